"""A prior as the page holds it: the text of one box, or a distribution with a box for each parameter."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..demography.fecundity import LitterSize
from ..demography.inputs import Number
from ..demography.survival import InstantaneousRate
from ..formatting.labels import PART_WORDS
from ..inputs.distributions import Prior
from ..inputs.keys import quantity
from ..inputs.lengths import is_length
from ..inputs.prior_file import inline
from ..inputs.quantities import make_input
from ..inputs.spec import FAMILIES, LISTS, USUAL
from ..inputs.values import BOUND_PARTS, BOUND_SIGNS, for_writing, read_entry, split_values
from ..support.errors import InputError
from ..support.rounding import significant
from ..tables.cells import looks_numeric

_BOUNDS = ("lower", "upper")
_ALSO_FOR_ALL_AGES = (LitterSize.litter_size.key, InstantaneousRate.m.key)
"""The lists that are usually given as one prior."""
_SCORES = np.array([-1.959964, 0.0, 1.959964])


class Layout(NamedTuple):
    """One way to give a distribution: the boxes that it needs, and those that may stay empty."""

    words: str
    dist: str
    boxes: tuple[str, ...]
    optional: tuple[str, ...] = ()


def _optional(family: str) -> tuple[str, ...]:
    has_ends = family in ("uniform", "triangular")
    return () if has_ends else tuple(name for name in (*_BOUNDS, "weights") if name in FAMILIES.get(family, ()))


def _layouts() -> list[Layout]:
    found = [
        Layout("uniform", "uniform", _BOUNDS),
        Layout("estimate with its 95% interval", "estimate", FAMILIES["estimate"]),
        Layout("triangular", "triangular", FAMILIES["triangular"]),
    ]
    for family in ("normal", "lognormal", "gamma", "beta"):
        ways: list[tuple[str, ...]] = [("mean", "sd"), ("mean", "cv"), ("interval",)]
        if family == "lognormal":
            ways.append(("median", "sd_log"))
        if family in USUAL:
            ways.append(USUAL[family])
        for boxes in ways:
            words = " and ".join(PART_WORDS[name] for name in boxes)
            found.append(Layout(f"{family}: {words}", family, boxes, _optional(family)))
    return [
        *found,
        Layout("a few values", "choice", ("values",), _optional("choice")),
        Layout("a table of quantiles", "quantiles", ("probabilities", "values"), _optional("quantiles")),
    ]


LAYOUTS = _layouts()


def in_any_unit(key: str) -> Number:
    """The number behind a key. The greatest length depends on another field, so it is left for the fit to check."""
    return replace(quantity(key), highest=math.inf) if is_length(key) else quantity(key)


def number_text(value: Any) -> Any:
    """A number as the shortest text that reads back the same, or a list of those. Text stays as it is."""
    if isinstance(value, list):
        return [number_text(item) for item in value]
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _in_one_box(value: Any) -> str | None:
    """The value syntax of an entry, where it has one."""
    if not isinstance(value, dict):
        return str(number_text(value))
    parts = {name: part for name, part in value.items() if name != "dist"}
    numbers = [item for part in parts.values() for item in (part if isinstance(part, list) else [part])]
    patterns: dict[tuple[str, ...], str] = {
        ("uniform", "lower", "upper"): "{lower} to {upper}",
        **{(bound, part): f"{BOUND_SIGNS[bound]}{{{part}}}" for bound, part in BOUND_PARTS.items()},
        ("normal", "mean", "sd"): "{mean} ± {sd}",
        ("estimate", "interval", "median"): "{median} ({interval[0]} to {interval[1]})",
    }
    pattern = patterns.get((value.get("dist", ""), *sorted(parts)))
    if not pattern or len(numbers) != pattern.count("{") or not all(isinstance(item, float) for item in numbers):
        return None
    return pattern.format(**{name: number_text(part) for name, part in parts.items()})


def list_text(value: Any) -> str:
    """A list of priors as the text of one box. One that is unfinished stays as it is."""
    items = value if isinstance(value, list) else [value]
    return ", ".join(inline(item).as_string() if (text := _in_one_box(item)) is None else text for item in items)


def boxes_of(value: Any) -> dict[str, Any]:
    """An entry, which may be unfinished, as the page holds it."""
    if isinstance(value, list):
        return {"ages": [boxes_of(item) for item in value]}
    if (text := _in_one_box(value)) is not None:
        return {"text": text}
    return {"dist": str(value.get("dist", "")), "boxes": {k: number_text(v) for k, v in value.items() if k != "dist"}}


def _stripped(text: Any) -> Any:
    return [str(item).strip() for item in text] if isinstance(text, list | tuple) else str(text).strip()


def as_given(state: Mapping[str, Any]) -> Any:
    """What the boxes hold, as an entry in which each number is still text. An optional box counts only if filled."""
    if "ages" in state:
        return [as_given(item) for item in state["ages"]]
    if "boxes" not in state:
        return _stripped(state["text"])
    boxes = {name: _stripped(text) for name, text in state["boxes"].items()}
    kept = {name: text for name, text in boxes.items() if any(text) or name not in _optional(state["dist"])}
    return {"dist": state["dist"], **kept}


def _values_in(key: str, text: str) -> list[str]:
    """Those of a box that holds several. Any other gives none."""
    if looks_numeric(text):
        return []
    values = split_values(key, quantity(key), text)
    return values if len(values) > 1 and all(map(looks_numeric, values)) else []


def typed_list(key: str, state: Mapping[str, Any]) -> list[Any] | None:
    """The list by age, where it was typed in one box: the field's own, or that of its last age.

    Two or three numbers may also be a mean with its sd or its interval, wherever one prior would do.
    """
    given = as_given(state)
    if isinstance(given, list):
        values = _values_in(key, given[-1]) if given and isinstance(given[-1], str) else []
        return [*given[:-1], *values] if len(values) > 2 else None
    if not (isinstance(given, str) and (values := _values_in(key, given))):
        return None
    takes_one_prior = key in _ALSO_FOR_ALL_AGES and "ages" not in (state.get("was") or {})
    if takes_one_prior and len(values) <= 3 and values[0] != "0":
        fix = "For a list, choose “a list by age” beside it. Write one prior as 6-10, 8 ± 1 or 8 (6-10)."
        raise InputError(f"{key} is {given!r}, which could be one prior or a list by age. {fix}")
    return values


def as_rows(key: str, text: str) -> dict[str, Any] | None:
    """A list that was typed in one box, once it is to have a box for each age."""
    with suppress(InputError):
        if values := _values_in(key, text):
            return {"ages": [{"text": value} for value in values]}
    return None


def _short(value: Any, digits: int) -> Any:
    """A suggested number, or a list of them, in a few digits."""
    return (
        [_short(item, digits) for item in value] if isinstance(value, list) else number_text(significant(value, digits))
    )


def _parameters_near(prior: Prior | float, digits: int) -> dict[str, Any]:
    """About the same prior in the boxes of every distribution."""
    if isinstance(prior, float):
        half = 0.1 * (min(prior, 1 - prior) if 0 < prior < 1 else abs(prior) or 1)
        low, middle, high = prior - half, prior, prior + half
    else:
        low, middle, high = prior.from_score(_SCORES).tolist()
    sd = (high - low) / np.ptp(_SCORES) or 0.01
    parts: dict[str, Any] = {"mean": middle, "sd": sd, "median": middle, "mode": middle, "lower": low, "upper": high}
    parts |= {"interval": [low, high], "values": [low, middle, high], "probabilities": [0.025, 0.5, 0.975]}
    if middle > 0:
        cv = sd / middle
        parts |= {"cv": cv, "sd_log": cv, "sdlog": cv, "meanlog": math.log(middle)}
        parts |= {"shape": cv**-2, "rate": cv**-2 / middle}
    if (size := middle * (1 - middle) / sd**2 - 1) > 0:
        parts |= {"alpha": middle * size, "beta": (1 - middle) * size}
    return {name: _short(part, digits) for name, part in parts.items()}


def converted(place: str, state: Mapping[str, Any], words: str) -> dict[str, Any]:
    """A number's boxes once the layout with these words is chosen, or its one box for any other words.

    They hold about the same prior, and exactly the same where its distribution is the one chosen. They are empty if
    what the number holds now cannot be read.
    """
    if "ages" in state:
        return converted(f"{place}[0]", state["ages"][-1] if state["ages"] else {"text": ""}, words)
    value, near = None, {}
    with suppress(InputError):
        read, kind = read_entry(place, as_given(state)), in_any_unit(place)
        if not isinstance(read, list):
            near = _parameters_near(make_input(place, kind, read, []), 3 if kind.is_count else 4)  # 1.234 may be 1,234
            value = for_writing(place, read)
    if (layout := next((each for each in LAYOUTS if each.words == words), None)) is None:
        estimate = "{median} ({interval[0]} to {interval[1]})"
        return {"text": (_in_one_box(value) or estimate.format(**near)) if near else ""}
    own = value if isinstance(value, dict) and value["dist"] == layout.dist else {}
    empty = {name: [""] for name in LISTS} | {"interval": ["", ""]}
    boxes = {name: near.get(name, empty.get(name, "")) for name in layout.boxes}
    boxes |= {name: number_text(own[name]) for name in (*layout.boxes, *layout.optional) if name in own}
    return {"dist": layout.dist, "boxes": boxes}
