"""The schedules of the life history by age, as a plot and as a table."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, cast

import numpy as np

from ...demography.backend import Array
from ...demography.growth import Growth
from ...demography.life_table import LifeTable
from ...demography.maturity import KnifeEdge, Maturity
from ...demography.survival import Mortality
from ...formatting.findings import Interval, Table
from ...formatting.labels import NAMES
from ...inference.availability import no_fecundity
from ...inference.estimate import KINDS
from ...plotting.style import COLOURS, NEUTRAL, axes, legend_clear_of_curves, name_axes, plot
from ...support.errors import InputError, choose
from ...support.rounding import fixed
from ...support.warning_records import warn
from ..draws import InputDraws, input_draws
from .result import PriorsOrFit


class Schedule(NamedTuple):
    """Its label, and its values in a life table. One that is `by_year` has one value for each year of age."""

    label: str
    values: Callable[[LifeTable], Array]
    by_year: bool = False
    most_decimals: int = 3


def _survivorship(table: LifeTable) -> Array:
    return np.exp(table.log_survivorship) * table.within_lifespan(table.ages)


SCHEDULES = {
    "growth": Schedule("length (cm)", lambda table: table.traits.growth.length(table.ages)),
    "maturity": Schedule("proportion mature", lambda table: table.traits.maturity.share_mature(table.ages)),
    "births": Schedule("daughters a year per female", lambda table: table.births, by_year=True),
    "mortality": Schedule("natural mortality M (1/yr)", lambda table: table.m, by_year=True),
    "survivorship": Schedule("survivorship from birth", _survivorship, most_decimals=6),
}
_LEVELS = (0.025, 0.5, 0.975)


def _require(schedule: str, drawn: InputDraws) -> None:
    life = drawn.life
    if schedule == "growth" and life.lacks("length"):
        fix = f"Give {Growth.linf.key}, {Growth.k.key}, and {Growth.t0.key} or {Growth.l0.key}."
        raise InputError(f"there is no growth curve to draw. {fix}", origin=life.origin)
    if schedule == "births" and not life.has_fecundity:
        raise no_fecundity("births by age need", life)
    if schedule == "births" and drawn.estimate and not KINDS[drawn.estimate].uses_fecundity:
        problem = f"the {NAMES[drawn.estimate]} estimate has no births"
        raise InputError(f"{problem}. Choose another estimate.", origin=life.origin)
    if schedule != "growth":
        life.require(Maturity if schedule in ("maturity", "births") else Mortality)


def schedules_in(drawn: InputDraws) -> list[str]:
    """Those that the draws have."""
    found = []
    for schedule in SCHEDULES:
        with suppress(InputError):
            _require(schedule, drawn)
            found.append(schedule)
    return found


def _cells(drawn: InputDraws, ages: np.ndarray, schedule: Schedule) -> list[Interval]:
    """Each to three figures of its median or its upper end, as far as its decimals allow."""
    cells = []
    for low, median, high in np.quantile(drawn.at_ages(ages, schedule.values), _LEVELS, axis=1).T:
        size = abs(median) or abs(high)
        decimals = int(np.clip(2 - np.floor(np.log10(size)), 0, schedule.most_decimals)) if 0 < size < np.inf else 0
        cells.append(Interval(*(fixed(value, decimals) for value in (median, low, high))))
    return cells


def table_by_age(drawn: InputDraws) -> Table:
    """Each schedule in the draws of an estimate, at the whole ages that its plot has."""
    ages, schedules = np.arange(drawn.age_reached() + 1.0), [SCHEDULES[each] for each in schedules_in(drawn)]
    columns = [[f"{age:g}" for age in ages], *(_cells(drawn, ages, each) for each in schedules)]
    return Table(
        ["age (years)", *(each.label for each in schedules)],
        [list(zip(*columns, strict=True))],
        footnote="Births and mortality are those of the year that starts at each age.",
        title=f"The life history by age, in the {NAMES[str(drawn.estimate)]} estimate: median (95% interval).",
        subject=drawn.life.own_name,
    )


@plot
def plot_by_age(
    source: PriorsOrFit, schedule: str = "survivorship", *, estimate: str | None = None, ax: Any = None
) -> Any:
    """The median and 95% band of a schedule of the life history, by age.

    The curve runs to the lifespan, or to the age that 1% of adults reach if that comes first.

    Parameters
    ----------
    source
        Priors, whose own draws are then used; or a `Fit` or the path of a saved fit.
    schedule
        "growth", "maturity", "births", "mortality" or "survivorship".
    estimate
        The estimate whose draws to use, such as "rt_adjusted". Given priors, this makes a fit of them first.
    ax
        The Matplotlib axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> ax = br.plot_by_age("blacktip", "mortality")
    """
    schedule = choose("schedule", schedule, SCHEDULES)
    drawn = input_draws(source, estimate)
    _require(schedule, drawn)
    warn(drawn.warnings)
    text, function, stepped, _ = SCHEDULES[schedule]
    ages, colour = np.arange(drawn.age_reached() + 1.0), COLOURS.get(drawn.estimate or "", NEUTRAL)
    method = "linear"
    if schedule == "maturity" and all(isinstance(each.traits.maturity, KnifeEdge) for each in drawn.each):
        steps = np.sort(drawn.pooled(lambda traits: traits.maturity.age_at_maturity))
        at_levels = [int(len(steps) * level) + shift for level in _LEVELS for shift in (-1, 0, 1)]
        ages, stepped, method = np.union1d(ages, steps.take(at_levels, mode="clip")), True, "nearest"
    elif schedule in ("maturity", "growth"):
        ages = np.linspace(0, ages[-1], 200)
    low, median, high = np.quantile(drawn.at_ages(ages, function), _LEVELS, axis=1, method=cast(Any, method))
    ax = axes(ax)
    ax.fill_between(ages, low, high, color=colour, alpha=0.2, lw=0, step="post" if stepped else None)
    words = f"{NAMES.get(drawn.estimate or '', 'priors')}, median and 95% interval"
    ax.plot(ages, median, color=colour, drawstyle="steps-post" if stepped else None, label=words)
    name_axes(ax, "age (yr)", text)
    ax.set(xlim=(0, ages[-1]), ylim=(0, None))
    legend_clear_of_curves(ax)
    return ax
