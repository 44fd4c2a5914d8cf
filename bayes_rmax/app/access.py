"""Who may use the explorer: its own page, in a browser that was given its address.

The address holds a token, which is new at each start. A browser that shows it gets a cookie, so that the page's own
requests need none. The cookie outlasts a restart, so that a tab which is still open can be reloaded with all it holds.
"""

import hmac
import os
import secrets
from contextlib import suppress
from typing import Any

import platformdirs
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse

_POLICY = (
    "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; connect-src 'self' ws://{host}; "
    "frame-ancestors 'none'"
)
_REFUSAL = (
    "This explorer answers only its own page. Open the whole address that bayes-rmax explore printed, with its token. "
    "Your work is kept."
)
_SECRET_BYTES = 32


def _cookie_secret() -> bytes:
    """That of this user, in a file that no one else can read. Where there can be no such file, one for this start."""
    path, secret = platformdirs.user_state_path("bayes_rmax") / "cookie_secret", secrets.token_bytes(_SECRET_BYTES)
    with suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(secret)
    with suppress(OSError):
        if len(stored := path.read_bytes()) == _SECRET_BYTES:
            return stored
    return secret


def _matches(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(), secret.encode())


class OwnPageOnly:
    """ASGI middleware. Checking the host defeats DNS rebinding, and checking the origin another page's socket."""

    def __init__(self, app: Any, port: int) -> None:
        names = ("127.0.0.1", "localhost")
        self.app, self.hosts = app, {f"{name}:{port}" for name in names} | set(names if port == 80 else ())
        self.token = secrets.token_hex(24)
        self._cookie_name = f"bayes_rmax_{port}"  # a browser sends a cookie to every port
        self._cookie = hmac.new(_cookie_secret(), self._cookie_name.encode(), "sha256").hexdigest()

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
            return
        request = HTTPConnection(scope)
        host = request.headers.get("host", "")
        is_own = host in self.hosts and request.headers.get("origin", f"http://{host}") == f"http://{host}"
        has_token = _matches(request.query_params.get("token", ""), self.token)
        is_known = has_token or _matches(request.cookies.get(self._cookie_name, ""), self._cookie)
        only_reads = scope.get("method", "GET") in ("GET", "HEAD")  # uploads come over the socket, which has a limit

        async def send_with_policy(message: Any) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers["Content-Security-Policy"] = _POLICY.format(host=host)
                headers["Referrer-Policy"] = "same-origin"
                if has_token:
                    headers["Set-Cookie"] = f"{self._cookie_name}={self._cookie}; Path=/; HttpOnly; SameSite=Strict"
            await send(message)

        if is_own and is_known and only_reads:
            await self.app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await PlainTextResponse(_REFUSAL, 403)(scope, receive, send)
