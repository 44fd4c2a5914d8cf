"""Input values for an analysis: the priors' means, draws of the priors, or the draws of a fit."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..demography.backend import Array
from ..demography.life_table import LifeTable
from ..demography.maturity import Maturity
from ..demography.survival import Mortality
from ..demography.traits import Traits
from ..inference.availability import priors_of
from ..inference.checks import plausibility
from ..inference.engines.forward import evaluate, simulate_or_validate
from ..inference.engines.pilot import PilotSample
from ..inference.engines.sobol import SobolScores
from ..inference.estimate import Settings, describe_draws
from ..inference.fitting import with_matrix
from ..inference.pooling import allocate
from ..inputs.population import AnyPopulation, Population
from ..inputs.resolving import resolve
from ..support.errors import InputError
from ..support.warning_records import WarningRecord
from ..support.wrapping import unwrap
from .sources import AnySource, fit_and_warn, is_fit

MAX_DRAWS_BY_AGE = 10_000
_ENOUGH_AGES, _OLDEST_DRAWN = 30, 200
NEGLIGIBLE_SURVIVORSHIP = 1e-6
"""An age that fewer than this share of adults reach is not shown."""


class LifeDraws(NamedTuple):
    """One life history, and `size` sets of its input values."""

    life: Population
    values: dict[str, Array]
    size: int

    @property
    def traits(self) -> Traits:
        """The traits of all the draws."""
        return Traits({key: np.asarray(value) for key, value in self.values.items()}, self.life.plan)

    def oldest_age(self) -> int:
        """The last age worth showing: the lifespan or where the rates become constant, if any adult lives that long."""
        traits = self.traits
        breeds = traits.has(Maturity)
        with np.errstate(all="ignore"):
            if traits.lifespan is not None:
                last = int(np.ceil(np.quantile(traits.lifespan, 0.99)))
            else:
                well_grown = np.ceil(2 * np.max(traits.first_breeding)) if breeds else _ENOUGH_AGES
                last = int(max(min(traits.ages()[-1, 0], 100), well_grown))
        if not traits.has(Mortality):
            return last
        alive = self._adults_alive(last + 1)
        return int(np.clip(np.sum(alive.max(axis=1) > np.log(NEGLIGIBLE_SURVIVORSHIP)) - 1, 1, last))

    def age_reached(self) -> int:
        """The last age of a curve: that which 1% of adults reach in the median draw, or the end of the lifespan."""
        traits = self.traits
        if not traits.has(Mortality):
            return self.oldest_age()
        if traits.lifespan is None:
            last = max(_OLDEST_DRAWN, self.oldest_age())
        else:
            last = int(np.ceil(np.quantile(traits.lifespan, 0.99)))
        return int(np.clip(np.sum(np.median(self._adults_alive(last), axis=1) > np.log(0.01)), 1, last))

    def _adults_alive(self, last: int) -> np.ndarray:
        """The log of survivorship by age, as a share of that at any first breeding."""
        breeds = self.traits.has(Maturity)
        return self.over_ages(last, lambda t: t.log_survivorship - (t.log_survivorship_to_alpha if breeds else 0))

    def implausible(self) -> list[WarningRecord]:
        """Warnings of a growth rate that is not plausible, which are not yet screened."""
        values = evaluate(self.values, self.life.plan, self.size).values
        too_low = plausibility.maximum_age_too_low(self.life, values)
        if too_low and self.size == 1 and self.life.prior.keys:  # only the priors' draws show whether it is a doubt
            drawn = _prior_draws(self.life, Settings().draws, Settings())[0].implausible()
            too_low = [too_low[0].refusing_if(any(each.is_doubt and each.kind == too_low[0].kind for each in drawn))]
        return too_low + plausibility.check(self.life, values)

    def over_ages(self, last: int, function: Callable[[LifeTable], Array]) -> np.ndarray:
        """A schedule at ages 0 to `last`, as ages × draws."""
        return self.at_ages(np.arange(last + 1.0), function)

    def at_ages(self, ages: np.ndarray, function: Callable[[LifeTable], Array]) -> np.ndarray:
        """A schedule at these ages, as ages × draws."""
        with np.errstate(all="ignore"):
            return np.broadcast_to(function(LifeTable(self.traits, ages[:, None])), (len(ages), self.size))


class InputDraws(NamedTuple):
    """The draws of each combination of options that has any, where they came from, and any warnings."""

    life: AnyPopulation
    each: list[LifeDraws]
    basis: str
    warnings: list[WarningRecord]
    estimate: str | None = None
    of_the_fit: Sequence[WarningRecord] = ()
    """The warnings of any fit that they came from, which were raised with that fit."""

    @property
    def only(self) -> LifeDraws:
        """Those of priors that have no alternatives."""
        (found,) = self.each
        return found

    def oldest_age(self) -> int:
        """That of any combination."""
        return max(each.oldest_age() for each in self.each)

    def age_reached(self) -> int:
        """That of any combination."""
        return max(each.age_reached() for each in self.each)

    def pooled(self, function: Callable[[Traits], Array]) -> np.ndarray:
        """A trait in all the draws, one combination after another."""
        return np.concatenate([np.broadcast_to(function(each.traits), each.size) for each in self.each])

    def over_ages(self, last: int, function: Callable[[LifeTable], Array]) -> np.ndarray:
        """A schedule at ages 0 to `last`, as ages × draws."""
        return self.at_ages(np.arange(last + 1.0), function)

    def at_ages(self, ages: np.ndarray, function: Callable[[LifeTable], Array]) -> np.ndarray:
        """A schedule at these ages, as ages × draws."""
        return np.hstack([each.at_ages(ages, function) for each in self.each])

    def implausible(self) -> list[WarningRecord]:
        """Warnings of a growth rate that is not plausible."""
        if self.estimate is not None or not self.life.has_fecundity:  # a fit has its own
            return []
        found = {each.life: each.implausible() for each in self.each}
        return self.life.screened(plausibility.joined(self.life, [found.get(one, []) for one in self.life.lives]))


def _at_means(life: Population) -> LifeDraws:
    inputs = LifeDraws(life, {key: np.float64(value) for key, value in life.means().items()}, 1)
    with np.errstate(all="ignore"):
        for violation, met in LifeTable(inputs.traits).requirements().items():
            if not np.all(met):
                message = f"at the priors' means, {violation.text}. Move or narrow those priors."
                raise InputError(message, keys=violation.keys, origin=life.origin)
    return inputs


def at_means(life: AnyPopulation) -> InputDraws:
    """The priors' means, as one draw for each combination. Estimators that are combined at random give their mean."""
    life = life.as_given
    warnings = life.screened(life.warnings)
    return InputDraws(life, life.of_each(_at_means), "the priors' means", warnings)


def _prior_draws(life: Population, size: int, settings: Settings) -> tuple[LifeDraws, list[WarningRecord]]:
    """About so many possible draws, and any warning of the impossible ones."""
    pilot = PilotSample(life, settings)
    tried = math.ceil(max(size, 1) / pilot.possible_share)
    latent = SobolScores(life.prior.keys, settings.rng("inputs")).first(tried)
    kept = np.flatnonzero(simulate_or_validate(life, latent).possible)[:size]
    return LifeDraws(life, life.prior.values(latent[:, kept]), len(kept)), pilot.impossible_warnings()


def input_draws(
    source: AnySource,
    estimate: str | None = None,
    draws: int | None = None,
    seed: int | None = None,
    at_most: int = MAX_DRAWS_BY_AGE,
    needs: str = "r_max",
) -> InputDraws:
    """Draws of the inputs: a fit's, under an estimate that has the output needed; or else the priors' own."""
    if is_fit(source) or estimate is not None:
        fit = fit_and_warn(source, draws=draws, seed=seed)
        if estimate is None and fit.leading(needs) is None:
            fit = with_matrix(fit)
        name = fit.pick(estimate, needs)
        columns, each = fit.columns(name, at_most), []
        for part in fit.parts(name, at_most):
            prior = part.life.prior
            own = part.own({key: columns[key] for key in prior.keys if key in columns})
            each.append(LifeDraws(part.life, prior.means() | own, part.size))
        return InputDraws(priors_of(name, fit.life), each, f"the {name} estimate", [], name, fit.model_warnings(name))
    life = resolve(unwrap(source)).as_given
    warnings, settings = life.screened(life.warnings), Settings.of(life.entries, draws=draws, seed=seed)
    counts = allocate(life.weights, min(settings.draws, at_most), settings.rng("combinations"))
    size_of = dict(zip(life.lives, counts.tolist(), strict=True))
    each_drawn, impossible = zip(*life.of_each(lambda one: _prior_draws(one, size_of[one], settings)), strict=True)
    warnings += life.joined_warnings(impossible)
    return InputDraws(life, [own for own in each_drawn if own.size], "the priors", warnings)


def summarise(rows: Mapping[Any, Array], names: list[str]) -> pd.DataFrame:
    """A row of mean, sd, median and 95% interval for each set of draws."""
    frame = pd.DataFrame([describe_draws(draws) for draws in rows.values()], columns=list(describe_draws(0.0)))
    frame.index = pd.MultiIndex.from_tuples(rows, names=names) if len(names) > 1 else pd.Index(rows, name=names[0])
    return frame
