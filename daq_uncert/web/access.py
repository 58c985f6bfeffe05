"""Who may ask, and what a browser may do with the answer."""

import re
import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)  # any port, for a tunnel's sake
_NOTHING_ELSE = "default-src 'none'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
REPORT_POLICY = f"{_NOTHING_ELSE}; style-src 'unsafe-inline'"
_HEADERS = {
    "Content-Security-Policy": f"{_NOTHING_ELSE}; script-src 'self'; style-src 'self'; connect-src 'self'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """The check that every request passes before it reaches a page.

    With no token, the Host must be this computer: a site that points its own name here then gets nothing.

    The token travels in each link, since a cookie would also go to every other server on the same computer.
    """

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await (self._refusal(Request(scope)) or self._app)(scope, receive, with_headers)

    def _refusal(self, request: Request) -> PlainTextResponse | None:
        if self._token is None:
            if _OWN_HOST.fullmatch(request.headers.get("host", "")):
                return None
            return PlainTextResponse("This server answers only to 127.0.0.1 and localhost.", 403)
        given = request.query_params.get("token") or request.headers.get("authorization", "").removeprefix("Bearer ")
        if secrets.compare_digest(given.encode(errors="replace"), self._token.encode()):
            return None
        return PlainTextResponse("Open the whole address that daq-uncert view printed, with its token.", 403)
