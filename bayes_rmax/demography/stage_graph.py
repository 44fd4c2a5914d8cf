"""The transitions of a stage matrix: where they lead, and the sums over all ages that follow from them.

A published matrix is mostly zeros, and each of its other entries may be a vector of draws or a PyTensor scalar. So a
matrix is a dict by row and column, and a vector over the stages a dict by stage, both without their zeros.
"""

from collections.abc import Collection, Iterable, Mapping
from functools import reduce
from typing import TypeAlias

from . import backend as xp
from .backend import Array

Place: TypeAlias = tuple[int, int]
"""A row and a column: the stage that animals go to, and the one that they come from."""
Matrix: TypeAlias = Mapping[Place, Array]
Vector: TypeAlias = Mapping[int, Array]


def _a_year_on(places: Iterable[Place], stages: Collection[int]) -> set[int]:
    return {to for to, start in places if start in stages}


def reached(places: Collection[Place], first: Iterable[int] = (0,)) -> set[int]:
    """Some stages, and all that their animals can come to."""
    found = set(first)
    while new := _a_year_on(places, found) - found:
        found |= new
    return found


def last_stages(places: Collection[Place]) -> tuple[int, set[int]] | None:
    """The most years that an animal can live from the first stage, and its stages then; None if there is no limit."""
    stages = {0}
    for years in range(len(reached(places))):
        if not (following := _a_year_on(places, stages)):
            return years, stages
        stages = following
    return None


def transposed(matrix: Matrix) -> Matrix:
    """With rows for columns."""
    return {(column, row): entry for (row, column), entry in matrix.items()}


def total(terms: Iterable[Array]) -> Array:
    """Their sum, which is 0 if there are none."""
    terms = list(terms)
    return sum(terms[1:], terms[0]) if terms else 0.0


def dot(one: Vector, other: Vector) -> Array:
    """The sum of products over the stages."""
    return total(value * other[stage] for stage, value in one.items() if stage in other)


def add_to(entries: dict, place: int | Place, amount: Array) -> None:
    """Add to an entry of a vector or a matrix, which may not be there yet."""
    entries[place] = entries[place] + amount if place in entries else amount


class Resolvent:
    """(λI − U)⁻¹ among some stages, which is the sum of U^(x − 1) / λ^x over all ages x from 1.

    It is held as the factors of Gaussian elimination. That needs no exchange of rows, since every pivot is above 0
    wherever the sum is finite.
    """

    def __init__(self, transitions: Matrix, stages: Collection[int], growth: Array = 1.0) -> None:
        self._pivots = dict.fromkeys(sorted(stages), growth)
        self._below: dict[int, dict[int, Array]] = {stage: {} for stage in stages}
        self._right: dict[int, dict[int, Array]] = {stage: {} for stage in stages}
        for (row, column), entry in transitions.items():
            if row in stages and column in stages:
                self._subtract(row, column, entry)
        for stage in self._pivots:
            self._below[stage] = {row: entry / self._pivots[stage] for row, entry in self._below[stage].items()}
            for column, entry in self._right[stage].items():
                for row, ratio in self._below[stage].items():
                    self._subtract(row, column, ratio * entry)

    def _subtract(self, row: int, column: int, amount: Array) -> None:
        """The entries off the diagonal are kept without their minus signs."""
        if row == column:
            self._pivots[row] = self._pivots[row] - amount
        elif row > column:
            add_to(self._below[column], row, amount)
        else:
            add_to(self._right[row], column, amount)

    @property
    def least_pivot(self) -> Array:
        """It is above 0 where the sum is finite."""
        return reduce(xp.minimum, self._pivots.values())

    def times(self, vector: Vector) -> Vector:
        """Its product with a vector."""
        forward = {stage: value for stage, value in vector.items() if stage in self._pivots}
        for stage in self._pivots:
            if stage in forward:
                for row, ratio in self._below[stage].items():
                    add_to(forward, row, ratio * forward[stage])
        found: dict[int, Array] = {}
        for stage in reversed(self._pivots):
            for column, entry in self._right[stage].items():
                if column in found:
                    add_to(forward, stage, entry * found[column])
            if stage in forward:
                found[stage] = forward[stage] / self._pivots[stage]
        return found
