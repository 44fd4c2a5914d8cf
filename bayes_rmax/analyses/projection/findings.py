"""What a projection found: the years to the target, the chance of being there, and the most that meets an aim."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from ...demography.animals import MARINE_MAMMAL_SHAPE
from ...demography.selectivity import HIGHEST_F
from ...demography.status import MEASURES, BreedingPairs, ProjectionOptions, Status
from ...formatting.findings import Figure, Findings, Interval, Paragraph, Table, records
from ...formatting.glossary import glossary
from ...formatting.labels import choice_words, estimate_name
from ...formatting.settings import on_the_settings
from ...formatting.text import RowsByLabel, allowed_rate_text, answer_of, first_table, in_each, interval_of
from ...inference.estimate import LABELS
from ...support.errors import listing
from ...support.rounding import allowed_count_text, chance_text, count_text, rough_count_text, significant
from ...support.warning_records import warning_fields
from ..results import findings_of
from .plots import plot_projection
from .result import TABLES, Projection, percent_text, scenario_names, years_shown

_OF_MARINE_MAMMALS = {"recruitment": "pella_tomlinson", "depletion_of": "abundance"}


def _target(result: Projection) -> str:
    return f"{100 * result.target:g}% of {MEASURES[result.depletion_of].unfished}"


def _start_and_target(result: Projection) -> str:
    """Where a projection starts, what counts as recovered, and where the population is most productive."""
    start, first = result.start.iloc[0], result.question.first_year
    today = f"{100 * start['depletion']:.3g}% {'today' if first is None else f'in {first}'}"
    if result.fit.life.gives(BreedingPairs.breeding_pairs.key):
        today += f" ({rough_count_text(start['abundance'])} animals)"
    most_productive = "" if math.isnan(start["mnpl"]) else f" and {start['mnpl']:.0%} at maximum net productivity"
    most = start["carrying_capacity"]
    capacity = "" if math.isnan(most) else f" Carrying capacity is {rough_count_text(most)} animals."
    return f"The target is {_target(result)}, against {today}{most_productive}.{capacity}"


def dynamics_words(recruitment: str, shape: float) -> str:
    """The recruitment curve, with any shape that is not its plainest."""
    return f"{choice_words(recruitment)} recruitment" + ("" if shape == 1 else f" with a shape of {shape:g}")


def _assumptions(result: Projection) -> str:
    """What depletion is, and how recruitment behaves."""
    sd = result.process_sd
    noise = f"yearly noise with a log-scale sd of {sd:g}" if sd else "no noise"
    return (
        f"Depletion is {MEASURES[result.depletion_of].definition}, and abundance counts both sexes from age 1. "
        f"The model has {dynamics_words(result.recruitment, result.shape)}, and {noise}."
    )


def _shape_of_another_model(result: Projection) -> list[Paragraph]:
    """A note where the usual shape of marine mammals is given without the model that it belongs to."""
    has_their_shape = abs(result.shape - MARINE_MAMMAL_SHAPE) <= 0.011
    if not has_their_shape or all(getattr(result, key) == own for key, own in _OF_MARINE_MAMMALS.items()):
        return []
    curve, measure = (f'"{choice}"' for choice in _OF_MARINE_MAMMALS.values())
    keys = f"{ProjectionOptions.recruitment.key} is {curve} and {Status.depletion_of.key} is {measure}"
    return [Paragraph(f"A shape of {result.shape:g} is that of marine-mammal assessments only where {keys}.")]


def _cannot_grow(result: Projection) -> list[str]:
    """A sentence on the draws that cannot grow, if there are any."""
    shares = [
        f"{chance_text(row.share_cannot_grow)} of {LABELS[row.estimate]} draws"
        for row in result.start.itertuples()
        if row.share_cannot_grow
    ]
    words = "the population cannot grow even with no deaths. It declines in those, which count as not recovered."
    return [f"In {listing(shares)} {words}"] if shares else []


def _years(result: Projection, row: Mapping[str, Any]) -> Interval:
    """The median first year at the target, and its 95% interval."""
    first, last = result.question.first_year, result.question.years
    later = f"over {last}" if first is None else f"after {first + last}"
    ends = (row[key] for key in ("median", "q2.5", "q97.5"))
    return Interval(*(later if pd.isna(end) else f"{end + (first or 0):.0f}" for end in ends))


def _recovery_of(result: Projection, row: Mapping[str, Any]) -> str:
    first, last, years = result.question.first_year, result.question.years, _years(result, row)
    if row["median"] == 0:
        return "the population is most likely at the target already"
    if pd.isna(row["median"]):
        by = f"within {last} years" if first is None else f"by {first + last}"
        return f"the population most likely does not reach the target {by}"
    unit = ""
    if first is None:
        unit = "year" if years.median == "1" else "years"
    return f"the population reaches the target in about {years.with_unit(unit)}"


def _most(row: Mapping[str, Any], kind: str) -> str | None:
    """The largest "f" or "deaths" that meets the aim."""
    if row["f"] is None:
        return "aim not met" if kind == "f" else None
    if kind == "f":
        return allowed_rate_text(row["f"])
    return None if row["deaths"] is None else allowed_count_text(row["deaths"])


def _aim_words(result: Projection, row: Mapping[str, Any]) -> str:
    percent = f"{100 * row['probability']:g}"
    article = "an" if re.match(r"8|1[18]\b", percent) else "a"
    return f"{article} {percent}% chance of being at the target in {result.question.when(row['by_year'])}"


def _within_the_aim(result: Projection, row: Mapping[str, Any]) -> str:
    aim = _aim_words(result, row)
    if row["f"] is None:
        return f"Even with no deaths, there is less than {aim}."
    rate = f"F may be anything up to {HIGHEST_F:g}" if row["f"] >= HIGHEST_F else f"F must be at most {_most(row, 'f')}"
    if deaths := _most(row, "deaths"):
        return f"For {aim}, {rate}, or deaths at most {deaths} a year."
    return f"For {aim}, {rate}."


def _chances(result: Projection, year: int) -> pd.Series:
    """Of being at the target in a year, by estimate and scenario."""
    return result.paths[result.paths["year"] == year].set_index(["estimate", "scenario"])["p_above_target"]


def _main_scenario(result: Projection, name: str) -> dict[str, Any]:
    """An estimate's row for today's deaths, or else for the first scenario with any."""
    rows = [row for row in records(result.recovery) if row["estimate"] == name]
    todays = [row for row in reversed(rows) if row["is_today"]]
    return (todays or [row for row in rows if row["f"] or row["deaths"]] or rows)[0]


def _answer(result: Projection, name: str) -> str:
    """The most that meets any aim, and what the main scenario leads to."""
    row = _main_scenario(result, name)
    scenario = scenario_names(result)[row["scenario"]]
    for aim in records(result.largest):
        if aim["estimate"] == name:
            chance = chance_text(_chances(result, aim["by_year"])[name, row["scenario"]])
            when = result.question.when(aim["by_year"])
            return f"{_within_the_aim(result, aim)} With {scenario}, the chance in {when} is {chance}."
    return f"With {scenario}, {_recovery_of(result, row)}."


def _answer_in_both(result: Projection, names: list[str]) -> str:
    """The most that meets any aim, or else when the main scenario reaches the target."""
    if aims := {row["estimate"]: row for row in records(result.largest)}:
        kind = "deaths" if any(row["deaths"] is not None for row in aims.values()) else "f"
        order = sorted(names, key=lambda name: aims[name][kind] or 0)
        most = in_each(order, lambda name: "none" if aims[name][kind] is None else str(_most(aims[name], kind)))
        limit = "the largest F is" if kind == "f" else "the most deaths a year are"
        return f"For {_aim_words(result, aims[names[0]])}, {limit} {most}."
    rows = {name: _main_scenario(result, name) for name in names}
    order = sorted(names, key=lambda name: -(math.inf if pd.isna(rows[name]["median"]) else rows[name]["median"]))
    scenario = scenario_names(result)[rows[names[0]]["scenario"]]
    what = "time to the target is" if result.question.first_year is None else "first year at the target is"
    unit = " years" if result.question.first_year is None else ""
    return f"With {scenario}, the median {what} {in_each(order, lambda n: _years(result, rows[n]).median + unit)}."


def _first_table(result: Projection, names: list[str]) -> Table:
    fit, last = result.fit, result.question.years
    largest = {row["estimate"]: row for row in records(result.largest)}
    year = largest[names[0]]["by_year"] if largest else last
    chances, is_dated = _chances(result, year), result.question.first_year is not None
    rows = {(row["estimate"], row["scenario"]): row for row in records(result.recovery)}
    first = [row for row in rows.values() if row["estimate"] == names[0]]
    short = scenario_names(result)

    def section(title: str, cell: Callable[[Mapping[str, Any]], Any], scenarios: Any = first) -> RowsByLabel:
        def of(scenario: str) -> Callable[[str], Any]:
            return lambda name: cell(rows[name, scenario])

        by_scenario: RowsByLabel = {f"  {short[row['scenario']]}": of(row["scenario"]) for row in scenarios}
        return {title: lambda _: "", **by_scenario} if by_scenario else {}

    collapsing = [row for row in first if any(rows[name, row["scenario"]]["p_collapsed"] >= 0.01 for name in names)]
    most: RowsByLabel = {
        "largest F for the aim": lambda name: _most(largest[name], "f"),
        "largest yearly deaths": lambda name: _most(largest[name], "deaths"),
    }
    aim = [f"The aim is {_aim_words(result, largest[names[0]])}."] if largest else []
    basis = [*aim, _start_and_target(result), f"Deaths fall on {result.caught}.", _assumptions(result)]
    return first_table(
        fit,
        names,
        most if largest else {},
        section("first year at the target" if is_dated else "years to the target", partial(_years, result)),
        section(
            f"at the target in {result.question.when(year)}",
            lambda row: chance_text(chances[row["estimate"], row["scenario"]]),
        ),
        section(f"collapsed by {result.question.when(last)}", lambda row: chance_text(row["p_collapsed"]), collapsing),
        title=f"Recovery to a target of {_target(result)}: median years (95% interval), and probabilities.",
        note=" ".join(basis),
    )


def _tables(result: Projection, names: list[str]) -> list[Table]:
    recovery, paths = result.recovery, result.paths
    first, last = result.question.first_year, result.question.years
    in_full = {label: label if "(" in label else name for label, name in scenario_names(result).items()}

    def table(caption: str, columns: Mapping[str, Sequence[Any]]) -> Table:
        rows = list(zip(recovery["estimate"], recovery["scenario"].map(in_full), *columns.values(), strict=True))
        sections = [[[estimate_name(name), *row[1:]] for row in rows if row[0] == name] for name in names]
        note = f"The target is {_target(result)}."
        return Table(["estimate", "scenario", *columns], sections, caption, labels=2, note=note)

    def by_year(column: str, cell: Callable[[float], str], years: list[int]) -> dict[str, list[str]]:
        return {str(year + (first or 0)): list(map(cell, paths.loc[paths["year"] == year, column])) for year in years}

    rows = records(recovery)
    outcomes: dict[str, Sequence[Any]] = {
        "years to target" if first is None else "at target in": [_years(result, row) for row in rows],
        f"depletion in {result.question.when(last)}": [
            interval_of(row) for row in records(paths[paths["year"] == last].round(3))
        ],
    }
    if recovery["deaths"].notna().any():
        outcomes["collapse"] = ["" if row["deaths"] is None else chance_text(row["p_collapsed"]) for row in rows]
    tables = [
        table("The first year at the target, and the depletion in the last year. Median (95% interval).", outcomes),
        table(
            "The chance of being at or above the target, by year.",
            by_year("p_above_target", lambda p: f"{percent_text(p)}%", years_shown(result, 10)),
        ),
    ]
    if paths["abundance"].notna().all():
        animals = by_year("abundance", lambda count: count_text(significant(count, 3)), [0, *years_shown(result, 5)])
        tables.append(table("The median abundance of animals aged 1 or more, by year.", animals))
    return tables


@findings_of.register
def projection_findings(result: Projection, figure: str = "both") -> Findings:
    """The answer is for any aim, and for today's deaths. `figure` is a kind of `plot_projection`."""
    fit, warnings = result.fit, result.records
    names = list(result.start["estimate"])
    start, assumptions = [_start_and_target(result)], [_assumptions(result)]
    # The ages that die stand under the answer only where they are a default, which the user may not know of.
    caught = f"Deaths fall on {result.caught}."
    if fit.life.has_fishing:
        assumptions.append(caught)
    else:
        start.append(caught)
    assumptions += _cannot_grow(result)
    assumptions.append("The deaths, the environment and the carrying capacity are taken to stay as they are.")
    notes = [Paragraph(" ".join(start)), *_shape_of_another_model(result), *on_the_settings(fit, names[0])]
    if result.left_out:
        notes.append(Paragraph(f"Today's deaths are not among the scenarios, because {result.left_out}"))
    options = ("target", "process_sd", "recruitment", "shape", "depletion_of", "caught")
    data = {name: getattr(result, name) for name in (*options, *TABLES)}
    caption = f"Projected {MEASURES[result.depletion_of].definition}."
    return Findings(
        title=fit.life.name,
        answer=answer_of(fit, names, partial(_answer, result), partial(_answer_in_both, result, names), warnings),
        definitions=glossary(names),
        tables=[_first_table(result, names)],
        notes=notes,
        details=[*_tables(result, names), Paragraph(" ".join(assumptions))],
        figures=[Figure(partial(plot_projection, result, figure), caption, "projection")],
        warnings=warnings,
        estimates=names,
        data={"name": fit.life.name, **data, **warning_fields(warnings)},
        frames={name: getattr(result, name) for name in TABLES},
    )
