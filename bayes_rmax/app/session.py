"""One tab's state: its form, the fit that answers it, any pinned fit, and the view in front."""

import asyncio
from collections.abc import AsyncIterator, Callable
from functools import partial
from typing import Any

from shiny import Inputs, Outputs, Session, reactive, render, req, ui

from ..inference.result import Result
from ..render.page import Numbered
from ..render.word import as_word
from . import downloads, marks, results, views
from .boxes import as_rows, converted
from .fields import Request
from .jobs import JobResult, LatestJob, when_ready
from .opening import Opened, Opener, serve_documents
from .options import Options
from .pasting import read_paste
from .pins import Pin
from .saving import serve_saving


def _sent(opened: Opened, message: Any) -> Any:
    """A message from the page, unless it is about a piece that is no longer open."""
    req(message["number"] == opened.number)
    return message


def serve(opener: Opener, input: Inputs, output: Outputs, session: Session) -> None:
    """Shiny calls this once for each tab."""
    opened = serve_documents(opener, input, output, session)
    pinned: reactive.Value[Pin | None] = reactive.value(None)
    fitting, pinning = LatestJob(session), LatestJob(session)
    session.set_message_handler("converted", converted)
    session.set_message_handler("asRows", as_rows)
    session.set_message_handler("pasted", read_paste)

    @reactive.calc
    def request() -> Request:
        sent = _sent(opened(), input.form())
        return Request(sent["number"], sent["edit"], sent["form"])

    @reactive.calc
    def options() -> Options:
        return Options.of(_sent(opened(), input.options())["texts"])

    @reactive.effect
    def _refit() -> None:
        fitting.stop()
        if request().draft.is_ready:
            fitting.start(request(), partial(opened().piece.document.fitted, request().draft))

    @reactive.calc
    def outcome() -> JobResult | None:
        """The answer to the form as it stands. An earlier form's answer is never given."""
        return fitting.answer(request()) if request().draft.is_ready else JobResult(request())

    def current() -> Result:
        return when_ready(when_ready(outcome()).value)

    changed = serve_saving(opener.saved, opened, lambda: outcome() is not None, input, session)

    @reactive.effect(priority=2)
    def _take_the_pin_of_the_piece() -> None:
        pinned.set(opened().piece.pin)
        pinning.stop()

    @reactive.effect(priority=1)
    def _note_changes() -> None:
        piece, now = opened().piece, request()
        if (now.edit, pinned(), options()) != (piece.saved_edit, piece.pin, piece.options):
            piece.pin, piece.options = pinned(), options()
            changed(piece, now)

    @reactive.effect
    @reactive.event(input.pin)
    def _pin() -> None:
        """A pin has a job of its own, so that it is of the form at the click even if an edit follows."""
        pinning.stop()
        if not input.pin():
            pinned.set(None)
        elif done := outcome():
            pinned.set(Pin(done.value, options()) if done.value else pinned())
        else:
            document, draft, asked = opened().piece.document, request().draft, options()
            pinning.start(opened(), lambda: Pin(document.fitted(draft), asked))

    @reactive.effect
    def _pin_once_fitted() -> None:
        pinned.set(when_ready(when_ready(pinning.answer(opened())).value))

    @reactive.effect
    async def _mark_fields() -> None:
        draft = request().draft
        found = marks.of_the_form(draft, outcome()).for_the_page()
        await session.send_custom_message("marks", found | {"previews": draft.previews, "edit": request().stamp})

    @output(suspend_when_hidden=False)
    @render.ui
    def estimates() -> Any:
        done, pin = when_ready(outcome(), keep_last=True), pinned()  # the page dims the last one until this comes
        if done.value:
            parts = results.estimates(done.value, pin, options() if pin else None, done.request.draft.placeholders)
        else:
            parts = results.no_result(done.request.draft, done)
        brief = results.brief(done.value)
        return ui.tags.div(
            parts, data_edit=done.request.stamp, data_brief=brief, data_pinned=bool(pin), data_result=bool(done.value)
        )

    @output(suspend_when_hidden=False)
    @render.download_button(
        filename=lambda: downloads.file_name("priors.toml", request().draft.entries.get("name", ""))
    )
    def priors_file() -> Any:
        yield downloads.prior_file(opened().piece.document, request().draft.entries, options()).encode()

    _serve_views(lambda: views.Shown(current(), pinned(), options()), input, output, session)


def _serve_views(subject: Callable[[], views.Shown], input: Inputs, output: Outputs, session: Session) -> None:
    viewing = LatestJob(session)

    @reactive.calc
    def wanted() -> tuple[views.View, views.Shown]:
        return when_ready(views.VIEWS.get(input.view())), subject()

    @reactive.effect
    def _redraw() -> None:
        viewing.stop()
        view, shown = wanted()
        viewing.start(wanted(), partial(view.of, shown))

    def content() -> views.Content:
        done = when_ready(viewing.answer(wanted()))
        return views.asking(done.error, wanted()[1].fit) if done.error else done.value

    @reactive.effect
    async def _mark_fields() -> None:
        await session.send_custom_message("viewMarks", content().marks.for_the_page())

    @output(suspend_when_hidden=False)
    @render.ui
    def shown() -> Any:
        return ui.tags.div(content().parts)

    @render.ui
    def progress() -> Any:
        req(viewing.answer(wanted()) is None)
        reactive.invalidate_later(0.25)
        share = viewing.progress.get("scenarios")
        return ui.tags.progress(value=share, style="width: 100%; margin-top: 1rem", aria_label="Progress")

    def offer(name: str, make: Callable[[], Callable[[], bytes]], file_name: Callable[[], str]) -> None:
        @output(id=downloads.output_id(name))
        @render.download_button(filename=file_name)
        async def _download() -> AsyncIterator[bytes]:
            yield await asyncio.to_thread(make())

    def file(name: str) -> Callable[[], bytes]:
        return partial(downloads.content, name, subject().fit, subject().options)

    def tables() -> Callable[[], bytes]:
        numbered = [Numbered(str(number), table) for number, table in enumerate(content().tables, 1)]
        return partial(as_word, when_ready(numbered or None))

    def name_of_file(name: str) -> str:
        return downloads.name_of(name, subject().fit, subject().options)

    def name_of_tables() -> str:
        return downloads.file_name(f"{input.view()}.docx", subject().fit.life.name, *content().estimates)

    offer(views.TABLE_FILE, tables, name_of_tables)
    for name in downloads.TITLES:
        offer(name, partial(file, name), partial(name_of_file, name))
