"""Importance weights: their effective size, resampling, and the error of what is resampled."""

import numpy as np

from .sobol import REPLICATES


def normalise(log_weights: np.ndarray) -> np.ndarray:
    """Weights that sum to 1. At least one must be above 0."""
    weights = np.subtract(log_weights, log_weights.max(), dtype=float)
    np.exp(weights, out=weights)
    weights /= weights.sum()
    return weights


def effective_size(log_weights: np.ndarray) -> float:
    """Kish's (Σw)²/Σw²."""
    if log_weights.max() == -np.inf:
        return 0.0
    weights = normalise(log_weights)
    return float(1 / np.einsum("i,i", weights, weights))


def log_mean(log_weights: np.ndarray) -> float:
    """The logarithm of the mean weight."""
    if (largest := float(log_weights.max())) == -np.inf:
        return -np.inf
    return largest + float(np.log(np.exp(log_weights - largest).mean(dtype=float)))


def resample(log_weights: np.ndarray, order_by: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """The indices of `count` draws, by systematic resampling within each replicate.

    Sorting by `order_by` first leaves that quantity almost free of resampling noise.
    """
    weights = normalise(log_weights).reshape(-1, REPLICATES)
    ends = np.floor(np.cumsum(weights.sum(axis=0)) * count + rng.random()).astype(int).clip(max=count)
    chosen = []
    for replicate, (share, start) in enumerate(zip(np.diff(ends, prepend=0), rng.random(REPLICATES), strict=True)):
        if share:
            kept = np.flatnonzero(weights[:, replicate])
            order = kept[np.argsort(order_by[replicate::REPLICATES][kept], kind="stable")]
            total = np.cumsum(weights[order, replicate])
            picks = np.searchsorted(total, (np.arange(share) + start) / share * total[-1])
            chosen.append(order[picks] * REPLICATES + replicate)
    return np.concatenate(chosen)


def resample_evenly(log_weights: np.ndarray, order_by: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """`resample`, over all the replicates at once. A small count would leave too few draws in each."""
    kept = np.flatnonzero(weights := normalise(log_weights))
    order = kept[np.argsort(order_by[kept], kind="stable")]
    total = np.cumsum(weights[order])
    return order[np.searchsorted(total, (np.arange(count) + rng.random()) / count * total[-1])]


def replicate_error(draws: np.ndarray, replicate: np.ndarray) -> float:
    """The standard error of the mean of resampled draws, from how the replicates disagree."""
    totals = np.bincount(replicate, draws - draws.mean(), REPLICATES)
    return float(np.sqrt(REPLICATES / (REPLICATES - 1) * (totals @ totals)) / len(draws))
