"""What each publication added and how late, which were backlogs, and when a day's count is complete."""

from dataclasses import dataclass

import numpy as np

from forewarn.panel import Bools, Floats, Ints, Reports

BAND_STARTS = (0, 2, 4, 7, 14, 28)  # days of delay
LONGEST_DELAY = 60
RECENT_DAYS = 56
COMPLETE_SHARE = 0.95
FEWEST_TO_MEASURE = 100
FEWEST_PUBLICATIONS = 5
_USUAL_PUBLICATIONS = 14
_LONGEST_WEEKEND = 3  # days from one publication to the next
_ON_TIME_SHARE = 0.8


@dataclass(frozen=True)
class Lateness:
    """Place 0 is the whole territory, and the districts follow."""

    published: Ints  # the days with a publication
    last_day: int  # the last that the table speaks of
    opening: bool  # whether the first brought the past with it, and so says nothing of delays
    added: Floats  # publication x band x place
    removed: Floats  # publication x place
    median_delay: Floats  # publication x place; NaN where nothing was added
    late_excess: Floats  # publication x place: late additions beyond the usual
    backlog: Bools  # publication x place
    known_share: Floats  # delay x place; NaN where it cannot be measured
    own_curve: Bools  # by place; the others have too few counts, and take the territory's
    complete_after: Floats  # by place, in days; NaN where it cannot be measured


def measure_lateness(reports: Reports, districts: int) -> Lateness:
    """`reports` holds each cell once. District `districts` is the unknown one, which counts for the territory."""
    published, turn = np.unique(reports.report_day, return_inverse=True)
    delay = reports.report_day - reports.day
    opening = bool(delay[turn == 0].max() >= 7)
    delay = np.minimum(delay, LONGEST_DELAY)

    def by_delay(amount: Floats) -> Floats:
        shape = (len(published), LONGEST_DELAY + 1, districts + 1)
        return _by_place(np.ravel_multi_index((turn, delay, reports.district), shape), amount, shape)

    added, removed = by_delay(reports.change.clip(min=0)), by_delay(-reports.change.clip(max=0))
    # A table that starts from nothing cannot have late counts in its first week.
    excess, backlog = _backlogs(added - removed, published, 1 if opening else 7)
    last_day = _last_day(reports)
    # Once a table gains no new dates, its publications hold only corrections, which would all look late.
    live = published <= last_day + _USUAL_PUBLICATIONS
    backlog[~live] = False
    # Neither a backlog nor a day of wholesale corrections says how the next days will be reported.
    gone, usual = removed[..., 0].sum(axis=1), np.median(added[..., 0].sum(axis=1))
    odd = backlog[:, 0] | (gone > max(0.5 * usual, 5 * np.median(gone), 10))
    share, own = _known_share(reports, published[live][int(opening) :], published[odd], districts)
    total = added.sum(axis=1, keepdims=True)
    median = np.where(total[:, 0] > 0, (added.cumsum(axis=1) < total / 2).sum(axis=1), np.nan)
    # The first delay after which the share never again falls short.
    wait = np.logical_or.accumulate((share < COMPLETE_SHARE)[::-1]).sum(axis=0)
    bands = np.add.reduceat(added, BAND_STARTS, axis=1)
    complete = np.where(np.isnan(share[0]), np.nan, wait)
    lost = removed.sum(axis=1)
    return Lateness(published, last_day, opening, bands, lost, median, excess, backlog, share, own, complete)


def _last_day(reports: Reports) -> int:
    """A busy table that stops before its last publication says nothing of the days between. A quiet one says zero."""
    last = int(reports.day.max())
    return last if reports.change[reports.day > last - 7].sum() >= FEWEST_TO_MEASURE else int(reports.report_day.max())


def _by_place(cell: Ints, amount: Floats, shape: tuple[int, int, int]) -> Floats:
    sums = np.bincount(cell, amount, int(np.prod(shape))).reshape(shape)
    return np.concatenate([sums.sum(axis=2, keepdims=True), sums[..., :-1]], axis=2).astype(np.float64, copy=False)


def _backlogs(net: Floats, published: Ints, first: int) -> tuple[Floats, Bools]:
    """Changes are netted, so that moving cases between days or districts is no backlog of the territory."""
    excess = np.zeros((len(net), net.shape[2]))
    backlog, places = np.zeros(excess.shape, dtype=bool), np.arange(net.shape[2])
    later = net[:, ::-1].cumsum(axis=1)[:, ::-1]  # publication x delay x place: added with this delay or more
    gaps = np.diff(published, prepend=published[0] - 1)
    for turn in range(first + FEWEST_PUBLICATIONS, len(net)):
        before = slice(max(turn - _USUAL_PUBLICATIONS, first), turn)
        usual = np.median(later[before], axis=0)
        cut = np.minimum((usual > (1 - _ON_TIME_SHARE) * usual[0]).sum(axis=0), LONGEST_DELAY).clip(min=1)
        # After a weekend without publications everything is that much later, and there is that much more of it.
        gap = min(gaps[turn], max(gaps[before].max(), _LONGEST_WEEKEND))
        late = later[turn, np.minimum(cut + gap - 1, LONGEST_DELAY), places]
        expected = np.maximum(usual[cut, places], 0.1 * usual[0]).clip(min=0) * gap
        excess[turn] = late - expected
        backlog[turn] = (
            (late >= 3 * expected)
            & (late >= 0.4 * later[turn, 0])
            & (excess[turn] >= np.maximum(0.5 * usual[0], 10 + 5 * np.sqrt(expected)))
            & (later[turn, 0] >= 1.5 * usual[0])
        )
    return excess, backlog


def _known_share(reports: Reports, published: Ints, odd: Ints, districts: int) -> tuple[Floats, Bools]:
    """A chain ladder over recent days: how much counts grew from each delay to the next, odd days apart."""
    last = int(published[-1] if len(published) else reports.report_day.max())
    first_day, delay = last - RECENT_DAYS - LONGEST_DELAY, reports.report_day - reports.day
    shape, used = (
        (last - first_day + 1, LONGEST_DELAY + 1, districts + 1),
        (reports.day >= first_day) & (reports.report_day <= last) & (delay <= LONGEST_DELAY),
    )
    cell = np.ravel_multi_index((reports.day[used] - first_day, delay[used], reports.district[used]), shape)
    arrived = _by_place(cell, reports.change[used], shape)
    report_day = first_day + np.add.outer(np.arange(shape[0]), np.arange(shape[1]))
    since = max(last - RECENT_DAYS + 1, int(published[0]) if len(published) else last + 1)
    counted = (report_day >= since) & (report_day <= last) & ~np.isin(report_day, odd)
    growth, reached = (np.einsum("tdp,td->dp", part, counted) for part in (arrived, arrived.cumsum(axis=1)))
    kept = np.where(reached > 0, 1 - growth / np.where(reached > 0, reached, 1), 1).clip(0, 2)
    share = np.concatenate([kept[:0:-1].cumprod(axis=0)[::-1], np.ones((1, shape[2]))])
    share[np.logical_and.accumulate(reached <= 0)] = 0
    own = growth.sum(axis=0) >= FEWEST_TO_MEASURE
    own[0] = growth[:, 0].sum() >= FEWEST_TO_MEASURE / 5 and len(published) >= FEWEST_PUBLICATIONS
    return np.where(own[0], np.where(own, share, share[:, :1]), np.nan), own & own[0]
