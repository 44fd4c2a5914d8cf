"""A distribution as a prior file writes it: the families, and the keys of each."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ..support.errors import InputError, choose, listing
from .suggestions import suggest_parameter

MOMENTS = ("mean", "sd", "cv", "interval")
USUAL = {"beta": ("alpha", "beta"), "gamma": ("shape", "rate"), "lognormal": ("meanlog", "sdlog")}
"""The parameters that statistics books give these families."""
LISTS = ("values", "weights", "probabilities")
FAMILIES = {
    "normal": (*MOMENTS, "lower", "upper"),
    "lognormal": (*MOMENTS, "median", "sd_log", *USUAL["lognormal"], "lower", "upper"),
    "gamma": (*MOMENTS, *USUAL["gamma"], "lower", "upper"),
    "beta": (*MOMENTS, *USUAL["beta"]),
    "uniform": ("lower", "upper"),
    "triangular": ("lower", "mode", "upper"),
    "estimate": ("median", "interval"),
    "choice": ("values", "weights"),
    "quantiles": ("probabilities", "values", "lower", "upper"),
}
_Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-1e12, le=1e12)]


class Spec(BaseModel):
    """A distribution as a prior file writes it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    dist: str
    mean: _Number | None = None
    sd: _Number | None = None
    cv: _Number | None = None
    median: _Number | None = None
    sd_log: _Number | None = None
    alpha: _Number | None = None
    beta: _Number | None = None
    shape: _Number | None = None
    rate: _Number | None = None
    meanlog: _Number | None = None
    sdlog: _Number | None = None
    interval: tuple[_Number, _Number] | None = None
    lower: _Number | None = None
    mode: _Number | None = None
    upper: _Number | None = None
    values: tuple[_Number, ...] | None = None
    weights: tuple[_Number, ...] | None = None
    probabilities: tuple[_Number, ...] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The keys that were given."""
        return self.model_dump(mode="json", exclude_none=True)


def read_spec(key: str, table: Mapping[str, Any]) -> Spec:
    """Check a distribution's keys and their types."""
    if "dist" not in table:
        raise InputError(f'{key} has no dist. Add one, such as dist = "normal", from {listing(FAMILIES, "or")}.')
    family = choose(f"{key}.dist", table["dist"], FAMILIES)
    for name in table:
        if name not in ("dist", *FAMILIES[family]):
            raise InputError(
                f"{key}.{name} is not a key of a {family} prior. {suggest_parameter(name, family, FAMILIES)}",
                keys=[f"{key}.{name}"],
            )
    try:
        return Spec(**{**table, "dist": family})
    except ValidationError as error:
        name = str(error.errors()[0]["loc"][0])
        form = {"interval": "[low, high]"} | dict.fromkeys(LISTS, "a list of numbers")
        raise InputError(
            f"{key}.{name} is {table[name]!r}. Give {form.get(name, 'a finite number, smaller than 1e12')}.",
            keys=[f"{key}.{name}"],
        ) from None
