"""Simulation-based calibration of rt_adjusted (Talts et al. 2018): python -m benchmarks.calibration [ENGINE ...]

The likelihood is the allometric density at rT, read as the density of an observed a_rT. Under the normal family
that observation is normal about rT. Under the lognormal, with log-scale sd s, the observed log-scale centre is
normal about ln rT + s²: the shift is what the density's factor 1/rT amounts to. The study of the wider
keys draws its evidence by rejection, in proportion to the likelihood, so that the truth is a draw from the
posterior.
"""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from scipy import stats

import bayes_rmax as br
from bayes_rmax.demography.likelihoods import Allometry
from bayes_rmax.inference.engines.forward import simulate
from bayes_rmax.inference.engines.importance import WeightedSample
from bayes_rmax.support.wrapping import unwrap

from .common import markdown

QUANTITIES = ("r_max", "steepness", "generation_time", "adult_survival", "s0")
COMBINATION = "combination"
REPLICATES = {"importance": 2000, "abc": 400, "nuts": 40}
SIGMA = 0.3


def observe(rt: float, family: str, rng: np.random.Generator) -> dict[str, Any] | None:
    """An [allometry] section, or None where there is no observation that a prior file could hold."""
    if family == "normal":
        a_rt, sigma_rt = rng.normal(rt, SIGMA), SIGMA
    elif rt > 0:
        a_rt = np.exp(rng.normal(np.log(rt) + SIGMA**2, SIGMA) + SIGMA**2 / 2)
        sigma_rt = a_rt * np.sqrt(np.expm1(SIGMA**2))
    else:
        return None
    return {"a_rt": a_rt, "sigma_rt": sigma_rt, "family": family} if a_rt > 0 else None


def _by_rejection(rt: float, rng: np.random.Generator) -> dict[str, Any] | None:
    """A heavy-tailed [allometry], drawn in proportion to its density at rT: written here a second time, with SciPy."""
    a_rt = rng.uniform(0.2, 3)
    density = stats.cauchy.pdf(rt, a_rt, SIGMA) / stats.cauchy.sf(0, a_rt, SIGMA) * (rt > 0)
    kept = rng.random() * 2 / (np.pi * SIGMA) < density
    return {"a_rt": a_rt, "sigma_rt": SIGMA, "family": "heavy_tailed", "juvenile_error": 0} if kept else None


def with_wider_keys(truth: dict[str, float], rng: np.random.Generator, number: int) -> dict[str, Any] | None:
    """A heavy-tailed allometry, and a trend that was seen, with error, to be under r_max."""
    floor, se = rng.uniform(-0.02, 0.1), 0.02
    allometry = _by_rejection(truth["rt"], rng)
    if allometry is None or rng.normal(floor, se) > truth["r_max"]:
        return None
    return {"allometry": allometry, "trend": {"r": floor, "se": se, "kind": "at_least"}}


def with_published_distributions(
    truth: dict[str, float], rng: np.random.Generator, number: int
) -> dict[str, Any] | None:
    """The lognormal and the normal distribution, in turn."""
    allometry = observe(truth["rt"], ("lognormal", "normal")[number % 2], rng)
    return allometry and {f"allometry.{key}": value for key, value in allometry.items()}


WIDER = {
    "survival": {"estimators": ["hamel_cope"], "lifespan": "50-70"},
    "fecundity.litter_size": {"dist": "lognormal", "median": 8.9, "sd_log": 0.15},
}
OGIVE = {"maturity.age": None, "maturity.a50": "8-9", "maturity.a95": 11, "maturity.earliest": 6}
RIVALS = {
    "allometry.juvenile_error": 0.5,
    "alternatives.maturity": [{"name": "knife edge", "weight": 0.7}, {"name": "ogive", "weight": 0.3, **OGIVE}],
    "alternatives.mortality": [{"name": "measured"}, {"name": "lower", "survival.adult": "0.86-0.90"}],
}
STUDIES = {
    "published distributions": ({}, with_published_distributions),
    "wider keys": (WIDER, with_wider_keys),
    "juvenile error": ({"allometry.juvenile_error": 0.5}, with_published_distributions),
    "human share": ({"allometry.juvenile_error": 0.5, "survival.human_share": "0-0.9"}, with_published_distributions),
    "alternatives": (RIVALS, with_published_distributions),
}
"""Changes to the white shark's priors, and a way to simulate the evidence."""


def ranks(
    engine: str, replicates: int, draws: int = 400, seed: int = 1, study: str = "published distributions"
) -> pd.DataFrame:
    """The rank of the truth among the posterior draws, from 0 to 1, for white sharks drawn from the priors."""
    changes, evidence = STUDIES[study]
    life, rng = br.load("white_shark", changes), np.random.default_rng(seed)
    lives, rows = unwrap(life).lives, list[dict[str, float]]()
    quantities = [*QUANTITIES, COMBINATION] if len(lives) > 1 else QUANTITIES
    while len(rows) < replicates:
        true_one = int(rng.choice(len(lives), p=unwrap(life).weights)) if len(lives) > 1 else 0
        values = simulate(lives[true_one], rng.standard_normal((len(lives[true_one].prior.keys), 1))).values
        truth = {key: np.asarray(value).item() for key, value in values.items()} | {COMBINATION: true_one}
        if (seen := evidence(truth, rng, len(rows))) is not None:
            fit = br.fit(life.replace(seen), engine, draws, int(rng.integers(2**31)), estimates="rt_adjusted")
            found = fit.draws("rt_adjusted").assign(**{COMBINATION: unwrap(fit).combinations("rt_adjusted")})
            below = {q: np.sum(found[q] < truth[q]) for q in quantities}
            tied = {q: np.sum(found[q] == truth[q]) for q in quantities}
            rows.append({q: (below[q] + rng.random() * (tied[q] + 1)) / (len(found) + 1) for q in quantities})
    return pd.DataFrame(rows)


def verdict(found: pd.DataFrame) -> pd.DataFrame:
    """For each quantity: the 95% interval's coverage, its binomial p-value, and the p-value of uniform ranks."""
    covered = ((found > 0.025) & (found < 0.975)).sum()
    return pd.DataFrame(
        {
            "coverage": covered / len(found),
            "coverage_p": [stats.binomtest(count, len(found), 0.95).pvalue for count in covered],
            "uniform_p": [stats.kstest(found[q], "uniform").pvalue for q in found],
        }
    )


@contextmanager
def squared_weights() -> Iterator[None]:
    """Break the default engine on purpose, by counting the constraint twice."""
    whole = Allometry.log_density
    with mock.patch.object(Allometry, "log_density", lambda *arguments: 2 * whole(*arguments)):
        yield


@contextmanager
def prior_weights_kept() -> Iterator[None]:
    """Break the pooling on purpose, by giving every combination the same mean likelihood."""
    with mock.patch.object(WeightedSample, "log_mean_likelihood", 0.0):
        yield


def _row(label: str, found: pd.DataFrame) -> list[Any]:
    cells = [f"{row.coverage:.1%}, p {row.uniform_p:.2g}" for row in verdict(found).itertuples()]
    low, high = np.array(stats.binom.interval(0.95, len(found), 0.95)) / len(found)
    return [label, f"{len(found):,}", f"{low:.1%} to {high:.1%}", *cells, *[""] * (COMBINATION not in found)]


if __name__ == "__main__":
    warnings.simplefilter("ignore", br.RmaxWarning)
    rows = [
        _row(f"`{engine}`, {study}", ranks(engine, REPLICATES[engine], study=study))
        for engine in sys.argv[1:] or REPLICATES
        for study in STUDIES
        if (engine, study) != ("nuts", "alternatives")  # which would compile four models in each replicate
    ]
    with squared_weights():
        rows.append(_row("weights squared", ranks("importance", 1000)))
    with prior_weights_kept():
        rows.append(_row("options not reweighted", ranks("importance", 1000, study="alternatives")))
    print(markdown(["engine", "replicates", "binomial range", *QUANTITIES, COMBINATION], rows))
