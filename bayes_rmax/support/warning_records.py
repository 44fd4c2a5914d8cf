"""A warning as data. A check gives a code and its values, and the words come from `warning_definitions/`."""

import inspect
import string
import tomllib
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from .errors import RmaxWarning, listing
from .interfaces import advice, option

TOPICS = ("priors", "changes", "fit", "risks", "exports", "analyses", "data")
"""The files of definitions, in the order of the manual."""
UNCODED = "uncoded"
_WITHOUT_THE_FLAG = {
    "--column": ("the columns argument", None),
    "--plateau": ("plateau=True", None),
    "--no-plateau": ("plateau=False", None),
    "--match r": ('match="r"', "the other version for Stock Synthesis"),
}
"""In Python and on a page, the flags that are not simply an argument of the same name."""


@cache
def topic(name: str) -> dict[str, Any]:
    """One file of definitions: its `title`, and a table for each code."""
    return tomllib.loads((Path(__file__).parent / "warning_definitions" / f"{name}.toml").read_text(encoding="utf-8"))


@cache
def definitions() -> dict[str, dict[str, Any]]:
    """Each code's definition. CONTRIBUTING.md describes its fields."""
    return {code: each for name in TOPICS for code, each in topic(name).items() if code != "title"}


class _Template(string.Formatter):
    """A field is a value, or else a --flag, which each interface names in its own way."""

    def get_field(self, field_name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> tuple[Any, str]:
        if field_name in _WITHOUT_THE_FLAG:
            python, page = _WITHOUT_THE_FLAG[field_name]
            return advice(python=python, command_line=field_name, page=page), field_name
        if field_name.startswith("--"):
            return option(field_name[2:].replace("-", "_")), field_name
        value = kwargs[field_name]
        return listing(map(str, value)) if isinstance(value, list | tuple) else value, field_name


def written(template: str, /, **values: Any) -> str:
    """A template of the definitions on one line, with its values in place."""
    return _Template().vformat(" ".join(template.split()), (), values)


def keys_overlap(one: str, other: str) -> bool:
    """Whether two dotted keys are the same, or one is a section, list or distribution that holds the other."""
    outer, inner = sorted((one, other), key=len)
    return inner == outer or inner.startswith((f"{outer}.", f"{outer}["))


@dataclass(frozen=True)
class WarningRecord:
    """A stable code, the message, and the estimates and input keys concerned. Empty means all of them.

    A key may be a whole section. `detail` has any further findings about this case, and `background` what its code
    means in any case.
    One that `is_doubt` makes a result probably wrong, and its first key is the one to confirm: see `inputs/doubts.py`.
    """

    code: str
    message: str
    estimates: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()
    detail: str = ""
    background: str = ""
    is_doubt: bool = False

    @property
    def with_detail(self) -> str:
        """All that it says of this case."""
        return f"{self.message} {self.detail}".strip()

    @property
    def explanation(self) -> str:
        """All that there is to say beyond the message."""
        return f"{self.detail} {self.background}".strip()

    @property
    def is_decisive(self) -> bool:
        """Whether it changes how the figures must be read, and so stands directly after the answer."""
        return bool(definitions().get(self.code, {}).get("decisive"))  # a later version may have saved another code

    def is_implied_by(self, others: Iterable["WarningRecord"]) -> bool:
        """Whether one of these says the same: in terms of r_max and not of F, or with the option that is the cause."""
        if self.kind[:2] == ("negative_growth", ("matrix",)):
            return any(each.code == "option_cannot_grow" for each in others)
        said = {name for each in others if each.code == "negative_growth" for name in each.estimates}
        return self.code == "no_sustainable_f" and said.issuperset(self.estimates)

    @property
    def kind(self) -> tuple[Any, ...]:
        """All but the words: what two warnings share if they differ only in their numbers."""
        return self.code, self.estimates, self.keys

    def names_any(self, keys: Iterable[str]) -> bool:
        """Whether it names one of these keys, or a key inside one."""
        return any(keys_overlap(key, own) for key in keys for own in self.keys)

    def is_only_about(self, section: str) -> bool:
        """Whether it names keys, and all of them are in this section."""
        return bool(self.keys) and all(keys_overlap(key, section) for key in self.keys)

    def refusing_if(self, condition: Any) -> "WarningRecord":
        """The same warning, for a code that is a doubt only in some cases."""
        return replace(self, is_doubt=bool(condition))

    def under(self, label: str) -> "WarningRecord":
        """The same warning, headed by the row, the fit or the scenario that it is about."""
        return replace(self, message=f"{label}: {self.message}")

    def to_dict(self) -> dict[str, Any]:
        """The record as users and JSON get it."""
        content = {
            "code": self.code,
            "message": self.message,
            "estimates": list(self.estimates),
            "keys": list(self.keys),
        }
        return content | ({"explanation": self.explanation} if self.explanation else {})

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "WarningRecord":
        """The record that `to_dict` gave."""
        code, concerns = content["code"], (tuple(content["estimates"]), tuple(content["keys"]))
        explanation = content.get("explanation", "")
        return cls(code, content["message"], *concerns, background=explanation, is_doubt=is_always_a_doubt(code))


def is_always_a_doubt(code: str) -> bool:
    """Whether every warning with this code refuses its result."""
    return definitions().get(code, {}).get("refuses") is True


def background_of(code: str) -> str:
    """What a code means in any case."""
    return written(definitions()[code]["explanation"])


def warning(
    name: str, /, *, estimates: Iterable[str] = (), keys: Iterable[str] = (), detail: Iterable[str] = (), **values: Any
) -> WarningRecord:
    """The warning with this code, or with "code.case" where the code has several messages.

    Beside the values, its message may use `{keys}`, and `{key}` for the first of them.
    """
    code, _, case = name.partition(".")
    message, keys = definitions()[code]["message"], tuple(keys)
    text = written(message[case] if case else message, keys=keys, key=keys[:1], **values)
    return WarningRecord(
        code, text, tuple(estimates), keys, " ".join(detail), background_of(code), is_always_a_doubt(code)
    )


def phrase(name: str, /, **values: Any) -> str:
    """The words of "code.phrase", which a check picks for a value of its message or for its detail."""
    code, _, case = name.partition(".")
    return written(definitions()[code]["phrases"][case], **values)


def warn(records: Iterable[WarningRecord]) -> None:
    """Raise each as a warning at the line that called the public function."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith("bayes_rmax."):
        frame, level = frame.f_back, level + 1
    for record in records:
        raised = RmaxWarning(record.message)
        raised.code, raised.estimates, raised.keys = record.kind
        raised.explanation = record.explanation
        warnings.warn(raised, stacklevel=level)


def concerning(records: Iterable[WarningRecord], *estimates: str) -> list[WarningRecord]:
    """The warnings that concern any of these estimates."""
    return [record for record in records if not record.estimates or set(estimates) & set(record.estimates)]


def of_other_kinds(records: Iterable[WarningRecord], known: Iterable[WarningRecord]) -> list[WarningRecord]:
    """The warnings that are not among those known, which may be worded differently."""
    kinds = {record.kind for record in known}
    return [record for record in records if record.kind not in kinds]


def once_each(labelled: Iterable[tuple[str, WarningRecord]], plural: str) -> list[WarningRecord]:
    """The warnings of several rows, fits or scenarios. One that is repeated comes once, with a count and an example."""
    examples: dict[tuple[Any, ...], tuple[str, WarningRecord]] = {}
    counts: Counter[tuple[Any, ...]] = Counter()
    for label, record in labelled:
        kind = (record.message,) if record.code == UNCODED else record.kind
        examples.setdefault(kind, (label, record))
        counts[kind] += 1
    return [
        record.under(label if counts[kind] == 1 else f"{counts[kind]:,} {plural}, such as {label}")
        for kind, (label, record) in examples.items()
    ]


def codes_text(records: Iterable[WarningRecord]) -> str:
    """Their codes, once each, for a cell of a table."""
    return " ".join(dict.fromkeys(each.code for each in records))


def messages(records: Iterable[WarningRecord]) -> list[str]:
    """The sentences alone."""
    return [record.message for record in records]


def details(records: Iterable[WarningRecord]) -> list[dict[str, Any]]:
    """The records as plain dicts."""
    return [record.to_dict() for record in records]


def warning_fields(records: Sequence[WarningRecord]) -> dict[str, Any]:
    """The two lists in which every result and its JSON give their warnings."""
    return {"warnings": messages(records), "warning_details": details(records)}


def from_details(contents: Iterable[Mapping[str, Any]]) -> list[WarningRecord]:
    """The records that `details` gave."""
    return [WarningRecord.from_dict(content) for content in contents]
