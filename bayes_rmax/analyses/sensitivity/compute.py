"""A whole study of the priors, as the command and the explorer make it."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from ...demography.outputs import ASSESSED, OUTPUTS
from ...inference.estimate import Settings
from ...inference.result import Result
from ...support.wrapping import wrap
from ..fit.result import Fit
from .power import power_scaling
from .result import Sensitivity
from .scenarios import run_scenarios
from .variance import variance_shares


def analyse_sensitivity(
    fit: Result,
    estimate: str | None = None,
    vary: Mapping[str, Sequence[Any]] | None = None,
    swap: Sequence[str] = (),
    workers: int | None = None,
    executor: Executor | None = None,
    in_full: bool = True,
) -> Sensitivity:
    """Scenarios, power-scaling and variance shares. Unless `in_full`, it is of r_max, without power-scaling."""
    name = fit.pick(estimate)
    shown = {name, *(fit.compared if estimate is None else ["matrix"])}
    names = [each for each in fit.estimates if each in shown]
    settings = Settings(draws=fit.settings.draws, seed=fit.settings.seed)
    cases = run_scenarios(fit.priors(), vary, swap, names, settings, workers, executor)
    quantities, power = ["r_max"], None
    if in_full:
        quantities = [key for key in ASSESSED if fit.life.has_fishing or not OUTPUTS[key].is_of_fishing]
        power = power_scaling(wrap(Fit, fit), name, quantities=quantities)
    return Sensitivity(
        fit=fit,
        estimate=name,
        quantities=quantities,
        scenarios=cases.table,
        power_scaling=power,
        variance_shares=variance_shares(wrap(Fit, fit), quantities=quantities),
        is_one_at_a_time=not vary and not swap,
        records=cases.records,
    )
