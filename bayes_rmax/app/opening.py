"""Opening a piece of work in a tab, and again after a reload, and listing and deleting saved work."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from shiny import Inputs, Outputs, Session, reactive, render, ui

from ..support.errors import InputError
from . import documents, saved_list
from .documents import Document
from .jobs import when_ready
from .options import Options
from .pins import new_id
from .saved_work import UNKNOWN, Piece, SavedWork

_MOST_REMEMBERED = 50


class Opened(NamedTuple):
    """A piece in a tab: how many the tab has opened, and the token by which a reload asks for this one."""

    number: int
    piece: Piece
    token: str


class Opener:
    """What all tabs share: what the command was started with, the saved work, and the pieces that were open lately."""

    def __init__(self, first: Document | None, saved: SavedWork) -> None:
        self._first, self.saved = first, saved
        self._recent: dict[str, Piece] = {}

    def remember(self, opened: Opened) -> None:
        """Keep a piece for a reload, even if it was never changed and so never saved."""
        self._recent.pop(opened.token, None)
        self._recent[opened.token] = opened.piece
        if len(self._recent) > _MOST_REMEMBERED:
            del self._recent[next(iter(self._recent))]

    def _started_with(self) -> Piece | None:
        return None if self._first is None else Piece(self._first)

    def _after_a_restart(self, id: str, edit: int, options: Options) -> tuple[Piece | None, bool]:
        is_saved = self.saved.revision(id) is not None
        if not edit:
            return self.saved.open(id) if is_saved else self._started_with(), False
        if is_saved:  # nothing tells which is newer, and with no revision, saving keeps both if they differ
            return replace(self.saved.open(id), revision=None), True
        return Piece(documents.EMPTY, id, options=options, revision=UNKNOWN, saved_edit=edit), True

    def _reloaded(self, token: str, edit: int) -> tuple[Piece | None, bool]:
        piece = self._recent[token]
        found = self.saved.revision(piece.id)
        if found and (edit < piece.saved_edit or (edit == piece.saved_edit and found != piece.revision)):
            return self.saved.open(piece.id), False
        return replace(piece, saved_edit=min(edit, piece.saved_edit)), True

    def piece(self, asked: Mapping[str, Any]) -> tuple[Piece | None, bool]:
        """What a tab asks for, and whether the form that its browser has kept still holds.

        At a reload, `edit` counts the edits in that form.
        """
        if asked.get("reload") in self._recent:
            return self._reloaded(asked["reload"], int(asked["edit"]))
        if "reload" in asked:
            return self._after_a_restart(asked["id"], int(asked["edit"]), Options.of(asked.get("options", {})))
        if "upload" in asked:
            return Piece(documents.from_upload(asked["upload"])), False
        if "id" in asked:
            return self.saved.open(asked["id"]), False
        return Piece(documents.shipped(asked["start"])) if "start" in asked else self._started_with(), False


def serve_documents(opener: Opener, input: Inputs, output: Outputs, session: Session) -> Callable[[], Opened]:
    """Answer the page's requests. It gives the reactive source of the open piece."""
    opened: reactive.Value[Opened | None] = reactive.value(None)
    refused, listed, saved = reactive.value(""), reactive.value(0), opener.saved

    @session.on_ended
    def _remember() -> None:
        with reactive.isolate():
            if now := opened():
                opener.remember(now)

    @reactive.effect
    @reactive.event(input.open)
    async def _open() -> None:
        asked = input.open()
        content: dict[str, Any] | None = None
        try:
            piece, keeps_form = opener.piece(asked)
            if piece:
                now = Opened(int(asked["number"]), piece, new_id())
                opened.set(now)
                opener.remember(now)
                content = {
                    "work": {"number": now.number, "token": now.token, "id": piece.id},
                    "form": None if keeps_form else piece.form or piece.document.form(),
                    "options": piece.options.filled_in(),
                    "notice": piece.document.notice,
                }
            refused.set("")
        except InputError as error:
            refused.set(str(error))
        await session.send_custom_message("opened", {"content": content})

    @reactive.effect
    @reactive.event(input.forget)
    def _forget() -> None:
        try:
            for id in input.forget():
                saved.remove(id)
        except InputError as error:
            refused.set(str(error))
        listed.set(listed() + 1)

    @output(suspend_when_hidden=False)
    @render.ui
    def refusal() -> Any:
        return ui.tags.p(refused(), class_="refusal") if refused() else None

    @output(suspend_when_hidden=False)
    @render.ui
    @reactive.event(input.choosing, listed)
    def saved_work() -> Any:
        now = opened()
        return saved_list.shown(saved.summaries(), saved.folder, now.piece.id if now else None)

    return lambda: when_ready(opened())
