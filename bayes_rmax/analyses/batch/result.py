"""The tables that have a fit for each row of a table of populations."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from ...support.warning_records import WarningRecord
from ..summaries import Summaries
from .run import warnings_of_rows


@dataclass(frozen=True, eq=False, kw_only=True)
class BatchTable(Summaries):
    """The result of `batch`."""

    kind, owner = "batch", "row"
    identity = ("row", "estimate", "quantity")
    needs = ("name",)

    warnings_by_row: str

    @property
    def has_a_result(self) -> bool:
        """Whether any row has an estimate whose sampling did not fail."""
        fitted = self.table.dropna(subset="quantity")
        return bool(set(zip(fitted["row"], fitted["estimate"], strict=True)) - set(map(tuple, self.failed)))

    def label(self, row: Mapping[str, Any]) -> str:
        return row["name"]

    def warnings_on(self, estimates: Collection[str]) -> list[WarningRecord]:
        return warnings_of_rows(self.table, self.warnings_by_row, estimates)
