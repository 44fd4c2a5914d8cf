"""An estimate as xarray Datasets, and as ArviZ's own type."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...support import stack
from ...support.interfaces import filled
from ..availability import priors_of
from ..engines.forward import simulate, simulate_dim
from ..failures import FAILED
from ..fishing_outputs import draw_fishing_inputs, fishing_outputs
from .contents import Result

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
    attrs |= {FAILED: filled(result.failures[name])} if name in result.failures else {}
    return attrs | {key: result.estimates[name].diagnostics[key] for key in ("method", "ess")}


def prior_draws(result: Result, name: str) -> dict[str, np.ndarray]:
    """The same variables under the priors alone. They are made again from the seed, and so are never stored."""
    life, rng = priors_of(name, result.life), result.settings.rng("prior group")
    latent = rng.standard_normal((len(life.prior.keys) + 1, result.settings.draws))
    values, possible, _ = (simulate_dim if name == "dim" else simulate)(life, latent)
    draws = {key: values[key][possible] for key in result.estimates[name].draws if key in values}
    if life.fishing is None or name == "dim":
        return draws
    inputs, _ = draw_fishing_inputs(life, int(possible.sum()), result.settings)
    return draws | fishing_outputs(life, draws, inputs)


def convert(result: Result, name: str) -> Any:
    """An estimate for ArviZ, or None if it was not made."""
    if name not in result.estimates:
        return None
    import xarray as xr

    estimate = result.estimates[name]
    by_draw = {"log_prior": result.life.whole_prior.log_densities(result.columns(name))}
    by_draw["log_likelihood"] = result.log_likelihoods(name)
    by_draw["sample_stats"] = {} if estimate.diverging is None else {"diverging": estimate.diverging}
    posterior = _dataset(estimate.draws, len(estimate.draws["r_max"])).assign_attrs(posterior_attrs(result, name))
    groups = {"posterior": posterior.copy(deep=True), "prior": _dataset(prior_draws(result, name))}
    groups |= {group: _dataset(draws, len(estimate.draws["r_max"])) for group, draws in by_draw.items()}
    groups["constant_data"] = xr.Dataset(priors_of(name, result.life).whole_prior.fixed)
    return stack.to_arviz({group: data for group, data in groups.items() if data})
