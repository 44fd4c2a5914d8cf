"""The four estimates, what an engine is asked, and what it hands back."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..demography.backend import Array
from ..demography.outputs import OUTPUTS
from ..inputs.keys import SAMPLING
from ..support.errors import InputError, choose, listing, one_or_more, plain, whole_number
from ..support.warning_records import WarningRecord


class Kind(NamedTuple):
    """What one of the estimates is, in any fit."""

    label: str
    meaning: str
    basis: str
    """What it rests on, as the predicate of a sentence."""
    uses_fecundity: bool = True
    uses_allometry: bool = True
    supports_advice: bool = True
    has_juvenile_error: bool = False

    def gives(self, quantity: str) -> bool:
        """Whether it can have an output or an input, given the priors for it."""
        return self.uses_fecundity or quantity not in OUTPUTS or OUTPUTS[quantity].in_dim

    def shows(self, quantity: str) -> bool:
        """Whether a main table gives one. With rT fixed, steepness and SPR_MER say little more than a_rT does."""
        return self.supports_advice or quantity not in ("steepness", "spr_mer")

    @property
    def caveat(self) -> str:
        """What a reader must know if it holds rT fixed. The rT-exact estimate always does."""
        return (
            f"The {self.label} interval is not the uncertainty in r_max, because it leaves out how rT differs between "
            "populations."
        )


_LIKE_OTHERS = "assumes that this population can grow about as fast as similar animals do"
KINDS = {
    "matrix": Kind("matrix-only", "the life history alone", "uses the life history alone", uses_allometry=False),
    "rt_adjusted": Kind(
        "rT-adjusted", "weighted toward the rT of similar animals", _LIKE_OTHERS, has_juvenile_error=True
    ),
    "rt_exact": Kind("rT-exact", "rT fixed at its typical value", _LIKE_OTHERS, supports_advice=False),
    "dim": Kind("DIM", "the demographic invariant method", _LIKE_OTHERS, uses_fecundity=False),
}
ESTIMATES = tuple(KINDS)
COMPARED = ("matrix", "rt_adjusted")
"""The estimates from before and after the constraint."""
LABELS = {name: kind.label for name, kind in KINDS.items()}
ESTIMATE_INDEX = "estimate_index"
"""The name under which a PyMC model, and so its trace, records its place in `ESTIMATES`."""
ENGINES = ("importance", "abc", "nuts")
PROBABILITIES = "combination_probabilities"
"""The diagnostic that has the probability of each combination of options."""


class EstimateUnavailable(Exception):
    """An estimate cannot be made. The message is the reason."""


def _sampler(name: str) -> str:
    if plain(name) in ("numpyro", "blackjax"):
        raise InputError(f"sampler is {name}, which needs JAX, and this model has no JAX version. Use pymc or nutpie.")
    return choose("sampler", name, ("pymc", "nutpie"))


@dataclass(frozen=True)
class Settings:
    """The options of a run, checked.

    `layout` orders the keys for common random numbers. A combination of options has a smaller first sample than the
    usual `first_size`, which begins at `start` in the Sobol sequence.
    """

    engine: str = "importance"
    draws: int = 4000
    seed: int = 1
    tolerance: float = 0.01
    sampler: str = "pymc"
    layout: tuple[str, ...] = ()
    first_size: int = 2**12
    start: int = 0

    def __post_init__(self) -> None:
        if not (isinstance(self.tolerance, int | float) and 0 < self.tolerance <= 1):
            raise InputError(f"tolerance is {self.tolerance!r}. Give a number above 0 and at most 1, such as 0.01.")
        self.__dict__.update(
            engine=choose("engine", self.engine, ENGINES),
            sampler=_sampler(self.sampler),
            draws=whole_number("draws", self.draws, *SAMPLING["draws"]),
            seed=whole_number("seed", self.seed, *SAMPLING["seed"]),
        )

    @classmethod
    def of(cls, entries: Mapping[str, Any], **arguments: Any) -> "Settings":
        """From the arguments that are not None, and otherwise from any draws and seed of the priors."""
        given = {name: value for name, value in arguments.items() if value is not None}
        return cls(**{key: entries[key] for key in SAMPLING if key in entries} | given)

    def rng(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that no estimate depends on which others ran."""
        return np.random.default_rng([self.seed, *purpose.encode()])


@dataclass
class Estimate:
    """Equally weighted draws by name, each chain × draw, with their diagnostics.

    Where the priors have alternatives, `combination` has the position of each draw's life history among them.
    """

    draws: dict[str, np.ndarray]
    diagnostics: dict[str, Any]
    warnings: list[WarningRecord] = field(default_factory=list)
    diverging: np.ndarray | None = None
    combination: np.ndarray | None = None

    @property
    def combinations(self) -> np.ndarray:
        """That of each draw, with the chains end to end. Without alternatives, they are all 0."""
        return np.zeros(self.draws["r_max"].size, int) if self.combination is None else self.combination.ravel()


def estimates_named(asked: Iterable[str] | None) -> list[str]:
    """The estimates that a user names, by one name or several."""
    return [choose("estimate", name, ESTIMATES) for name in one_or_more(asked)]


def about_estimate(name: str) -> dict[str, Any]:
    """The values of a warning that is about one estimate."""
    return {"estimates": [name], "label": LABELS[name]}


def worth_showing(names: Iterable[str], asked: str | None = None) -> list[str]:
    """These estimates, without any that advice may not rest on, unless it was asked for or there is no other."""
    names = list(names)
    return [name for name in names if KINDS[name].supports_advice or name == asked] or names


def shares_text(shares: Mapping[str, float]) -> str:
    """Shares of the draws by estimate, as "53% of matrix-only draws and 4% of rT-adjusted draws"."""
    return listing(f"{share:.0%} of {LABELS[name]} draws" for name, share in shares.items())


def varying(values: Mapping[str, Array]) -> dict[str, np.ndarray]:
    """The outputs and uncertain inputs, without the fixed inputs."""
    return {name: value for name, value in values.items() if np.ndim(value)}


def _quantile(ordered: np.ndarray, level: float) -> float:
    """NumPy's default quantile, without its overhead, and with no NaN from between infinite draws."""
    position, share = divmod(level * (len(ordered) - 1), 1)
    below, above = float(ordered[int(position)]), float(ordered[int(position) + (share > 0)])
    if math.isnan(ordered[-1]):
        return math.nan
    return below + share * (above - below) if math.isfinite(above - below) else (below, above)[share >= 0.5]


def describe_draws(draws: Array, interval: float = 0.95) -> dict[str, float]:
    """The mean, sd, median and central interval. An infinite draw gives an infinite mean and sd."""
    if not (isinstance(interval, Real) and 1e-6 <= interval <= 1 - 1e-6):
        raise InputError(f"interval is {interval!r}. Give a probability between 0 and 1, such as 0.9 for 90%.")
    ordered = np.sort(draws, axis=None)
    below, above = (round((1 + sign * float(interval)) / 2, 9) for sign in (-1, 1))
    low, median, high = (_quantile(ordered, level) for level in (below, 0.5, above))
    if ordered[0] == ordered[-1]:
        mean, sd = median, 0.0
    else:
        with np.errstate(all="ignore"):
            mean, sd = float(ordered.mean()), float(ordered.std(ddof=1))
        sd = math.inf if math.isinf(mean) else sd
    return {"mean": mean, "sd": sd, f"q{100 * below:.9g}": low, "median": median, f"q{100 * above:.9g}": high}
