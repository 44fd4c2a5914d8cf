"""A proposal that is fitted to the posterior, for where draws of the priors seldom reach it."""

from collections.abc import Callable

import numpy as np
from scipy.special import logsumexp, ndtri

from .weights import effective_size, normalise

_SHARES = np.array([0.7, 0.2, 0.1])
_ROUNDS = 25
_GOOD_ROUNDS = 3
_LARGEST_SIZE = 2**18


class Proposal:
    """A mixture of three normals over the scores: one fitted, one as wide as the prior, and the prior.

    The prior's share bounds every weight. Without a mean and covariance this is the prior alone.
    """

    def __init__(self, mean: np.ndarray | None = None, covariance: np.ndarray | None = None) -> None:
        self.components: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        if mean is not None and covariance is not None:
            variances, axes = np.linalg.eigh(covariance)
            self.components = [
                (mean, axes, np.sqrt(1.3 * np.maximum(variances, 1e-12))),
                (mean, axes, np.sqrt(1.3 * np.maximum(variances, 1))),
                (np.zeros_like(mean), axes, np.ones_like(mean)),
            ]

    def draw(self, scores: np.ndarray, rows: list[int]) -> tuple[np.ndarray, np.ndarray | float]:
        """Scores with `rows` moved to the proposal, and ln(prior / proposal). The last row picks the component."""
        if not self.components:
            return scores, 0.0
        picked = np.searchsorted(ndtri(np.cumsum(_SHARES)[:-1]), scores[-1])
        moved = scores[rows]
        for number, (mean, axes, sds) in enumerate(self.components):
            moved[:, picked == number] = mean[:, None] + (axes * sds) @ moved[:, picked == number]
        log_densities = [
            -(((axes / sds).T @ (moved - mean[:, None])) ** 2).sum(axis=0) / 2 - np.log(sds).sum()
            for mean, axes, sds in self.components
        ]
        latent = scores.copy()
        latent[rows] = moved
        return latent, log_densities[-1] - logsumexp(log_densities, b=_SHARES[:, None], axis=0)


def adapt(
    weigh: Callable[[np.ndarray], np.ndarray],
    fresh_scores: Callable[[int], np.ndarray],
    rows: list[int],
    usual_size: int,
) -> tuple[Proposal, int]:
    """Fit a proposal by population Monte Carlo. Also gives the number of draws that this took.

    Each round clips the largest weights to a common value, so that a handful of draws cannot
    collapse the fit, and the proposal walks into the tail a step at a time.
    """
    enough = max(100, 10 * len(rows))  # the effective draws that a stable covariance needs
    proposal = best = Proposal()
    best_efficiency, size, used, good_rounds = 0.0, usual_size, 0, 0
    for _ in range(_ROUNDS):
        latent, correction = proposal.draw(fresh_scores(size), rows)
        log_weights = weigh(latent) + correction
        used += size
        with_weight = np.sort(log_weights[log_weights > -np.inf])
        if len(with_weight) < enough and size < _LARGEST_SIZE:
            size = min(4 * size, _LARGEST_SIZE)
            continue
        if len(with_weight) < len(rows) + 2:  # too few for any covariance
            break
        effective = effective_size(log_weights)
        is_good_round, is_most_efficient = effective >= enough, effective / size > best_efficiency
        no_good_proposal_yet = not is_good_round and best_efficiency * size < enough
        if is_most_efficient or no_good_proposal_yet:  # until one is good, the latest is the nearest to the target
            best, best_efficiency = proposal, effective / size
        good_rounds += is_good_round
        if good_rounds == _GOOD_ROUNDS:
            break
        if not is_good_round:
            log_weights = np.minimum(log_weights, with_weight[-min(enough, len(with_weight))])
        weights, moved = normalise(log_weights), latent[rows]
        proposal = Proposal(moved @ weights, np.atleast_2d(np.cov(moved, aweights=weights, ddof=0)))
        if len(with_weight) > 10 * enough:
            size = usual_size
    return best, used
