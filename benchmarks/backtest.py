"""Predicted r_max against the growth of real recovering populations: python -m benchmarks.backtest TABLE ... [FIGURE]

A table has a row for each population, with its name, group ("shark", "turtle", "bird", "seabird" or a kind of mammal),
r_observed, maturity, gestation, first_breeding, births (young of both sexes a year), lifespan and, where one is
published, adult_survival. Turtles are left out, and so is any row whose immigration is 1. The figure ends in .png.
"""

import sys
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import bayes_rmax as br
from bayes_rmax.inference.engines.forward import evaluate
from bayes_rmax.plotting.style import COLOURS, NEUTRAL
from bayes_rmax.support.wrapping import unwrap

from .common import markdown
from .settings import MATRIX, PUBLISHED, RECOMMENDED, SETTINGS, predict

MEASURED = "published where there is one"
REGRESSION = "regression on age at first breeding"
DRAWN = {
    MATRIX: COLOURS["matrix"],
    PUBLISHED: COLOURS["rt_adjusted"],
    RECOMMENDED: COLOURS["rt_adjusted"],
    REGRESSION: NEUTRAL,
}
MATURITY_CV = 0.3
_TAXA = {"bird": "birds", "seabird": "birds", "shark": "sharks"}
_FROM_LIFESPAN = {"estimators": ["hamel_cope"]}
_VAGUE = {"adult": {"dist": "uniform", "lower": 0.85, "upper": 0.99}}
SURVIVAL: dict[str, Callable[[Any], dict[str, Any]]] = {
    MEASURED: lambda row: (
        _VAGUE
        if np.isnan(row.adult_survival)
        else {"m": {"dist": "lognormal", "median": -np.log(row.adult_survival), "sd_log": 0.31}}
    ),
    "uniform on 0.85 to 0.99 for all": lambda row: _VAGUE,
    "from `hamel_cope`, a misuse": lambda row: _FROM_LIFESPAN,
}
"""The adult survival of birds and mammals. A shark's is always from its lifespan."""


def usable(*paths: Any) -> pd.DataFrame:
    """The populations of some tables that the allometry should suit, and that grew by their own births."""
    table = pd.concat(map(pd.read_csv, paths), ignore_index=True)
    table = table[(table["group"] != "turtle") & (table.get("immigration", 0) != 1)].fillna({"gestation": 0})
    return table.assign(taxon=[_TAXA.get(group, "mammals") for group in table["group"]]).reset_index(drop=True)


def life_history(row: Any, survival: str = MEASURED, maturity_cv: float = MATURITY_CV) -> br.LifeHistory:
    """One population's priors, with its taxon's published allometry."""
    bird = row.taxon == "birds"
    first_year = {"dist": "uniform", "lower": 0.25 if bird else 0.5, "upper": 0.75 if bird else 1}
    lifespan = {"dist": "lognormal", "mean": row.lifespan, "cv": 0.1}
    adults = _FROM_LIFESPAN if row.taxon == "sharks" else SURVIVAL[survival](row)
    return br.LifeHistory(
        checked=["survival.lifespan"],  # every population is scored, however wrong its traits make it
        animal=row.taxon.removesuffix("s"),
        maturity={"age": {"dist": "lognormal", "mean": row.maturity, "cv": maturity_cv}, "delay": row.gestation},
        fecundity={"litter_size": {"dist": "lognormal", "mean": row.births, "cv": 0.15}},
        survival=adults | {"first_year_ratio": first_year, "lifespan": lifespan},
        allometry={"published": row.taxon},
    )


def out_of_reach(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that grew faster than their traits allow even if no juvenile dies.

    `at_medians` takes each trait at its prior's median, and `in_most_draws` takes the 97.5% point over the priors.
    """
    rows = []
    for row in table.itertuples():
        life = life_history(row).replace({"survival.first_year_ratio": None, "survival.to_first_breeding": 1})
        inner, draws = unwrap(life), br.fit(life, estimates="matrix").draws()["r_max"]
        rows.append((evaluate(inner.prior.medians(), inner.plan).values["r_max"].item(), draws.quantile(0.975)))
    ceilings = pd.DataFrame(rows, table.index, ["at_medians", "in_most_draws"])
    return ceilings.lt(table["r_observed"], axis=0)


def regression(table: pd.DataFrame) -> np.ndarray:
    """For each row, the 2.5%, 50% and 97.5% predictions of ln r regressed on ln first breeding over the other rows."""
    x, y, points = np.log(table["first_breeding"].to_numpy()), np.log(table["r_observed"].to_numpy()), []
    for row in range(len(table)):
        others_x, others_y = np.delete(x, row), np.delete(y, row)
        line, count = stats.linregress(others_x, others_y), len(others_x)
        residuals = others_y - (line.intercept + line.slope * others_x)
        leverage = (1 + (x[row] - others_x.mean()) ** 2 / others_x.var()) / count
        spread = residuals.std(ddof=2) * np.sqrt(1 + leverage)
        points.append(stats.t.ppf([0.025, 0.5, 0.975], count - 2, line.intercept + line.slope * x[row], spread))
    return np.exp(points)


def predictions(
    table: pd.DataFrame, settings: Iterable[str] = (*SETTINGS, REGRESSION), draws: int = 20_000, **recipe: Any
) -> pd.DataFrame:
    """The median and 95% interval of r_max, for each setting and population. `recipe` is for `life_history`."""
    lives = [life_history(row, **recipe) for row in table.itertuples()]
    about = {"name": table["name"], "taxon": table["taxon"], "observed": table["r_observed"]}
    parts = []
    for setting in settings:
        if setting == REGRESSION:
            points = regression(table)
        else:
            points = np.array([predict(life, setting, draws)[0] for life in lives])
        found = pd.DataFrame(points, table.index, ["low", "median", "high"])
        parts.append(found.assign(setting=setting, **about))
    return pd.concat(parts).dropna()


def scores(found: pd.DataFrame) -> pd.DataFrame:
    """By setting: how many were made and covered, the mean interval score, and the bias and error of the median.

    The interval score is the width plus 40 times any miss (Gneiting and Raftery 2007). The bias is the mean of
    ln(median / observed), and is undefined if any median is 0 or less.
    """
    below, above = (found["low"] - found["observed"]).clip(0), (found["observed"] - found["high"]).clip(0)
    rows = found.assign(
        covered=below + above == 0,
        too_high=below > 0,
        score=found["high"] - found["low"] + 40 * (below + above),
        bias=np.log(found["median"].where(found["median"] > 0) / found["observed"]),
        squared=(found["median"] - found["observed"]) ** 2,
    )

    def summarise(part: pd.DataFrame) -> dict[str, float]:
        groups = {"bias": part} | {taxon: part[part["taxon"] == taxon] for taxon in ("birds", "mammals", "sharks")}
        counts = {"made": len(part), "covered": part["covered"].sum(), "too_high": part["too_high"].sum()}
        errors = {"score": part["score"].mean(), "rmse": np.sqrt(part["squared"].mean())}
        return counts | errors | {name: group["bias"].mean(skipna=False) for name, group in groups.items()}

    return pd.DataFrame.from_dict(
        {name: summarise(part) for name, part in rows.groupby("setting", sort=False)}, "index"
    )


def draw(found: pd.DataFrame, path: str) -> None:
    """Predicted against observed rates, with a hollow point where the interval misses."""
    import matplotlib.pyplot as plt

    figure, panels = plt.subplots(2, 2, figsize=(8, 6.4), sharex=True, sharey=True, layout="constrained")
    for (setting, colour), ax in zip(DRAWN.items(), panels.flat, strict=True):
        part = found[found["setting"] == setting]
        covered = part["observed"].between(part["low"], part["high"])
        ax.axline((0, 0), slope=1, color="0.6", lw=1)
        ax.vlines(part["observed"], part["low"], part["high"], colour, lw=1)
        ax.scatter(part["observed"], part["median"], 22, np.where(covered, colour, "white"), ec=colour, zorder=3)
        ax.set_title(f"{setting.replace('`', '')}\n{covered.sum()} of {len(part)} covered", fontsize="medium")
    figure.supxlabel("observed growth rate (1/yr)", fontsize="medium")
    figure.supylabel("predicted r_max (1/yr), with its 95% interval", fontsize="medium")
    figure.savefig(path, dpi=110)


def _rows(found: pd.DataFrame, label: str = "") -> list[list[Any]]:
    return [
        [label or row.Index, f"{row.covered} of {row.made}", row.too_high, f"{row.score:.2f}", f"{row.rmse:.3f}"]
        + ["" if np.isnan(bias) else f"{bias:+.2f}" for bias in (row.birds, row.mammals, row.sharks)]
        for row in scores(found).itertuples()
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", br.RmaxWarning)
    if not (paths := [path for path in sys.argv[1:] if not path.endswith(".png")]):
        sys.exit(__doc__)
    table = usable(*paths)
    found = predictions(table)
    header = ["covered", "too high", "interval score", "error", "birds", "mammals", "sharks"]
    print(markdown(["estimate and settings", *header], _rows(found)))
    others = [_rows(predictions(table, [RECOMMENDED], survival=kind), kind)[0] for kind in SURVIVAL if kind != MEASURED]
    others += _rows(predictions(table, [RECOMMENDED], maturity_cv=0.15), "a cv of 0.15 for the age at maturity")
    recommended = found[found["setting"] == RECOMMENDED]
    others += [_rows(part, f"{taxon} alone")[0] for taxon, part in recommended.groupby("taxon")]
    print(markdown(["other inputs", *header], others))
    beyond, missed = out_of_reach(table), recommended["observed"] > recommended["high"]
    counts = [[column, rows.sum(), (rows & missed).sum()] for column, rows in beyond.items()]
    print(
        markdown(["out of reach with no juvenile deaths", "rates", f"of the {missed.sum()} above the interval"], counts)
    )
    if sys.argv[-1] not in paths:
        draw(found, sys.argv[-1])
