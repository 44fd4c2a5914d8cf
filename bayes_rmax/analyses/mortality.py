"""Natural mortality at age, by estimator and combined."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from ..demography.inputs import MAX_AGE
from ..demography.life_table import LifeTable
from ..demography.mortality import ESTIMATORS
from ..demography.survival import Mortality, estimate_m
from ..formatting.findings import Findings, Table
from ..formatting.glossary import glossary
from ..formatting.labels import estimator_label
from ..support.arguments import checked
from ..support.errors import InputError, choose, one_or_more, whole_number
from ..support.warning_records import warn, warning
from .draws import at_means, input_draws, summarise
from .fit.result import PriorsOrFit
from .over_draws import OverDraws
from .results import findings_of, paper_tables


@dataclass(frozen=True, eq=False, kw_only=True)
class MortalityAtAge(OverDraws):
    """The result of `mortality`."""

    kind = "mortality"
    index = identity = ("estimator", "age")


def _estimated(name: str, table: LifeTable) -> object:
    return table.m if name == "combined" else estimate_m(table.traits, name, table.ages)


@checked
def mortality(
    source: PriorsOrFit,
    estimators: Iterable[str] | None = None,
    *,
    estimate: str | None = None,
    max_age: int | None = None,
    draws: int | None = None,
    seed: int | None = None,
    flat: bool = False,
) -> pd.DataFrame:
    """M (1/yr) at age by each estimator, and "combined": the M that the model uses.

    Parameters
    ----------
    source
        Priors, whose own draws are then used; or a `Fit` or the path of a saved fit.
    estimators
        Names, or "all" for every one that has its inputs. By default, those in the priors.
    estimate
        The estimate whose draws to use, such as "rt_adjusted". Given priors, this makes a fit of them first.
    max_age
        The last age to show. By default, it is taken from the life history.
    draws
        The number of draws, where the source is not already a fit. By default it is that of the priors, or else 4,000.
    seed
        The random seed. The same seed gives the same result. By default it is that of the priors, or else 1.
    flat
        Whether to give the index as ordinary columns, which is the form that R can read.

    Returns
    -------
    pandas.DataFrame
        By estimator and age: the value at the priors' means, and a summary over the draws.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> print(br.mortality("blacktip").loc[("combined", 10), "at_means"].round(3))
    0.135
    """
    drawn = input_draws(source, estimate, draws, seed)
    life, warnings = drawn.life, list(drawn.warnings)
    asked = one_or_more(estimators) or life.estimators
    if not asked:
        life.require(Mortality)
    names = list(ESTIMATORS) if asked == ["all"] else [choose("estimator", name, ESTIMATORS) for name in asked]
    last = drawn.oldest_age() if max_age is None else whole_number("max_age", max_age, 0, MAX_AGE)
    means, centres = at_means(life), []
    rows: dict[tuple[str, int], object] = {}
    for name in dict.fromkeys([*names, "combined"] if life.has(Mortality) else names):
        reason = None if name == "combined" else life.lacks_for_estimator(name)
        if reason is None:
            by_age = drawn.over_ages(last, partial(_estimated, name))
            reason = None if (by_age >= 0).all() and by_age.max() < 1e6 else "needs a length above 0 at age 0"
        if reason and asked != ["all"] and (estimators or not life.questions):
            raise InputError(
                f"the estimator {name} {reason}. Fix that, or leave the estimator out.", origin=life.origin
            )
        if reason:
            warnings.append(warning("skipped", name=name, reason=f"it {reason}"))
            continue
        rows |= {(name, age): column for age, column in enumerate(by_age)}
        centres += list(means.over_ages(last, partial(_estimated, name)) @ life.weights)
    if not rows:
        life.require(Mortality)
    frame = summarise(rows, ["estimator", "age"])
    frame.insert(0, "at_means", centres)
    warn(warnings)
    table = MortalityAtAge.of(frame, drawn, warnings).table
    return table.reset_index() if flat else table


@findings_of.register
def mortality_findings(result: MortalityAtAge) -> Findings:
    """An estimator that does not change with age gets one row."""
    table, basis = result.table, result.basis
    columns, rows = ["at_means", "median", "q2.5", "q97.5"], []
    for name, part in table[columns].groupby("estimator", sort=False):
        if len(part.drop_duplicates()) == 1:
            rows.append([name, "all", *part.iloc[0]])
        else:
            rows += [[name, age, *m] for (_, age), *m in part.itertuples()]
    caption = f"Natural mortality M (1/yr) at the priors' means, and over {basis}. The model uses the combined M."
    return Findings(
        definitions=glossary([result.estimate or ""]),
        tables=[Table(["estimator", "age", *columns], [rows], caption)],
        data={"basis": basis, "mortality": table},
        frames={"mortality": table},
    )


@paper_tables.register
def _for_a_paper(result: MortalityAtAge) -> list[Table]:
    def label(name: str) -> str:
        return estimator_label(name) if name in ESTIMATORS else "used in the model"

    rows, tables = result.table.reset_index(), []
    medians = rows.groupby("estimator")["median"]
    is_constant = (medians.transform("nunique") == 1) & (medians.transform("size") > 1)
    if is_constant.any():
        title = "Natural mortality M that is the same at every age"
        tables.append(result.by_name(rows[is_constant], "estimator", label, ["estimator", "M (1/yr)"], title))
    if not is_constant.all():
        tables.append(result.by_age(rows[~is_constant], "estimator", label, "Natural mortality M (1/yr) at age"))
    return tables
