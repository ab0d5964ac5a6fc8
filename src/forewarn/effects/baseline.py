"""A grid of weeks, the baseline among them, and change against it."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from forewarn.messages import InputError, say
from forewarn.panel import Bools, Floats

Period = tuple[date, date]
Days = NDArray[np.datetime64]


@dataclass(frozen=True)
class Weeks:
    first: date
    count: int

    @property
    def starts(self) -> Days:
        return np.datetime64(self.first) + 7 * np.arange(self.count)

    @property
    def days(self) -> Days:
        """Week x day."""
        return self.starts[:, None] + np.arange(7)

    def start(self, week: int) -> date:
        return self.first + timedelta(weeks=int(week))

    def holding(self, day: date) -> int:
        week = (day - self.first).days // 7
        if not 0 <= week < self.count:
            raise self._outside(day)
        return week

    def within(self, period: Period) -> Bools:
        """The weeks that begin in the period or lie mostly in it; failing that, the one that holds its first day."""
        inside = (self.days >= np.datetime64(period[0])) & (self.days <= np.datetime64(period[1]))
        chosen: Bools = inside[:, 0] | (inside.sum(axis=1) >= 4)
        return chosen if chosen.any() else np.arange(self.count) == self.holding(period[0])

    def _outside(self, day: date) -> InputError:
        return InputError(
            say(
                "{day} is outside the data, whose weeks run from {first} to {last}. Choose a date among them.",
                day=day,
                first=self.first,
                last=self.start(self.count) - timedelta(days=1),
            )
        )


@dataclass(frozen=True)
class Change:
    """Fractions, where -0.3 is a fall of 30%. NaN is not known."""

    value: Floats
    lower: Floats
    upper: Floats

    def without(self, hidden: Bools) -> "Change":
        return Change(*(np.where(hidden, np.nan, part) for part in (self.value, self.lower, self.upper)))


def unbounded(value: Floats) -> Change:
    return Change(value, np.full_like(value, np.nan), np.full_like(value, np.nan))


def is_workday(days: Days) -> Bools:
    return np.is_busday(days)


def ratio(above: Floats, below: Floats) -> Floats:
    """NaN where there is nothing to divide by."""
    return above / np.where(below > 0, below, np.nan)


def known_mean(values: Floats, axis: int = 0) -> Floats:
    return ratio(np.nansum(values, axis=axis), np.sum(~np.isnan(values), axis=axis))


def against_baseline(values: Floats, baseline: Bools) -> Floats:
    """For week x place, the change on each place's mean of the baseline weeks."""
    return ratio(values, known_mean(values[baseline])) - 1
