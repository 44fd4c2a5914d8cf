"""A trend from counts: exponential growth, with both process and observation error.

ln N takes a random walk with drift r, whose variance grows with the gap between counts, and each ln count is ln N with
an error of its own. The true sizes are integrated out, which leaves the steps between the
counts jointly normal. One rotation makes those steps independent, whatever the two variances are.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ...demography import backend as xp
from ...demography.allometric_distributions import lognormal_parameters
from ...demography.backend import Array
from ..sampling import Model, Posterior, Sampler, half_normal, uniform_share

MIN_COUNTS, MAX_COUNTS = 5, 1000
_SMALLEST_SD = 1e-4
"""Keeps the likelihood finite for counts that lie exactly on a curve."""


class Counts(NamedTuple):
    """Counts in order of their years, with each one's cv if that is known."""

    year: np.ndarray
    number: np.ndarray
    cv: np.ndarray | None

    @property
    def _noise(self) -> np.ndarray:
        """The variance of each ln count: as its cv gives it, or else in units of one that is fitted."""
        return np.ones(len(self.year)) if self.cv is None else lognormal_parameters(1.0, self.cv)[1] ** 2

    def fit(self, sampler: Sampler) -> Posterior:
        """Draws of r (1/yr), of the process sd over a year and, without cvs, of the observation sd."""
        gaps, steps = np.diff(self.year), np.diff(np.log(self.number))
        differences = np.diff(np.eye(len(self.year)), axis=0)
        noise, rotation = linalg.eigh((differences * self._noise) @ differences.T, np.diag(gaps))
        noise, rotated, per_r = noise.clip(0), rotation.T @ steps, rotation.T @ gaps
        scale = max(2 * float(np.std((steps - gaps * steps.sum() / gaps.sum()) / np.sqrt(gaps))), 0.1)

        def given_sds(process: Array, observation: Array = 1.0) -> tuple[Array, Array, Array]:
            """Each rotated step's variance, and the mean and sd of r that follow under a flat prior."""
            variance = process**2 + _SMALLEST_SD**2 + observation**2 * noise
            precision = (per_r**2 / variance).sum(axis=-1, keepdims=True)
            return variance, (per_r * rotated / variance).sum(axis=-1, keepdims=True) / precision, precision**-0.5

        def sds(at: Sequence[Array]) -> dict[str, Array]:
            """Two half-normals, as the size of the scatter and its split: the data tell the first far better."""
            size = scale * xp.exp(at[0])
            if self.cv is not None:
                return {"process_sd": size}
            return {
                "process_sd": size * xp.expit(at[1]) ** 0.5,
                "observation_sd": size * (xp.expit(-at[1]) * gaps.mean()) ** 0.5,
            }

        def log_density(at: Sequence[Array]) -> tuple[Array, Array]:
            """With r integrated out too. It is drawn afterwards."""
            variance, r, error = given_sds(*sds(at).values())
            prior = half_normal(at[0]) + sum(at[0] + uniform_share(split) / 2 for split in at[1:])
            return prior + xp.log(error), -(xp.log(variance) + (rotated - r * per_r) ** 2 / variance) / 2

        start = [math.log(0.5), 0.0][: 2 if self.cv is None else 1]
        posterior, warnings = sampler.sample(Model("trend", start, log_density, sds, len(gaps)))
        _, r, error = given_sds(*(column[:, None] for column in posterior.values()))
        return {"r": sampler.rng("r").normal(r.ravel(), error.ravel())} | posterior, warnings

    def true_sizes(self, posterior: Mapping[str, np.ndarray]) -> np.ndarray:
        """A draw of the population's size in each counted year, for each draw of the parameters: years × draws."""
        rng, gaps, sizes = np.random.default_rng(0), np.diff(self.year), []
        for i, r in enumerate(posterior["r"]):
            per_step = 1 / ((posterior["process_sd"][i] ** 2 + _SMALLEST_SD**2) * gaps)
            scale = posterior["observation_sd"][i] ** 2 if self.cv is None else 1.0
            per_count = 1 / (scale * self._noise + _SMALLEST_SD**2)
            bands = [np.r_[0, -per_step], per_count + np.r_[per_step, 0] + np.r_[0, per_step]]
            pull = per_count * np.log(self.number) - np.diff(np.r_[0, r * gaps * per_step, 0])
            factor = linalg.cholesky_banded(bands)
            scatter = linalg.solve_banded((0, 1), factor, rng.standard_normal(len(pull)))
            sizes.append(linalg.cho_solve_banded((factor, False), pull) + scatter)
        return np.exp(sizes).T
