"""How long until a depleted population recovers, and how many deaths it can take meanwhile."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..api.fits import PriorsOrFit
from ..demography.selectivity import Selectivity
from ..formatting.findings import Findings
from ..formatting.notebook import stored_html, view_of
from ..formatting.projection import projection_findings
from ..inference.checks.disagreement import disagreement
from ..inference.fitting import matrix_and_leading
from ..inference.result import Result
from ..support.arguments import checked
from ..support.errors import InputError, counted
from ..support.progress import progress_bar
from ..support.rounding import round_step
from ..support.warning_records import WarningRecord, of_other_kinds, warn
from . import projection_checks as checks
from .draws import fit_with_changes, unseen_warnings
from .projection_inputs import (
    DEFAULT_DYNAMICS,
    DEFAULT_YEARS,
    Aim,
    Question,
    Scenario,
    lacks_for_projection,
    read_question,
    todays_scenarios,
)
from .projection_runs import EstimateRuns
from .risk import all_ages_fished
from .status import status_warnings

_INTERVAL = {"q2.5": 0.025, "median": 0.5, "q97.5": 0.975}
_FAN = _INTERVAL | {"q25": 0.25, "q75": 0.75}
_LARGEST = ["estimate", "by_year", "probability", "f", "deaths", "p_without_deaths", "p_at_end_f", "p_at_end_deaths"]
_STRATEGY_YEARS = 10


@dataclass(frozen=True, repr=False)
class Projection:
    """The result of `project`. Each table is flat.

    A scenario has its name in `scenario`, and its value in `f` or in `deaths`, with the other one empty. For a
    distribution, that value is the median.

    Attributes
    ----------
    paths
        By estimate, scenario and year from 0: quantiles of depletion, and `p_above_target`.
    recovery
        By estimate and scenario: `p_recovered`, the chance of reaching the target in some year, and quantiles of the
        first such year, which are empty past the last year. `p_above_at_end` is the chance of being at the target in
        the last year, `p_collapsed` that of being unable to supply the deaths, and `share_cannot_grow` the share of
        draws with R0 ≤ 1.
    strategy
        `p_above_target` with a row for each estimate and scenario, and a column for some of the years, as in a Kobe II
        strategy matrix.
    largest
        By estimate, where an aim is given: the largest `f` and `deaths` that meet it. They are empty where even
        `p_without_deaths`, the chance with no deaths, falls short, and `deaths` is empty without an abundance.
        `p_at_end_f` and `p_at_end_deaths` are the chances of being at the target in the last year, if each goes on.
    start
        By estimate: the median `depletion` and `abundance` of year 0, the median `f` that holds it there, and the
        shares of draws that cannot grow and that no F can hold there.
    target, shape, process_sd
        The options of the same names.
    caught, warnings
        The selectivity in words, and a list of messages. If the estimates lead to different decisions, the first
        message says so.
    warning_details
        Each warning as a dict, as in `Fit.warning_details`.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> br.project("white_shark", {"status.depletion": 0.2}, f=[0, 0.02], years=50)
    <Projection of 2 scenarios over 50 years>
    """

    paths: pd.DataFrame
    recovery: pd.DataFrame
    strategy: pd.DataFrame
    largest: pd.DataFrame
    start: pd.DataFrame
    target: float
    shape: float
    process_sd: float
    caught: str
    warnings: list[str]
    warning_details: list[dict[str, Any]]

    def __repr__(self) -> str:
        count, years = len(self.recovery) // len(self.start), self.paths["year"].max()
        return f"<Projection of {counted(count, 'scenario')} over {counted(years, 'year')}>"

    _repr_html_ = stored_html


def _summaries(runs: EstimateRuns, paths: np.ndarray, kind: str) -> tuple[dict[str, Any], dict[str, float]]:
    """The columns of one scenario's paths, and its row of the recovery table."""
    above = runs.margin(paths) >= 0
    quantiles = dict(zip(_FAN, np.quantile(paths, list(_FAN.values()), axis=1), strict=True))
    by_year = {"year": np.arange(len(paths)), **quantiles, "p_above_target": above.mean(axis=1)}
    recovered = above.any(axis=0)
    first_year = np.where(recovered, above.argmax(axis=0), len(paths))
    years = np.quantile(first_year, list(_INTERVAL.values()), method="inverted_cdf")
    return by_year, {
        "p_recovered": recovered.mean(),
        **dict(zip(_INTERVAL, np.where(years < len(paths), years, np.nan), strict=True)),
        "p_above_at_end": above[-1].mean(),
        "p_collapsed": np.mean(paths[-1] == 0) if kind == "deaths" else 0.0,
        "share_cannot_grow": np.mean(~runs.can_grow),
    }


def _strategy(paths: pd.DataFrame, years: int, aim: Aim | None) -> pd.DataFrame:
    step = max(int(round_step(years, _STRATEGY_YEARS)), 1)
    shown = sorted({*range(step, years, step), years, *([aim.year] if aim else [])})
    chances = paths["p_above_target"].to_numpy().reshape(-1, years + 1)[:, shown]
    about = paths.loc[paths["year"] == 0, ["estimate", "scenario", "f", "deaths"]].reset_index(drop=True)
    return about.join(pd.DataFrame(chances, columns=[str(year) for year in shown]))


def _largest(name: str, runs: EstimateRuns, aim: Aim, years: int) -> list[Any]:
    def chance(kind: str, amount: float, year: int) -> float:
        return np.nan if np.isnan(amount) else float(np.mean(runs.margin(runs.paths(kind, amount, year)[-1]) >= 0))

    f, deaths = runs.largest("f", *aim), np.nan if runs.n_best is None else runs.largest("deaths", *aim)
    return [name, *aim, f, deaths, chance("f", 0.0, aim.year), chance("f", f, years), chance("deaths", deaths, years)]


def _start(name: str, runs: EstimateRuns) -> dict[str, Any]:
    held = runs.past_f[np.isfinite(runs.past_f)]
    return {
        "estimate": name,
        "depletion": np.median(runs.status.depletion),
        "abundance": np.nan if runs.n_best is None else np.median(runs.n_best),
        "f": np.median(held) if len(held) else np.nan,
        "share_cannot_grow": np.mean(~runs.can_grow),
        "share_no_steady_state": np.mean(~runs.is_held),
    }


def _amount(scenario: Scenario, runs: EstimateRuns, fit: Result) -> Any:
    """A scenario's F or deaths for each draw. Today's are the draws that keep their correlations within the section."""
    if not scenario.is_todays:
        return scenario.draws(runs.size, fit.settings)
    return runs.inputs[Selectivity.f.key] if scenario.kind == "f" else runs.status.deaths


def _of_the_fit(fit: Result, names: list[str], kills: bool) -> list[WarningRecord]:
    """The warnings about the inputs that a projection uses. Those about the limits of F are not among them."""
    known = [*fit.warnings, *of_other_kinds(fit.life.warnings, fit.warnings)]  # a saved fit may be older than a check
    of_selectivity = [each for each in known if each.is_only_about(Selectivity.section) and not each.estimates]
    found = [all_ages_fished()] if kills and not fit.life.fishing else []
    found += [*status_warnings(fit), *of_selectivity, *fit.model_warnings(*names)]
    return found + fit.fixed_rt_warnings(names[0])


def analyse_recovery(
    fit: Result, question: Question, estimate: str | None = None, left_out: InputError | None = None
) -> Findings:
    """The findings of `project`, for options that are already checked."""
    scenarios, years, dynamics, aim, notes = question
    scenarios = scenarios or todays_scenarios(fit.life)
    if error := lacks_for_projection(fit.life, scenarios):
        raise error
    fit, leading = matrix_and_leading(fit, estimate, "r0")
    runs = {name: EstimateRuns(fit, name, dynamics) for name in fit.beside_matrix(leading)}
    frames, rows, limits = [], [], []
    with progress_bar("scenarios", len(runs) * (len(scenarios) + bool(aim)), "projections") as bar:
        for name, each in runs.items():
            for scenario in scenarios:
                about = {"estimate": name, "scenario": scenario.label, "f": np.nan, "deaths": np.nan}
                about[scenario.kind] = scenario.median
                depletion = each.paths(scenario.kind, _amount(scenario, each, fit), years)
                by_year, row = _summaries(each, depletion, scenario.kind)
                frames.append(pd.DataFrame(about | by_year))
                rows.append(about | row)
                bar.update()
            if aim:
                limits.append(_largest(name, each, aim, years))
                bar.update()
    paths, recovery = pd.concat(frames, ignore_index=True), pd.DataFrame(rows)
    largest = pd.DataFrame(limits, columns=_LARGEST)
    caught = fit.life.typical_fishing().describe()
    killing = {scenario.kind for scenario in scenarios if scenario.median > 0}
    killing |= {kind for kind in ("f", "deaths") if (largest[kind] > 0).any()}
    warnings = [
        *disagreement(fit, leading, checks.comparisons(paths, aim)),
        *checks.aim_not_met(largest),
        *checks.limit_does_not_last(largest, years),
        *checks.falls_again(recovery, years),
        *checks.no_steady_state(runs),
        *(checks.first_year_deaths(runs) if "deaths" in killing else []),
        *notes,
        *_of_the_fit(fit, list(runs), bool(killing)),
    ]
    start = pd.DataFrame([_start(name, each) for name, each in runs.items()])
    tables = {"paths": paths, "recovery": recovery, "strategy": _strategy(paths, years, aim), "largest": largest}
    found = {**dynamics._asdict(), "caught": caught, **tables, "start": start}
    return projection_findings(fit, found, warnings, left_out)


def analyse_todays_recovery(fit: Result, question: Question | None = None) -> Findings:
    """The same for a page: with no deaths, with today's where the priors allow that, and in any other scenarios."""
    errors = {each: lacks_for_projection(fit.life, [each]) for each in todays_scenarios(fit.life)}
    question = question or read_question()
    scenarios = dict.fromkeys([*(each for each, error in errors.items() if error is None), *question.scenarios])
    left_out = next(filter(None, errors.values()), None)
    return analyse_recovery(fit, question._replace(scenarios=list(scenarios)), left_out=left_out)


@checked
def project(
    source: PriorsOrFit,
    changes: Mapping[str, Any] | None = None,
    *,
    f: Any = None,
    deaths: Any = None,
    years: int = DEFAULT_YEARS,
    target: float = DEFAULT_DYNAMICS.target,
    shape: float = DEFAULT_DYNAMICS.shape,
    process_sd: float = DEFAULT_DYNAMICS.process_sd,
    by_year: int | None = None,
    probability: float | None = None,
    estimate: str | None = None,
) -> Projection:
    """Project a depleted population under constant fishing mortalities or yearly deaths, with its uncertainty.

    Each draw of the fit runs forward from `status.depletion`, with females by age and density-dependent recruitment.
    Depletion is births as a share of unfished births. Deaths fall on the ages that `[fishing]` selects. The matrix-only
    results always stand beside the constrained ones, since the allometry assumes that the population can grow.

    Parameters
    ----------
    source
        A `Fit`, the path of a saved fit, or priors, which are then fitted with the default settings. A fit is not made
        again.
    changes
        Values to set by dotted key. On a fit, only those of `[fishing]` and `[status]` can change.
    f
        One fishing mortality (1/yr) or a list of them, each a scenario. A scenario may also be a distribution, or text
        such as "0.02-0.04".
    deaths
        The same for yearly deaths of both sexes, which need `status.abundance` or `status.breeding_pairs`. There can be
        50 scenarios in all. By default they are F = 0, and `fishing.f` and `status.deaths` where those are given.
    years
        The last year, at most 1,000.
    target
        The depletion that counts as recovered.
    shape
        The exponent of density dependence. 1 is Beverton-Holt, and 2.39 is usual for marine mammals.
    process_sd
        The standard deviation of yearly lognormal noise in recruitment, whose mean is 1.
    by_year
        The year in which an aim requires the population to be at or above the target. The result then has the largest
        F that meets the aim, and the largest yearly deaths if the abundance is known.
    probability
        The probability that the aim requires, such as 0.7.
    estimate
        The estimate to set beside the matrix-only one. The default is the recommended one.

    Returns
    -------
    Projection
        Tables of the paths, the years to the target, the chance of being above it, and the most that meets the aim.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> status = {"status.depletion": 0.2, "fishing.from_age": 2}
    >>> result = br.project(br.fit("white_shark"), status, f=[0, 0.01], by_year=60, probability=0.7)
    >>> result.recovery.query("estimate == 'rt_adjusted'")["median"].tolist()
    [34.0, 59.0]
    """
    question = read_question(f, deaths, years, target, shape, process_sd, by_year, probability)
    findings = analyse_recovery(fit_with_changes(source, changes), question, estimate)
    warn(unseen_warnings(source, findings.relevant))
    return view_of(Projection, findings)
