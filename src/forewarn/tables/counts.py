"""Tables of calls, cases or any other count by date."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from forewarn.alarms.weeks import Calendar
from forewarn.messages import InputError, say, say_count
from forewarn.panel import Floats
from forewarn.tables import arrangement, cells, dated_rows, doubts, limits, periods, week_dates
from forewarn.tables.layout import Layout, open_table
from forewarn.tables.ledger import Ledger, some_rows
from forewarn.tables.names import clean, key
from forewarn.tables.numbers import NumberKind, is_unspecified
from forewarn.tables.options import SharedOptions, TableOptions
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import CUMULATIVE, Kind, terms

_YES_AND_NO = {"yes": 1, "y": 1, "si": 1, "s": 1, "true": 1, "verdadero": 1, "x": 1} | dict.fromkeys(
    ("no", "n", "false", "falso"), 0
)
_LARGEST_COUNT = 10**9


@dataclass(frozen=True)
class Counts:
    """`rows` has `row`, `date` and `count` (null where missing), and whichever other roles the table has.

    Districts and neighbourhoods are still as written.
    """

    rows: pl.DataFrame
    kind: Kind
    ledger: Ledger
    heading: str  # of the column of counts, if there is one
    line_list: bool
    writes_zeros: bool

    @property
    def first_date(self) -> date:
        first: date = self.rows.select(pl.col("date").min()).item()
        return first

    @property
    def dated(self) -> bool:
        return self.last_date != arrangement.UNDATED

    @property
    def last_date(self) -> date:
        last: date = self.rows.select(pl.col("date").max()).item()
        return last

    def by_caller(self) -> Floats:
        """The number of calls that each known caller made."""
        if "caller" not in self.rows.columns:
            return np.zeros(0)
        totals = self.rows.drop_nulls("caller").group_by("caller").agg(pl.col("count").sum())["count"]
        return totals.filter(totals > 0).sort().to_numpy()


def read_counts(
    source: Source,
    kind: Kind,
    options: TableOptions | None = None,
    shared: SharedOptions | None = None,
    as_of: date | None = None,
    calendar: Calendar | None = None,
    day_one: date | None = None,
) -> Counts:
    """Nothing dated or reported after `as_of` is used, not even to decide how the table is to be understood.

    With a `calendar`, a year and a week may stand for the date; with `day_one`, a day's number.
    """
    assert kind.count
    with open_table(source, kind, options, shared) as layout:
        weeks = week_dates.week_labels(layout) if calendar else None
        dates = arrangement.numbered_days(layout, day_one) if kind.numbered_days else weeks
        arrangement.settle_roles(layout)
        ledger = cells.open_ledger(layout)
        rows, wide = arrangement.long_rows(layout, kind.count.name, ledger, dates)
    cells.note_roles(layout, ledger)
    if calendar and weeks is not None:
        rows = rows.with_columns(week_dates.as_week_starts(rows["date"], calendar, ledger))
    rows = dated_rows.until(dated_rows.keep_dated(rows, layout, ledger), as_of, ledger)
    _check_districts(rows, ledger)
    if kind.count.name == "cases":
        doubts.warn_of_unconfirmed(layout, ledger)
    if "unanswered" in rows.columns:
        rows = _with_unanswered(rows, layout, ledger)
    line_list = "count" not in rows.columns
    rows = _one_each(rows, layout, ledger) if line_list else _with_counts(rows, layout, ledger)
    if (
        kind.daily
        and rows["date"].n_unique() > 1
        and layout.options.counts != "daily"
        and (not line_list or rows.height > 30)
    ):
        periods.check_daily(rows, line_list, ledger)
    rows = rows.drop("id", strict=False)
    # A running total that is absent is unknown, never zero.
    writes_zeros = wide or "total" in rows.columns or (not line_list and (rows["count"] == 0).any())
    return Counts(
        rows,
        kind,
        ledger,
        _count_heading(layout),
        line_list,
        writes_zeros=writes_zeros,
    )


def _count_heading(layout: Layout) -> str:
    assert layout.kind.count
    return layout.header[layout.roles[layout.kind.count.name]] if layout.kind.count.name in layout.roles else ""


def _check_districts(rows: pl.DataFrame, ledger: Ledger) -> None:
    if "district" in rows.columns and rows["district"].n_unique() > 2 * limits.DISTRICTS:
        raise InputError(
            say(
                "{file} names more than {limit} districts, the limit. "
                "Name the right column with --column district=NAME.",
                file=ledger.file,
                limit=limits.DISTRICTS,
            )
        )


def _one_each(rows: pl.DataFrame, layout: Layout, ledger: Ledger) -> pl.DataFrame:
    assert layout.kind.count
    role = layout.kind.count.name
    suspects = (
        [] if role in layout.options.columns else [layout.header[at] for at in arrangement.possible_counts(layout)]
    )
    keys = [column for column in ("date", "report_date", "district") if column in rows.columns]
    if suspects and rows.height > 1 and not rows.head(10_000).select(keys).is_duplicated().any():
        raise InputError(
            say(
                "{file} has one row for each day and district, but no column is known to hold the count. "
                'Give --column "{role}={suspect}" if that is the one, or --column {role}= if each row counts as one.',
                file=ledger.file,
                role=role,
                suspect=suspects[0],
            )
        )
    if suspects:
        assumed = say(
            "each row was counted as one. If a column such as {suspects} holds counts, give --column {role}=NAME.",
            suspects=suspects[:3],
            role=role,
        )
    else:
        assumed = say("each row was counted as one.")
    ledger.assume(assumed)
    if "id" in rows.columns:
        doubts.warn_of_repeated_identifiers(rows, layout, ledger)
    answered = pl.col("unanswered").fill_null(0) == 0 if "unanswered" in rows.columns else pl.lit(True)
    return rows.with_columns(count=answered.cast(pl.Float64))


def _with_counts(rows: pl.DataFrame, layout: Layout, ledger: Ledger) -> pl.DataFrame:
    assert layout.kind.count
    role = layout.kind.count.name
    doubts.doubt_count_column(rows, layout, ledger)
    if layout.kind.whole:
        rows = _whole_numbers(rows, "count", layout, ledger, negative=role != "calls")
    else:
        rows = rows.with_columns(cells.as_numbers(rows, "count", layout, ledger, "measure"))
    if rows["count"].null_count() == rows.height:
        empty = say(
            '{file}: "{name}" is empty in every row. Export it again, or use another column.',
            file=ledger.file,
            name=_count_heading(layout),
        )
        raise InputError(empty)
    if missing := rows["count"].null_count():
        ledger.assume(
            say_count(
                "{n} count is empty, and is taken as missing, not as zero: row {rows}.",
                "{n} counts are empty, and are taken as missing, not as zero: rows {rows}.",
                missing,
                rows=some_rows(rows.filter(pl.col("count").is_null())["row"]),
            ),
            warning=True,
        )
    doubts.refuse_subtotals(layout)
    doubts.warn_of_repeats(rows, layout, ledger)
    counts_are = layout.options.counts or ("cumulative" if CUMULATIVE & set(terms(_count_heading(layout))) else None)
    if not layout.kind.whole or rows["date"][0] == arrangement.UNDATED:
        return rows
    if counts_are is None:
        periods.check_not_cumulative(rows, ledger)
    return periods.differences(rows, ledger) if counts_are == "cumulative" else rows


def _whole_numbers(rows: pl.DataFrame, column: str, layout: Layout, ledger: Ledger, negative: bool) -> pl.DataFrame:
    kind: NumberKind = "population" if "population" in layout.roles else "count"
    rows, value = rows.with_columns(cells.as_numbers(rows, column, layout, ledger, kind)), pl.col(column)
    wrong = rows.filter((value != value.round()) | (value.abs() > _LARGEST_COUNT) | ((value < 0) & (not negative)))
    if not wrong.is_empty():
        raise InputError(
            say(
                "{place}: {value} cannot be a count here. Correct it, or leave the cell empty if it is not known.",
                place=ledger.place(wrong["row"][0]),
                value=wrong[column][0],
            )
        )
    return rows


def _with_unanswered(rows: pl.DataFrame, layout: Layout, ledger: Ledger) -> pl.DataFrame:
    """A number of calls, or in a list of calls a yes or no."""

    def as_digits(texts: list[str]) -> Sequence[object]:
        return [str(_YES_AND_NO.get(key(text), text)) for text in texts]

    rows = rows.with_columns(cells.convert(rows["unanswered"], as_digits, pl.String))
    return _whole_numbers(rows, "unanswered", layout, ledger, negative=False)


def written_names(column: pl.Series) -> pl.Series:
    """Names without stray spaces, and null where the cell names no place."""
    return cells.convert(
        column, lambda texts: [None if is_unspecified(text) else clean(text) for text in texts], pl.String
    )
