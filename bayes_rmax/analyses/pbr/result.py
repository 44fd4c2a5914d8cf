"""The result of `pbr`."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from ...formatting.labels import GIVEN
from ...inference.estimate import KINDS, worth_showing
from ...inference.result import Result
from ..results import TableResult

DEFAULT_R_MAX = {"default_cetacean": 0.04, "default_pinniped": 0.12}


@dataclass(frozen=True, eq=False, kw_only=True)
class PbrTable(TableResult):
    """A row for each estimate, each default R_max and any that is given."""

    kind = "pbr"
    index = identity = ("basis",)
    needs = ("median", "q2.5", "q97.5", "share_zero", "median_R_max", "n_min", "recovery_factor", "age_factor")

    estimate: str
    """The leading one, or `GIVEN` where there is no life history."""
    relevant: list[str]
    """The rows that apply to this animal."""
    notes: list[str]
    deaths: dict[str, float] | None
    deaths_are: str
    """See `AnyPopulation`."""
    decimals: int
    """Those of R_max."""

    @classmethod
    def can_be(cls, frame: pd.DataFrame) -> bool:
        of_its_rows = [name for name in frame.attrs["columns"] if name.startswith(("formula_", "ratio_"))]
        return super().can_be(frame) and all(name in frame for name in of_its_rows)

    @property
    def shown(self) -> list[str]:
        """The relevant rows that it still has, without an estimate that advice may not rest on unless that leads."""
        names = [name for name in self.relevant if name in self.table.index]
        estimates = worth_showing([name for name in names if name in KINDS], self.estimate)
        return [name for name in names if name in estimates or name not in KINDS]

    def label(self, basis: str) -> str:
        """A row in words."""
        if basis in KINDS:
            return KINDS[basis].label
        name = basis if basis == GIVEN else f"{basis.removeprefix('default_')} default"
        return f"{name} (R_max {self.table.loc[basis, 'median_R_max']:.3g})"


class Pbr(NamedTuple):
    """The limits, and the fit that they are of, which has no estimates where there is no life history."""

    fit: Result
    limits: PbrTable
