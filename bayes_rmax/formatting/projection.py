"""What a projection found: the years to the target, the chance of being there, and the most that meets an aim."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from ..demography.animals import MARINE_MAMMAL_SHAPE
from ..demography.selectivity import HIGHEST_F
from ..demography.status import MEASURES, BreedingPairs, ProjectionOptions, Status
from ..inference.estimate import LABELS, estimate_term
from ..inference.result import Result
from ..inputs.population import Population
from ..support.errors import InputError, listing, reason_of
from ..support.interfaces import named
from ..support.rounding import allowed_count_text, chance_text, count_text, rough_count_text, round_step, significant
from ..support.warning_records import WarningRecord, warning_fields
from .findings import Figure, Findings, Interval, Paragraph, Table, records
from .glossary import glossary
from .labels import choice_words
from .settings import on_the_settings
from .text import allowed_rate_text, answer_of, first_table, in_each, interval_of

FILES = ("paths", "recovery", "strategy", "largest", "start")
"""The names of its tables."""
_OF_MARINE_MAMMALS = {"recruitment": "pella_tomlinson", "depletion_of": "abundance"}


def year_words(year: int, first_year: int | None) -> str:
    """A year from the start, as a sentence names it."""
    return f"year {year}" if first_year is None else str(first_year + year)


def first_year_of(start: pd.DataFrame) -> int | None:
    """The calendar year of year 0, if it has one."""
    return int(start["calendar_year"].iloc[0]) if "calendar_year" in start else None


def _when(found: Mapping[str, Any], year: int) -> str:
    return year_words(year, first_year_of(found["start"]))


def _target(found: Mapping[str, Any]) -> str:
    return f"{100 * found['target']:g}% of {MEASURES[found['depletion_of']].unfished}"


def _start_and_target(life: Population, found: Mapping[str, Any]) -> str:
    """Where a projection starts, what counts as recovered, and where the population is most productive."""
    start, first = found["start"].iloc[0], first_year_of(found["start"])
    today = f"{100 * start['depletion']:.3g}% {'today' if first is None else f'in {first}'}"
    if BreedingPairs.breeding_pairs.key in life.entries:
        today += f" ({rough_count_text(start['abundance'])} animals)"
    most_productive = "" if math.isnan(start["mnpl"]) else f" and {start['mnpl']:.0%} at maximum net productivity"
    most = start["carrying_capacity"]
    capacity = "" if math.isnan(most) else f" Carrying capacity is {rough_count_text(most)} animals."
    return f"The target is {_target(found)}, against {today}{most_productive}.{capacity}"


def dynamics_words(recruitment: str, shape: float) -> str:
    """The recruitment curve, with any shape that is not its plainest."""
    return f"{choice_words(recruitment)} recruitment" + ("" if shape == 1 else f" with a shape of {shape:g}")


def _assumptions(found: Mapping[str, Any]) -> str:
    """What depletion is, and how recruitment behaves."""
    sd = found["process_sd"]
    noise = f"yearly noise with a log-scale sd of {sd:g}" if sd else "no noise"
    return (
        f"Depletion is {MEASURES[found['depletion_of']].definition}, and abundance counts both sexes from age 1. "
        f"The model has {dynamics_words(found['recruitment'], found['shape'])}, and {noise}."
    )


def _shape_of_another_model(found: Mapping[str, Any]) -> list[Paragraph]:
    """A note where the usual shape of marine mammals is given without the model that it belongs to."""
    has_their_shape = abs(found["shape"] - MARINE_MAMMAL_SHAPE) <= 0.011
    if not has_their_shape or all(found[key] == own for key, own in _OF_MARINE_MAMMALS.items()):
        return []
    curve, measure = (named(f'"{choice}"') for choice in _OF_MARINE_MAMMALS.values())
    keys = f"{ProjectionOptions.recruitment.term} is {curve} and {Status.depletion_of.term} is {measure}"
    return [Paragraph(f"A shape of {found['shape']:g} is that of marine-mammal assessments only where {keys}.")]


def _cannot_grow(found: Mapping[str, Any]) -> list[str]:
    """A sentence on the draws that cannot grow, if there are any."""
    shares = [
        f"{chance_text(row.share_cannot_grow)} of {LABELS[row.estimate]} draws"
        for row in found["start"].itertuples()
        if row.share_cannot_grow
    ]
    words = "the population cannot grow even with no deaths. It declines in those, which count as not recovered."
    return [f"In {listing(shares)} {words}"] if shares else []


def percent_text(chance: float) -> str:
    """A chance for a small cell: in whole percent, without the sign, and without a claim of certainty."""
    return chance_text(chance).replace("under ", "<").replace("over ", ">").removesuffix("%")


def _years(found: Mapping[str, Any], row: Mapping[str, Any], last: int) -> Interval:
    """The median first year at the target, and its 95% interval."""
    first = first_year_of(found["start"])
    later = f"over {last}" if first is None else f"after {first + last}"
    ends = (row[key] for key in ("median", "q2.5", "q97.5"))
    return Interval(*(later if pd.isna(end) else f"{end + (first or 0):.0f}" for end in ends))


def scenario_names(recovery: pd.DataFrame) -> dict[str, str]:
    """Each scenario's name without the interval of its amount, unless another would then have the same."""
    rows = records(recovery.drop_duplicates("scenario"))

    def name(row: Mapping[str, Any], amount: str) -> str:
        return f"{amount} (today)" if row.get("is_today") and "today" not in amount else amount

    short = [name(row, row["scenario"].partition(" (")[0]) for row in rows]
    short = [each if each not in ("F = 0", "0 deaths a year") else "no deaths" for each in short]
    return {
        row["scenario"]: name(row, row["scenario"]) if short.count(each) > 1 else each
        for row, each in zip(rows, short, strict=True)
    }


def _recovery_of(found: Mapping[str, Any], row: Mapping[str, Any], last: int) -> str:
    first, years = first_year_of(found["start"]), _years(found, row, last)
    if row["median"] == 0:
        return "the population is most likely at the target already"
    if pd.isna(row["median"]):
        by = f"within {last} years" if first is None else f"by {first + last}"
        return f"the population most likely does not reach the target {by}"
    unit = "" if first is not None else "year" if years.median == "1" else "years"
    return f"the population reaches the target in about {years.with_unit(unit)}"


def _most(row: Mapping[str, Any], kind: str) -> str | None:
    """The largest "f" or "deaths" that meets the aim."""
    if row["f"] is None:
        return "aim not met" if kind == "f" else None
    return None if row[kind] is None else (allowed_rate_text if kind == "f" else allowed_count_text)(row[kind])


def _aim_words(found: Mapping[str, Any], row: Mapping[str, Any]) -> str:
    percent = f"{100 * row['probability']:g}"
    article = "an" if re.match(r"8|1[18]\b", percent) else "a"
    return f"{article} {percent}% chance of being at the target in {_when(found, row['by_year'])}"


def _within_the_aim(found: Mapping[str, Any], row: Mapping[str, Any]) -> str:
    aim = _aim_words(found, row)
    if row["f"] is None:
        return f"Even with no deaths, there is less than {aim}."
    rate = f"F may be anything up to {HIGHEST_F:g}" if row["f"] >= HIGHEST_F else f"F must be at most {_most(row, 'f')}"
    return f"For {aim}, {rate}{f', or deaths at most {deaths} a year' if (deaths := _most(row, 'deaths')) else ''}."


def _chances(found: Mapping[str, Any], year: int) -> pd.Series:
    """Of being at the target in a year, by estimate and scenario."""
    return found["paths"][found["paths"]["year"] == year].set_index(["estimate", "scenario"])["p_above_target"]


def _main_scenario(found: Mapping[str, Any], name: str) -> dict[str, Any]:
    """An estimate's row for today's deaths, or else for the first scenario with any."""
    rows = [row for row in records(found["recovery"]) if row["estimate"] == name]
    todays = [row for row in reversed(rows) if row["is_today"]]
    return (todays or [row for row in rows if row["f"] or row["deaths"]] or rows)[0]


def _answer(found: Mapping[str, Any], last: int, name: str) -> str:
    """The most that meets any aim, and what the main scenario leads to."""
    row = _main_scenario(found, name)
    scenario = scenario_names(found["recovery"])[row["scenario"]]
    for aim in records(found["largest"]):
        if aim["estimate"] == name:
            chance = chance_text(_chances(found, aim["by_year"])[name, row["scenario"]])
            when = _when(found, aim["by_year"])
            return f"{_within_the_aim(found, aim)} With {scenario}, the chance in {when} is {chance}."
    return f"With {scenario}, {_recovery_of(found, row, last)}."


def _answer_in_both(found: Mapping[str, Any], last: int, names: list[str]) -> str:
    """The most that meets any aim, or else when the main scenario reaches the target."""
    if aims := {row["estimate"]: row for row in records(found["largest"])}:
        kind = "deaths" if any(row["deaths"] is not None for row in aims.values()) else "f"
        order = sorted(names, key=lambda name: aims[name][kind] or 0)
        most = in_each(order, lambda name: "none" if aims[name][kind] is None else str(_most(aims[name], kind)))
        limit = "the largest F is" if kind == "f" else "the most deaths a year are"
        return f"For {_aim_words(found, aims[names[0]])}, {limit} {most}."
    rows = {name: _main_scenario(found, name) for name in names}
    order = sorted(names, key=lambda name: -(math.inf if pd.isna(rows[name]["median"]) else rows[name]["median"]))
    scenario = scenario_names(found["recovery"])[rows[names[0]]["scenario"]]
    what = "time to the target is" if first_year_of(found["start"]) is None else "first year at the target is"
    unit = " years" if first_year_of(found["start"]) is None else ""
    return f"With {scenario}, the median {what} {in_each(order, lambda n: _years(found, rows[n], last).median + unit)}."


def _first_table(fit: Result, found: Mapping[str, Any], names: list[str], last: int) -> Table:
    largest = {row["estimate"]: row for row in records(found["largest"])}
    year = largest[names[0]]["by_year"] if largest else last
    chances, is_dated = _chances(found, year), "calendar_year" in found["start"]
    rows = {(row["estimate"], row["scenario"]): row for row in records(found["recovery"])}
    first = [row for row in rows.values() if row["estimate"] == names[0]]
    short = scenario_names(found["recovery"])

    def section(title: str, cell: Callable[[Mapping[str, Any]], Any], scenarios: Any = first) -> dict[str, Any]:
        def of(scenario: str) -> Callable[[str], Any]:
            return lambda name: cell(rows[name, scenario])

        by_scenario = {f"  {short[row['scenario']]}": of(row["scenario"]) for row in scenarios}
        return {title: lambda _: ""} | by_scenario if by_scenario else {}

    collapsing = [row for row in first if any(rows[name, row["scenario"]]["p_collapsed"] >= 0.01 for name in names)]
    most = {
        "largest F for the aim": lambda name: _most(largest[name], "f"),
        "largest yearly deaths": lambda name: _most(largest[name], "deaths"),
    }
    aim = [f"The aim is {_aim_words(found, largest[names[0]])}."] if largest else []
    basis = [*aim, _start_and_target(fit.life, found), f"Deaths fall on {found['caught']}.", _assumptions(found)]
    return first_table(
        fit,
        names,
        most if largest else {},
        section("first year at the target" if is_dated else "years to the target", partial(_years, found, last=last)),
        section(
            f"at the target in {_when(found, year)}", lambda row: chance_text(chances[row["estimate"], row["scenario"]])
        ),
        section(f"collapsed by {_when(found, last)}", lambda row: chance_text(row["p_collapsed"]), collapsing),
        title=f"Recovery to a target of {_target(found)}: median years (95% interval), and probabilities.",
        note=" ".join(basis),
    )


def years_shown(strategy: pd.DataFrame, largest: pd.DataFrame, room: int) -> list[int]:
    """As many years of the strategy matrix as there is room for, with the last and that of any aim."""
    years = [int(year) for year in strategy.columns[4:]]
    step, kept = round_step(years[-1], room), {years[-1], *largest["by_year"]}
    return [year for year in years if year % max(step, 1) == 0 or year in kept]


def _tables(found: Mapping[str, Any], names: list[str], last: int) -> list[Table]:
    recovery, paths, first = found["recovery"], found["paths"], first_year_of(found["start"])
    in_full = {
        scenario: name if "(" not in scenario else scenario for scenario, name in scenario_names(recovery).items()
    }

    def table(caption: str, columns: Mapping[str, Sequence[Any]]) -> Table:
        rows = list(zip(recovery["estimate"], recovery["scenario"].map(in_full), *columns.values(), strict=True))
        sections = [[[estimate_term(name), *row[1:]] for row in rows if row[0] == name] for name in names]
        note = f"The target is {_target(found)}."
        return Table(["estimate", "scenario", *columns], sections, caption, labels=2, note=note)

    def by_year(column: str, cell: Callable[[float], str], years: list[int]) -> dict[str, list[str]]:
        return {str(year + (first or 0)): list(map(cell, paths.loc[paths["year"] == year, column])) for year in years}

    rows, both = records(recovery), (found["strategy"], found["largest"])
    outcomes: dict[str, Sequence[Any]] = {
        "years to target" if first is None else "at target in": [_years(found, row, last) for row in rows],
        f"depletion in {_when(found, last)}": [
            interval_of(row) for row in records(paths[paths["year"] == last].round(3))
        ],
    }
    if recovery["deaths"].notna().any():
        outcomes["collapse"] = ["" if row["deaths"] is None else chance_text(row["p_collapsed"]) for row in rows]
    tables = [
        table("The first year at the target, and the depletion in the last year. Median (95% interval).", outcomes),
        table(
            "The chance of being at or above the target, by year.",
            by_year("p_above_target", lambda p: f"{percent_text(p)}%", years_shown(*both, 10)),
        ),
    ]
    if paths["abundance"].notna().all():
        animals = by_year("abundance", lambda count: count_text(significant(count, 3)), [0, *years_shown(*both, 5)])
        tables.append(table("The median abundance of animals aged 1 or more, by year.", animals))
    return tables


def projection_findings(
    fit: Result, found: Mapping[str, Any], warnings: list[WarningRecord], left_out: InputError | None
) -> Findings:
    """The findings, from the fields of a `Projection`. `left_out` says why today's deaths are no scenario."""
    names, last = list(found["start"]["estimate"]), int(found["paths"]["year"].max())
    limits = "The deaths, the environment and the carrying capacity are taken to stay as they are."
    caught = f"Deaths fall on {found['caught']}."
    stated, by_default = ([caught], []) if fit.life.fishing else ([], [caught])
    notes = [Paragraph(" ".join([_start_and_target(fit.life, found), *by_default])), *_shape_of_another_model(found)]
    notes += on_the_settings(fit, names[0])
    if left_out:
        notes.append(Paragraph(f"Today's deaths are not among the scenarios, because {reason_of(left_out)}"))
    data = {"name": fit.life.name, **found, **warning_fields(warnings)}
    caption = f"Projected {MEASURES[found['depletion_of']].definition}."
    return Findings(
        title=fit.life.name,
        answer=answer_of(
            fit, names, partial(_answer, found, last), partial(_answer_in_both, found, last, names), warnings
        ),
        definitions=glossary(names),
        tables=[_first_table(fit, found, names, last)],
        notes=notes,
        details=[
            *_tables(found, names, last),
            Paragraph(" ".join([_assumptions(found), *stated, *_cannot_grow(found), limits])),
        ],
        figures=[Figure("projection", (data,), caption, "projection")],
        warnings=warnings,
        estimates=names,
        data=data,
        frames={name: found[name] for name in FILES},
    )
