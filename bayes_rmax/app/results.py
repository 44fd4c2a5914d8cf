"""What the page says of the form as it stands: the estimates, or what is wrong or missing."""

from collections.abc import Iterable, Sequence
from typing import Any

from shiny import ui

from ..analyses.fit.findings import fit_findings
from ..demography.outputs import MAIN_OUTPUTS, OUTPUTS
from ..demography.status import Status
from ..formatting.findings import Findings, Paragraph, Table, UsersText, cell_text, cell_words
from ..formatting.text import cell_of
from ..inference.availability import can_be_fitted
from ..inference.estimate import ESTIMATES, LABELS, worth_showing
from ..inference.result import Result
from ..inputs.doubts import DoubtfulInputs
from ..plotting.style import COLOURS
from ..support.errors import InputError, counted, reason_of
from ..support.warning_records import WarningRecord
from .documents import beyond_its_priors
from .fields import Draft
from .jobs import JobResult
from .marks import keys_of, lacking
from .options import Options
from .pins import Pin
from .terms import linked, plain_words, with_fields

tags = ui.tags
_CHANGES_IN_VIEW = 6


def warning_box(record: WarningRecord) -> Any:
    """In a box, with links to its fields, and with what it means folded away."""
    folded = tags.details(tags.summary("What this means"), linked(record.explanation), data_fold=record.code)
    return tags.div(linked(record.message, keys_of(record)), folded if record.explanation else None, class_="warning")


def _paragraph(paragraph: Paragraph, style: str = "sentence") -> Any:
    heading: list[Any] = [tags.strong(plain_words(paragraph.heading)), " "] if paragraph.heading else []
    return tags.p(*heading, linked(paragraph.text), class_=style)


def _cell_words(cell: Any) -> str:
    return cell if isinstance(cell, UsersText) else plain_words(cell_words(cell))


def block_of(block: Table | Paragraph, pinned: Table | None = None) -> Any:
    """A paragraph, or a table with any pinned numbers under its own."""
    if isinstance(block, Paragraph):
        return _paragraph(block)

    def row(section: int, position: int) -> Any:
        texts = [_cell_words(cell) for cell in block.sections[section][position]]
        before = pinned.sections[section][position] if pinned else [None] * len(texts)
        cells = [_cell(text, _cell_words(cell)) for text, cell in zip(texts, before, strict=True)]
        return tags.tr([tags.th(text, scope="row") for text in texts[: block.labels]], cells[block.labels :])

    head = tags.thead(tags.tr([tags.th(_cell_words(title)) for title in block.header]))
    bodies = [tags.tbody([row(n, at) for at in range(len(rows))]) for n, rows in enumerate(block.sections)]
    table = tags.table(head, bodies, class_="table table-sm")
    around = (block.caption, block.own_footnote)
    caption, footnote = (tags.p(linked(text), class_="quiet") if text else None for text in around)
    return tags.div(caption, tags.div(table, class_="scroll"), footnote)


def shown(findings: Findings, tables: Iterable[Any] | None = None) -> list[Any]:
    """The renderer of findings, but for their figures. `tables` takes the place of their own."""
    more = list(map(block_of, findings.more))
    return [
        *(_paragraph(each, "answer") for each in findings.answer),
        *map(warning_box, findings.decisive),
        *(map(block_of, findings.tables) if tables is None else tables),
        *map(_paragraph, findings.notes),
        *map(warning_box, findings.other_warnings),
        tags.details(tags.summary("Details"), more, class_="more", data_fold="more") if more else None,
    ]


def _of_the_pin(*parts: Any) -> Any:
    """A box, which comes after all that is said of the current result."""
    return tags.div(*parts, class_="pinned")


def beside_the_pin(findings: Findings, pinned: Findings | None) -> tuple[list[Any], Any]:
    """The same, and the pin's box. Its numbers are under each cell, or in their own table if the rows differ."""
    if pinned is None:
        return shown(findings), _of_the_pin(_paragraph(Paragraph("it lacked what this view needs.", "Pinned:")))
    (now, *others), then = findings.tables, pinned.tables[0]
    answer = [_paragraph(Paragraph(pinned.answer_text, "Pinned:")), *map(warning_box, pinned.decisive)]
    if _labels(now) == _labels(then):
        return shown(findings, [block_of(now, then), *map(block_of, others)]), _of_the_pin(answer)
    return shown(findings), _of_the_pin(answer, block_of(then))


def _labels(table: Table) -> list[Any]:
    return [table.header, *([row[: table.labels] for row in rows] for rows in table.sections)]


def _cell(now: Any, pinned: str, **attributes: str) -> Any:
    return tags.td(now, tags.small(f"pinned: {pinned}") if pinned else None, **attributes)


def prompt(message: str, keys: tuple[str, ...] = ()) -> Any:
    """What to give or change next, with links to its fields."""
    return tags.p(linked(message, keys, as_a_sentence=True), class_="prompt")


def way_past(error: InputError) -> list[Any]:
    """For a doubt, the button that confirms its values."""
    if not isinstance(error, DoubtfulInputs):
        return []
    style = "btn btn-outline-secondary btn-sm"
    return [tags.button("These values are right", type="button", class_=style, data_confirm=", ".join(error.to_check))]


def no_result(draft: Draft, done: JobResult) -> list[Any]:
    """Why there are no estimates. An empty field is something to do, and not an error."""
    parts = [
        tags.p(linked(message, (key,), as_a_sentence=True), class_="refusal") for key, message in draft.errors.items()
    ]
    if draft.unfilled:
        parts.append(tags.p(with_fields("Fill in", draft.unfilled), class_="prompt"))
    if done.error:
        kind = "prompt" if lacking(done.error, draft.entries) else "refusal"
        parts.append(tags.p(linked(reason_of(done.error), done.error.keys, as_a_sentence=True), class_=kind))
        parts += way_past(done.error)
    return [tags.h2("No result yet"), *parts]


def _interval(fit: Result | None, name: str, key: str) -> str:
    return cell_text(cell_of(fit, name, key)) if fit and name not in fit.failures else ""


def brief(fit: Result | None) -> str:
    """The result in one line, for a screen on which the form hides it."""
    if not fit or not fit.lead.recommended:
        return "No estimate is recommended." if fit else "No result yet."
    names = fit.shown_with(fit.lead.recommended) if fit.lead.in_conflict else [fit.lead.recommended]
    count = len(fit.warnings_to_show)
    warned = f" {counted(count, 'warning')}." if count else ""
    return "r_max " + "; ".join(f"{_interval(fit, name, 'r_max')}, {LABELS[name]}" for name in names) + f".{warned}"


def _since_the_pin(pin: Pin, fit: Result, options: Options) -> Any:
    changes = list(map(str, pin.changes_to(fit, options)))
    first, rest = changes[:_CHANGES_IN_VIEW], changes[_CHANGES_IN_VIEW:]
    since = f"Changed since the pin: {'; '.join(first)}." if first else "Nothing has changed since the pin."
    folded = tags.details(tags.summary(counted(len(rest), "more change")), "; ".join(rest), data_fold="changes")
    return _of_the_pin(tags.p(f"The pinned result is of “{pin.fit.life.name}”. {since}"), folded if rest else None)


def _how_to_read(fit: Result) -> str:
    """What no other part of the page then needs to say."""
    words = "Each number is a median, and brackets hold its 95% interval."
    if fit.life.has_allometry:
        words += (
            " The constraint is that r_max × generation time (rT) is near that of similar animals. Every estimate but "
            "the matrix-only one uses it."
        )
    return words


def _basis(fit: Result, placeholders: Sequence[str]) -> list[Any]:
    """What the numbers rest on besides the user's own values."""
    found = []
    if placeholders:
        sentence = with_fields("These numbers still rest on placeholders for", placeholders)
        found.append(tags.p(sentence, class_="placeholders"))
    if made := beyond_its_priors(fit):
        found.append(tags.p(made, class_="sentence"))
    return found


def estimates(
    fit: Result, pin: Pin | None = None, options: Options | None = None, placeholders: Sequence[str] = ()
) -> list[Any]:
    """The main outputs by estimate, from the leading one, with any pinned result under each, and the warnings."""
    pinned, since = (pin.fit, _since_the_pin(pin, fit, options or Options())) if pin else (None, None)
    if not can_be_fitted(fit.life):
        answer = f"There is no life history, so there is no estimate. PBR takes the {Status.r_max.key}."
        findings = Findings(answer=[Paragraph(answer)], warnings=fit.warnings_to_show)
        return [tags.h2(fit.life.name), *shown(findings, _basis(fit, placeholders)), since]
    recommended = fit.lead.endorsed
    usual = sorted(worth_showing(ESTIMATES), key=lambda name: name != fit.lead.recommended)
    names = [name for name in usual if any(each and name in each.sound_estimates for each in (fit, pinned))]

    def cell(name: str, key: str) -> Any:
        now = tags.strong(_interval(fit, name, key)) if name == recommended else _interval(fit, name, key)
        return _cell(now, _interval(pinned, name, key), data_cell=f"{name} {key}")

    heads = [
        tags.th(
            f"{LABELS[name]}, recommended" if name == recommended else LABELS[name],
            style=f"border-bottom: 3px solid {COLOURS[name]}",
        )
        for name in names
    ]
    drawn = {key for each in fit.estimates.values() for key in each.draws}
    keys = [key for key in MAIN_OUTPUTS if key in drawn or not OUTPUTS[key].needs]
    rows = [tags.tr(tags.th(OUTPUTS[key].label, scope="row"), [cell(name, key) for name in names]) for key in keys]
    findings = fit_findings(fit)
    table = tags.table(tags.thead(tags.tr(tags.td(), heads)), tags.tbody(rows), class_="table table-sm")
    tables = [tags.div(table, class_="scroll"), tags.p(_how_to_read(fit), class_="quiet"), *_basis(fit, placeholders)]
    return [tags.h2(findings.title), *shown(findings, [*tables, *map(block_of, findings.tables[1:])]), since]
