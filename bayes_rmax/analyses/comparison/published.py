"""Values from other studies, as rows that can stand beside our own."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from scipy.special import ndtri

from ...demography.outputs import MIN_STEEPNESS, OUTPUTS
from ...formatting.labels import PUBLISHED
from ...support.errors import InputError, choose
from ...tables.cells import looks_numeric, printed_numbers, read_value

_EXAMPLE = '{"Cortés 2020": {"r_max": "0.042 (-0.027 to 0.085)"}}'
_FORMS = 'Give a number, or one with its interval, such as "0.042 (-0.027 to 0.085)", or with its sd, as "0.04 ± 0.01".'
_RANGES = {"steepness": (MIN_STEEPNESS, 1.0)} | dict.fromkeys(("spr_mer", "s0", "adult_survival"), (0.0, 1.0))


def _summary(where: str, given: Any, ends: Sequence[str]) -> dict[str, Any]:
    """The columns that a value fills, with the digits that it was published with."""
    if isinstance(given, Real) and not isinstance(given, bool) and math.isfinite(given):
        given = f"{given:.10g}"
    if not isinstance(given, str) or given.startswith("{") or not looks_numeric(given):
        raise InputError(f"{where} is {given!r}. {_FORMS}")
    if "(" in given and len(printed_numbers(given)) == 2:
        raise InputError(f"{where} is {given!r}, and papers put many things in brackets. Write ± if that is an sd.")
    value, printed = read_value(where, given), printed_numbers(given)
    if isinstance(value, float):
        return {"median": value, "as_published": printed[0]}
    if value["dist"] == "normal":
        limits = [value["mean"] + value["sd"] * float(ndtri(float(end[1:]) / 100)) for end in ends]
        found = {"mean": value["mean"], "sd": value["sd"], "median": value["mean"], "as_published": " ± ".join(printed)}
    elif value["dist"] == "uniform":
        limits, found = [value["lower"], value["upper"]], {"as_published": " to ".join(printed)}
    else:
        limits, found = value["interval"], {"median": value["median"], "as_published": "{} ({}, {})".format(*printed)}
    if not limits[0] <= found.get("median", limits[0]) <= limits[1]:
        raise InputError(f"{where} is {given!r}, whose numbers are out of order. {_FORMS}")
    return found | dict(zip(ends, limits, strict=True))


def published_rows(published: Any, inputs: Sequence[str], ends: Sequence[str]) -> list[dict[str, Any]]:
    """A row for each study and quantity. `ends` are the columns of the interval, and `inputs` those of the fits."""
    if not all(isinstance(values, Mapping) and values for values in published.values()):
        raise InputError(f"published gives each study a dict of its values, as in {_EXAMPLE}.")
    rows = []
    for study, values in published.items():
        keys = [choose(f"a quantity of {study}", key, dict.fromkeys([*OUTPUTS, *inputs])) for key in values]
        if len(set(keys)) < len(keys):
            raise InputError(f"{study} has one quantity twice. Keep one.")
        for key, given in zip(keys, values.values(), strict=True):
            about: dict[str, Any] = {"fit": str(study), "estimate": PUBLISHED, "quantity": key, "recommended": False}
            where = f"The {key} of {study}"
            row = about | _summary(where, given, ends)
            rows.append(row)
            low, high = _RANGES.get(key, (-math.inf, math.inf))
            if not low <= row.get("median", row.get(ends[0], low)) <= high:
                raise InputError(f"{where} is {given!r}, but it lies between {low:g} and {high:g}. Check the value.")
    return rows
