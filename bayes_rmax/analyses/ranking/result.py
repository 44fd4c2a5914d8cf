"""The result of `rank`: its measures of risk, its columns and its rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...demography.selectivity import Selectivity
from ...demography.status import Status
from ...formatting.labels import TODAY
from ...support.errors import printable
from ...support.warning_records import WarningRecord
from ..results import AnalysisResult, TableResult

Rows = Sequence[Mapping[str, Any]]


class Measure(NamedTuple):
    """Of risk: its words, its label, what a row needs for it, and the title of the column that goes with it.

    Times `sign`, the lowest is worst. A ratio `depends_on` one of the columns of `TODAY`.
    """

    words: str
    label: str
    needs: str
    goes_with: str = ""
    is_a_ratio: bool = False
    sign: int = -1
    depends_on: str = ""


EXCEEDS, OVERFISHING = "chance of exceeding PBR", "chance of overfishing"
MEASURES = {
    "deaths_over_pbr": Measure(
        "deaths over PBR",
        "deaths / PBR",
        f"{Status.deaths.key}, a count and {Status.recovery_factor.key}",
        EXCEEDS,
        is_a_ratio=True,
        depends_on="deaths",
    ),
    "f_over_limit": Measure(
        "F over its limit",
        "F / limit",
        f"{Selectivity.f.key} and a fecundity",
        OVERFISHING,
        is_a_ratio=True,
        depends_on="f",
    ),
    "vulnerability": Measure("vulnerability", "vulnerability", "a susceptibility", "susceptibility"),
    "r_max": Measure("low r_max", "r_max (1/yr)", "a life history or a productivity", sign=1),
}
"""In the order in which they are preferred."""


def with_ends(key: str) -> list[str]:
    """The columns of a median and of its interval."""
    return [key, f"{key}_q2.5", f"{key}_q97.5"]


def _of_a_measure(key: str) -> list[str]:
    return [*with_ends(key), f"{key}_matrix"]


NUMBERS = [
    *_of_a_measure("r_max"),
    *(*with_ends("pbr"), *_of_a_measure("deaths_over_pbr"), "p_exceeds"),
    *(*_of_a_measure("f_over_limit"), "p_overfishing"),
    *(*with_ends("susceptibility"), *_of_a_measure("vulnerability")),
]
COLUMNS = [
    *("name", *_of_a_measure("rank"), "ranked_by", "estimate"),
    *NUMBERS,
    *("ranks_differ", "in_conflict", "warnings", "error", "row", *TODAY, "deaths_are", "has_agreed_r_max"),
]
PLOTS = ("intervals", "susceptibility")
MARKS = {"ranks_differ": "†", "in_conflict": "‡", "has_agreed_r_max": "§"}


@dataclass(frozen=True, eq=False, kw_only=True)
class RankTable(TableResult):
    """A `Ranking`, as users get it."""

    kind = "rank"
    identity = ("row",)
    needs = tuple(name for name in COLUMNS if name != "warnings")

    warnings_by_row: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Ranking(AnalysisResult):
    """The rows, most at risk first. Any bad ones are last, and each has one of the `errors`."""

    rows: list[dict[str, Any]]
    errors: list[WarningRecord]
    warnings_by_row: str

    def as_table(self) -> RankTable:
        """This imports pandas, which the command does not otherwise need."""
        import pandas as pd

        table = pd.DataFrame(self.rows, columns=COLUMNS).astype(dict.fromkeys([*NUMBERS, *TODAY], float))
        return RankTable(table=table.fillna({"error": ""}), records=[], warnings_by_row=self.warnings_by_row)


def with_a_rank(rows: Rows) -> Rows:
    """The rows that were ranked."""
    return [row for row in rows if row["rank"] is not None]


def marked_name(row: Mapping[str, Any]) -> str:
    """A population's name, and then its `MARKS`."""
    return " ".join([printable(row["name"]), *(mark for key, mark in MARKS.items() if row[key])])
