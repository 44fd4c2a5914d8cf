"""The log density of each prior and likelihood at an estimate's draws, for ArviZ and for power-scaling."""

from collections.abc import Callable

import numpy as np

from ...demography.backend import Array
from ...inputs.alternatives import Question
from ...inputs.population import Population
from ..availability import estimate_to_run, likelihoods_of
from ..pooling import joined
from .contents import Result


def _of_each_part(
    fit: Result, name: str, densities: Callable[[Population, dict[str, Array]], dict[str, np.ndarray]]
) -> dict[str, np.ndarray]:
    """Log densities by name. One that a combination does not have is 0 at its draws."""
    parts, columns = fit.parts(name), fit.columns(name)
    found = [densities(part.life, part.inputs_and_outputs(columns)) for part in parts]
    keys = dict.fromkeys(key for each in found for key in each)
    return {key: joined(parts, (each.get(key, 0.0) for each in found)) for key in keys}


def log_priors(fit: Result, name: str) -> dict[str, np.ndarray]:
    """That of each uncertain input, given the draw's options."""
    return _of_each_part(fit, name, lambda life, values: life.whole_prior.log_densities(values))


def log_prior_of(fit: Result, name: str, question: Question) -> np.ndarray:
    """That of each draw's option."""
    probabilities = np.array([option.probability for option in question.options])
    return np.log(probabilities[fit.life.options_of(question)[fit.combinations(name)]])


def log_likelihoods(fit: Result, name: str) -> dict[str, np.ndarray]:
    """Each likelihood by name. For dim, the density from which rT was drawn."""

    def of_one(life: Population, values: dict[str, Array]) -> dict[str, np.ndarray]:
        traits = life.traits(values)
        if name == "dim" and not life.rt_is_fixed:
            return {traits.allometry.name: traits.allometry.distribution.for_dim().log_density(values["rt"])}
        likelihoods = likelihoods_of(estimate_to_run(name, life), traits)
        return {each.name: each.log_density(values[each.output]) for each in likelihoods}

    return _of_each_part(fit, name, of_one)
