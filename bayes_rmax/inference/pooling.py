"""Draws that are pooled over combinations of options: how to take them apart, and how to put results together again.

Each combination has its own forms, so whatever needs a life table works on one `Part` at a time. Priors without
alternatives have one part, and so nothing above this needs to ask whether there are any.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..demography.backend import Array
from ..demography.outputs import OUTPUTS, human_mortality, outputs_of
from ..inputs.joint import JointPrior
from ..inputs.keys import DEFAULTS
from ..inputs.population import AnyPopulation, Population
from .engines.sobol import shuffled_scores
from .estimate import Settings


class Part(NamedTuple):
    """The life history of one combination, and the positions of its draws among all of them."""

    life: Population
    positions: np.ndarray

    @property
    def size(self) -> int:
        """The number of its draws."""
        return len(self.positions)

    def own(self, values: Mapping[str, Array]) -> dict[str, Array]:
        """Its draws of each of some values."""
        return {key: value[self.positions] if np.ndim(value) else value for key, value in values.items()}

    def inputs(self, columns: Mapping[str, np.ndarray]) -> dict[str, Array]:
        """Its fixed inputs, and its draws of those uncertain ones that the columns have."""
        prior = self.life.whole_prior
        return prior.fixed | {key: columns[key][self.positions] for key in prior.keys if key in columns}

    def inputs_and_outputs(self, columns: Mapping[str, np.ndarray]) -> dict[str, Array]:
        """`inputs`, with its draws of the outputs among the columns."""
        return self.inputs(columns) | self.own({key: column for key, column in columns.items() if key in OUTPUTS})


def parts_of(life: AnyPopulation, combination: np.ndarray) -> list[Part]:
    """One for each combination that has draws. `combination` has that of each draw."""
    order = np.argsort(combination, kind="stable")
    found = np.split(order, np.cumsum(np.bincount(combination, minlength=len(life.lives)))[:-1])
    return [Part(one, index) for one, index in zip(life.lives, found, strict=True) if len(index)]


def size_of(parts: Iterable[Part]) -> int:
    """The number of all their draws."""
    return sum(part.size for part in parts)


def allocate(probabilities: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """The number of draws for each combination. It is within one of the expected number, and right on average."""
    ends = np.floor(np.cumsum(probabilities) / np.sum(probabilities) * size + rng.random()).astype(int)
    return np.diff(ends.clip(max=size), prepend=0)


def in_proportion(probabilities: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """The combination of each of some draws, in a random order. One combination takes no random numbers."""
    if len(probabilities) == 1:
        return np.zeros(size, int)
    return rng.permutation(np.repeat(np.arange(len(probabilities)), allocate(probabilities, size, rng)))


def joined(parts: Sequence[Part], of_each: Iterable[Array]) -> np.ndarray:
    """A result of each part, whose last axis is its draws, as one array in the order of all the draws."""
    found = list(map(np.asarray, of_each))
    whole = np.empty((*found[0].shape[:-1], size_of(parts)), np.result_type(*found))
    for part, own in zip(parts, found, strict=True):
        whole[..., part.positions] = own
    return whole


def joined_columns(
    life: AnyPopulation, parts: Sequence[Part], of_each: Sequence[Mapping[str, Array]]
) -> dict[str, np.ndarray]:
    """The outputs among the values of each part, and the inputs that are uncertain or differ between the options.

    Where a combination lacks an input, that has its default, or else is NaN. Where it lacks the mortality that people
    cause, that is 0. Any other output is left out unless every combination has it.
    """
    keys = [key for key in (*OUTPUTS, *life.marginals.keys) if any(key in values for values in of_each)]
    own_outputs = [set(outputs_of(one.traits(one.prior.inputs))) for one in life.lives]
    of_some = set.union(*own_outputs) - set.intersection(*own_outputs) - {human_mortality.__name__}
    keys = [key for key in keys if key not in of_some]
    lacking = {key: 0.0 if key in OUTPUTS else DEFAULTS.get(key, np.nan) for key in keys}
    return {key: joined(parts, (values.get(key, lacking[key]) for values in of_each)) for key in keys}


def where_given(column: np.ndarray) -> np.ndarray:
    """The draws of an input in the combinations that have it."""
    return column[~np.isnan(column)]


def undrawn_inputs(prior: JointPrior, drawn: Collection[str], size: int, settings: Settings) -> dict[str, Array]:
    """Draws from their priors of the inputs that an estimate does not use, each on a stream of its own.

    A part takes its own from among `size`, which is that of all the draws: a few would not reach into the tails.
    """
    if all(key in drawn for key in prior.keys):
        return {}
    rest = prior.without([*drawn, *prior.fixed])
    return rest.values(shuffled_scores([settings.rng(key) for key in rest.keys], size))
