"""Draws from a model of a few parameters: by importance sampling from its mode, which compiles nothing, or by NUTS."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import optimize
from scipy.special import logsumexp

from ..demography import backend as xp
from ..demography.backend import Array
from ..inference.engines.chains import MAX_R_HAT
from ..inference.engines.weights import effective_size, normalise
from ..inference.failures import HIGHEST_R_HAT
from ..support import stack
from ..support.errors import InputError
from ..support.warning_records import WarningRecord, warning
from .repeats import widened

ENGINES = ("importance", "nuts")
Posterior: TypeAlias = tuple[dict[str, np.ndarray], list[WarningRecord]]
_ROUND, _ROUNDS, _GOOD_EFFICIENCY = 4096, 10, 0.5
_GENTLE = 300
"""More observations make a density so steep that a search for its mode strays, so they get their weight in steps."""
_POWER = 0.7
"""The proposal follows this power of the posterior, which is wider, so that it reaches along a thin, curved tail."""
_LEAST_EFFECTIVE = 400
"""The effective draws from which a mixture is fitted."""
_MOST_DRAWS_FOR_EACH = 50
_HEAVIEST = 0.005
"""The largest share of the weight that one draw may have."""
_CELLS = 100_000
_TARGET_ACCEPT = 0.99
"""Few animals leave a growth curve with a narrow tail, in which NUTS diverges unless its steps are small."""
_DEGREES = 5
_COMPONENTS, _STEPS, _SAMPLE = 6, 12, 1024
_WIDE_SHARE, _WIDE_VARIANCE = 0.1, 5.0


class Mixture(NamedTuple):
    """A proposal: each component's share, centre and scale matrix. The last is wide, which bounds the weights.

    These are Student t distributions. The one normal with which the main engine adapts cannot follow the thin, curved
    tail of a growth curve's posterior: it misses part of that tail, and more small samples fall back to NUTS.
    """

    shares: np.ndarray
    centres: np.ndarray
    scales: np.ndarray

    @classmethod
    def around(cls, centre: np.ndarray, covariance: np.ndarray) -> "Mixture":
        """One component with this centre and covariance, and the wide one."""
        return cls(
            np.array([0.7, 0.3]), np.array([centre, centre]), np.array([covariance, _WIDE_VARIANCE * covariance])
        )

    @classmethod
    def fitted(cls, points: np.ndarray, weights: np.ndarray, rng: np.random.Generator) -> "Mixture":
        """A mixture that follows weighted points, by a few steps of expectation-maximisation on a resample."""
        sample = points[rng.choice(len(points), _SAMPLE, p=weights)]
        whole = np.atleast_2d(np.cov(sample.T))
        whole += 1e-9 * np.diag(np.diag(whole)) + 1e-30 * np.eye(len(whole))
        found = cls(np.full(_COMPONENTS, 1 / _COMPONENTS), sample[:_COMPONENTS], np.array([whole] * _COMPONENTS))
        for _ in range(_STEPS):
            log_shares = found._log_components(sample)
            belongs = np.exp(log_shares - logsumexp(log_shares, axis=0))
            sizes = belongs.sum(axis=1) + 1e-9
            centres = belongs @ sample / sizes[:, None]
            gaps = sample - centres[:, None]
            scatter = (gaps * belongs[:, :, None]).transpose(0, 2, 1) @ gaps + whole  # so that none can collapse
            found = cls(sizes / sizes.sum(), centres, scatter / (sizes + 1)[:, None, None])
        return cls(
            np.append((1 - _WIDE_SHARE) * found.shares, _WIDE_SHARE),
            np.vstack([found.centres, sample.mean(axis=0)]),
            np.array([*found.scales, _WIDE_VARIANCE * whole]),
        )

    def _log_components(self, points: np.ndarray) -> np.ndarray:
        factors = np.linalg.cholesky(self.scales)
        standard = np.linalg.inv(factors) @ (points - self.centres[:, None]).transpose(0, 2, 1)
        heights = np.log(self.shares) - np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
        return heights[:, None] - (_DEGREES + points.shape[1]) / 2 * np.log1p((standard**2).sum(axis=1) / _DEGREES)

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """The log density of each row, up to a constant that depends only on the dimension."""
        return logsumexp(self._log_components(points), axis=0)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Points, one a row."""
        picked = rng.choice(len(self.shares), count, p=self.shares)
        steps = rng.standard_normal((count, self.centres.shape[1])) / np.sqrt(
            rng.chisquare(_DEGREES, (count, 1)) / _DEGREES
        )
        return self.centres[picked] + np.einsum("nij,nj->ni", np.linalg.cholesky(self.scales)[picked], steps)


def half_normal(log_value: Array, scale: float = 1.0) -> Array:
    """The log density of a half-normal prior, on the scale of the value's logarithm."""
    return log_value - (xp.exp(log_value) / scale) ** 2 / 2


def uniform_share(logit: Array) -> Array:
    """The log density of a uniform prior from 0 to 1, on the scale of the value's log odds."""
    return xp.log_expit(logit) + xp.log_expit(-logit)


class Model(NamedTuple):
    """A posterior over a few unbounded coordinates.

    Both functions take a sequence with each coordinate: a column of draws, against which the data run along a row, or
    a PyTensor scalar. `log_density` gives the log prior and the log likelihood of each observation.
    """

    label: str
    start: Sequence[float]
    log_density: Callable[[Sequence[Array]], tuple[Array, Array]]
    parameters: Callable[[Sequence[Array]], dict[str, Array]]
    observations: int

    def log_posterior(self, points: np.ndarray, with_prior: bool = True, weight: float = 1.0) -> np.ndarray:
        """The log density, up to a constant, at each row of coordinates; −∞ where the model is undefined.

        `weight` is that of each observation.
        """
        found = []
        for part in np.array_split(points, min(len(points), math.ceil(len(points) * self.observations / _CELLS))):
            with np.errstate(all="ignore"):
                prior, likelihood = self.log_density(list(part.T[:, :, None]))
                found.append(weight * likelihood.sum(axis=-1) + (np.ravel(prior) if with_prior else 0.0))
        return np.nan_to_num(np.concatenate(found), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)


def find_mode(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """The posterior's mode, and the covariance of the normal that has the same curvature there."""
    size = len(model.start)
    shifts = np.vstack([np.eye(size), -np.eye(size)])

    def cost(point: np.ndarray, weight: float = 1.0) -> tuple[float, np.ndarray]:
        values = -model.log_posterior(np.vstack([point, point + 1e-5 * shifts]), weight=weight)
        if not np.isfinite(values).all():
            return 1e300, np.zeros(size)
        return values[0], (values[1 : size + 1] - values[size + 1 :]) / 2e-5

    mode, stages = np.array(model.start), math.ceil(math.log10(max(model.observations / _GENTLE, 1)))
    for weight in np.logspace(-stages, 0, stages + 1):
        with np.errstate(all="ignore"):
            mode = optimize.minimize(cost, mode, (weight,), jac=True, method="BFGS", options={"maxiter": 300}).x
    above, below = np.split(np.array([cost(mode + 1e-4 * shift)[1] for shift in shifts]), 2)
    curvatures, axes = np.linalg.eigh((above - below + (above - below).T) / 4e-4)
    return mode, (axes / np.maximum(abs(curvatures), 0.1)) @ axes.T


def _tempered(log_weights: np.ndarray) -> np.ndarray:
    """Weights that are made more even, where a few draws would otherwise decide the next proposal."""
    while effective_size(log_weights) < min(_LEAST_EFFECTIVE, np.isfinite(log_weights).sum() / 2):
        log_weights = 0.8 * log_weights
    return normalise(log_weights)


def _importance(model: Model, draws: int, rng: np.random.Generator) -> np.ndarray | None:
    """Draws of the coordinates, or None where the weights cannot be trusted."""
    proposal = Mixture.around(*find_mode(model))
    points, log_targets, log_weights = [], [], []
    for number in range(_ROUNDS + _MOST_DRAWS_FOR_EACH * math.ceil(draws / _ROUND)):
        points.append(proposal.draw(_ROUND, rng))
        log_targets.append(model.log_posterior(points[-1]))
        log_weights.append(log_targets[-1] - proposal.log_density(points[-1]))
        if np.isfinite(log_weights[-1]).sum() < _LEAST_EFFECTIVE:
            return None
        pooled = np.concatenate(log_weights)
        efficiency = effective_size(pooled) / len(pooled)
        if number < _ROUNDS and (number == 0 or efficiency < _GOOD_EFFICIENCY):
            flattened = pooled - (1 - _POWER) * np.nan_to_num(np.concatenate(log_targets))
            proposal = Mixture.fitted(np.vstack(points), _tempered(flattened), rng)
            points, log_targets, log_weights = [], [], []
        elif efficiency * len(pooled) >= max(draws, 2 * _ROUND) and normalise(pooled).max() < _HEAVIEST:
            picks = np.searchsorted(np.cumsum(normalise(pooled)), (np.arange(draws) + rng.random()) / draws)
            return np.vstack(points)[rng.permutation(picks.clip(max=len(pooled) - 1))]
    return None


def convergence_warnings(model: str, r_hat: float, divergences: float) -> list[WarningRecord]:
    """A warning if the chains of a model disagree or diverged, and an error if they failed."""
    if r_hat > HIGHEST_R_HAT:
        raise InputError(
            f"the sampling of the {model} fit failed, with an R-hat of {r_hat:.2f}. Take more draws, and check the "
            "data for rows that do not belong."
        )
    if not (r_hat > MAX_R_HAT or divergences):
        return []
    return [warning("not_converged.data", model=model, r_hat=r_hat, divergences=divergences)]


def _nuts(model: Model, draws: int, seed: int) -> tuple[np.ndarray, list[WarningRecord]]:
    """Draws of the coordinates. NUTS works on them centred at the mode and scaled by the curvature there."""
    mode, covariance = find_mode(model)
    scale = np.linalg.cholesky(covariance)
    with stack.quiet("pymc"):
        import pymc as pm

        with pm.Model() as graph:
            scaled = pm.Flat("scaled", shape=len(mode))
            prior, likelihood = model.log_density(
                [at + (row * scaled).sum() for at, row in zip(mode, scale, strict=True)]
            )
            pm.Potential("posterior", prior.sum() + likelihood.sum())
    starts = [{"scaled": start} for start in np.random.default_rng(seed).normal(0, 0.3, (stack.CHAINS, len(mode)))]
    posterior, diverging = stack.sample(
        graph, model.label, draws, seed, starts=starts, dense=True, target_accept=_TARGET_ACCEPT
    )
    chains = mode + posterior["scaled"] @ scale.T
    r_hat = max(stack.chain_diagnostics(each)["rhat"] for each in np.moveaxis(chains, -1, 0))
    warnings = convergence_warnings(model.label, r_hat, int(diverging.sum()))
    return chains.reshape(-1, len(mode))[:draws], warnings


class Sampler(NamedTuple):
    """The engine, the number of draws, and the seed. Where some observations share an animal, it has each one's."""

    engine: str
    draws: int
    seed: int
    animals: np.ndarray | None = None

    def rng(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each model, so that their draws are independent."""
        return np.random.default_rng([self.seed, *purpose.encode()])

    def allowing_for_repeats(
        self, points: np.ndarray, log_likelihood: Callable[[np.ndarray], np.ndarray], rng: np.random.Generator
    ) -> np.ndarray:
        """Draws, widened if some observations share an animal. `log_likelihood` gives each one's for rows of draws."""
        return points if self.animals is None else widened(points, log_likelihood, self.animals, rng)

    def sample(self, model: Model) -> Posterior:
        """Draws of a model's parameters, and any warnings about how they were made."""
        rng, warnings = self.rng(model.label), list[WarningRecord]()
        points = _importance(model, self.draws, rng) if self.engine == "importance" else None
        if points is None:
            points, warnings = _nuts(model, self.draws, int(rng.integers(2**31)))
            if self.engine == "importance":
                warnings.append(warning("engine_changed", model=model.label))
        points = self.allowing_for_repeats(points, lambda part: model.log_density(list(part.T[:, :, None]))[1], rng)
        found = model.parameters(list(points.T))
        return {name: np.broadcast_to(column, len(points)) for name, column in found.items()}, warnings
