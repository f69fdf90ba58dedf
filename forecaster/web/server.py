"""Listen on an address, and serve an application there until the user stops it."""

import contextlib
import ipaddress
import os
import socket
from collections.abc import Callable

import uvicorn
from starlette.types import ASGIApp

from forecaster import InputError
from forecaster.web.guard import LOCAL_NAMES, Guard

LARGEST_MESSAGE = 1_000_000
"""Bytes. The page sends only the values of its controls."""


def listen(host: str, port: int) -> socket.socket:
    """Return a listening socket. With port 0 the system chooses a free one."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, UnicodeError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        reason = os.strerror(number) if number > 0 else "The host is not known"
        raise InputError(
            f"Cannot listen on port {port} of {host}. {reason}. Choose another with --port or "
            "--host."
        ) from None
    # Otherwise each short answer may wait 40 ms for the browser to acknowledge the one before.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(app: ASGIApp, listener: socket.socket, say: Callable[[str], None]) -> None:
    """Say where the application is, and serve it until Ctrl-C is pressed."""
    host, port = listener.getsockname()[:2]
    address, name = ipaddress.ip_address(host), f"[{host}]" if ":" in host else host
    say(f"The explorer is at http://{'localhost' if address.is_unspecified else name}:{port}/")
    if not address.is_loopback:
        say("It has no password, so anyone who can reach this machine can see the case.")
    say("Press Ctrl-C to stop it.")
    config = uvicorn.Config(
        Guard(app, LOCAL_NAMES | {name} if address.is_loopback else None),
        log_level="warning",
        ws_max_size=LARGEST_MESSAGE,
        # Drawing a report holds up the pings, which must not pass for a lost connection.
        ws_ping_timeout=300,
        timeout_graceful_shutdown=2,
    )
    # uvicorn closes its connections on Ctrl-C, and then raises it again.
    with contextlib.suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
