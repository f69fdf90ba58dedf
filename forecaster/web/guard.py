"""Keep other web sites from using the explorer through a visitor's browser.

Any page that the user has open may send requests to their own machine. Checking ``Origin``
stops those. Checking ``Host`` stops a site that points its own name at 127.0.0.1.
"""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOCAL_NAMES = frozenset({"127.0.0.1", "localhost", "[::1]"})
_RESPONSE_HEADERS = {
    "Content-Security-Policy": "default-src 'self' 'unsafe-inline' data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Wraps a web application, and refuses the requests that come from another site.

    Attributes:
        names: the host names that it answers to, or None for any. The port may be any, so
            that the explorer can be reached through an SSH tunnel.
    """

    def __init__(self, app: ASGIApp, names: frozenset[str] | None) -> None:
        self.app, self.names = app, names

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on, or refuse it with the status 403."""

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_RESPONSE_HEADERS)
            await send(message)

        if scope["type"] == "lifespan" or self._allows(Headers(scope=scope)):
            await self.app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            refusal = "The explorer answers only its own page. Open the address that it printed."
            await PlainTextResponse(refusal, 403)(scope, receive, send)

    def _allows(self, headers: Headers) -> bool:
        host = headers.get("host", "").lower()
        if self.names is not None and re.sub(r":\d+$", "", host) not in self.names:
            return False
        own = f"http://{host}", f"https://{host}"
        return all(origin.lower() in own for origin in headers.getlist("origin"))
