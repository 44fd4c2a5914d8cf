"""A pilot sample of the priors, which shows whether they are possible and whether they overlap the allometry."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp

from ...demography.likelihoods import Allometry
from ...demography.stage_matrix import StageMatrix
from ...inputs.population import JUVENILE_ERROR, Population
from ...support.errors import ImpossibleInputs
from ...support.warning_records import WarningRecord, warning
from ..estimate import KINDS, EstimateUnavailable, Settings
from .forward import Simulation, simulate, simulate_or_validate
from .sobol import SobolScores

SIZE = Settings.first_size
STREAM = "rt_adjusted"
"""The stream of the prior draws that the pilot sample, matrix and rt_adjusted share."""
_TAIL_SHARE = 1e-4
_FEW = 16
_TAIL_ROUNDS, _TAIL_SIZE, _TAIL_NEAREST = 2, 2**10, 64


class WeightedDraws(NamedTuple):
    """Possible draws: their scores, their rT and rT − a_rT, and the weights that make them draws of the priors."""

    latent: np.ndarray
    rt: np.ndarray
    gap: np.ndarray
    weights: np.ndarray

    def central_range(self, values: np.ndarray) -> np.ndarray:
        """The ends of the central 99.98%."""
        return np.quantile(values, [_TAIL_SHARE, 1 - _TAIL_SHARE], weights=self.weights, method="inverted_cdf")


class PilotSample:
    """The first draws of the priors. It keeps them, and the next that are asked for, for the estimates to share."""

    def __init__(self, life: Population, settings: Settings) -> None:
        self.life, self.settings = life, settings
        self.scores = SobolScores(life.prior.keys, settings.rng(STREAM), settings.layout, settings.start)
        self._blocks: dict[tuple[int, int], tuple[np.ndarray, Simulation]] = {}
        latent, (values, possible, violations) = self.block(0, settings.first_size)
        self.impossible = {violation: count / len(possible) for violation, count in violations.most_common()}
        if possible.mean() < 0.5:
            share, commonest = 1 - possible.mean(), next(iter(self.impossible))
            raise ImpossibleInputs(
                f"{share:.1%} of prior draws are impossible, most often because {commonest.text}. Move or narrow those "
                "priors.",
                keys=commonest.keys,
                origin=life.origin,
            )
        self.size, self.latent, self.possible_share = len(possible), latent[:, possible], float(possible.mean())
        self.values = {name: value[possible] if np.ndim(value) else value for name, value in values.items()}
        self.traits = life.traits(self.values)
        with np.errstate(all="ignore"):
            self.ages = len(self.traits.ages_for_the_outputs())
        if life.has(StageMatrix):  # each of its transitions costs about as much as a row of a life table
            self.ages += len(self.traits.part(StageMatrix).transitions)

    def block(self, start: int, stop: int) -> tuple[np.ndarray, Simulation]:
        """The scores of a run of the shared draws, and the model at them."""
        if (start, stop) not in self._blocks:
            latent = self.scores.at(np.arange(start, stop))
            self._blocks[start, stop] = latent, simulate_or_validate(self.life, latent)
        return self._blocks[start, stop]

    def impossible_warnings(self) -> list[WarningRecord]:
        """A warning if impossible draws are more than rare."""
        if (share := sum(self.impossible.values())) <= 0.01:
            return []
        commonest = next(iter(self.impossible))
        return [warning("impossible_draws.discarded", keys=commonest.keys, share=share, reason=commonest.text)]

    def diagnostics(self) -> dict[str, Any]:
        """How many draws were looked at, and what share were impossible."""
        share = float(sum(self.impossible.values()))
        by_reason = {violation.text: each for violation, each in self.impossible.items()}
        return {"draws": self.size, "impossible_share": share, "impossible": by_reason}

    @cached_property
    def with_tail(self) -> WeightedDraws:
        """The draws, with more where the allometry lies far out in their tail.

        Those are drawn about the nearest ones so far, and all are weighted as draws of the mixture.
        """
        life, latent, rt = self.life, self.latent, self.values["rt"]
        gap, centres = self.traits.allometry.gap(rt), [np.zeros(len(latent))]
        few_on_one_side = min(np.sum(gap > 0), np.sum(gap < 0)) < _FEW
        if np.ptp(gap) > 0 and few_on_one_side:
            side, rng = np.sign(np.median(gap)), self.settings.rng("tail")
            for _ in range(_TAIL_ROUNDS):
                nearest = np.argsort(np.maximum(side * gap, 0), kind="stable")[:_TAIL_NEAREST]
                centres.append(np.append(latent[:-1, nearest].mean(axis=1), 0))
                more = centres[-1][:, None] + SobolScores(life.prior.keys, rng, self.settings.layout).first(_TAIL_SIZE)
                values, possible, _ = simulate(life, more, ["rt"])
                latent, rt = np.hstack([latent, more[:, possible]]), np.append(rt, values["rt"][possible])
                gap = np.append(gap, life.traits(values).allometry.gap(values["rt"])[possible])
        shifts = [np.einsum("k,kn->n", centre, latent) - centre @ centre / 2 for centre in centres]
        sizes = np.array([self.size, *[_TAIL_SIZE] * (len(centres) - 1)])
        weights = np.exp(-logsumexp(shifts, b=sizes[:, None], axis=0)) if len(centres) > 1 else np.ones(len(rt))
        return WeightedDraws(latent, rt, gap, weights)

    def require_overlap(self, name: str) -> None:
        """Raise `EstimateUnavailable` where the priors cannot meet an estimate's constraint."""
        if name == "rt_exact":
            self._require_exact_rt()
        elif name == "rt_adjusted" and self.traits.allometry.distribution.above_zero and self._cannot_grow():
            raise EstimateUnavailable(
                "the priors do not reach the allometry: it needs a population that can grow, and under these priors "
                "the population cannot grow"
            )

    def _cannot_grow(self) -> bool:
        return bool(self.values["rt"].max() <= 0 and self.with_tail.rt.max() <= 0)

    def _require_exact_rt(self) -> None:
        draws = self.with_tail
        least_gap, greatest_gap = draws.central_range(draws.gap)
        if least_gap - 1e-9 <= 0 <= greatest_gap + 1e-9:
            return
        a_rt, (low, high) = np.mean(self.traits.allometry.a_rt), draws.central_range(draws.rt)
        side = f"below {high:.3g}" if np.median(draws.gap) < 0 else f"above {low:.3g}"
        found = f"is {low:.3g}" if low == high else f"is {side} in 99.99% of draws"
        raise EstimateUnavailable(
            f"the priors do not reach rT = {a_rt:.3g}: on the life history alone, rT (r_max × generation time) {found}"
        )


class PilotSamples:
    """The pilot sample of each estimate of a life history. Estimates that draw the same inputs share one."""

    def __init__(self, life: Population, settings: Settings) -> None:
        self._life, self._settings = life, settings
        self._made: dict[frozenset[str], PilotSample] = {}

    def _not_drawn(self, name: str) -> frozenset[str]:
        """The inputs that an estimate leaves out of its random numbers.

        The matrix-only one leaves out all of [allometry], so that its draws are the same whatever that holds.
        """
        unused = set() if KINDS[name].has_juvenile_error else set(JUVENILE_ERROR)
        drawn = {*self._life.prior.keys, *self._settings.layout}
        if not KINDS[name].uses_allometry:
            unused |= {key for key in drawn if key.startswith(f"{Allometry.section}.")}
        return frozenset(unused & drawn)

    def of(self, name: str) -> PilotSample:
        """That of an estimate."""
        if (keys := self._not_drawn(name)) not in self._made:
            layout = tuple(key for key in self._settings.layout if key not in keys)
            self._made[keys] = PilotSample(self._life.without(keys), replace(self._settings, layout=layout))
        return self._made[keys]

    @property
    def as_given(self) -> PilotSample:
        """That of the life table as given, with the inputs of the allometry."""
        return self.of("rt_exact")
