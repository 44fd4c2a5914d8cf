"""The lines for Stock Synthesis: a prior on steepness, M and births at age, and the growth that they imply."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..analyses.draws import LifeDraws, input_draws
from ..demography import outputs
from ..demography.backend import Array
from ..demography.euler_lotka import Equation, solve
from ..demography.inputs import MAX_AGE
from ..demography.life_table import LifeTable
from ..formatting.findings import Interval
from ..inference.availability import priors_of
from ..inference.engines.forward import evaluate
from ..inference.result import Result
from ..support.errors import InputError, choose, whole_number
from ..support.interfaces import option
from ..support.rounding import fixed
from ..support.warning_records import phrase, warning
from .parts import LEVELS, Export, Part, comment, growth_tolerance, rounded
from .steepness_prior import SteepnessPrior

_RESTATES = (
    "The allometry largely sets this steepness, because lifetime reproduction (R0) is near exp(rT). Under alpha_hat = "
    "r0, steepness cannot be below 0.405 when rT is 1. Compare it with the steepness of the matrix estimate."
)
_MATCHED = (
    "This steepness is chosen to match r: for each draw, it gives that draw's r_max under these rows of M and births. "
    "It is not the steepness of the fit."
)
_EVERY_PATTERN = (
    "Stock Synthesis needs a row of M for each growth pattern and sex, and a row of births for each growth pattern of "
    "females. M (1/yr) is the females' median. The births are daughters a year at the inputs' medians, for spawning at "
    "the start of the year. Keep the maturity and fecundity parameter lines, which are read but not used."
)
_NEAR_0 = 1e-12
"""The least divisor of α̂, which has no bound as steepness nears 1."""
_WITHOUT_A_REMEDY = 2.5
"""The tolerance in the tails is this many times as wide where nothing that the user can change would narrow the gap."""


class PlusGroupModel(NamedTuple):
    """Such a model keeps the shape of l(x) m(x), and scales it to sum to the α̂ = 4h/(1 − h) of its steepness."""

    equation: Equation

    @classmethod
    def of(cls, m: np.ndarray, births: np.ndarray) -> "PlusGroupModel":
        """The model of M and births by age, with births on birthdays and a plus group at the last age."""
        ages = np.arange(float(len(m)))[:, None]
        return cls(Equation(ages, 0.0, births, m - m.cumsum(axis=0), m[-1], None))

    @np.errstate(all="ignore")
    def _discounted_births(self, r: Array) -> Array:
        return np.exp(self.equation.evaluate(r)[0])

    @property
    def r0(self) -> Array:
        """Daughters in a female's life, before any scaling."""
        return self._discounted_births(0.0)

    @np.errstate(all="ignore")
    def growth_rate(self, steepness: Array) -> Array:
        """r (1/yr) at low density. It is 0 at a steepness of 0.2."""
        alpha_hat = 4 * steepness / np.maximum(1 - steepness, _NEAR_0)
        return solve(self.equation._replace(births=self.equation.births * alpha_hat / self.r0)).r

    def steepness(self, r: Array) -> Array:
        """The steepness at which growth at low density is r (1/yr); 0.2 for an r of 0 or less."""
        discounted = np.maximum(self._discounted_births(np.maximum(r, 0)), self.r0 * _NEAR_0)
        return outputs.steepness_of(self.r0 / discounted)


def _births_on_birthdays(table: LifeTable) -> np.ndarray:
    """Daughters a year by whole age, with no end to life. A pulse between two birthdays is shared between them.

    Age 0 has none, since a year's recruits come of its births.
    """
    at_pulse = table.traits.maturity.share_breeding(table.ages) * table.daughters
    births = np.zeros(np.broadcast(at_pulse, table.offset).shape)
    births[1:] = (1 - table.offset) * at_pulse[1:] + table.offset * at_pulse[:-1]
    return births


def _prior_that_keeps_r(printed: PlusGroupModel, steepness: np.ndarray, r_max: np.ndarray) -> SteepnessPrior:
    """A beta up to 1, unless its upper tail would overstate r. It then ends just above the highest draw.

    That happens where growth has a ceiling, as when juveniles can at best survive as adults do.
    """
    prior = SteepnessPrior.by_quantiles(steepness)
    _, median, upper = np.quantile(r_max, LEVELS)
    if printed.growth_rate(prior.quantiles)[-1] - upper <= growth_tolerance(upper, median):
        return prior
    return SteepnessPrior.by_quantiles(steepness, min(math.floor(100 * steepness.max() + 1) / 100, 1.0))


@dataclass
class _GrowthCheck:
    """The r that the printed lines give, beside our r_max, and each step that parts the two."""

    drawn: LifeDraws
    last: int
    printed: PlusGroupModel
    prior: SteepnessPrior
    steepness: np.ndarray
    r_max: np.ndarray
    matches_r: bool

    @cached_property
    def ours(self) -> np.ndarray:
        return np.quantile(self.r_max, LEVELS)

    @cached_property
    def implied(self) -> np.ndarray:
        return self.printed.growth_rate(self.prior.quantiles)

    @cached_property
    def at_init(self) -> float:
        return self.printed.growth_rate(np.array([self.prior.init])).item()

    def _differ(self, one: Any, other: Any, share: float = 1.0) -> bool:
        """Whether two sets of quantiles of r are further apart, anywhere, than this share of the tolerance."""
        return bool(np.any(abs(one - other) > share * growth_tolerance(self.ours, self.ours[1])))

    @property
    def _init_is_off(self) -> bool:
        return bool(abs(self.at_init - self.ours[1]) > growth_tolerance(self.ours[1], self.ours[1]))

    def _causes_in_the_model(self, under_row: np.ndarray) -> list[str]:
        """Why our steepness, under the printed row, does not give our r_max."""
        drawn, causes = self.drawn, []
        outputs = evaluate(drawn.values, drawn.life.plan, drawn.size).values
        schedules = (drawn.over_ages(self.last, each) for each in (lambda table: table.m, _births_on_birthdays))
        own = PlusGroupModel.of(*schedules)
        under_own_m = np.nanquantile(own.growth_rate(outputs["steepness"]), LEVELS)
        if self._differ(under_own_m, np.quantile(outputs["r_max"], LEVELS).clip(0), 1 / 3):
            if drawn.life.convention == "cortes2020":
                causes.append(phrase("implied_growth_differs.convention"))
            r0, our_r0 = np.nanmedian(own.r0), np.median(outputs["r0"])
            if abs(r0 / our_r0 - 1) > 0.02:
                causes.append(phrase("implied_growth_differs.plus_group", last=self.last, theirs=r0, ours=our_r0))
        if self._differ(under_row, under_own_m, 1 / 3):
            causes.append(phrase("implied_growth_differs.fixed_table"))
        return causes

    def _causes(self) -> tuple[list[str], bool]:
        """Each step that parts the two, and whether matching r would end any."""
        under_row = self.printed.growth_rate(np.quantile(self.steepness, LEVELS))
        causes = [] if self.matches_r else self._causes_in_the_model(under_row)
        has_remedy = bool(causes)
        if self.ours[0] < 0:
            negative = np.mean(self.r_max < 0)
            causes.append(phrase("implied_growth_differs.cannot_grow", share=negative))
        if self._differ(self.implied, under_row, 1 if causes else 1 / 3):
            causes.append(phrase("implied_growth_differs.inexact_beta"))
        if self._init_is_off and self.prior.init - np.median(self.steepness) > 0.005:
            causes.append(phrase("implied_growth_differs.init_is_mean"))
            has_remedy = True
        return causes, has_remedy

    def comparison(self, decimals: int) -> tuple[str, Part]:
        """The r that the lines imply, with a warning where that is not ours."""
        theirs, ours = (
            Interval(*(fixed(each, decimals) for each in points[[1, 0, 2]])).laid_out("{} ({} to {})")
            for points in (self.implied, self.ours)
        )
        at_init = (
            [phrase("implied_growth_differs.at_init", r=fixed(self.at_init, decimals))] if self.prior.shapes else []
        )
        if not (self._differ(self.implied, self.ours) or self._init_is_off):
            return theirs, Part(at_init, [])
        causes, has_remedy = self._causes()
        if not (has_remedy or self._init_is_off or self._differ(self.implied, self.ours, _WITHOUT_A_REMEDY)):
            return theirs, Part(at_init + causes, [])
        fix = phrase("implied_growth_differs.match_r" if has_remedy else "implied_growth_differs.report_both")
        rates = {"program": "Stock Synthesis", "theirs": theirs, "ours": ours}
        return theirs, Part([], [warning("implied_growth_differs", fix=fix, detail=at_init + causes, **rates)])


def _row(values: np.ndarray) -> str:
    return " ".join(f"{value:g}" for value in values.ravel())


def for_stock_synthesis(fit: Result, name: str, nages: int | None = None, sexes: int = 1, match: str = "r") -> Export:
    """The steepness line, and the rows of M and of births, for one estimate."""
    matches_r = choose("match", match, ("r", "steepness")) == "r"
    columns = fit.columns(fit.pick(name, "steepness"))
    drawn = max(input_draws(fit, name).each, key=lambda each: each.size)  # a blend of rivals would be no one's model
    last = drawn.oldest_age() if nages is None else whole_number(option("nages"), nages, 1, MAX_AGE)
    typical = drawn._replace(values={key: np.median(values) for key, values in drawn.values.items()}, size=1)
    as_printed = np.vectorize(rounded)
    m = as_printed(np.median(drawn.over_ages(last, lambda table: table.m), axis=1, keepdims=True))
    births = as_printed(typical.over_ages(last, _births_on_birthdays))
    if not births.any():
        problem = f"no female breeds by age {last}, so the model cannot hold this animal"
        raise InputError(f"{problem}. Raise {option('nages')}.", origin=fit.life.origin)
    printed = PlusGroupModel.of(m, births)

    if matches_r:
        steepness = printed.steepness(columns["r_max"])
        prior = _prior_that_keeps_r(printed, steepness, columns["r_max"])
    else:
        steepness = columns["steepness"]
        prior = SteepnessPrior.by_moments(steepness)
    check = _GrowthCheck(drawn, last, printed, prior, steepness, columns["r_max"], matches_r)
    implied, growth = check.comparison(fit.decimals("r_max", name))
    line, beta = prior.line(steepness)

    kind = "It needs both rows below." if matches_r else f"It is for alpha_hat = {fit.life.convention}."
    if options := fit.life.naming([priors_of(name, fit.life).lives.index(drawn.life)]):
        kind += f" The rows are those of the most probable life history, {options}."
    lines = [
        *comment(f"Put this in place of the steepness line, under Beverton-Holt recruitment (option 3). {kind}"),
        line,
        *comment(f"Put this M for ages 0 to {last} (Nages) under natM_type 3, for each sex. Remove the NatM lines."),
        *[_row(m)] * whole_number("sexes", sexes, 1, 2),
        *comment(f"Put these births for ages 0 to {last} under maturity_option 4."),
        _row(births),
    ]
    details = list(growth.details)
    if matches_r:
        details.append(_MATCHED)
    elif name != "matrix":
        details.append(_RESTATES)
    details += [*beta.details, _EVERY_PATTERN]
    return Export(lines, implied, details, growth.warnings + beta.warnings)
