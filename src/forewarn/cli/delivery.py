"""How the commands around the morning run read a plain list, show their table and save their report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from forewarn.cli import flags
from forewarn.cli.flags import flag
from forewarn.cli.terminal import Terminal
from forewarn.messages import mark, say

if TYPE_CHECKING:
    import polars as pl

    from forewarn.configuration import Settings
    from forewarn.tables.inputs import Reading
    from forewarn.tables.options import TableOptions

Files = Mapping[str, "bytes | pl.DataFrame | None"]


@dataclass
class ListFlags:
    column: Annotated[list[str] | None, flag("ROLE=NAME", mark("Which column holds what."))] = None
    where: Annotated[list[str] | None, flag("NAME=VALUE", mark("Keep only the rows with this value."))] = None
    sheet: Annotated[list[str] | None, flag("NAME", mark("The sheet of a workbook, or the file in a zip."))] = None
    date_order: Annotated[list[str] | None, flag("dmy|mdy|ymd", mark("How to read 03/05/20."))] = None
    decimal: Annotated[list[str] | None, flag("point|comma", mark("The decimal mark."))] = None
    encoding: Annotated[list[str] | None, flag("NAME", mark("The text encoding, such as cp1252."))] = None

    def options(self) -> "TableOptions":
        """From the flags alone: what forewarn.toml says of tables is about the morning's."""
        from forewarn.configuration import validated

        return validated(flags.ReadingFlags(**vars(self)).changes(), None).tables.options()


def reading_of(given: flags.ReadingFlags, settings: "Settings") -> "Reading":
    """The columns and sheets in forewarn.toml are those of the morning's tables, so only the flags' apply here."""
    from forewarn.configuration import validated

    own, saved = validated(given.changes(), None).reading(), settings.tables.options()
    shared = replace(own.all_tables, date_order=saved.date_order, decimal=saved.decimal, encoding=saved.encoding)
    return replace(own, all_tables=shared, aliases=settings.aliases)


def is_simulated(settings: "Settings", *files: Path | None) -> bool:
    """The demo's examples say so in their titles, and their pages must say so too."""
    from forewarn.simulation.labelled import is_labelled

    return settings.simulated or any(is_labelled(path) for path in files if path)


@dataclass
class Delivery:
    out: flags.Out = None
    form: flags.FormatFlag = "table"

    def show(self, terminal: Terminal, frame: "pl.DataFrame", glance: "pl.DataFrame | None" = None) -> None:
        """`glance` is the part of the table that fits a terminal."""
        if glance is None or self.form != "table":
            terminal.show(frame, self.form)
            return
        terminal.show(glance, self.form)
        terminal.tell(say("For every column and row, add --format csv."))

    def save(
        self, terminal: Terminal, settings: "Settings", files: Callable[[], Files], inputs: Sequence[Path | None] = ()
    ) -> None:
        """The first file is the report. One that is None is removed, lest an earlier run's pass for this one's."""
        if not self.out:
            if self.form == "table":
                terminal.tell(say("Add --out DIR for a report."))
            return
        from forewarn.cli.results import save
        from forewarn.tables.output import csv_bytes

        made = {name: one if one is None or isinstance(one, bytes) else csv_bytes(one) for name, one in files().items()}
        save(self.out, made, settings, [path for path in inputs if path])
        terminal.tell(say("The report is {path}", path=str(self.out / next(iter(made)))))


@dataclass
class ResultFlags(Delivery):
    """For a command without `ReadingFlags`, which have their own --config."""

    config: Annotated[Path | None, flag("FILE", mark("Settings, if not in forewarn.toml."))] = None

    def settings(self, terminal: Terminal) -> "Settings":
        """They may set the language, so they are read before anything is said."""
        from forewarn.cli.settings import load_settings

        return load_settings(terminal, flags.ReadingFlags(config=self.config))
