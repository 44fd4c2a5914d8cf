"""Serving the page, to this machine alone."""

import os
import socket
import threading
import warnings
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import uvicorn
from shiny import App
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse

from ..support.errors import InputError, RmaxWarning
from ..support.interfaces import shown_in
from . import documents, layout, session
from .opening import Opener
from .saved_work import SavedWork

_POLICY = (
    "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; connect-src 'self' ws://{host}; "
    "frame-ancestors 'none'"
)


class OwnPageOnly:
    """ASGI middleware. Checking the host defeats DNS rebinding, and checking the origin another page's socket."""

    def __init__(self, app: Any, port: int) -> None:
        names = ("127.0.0.1", "localhost")
        self.app, self.hosts = app, {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
            return
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        is_own = host in self.hosts and headers.get("origin", f"http://{host}") == f"http://{host}"

        async def send_with_policy(message: Any) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = _POLICY.format(host=host)
            await send(message)

        if is_own and scope.get("method", "GET") in ("GET", "HEAD"):  # uploads come over the socket, which has a limit
            await self.app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await PlainTextResponse("This explorer answers only its own page.", 403)(scope, receive, send)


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
        announce(address := f"http://{_ADDRESS}:{port}/")
        if browser:
            # A text browser does not return until it is closed, and it waits for the page, so the server cannot wait.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with shown_in("page"):
            server.run([listener])
