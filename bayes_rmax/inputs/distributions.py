"""Prior distributions, as maps from a standard normal score to a value."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import Any, TypeGuard

import numpy as np
from scipy import special, stats
from scipy.interpolate import CubicHermiteSpline

from ..demography import backend as xp
from ..support.errors import InputError
from .parameters import parameters_of
from .quantile_table import QuantileTable
from .spec import Spec
from .two_piece import TwoPiece

_KNOTS = np.linspace(-5, 5, 513)
_FEW = 16
MOST_VALUES = 30
"""A choice among more values than this stands for a continuous prior, and is summarised as one."""
_MIXED_VALUES = 1000


class Choice:
    """A prior on a list of values."""

    def __init__(self, values: Any, weights: Any, removed: float = 0.0) -> None:
        order = np.argsort(values, kind="stable")
        self.values = np.asarray(values, float)[order]
        self.weights = np.asarray(weights, float)[order] / np.sum(weights)
        self.removed = removed
        self.cuts = special.ndtri(np.cumsum(self.weights)[:-1].clip(0, 1))
        """The normal scores at which one value gives way to the next."""
        self.mean = float(self.values @ self.weights)
        self.definition: tuple[Any, ...] = (self.values.tobytes(), self.weights.tobytes())

    def from_score(self, z: Any) -> Any:
        """The value whose quantile is that of the standard normal score z."""
        return self.values[np.searchsorted(self.cuts, z)]

    def score(self, x: Any) -> Any:
        """A normal score in the middle of a value's share."""
        return special.ndtri(np.cumsum(self.weights) - self.weights / 2)[np.searchsorted(self.values, x)]

    def log_density(self, x: Any) -> Any:
        """The log probability of a value."""
        return np.log(self.weights)[np.searchsorted(self.values, x)]


class Continuous:
    """A continuous prior, truncated by its own bounds and then cut to its quantity's physical range."""

    def __init__(self, family: str, parameters: tuple[float, ...], lower: float, upper: float) -> None:
        self.family, self.parameters = family, parameters
        self.lower, self.upper = lower, upper
        self.definition: tuple[Any, ...] = (family, parameters, lower, upper)
        self.removed = 0.0
        self._scipy: Any = _OWN_FAMILIES.get(family) or getattr(stats, _SCIPY_NAMES[family])
        self._below = float(self._scipy.cdf(lower, *parameters))
        self._above = float(self._scipy.sf(upper, *parameters))
        self.mass = 1 - self._below - self._above

    @property
    def is_whole(self) -> bool:
        """Whether the bounds cut off nothing."""
        return self._below + self._above < 1e-15

    def in_closed_form(self, z: Any) -> Any:
        """`from_score` for NumPy or PyTensor, or None where that needs a quantile function."""
        if self.family == "uniform":
            return self.parameters[0] + self.parameters[1] * self._probability(z)
        if self.family == "normal" and self.is_whole:
            return self.parameters[0] + self.parameters[1] * z
        if self.family == "lognormal" and self.is_whole:
            return self.parameters[2] * xp.exp(self.parameters[0] * z)
        return None

    def from_score(self, z: Any) -> Any:
        """The value whose quantile is that of the standard normal score z."""
        x = self.in_closed_form(z)
        if x is None and np.size(z) > _FEW and self._spline is not None:
            x, far = self._spline(z), abs(z) > _KNOTS[-1]
            if far.any():
                x[far] = self._quantile(z[far])
        elif x is None:
            x = self._quantile(z)
        return np.clip(x, np.nextafter(self.lower, np.inf), np.nextafter(self.upper, -np.inf))

    def _probability(self, z: Any) -> Any:
        return xp.minimum(self._below + self.mass * xp.normal_cdf(z), 1 - 2e-16)

    def _quantile(self, z: Any) -> Any:
        if self.family == "beta":  # the same as scipy.stats, and much faster
            return special.betaincinv(*self.parameters, self._probability(z))
        return self._scipy.ppf(self._probability(z), *self.parameters)

    @cached_property
    def _spline(self) -> Any:
        """A slow quantile function as a cubic in the score; None if that is off by a part in 10⁸ of the spread."""
        if self.family not in ("beta", "gamma"):
            return None
        x, between = self._quantile(_KNOTS), (_KNOTS[:-1] + _KNOTS[1:])[::8] / 2
        with np.errstate(all="ignore"):
            slopes = np.exp(stats.norm.logpdf(_KNOTS) - self.log_density(x))
        if not np.isfinite(slopes).all():
            return None
        spline, exact = CubicHermiteSpline(_KNOTS, x, slopes), self._quantile(between)
        allowed = 1e-8 * np.minimum(slopes.max(), np.minimum(exact - self.lower, self.upper - exact) * 100)
        return spline if np.all(abs(spline(between) - exact) <= allowed) else None

    def score(self, x: Any) -> Any:
        """The standard normal score with the same quantile as x."""
        share = (self._scipy.cdf(x, *self.parameters) - self._below) / self.mass
        return special.ndtri(np.clip(share, 1e-16, 1 - 1e-16))

    def log_density(self, x: Any) -> Any:
        """The log density, inside the bounds."""
        return self._scipy.logpdf(x, *self.parameters) - math.log(self.mass)

    @cached_property
    def mean(self) -> float:
        """The mean, after truncation."""
        if self.is_whole and self.family not in _OWN_FAMILIES:
            return float(self._scipy.mean(*self.parameters))
        scores, weights = special.roots_hermitenorm(200)
        return float(self.from_score(scores) @ weights / weights.sum())


Prior = Choice | Continuous
_OWN_FAMILIES: dict[str, Any] = {"estimate": TwoPiece, "quantiles": QuantileTable}
_SCIPY_NAMES = {
    "normal": "norm",
    "lognormal": "lognorm",
    "gamma": "gamma",
    "beta": "beta",
    "uniform": "uniform",
    "triangular": "triang",
}


def definition_of(prior: Prior | float | None) -> Any:
    """Something that is equal for two priors if they are the same."""
    return prior if prior is None or isinstance(prior, float) else prior.definition


def median_of(prior: Prior | float) -> float:
    """That of a prior, or a fixed value itself."""
    return prior if isinstance(prior, float) else float(prior.from_score(0.0))


def is_discrete(prior: Prior | float | None) -> TypeGuard[Choice]:
    """Whether a prior is summarised by the probability of each value."""
    return isinstance(prior, Choice) and len(prior.values) <= MOST_VALUES


def mixture(weighted: Iterable[tuple[Prior | float, float]]) -> Prior | float:
    """Several priors as one, for a summary or a plot. A continuous one enters by many of its quantiles."""
    priors: dict[Any, Prior | float] = {}
    shares: dict[Any, float] = defaultdict(float)
    for prior, weight in weighted:
        priors[definition_of(prior)] = prior
        shares[definition_of(prior)] += weight
    if len(priors) == 1:
        return next(iter(priors.values()))
    values, weights = [], []
    for prior, share in zip(priors.values(), shares.values(), strict=True):
        if isinstance(prior, Continuous):
            scores = special.ndtri((np.arange(_MIXED_VALUES) + 0.5) / _MIXED_VALUES)
            prior = Choice(prior.from_score(scores), np.ones(_MIXED_VALUES))
        elif isinstance(prior, float):
            prior = Choice([prior], [1.0])
        values.append(prior.values)
        weights.append(share * prior.weights)
    distinct, position = np.unique(np.concatenate(values), return_inverse=True)
    return Choice(distinct, np.bincount(position, np.concatenate(weights)))


@lru_cache(maxsize=256)
def make_prior(key: str, spec: Spec, lowest: float, highest: float) -> Prior | float:
    """The prior that a spec describes, cut to a physical range; a number if it has no spread.

    Where nothing is left in the range, the prior's median, for the caller to refuse.
    """
    if spec.dist == "choice":
        return _choice(key, spec, lowest, highest)
    lower = -math.inf if spec.lower is None else spec.lower
    upper = math.inf if spec.upper is None else spec.upper
    if lower > upper:
        raise InputError(f"{key} has lower = {lower:g} above upper = {upper:g}. Swap them.")
    parameters = parameters_of(key, spec, lowest, highest)
    if isinstance(parameters, float):
        if not lower <= parameters <= upper:
            raise InputError(f"{key} is fixed at {parameters:g}, outside its lower and upper. Remove them.")
        return parameters
    stated = Continuous(spec.dist, parameters, lower, upper)
    if not stated.mass > 1e-6:
        raise InputError(f"{key} has lower and upper that leave almost none of its distribution. Widen them.")
    cut = Continuous(spec.dist, parameters, max(lower, lowest), min(upper, highest))
    if not cut.mass > 1e-6 * stated.mass:
        return float(stated.from_score(0.0))
    cut.removed = 1 - cut.mass / stated.mass
    return cut


def _choice(key: str, spec: Spec, lowest: float, highest: float) -> Choice | float:
    if not spec.values or len(spec.values) > 1000:
        raise InputError(f"{key} needs values, a list of 1 to 1,000 numbers such as values = [1, 2].")
    weights = np.array([1.0] * len(spec.values) if spec.weights is None else spec.weights)
    if len(weights) != len(spec.values) or weights.min() < 0 or weights.sum() == 0:
        raise InputError(
            f"{key}.weights needs one weight for each value, none below 0 and not all 0.",
            keys=[f"{key}.weights"],
        )
    values, position = np.unique(spec.values, return_inverse=True)
    weights = np.bincount(position, weights) / weights.sum()
    keep = (values >= lowest) & (values <= highest) & (weights > 0)
    if not keep.any() or len(values) == 1:
        return float(values[weights.argmax()])
    return Choice(values[keep], weights[keep], float(weights[~keep].sum()))
