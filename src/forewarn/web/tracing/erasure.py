"""Erasing personal details, from the tables and then from the database's files."""

import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from django.db import DatabaseError, connection, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from forewarn.messages import InputError, Message, say, say_count
from forewarn.web import kept
from forewarn.web.accounts import audit
from forewarn.web.site import room
from forewarn.web.tracing import casework
from forewarn.web.tracing.models import Call, Claim, Exposure, Municipality, Need, Note, Person, Record

PATIENCE = 30.0  # seconds to wait for other users of the database
_BATCH = 900  # people in a transaction, so that operators never wait long
_REWRITTEN = (Person, Note, Record, Call, Exposure)


def people_of(municipality: Municipality) -> QuerySet[Person]:
    return municipality.people.filter(same_as=None)


def overdue(municipality: Municipality) -> QuerySet[Person]:
    return people_of(municipality).filter(touched__lt=timezone.now() - timedelta(days=municipality.retention_days))


def erase(municipality: Municipality, people: QuerySet[Person]) -> int:
    """Gives how many were erased. `scrub` must follow."""
    erased = 0
    while True:
        with transaction.atomic():
            casework.lock(municipality.pk)
            batch = list(people.values_list("pk", flat=True)[:_BATCH])
            if not batch:
                return erased
            _erase(batch)
            what = say_count("erased the details of {n} person", "erased the details of {n} people", len(batch))
            audit.record(None, "change", say("Contacts, {place}: {what}", place=municipality.name, what=what))
        erased += len(batch)
        if len(batch) == _BATCH and connection.vendor == "sqlite":
            time.sleep(0.1)  # its waiting writers poll, and would never find the lock free


def _erase(people: list[int]) -> None:
    """The dates of an illness and its symptoms could point to a person too, and no count needs them."""
    records = Record.objects.filter(person__in=people)
    Claim.objects.filter(record__in=records).delete()
    Need.objects.filter(record__in=records, ended=None).update(ended=timezone.now())
    Call.objects.filter(record__in=records).exclude(symptoms="").update(symptoms="")
    for side in (Q(case__in=records), Q(contact__in=records)):
        Exposure.objects.filter(side).update(day=None, setting="")
    records.filter(state="open").update(state="expired", due=None)
    blank = {"onset": None, "last_exposure": None, "asymptomatic": False, "unwell": False}
    records.update(person=None, version=F("version") + 1, **blank)
    Person.objects.filter(pk__in=people).delete()


def scrub() -> None:
    """Deleted rows stay readable in a database's files until those are written anew."""
    try:
        _scrub_sqlite() if connection.vendor == "sqlite" else _scrub_postgresql()
    except DatabaseError as error:
        raise _unfinished(str(error).strip().partition("\n")[0]) from error


def _unfinished(reason: Message | str) -> InputError:
    return InputError(
        say(
            "The details are gone from the pages, but the database's files may still hold them ({reason}). "
            "Run this command again when that has passed.",
            reason=reason,
        )
    )


_IN_USE = say("a backup or another long reading is in progress")


def _scrub_sqlite() -> None:
    """VACUUM drops free pages and the slack in used ones. It writes through the log, which is emptied after it."""
    with connection.cursor() as cursor:
        cursor.execute(f"PRAGMA busy_timeout = {PATIENCE * 1000:.0f}")
        cursor.execute("VACUUM")
        cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        if cursor.fetchone()[0]:
            raise _unfinished(_IN_USE)


def _scrub_postgresql() -> None:
    """VACUUM FULL copies deleted rows too while any older transaction could read them, so those must end first."""
    older = """
        SELECT count(*) FROM pg_stat_activity
        WHERE pid <> pg_backend_pid() AND backend_type IS DISTINCT FROM 'autovacuum worker'
        AND (age(backend_xid) > age(%(mark)s::xid)
             OR (datname = current_database() AND age(backend_xmin) > age(%(mark)s::xid)))
    """
    with connection.cursor() as cursor:

        def value(query: str, **parameters: str) -> str:
            cursor.execute(query, parameters)
            return str(cursor.fetchone()[0])

        mark, deadline = value("SELECT pg_current_xact_id()::xid::text"), time.monotonic() + PATIENCE
        while int(value(older, mark=mark)):
            if time.monotonic() > deadline:
                raise _unfinished(_IN_USE)
            time.sleep(0.1)
        cursor.execute(f"SET lock_timeout = {PATIENCE * 1000:.0f}")
        for table in (model._meta.db_table for model in _REWRITTEN):
            before = value("SELECT pg_relation_filenode(%(table)s)", table=table)
            cursor.execute(f"VACUUM (FULL, ANALYZE) {table}")
            # For anyone but the owner it is skipped with a mere warning.
            if value("SELECT pg_relation_filenode(%(table)s)", table=table) == before:
                raise _unfinished(say("this database user does not own the tables"))


def backups_with_people() -> list[Path]:
    """Of those that Forewarn makes unasked, and that its administrator may not know of."""
    found = []
    for path in sorted(room().home.glob("backups/*.zip")):
        with suppress(KeyError, BadZipFile, OSError), ZipFile(path) as file:
            if file.getinfo(f"database/{Person._meta.db_table}.jsonl").file_size:
                found.append(path)
    return found


def stores_callers() -> bool:
    calls = kept.workspace()[0].feeds.get("calls")
    return bool(
        calls and (calls.settings.keep or {**calls.how.shared.columns, **calls.how.options.columns}.get("caller"))
    )
