"""From rows to a day x district grid, deciding which absent cells are zero and which are missing."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from forewarn.messages import say, say_count
from forewarn.panel import Bools, Floats, Ints
from forewarn.tables.counts import Counts
from forewarn.tables.matching import Matched

# At this many a day, a day with none at all is a broken feed and not chance.
BUSY_DAY = 15
_NEARBY_DAYS = 7


def day_numbers(dates: pl.Series, first_day: date) -> Ints:
    return dates.to_physical().to_numpy().astype(np.int64) - (first_day - date(1970, 1, 1)).days


def some_dates(days: Ints, first_day: date) -> list[date | str]:
    latest: list[date | str] = [first_day + timedelta(days=int(day)) for day in days[-6:]]
    return ["…", *latest] if len(days) > len(latest) else latest


def sum_cells(
    table: Counts, matched: Matched, column: str, first_day: date, shape: tuple[int, int]
) -> tuple[Floats, Bools]:
    """Sums, NaN where a row's count is missing, and which cells have a row. The last column is "unknown district"."""
    days, width = shape[0], shape[1] + 1
    cell = day_numbers(table.rows["date"], first_day) * width + matched.positions.fill_null(width - 1).to_numpy()
    sums = np.bincount(cell, table.rows[column].to_numpy(), days * width).astype(np.float64, copy=False)
    present = np.zeros(days * width, dtype=bool)
    present[cell] = True
    return sums.reshape(days, width), present.reshape(days, width)


def count_grid(table: Counts, matched: Matched, names: list[str], first_day: date, days: int) -> Floats:
    """The counts by day and district."""
    sums, present = sum_cells(table, matched, "count", first_day, (days, len(names)))
    begin, end = (table.first_date - first_day).days, (table.last_date - first_day).days + 1
    grid, listed = sums[:, :-1].copy(), present[:, :-1]
    changes = "report_date" in table.rows.columns
    if table.writes_zeros and not changes:
        grid[~listed] = np.nan
    if not changes:
        silent = _silent_days(table, np.nansum(sums, axis=1), np.asarray(present.any(axis=1)), begin)
        grid[silent] = np.nan
        _note_absent_rows(table, int((~listed & ~silent[:, None])[begin:end].sum()))
        if (inside := np.flatnonzero(silent[:end])).size:
            table.ledger.assume(
                say_count(
                    "{n} day has nothing anywhere in a busy feed, and is taken as missing: {days}.",
                    "{n} days have nothing anywhere in a busy feed, and are taken as missing: {days}.",
                    len(inside),
                    days=some_dates(inside, first_day),
                ),
                warning=True,
            )
    grid[:begin] = np.nan
    _mark_absent_districts(table, grid, listed.sum(axis=0) == 0, matched, names)
    return grid


def _note_absent_rows(table: Counts, absent: int) -> None:
    if absent and table.writes_zeros:
        table.ledger.assume(
            say("the table writes its zeros, so district-days without a row ({n}) are taken as missing.", n=absent),
            warning=True,
        )
    elif absent and not table.line_list:
        table.ledger.assume(
            say("the table never writes a zero, so district-days without a row ({n}) are taken as zero.", n=absent)
        )


def _silent_days(table: Counts, totals: Floats, has_rows: Bools, begin: int) -> Bools:
    """Days with nothing anywhere, although the nearest days on both sides were busy."""
    active = np.flatnonzero(totals > 0)
    # A laboratory may truly confirm nothing on a day, so for cases a written zero stands.
    is_calls = table.kind.count is not None and table.kind.count.name == "calls"
    empty = (totals == 0) if is_calls else ~has_rows
    empty[:begin] = False
    silent = np.zeros(len(totals), dtype=bool)
    for day in np.flatnonzero(empty):
        at = int(np.searchsorted(active, day))
        sides = (active[max(at - _NEARBY_DAYS, 0) : at], active[at : at + _NEARBY_DAYS])
        silent[day] = at > 0 and all(np.median(totals[side]) >= BUSY_DAY for side in sides if side.size)
    # A quiet feed that stops for long enough is as surely late as a busy one that stops for a day.
    end = int(np.flatnonzero(has_rows)[-1]) + 1
    if totals[max(end - 28, begin) : end].mean() * (len(totals) - end) >= BUSY_DAY:
        silent[end:] = True
    # A weekday on which the line or the laboratory is always closed has true zeros.
    for weekday in range(7):
        same = slice(begin + weekday, None, 7)
        so_far = empty[:end][same]
        if so_far.size >= 3 and so_far.mean() > 0.7:
            silent[same] = False
    # That does not excuse a feed that has also missed days on which it is open.
    silent[end:] = silent[end:].any()
    return silent


def _mark_absent_districts(table: Counts, grid: Floats, absent: Bools, matched: Matched, names: list[str]) -> None:
    misspelt = [at for at in matched.probably_misspelt if absent[at]]
    grid[:, misspelt] = np.nan
    if absent.any():
        table.ledger.assume(
            say_count(
                "{n} listed district has no row at all: {names}.",
                "{n} listed districts have no row at all: {names}.",
                int(absent.sum()),
                names=[names[at] for at in np.flatnonzero(absent)[:10]],
            ),
            warning=True,
        )
