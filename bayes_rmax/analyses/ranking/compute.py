"""Ranking the rows of a species table by their risk, with the uncertainty of each rank."""

import base64
from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.stats import rankdata

from ...demography.backend import Array
from ...demography.selectivity import Selectivity
from ...demography.status import Status
from ...formatting.labels import GIVEN, PUBLISHED
from ...inference.availability import can_be_fitted
from ...inference.estimate import COMPARED, Settings, describe_draws
from ...inference.fitting import run_fit
from ...inputs.population import AnyPopulation
from ...inputs.species_table import SpeciesRow, SpeciesTable
from ...support.arguments import checked
from ...support.errors import InputError, choose, counted, printable, some_of
from ...support.files import PathLike
from ...support.interfaces import option
from ...support.warning_records import WarningRecord, codes_text, concerning, details, from_details, warn, warning
from ..batch.run import BatchRun, finished_run, packed_warnings, problems, todays_values
from ..fit.life_history import priors_in
from ..fit.result import PriorsOrFit
from ..pbr.draws import Removal, lacks_for_pbr, removals_of_a_row, times_the_limit
from ..pbr.limits import fit_for_pbr
from .published import EXTRAS, PRODUCTIVITY, SUSCEPTIBILITY, draws_of_extra, susceptibility_of
from .result import COLUMNS, MARKS, MEASURES, Ranking, Rows, with_a_rank

if TYPE_CHECKING:
    import pandas as pd

_KEPT = 1000
"""The quantiles of each measure that stand for a row's draws, so that a large table fits in memory."""
_DRAWS_AT_A_TIME = 50
_FAR_APART, _FEWEST_PLACES = 1 / 3, 2
"""Two ranks are very different if they are this share of the table apart, and at least this many places."""


def _vulnerability(r_max: Array, susceptibility: Array) -> Array:
    """The distance from the safe corner of the productivity-susceptibility plot, where r = 1 and s = 0."""
    return np.hypot(1 - np.minimum(r_max, 1), susceptibility)


def _measures(draws: Mapping[str, Array], removal: Removal | None, susceptibility: Array | None) -> dict[str, Array]:
    """Each of the `MEASURES` that some draws of the inputs and outputs give."""
    found = {"r_max": draws["r_max"], "deaths_over_pbr": removal.deaths_over_pbr if removal else None}
    if "r_fished" in draws:
        found["f_over_limit"] = times_the_limit(draws[Selectivity.f.key], draws["f_spr_mer"])
    if susceptibility is not None:
        size = np.size(susceptibility) if np.ndim(draws["r_max"]) == 0 else len(draws["r_max"])
        found["vulnerability"] = _vulnerability(draws["r_max"], np.resize(susceptibility, size))
    return {key: np.atleast_1d(each) for key, each in found.items() if each is not None}


def _with_interval(key: str, draws: Array) -> dict[str, float]:
    found = describe_draws(draws)
    return {key: found["median"]} | {f"{key}_{end}": found[end] for end in ("q2.5", "q97.5")}


def _packed(draws: np.ndarray) -> str:
    middles = ((np.arange(_KEPT) + 0.5) / _KEPT * len(draws)).astype(int)
    with np.errstate(over="ignore"):
        return base64.b64encode(np.sort(draws)[middles].astype("<f4").tobytes()).decode()


class _Basis(NamedTuple):
    """What a row's measures rest on: the draws and any PBR under each name, from the leading one; and its warnings."""

    draws: dict[str, Mapping[str, Array]]
    removals: dict[str, Removal]
    warnings: list[WarningRecord]
    cells: dict[str, Any]


def _of_a_life_history(life: AnyPopulation, settings: Settings) -> _Basis:
    """Only the estimates that are ranked are fitted."""
    fit = run_fit(life, settings, COMPARED if life.has_fecundity else ["dim"])
    if fit.lead.recommended is None and life.has_fecundity:
        fit = run_fit(life, settings)
    leading = fit.pick_for_advice(None if fit.estimates else "dim")
    names = fit.shown_with(leading)
    removals, warnings = removals_of_a_row(fit, names)
    unasked = set(fit.warnings) - set(fit.warnings_to_show)
    shown = concerning([each for each in warnings if each not in unasked], *names)
    cells = {
        "in_conflict": fit.lead.in_conflict,
        "p_overfishing": fit.estimates[leading].diagnostics.get("p_overfishing"),
    }
    cells["has_agreed_r_max"] = bool(removals) and life.gives(Status.r_max.key)
    draws = {name: life.marginals.fixed | fit.columns(name) for name in names}
    return _Basis(dict(draws), removals, [*shown, *fit.fixed_rt_warnings(leading)], cells)


def _of_published_values(life: AnyPopulation, productivity: Array | None, settings: Settings) -> _Basis:
    """PBR needs an agreed R_max, which also stands for r_max where there is no productivity."""
    warnings = life.screened(life.warnings, [Status.section])
    if not life.gives(Status.r_max.key):
        return _Basis({PUBLISHED: {"r_max": productivity}}, {}, warnings, {})
    if error := lacks_for_pbr(life):
        raise error
    removal = Removal.without_a_life_history(fit_for_pbr(life, settings=settings))
    name, r_max = (GIVEN, np.log1p(removal.r_max)) if productivity is None else (PUBLISHED, productivity)
    return _Basis({name: {"r_max": r_max}}, {name: removal}, warnings, {"has_agreed_r_max": name != GIVEN})


def what_ranks_need(life: AnyPopulation, row: SpeciesRow, settings: Settings) -> dict[str, Any]:
    """A row's cells but for its ranks, and the quantiles of its measures."""
    productivity = draws_of_extra(PRODUCTIVITY, row.extras, settings)
    susceptibility = susceptibility_of(row.extras, settings)
    if can_be_fitted(life) or (productivity is None and not life.gives(Status.r_max.key)):
        draws, removals, warnings, cells = _of_a_life_history(life, settings)
        warnings += [] if productivity is None else [warning("productivity_unused")]
    else:
        draws, removals, warnings, cells = _of_published_values(life, productivity, settings)
    leading = next(iter(draws))
    cells |= {"estimate": leading, "deaths_are": life.deaths_are} | todays_values(life)
    if susceptibility is not None:
        cells |= _with_interval(SUSCEPTIBILITY.label, susceptibility)
    measures = {name: _measures(own, removals.get(name), susceptibility) for name, own in draws.items()}
    for key, each in measures[leading].items():
        cells |= _with_interval(key, each)
    cells |= {f"{key}_matrix": describe_draws(each)["median"] for key, each in measures.get("matrix", {}).items()}
    if removals:
        cells |= _with_interval("pbr", removals[leading].pbr) | {"p_exceeds": removals[leading].p_exceeds}
    return {
        "name": life.name,
        "cells": cells,
        "quantiles": {key: _packed(each) for key, each in measures[leading].items()},
        "warning_details": details(warnings),
    }


def _rank_ends(risks: np.ndarray, ties: str, level: float) -> np.ndarray:
    """A quantile of each row's rank, from populations × draws in which the lowest value comes first."""
    ranks = np.empty(risks.shape, np.int32)
    for start in range(0, _KEPT, _DRAWS_AT_A_TIME):
        part = slice(start, start + _DRAWS_AT_A_TIME)
        ranks[:, part] = rankdata(risks[:, part], ties, axis=0)
    return np.quantile(ranks, level, axis=1, method="inverted_cdf", overwrite_input=True)


def _add_ranks(rows: Sequence[dict[str, Any]], quantiles: Sequence[str], by: str, settings: Settings) -> None:
    """Rank rows by their medians, and give each the interval of its rank among independent draws of all of them.

    Every row is fitted with the same seed, so their draws move together until each is shuffled on its own stream. That
    follows the row's name, so that the order of the table does not matter.
    """
    sign, risks, seen = MEASURES[by].sign, np.empty((len(rows), _KEPT), np.float32), Counter[str]()
    for row, packed, risk in zip(rows, quantiles, risks, strict=True):
        seen[row["name"]] += 1
        stream = settings.rng(f"rank {seen[row['name']]} of {row['name']!a}")
        risk[:] = sign * stream.permutation(np.frombuffer(base64.b64decode(packed), "<f4"))
    ranks = rankdata([sign * row[by] for row in rows], "min")
    alone = rankdata([sign * row[by if row["r_max_matrix"] is None else f"{by}_matrix"] for row in rows], "min")
    lows, highs = np.minimum(_rank_ends(risks, "min", 0.025), ranks), np.maximum(_rank_ends(risks, "max", 0.975), ranks)
    far = max(_FAR_APART * len(rows), _FEWEST_PLACES)
    for row, own, low, high, other in zip(
        rows, *(each.astype(int).tolist() for each in (ranks, lows, highs, alone)), strict=True
    ):
        row |= {"rank": own, "rank_q2.5": low, "rank_q97.5": high, "ranked_by": by}
        if row["r_max_matrix"] is not None:
            row |= {"rank_matrix": other, "ranks_differ": abs(own - other) >= far}


def ranks_that_differ(rows: Rows) -> list[WarningRecord]:
    """A warning if any rows' two ranks are far apart."""
    if not (differing := [row for row in rows if row["ranks_differ"]]):
        return []
    most = max(differing, key=lambda row: abs(row["rank"] - row["rank_matrix"]))
    ranks = {"rank": most["rank"], "other": most["rank_matrix"], "name": printable(most["name"])}
    return [warning("ranks_differ", count=counted(len(differing), "population"), **ranks)]


def measures_passed_over(rows: Rows) -> list[WarningRecord]:
    """A warning for each measure that would have set the ranks, if every row had it and not only some."""
    rows, found = with_a_rank(rows), []
    for key, each in MEASURES.items():
        if not (lacking := [printable(row["name"]) for row in rows if row[key] is None]):
            break
        if len(lacking) < len(rows):
            found.append(warning("measure_incomplete", measure=each.words, names=some_of(lacking), needs=each.needs))
    return found


def read_measure(by: str | None) -> str | None:
    """The measure that a user names, if any."""
    return None if by is None else choose("by", by, MEASURES)


def _usual_measure(results: Sequence[Mapping[str, Any]]) -> str:
    """The first that every row has. An agreed R_max is no ground for a rank, so a row with nothing more has no say."""
    with_a_say = [each for each in results if each["cells"]["estimate"] != GIVEN or len(each["quantiles"]) > 1]
    return next(key for key in MEASURES if all(key in each["quantiles"] for each in with_a_say or results))


def ranking_of(results: BatchRun, asked: str | None) -> Ranking:
    """The ranks of a finished run: by the measure named, or else by the first that every fitted row has."""
    stored = list(results)
    fitted = [result for _, result in stored if "error" not in result]
    by = asked or _usual_measure(fitted)
    if fitted and not any(by in result["quantiles"] for result in fitted):
        fix = f"It needs {MEASURES[by].needs}. Add that, or leave {option('by')} out."
        raise InputError(f"no row has {MEASURES[by].words} to rank by. {fix}", origin=results.table.table.origin)
    rows, ranked = [], []
    for source, result in stored:
        if "error" not in result and by not in result["quantiles"]:
            reason = f"it has no {MEASURES[by].words} to rank by. Give {MEASURES[by].needs}."
            result["error"] = results.table.locate(source, reason, ())
        row = dict.fromkeys(COLUMNS) | {"name": result["name"], "row": source.row, "error": result.get("error")}
        row |= dict.fromkeys(MARKS, False) | {"deaths_are": ""} | result.get("cells", {})
        rows.append(row | {"warnings": codes_text(from_details(result.get("warning_details", ())))})
        if "error" not in result:
            ranked.append((rows[-1], result["quantiles"][by]))
    if ranked:
        _add_ranks([row for row, _ in ranked], [packed for _, packed in ranked], by, results.settings)
    rows.sort(key=lambda row: (row["rank"] or np.inf, row["r_max"] if row["rank"] else 0))
    errors, of_the_rows = problems(stored)
    warnings = ranks_that_differ(rows)
    if not asked:
        warnings += measures_passed_over(rows)
    return Ranking(rows=rows, errors=errors, records=warnings + of_the_rows, warnings_by_row=packed_warnings(stored))


@checked
def rank(
    table: Any,
    template: PriorsOrFit | None = None,
    columns: Mapping[str, str] | None = None,
    *,
    by: str | None = None,
    sheet: str | None = None,
    engine: str = "importance",
    draws: int = 4000,
    seed: int = 1,
    tolerance: float = 0.01,
    workers: int | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    where: Mapping[str, Any] | None = None,
) -> "pd.DataFrame":
    """Rank the populations of a table by their risk, with the uncertainty of each rank.

    It takes what `batch` takes, or a published table of stocks with N_min, R_max, the recovery factor and deaths. A
    column `productivity` gives r_max for a row that has no life history. `susceptibility`, from 0 to 1, may also be
    given as its factors: `availability`, `encounterability`, `selectivity` and `post_capture_mortality`.

    Parameters
    ----------
    table
        A DataFrame, or the path of a text file or a workbook, with `name` and dotted keys as columns.
    template
        Priors that the rows share. They need not be complete.
    columns
        Your own headers, mapped to keys.
    by
        "deaths_over_pbr", "f_over_limit", "vulnerability" or "r_max". By default, the first that every row has.
    sheet
        The name of the sheet to read, where several sheets of a workbook hold a table.
    engine
        "importance", "abc" or "nuts", as for `fit`.
    draws
        The number of posterior draws in each estimate.
    seed
        The random seed. A row's r_max is that of `fit` with this seed.
    tolerance
        For the "abc" engine, how close r_max × generation time must be to the allometric value.
    workers
        The number of processes. By default, all cores are used.
    executor
        Any `concurrent.futures` executor, to use in place of those processes.
    checkpoint
        A file that keeps finished rows. A rerun goes on from it.
    where
        The value, or values, that a row must have in each column named, or a comparison such as ``">=2015"``.

    Returns
    -------
    pandas.DataFrame
        A row for each population, from `rank` 1, which is most at risk. It has the 95% interval of the rank, the
        measures in the leading `estimate`, and their matrix-only medians. `ranks_differ` marks a row that the
        matrix-only estimate ranks very differently, and `in_conflict` one whose life table conflicts with the
        allometry. A bad row comes last, with no rank and with its message under `error`, and raises an `RmaxWarning`.

    Examples
    --------
    >>> import pandas as pd
    >>> import bayes_rmax as br
    >>> birds = pd.DataFrame({"name": ["Shag", "Albatross"], "maturity.age": ["4-5", "10-12"]})
    >>> shared = {"animal": "seabird", "survival.adult": "0.9-0.95"}
    >>> br.rank(birds, shared)[["name", "rank", "rank_q2.5", "rank_q97.5"]].to_numpy().tolist()
    [['Albatross', 1, 1, 2], ['Shag', 2, 1, 2]]
    """
    settings, by = Settings(engine, draws, seed, tolerance), read_measure(by)
    rows = SpeciesTable(table, priors_in(template), columns, sheet, where, EXTRAS)
    with finished_run(rows, settings, what_ranks_need, checkpoint, workers, executor) as results:
        ranking = ranking_of(results, by)
    warn([*rows.warnings, *ranking.errors, *ranking.records])
    return ranking.as_table().table
