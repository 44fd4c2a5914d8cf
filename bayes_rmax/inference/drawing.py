"""The draws of each estimate, by the engine that the settings name."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from ..inputs.pooled import PooledPopulation
from ..inputs.population import Population
from .availability import estimate_to_run, is_direct, priors_of, require
from .checks import conflict, plausibility, priors
from .engines import abc, importance, nuts, pooled
from .engines.pilot import PilotSample, PilotSamples
from .estimate import KINDS, Estimate, EstimateUnavailable, Settings
from .pooling import parts_of, undrawn_inputs

_ENGINES = {"importance": importance.run, "abc": abc.run, "nuts": nuts.run}
_Start: TypeAlias = importance.WeightedSample | EstimateUnavailable


class Drawn(NamedTuple):
    """The estimates that were made, the reason for each that was not, and the checks of the priors."""

    estimates: dict[str, Estimate]
    skipped: dict[str, str]
    checked: priors.Checked


def _with_undrawn_inputs(estimate: Estimate, life: Population, settings: Settings) -> Estimate:
    """A matrix-only estimate, with draws from their priors of any uncertain inputs of the allometry."""
    shape, size = estimate.draws["r_max"].shape, estimate.draws["r_max"].size
    found = undrawn_inputs(life.prior, estimate.draws, size, settings)
    errors = {key: float(column.std() / np.sqrt(size)) for key, column in found.items()}
    return replace(
        estimate,
        draws=estimate.draws | {key: column.reshape(shape) for key, column in found.items()},
        diagnostics=estimate.diagnostics | {"mcse": estimate.diagnostics["mcse"] | errors},
    )


def _run(name: str, pilot: PilotSample) -> Estimate | EstimateUnavailable:
    try:
        require(name, pilot.life)
        pilot.require_overlap(name)
        engine = "importance" if is_direct(name, pilot.life) else pilot.settings.engine
        return _ENGINES[engine](name, pilot, pilot.settings)
    except EstimateUnavailable as reason:
        return reason


def draw_one(life: Population, settings: Settings, names: Iterable[str]) -> Drawn:
    """Those of one life history."""
    pilots, run = PilotSamples(life, settings), cache(_run)
    as_given = pilots.as_given
    estimates, skipped = {}, {}
    for name in names:
        outcome = run(estimate_to_run(name, life), pilots.of(name))
        if isinstance(outcome, EstimateUnavailable):
            skipped[name] = str(outcome)
        elif KINDS[name].uses_allometry:
            estimates[name] = outcome
        else:
            estimates[name] = _with_undrawn_inputs(outcome, life.as_given, settings)
    return Drawn(estimates, skipped, priors.check(life, as_given, estimates))


def _start(name: str, pilot: PilotSample, count: int) -> _Start:
    """The first weighted draws of one of `count` combinations, which no longer hold on to its pilot sample."""
    try:
        pilot.require_overlap(name)
    except EstimateUnavailable as reason:
        return reason.with_traceback(None)
    return importance.WeightedSample(name, pilot, pilot.settings, one_of=count)


def _finish(name: str, life: PooledPopulation, starts: list[_Start], settings: Settings) -> Estimate:
    """A combination that cannot meet the constraint gets no weight."""
    samples = {at: each for at, each in enumerate(starts) if not isinstance(each, EstimateUnavailable)}
    if not samples:
        raise EstimateUnavailable(f"no option meets the constraint. Under {life.naming([0]) or 'each'}, {starts[0]}")
    to_run = estimate_to_run(name, life)
    engine = "importance" if is_direct(to_run, life.first) else settings.engine
    return pooled.ENGINES[engine](to_run, priors_of(name, life), samples, settings)


def draw_pooled(life: PooledPopulation, settings: Settings, names: Iterable[str]) -> Drawn:
    """Those of priors with alternatives. One pilot sample is held at a time, so that memory follows the draws."""
    estimates, skipped = {}, {}
    starts: dict[str, list[_Start]] = {}
    for name in names:
        try:
            require(name, life)
            starts[name] = []
        except EstimateUnavailable as reason:
            skipped[name] = str(reason)
    of_each = iter(zip(pooled.settings_of_each(life, settings), life.weights, strict=True))

    def begin(one: Population) -> priors.OfACombination:
        own_settings, weight = next(of_each)
        pilots = PilotSamples(one, own_settings)
        checked = priors.OfACombination.of(pilots.as_given, weight)
        for name, found in starts.items():
            found.append(_start(estimate_to_run(name, one), pilots.of(name), len(life.lives)))
        return checked

    checked = priors.pooled(life, life.of_each(begin))
    for name in list(starts):
        try:
            estimates[name] = _finish(name, life, starts.pop(name), settings)
        except EstimateUnavailable as reason:
            skipped[name] = str(reason)
    checked.warnings.extend(conflict.against_rt_exact(life.evidence, estimates, checked.warnings))
    if not life.has_fecundity and (dim := estimates.get("dim")):  # the pilot samples then have no growth rate
        columns = {key: column.ravel() for key, column in dim.draws.items()}
        checked.warnings.extend(plausibility.of_parts(life, parts_of(life, dim.combinations), columns))
    return Drawn(estimates, skipped, checked)
