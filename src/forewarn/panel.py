"""Calls, cases and population on one day x district grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

WHOLE_TERRITORY = "whole territory"


@dataclass(frozen=True)
class Reports:
    """What each publication changed: parallel arrays, with days and districts as positions in the panel.

    `report_day` is never before `day`. A cell may recur, and a change may be negative.
    """

    day: Ints
    report_day: Ints
    district: Ints
    change: Floats

    def until(self, last_day: int) -> "Reports":
        known = self.report_day <= last_day
        return Reports(self.day[known], self.report_day[known], self.district[known], self.change[known])

    def totals(self, days: int, districts: int) -> Floats:
        """The cases of each day and district, as the last publication left them."""
        cells = np.bincount(self.day * districts + self.district, self.change, days * districts)
        return cells.astype(np.float64, copy=False).reshape(days, districts)

    @property
    def unseen_weekdays(self) -> int:
        """How many weekdays have not yet come round since the first publication, which itself shows no delay."""
        return max(7 - int(np.ptp(self.report_day)), 0) if self.report_day.size else 7

    def settled_after(self, days: int, share: float = 0.95, span: int = 56) -> int:
        """The usual number of days until `share` of a day's cases are known, judged on recent publications.

        Each publication has one vote, so that a backlog or an opening dump does not decide. Days since the last
        publication are added.
        """
        silence = days - 1 - int(self.report_day.max(initial=-1))
        days -= silence
        recent = (self.report_day >= days - span) & (self.change > 0)
        if not recent.any():
            return silence
        delay = np.minimum((self.report_day - self.day)[recent], span)
        cell = (days - 1 - self.report_day[recent]) * (span + 1) + delay
        added = np.bincount(cell, self.change[recent], span * (span + 1)).reshape(span, span + 1)
        known = added[added.any(axis=1)].cumsum(axis=1)
        return silence + int(np.median((known < share * known[:, -1:]).sum(axis=1)))


@dataclass(frozen=True)
class Totals:
    """The sums of districts that results are also given for: regions, the user's groups, and last the territory."""

    scopes: tuple[str, ...]  # "region", the name of a grouping, or "territory"
    names: tuple[str, ...]
    members: Floats  # district x total: 1 where it holds the district

    def of(self, values: Floats) -> Floats:
        """Day x total. A day is missing where districts that usually hold over 5% of the sum lack it."""
        known = ~np.isnan(values)
        usual = np.abs(np.nan_to_num(values)).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        enough = (known @ self.members > 0) & ((~known * usual) @ self.members <= 0.05 * (usual @ self.members))
        return np.where(enough, np.nan_to_num(values) @ self.members, np.nan)


@dataclass(frozen=True)
class Panel:
    """Everything known on one morning. The last row is that morning's date, `as_of`.

    Zero is a count and NaN is a missing one. Cases of the last `lab_delay` days are not yet fully reported: with
    `reports` they hold what has been published so far; without, nothing says how complete they are, so they are shown
    to the reader and no method may use them.
    """

    first_day: date
    districts: tuple[str, ...]
    population: Floats  # by district; NaN where unknown
    calls: Floats  # day x district
    cases: Floats  # day x district
    lab_delay: int
    holidays: Bools  # by day; all false where no country is given
    reports: Reports | None = None
    unanswered: Floats | None = None  # day x district
    regions: tuple[str | None, ...] | None = None  # by district
    groupings: Mapping[str, tuple[str | None, ...]] = field(default_factory=dict)  # each district's group in each

    @property
    def days(self) -> int:
        return len(self.calls)

    @property
    def as_of(self) -> date:
        return self.date_of(self.days - 1)

    @property
    def complete_days(self) -> int:
        """How many leading rows of `cases` are complete."""
        return max(self.days - self.lab_delay, 0)

    @property
    def dates(self) -> NDArray[np.datetime64]:
        return np.datetime64(self.first_day, "D") + np.arange(self.days)

    @property
    def weekdays(self) -> Ints:
        """By day; Monday is 0."""
        return (self.first_day.weekday() + np.arange(self.days)) % 7

    def date_of(self, day: int) -> date:
        return self.first_day + timedelta(days=int(day))

    def day_of(self, when: date) -> int:
        return (when - self.first_day).days

    def region_members(self) -> dict[str, Bools]:
        """Which districts each region holds, regions in alphabetical order."""
        return _members(self.regions or ())

    @property
    def totals(self) -> Totals:
        # Regions that the user also named as a grouping are given once, under that name.
        regions = {} if self.regions in self.groupings.values() else {"region": self.regions or ()}
        groupings = {**regions, **self.groupings, "territory": (WHOLE_TERRITORY,) * len(self.districts)}
        groups = [(scope, *group) for scope, labels in groupings.items() for group in _members(labels).items()]
        scopes, names, members = zip(*groups, strict=True)
        return Totals(scopes, names, np.array(members, dtype=float).T)

    def known_on(self, morning: date) -> "Panel":
        """The panel as it stood on an earlier morning."""
        days = self.day_of(morning) + 1
        if not 0 < days <= self.days:
            raise ValueError(f"{morning} is outside {self.first_day} to {self.as_of}")
        reports, lab_delay = self.reports, self.lab_delay
        if reports is None:
            cases = self.cases[:days].copy()
            cases[max(days - lab_delay, 0) :] = np.nan
        else:
            reports = reports.until(days - 1)
            cases = reports.totals(days, len(self.districts))
            cases[np.isnan(self.cases[:days])] = np.nan
            lab_delay = reports.settled_after(days)
        return replace(
            self,
            calls=self.calls[:days],
            cases=cases,
            lab_delay=lab_delay,
            holidays=self.holidays[:days],
            reports=reports,
            unanswered=None if self.unanswered is None else self.unanswered[:days],
        )


def _members(labels: tuple[str | None, ...]) -> dict[str, Bools]:
    each = np.array(labels, dtype=object)
    return {name: each == name for name in sorted({name for name in labels if name is not None})}
