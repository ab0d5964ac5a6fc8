"""Bringing the database up to this version, and copying its rows out and in.

A dump is the same for SQLite and PostgreSQL, so it also moves a room from one to the other.
"""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.core.management.color import no_style
from django.db import DatabaseError, connection, models, transaction
from django.db.migrations.executor import MigrationExecutor

from forewarn.archive.storage import discard
from forewarn.messages import InputError, say
from forewarn.web.site import room

FORMAT = 1
MANIFEST = "database/manifest.json"
_OWN_APPS = ("accounts", "situation", "beds", "tracing")
Applied = list[tuple[str, str]]


def _executor() -> MigrationExecutor:
    try:
        return MigrationExecutor(connection)
    except DatabaseError as error:
        raise InputError(
            say(
                "The database cannot be opened ({reason}). Check its address and that it is running, or restore a "
                "backup.",
                reason=str(error).strip().partition("\n")[0],
            )
        ) from error


def _refuse_later(applied: Applied, executor: MigrationExecutor) -> None:
    if any(app in _OWN_APPS and (app, name) not in executor.loader.graph.nodes for app, name in applied):
        raise InputError(say("The database was written by a later version of Forewarn. Upgrade to open it."))


def upgrade() -> Path | None:
    """Apply the migrations that are due. Gives the backup made before them, unless the database was empty."""
    executor, backup = _executor(), None
    _refuse_later(list(executor.loader.applied_migrations), executor)
    targets = executor.loader.graph.leaf_nodes()
    if not executor.migration_plan(targets):
        return None
    if executor.loader.applied_migrations:
        backup = room().home / "backups" / f"before-upgrade-{datetime.now():%Y%m%d-%H%M%S}.zip"
        with new_zip(backup) as file:
            dump(file)
    executor.migrate(targets)
    return backup


@contextmanager
def new_zip(path: Path) -> Iterator[ZipFile]:
    """It appears whole or not at all, and only its owner may read it."""
    draft = path.with_name(path.name + ".draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(0o600)
        with ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as file:
            yield file
        draft.replace(path)
    except OSError as error:
        raise InputError(
            say("The backup {path} cannot be written ({reason}).", path=str(path), reason=error.strerror)
        ) from error
    finally:
        discard(draft)


def _tables(executor: MigrationExecutor, applied: Applied) -> list[type[models.Model]]:
    """The models as those migrations left them. Sessions and failed logins are not worth keeping."""
    own = [one for one in applied if one[0] in _OWN_APPS]
    found = executor.loader.project_state(own).apps.get_models(include_auto_created=True)
    return [model for model in found if model._meta.app_label in _OWN_APPS]


@contextmanager
def _one_moment() -> Iterator[None]:
    """All tables as of one moment, without making writers wait."""
    with connection.cursor() as cursor:
        cursor.execute("BEGIN" if connection.vendor == "sqlite" else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def dump(file: ZipFile) -> None:
    executor = _executor()
    applied = sorted(executor.loader.applied_migrations)
    _refuse_later(applied, executor)
    with _one_moment():
        for model in _tables(executor, applied):
            with file.open(f"database/{model._meta.db_table}.jsonl", "w", force_zip64=True) as member:
                for row in model._base_manager.order_by("pk").values():
                    member.write(json.dumps(row, default=str).encode() + b"\n")
    own = [one for one in applied if one[0] in _OWN_APPS]
    file.writestr(MANIFEST, json.dumps({"format": FORMAT, "migrations": own}, indent=1))


def load(file: ZipFile) -> None:
    """Into an empty database, in the shape that the dump had. `upgrade` then brings it up to date."""
    manifest, executor = json.loads(file.read(MANIFEST)), _executor()
    applied = [(app, name) for app, name in manifest["migrations"]]
    if manifest["format"] != FORMAT:
        raise InputError(say("The database was written by a later version of Forewarn. Upgrade to open it."))
    _refuse_later(applied, executor)
    if connection.introspection.table_names():
        raise InputError(say("The database is not empty. Restore into a new one, so that nothing is lost."))
    others = [leaf for leaf in executor.loader.graph.leaf_nodes() if leaf[0] not in _OWN_APPS]
    executor.migrate([*others, *dict(sorted(applied)).items()])
    tables = _tables(executor, applied)
    with transaction.atomic():
        for model in tables:
            with io.TextIOWrapper(file.open(f"database/{model._meta.db_table}.jsonl"), "utf-8") as lines:
                rows = (_instance(model, json.loads(line)) for line in lines)
                while batch := list(islice(rows, 2000)):
                    model._base_manager.bulk_create(batch)
        with connection.cursor() as cursor:
            for statement in connection.ops.sequence_reset_sql(no_style(), tables):
                cursor.execute(statement)


def _instance(model: type[models.Model], row: dict[str, Any]) -> models.Model:
    fields = (field for field in model._meta.concrete_fields if not field.generated)
    return model(**{field.attname: field.to_python(row[field.attname]) for field in fields})
