"""Ranking the rows of a species table, or several fits, by their risk, with the uncertainty of each rank."""

import base64
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.stats import rankdata

from ...formatting.labels import GIVEN
from ...inference.estimate import Settings
from ...inference.result.contents import TRACE
from ...inputs.species_table import SpeciesRow, SpeciesTable
from ...support.arguments import checked, refuse_any_given
from ...support.errors import InputError, choose, counted, printable, reason_of, some_of
from ...support.files import PathLike
from ...support.interfaces import option
from ...support.warning_records import WarningRecord, codes_text, from_details, warn, warning
from ..batch.run import BatchRun, finished_run, packed_warnings, problems
from ..fit.life_history import priors_in
from ..fit.result import PriorsOrFit
from ..sources import is_fit, load_or_fit
from .measures import KEPT, what_ranks_need, what_ranks_need_of
from .published import EXTRAS
from .result import COLUMNS, MARKS, MEASURES, Ranking, Rows, with_a_rank

if TYPE_CHECKING:
    import pandas as pd

_DRAWS_AT_A_TIME = 50
_FAR_APART, _FEWEST_PLACES = 1 / 3, 2
"""Two ranks are very different if they are this share of the table apart, and at least this many places."""


def _rank_ends(risks: np.ndarray, ties: str, level: float) -> np.ndarray:
    """A quantile of each row's rank, from populations × draws in which the lowest value comes first."""
    ranks = np.empty(risks.shape, np.int32)
    for start in range(0, KEPT, _DRAWS_AT_A_TIME):
        part = slice(start, start + _DRAWS_AT_A_TIME)
        ranks[:, part] = rankdata(risks[:, part], ties, axis=0)
    return np.quantile(ranks, level, axis=1, method="inverted_cdf", overwrite_input=True)


def _add_ranks(
    rows: Sequence[dict[str, Any]], results: Sequence[Mapping[str, Any]], by: str, settings: Settings
) -> None:
    """Rank rows by their medians, and give each the interval of its rank among independent draws of all of them.

    Every row is fitted with the same seed, so their draws move together until each is shuffled on its own stream. That
    follows the row's name, so that the order of the table does not matter. Fits from one trace share a stream, which
    keeps their draws together.
    """
    sign, risks, seen = MEASURES[by].sign, np.empty((len(rows), KEPT), np.float32), Counter[str]()
    for row, result, risk in zip(rows, results, risks, strict=True):
        seen[row["name"]] += 1
        own = f"rank {seen[row['name']]} of {row['name']!a}"
        stream = settings.rng(own if result.get(TRACE) is None else f"trace {result[TRACE]}")
        risk[:] = sign * stream.permutation(np.frombuffer(base64.b64decode(result["quantiles"][by]), "<f4"))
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


def _ranking(
    stored: Sequence[tuple[SpeciesRow, dict[str, Any]]],
    asked: str | None,
    settings: Settings,
    origin: str | None,
    locate: Callable[[SpeciesRow, str], str],
) -> Ranking:
    """By the measure named, or else by the first that every fitted row has."""
    fitted = [result for _, result in stored if "error" not in result]
    by = asked or _usual_measure(fitted)
    if fitted and not any(by in result["quantiles"] for result in fitted):
        fix = f"It needs {MEASURES[by].needs}. Add that, or leave {option('by')} out."
        raise InputError(f"no row has {MEASURES[by].words} to rank by. {fix}", origin=origin)
    rows, ranked = [], []
    for source, result in stored:
        if "error" not in result and by not in result["quantiles"]:
            reason = f"it has no {MEASURES[by].words} to rank by. Give {MEASURES[by].needs}."
            result["error"] = locate(source, reason)
        row = dict.fromkeys(COLUMNS) | {"name": result["name"], "row": source.row, "error": result.get("error")}
        row |= dict.fromkeys(MARKS, False) | {"deaths_are": ""} | result.get("cells", {})
        rows.append(row | {"warnings": codes_text(from_details(result.get("warning_details", ())))})
        if "error" not in result:
            ranked.append((rows[-1], result))
    if ranked:
        _add_ranks([row for row, _ in ranked], [result for _, result in ranked], by, settings)
    rows.sort(key=lambda row: (row["rank"] or np.inf, row["r_max"] if row["rank"] else 0))
    errors, of_the_rows = problems(stored)
    warnings = ranks_that_differ(rows)
    if not asked:
        warnings += measures_passed_over(rows)
    return Ranking(rows=rows, errors=errors, records=warnings + of_the_rows, warnings_by_row=packed_warnings(stored))


def ranking_of(results: BatchRun, asked: str | None) -> Ranking:
    """The ranks of a finished run."""
    table = results.table
    return _ranking(list(results), asked, results.settings, table.table.origin, partial(table.locate, keys=()))


def _ranking_of_fits(fits: Any, asked: str | None, settings: Settings) -> Ranking:
    """The keys of a mapping take the place of their names."""

    def locate(row: SpeciesRow, reason: str) -> str:
        return f"{printable(row.name)}: {reason}"

    stored = []
    labelled = list(fits.items()) if isinstance(fits, Mapping) else [(None, each) for each in fits]
    for number, (label, source) in enumerate(labelled, 1):
        if not is_fit(source):
            raise InputError(f"{label or f'Item {number}'} is not a fit. Give only fits, or a table of populations.")
        fit = load_or_fit(source)
        row = SpeciesRow(number, fit.life.name if label is None else str(label), {})
        try:
            stored.append((row, what_ranks_need_of(fit) | {"name": row.name}))
        except InputError as error:
            stored.append((row, {"name": row.name, "error": locate(row, reason_of(error))}))
    return _ranking(stored, asked, settings, None, locate)


def _has_fits(source: Any) -> bool:
    items = source.values() if isinstance(source, Mapping) else source if isinstance(source, list | tuple) else ()
    return any(map(is_fit, items))


@checked
def rank(
    table: Any,
    template: PriorsOrFit | None = None,
    columns: Mapping[str, str] | None = None,
    *,
    by: str | None = None,
    sheet: str | None = None,
    engine: str = "importance",
    draws: int | None = None,
    seed: int | None = None,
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
        Or several fits, in a list or in a dict by name. They are not made again, and those from one PyMC trace are
        ranked draw by draw.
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
        The number of posterior draws in each estimate. By default it is that of the template, or else 4,000.
    seed
        The random seed. A row's r_max is that of `fit` with this seed. By default it is that of the template, or
        else 1.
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
    options, by = {"engine": engine, "draws": draws, "seed": seed, "tolerance": tolerance}, read_measure(by)
    if _has_fits(table):
        reason = "is for a table, and these are fits"
        refuse_any_given(reason, template=template, columns=columns, sheet=sheet, where=where, checkpoint=checkpoint)
        ranking = _ranking_of_fits(table, by, Settings.of({}, **options))
        warn([*ranking.errors, *ranking.records])
        return ranking.as_table().table
    rows = SpeciesTable(table, priors_in(template), columns, sheet, where, EXTRAS)
    settings = Settings.of(rows.template, **options)
    with finished_run(rows, settings, what_ranks_need, checkpoint, workers, executor) as results:
        ranking = ranking_of(results, by)
    warn([*rows.warnings, *ranking.errors, *ranking.records])
    return ranking.as_table().table
