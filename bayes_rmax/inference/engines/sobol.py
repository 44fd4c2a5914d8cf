"""Scrambled Sobol points, as independent replicates from which a Monte Carlo error can be read."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

REPLICATES = 16
_CELLS = 2**30


def stratified_scores(count: int) -> np.ndarray:
    """Standard normal scores in order, one from the middle of each equal share."""
    return ndtri((np.arange(count) + 0.5) / count)


def shuffled_scores(streams: Sequence[np.random.Generator], count: int) -> np.ndarray:
    """`stratified_scores` in an independent order for each stream, one a row."""
    return np.array([stream.permutation(stratified_scores(count)) for stream in streams]).reshape(-1, count)


class SobolScores:
    """Standard normal scores: a row for each key, and a spare last row.

    Point i belongs to replicate i mod `REPLICATES`. Each replicate is one scrambled sequence under
    its own random digital shift, so any point can be made again from its index alone. Runs that
    share a seed and a `layout` of keys give each key the same scores: common random numbers.

    A run may `start` further on. Such a stretch of the sequence is its beginning under one more digital shift.
    """

    def __init__(
        self, keys: Sequence[str], rng: np.random.Generator, layout: Sequence[str] = (), start: int = 0
    ) -> None:
        layout = list(dict.fromkeys([*layout, *keys]))
        self._rows = [*(layout.index(key) for key in keys), len(layout)]
        self._shifts = rng.integers(_CELLS, size=(len(layout) + 1, REPLICATES), dtype=np.uint32)[self._rows]
        self._engine = qmc.Sobol(len(layout) + 1, bits=30, rng=rng)
        self._base = np.empty((len(self._rows), 0), np.uint32)
        if start:
            first = self._points(1)
            self._engine.fast_forward(start // REPLICATES - 1)
            self._shifts ^= first ^ self._points(1)
            self._engine.reset()

    def _points(self, count: int) -> np.ndarray:
        return (self._engine.random(count).T[self._rows] * _CELLS).astype(np.uint32)

    def at(self, index: np.ndarray) -> np.ndarray:
        """The points with these indices, one a column."""
        while index.max() // REPLICATES >= (have := self._base.shape[1]):
            enough = 2 ** int(index.max() // REPLICATES).bit_length()
            self._base = np.hstack([self._base, self._points(have or enough)])
        position, replicate = np.divmod(index, REPLICATES)
        return ndtri(((self._base.take(position, axis=1) ^ self._shifts.take(replicate, axis=1)) + 0.5) / _CELLS)

    def first(self, count: int) -> np.ndarray:
        """The first points."""
        return self.at(np.arange(count))
