"""Small tables as plain lists, and their way in and out of an archive."""

from datetime import date, timedelta

import polars as pl

from forewarn.archive import rebuild, writer
from forewarn.tables.ledger import Ledger
from forewarn.tables.snapshots import Snapshot


def day(number):
    return date(2020, 7, 1) + timedelta(days=number)


def add(folder, number, table, key=("id",), **how):
    """`table` is a header and its rows."""
    cells = pl.DataFrame(table[1:], dict.fromkeys(table[0], pl.String), orient="row")
    snapshot = Snapshot(cells, key, pl.int_range(2, cells.height + 2, eager=True), Ledger("table.csv"))
    return writer.add(folder, snapshot, day(number), "table.csv", **how)


def export(folder, number):
    table = rebuild.export(folder, day(number))[1]
    return [tuple(table.columns), *table.rows()]


def people(number, count=30):
    """Each day has two more people, and another person changed."""
    return [("id", "state"), *((f"{n:04d}", "b" if n < number else "a") for n in range(count + 2 * number))]


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
