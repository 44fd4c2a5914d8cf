"""Input values for an analysis: the priors' means, draws of the priors, or the draws of a fit."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..api.fits import PriorsOrFit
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
from ..inference.fitting import run_fit, up_to_date, with_matrix
from ..inference.residuals import RESIDUALS
from ..inference.result import Result, storage
from ..inference.result.changes import with_changes
from ..inputs.population import Population, resolve
from ..support.errors import InputError
from ..support.warning_records import WarningRecord, details, warn
from ..support.wrapping import unwrap

AnySource: TypeAlias = PriorsOrFit | Population | Result
MAX_DRAWS_BY_AGE = 10_000
_ENOUGH_AGES, _OLDEST_DRAWN = 30, 200
NEGLIGIBLE_SURVIVORSHIP = 1e-6
"""An age that fewer than this share of adults reach is not shown."""


class InputDraws(NamedTuple):
    """A life history, `size` sets of its input values, where they came from, and any warnings."""

    life: Population
    values: dict[str, Array]
    size: int
    basis: str
    warnings: list[WarningRecord]
    estimate: str | None = None
    of_the_fit: Sequence[WarningRecord] = ()
    """The warnings of any fit that they came from, which were raised with that fit."""

    def details_with(self, warnings: Iterable[WarningRecord]) -> list[dict[str, Any]]:
        """The warnings of a table that is made from them, for its `attrs`."""
        return details([*self.of_the_fit, *warnings])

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
        """Warnings of a growth rate that is not plausible."""
        if self.estimate is not None or not self.life.has_fecundity:  # a fit has its own
            return []
        values = evaluate(self.values, self.life.plan, self.size).values
        too_low = plausibility.maximum_age_too_low(self.life, values)
        if too_low and self.size == 1 and self.life.prior.keys:  # only the priors' draws show whether it is a doubt
            input_draws(self.life).implausible()
            too_low = [] if too_low[0].names_any(self.life.checked) else [too_low[0].refusing_if(False)]
        return self.life.screened(too_low + plausibility.check(self.life, values))

    def over_ages(self, last: int, function: Callable[[LifeTable], Array]) -> np.ndarray:
        """A schedule at ages 0 to `last`, as ages × draws."""
        return self.at_ages(np.arange(last + 1.0), function)

    def at_ages(self, ages: np.ndarray, function: Callable[[LifeTable], Array]) -> np.ndarray:
        """A schedule at these ages, as ages × draws."""
        with np.errstate(all="ignore"):
            return np.broadcast_to(function(LifeTable(self.traits, ages[:, None])), (len(ages), self.size))


def is_fit(source: AnySource) -> bool:
    """Whether a source is a fit or a saved one, rather than priors."""
    return isinstance(unwrap(source), Result) or storage.is_saved_fit(source)


def load_or_fit(source: AnySource, settings: Settings | None = None) -> Result:
    """A fit as it is, a saved fit opened, or priors fitted. The caller passes the warnings on."""
    found = unwrap(source)
    if not is_fit(source):
        return run_fit(resolve(found), settings or Settings())
    return up_to_date(found if isinstance(found, Result) else storage.load(found))


def fit_with_changes(source: AnySource, changes: Mapping[str, Any] | None) -> Result:
    """`load_or_fit`, with changes by dotted key. A fit is not made again, so its model cannot change."""
    if not is_fit(source):
        return load_or_fit(resolve(unwrap(source), changes))
    return with_changes(load_or_fit(source), changes or {})


def unseen_warnings(source: AnySource, warnings: Iterable[WarningRecord]) -> list[WarningRecord]:
    """The warnings, without those that the user met when making the source, if that is a fit in memory."""
    if not isinstance(fit := unwrap(source), Result):
        return list(warnings)
    raised = fit.warnings_to_show
    return [each for each in warnings if each not in raised and not each.is_implied_by(fit.warnings)]


def fit_and_warn(source: AnySource, settings: Settings | None = None) -> Result:
    """`load_or_fit`, with the warnings raised."""
    fit = load_or_fit(source, settings)
    warn(unseen_warnings(source, fit.warnings_to_show))
    return fit


def at_means(life: Population) -> InputDraws:
    """The priors' means. Estimators that are combined at random give their mean."""
    life = life.as_given
    values = {key: np.float64(value) for key, value in life.means().items()}
    inputs = InputDraws(life, values, 1, "the priors' means", life.screened(life.warnings))
    with np.errstate(all="ignore"):
        for violation, met in LifeTable(inputs.traits).requirements().items():
            if not np.all(met):
                message = f"at the priors' means, {violation.text}. Move or narrow those priors."
                raise InputError(message, keys=violation.keys, origin=life.origin)
    return inputs


def input_draws(
    source: AnySource,
    estimate: str | None = None,
    draws: int = 4000,
    seed: int = 1,
    at_most: int = MAX_DRAWS_BY_AGE,
    needs: str = "r_max",
) -> InputDraws:
    """Draws of the inputs: a fit's, under an estimate that has the output needed; or else the priors' own."""
    settings = Settings(draws=draws, seed=seed)
    if is_fit(source) or estimate is not None:
        fit = fit_and_warn(source, settings)
        if estimate is None and fit.leading(needs) is None:
            fit = with_matrix(fit)
        name = fit.pick(estimate, needs)
        life, columns = priors_of(name, fit.life), fit.columns(name, at_most)
        values = life.prior.means() | {key: columns[key] for key in life.prior.keys if key in columns}
        return InputDraws(
            life, values, len(columns["r_max"]), f"the {name} estimate", [], name, fit.model_warnings(name)
        )
    life = resolve(unwrap(source)).as_given
    warnings = [*life.screened(life.warnings), *PilotSample(life, settings).impossible_warnings()]
    latent = SobolScores(life.prior.keys, settings.rng("inputs")).first(min(settings.draws, at_most))
    keep = simulate_or_validate(life, latent).possible
    return InputDraws(life, life.prior.values(latent[:, keep]), int(keep.sum()), "the priors", warnings)


def input_groups(life: Population, drawn: Collection[str]) -> dict[str, tuple[str, ...]]:
    """The inputs that are drawn, in independent groups by name. An error and its draw count as one."""
    kept = (tuple(key for key in group if key in drawn) for group in life.whole_prior.groups)
    groups = {", ".join(group): group for group in kept if group}
    for key, residual in RESIDUALS.items():
        if residual.name != key and groups.pop(key, None):
            name = next((name for name, group in groups.items() if residual.name in group), residual.name)
            groups[name] = (*groups.get(name, ()), key)
    return groups


def summarise(rows: Mapping[Any, Array], names: list[str]) -> pd.DataFrame:
    """A row of mean, sd, median and 95% interval for each set of draws."""
    frame = pd.DataFrame([describe_draws(draws) for draws in rows.values()], columns=list(describe_draws(0.0)))
    frame.index = pd.MultiIndex.from_tuples(rows, names=names) if len(names) > 1 else pd.Index(rows, name=names[0])
    return frame
