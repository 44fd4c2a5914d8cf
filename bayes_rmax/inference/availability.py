"""What each estimate takes from a life history, and whether that is there."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from ..demography.animals import Animal
from ..demography.fecundity import CurvedLitter, Fecundity, LinearLitter, LitterSize
from ..demography.life_table import LifeTable
from ..demography.likelihoods import LIKELIHOODS, Allometry, Likelihood
from ..demography.selectivity import Selectivity
from ..demography.traits import Traits
from ..inputs.population import AnyPopulation, Population
from ..support.errors import InputError
from .estimate import KINDS, EstimateUnavailable

NEEDS_FECUNDITY = (
    f"{LitterSize.litter_size.key} (or {LinearLitter.litter_intercept.key} and {LinearLitter.litter_slope.key}, or "
    f"{CurvedLitter.litter_curve.key})"
)
NEEDS_ALLOMETRY = f"an [{Allometry.section}] section (or {Animal.animal.key} set to a shark, bird or mammal)"
NEEDS_DEATHS = "an adult M above 0"
_NOT_IN_DIM = {Fecundity.section, Selectivity.section, *(kind.section for kind in LIKELIHOODS if kind is not Allometry)}
_Value = TypeVar("_Value")
_Life = TypeVar("_Life", bound=AnyPopulation)


def can_be_fitted(life: AnyPopulation) -> bool:
    """Whether a life history has the parts for some estimate."""
    return not life.lacks("maturity", "mortality") and (life.has_fecundity or life.has_allometry)


def no_fecundity(needs: str, life: AnyPopulation) -> InputError:
    """The error for something that `needs` an age-structured model."""
    return InputError(f"{needs} {NEEDS_FECUNDITY}. Add it.", keys=[LitterSize.litter_size.key], origin=life.origin)


def lacks_inputs(name: str, life: AnyPopulation) -> list[str]:
    """What an estimate needs, and the priors do not have."""
    lacking = [NEEDS_FECUNDITY] if KINDS[name].uses_fecundity and not life.has_fecundity else []
    return lacking + ([NEEDS_ALLOMETRY] if KINDS[name].uses_allometry and not life.has_allometry else [])


def adults_die(life: Population) -> bool:
    """Whether adult M is above 0. A list of M may end in 0, where the lifespan ends life instead."""
    with np.errstate(all="ignore"):
        typical = life.traits({key: np.float64(value) for key, value in life.means().items()})
        return not np.all(LifeTable(typical).adult_m == 0)


def require(name: str, life: AnyPopulation) -> None:
    """Raise `EstimateUnavailable` if an estimate lacks an input."""
    if lacking := lacks_inputs(name, life):
        raise EstimateUnavailable(f"it needs {' and '.join(lacking)}")
    if name == "dim" and not all(map(adults_die, life.lives)):
        raise EstimateUnavailable(f"it needs {NEEDS_DEATHS}")


def priors_of(name: str, life: _Life) -> _Life:
    """The priors from which an estimate draws."""
    return life if KINDS[name].has_juvenile_error else life.as_given


def estimate_to_run(name: str, life: AnyPopulation) -> str:
    """The estimate to run for `name`: with sigma_rt = 0, rt_adjusted holds rT fixed as rt_exact does."""
    return "rt_exact" if name == "rt_adjusted" and life.rt_is_fixed else name


def likelihoods_of(name: str, traits: Traits) -> list[Likelihood]:
    """The likelihoods by which an estimate weighs the priors. rt_exact meets the allometry by a condition instead."""
    if name == "dim":
        return []
    return [traits.allometry, *traits.evidence] if name == "rt_adjusted" else list(traits.evidence)


def is_direct(name: str, life: Population) -> bool:
    """Whether an estimate's draws are simply those of the priors, so that it needs no engine."""
    return name != "rt_exact" and not likelihoods_of(name, life.traits())


def outputs_to_weigh(traits: Traits) -> list[str]:
    """The outputs that decide a draw's weight. The others are needed only of the draws that are kept."""
    return list(dict.fromkeys(["r_max", "rt", *(each.output for each in traits.evidence)]))


def inputs_of(name: str, values: Mapping[str, _Value]) -> dict[str, _Value]:
    """The values, without the inputs that an estimate does not use."""
    return {key: value for key, value in values.items() if name != "dim" or key.partition(".")[0] not in _NOT_IN_DIM}
