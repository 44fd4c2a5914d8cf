"""What every export shares: comment lines, printed numbers, and the check of a distribution against the draws."""

import textwrap
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from ...support.errors import printable
from ...support.interfaces import filled
from ...support.rounding import significant
from ...support.warning_records import WarningRecord, warning

LEVELS = (0.025, 0.5, 0.975)
WIDTH = 100
_POOR_MATCH = 0.1
"""A larger gap between the fitted and the drawn cumulative distributions gets a warning."""


class Part(NamedTuple):
    """What there is to say of a piece of an export: sentences for a reader who wants the details, and warnings."""

    details: list[str]
    warnings: list[WarningRecord]


class Export(NamedTuple):
    """The lines for a program, with a comment on where each goes; the r that they imply there; and the rest."""

    lines: list[str]
    implied: str
    details: list[str]
    warnings: list[WarningRecord]


def comment(text: str) -> list[str]:
    """Comment lines. No character of a user's text can end the comment."""
    return textwrap.wrap(
        printable(filled(text)), WIDTH, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False
    )


def rounded(value: Any) -> float:
    """A number as it is printed, so that the match reported is that of the printed numbers."""
    return significant(value, 5)


def number_text(value: Any) -> str:
    """A number to three figures. One that the solver cannot tell from 0 is shown as 0."""
    return f"{round(float(value), 9) + 0.0:.3g}"


def growth_tolerance(ours: Any, our_median: float) -> Any:
    """How far (1/yr) the r that an export implies may be from ours without a warning."""
    return np.maximum(0.1 * np.maximum(abs(ours), abs(our_median)), 0.002)


def compare_with_draws(name: str, fitted: Any, draws: np.ndarray) -> Part:
    """The quantiles of a SciPy distribution beside those of the draws, and a warning if it matches them poorly."""
    gap = stats.ks_1samp(draws, fitted.cdf, method="asymp").statistic
    drawn, theirs = (", ".join(map(number_text, points)) for points in (np.quantile(draws, LEVELS), fitted.ppf(LEVELS)))
    text = f"Match at 2.5%, 50%, 97.5%: draws {drawn}; {name} {theirs}."
    text += f" Largest gap in cumulative probability {gap:.3f}."
    return Part([text], [warning("poor_match.export", family=name, gap=gap)] if gap > _POOR_MATCH else [])
