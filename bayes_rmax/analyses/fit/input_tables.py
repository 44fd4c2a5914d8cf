"""The tables of a report on the inputs: as they were given, and in each estimate."""

from collections.abc import Collection, Iterator
from typing import Any

from scipy.special import ndtri

from ...demography.inputs import ByStage, Records
from ...formatting.findings import Interval, Table, UsersText
from ...formatting.glossary import glossary
from ...formatting.labels import (
    choice_names,
    input_label,
    input_with_unit,
    quantity_label,
    value_words,
)
from ...formatting.text import (
    cell_of,
    interval_of,
    rounded_cell,
)
from ...inference.discrete import prior_text, probability_text
from ...inference.estimate import KINDS, describe_draws
from ...inference.residuals import RESIDUALS
from ...inference.result import Result
from ...inputs.distributions import is_discrete
from ...inputs.entries import Entries
from ...inputs.keys import INPUTS, SAMPLING, SECTIONS, TEXTS
from ...inputs.lengths import unit_of
from ...inputs.pooled import entries_by_option
from ...inputs.population import Population
from ...inputs.values import items_of
from ...support.rounding import decimals_of
from .constraint import drawn_quantity
from .findings import by_estimate

_OR_PROBABILITIES = ", or the probability of each value"


def _posterior_rows(fit: Result, key: str) -> Iterator[list[Any]]:
    names, label = fit.sound_estimates, quantity_label(key, fit.life.shared_plan)
    if choice := fit.choices.get(key):
        for at, value in enumerate(choice_names(key, choice.names)):
            shares = (probability_text(choice.posterior[n][at]) if n in choice.posterior else None for n in names)
            yield [f"{label}: {value}", *shares]
    elif key in RESIDUALS:
        moved = (drawn_quantity(fit, name, key) if KINDS[name].uses_fecundity else None for name in names)
        yield [input_label(key), *(None if each is None else interval_of(describe_draws(each)) for each in moved)]
    else:
        yield [label, *(cell_of(fit, name, key) for name in names)]


def posteriors_of_inputs(fit: Result) -> Table:
    """The uncertain inputs by estimate, with the quantity that each error moves in place of its draw."""
    rows = [row for key in fit.life.marginals.keys for row in _posterior_rows(fit, key) if any(row[1:])]
    title = "Posterior of each uncertain input, by estimate: median (95% interval)"
    title += f"{_OR_PROBABILITIES}." if fit.choices else "."
    note = "An input that only some options have is summarised over their draws. " if fit.questions else ""
    return Table(by_estimate(fit.sound_estimates), [rows], title=title, note=note + glossary(fit.sound_estimates))


def _input_rows(
    life: Population, entries: Entries, indent: str = "", linked: Collection[str] = ()
) -> Iterator[list[Any]]:
    priors = {key: prior for key, prior in life.every_marginal.items() if not isinstance(prior, float)}
    for entry in (key for key in entries if key not in ("format", *TEXTS, *SAMPLING, *SECTIONS)):
        items = items_of(entry, entries[entry]) if entry in INPUTS else {}
        is_long = isinstance(INPUTS.get(entry), Records | ByStage) or any(key in priors for key in items)
        for key, value in (items if is_long else {entry: entries[entry]}).items():
            spread: Interval | str | None = None
            if is_discrete(prior := priors.get(key)):
                spread = prior_text(prior, "\n")
            elif prior:
                median, low, high = prior.from_score(ndtri([0.5, 0.025, 0.975]))
                spread = rounded_cell(key, (median, low, high), decimals_of(median, low, high, figures=3))
            given = "posterior from the PyMC model" if key in linked else value_words(key, value)
            yield [indent + input_with_unit(key, life.plan), given, spread]


def inputs_table(fit: Result) -> Table:
    """Each input as it was given, and the median and 95% interval of any prior. Each option has a section."""
    life = fit.life
    shared, options = entries_by_option(life)
    sections = [list(_input_rows(life.first, shared, linked=fit.linked))]
    for question, position, one, entries in options:
        option = question.options[position]
        weight = f"prior probability {probability_text(option.probability)}"
        heading = [UsersText(f"{question.name}: {option.name}"), weight, None]
        sections.append([heading, *_input_rows(one, entries, "  ")])
    has_a_choice = any(isinstance(row[2], str) for rows in sections for row in rows)
    title = "The inputs as they were given, with the median (95% interval) of each prior"
    title += f"{_OR_PROBABILITIES}." if has_a_choice else "."
    unit = unit_of(life.entries)
    note = "" if unit == "cm" else f"Lengths are converted to cm, and coefficients on length are for {unit}."
    return Table(["input", "value or prior", "median (95% interval)"], sections, labels=2, title=title, note=note)
