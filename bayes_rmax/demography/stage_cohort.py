"""Following a cohort through a stage matrix, which gives its life table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from . import backend as xp
from .backend import Array
from .inputs import MAX_AGE
from .life_cycle import LifeCycle
from .stage_graph import Matrix, Vector

_NEGLIGIBLE = 1e-8
"""A yearly change in the rates, times the share of births still to come, that leaves an error of about a millionth."""
_DRAWS_TRIED = 32


class Cohort(NamedTuple):
    """Animals that start in the first stage. Its rows are their first census, their second, and so on.

    At each it has their survival to the next, and the `means` among them of some values by stage. `at_the_end` has
    the share in each stage after the last row.
    """

    survival: Array
    means: list[Array]
    at_the_end: Vector


def follow(transitions: Matrix, values: Sequence[Vector], years: int) -> Cohort:
    """A cohort for some years, through all of which it must have survivors."""
    size = 1 + max(stage for stages in (*transitions, *values) for stage in stages)
    entries = [*transitions.values(), *(each for vector in values for each in vector.values())]
    if xp.is_symbolic(*entries):
        return _by_doubling(transitions, values, years, size)
    return _year_by_year(transitions, values, years, size, np.broadcast_shapes(*set(map(np.shape, entries))))


def _band(vector: Vector, shape: tuple[int, ...]) -> tuple[slice, np.ndarray]:
    """The stages from the first to the last that have a value, and those values."""
    stages = range(min(vector), max(vector) + 1)
    return slice(stages.start, stages.stop), np.array([np.broadcast_to(vector.get(at, 0.0), shape) for at in stages])


def _year_by_year(
    transitions: Matrix, values: Sequence[Vector], years: int, size: int, shape: tuple[int, ...]
) -> Cohort:
    """A diagonal at a time. The cohort is held as shares, since its numbers would soon be too small to represent."""
    diagonals: dict[int, dict[int, Array]] = {}
    for (row, column), entry in transitions.items():
        diagonals.setdefault(row - column, {})[column] = entry
    steps = [(shift, *_band(diagonal, shape)) for shift, diagonal in diagonals.items()]
    bands = [_band(vector, shape) for vector in values]
    survival, *means = np.empty((1 + len(values), years, *shape))
    shares = np.zeros((size, *shape))
    shares[0] = 1
    for year in range(years):
        for mean, (stages, band) in zip(means, bands, strict=True):
            mean[year] = np.einsum("s...,s...->...", band, shares[stages])
        alive = np.zeros_like(shares)
        for shift, stages, band in steps:
            alive[stages.start + shift : stages.stop + shift] += band * shares[stages]
        survival[year] = alive.sum(axis=0)
        alive *= 1 / np.maximum(survival[year], 1e-300)
        shares = alive
    return Cohort(survival, means, dict(enumerate(shares)))


def _by_doubling(transitions: Matrix, values: Sequence[Vector], years: int, size: int) -> Cohort:
    """In PyTensor, where a step for each year would take far too long to compile."""
    import pytensor.tensor as pt

    def dense(matrix: Matrix, rows: int) -> Array:
        entries = pt.stack([pt.as_tensor(entry, dtype="float64") for entry in matrix.values()])
        return pt.set_subtensor(
            pt.zeros(rows * size)[[row * size + column for row, column in matrix]], entries
        ).reshape((rows, size))

    matrix = power = dense(transitions, size)
    numbers = pt.as_tensor(np.eye(size, 1))
    for doubling in range((years - 1).bit_length()):
        if doubling:
            power = power @ power
            power = power / power.sum()  # only the shares of each census are used
        numbers = pt.concatenate([numbers, power @ numbers], axis=1)
    shares = numbers[:, :years] / numbers[:, :years].sum(axis=0)
    by_row = {(row, stage): value for row, vector in enumerate(values) for stage, value in vector.items()}
    means = dense(by_row, len(values)) @ shares
    return Cohort((matrix @ shares).sum(axis=0), [means[row] for row in range(len(values))], {})


class StageSchedules:
    """The rates of a life cycle by age. Each method gives those of the first so many ages, from 0."""

    def __init__(self, cycle: LifeCycle) -> None:
        self._cycle = cycle
        self._longest: tuple[int, Cohort] | None = None

    def _cohort(self, count: int) -> Cohort:
        """For at least so many years, or to the end of life. Its means are of births, and of the share that breed."""
        cycle = self._cycle
        years = count if cycle.last_census is None else min(count, cycle.last_census + 1)
        if self._longest is None or years > self._longest[0]:
            self._longest = years, follow(cycle.transitions, [cycle.births, cycle.share_breeding], years)
        return self._longest[1]

    def _log_survival(self, count: int) -> Array:
        """In the year of each age.

        The top row takes in one year's survival that the transitions do not give: the first year's, or that of the
        oldest mothers. It is taken to be that of the nearest year, which changes no growth rate.
        """
        census = np.arange(count) if self._cycle.starts_newborn else np.maximum(np.arange(count) - 1, 0)
        if self._cycle.last_census is not None:
            census = np.minimum(census, self._cycle.last_census - 1)
        return xp.log(self._cohort(count).survival[census])

    def m(self, count: int) -> Array:
        """M (1/yr). It is 0 where rounding took the sum of a column above 1."""
        return xp.maximum(-self._log_survival(count), 0.0)

    def _of_mothers(self, by_census: Array, count: int) -> Array:
        """At each age, the value of the census from which that age's births are counted."""
        census = np.arange(count) - 1
        last = count if self._cycle.last_census is None else self._cycle.last_census
        has_mothers = ((census >= 0) & (census <= last)).reshape(-1, *[1] * (by_census.ndim - 1))
        return by_census[census.clip(0, last)] * has_mothers

    def births(self, count: int) -> Array:
        """Daughters a year for each female, such that l(x) m(x) is the matrix's own."""
        log_survival, year_before = self._log_survival(count), np.maximum(np.arange(count) - 1, 0)
        in_the_top_row = log_survival[year_before] if self._cycle.starts_newborn else log_survival[0]
        lost_to_rounding = xp.total_before(xp.maximum(log_survival, 0.0))
        return self._of_mothers(self._cohort(count).means[0], count) * xp.exp(lost_to_rounding - in_the_top_row)

    def share_breeding(self, count: int) -> Array:
        """The share of females that breed."""
        return self._of_mothers(self._cohort(count).means[1], count)

    def share_mature(self, count: int) -> np.ndarray:
        """The share of females that have ever bred. NumPy only."""
        cycle, survival = self._cycle, self._cohort(count).survival
        years = len(survival)
        young = follow(cycle.before_first_birth or {(0, 0): 0.0}, [cycle.share_breeding], years)
        staying_young = _as_table(young.survival) / _as_table(survival)
        still_young = np.cumprod(np.insert(staying_young[:-1], 0, 1.0, axis=0), axis=0)
        mature = 1 - still_young * (1 - _as_table(young.means[0]))
        return np.insert(mature.clip(0, 1), 0, 0.0, axis=0).reshape(-1, *survival.shape[1:])


def _as_table(by_year: np.ndarray) -> np.ndarray:
    """With a column for each draw, even where all draws are the same."""
    return by_year.reshape(len(by_year), -1)


def young_and_rest(cycle: LifeCycle, added_hazard: np.ndarray) -> tuple[np.ndarray, Vector]:
    """For each newborn whose first years have more M: her daughters at the end of each, and her stage after them."""
    survival, (births,), shares = follow(cycle.transitions, [cycle.births], len(added_hazard))
    survival, births = _as_table(survival), _as_table(births)
    alive = np.exp(xp.total_before(np.log(survival) - added_hazard) - added_hazard)
    at_the_end = alive[-1] * survival[-1]
    return alive * births, {stage: at_the_end * share for stage, share in shares.items()}


def _thinned(entries: Matrix | Vector) -> dict:
    return {at: each[:: 1 + each.size // _DRAWS_TRIED] if np.ndim(each) else each for at, each in entries.items()}


@np.errstate(all="ignore")
def age_of_constant_rates(cycle: LifeCycle, share_of_m: float) -> int:
    """The age after which the rates no longer change enough to matter, where only a share of M acts. NumPy only."""
    transitions, births, stages = _thinned(cycle.transitions), _thinned(cycle.births), len(cycle.stages)
    years = 4 * stages + 64
    while True:
        survival, (mean_births,), _ = follow(transitions, [births], years)
        alive, most = np.exp(xp.total_before(np.log(survival))), mean_births.max(axis=0)
        to_come = np.minimum(alive * most / (alive * mean_births).sum(axis=0), 1.0) ** share_of_m
        change = abs(np.diff(survival, axis=0)) + abs(np.diff(mean_births, axis=0)) / most
        last = np.nonzero(change * to_come[1:] > _NEGLIGIBLE)[0].max(initial=0) + 3
        if last + stages < years or years > MAX_AGE:
            return int(last)
        years = min(4 * years, MAX_AGE + 1)
