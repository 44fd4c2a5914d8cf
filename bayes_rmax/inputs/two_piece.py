"""An estimate with its 95% interval, as a distribution that keeps all three numbers and stays in range.

It is two halves of a normal, joined at the estimate: on the logit scale for a share, on the log
scale for any other positive quantity, and otherwise on the quantity's own.
"""

from typing import Any

import numpy as np
from scipy import special, stats

_OWN, _LOG, _LOGIT = 0.0, 1.0, 2.0
_TO = {_OWN: lambda x: x, _LOG: lambda x: np.log(np.maximum(x, 0)), _LOGIT: lambda x: special.logit(np.clip(x, 0, 1))}
_FROM = {_OWN: lambda y: y, _LOG: np.exp, _LOGIT: special.expit}
_LOG_SLOPE = {_OWN: lambda x: 0.0, _LOG: lambda x: -np.log(x), _LOGIT: lambda x: -np.log(x * (1 - x))}
_ROUNDING = 0.05
"""Rounding can put an end on a bound, or on the estimate. It is moved off by this share of the gap beside it."""


def two_piece_parameters(values: tuple[float, float, float], lowest: float, highest: float) -> tuple[float, ...]:
    """The centre, the two sds and the scale, from a low end, an estimate and a high end that are all in range."""
    scale = _OWN
    if lowest >= 0:
        scale = _LOGIT if highest <= 1 else _LOG
    points = np.array(values)
    for bound in {_OWN: (), _LOG: (0,), _LOGIT: (0, 1)}[scale]:
        nearest = min(points[points != bound], key=lambda point: abs(point - bound))
        points[points == bound] = bound + _ROUNDING * (nearest - bound)
    low, centre, high = _TO[scale](points)
    sds = np.array([centre - low, high - centre]) / special.ndtri(0.975)
    below, above = np.maximum(sds, _ROUNDING * sds.max())
    return float(centre), float(below), float(above), scale


def _score(x: Any, centre: float, below: float, above: float, scale: float) -> tuple[Any, Any]:
    with np.errstate(divide="ignore"):
        gap = _TO[scale](x) - centre
    sd = np.where(gap < 0, below, above)
    return gap / sd, sd


class TwoPiece:
    """Its functions, called as those of a SciPy distribution are."""

    @staticmethod
    def cdf(x: Any, *parameters: float) -> Any:
        return special.ndtr(_score(x, *parameters)[0])

    @staticmethod
    def sf(x: Any, *parameters: float) -> Any:
        return special.ndtr(-_score(x, *parameters)[0])

    @staticmethod
    def logpdf(x: Any, *parameters: float) -> Any:
        z, sd = _score(x, *parameters)
        return stats.norm.logpdf(z) - np.log(sd) + _LOG_SLOPE[parameters[-1]](x)

    @staticmethod
    def ppf(probability: Any, centre: float, below: float, above: float, scale: float) -> Any:
        z = special.ndtri(probability)
        return _FROM[scale](centre + z * np.where(z < 0, below, above))
