"""Scenarios: refit with other values, priors or estimators, on common random numbers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...demography.outputs import OUTPUTS
from ...formatting.findings import records
from ...formatting.labels import GIVEN, plan_as_data
from ...formatting.text import fishing_sentence
from ...inference.availability import lacks_inputs
from ...inference.estimate import COMPARED, Settings, estimates_named
from ...inference.fishing_outputs import RISKS
from ...inference.result import Result
from ...inputs.population import AnyPopulation
from ...inputs.resolving import resolve
from ...support.arguments import checked
from ...support.errors import InputError, one_or_more, plain
from ...support.files import PathLike
from ...support.interfaces import option
from ...support.progress import progress_bar, silence
from ...support.warning_records import WarningRecord, messages, once_each, warn, warning
from ...support.workers import run_jobs
from ..fit.life_history import priors_in
from ..fit.result import PriorsOrFit
from .cases import Scenario, grid, one_at_a_time
from .draws import keys_in
from .outputs import Assessed, Quantity
from .quantities import assess_all, decisions_that_need, enters_no_output, fitted_for, quantities_named
from .result import BASE, ScenarioTable
from .variance import shares_of

_IN_A_TAIL = (
    *("negative_growth", "no_sustainable_f", "limit_not_reached", "more_recruits_than_births", "estimates_disagree"),
    *("allometry_conflict_low", "allometry_conflict_high", "option_cannot_grow", "minimum_above_count"),
)
"""The warnings that almost any animal gets when an input is fixed in one tail of its prior."""


class Study(NamedTuple):
    """What is asked of every scenario: its settings, the estimates, any that was chosen, and the quantities."""

    settings: Settings
    names: list[str]
    chosen: str | None
    quantities: list[Quantity]

    def assessed(self, life: AnyPopulation) -> Assessed:
        """A fit of some priors. Where inputs are pinned, the base priors have passed the checks of any decision."""
        fit = fitted_for(life, self.quantities, self.settings, self.names)
        if any(each.is_a_decision for each in self.quantities) and not life.pins:
            return assess_all(fit, self.quantities, self.chosen if self.chosen in fit.estimates else None)
        return Assessed(fit, fit.leading() or GIVEN, fit.warnings_to_show)


def default_quantities(life: AnyPopulation, vary: Iterable[str]) -> list[Quantity]:
    """Any decisions that alone show the effect of a varied key, and then every output."""
    return [*decisions_that_need(vary, life), *map(Quantity, OUTPUTS)]


def _summaries(fit: Result, name: str, quantities: Sequence[Quantity]) -> dict[str, dict[str, float]]:
    found: dict[str, dict[str, float]] = {}
    for each in quantities:
        if each.key not in found and each.is_in(fit, name):
            found[each.key] = each.summary(fit, name)
    return found


def _fit(job: tuple[AnyPopulation | str, Study]) -> dict[str, Any]:
    life, study = job
    if isinstance(life, str):
        return {"error": life}
    try:
        with silence():
            fit, _, warnings = study.assessed(life)
            names = [name for name in [*study.names, GIVEN] if name not in fit.skipped]
            estimates = {name: _summaries(fit, name, study.quantities) for name in names}
    except InputError as error:
        return {"error": str(error), "keys": error.keys}
    diagnostics = {name: each.diagnostics for name, each in fit.estimates.items()}
    return {
        "estimates": estimates,
        "risks": {name: {risk: each[risk] for risk in RISKS if risk in each} for name, each in diagnostics.items()},
        "alpha_hat": life.convention,
        "recommended": fit.lead.recommended,
        "skipped": fit.skipped,
        "failed": list(fit.failures),
        "records": warnings,
        "kinds": {each.kind for each in (*warnings, *fit.warnings_to_show)},
        "fishing": fishing_sentence(fit.life),
    }


def _new_warnings(result: Mapping[str, Any], base: Mapping[str, Any], is_in_a_tail: bool) -> list[WarningRecord]:
    """The kinds of warning that a scenario has and the base does not."""
    skipped = {name: reason for name, reason in result["skipped"].items() if name not in base["skipped"]}
    found = [warning("skipped", estimates=[name], name=name, reason=reason) for name, reason in skipped.items()]
    expected = ["correlation_dropped", *(_IN_A_TAIL if is_in_a_tail else ())]  # fixing an input is the point
    return found + [each for each in result["records"] if each.kind not in base["kinds"] and each.code not in expected]


def _without_effect(
    keys: Iterable[str], cases: Sequence[Scenario], results: Mapping[str, Any], known: Sequence[WarningRecord]
) -> list[str]:
    """The varied keys whose values all give one result, alone and beside any other changes, unless that is known."""

    def outputs(case: Scenario) -> str:
        return repr(results[case.label].get("estimates"))  # as text, in which NaN is equal to itself

    def has_effect(key: str) -> bool:
        by_other_changes: dict[Any, Any] = {(): outputs(cases[0])}
        for case in (each for each in cases if key in each.changes):
            others = tuple(pair for pair in case.changes.items() if pair[0] != key)
            found = outputs(case)
            if by_other_changes.setdefault(others, found) != found:
                return True
        return False

    said = [each for each in known if each.code == "change_has_no_effect"]
    return [key for key in keys if not any(each.names_any([key]) for each in said) and not has_effect(key)]


def _no_effect(key: str, study: Study) -> WarningRecord:
    if enters_no_output(key) and not any(each.is_a_decision for each in study.quantities):
        return warning("change_has_no_effect.only_a_decision", keys=[key], argument=option("quantities", "--of"))
    return warning("change_has_no_effect.varied", keys=[key])


def _rows(names: dict[str, str], result: Mapping[str, Any], base: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """One for each estimate and quantity of a scenario that was fitted."""
    for name, quantities in result["estimates"].items():
        before = base["estimates"].get(name, {})
        for quantity, summary in quantities.items():
            row = names | {"estimate": name, "quantity": quantity} | summary | {"mcse": summary.get("mcse", np.nan)}
            row |= result["risks"].get(name, {})
            if quantity in before:
                now, then = row["median"], before[quantity]["median"]
                row["change"] = 0.0 if now == then else now - then  # both may be infinite
            yield row | {"alpha_hat": result["alpha_hat"], "error": "", "recommended": name == base["recommended"]}


def _by_label(swap: Any) -> Mapping[Any, Any]:
    return swap if isinstance(swap, Mapping) else {str(other): other for other in one_or_more(swap)}


def _cases(life: AnyPopulation, vary: Mapping[str, Sequence[Any]], swap: Any, study: Study) -> list[Scenario]:
    def matters(key: str) -> bool:
        return any(each.depends_on(key, life, name) for each in study.quantities for name in study.names or [GIVEN])

    cases = [Scenario({}, life), *grid(life, vary)]
    cases += [
        Scenario.of({"priors": str(label)}, resolve, priors_in(other)) for label, other in _by_label(swap).items()
    ]
    if len(cases) == 1:
        for each in study.quantities:
            life = each.with_defaults(life)
        cases += one_at_a_time(life, matters)
    return list({case.label: case for case in cases}.values())


def _results(cases: Sequence[Scenario], study: Study, workers: int | None, executor: Executor | None) -> dict[str, Any]:
    lives = [one for case in cases if not isinstance(case.life, str) for one in case.life.lives]
    layout = tuple(dict.fromkeys(key for one in lives for key in one.prior.keys))
    study, results = study._replace(settings=replace(study.settings, layout=layout)), {}
    with progress_bar("scenarios", len(cases), "fits") as bar:
        jobs = ((case.label, (case.life, study)) for case in cases)
        for label, result in run_jobs(_fit, jobs, len(cases), workers, executor):
            results[label] = result
            bar.update()
    if "error" in results[BASE]:
        raise InputError(results[BASE]["error"], keys=results[BASE]["keys"])
    return results


def _with_shares(table: pd.DataFrame, cases: Sequence[Scenario], shares: pd.DataFrame) -> pd.DataFrame:
    """With the share of the input that each scenario fixes."""
    of_each = {
        (row["estimate"], row["quantity"], key): row["share"]
        for row in records(shares)
        for key in keys_in(row["input"])
    }
    keys = table["scenario"].map({case.label: case.key for case in cases})
    rows = zip(table["estimate"], table["quantity"], keys, strict=True)
    return table.assign(share=[of_each.get(row, np.nan) for row in rows])


def run_scenarios(
    life: AnyPopulation,
    study: Study,
    vary: Mapping[str, Sequence[Any]] | None = None,
    swap: Any = None,
    shares: pd.DataFrame | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> ScenarioTable:
    """The result of `scenarios`, in which any `shares` of the base priors rank the inputs that are fixed in turn."""
    cases = _cases(life, vary or {}, swap, study)
    results = _results(cases, study, workers, executor)
    base = results[BASE]
    warnings = list(base["records"])
    warnings += [warning("skipped", estimates=[name], name=name, reason=why) for name, why in base["skipped"].items()]
    rows: list[dict[str, Any]] = []
    impossible = []
    labelled: list[tuple[str, WarningRecord]] = []
    for case in cases:
        result = results[case.label]
        if "error" in result:
            labelled.append((case.words, warning("not_fitted.scenario", error=result["error"])))
            impossible.append(case.columns(life.shared_plan) | {"error": result["error"], "recommended": False})
        else:
            labelled += [(case.words, each) for each in _new_warnings(result, base, bool(case.key))]
            rows += _rows(case.columns(life.shared_plan), result, base)
    warnings += once_each(labelled, "scenarios")
    if not rows:
        raise InputError(f"no scenario gave an estimate. {' '.join(messages(warnings[-1:]))}", origin=life.origin)
    warnings += [_no_effect(key, study) for key in _without_effect(map(plain, vary or ()), cases, results, warnings)]
    table = pd.DataFrame(rows + impossible)
    return ScenarioTable(
        table=table if shares is None else _with_shares(table, cases, shares),
        records=warnings,
        asked=study.names,
        failed=[[label, name] for label, each in results.items() for name in each.get("failed", ())],
        fishing=f"Base priors: {base['fishing']}",
        plan=plan_as_data(life.shared_plan),
        largest_shares=[] if shares is None else records(shares.groupby(["estimate", "quantity"]).head(2)),
    )


@checked
def scenarios(
    prior: PriorsOrFit,
    vary: Mapping[str, Sequence[Any]] | None = None,
    swap: Mapping[str, PriorsOrFit] | Sequence[PriorsOrFit] | PathLike | None = None,
    *,
    quantities: Iterable[str] | None = None,
    estimates: Iterable[str] | None = None,
    draws: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Refit under other assumptions. Every scenario uses the same random numbers.

    Parameters
    ----------
    prior
        A `LifeHistory`, the name of a shipped prior, the path of a prior file, or the same content as a dict. Of a
        `Fit` or a saved one, it takes the priors.
    vary
        Values to try, by dotted key: numbers, distributions, lists of estimators or options. Each
        key is varied alone, and then in every combination with the others. With neither `vary`
        nor `swap`, each uncertain input is fixed in turn at its 10th and 90th percentile, and each option
        of any alternatives is taken by itself.
    swap
        Whole other priors, by label. Names or paths may be given alone, and are their own labels.
    quantities
        Outputs, or decisions: "pbr", "deaths_over_pbr", "f_spr_mer" (the overfishing limit), "largest_f" or
        "years_to_recovery". Only the inputs that can move them are fixed in turn, with those of `[status]` and
        `[fishing]`. By default they are all the outputs, and any decision that a varied key of `[status]` or
        `[projection]` enters.
    estimates
        By default matrix and rt_adjusted, or dim where there is no fecundity.
    draws
        The number of posterior draws in each estimate. By default it is that of the priors, or else 4,000.
    seed
        The random seed, which every scenario shares. By default it is that of the priors, or else 1.
    workers
        The number of processes. By default, all cores are used.
    executor
        Any `concurrent.futures` executor, to use in place of those processes.

    Returns
    -------
    pandas.DataFrame
        A row for each scenario, estimate and quantity. `change` is its median less the base median, and
        `recommended` marks the estimate to report for the base priors. An impossible scenario has one row, with the
        reason under `error`. `varied_label` and `value_label` are for people: where a scenario fixes the draw of an
        error, they give the quantity that it moves, such as survival to first breeding, and they name an entry of a
        stage matrix by its stages. Where each input is fixed in turn, `share` has its share of the variance, as in
        `variance_shares`.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> table = br.scenarios("petrel", {"allometry.a_rt": [0.9, 1.1]})
    >>> table.query("estimate == 'rt_adjusted' and quantity == 'r_max'")["change"].round(3).tolist()
    [0.0, -0.007, 0.007]
    """
    life, asked = resolve(priors_in(prior)), estimates_named(estimates)
    wanted = default_quantities(life, vary or ()) if quantities is None else quantities_named(quantities, life)
    names = asked or [name for name in COMPARED if not lacks_inputs(name, life)] or ["dim"]
    study = Study(
        Settings.of(life.entries, draws=draws, seed=seed), names, asked[0] if len(asked) == 1 else None, wanted
    )
    shares = None
    if not vary and not _by_label(swap):
        shares = shares_of(study.assessed(life), [*names, GIVEN], wanted, with_totals=False).table
    result = run_scenarios(life, study, vary, swap, shares, workers, executor)
    if lacking := [each for each in wanted if quantities is not None and each.key not in set(result.table["quantity"])]:
        raise InputError(f"no estimate here has {lacking[0].key}. Choose another quantity.", origin=life.origin)
    warn(result.records)
    return result.table
