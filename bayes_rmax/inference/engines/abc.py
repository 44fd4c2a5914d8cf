"""Dillingham et al.'s (2016) own steps: keep the draws whose rT is near an allometric one."""

from typing import Any

import numpy as np

from ...inputs.keys import MIN_DRAWS
from ...inputs.population import Population
from ...support.progress import progress_bar
from ...support.warning_records import WarningRecord, warning
from ..availability import likelihoods_of, outputs_to_weigh
from ..estimate import Estimate, EstimateUnavailable, Settings, about_estimate, varying
from .forward import simulate
from .pilot import PilotSample

MAX_PRIOR_DRAWS = 20_000_000
MAX_CELLS = 1e9
"""A cap on draws × ages, which keeps the longest run to about a minute."""
BATCH = 2**17


def cap_for(ages: int) -> int:
    """The most prior draws to try, for a life table of so many ages."""
    return int(min(MAX_PRIOR_DRAWS, MAX_CELLS / ages))


def tried_once(
    name: str, life: Population, size: int, rng: np.random.Generator, settings: Settings
) -> tuple[np.ndarray, np.ndarray]:
    """The scores of some draws of the priors, and which of them are kept."""
    latent = rng.standard_normal((len(life.prior.keys) + 1, size))
    values, keep, _ = simulate(life, latent, outputs_to_weigh(life.traits()))
    traits = life.traits(values)
    if name == "rt_exact":
        keep &= abs(traits.allometry.gap(values["rt"])) <= settings.tolerance
    for likelihood in likelihoods_of(name, traits):
        keep &= likelihood.accepts(values[likelihood.output], latent[-1], rng, settings.tolerance)
    return latent, keep


def should_go_on(kept: int, tried: int, cap: int, settings: Settings) -> bool:
    """A run that has kept nothing in a tenth of its cap will not keep enough in the rest."""
    return kept < settings.draws and tried < (cap if kept else cap / 10)


def require_some(kept: int, tried: int) -> None:
    """Raise `EstimateUnavailable` if almost no draw was kept."""
    if kept < MIN_DRAWS:
        fix = "Raise the tolerance, or use the importance engine"
        raise EstimateUnavailable(f"rejection kept {kept:,} of {tried:,} prior draws. {fix}")


def diagnostics_of(name: str, kept: int, tried: int, rate: float, settings: Settings) -> dict[str, Any]:
    """Those of a run, but for its Monte Carlo errors."""
    method = "rejection" + ("" if name == "matrix" else f" within ±{settings.tolerance:g} in rT")
    return {"method": method, "ess": float(kept), "prior_draws": tried, "acceptance_rate": float(rate)}


def too_few_warnings(name: str, kept: int, cap: int, settings: Settings) -> list[WarningRecord]:
    """A warning if the cap came first."""
    if kept == settings.draws:
        return []
    return [warning("too_few_draws.abc", **about_estimate(name), size=kept, asked=settings.draws, tried=cap)]


def run(name: str, pilot: PilotSample, settings: Settings) -> Estimate:
    """One estimate, by rejection in batches, until there are enough draws or the cap is hit."""
    life, rng, cap = pilot.life, settings.rng(f"abc {name}"), cap_for(pilot.ages)
    batches, kept, tried = [], 0, 0
    with progress_bar(name, settings.draws) as bar:
        while should_go_on(kept, tried, cap, settings):
            latent, keep = tried_once(name, life, min(BATCH, cap - tried), rng, settings)
            index = np.flatnonzero(keep)[: settings.draws - kept]
            batches.append(latent[:, index])
            kept += len(index)
            tried += int(index[-1]) + 1 if kept == settings.draws else len(keep)
            bar.update(len(index))
    require_some(kept, tried)
    draws = {key: column[None] for key, column in varying(simulate(life, np.hstack(batches)).values).items()}
    diagnostics = diagnostics_of(name, kept, tried, kept / tried, settings)
    diagnostics["mcse"] = {key: float(column.std(ddof=1) / np.sqrt(kept)) for key, column in draws.items()}
    return Estimate(draws, diagnostics, too_few_warnings(name, kept, cap, settings))
