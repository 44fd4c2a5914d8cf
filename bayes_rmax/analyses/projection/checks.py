"""The warnings of a projection."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...demography.selectivity import DEFAULT_RISK, HIGHEST_F, AgeSlot, Selectivity
from ...demography.status import Status
from ...inference.checks.disagreement import Comparison
from ...inference.estimate import LABELS, shares_text
from ...support.rounding import chance_text
from ...support.warning_records import WarningRecord, phrase, warning
from .question import Question
from .runs import EstimateRuns

_NOTABLE = 0.01
_MANY_FALL = 0.1
_MANY_IN_FIRST_YEAR = 0.3


def comparisons(paths: pd.DataFrame, question: Question) -> list[Comparison]:
    """The chance of recovery in the scenario with deaths on which the estimates' verdicts are furthest apart."""
    aim = question.aim
    year, level = (aim.year, 1 - aim.probability) if aim else (question.years, DEFAULT_RISK)
    when = question.when(year)
    rows = paths[(paths["year"] == year) & ((paths["f"] > 0) | (paths["deaths"] > 0))].set_index("estimate")
    found = [
        Comparison(phrase("estimates_disagree.at_target", scenario=scenario, year=when), chances, level, True)
        for scenario, chances in rows.groupby("scenario", sort=False)["p_above_target"]
    ]
    differing = [each for each in found if any(map(each.differs, rows.index))]
    return sorted(differing, key=lambda each: -np.ptp(list(dict(each.chances).values())))[:1]


def no_steady_state(start: pd.DataFrame) -> list[WarningRecord]:
    """A warning if the selectivity cannot have brought the population down to its depletion."""
    shares = {row.estimate: share for row in start.itertuples() if (share := row.share_no_steady_state) > _NOTABLE}
    if not shares:
        return []
    keys = (Status.depletion.key, Selectivity.section)
    return [warning("no_steady_state", estimates=shares, keys=keys, shares=shares_text(shares), cap=HIGHEST_F)]


def first_year_deaths(runs: Mapping[str, EstimateRuns], is_doubt: bool) -> list[WarningRecord]:
    """A warning if many of the deaths fall on eggs or newborns, whose loss costs the population least."""
    shares = (each.start.share_of_deaths_in_first_year for each in runs.values())
    share = max(float(np.median(np.nan_to_num(each))) for each in shares)
    if share <= _MANY_IN_FIRST_YEAR:
        return []
    return [warning("deaths_in_first_year", keys=[AgeSlot.from_age.key], share=share).refusing_if(is_doubt)]


def falls_again(recovery: pd.DataFrame, question: Question) -> list[WarningRecord]:
    """A warning if having reached the target says little about being there at the end."""
    lost = recovery["p_recovered"] - recovery["p_above_at_end"]
    if lost.max() <= _MANY_FALL:
        return []
    row = recovery.loc[lost.idxmax()]
    return [
        warning(
            "falls_below_target",
            estimates=recovery["estimate"][lost > _MANY_FALL].unique(),
            scenario=row["scenario"],
            ever=chance_text(row["p_recovered"]),
            last=question.when(question.years),
            at_end=chance_text(row["p_above_at_end"]),
            label=LABELS[row["estimate"]],
        )
    ]


def limit_does_not_last(largest: pd.DataFrame, question: Question) -> list[WarningRecord]:
    """A warning if the most that meets the aim in its year takes the population below the target afterwards."""
    for kind, words in (("deaths", "number of deaths"), ("f", "F")):
        falling = largest[largest[f"p_at_end_{kind}"] < largest["probability"] - _MANY_FALL]
        if len(falling):
            row = falling.iloc[0]
            return [
                warning(
                    "limit_does_not_last",
                    estimates=falling["estimate"],
                    limit=words,
                    year=question.when(row["by_year"]),
                    chance=chance_text(row[f"p_at_end_{kind}"]),
                    last=question.when(question.years),
                    label=LABELS[row["estimate"]],
                )
            ]
    return []


def aim_not_met(largest: pd.DataFrame, question: Question) -> list[WarningRecord]:
    """A warning if the aim is missed even with no deaths."""
    missed = largest[largest["f"].isna()]
    if missed.empty:
        return []
    chances = [
        phrase("aim_not_met.chance", chance=chance_text(row.p_without_deaths), label=LABELS[row.estimate])
        for row in missed.itertuples()
    ]
    year, probability = question.when(missed["by_year"].iloc[0]), missed["probability"].iloc[0]
    return [warning("aim_not_met", estimates=missed["estimate"], year=year, chances=chances, aim=100 * probability)]
