"""Sections of a prior file, from sampled females or from counts of a population."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...demography.fecundity import LITTER_CURVES, Fecundity
from ...demography.growth import CURVES, Growth
from ...demography.likelihoods import Trend
from ...inputs.distributions import Choice, Prior
from ...inputs.entries import SomeKeys
from ...inputs.lengths import InCentimetres
from ...inputs.quantities import make_input
from ...inputs.values import read_argument
from ...support.arguments import checked
from ...support.errors import InputError, choose, located, whole_number
from ...support.interfaces import option
from ...support.rounding import significant
from ...support.warning_records import WarningRecord, warn, warning
from ...tables.headers import among
from ...tables.reading import read_table
from ...tables.selection import refuse_mixtures
from ...tables.table import Table
from ..repeats import ANIMAL, MIN_ANIMALS
from ..sampling import ENGINES, Sampler
from ..sections import TOO_SKEWED, best_section, margin
from . import animal_table, count_table
from .ogive_fit import PLATEAU
from .relations import LINEAR, RELATIONS, Choices, Relation
from .result import FieldFit, counts_of

_EXPECTED = (
    "age, length, mature, litter and weight, of which two or more, with any id of the animal or number examined; or "
    "year, count and cv"
)
_LITTER = among(["litter", "litter_size"])
_NAMED = among([*animal_table.KEYS, *count_table.COLUMNS])
_OTHER_NAMES = [*animal_table.OTHER_NAMES, *count_table.OTHER_NAMES]


def _trend(table: Table, sampler: Sampler) -> FieldFit:
    data, warnings = count_table.read_counts(table)
    posterior, more = counts_of(data).fit(sampler)
    r, error = significant(posterior["r"].mean(), 4), significant(posterior["r"].std(), 3)
    if r <= 0:
        more.append(warning("counts_not_growing", keys=[Trend.section]))
    section = {"r": r, "se": error, "kind": "at_least"}
    columns = pd.DataFrame({f"{Trend.section}.{name}": column for name, column in posterior.items()})
    return FieldFit({"trend": section}, columns, data, records=warnings + more)


def _about(title: str) -> dict[str, Any]:
    return {"keys": [title], "section": f"[{title}]"}


def _section(
    title: str, relation: Relation, data: pd.DataFrame, sampler: Sampler
) -> tuple[dict[str, Any], dict[str, np.ndarray], list[WarningRecord]]:
    """One relation as a section, its posterior, and warnings. The first two are empty if no section can hold it."""
    rows, complete = relation.rows(data), len(data[[relation.on, relation.response]].dropna())
    warnings = []
    if complete < len(data) and title != "fecundity":  # most females are expected to have no litter
        lacking = f"{relation.on} or no {relation.response}"
        warnings.append(
            warning("rows_incomplete.section", used=complete, total=len(data), lacking=lacking, **_about(title))
        )
    if len(rows) < complete:
        warnings.append(warning("repeated_animals.last_row", response=relation.response, **_about(title)))
    elif ANIMAL in rows and rows[ANIMAL].duplicated().any():
        sampler = sampler._replace(animals=rows[ANIMAL].to_numpy())
    posterior, more = relation.fit(rows, sampler)
    if not posterior:
        return {}, {}, warnings + more
    x = rows[relation.on].to_numpy()
    best = best_section(title, posterior, relation.forms, lambda draws: relation.implied(x, draws))
    if best is None:
        return {}, {}, [*warnings, warning("too_few_data.no_spread", predictor=relation.on, **_about(title))]
    section, worst, miss = best
    if miss > TOO_SKEWED:
        more.append(warning("poor_match.section", worst=worst, miss=miss, **_about(title)))
    return InCentimetres(relation.options | section), posterior, warnings + more


def _predictors(table: Table, asked: Mapping[str, str | None]) -> dict[str, list[str]]:
    """For each section that the columns allow, what it could be fitted on, in order of choice."""
    predictors = {}
    for title, kind in RELATIONS.items():
        chosen = asked.get(title)
        wanted = [choose(f"the predictor of {kind.response}", chosen, kind.predictors)] if chosen else kind.predictors
        if kind.response in table.columns and (present := [key for key in wanted if key in table.columns]):
            predictors[title] = present
        elif chosen:
            raise InputError(f"{table.origin}: needs the columns {kind.response} and {chosen}. Add or map them.")
    if not predictors:
        warn(table.warnings)
        raise InputError(
            f"{table.origin}: has only {', '.join(table.columns)}. Give {_EXPECTED}, or map your own "
            f"headers with {option('columns', '--column')}."
        )
    return predictors


def _check_choices(choices: Choices, predictors: Mapping[str, list[str]], data: pd.DataFrame) -> None:
    """Refuse a choice that no fit would use, or that the data rule out."""
    made = {
        "growth": ("birth_length", choices.birth_length is not None),
        "maturity": ("plateau", bool(choices.plateau)),
        "fecundity": ("litter_curve", choices.litter_curve != LINEAR),
    }
    for title, (name, is_made) in made.items():
        if is_made and title not in predictors:
            raise InputError(
                f"has no columns for [{title}], which {option(name)} applies to. Add or map them, or leave it out."
            )
    if (birth := choices.birth_length) is not None:
        typical = birth if isinstance(birth, float) else birth.mean
        if not 0.01 * data["length"].max() < typical < data["length"].quantile(0.9):
            raise InputError(
                f"has lengths from {data['length'].min():g} to {data['length'].max():g} cm, and "
                f"{option('birth_length')} is {typical:g}. Give both in cm, and as the same kind of length."
            )
    is_power_of_age = choices.litter_curve == "power" and predictors["fecundity"][0] == "age"
    if is_power_of_age and (data.loc[data["litter"].notna(), "age"] == 0).any():
        raise InputError("has a litter at age 0, where a power curve has none. Correct that age, or leave it empty.")


def _add_plateau(sections: dict[str, dict[str, Any]], plateau: np.ndarray) -> None:
    """Write an ogive's plateau as the share that breeds each year, beside any litters."""
    sections.setdefault(Fecundity.section, SomeKeys()).update({PLATEAU: margin(plateau, "beta"), "cycle": 1})


def _life_history(table: Table, asked: Mapping[str, str | None], choices: Choices, sampler: Sampler) -> FieldFit:
    predictors = _predictors(table, asked)
    used = {key for title, keys in predictors.items() for key in (*keys, RELATIONS[title].response)}
    data, warnings = animal_table.read_animals(table, used)
    with located(table.origin):
        _check_choices(choices, predictors, data)
    if choices.plateau is None and "maturity" in predictors and re.search("(?i)pregnan|gravid", table.header("mature")):
        choices = choices._replace(plateau=True)
    sections: dict[str, dict[str, Any]] = {}
    posteriors: dict[str, np.ndarray] = {}
    for title, keys in predictors.items():
        options = [RELATIONS[title](key, choices) for key in keys]
        if relation := next((each for each in options if each.can_be_fitted(each.rows(data))), None):
            with located(table.origin):
                section, posterior, more = _section(title, relation, data, sampler)
            if section:
                sections[title] = section
            posteriors |= {
                f"{Fecundity.section if name == PLATEAU else title}.{name}": column
                for name, column in posterior.items()
            }
            warnings += more
        else:
            first = options[0]
            warnings.append(
                warning(
                    "too_few_data.animals",
                    least=MIN_ANIMALS,
                    predictor=first.on,
                    response=first.response,
                    count=first.animals(first.rows(data)),
                    **_about(title),
                )
            )
    if not sections:
        warn(warnings[:-1])
        raise InputError(f"{table.origin}: {warnings[-1].message}")
    if Fecundity.proportion_breeding.key in posteriors:
        _add_plateau(sections, posteriors[Fecundity.proportion_breeding.key])
    return FieldFit(sections, pd.DataFrame(posteriors), data, records=warnings, notes=table.notes)


def _birth_length(given: Any, notes: list[WarningRecord]) -> Prior | float | None:
    if given is None:
        return None
    name = option("birth_length")
    found = make_input(name, Growth.l0, read_argument(name, Growth.l0, given), notes)
    if isinstance(found, Choice):
        raise InputError(f"{name} is a choice among values. Give a number or a continuous distribution.")
    return found


@checked
def fit_field_data(
    table: Any,
    columns: Mapping[str, str] | None = None,
    *,
    curve: str = "von_bertalanffy",
    sheet: str | None = None,
    draws: int = 4000,
    seed: int = 1,
    where: Mapping[str, Any] | None = None,
    maturity_on: str | None = None,
    litter_on: str | None = None,
    birth_length: float | str | Mapping[str, Any] | None = None,
    plateau: bool | None = None,
    litter_curve: str = LINEAR,
    engine: str = "importance",
) -> FieldFit:
    """Fit growth, maturity and litter size, or a trend, and write them as sections of a prior file.

    Parameters
    ----------
    table
        A path or DataFrame. Either females, with some of `age`, `length` in cm, `mature` as 0 or 1,
        `litter` and `weight`, and an `id` if an animal has several rows; or tallies, with `age` or `length`, the
        number `examined`, and `number_mature` or `share_mature`; or a population's
        `year` and `count`, with an optional `cv`, `se`, or `lower` and `upper` 95% limits.
    columns
        Your own headers, mapped to those names, with any unit: ``{"tl": "length (mm)"}``. Counts may have a scale,
        as in "count (log)".
    curve
        "von_bertalanffy", "gompertz" or "logistic".
    sheet
        The name of the sheet to read, where several sheets of a workbook hold a table.
    draws
        The number of posterior draws of each fitted relation.
    seed
        The random seed. The same seed gives the same result.
    where
        The value, or values, that a row must have in each column named, or a comparison, such as
        ``{"sex": "F", "year": ">=2015"}``.
    maturity_on
        What maturity depends on: "age" or "length". By default, the first of those that has enough data.
    litter_on
        What litter size depends on: "age", "length" or "weight". By default, the first of those that has enough data.
    birth_length
        The length at birth in cm: a number, a distribution, or text such as "50-60" or "55 ± 3". It anchors the
        growth curve where young animals are missing, and the section then has `l0` in place of `t0`.
    plateau
        Whether the ogive levels off below 1, as pregnancy does. By default it does if the data show it, or if the
        column is named for pregnancy. The plateau is written as `fecundity.proportion_breeding`.
    litter_curve
        "linear", "power" or "exponential".
    engine
        "importance", which compiles nothing and falls back to NUTS where it cannot be trusted, or "nuts".

    Returns
    -------
    FieldFit
        The sections for a prior file, with the posterior draws and the data behind them.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> import bayes_rmax as br
    >>> age = np.arange(0, 20, 0.25)
    >>> length = 170 * (1 - np.exp(-0.16 * (age + 2.6))) + np.random.default_rng(1).normal(0, 5, 80)
    >>> field = br.fit_field_data(pd.DataFrame({"age": age, "length": length}))
    >>> br.load("blacktip").replace(field.sections)
    <LifeHistory 'Atlantic blacktip shark': 7 uncertain inputs>
    """
    draws, seed = whole_number("draws", draws, 400, 100_000), whole_number("seed", seed, 0, 2**63 - 1)
    sampler, notes = Sampler(choose("engine", engine, ENGINES), draws, seed), list[WarningRecord]()
    if plateau not in (None, True, False):
        raise InputError(f"plateau is {plateau!r}. Give True or False, or leave it out.")
    choices = Choices(
        choose("curve", curve, CURVES),
        _birth_length(birth_length, notes),
        plateau,
        choose("litter_curve", litter_curve, [LINEAR, *LITTER_CURVES]),
    )
    read = read_table(
        table,
        lambda name: "litter" if _LITTER(name) else _NAMED(name),
        _EXPECTED,
        columns,
        sheet,
        where,
        _OTHER_NAMES,
        fewest=2,
    )
    read = animal_table.as_understood(read)
    read.warnings.extend(notes)
    refuse_mixtures(read, species=True)
    of_animals = (read.columns.keys() - read.by_other_name) & {"length", "mature", "litter"}
    if read.columns.keys() >= {"year", "count"} and not of_animals:
        with located(read.origin):
            _check_choices(choices, {}, pd.DataFrame())
        result = _trend(read, sampler)
    else:
        result = _life_history(read, {"maturity": maturity_on, "fecundity": litter_on}, choices, sampler)
    warn(result.records)
    return result
