"""The cells below a header, and their conversion. Each distinct value is converted once, however many rows hold it."""

import re
from collections.abc import Callable, Mapping, Sequence

import polars as pl

from forewarn.messages import InputError, Message, join, say
from forewarn.tables import dates, numbers
from forewarn.tables.layout import Layout
from forewarn.tables.ledger import Ledger
from forewarn.tables.names import closest, key
from forewarn.tables.sheet import column_id

_SMALL = 2000  # rows, below which plain Python is quicker than several calls to polars
_MOST_DISTINCT_DATES = 200_000


def open_ledger(layout: Layout) -> Ledger:
    ledger = Ledger(layout.sheet.name, list(layout.sheet.notes))
    titles = [at + 1 for at, row in enumerate(layout.sheet.head[: layout.header_at]) if any(row)]
    ledger.record(pl.Series(titles, dtype=pl.Int64), say("above the header"))
    return ledger


def note_roles(layout: Layout, ledger: Ledger) -> None:
    if read := [
        f'{role} = "{layout.header[at]}"'
        for role, at in layout.roles.items()
        if role not in (layout.header[at], "value")
    ]:
        ledger.assume(say("columns read as {roles}.", roles=read))


def text_of(position: int) -> pl.Expr:
    return pl.col(column_id(position)).cast(pl.String)


def repeated(layout: Layout, position: int) -> pl.Expr:
    """A column with few distinct values, held compactly."""
    if layout.sheet.cells.collect_schema()[column_id(position)] != pl.String:
        return pl.col(column_id(position))
    return _compact(text_of(position))


def _compact(text: pl.Expr) -> pl.Expr:
    return text.cast(pl.Categorical(pl.Categories.random()))


def day_text(layout: Layout, position: int) -> pl.Expr:
    """A column of dates, without the times of day that would make every value distinct."""
    sample, text = layout.sample(position), text_of(position)
    if any(re.search(dates.SERIAL_FRACTION, cell) for cell in sample):
        return _compact(text.str.replace(dates.SERIAL_FRACTION, "${1}"))
    timed = [found.start() for cell in sample if (found := re.search(dates.TIME_OF_DAY, cell))]
    if timed and all(re.match(r"\d{4}-\d\d-\d\d", cell) for cell in sample):
        return _compact(pl.when(text.str.slice(13, 1) == ":").then(text.str.head(10)).otherwise(text))
    return _compact(text.str.replace(dates.TIME_OF_DAY, "")) if timed else repeated(layout, position)


def degrees(text: pl.Expr) -> pl.Expr:
    text = text.str.strip_chars(" °\xa0").str.replace(",", ".", literal=True)
    return text.str.replace("−", "-", literal=True).cast(pl.Float64, strict=False).fill_nan(None)


def collect_body(layout: Layout, columns: Mapping[str, pl.Expr], ledger: Ledger) -> pl.DataFrame:
    """The rows below the header, with `row`, the given columns and those that `apply_where` needs."""
    columns = {**columns, **{f"where {at}": repeated(layout, at) for at in layout.where}}
    if layout.sheet.widths:
        columns["spill"] = text_of(layout.sheet.widths[layout.header_at]).str.strip_chars().str.len_bytes() > 0
    body = layout.sheet.collect(lambda cells: cells.select("row", **columns).filter(pl.col("row") > layout.header_row))
    ledger.rows_read = body.height
    return body


def refuse_spills(rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """Called once titles and footnotes are gone, since those may well hold a separator."""
    if "spill" in rows.columns and rows["spill"].any():
        raise InputError(
            say(
                "{place} has more cells than the header, so its columns are shifted. "
                "Put quotation marks around the name or number that holds a comma or a semicolon.",
                place=ledger.place(rows.filter("spill")["row"][0]),
            )
        )
    return rows.drop("spill", strict=False)


def distinct(column: pl.Series) -> list[str]:
    return column.unique().drop_nulls().cast(pl.String).to_list()


def convert(
    column: pl.Series, read: Callable[[list[str]], Sequence[object]], dtype: type[pl.DataType] | pl.DataType
) -> pl.Series:
    """Apply `read` to the column's distinct values as text, and give each row its result."""
    if column.len() <= _SMALL:
        texts = column.cast(pl.String).to_list()
        seen = [text for text in dict.fromkeys(texts) if text is not None]
        return pl.Series(column.name, list(map(dict(zip(seen, read(seen), strict=True)).get, texts)), dtype=dtype)
    values = column.unique().drop_nulls()
    results = pl.Series(column.name, read(values.cast(pl.String).to_list()), dtype=dtype)
    if values.is_empty():
        return results.extend_constant(None, column.len())
    if column.dtype == pl.Categorical:
        codes = values.to_physical().to_numpy()
        return results.clear(int(codes.max()) + 1).scatter(codes, results).gather(column.to_physical())
    return results.gather(column.replace_strict(values, pl.int_range(values.len(), eager=True), default=None))


def matches(column: pl.Series, test: Callable[[str], bool], empty: bool = False) -> pl.Series:
    return convert(column, lambda texts: [test(text) for text in texts], pl.Boolean).fill_null(empty)


def place_of(rows: pl.DataFrame, column: str, ledger: Ledger) -> Callable[[str], Message]:
    return lambda text: ledger.place(rows.filter(pl.col(column).cast(pl.String) == text)["row"][0])


def as_dates(rows: pl.DataFrame, column: str, layout: Layout, ledger: Ledger) -> pl.Series:
    if rows[column].dtype == pl.Date:
        return rows[column]

    def read(texts: list[str]) -> Sequence[object]:
        if len(texts) > _MOST_DISTINCT_DATES:
            raise layout.lacks(column)
        return dates.read_dates(texts, layout.options.date_order, place_of(rows, column, ledger))

    return convert(rows[column], read, pl.Date)


def as_numbers(
    rows: pl.DataFrame, column: str, layout: Layout, ledger: Ledger, kind: numbers.NumberKind = "count"
) -> pl.Series:
    if rows[column].dtype.is_integer():
        return rows[column].cast(pl.Float64)
    place = place_of(rows, column, ledger)
    return convert(
        rows[column], lambda text: numbers.read_numbers(text, layout.options.decimal, kind, place), pl.Float64
    )


def apply_where(rows: pl.DataFrame, layout: Layout, ledger: Ledger) -> pl.DataFrame:
    for position, values in layout.where.items():
        column, heading = rows[f"where {position}"], layout.header[position]
        kept = is_one_of(column, values)
        if not kept.any():
            near = closest(values[0], distinct(column)[:5000])
            raise InputError(
                join(
                    say('{file}: no row has "{values}" under "{name}".', file=ledger.file, values=values, name=heading),
                    say('Did you mean "{near}"?', near=near) if near else say("Check the value given to --where."),
                )
            )
        reason = say('"{name}" is not {values}', name=heading, values=values)
        rows = ledger.set_aside(rows, pl.lit(~kept), reason).drop(column.name)
    return rows


def is_one_of(column: pl.Series, values: Sequence[str]) -> pl.Series:
    wanted = {*map(_value_key, values)}
    return matches(column, lambda text: _value_key(text) in wanted, empty="" in wanted)


def _value_key(text: str) -> str:
    # Signs matter here, as they do not in names: results are written "PCR+" and "PCR-", and -1 is not 1.
    return key(text) + "".join(re.findall(r"[+<>]|^-|-$", text.strip()))
