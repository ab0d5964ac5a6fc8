"""The time of each reading: which column gives it, on which clock, and whether it begins or ends its hour."""

from dataclasses import dataclass

import polars as pl

from forewarn.effects.electricity import ElectricitySettings
from forewarn.messages import InputError, Message, say
from forewarn.tables.layout import Layout
from forewarn.tables.ledger import Ledger
from forewarn.tables.meter_layout import Arrangement
from forewarn.tables.names import heading_words, key
from forewarn.tables.numbers import is_blank
from forewarn.tables.sheet import column_id
from forewarn.tables.stamps import DAY, read_hour, read_stamps

_MOST_TIMES = 2_000_000
_ENDING, _BEGINNING = {"ending", "end", "he", "fin", "final"}, {"beginning", "start", "inicio"}
_A_MINUTE = {"ms": 60_000, "us": 60_000_000, "ns": 60_000_000_000}


@dataclass(frozen=True)
class Clock:
    minutes: pl.Expr  # since 1970; null where a row has no time
    zone: str | None  # if given, the minutes are UTC's and this is the local zone
    ending: bool | None  # none if nothing says


def clock_of(
    cells: pl.LazyFrame, layout: Layout, shape: Arrangement, how: ElectricitySettings, ledger: Ledger
) -> Clock:
    column = column_id(layout.roles["time"])
    dtype, clocks = cells.collect_schema()[column], list(shape.hours or ())
    words = {word for role in ("time", "hour") if role in layout.roles for word in _heading(layout, role)}
    in_utc, zone = how.utc or "utc" in _heading(layout, "time"), how.timezone
    if isinstance(dtype, pl.Datetime) and "hour" not in layout.roles and not shape.hours:
        minutes = pl.col(column).to_physical() // _A_MINUTE[dtype.time_unit]
        in_utc |= dtype.time_zone is not None
        zone = zone or (None if dtype.time_zone == "UTC" else dtype.time_zone)
    else:
        values, texts, rows = _distinct(cells, column, layout)
        stamps = read_stamps(texts, layout.options.date_order, lambda text: ledger.place(rows[texts.index(text)]))
        if not (known := [stamp for stamp in stamps if stamp]):
            raise layout.lacks("time")
        offsets = {stamp.offset for stamp in known}
        to_utc = zone is not None and None not in offsets
        in_utc |= to_utc or offsets == {0}
        read = [stamp and stamp.minutes - (stamp.offset or 0) * to_utc for stamp in stamps]
        minutes = pl.col(column).replace_strict(values, pl.Series(read, dtype=pl.Int64), default=None)
        if any(stamp.clock for stamp in known):
            clocks = [stamp.clock for stamp in known]
            if shape.hours:
                raise InputError(say("{file} has hours both in its rows and in its columns.", file=ledger.file))
        elif "hour" in layout.roles:
            hours, clocks = _hours(cells, layout, ledger)
            minutes += hours
    if in_utc and zone is None:
        ledger.assume(say("its times are in UTC, and so are the days and hours here. Give --timezone."), warning=True)
    elif zone and not in_utc:
        ledger.assume(say("its times were taken as local already. If they are in UTC, add --utc."), warning=True)
    return Clock(minutes, zone if in_utc else None, _ending(words, clocks, how, ledger))


def _heading(layout: Layout, role: str) -> list[str]:
    return heading_words(layout.header[layout.roles[role]]).split()


def _distinct(cells: pl.LazyFrame, column: str, layout: Layout) -> tuple[pl.Series, list[str], list[int]]:
    """A column's values, their text, and the first row of each."""
    found = cells.drop_nulls(column).group_by(column).agg(pl.col("row").min()).sort("row").collect(engine="streaming")
    if found.height > _MOST_TIMES:
        raise InputError(say("{file} has too many different times. Round them to the minute.", file=layout.sheet.name))
    return found[column], found[column].cast(pl.String).to_list(), found["row"].to_list()


def _hours(cells: pl.LazyFrame, layout: Layout, ledger: Ledger) -> tuple[pl.Expr, list[int]]:
    column, heading = column_id(layout.roles["hour"]), layout.header[layout.roles["hour"]]
    values, texts, rows = _distinct(cells, column, layout)
    hours = list(map(read_hour, texts))
    for text, hour, row in zip(texts, hours, rows, strict=True):
        if hour is None and not is_blank(text) and key(text) != key(heading) and any(map(str.isdigit, text)):
            problem = say(
                '{place}: "{text}" is not an hour. Write it like 14:00.', place=ledger.place(row), text=text[:60]
            )
            raise InputError(problem)
    minutes = pl.col(column).replace_strict(values, pl.Series(hours, dtype=pl.Int64), default=None)
    return minutes, [hour for hour in hours if hour is not None]


def _ending(words: set[str], clocks: list[int], how: ElectricitySettings, ledger: Ledger) -> bool | None:
    if how.hours:
        return how.hours == "ending"
    if words & _ENDING or DAY in clocks:
        ledger.assume(hour_ending())
        return True
    return False if words & _BEGINNING else None


def hour_ending() -> Message:
    return say("each time was read as the end of its hour. If it is the start, give --hours beginning.")
