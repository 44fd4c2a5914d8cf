"""The line of a Stock Synthesis control file that holds the prior on steepness: a beta between the line's bounds."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from ..demography.outputs import MIN_STEEPNESS
from ..support.warning_records import warning
from .parts import LEVELS, Part, compare_with_draws, rounded

_COLUMNS = (
    "The columns are LO HI INIT PRIOR PR_SD PR_type PHASE env-var use_dev dev_mnyr dev_mxyr dev_PH Block Blk_Fxn."
)
_LEAST_SD = 1e-6
_SHAPES = (1.05, 1e9)
"""The range of a fitted beta's smaller shape. Stock Synthesis calls a shape of 1 or less bad."""


class SteepnessPrior(NamedTuple):
    """The printed numbers of the line."""

    init: float
    mean: float
    sd: float
    highest: float = 1.0

    @classmethod
    def by_moments(cls, draws: np.ndarray) -> "SteepnessPrior":
        """With the mean and sd of the draws."""
        return cls(rounded(draws.mean()), rounded(draws.mean()), rounded(draws.std()))

    @classmethod
    def by_quantiles(cls, draws: np.ndarray, highest: float = 1.0) -> "SteepnessPrior":
        """With the median of the draws, and as near the ends of their interval as such a beta can be."""
        width, init = highest - MIN_STEEPNESS, rounded(np.median(draws))
        low, median, high = (np.quantile(draws, LEVELS) - MIN_STEEPNESS) / width
        if draws.std() <= _LEAST_SD or not _LEAST_SD < median < 1 - _LEAST_SD:
            return cls.by_moments(draws)._replace(init=init)

        def shapes(log_smaller: float) -> tuple[float, float]:
            smaller = math.exp(log_smaller)
            larger = special.btdtrib(smaller, 0.5, min(median, 1 - median))
            return (smaller, larger) if median < 0.5 else (larger, smaller)

        def miss(log_smaller: float) -> float:
            ends = special.betaincinv(*shapes(log_smaller), [LEVELS[0], LEVELS[-1]])
            return float(np.sum((ends - [low, high]) ** 2))

        best = optimize.minimize_scalar(miss, bounds=np.log(_SHAPES))
        beta = stats.beta(*shapes(best.x), MIN_STEEPNESS, width)
        return cls(init, rounded(beta.mean()), rounded(beta.std()), highest)

    @property
    def shapes(self) -> tuple[float, float] | None:
        """The beta's two shapes, as Stock Synthesis works them out; None if no beta has this mean and sd."""
        above, below = self.mean - MIN_STEEPNESS, self.highest - self.mean
        tau = above * below / self.sd**2 - 1 if self.sd > _LEAST_SD else 0.0
        return (tau * above / (above + below), tau * below / (above + below)) if tau > 0 else None

    @property
    def beta(self) -> Any:
        """As a SciPy distribution, or None."""
        return None if self.shapes is None else stats.beta(*self.shapes, MIN_STEEPNESS, self.highest - MIN_STEEPNESS)

    @property
    def quantiles(self) -> np.ndarray:
        """Those at `LEVELS`."""
        return np.full(len(LEVELS), self.init) if self.beta is None else self.beta.ppf(LEVELS)

    def line(self, draws: np.ndarray) -> tuple[str, Part]:
        """The line, and how it stands to the draws."""
        details: list[str]
        if self.shapes is None:
            details, warnings, sd, kind, phase = [], [warning("steepness_fixed")], 99.0, 0, -4
        else:
            details, warnings = compare_with_draws("beta", "steepness", self.beta, draws)
            first, second = self.shapes
            bounds = f"[{MIN_STEEPNESS}, {self.highest:g}]"
            details.insert(0, f"Steepness: a full beta on {bounds}, with shapes {first:.3g} and {second:.3g}.")
            sd, kind, phase = self.sd, 2, 4
            if min(first, second) <= 1:
                warnings.append(warning("bad_beta", first=first, second=second))
            if (at_bound := np.mean(draws < MIN_STEEPNESS + 1e-9)) >= 0.001:
                warnings.append(warning("steepness_on_bound", share=at_bound))
        numbers = f"{MIN_STEEPNESS} {self.highest:g} {self.init:g} {self.mean:g} {sd:g} {kind} {phase}{' 0' * 7}"
        return f"{numbers} # SR_BH_steep", Part([*details, _COLUMNS], warnings)
