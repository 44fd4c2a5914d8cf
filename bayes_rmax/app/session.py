"""One tab's state: its form, the fit that answers it, any pinned fit, and the view in front."""

import asyncio
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from shiny import Inputs, Outputs, Session, reactive, render, req, ui

from ..api.fits import Fit
from ..inference import storage
from ..inference.estimate import Settings
from ..inference.fitting import run_fit
from ..inference.result import Result
from ..inputs.population import build
from ..inputs.prior_file import edited
from ..inputs.side_effects import taxon_overridden
from ..reporting.exports import PROGRAMS, export
from ..reporting.report import export_text, page
from ..support.errors import InputError, reason_of
from ..support.wrapping import wrap
from . import documents, layout, views
from .documents import Document
from .fields import FIELDS, Draft, FieldText, fields_at_fault, read_form
from .jobs import JobResult, LatestJob

__all__ = ["serve"]

_Value = TypeVar("_Value")


@dataclass(eq=False)
class _Request:
    """The form at one edit."""

    document: Document
    edit: str
    draft: Draft


def _ready(value: _Value | None, keep_last: bool = False) -> _Value:
    """A value, if there is one yet. Otherwise whatever asked for it stops quietly, and runs again later."""
    req(value is not None, cancel_output=keep_last)
    assert value is not None
    return value


def _fit(request: _Request) -> Result:
    document, entries = request.document, request.draft.entries
    if document.fit is not None and entries == document.entries:
        return document.fit
    of_saved_fit = () if document.fit is None else document.fit.priors().notes
    notes = (*document.notes, *of_saved_fit, *taxon_overridden(document.entries, entries))
    return run_fit(build(entries, document.origin, notes), Settings())


def _file(name: str, document: Document, fit: Result) -> bytes:
    kind = name.partition(".")[0]
    if kind == "fit":
        return storage.to_bytes(fit)
    if kind == "report":
        with views.DRAWING:
            return page(fit).encode()
    if kind == "priors":
        return edited(document.text or "format = 1\n", {"format": 1, "name": fit.life.name} | fit.life.entries).encode()
    return (export_text(fit, kind) if kind in PROGRAMS else export(wrap(Fit, fit), "csv")).encode()


def serve(first: Document, input: Inputs, output: Outputs, session: Session) -> None:
    """Shiny calls this once for each tab, so nothing here is shared."""
    opened, refused = reactive.value((0, first)), reactive.value("")
    pinned: reactive.Value[Result | None] = reactive.value(None)
    fitting, viewing = LatestJob(), LatestJob()
    session.on_ended(fitting.stop)
    session.on_ended(viewing.stop)

    def open_with(read: Callable[[], Document]) -> None:
        try:
            opened.set((opened()[0] + 1, read()))
            refused.set("")
        except InputError as error:
            refused.set(str(error))

    @reactive.effect
    @reactive.event(input.start)
    def _start() -> None:
        open_with(partial(documents.shipped, input.start()))

    @reactive.effect
    @reactive.event(input.upload)
    def _upload() -> None:
        open_with(partial(documents.from_upload, input.upload()))

    @render.ui
    def refusal() -> Any:
        return ui.tags.p(refused(), class_="refusal", role="alert") if refused() else None

    @render.ui
    def priors() -> Any:
        number, document = opened()
        return layout.form(document, number)

    @reactive.calc
    def request() -> _Request:
        (number, document), form = opened(), input.form()
        req(form["number"] == number)
        changed = {key: FieldText(*map(str, field)) for key, field in form["changed"].items() if key in FIELDS}
        return _Request(document, f"{number}.{form['edit']}", read_form(document.entries, changed))

    @reactive.effect
    def _refit() -> None:
        fitting.stop()
        if not request().draft.errors:
            fitting.start(request(), partial(_fit, request()))

    @reactive.calc
    def outcome() -> JobResult | None:
        """The answer to the form as it stands. An earlier form's answer is never given."""
        errors = request().draft.errors
        return (
            JobResult(request(), error=InputError(" ".join(errors.values()))) if errors else fitting.answer(request())
        )

    def current() -> Result:
        return _ready(_ready(outcome()).value)

    @reactive.effect
    async def _mark_fields() -> None:
        done, (entries, errors, previews) = outcome(), request().draft
        if done and done.error and not errors:
            errors = dict.fromkeys(fields_at_fault(done.error, entries), reason_of(done.error))
        await session.send_custom_message("fields", {"errors": errors, "previews": previews})

    @reactive.effect
    @reactive.event(input.pin)
    def _pin() -> None:
        pinned.set(current() if input.pin() else None)

    @render.ui
    def estimates() -> Any:
        done = _ready(outcome(), keep_last=True)  # the page dims the last one until this comes
        if done.error:
            parts = [ui.tags.h2("No result yet"), ui.tags.p(reason_of(done.error), class_="refusal")]
        else:
            parts = views.estimates(done.value, pinned())
        return ui.tags.div(parts, data_edit=done.request.edit)

    @reactive.calc
    def wanted() -> tuple[str, Result, Result | None]:
        req(input.view() in views.VIEWS)
        return input.view(), current(), pinned()

    @reactive.effect
    def _redraw() -> None:
        viewing.stop()
        name, fit, before = wanted()
        viewing.start(wanted(), partial(views.VIEWS[name][1], fit, before))

    @render.ui
    def shown() -> Any:
        done = _ready(viewing.answer(wanted()))
        return ui.tags.div(views.warnings([reason_of(done.error)]) if done.error else done.value)

    @render.ui
    def progress() -> Any:
        req(viewing.answer(wanted()) is None)
        reactive.invalidate_later(0.25)
        share = viewing.progress.get("scenarios")
        return ui.tags.progress(value=share, style="width: 100%; margin-top: 1rem", aria_label="Progress")

    def offer(name: str) -> None:
        @output(id=name.partition(".")[0] + "_file")
        @render.download_button(filename=name)
        async def _download() -> AsyncIterator[bytes]:
            yield await asyncio.to_thread(_file, name, request().document, current())

    for name in views.DOWNLOADS:
        offer(name)
