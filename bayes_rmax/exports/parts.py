"""What every export shares: comment lines, printed numbers, and the check of a distribution against the draws."""

import textwrap
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from ..support.errors import printable
from ..support.rounding import significant
from ..support.warning_records import WarningRecord, phrase, warning

LEVELS = (0.025, 0.5, 0.975)
WIDTH = 100
_POOR_MATCH = 0.1
"""A larger gap between the fitted and the drawn cumulative distributions gets a warning."""
_POOR_FOR_PEAKS = 0.05
"""The same where the draws have several peaks, since the distribution then has weight where they have none."""
_LEAST_PEAK = 0.04
_BINS, _SMOOTHING, _USUAL_DRAWS = 200, 3, 4000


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
    return textwrap.wrap(printable(text), WIDTH, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False)


def rounded(value: Any) -> float:
    """A number as it is printed, so that the match reported is that of the printed numbers."""
    return significant(value, 5)


def number_text(value: Any) -> str:
    """A number to three figures. One that the solver cannot tell from 0 is shown as 0."""
    return f"{round(float(value), 9) + 0.0:.3g}"


def growth_tolerance(ours: Any, our_median: float) -> Any:
    """How far (1/yr) the r that an export implies may be from ours without a warning."""
    return np.maximum(0.1 * np.maximum(abs(ours), abs(our_median)), 0.002)


def peaks_of(draws: np.ndarray, lowest: float) -> list[tuple[float, float]]:
    """The place of each clear peak among the draws above `lowest`, and the share of all the draws that lie about it.

    Two peaks are clear if the density between them falls to under half of the lower one.
    """
    low, high = np.quantile(draws, [0.005, 0.995])
    inside = draws[(draws > lowest + 1e-9) & (draws >= low) & (draws <= high)]
    if not len(inside) or np.ptp(inside) < 1e-9:
        return []
    counts, edges = np.histogram(inside, _BINS)
    smoothing = _SMOOTHING * max(_USUAL_DRAWS / len(draws), 1) ** 0.5
    density = np.pad(gaussian_filter1d(counts.astype(float), smoothing), 1)
    tops, found = find_peaks(density, prominence=0)
    tops = tops[found["prominences"] > density[tops] / 2] - 1
    valleys = [start + np.argmin(density[start + 1 : stop + 1]) for start, stop in pairwise(tops)]
    groups = np.searchsorted(edges[valleys], inside)
    peaks = [(float(np.median(inside[groups == at])), np.sum(groups == at) / len(draws)) for at in np.unique(groups)]
    return [peak for peak in peaks if peak[1] >= _LEAST_PEAK]


def compare_with_draws(name: str, quantity: str, fitted: Any, draws: np.ndarray) -> Part:
    """The quantiles of a SciPy distribution beside those of the draws, and a warning if it matches them poorly."""
    gap = stats.ks_1samp(draws, fitted.cdf, method="asymp").statistic
    drawn, theirs = (", ".join(map(number_text, points)) for points in (np.quantile(draws, LEVELS), fitted.ppf(LEVELS)))
    text = f"Match at 2.5%, 50%, 97.5%: draws {drawn}; {name} {theirs}."
    text += f" Largest gap in cumulative probability {gap:.3f}."
    if gap > _POOR_FOR_PEAKS and len(peaks := peaks_of(draws, fitted.support()[0])) > 1:
        places = [phrase("two_peaks.peak", place=f"{place:.2g}", share=share) for place, share in peaks]
        return Part([text], [warning("two_peaks", family=name, quantity=quantity, peaks=places)])
    return Part([text], [warning("poor_match.export", family=name, gap=gap)] if gap > _POOR_MATCH else [])
