"""What a ranking of populations found. Each function takes its rows, with None for what does not apply."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from ...formatting.findings import Findings, Interval, Paragraph, Table, UsersText, records
from ...formatting.glossary import glossary
from ...formatting.labels import GIVEN, NAMES, PUBLISHED, TODAY, capitalised
from ...formatting.own_columns import as_given, own_columns, with_columns
from ...formatting.text import cell_number, interval_column, today_text
from ...inputs.values import BOUND_SIGNS
from ...support.errors import listing, printable, some_of
from ...support.interfaces import option
from ...support.rounding import allowed_count_text, chance_text
from ..batch.run import MOST_PRINTED, warnings_of_rows
from ..results import findings_of, paper_tables
from .result import EXCEEDS, MARKS, MEASURES, OVERFISHING, Ranking, RankTable, Rows, marked_name, with_a_rank, with_ends

Columns = dict[str, Sequence[Any]]


_MARK_MEANS = {
    "ranks_differ": "The matrix-only estimate ranks it very differently.",
    "in_conflict": "Its life table conflicts with the allometry, so it is ranked by the lower estimate.",
    "has_agreed_r_max": "Its PBR is from an agreed R_max.",
}
_MEANINGS = {
    "PBR": "PBR is potential biological removal (Wade 1998).",
    "F / limit": "The limit is the fishing mortality F above which there is overfishing.",
    "vulnerability": "Vulnerability is the distance from an r_max of 1 and a susceptibility of 0 (Cortés et al. 2010).",
}


def _each(rows: Rows, key: str, show: Callable[[Any], str]) -> list[str | None]:
    return [None if row[key] is None else show(row[key]) for row in rows]


def _intervals(rows: Rows, key: str) -> list[Interval | None]:
    return interval_column([row[at] for at in with_ends(key)] for row in rows)


def _has_another(row: Mapping[str, Any]) -> bool:
    """Whether a row has the matrix-only estimate beside its own."""
    return row["estimate"] != "matrix" and row["r_max_matrix"] is not None


def _with_bounds(rows: Rows, cells: Sequence[Any]) -> list[Any]:
    """Cells that follow from the deaths, with the sign of any that are only a minimum or a maximum."""
    signs = (BOUND_SIGNS.get(row["deaths_are"], "") for row in rows)
    return [f"{sign}{cell}" if sign and cell else cell for sign, cell in zip(signs, cells, strict=True)]


def _measure(rows: Rows, key: str) -> Sequence[Any]:
    return _with_bounds(rows, _intervals(rows, key)) if MEASURES[key].depends_on == "deaths" else _intervals(rows, key)


def _matrix_medians(rows: Rows, key: str) -> list[str | None]:
    """With the decimals of the leading estimate's, where that is another."""

    def median(row: Mapping[str, Any], leading: Interval) -> str:
        return cell_number(row[f"{key}_matrix"], len(leading.median.partition(".")[2]))

    cells = zip(rows, _intervals(rows, key), strict=True)
    return [median(row, cell) if cell and _has_another(row) else None for row, cell in cells]


def _main_columns(rows: Rows) -> Columns:
    """By title, the cells of the rank and of its measure."""
    by = rows[0]["ranked_by"]
    beside = zip(rows, _matrix_medians(rows, by), strict=True)
    return {
        "rank": [Interval(*(f"{row[key]:,.0f}" for key in with_ends("rank"))) for row in rows],
        MEASURES[by].label: _measure(rows, by),
        "matrix-only (rank)": [median and f"{median} ({row['rank_matrix']:,.0f})" for row, median in beside],
        "PBR": _each(rows, "pbr", allowed_count_text),
    }


def _other_columns(rows: Rows) -> Columns:
    """By title, the cells of all else that the rows may have."""
    by = rows[0]["ranked_by"]
    return {
        **{measure.label: _measure(rows, key) for key, measure in MEASURES.items() if key != by},
        "r_max (matrix-only)": [] if by == "r_max" else _matrix_medians(rows, "r_max"),
        "susceptibility": [cell and cell.median for cell in _intervals(rows, "susceptibility")],
        EXCEEDS: _each(rows, "p_exceeds", chance_text),
        OVERFISHING: _each(rows, "p_overfishing", chance_text),
    }


def _estimates(rows: Rows) -> list[str]:
    """The rows' leading estimates, from the commonest."""
    return [name for name, _ in Counter(row["estimate"] for row in rows).most_common()]


def _table(rows: Rows, columns: Columns) -> Table:
    """Of those columns that have a value."""
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    others = {name: f" ({NAMES[name]})" for name in _estimates(rows)[1:]}
    names = (UsersText(marked_name(row) + others.get(row["estimate"], "")) for row in rows)
    cells = list(zip(names, *columns.values(), strict=True))
    return Table(["population", *columns], [cells])


def _basis(rows: Rows) -> str:
    usual, *others = _estimates(rows)
    source = {GIVEN: "from the agreed R_max", PUBLISHED: "from the published productivity"}.get(usual)
    source = source or f"in the {NAMES[usual]} estimate"
    return f"median (95% interval) {source}{', unless another is named' if others else ''}."


def _marks(rows: Rows) -> list[str]:
    return [f"{mark} {_MARK_MEANS[key]}" for key, mark in MARKS.items() if any(row[key] for row in rows)]


def _definitions(rows: Rows, titles: Collection[str]) -> str:
    """Of the columns with these titles."""
    meanings = [meaning for title, meaning in _MEANINGS.items() if title in titles]
    names = [*_estimates(rows), *(["matrix"] if any(_each(rows, "rank_matrix", str)) else [])]
    independent = "Rank 1 is most at risk, and its interval takes the populations to be independent."
    return " ".join([independent, *meanings, glossary(list(dict.fromkeys(names)))])


@paper_tables.register
def _for_a_paper(result: RankTable) -> list[Table]:
    frame = result.table
    rows = records(frame)
    if with_a_rank(rows):
        own = own_columns(frame, frame["row"])
        table = with_columns(_ranks(rows), own, (row["row"] for row in with_a_rank(rows)))
    else:
        table = as_given(frame[["name", "error"]])
    estimates = {"matrix", *frame["estimate"].dropna()}
    return [table.with_warnings(warnings_of_rows(frame, result.warnings_by_row, estimates))]


@paper_tables.register
def _whole_for_a_paper(result: Ranking) -> list[Table]:
    return _for_a_paper(result.as_table())


def _ranks(rows: Rows) -> Table:
    """At least one row must have a rank."""
    left_out, rows = [printable(row["name"]) for row in rows if row["rank"] is None], with_a_rank(rows)
    by = rows[0]["ranked_by"]
    beside = (MEASURES["r_max"].label, MEASURES[by].goes_with)  # more would not fit across a page
    columns = _main_columns(rows) | {key: cells for key, cells in _other_columns(rows).items() if key in beside}
    if today := MEASURES[by].depends_on:
        amounts = _each(rows, today, today_text)
        columns[TODAY[today]] = _with_bounds(rows, amounts) if today == "deaths" else amounts
    table = _table(rows, columns)
    notes = [*_marks(rows), _definitions(rows, table.header)]
    if left_out:
        notes.append(f"No rank could be given to {listing(left_out)}.")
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


@findings_of.register
def ranking_findings(result: Ranking, is_written: bool = False) -> Findings:
    """The findings. Where the whole table `is_written` to a file, only its top is shown."""
    rows, warnings = result.rows, result.records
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
