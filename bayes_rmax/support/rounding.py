"""Rounding to significant digits."""

__all__ = ["significant"]


def significant(value: float, digits: int) -> float:
    """The number that `value` reads as when it is printed with this many significant digits."""
    return float(f"{value:.{digits}g}")
