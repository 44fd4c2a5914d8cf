"""Life-history estimators of natural mortality M (1/yr).

An estimator's argument names say what it needs: `k`, `linf` and `t0` of a von Bertalanffy curve,
`maturity` (age at maturity, without the delay) and `lifespan` in years, and `age`, `length` (cm)
and `weight` (g) for an M that changes with age.
"""

import inspect
import math
from collections.abc import Callable, Sequence
from functools import cache, reduce

from . import backend as xp
from .backend import Array

ESTIMATORS: dict[str, Callable[..., Array]] = {}
SOURCES: dict[str, str] = {}
PUBLISHED_ERRORS = {"lifespan": 0.31, "k": 0.85}
"""The sd of ln M about the estimators that use each trait (Hamel and Cope 2022)."""
OTHER_ERROR = 0.68
"""The same about the lowest of four estimators on lifespan and growth, in the stocks of Then et al. (2015)."""
CERTAIN_DEATH = 20.0
"""An M that leaves no survivors to speak of."""


def _estimator(source: str) -> Callable[[Callable[..., Array]], Callable[..., Array]]:
    """Add a function to `ESTIMATORS`, with the work that a report cites for it."""

    def register(function: Callable[..., Array]) -> Callable[..., Array]:
        ESTIMATORS[function.__name__], SOURCES[function.__name__] = function, source
        return function

    return register


@cache
def arguments(name: str) -> tuple[str, ...]:
    """The traits that an estimator needs."""
    return tuple(inspect.signature(ESTIMATORS[name]).parameters)


def usual_error(names: Sequence[str]) -> float:
    """The sd of ln M about these estimators: the published one that they all share, or else `OTHER_ERROR`."""
    for trait, error in PUBLISHED_ERRORS.items():
        if all(trait in arguments(name) for name in names):
            return error
    return OTHER_ERROR


@_estimator("Jensen 1996")
def jensen_k(k: Array) -> Array:
    """M from the growth coefficient."""
    return 1.5 * k


@_estimator("Jensen 1996")
def jensen_maturity(maturity: Array) -> Array:
    """M from age at maturity."""
    return 1.65 / maturity


@_estimator("Then et al. 2015")
def then_hoenig(lifespan: Array) -> Array:
    """M from maximum age."""
    return 4.899 * lifespan**-0.916


@_estimator("Then et al. 2015")
def then_pauly(k: Array, linf: Array) -> Array:
    """M from growth, with linf in cm."""
    return 4.118 * k**0.73 * linf**-0.33


@_estimator("Chen and Yuan 2006")
def chen_yuan(k: Array, t0: Array) -> Array:
    """M from the age at 95% of linf."""
    return xp.exp(1.46 - 1.01 * xp.log(t0 - math.log(0.05) / k))


@_estimator("Peterson and Wroblewski 1984")
def peterson_wroblewski(weight: Array) -> Array:
    """M at age from weight in grams.

    The formula was made for dry weight. Like Cortés (2020), we give it wet weight.
    """
    return 1.92 / xp.sqrt(xp.sqrt(weight))  # W^(−1/4), faster than a power


@_estimator("Hamel and Cope 2022")
def hamel_cope(lifespan: Array) -> Array:
    """M from maximum age: the median of their prior."""
    return 5.4 / lifespan


@_estimator("Lorenzen 1996")
def lorenzen(weight: Array) -> Array:
    """M at age from weight in grams, for all natural systems."""
    return 3.0 * xp.power(weight, -0.288)


def _end_of_reproductive_growth(k: Array, t0: Array) -> Array:
    return t0 - xp.log(abs(1 - xp.exp(k * t0))) / k


def chen_watanabe_pole(k: Array, t0: Array) -> Array:
    """The age (yr) from which `chen_watanabe` gives `CERTAIN_DEATH`."""
    turning_age = _end_of_reproductive_growth(k, t0)
    still_to_grow = xp.exp(-k * (turning_age - t0))
    return turning_age + (1 + xp.sqrt(2 / still_to_grow - 1)) / k


@_estimator("Chen and Watanabe 1989")
def chen_watanabe(age: Array, k: Array, t0: Array) -> Array:
    """M at age, falling until the end of reproductive growth and rising after.

    The late branch has a pole. From there on M is `CERTAIN_DEATH`.
    """
    turning_age = _end_of_reproductive_growth(k, t0)
    late = k * xp.maximum(age - turning_age, 0.0)
    still_to_grow = xp.exp(-k * (xp.minimum(age, turning_age) - t0))
    return k / xp.maximum(1 - still_to_grow * (1 - late + late**2 / 2), k / CERTAIN_DEATH)


@_estimator("Charnov et al. 2013")
def charnov(length: Array, k: Array, linf: Array) -> Array:
    """M at age from relative length."""
    return k * (length / linf) ** -1.5


@_estimator("Frisk et al. 2001")
def frisk_k(k: Array) -> Array:
    """M of elasmobranchs from the growth coefficient."""
    return xp.exp(0.42 * xp.log(k) - 0.83)


@_estimator("Frisk et al. 2001")
def frisk_maturity(maturity: Array) -> Array:
    """M of elasmobranchs from age at maturity."""
    return 1 / (0.44 * maturity + 1.87)


@_estimator("Pardo et al. 2016")
def pardo(maturity: Array, lifespan: Array) -> Array:
    """M as the reciprocal of mean lifespan, midway from maturity to maximum age."""
    return 2 / (maturity + lifespan)


def combine(rates: Sequence[Array], rule: str, pick: Array | None = None) -> Array:
    """One M from several: "min", "mean", "median", or "random", which takes number `pick`.

    Without a pick, "random" gives its expectation, the mean.
    """
    if rule == "min":
        return reduce(xp.minimum, rates)
    if rule == "median":
        ranked = list(rates)
        for end in range(len(ranked) - 1, 0, -1):  # a sorting network works on both backends
            for i in range(end):
                pair = ranked[i : i + 2]
                ranked[i : i + 2] = xp.minimum(*pair), xp.maximum(*pair)
        return (ranked[(len(ranked) - 1) // 2] + ranked[len(ranked) // 2]) / 2
    if rule == "random" and pick is not None:
        return sum(xp.where(abs(pick - i) < 0.5, rate, 0.0) for i, rate in enumerate(rates))
    return sum(rates) / len(rates)
