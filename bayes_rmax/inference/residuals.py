"""The normal scores that the errors scale, and what a biologist is shown in place of each."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..demography.backend import Array
from ..demography.fecundity import Fecundity
from ..demography.inputs import Number
from ..demography.life_table import LifeTable
from ..demography.likelihoods import Allometry
from ..demography.survival import EstimatedMortality
from ..demography.traits import Traits
from ..inputs.population import Population
from .engines.forward import life_tables
from .pooling import Part, joined


class Residual(NamedTuple):
    """The error that scales it, its name in a table of variance shares or of power-scaling, and what it moves."""

    error: Number
    name: str
    label: str
    of_table: Callable[[LifeTable], Array]

    @property
    def title(self) -> str:
        """The quantity and the error, for a list in which other inputs may move the same quantity."""
        return f"{self.label} ({self.error.label})"

    def of_one(self, life: Population, draws: Mapping[str, Array]) -> np.ndarray:
        """The quantity at draws of the inputs. Those that are not drawn are at their medians."""
        inputs = life.prior.medians() | {key: draws[key] for key in life.prior.keys if key in draws}
        found = np.empty(max(map(np.size, draws.values()), default=1))
        with np.errstate(all="ignore"):
            for part, table in life_tables(inputs, life.plan, len(found), ages_of=Traits.ages_for_the_outputs):
                found[part] = self.of_table(table)
        return found

    def values(self, parts: Sequence[Part], columns: Mapping[str, np.ndarray]) -> np.ndarray:
        """The quantity in each of some draws."""
        return joined(parts, (self.of_one(part.life, part.inputs(columns)) for part in parts))


JUVENILE = Residual(
    Allometry.juvenile_error,
    Allometry.juvenile_error.key,
    "survival to first breeding",
    lambda table: np.exp(table.log_survivorship_to_alpha),
)
RESIDUALS = {
    Allometry.juvenile_residual.key: JUVENILE,
    EstimatedMortality.estimator_residual.key: Residual(
        EstimatedMortality.estimator_error,
        EstimatedMortality.estimator_residual.key,
        "adult survival",
        lambda table: np.exp(-table.adult_m),
    ),
    Fecundity.recruitment_residual.key: Residual(
        Fecundity.recruitment_error,
        Fecundity.recruitment_error.key,
        "multiplier of births",
        lambda table: table.traits.fecundity.recruitment_factor,
    ),
}
