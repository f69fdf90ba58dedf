"""Whom the explorer answers, and how the command starts."""

import ast
import http.client
import socket
import sys
from urllib.parse import urlsplit

import pytest

from forecaster.commands.serve import command as serve
from forecaster.web.guard import Guard
from tests.conftest import ROOT

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "A" * 22 + "==",
}


def status(address, path="/", **headers):
    """Ask the test's own server, whatever the headers claim."""
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=120)
    connection.request("GET", path, headers=headers)
    found = connection.getresponse().status
    connection.close()
    return found


def test_it_listens_on_this_machine_alone_unless_told(address):
    assert address.startswith("http://127.0.0.1:")
    assert next(option.default for option in serve.params if option.name == "port") == 8000


@pytest.mark.parametrize(
    ("headers", "is_allowed"),
    [
        ({}, True),
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, True),
        ({"Host": "other.invalid"}, False),
        ({"Host": "other.invalid", "Origin": "http://other.invalid"}, False),
        ({"Host": "127.0.0.1.other.invalid"}, False),
        ({"Origin": "http://other.invalid"}, False),
        ({"Origin": "http://127.0.0.1:1"}, False),
        ({"Origin": "null"}, False),
    ],
)
def test_another_host_or_origin_is_refused_on_the_page_and_its_socket(address, headers, is_allowed):
    assert status(address, **headers) == (200 if is_allowed else 403)
    assert status(address, "/websocket/", **UPGRADE, **headers) == (101 if is_allowed else 403)


@pytest.mark.parametrize(("origin", "reached"), [(b"http://room:80", 1), (b"http://other", 0)])
def test_on_a_network_any_name_is_answered_but_only_from_its_own_page(origin, reached):
    calls = []

    async def record(*arguments):
        calls.append(arguments[0]["type"])

    scope = {"type": "websocket", "headers": [(b"host", b"room:80"), (b"origin", origin)]}
    with pytest.raises(StopIteration):  # Nothing in it waits, so one step runs it to its end.
        Guard(record, None)(scope, None, record).send(None)
    assert calls == ["websocket" if reached else "websocket.close"]


def test_only_its_own_style_and_script_are_served(address):
    assert status(address, "/static/explorer.css") == 200
    for path in ("/case.toml", "/static/../app.py", "/static/%2e%2e/app.py", "/static/"):
        assert status(address, path) == 404


def test_a_port_in_use_is_named(command, cases):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = command("serve", cases / "amberjack", "--port", port)
    assert result.exit_code == 2 and f"port {port}" in result.output and "--port" in result.output


def test_without_shiny_it_says_what_to_install(command, cases, monkeypatch):
    monkeypatch.setitem(sys.modules, "shiny", None)
    result = command("serve", cases / "amberjack", "--port", 0)
    assert result.exit_code == 2 and "[web]" in result.output


def test_it_reaches_for_nothing_private():
    """import-linter keeps it to the public modules, and this to their public attributes."""
    for path in (ROOT / "forecaster/web").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute) and node.attr.startswith("_"):
                assert ast.unparse(node.value) == "self", f"{path.name}, line {node.lineno}"
