"""forewarn.toml, with the command line's flags laid over it."""

from pathlib import Path

from forewarn.arguments import TABLES
from forewarn.cli.flags import Changes, ReadingFlags
from forewarn.cli.terminal import Terminal
from forewarn.configuration import FILE_NAME, Settings, as_saved, as_written, merged, validated
from forewarn.messages import say
from forewarn.tables.sources import existing_file


def load_settings(terminal: Terminal, reading: ReadingFlags, *changes: Changes, table: str = "tables") -> Settings:
    """The settings file is the one named, or else the one in this folder or beside the first table."""
    flags = reading.changes(table)
    for change in changes:
        flags = merged(flags, change)
    beside = [flags[name]["file"].parent / FILE_NAME for name in TABLES if "file" in flags.get(name, ())]
    path = reading.config or next((path for path in (Path(FILE_NAME), *beside) if path.is_file()), None)
    saved = _read_file(existing_file(path), terminal) if path else {}
    for name in TABLES:
        # A flag for all tables outranks what the file says of one.
        for option in {"date_order", "decimal", "encoding", "counts"} & set(flags.get("tables", ())):
            saved.get(name, {}).pop(option, None)
    settings = validated(merged(saved, flags), None)
    if path:
        terminal.tell(say("Settings are from {path}.", path=str(path)))
    return settings


def _read_file(path: Path, terminal: Terminal) -> Changes:
    written = as_written(path)
    if written.get("lang") in ("en", "es") and not terminal.language_is_fixed:
        terminal.language = written["lang"]
    return as_saved(written, path)
