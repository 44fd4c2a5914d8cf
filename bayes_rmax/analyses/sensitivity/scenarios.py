"""Scenarios: refit with other values, priors or estimators, on common random numbers."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
from scipy.special import ndtri

from ...demography.forms import Plan
from ...demography.outputs import OUTPUTS
from ...demography.survival import EstimatedMortality
from ...formatting.labels import input_label, is_entry_of_a_matrix, plan_as_data
from ...formatting.text import fishing_sentence
from ...inference.availability import lacks_inputs
from ...inference.discrete import ESTIMATOR
from ...inference.estimate import COMPARED, Settings, estimates_named
from ...inference.fishing_outputs import RISKS
from ...inference.fitting import run_fit
from ...inference.residuals import JUVENILE, RESIDUALS
from ...inputs.lengths import from_centimetres, unit_of
from ...inputs.population import AnyPopulation, Population
from ...inputs.resolving import resolve
from ...inputs.values import describe
from ...support.arguments import checked
from ...support.errors import ImpossibleInputs, InputError, one_or_more, plain
from ...support.files import PathLike
from ...support.progress import progress_bar, silence
from ...support.warning_records import WarningRecord, messages, once_each, warn, warning
from ...support.workers import run_jobs
from ..fit.life_history import priors_in
from ..fit.result import PriorsOrFit
from .result import BASE, PERCENTILE, ScenarioTable

MAX_SCENARIOS = 10_000
_IN_A_TAIL = (
    *("negative_growth", "no_sustainable_f", "limit_not_reached", "more_recruits_than_births", "estimates_disagree"),
    *("allometry_conflict_low", "allometry_conflict_high", "option_cannot_grow"),
)
"""The warnings that almost any animal gets when an input is fixed in one tail of its prior."""


class _Scenario(NamedTuple):
    """What was changed, and the priors that result; or the reason that they are impossible.

    Where the draw of an error is fixed, `moved` has the quantity that it moves, which people are shown in its place.
    """

    changes: dict[str, str]
    life: AnyPopulation | str
    moved: dict[str, str] | None = None

    @classmethod
    def of(cls, shown: dict[str, str], make: Callable[..., AnyPopulation], *arguments: Any) -> "_Scenario":
        try:
            return cls(shown, make(*arguments))
        except ImpossibleInputs as reason:
            return cls(shown, str(reason))

    @property
    def words(self) -> str:
        return ", ".join(f"{key} = {value}" for key, value in (self.moved or self.changes).items()) or BASE

    @property
    def label(self) -> str:
        return ", ".join(f"{key} = {value}" for key, value in self.changes.items()) or BASE

    def columns(self, plan: Plan) -> dict[str, str]:
        """How a table's row names it."""
        shown = self.moved or {
            input_label(key, plan) if is_entry_of_a_matrix(key) else key: value for key, value in self.changes.items()
        }
        names = {"varied": self.changes, "value": self.changes.values()}
        names |= {"varied_label": shown, "value_label": shown.values()}
        return {"scenario": self.label} | {column: ", ".join(parts) for column, parts in names.items()}


def _one_value(of_each: Iterable[str], level: float) -> str:
    """The value that every option gives an input, or else the percentile at which each is fixed."""
    values = set(of_each)
    return values.pop() if len(values) == 1 else f"{100 * level:.0f}{PERCENTILE}"


def _with_error_fixed(life: AnyPopulation, key: str, level: float) -> _Scenario:
    residual, score = RESIDUALS[key], float(ndtri(level))
    having = [one for one in life.lives if key in one.prior.priors]
    value = _one_value((f"{residual.of_one(one, {key: score}).item():.3g}" for one in having), level)
    # `varied` and `value` are for a program, which finds the other errors by their keys and scores.
    changes = {residual.title: value} if residual is JUVENILE else {key: f"{score:.4g}"}
    scenario = _Scenario.of(changes, life.pinned, lambda one: {key: score} if one in having else {})
    return scenario._replace(moved={residual.title: value})


def _with_input_fixed(life: AnyPopulation, key: str, level: float) -> _Scenario:
    """Correlated inputs follow it."""

    def values_of(one: Population) -> dict[str, float]:
        prior = one.whole_prior
        if key not in prior.priors:
            return {}
        linked = zip(prior.keys, prior.correlation[prior.keys.index(key)], strict=True)
        return {other: float(prior.priors[other].from_score(rho * ndtri(level))) for other, rho in linked if rho}

    values = (each[key] for each in map(values_of, life.lives) if each)
    as_given = (f"{from_centimetres(key, value, unit_of(life.entries)):.4g}" for value in values)
    return _Scenario.of({key: _one_value(as_given, level)}, life.pinned, values_of)


def _with_estimator_fixed(life: AnyPopulation, name: str) -> _Scenario:
    def values_of(one: Population) -> dict[str, float]:
        is_among_them = ESTIMATOR in one.prior.priors and name in one.estimators
        return {ESTIMATOR: float(one.estimators.index(name))} if is_among_them else {}

    return _Scenario.of({EstimatedMortality.estimators.key: name}, life.pinned, values_of)


def _one_at_a_time(life: AnyPopulation) -> Iterable[_Scenario]:
    """Each option by itself, and each uncertain input fixed at its 10th and 90th percentile."""
    for question in life.questions:
        for choice in ({question.key: option.name} for option in question.options if option.probability):
            yield _Scenario.of(choice, resolve, life, choice)
    for key in dict.fromkeys(key for one in life.lives for key in one.whole_prior.keys):
        if key == ESTIMATOR:
            names = dict.fromkeys(name for one in life.lives if key in one.prior.priors for name in one.estimators)
            yield from (_with_estimator_fixed(life, name) for name in names)
        else:
            fixed = _with_error_fixed if key in RESIDUALS else _with_input_fixed
            yield from (fixed(life, key, level) for level in (0.1, 0.9))


def _grid(life: AnyPopulation, vary: Mapping[str, Sequence[Any]]) -> Iterable[_Scenario]:
    """Each key by itself, then every combination of all the keys."""
    vary = {key: one_or_more(values) for key, values in vary.items()}
    for key, values in vary.items():
        if not values:
            raise InputError(f"the values to try for {key} are {values!r}. Give a list of them.", origin=life.origin)
    if math.prod(map(len, vary.values())) > MAX_SCENARIOS:
        raise InputError(
            f"the grid has over {MAX_SCENARIOS:,} scenarios. Vary fewer keys or values.", origin=life.origin
        )
    points = [{key: value} for key, values in vary.items() for value in values]
    if len(vary) > 1:
        points += [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]
    for point in points:
        yield _Scenario.of({plain(key): describe(value) for key, value in point.items()}, resolve, life, point)


def _fit(job: tuple[AnyPopulation | str, Settings, list[str]]) -> dict[str, Any]:
    life, settings, names = job
    if isinstance(life, str):
        return {"error": life}
    try:
        with silence():
            fit = run_fit(life, settings, names)
        return fit.to_dict() | {"records": fit.warnings_to_show}
    except InputError as error:
        return {"error": str(error), "keys": error.keys}


def _new_warnings(result: Mapping[str, Any], base: Mapping[str, Any], is_in_a_tail: bool) -> list[WarningRecord]:
    """The kinds of warning that a scenario has and the base does not."""
    known = {each.kind for each in base["records"]}
    skipped = {name: reason for name, reason in result["skipped"].items() if name not in base["skipped"]}
    found = [warning("skipped", estimates=[name], name=name, reason=reason) for name, reason in skipped.items()]
    expected = ["correlation_dropped", *(_IN_A_TAIL if is_in_a_tail else ())]  # fixing an input is the point
    return found + [each for each in result["records"] if each.kind not in known and each.code not in expected]


def _without_effect(
    keys: Iterable[str], cases: Sequence[_Scenario], results: Mapping[str, Any], known: Sequence[WarningRecord]
) -> list[WarningRecord]:
    """A warning for each varied key whose values all give one result, alone and beside any other changes."""

    def outputs(case: _Scenario) -> Any:
        estimates = results[case.label].get("estimates", {})
        return {name: {key: each[key] for key in each if key in OUTPUTS} for name, each in estimates.items()}

    def has_effect(key: str) -> bool:
        by_other_changes: dict[Any, Any] = {(): outputs(cases[0])}
        for case in (each for each in cases if key in each.changes):
            others = tuple(pair for pair in case.changes.items() if pair[0] != key)
            found = outputs(case)
            if by_other_changes.setdefault(others, found) != found:
                return True
        return False

    said = [each for each in known if each.code == "change_has_no_effect"]
    return [
        warning("change_has_no_effect.varied", keys=[key])
        for key in keys
        if not any(each.names_any([key]) for each in said) and not has_effect(key)
    ]


def _rows(names: dict[str, str], result: Mapping[str, Any], base: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """One for each estimate and output of a scenario that was fitted."""
    for name, quantities in result["estimates"].items():
        diagnostics, before = result["diagnostics"][name], base["estimates"].get(name, {})
        for quantity in (key for key in quantities if key in OUTPUTS):
            row = names | {"estimate": name, "quantity": quantity} | quantities[quantity]
            row["mcse"] = diagnostics["mcse"][quantity]
            row |= {risk: diagnostics[risk] for risk in RISKS if risk in diagnostics}
            if quantity in before:
                row["change"] = row["median"] - before[quantity]["median"]
            yield row | {"alpha_hat": result["alpha_hat"], "error": "", "recommended": name == base["recommended"]}


def run_scenarios(
    life: AnyPopulation,
    vary: Mapping[str, Sequence[Any]] | None,
    swap: Any,
    estimates: Iterable[str] | None,
    settings: Settings,
    workers: int | None,
    executor: Executor | None,
) -> ScenarioTable:
    """The result of `scenarios`. The caller passes the warnings on."""
    swap = swap if isinstance(swap, Mapping) else {str(other): other for other in one_or_more(swap)}
    cases = [_Scenario({}, life), *_grid(life, vary or {})]
    cases += [_Scenario.of({"priors": str(label)}, resolve, priors_in(other)) for label, other in swap.items()]
    if not vary and not swap:
        cases += _one_at_a_time(life)
    cases = list({case.label: case for case in cases}.values())
    names = estimates_named(estimates) or [name for name in COMPARED if not lacks_inputs(name, life)] or ["dim"]
    lives = [one for case in cases if not isinstance(case.life, str) for one in case.life.lives]
    layout = tuple(dict.fromkeys(key for one in lives for key in one.prior.keys))
    settings = replace(settings, layout=layout)
    results = {}
    with progress_bar("scenarios", len(cases), "fits") as bar:
        jobs = ((case.label, (case.life, settings, names)) for case in cases)
        for label, result in run_jobs(_fit, jobs, len(cases), workers, executor):
            results[label] = result
            bar.update()

    if "error" in results[BASE]:
        raise InputError(results[BASE]["error"], keys=results[BASE]["keys"])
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
            labelled += [(case.words, each) for each in _new_warnings(result, base, not vary and not swap)]
            rows += _rows(case.columns(life.shared_plan), result, base)
    warnings += once_each(labelled, "scenarios")
    if not rows:
        raise InputError(f"no scenario gave an estimate. {' '.join(messages(warnings[-1:]))}", origin=life.origin)
    warnings += _without_effect(map(plain, vary or ()), cases, results, warnings)
    return ScenarioTable(
        table=pd.DataFrame(rows + impossible),
        records=warnings,
        asked=names,
        failed=[[label, name] for label, each in results.items() for name in each.get("failed", ())],
        fishing=f"Base priors: {fishing_sentence(life)}",
        plan=plan_as_data(life.shared_plan),
    )


@checked
def scenarios(
    prior: PriorsOrFit,
    vary: Mapping[str, Sequence[Any]] | None = None,
    swap: Mapping[str, PriorsOrFit] | Sequence[PriorsOrFit] | PathLike | None = None,
    *,
    estimates: Iterable[str] | None = None,
    draws: int = 4000,
    seed: int = 1,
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
    estimates
        By default matrix and rt_adjusted, or dim where there is no fecundity.
    draws
        The number of posterior draws in each estimate.
    seed
        The random seed, which every scenario shares.
    workers
        The number of processes. By default, all cores are used.
    executor
        Any `concurrent.futures` executor, to use in place of those processes.

    Returns
    -------
    pandas.DataFrame
        A row for each scenario, estimate and output. `change` is its median less the base median, and
        `recommended` marks the estimate to report for the base priors. An impossible scenario has one row, with the
        reason under `error`. `varied_label` and `value_label` are for people: where a scenario fixes the draw of an
        error, they give the quantity that it moves, such as survival to first breeding, and they name an entry of a
        stage matrix by its stages.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> table = br.scenarios("petrel", {"allometry.a_rt": [0.9, 1.1]})
    >>> table.query("estimate == 'rt_adjusted' and quantity == 'r_max'")["change"].round(3).tolist()
    [0.0, -0.007, 0.007]
    """
    life, settings = resolve(priors_in(prior)).require(), Settings(draws=draws, seed=seed)
    result = run_scenarios(life, vary, swap, estimates, settings, workers, executor)
    warn(result.records)
    return result.table
