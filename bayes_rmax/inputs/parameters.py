"""A continuous family's parameters in SciPy's order, from the keys that a prior file gives."""

import math

import numpy as np
from scipy import optimize, special, stats

from ..demography.allometric_distributions import lognormal_parameters
from ..support.errors import InputError, listing
from ..support.rounding import Z95
from .spec import FAMILIES, MOMENTS, USUAL, Spec
from .two_piece import two_piece_parameters


def _fault(key: str, name: str, problem: str) -> InputError:
    """The error for one parameter of a distribution."""
    return InputError(f"{key}.{name} {problem}", keys=[f"{key}.{name}"])


def parameters_of(key: str, spec: Spec, lowest: float, highest: float) -> tuple[float, ...] | float:
    """The parameters, for a quantity with this physical range; a number if there is no spread."""
    if spec.dist == "estimate":
        return _from_estimate(key, spec, lowest, highest)
    if spec.dist == "quantiles":
        return _from_quantiles(key, spec)
    if spec.to_dict().keys() & USUAL.get(spec.dist, ()):
        return _from_usual(key, spec)
    return _bounded(key, spec) if spec.dist in ("uniform", "triangular") else _unbounded(key, spec)


def _from_quantiles(key: str, spec: Spec) -> tuple[float, ...]:
    probabilities, values = spec.probabilities or (), spec.values or ()
    if not 2 <= len(probabilities) == len(values) <= 1000:
        raise InputError(f"{key} needs probabilities and values: two lists of the same length, from 2 to 1,000.")
    if not (np.diff([0, *probabilities, 1]) > 1e-12).all():
        raise _fault(
            key,
            "probabilities",
            "must rise, and lie above 0 and below 1, as in [0.025, 0.5, 0.975]. Give any ends as lower and upper.",
        )
    if not (np.diff(values) > 0).all():
        raise _fault(key, "values", "must each be above the one before. Check their order.")
    return (*probabilities, *values)


def _from_usual(key: str, spec: Spec) -> tuple[float, ...] | float:
    names, given = USUAL[spec.dist], spec.to_dict()
    if given.keys() - {"dist", "lower", "upper"} != set(names):
        raise InputError(f"{key} needs both {listing(names)}, and then takes no other centre or spread.")
    first, second = (given[name] for name in names)
    if spec.dist == "lognormal":
        if abs(first) > 27:
            raise _fault(
                key, "meanlog", f"is {first:g}, but it is the mean of a logarithm. Give the log of the median."
            )
        return _from_median(key, math.exp(first), second, "sdlog")
    if name := next((name for name in names if given[name] <= 0), None):
        raise _fault(key, name, f"is {given[name]:g}. Give a number above 0.")
    return (first, second) if spec.dist == "beta" else (first, 0.0, 1 / second)


def _from_estimate(key: str, spec: Spec, lowest: float, highest: float) -> tuple[float, ...] | float:
    if spec.median is None or spec.interval is None:
        raise InputError(f"{key} is an estimate, so it needs median, and interval = [low, high].")
    (low, high), median = spec.interval, spec.median
    if not low <= median <= high:
        raise InputError(f"{key} is {median:g}, outside its interval of {low:g} to {high:g}. Check all three.")
    if low == high or not lowest - 1e-9 <= median <= highest + 1e-9:
        return median
    if low < lowest - 1e-9 or high > highest + 1e-9:
        raise InputError(
            f"{key} has the interval {low:g} to {high:g}, which goes outside its possible range. End it at the bound."
        )
    return two_piece_parameters((low, median, high), lowest, highest)


def _bounded(key: str, spec: Spec) -> tuple[float, ...] | float:
    if spec.lower is None or spec.upper is None or (spec.dist == "triangular" and spec.mode is None):
        raise InputError(f"{key} is {spec.dist}, so it needs {listing(FAMILIES[spec.dist])}.")
    if spec.mode is not None and not spec.lower <= spec.mode <= spec.upper:
        raise _fault(key, "mode", f"is {spec.mode:g}. Put it between lower and upper.")
    width = spec.upper - spec.lower
    if width == 0:
        return spec.lower
    return (spec.lower, width) if spec.mode is None else ((spec.mode - spec.lower) / width, spec.lower, width)


def _unbounded(key: str, spec: Spec) -> tuple[float, ...] | float:
    given = {name for name in MOMENTS if getattr(spec, name) is not None}
    if spec.median is not None or spec.sd_log is not None:
        if given or spec.median is None or spec.sd_log is None:
            raise InputError(f"{key} needs both median and sd_log, and then takes none of mean, sd, cv and interval.")
        return _from_median(key, spec.median, spec.sd_log)
    if given not in ({"mean", "sd"}, {"mean", "cv"}, {"interval"}):
        raise InputError(f"{key} needs mean with one of sd and cv, or else interval = [low, high].")
    for name, value in [("mean", spec.mean), *(("interval", end) for end in spec.interval or ())]:
        if value is not None and spec.dist != "normal" and value <= 0:
            raise _fault(key, name, f"is {value:g}, but a {spec.dist} lies above 0. Fix the value, or use a normal.")
        if value is not None and spec.dist == "beta" and value >= 1:
            raise _fault(key, name, f"is {value:g}, but a beta lies below 1. Did you mean {value / 100:g}?")
    if spec.interval is not None:
        return _from_interval(key, spec.dist, *spec.interval)
    assert spec.mean is not None
    name, spread = ("sd", spec.sd) if spec.cv is None else ("cv", spec.cv)
    assert spread is not None
    if spread < 0:
        raise _fault(key, name, f"is {spread:g}, but it cannot be negative. Did you mean {-spread:g}?")
    if name == "cv" and spread > 5:
        raise _fault(key, "cv", f"is {spread:g}, but a cv is a fraction, up to 5. Did you mean {spread / 100:g}?")
    return _from_moments(key, spec.dist, spec.mean, spread if name == "sd" else spread * abs(spec.mean))


def _from_median(key: str, median: float, sd_log: float, name: str = "sd_log") -> tuple[float, ...] | float:
    if median <= 0:
        raise _fault(key, "median", f"is {median:g}, but a lognormal lies above 0. Give it on the natural scale.")
    if not 0 <= sd_log <= 5:
        fix = f"Did you mean {-sd_log if sd_log < 0 else sd_log / 100:g}?"
        raise _fault(key, name, f"is {sd_log:g}, but the sd of a logarithm lies between 0 and 5. {fix}")
    return median if sd_log <= 1e-12 else (sd_log, 0.0, median)


def _from_moments(key: str, family: str, mean: float, sd: float) -> tuple[float, ...] | float:
    if sd <= 1e-12 * abs(mean):
        return mean
    if family == "normal":
        return mean, sd
    if family == "lognormal":
        centre, spread = lognormal_parameters(mean, sd)
        return float(spread), 0.0, math.exp(centre)
    if family == "gamma":
        return (mean / sd) ** 2, 0.0, sd**2 / mean
    size = mean * (1 - mean) / sd**2 - 1
    if size <= 0:
        largest = math.sqrt(mean * (1 - mean))
        raise InputError(f"{key} has sd {sd:g}, but a beta with mean {mean:g} needs an sd below {largest:.3g}.")
    return mean * size, (1 - mean) * size


def _from_interval(key: str, family: str, low: float, high: float) -> tuple[float, ...] | float:
    if low > high:
        raise _fault(key, "interval", f"is [{low:g}, {high:g}]. Put the lower end first.")
    if high - low <= 1e-12 * abs(high):
        return low
    if family == "normal":
        return (low + high) / 2, (high - low) / (2 * Z95)
    if family == "lognormal":
        return math.log(high / low) / (2 * Z95), 0.0, math.sqrt(low * high)
    if family == "gamma":

        def shapes(log_shape: float) -> tuple[float, ...]:
            return math.exp(log_shape), 0.0, low / special.gammaincinv(math.exp(log_shape), 0.025)
    else:

        def shapes(log_shape: float) -> tuple[float, ...]:
            return math.exp(log_shape), float(special.btdtrib(math.exp(log_shape), 0.025, low))

    def shortfall(log_shape: float) -> float:
        return float(getattr(stats, family).cdf(high, *shapes(log_shape))) - 0.975

    log_shape = -2.0
    while log_shape < 30 and not shortfall(log_shape + 1) > 0:
        log_shape += 1
    if not shortfall(log_shape) < 0 < shortfall(log_shape + 1):
        raise InputError(f"{key}: no {family} has the interval [{low:g}, {high:g}]. Give mean and sd instead.")
    return shapes(optimize.brentq(shortfall, log_shape, log_shape + 1))
