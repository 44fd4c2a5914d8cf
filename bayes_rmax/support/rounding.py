"""Rounding to significant digits and to round steps, and chances and counts as a sentence gives them."""

import math
from collections.abc import Sequence

Z95 = 1.959963984540054
"""The half-width of a normal's 95% interval, in sds."""


def significant(value: float, digits: int) -> float:
    """The number that `value` reads as when it is printed with this many significant digits."""
    return float(f"{value:.{digits}g}")


def rounded_down(value: float, digits: int) -> float:
    """`significant`, but never above a value that is at least 0, so that a limit stays within itself."""
    nearest = significant(value, digits)
    if nearest <= value:
        return nearest
    return significant(nearest - 10.0 ** (math.floor(math.log10(value)) - digits + 1), digits)


def decimals_of(median: float, low: float, high: float, figures: int = 2) -> int:
    """The decimals that give a median its figures, or one more if it is exact, and show the width of its interval."""
    width = high - low if math.isfinite(high - low) else 0.0
    size = max(abs(median), width / 10) if math.isfinite(median) else 0.0
    if size < 1e-12:
        return 0
    decimals = figures - 1 - math.floor(math.log10(size))
    if width <= 1e-6 * size:
        return max(decimals + 1, 0)
    return max(decimals, min(math.ceil(math.log10(5 / width)), decimals + 2), 0)


def supported_decimals(summaries: Sequence[tuple[float, float, float]], error: float) -> int:
    """The decimals that some medians and intervals share: those that they need, and that a Monte Carlo error allows."""
    uncertain = [(median, low, high) for median, low, high in summaries if high > low] or summaries
    wanted = max(decimals_of(*each) for each in uncertain)
    if not 1e-12 < error < max(high - low for _, low, high in summaries) / 10:
        return wanted  # it is exact, or a few wild draws decide the error of its mean
    return min(wanted, max(-math.ceil(math.log10(error)), 0))


def fixed(value: float, decimals: int, down: bool = False) -> str:
    """A number with these decimals. One that is huge has an exponent, and one that rounds to 0 has no sign."""
    if down and math.isfinite(value):
        value = math.floor(value * 10**decimals) / 10**decimals
    return f"{round(value, decimals) + 0.0:,.{decimals}f}" if abs(value) < 1e9 else f"{value:.3g}"


def round_step(span: float, count: int) -> float:
    """1, 2 or 5 times a power of ten, which cuts a span into at most `count` steps."""
    power = 10.0 ** math.floor(math.log10(span / count))
    return next(step for step in (power, 2 * power, 5 * power, 10 * power) if step * count >= span)


def chance_text(share: float) -> str:
    """A probability in whole percent, without a claim of certainty."""
    if share < 0.01:
        return "under 1%"
    return "over 99%" if share > 0.99 else f"{share:.0%}"


def count_text(animals: float) -> str:
    """A number of animals, with decimals only where it is small."""
    return f"{animals:,.0f}" if animals >= 10 else f"{animals:.2g}"


def rough_count_text(animals: float) -> str:
    """`count_text` of an uncertain number, which claims no more than three figures."""
    return f"about {count_text(significant(animals, 3))}"


def allowed_count_text(animals: float) -> str:
    """`count_text` of a limit, which is rounded down."""
    animals *= 1 + 1e-12  # a limit of exactly 200 may be computed as 199.99999999999997
    return count_text(math.floor(animals) if 10 <= animals < math.inf else rounded_down(animals, 2))
