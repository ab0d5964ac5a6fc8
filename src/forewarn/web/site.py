"""Pointing Django at one workspace and its database."""

import os
import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django
from django.conf import settings
from django.db import connections

from forewarn import extras
from forewarn.configuration import FILE_NAME
from forewarn.messages import InputError, say
from forewarn.web import settings as usual

LOOPBACK = ("127.0.0.1", "localhost", "::1")


@dataclass(frozen=True, kw_only=True)
class Room:
    folder: Path  # the workspace
    database_url: str | None = None
    host: str = "127.0.0.1"
    public_url: str | None = None
    upload_limit: int = 200 * 2**20

    @property
    def home(self) -> Path:
        """The web application's own files."""
        return self.folder / "room"


def room() -> Room:
    found: Room = settings.ROOM  # type: ignore[misc]
    return found


def open_room(wanted: Room) -> None:
    """A process serves one room at a time. Calling this again turns it to another."""
    if not (wanted.folder / FILE_NAME).is_file():
        raise InputError(say("{path} is not a workspace. Make one with 'forewarn init'.", path=str(wanted.folder)))
    own: dict[str, Any] = _reached_at(wanted) | {"DATABASES": {"default": _database(wanted)}, "ROOM": wanted}
    own["SECRET_KEY"] = _secret_key(wanted)
    if not settings.configured:
        settings.configure(**{name: value for name, value in vars(usual).items() if name.isupper()}, **own)
        django.setup()
        return
    connections.close_all()
    for name, value in own.items():
        setattr(settings, name, value)
    connections.settings = connections.configure_settings(own["DATABASES"])
    connections["default"] = connections.create_connection("default")


def _secret_key(wanted: Room) -> str:
    path = wanted.home / "secret.key"
    try:
        wanted.home.mkdir(mode=0o700, exist_ok=True)
        if not (path.is_file() and path.read_text("ascii")):
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
                file.write(secrets.token_urlsafe(48))
        return path.read_text("ascii")
    except OSError as error:
        raise InputError(
            say("{path} cannot be written ({reason}). Check who owns it.", path=str(wanted.home), reason=error.strerror)
        ) from error


def _database(wanted: Room) -> dict[str, Any]:
    kept_open = {"CONN_MAX_AGE": None, "CONN_HEALTH_CHECKS": True}
    if not wanted.database_url:
        # Writers queue at the start of a transaction, and what is erased is overwritten.
        pragmas = "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA secure_delete=ON"
        options = {"transaction_mode": "IMMEDIATE", "timeout": 30, "init_command": pragmas}
        name = wanted.home / "room.sqlite3"
        return {"ENGINE": "django.db.backends.sqlite3", "NAME": name, "OPTIONS": options, **kept_open}
    extras.require("postgres")
    from psycopg import ProgrammingError, conninfo

    # The address is never quoted, since it may hold a password.
    wrong = InputError(say("Write the database's address like postgresql://user:password@host:5432/name."))
    try:
        parts = conninfo.conninfo_to_dict(wanted.database_url)
    except ProgrammingError:
        raise wrong from None
    if not wanted.database_url.startswith(("postgresql://", "postgres://")) or "dbname" not in parts:
        raise wrong
    named = {name.upper(): parts.pop(name, "") for name in ("user", "password", "host", "port")}
    named |= {"NAME": parts.pop("dbname")}
    return {"ENGINE": "django.db.backends.postgresql", **named, "OPTIONS": {"connect_timeout": 10} | parts, **kept_open}


def _reached_at(wanted: Room) -> dict[str, Any]:
    hosts, origins, secure = ["127.0.0.1", "localhost", "[::1]"], [], False
    if wanted.public_url:
        url = urlsplit(wanted.public_url)
        if url.scheme not in ("http", "https") or not url.hostname or url.path.strip("/"):
            raise InputError(say("Write --public-url like https://sala.example.org, with nothing after the name."))
        hosts, origins, secure = [*hosts, url.hostname], [f"{url.scheme}://{url.netloc}"], url.scheme == "https"
    elif wanted.host not in LOOPBACK:
        hosts = ["*"]
    return {
        "ALLOWED_HOSTS": hosts,
        "CSRF_TRUSTED_ORIGINS": origins,
        "SESSION_COOKIE_SECURE": secure,
        "CSRF_COOKIE_SECURE": secure,
        "SECURE_HSTS_SECONDS": 180 * 86400 * secure,
    }
