"""One key's value, from any way of writing it to one standard form."""

import datetime
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ..demography.inputs import (
    MAX_AGE,
    MAX_STAGES,
    ByAge,
    ByStage,
    ByTwoStages,
    Names,
    Number,
    Option,
    Records,
    Scenarios,
    Texts,
)
from ..migrations import FORMER_OPTIONS
from ..support.errors import InputError, about, choose, listing, one_or_more, plain, suggest, whole_number
from ..support.rounding import significant
from ..support.warning_records import WarningRecord, warning
from ..tables.cells import (
    doubt_about_count,
    keeping_doubt,
    read_number,
    read_value,
    shown,
    spaced_values,
    split_list,
    tidy,
    value_syntax,
)
from .defaults import ALLOMETRY
from .distributions import MOST_VALUES
from .keys import CHECKED, FORMAT, INPUTS, KEYS, SAMPLING, TEXTS, item_of, number_of
from .objects import is_distribution, table_of
from .spec import LISTS, Spec
from .suggestions import SEVERAL_KINDS_OF_OFFSPRING, suggest_key

AT_LEAST, AT_MOST = "at_least", "at_most"
BOUND_PARTS = {AT_LEAST: "lower", AT_MOST: "upper"}
BOUND_SIGNS = {AT_LEAST: "≥", AT_MOST: "≤"}
_MAX_RECORDS = 100
_MAX_DESCRIBED = 9
_WITHOUT_UNIT = ("dist", "cv", "sd_log", "sdlog", "alpha", "beta", "shape", "weights", "probabilities")


def split_key(key: str) -> tuple[str, str]:
    """`survival.adult.sd` as the entry and the part of its distribution."""
    entry, _, part = key.rpartition(".")
    return (entry, part) if part in Spec.model_fields and number_of(entry) else (key, "")


def distinct(table: Mapping[Any, Any], prefix: str) -> dict[str, Any]:
    """A table with each name in one spelling."""
    found: dict[str, Any] = {}
    for name, value in table.items():
        if plain(name) in found:
            raise InputError(
                f"{prefix}{plain(name)} is given twice, in different spellings. Keep one.", keys=[prefix + plain(name)]
            )
        found[plain(name)] = value
    return found


def removes(key: str, value: Any) -> bool:
    """Whether a change to this value removes its key."""
    if key == ALLOMETRY and plain(value) == "false":
        return True
    return value is None or (isinstance(value, str) and plain(value) == "none" and key not in TEXTS)


def _python(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def _part(key: str, name: str, value: Any, mark: str | None) -> Any:
    if name == "dist":
        return plain(value)
    if name not in Spec.model_fields:
        return value
    if isinstance(value, str) and value.strip().startswith("["):
        value = read_value(f"{key}.{name}", value)
    if isinstance(value, list | tuple | np.ndarray):
        return [read_number(f"{key}.{name}", _python(item), mark) for item in value]
    number = read_number(f"{key}.{name}", _python(value), mark)
    return [number] if name in LISTS else number  # R sends a list of one as a number


def bound_of(entry: Any) -> str:
    """The kind of bound that an entry is, such as at_least, or nothing."""
    return entry["dist"] if isinstance(entry, dict) and entry.get("dist") in BOUND_PARTS else ""


def _as_a_bound(key: str, text: str, mark: str | None) -> dict[str, Any] | None:
    """Text such as ≥321 as a table, like that of a distribution. The model takes it as that number."""
    if not (found := re.fullmatch(r"(≥|>=?|≤|<=?)\s*(.+)", tidy(text).strip())):
        return None
    if doubt := doubt_about_count(found[2]):
        raise InputError(f"{key} {doubt}")
    bound = AT_LEAST if found[1][0] in "≥>" else AT_MOST
    return {"dist": bound, BOUND_PARTS[bound]: read_number(key, found[2], mark)}


def _numeric(key: str, kind: Number, value: Any, mark: str | None = None) -> Any:
    """A number, a distribution's table, or a list of those by age."""
    value = table_of(key, value) if is_distribution(value) else _python(value)
    if isinstance(kind, ByAge) and hasattr(value, "iloc") and value.ndim == 1:  # a column of a DataFrame
        if list(value.index) != list(range(len(value))):
            raise InputError(f"{key} is not indexed by the ages 0, 1, 2 and so on. Give a value for each.")
        value = value.tolist()
    if isinstance(value, str) and kind.may_be_a_bound and (bound := _as_a_bound(key, value, mark)):
        return bound
    if isinstance(value, str | datetime.date):
        value = read_value(key, str(value), mark)
    if isinstance(value, Mapping):
        return {name: _part(key, name, part, mark) for name, part in distinct(value, f"{key}.").items()}
    if isinstance(value, list | tuple):
        if not isinstance(kind, ByAge):
            raise InputError(f"{key} is a list. Give {value_syntax()}.")
        if not 0 < len(value) <= MAX_AGE:
            raise InputError(f"{key} lists {len(value)} ages. Give 1 to {MAX_AGE:,} values, from age 0.")
        return [_numeric(f"{key}[{age}]", kind.item, item, mark) for age, item in enumerate(value)]
    return read_number(key, value)


def _by_stage(key: str, value: Any, what: str) -> list[Any]:
    """A list with an item for each stage, however it is held."""
    if isinstance(value, str) and value.strip().startswith("["):
        value = read_value(key, value)
    value = _python(value.to_numpy() if hasattr(value, "to_numpy") else value)
    if not isinstance(value, list | tuple) or not value:
        raise InputError(f"{key} is {value!r}. Give a list of {what}, with one for each stage.")
    if len(value) > MAX_STAGES:
        raise InputError(f"{key} has {len(value):,} stages, and the limit is {MAX_STAGES}. Join the oldest into one.")
    return list(value)


def _matrix_row(key: str, kind: ByStage, value: Any, mark: str | None) -> list[Any]:
    entries = _by_stage(key, value, "numbers or priors")
    if key == kind.key and any(isinstance(each, list | tuple) for each in entries):
        raise InputError(f"{key} has several rows. {SEVERAL_KINDS_OF_OFFSPRING}")
    return [_numeric(f"{key}[{stage}]", kind.item, each, mark) for stage, each in enumerate(entries)]


def _may_be_thousands(text: str) -> bool:
    """Whether a comma may separate thousands. In a rising list of three or more, such as 0,50,100, it does not."""
    if not re.search(r"(?<![\d.])[1-9]\d?,\d{3}(?!\d)", text):
        return False
    starts = [float(number) for number in re.findall(r"(?:^|,)\s*(\d+)", text)]
    return len(starts) < 3 or starts != sorted(starts) or bool(re.search(r"(?<![\d.])\d,\d{3}(?!\d)", text))


def split_values(name: str, kind: Number, text: str, mark: str | None = None) -> list[str]:
    """The values that are typed between commas, spaces or semicolons.

    `mark` is the decimal mark of any table that they came from.
    """
    if len(spaced := spaced_values(text)) > 1:
        joined = ",".join(spaced)
        if kind.is_count and ";" not in text and (_may_be_thousands(joined) or re.search(r"\d,0\d\d", joined)):
            raise InputError(
                f"{name} is {text!r}, in which digits around a space could be one number or a list. Write numbers with "
                "no thousands separator, and put a comma and a space between those of a list."
            )
        return spaced
    is_doubtful = _may_be_thousands(text) if kind.is_count else re.search(r"(?<![\d.])0,\d+(?![\d.])", text)
    is_doubtful = is_doubtful or re.search(r"\d,\d" if "," in (mark or "") else r"\d,0\d", text)
    return split_list(name, text.rstrip(", "), bool(is_doubtful)) if text.strip() else []


def _scenarios(kind: Scenarios, value: Any, mark: str | None) -> list[Any]:
    if isinstance(value, str) and value.strip().startswith("["):
        value = read_value(kind.key, value, parse_float=keeping_doubt)
    elif isinstance(value, str):
        value = split_values(kind.key, kind, value, mark)
    if len(amounts := [value] if is_distribution(value) else one_or_more(value)) > kind.most:
        raise InputError(f"{kind.key} has {len(amounts)} scenarios, and the limit is {kind.most}. Give fewer.")
    return [read_entry(f"{kind.key}[{position}]", each, mark) for position, each in enumerate(amounts)]


def _doubt(kind: Number | None, part: str, value: Any) -> str | None:
    """Any doubt about a number of animals, wherever it stands in a value."""
    if kind is None or not kind.is_count or not has_unit(plain(part)):
        return None
    if isinstance(value, str) and value.strip().startswith(("{", "[")):
        with suppress(InputError):  # which the reading of the value reports
            value = read_value(part, value, parse_float=keeping_doubt)
    if isinstance(value, Mapping | list | tuple):
        parts = value.items() if isinstance(value, Mapping) else ((part, item) for item in value)
        return next(filter(None, (_doubt(kind, name, item) for name, item in parts)), None)
    return doubt_about_count(value)


def read_argument(name: str, kind: Number, value: Any, mark: str | None = None) -> Any:
    """A number or a distribution's table, from a function's argument or from a cell that is no key."""
    if doubt := _doubt(kind, "", value):
        raise InputError(f"{name} {doubt}")
    return _numeric(name, kind, value, mark)


class _Unambiguous(float):
    """A count with three decimals, which gets a fourth in writing so that it cannot be in thousands."""

    def __repr__(self) -> str:
        return f"{self:.4f}"


def for_writing(key: str, value: Any) -> Any:
    """An entry whose numbers, once they are text, read back with no doubt."""
    if not ((kind := number_of(key)) and kind.is_count):
        return value
    if isinstance(value, dict):
        return {name: for_writing(key, part) for name, part in value.items()}
    if isinstance(value, list):
        return [for_writing(key, item) for item in value]
    return _Unambiguous(value) if isinstance(value, float) and doubt_about_count(repr(value)) else value


def _records(kind: Records, value: Any, mark: str | None) -> list[dict[str, Any]]:
    known = ["name", *kind.fields]
    rows = read_value(kind.key, value) if isinstance(value, str) else value
    if hasattr(rows, "itertuples"):  # a DataFrame
        rows = rows.to_dict("records")
    elif isinstance(rows, Mapping):
        rows = [rows]
    is_list_of_tables = isinstance(rows, list | tuple) and all(isinstance(row, Mapping) for row in rows)
    if not (is_list_of_tables and 0 < len(rows) <= _MAX_RECORDS):
        example = ", ".join(f"{name} = …" for name in known)
        raise InputError(f"{kind.key} is {value!r}. Give a list of 1 to {_MAX_RECORDS} tables: [{{ {example} }}].")
    records = []
    for position, row in enumerate(rows):
        place = f"{kind.key}[{position}]"
        fields = distinct(row, f"{place}.")
        if unknown := next((name for name in fields if name not in known), None):
            raise InputError(f"{place}.{unknown} is not a known key. {suggest(unknown, known)}")
        records.append({name: read_entry(f"{place}.{name}", item, mark) for name, item in fields.items()})
    return records


def _as_list(value: Any) -> Any:
    """Names that are typed between commas, with or without brackets and quotes, as a list."""
    if not isinstance(value, str):
        return value
    return [name for name in re.split(r"[,;+]", re.sub(r"""[][ ]*["'][] ]*|[][]""", "", tidy(value))) if name.strip()]


def _checked_keys(value: Any) -> list[str]:
    if not isinstance(names := _as_list(value), list | tuple) or not all(isinstance(name, str) for name in names):
        raise InputError(f'{CHECKED} is {value!r}. Give a list of keys, such as ["survival.m"].')
    keys = [item.key if (item := item_of(key)) else key for key in map(plain, names)]
    if unknown := next((key for key in keys if key not in INPUTS), None):
        raise InputError(f"{CHECKED} has {unknown}, which is not the key of an input. {suggest_key(unknown)}")
    return list(dict.fromkeys(keys))


def _names(key: str, value: Any, known: tuple[str, ...]) -> list[str]:
    value = _as_list(value)
    if not isinstance(value, list | tuple) or not value:
        raise InputError(f'{key} is {value!r}. Give a list of names, such as ["then_hoenig", "jensen_k"].')
    names = [choose(key, name, known) for name in value]
    if len(set(names)) < len(names):
        raise InputError(f"{key} names an estimator twice. Name each once.")
    return names


def _correlation(key: str, value: Any) -> list[list[Any]]:
    rows = read_value(key, value) if isinstance(value, str) else value
    if isinstance(rows, list | tuple) and rows and isinstance(rows[0], str):
        rows = [rows]
    if not isinstance(rows, list | tuple) or not all(isinstance(r, list | tuple) and len(r) == 3 for r in rows):
        example = '"linf", "k", -0.9' if "." in key else '"growth.k", "survival.m", 0.7'
        raise InputError(f"{key} is {value!r}. Give a list of triples, such as [[{example}]].")
    return [[plain(first), plain(second), read_number(key, _python(rho))] for first, second, rho in rows]


def _format(value: Any) -> int:
    version = read_number("format", value)
    if version > FORMAT:
        raise InputError(f"format is {version:g}, newer than the {FORMAT} that this version reads. Upgrade bayes_rmax.")
    if version not in range(1, FORMAT + 1):
        raise InputError(f"format is {version:g}, which does not exist. Write format = {FORMAT}.")
    return FORMAT


def read_entry(key: str, value: Any, mark: str | None = None, doubts: list[WarningRecord] | None = None) -> Any:
    """One key's value in standard form. `mark` is the decimal mark of the table that it came from.

    A doubtful count is refused, unless there is a list of `doubts` to add it to: a stored file must still open.
    """
    entry, part = split_key(key)
    with about(entry, key):
        is_a_list = isinstance(INPUTS.get(key), Scenarios)  # whose items are each read in turn
        doubt = None if is_a_list else _doubt(number_of(entry), part, value)
        if doubt and doubts is None:
            raise InputError(f"{key} {doubt}")
        standard = _standard_form(key, _python(value), mark)
    if doubt and doubts is not None:
        doubts.append(warning("ambiguous_count", keys=[entry], name=key, doubt=doubt, value=describe(standard)))
    return standard


def _standard_form(key: str, value: Any, mark: str | None) -> Any:
    if key in FORMER_OPTIONS:
        return choose(key, value, FORMER_OPTIONS[key].choices)
    entry, part = split_key(key)
    if entry not in KEYS and not item_of(entry):
        raise InputError(f"{key} is not a known key. {suggest_key(key)}")
    if part:
        return _part(entry, part, value, mark)
    if isinstance(kind := INPUTS.get(key), Scenarios):
        return _scenarios(kind, value, mark)
    if isinstance(kind, ByTwoStages):
        return [_matrix_row(f"{key}[{at}]", kind, row, mark) for at, row in enumerate(_by_stage(key, value, "rows"))]
    if isinstance(kind, ByStage):
        return _matrix_row(key, kind, value, mark)
    if isinstance(kind, Texts):
        is_typed = isinstance(value, str) and not value.strip().startswith("[")
        return [shown(name) for name in _by_stage(key, value.split(",") if is_typed else value, "names")]
    if number := number_of(key):
        return _numeric(key, number, value, mark)
    if isinstance(kind, Records):
        return _records(kind, value, mark)
    if isinstance(kind, Option):
        return _names(key, value, kind.choices) if isinstance(kind, Names) else choose(key, value, kind.choices)
    if key.rpartition(".")[2] == "correlation":
        return _correlation(key, value)
    if key == "format":
        return _format(value)
    if key == CHECKED:
        return _checked_keys(value)
    if key in SAMPLING:
        is_digits = isinstance(value, str) and re.fullmatch(r"\s*\d{1,30}\s*", value)
        return whole_number(key, int(value) if is_digits else value, *SAMPLING[key])
    if isinstance(value, Mapping | list):
        raise InputError(f"{key} is {value!r}. Give text in quotes.")
    return str(value)


def items_of(key: str, value: Any) -> dict[str, Any]:
    """An entry's numbers and distributions by name: itself, each item of a list, or each field of its records.

    The zeros of a matrix are its structure, and no inputs.
    """
    kind = INPUTS[key]
    if isinstance(kind, Records):
        for position, record in enumerate(value):
            if lacking := [name for name in kind.fields if name not in record]:
                raise InputError(f"{key}[{position}] lacks {listing(lacking)}. Add what is missing.", keys=[key])
        return {f"{key}[{i}].{name}": record[name] for i, record in enumerate(value) for name in kind.fields}
    if isinstance(kind, ByTwoStages):
        rows = enumerate(value)
        return {f"{key}[{i}][{j}]": entry for i, row in rows for j, entry in enumerate(row) if entry != 0}
    if isinstance(kind, ByStage):
        return {f"{key}[{stage}]": entry for stage, entry in enumerate(value) if entry != 0}
    if not isinstance(kind, Number):
        return {}
    return {f"{key}[{age}]": item for age, item in enumerate(value)} if isinstance(value, list) else {key: value}


def has_unit(key: str) -> bool:
    """Whether a key, or a part of a distribution, is in the unit of its quantity."""
    return key.rpartition(".")[2] not in _WITHOUT_UNIT


def rescaled(key: str, value: Any, factor: float) -> Any:
    """An entry, or a part of a distribution, in another unit."""
    if isinstance(value, dict):
        return {name: rescaled(name, part, factor) for name, part in value.items()}
    if isinstance(value, list):
        return [rescaled(key, item, factor) for item in value]
    if not (isinstance(value, float) and has_unit(key)):
        return value
    converted = {"rate": value / factor, "meanlog": value + math.log(factor)}
    return significant(converted.get(split_key(key)[1] or key, value * factor), 12)


def describe(value: Any) -> str:
    """An entry in a few words."""
    if (bound := bound_of(value)) and BOUND_PARTS[bound] in value:
        return BOUND_SIGNS[bound] + describe(value[BOUND_PARTS[bound]])
    if isinstance(value, dict) and _MAX_DESCRIBED < len(value.get("probabilities", ())) == len(value.get("values", ())):
        low, median, high = np.interp([0.025, 0.5, 0.975], value["probabilities"], value["values"])
        return f"quantiles(a table of {len(value['values'])}, median {median:.3g}, 95% from {low:.3g} to {high:.3g})"
    if isinstance(value, dict) and value.get("dist") == "choice" and len(value.get("values", ())) > MOST_VALUES:
        return f"choice({len(value['values'])} values, from {min(value['values']):.3g} to {max(value['values']):.3g})"
    if isinstance(value, dict):
        title = "dist" if "dist" in value else "name"
        parts = ", ".join(f"{name} {describe(part)}" for name, part in value.items() if name != title)
        return f"{value.get(title, '')}({parts})"
    if isinstance(value, list):
        return f"[{', '.join(map(describe, value))}]"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
