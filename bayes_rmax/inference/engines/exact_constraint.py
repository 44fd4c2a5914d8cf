"""Conditioning on rT = a_rT exactly, by solving each draw for one of its inputs, or along one direction in them."""

from typing import NamedTuple

import numpy as np

from ...demography.stage_matrix import StageMatrix
from ...inputs.distributions import Continuous
from ...inputs.population import Population
from .forward import simulate
from .pilot import PilotSample

EVALUATIONS = 5
"""About how often one solution runs the model."""
_FARTHEST = 6.5
"""The normal score of the solved input is sought within ± this."""
_PROBES = (0.0, -1.0, 1.0, -2.0, 2.0, -3.5, 3.5, -5.0, 5.0, -_FARTHEST, _FARTHEST)
"""Scores at which to look for a possible animal, where the first guess gave none."""
_STEP = 1e-3
_CLOSE_ENOUGH = 1e-5
"""From this near, one more secant step leaves about 10⁻⁸."""
_SHORT_STEP = 0.01
"""A secant over a step this short stands for the slope."""
_MAX_ROUNDS = 60
_NEAR, _FEW = 256, 16


def _reflected(latent: np.ndarray, mirror: np.ndarray | None) -> np.ndarray:
    """Scores that are reflected across a unit vector are standard normal still. Doing it twice gives them back."""
    return latent if mirror is None else latent - np.outer(2 * mirror, np.einsum("k,kn->n", mirror, latent))


def _gap(life: Population, latent: np.ndarray) -> np.ndarray:
    values, possible, _ = simulate(life, latent, ["rt"])
    return np.where(possible, life.traits(values).allometry.gap(values["rt"]), np.nan)


def _log_weight(score: np.ndarray, slope: np.ndarray) -> np.ndarray:
    """ln of prior(p)/|∂rT/∂p|, up to a constant. It is the same in the score as in the input itself."""
    return -(score**2) / 2 - np.log(np.maximum(abs(slope), 1e-300))


def _predictors(latent: np.ndarray, row: int) -> np.ndarray:
    """The other inputs' scores with their powers and products, up to as many as the nearest draws can fit."""
    scores = np.delete(latent[:-1], row, axis=0).clip(-3.5, 3.5)
    terms = [np.ones((1, latent.shape[1])), scores[: _NEAR // 4]]
    if len(scores) <= 8:
        one, other = np.triu_indices(len(scores))
        terms += [scores[one] * scores[other], scores * scores * scores]
    return np.vstack(terms)


class ExactSolver(NamedTuple):
    """Solves each draw for one input.

    It holds that input's row among the scores, whether rT rises with it, and regressions that give a first guess of
    the solution and of ln |slope|. With a `mirror`, it works in reflected scores, where that row is a direction.
    """

    life: Population
    row: int
    rising: bool
    guess: np.ndarray
    mirror: np.ndarray | None = None

    @property
    def key(self) -> str:
        """The input that is solved for."""
        return self.life.prior.keys[self.row]

    @property
    def method(self) -> str:
        """For the diagnostics."""
        return f"solved for {self.key}" if self.mirror is None else "solved along the steepest rise of rT"

    def _gap_at(self, latent: np.ndarray, score: np.ndarray | float) -> np.ndarray:
        """rT − a_rT with its score moved; NaN where that animal is impossible."""
        moved = latent.copy()
        moved[self.row] = score
        return _gap(self.life, _reflected(moved, self.mirror))

    def _start(self, latent: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A score at which each draw is possible, if it has one, the gap there, and a guess at the slope."""
        guessed, log_slope = np.einsum("kj,kn->jn", self.guess, _predictors(latent, self.row))
        score = guessed.clip(1 - _FARTHEST, _FARTHEST - 1)
        miss = self._gap_at(latent, score)
        for probe in _PROBES:
            if len(lost := np.flatnonzero(np.isnan(miss))):
                score[lost], miss[lost] = probe, self._gap_at(latent[:, lost], probe)
        return score, miss, np.exp(log_slope.clip(-30, 30)) * (1 if self.rising else -1)

    def solve(self, latent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Scores moved onto the constraint, and their log weights: −∞ where there is no solution.

        Secant steps are kept inside a bracket. An impossible animal closes the bracket on its side,
        so a root beside an impossible region is still found.
        """
        if len(latent) == 2 and latent.shape[1] > 1:  # there is only one input, so all draws share one solution
            first, log_weight = self.solve(latent[:, :1])
            return np.vstack([np.full(latent.shape[1], first[0, 0]), latent[1]]), log_weight.repeat(latent.shape[1])
        size, rising = latent.shape[1], self.rising
        score, miss, slope = self._start(latent)
        measured = np.zeros(size, bool)
        low, high = np.full(size, -np.inf), np.full(size, np.inf)
        at = np.flatnonzero(np.isfinite(miss))
        for _ in range(_MAX_ROUNDS):
            if not len(at):
                break
            here, root_is_above = score[at], (miss[at] < 0) == rising
            low[at], high[at] = np.where(root_is_above, here, low[at]), np.where(root_is_above, high[at], here)
            step = np.minimum(abs(miss[at] / slope[at]), 2.0)
            step = np.where(measured[at], step, np.maximum(step, _STEP))
            trial = (here + np.where(root_is_above, step, -step)).clip(-_FARTHEST, _FARTHEST)
            overshot = np.where(root_is_above, trial >= high[at], trial <= low[at])
            trial[overshot] = (low[at[overshot]] + high[at[overshot]]) / 2
            found = self._gap_at(latent[:, at], trial)

            possible, moved = np.isfinite(found), trial - here
            high[at] = np.where(~possible & root_is_above, trial, high[at])
            low[at] = np.where(~possible & ~root_is_above, trial, low[at])
            with np.errstate(all="ignore"):
                secant = (found - miss[at]) / moved
            clear = (abs(moved) > 1e-7) & (secant * slope[at] > 0)  # a shorter step measures only rounding
            slope[at[clear]], measured[at[clear]] = secant[clear], True
            score[at[possible]], miss[at[possible]] = trial[possible], found[possible]

            solved = (abs(miss[at]) < _CLOSE_ENOUGH) & measured[at] & (abs(moved) < _SHORT_STEP)
            stuck = (moved == 0) | (~possible & (abs(moved) < 1e-5))
            at = at[~(solved | stuck)]
        found = abs(miss) < _CLOSE_ENOUGH
        on_constraint = latent.copy()
        on_constraint[self.row] = score = np.where(found, score - (miss / slope).clip(-_SHORT_STEP, _SHORT_STEP), score)
        return _reflected(on_constraint, self.mirror), np.where(found, _log_weight(score, slope), -np.inf)


def _crosses_a_jump(life: Population, latent: np.ndarray, row: int) -> bool:
    """Whether moving one score over its range makes rT jump in any of these draws."""
    regions = []
    for score in (-_FARTHEST, 0.0, _FARTHEST):
        moved = latent.copy()
        moved[row] = score
        with np.errstate(all="ignore"):
            regions.append(life.traits(life.prior.values(moved)).smooth_region)
    return bool(np.any(np.ptp(np.broadcast_arrays(*regions), axis=0) != 0))


def _slopes(life: Population, near: np.ndarray, miss: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """That of rT along each direction, in each draw."""
    nudged = np.hstack([near + _STEP * direction[:, None] for direction in directions])
    return (_gap(life, nudged).reshape(len(directions), -1) - miss) / _STEP


def _if_safe(slope: np.ndarray) -> np.ndarray | None:
    """Slopes with none missing, if all that are known have one sign."""
    known = slope[np.isfinite(slope)]
    if len(known) and (np.all(known > 1e-6) or np.all(known < -1e-6)):
        return np.where(np.isfinite(slope), slope, np.median(known))
    return None


def _solver(
    life: Population, row: int, near: np.ndarray, miss: np.ndarray, slope: np.ndarray, mirror: np.ndarray | None = None
) -> ExactSolver:
    near = _reflected(near, mirror)
    solution = (near[row] - miss / slope).clip(-_FARTHEST, _FARTHEST)
    predictors, targets = _predictors(near, row), np.column_stack([solution, np.log(abs(slope))])
    ridge = 1e-3 * np.eye(len(predictors))
    guess = np.linalg.solve(predictors @ predictors.T + ridge, predictors @ targets)
    return ExactSolver(life, row, bool(slope[0] > 0), guess.round(6), mirror)  # BLAS's last digits follow its threads


def _along_the_steepest_rise(
    life: Population, near: np.ndarray, miss: np.ndarray, rows: list[int]
) -> ExactSolver | None:
    """For a stage matrix, in which no entry moves rT far by itself, and none makes it jump."""
    axes, direction = np.eye(len(near))[rows], np.zeros(len(near))
    direction[rows] = np.ma.masked_invalid(_slopes(life, near[:, :_FEW], miss[:_FEW], axes)).mean(axis=1).filled(0)
    if not direction.any():
        return None
    direction /= np.linalg.norm(direction)
    row = int(np.argmax(abs(direction)))
    direction *= -np.sign(direction[row])  # which keeps the mirror far from 0
    if (slope := _if_safe(_slopes(life, near, miss, direction[None])[0])) is None:
        return None
    mirror = np.eye(len(near))[row] - direction
    return _solver(life, row, near, miss, slope, mirror / np.linalg.norm(mirror))


def choose_solver(pilot: PilotSample) -> ExactSolver | None:
    """The input that gives the most even weights, or None if none is safe.

    An input is safe if it moves rT the same way in every draw near the constraint, and never makes it
    jump. Then each draw has one solution at most, and no part of the constraint lies parallel to
    the input and is missed.
    """
    life, nearest = pilot.life, np.argsort(abs(pilot.with_tail.gap))[:_NEAR]
    near, miss = pilot.with_tail.latent[:, nearest], pilot.with_tail.gap[nearest]
    rows = [row for row, prior in enumerate(life.prior.priors.values()) if isinstance(prior, Continuous)]
    if not rows:
        return None
    if life.has(StageMatrix) and len(rows) > 1 and (solver := _along_the_steepest_rise(life, near, miss, rows)):
        return solver
    slopes = map(_if_safe, _slopes(life, near, miss, np.eye(len(near))[rows]))
    safe = {row: slope for row, slope in zip(rows, slopes, strict=True) if slope is not None}
    best_first = sorted(safe, key=lambda row: np.exp(_log_weight(near[row], safe[row])).mean())
    if (chosen := next((row for row in best_first if not _crosses_a_jump(life, near, row)), None)) is None:
        return None
    return _solver(life, chosen, near, miss, safe[chosen])
