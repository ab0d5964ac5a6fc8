"""Erasure is judged by the bytes of the database's files."""

import csv
import io
import sqlite3
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from zipfile import ZipFile

import psycopg
import pytest
from django.apps import apps
from django.db import connection
from django.utils import timezone

from forewarn.web import database
from forewarn.web.tracing import erasure, figures
from forewarn.web.tracing.models import Call, Municipality, Person, Record
from tests.web.tracing_help import Tracer, ago, logged

SECRETS = ["Zzyzx", "zzyzx", "55550102", "5555-0102", "77665544", "Calle Secreta", "nota privada", "555-0166", "Apodo"]


@pytest.fixture
def cora(client_of):
    """Rosa named a contact, who was entered twice, corrected and became a case, all of it 91 days ago."""
    cora = Tracer(client_of, "cora", coordinates=True)
    contact = cora.contact(name="Apodo Zzyzx", document="77665544")
    cora.edit(contact, name="Luis Zzyzx")
    twin = cora.enter("Otro Nombre", "555-0166")
    cora.edit(twin, name="Luis Zzyzx")
    cora.answer(contact, symptoms=["cough"], needs=["food"], address="Calle Secreta 9", note="nota privada " * 150)
    assert cora.post(twin.url + "duplicate/", other=contact.pk, same="").status_code == 302
    Person.objects.filter(pk=contact.person_id).update(touched=timezone.now() - timedelta(days=91))
    Person.objects.filter(name="Rosa Ficticia").update(touched=timezone.now() - timedelta(days=89))
    return cora


@pytest.fixture
def erase(cli, room):
    return lambda *flags: cli("erase", room.folder, "--format=csv", *flags, *database_flag(room.database_url))


def database_flag(url):
    return ["--database", url] if url else []


def readable(room):
    folder = room.folder
    if room.database_url:
        with connection.cursor() as cursor:
            cursor.execute("CHECKPOINT")
            cursor.execute(
                "SELECT current_setting('data_directory'), oid FROM pg_database WHERE datname = current_database()"
            )
            folder = Path("{}/base/{}".format(*cursor.fetchone()))
    # Closing the shared-memory file would drop this process's locks on it. It holds only an index.
    content = b"".join(
        path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.suffix != ".sqlite3-shm"
    )
    return [secret for secret in [*SECRETS, "Rosa Ficticia"] if secret.encode() in content]


def other_connection(room):
    if room.database_url:
        return closing(psycopg.connect(room.database_url, autocommit=True))
    return closing(sqlite3.connect(room.home / "room.sqlite3", isolation_level=None))


@pytest.mark.both_databases
def test_nothing_readable_is_left_and_the_counts_are_kept(cora, room, erase):
    if room.database_url:
        connection.cursor().execute("ANALYZE")
    before = figures.weekly(cora.place)
    assert "1 person are past their 90 days" in cora.get("settings/").text
    assert erase("--dry-run").out.splitlines() == ["municipality,retention_days,to_erase,kept", "Quilmes,90,1,1"]
    with other_connection(room) as server:  # as when the room is being served, which keeps SQLite's log alive
        server.execute("SELECT count(*) FROM tracing_person").fetchall()
        assert {"Zzyzx", "77665544", "Calle Secreta", "nota privada", "555-0166"} <= set(readable(room))
        outcome = erase()
        assert (outcome.status, outcome.out.splitlines()[1]) == (0, "Quilmes,90,1,1") and "backups" in outcome.err
        assert readable(room) == ["Rosa Ficticia"]
    assert figures.weekly(cora.place) == before and not Call.objects.exclude(symptoms="")
    assert set(Record.objects.filter(person=None).values_list("onset", "last_exposure", "due")) == {(None,) * 3}
    assert logged("change")[-1] == ": Contacts, Quilmes: erased the details of 1 person"
    assert cora.next() is None and "have been erased" in cora.get("records/2/").text
    assert cora.get("records/2/edit/").status_code == cora.post("records/2/take/").status_code == 409
    for path in ("records/", "records/1/", "needs/", f"needs/?day={ago(1)}", "/api/v1/tracing/1/records"):
        assert cora.get(path).status_code == 200
    assert len(list(csv.DictReader(io.StringIO(cora.get("records/?download=csv").text)))) == Record.objects.count()


@pytest.mark.both_databases
def test_a_reader_that_keeps_old_rows_alive_is_reported_and_a_second_run_finishes(cora, room, erase, monkeypatch):
    monkeypatch.setattr(erasure, "PATIENCE", 0.2)
    with other_connection(room) as reader:
        reader.execute("BEGIN ISOLATION LEVEL REPEATABLE READ" if room.database_url else "BEGIN")
        reader.execute("SELECT count(*) FROM tracing_call").fetchall()
        outcome = erase()
        assert outcome.status == 2 and "may still hold them" in outcome.err and "Zzyzx" in readable(room)
        reader.execute("ROLLBACK")
        monkeypatch.undo()
        assert erase().status == 0 and readable(room) == ["Rosa Ficticia"]


def test_one_person_on_request_and_each_municipalitys_own_period(cora, client_of, erase):
    Tracer(client_of, "beto", "Lanús").enter("Otra Persona")
    Person.objects.filter(name="Otra Persona").update(touched=timezone.now() - timedelta(days=31))
    Municipality.objects.filter(name="Lanús").update(retention_days=30)
    assert erase("--record", 999).status == erase("--record", 10**30).status == 2
    assert erase("--record", 1).out.splitlines()[1:] == ["Quilmes,90,1,1"] and not Person.objects.filter(pk=1)
    assert erase().out.splitlines()[1:] == ["Lanús,30,1,0", "Quilmes,90,1,0"]


def test_the_copies_that_it_cannot_erase_are_named(cora, room, erase):
    with database.new_zip(room.home / "backups" / "before-upgrade-1.zip") as file:
        database.dump(file)
    assert "archive of calls" not in erase("--dry-run").err + (said := erase().err) and "before-upgrade-1.zip" in said
    settings = room.folder / "forewarn.toml"
    settings.write_text(settings.read_text("utf-8").replace("keep = []", 'keep = ["phone"]'), "utf-8")
    assert "archive of calls" in erase().err


@pytest.mark.both_databases
def test_a_backup_brings_everything_back_in_the_other_database(cora, cli, room, postgres):
    def rows():
        return [list(model.objects.order_by("pk").values()) for model in apps.get_app_config("tracing").get_models()]

    before, url = rows(), None if room.database_url else postgres()
    assert all(before) and cli("backup", room.folder, "--out", "old.zip", *database_flag(room.database_url)).status == 0
    assert cli("restore", "old.zip", "--to", "again", *database_flag(url)).status == 0 and rows() == before
    assert cli("erase", "again", *database_flag(url)).status == 0
    assert cli("backup", "again", "--out", "new.zip", *database_flag(url)).status == 0
    for name, has_them in (("old.zip", True), ("new.zip", False)):
        with ZipFile(name) as file:
            assert any(b"Zzyzx" in file.read(member) for member in file.namelist()) == has_them
