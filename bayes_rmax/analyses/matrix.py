"""Matrix analysis: stable ages, reproductive value, elasticities and generation times."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..demography import leslie
from ..demography.euler_lotka import root_of, solve_matrix
from ..demography.life_table import LifeTable
from ..demography.stage_matrix import StageMatrix
from ..demography.traits import Traits
from ..formatting.findings import Findings, Interval, Table, UsersText, records
from ..formatting.glossary import glossary
from ..formatting.labels import input_label
from ..formatting.text import intervals_of
from ..inference.availability import no_fecundity
from ..inference.estimate import KINDS
from ..inputs.resolving import resolve
from ..support.arguments import checked
from ..support.errors import InputError, choose
from ..support.warning_records import warn, warning
from .draws import InputDraws, LifeDraws, at_means, input_draws, summarise
from .fit.life_history import priors_in
from .fit.result import PriorsOrFit
from .over_draws import OverDraws
from .results import findings_of, paper_tables

_FEW = 0.05
_OF_AN_ENTRY = "entry_elasticity: "
_LABELS = {
    "elasticity_fecundity": "elasticity to fecundity",
    "elasticity_juvenile_survival": "elasticity to juvenile survival",
    "elasticity_adult_survival": "elasticity to adult survival",
    "generation_time_stable": "generation time: mean age of mothers in the stable population (yr)",
    "generation_time_cohort": "generation time: mean age of mothers in a cohort (yr)",
    "generation_time_r0": "generation time: time to grow by a factor of R0 (yr)",
    "stable_age": "share of the stable population",
    "reproductive_value": "reproductive value",
}


class MatrixAnalysis(NamedTuple):
    """The result of `matrix_analysis`.

    Attributes
    ----------
    summary
        The elasticities and generation times.
    by_age
        The stable age distribution and the reproductive value.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> br.matrix_analysis("petrel").by_age.index.names
    FrozenList(['quantity', 'age'])
    """

    summary: pd.DataFrame
    by_age: pd.DataFrame


@dataclass(frozen=True, eq=False, kw_only=True)
class MatrixSummary(OverDraws):
    """The `summary` of a `MatrixAnalysis`."""

    kind = "matrix"
    index = identity = ("quantity",)

    def intervals(self, rows: pd.DataFrame) -> list[Interval | None]:
        """Each has its own decimals, since an elasticity and a generation time share no scale."""
        return [intervals_of([row])[0] for row in records(rows)]


@dataclass(frozen=True, eq=False, kw_only=True)
class MatrixByAge(OverDraws):
    """The `by_age` of a `MatrixAnalysis`."""

    kind = "matrix_by_age"
    index = identity = ("quantity", "age")


def _of_entries(traits: Traits) -> dict[str, np.ndarray]:
    """The elasticity to each entry of any stage matrix, as that stands without errors or other changes."""
    if not traits.has(StageMatrix):
        return {}
    cycle = traits.part(StageMatrix).life_cycle
    of_births, of_transitions = cycle.elasticities(np.exp(solve_matrix(cycle).r))
    by_key = {f"{StageMatrix.births.key}[{stage}]": each for stage, each in of_births.items()}
    by_key |= {f"{StageMatrix.transitions.key}[{i}][{j}]": each for (i, j), each in of_transitions.items()}
    return {f"{_OF_AN_ENTRY}{input_label(key, traits.plan)}": each for key, each in by_key.items()}


def _of_one(inputs: LifeDraws, ages: np.ndarray, last: int) -> list[dict[Any, np.ndarray]]:
    with np.errstate(all="ignore"):
        table = LifeTable(inputs.traits, ages)
        root = root_of(table)
        vectors = leslie.by_age(table, root.r)
        vectors["stable_age"][last - 1] = vectors["stable_age"][last - 1 :].sum(axis=0)
        rows = {(name, age): vector[age - 1] for name, vector in vectors.items() for age in range(1, last + 1)}
        parts = leslie.elasticities, leslie.stage_elasticities, leslie.generation_times
        summary = {name: row for part in parts for name, row in part(table, root).items()}
        return [summary | _of_entries(table.traits), rows]


def _analyse(inputs: InputDraws, ages: np.ndarray, last: int) -> list[dict[Any, np.ndarray]]:
    """The rows of both tables. A stage has one only if every combination of options has that stage."""
    tables = zip(*(_of_one(each, ages, last) for each in inputs.each), strict=True)
    sizes, found = [each.size for each in inputs.each], []
    for of_each in tables:
        shared = [key for key in of_each[0] if all(key in rows for rows in of_each)]
        sized = list(zip(of_each, sizes, strict=True))
        found.append({key: np.concatenate([np.broadcast_to(rows[key], n) for rows, n in sized]) for key in shared})
    return found


def _defined(rows: dict[Any, np.ndarray], centres: dict[Any, np.ndarray]) -> tuple[dict[Any, np.ndarray], float]:
    """The rows that nearly every draw has, without the other draws; and the greatest share of draws that lack one."""
    lacking = {key: max(np.isnan(row).mean(), np.isnan(centres[key]).mean()) for key, row in rows.items()}
    kept = {key: row[~np.isnan(row)] for key, row in rows.items() if lacking[key] <= _FEW}
    return kept, float(max(lacking.values()))


@checked
def matrix_analysis(
    source: PriorsOrFit,
    *,
    estimate: str | None = None,
    draws: int | None = None,
    seed: int | None = None,
    flat: bool = False,
) -> MatrixAnalysis:
    """The stable state of the age-structured model, at the priors' means and over the draws.

    The generation times are the mean age of mothers in the stable population (`_stable`, the T of
    rT), in a cohort (`_cohort`), and the time to grow by a factor R0 (`_r0`). The last age of the
    stable distribution includes all older ones. Each named stage has the elasticity to its annual survival, and a
    `[stage_matrix]` has that of its own λ to each of its entries.

    Parameters
    ----------
    source
        Priors, whose own draws are then used; or a `Fit` or the path of a saved fit.
    estimate
        The estimate whose draws to use, but not "dim", which has no matrix. For a fit, the default is the recommended
        one. Given priors, naming one makes a fit of them first.
    draws
        The number of draws, where the source is not already a fit. By default it is that of the priors, or else 4,000.
    seed
        The random seed. The same seed gives the same result. By default it is that of the priors, or else 1.
    flat
        Whether to give the index as ordinary columns, which is the form that R can read.

    Returns
    -------
    MatrixAnalysis
        Two tables: `summary` has the elasticities and generation times, and `by_age` has the stable age distribution
        and reproductive value.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> summary, by_age = br.matrix_analysis("petrel")
    >>> print(summary.loc["elasticity_adult_survival", "median"].round(2))
    0.52
    """
    if not (life := resolve(priors_in(source)).require()).has_fecundity:
        raise no_fecundity("a matrix needs", life)
    if estimate is not None and not KINDS[choose("estimate", estimate, KINDS)].uses_fecundity:
        raise InputError("the dim estimate uses no fecundity, so it has no matrix. Choose another.", origin=life.origin)
    drawn = input_draws(source, estimate, draws, seed, needs="r0")
    means, last = at_means(drawn.life), drawn.oldest_age()
    with np.errstate(all="ignore"):
        longest = max(len(each.traits.ages()) for each in [*drawn.each, *means.each])
    ages = np.arange(max(last + 2, longest), dtype=float)[:, None]
    frames, warnings = [], [*drawn.warnings, *drawn.implausible()]
    parts = zip(_analyse(drawn, ages, last), _analyse(means, ages, last), strict=True)
    for (rows, centres), kind in zip(parts, (MatrixSummary, MatrixByAge), strict=True):
        rows, lacking = _defined({key: row for key, row in rows.items() if key in centres}, centres)
        if lacking:
            name = "births_before_census.none" if lacking > _FEW else "births_before_census.some"
            results = "elasticities" if kind is MatrixSummary else "values by age"
            share = np.mean(drawn.pooled(lambda traits: traits.first_breeding) < 1)
            keys = dict.fromkeys(key for each in drawn.each for key in each.traits.maturity.main_keys())
            warnings.append(warning(name, keys=keys, results=results, share=share))
        frame = summarise(rows, list(kind.index))
        frame.insert(0, "at_means", [centres[key] @ life.weights for key in rows])
        frame = kind.of(frame, drawn, warnings).table
        frames.append(frame.reset_index() if flat else frame)
    warn(warnings)
    return MatrixAnalysis(*frames)


@findings_of.register
def matrix_findings(result: MatrixAnalysis) -> Findings:
    """Both tables, as they are."""
    summary, by_age = result
    drawn = MatrixSummary.of_frame(summary)
    caption = f"At the priors' means, and over {drawn.basis}:"
    footnote = (
        "The three generation times are the mean age of mothers in the stable population, which the allometry uses; "
        "their mean age in a cohort; and the time to grow by a factor of the net reproductive rate R0."
    )
    return Findings(
        definitions=glossary([drawn.estimate or ""]),
        tables=[
            Table.of_frame(summary.drop(columns=["mean", "sd"]), caption, footnote=footnote),
            Table.of_frame(by_age.drop(columns=["mean", "sd"]), "By age, of which the last includes all older ones:"),
        ],
        data={"basis": drawn.basis, "summary": summary, "by_age": by_age},
        frames={"matrix": pd.concat([by_age.reset_index(), summary.reset_index()])},
    )


def _label(key: str) -> str:
    if key.startswith(_OF_AN_ENTRY):
        return UsersText(f"Elasticity to {key.removeprefix(_OF_AN_ENTRY)}")
    return _LABELS.get(key) or UsersText(f"Elasticity to survival in a stage ({key.partition(': ')[2]})")


@paper_tables.register
def _summary_for_a_paper(result: MatrixSummary) -> list[Table]:
    title = "Elasticities of the annual growth λ_max, and generation times"
    return [result.by_name(result.table.reset_index(), "quantity", _label, ["", "value"], title)]


@paper_tables.register
def _ages_for_a_paper(result: MatrixByAge) -> list[Table]:
    title, note = "Stable age distribution and reproductive value", "The last age includes all older ones."
    return [result.by_age(result.table.reset_index(), "quantity", _label, title, note)]


@paper_tables.register
def _both_for_a_paper(result: MatrixAnalysis) -> list[Table]:
    """Either is empty where it is not defined, as for births before the census."""
    parts = [MatrixSummary.of_frame(result.summary), MatrixByAge.of_frame(result.by_age)]
    return [table for part in parts if not part.table.empty for table in paper_tables(part)]
