"""What share of a day's final cases had been published by each morning: a chain ladder that forgets.

Tables here run by age: row 0 is the day of the publication, row 1 the day before.
"""

from collections.abc import Iterator

import numpy as np

from forewarn.panel import Floats, Ints, Panel, Reports

LONGEST_DELAY = 84
LEARNING_DAYS = 112  # older publications would carry almost no weight
PATTERN_HALF_LIFE = 28.0
DRIFT_HALF_LIFE = 7.0
BORROWED_CASES = 10.0  # late cases that a district needs before its own delays count as much as the territory's
BACKLOG_RATIO = 4.0
SUNDAY = 6


class Ladder:
    """Running sums from which the growth of a count, from one age to the next, is predicted."""

    def __init__(self, districts: int) -> None:
        shape = (LONGEST_DELAY, districts)
        self.added, self.base = np.zeros((7, LONGEST_DELAY)), np.zeros((7, LONGEST_DELAY))
        self.recent_added, self.recent_expected = np.zeros(LONGEST_DELAY), np.zeros(LONGEST_DELAY)
        self.local_added, self.local_expected = np.zeros(shape), np.zeros(shape)
        self.weekday_added, self.weekday_expected = np.zeros((7, 14, districts)), np.zeros((7, 14, districts))
        self.publications = 0

    def pattern(self) -> Floats:
        """The territory's growth by weekday of report and age."""
        pooled = self.added.sum(axis=0) / (self.base.sum(axis=0) + 1)
        late = slice(3, None)
        busy = (self.added[:, late].sum(axis=1).clip(0) + 5) / ((self.base * pooled)[:, late].sum(axis=1).clip(0) + 5)
        prior = P["wk"] * self.base.mean(axis=0) + 1
        return (self.added + prior * pooled * busy[:, None]) / (self.base + prior)

    def learn(self, before: Floats, added: Floats, weekday: int) -> None:
        """Take in one day's changes, both by age and district."""
        base, total = before.sum(axis=1).clip(0), added.sum(axis=1)
        expected = self.pattern()[weekday] * base
        if self.publications >= 7:
            kept = _without_backlog(total, expected, base)
            added, total = added * kept[:, None], total * kept
        slow, fast = 0.5 ** (1 / P["slow"]), 0.5 ** (1 / P["fast"])
        # Each publication has about one vote, however large the epidemic was at the time.
        self.added[weekday] = slow**7 * self.added[weekday] + total
        self.base[weekday] = slow**7 * self.base[weekday] + base
        if self.publications >= 7:
            self.recent_added = fast * self.recent_added + total
            self.recent_expected = fast * self.recent_expected + expected
        # Mantel-Haenszel weights, which stay finite where next to nothing was known before.
        after = np.maximum(base + total.clip(0), 1)
        actual, alike = added * (base / after)[:, None], before * (total / after)[:, None]
        local = 0.5 ** (1 / P["local"])
        self.local_added = local * self.local_added + actual
        self.local_expected = local * self.local_expected + alike
        self.weekday_added[weekday] = slow**7 * self.weekday_added[weekday] + actual[:14]
        self.weekday_expected[weekday] = slow**7 * self.weekday_expected[weekday] + alike[:14]
        self.publications += 1

    def shares(self, coming: Ints) -> Floats:
        """The share known by age and district, given the weekdays of the publications to come."""
        drift = _ratio(
            _nearby(self.recent_added),
            _nearby(self.recent_expected),
            P["dk"] * _nearby(self.recent_expected).clip(0) + 20,
        )
        growth = self.pattern() * drift
        local = _ratio(_nearby(self.local_added), _nearby(self.local_expected), P["k"])
        age, step = np.ogrid[:LONGEST_DELAY, :LONGEST_DELAY]
        # path[a, d]: the growth at age d of the day that is now a days old.
        weekday = coming[(step - age - 1).clip(0)]
        path = np.where(step > age, growth[weekday, step], 0).clip(-0.5, None)
        logs = np.log1p(path[:, 14:]) @ local[14:]
        expected = self.weekday_expected * local[:14]
        usual = _ratio(self.weekday_added.sum(axis=0), expected.sum(axis=0), P["k"])
        own = local[:14] * _ratio(
            self.weekday_added, expected * usual, P["kw"] + P["kw2"] * expected.mean(axis=0).clip(0)
        )
        early = path[:14, :14, None] * own[weekday[:14, :14], step[:, :14]]
        logs[:14] += np.log((1 + early).clip(0.5, None).prod(axis=1))
        return np.exp(-logs.clip(-0.7, 30))


P = dict(wk=0.3, slow=28, fast=7, local=21, k=10, kw=10, kw2=0.5, dk=0.3, back=4)


def _ratio(actual: Floats, expected: Floats, prior: Floats | float) -> Floats:
    return (actual.clip(0) + prior) / (expected.clip(0) + prior)


_AGES = np.arange(LONGEST_DELAY)
_NEARBY = (np.abs(_AGES[:, None] - _AGES) <= _AGES[:, None] // 3).astype(float)


def _nearby(by_age: Floats) -> Floats:
    """Sums over neighbouring ages, in bands that widen as late cases grow rare."""
    return _NEARBY @ by_age


def _without_backlog(added: Floats, expected: Floats, base: Floats) -> Floats:
    """The part of each age's change to learn from: a dump or purge says little about the days to come."""
    limit = P["back"] * _nearby(np.abs(expected)) + 0.002 * _nearby(base) + 10
    return np.where(_AGES < 4, 1, np.minimum(1, limit / np.maximum(_nearby(np.abs(added)), 1)))


def published(panel: Panel, reports: Reports, mornings: Ints, depth: int) -> tuple[Floats, Floats]:
    """The cases known and the share of the final count that they are, both day x morning x district."""
    districts = len(panel.districts)
    pad = max(depth, LONGEST_DELAY)
    first = max(int(mornings[0]) - LEARNING_DAYS, 0)
    totals = np.zeros((pad + panel.days, districts))
    totals[pad:] = reports.until(first - 1).totals(panel.days, districts)
    weekdays = np.where(panel.holidays, SUNDAY, panel.weekdays)
    known, share = np.zeros((depth, len(mornings), districts)), np.zeros((depth, len(mornings), districts))
    ladder, profile = Ladder(districts), np.full(LONGEST_DELAY, 1e-6)
    latest = first - 1 if totals.any() else None
    columns = {int(morning): column for column, morning in enumerate(mornings)}
    for day, rows in _publications(reports, first, panel.days):
        if len(rows):
            age = day - reports.day[rows]
            young = rows[age < LONGEST_DELAY]
            cell = (day - reports.day[young]) * districts + reports.district[young]
            added = np.bincount(cell, reports.change[young], LONGEST_DELAY * districts).reshape(-1, districts)
            if latest is not None:
                before = totals[pad + day - _AGES]
                _learn_across_gap(ladder, before, added, weekdays[latest + 1 : day + 1], profile)
                if day - latest == 1:
                    profile = 0.9 * profile + added.sum(axis=1).clip(0) + 1e-6
            np.add.at(totals, (pad + reports.day[rows], reports.district[rows]), reports.change[rows])
            latest = day
        if day in columns and latest is not None:
            known[:, columns[day]] = totals[pad + day + 1 - depth : pad + day + 1]
            coming = (panel.weekdays[latest] + 1 + _AGES) % 7
            age = latest - np.arange(day + 1 - depth, day + 1)
            share[:, columns[day]] = ladder.shares(coming)[age.clip(0, LONGEST_DELAY - 1)] * (age >= 0)[:, None]
    return known, share


def _publications(reports: Reports, first: int, days: int) -> Iterator[tuple[int, Ints]]:
    """Each day from `first`, with the rows that changed something on it."""
    rows = np.flatnonzero((reports.report_day >= first) & (reports.change != 0))
    rows = rows[np.argsort((reports.report_day[rows] - first).astype(np.int16), kind="stable")]
    edges = np.searchsorted(reports.report_day[rows], np.arange(first, days + 1))
    for day in range(first, days):
        yield day, rows[edges[day - first] : edges[day - first + 1]]


def _learn_across_gap(ladder: Ladder, before: Floats, added: Floats, weekdays: Ints, profile: Floats) -> None:
    """Share a publication's changes among the days since the previous one, as if each had had its own."""
    gap = min(len(weekdays), 28)
    if gap == 1:
        ladder.learn(before, added, int(weekdays[-1]))
        return
    age = _AGES - np.arange(gap)[:, None]
    parts = np.where(age >= 0, profile[age.clip(0)], 0)
    parts /= parts.sum(axis=0)
    for back in reversed(range(gap)):
        part = added * parts[back, :, None]
        shift = ((0, back), (0, 0))
        ladder.learn(np.pad(before[back:], shift), np.pad(part[back:], shift), int(weekdays[-1 - back]))
        before = before + part
