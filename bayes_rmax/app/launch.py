"""Serving the page, to this machine alone."""

import os
import socket
import threading
import warnings
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import uvicorn
from shiny import App

from ..support.errors import InputError, RmaxWarning
from ..support.interfaces import shown_in
from . import documents, layout, session
from .access import OwnPageOnly
from .opening import Opener
from .saved_work import SavedWork

_ADDRESS = "127.0.0.1"


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_ADDRESS, port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(f"--port {port} cannot be used ({reason}). Give another, or leave it out.") from None


def launch(source: str | None, port: int, browser: bool, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. Port 0 takes any that is free, and `announce` is given the page's address."""
    first = None if source is None else documents.from_argument(source)
    warnings.simplefilter("ignore", RmaxWarning)  # the page shows them
    with _listen(port) as listener, suppress(KeyboardInterrupt):
        port = listener.getsockname()[1]
        app = OwnPageOnly(App(layout.page(), partial(session.serve, Opener(first, SavedWork()))), port)
        limit = 2 * documents.MAX_MEGABYTES * 2**20
        server = uvicorn.Server(
            uvicorn.Config(app, log_level="warning", ws_max_size=limit, timeout_graceful_shutdown=2)
        )
        address = f"http://{_ADDRESS}:{port}/?token={app.token}"
        announce(address)
        if browser:
            # A text browser does not return until it is closed, and it waits for the page, so the server cannot wait.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with shown_in("page"):
            server.run([listener])
