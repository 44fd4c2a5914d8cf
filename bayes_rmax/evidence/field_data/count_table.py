"""A table of counts by year: its checks, and each count's cv from whatever the table gives."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...demography.likelihoods import Trend
from ...support.errors import InputError, listing, located
from ...support.interfaces import option
from ...support.rounding import Z95
from ...support.warning_records import WarningRecord, warning
from ...tables.cells import decimal_mark, doubt_about_count, is_missing, shown
from ...tables.headers import OtherNames
from ...tables.numbers import Column, read_numbers
from ...tables.table import Table
from ...tables.units import LINEAR, SCALES, scale_named_in
from .counts import MAX_COUNTS, MIN_COUNTS

_NOT_NEGATIVE = (lambda x: x >= 0), "Give a value of 0 or more, in the unit of the count."
COLUMNS = {
    "year": Column(),
    "count": Column(
        "", lambda x: x > 0, "Growth is fitted to logs, so give a count above 0, or leave it empty for no survey."
    ),
    "cv": Column("", lambda x: 0 <= x <= 3, "Give a fraction from 0 to 3, such as 0.2 for 20%."),
    "se": Column("", *_NOT_NEGATIVE),
    "lower": Column(),
    "upper": Column("", *_NOT_NEGATIVE),
}


def _limit_names(word: str, letter: str, level: str) -> list[str]:
    ends = ("95", "95%", "ci", "cl", "limit", "95ci", "95%ci", "95%cl")
    return [f"{letter}cl", f"{letter}ci", f"ci{word}", f"95%{word}", f"{level}%", *(word + end for end in ends)]


OTHER_NAMES = [
    OtherNames("count", ["abundance", "counts"]),
    OtherNames("se", ["standard error", "std error", "stderr", "sd"]),
    OtherNames("lower", _limit_names("lower", "l", "2.5")),
    OtherNames("upper", _limit_names("upper", "u", "97.5")),
]
_AS_LOGS, _LARGEST_LOG = Column(may_be_logs=True), 40
_ERRORS = (("cv",), ("se",), ("lower", "upper"))
"""The columns that can give the error of each count, in order of choice."""


def _lognormal_cv(sd_log: Any) -> Any:
    return np.sqrt(np.expm1(sd_log**2))


def _cv_from_limits(table: Table, data: pd.DataFrame) -> pd.Series:
    """Limits are read as normal or as lognormal, whichever puts the count nearer their middle."""
    count, lower, upper = data["count"], data["lower"], data["upper"]
    if len(outside := data.index[(lower > count) | (upper < count)]):
        raise InputError(
            f"{table.place(table.rows[outside[0]], 'lower', 'upper')}: the count lies outside these limits. Give the "
            "two ends of its 95% interval."
        )
    positive = lower.where(lower > 0)
    is_lognormal = abs(np.sqrt(positive * upper) - count) < abs((lower + upper) / 2 - count)
    lognormal = _lognormal_cv(np.log(upper / positive) / (2 * Z95))
    half_width = ((upper - lower) / 2).where(lower != 0, upper - count)  # a lower limit of 0 may have been cut
    return lognormal.where(is_lognormal, half_width / Z95 / count)


def _with_cv(table: Table, data: pd.DataFrame, keys: tuple[str, ...]) -> tuple[pd.DataFrame, list[WarningRecord]]:
    """The years and counts, with a cv from these columns if every count has one."""
    counts, headers = data[["year", "count"]], listing(map(table.header, keys))
    if len(lacking := data.index[data[list(keys)].isna().any(axis=1)]):
        place = table.place(table.rows[lacking[0]])
        if keys == ("cv",):
            raise InputError(f"{place} has a count and no {headers}. Give a cv for every count, or for none.")
        return counts, [warning("rows_incomplete.count_error", keys=[Trend.section], place=place, headers=headers)]
    if keys == ("cv",):
        return counts.assign(cv=data["cv"]), []
    cv = data["se"] / data["count"] if keys == ("se",) else _cv_from_limits(table, data)
    if cv.median() < 1e-3 and cv.max() > 0:
        raise InputError(
            f"{table.origin}: {headers} gives the counts a cv of only {cv.median():.1g}, so it may itself be a cv. Map "
            f"a column of cvs to cv with {option('columns', '--column')}, or remove this one."
        )
    return counts.assign(cv=cv), []


def _scale(table: Table, key: str) -> str | None:
    """The scale that a column's header or mapping names, if any."""
    with located(f"{table.origin}: column {table.header(key)}"):
        return table.conversion(key, "").scale


def _in_animals(table: Table, keys: Sequence[str], scale_of_counts: str | None) -> dict[str, np.ndarray]:
    """These columns, with any logs undone. One that names no scale has that of the counts, unless it is the cv."""
    scales = {key: _scale(table, key) or (None if key == "cv" else scale_of_counts) or LINEAR for key in keys}
    found = read_numbers(table, {key: COLUMNS[key] if scales[key] == LINEAR else _AS_LOGS for key in keys})
    for key, scale in scales.items():
        if scale == "logit" or (scale != LINEAR and (key == "cv" or np.nanmax(found[key]) > _LARGEST_LOG)):
            raise InputError(
                f"{table.origin}: column {table.header(key)} cannot be on a {scale} scale. Correct its unit."
            )
        found[key] = SCALES[scale](found[key])
        if key == "se" and scale != LINEAR:  # it is now the factor that one standard error stands for
            found[key] = found["count"] * _lognormal_cv(np.log(found[key]))
    return found


def _refuse_logs(table: Table, count: np.ndarray) -> None:
    """Refuse counts that look like logarithms: small, not whole and much alike; or whole once they are undone."""
    header = table.header("count")
    is_titled = scale_named_in(header)
    small_fractions = count.max() < 16 and np.mean(count % 1 != 0) > 0.7
    much_alike = count.min() > 1.5 and count.max() < 2 * count.min()
    undone = (base ** count[:20].clip(max=16) for base in (math.e, 10))
    whole_once_undone = any(np.all(abs(each - each.round()) < 0.02) for each in undone)
    if is_titled or (small_fractions and (much_alike or whole_once_undone)):
        raise InputError(
            f"{table.origin}: column {header} runs from {count.min():.3g} to {count.max():.3g}, so it may hold "
            f'the logs of counts. With {option("columns", "--column")}, map it to "count (log)" for natural logs, to '
            '"count (log10)", or to "count (linear)" for an index or for counts in thousands.'
        )


def _refuse_doubtful(table: Table, keys: Sequence[str]) -> None:
    """Refuse a percentage, and 1.200 among whole numbers. An index shows its decimals, or has three in every cell."""
    cells = [(row, key, table.cell(row, key)) for key in keys for row in table.rows]
    doubts = [(row, key, doubt_about_count(cell), cell) for row, key, cell in cells if not is_missing(cell)]
    is_index = all(doubt for _, _, doubt, _ in doubts) or decimal_mark(shown(cell) for *_, cell in doubts)
    for row, key, doubt, cell in doubts:
        if doubt and ("%" in str(cell) or not is_index):
            raise InputError(f"{table.place(row, key)} {doubt}")


def read_counts(table: Table) -> tuple[pd.DataFrame, list[WarningRecord]]:
    """The `year`, `count` and any `cv` of each survey, in order of year."""
    counted = [row for row in table.rows if not is_missing(table.cell(row, "count"))]
    filled = {key for key in table.columns if not all(is_missing(table.cell(row, key)) for row in counted)}
    errors, scale = next((keys for keys in _ERRORS if filled.issuperset(keys)), ()), _scale(table, "count")
    if scale is None:
        _refuse_doubtful(table, ["count", *(key for key in errors if key != "cv")])
    every = pd.DataFrame(read_numbers(table, {"year": COLUMNS["year"]}) | _in_animals(table, ["count", *errors], scale))
    data = every.dropna(subset="count").sort_values("year", kind="stable")
    warnings = table.warnings + table.unused_warnings(*every.columns)
    if len(data) < len(every):
        warnings.append(
            warning(
                "rows_incomplete.section",
                keys=[Trend.section],
                section=f"[{Trend.section}]",
                used=len(data),
                total=len(every),
                lacking="count",
            )
        )
    if not MIN_COUNTS <= len(data) <= MAX_COUNTS:
        raise InputError(
            f"{table.origin}: has {len(data):,} counts. To tell process from observation error, give {MIN_COUNTS} to "
            f"{MAX_COUNTS:,}, each with its year."
        )
    if len(lacking := data.index[data["year"].isna()]):
        raise InputError(
            f"{table.place(table.rows[lacking[0]])} has a count and no {table.header('year')}. Give its year."
        )
    if len(twice := data[data["year"].duplicated(keep=False)]):
        raise InputError(
            f"{table.origin}: the year {twice['year'].iloc[0]:g} is repeated, in rows "
            f"{listing(str(table.rows[at].number) for at in twice.index[:2])}. Give one count a year, or choose one "
            f"series with {option('where')}."
        )
    if scale is None:
        _refuse_logs(table, data["count"].to_numpy())
    data, more = _with_cv(table, data, errors) if errors else (data, [])
    return data.reset_index(drop=True), warnings + more
