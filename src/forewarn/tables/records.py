"""A plain list with a row for each thing: a bed, a resident, a measure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import polars as pl

from forewarn.messages import InputError, say
from forewarn.tables import cells
from forewarn.tables.dates import order_shown
from forewarn.tables.layout import Layout, open_table
from forewarn.tables.ledger import Ledger
from forewarn.tables.names import clean, is_total, key
from forewarn.tables.numbers import is_blank
from forewarn.tables.options import DateOrder, SharedOptions, TableOptions
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import Kind

# Where a "recalled date" is no date, the row is kept, and the cell's text goes to the column "unread ROLE".
Holds = Literal["text", "date", "recalled date", "count", "measure", "degrees"]


@dataclass(frozen=True)
class Records:
    rows: pl.DataFrame  # `row`, and a column for each role that the file has; an empty cell is null
    ledger: Ledger


def read_records(
    source: Source,
    kind: Kind,
    required: Sequence[str],
    holds: Mapping[str, Holds] | None = None,
    options: TableOptions | None = None,
    shared: SharedOptions | None = None,
) -> Records:
    """Every row must fill the `required` roles. A role that `holds` does not name is text."""
    with open_table(source, kind, options, shared) as layout:
        for role in required:
            if role not in layout.roles:
                raise layout.lacks(role)
        ledger = cells.open_ledger(layout)
        rows = cells.collect_body(layout, {role: cells.text_of(at) for role, at in layout.roles.items()}, ledger)
    cells.note_roles(layout, ledger)
    rows = rows.with_columns(
        cells.convert(rows[role], lambda texts: [clean(text) or None for text in texts], pl.String)
        for role in layout.roles
    )
    rows = _without_furniture(rows, layout, required, ledger)
    if rows.is_empty():
        raise InputError(say("{file} has a header but no rows of data. Export it again.", file=ledger.file))
    rows = cells.apply_where(cells.refuse_spills(rows, ledger), layout, ledger)
    dated = [role for role, content in (holds or {}).items() if content.endswith("date") and role in layout.roles]
    if len(dated) > 1:
        layout.options = replace(layout.options, date_order=layout.options.date_order or _order_shown(rows, dated))
    for role, content in (holds or {}).items():
        if role in layout.roles and content == "recalled date":
            days = cells.as_dates(rows, role, layout, ledger)
            rows = rows.with_columns(days, pl.when(days.is_null()).then(pl.col(role)).alias(f"unread {role}"))
        elif role in layout.roles and content != "text":
            rows = rows.with_columns(_converted(rows, role, content, layout, ledger))
    for role in required:
        if rows[role].has_nulls():
            raise InputError(
                say(
                    '{place} has nothing under "{name}". Fill it in, or remove the row.',
                    place=ledger.place(rows.filter(pl.col(role).is_null())["row"][0]),
                    name=layout.header[layout.roles[role]],
                )
            )
    return Records(rows, ledger)


def _order_shown(rows: pl.DataFrame, dated: Sequence[str]) -> DateOrder | None:
    """A start of 06/04 is settled by an end of 31/05."""
    return order_shown([text for role in dated for text in cells.distinct(rows[role])])


def _without_furniture(rows: pl.DataFrame, layout: Layout, required: Sequence[str], ledger: Ledger) -> pl.DataFrame:
    roles = list(layout.roles)
    filled = pl.sum_horizontal(pl.col(roles).is_not_null())
    rows = ledger.set_aside(rows, filled == 0, say("blank"))
    again = (_is_heading(rows[role], layout.header[at]) for role, at in layout.roles.items())
    rows = ledger.set_aside(rows, pl.all_horizontal(again), say("the header again"))
    # Only below the data: above it, a row that lacks a value is a slip to be mended.
    first = min(roles, key=layout.roles.__getitem__)
    total = pl.lit(cells.matches(rows[first], is_total))
    lacking = pl.any_horizontal(pl.lit(False), *(pl.col(role).is_null() for role in required))
    prose = (filled == 1) & lacking & pl.col(first).str.contains(r"\s|:").fill_null(False)
    trailing = (total | prose).cast(pl.Int8).cum_min(reverse=True) == 1
    return ledger.set_aside(rows, trailing, say("a note or heading"))


def _is_heading(column: pl.Series, heading: str) -> pl.Expr:
    return pl.lit(cells.matches(column, lambda text: key(text) == key(heading)))


def _converted(rows: pl.DataFrame, role: str, content: Holds, layout: Layout, ledger: Ledger) -> pl.Series:
    if content in ("count", "measure"):
        return cells.as_numbers(rows, role, layout, ledger, "count" if content == "count" else "measure")
    is_date = content == "date"
    values = cells.as_dates(rows, role, layout, ledger) if is_date else rows.select(cells.degrees(pl.col(role)))[role]
    unread = rows.filter(values.is_null() & ~cells.matches(rows[role], is_blank, empty=True))
    if unread.height:
        place, text = ledger.place(unread["row"][0]), unread[role][0][:60]
        raise InputError(
            say('{place}: "{text}" is not a date. Write it like 2020-05-31.', place=place, text=text)
            if is_date
            else say('{place}: "{text}" is not a coordinate. Write it in degrees, like -34.61.', place=place, text=text)
        )
    return values
