"""Backups, upgrades, and the server as it is really started."""

import io
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest
import requests
from django.apps import apps
from django.core.management import call_command
from django.db import connection, connections
from django.db.migrations.recorder import MigrationRecorder

from forewarn import extras
from forewarn.messages import InputError
from forewarn.web import database
from forewarn.web.accounts.models import Account, Token
from forewarn.web.situation.models import FollowUp
from tests.archive.tables import contents
from tests.web.conftest import PASSWORD, hidden_fields

STORED = Path(__file__).parents[1] / "stored"


def rows():
    own = (model for model in apps.get_models() if model.__module__.startswith("forewarn"))
    return {model._meta.label: list(model.objects.order_by("pk").values()) for model in own}


def database_flag(url):
    return ["--database", url] if url else []


def files(folder):
    return {name: content for name, content in contents(folder).items() if not re.match(r"room|.*\.lock", name)}


@pytest.mark.both_databases
@pytest.mark.parametrize("into", ["sqlite", "postgresql"])
def test_a_backup_restores_everything_into_either_database(cli, client_of, room, postgres, into):
    analyst = client_of("analyst")
    form = hidden_fields(analyst.get("/alarms/1/")) | {"state": "confirmed", "laboratory_day": "2020-06-05"}
    analyst.post("/alarms/1/change/", form | {"note": "Línea 1\n'ñandú' \\ 🦠", "assignee": analyst.account.pk})
    secret, before = Token.issue(analyst.account, "feed"), rows()
    assert cli("backup", room.folder, "--out", "copy.zip", *database_flag(room.database_url)).status == 0
    url = postgres() if into == "postgresql" else None
    assert cli("restore", "copy.zip", "--to", "again", *database_flag(url)).status == 0
    assert connection.vendor == into and rows() == before and files(Path("again")) == files(room.folder)
    assert Token.owner_of(secret).check_password(PASSWORD)
    assert client_of("viewer").account.pk > analyst.account.pk  # the counters go on
    assert "🦠" in client_of("viewer").get("/alarms/1/").text


def test_a_restore_replaces_nothing(cli, room, empty_postgres):
    cli("backup", room.folder, "--out", "copy.zip")
    assert "already exists" in cli("backup", room.folder, "--out", "copy.zip").err
    assert "not empty" in cli("restore", "copy.zip", "--to", room.folder).err
    assert "database is not empty" in cli("restore", "copy.zip", "--to", "new", "--database", empty_postgres).err
    Path("cut.zip").write_bytes(Path("copy.zip").read_bytes()[:-500])
    assert "damaged" in cli("restore", "cut.zip", "--to", "new").err
    assert not Path("new").exists() and (room.folder / "forewarn.toml").exists()


@pytest.mark.both_databases
def test_migrations_are_applied_after_a_backup_that_can_be_restored(cli, client_of, room, postgres):
    client_of("analyst")
    assert database.upgrade() is None
    call_command("migrate", "situation", "zero", verbosity=0)
    backup = database.upgrade()
    assert FollowUp.objects.count() == 0
    assert "situation" not in ZipFile(backup).read(database.MANIFEST).decode()
    connections.close_all()
    (room.home / "room.sqlite3").unlink()
    assert cli("restore", backup, "--to", room.folder, *database_flag(room.database_url and postgres())).status == 0
    assert Account.objects.get().username == "analyst" and FollowUp.objects.count() == 0


def test_a_later_versions_database_is_left_alone(room):
    MigrationRecorder(connection).record_applied("situation", "9999_future")
    with pytest.raises(InputError, match="later version"):
        database.upgrade()


def test_the_models_and_their_migrations_agree(room):
    said = io.StringIO()
    call_command("makemigrations", dry_run=True, stdout=said)
    assert said.getvalue().strip() == "No changes detected"


@pytest.mark.both_databases
def test_a_stored_database_of_format_1_opens(cli, client_of, room, postgres):
    connections.close_all()
    (room.home / "room.sqlite3").unlink()
    flag = database_flag(room.database_url and postgres())
    assert cli("restore", STORED / "database-1.zip", "--to", room.folder, *flag).status == 0
    for name in (name for name in ZipFile(STORED / "database-1.zip").namelist() if name.endswith(".jsonl")):
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT COUNT(*) FROM {Path(name).stem}")
            assert cursor.fetchone()[0] == ZipFile(STORED / "database-1.zip").read(name).count(b"\n"), name
    assert "A team went on Tuesday" in client_of("viewer").get("/alarms/1/").text


def test_a_forgotten_address_does_not_open_an_empty_database(cli, room, postgres, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO(PASSWORD))
    assert "Administrator" in cli("account", room.folder, "Ana", "--database", postgres()).err
    assert "database is PostgreSQL" in cli("backup", room.folder, "--out", "copy.zip").err
    assert "secret" not in cli("serve", room.folder, "--database", "mysql://ana:secret@localhost/db").err


def test_a_missing_extra_gives_the_line_that_installs_it(cli, room, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    outcome = cli("serve", room.folder)
    assert outcome.status == 2 and '".[web]"' in outcome.err


def test_the_server_behind_an_https_proxy(cli, room):
    shutil.rmtree(room.home)
    command = [sys.executable, "-m", "forewarn", "serve", room.folder, "--port", str(free_port := _free_port())]
    with subprocess.Popen([*command, "--public-url", "https://sala.example.org"], stderr=subprocess.PIPE) as server:
        try:
            said = next(line for line in server.stderr if b"code=" in line).decode()
            session, here = requests.Session(), f"http://127.0.0.1:{free_port}"
            session.trust_env = False
            session.headers.update(
                {
                    "Host": "sala.example.org",
                    "X-Forwarded-Proto": "https",
                    "X-Forwarded-For": "192.0.2.7",
                }
            )
            form = session.get(f"{here}/setup/")
            assert "Secure" in form.headers["Set-Cookie"] and "Strict-Transport-Security" in form.headers
            typed = {"username": "ana", "password": PASSWORD, "password_again": PASSWORD, "code": said.split("=")[1]}
            cookie = re.search(r"csrftoken=\w+", form.headers["Set-Cookie"])[0]
            sent = {"Origin": "https://sala.example.org", "Cookie": cookie}
            made = session.post(f"{here}/setup/", hidden_fields(form) | typed, headers=sent, allow_redirects=False)
            login = re.search(r"sessionid=\w+", made.headers["Set-Cookie"])[0]
            assert "192.0.2.7" in session.get(f"{here}/admin/log/", headers={"Cookie": login}).text
            script = session.get(here + re.search(r'src="(/static/.*?)"', form.text)[1])
            assert script.headers["Content-Encoding"] == "gzip" and "immutable" in script.headers["Cache-Control"]
            assert "already serves" in cli("serve", room.folder).err
        finally:
            server.terminate()


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listening:
        return listening.getsockname()[1]
