"""The interface that the user is in, so that advice names an option as they would type it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, TypeAlias

Interface: TypeAlias = Literal["python", "command_line", "page", "row"]
_current: ContextVar[Interface] = ContextVar("interface", default="python")


@contextmanager
def shown_in(interface: Interface) -> Iterator[None]:
    """Word the messages made inside this block for one interface.

    A "page" is the explorer or a report, and a "row" is that of a table of populations.
    """
    token = _current.set(interface)
    try:
        yield
    finally:
        _current.reset(token)


def advice(*, python: str, command_line: str, page: str | None = None, row: str | None = None) -> str:
    """The wording for the current interface. Without one of its own, a page takes Python's, and a row a page's."""
    page = page or python
    return {"python": python, "command_line": command_line, "page": page, "row": row or page}[_current.get()]


def option(argument: str, flag: str | None = None) -> str:
    """The name of an option: a function's argument, or the command's flag, which by default has the same name."""
    return advice(
        python=f"the {argument} argument",
        command_line=flag or f"--{argument.replace('_', '-')}",
        page=f"the {argument} option",
    )
