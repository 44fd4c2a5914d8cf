"""Work in a thread, of which only the latest request counts."""

import asyncio
import threading
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from shiny import Session, reactive, req

from ..support.errors import InputError
from ..support.progress import watch

_Value = TypeVar("_Value")


def when_ready(value: _Value | None, keep_last: bool = False) -> _Value:
    """A value, if there is one yet. Otherwise whatever asked for it stops quietly, and runs again later."""
    req(value is not None, cancel_output=keep_last)
    assert value is not None
    return value


class _Superseded(Exception):
    """A later request has made this one pointless."""


class JobResult(NamedTuple):
    """What was asked for, and either its value or the library's error."""

    request: Any
    value: Any = None
    error: InputError | None = None


class LatestJob:
    """One session's job. Starting another stops it at its next report of progress."""

    def __init__(self, session: Session) -> None:
        session.on_ended(self.stop)
        self._superseded = threading.Event()
        self._task = reactive.extended_task(self._run)
        self.progress: dict[str, float] = {}
        """The share done of each progress bar that has a total, by its label."""

    async def _run(self, request: Any, work: Callable[[], Any], superseded: threading.Event) -> JobResult | None:
        def report(label: str, done: float, total: float | None) -> None:
            if superseded.is_set():
                raise _Superseded
            if total:
                self.progress[label] = done / total

        def attempt() -> JobResult | None:
            try:
                with watch(report):
                    report("", 0, None)
                    return JobResult(request, work())
            except _Superseded:
                return None
            except InputError as error:
                return JobResult(request, error=error)
            except Exception as error:  # a fault of ours must not end the session, and lose what was typed
                message = f"This failed unexpectedly ({error!r}). Please report it with the priors."
                return JobResult(request, error=InputError(message))

        done = await asyncio.to_thread(attempt)
        return None if superseded.is_set() else done

    def stop(self) -> None:
        """Give up on what is running."""
        self._superseded.set()

    def start(self, request: Any, work: Callable[[], Any]) -> None:
        """Run `work` in place of anything before it."""
        self.stop()
        self._superseded, self.progress = threading.Event(), {}
        self._task(request, work, self._superseded)

    def answer(self, request: Any) -> JobResult | None:
        """The outcome of this very request, or None while there is none. Reading it is reactive."""
        done = self._task.value() if self._task.status() == "success" else None
        return done if done is not None and done.request is request else None
