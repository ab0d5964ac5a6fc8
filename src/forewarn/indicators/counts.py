"""Day x place counts made ready for an indicator: corrections, gaps and windows."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forewarn.messages import InputError, Note, say, say_count
from forewarn.panel import Bools, Floats


def without_corrections(counts: Floats) -> Floats:
    """A negative count is the day's cases less a correction of unknown size and dates, so the day is missing.

    Taking it as zero, or taking it back from the days before, would invent a decline.
    """
    return np.where(counts < 0, np.nan, counts)


def notes_on(*tables: Floats) -> list[Note]:
    """What was made of the negative counts, and of the gaps after each place's first count."""
    negative = sum(int((counts < 0).sum()) for counts in tables)
    gaps = sum(int((np.isnan(counts) & begun(counts)).sum()) for counts in tables)
    corrections = say_count(
        "{n} daily count is negative. It is a correction, so that day is taken as missing.",
        "{n} daily counts are negative. They are corrections, so those days are taken as missing.",
        negative,
    )
    missing = say_count(
        "{n} daily count is missing. It is not taken as zero: the days around it are used.",
        "{n} daily counts are missing. They are not taken as zero: the days around them are used.",
        gaps,
    )
    return [Note(message) for message, cells in ((corrections, negative), (missing, gaps)) if cells]


def begun(counts: Floats) -> Bools:
    """True from each place's first count on."""
    return np.logical_or.accumulate(~np.isnan(counts), axis=0)


def daily_from_cumulative(totals: Floats) -> Floats:
    """The first total, and one that follows a gap, hold the cases of several days, so those days are missing."""
    return np.diff(totals, axis=0, prepend=np.nan)


def filled(counts: Floats) -> Floats:
    """Gaps bridged by a straight line, the last count carried on, and zero before the first."""
    day, place = np.nonzero(np.isnan(counts))
    if not len(day):
        return counts
    rows, known = np.arange(len(counts))[:, None], ~np.isnan(counts)
    before = np.maximum.accumulate(np.where(known, rows, -1), axis=0)[day, place]
    after = np.minimum.accumulate(np.where(known, rows, len(counts))[::-1], axis=0)[::-1][day, place]
    after = np.where(after == len(counts), before, after)
    start, end = counts[before, place], counts[after, place]
    bridged = counts.copy()
    bridged[day, place] = np.where(before < 0, 0, start + (end - start) * (day - before) / (after - before).clip(1))
    return bridged


def days_wanted(days: int, last_days: int | None) -> int:
    if not days:
        raise InputError(say("There are no days to assess. Check the dates asked for against those of the table."))
    if last_days is not None and last_days < 1:
        raise InputError(say("The number of days to assess must be 1 or more, not {days}.", days=last_days))
    return min(days, last_days or days)


def tail(values: Floats, rows: int, before: float = np.nan) -> Floats:
    """The last `rows` rows, padded at the start where there are fewer."""
    if rows <= len(values):
        return values[len(values) - rows :]
    return np.concatenate([np.full((rows - len(values), *values.shape[1:]), before), values])


def windows(values: Floats, length: int, days: int, before: float = np.nan) -> Floats:
    """A view, position x day x place, of the windows that end on the last `days` days. The oldest comes first."""
    return np.moveaxis(sliding_window_view(tail(values, days + length - 1, before), length, axis=0), -1, 0)


def blocks(size: int, cells_each: int, cells: int = 2**17) -> Iterator[slice]:
    """Runs of positions few enough to work on at once. The default keeps the work in the processor's cache."""
    step = max(cells // cells_each, 1)
    return (slice(start, start + step) for start in range(0, size, step))


def ratio(above: Floats, below: Floats, otherwise: float = 0.0) -> Floats:
    """`otherwise` where `below` is not positive."""
    out = np.full(np.broadcast_shapes(above.shape, below.shape), float(otherwise))
    return np.asarray(np.divide(above, below, out=out, where=below > 0))
