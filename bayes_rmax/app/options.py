"""What a user asks of a view or a download, besides the priors. Each has the name of the library's argument."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..formatting.labels import quantity_label, without_unit
from ..inference.estimate import LABELS
from ..support.interfaces import option
from ..tables.cells import read_number


class Control(NamedTuple):
    """An option's label, what holds while it is empty, how its text is read, and the words for any choices."""

    label: str
    default: str
    read: Callable[[str], Any] = str
    choices: Mapping[str, str] = {}


def _number(name: str) -> Callable[[str], Any]:
    """The export checks the range."""
    return lambda text: read_number(option(name), text)


_STUDIED = ("steepness", "pbr", "deaths_over_pbr", "f_spr_mer", "largest_f", "years_to_recovery")
CONTROLS = {
    "estimate": Control("estimate", "the one that leads", choices=LABELS),
    "of": Control("sensitivity of", "r_max", choices={key: without_unit(quantity_label(key)) for key in _STUDIED}),
    "by": Control("map of critical F", "as the selectivity is", choices={"age": "by age", "length": "by length"}),
    "shape": Control("shape for JABBA and SPiCT", "2 (Schaefer)", _number("shape")),
    "nages": Control("Nages for Stock Synthesis", "from the life history", _number("nages")),
    "sexes": Control("sexes in Stock Synthesis", "1", int, {"2": "2"}),
    "details": Control("details in the comments", "no", bool, {"yes": "yes"}),
}


class Options(NamedTuple):
    """The text of each control that is filled in. One is read only where it is used, and so stops no other view."""

    texts: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, texts: Mapping[str, Any]) -> "Options":
        """From the text of each control."""
        return cls(tuple((name, text) for name in CONTROLS if (text := str(texts.get(name, "")).strip())))

    def filled_in(self) -> dict[str, str]:
        """The texts by name."""
        return dict(self.texts)

    def given(self, *names: str) -> dict[str, Any]:
        """The values of those among these that are filled in."""
        return {name: CONTROLS[name].read(text) for name, text in self.texts if name in names}

    def as_flags(self) -> str:
        """As the command line takes them."""
        return " ".join(f"--{name}" if name == "details" else f"--{name} {text}" for name, text in self.texts)

    @property
    def estimate(self) -> str | None:
        """None for the leading one."""
        return self.filled_in().get("estimate")
