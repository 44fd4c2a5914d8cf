"""What a ranking of populations found. Each function takes its rows, with None for what does not apply."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

from ..demography.selectivity import Selectivity
from ..demography.status import Status
from ..inference.estimate import LABELS
from ..support.errors import counted, listing, printable, some_of
from ..support.interfaces import option
from ..support.rounding import allowed_count_text, chance_text
from ..support.warning_records import WarningRecord, warning
from .findings import Findings, Interval, Paragraph, Table, UsersText
from .glossary import glossary
from .labels import TODAY, capitalised
from .text import cell_number, interval_column, today_text

Rows = Sequence[Mapping[str, Any]]
Columns = dict[str, Sequence[Any]]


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


_EXCEEDS, _OVERFISHING, _SUSCEPTIBILITY = "chance of exceeding PBR", "chance of overfishing", "susceptibility"
MEASURES = {
    "deaths_over_pbr": Measure(
        "deaths over PBR",
        "deaths / PBR",
        f"{Status.deaths.term}, a count and {Status.recovery_factor.term}",
        _EXCEEDS,
        is_a_ratio=True,
        depends_on="deaths",
    ),
    "f_over_limit": Measure(
        "F over its limit",
        "F / limit",
        f"{Selectivity.f.term} and a fecundity",
        _OVERFISHING,
        is_a_ratio=True,
        depends_on="f",
    ),
    "vulnerability": Measure("vulnerability", "vulnerability", "a susceptibility", _SUSCEPTIBILITY),
    "r_max": Measure("low r_max", "r_max (1/yr)", "a life history", sign=1),
}
"""In the order in which they are preferred."""


def _with_ends(key: str) -> list[str]:
    return [key, f"{key}_q2.5", f"{key}_q97.5"]


def _of_a_measure(key: str) -> list[str]:
    return [*_with_ends(key), f"{key}_matrix"]


NUMBERS = [
    *_of_a_measure("r_max"),
    *(*_with_ends("pbr"), *_of_a_measure("deaths_over_pbr"), "p_exceeds"),
    *(*_of_a_measure("f_over_limit"), "p_overfishing"),
    *(*_with_ends("susceptibility"), *_of_a_measure("vulnerability")),
]
COLUMNS = ["name", *_of_a_measure("rank"), "ranked_by", "estimate", *NUMBERS]
COLUMNS += ["ranks_differ", "in_conflict", "warnings", "error", "row", *TODAY]
MARKS = {"ranks_differ": "†", "in_conflict": "‡"}
_MARK_MEANS = {
    "ranks_differ": "The matrix-only estimate ranks it very differently.",
    "in_conflict": "Its life table conflicts with the allometry, so it is ranked by the lower estimate.",
}
_MEANINGS = {
    "PBR": "PBR is potential biological removal (Wade 1998).",
    "F / limit": "The limit is the fishing mortality F above which there is overfishing.",
    "vulnerability": "Vulnerability is the distance from an r_max of 1 and a susceptibility of 0 (Cortés et al. 2010).",
}
PLOTS = ("intervals", "susceptibility")
MOST_PRINTED = 20
"""The rows of a result that is also written to a file."""


def with_a_rank(rows: Rows) -> Rows:
    """The rows that were ranked."""
    return [row for row in rows if row["rank"] is not None]


def marked_name(row: Mapping[str, Any]) -> str:
    """A population's name, and then its `MARKS`."""
    return " ".join([printable(row["name"]), *(mark for key, mark in MARKS.items() if row[key])])


def ranks_that_differ(rows: Rows) -> list[WarningRecord]:
    """A warning if any rows' two ranks are far apart."""
    if not (differing := [row for row in rows if row["ranks_differ"]]):
        return []
    most = max(differing, key=lambda row: abs(row["rank"] - row["rank_matrix"]))
    ranks = {"rank": most["rank"], "other": most["rank_matrix"], "name": printable(most["name"])}
    return [warning("ranks_differ", count=counted(len(differing), "population"), **ranks)]


def measures_passed_over(rows: Rows) -> list[WarningRecord]:
    """A warning for each measure that would have set the ranks, if every row had it and not only some."""
    rows, found = with_a_rank(rows), []
    for key, each in MEASURES.items():
        if not (lacking := [printable(row["name"]) for row in rows if row[key] is None]):
            break
        if len(lacking) < len(rows):
            found.append(warning("measure_incomplete", measure=each.words, names=some_of(lacking), needs=each.needs))
    return found


def _each(rows: Rows, key: str, show: Callable[[Any], str]) -> list[str | None]:
    return [None if row[key] is None else show(row[key]) for row in rows]


def _intervals(rows: Rows, key: str) -> list[Interval | None]:
    return interval_column([row[at] for at in _with_ends(key)] for row in rows)


def _matrix_medians(rows: Rows, key: str) -> list[str | None]:
    """With the decimals of the leading estimate's, where that is another."""

    def median(row: Mapping[str, Any], leading: Interval) -> str:
        return cell_number(row[f"{key}_matrix"], len(leading.median.partition(".")[2]))

    cells = zip(rows, _intervals(rows, key), strict=True)
    return [median(row, cell) if cell and row["estimate"] not in ("matrix", "dim") else None for row, cell in cells]


def _main_columns(rows: Rows) -> Columns:
    """By title, the cells of the rank and of its measure."""
    by = rows[0]["ranked_by"]
    beside = zip(rows, _matrix_medians(rows, by), strict=True)
    return {
        "rank": [Interval(*(f"{row[key]:,.0f}" for key in _with_ends("rank"))) for row in rows],
        MEASURES[by].label: _intervals(rows, by),
        "matrix-only (rank)": [median and f"{median} ({row['rank_matrix']:,.0f})" for row, median in beside],
        "PBR": _each(rows, "pbr", allowed_count_text),
    }


def _other_columns(rows: Rows) -> Columns:
    """By title, the cells of all else that the rows may have."""
    by = rows[0]["ranked_by"]
    return {
        **{measure.label: _intervals(rows, key) for key, measure in MEASURES.items() if key != by},
        "r_max (matrix-only)": [] if by == "r_max" else _matrix_medians(rows, "r_max"),
        _SUSCEPTIBILITY: [cell and cell.median for cell in _intervals(rows, "susceptibility")],
        _EXCEEDS: _each(rows, "p_exceeds", chance_text),
        _OVERFISHING: _each(rows, "p_overfishing", chance_text),
    }


def _estimates(rows: Rows) -> list[str]:
    """The rows' leading estimates, from the commonest."""
    return [name for name, _ in Counter(row["estimate"] for row in rows).most_common()]


def _table(rows: Rows, columns: Columns) -> Table:
    """Of those columns that have a value."""
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    others = {name: f" ({LABELS[name]})" for name in _estimates(rows)[1:]}
    names = (UsersText(marked_name(row) + others.get(row["estimate"], "")) for row in rows)
    cells = list(zip(names, *columns.values(), strict=True))
    return Table(["population", *columns], [cells])


def _basis(rows: Rows) -> str:
    usual, *others = _estimates(rows)
    return f"median (95% interval) in the {LABELS[usual]} estimate{', unless another is named' if others else ''}."


def _marks(rows: Rows) -> list[str]:
    return [f"{mark} {_MARK_MEANS[key]}" for key, mark in MARKS.items() if any(row[key] for row in rows)]


def _definitions(rows: Rows, titles: Collection[str]) -> str:
    """Of the columns with these titles."""
    meanings = [meaning for title, meaning in _MEANINGS.items() if title in titles]
    names = [*_estimates(rows), *(["matrix"] if any(_each(rows, "rank_matrix", str)) else [])]
    independent = "Rank 1 is most at risk, and its interval takes the populations to be independent."
    return " ".join([independent, *meanings, glossary(list(dict.fromkeys(names)))])


def rank_table(rows: Rows) -> Table:
    """The ranks, for a paper. At least one row must have one."""
    left_out, rows = [printable(row["name"]) for row in rows if row["rank"] is None], with_a_rank(rows)
    by = rows[0]["ranked_by"]
    beside = (MEASURES["r_max"].label, MEASURES[by].goes_with)  # more would not fit across a page
    columns = _main_columns(rows) | {key: cells for key, cells in _other_columns(rows).items() if key in beside}
    if today := MEASURES[by].depends_on:
        columns[TODAY[today]] = _each(rows, today, today_text)
    table = _table(rows, columns)
    notes = [*_marks(rows), _definitions(rows, table.header)]
    notes += [f"No rank could be given to {listing(left_out)}."] if left_out else []
    title = f"Populations ranked by {MEASURES[by].words}: {_basis(rows)}"
    return table._replace(title=title, note=" ".join(notes))


def _answer(rows: Rows) -> str:
    first, by = rows[0], MEASURES[rows[0]["ranked_by"]]
    if len(rows) == 1:
        return f"Only {printable(first['name'])} has a result, so there is no other population to rank it against."
    leaders = [printable(row["name"]) for row in rows if row["rank"] == 1]
    verb = "is" if len(leaders) == 1 else "are"
    answer = f"By {by.words}, the most at risk of {len(rows):,} populations {verb} {some_of(leaders)}."
    rivals = [printable(row["name"]) for row in rows if row["rank_q2.5"] == 1 < row["rank"]]
    return f"{answer} Within the 95% intervals, {some_of(rivals)} could also rank first." if rivals else answer


def ranking_findings(rows: Rows, warnings: list[WarningRecord], is_written: bool) -> Findings:
    """The findings. Where the whole table `is_written` to a file, only its top is shown."""
    data = [{**row, "warnings": row["warnings"].split()} for row in rows]
    if not (ranked := with_a_rank(rows)):
        return Findings(answer=[Paragraph("No population could be ranked.")], warnings=warnings, data=data)
    shown = ranked[:MOST_PRINTED] if is_written else ranked
    more = [Paragraph(f"These are the first {len(shown)}, and {option('out')} has them all.")]
    main, others = (_table(shown, columns(shown)) for columns in (_main_columns, _other_columns))
    return Findings(
        answer=[Paragraph(_answer(ranked))],
        definitions=_definitions(shown, [*main.header, *others.header]),
        tables=[main._replace(footnote=" ".join([capitalised(_basis(shown)), *_marks(shown)]))],
        notes=more if len(shown) < len(ranked) else [],
        details=[others] if len(others.header) > 1 else [],
        warnings=warnings,
        data=data,
    )
