"""What the page says of the form as it stands: the estimates, or what is wrong or missing, and the fields concerned."""

from collections.abc import Iterable
from typing import Any

from shiny import ui

from ..analyses.fit.findings import fit_findings
from ..demography.fecundity import Fecundity
from ..demography.outputs import MAIN_OUTPUTS, OUTPUTS
from ..demography.survival import Mortality
from ..formatting.findings import Findings, Paragraph, Table, UsersText, cell_text, cell_words
from ..formatting.text import cell_of
from ..inference.estimate import ESTIMATES, LABELS, worth_showing
from ..inference.result import Result
from ..inputs.doubts import DoubtfulInputs
from ..plotting.style import COLOURS
from ..support.errors import InputError, counted, reason_of
from ..support.warning_records import WarningRecord
from .alternatives import changed_fields
from .fields import Draft, fields_named
from .groups import FIELDS
from .jobs import JobResult
from .terms import asking_for, entry_words, linked, plain_words

tags = ui.tags


def _keys_of(record: WarningRecord) -> tuple[str, ...]:
    """A population that cannot grow is no fault of one key, so that warning points at the two parts that decide it."""
    return (Mortality.section, Fecundity.section) if record.code == "negative_growth" else record.keys


def _warning(record: WarningRecord) -> Any:
    """In a box, with links to its fields, and with what it means folded away."""
    folded = tags.details(tags.summary("What this means"), linked(record.explanation), data_fold=record.code)
    return tags.div(linked(record.message, _keys_of(record)), folded if record.explanation else None, class_="warning")


def _paragraph(paragraph: Paragraph, style: str = "sentence") -> Any:
    heading: list[Any] = [tags.strong(plain_words(paragraph.heading)), " "] if paragraph.heading else []
    return tags.p(*heading, linked(paragraph.text), class_=style)


def _cell_words(cell: Any) -> str:
    return cell if isinstance(cell, UsersText) else plain_words(cell_words(cell))


def _block(block: Table | Paragraph, pinned: Table | None = None) -> Any:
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
    caption, footnote = (
        tags.p(linked(text), class_="quiet") if text else None for text in (block.caption, block.footnote)
    )
    return tags.div(caption, tags.div(table, class_="scroll"), footnote)


def shown(findings: Findings, tables: Iterable[Any] | None = None) -> list[Any]:
    """The renderer of findings, but for their figures. `tables` takes the place of their own."""
    return [
        *(_paragraph(each, "answer") for each in findings.answer),
        *map(_warning, findings.decisive),
        *(map(_block, findings.tables) if tables is None else tables),
        *map(_paragraph, findings.notes),
        *map(_warning, findings.other_warnings),
        tags.details(
            tags.summary("Details"), [_block(each) for each in findings.more], class_="more", data_fold="more"
        ),
    ]


def beside_the_pin(findings: Findings, pinned: Findings | None) -> list[Any]:
    """The same, with the pin's answer. Its numbers are under each cell, or in their own table if the rows differ."""
    if pinned is None:
        return shown(findings, [*map(_block, findings.tables), _of_the_pin("it lacked what this view needs.")])
    now, then = findings.tables[0], pinned.tables[0]
    answer = _of_the_pin(pinned.answer_text)
    if _labels(now) == _labels(then):
        return shown(findings, [answer, _block(now, then)])
    return shown(findings, [_block(now), tags.div(answer, _block(then), class_="pinned")])


def _of_the_pin(text: str) -> Any:
    return _paragraph(Paragraph(text, "Pinned:"), "sentence pinned")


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


def _lacking(error: InputError, draft: Draft) -> list[str]:
    """The empty fields that an error asks for. A doubt is about those that are filled."""
    if isinstance(error, DoubtfulInputs):
        return []
    filled = {*draft.entries, *changed_fields(draft.entries)}
    return [key for key in fields_named(error.keys) if key not in filled]


def marks(draft: Draft, done: JobResult | None) -> dict[str, Any]:
    """By field, the errors to show; the fields that are wanted or that a warning concerns; and the previews."""
    errors, wanted, warned = draft.errors, draft.unfilled, []
    if done and done.error and not (wanted := _lacking(done.error, draft)):
        errors = dict.fromkeys(fields_named(done.error.keys), reason_of(done.error))
    elif done and done.value:
        warned = [key for each in done.value.warnings_to_show for key in fields_named(_keys_of(each))]
    errors = {key: plain_words(message) for key, message in errors.items()}
    return {"errors": errors, "wanted": wanted, "warned": warned, "previews": draft.previews}


def no_result(draft: Draft, done: JobResult) -> list[Any]:
    """Why there are no estimates. An empty field is something to do, and not an error."""
    parts = [
        tags.p(linked(message, (key,), as_a_sentence=True), class_="refusal") for key, message in draft.errors.items()
    ]
    if draft.unfilled:
        parts.append(tags.p(asking_for(draft.unfilled), class_="prompt"))
    if done.error:
        kind = "prompt" if _lacking(done.error, draft) else "refusal"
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


def _changes(fit: Result, pinned: Result) -> str:
    then, now = pinned.life.entries, fit.life.entries
    changes = [
        f"{FIELDS[key].label}, from {entry_words(key, then.get(key))} to {entry_words(key, now.get(key))}"
        for key in FIELDS
        if then.get(key) != now.get(key)
    ]
    since = f"Changed since the pin: {'; '.join(changes)}." if changes else "Nothing has changed since the pin."
    return f"The pinned result is of “{pinned.life.name}”. {since}"


def estimates(fit: Result, pinned: Result | None) -> list[Any]:
    """The main outputs by estimate, from the leading one, with any pinned result under each, and the warnings."""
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
    since = [tags.p(_changes(fit, pinned), class_="quiet")] if pinned else []
    tables = [tags.div(table, class_="scroll"), *since, *map(_block, findings.tables[1:])]
    return [tags.h2(findings.title), *shown(findings, tables)]
