"""The PyMC model for users to sample or extend, and the way from its trace back to a fit."""

from typing import Any

from ...inference.availability import estimate_to_run, priors_of, require
from ...inference.checks import conflict, priors
from ...inference.engines import nuts
from ...inference.engines.pilot import PilotSample
from ...inference.estimate import ESTIMATES, EstimateUnavailable, Settings
from ...inference.result.contents import FROM_TRACE
from ...inference.traces import fit_of_trace
from ...inputs.resolving import resolve
from ...support.arguments import checked
from ...support.errors import InputError, choose, located
from ...support.warning_records import warn
from ...support.wrapping import wrap
from .life_history import priors_in
from .result import Fit, PriorsOrFit


@checked
def build_model(prior: PriorsOrFit, estimate: str = "rt_adjusted", *, tolerance: float = 0.01) -> Any:
    """The PyMC model of an estimate, to sample or to extend.

    Each output and uncertain input is a named variable, such as ``model["r_max"]`` or
    ``model["survival.adult"]``. The constraint is the potential ``allometry``.

    Parameters
    ----------
    prior
        A `LifeHistory`, the name of a shipped prior, the path of a prior file, or the same content as a dict. Of a
        `Fit` or a saved one, it takes the priors. Of any alternatives, first choose one option with `load`.
    estimate
        "rt_adjusted", "matrix" or "rt_exact".
    tolerance
        For "rt_exact", the constraint is a normal kernel in r_max × generation time, with the sd of a band of ± this
        width.

    Returns
    -------
    pymc.Model
        The model, not yet sampled.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> model = br.build_model("white_shark")
    >>> import pymc as pm
    >>> with model:
    ...     tags = pm.Binomial("tags", n=60, p=model["survival.adult"], observed=57)
    ...     idata = pm.sample(target_accept=0.95)  # doctest: +SKIP
    """
    life, settings = resolve(priors_in(prior)).only_one("build_model").require(), Settings(tolerance=tolerance)
    asked = choose("estimate", estimate, ESTIMATES[:3])
    name, warnings = estimate_to_run(asked, life), life.screened(life.warnings)
    try:
        require(name, life)
        pilot = PilotSample(priors_of(asked, life), settings)
        pilot.require_overlap(name)
        model = nuts.prepare(name, pilot, settings)[0]
    except EstimateUnavailable as reason:
        raise InputError(f"there is no {estimate} model, because {reason}.", origin=life.origin) from None
    warnings += priors.check(life, PilotSample(life.as_given, settings), {}).warnings
    warnings += conflict.breeds_too_early(life, [name])
    warn(life.screened(warnings))
    return model


@checked
def from_trace(prior: PriorsOrFit, trace: Any, estimate: str = "rt_adjusted", *, seed: int = 1) -> Fit:
    """A fit from a trace of `build_model`'s model, with whatever data you added to that.

    It saves, exports, plots and gives fishing risk as any fit does. Its priors do not hold your data, so it has just
    this one estimate, and whatever refits from its `life_history` warns that the data are left out.

    Parameters
    ----------
    prior
        The priors that `build_model` was given. Others are refused.
    trace
        What `pymc.sample` returned.
    estimate
        The estimate that `build_model` was given: "rt_adjusted", "matrix" or "rt_exact".
    seed
        For the draws that the trace does not have, such as those of [fishing].

    Returns
    -------
    Fit
        The draws, with the sampler's R-hat, effective size and divergences among the diagnostics.

    Examples
    --------
    >>> import pymc as pm
    >>> import bayes_rmax as br
    >>> with br.build_model("petrel") as model:
    ...     returns = pm.Binomial("returns", n=400, p=model["survival.adult"], observed=370)
    ...     fit = br.from_trace("petrel", pm.sample(target_accept=0.95))  # doctest: +SKIP
    """
    life = resolve(priors_in(prior)).only_one("from_trace").require()
    name = choose("estimate", estimate, ESTIMATES[:3])
    with located(life.origin):
        result = fit_of_trace(life, trace, name, seed)
    result = result.screened()
    warn(each for each in result.warnings if each.code != FROM_TRACE)  # that one is for later readers
    return wrap(Fit, result)
