"""Drawing distributions from draws, with point masses shown as what they are."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..demography.outputs import OUTPUTS
from ..formatting.labels import NAMES
from ..inputs.distributions import Choice, Prior
from .style import COLOURS, LINES

_DRAWN = (0.0005, 0.9995)
_BINS = 256
_OFF_ANY_SCALE = 1e100


class Curve(NamedTuple):
    """Draws, with their legend label, colour and line style."""

    draws: np.ndarray
    label: str
    colour: str
    line: Any = "-"


def curve_of(name: str, draws: np.ndarray) -> Curve:
    """The curve of an estimate."""
    return Curve(draws, NAMES[name], COLOURS[name], LINES.get(name, "-"))


def _bulk(draws: np.ndarray, levels: tuple[float, float], most_iqrs: float, least_fence: float = 0) -> np.ndarray:
    """Two quantiles, kept within `most_iqrs` interquartile ranges of the quartiles, which a heavy tail would dwarf."""
    first, third = np.quantile(draws, [0.25, 0.75])
    fence = max(most_iqrs * (third - first) or np.inf, least_fence)
    return np.clip(np.quantile(draws, levels), first - fence, third + fence)


def _within_reach(draws: np.ndarray, levels: tuple[float, float]) -> np.ndarray:
    """`_bulk` with a far fence, which lets in a second peak even where the first is narrow."""
    return _bulk(draws, levels, 20, least_fence=10 * abs(float(np.median(draws))))


def _smooth(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A kernel density that is reflected at the ends of the draws, so that none spills past a bound."""
    low, high = _within_reach(draws, _DRAWN)
    counts, edges = np.histogram(draws, _BINS, (low, high))
    width = float(edges[1] - edges[0])
    spread = min(float(draws.std()), float(np.ptp(np.quantile(draws, [0.25, 0.75]))) / 1.34)
    bandwidth = 1.1 * spread * len(draws) ** -0.2
    density = gaussian_filter1d(counts / len(draws) / width, max(bandwidth / width, 0.5))
    return np.linspace(low, high, _BINS), density


def _drawable(curve: Curve) -> Curve:
    """The curve without draws that no axis can hold. Its label says how many those were."""
    within = abs(curve.draws) < _OFF_ANY_SCALE
    if within.all():
        return curve
    label = f"{curve.label} ({1 - within.mean():.1%} off the scale)"
    return curve._replace(draws=curve.draws[within] if within.any() else np.array([_OFF_ANY_SCALE]), label=label)


def _share_text(share: float) -> str:
    if share == 1:
        return "all"
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"


def draw_densities(ax: Any, curves: Sequence[Curve], key: str) -> None:
    """Overlay densities. Mass on one value is a stem, whose height is that share of the axes' height."""
    bounds = OUTPUTS[key].bounds if key in OUTPUTS else ()
    curves = [_drawable(curve) for curve in curves]
    for draws, text, colour, line in curves:
        constant = np.ptp(draws) <= 1e-6 * abs(draws).max()
        piles = {float(draws[0]): 1.0} if constant else {bound: np.mean(draws == bound) for bound in bounds}
        rest = draws[:0] if constant else draws[~np.isin(draws, bounds)]
        for value, share in piles.items():
            if not share:
                continue
            text = f"{text} ({_share_text(share)} at {value:.3g})"
            stem = {"transform": ax.get_xaxis_transform(), "marker": "o", "markevery": [1], "clip_on": False}
            ax.plot([value, value], [0, share], color=colour, lw=1.5, zorder=3, **stem)
        if len(rest) and np.ptp(np.quantile(rest, _DRAWN)) > 1e-9 * abs(np.median(rest)):
            x, density = _smooth(rest)
            density *= len(rest) / len(draws)
            ax.fill_between(x, density, color=colour, alpha=0.15, lw=0)
            ax.plot(x, density, color=colour, ls=line, label=text)
        else:
            ax.plot([], [], color=colour, marker="o", label=text)
    intervals = [_within_reach(curve.draws, (0.025, 0.975)) for curve in curves]
    ends = np.array([*intervals, *(_bulk(curve.draws, (0.005, 0.995), 3) for curve in curves)])
    if (margin := 0.15 * np.ptp(ends)) > 1e-6 * abs(ends).max():  # so that one long tail does not squeeze the rest
        ax.set_xlim(np.clip(ax.get_xlim(), ends.min() - margin, ends.max() + margin))
    ax.set(ylabel="probability density", yticks=[])
    ax.set_ylim(bottom=0)


def sketch(prior: Prior | float) -> list[tuple[float, float]]:
    """The outline of a prior in a unit square, for a thumbnail. A fixed value is a spike."""
    if isinstance(prior, float):
        x, y = np.array([0, 0.5, 0.5, 0.5, 1]), np.array([0, 0, 1.0, 0, 0])
    elif isinstance(prior, Choice):
        x, y = prior.values.repeat(3), np.outer(prior.weights, [0, 1, 0]).ravel()
    else:
        x = np.linspace(prior.from_score(-3.0), prior.from_score(3.0), 48)
        x, y = np.r_[x[0], x, x[-1]], np.r_[0, np.exp(prior.log_density(x)), 0]
    return list(zip(((x - x.min()) / (np.ptp(x) or 1)).round(3).tolist(), (y / y.max()).round(3).tolist(), strict=True))


def draw_probabilities(ax: Any, curves: Sequence[Curve], names: Sequence[str] | None = None) -> None:
    """Side-by-side bars for a quantity that takes a few values."""
    levels = np.unique(np.concatenate([curve.draws for curve in curves]))
    width = 0.8 / len(curves)
    for i, (draws, text, colour, _) in enumerate(curves):
        shares = np.bincount(np.searchsorted(levels, draws), minlength=len(levels)) / len(draws)
        ax.bar(np.arange(len(levels)) + (i + 0.5) * width - 0.4, shares, width, color=colour, label=text)
    shown = np.arange(len(levels))[:: math.ceil(len(levels) / (15 if names else 8))]
    ticks = [names[int(level)] if names else f"{level:.4g}" for level in levels[shown]]
    ax.set_xticks(shown, ticks, **({"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if names else {}))
    ax.set(ylabel="probability")
