"""The views under the estimates. Each calls the library, and lays out what comes back."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from shiny import ui

from ..analyses.alternatives.plots import figures_by_option
from ..analyses.draws import input_draws
from ..analyses.fishing.compute import analyse_fishing
from ..analyses.fishing.findings import ASKS_FOR_F, fishing_findings
from ..analyses.fit.by_age import schedules_in, table_by_age
from ..analyses.fit.findings import fit_findings
from ..analyses.pbr.findings import pbr_findings
from ..analyses.pbr.limits import analyse_pbr
from ..analyses.projection.compute import analyse_own_recovery
from ..analyses.projection.findings import projection_findings
from ..analyses.sensitivity.compute import analyse_sensitivity
from ..analyses.sensitivity.findings import sensitivity_findings
from ..analyses.sensitivity.quantities import quantity_named
from ..demography.selectivity import AcceptedRisk, Selectivity
from ..demography.status import ProjectionOptions, Status
from ..formatting.findings import Findings, Table, each_sentence_once
from ..formatting.labels import OF_PBR
from ..inference.estimate import LABELS
from ..inference.fitting import require_a_life_history
from ..inference.result import Result
from ..support.errors import InputError, reason_of
from . import downloads, figures, results
from .marks import Marks, marks_of
from .options import Options
from .pins import Pin
from .terms import linked

tags = ui.tags
TABLE_FILE = "table.docx"
_Analysis: TypeAlias = Callable[[Result, Options], Findings]


class Shown(NamedTuple):
    """The fit, any pinned one, and what is asked of them."""

    fit: Result
    pin: Pin | None = None
    options: Options = Options()


class Content(NamedTuple):
    """What a view shows, the fields that it concerns, and any tables for a paper with their leading estimate."""

    parts: Sequence[Any]
    marks: Marks = Marks()
    tables: Sequence[Table] = ()
    estimates: Sequence[str] = ()


class View(NamedTuple):
    """Its title, what makes its content, and the options that it takes besides the estimate."""

    title: str
    content: Callable[[Shown], Content]
    options: tuple[str, ...] = ()
    needs_a_life_history: bool = True

    def of(self, shown: Shown) -> Content:
        """Its content, unless the form lacks what it needs."""
        if self.needs_a_life_history:
            require_a_life_history(shown.fit.life)
        return self.content(shown)


def asking(error: InputError, fit: Result) -> Content:
    """In place of a view that cannot be made yet."""
    parts = [results.prompt(reason_of(error), error.keys), *results.way_past(error)]
    return Content(parts, marks_of(fit.life.entries, [error]))


def _for_word(count: int = 1) -> Any:
    return tags.div(downloads.button(TABLE_FILE, f"{'This table' if count == 1 else 'These tables'} for Word"))


def _estimates_to_draw(fit: Result, options: Options) -> list[str]:
    return fit.shown_with(options.estimate) if options.estimate else fit.compared


def _distributions(shown: Shown) -> Content:
    fit, pin, options = shown
    fit.pick(options.estimate)  # which refuses one that the fit does not have
    names = _estimates_to_draw(fit, options)
    notes = fit.caveats(names).values()
    image = figures.distributions(fit, names, (pin.fit, _estimates_to_draw(pin.fit, pin.options)) if pin else None)
    by_option = [figures.of_an_analysis(fit_findings(fit), each) for each in figures_by_option(fit)]
    return Content([image, *(tags.p(linked(note), class_="quiet") for note in notes), *by_option])


def _by_age(shown: Shown) -> Content:
    fit, name = shown.fit, shown.fit.pick(shown.options.estimate)
    drawn = input_draws(fit, name)
    images, table = [figures.by_age(fit, schedule, name) for schedule in schedules_in(drawn)], table_by_age(drawn)
    numbers = tags.div(results.block_of(table._replace(caption=f"In the {LABELS[name]} estimate:")), class_="by-age")
    for_a_paper = table.with_warnings(fit.model_warnings(name))
    return Content([tags.div(images, class_="figures"), numbers, _for_word()], tables=[for_a_paper], estimates=[name])


@lru_cache(maxsize=8)
def _of_the_pin(analyse: _Analysis, pin: Pin) -> Findings | None:
    with suppress(InputError):
        return analyse(pin.fit, pin.options)
    return None


def _laid_out(shown: Shown, findings: Findings, of_a_pin: _Analysis | None = None) -> Content:
    """What the findings add to the estimates above, beside those of any pin if there is an analysis for that."""
    fit, pin, _ = shown
    above = [each.text for each in fit_findings(fit, for_a_paper=True).notes] if fit.estimates else []
    new = replace(findings.beyond(fit.warnings_to_show), notes=each_sentence_once(findings.notes, above))
    if pin and of_a_pin:
        parts, pinned = results.beside_the_pin(new, _of_the_pin(of_a_pin, pin))
    else:
        parts, pinned = results.shown(new), None
    images = [figures.of_an_analysis(findings, each) for each in findings.figures]
    marks = marks_of(fit.life.entries, warnings=new.relevant)
    return Content(
        [*parts, _for_word(len(findings.tables)), pinned, *images], marks, findings.for_a_paper, findings.estimates[:1]
    )


def _sensitivity(shown: Shown) -> Content:
    fit, of = shown.fit, shown.options.given("of").get("of")
    if of not in OF_PBR:
        require_a_life_history(fit.life)
    if not (of or fit.life.marginals.keys or fit.questions):
        return Content([tags.p("No input has a distribution, so there is no prior to test.")])
    quantity = quantity_named(of, fit.life) if of else None
    result = analyse_sensitivity(fit, quantity, shown.options.estimate, workers=1, in_full=False)
    return _laid_out(shown, sensitivity_findings(result))


def _risk(fit: Result, options: Options, with_map: bool = False) -> Findings:
    by = options.given("by").get("by") if with_map else None
    return fishing_findings(analyse_fishing(fit, estimate=options.estimate, by=by, with_map=with_map))


def _with_a_hint(hint: str, content: Content) -> Content:
    """With a line that links to the fields of the form that the view takes."""
    return content._replace(parts=[tags.p(linked(hint), class_="quiet"), *content.parts])


def _fishing(shown: Shown) -> Content:
    findings = _risk(shown.fit, shown.options, with_map=True)
    if shown.fit.asks_about_f:
        content = _laid_out(shown, findings, _risk)
    else:
        content = _laid_out(shown, replace(findings, notes=each_sentence_once(findings.notes, [ASKS_FOR_F])), _risk)
        parts = list(content.parts)
        parts.insert(len(findings.answer), results.prompt(ASKS_FOR_F))
        content = content._replace(parts=parts, marks=content.marks._replace(wanted=[Selectivity.f.key]))
    return _with_a_hint(f"To use another risk, set the {AcceptedRisk.risk.key}.", content)


def _removal(fit: Result, options: Options) -> Findings:
    return pbr_findings(analyse_pbr(fit, options.estimate))


def _projection(fit: Result, options: Options) -> Findings:
    return projection_findings(analyse_own_recovery(fit, options.estimate))


def _pbr(shown: Shown) -> Content:
    content = _laid_out(shown, _removal(shown.fit, shown.options), _removal)
    return _with_a_hint(f"To use another rate of growth, set the {Status.r_max.key}.", content)


def _recovery(shown: Shown) -> Content:
    content = _laid_out(shown, _projection(shown.fit, shown.options), _projection)
    return _with_a_hint(f"Set the scenarios, the target and an aim under [{ProjectionOptions.section}].", content)


def _downloads(shown: Shown) -> Content:
    offers = downloads.Offers(shown.fit, shown.options)
    return Content(offers.parts, marks_of(shown.fit.life.entries, offers.errors, offers.warnings))


VIEWS = {
    "distributions": View("Distributions", _distributions),
    "by_age": View("Life history by age", _by_age),
    "sensitivity": View("Prior sensitivity", _sensitivity, ("of",), needs_a_life_history=False),
    "fishing": View("Fishing risk", _fishing, ("by",)),
    "pbr": View("Bycatch limit (PBR)", _pbr, needs_a_life_history=False),
    "recovery": View("Recovery", _recovery),
    "downloads": View("Downloads", _downloads, ("shape", "nages", "sexes", "details")),
}
