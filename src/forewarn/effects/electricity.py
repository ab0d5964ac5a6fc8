"""Change in electricity use (Moreno and others). Use is meter x period, and results are period x group."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal
from zoneinfo import available_timezones

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from forewarn.effects.baseline import Change, Days, is_workday, known_mean, ratio
from forewarn.messages import InputError, say
from forewarn.panel import Bools, Floats, Ints

SPREAD = (0.1, 0.25, 0.5, 0.75, 0.9)
_METERS_AT_ONCE = 1000


@dataclass(frozen=True, kw_only=True)
class ElectricitySettings:
    """`hours` says whether a time is the beginning or the end of its reading, and is worked out if not given.

    Times in UTC, by their own mark or by `utc`, are converted to `timezone`. A customer is insensitive to temperature
    if its use in cold and warm weeks differs by `tolerance` at most.
    """

    hours: Literal["beginning", "ending"] | None = None
    timezone: str | None = None
    utc: bool = False
    tolerance: float = 0.1
    min_customers: int = 5
    keep_zeros: bool = False

    def __post_init__(self) -> None:
        if self.hours not in (None, "beginning", "ending"):
            raise InputError(say('The hours must be "beginning" or "ending".'))
        if self.timezone is not None and self.timezone not in available_timezones():
            raise InputError(say('There is no time zone "{name}". Write it like America/Santiago.', name=self.timezone))
        if not 0 < self.tolerance < 1:
            raise InputError(say("The tolerance must be between 0 and 1, like 0.1 for 10%."))
        if not self.min_customers >= 1:
            raise InputError(say("The fewest customers to show must be 1 or more."))


@dataclass(frozen=True)
class Comparison:
    change: Change  # of the group's total, with a 95% interval for the choice of customers
    customers: Ints
    doubled: Floats  # the share that use twice as much, or more
    spread: Floats  # SPREAD x period x group: quantiles of the customers' own changes
    withheld: Bools


def period_means(daily: NDArray[Any], days: Days, period_days: Sequence[Days]) -> Floats:
    """Use a day in each period. Workdays and weekends keep the calendar's weights, whichever of them are missing."""
    picks = np.zeros((len(days), 2, len(period_days)), np.float32)
    wanted = np.zeros((2, len(period_days)))
    for at, own in enumerate(period_days):
        for kind, chosen in enumerate((own[is_workday(own)], own[~is_workday(own)])):
            positions = (chosen - days[0]).astype(np.int64)
            picks[positions[(positions >= 0) & (positions < len(days))], kind, at] = 1
            wanted[kind, at] = len(chosen)
    means = np.empty((len(daily), len(period_days)))
    flat = picks.reshape(len(days), -1)
    for start in range(0, len(daily), _METERS_AT_ONCE):
        part = daily[start : start + _METERS_AT_ONCE]
        known = ~np.isnan(part)
        totals, counts = (
            (one @ flat).reshape(len(part), 2, -1) for one in (np.where(known, part, 0), known.astype(np.float32))
        )
        enough = (counts >= wanted * np.array([[0.75], [0.5]])).all(axis=1)
        weighted = (totals / np.maximum(counts, 1) * wanted).sum(axis=1) / wanted.sum(axis=0)
        means[start : start + _METERS_AT_ONCE] = np.where(enough, weighted, np.nan)
    return means


def compare(now: Floats, then: Floats, groups: Sequence[Ints], least: int | None) -> Comparison:
    """Only meters known at both times count, so that those which come and go make no change.

    `then` may have one column for all periods. `least` is None where the meters are not customers but whole districts.
    """
    found = np.full((5 + len(SPREAD), now.shape[1], len(groups)), np.nan)
    for at, members in enumerate(groups):
        # A few periods at a time, since a city's meters are many.
        for periods in (slice(start, start + 16) for start in range(0, now.shape[1], 16)):
            earlier = then[members, periods if then.shape[1] > 1 else slice(None)]
            found[:, periods, at] = _compare_group(now[members, periods].T.copy(), earlier.T.copy())
    customers = found[0].astype(np.int64)
    withheld = (customers > 0) & (customers < (least or 0))
    found[1:, withheld] = np.nan
    if least is None:
        found[2:] = np.nan
    return Comparison(Change(*found[1:4]), customers, found[4], found[5:], withheld)


def _compare_group(now: Floats, then: Floats) -> Floats:
    """Arrays are period x meter."""
    both = ~np.isnan(now + then)
    count, now, then = both.sum(axis=1), np.where(both, now, 0), np.where(both, then, 0)
    times = ratio(now.sum(axis=1), then.sum(axis=1))
    scatter = np.square(now - times[:, None] * then).sum(axis=1) * ratio(count, count - 1)
    reach = stdtrit(np.maximum(count - 1, 1), 0.975) * ratio(np.sqrt(scatter), then.sum(axis=1))
    own = np.sort(ratio(now, then), axis=1)
    rated = (then > 0).sum(axis=1)
    doubled = ratio((own >= 2 - 1e-6).sum(axis=1), rated)
    spread = np.full((len(SPREAD), len(now)), np.nan)
    if own.size:
        rank = np.outer(np.maximum(rated - 1, 0), SPREAD)
        below, above = (np.take_along_axis(own, edge(rank).astype(np.int64), axis=1) for edge in (np.floor, np.ceil))
        spread = (below + (above - below) * (rank % 1)).T - 1
    return np.vstack([count, times - 1, np.maximum(times - reach, 0) - 1, times + reach - 1, doubled, spread])


def insensitive(weekly: Floats, seasons: Sequence[Sequence[int]], tolerance: float) -> Bools:
    """The customers who use about as much in each set of weeks: the cold ones, the warm ones and any others."""
    levels = np.array([known_mean(weekly[:, list(weeks)], axis=1) for weeks in seasons])
    return np.asarray(ratio(levels.max(axis=0), levels.min(axis=0)) <= 1 + tolerance)


def telling_weeks(temperatures: Floats, candidates: Bools) -> list[list[int]] | None:
    """The two coldest, warmest and most middling weeks. The last catch those who both heat and cool."""
    weeks = np.flatnonzero(candidates & ~np.isnan(temperatures))
    if len(weeks) < 13:
        return None
    ordered, middle = weeks[np.argsort(temperatures[weeks], kind="stable")].tolist(), len(weeks) // 2
    return [sorted(own) for own in (ordered[:2], ordered[-2:], ordered[middle - 1 : middle + 1])]


def group_series(daily: NDArray[Any], groups: Sequence[Ints], usual_days: int) -> tuple[Floats, Ints]:
    """Group x day: use over the usual use of the meters known that day; and the meters that serve in each group."""
    series, customers = np.full((len(groups), daily.shape[1]), np.nan), np.zeros(len(groups), np.int64)
    for at, members in enumerate(groups):
        used, usual = np.zeros((2, daily.shape[1]))
        for start in range(0, len(members), _METERS_AT_ONCE):
            part = daily[members[start : start + _METERS_AT_ONCE]]
            known = ~np.isnan(part)
            part[~known] = 0
            days = known[:, :usual_days].sum(axis=1)
            # The mean of a meter that saw only one season is not its usual use.
            steady = (days >= 0.75 * usual_days).astype(np.float32)
            used += steady @ part
            usual += (steady * part[:, :usual_days].sum(axis=1) / np.maximum(days, 1)).astype(np.float32) @ known
            customers[at] += int(steady.sum())
        series[at] = np.where(usual >= usual.max() / 2, ratio(used, usual), np.nan)
    return series, customers
