"""Telling the rows that hold data from totals, footnotes and repeated headers, by their dates."""

import re
from collections.abc import Callable
from datetime import date

import numpy as np
import polars as pl

from forewarn.messages import InputError, say
from forewarn.tables import cells, limits
from forewarn.tables.layout import Layout
from forewarn.tables.ledger import Ledger
from forewarn.tables.names import clean, is_total, key
from forewarn.tables.numbers import is_blank, is_number

# A few slips must not stop the morning's run; more than this share means that the format is not understood.
_TOLERATED_SHARE = 0.01
_LIKE_A_DATE = re.compile(r"\s*\d\S*\s*($|\d|\S+ +\S*\d)")
_STRAY_GAP_DAYS = 180
_STRAY_GAP_AT_END = 20


def keep_dated(rows: pl.DataFrame, layout: Layout, ledger: Ledger) -> pl.DataFrame:
    """The rows of data that the user asked for, with `date` and `report_date` as dates."""
    rows = rows.with_columns(written=pl.col("date"), date=cells.as_dates(rows, "date", layout, ledger))
    if "report_date" in rows.columns:
        rows = rows.with_columns(cells.as_dates(rows, "report_date", layout, ledger))
    if "district" in rows.columns:
        rows = _without_totals(rows, layout, ledger)
    if rows["date"].has_nulls():
        rows = _without_furniture(rows, layout, ledger)
    if rows.is_empty():
        raise InputError(say("{file} has a header but no rows of data. Export it again.", file=ledger.file))
    if {"count", "district"} <= set(rows.columns):
        rows = _with_merged_cells(rows, ledger)
    rows = cells.apply_where(cells.refuse_spills(rows, ledger), layout, ledger)
    if rows["date"].has_nulls():
        rows = _without_undated(rows, ledger)
    return rows.drop("written")


def _without_totals(rows: pl.DataFrame, layout: Layout, ledger: Ledger) -> pl.DataFrame:
    names = cells.distinct(rows["district"])
    heading = key(layout.header[layout.roles["district"]]) if "district" in layout.roles else None
    if "date" not in layout.roles and heading in set(map(key, names)):
        is_header = cells.matches(rows["district"], lambda name: key(name) == heading)
        again = rows.filter(is_header & (pl.col("count").str.strip_chars() != pl.col("written")))
        if not again.is_empty():
            raise _other_header(again["row"][0], ledger)
        rows = ledger.set_aside(rows, pl.lit(is_header), say("the header again"))
    totals = set(filter(is_total, names))
    if totals and len(totals) < len(names):
        rows = ledger.set_aside(rows, pl.lit(cells.matches(rows["district"], totals.__contains__)), say("a total"))
    return rows


def _other_header(row: int, ledger: Ledger) -> InputError:
    return InputError(
        say(
            "{place} begins another table with different columns. Put each table in a file of its own.",
            place=ledger.place(row),
        )
    )


def _test(rows: pl.DataFrame, column: str, predicate: Callable[[str], bool], empty: bool = False) -> pl.Expr:
    return pl.lit(cells.matches(rows[column], predicate, empty) if column in rows.columns else empty)


def _is_heading(rows: pl.DataFrame, column: str, headings: set[str]) -> pl.Expr:
    return _test(rows, column, lambda text: key(text) in headings)


def _repeated_header(undated: pl.DataFrame, layout: Layout, ledger: Ledger) -> pl.Expr:
    """Which rows are the header again. A header with its columns in another order is refused."""
    assert layout.kind.count
    headings = {key(heading) for heading in layout.header if heading and not is_total(heading)}
    roles = {"written": "date", "district": "district", "count": layout.kind.count.name}
    own = {column: {key(layout.header[layout.roles[role]])} for column, role in roles.items() if role in layout.roles}
    moved = pl.any_horizontal(pl.lit(False), *(_is_heading(undated, column, headings - own[column]) for column in own))
    is_header = _is_heading(undated, "written", headings)
    if not (found := undated.filter(is_header & moved)).is_empty():
        raise _other_header(found["row"][0], ledger)
    return is_header


def _without_furniture(rows: pl.DataFrame, layout: Layout, ledger: Ledger) -> pl.DataFrame:
    """Drop the undated rows that were never data. Those that remain have a date that is blank or wrong."""
    undated, dated = rows.filter(pl.col("date").is_null()), rows["row"].filter(rows["date"].is_not_null())
    no_date, no_district, no_count = (
        _test(undated, column, lambda text: not clean(text), empty=True) for column in ("written", "district", "count")
    )
    details = ("age", "sex", "neighbourhood", "id", "caller")
    no_details = pl.all_horizontal(
        _test(undated, column, lambda text: not clean(text), empty=True) for column in details
    )
    outside = ~pl.col("row").is_between(dated.min(), dated.max()) if dated.len() else pl.lit(False)
    prose = _test(undated, "written", lambda text: not is_blank(text) and not _LIKE_A_DATE.match(text))
    prose &= ~_test(undated, "count", is_number) & (no_district | outside)
    kinds = [
        (no_date & no_district & no_count & no_details, say("blank")),
        (_repeated_header(undated, layout, ledger), say("the header again")),
        (_test(undated, "written", is_total), say("a total")),
        (prose | (no_date & no_count & ("count" in rows.columns)), say("a note or heading")),
    ]
    undated = undated.with_columns(kind=pl.coalesce(pl.when(test).then(at) for at, (test, _) in enumerate(kinds)))
    for at, (_, reason) in enumerate(kinds):
        ledger.record(undated.filter(kind=at)["row"], reason)
    return rows.filter(~pl.col("row").is_in(undated.drop_nulls("kind")["row"].implode()))


def _with_merged_cells(rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """A merged cell, like a pivot table's label, holds its value only in its first row."""
    keys = [column for column in ("date", "report_date", "district") if column in rows.columns]
    for column, written, what in (("date", "written", say("dates")), ("district", "district", say("districts"))):
        if rows[written].null_count() < 0.3 * rows.height or rows[written][0] is None:
            continue
        filled = rows.with_columns(pl.col(*{column, written}).forward_fill())
        if rows[column].null_count() == rows[written].null_count() and not filled.select(keys).is_duplicated().any():
            ledger.assume(say("empty {what} were read as those above them, as merged cells are.", what=what))
            rows = filled
    return rows


def _without_undated(rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    blank = cells.matches(rows["written"], is_blank, empty=True)
    unreadable = rows.filter(pl.col("date").is_null() & ~blank)
    if unreadable.height > _TOLERATED_SHARE * rows.height:
        raise InputError(
            say(
                '{place}: "{text}" is not a date. Write it like 2020-05-31, or name the column of dates with '
                "--column date=NAME.",
                place=ledger.place(unreadable["row"][0]),
                text=clean(str(unreadable["written"][0]))[:60],
            )
        )
    rows = ledger.set_aside(rows, pl.lit(blank), say("no date; fill it in to have them counted"), warning=True)
    if rows.is_empty():
        raise InputError(
            say("{file}: no row has a date. Name the right column with --column date=NAME.", file=ledger.file)
        )
    return ledger.set_aside(rows, pl.col("date").is_null(), say("the date cannot be read; correct it"), warning=True)


def until(rows: pl.DataFrame, as_of: date | None, ledger: Ledger) -> pl.DataFrame:
    """The rows that were known on `as_of`, less those whose dates are plainly mistyped."""
    first = rows["date"].min()
    if as_of:
        rows = ledger.set_aside(rows, pl.col("date") > as_of, say("dated after {day}", day=as_of))
    if "report_date" in rows.columns:
        if as_of:
            rows = ledger.set_aside(rows, pl.col("report_date") > as_of, say("reported after {day}", day=as_of))
        rows = _with_sound_reports(rows, ledger)
    if rows.is_empty():
        raise InputError(
            say(
                "{file} has nothing that was known on {as_of}; its dates begin on {first}. Give a later --as-of.",
                file=ledger.file,
                as_of=as_of,
                first=first,
            )
        )
    for column in {"date", "report_date"} & set(rows.columns):
        _check_span(rows, column, ledger)
    rows = _without_strays(rows, "date", as_of, ledger)
    return _without_strays(rows, "report_date", None, ledger) if "report_date" in rows.columns and not as_of else rows


def _with_sound_reports(rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    reported = pl.col("report_date")
    if rows.height and rows["report_date"].null_count() == rows.height:
        ledger.assume(say("the column of report dates holds no date, and was ignored."), warning=True)
        return rows.drop("report_date")
    rows = ledger.set_aside(rows, reported.is_null(), say("no readable report date; fill it in"), warning=True)
    early = rows.filter(reported < pl.col("date"))
    if early.height > rows.height / 2:
        raise InputError(
            say(
                "{place}: the report date is before the date, as in most rows. "
                "Name the right columns with --column date=NAME and --column report_date=NAME.",
                place=ledger.place(early["row"][0]),
            )
        )
    if early.height:
        ledger.assume(
            say(
                "where the report date is before the date ({n} in all, first in row {row:d}), the date was used.",
                n=early.height,
                row=early["row"][0],
            ),
            warning=True,
        )
        rows = rows.with_columns(report_date=pl.max_horizontal("date", "report_date"))
    return rows


def _check_span(rows: pl.DataFrame, column: str, ledger: Ledger) -> None:
    days = rows[column].unique().sort()
    first, middle, last = days[0], days[days.len() // 2], days[-1]
    if (last - first).days > 366 * limits.YEARS:
        odd = max(first, last, key=lambda day: (abs(day - middle), abs(day.year - 2020)))
        raise InputError(
            say(
                "{place}: the date {day} makes the table span more than {years} years, the limit. Correct its year.",
                place=ledger.place(rows.filter(pl.col(column) == odd)["row"][0]),
                day=odd,
                years=limits.YEARS,
            )
        )


def _without_strays(rows: pl.DataFrame, column: str, as_of: date | None, ledger: Ledger) -> pl.DataFrame:
    """A date or two, far from a table that otherwise has most days, is a slip of the keyboard."""
    dates = rows[column].unique().sort()
    days = dates.to_physical().to_numpy()
    gaps, few = np.diff(days), min(max(2, len(days) // 50), len(days) // 4)
    # Without `as_of` the last date decides which morning it is, so a mistyped month matters there too.
    late = np.flatnonzero(gaps > (_STRAY_GAP_DAYS if as_of else _STRAY_GAP_AT_END))
    first = max((at + 1 for at in np.flatnonzero(gaps > _STRAY_GAP_DAYS) if at < few), default=0)
    last = min((at for at in late if at >= len(gaps) - few), default=len(gaps))
    if last - first == len(gaps) or 2 * (last - first + 1) < days[last] - days[first] + 1:
        return rows
    begin, end = dates[int(first)], dates[int(last)]
    reason = say("the date is far outside {first} to {last}; check its year and month", first=begin, last=end)
    return ledger.set_aside(rows, ~pl.col(column).is_between(begin, end), reason, warning=True)
