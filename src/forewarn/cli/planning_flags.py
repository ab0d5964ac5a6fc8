"""Flags that the pool and risk commands share, and how they hand over their results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from forewarn.cli import flags
from forewarn.cli.terminal import Terminal
from forewarn.messages import mark, say

if TYPE_CHECKING:
    import polars as pl

    from forewarn.cli.settings import Settings
    from forewarn.tables.options import TableOptions


def flag(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help, show_default=False)


def given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


PoolSize = Annotated[str | None, flag("N", mark("Use this size instead of the best."))]


@dataclass
class LaboratoryFlags:
    sensitivity: Annotated[str | None, flag("S", mark("Share of infected samples found (default 1)."))] = None
    specificity: Annotated[str | None, flag("S", mark("Share of clean samples cleared (default 1)."))] = None
    max_pool_size: Annotated[str | None, flag("N", mark("The largest pool that the laboratory allows."))] = None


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
        from forewarn.cli.settings import validated

        return validated(flags.ReadingFlags(**vars(self)).changes(), None).tables.options()


@dataclass
class ResultFlags:
    out: flags.Out = None
    form: flags.FormatFlag = "table"
    config: Annotated[Path | None, flag("FILE", mark("Settings, if not in forewarn.toml."))] = None

    def settings(self, terminal: Terminal) -> "Settings":
        """They may set the language, so they are read before anything is said."""
        from forewarn.cli.settings import load_settings

        return load_settings(terminal, flags.ReadingFlags(config=self.config))

    def show(self, terminal: Terminal, frame: "pl.DataFrame", glance: "pl.DataFrame | None" = None) -> None:
        brief = glance is not None and self.form == "table"
        terminal.show(glance if glance is not None and brief else frame, self.form)
        if brief:
            terminal.tell(say("For every column and row, add --format csv."))

    def save(
        self,
        terminal: Terminal,
        settings: "Settings",
        files: Callable[[], Mapping[str, bytes]],
        inputs: Sequence[Path] = (),
    ) -> None:
        """The first of the files is the report. They are made only if they are wanted."""
        if self.out:
            from forewarn.cli.results import save

            made = files()
            save(self.out, made, settings, inputs)
            terminal.tell(say("The report is {path}", path=str(self.out / next(iter(made)))))
        elif self.form == "table":
            terminal.tell(say("Add --out DIR for a report."))
