"""Any table that we return, as a paper would print it: with plain labels, units, rounded cells and a caption."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from ..demography.mortality import ESTIMATORS
from ..inference.estimate import KINDS, LABELS, worth_showing
from ..support.rounding import fixed
from ..support.warning_records import WarningRecord, concerning, from_details, once_each
from .findings import Interval, Table, UsersText, cell_text, records
from .glossary import convention_sentence, glossary
from .labels import APPROXIMATED, NAMES, WARNINGS_BY_ROW, estimator_label, group_label, plan_of, quantity_label
from .ranking import COLUMNS, rank_table, with_a_rank
from .removal import pbr_table
from .summaries import interval_columns, summary_table, without_unasked
from .text import MOST_DECIMALS, interval_column

_OF_A_MATRIX = {
    "elasticity_fecundity": "elasticity to fecundity",
    "elasticity_juvenile_survival": "elasticity to juvenile survival",
    "elasticity_adult_survival": "elasticity to adult survival",
    "generation_time_stable": "generation time: mean age of mothers in the stable population (yr)",
    "generation_time_cohort": "generation time: mean age of mothers in a cohort (yr)",
    "generation_time_r0": "generation time: time to grow by a factor of R0 (yr)",
    "stable_age": "share of the stable population",
    "reproductive_value": "reproductive value",
}
_SUMMARY = r"mean|sd|median|q[\d.e-]+"
_FITTED = rf"estimate|quantity|{_SUMMARY}|mcse|alpha_hat|recommended|error|p_overfishing|p_decline"
_OF_PBR = rf"(ratio_|formula_)?({_SUMMARY})|share_zero|median_R_max|n_min|p_exceeds|abundance|(recovery|age)_factor"


def _column(rows: Iterable[Any], prefix: str = "") -> list[Interval | None]:
    return interval_column([row.get(prefix + at) for at in ("median", "q2.5", "q97.5")] for row in rows)


def _basis(frame: pd.DataFrame) -> str:
    if name := frame.attrs.get("estimate"):
        return f"median (95% interval) in the {LABELS[name]} estimate"
    return "median (95% interval)" + (" over the priors" if frame.attrs else "")


def _methods(frame: pd.DataFrame) -> list[Table]:
    rows, columns = records(frame), dict[str, list[Any]]()
    for key, decimals in (("r_max", 3), ("steepness", 2)):
        if key in frame:
            marks = [" *" if key == "steepness" and row.get("steepness_basis") == APPROXIMATED else "" for row in rows]
            columns[quantity_label(key)] = [
                None if row[key] is None else fixed(row[key], decimals) + mark
                for row, mark in zip(rows, marks, strict=True)
            ]
        if f"{key}_median" in frame:
            columns[f"{key} over the priors: median (95% interval)"] = _column(rows, f"{key}_")
    notes = ["DIM is the demographic invariant method."] if "dim" in set(frame["method"]) else []
    if "steepness" in frame and "alpha_hat" in frame.attrs:
        notes.append(convention_sentence(frame.attrs["alpha_hat"]))
    if "steepness_basis" in frame and frame["steepness_basis"].eq(APPROXIMATED).any():
        notes.append("A star marks the Euler-Lotka steepness, scaled in proportion to r_max (Cortés 2020).")
    cells = list(zip((NAMES[row["method"]] for row in rows), *columns.values(), strict=True))
    title = "Maximum population growth rate by each method, with every input at the mean of its prior."
    return [Table(["method", *columns], [cells], title=title, note=" ".join(notes))]


def _by_age(frame: pd.DataFrame, column: str, label: Callable[[str], str], title: str, note: str = "") -> Table:
    """A row for each age, and a column for each value of a column."""
    ages, columns = sorted(frame["age"].unique()), {}
    for name, part in frame.groupby(column, sort=False):
        cells = dict(zip(part["age"], _column(records(part)), strict=True))
        columns[label(name)] = [cells.get(age) for age in ages]
    rows = list(zip((f"{age:.0f}" for age in ages), *columns.values(), strict=True))
    return Table(["age (yr)", *columns], [rows], title=f"{title}: {_basis(frame)}.", note=note)


def _mortality(frame: pd.DataFrame) -> list[Table]:
    def label(name: str) -> str:
        return estimator_label(name) if name in ESTIMATORS else "used in the model"

    is_constant = frame.groupby("estimator")["median"].transform(lambda m: m.nunique() == 1 < len(m)).astype(bool)
    constant, tables = records(frame[is_constant].drop_duplicates("estimator")), []
    if constant:
        rows = list(zip((label(row["estimator"]) for row in constant), _column(constant), strict=True))
        title = f"Natural mortality M that is the same at every age: {_basis(frame)}."
        tables.append(Table(["estimator", "M (1/yr)"], [rows], title=title))
    if not is_constant.all():
        tables.append(_by_age(frame[~is_constant], "estimator", label, "Natural mortality M (1/yr) at age"))
    return tables


def _matrix(frame: pd.DataFrame) -> list[Table]:
    def label(key: str) -> str:
        return _OF_A_MATRIX.get(key) or UsersText(f"Elasticity to survival in a stage ({key.partition(': ')[2]})")

    has_age, tables = frame["age"].notna() if "age" in frame else pd.Series(False, frame.index), []
    if rows := [[label(row["quantity"]), *_column([row])] for row in records(frame[~has_age])]:
        title = f"Elasticities of the annual growth λ_max, and generation times: {_basis(frame)}."
        tables.append(Table(["", "value"], [rows], title=title))
    if has_age.any():
        title, note = "Stable age distribution and reproductive value", "The last age includes all older ones."
        tables.append(_by_age(frame[has_age], "quantity", label, title, note))
    return tables


def _slopes(frame: pd.DataFrame) -> list[Table]:
    names = [name for name in LABELS if name in frame]
    rows = [
        [
            quantity_label(row["input"]),
            f"{row['value']:.3g}",
            *(None if row[name] is None else fixed(row[name], 3) for name in names),
        ]
        for row in records(frame)
    ]
    title = "Sensitivity of the annual growth λ_max: its slope in each input, at the value given."
    return [Table(["input", "value", *map(NAMES.__getitem__, names)], [rows], title=title, note=glossary(names))]


def _by_input(frame: pd.DataFrame, index: str, values: str, cell: Callable[[float], str], title: str) -> list[Table]:
    """A row for each input, from that which matters most, and a column for each quantity and estimate."""
    wide = frame.pivot_table(values, index, ["quantity", "estimate"], sort=False)
    wide = wide.sort_values(wide.columns[0], ascending=False).map(cell, na_action="ignore")
    header = ["input", *(f"{quantity_label(key)}, {NAMES[name]}" for key, name in wide.columns)]
    rows = [
        [group_label(name, plan_of(frame)), *(None if pd.isna(each) else each for each in row)]
        for name, *row in wide.itertuples()
    ]
    return [Table(header, [rows], title=title, note=glossary(list(frame["estimate"].unique())))]


def _shares(frame: pd.DataFrame) -> list[Table]:
    return _by_input(frame, "input", "share", "{:.0%}".format, "The share of the variance that each input explains.")


def _power(frame: pd.DataFrame) -> list[Table]:
    title = "Power-scaling sensitivity. Above 0.05, the result depends noticeably on the width of that prior."
    return _by_input(frame, "component", "sensitivity", "{:.2f}".format, title)


def _pbr(frame: pd.DataFrame) -> list[Table]:
    return [pbr_table(frame.set_index("basis")) if "decimals" in frame.attrs else _as_given(frame)]


def _ranks(frame: pd.DataFrame) -> list[Table]:
    rows = records(frame)
    return [rank_table(rows) if with_a_rank(rows) else _as_given(frame[["name", "error"]])]


def _summaries(frame: pd.DataFrame) -> list[Table]:
    return [summary_table(frame)]


_KINDS: list[tuple[Callable[[pd.DataFrame], list[Table]], str, str]] = [
    (_summaries, "estimate quantity median", rf"{_FITTED}|fit|as_published"),
    (
        _summaries,
        "row name estimate quantity median",
        rf"{_FITTED}|row|name|includes_\w+|notes|warnings|p_exceeds|f|deaths",
    ),
    (
        _summaries,
        "scenario varied value estimate quantity median",
        rf"{_FITTED}|scenario|(varied|value)(_label)?|change",
    ),
    (_methods, "method r_max", rf"method|alpha_hat|steepness_basis|(r_max|steepness)(_({_SUMMARY}))?"),
    (_mortality, "estimator age median", rf"estimator|age|at_means|{_SUMMARY}"),
    (_matrix, "quantity at_means median", rf"quantity|age|at_means|{_SUMMARY}"),
    (_slopes, "input value", "|".join(["input|value", *LABELS])),
    (_pbr, "basis median share_zero median_R_max n_min recovery_factor age_factor", rf"basis|{_OF_PBR}"),
    (_ranks, " ".join(COLUMNS), "|".join(map(re.escape, COLUMNS))),
    (_shares, "input share estimate quantity", "input|share|estimate|quantity"),
    (
        _power,
        "component sensitivity estimate quantity",
        rf"{_FITTED}|component|power|sensitivity|pareto_k|ess|reliable",
    ),
]
"""What lays each of our tables out, the columns that it needs, and a pattern of those that it may have."""


def _as_given(frame: pd.DataFrame) -> Table:
    """A user's own table. The numbers of a column that is already rounded keep its decimals."""

    def cells(column: pd.Series) -> list[Any]:
        values = column.astype(object).where(column.notna(), None).tolist()
        numbers = [each for each in values if isinstance(each, float) and abs(each) < 1e9]
        decimals = next((n for n in range(MOST_DECIMALS + 1) if all(round(each, n) == each for each in numbers)), None)
        return [
            f"{each:.{decimals}f}" if decimals is not None and isinstance(each, float) else cell_text(each)
            for each in values
        ]

    header = [", ".join(filter(None, map(str, each))) if isinstance(each, tuple) else str(each) for each in frame]
    rows = zip(*(cells(column) for _, column in frame.items()), strict=True)
    return Table(list(map(UsersText, header)), [[list(map(UsersText, row)) for row in rows]])


def _warnings_of(frame: pd.DataFrame) -> list[WarningRecord]:
    """Those that came with a table, and that concern the rows and the estimates that it still has."""
    names = set(frame["estimate"].dropna()) if "estimate" in frame else set()
    if "quantity" in frame and names & set(KINDS):
        names = set(without_unasked(frame)["estimate"].dropna()) | {name for _, name in frame.attrs.get("failed", ())}
    elif "basis" in frame:
        names = set(worth_showing((name for name in frame["basis"] if name in KINDS), frame.attrs.get("estimate")))
    elif "rank" in frame:
        names.add("matrix")

    def relevant(contents: Iterable[Mapping[str, Any]]) -> list[WarningRecord]:
        found = from_details(contents)
        return [each for each in (concerning(found, *names) if names else found) if not each.is_implied_by(found)]

    if WARNINGS_BY_ROW not in frame.attrs:
        return relevant(frame.attrs.get("warning_details", ()))
    by_row, labels = json.loads(frame.attrs[WARNINGS_BY_ROW]), dict(zip(frame["row"], frame["name"], strict=True))
    labelled = ((name, each) for row, name in labels.items() for each in relevant(by_row.get(str(row), ())))
    return once_each(labelled, "rows")


def paper_tables(frame: pd.DataFrame) -> list[Table]:
    """The table or two that a DataFrame makes. One with columns of a user's own is printed as it is."""
    flat = frame.reset_index(drop=not any(frame.index.names) and pd.api.types.is_integer_dtype(frame.index))
    if not any(frame.index.names) and len(flat.columns) > len(frame.columns):  # labels of rows that have no title
        return [_as_given(flat.set_axis([""] * frame.index.nlevels + list(frame.columns), axis=1))]
    for lay_out, needed, allowed in _KINDS:
        is_whole = set(needed.split()) <= set(flat) and ("median" not in needed or len(interval_columns(flat)) == 2)
        if is_whole and all(re.fullmatch(allowed, str(column)) for column in flat):
            tables, warnings = lay_out(flat), _warnings_of(flat)
            return [table.with_warnings(warnings) for table in tables]
    return [_as_given(flat)]
