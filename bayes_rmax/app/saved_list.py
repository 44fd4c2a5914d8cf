"""The list of saved work, in which pieces of the same name are told apart by their values."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from shiny import ui

from .changes import changes_in_words
from .layout import button
from .saved_work import Summary

tags = ui.tags
_MOST_DIFFERENCES, _LONGEST_VALUE = 3, 60


def _differences(piece: Summary, pieces: Sequence[Summary]) -> str:
    """Its values that others of its name do not have, from the rarest."""
    namesakes = [each.entries for each in pieces if each.entries["name"] == piece.entries["name"]]
    own = Counter((item, new) for each in namesakes for item, _, new in changes_in_words(each, piece.entries))
    return "; ".join(
        f"{item} {textwrap.shorten(value, _LONGEST_VALUE, placeholder=' …')}"
        for (item, value), _ in own.most_common(_MOST_DIFFERENCES)
    )


def _row(piece: Summary, pieces: Sequence[Summary], is_open: bool) -> Any:
    name, differences = piece.entries["name"], _differences(piece, pieces)
    about = f"changed {piece.changed:%Y-%m-%d %H:%M:%S}" + (f", with {differences}" if differences else "")
    question = f"Delete “{name}”, {about}?"
    return tags.li(
        button(name, data_resume=piece.id),
        tags.span(tags.strong("open here, ") if is_open else None, about, class_="quiet"),
        button("Delete", "link btn-sm", data_forget=piece.id, data_question=question, aria_label=question[:-1]),
    )


def shown(pieces: Sequence[Summary], folder: Path, open_id: str | None) -> Any:
    """With the buttons that continue a piece and delete it. Clearing deletes only those that are listed."""
    if not pieces:
        return None
    question = "Delete all of this saved work?\n" + "\n".join(f"“{each.entries['name']}”" for each in pieces)
    every = " ".join(each.id for each in pieces)
    return tags.div(
        tags.h2("Continue your saved work"),
        tags.ul([_row(piece, pieces, piece.id == open_id) for piece in pieces], class_="saved"),
        tags.p(f"It is kept only on this computer, in {folder}.", class_="quiet"),
        button("Clear all saved work", "outline-danger btn-sm", data_forget=every, data_question=question),
    )
