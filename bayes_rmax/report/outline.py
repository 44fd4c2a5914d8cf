"""What a report holds, and in which order: the answer, the user's questions, its basis, the inputs and the methods."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..analyses.alternatives.plots import figures_by_option
from ..analyses.draws import input_draws
from ..analyses.fishing.report import FISHING
from ..analyses.fit.by_age import plot_by_age
from ..analyses.fit.constraint import moved_inputs, what_moved
from ..analyses.fit.findings import estimates_shown, fit_findings, side_by_side
from ..analyses.fit.input_tables import inputs_table, posteriors_of_inputs
from ..analyses.fit.plots import overlaid, plot_rt_overlap, prior_and_posterior
from ..analyses.fit.result import Fit
from ..analyses.pbr.report import PBR
from ..analyses.projection.report import PROJECTION
from ..analyses.results import ReportPart
from ..analyses.sensitivity.outputs import Assessed, Quantity
from ..analyses.sensitivity.plots import share_bars
from ..analyses.sensitivity.quantities import estimates_to_show
from ..analyses.sensitivity.variance import shares_of
from ..analyses.sensitivity.words import LEAST_SHARE, acting_together, matters_most, ranked
from ..demography.maturity import Maturity, Ogive
from ..demography.outputs import HEADLINE, OUTPUTS
from ..demography.stage_matrix import StageMaturity
from ..demography.survival import AnnualMortality, AnnualSurvival, Mortality
from ..formatting.findings import Figure, Findings, Paragraph, Table, each_sentence_once, records
from ..formatting.labels import capitalised
from ..formatting.text import cell_of
from ..inference.estimate import KINDS, LABELS
from ..inference.fitting import with_both_compared
from ..inference.result import Result
from ..support.errors import InputError, listing, reason_of
from ..support.interfaces import shown_in
from ..support.wrapping import wrap
from .methods import Methods

PARTS = (PBR, PROJECTION, FISHING)
"""The analyses that a report has, wherever the priors ask for them."""
_BY_AGE = {
    "growth": "Length at age",
    "maturity": "The proportion of females that are mature at each age",
    "mortality": "Natural mortality at age",
    "survivorship": "The share of newborn females that reach each age",
}
FIGURE_FILES = (
    "r_max",
    "alternatives",
    *(each.figure for each in PARTS),
    "variance_shares",
    "overlap",
    "inputs",
    "steepness",
    *_BY_AGE,
)
"""The name of every figure that a report may have."""


class Section(NamedTuple):
    """Some findings under their title, with any works that they cite."""

    findings: Findings
    references: Sequence[str] = ()


class Outline(NamedTuple):
    """The sections that a reader meets, and those of the appendix."""

    main: list[Section]
    appendix: list[Section]


def _varies(fit: Result, names: Sequence[str], key: str) -> bool:
    return any(np.ptp(fit.columns(name).get(key, 0.0)) > 1e-9 for name in names)


def _comparison(fit: Result, names: Sequence[str], key: str, what: str) -> list[Figure]:
    """The distribution of an output in each estimate, unless the table's one value for each says it all."""
    names = [name for name in names if cell_of(fit, name, key)]
    if not _varies(fit, names, key):
        return []
    each = listing(f"{LABELS[name]} ({KINDS[name].meaning})" for name in names)
    caption = f"Distribution of {what}: {each.replace('the rT of', 'the growth of')}."
    return [Figure(partial(overlaid, fit, key, names), caption, key)]


def _questions(fit: Result, first: Findings) -> Iterator[tuple[ReportPart, Findings]]:
    """Those of the `PARTS` that are asked for. One that lacks an input has no answer, and a note that says which."""
    warnings, said = list(first.relevant), [each.text for each in first.notes]
    for part in (each for each in PARTS if each.is_asked(fit)):
        try:
            with shown_in("page"):
                findings = part.findings(fit).beyond(warnings)
        except InputError as error:
            yield part, Findings(part.title, notes=[Paragraph(f"This is left out, because {reason_of(error)}")])
            continue
        answer = [each for each in findings.answer if each not in first.answer]
        yield part, replace(findings, title=part.title, answer=answer, notes=each_sentence_once(findings.notes, said))
        warnings += findings.relevant
        said += [each.text for each in findings.notes]


def _basis(fit: Result, name: str) -> Findings:
    """Which input matters most, and what the constraint did."""
    notes, figures = [], []
    rate, plan, assessed = Quantity("r_max"), fit.life.shared_plan, Assessed(fit, name, [])
    names = estimates_to_show(assessed, is_chosen=False)
    shares = shares_of(assessed, names, [rate]).table
    if len(own := ranked(records(shares), name, rate.key)) > 1 and own[0]["share"] > 0:
        notes += [matters_most(records(shares), names, rate, plan), *acting_together(own, plan)]
        notable = shares.loc[shares[["share", "total_share"]].max(axis=1) >= LEAST_SHARE, "input"]
        caption = f"The inputs that explain at least {LEAST_SHARE:.0%} of the variance of the maximum growth rate."
        if notable.nunique() > 1:
            draw = partial(share_bars, shares[shares["input"].isin(notable)], has_title=False)
            figures.append(Figure(draw, caption, "variance_shares"))
    if name == "rt_adjusted":
        notes += what_moved(fit)
    return Findings("What the answer rests on", notes=[Paragraph(" ".join(notes))] if notes else [], figures=figures)


def _of_the_constraint(fit: Result, name: str) -> Iterator[Figure]:
    """What the allometry expects of the life history, and the inputs that the fit changed."""
    if name == "rt_adjusted" and "matrix" in fit.estimates and not fit.life.rt_is_fixed:
        caption = "Growth per generation by the life history alone, and among similar animals (the allometry)."
        yield Figure(partial(plot_rt_overlap, wrap(Fit, fit)), caption, "overlap")
    if moved := moved_inputs(fit, name):
        caption = "Prior and posterior of each input that the fit changed."
        yield Figure(partial(prior_and_posterior, fit, name, moved), caption, "inputs")


def _m_varies(fit: Result, name: str) -> bool:
    drawn = input_draws(fit, name, at_most=100)
    return bool(np.ptp(drawn.over_ages(drawn.age_reached(), lambda table: table.m), axis=0).max() > 1e-9)


def _by_age(fit: Result, name: str) -> list[Figure]:
    """The schedules that show more than one of the inputs does."""
    if not KINDS[name].uses_fecundity:
        return []
    traits = [one.traits(one.prior.medians()) for one in fit.life.lives]
    m_may_vary = not all(isinstance(each.part(Mortality), AnnualSurvival | AnnualMortality) for each in traits)
    shown = {
        "growth": not fit.life.lacks("length"),
        "maturity": any(isinstance(each.part(Maturity), Ogive | StageMaturity) for each in traits),
        "mortality": m_may_vary and _m_varies(fit, name),
        "survivorship": True,
    }
    return [
        Figure(
            partial(plot_by_age, wrap(Fit, fit), key, estimate=name), f"{what}, in the {LABELS[name]} estimate.", key
        )
        for key, what in _BY_AGE.items()
        if shown[key]
    ]


def _details(fit: Result, first: Findings, questions: Sequence[Findings]) -> list[Findings]:
    """What each section folds away in a notebook, with each sentence once."""
    others = [key for key in OUTPUTS if key not in HEADLINE]
    tables = [
        side_by_side(fit, others, "Other results, by estimate: median (95% interval)."),
        posteriors_of_inputs(fit),
    ]
    parts = {"Details of the fit": [*first.more, *tables]}
    parts |= {
        f"Details: {each.title[0].lower()}{each.title[1:]}": replace(each, definitions="").more for each in questions
    }
    parts["What the warnings mean"] = [
        Paragraph(text, capitalised(code.replace("_", " ")))
        for findings in (first, *questions)
        for text, code in findings.explanations
    ]
    found, said = [], [each.text for findings in (first, *questions) for each in findings.notes]
    for title, blocks in parts.items():
        notes = each_sentence_once([each for each in blocks if isinstance(each, Paragraph)], said)
        said += [each.text for each in notes]
        found.append(
            Findings(
                title, tables=[each for each in blocks if isinstance(each, Table) and any(each.sections)], notes=notes
            )
        )
    return found


def outline(fit: Result) -> Outline:
    """The report of a fit."""
    untitled = replace(fit, life=replace(fit.life, entries=fit.life.entries | {"name": ""}))  # captions have the name
    first = fit_findings(untitled, for_a_paper=True)
    drawn = with_both_compared(untitled)
    names, leading = estimates_shown(drawn), drawn.leading()
    questions = dict(_questions(untitled, first))
    methods = Methods(drawn, names)
    text, cited = methods.of_the_answer(part for part, findings in questions.items() if findings.answer)
    rest, also_cited = methods.of_other_estimates()

    rate = _comparison(drawn, names, "r_max", "the maximum population growth rate")
    result = replace(first, title="Result", tables=first.tables[:1], figures=rate)
    by_option = Findings("By option", tables=first.tables[1:], figures=figures_by_option(drawn), estimates=names)
    main = [result, by_option, *questions.values()]
    further: list[Figure] = []
    if leading:
        main.append(_basis(drawn, leading))
        further += _of_the_constraint(drawn, leading)
        if fit.life.kind.may_be_a_fish:
            further += _comparison(drawn, names, "steepness", "steepness")
        further += _by_age(drawn, leading)
    main.append(Findings("Inputs", tables=[inputs_table(drawn)]))
    appendix = [*_details(untitled, first, list(questions.values())), Findings("Further figures", figures=further)]
    return Outline(
        _filled_in([*map(Section, main), Section(Findings("Methods", notes=text), cited)]),
        _filled_in([*map(Section, appendix), Section(Findings("Further methods", notes=rest), also_cited)]),
    )


def _filled_in(sections: Sequence[Section]) -> list[Section]:
    return [
        each
        for each in sections
        if any((each.findings.answer, each.findings.tables, each.findings.notes, each.findings.figures))
    ]
