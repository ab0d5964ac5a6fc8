"""forewarn serve, account, backup and restore"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option, prompt

from forewarn import extras
from forewarn.cli.command import command
from forewarn.cli.init import Folder
from forewarn.cli.terminal import Terminal
from forewarn.messages import InputError, Note, join, mark, say

if TYPE_CHECKING:
    from forewarn.web.site import Room

Database = Annotated[
    str | None,
    Option(
        metavar="URL", envvar="FOREWARN_DATABASE_URL", help=mark("A PostgreSQL database, instead of the SQLite file.")
    ),
]
_POSTGRES_MARK = "uses-postgresql"


def room_of(terminal: Terminal, folder: Path, database: str | None) -> "Room":
    """Refuses to fall back on an empty SQLite file where the address of the database was merely forgotten."""
    from forewarn.cli.daily import workspace_settings
    from forewarn.cli.terminal import Silent

    extras.require("web")
    from forewarn.web.site import Room

    quiet = Silent(terminal.language, terminal.language_is_fixed)
    workspace_settings(quiet, folder)
    terminal.language = quiet.language
    wanted = Room(folder=folder.resolve(), database_url=database or None)
    if not database and (wanted.home / _POSTGRES_MARK).exists():
        raise InputError(
            say(
                "This workspace's database is PostgreSQL. Give its address with --database or FOREWARN_DATABASE_URL, "
                "or delete {path} to use SQLite.",
                path=str(wanted.home / _POSTGRES_MARK),
            )
        )
    return wanted


def open_database(terminal: Terminal, wanted: "Room") -> None:
    from forewarn.web import database
    from forewarn.web.site import open_room

    open_room(wanted)
    if backup := database.upgrade():
        terminal.tell(say("The database was upgraded. Its earlier state is in {path}.", path=str(backup)))
    if wanted.database_url:
        (wanted.home / _POSTGRES_MARK).touch()


@command(mark("Open the situation room: the team's web application on a workspace."))
def serve(
    terminal: Terminal,
    *,
    folder: Folder,
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help=mark("The port."))] = 8000,
    host: Annotated[
        str, Option(metavar="ADDRESS", help=mark("Where to listen. 0.0.0.0 lets other computers in."))
    ] = "127.0.0.1",
    database: Database = None,
    public_url: Annotated[
        str | None, Option(metavar="URL", help=mark("The address that people use, behind an HTTPS proxy."))
    ] = None,
    proxy: Annotated[str, Option(metavar="ADDRESS", help=mark("That proxy's own address."))] = "127.0.0.1",
    upload_limit: Annotated[int, Option(metavar="MB", min=1, help=mark("The largest file to take."))] = 200,
) -> None:
    from contextlib import suppress
    from dataclasses import replace

    wanted = room_of(terminal, folder, database)
    wanted = replace(wanted, host=host, public_url=public_url, upload_limit=upload_limit * 2**20)
    from forewarn.web import server, site

    site.open_room(wanted)
    with server.only_server():
        open_database(terminal, wanted)
        from forewarn.web import housekeeping
        from forewarn.web.accounts.entry import setup_code
        from forewarn.web.accounts.models import Account

        server.settle()
        listening = server.listen(port, proxy if public_url else None)
        port = getattr(listening, "effective_port", port)
        local = "127.0.0.1" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
        address = (public_url or f"http://{local}:{port}").rstrip("/")
        if host not in site.LOOPBACK and not address.startswith("https:"):
            plain = say("passwords will cross the network unencrypted. Put an HTTPS proxy in front, with --public-url.")
            terminal.tell_notes([Note(plain, warning=True)])
        terminal.tell(say("The situation room is at {address}/ . Stop it with Ctrl+C.", address=address))
        if not Account.objects.exists():
            first = say(
                "To make the first account, open {address}/setup/?code={code}", address=address, code=setup_code()
            )
            terminal.tell(first)
        housekeeping.start()
        with suppress(KeyboardInterrupt):
            listening.run()


@command(mark("Make an account of the situation room, or give one a new password."))
def account(
    terminal: Terminal,
    *,
    folder: Folder,
    name: Annotated[str, Argument(metavar="NAME", help=mark("The user name."))],
    role: Annotated[
        Literal["viewer", "analyst", "administrator"] | None,
        Option(help=mark("The role (default: as it is, or viewer; administrator for the first).")),
    ] = None,
    database: Database = None,
) -> None:
    open_database(terminal, room_of(terminal, folder, database))
    from axes.utils import reset
    from django.contrib.auth.password_validation import validate_password
    from django.core.exceptions import ValidationError
    from django.utils import translation

    from forewarn.web.accounts import audit
    from forewarn.web.accounts.entry import make_account
    from forewarn.web.accounts.forms import USERNAME, USERNAME_RULE
    from forewarn.web.accounts.models import ROLE_NAMES, Account

    name = Account.plain(name)
    if not USERNAME.fullmatch(name):
        raise InputError(USERNAME_RULE)
    password = _ask_password(terminal)
    with translation.override(terminal.language):
        try:
            validate_password(password, Account(username=name))
        except ValidationError as error:
            raise InputError(join(*error.messages)) from error
    if found := Account.objects.filter(username=name).first():
        found.set_password(password)
        found.role, found.is_active, found.must_change_password = role or found.role, True, False
        found.save()
        reset(username=name)
        audit.record(None, "change", say("Gave {name} a new password", name=name))
    else:
        found = make_account(name, password, role or ("viewer" if Account.objects.exists() else "administrator"))
    audit.record(None, "change", say("Gave {name} the role {role}", name=name, role=ROLE_NAMES[found.role]))
    terminal.tell(say("{name} can now log in ({role}).", name=name, role=ROLE_NAMES[found.role]))


def _ask_password(terminal: Terminal) -> str:
    """Never a flag, which other users of the machine could read."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    first, second = (
        str(prompt(words.render(terminal.language), hide_input=True, err=True))
        for words in (say("Password"), say("The password again"))
    )
    if first != second:
        raise InputError(say("The two passwords differ. Type them again."))
    return first


@command(mark("Copy a workspace and its database into one file, even while it is served."))
def backup(
    terminal: Terminal,
    *,
    folder: Folder,
    out: Annotated[Path, Option(metavar="FILE", help=mark("The zip file to write."))],
    database: Database = None,
) -> None:
    wanted = room_of(terminal, folder, database)
    from forewarn.web.backup import back_up

    back_up(wanted, out)
    terminal.tell(say("The backup is {path}. It may hold personal details; keep it safe.", path=str(out)))


@command(mark("Make a workspace and its database again from a backup."))
def restore(
    terminal: Terminal,
    *,
    file: Annotated[Path, Argument(metavar="FILE", help=mark("The backup."))],
    to: Annotated[Path, Option(metavar="DIR", help=mark("A new folder for the workspace."))],
    database: Database = None,
) -> None:
    extras.require("web")
    from forewarn.tables.sources import existing_file
    from forewarn.web import backup
    from forewarn.web.site import Room

    wanted = Room(folder=to.resolve(), database_url=database or None)
    backup.restore(existing_file(file), wanted)
    open_database(terminal, wanted)
    terminal.tell(say('It is restored. Open it with: forewarn serve "{path}"', path=str(to)))
