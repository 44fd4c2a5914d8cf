"""The search for the largest F, and the largest yearly deaths, that meet an aim."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

from ...demography.selectivity import HIGHEST_F
from ...support.rounding import rounded_down
from .question import Aim
from .runs import ROUNDING, Block, EstimateRuns, spread_over

COLUMNS = ["by_year", "probability", "f", "deaths", "p_without_deaths", "p_at_end_f", "p_at_end_deaths"]
_DIGITS, _TOLERANCE = 4, 1e-5
_FIRST_F = 0.02
_TRIAL_DRAWS, _TRIAL_TOLERANCE = 200, 0.01
_OVERSHOOT = 1.5
_WORTH_NARROWING = 0.8


def _needed(aim: Aim, size: int) -> int:
    return max(int(np.ceil(aim.probability * size - ROUNDING)), 1)


def _deciding(margins: np.ndarray, needed: int) -> float:
    """The margin of the draw which decides whether enough are at the target."""
    return float(np.partition(margins, -needed)[-needed])


class _Search:
    """For the "f" or "deaths" at which just enough of some draws are at the target in the aim's year.

    One that `narrows` takes each draw to fall as the amount rises. A draw that is at the target at the top of the
    bracket, or below it at the bottom, is then settled, and is not run again.
    """

    def __init__(
        self, runs: EstimateRuns, blocks: list[Block], kind: str, aim: Aim, at_zero: np.ndarray, narrows: bool = False
    ) -> None:
        self._runs, self._blocks, self._kind, self._year, self._narrows = runs, blocks, kind, aim.year, narrows
        self._draws = np.concatenate([block.draws for block in blocks])
        self._needed = _needed(aim, len(self._draws))
        self._passes_low, self._passes_high = at_zero[self._draws] >= 0, np.zeros(len(self._draws), dtype=bool)
        self.known = {0.0: _deciding(at_zero[self._draws], self._needed)}
        self.fails_at = np.where(at_zero >= 0, np.inf, 0.0)
        """For each draw, the least amount at which it was seen below the target."""

    def _narrow(self) -> None:
        undecided = self._passes_low & ~self._passes_high
        if undecided.mean() < _WORTH_NARROWING and len(undecided) > _TRIAL_DRAWS:
            self._draws, self._needed = self._draws[undecided], self._needed - int(self._passes_high.sum())
            self._passes_low, self._passes_high = self._passes_low[undecided], self._passes_high[undecided]
            self._blocks = self._runs.blocks_of(self._draws)

    def _margin(self, amount: float) -> float:
        if amount not in self.known:
            if self._narrows:
                self._narrow()
            margins = self._runs.margins(self._blocks, self._kind, amount, self._year)[0]
            np.minimum.at(self.fails_at, self._draws[margins < 0], amount)
            self.known[amount] = _deciding(margins, self._needed)
            if self.known[amount] >= 0:
                self._passes_low = margins >= 0
            else:
                self._passes_high = margins >= 0
        return self.known[amount]

    def root(self, guess: float, slope: float, tolerance: float) -> tuple[float, float]:
        """The amount, and the slope of the margin there, from a guess of each. It is 0 if even 0 leaves too few.

        Each step goes a little past where the slope points, so that the first bracket is narrow.
        """
        if self.known[0.0] < 0:
            return 0.0, slope
        cap, is_low = HIGHEST_F if self._kind == "f" else np.inf, self._margin(guess) >= 0
        near, far, least = guess, guess, _TRIAL_TOLERANCE
        while (self._margin(far) >= 0) == is_low:
            if far == cap and is_low:
                return cap, slope
            share = float(np.clip(_OVERSHOOT * abs(self.known[far] / (slope * far)) if slope < 0 else 1, least, 1))
            near, far, least = far, min(far * (1 + share), cap) if is_low else far * (1 - share), min(2 * least, 1)
            slope = (self._margin(far) - self.known[near]) / (far - near)
        return brentq(self._margin, near, far, xtol=1e-9 * max(near, far), rtol=tolerance), slope


def _largest(runs: EstimateRuns, kind: str, aim: Aim, years: int, at_zero: np.ndarray, guess: float) -> dict[str, Any]:
    """The largest "f" or "deaths" that meets the aim, and the chance of being at the target in the last year with it.

    A trial on a few draws comes first, and then a search that narrows. A run of every draw must bear that out: in a
    population that cycles, more deaths can leave more animals in one year, and the search is then made in full.
    """
    few = runs.blocks_of(spread_over(np.arange(runs.size), _TRIAL_DRAWS))
    near, slope = _Search(runs, few, kind, aim, at_zero).root(guess, 0.0, _TRIAL_TOLERANCE)
    for narrows in (True, False):
        search = _Search(runs, runs.blocks, kind, aim, at_zero, narrows)
        amount, _ = search.root(near or guess, slope, _TOLERANCE)
        if amount and (kind, amount) != ("f", HIGHEST_F):
            amount = rounded_down(amount * (1 - 2 * _TOLERANCE), _DIGITS)
        in_the_year, at_the_end = runs.margins(runs.blocks, kind, amount, aim.year, years)
        was_misled = narrows and np.any((in_the_year >= 0) & (search.fails_at < amount))
        if _deciding(in_the_year, _needed(aim, runs.size)) >= 0 and not was_misled:
            break
    else:
        amount = max(amount for amount, margin in search.known.items() if margin >= 0)
        at_the_end = runs.margins(runs.blocks, kind, amount, years)[0]
    return {kind: amount, f"p_at_end_{kind}": np.mean(at_the_end >= 0)}


def within_the_aim(runs: EstimateRuns, aim: Aim, years: int) -> dict[str, Any]:
    """The `COLUMNS` of one estimate."""
    at_zero = runs.margins(runs.blocks, "f", 0.0, aim.year)[0]
    row = dict.fromkeys(COLUMNS, np.nan)
    row |= {"by_year": aim.year, "probability": aim.probability, "p_without_deaths": np.mean(at_zero >= 0)}
    if _deciding(at_zero, _needed(aim, runs.size)) < 0:
        return row
    row |= _largest(runs, "f", aim, years, at_zero, _FIRST_F)
    if runs.n_best is not None:
        guess = min(row["f"] or _FIRST_F, 0.1) * float(np.median(runs.n_best))
        row |= _largest(runs, "deaths", aim, years, at_zero, guess)
    return row
