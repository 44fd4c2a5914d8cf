"""The default engine: Sobol draws of the priors, weighted by the likelihood and resampled."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...demography.backend import Array
from ...inputs.population import Population
from ...support.progress import progress_bar
from ...support.warning_records import WarningRecord, warning
from ..availability import inputs_of, is_direct, likelihoods_of, outputs_to_weigh
from ..estimate import Estimate, EstimateUnavailable, Settings, about_estimate, varying
from . import exact_constraint
from .forward import Simulation, simulate, simulate_dim
from .pilot import PilotSample
from .proposal import Proposal, adapt
from .sobol import REPLICATES, SobolScores
from .weights import effective_size, log_mean, replicate_error, resample

MAX_PRIOR_DRAWS = 2**24
MAX_CELLS = 6e8
"""A cap on draws × ages, which keeps the longest run to about a minute."""
BATCH = 2**18
KEPT = 2**15
"""A run of up to this many draws keeps them all. A longer one makes the chosen ones again."""
ADAPT_BELOW = 0.1
FAR_SCORE = 6
"""A normal score with one part in 10⁹ of the prior beyond it. Past about 8, quantiles run out of digits."""


_Advance: TypeAlias = Callable[[int], object]
_WeightedBlock: TypeAlias = tuple[np.ndarray, dict[str, Array], np.ndarray]


class Target(NamedTuple):
    """A posterior, as the priors times a likelihood, and perhaps conditioned on rT by a solver."""

    life: Population
    method: str
    log_likelihood: Callable[[dict[str, Array]], Array]
    model: Callable[..., Simulation] = simulate
    solver: exact_constraint.ExactSolver | None = None
    log_constant: float = 0.0
    """What its weights leave out of the density of rT at a_rT, by which rt_exact compares life histories."""

    def weigh(self, latent: np.ndarray, whole: bool = False) -> _WeightedBlock:
        """Log weights, values, and the scores that gave them. Unless `whole`, only the outputs that weigh."""
        latent, log_weights = self.solver.solve(latent) if self.solver else (latent, 0.0)
        only = None if whole else outputs_to_weigh(self.life.traits())
        return self.of_simulation(latent, self.model(self.life, latent, only), log_weights)

    def of_simulation(self, latent: np.ndarray, simulated: Simulation, log_weights: Array = 0.0) -> _WeightedBlock:
        """`weigh`, where the model has already been run."""
        values, possible, _ = simulated
        with np.errstate(all="ignore"):
            return np.where(possible, log_weights + self.log_likelihood(values), -np.inf), values, latent


def _target(name: str, pilot: PilotSample, settings: Settings) -> tuple[Target, list[WarningRecord]]:
    life = pilot.life

    def log_likelihood(values: dict[str, Array]) -> Array:
        return sum(each.log_density(values[each.output]) for each in likelihoods_of(name, life.traits(values)))

    if name != "rt_exact":
        method = "importance sampling" if likelihoods_of(name, pilot.traits) else "direct draws"
        return Target(life, method, log_likelihood, simulate_dim if name == "dim" else simulate), []
    if solver := exact_constraint.choose_solver(pilot):
        return Target(life, solver.method, log_likelihood, simulate, solver, -math.log(math.tau) / 2), []

    def in_band(values: dict[str, Array]) -> Array:
        near = abs(life.traits(values).allometry.gap(values["rt"])) <= settings.tolerance
        return np.where(near, log_likelihood(values), -np.inf)

    band = f"band of ±{settings.tolerance:g} in rT"
    target = Target(life, band, in_band, log_constant=-math.log(2 * settings.tolerance))
    return target, [warning("rt_exact_band", estimates=[name], tolerance=settings.tolerance)]


def tail_warnings(name: str, life: Population, latent: np.ndarray) -> list[WarningRecord]:
    """A warning if the likelihood has pushed an input far out of its prior."""
    far = [key for key, row in life.prior.correlate(latent).items() if abs(np.median(row)) > FAR_SCORE]
    if not far:
        return []
    return [warning("extreme_tail", **about_estimate(name), keys=far)]


class Chosen(NamedTuple):
    """Resampled draws and their scores, with the copies of each side by side; and the index and copies of each."""

    draws: dict[str, np.ndarray]
    latent: np.ndarray
    indices: np.ndarray
    copies: np.ndarray
    warnings: list[WarningRecord]


class WeightedSample:
    """The weights of a growing run of draws of one life history, at 8 bytes a draw.

    It begins with as many draws as the pilot sample, and uses those where it can. If it is `one_of` several, they share
    the room for whole draws, and it lets go of the pilot sample.
    """

    def __init__(self, name: str, pilot: PilotSample, settings: Settings, one_of: int = 1) -> None:
        self.name, self.life, self.settings, self.rng = name, pilot.life, settings, settings.rng(name)
        self.ages, self.possible_share = pilot.ages, pilot.possible_share
        self.is_direct = is_direct(name, pilot.life)
        self._target, self.warnings = _target(name, pilot, settings)
        solver = self._target.solver
        self._rows = [row for row in range(len(self.life.prior.keys)) if not (solver and row == solver.row)]
        affordable = MAX_CELLS / pilot.ages / (exact_constraint.EVALUATIONS if solver else 1)
        self.cap = max(4 * settings.draws, min(MAX_PRIOR_DRAWS, affordable))
        self._most_kept, self._spent, self._has_adapted = KEPT // one_of, 0, False
        is_shared = name != "dim" and not solver
        self._pilot = pilot if is_shared else None
        # Combinations save the time of a new sequence. One life history has its own, so each estimate errs by itself.
        own_scores = pilot.scores if one_of > 1 else self._fresh_scores()
        self._begin(pilot.scores if is_shared else own_scores, Proposal(), lambda _: None)
        if one_of > 1:
            self._pilot = None

    def __len__(self) -> int:
        return len(self.log_weights)

    def _fresh_scores(self) -> SobolScores:
        return SobolScores(self.life.prior.keys, self.rng, self.settings.layout, self.settings.start)

    def _begin(self, scores: SobolScores, proposal: Proposal, advance: _Advance) -> None:
        self._scores, self._proposal = scores, proposal
        self.log_weights, self.r_max = np.empty(0, np.float32), np.empty(0, np.float32)
        self._level: float | None = None
        self._kept: list[_WeightedBlock] = []
        self._grow(self.settings.first_size, advance)

    def _weigh(self, index: np.ndarray, whole: bool) -> _WeightedBlock:
        latent, correction = self._proposal.draw(self._scores.at(index), self._rows)
        log_weights, values, latent = self._target.weigh(latent, whole)
        return log_weights + correction, values, latent

    def _next(self, start: int, stop: int) -> _WeightedBlock:
        is_kept = len(self) <= self._most_kept
        if self._pilot and (is_kept or start == 0):
            block = self._target.of_simulation(*self._pilot.block(start, stop))
        else:
            block = self._weigh(np.arange(start, stop), whole=is_kept)
        self._kept = [*self._kept, block] if is_kept else []
        return block

    def _grow(self, size: int, advance: _Advance) -> None:
        start = len(self)
        self.log_weights, self.r_max = np.resize(self.log_weights, size), np.resize(self.r_max, size)
        for begin in range(start, size, BATCH):
            index = np.arange(begin, min(begin + BATCH, size))
            log_weights, values, _ = self._next(begin, begin + len(index))
            if self._level is None and log_weights.max() > -np.inf:
                self._level = log_weights.max()  # taken off, so that single precision is enough
            with np.errstate(over="ignore"):
                self.log_weights[index], self.r_max[index] = log_weights - (self._level or 0.0), values["r_max"]
            advance(len(index))
        self.effective = effective_size(self.log_weights)
        self._log_mean_weight = log_mean(self.log_weights)

    def double(self, advance: _Advance) -> None:
        """Add as many draws again."""
        self._grow(2 * len(self), advance)

    @property
    def should_adapt(self) -> bool:
        """Whether draws of the priors have too little weight, and a proposal has not yet been fitted."""
        return bool(self._rows) and not self._has_adapted and self.effective < ADAPT_BELOW * len(self)

    @property
    def is_hopeless(self) -> bool:
        """Whether rT seems to jump over a_rT: no draw meets it, and a search for a proposal found too few that do."""
        has_searched_in_vain = not self.should_adapt and not self._proposal.components
        return self.name == "rt_exact" and self.effective == 0 and has_searched_in_vain

    def adapt(self, advance: _Advance) -> None:
        """Begin again, from a fitted proposal."""
        proposal, used = adapt(
            lambda latent: self._target.weigh(latent)[0],
            lambda size: self._fresh_scores().first(size),
            self._rows,
            2 * self.settings.first_size,
        )
        self._spent, self._has_adapted, self._pilot = used + len(self), True, None
        self._begin(self._fresh_scores(), proposal, advance)

    @property
    def tried(self) -> int:
        """The number of prior draws so far."""
        return len(self) + self._spent

    @property
    def method(self) -> str:
        """For the diagnostics."""
        return self._target.method + (", adapted proposal" if self._proposal.components else "")

    def _as_a_likelihood(self, log_weight: float) -> float:
        return log_weight + (self._level or 0.0) + self._target.log_constant - math.log(self.possible_share)

    @property
    def log_mean_likelihood(self) -> float:
        """Over the possible draws of the priors."""
        return 0.0 if self.is_direct else self._as_a_likelihood(self._log_mean_weight)

    @property
    def log_largest_likelihood(self) -> float:
        """That of any one draw, on the same scale."""
        return 0.0 if self.is_direct else self._as_a_likelihood(float(self.log_weights.max()))

    def take(self, resampled: np.ndarray, rng: np.random.Generator) -> Chosen:
        """The draws at these indices, in a random order.

        Copies of a draw stay side by side, so that ArviZ's effective size sees them as correlated.
        """
        index, copies = np.unique(resampled, return_counts=True)
        order = rng.permutation(len(index))
        index, copies = index[order], copies[order]
        if self._kept:
            _, blocks, latents = zip(*self._kept, strict=True)
            values = {key: np.concatenate([block[key] for block in blocks])[index] for key in varying(blocks[0])}
            latent = np.hstack(latents)[:, index]
        else:
            _, whole, latent = self._weigh(index, whole=True)
            values = varying(whole)
            del whole  # so that each column can go once it is copied
        draws = {key: np.repeat(values.pop(key), copies) for key in inputs_of(self.name, values)}
        warnings = tail_warnings(self.name, self.life, latent)
        return Chosen(draws, np.repeat(latent[:-1], copies, axis=1), index, copies, warnings)


def is_enough(effective: float, settings: Settings) -> bool:
    """Whether an effective size is as many as the draws that are asked for."""
    return effective >= settings.draws * (1 - 1e-9)


def too_few_met(tried: int, method: str) -> EstimateUnavailable:
    """The reason that there is no estimate, where no draw has any weight."""
    return EstimateUnavailable(f"too few of {tried:,} prior draws met the constraint ({method})")


def too_few_warnings(name: str, effective: float, tried: int, settings: Settings) -> list[WarningRecord]:
    """A warning if the cap came first."""
    if is_enough(effective, settings):
        return []
    sizes: dict[str, Any] = {"size": effective, "asked": settings.draws, "tried": tried}
    return [warning("too_few_draws.importance", **about_estimate(name), **sizes)]


def run_with_scores(name: str, pilot: PilotSample, settings: Settings) -> tuple[Estimate, np.ndarray]:
    """One estimate, and the normal scores of its draws."""
    with progress_bar(name, None, "prior draws") as bar:
        sample = WeightedSample(name, pilot, settings)
        bar.update(len(sample))
        if sample.should_adapt:
            sample.adapt(bar.update)
        while not is_enough(sample.effective, settings) and 2 * len(sample) <= sample.cap and not sample.is_hopeless:
            sample.double(bar.update)
    if sample.effective == 0:
        raise too_few_met(sample.tried, sample.method)
    chosen = sample.take(resample(sample.log_weights, sample.r_max, settings.draws, sample.rng), sample.rng)
    replicate = np.repeat(chosen.indices % REPLICATES, chosen.copies)
    diagnostics = {
        "method": sample.method,
        "ess": sample.effective,
        "prior_draws": sample.tried,
        "distinct_draws": len(chosen.indices),
        "mcse": {key: replicate_error(column, replicate) for key, column in chosen.draws.items()},
    }
    warnings = [*sample.warnings, *too_few_warnings(name, sample.effective, sample.tried, settings), *chosen.warnings]
    return Estimate({key: column[None] for key, column in chosen.draws.items()}, diagnostics, warnings), chosen.latent


def run(name: str, pilot: PilotSample, settings: Settings) -> Estimate:
    """One estimate."""
    return run_with_scores(name, pilot, settings)[0]
