"""What every analysis gives: a typed result, and from that its findings and its tables for a paper.

A result that users get as a DataFrame keeps its kind and its other fields in `attrs`, so that it is the same result
again after they have filtered it or added to it.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, fields
from functools import singledispatch
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from ..formatting.findings import Findings, Table
from ..inference.result import Result
from ..render.notebook import as_html
from ..support.warning_records import WarningRecord, concerning, details, from_details, messages, warning_fields

if TYPE_CHECKING:
    import pandas as pd


@singledispatch
def findings_of(result: object) -> Findings:
    """A result in words, tables and figures. Each analysis registers the function for its own."""
    raise NotImplementedError(type(result))


@singledispatch
def paper_tables(result: object) -> list[Table]:
    """The tables of a result for a paper. Unless its analysis registers others, they are those under its answer."""
    return findings_of(result).for_a_paper


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AnalysisResult:
    """The result of any analysis, with the records of its warnings."""

    records: list[WarningRecord]

    @property
    def warnings(self) -> list[str]:
        return messages(self.records)

    @property
    def warning_details(self) -> list[dict[str, Any]]:
        return details(self.records)

    def _repr_html_(self) -> str:
        return as_html(findings_of(self))


@dataclass(frozen=True, eq=False, kw_only=True)
class TableResult(AnalysisResult):
    """A result that users get as its `table`. Its other fields are plain data, which pandas can copy and save."""

    kind: ClassVar[str]
    index: ClassVar[tuple[str, ...]] = ()
    identity: ClassVar[tuple[str, ...]]
    """The columns that tell one row from another."""
    needs: ClassVar[tuple[str, ...]] = ()
    """The other columns without which it cannot be laid out."""
    by_kind: ClassVar[dict[str, type["TableResult"]]] = {}

    table: "pd.DataFrame"

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            cls.by_kind[cls.kind] = cls

    def __post_init__(self) -> None:
        if self.table.attrs.get("kind") != self.kind:
            self.table.attrs = {
                "kind": self.kind,
                "columns": [*filter(None, self.table.index.names), *self.table.columns],
                **{name: getattr(self, name) for name in self._in_attrs()},
                **warning_fields(self.records),
            }

    @classmethod
    def _in_attrs(cls) -> list[str]:
        return [each.name for each in fields(cls) if each.name not in ("table", "records")]

    @classmethod
    def can_be(cls, frame: "pd.DataFrame") -> bool:
        """Whether a table of this kind is still one, after whatever a user did to it."""
        rows = flat(frame)
        if not rows.columns.is_unique or not {*cls.identity, *cls.needs} <= set(rows.columns):
            return False
        return not rows.duplicated(list(cls.identity)).any()

    @classmethod
    def of_frame(cls, frame: "pd.DataFrame") -> Self:
        """The result that a table of this kind holds."""
        table = flat(frame).set_index(list(cls.index)) if cls.index else flat(frame)
        facts = {name: frame.attrs[name] for name in cls._in_attrs()}
        return cls(table=table, records=from_details(frame.attrs["warning_details"]), **facts)

    def warnings_on(self, estimates: Collection[str]) -> list[WarningRecord]:
        """Those for the note of a table that shows these estimates."""
        return warnings_to_note(self.records, estimates)


def warnings_to_note(found: Sequence[WarningRecord], estimates: Collection[str]) -> list[WarningRecord]:
    """The warnings that concern any of these estimates, or all if none is named; but not those that another implies."""
    relevant = concerning(found, *estimates) if estimates else found
    return [each for each in relevant if not each.is_implied_by(found)]


def flat(frame: "pd.DataFrame") -> "pd.DataFrame":
    """A table with any named index as columns."""
    levels = [name for name in frame.index.names if name and name not in frame.columns]
    with_levels = frame.reset_index(level=levels) if levels else frame
    return with_levels.reset_index(drop=True)


class ReportPart(NamedTuple):
    """An analysis as a section of the report of a fit.

    `methods` gives its sentences, and cites a work by calling its second argument with the author and year.
    """

    title: str
    is_asked: Callable[[Result], bool]
    findings: Callable[[Result], Findings]
    methods: Callable[[Result, Callable[..., str]], list[str]]
    figure: str
    """The name of its figure's file."""
