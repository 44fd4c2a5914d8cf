"""What the tables of mortality and of the matrix share: values at the priors' means, and over some draws."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Self

import pandas as pd

from ..formatting.findings import Interval, Table, records
from ..formatting.own_columns import own_columns, with_columns
from ..formatting.text import intervals_of
from ..inference.estimate import LABELS
from ..support.warning_records import WarningRecord
from .draws import InputDraws
from .results import TableResult


@dataclass(frozen=True, eq=False, kw_only=True)
class OverDraws(TableResult):
    """Summaries over the draws of an `estimate`, or of the priors where that is None. `basis` says so in words."""

    needs = ("median", "q2.5", "q97.5")

    basis: str
    estimate: str | None

    @classmethod
    def of(cls, table: pd.DataFrame, drawn: InputDraws, warnings: Iterable[WarningRecord]) -> Self:
        """With the warnings of any fit that the draws are from."""
        return cls(table=table, records=[*drawn.of_the_fit, *warnings], basis=drawn.basis, estimate=drawn.estimate)

    def intervals(self, rows: pd.DataFrame) -> list[Interval | None]:
        """The cells of some rows, which share their decimals."""
        return intervals_of(records(rows))

    def _captioned(self, table: Table, title: str) -> Table:
        over = f"in the {LABELS[self.estimate]} estimate" if self.estimate else "over the priors"
        return table._replace(title=f"{title}: median (95% interval) {over}.").with_warnings(self.warnings_on(()))

    def by_name(
        self, rows: pd.DataFrame, column: str, label: Callable[[str], str], header: list[str], title: str
    ) -> Table:
        """A table for a paper, with a row for each value of a column."""
        first = rows.drop_duplicates(column)
        cells = list(zip(map(label, first[column]), self.intervals(first), strict=True))
        return self._captioned(
            with_columns(Table(header, [cells]), own_columns(rows, rows[column]), first[column]), title
        )

    def by_age(self, rows: pd.DataFrame, column: str, label: Callable[[str], str], title: str, note: str = "") -> Table:
        """A table for a paper, with a row for each age, and a column for each value of a column."""
        ages, columns = sorted(rows["age"].unique()), {}
        for name, part in rows.groupby(column, sort=False):
            cells = dict(zip(part["age"], intervals_of(records(part)), strict=True))
            columns[label(name)] = [cells.get(age) for age in ages]
        printed = list(zip((f"{age:.0f}" for age in ages), *columns.values(), strict=True))
        table = Table(["age (yr)", *columns], [printed], note=note)
        own = own_columns(rows, rows["age"], map(label, rows[column]))
        return self._captioned(with_columns(table, own, ages), title)
