"""An estimate as xarray Datasets, and as ArviZ's own type."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...inputs.alternatives import Question
from ...inputs.population import AnyPopulation
from ...support import stack
from ..availability import inputs_of, priors_of
from ..engines.forward import possible_draws, simulate, simulate_dim
from ..failures import FAILED
from ..fishing_outputs import fished_columns
from ..pooling import in_proportion, joined_columns, parts_of
from .contents import Result
from .densities import log_likelihoods, log_prior_of, log_priors

if TYPE_CHECKING:
    import xarray as xr


def _dataset(draws: Mapping[str, np.ndarray], chains: int = 1) -> "xr.Dataset":
    import xarray as xr

    variables = {key: (("chain", "draw"), np.reshape(column, (chains, -1))) for key, column in draws.items()}
    size = max((column.size for column in draws.values()), default=0)
    return xr.Dataset(variables, {"chain": np.arange(chains), "draw": np.arange(size // chains)})


def posterior_attrs(result: Result, name: str) -> dict[str, Any]:
    """What the draws of an estimate say of themselves."""
    attrs = {"estimate": name, "alpha_hat": result.life.convention, "inference_library": "bayes_rmax"}
    if name in result.failures:
        attrs[FAILED] = result.failures[name]
    return attrs | {key: result.estimates[name].diagnostics[key] for key in ("method", "ess")}


def prior_draws(result: Result, name: str) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The same variables under the priors alone, and the combination of each draw.

    They are made again from the seed, and so are never stored.
    """
    life, rng, size = priors_of(name, result.life), result.settings.rng("prior group"), result.settings.draws
    combination = in_proportion(life.weights, size, rng)
    parts = parts_of(life, combination)
    of_each = [possible_draws(part.life, part.size, rng, simulate_dim if name == "dim" else simulate) for part in parts]
    draws = joined_columns(life, parts, [inputs_of(name, values) for values in of_each])
    if life.has_fishing and name != "dim":
        draws |= fished_columns(life, parts, draws, result.settings)[0]
    return draws, combination


def _of_every_draw(life: AnyPopulation, columns: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Without the inputs that only some options have, since ArviZ cannot summarise a variable with gaps."""
    return {key: each for key, each in columns.items() if key not in life.marginals.priors or not np.isnan(each).any()}


def _with_options(life: AnyPopulation, dataset: "xr.Dataset", combination: np.ndarray) -> "xr.Dataset":
    """ArviZ needs numbers, so each question has the position of its option, and their names as an attribute."""
    for question in life.questions:
        positions = life.options_of(question)[combination].reshape(dataset["r_max"].shape)
        names = {"options": [option.name for option in question.options]}
        dataset[_variable(question)] = (("chain", "draw"), positions, names)
    return dataset


def _variable(question: Question) -> str:
    return question.column.replace("/", "_")  # which a DataTree reads as a path


def convert(result: Result, name: str) -> Any:
    """An estimate for ArviZ, or None if it was not made."""
    if name not in result.estimates:
        return None
    import xarray as xr

    estimate, life = result.estimates[name], priors_of(name, result.life)
    chains, (prior, of_prior) = len(estimate.draws["r_max"]), prior_draws(result, name)
    of_options = {_variable(each): log_prior_of(result, name, each) for each in life.questions}
    by_draw = {"log_prior": log_priors(result, name) | of_options, "log_likelihood": log_likelihoods(result, name)}
    by_draw["sample_stats"] = {} if estimate.diverging is None else {"diverging": estimate.diverging}
    posterior = _dataset(_of_every_draw(life, estimate.draws), chains).assign_attrs(posterior_attrs(result, name))
    groups = {
        "posterior": _with_options(life, posterior.copy(deep=True), estimate.combinations),
        "prior": _with_options(life, _dataset(_of_every_draw(life, prior)), of_prior),
    }
    groups |= {group: _dataset(draws, chains) for group, draws in by_draw.items()}
    groups["constant_data"] = xr.Dataset(life.marginals.fixed)
    return stack.to_arviz({group: data for group, data in groups.items() if data})
