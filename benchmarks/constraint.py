"""What the constraint buys: the error and coverage of each estimate of r_max, on simulated populations."""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize.elementwise import find_root

import bayes_rmax as br
from bayes_rmax.demography.allometric_distributions import lognormal_parameters
from bayes_rmax.inference.engines.forward import evaluate
from bayes_rmax.inputs.planning import make_plan

from .common import markdown
from .settings import SETTINGS, predict

CV_RT, CV_M = 0.3, 0.3


class World(NamedTuple):
    """The true mean of rT and its cv, the factor by which fishing raises the measured M, and the sd of the analyst's
    error in ln births.
    """

    mean_rt: float = 1.0
    cv_rt: float = CV_RT
    fishing: float = 1.0
    births_error: float = 0.0


WORLDS = {
    "all true": World(),
    "births a little wrong": World(cv_rt=0.5, births_error=0.5),
    "births far wrong": World(cv_rt=0.5, births_error=1),
    "survival fished": World(fishing=1.5),
    "rT low": World(mean_rt=0.5),
    "rT high": World(mean_rt=2),
}


def populations(world: World, count: int, rng: np.random.Generator) -> pd.DataFrame:
    """Shark-like life histories, each with the M that gives it an rT drawn from the world's distribution."""
    age, litter = rng.uniform(6, 18, count), rng.uniform(3, 12, count)
    rt = world.mean_rt * rng.lognormal(*lognormal_parameters(1.0, world.cv_rt), count)

    def model(m: np.ndarray, age: np.ndarray, litter: np.ndarray) -> dict[str, np.ndarray]:
        values = {"maturity.age": age, "fecundity.litter_size": litter, "fecundity.cycle": 2.0, "survival.m": m}
        values["survival.first_year"] = 0.7
        return evaluate(values, make_plan(values), len(m)).values

    root = find_root(lambda m, age, litter, rt: model(m, age, litter)["rt"] - rt, (0.01, 1.0), args=(age, litter, rt))
    age, litter, m = age[root.success], litter[root.success], root.x[root.success]  # no M gives the very largest rT
    return pd.DataFrame({"age": age, "litter": litter, "m": m, "r_max": model(m, age, litter)["r_max"]})


def score(
    world: World, count: int, settings: Iterable[str] = SETTINGS, draws: int = 1000, seed: int = 1
) -> pd.DataFrame:
    """By setting: the median bias and error of r_max, its 95% coverage and width, and how often a conflict is found.

    The analyst measures M with a cv of 0.3, and takes a_rT = 1 with σ_rT = 0.3 as the published allometry.
    """
    rng, rows = np.random.default_rng(seed), []
    for truth in populations(world, count, rng).itertuples():
        measured = truth.m * world.fishing * rng.lognormal(0, lognormal_parameters(1.0, CV_M)[1])
        m = {"dist": "lognormal", "mean": measured * np.sqrt(1 + CV_M**2), "cv": CV_M}  # its median is the measurement
        life = br.LifeHistory(
            checked=["survival.m", "fecundity.litter_size"],  # every simulated population is scored
            maturity={"age": truth.age},
            fecundity={"litter_size": truth.litter * rng.lognormal(0, world.births_error), "cycle": 2},
            survival={"m": m, "first_year": 0.7},
            allometry={"a_rt": 1, "sigma_rt": CV_RT, "juvenile_error": 0},
        )
        for setting in settings:
            (low, median, high), fit = predict(life, setting, draws)
            conflict = fit.diagnostics["priors"]["conflict"]
            rows.append((setting, median / truth.r_max - 1, low <= truth.r_max <= high, conflict, high - low))
    groups = pd.DataFrame(rows, columns=["setting", "miss", "covered", "conflict", "width"]).groupby(
        "setting", sort=False
    )
    return pd.DataFrame(
        {
            "bias": groups["miss"].median(),
            "error": groups["miss"].agg(lambda miss: miss.abs().median()),
            "coverage": groups["covered"].mean(),
            "width": groups["width"].median(),
            "conflict": groups["conflict"].mean(),
        }
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", br.RmaxWarning)
    tables = [score(world, 400) for world in WORLDS.values()]
    for title, cell in {
        "coverage (width)": "{coverage:.0%} ({width:.3f})",
        "bias (error)": "{bias:+.0%} ({error:.0%})",
        "conflict warning": "{conflict:.0%}",
    }.items():
        rows = [[setting, *(cell.format(**table.loc[setting]) for table in tables)] for setting in SETTINGS]
        print(markdown([title, *WORLDS], rows))
