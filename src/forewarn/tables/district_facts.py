"""What is known of the districts in some data: their population, region, income and position."""

import polars as pl

from forewarn.messages import InputError, say, say_count
from forewarn.tables import cells
from forewarn.tables.districts import read_districts
from forewarn.tables.dossier import Dossier, locate, one_spelling, some
from forewarn.tables.matching import Directory
from forewarn.tables.names import is_total
from forewarn.tables.numbers import is_number
from forewarn.tables.records import Holds
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import DISTRICTS_TABLE, LAT, LISTED_CODE, LISTED_DISTRICT, LON, Kind, Role

_INCOME = Role(
    "income", "income, ingreso, ingresos, renta", "income ingreso ingresos renta salario wage", "", is_number
)
_DISTRICT = Role("district", LISTED_DISTRICT.headings + "; zone, zona", LISTED_DISTRICT.hints, LISTED_DISTRICT.never)
INCOMES_TABLE = Kind(DISTRICTS_TABLE.label, (_DISTRICT, _INCOME, LAT, LON, LISTED_CODE), DISTRICTS_TABLE.sheet_titles)


def read_incomes(source: Source, directory: Directory, dossier: Dossier) -> pl.DataFrame:
    """A row for each district of the directory, with whichever of `income`, `lat`, `lon` and `code` are given."""
    holds: dict[str, Holds] = {"income": "count", "lat": "degrees", "lon": "degrees"}
    found = dossier.records(source, INCOMES_TABLE, ["district"], holds, dossier.reading.districts)
    rows = found.ledger.set_aside(found.rows, pl.lit(cells.matches(found.rows["district"], is_total)), say("a total"))
    return _aligned(rows, found.ledger.file, directory, dossier)


def read_populations(source: Source, directory: Directory, dossier: Dossier) -> pl.DataFrame:
    """A row for each district of the directory, with `population`, and `region` and `code` if they are given."""
    listed = read_districts(source, dossier.reading.districts, dossier.shared)
    dossier.ledgers.append(listed.ledger)
    rows = listed.rows.with_columns(one_spelling(column) for column in listed.rows if column.name == "region")
    return _aligned(rows, listed.ledger.file, directory, dossier)


def _aligned(rows: pl.DataFrame, file: object, directory: Directory, dossier: Dossier) -> pl.DataFrame:
    rows = rows.with_columns(at=locate(rows, directory)).drop_nulls("at")
    rows = rows.filter(pl.struct(pl.exclude("row")).is_first_distinct())
    if rows.is_empty():
        raise InputError(
            say(
                "No district of {file} is in {districts}. Check that the files belong together, "
                "or name the right column with --column district=NAME.",
                file=directory.file,
                districts=file,
            )
        )
    if (twice := rows.filter(pl.col("at").is_duplicated())).height:
        raise InputError(say('{file} lists "{name}" twice. Remove one row.', file=file, name=twice["district"][0]))
    listed = set(rows["at"])
    if absent := [name for at, name in enumerate(directory.names) if at not in listed]:
        lacking = say_count(
            "{file} lacks {n} district of the data: {names}.",
            "{file} lacks {n} districts of the data: {names}.",
            len(absent),
            file=file,
            names=some(absent),
        )
        dossier.note(lacking, warning=True)
    return pl.DataFrame({"at": range(len(directory.names))}).join(rows, on="at", how="left", maintain_order="left")
