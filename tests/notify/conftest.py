"""Servers on loopback that keep what they receive."""

import json
import socket
import threading
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def webhook():
    """Refuses any message whose path or title is in `refusing`."""
    hook = SimpleNamespace(received=[], refusing=set())

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            refused = {self.path, message["title"]} & hook.refusing
            if not refused:
                hook.received.append((self.path, message["title"], message["message"]))
            self.send_response(503 if refused else 200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        hook.address = f"json://127.0.0.1:{server.server_port}"
        yield hook
        server.shutdown()


@pytest.fixture
def mailbox():
    box = SimpleNamespace(received=[], refusing=False)

    class Handler:
        async def handle_DATA(self, server, session, envelope):  # noqa: N802
            if box.refusing:
                return "451 Try later"
            box.received.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
            return "250 OK"

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    controller = Controller(Handler(), hostname="127.0.0.1", port=port, server_hostname="localhost")
    controller.start()
    box.address = f"mailto://127.0.0.1:{port}?smtp=127.0.0.1&from=alarms@example.org&to=team@example.org"
    yield box
    controller.stop()
