"""The result of `project`, and the names and years that both its tables and its figure show."""

from collections import Counter
from dataclasses import dataclass

import pandas as pd

from ...inference.result import Result
from ...support.errors import counted
from ...support.rounding import chance_text, round_step
from ..results import AnalysisResult
from .question import Question

TABLES = ("paths", "recovery", "strategy", "largest", "start")
"""The fields that are tables."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Projection(AnalysisResult):
    """The result of `project`. Each table is flat.

    A scenario has its name in `scenario`, and its value in `f` or in `deaths`, with the other one empty. For a
    distribution, that value is the median. Years count from 0, and with `status.year` the tables also have
    `calendar_year`. Abundance counts the animals aged 1 or more, and is empty without a count.

    Attributes
    ----------
    paths
        By estimate, scenario and year from 0: quantiles of depletion, `p_above_target`, and the median `abundance`.
    recovery
        By estimate and scenario: `p_recovered`, the chance of reaching the target in some year, and quantiles of the
        first such year, which are empty past the last year. `p_above_at_end` is the chance of being at the target in
        the last year, `p_collapsed` that of being unable to supply the deaths, and `share_cannot_grow` the share of
        draws with R0 ≤ 1. `is_today` marks today's F or deaths.
    strategy
        `p_above_target` with a row for each estimate and scenario, and a column for some of the years, as in a Kobe II
        strategy matrix.
    largest
        By estimate, where an aim is given: the largest `f` and `deaths` that meet it. They are empty where even
        `p_without_deaths`, the chance with no deaths, falls short, and `deaths` is empty without an abundance.
        `p_at_end_f` and `p_at_end_deaths` are the chances of being at the target in the last year, if each goes on.
    start
        By estimate: the median `depletion` and `abundance` of year 0, the median `f` that holds it there, and the
        shares of draws that cannot grow and that no F can hold there. Also the median `carrying_capacity`, in animals,
        and `mnpl`, the depletion at which net productivity is greatest.
    target, shape, process_sd, recruitment
        The options of the same names.
    depletion_of
        What every depletion is a share of: "births", "abundance" or "mature".
    caught, warnings
        The selectivity in words, and a list of messages. If the estimates lead to different decisions, the first
        message says so.
    warning_details
        Each warning as a dict, as in `Fit.warning_details`.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> br.project("white_shark", {"status.depletion": 0.2}, f=[0, 0.02], years=50)
    <Projection of 2 scenarios over 50 years>
    """

    paths: pd.DataFrame
    recovery: pd.DataFrame
    strategy: pd.DataFrame
    largest: pd.DataFrame
    start: pd.DataFrame
    target: float
    shape: float
    process_sd: float
    recruitment: str
    depletion_of: str
    fit: Result
    question: Question
    left_out: str = ""  # why today's deaths are not among the scenarios

    @property
    def caught(self) -> str:
        return self.fit.life.caught

    def __repr__(self) -> str:
        scenarios, years = counted(len(self.question.scenarios), "scenario"), counted(self.question.years, "year")
        return f"<Projection of {scenarios} over {years}>"


def percent_text(chance: float) -> str:
    """A chance for a small cell: in whole percent, without the sign, and without a claim of certainty."""
    return chance_text(chance).replace("under ", "<").replace("over ", ">").removesuffix("%")


def scenario_names(result: Projection) -> dict[str, str]:
    """By its label, each scenario's name without the interval of its amount, unless another would then have it."""
    short, whole = {}, {}
    for scenario in result.question.scenarios:
        is_today = scenario.is_today(result.fit.life)
        short[scenario.label] = f"{scenario.amount_text} (today)" if is_today else scenario.amount_text
        whole[scenario.label] = f"{scenario.label} (today)" if is_today and not scenario.from_priors else scenario.label
        if scenario.median == 0 and not is_today:
            short[scenario.label] = "no deaths"
    uses = Counter(short.values())
    return {label: name if uses[name] == 1 else whole[label] for label, name in short.items()}


def years_shown(result: Projection, room: int) -> list[int]:
    """As many years of the strategy matrix as there is room for, with the last and that of any aim."""
    years = [int(year) for year in result.strategy.columns[4:]]
    step, kept = round_step(years[-1], room), {years[-1], *result.largest["by_year"]}
    return [year for year in years if year % max(step, 1) == 0 or year in kept]
