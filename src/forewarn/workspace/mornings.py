"""A morning's tables from the archives, and the record from which they can be had again."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import polars as pl

from forewarn.archive.catalogue import reading
from forewarn.archive.rebuild import table_of
from forewarn.archive.reported import filterable, has_nothing_to_count, has_report_dates, reported_counts
from forewarn.archive.storage import checked, checksum, put
from forewarn.messages import InputError, say
from forewarn.workspace.feeds import DAILY_FEEDS, Feed, Workspace

RECORD = "morning.json"
FORMAT = 1
Known = list[tuple[date, str]]  # publications, by day and identifier


@dataclass(frozen=True)
class MorningRecord:
    morning: date
    settings: dict[str, Any]  # as forewarn.toml had them, without paths
    publications: dict[str, Known]
    kept: dict[str, str]  # for `shapes`, `fit` and `fatality`, the checksum of the copy in kept/
    late: list[str]


@dataclass(frozen=True)
class MorningTable:
    cells: pl.DataFrame
    headings: list[str]  # as archived
    derived: bool  # in the standard columns, with report dates from the archive


def new_record(
    workspace: Workspace, morning: date, settings: dict[str, Any], files: Mapping[str, bytes]
) -> MorningRecord:
    publications = {}
    for name, feed in workspace.feeds.items():
        catalogue = feed.catalogue()
        known = catalogue.until(morning)
        if name not in DAILY_FEEDS:
            # A list of places that was first given later is still the best there is.
            known = known or catalogue.publications[:1]
        if known:
            publications[name] = [(one.published, one.id) for one in known[0 if name == "cases" else -1 :]]
        elif name in ("calls", "districts"):
            raise InputError(
                say(
                    "The workspace has no file of {table} from {day} or before. Put one in {inbox}.",
                    table=feed.how.kind.label,
                    day=morning,
                    inbox=str(workspace.inbox),
                )
            )
    for content in files.values():
        if not (path := workspace.folder / "kept" / checksum(content)).is_file() or path.read_bytes() != content:
            put(path, content)
    late = [name for name, feed in workspace.feeds.items() if feed.lateness(morning)]
    return MorningRecord(morning, settings, publications, {role: checksum(one) for role, one in files.items()}, late)


def kept_file(workspace: Workspace, sha256: str) -> bytes:
    return checked(workspace.folder / "kept" / sha256, sha256)


def write_record(record: MorningRecord, folder: Path) -> None:
    put(folder / RECORD, json.dumps({"format": FORMAT, **vars(record)}, indent=1, default=str).encode() + b"\n")


def read_record(folder: Path) -> MorningRecord:
    try:
        stored = json.loads((folder / RECORD).read_bytes())
        if stored["format"] == FORMAT:
            publications = {
                name: [(date.fromisoformat(day), identifier) for day, identifier in known]
                for name, known in stored["publications"].items()
            }
            morning = date.fromisoformat(stored["morning"])
            return MorningRecord(morning, stored["settings"], publications, stored["kept"], stored["late"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(say("{path} is damaged. Restore it from a backup.", path=str(folder / RECORD))) from error
    raise InputError(say("{path} was written by a later version of Forewarn. Upgrade to read it.", path=str(folder)))


def morning_tables(workspace: Workspace, record: MorningRecord) -> dict[str, MorningTable]:
    found = {name: _table(workspace, workspace.feeds[name], known) for name, known in record.publications.items()}
    return {name: table for name, table in found.items() if table}


def _table(workspace: Workspace, feed: Feed, known: Known) -> MorningTable | None:
    latest = reading(feed.folder, lambda catalogue: table_of(catalogue, known[-1][1]))
    if feed.name == "deaths" and has_nothing_to_count(latest, feed.how):
        return None
    known = list(filterable(feed.catalogue(), known, feed.how))
    # A few publications would teach the delay worse than the stated one does.
    if len(known) < workspace.settings.learn_delays_after or has_report_dates(latest, feed.how):
        return MorningTable(latest, latest.columns, derived=False)
    changes = reading(feed.folder, lambda catalogue: reported_counts(catalogue, known, feed.how))
    # The run is as of the last whole day, and drops what is reported later. This morning's file must not be dropped.
    reported = pl.col("report_date") - timedelta(days=workspace.settings.days_behind)
    changes = changes.with_columns(report_date=pl.max_horizontal("date", reported))
    return MorningTable(changes, latest.columns, derived=True)
