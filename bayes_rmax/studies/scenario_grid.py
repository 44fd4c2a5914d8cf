"""Scenarios: refit with other values, priors or estimators, on common random numbers."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
from scipy.special import ndtri

from ..analysis.power import power_scaling
from ..analysis.variance import variance_shares
from ..api.fits import Fit, PriorsOrFit
from ..api.life_history import priors_in
from ..demography.outputs import OUTPUTS
from ..demography.survival import EstimatedMortality
from ..formatting.findings import Findings
from ..formatting.labels import plan_attrs
from ..formatting.sensitivity import QUANTITIES, sensitivity_findings
from ..formatting.text import fishing_sentence
from ..inference.availability import lacks_inputs
from ..inference.estimate import COMPARED, Settings, estimates_named
from ..inference.fishing_outputs import RISKS
from ..inference.fitting import run_fit
from ..inference.residuals import JUVENILE, RESIDUALS
from ..inference.result import Result
from ..inputs.lengths import from_centimetres, unit_of
from ..inputs.population import Population, resolve
from ..inputs.values import describe
from ..support.arguments import checked
from ..support.errors import ImpossibleInputs, InputError, message_of, one_or_more, plain
from ..support.files import PathLike
from ..support.interfaces import filled, named
from ..support.progress import progress_bar, silence
from ..support.warning_records import WarningRecord, messages, once_each, warn, warning, warning_fields
from ..support.wrapping import wrap
from .workers import run_jobs

BASE = "base"
MAX_SCENARIOS = 10_000
_IN_A_TAIL = (
    *("negative_growth", "no_sustainable_f", "limit_not_reached", "more_recruits_than_births", "estimates_disagree"),
    *("allometry_conflict_low", "allometry_conflict_high"),
)
"""The warnings that almost any animal gets when an input is fixed in one tail of its prior."""


class _Scenario(NamedTuple):
    """What was changed, and the priors that result; or the reason that they are impossible.

    Where the draw of an error is fixed, `moved` has the quantity that it moves, which people are shown in its place.
    """

    changes: dict[str, str]
    life: Population | str
    moved: dict[str, str] | None = None

    @classmethod
    def of(cls, shown: dict[str, str], make: Callable[..., Population], *arguments: Any) -> "_Scenario":
        try:
            return cls(shown, make(*arguments))
        except ImpossibleInputs as reason:
            return cls(shown, message_of(reason))

    @property
    def term(self) -> str:
        return ", ".join(f"{named(key)} = {value}" for key, value in (self.moved or self.changes).items()) or BASE

    @property
    def label(self) -> str:
        return ", ".join(f"{key} = {value}" for key, value in self.changes.items()) or BASE

    def columns(self) -> dict[str, str]:
        """How a table's row names it."""
        shown = self.moved or self.changes
        names = {"varied": self.changes, "value": self.changes.values()}
        names |= {"varied_label": shown, "value_label": shown.values()}
        return {"scenario": self.label} | {column: ", ".join(parts) for column, parts in names.items()}


def _with_error_fixed(life: Population, key: str, score: float) -> _Scenario:
    residual = RESIDUALS[key]
    value = f"{residual.values(life, {key: score}).item():.3g}"
    # Programs select the other errors' rows by their keys and scores.
    changes = {residual.title: value} if residual is JUVENILE else {key: f"{score:.4g}"}
    return _Scenario.of(changes, life.pinned, {key: score})._replace(moved={residual.title: value})


def _one_at_a_time(life: Population) -> Iterable[_Scenario]:
    """Each uncertain input fixed at its 10th and 90th percentile, with correlated ones following it."""
    prior = life.whole_prior
    for i, key in enumerate(prior.keys):
        if key == EstimatedMortality.estimator.key:
            for number, name in enumerate(life.estimators):
                yield _Scenario.of({EstimatedMortality.estimators.key: name}, life.pinned, {key: float(number)})
            continue
        for z in ndtri([0.1, 0.9]):
            if key in RESIDUALS:
                yield _with_error_fixed(life, key, float(z))
                continue
            linked = [(other, rho) for other, rho in zip(prior.keys, prior.correlation[i], strict=True) if rho]
            values = {other: float(prior.priors[other].from_score(rho * z)) for other, rho in linked}
            as_given = from_centimetres(key, values[key], unit_of(life.entries))
            yield _Scenario.of({key: f"{as_given:.4g}"}, life.pinned, values)


def _grid(life: Population, vary: Mapping[str, Sequence[Any]]) -> Iterable[_Scenario]:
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


def _fit(job: tuple[Population | str, Settings, list[str]]) -> dict[str, Any]:
    life, settings, names = job
    if isinstance(life, str):
        return {"error": life}
    try:
        with silence():
            fit = run_fit(life, settings, names)
        return fit.to_dict() | {"records": fit.warnings_to_show}
    except InputError as error:
        return {"error": message_of(error), "keys": error.keys}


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
            if by_other_changes.setdefault(others, found := outputs(case)) != found:
                return True
        return False

    said = [each for each in known if each.code == "change_has_no_effect"]
    return [
        warning("change_has_no_effect.varied", keys=[key])
        for key in keys
        if not any(each.names_any([key]) for each in said) and not has_effect(key)
    ]


def _scenario_table(
    life: Population,
    vary: Mapping[str, Sequence[Any]] | None,
    swap: Any,
    estimates: Iterable[str] | None,
    settings: Settings,
    workers: int | None,
    executor: Executor | None,
) -> tuple[pd.DataFrame, list[WarningRecord]]:
    swap = swap if isinstance(swap, Mapping) else {str(other): other for other in one_or_more(swap)}
    cases = [_Scenario({}, life), *_grid(life, vary or {})]
    cases += [_Scenario.of({"priors": str(label)}, resolve, priors_in(other)) for label, other in swap.items()]
    if not vary and not swap:
        cases += _one_at_a_time(life)
    cases = list({case.label: case for case in cases}.values())
    names = estimates_named(estimates) or [name for name in COMPARED if not lacks_inputs(name, life)] or ["dim"]
    layout = tuple(
        dict.fromkeys(key for case in cases if not isinstance(case.life, str) for key in case.life.prior.keys)
    )
    settings = replace(settings, layout=layout)
    results = {}
    with progress_bar("scenarios", len(cases), "fits") as bar:
        jobs = ((case.label, (case.life, settings, names)) for case in cases)
        for label, result in run_jobs(_fit, jobs, len(cases), workers, executor):
            results[label] = result
            bar.update()

    if "error" in results[BASE]:
        raise InputError(results[BASE]["error"], keys=results[BASE]["keys"])
    rows, failed, base, warnings = [], [], results[BASE], list(results[BASE]["records"])
    warnings += [warning("skipped", estimates=[name], name=name, reason=why) for name, why in base["skipped"].items()]
    labelled: list[tuple[str, WarningRecord]] = []
    for case in cases:
        result = results[case.label]
        about = case.columns()
        if "error" in result:
            labelled.append((case.term, warning("not_fitted.scenario", error=result["error"])))
            failed.append(about | {"error": filled(result["error"]), "recommended": False})
            continue
        labelled += [(case.term, each) for each in _new_warnings(result, base, not vary and not swap)]
        for name, quantities in result["estimates"].items():
            for quantity in (key for key in quantities if key in OUTPUTS):
                row = about | {"estimate": name, "quantity": quantity} | quantities[quantity]
                row["mcse"] = result["diagnostics"][name]["mcse"][quantity]
                row |= {risk: found for risk in RISKS if (found := result["diagnostics"][name].get(risk)) is not None}
                if quantity in base["estimates"].get(name, ()):
                    row["change"] = quantities[quantity]["median"] - base["estimates"][name][quantity]["median"]
                rows.append(
                    row | {"alpha_hat": result["alpha_hat"], "error": "", "recommended": name == base["recommended"]}
                )
    warnings += once_each(labelled, "scenarios")
    if not rows:
        raise InputError(f"no scenario gave an estimate. {' '.join(messages(warnings[-1:]))}", origin=life.origin)
    warnings += _without_effect(map(plain, vary or ()), cases, results, warnings)
    table = pd.DataFrame(rows + failed)
    table = table[sorted(table, key=lambda column: column.endswith("_label"))]  # the released columns keep their places
    table.attrs = warning_fields(warnings) | plan_attrs(life.plan) | {"asked": names}
    table.attrs["failed"] = [[label, name] for label, each in results.items() for name in each.get("failed", ())]
    table.attrs["fishing"] = f"Base priors: {fishing_sentence(life)}"
    return table, warnings


def analyse_sensitivity(
    fit: Result,
    estimate: str | None = None,
    vary: Mapping[str, Sequence[Any]] | None = None,
    swap: Sequence[str] = (),
    workers: int | None = None,
    executor: Executor | None = None,
    in_full: bool = True,
) -> Findings:
    """Scenarios, power-scaling and variance shares. Unless `in_full`, it is of r_max, without power-scaling."""
    name = fit.pick(estimate)
    shown = {name, *(fit.compared if estimate is None else ["matrix"])}
    names = [each for each in fit.estimates if each in shown]
    settings = Settings(draws=fit.settings.draws, seed=fit.settings.seed)
    cases, warnings = _scenario_table(fit.priors(), vary, swap, names, settings, workers, executor)
    quantities = QUANTITIES[:1] if not in_full else QUANTITIES if fit.life.fishing else QUANTITIES[:2]
    frames = {"scenarios": cases}
    if in_full:
        frames["power_scaling"] = power_scaling(wrap(Fit, fit), name, quantities=quantities)
    frames["variance_shares"] = variance_shares(wrap(Fit, fit), quantities=quantities)
    return sensitivity_findings(fit, name, frames, quantities, warnings, not vary and not swap)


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
        nor `swap`, each uncertain input is fixed in turn at its 10th and 90th percentile.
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
        error, they give the quantity that it moves, such as survival to first breeding.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> table = br.scenarios("petrel", {"allometry.a_rt": [0.9, 1.1]})
    >>> table.query("estimate == 'rt_adjusted' and quantity == 'r_max'")["change"].round(3).tolist()
    [0.0, -0.007, 0.007]
    """
    life, settings = resolve(priors_in(prior)).require(), Settings(draws=draws, seed=seed)
    table, warnings = _scenario_table(life, vary, swap, estimates, settings, workers, executor)
    warn(warnings)
    return table
