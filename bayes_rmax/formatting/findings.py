"""What an analysis found, in the one form that the terminal, a notebook, the report, the explorer and JSON all show.

Each of those has one renderer, which lays the parts out and words nothing.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..support.warning_records import WarningRecord, concerning, of_other_kinds
from ..tables.writing import frame_rows


class Paragraph(NamedTuple):
    """Some sentences, which may open with a heading that is set in bold."""

    text: str
    heading: str = ""


def sentences(text: str) -> list[str]:
    """The sentences of a text."""
    return re.split(r"(?<=\.) (?=[A-Z]|rT|r_max)", text)


def each_sentence_once(paragraphs: Iterable[Paragraph], said: Iterable[str] = ()) -> list[Paragraph]:
    """The paragraphs, without any sentence that came before or is in the texts already `said`."""
    known, found = {sentence for text in said for sentence in sentences(text)}, []
    for text, heading in paragraphs:
        if new := [sentence for sentence in sentences(text) if sentence and sentence not in known]:
            found.append(Paragraph(" ".join(new), heading))
            known.update(new)
    return found


class UsersText(str):
    """A cell that a user wrote, in which no symbol is to be typeset."""


class Name(NamedTuple):
    """A cell that names something: briefly and as a user types it, for the terminal; and in words, for a page."""

    typed: str
    words: str

    def above(self, other: "Name") -> "Name":
        """A title of two lines."""
        return Name(f"{self.typed}\n{other.typed}", f"{self.words}\n{other.words}")

    def __str__(self) -> str:
        return self.typed


class Interval(NamedTuple):
    """A median and the ends of its interval, each as it is printed."""

    median: str
    low: str
    high: str

    def laid_out(self, layout: str) -> str:
        """The three in a layout, or the median alone if the ends agree."""
        return self.median if self.low == self.high else layout.format(*self)

    def with_unit(self, unit: str) -> str:
        """As a sentence gives it."""
        spread = "" if self.low == self.high else f" (95% interval {self.low} to {self.high})"
        return f"{self.median} {unit}".rstrip() + spread

    def __str__(self) -> str:
        return self.laid_out("{} ({}, {})")


def cell_text(cell: Any) -> str:
    """What a table shows for a number, an interval, a text or nothing."""
    if isinstance(cell, float):
        return f"{cell:,.0f}" if 1e4 <= abs(cell) < 1e15 else f"{round(cell, 12) + 0.0:.4g}"
    return "" if cell is None else str(cell)


def cell_words(cell: Any) -> str:
    """`cell_text`, for a page. A user's text keeps its type."""
    if isinstance(cell, str):
        return cell
    return cell.words if isinstance(cell, Name) else cell_text(cell)


class Table(NamedTuple):
    """Rows in sections, of which the first `labels` columns are words. The caption goes above, the footnote below.

    In a paper it must stand alone, so there a `title` and a `note` take their place, after the name of its `subject`.
    """

    header: Sequence[Any]
    sections: Sequence[Sequence[Sequence[Any]]]
    caption: str = ""
    footnote: str = ""
    labels: int = 1
    title: str = ""
    note: str = ""
    subject: str = ""

    def in_parts(self, widths: Sequence[float], room: float) -> Iterator["Table"]:
        """As tables whose other columns fit in the room that the labels leave. The labels are in each."""
        parts: list[list[int]] = [[]]
        for column in range(self.labels, len(widths)):
            if parts[-1] and sum(widths[each] for each in [*parts[-1], column]) > room:
                parts.append([])
            parts[-1].append(column)
        for part in parts:
            kept = [*range(self.labels), *part]
            yield self._replace(
                header=[self.header[column] for column in kept],
                sections=[[[row[column] for column in kept] for row in rows] for rows in self.sections],
                caption=self.caption if part is parts[0] else "",
                footnote=self.footnote if part is parts[-1] else "",
            )

    @property
    def own_footnote(self) -> str:
        """Its footnote, for a place that has already said what a cell holds."""
        return self.footnote.removeprefix("Median (95% interval).").strip()

    @property
    def own_note(self) -> str:
        """Its note in a paper. Where it has none, that is its footnote."""
        return self.note or self.own_footnote

    def with_warnings(self, found: Iterable[WarningRecord]) -> "Table":
        """With the warnings that bear on it at the end of its note, where the note does not yet say the same."""
        new = dict.fromkeys(each.message for each in found if each.message not in self.own_note)
        return self._replace(note=" ".join([self.own_note, *(f"Warning: {message}" for message in new)]).strip())

    @classmethod
    def of_frame(cls, frame: Any, caption: str = "", footnote: str = "", labels: int = 1) -> "Table":
        """A DataFrame, with blanks for what does not apply."""
        header, rows = frame_rows(frame)
        return cls(header, [list(rows)], caption, footnote, labels)


class Figure(NamedTuple):
    """A plot that is not drawn until it is wanted. Its caption stands alone, but for the name of the population.

    `in_words` says what it shows to a reader who cannot see it, where that is not the answer.
    """

    draw: Callable[[], Any]
    caption: str = ""
    file: str = ""
    in_words: str = ""


@dataclass(frozen=True, eq=False)
class Findings:
    """The result of one analysis.

    A reader gets the `answer`, then the `tables` and the `notes`. The `definitions`, which spell out what the tables
    abbreviate, and the `details` are for one who wants more. `estimates` are those that the answer rests on, with the
    leading one first. `data` is the content of the JSON, and `frames` has the tables to write, by file name.
    """

    title: str = ""
    answer: Sequence[Paragraph] = ()
    definitions: str = ""
    tables: Sequence[Table] = ()
    notes: Sequence[Paragraph] = ()
    details: Sequence[Table | Paragraph] = ()
    figures: Sequence[Figure] = ()
    warnings: Sequence[WarningRecord] = ()
    estimates: Sequence[str] = ()
    data: Any = None
    frames: Mapping[str, Any] = field(default_factory=dict)

    @property
    def answer_text(self) -> str:
        """The answer as one text, with any headings."""
        return " ".join(words for each in self.answer for words in (each.heading, each.text) if words)

    @property
    def relevant(self) -> list[WarningRecord]:
        """The warnings that concern the answer."""
        return concerning(self.warnings, *self.estimates) if self.estimates else list(self.warnings)

    @property
    def decisive(self) -> list[WarningRecord]:
        """Those of them that stand directly after the answer."""
        return [each for each in self.relevant if each.is_decisive]

    @property
    def other_warnings(self) -> list[WarningRecord]:
        """Those of them that come last."""
        return [each for each in self.relevant if not each.is_decisive]

    @property
    def for_a_paper(self) -> list[Table]:
        """The tables, each able to stand alone."""
        return [table.with_warnings(self.relevant) for table in self.tables]

    @property
    def more(self) -> list[Table | Paragraph]:
        """All that is folded away, but for what each relevant warning means."""
        aside = [Paragraph(each.with_detail, "Warning:") for each in self.warnings if each not in self.relevant]
        return [*([Paragraph(self.definitions)] if self.definitions else []), *self.details, *aside]

    @property
    def explanations(self) -> list[Paragraph]:
        """What each relevant warning means, under its code."""
        found = (Paragraph(each.explanation, f"{each.code}:") for each in self.relevant)
        return each_sentence_once(found, (each.message for each in self.relevant))

    def beyond(self, shown: Iterable[WarningRecord]) -> "Findings":
        """The same without some warnings, for a page on which those stand higher."""
        shown = list(shown)
        new = [each for each in of_other_kinds(self.warnings, shown) if not each.is_implied_by(shown)]
        said = {each.message for each in shown}  # a disagreement on another verdict is of the same kind
        kept = [each for each in self.warnings if each in new or (each.is_decisive and each.message not in said)]
        return replace(self, warnings=kept)


def records(frame: Any) -> list[dict[str, Any]]:
    """A DataFrame's rows."""
    header, rows = frame_rows(frame)
    return [dict(zip(header, row, strict=True)) for row in rows]


def as_json(content: Any) -> Any:
    """The renderer for JSON: the `data` of some findings, with each table as a list of its rows."""
    if isinstance(content, Mapping):
        return {key: as_json(value) for key, value in content.items()}
    return records(content) if hasattr(content, "itertuples") else content
