"""The tables of one question, read with shared options and one account of what was assumed."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

import polars as pl

from forewarn.messages import Message, Note, join, say
from forewarn.tables import cells
from forewarn.tables.districts import Listed
from forewarn.tables.inputs import Reading
from forewarn.tables.layout import Layout, open_table
from forewarn.tables.ledger import Ledger
from forewarn.tables.matching import Directory
from forewarn.tables.names import code_key
from forewarn.tables.options import SharedOptions, TableOptions
from forewarn.tables.records import Holds, Records, read_records
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import Kind

_SIMULATED = "SIMULATED DATA"


@dataclass
class Dossier:
    reading: Reading
    ledgers: list[Ledger] = field(default_factory=list)
    said: list[Note] = field(default_factory=list)
    simulated: bool = False

    def __post_init__(self) -> None:
        self.shared = SharedOptions(self.reading.all_tables)

    @property
    def notes(self) -> list[Note]:
        return [note for ledger in self.ledgers for note in ledger.notes] + self.said

    def note(self, message: Message, warning: bool = False) -> None:
        self.said.append(Note(message, warning))

    def open(self, source: Source, kind: Kind) -> AbstractContextManager[Layout]:
        return open_table(source, kind, None, self.shared)

    def heed_label(self, layout: Layout) -> None:
        """The examples say that they are simulated, and their pages must say so too."""
        self.simulated |= any(_SIMULATED in cell for row in layout.sheet.head[:2] for cell in row)

    def records(
        self,
        source: Source,
        kind: Kind,
        required: Sequence[str],
        holds: Mapping[str, Holds] | None = None,
        options: TableOptions | None = None,
    ) -> Records:
        found = read_records(source, kind, required, holds, options, self.shared)
        self.ledgers.append(found.ledger)
        return found

    def directory(self, names: Sequence[str], codes: Sequence[str | None] | None, file: Message | str) -> Directory:
        """Finds these names. The aliases are the morning's too, so only those that lead to one of them apply."""
        rows = pl.DataFrame({"district": names, "listed_as": names, "code": codes or [None] * len(names)})
        listed = Listed(rows, Ledger(file))
        plain = Directory(listed, {})
        aliases = {written: meant for written, meant in self.reading.aliases.items() if plain.find(meant) is not None}
        return Directory(listed, aliases) if aliases else plain


def one_spelling(column: pl.Series, aliases: Mapping[str, str] | None = None) -> pl.Series:
    """Names that differ only in case, accents, spacing or leading zeros take the commonest spelling among them."""
    meant = {code_key(written): name for written, name in (aliases or {}).items()}
    counted = column.rename("name").drop_nulls().value_counts().sort("count", "name", descending=[True, False])
    spelling: dict[str, str] = {code_key(name): name for name in reversed(counted["name"].to_list())}

    def respelt(text: str) -> str:
        name = meant.get(code_key(text), text)
        return spelling.get(code_key(name), name)

    return cells.convert(column, lambda texts: list(map(respelt, texts)), pl.String)


def some(names: Sequence[object], most: int = 8) -> list[object]:
    return [*names[:most], *["etc"] * (len(names) > most)]


def locate(rows: pl.DataFrame, directory: Directory) -> pl.Series:
    """Each row's position in the directory, by its `district` or else its `code`; null where neither is found."""
    found = pl.repeat(None, rows.height, dtype=pl.Int64, eager=True)
    for column in (column for column in ("district", "code") if column in rows.columns):
        found = found.fill_null(cells.convert(rows[column], lambda texts: list(map(directory.find, texts)), pl.Int64))
    return found


def unlisted(name: str, directory: Directory) -> Message:
    problem = say('"{name}" is not in {file}.', name=name[:60], file=directory.file)
    suggestion = directory.suggestion(name)
    return join(problem, suggestion) if suggestion else problem
