"""Walk through the publications in order, noting on chosen mornings what was known and how complete it seemed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forewarn.estimates.ladder import AGES, LONGEST_DELAY, Ladder
from forewarn.panel import Floats, Ints, Panel, Reports

LEARNING_DAYS = 42  # before the first morning; older publications would carry little weight
LONGEST_GAP = 28
SUNDAY = 6


@dataclass(frozen=True)
class Completeness:
    known: Floats  # day x morning x district
    share: Floats  # day x morning x district; 0 for days after the latest publication
    withdrawals: Floats  # day x morning
    share_today: Floats  # panel day x district


def publication_days(reports: Reports) -> Ints:
    """The days with any row. One whose rows change nothing still says that there were no cases."""
    return np.flatnonzero(np.bincount(reports.report_day))


def completeness_of(panel: Panel, reports: Reports, windows: Ints) -> Completeness:
    """`windows` is day x morning, and the last morning is `as_of`."""
    districts, pad = len(panel.districts), max(len(windows), LONGEST_DELAY)
    known, share = np.zeros((*windows.shape, districts)), np.zeros((*windows.shape, districts))
    withdrawals = np.zeros(windows.shape)
    columns = {int(morning): column for column, morning in enumerate(windows[-1])}
    published = publication_days(reports)
    # Begin on a publication. It has nothing before it to be compared with, so an opening dump teaches nothing.
    latest = int(published[published <= max(min(columns) - LEARNING_DAYS, published[0])][-1])
    totals = np.pad(reports.until(latest).totals(panel.days, districts), ((pad, 0), (0, 0)))
    weekdays = panel.weekdays
    behaves_like = np.where(panel.holidays, SUNDAY, weekdays)
    ladder, profile = Ladder(districts), np.zeros(LONGEST_DELAY)
    for day, rows in _publications(reports, latest, panel.days):
        if len(rows):
            event, district, change = reports.day[rows], reports.district[rows], reports.change[rows]
            cell = np.minimum(day - event, LONGEST_DELAY) * districts + district
            added = np.bincount(cell, change, (LONGEST_DELAY + 1) * districts).reshape(-1, districts)[:-1]
            since = behaves_like[latest + 1 : day + 1][-LONGEST_GAP:]
            _learn(ladder, totals[pad + day - AGES], added.astype(float, copy=False), since, profile)
            if len(since) == 1:
                profile = 0.9 * profile + np.maximum(added.sum(axis=1), 0)
            np.add.at(totals.ravel(), (pad + event) * districts + district, change)
            latest = day
        if (column := columns.get(day)) is not None:
            age = latest - windows[:, column]
            shares = ladder.shares(int(weekdays[latest]))
            known[:, column], share[:, column] = totals[pad + windows[:, column]], _at_age(shares, age)
            withdrawals[:, column] = ladder.withdrawals()[age.clip(0, LONGEST_DELAY - 1)]
    return Completeness(known, share, withdrawals, _at_age(shares, latest - np.arange(panel.days)))


def _at_age(shares: Floats, age: Ints) -> Floats:
    return np.asarray(shares[age.clip(0, LONGEST_DELAY - 1)] * (age >= 0)[:, None])


def _publications(reports: Reports, first: int, days: int) -> Iterator[tuple[int, Ints]]:
    """Each day from `first` with the rows published on it, those of `first` itself left out."""
    rows = np.flatnonzero(reports.report_day > first)
    since = reports.report_day[rows] - first
    # The narrowest type lets numpy sort in linear time.
    rows = rows[np.argsort(since.astype(np.min_scalar_type(days - first)), kind="stable")]
    ends = np.bincount(since, minlength=days - first).cumsum()
    return enumerate(np.split(rows, ends[:-1]), first)


def _learn(ladder: Ladder, before: Floats, added: Floats, weekdays: Ints, profile: Floats) -> None:
    """Share a publication's changes among the days since the one before, as if each had had its own.

    Otherwise a day without publication would look like a slow day, and the next like a backlog.
    """
    if len(weekdays) == 1:
        ladder.learn(before, added, int(weekdays[0]))
        return
    age = AGES - np.arange(len(weekdays))[:, None]
    parts = np.where(age >= 0, profile[age.clip(0)] + 1e-6, 0)
    parts /= parts.sum(axis=0)
    for back in reversed(range(len(weekdays))):
        part = added * parts[back, :, None]
        blank = np.zeros_like(added[:back])
        ladder.learn(np.vstack([before[back:], blank]), np.vstack([part[back:], blank]), int(weekdays[-1 - back]))
        before = before + part
