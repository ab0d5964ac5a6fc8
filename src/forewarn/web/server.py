"""The production server."""

import gc
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from django.core.handlers.wsgi import WSGIHandler
from django.urls import get_resolver
from filelock import FileLock, Timeout
from waitress.server import create_server
from whitenoise import WhiteNoise

from forewarn.messages import InputError, say
from forewarn.web import assets
from forewarn.web.site import room

_THREADS, _DRAWING = 8, 2


def _in_turn(application: Callable[..., Any]) -> Callable[..., Any]:
    """Pages queue for two threads, since more only fight over the interpreter.

    Forms and downloads may take long, so they stay out of that queue.
    """
    drawing = ThreadPoolExecutor(_DRAWING, "drawing")

    def answer(environ: dict[str, Any], start_response: object) -> Any:
        if environ["REQUEST_METHOD"] != "GET" or "download=" in environ["QUERY_STRING"]:
            return application(environ, start_response)
        return drawing.submit(application, environ, start_response).result()

    return answer


def settle() -> None:
    """Loads every page's code, and keeps it out of the garbage collector's rounds, which stop all readers."""
    _ = get_resolver().url_patterns
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


@contextmanager
def only_server() -> Iterator[None]:
    """Two servers would both take up the waiting runs."""
    try:
        with FileLock(room().home / "server.lock", timeout=0):
            yield
    except Timeout:
        raise InputError(
            say("Another Forewarn already serves {path}. Use that one, or stop it first.", path=str(room().folder))
        ) from None


def listen(port: int, proxy: str | None = None) -> Any:
    """A server that answers once its `run` is called. `proxy` is the address whose forwarded headers are believed."""
    static = room().home / "static"
    assets.collect(static)
    application = WhiteNoise(
        _in_turn(WSGIHandler()), static, assets.prefix(), immutable_file_test=lambda path, url: True
    )
    behind: dict[str, Any] = (
        {"trusted_proxy": proxy, "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"} if proxy else {}
    )
    try:
        return create_server(
            application,
            host=room().host,
            port=port,
            threads=_THREADS,
            connection_limit=400,
            # Pages go out whole, since the main loop spins for as long as a thread is sending part of one.
            send_bytes=2**20,
            ident="Forewarn",
            # A little over the limit is let through, so that it gets a page that explains.
            max_request_body_size=2 * room().upload_limit + 2**20,
            **behind,
        )
    except (OSError, ValueError) as error:
        raise InputError(
            say(
                "Forewarn cannot listen on {host}, port {port:d} ({reason}). Choose another --port or --host.",
                host=room().host,
                port=port,
                reason=getattr(error, "strerror", None) or str(error),
            )
        ) from error
