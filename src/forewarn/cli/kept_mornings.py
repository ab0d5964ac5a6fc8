"""Running a workspace's morning from its record, the first time or again."""

import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from typer import Exit

from forewarn.archive.storage import discard, parquet_bytes
from forewarn.cli.morning import run_morning
from forewarn.cli.terminal import Format, Terminal
from forewarn.configuration import Settings, validated
from forewarn.messages import InputError, Note, say
from forewarn.tables.counts import read_counts
from forewarn.tables.names import key
from forewarn.tables.options import SharedOptions
from forewarn.tables.output import write_files
from forewarn.tables.sources import existing_file
from forewarn.workspace import mornings
from forewarn.workspace.feeds import KINDS, Workspace, workspace_of
from forewarn.workspace.mornings import MorningRecord, MorningTable
from forewarn.workspace.selection import refuse_unused

_STALE_DAYS = 28
_KEPT_NAMES = {"shapes": "shapes.geojson", "fit": "fit.json", "fatality": "fatality"}


def keep_morning(
    terminal: Terminal, workspace: Workspace, settings: Settings, morning: date, state: Path | None, form: Format
) -> int:
    """The exit status. With a `state` file, alarms are sent."""
    record, status = _record(terminal, workspace, settings, morning), 0
    out, tables = workspace.results(morning), workspace.folder / "tables" / morning.isoformat()
    ready = _prepared(workspace.folder, record, tables, out)
    ready.notify.enabled, ready.notify.state = state is not None, state
    earlier = (out / "run.json").read_bytes() if (out / "run.json").is_file() else None
    try:
        run_morning(terminal, ready, form, digest=True)
    except Exit as stop:  # the results are written, but somebody was not told
        status = stop.exit_code
    except InputError:
        if (out / "run.json").is_file() and (out / "run.json").read_bytes() != earlier:
            mornings.write_record(record, out)
        raise
    mornings.write_record(record, out)
    # The tables are whole copies, so only the latest morning's are kept, for 'forewarn rows'.
    for other in tables.parent.glob("????-??-??"):
        if other.name != workspace.mornings()[-1].isoformat():
            shutil.rmtree(other, ignore_errors=True)
    for draft in out.glob("*.draft"):
        discard(draft)
    return status


def replay_morning(
    terminal: Terminal, workspace: Workspace, settings: Settings, morning: date, out: Path, afresh: bool, form: Format
) -> None:
    kept = workspace.results(morning)
    was_run = morning in workspace.mornings()
    if not was_run:
        terminal.tell(say("No morning was run on {day}, so today's settings are used.", day=morning))
    record = mornings.read_record(kept) if was_run and not afresh else _record(terminal, workspace, settings, morning)
    if not terminal.language_is_fixed:
        terminal.language = record.settings["lang"]
    run_morning(terminal, _prepared(workspace.folder, record, out / "tables", out), form)
    if was_run:
        names = [path.name for path in sorted(kept.glob("*.csv"))]
        other = [
            one for one in names if not (out / one).is_file() or (out / one).read_bytes() != (kept / one).read_bytes()
        ]
        if other:
            differ = say(
                "these differ from the results kept for {day}: {names}. Compare the settings and versions in run.json.",
                day=morning,
                names=other,
            )
            terminal.tell_notes([Note(differ, warning=True)])
        elif names:
            terminal.tell(say("The tables are identical to those kept for {day}.", day=morning))


@contextmanager
def as_it_was_run(workspace: Workspace, morning: date) -> Iterator[Settings]:
    """The settings of a kept morning, with its tables in a temporary folder."""
    with TemporaryDirectory(prefix="forewarn-") as scratch:
        record = mornings.read_record(workspace.results(morning))
        yield _prepared(workspace.folder, record, Path(scratch), Path(scratch))


def _record(terminal: Terminal, workspace: Workspace, settings: Settings, morning: date) -> MorningRecord:
    paths = {"shapes": settings.shapes, "fit": settings.fit.file, "fatality": settings.fatality}
    files = {role: existing_file(path).read_bytes() for role, path in paths.items() if path}
    if ignored := [name for name in KINDS if getattr(settings, name).file]:
        raise InputError(
            say(
                "forewarn.toml names a file for {feed}, but a workspace takes its tables from the inbox. "
                "Put the file there, and its name under files in [workspace.{feed}].",
                feed=ignored[0],
            )
        )
    values = settings.model_dump(
        mode="json", exclude_none=True, exclude={"out", "notify", "as_of", *paths.keys() - {"fit"}}
    )
    values["fit"].pop("file", None)
    values["workspace"].pop("originals", None)
    return mornings.new_record(workspace, morning, values | {"lang": terminal.language}, files)


def _prepared(folder: Path, record: MorningRecord, tables_folder: Path, out: Path) -> Settings:
    """Write the morning's tables, and give the settings of a plain run on them."""
    workspace = workspace_of(folder, validated(record.settings, mornings.RECORD))
    tables = mornings.morning_tables(workspace, record)
    as_of = record.morning - timedelta(days=workspace.settings.days_behind)
    _refuse_stale(workspace, tables["calls"], as_of)
    files = {f"{name}.parquet": parquet_bytes(table.cells) for name, table in tables.items()}
    files |= {_KEPT_NAMES[role]: mornings.kept_file(workspace, sha256) for role, sha256 in record.kept.items()}
    write_files(tables_folder, files)
    values: dict[str, Any] = json.loads(json.dumps(record.settings)) | {"as_of": as_of, "out": out}
    shared = values.pop("tables", {})
    refuse_unused(shared, (name for table in tables.values() for name in table.headings))
    for name in KINDS.keys() - tables.keys():
        values.pop(name, None)
    for name, table in tables.items():
        values[name] = {"file": tables_folder / f"{name}.parquet"} | _how_to_read(table, values[name], shared, name)
    if "cases" in tables and tables["cases"].derived:
        values.pop("lab_delay", None)
    values |= {role: tables_folder / _KEPT_NAMES[role] for role in record.kept if role != "fit"}
    if "fit" in record.kept:
        values["fit"]["file"] = tables_folder / _KEPT_NAMES["fit"]
    return validated(values, mornings.RECORD)


def _how_to_read(table: MorningTable, own: Mapping[str, Any], shared: Mapping[str, Any], name: str) -> dict[str, Any]:
    """What was said of all tables is said of each, since those with report dates from the archive must not hear it."""
    if table.derived:
        return {"counts": "daily"}
    headings, roles = {"", *map(key, table.cells.columns)}, {role.name for role in KINDS[name].roles}
    columns = {role: one for role, one in shared.get("columns", {}).items() if role in roles and key(one) in headings}
    where = {heading: value for heading, value in shared.get("where", {}).items() if key(heading) in headings}
    merged = {**shared, **own, "columns": columns | own.get("columns", {}), "where": where | own.get("where", {})}
    return {option: value for option, value in merged.items() if option not in ("sheet", "encoding")}


def _refuse_stale(workspace: Workspace, calls: MorningTable, as_of: date) -> None:
    how = workspace.feeds["calls"].how
    last = read_counts(calls.cells, how.kind, how.options, SharedOptions(how.shared), as_of).last_date
    if (as_of - last).days > _STALE_DAYS:
        raise InputError(
            say(
                "The calls end on {last}, too long ago for a report on {day}. Put a newer file in the inbox. To try "
                "old files, put them there with their date in their names, like llamadas-{next}.csv, "
                "and give --as-of {next}.",
                last=last,
                day=as_of,
                next=last + timedelta(days=workspace.settings.days_behind),
            )
        )
