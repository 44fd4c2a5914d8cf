"""Saving one tab's work after each change, and keeping what the page says of that true."""

from collections.abc import Callable

from shiny import Inputs, Session, reactive

from ..support.errors import InputError
from .fields import Request
from .opening import Opened
from .saved_work import UNKNOWN, Piece, SavedWork

_SECONDS_BETWEEN_CHECKS = 1


def _status(saved: SavedWork, piece: Piece) -> tuple[str, bool]:
    """What to say of a piece that has no failed save, and whether that needs attention."""
    if piece.revision is None:
        return "Your earlier work is under Open." if saved.ids() else "", False
    if (found := saved.revision(piece.id)) is None:
        gone = "is not among your saved work" if piece.revision == UNKNOWN else "was deleted"
        return f"This work {gone}. Your next change saves it again.", True
    if found != piece.revision:
        return "Another tab has changed this work. Reload to see that, or go on here, which makes a copy.", True
    if piece.is_a_copy:
        return "Saved as a copy, since another tab had changed this work. Both are under Open.", False
    return "Saved on this computer.", False


def serve_saving(
    saved: SavedWork, opened: Callable[[], Opened], is_idle: Callable[[], bool], input: Inputs, session: Session
) -> Callable[[Piece, Request], None]:
    """It gives the function that notes a change. Saving waits until the tab `is_idle`, since it would slow a fit."""
    unsaved: dict[Piece, Request] = {}
    failures: dict[Piece, str] = {}
    changes = reactive.value(0)
    said: dict[str, object] = {}

    def note(changed: Piece, request: Request) -> None:
        unsaved[changed] = request
        with reactive.isolate():
            changes.set(changes() + 1)

    def save() -> None:
        while unsaved:
            changed, request = unsaved.popitem()
            try:
                changed.form = request.form
                saved.save(changed, changed.document.as_prior_file(request.draft.entries))
                changed.saved_edit = request.edit
                failures.pop(changed, None)
            except InputError as error:
                failures[changed] = f"Not saved, so download the prior file. {error}"

    async def say(now: Opened) -> None:
        about = now.piece
        try:
            words, is_urgent = (failures[about], True) if about in failures else _status(saved, about)
        except InputError as error:
            words, is_urgent = str(error), True
        if (message := {"number": now.number, "id": about.id, "status": words, "isUrgent": is_urgent}) != said:
            said.update(message)
            await session.send_custom_message("saved", message)

    @reactive.effect
    def _save_after_the_numbers() -> None:
        now, _ = opened(), changes()

        async def save_and_say_so() -> None:
            save()
            await say(now)

        if is_idle() and unsaved:
            session.on_flushed(save_and_say_so)

    @reactive.effect
    async def _watch_other_tabs() -> None:
        reactive.invalidate_later(_SECONDS_BETWEEN_CHECKS)
        await say(opened())

    @reactive.effect(priority=1)
    @reactive.event(input.choosing)
    def _save_before_listing() -> None:
        save()

    session.on_ended(save)
    return note
