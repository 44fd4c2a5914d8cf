"""A SciPy, PreliZ or PyMC distribution as the table that a prior file holds.

A family is recognised by its quantiles, so that no library's names or parameters need be known.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from ..support.errors import InputError
from ..support.notices import quiet
from ..support.rounding import significant
from .distributions import make_prior
from .parameters import parameters_of
from .quantile_table import QuantileTable
from .spec import USUAL, Spec

_LARGEST = 1e12
_CHECKED = np.linspace(-3.5, 3.5, 15)
"""The normal scores at which a family must agree with the object."""
_TABLE_ERROR = 1e-4
"""The most by which a table of quantiles misstates a cumulative probability, halfway between its rows."""


class _Functions(NamedTuple):
    cdf: Callable[[Any], Any]
    quantile: Callable[[Any], Any]
    support: tuple[float, float]


def _is_pymc(value: Any) -> bool:
    return type(value).__module__.startswith("pytensor")


def is_distribution(value: Any) -> bool:
    """Whether a value is a distribution of one of those libraries."""
    return _is_pymc(value) or hasattr(value, "ppf") or hasattr(value, "icdf")


def _bisect(is_past: Callable[[np.ndarray], np.ndarray], start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The first points from `start` to `end` at which a condition holds."""
    for _ in range(130):
        middle = (start + end) / 2
        past = is_past(middle)
        start, end = np.where(past, start, middle), np.where(past, middle, end)
    return end


def _of_pymc(variable: Any) -> _Functions:
    """Many of PyMC's distributions have no quantile function, so this inverts the cumulative one."""
    import pymc
    import pytensor
    from pymc.pytensorf import rvs_in_graph

    x = pytensor.tensor.dvector()
    is_whole = variable.dtype.startswith("int")
    at = pytensor.tensor.floor(x).astype("int64") if is_whole else x
    graphs = [pymc.logcdf(variable, at, warn_rvs=False), pymc.logp(variable, at, warn_rvs=False)]
    if variable.ndim or rvs_in_graph(graphs):
        raise ValueError("it has several values, or parameters that are themselves random")
    log_cdf, log_density = (pytensor.function([x], graph, mode="FAST_COMPILE") for graph in graphs)

    def cdf(x: Any) -> Any:
        x = np.atleast_1d(x).astype(float)
        # It is never below the value's own mass, though PyMC 5 gives 0 at the lower end of a DiscreteUniform.
        return np.exp(np.fmax(log_cdf(x), log_density(x)) if is_whole else log_cdf(x))

    def quantile(probabilities: Any) -> Any:
        ends = np.full(np.size(probabilities), _LARGEST)
        return _bisect(lambda x: cdf(x) >= probabilities, -ends, ends)

    ends = _bisect(lambda x: ~np.isfinite(log_density(x)), quantile([0.5, 0.5]), np.array([-_LARGEST, _LARGEST]))
    return _Functions(cdf, quantile, tuple(ends.round(15)))


def _functions(value: Any) -> _Functions:
    if _is_pymc(value):
        return _of_pymc(value)
    unfrozen = isinstance(value, stats.rv_continuous | stats.rv_discrete) and not isinstance(value, stats.rv_histogram)
    if unfrozen or isinstance(value, type) or not getattr(value, "is_frozen", True):
        raise ValueError("it has no parameters")
    quantile = value.icdf if hasattr(value, "icdf") else value.ppf
    if np.size(quantile(0.5)) != 1:
        raise ValueError("it has several values")
    lower, upper = value.support() if callable(value.support) else value.support
    return _Functions(value.cdf, quantile, (float(lower), float(upper)))


def _candidates(found: _Functions, ends: dict[str, float]) -> Iterator[dict[str, Any]]:
    """The member of each family that shares a few quantiles with the object."""
    low, median, high = found.quantile(np.array([0.025, 0.5, 0.975])).tolist()
    for family in ("normal", "lognormal", "gamma", "beta"):
        with suppress(ValueError):  # no member of it has this interval
            made = parameters_of("", Spec(dist=family, interval=(low, high)), -math.inf, math.inf)
            if isinstance(made, tuple):
                first, last = made[0], 1 / made[-1] if family == "gamma" else made[-1]
                pair = (math.log(last), first) if family == "lognormal" else (first, last)
                yield {"dist": family, **dict(zip(USUAL.get(family, ("mean", "sd")), pair, strict=True))}
    if len(ends) == 2:
        lower, upper = ends.values()
        yield {"dist": "uniform", **ends}
        for end, other in ((lower, upper), (upper, lower)):
            yield {"dist": "triangular", **ends, "mode": end + 2 * (median - end) ** 2 / (other - end)}
    if ends:
        bounds = (np.array([ends.get("lower", -math.inf), ends.get("upper", math.inf)]) - median) / (high - low)
        wanted = (np.array([low, median, high]) - median) / (high - low)

        def misfit(guess: np.ndarray) -> np.ndarray:
            mean, sd = guess[0], math.exp(guess[1])
            return stats.truncnorm.ppf([0.025, 0.5, 0.975], *(bounds - mean) / sd, mean, sd) - wanted

        mean, log_sd = optimize.least_squares(misfit, [0, -1], bounds=(-8, 8), xtol=1e-15, ftol=1e-15, gtol=1e-15).x
        yield {"dist": "normal", "mean": median + mean * (high - low), "sd": math.exp(log_sd) * (high - low), **ends}


def _named(found: _Functions, ends: dict[str, float], quantiles: np.ndarray) -> dict[str, Any] | None:
    for candidate in _candidates(found, ends):
        table = {name: part if name == "dist" else significant(round(part, 14), 9) for name, part in candidate.items()}
        with suppress(ValueError):  # the candidate is not a distribution
            prior = make_prior("", Spec.model_validate(table), -math.inf, math.inf)
            allowed = 1e-5 * np.gradient(quantiles)
            if not isinstance(prior, float) and (abs(prior.from_score(_CHECKED) - quantiles) <= allowed).all():
                return table
    return None


def _tabulated(found: _Functions, ends: dict[str, float]) -> dict[str, Any]:
    """Quantiles at even normal scores, and more of them wherever the curve between two is off."""
    scores = np.linspace(-5, 5, 41)
    for _ in range(12):
        levels = np.array([significant(level, 12) for level in special.ndtr(scores)])
        values, first = np.unique([significant(x, 12) for x in found.quantile(levels)], return_index=True)
        usable = abs(values) < _LARGEST
        levels, values = levels[first][usable].tolist(), values[usable].tolist()
        between = (scores[:-1] + scores[1:]) / 2
        wanted = special.ndtr(between)
        off = abs(QuantileTable.cdf(found.quantile(wanted), *levels, *values) - wanted) > _TABLE_ERROR
        if not off.any():
            return {"dist": "quantiles", "probabilities": levels, "values": values, **ends}
        scores = np.union1d(scores, between[off])
        if len(scores) > 1000:
            break
    raise ValueError("it has mass on single values, or gaps, which a table of quantiles cannot hold")


def _table(value: Any) -> dict[str, Any]:
    if hasattr(value, "xk"):  # SciPy's distribution on a list of values
        return {"dist": "choice", "values": value.xk, "weights": value.pk}
    found = _functions(value)
    quantiles = np.asarray(found.quantile(special.ndtr(_CHECKED)), float)
    if not np.isfinite(quantiles).all():
        raise ValueError("its parameters are not valid")
    if (quantiles == quantiles.round()).all():
        first, last = found.quantile(np.array([1e-9, 1 - 1e-9]))
        if not last - first < 1000:
            raise ValueError("it has more than 1,000 whole values")
        values = np.arange(first, last + 1.0)
        return {"dist": "choice", "values": values, "weights": np.diff(found.cdf(values), prepend=0)}
    ends = {name: significant(end, 12) for name, end in zip(("lower", "upper"), found.support, strict=True)}
    ends = {name: end for name, end in ends.items() if abs(end) < _LARGEST}
    return _named(found, ends, quantiles) or _tabulated(found, ends)


def _is_of_a_model(variable: Any) -> bool:
    """Whether a PyMC variable, or one that it is made from, has a name, as each of a model does and no .dist() does."""
    inputs = variable.owner.inputs if variable.owner else ()
    return bool(variable.owner and variable.name) or any(map(_is_of_a_model, inputs))


def table_of(key: str, value: Any) -> dict[str, Any]:
    """A family that prior files know, by its name; any other as a table of quantiles, or a choice if it is discrete."""
    if _is_pymc(value) and _is_of_a_model(value):
        raise InputError(
            f"{key} is a variable of a PyMC model. As a prior it would be an independent copy, which that model's data "
            "do not reach. Give a distribution such as pm.Beta.dist(90, 6), pass its posterior to priors_from_draws, "
            "or add the data to build_model."
        )
    try:
        with quiet(), np.errstate(all="ignore"):
            return _table(value)
    except (ValueError, TypeError, AttributeError, NotImplementedError) as error:
        reason = str(error).partition("\n")[0].rstrip(".")
        raise InputError(
            f"{key} is a distribution that cannot be read as a prior: {reason}. "
            "Give one of a single number, with fixed parameters, or pass draws of it to priors_from_draws."
        ) from None
