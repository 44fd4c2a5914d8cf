"""Dillingham et al.'s (2016) meta-analysis: a_rT and σ_rT from a table of populations."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ...demography import aggregated
from ...inference.estimate import Settings, describe_draws
from ...support import stack
from ...support.arguments import checked
from ...support.errors import InputError, some_of
from ...support.interfaces import option
from ...support.warning_records import warn, warning
from ...tables.headers import among
from ...tables.numbers import Column, read_numbers
from ...tables.reading import read_table
from ...tables.selection import refuse_mixtures
from ..sampling import convergence_warnings
from .result import MetaAnalysis

_POSITIVE = (lambda value: value > 0), "Give a value above 0, or leave the cell empty."
_NUMERIC = {
    "r_max": Column("1/yr"),
    "generation_time": Column("yr", *_POSITIVE),
    "first_breeding": Column("yr", *_POSITIVE),
    "fecundity": Column("", *_POSITIVE),
    "r_max_se": Column("1/yr", lambda value: value >= 0, _POSITIVE[1]),
}
_SUMMARY_ROW = r"(?:(?:grand |sub)?totals?|sum|mean|average|median|sd)[.:]?"
_ABSURD_RT = 5
_EXPECTED = "r_max with generation_time, or r_max with first_breeding and fecundity (and optionally name, r_max_se)"


def _with_exclusions(data: pd.DataFrame, needed: list[str]) -> pd.DataFrame:
    """Add each row's generation time, and the first reason, if any, to leave it out."""
    rules = {"it summarises other rows": data["name"].str.fullmatch(_SUMMARY_ROW, case=False).to_numpy(bool)}
    rules |= {f"{key} is missing": data[key].isna() for key in needed}
    if "generation_time" not in needed:
        r, alpha = data["r_max"].to_numpy(), data["first_breeding"].to_numpy()
        with np.errstate(all="ignore"):
            survival = aggregated.single_survival(r, alpha, data["fecundity"].to_numpy())
            data = data.assign(generation_time=aggregated.generation_time(r, alpha, survival))
        rules["r_max is 2 or more"] = r >= 2
        rules["first breeding is at half a year or less"] = alpha <= 0.5
        rules["the implied survival is 1 or more"] = ~(survival < 1)
    reason = np.select(list(rules.values()), list(rules), "")
    return data.assign(rt=data["r_max"] * data["generation_time"], reason=reason)


def _error_model(rt: np.ndarray, error: np.ndarray, seed: int) -> tuple[dict[str, np.ndarray], dict[str, float]]:
    """Each true rT is normal about a_rT, and is seen with a known error. The true values are integrated out."""
    with stack.quiet("pymc"):
        import pymc as pm

        with pm.Model() as model:
            a_rt, sigma_rt = pm.Normal("a_rt", 1, 2), pm.HalfNormal("sigma_rt", 1)
            pm.Normal("rt", a_rt, pm.math.sqrt(sigma_rt**2 + error**2), observed=rt)
    posterior, diverging = stack.sample(model, "measurement error", 4000, seed)
    r_hat = max(stack.chain_diagnostics(draws)["rhat"] for draws in posterior.values())
    return posterior, {"n": len(rt), "r_hat": r_hat, "divergences": int(diverging.sum())}


@checked
def allometry(
    table: Any,
    columns: Mapping[str, str] | None = None,
    *,
    sheet: str | None = None,
    seed: int = 1,
    where: Mapping[str, Any] | None = None,
) -> MetaAnalysis:
    """Estimate the allometric constant and its spread from well-studied populations.

    Parameters
    ----------
    table
        A path or DataFrame with `r_max` and `generation_time`, or with `r_max`, `first_breeding`
        and `fecundity` (daughters a year) for the paper's single-survival recipe and filters.
        With `r_max_se`, a PyMC model takes measurement error out of `sigma_rt`.
    columns
        Your own headers, mapped to those names.
    sheet
        The name of the sheet to read, where several sheets of a workbook hold a table.
    seed
        The random seed of the measurement-error model.
    where
        The value, or values, that a row must have in each column named, or a comparison such as ``">=2015"``.

    Returns
    -------
    MetaAnalysis
        The mean and sd of r_max × generation time with their intervals, the rows used and left out, and an
        `[allometry]` section for a prior file.

    Examples
    --------
    >>> import pandas as pd
    >>> import bayes_rmax as br
    >>> table = pd.DataFrame({"r_max": [0.05, 0.11, 0.18, 0.5], "generation_time": [20, 10, 5, 2]})
    >>> br.allometry(table)
    <MetaAnalysis of 4 populations: a_rt 1.000, sigma_rt 0.082>
    """
    seed = Settings(seed=seed).seed
    read = read_table(table, among([*_NUMERIC, "name"]), _EXPECTED, columns, sheet, where, fewest=2)
    refuse_mixtures(read, species=False)
    recipe = ["generation_time"] if "generation_time" in read.columns else ["first_breeding", "fecundity"]
    if lacking := [key for key in ["r_max", *recipe] if key not in read.columns]:
        raise InputError(
            f"{read.origin}: has no column {lacking[0]}. Give {_EXPECTED}, or map your own "
            f"headers with {option('columns', '--column')}."
        )
    keys = ["r_max", *recipe, *({"r_max_se"} & read.columns.keys())]
    numbers = read_numbers(read, {key: _NUMERIC[key] for key in keys})
    warnings = read.warnings + read.unused_warnings(*keys, "name")
    labels = {"row": [row.number for row in read.rows], "name": [read.name(row) for row in read.rows]}
    data = _with_exclusions(pd.DataFrame(labels | numbers), ["r_max", *recipe])
    measured = data[(data["reason"] == "") & data["r_max_se"].notna()] if "r_max_se" in keys else None
    note = "" if measured is None else " (it stays in the measurement-error model)"
    data.loc[(data["reason"] == "") & (data["r_max"] <= 0), "reason"] = f"r_max is not above 0{note}"
    used = data[data["reason"] == ""].drop(columns="reason")
    n, rt = len(used), used["rt"].to_numpy()
    if n < 3 or used["generation_time"].nunique() < 2 or used["r_max"].nunique() < 2:
        raise InputError(
            f"{read.origin}: {n} rows are usable. Give at least 3, with different generation times and r_max."
        )

    line = stats.linregress(np.log(used["generation_time"]), np.log(used["r_max"]))
    ends, sd = np.array([0.025, 0.975]), rt.std(ddof=1)
    rows = {
        "a_rt": [rt.mean(), *(rt.mean() + stats.t.ppf(ends, n - 1) * sd / np.sqrt(n))],
        "sigma_rt": [sd, *(sd * np.sqrt((n - 1) / stats.chi2.isf(ends, n - 1)))],
        "slope": [line.slope, *(line.slope + stats.t.ppf(ends, n - 2) * line.stderr)],
        "intercept": [line.intercept, *(line.intercept + stats.t.ppf(ends, n - 2) * line.intercept_stderr)],
    }
    if not rows["slope"][1] - 1e-9 <= -1 <= rows["slope"][2] + 1e-9:
        warnings.append(warning("rt_not_constant"))
    if absurd := used.loc[rt > _ABSURD_RT, "row"].tolist():
        raise InputError(
            f"{read.origin}: r_max × generation time is above {_ABSURD_RT} in row {some_of(list(map(str, absurd)))}, "
            "which no long-lived animal reaches. Give r_max as ln λ, and not as λ or a percentage, or remove the row."
        )
    diagnostics: dict[str, float] = {}
    if measured is not None and len(measured) < 3:
        warnings.append(warning("too_few_data.r_max_se"))
    elif measured is not None:
        if without := used.loc[used["r_max_se"].isna(), "row"].tolist():
            warnings.append(warning("rows_incomplete.r_max_se", rows=without))
        error = (measured["r_max_se"] * measured["generation_time"]).to_numpy()
        posterior, diagnostics = _error_model(measured["rt"].to_numpy(), error, seed)
        for name, draws in posterior.items():
            rows[f"{name}_unadjusted"] = rows[name]
            rows[name] = [describe_draws(draws)[key] for key in ("mean", "q2.5", "q97.5")]
        warnings += convergence_warnings("measurement-error", diagnostics["r_hat"], diagnostics["divergences"])
    summary = pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "q2.5", "q97.5"])
    left_out = data.loc[data["reason"] != "", ["row", "name", "reason"]]
    warn(warnings)
    return MetaAnalysis(
        summary,
        used,
        left_out,
        float(line.rvalue**2),
        diagnostics=diagnostics,
        records=warnings,
        notes=read.notes,
    )
