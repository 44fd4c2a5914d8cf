"""A fit from one population's part of a trace of the PyMC model, to which a user may have added data."""

from dataclasses import replace

import numpy as np

from ..inputs.keys import MIN_DRAWS
from ..inputs.population import Population, build_one
from ..support.errors import InputError, some_of
from ..support.warning_records import phrase, warning
from .availability import estimate_to_run, priors_of
from .checks import priors
from .drawing import Drawn
from .engines import importance
from .engines.chains import estimate_of_chains, signs_of_failure
from .engines.forward import evaluate
from .engines.model_record import (
    BOUNDED,
    SAME_PRIORS,
    Arrays,
    check_estimate,
    check_likelihoods,
    linked_in,
    of_other_priors,
    unchecked,
)
from .engines.pilot import PilotSample
from .estimate import LABELS, Settings, about_estimate
from .failures import FAULT, MOST_DIVERGENT
from .fitting import result_of
from .result.contents import FROM_TRACE, LINKED, TRACE, Result
from .trace_parts import TracePart

_MOST_RULED_OUT = 0.01


def _inputs(life: Population, posterior: Arrays) -> dict[str, np.ndarray]:
    """The draws of each uncertain input, with the chains end to end."""
    if not life.prior.keys:
        raise InputError(f"no input has a distribution, so there is nothing to take from the trace. {SAME_PRIORS}")
    if lacking := [key for key in life.prior.keys if key not in posterior]:
        raise InputError(f"the trace has no {some_of(lacking)}. {SAME_PRIORS} Sample without var_names.")
    first = posterior[life.prior.keys[0]]
    if first.ndim != 2 or first.shape[1] < MIN_DRAWS:
        raise InputError(
            f"the trace must be by chain and draw, with at least {MIN_DRAWS} draws in each. Give it whole."
        )
    return {key: posterior[key].ravel().astype(float) for key in life.prior.keys}


def _cannot_grow(life: Population, name: str, rt: np.ndarray) -> bool:
    """Whether chains have settled where the allometry allows nothing, and the model has only a steep slope for that."""
    is_ruled_out = name == "rt_adjusted" and life.traits(life.prior.medians()).allometry.distribution.above_zero
    return bool(is_ruled_out and np.mean(rt <= 0) > _MOST_RULED_OUT)


@np.errstate(over="ignore", invalid="ignore")
def fit_of_trace(life: Population, trace: TracePart, name: str, seed: int) -> Result:
    """A fit with one estimate. Its outputs are computed again, which checks that the trace is of these priors."""
    posterior, constants, linked = trace.posterior, trace.constants, linked_in(trace.constants)
    if constants and BOUNDED not in constants:  # like a saved fit, it keeps the equations that made it
        life = build_one(life.entries, life.origin, life.notes, errors_are_bounded=False)
    whole, life = life, priors_of(name, life)
    check_estimate(life, name, constants)
    check_likelihoods(life, estimate_to_run(name, life), posterior, constants)
    inputs = _inputs(life, posterior)
    shape = posterior[life.prior.keys[0]].shape
    if other := of_other_priors(life, inputs, posterior, constants):
        raise InputError(f"the trace was made with another prior for {some_of(other)}. {SAME_PRIORS}", keys=other)
    values, possible, _ = evaluate(life.prior.fixed | inputs, life.plan, shape[0] * shape[1])
    checked = [key for key in ("r_max", "generation_time", "alpha_hat") if key in posterior]
    differing: list[str] = [key for key in checked if not np.allclose(posterior[key].ravel(), values[key], 1e-3, 1e-5)]
    if differing or not possible.all():
        raise InputError(f"these priors do not give the trace's {some_of(differing or ['draws'])}. {SAME_PRIORS}")

    diverging = np.zeros(shape) if trace.diverging is None else trace.diverging
    estimate = estimate_of_chains(dict(values) | inputs, diverging.astype(bool), "a PyMC trace")
    scores = np.array([life.prior.priors[key].score(inputs[key]) for key in life.prior.keys])
    estimate.warnings += importance.tail_warnings(name, life, np.linalg.solve(life.prior.cholesky, scores))
    signs = signs_of_failure(estimate) + ([phrase("not_converged.one_chain")] if shape[0] == 1 else [])
    if all(np.ptp(column) == 0 for column in inputs.values()):
        estimate.diagnostics[FAULT] = phrase("not_converged.stuck")
        signs.append(estimate.diagnostics[FAULT])
    elif _cannot_grow(life, name, values["rt"]):
        estimate.diagnostics[FAULT] = phrase("not_converged.cannot_grow")
        signs.append(estimate.diagnostics[FAULT])
    elif diverging.mean() > MOST_DIVERGENT:  # no importance run can vouch for a model that has the user's data
        estimate.diagnostics[FAULT] = phrase("not_converged.divergences", count=int(diverging.sum()))
    if signs:
        estimate.warnings.append(warning("not_converged.trace", **about_estimate(name), signs=signs))

    seed = Settings(seed=seed).seed
    settings = Settings("nuts", diverging.size, (seed + trace.position) % 2**63)
    skipped = {} if name == "matrix" else {"matrix": "a fit of the priors would leave out any data in the trace"}
    checked_priors = priors.check(whole, PilotSample(life.as_given, settings), {name: estimate})
    result = result_of(whole, Drawn({name: estimate}, skipped, checked_priors), settings)
    return replace(
        result,
        prior_diagnostics=result.prior_diagnostics | {FROM_TRACE: True, LINKED: linked, TRACE: trace.fingerprint},
        warnings=[
            *result.warnings,
            *unchecked(life, estimate_to_run(name, life), posterior, constants),
            warning("from_trace.data", label=LABELS[name]),
            *([warning("from_trace.linked", keys=linked)] if linked else []),
        ],
    )
