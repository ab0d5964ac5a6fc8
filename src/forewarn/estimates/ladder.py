"""A chain ladder that forgets: how a day's count grows from one publication to the next.

Tables here run by age: row 0 is the day of the publication, row 1 the day before.
"""

import numpy as np

from forewarn.panel import Floats

LONGEST_DELAY = 84
AGES = np.arange(LONGEST_DELAY)
OWN_WEEKDAYS = 14  # ages at which a district has a weekday pattern of its own

# What each sum keeps when it next grows: half-lives of four weeks, one week and three weeks.
PATTERN_MEMORY = 0.5 ** (7 / 28)
DRIFT_MEMORY = 0.5 ** (1 / 7)
DISTRICT_MEMORY = 0.5 ** (1 / 21)

BORROWED_CASES = 10.0  # late cases that a district needs before its own delays count as much as the territory's
BACKLOG_RATIO = 4.0

# Sums over neighbouring ages, in bands that widen as late cases grow rare.
_NEARBY = (np.abs(AGES[:, None] - AGES) <= AGES[:, None] // 3).astype(float)
_AHEAD = AGES - AGES[:, None]  # [a, d]: days until a count that is a days old is d days old


class Ladder:
    """Running sums over the publications so far."""

    def __init__(self, districts: int) -> None:
        # The territory, by weekday of report and age.
        self.added, self.removed, self.base, self.pattern = np.zeros((4, 7, LONGEST_DELAY))
        # The territory's latest publications beside what the pattern foretold.
        self.recent_added, self.recent_expected = np.zeros((2, LONGEST_DELAY))
        # Each district beside what the territory did on the same day.
        self.district_added, self.district_expected = np.zeros((2, LONGEST_DELAY, districts))
        self.weekday_added, self.weekday_expected = np.zeros((2, 7, OWN_WEEKDAYS, districts))
        self.days = 0

    def learn(self, before: Floats, added: Floats, weekday: int) -> None:
        """Take in the counts before one day's publication and its changes, both age x district."""
        base, total = np.maximum(before.sum(axis=1), 0), added.sum(axis=1)
        if self.days >= 7:
            expected = self.pattern[weekday] * base
            kept = _without_backlog(total, expected, base)
            added, total = added * kept[:, None], total * kept
            self.recent_added = DRIFT_MEMORY * self.recent_added + total
            self.recent_expected = DRIFT_MEMORY * self.recent_expected + expected
        # Mantel-Haenszel weights, which stay finite where next to nothing was known before.
        after = np.maximum(base + np.maximum(total, 0), 1)
        actual, alike = added * (base / after)[:, None], before * (total / after)[:, None]
        for sums, memory, news in (
            (self.added[weekday], PATTERN_MEMORY, total),
            (self.removed[weekday], PATTERN_MEMORY, -np.minimum(added, 0).sum(axis=1)),
            (self.base[weekday], PATTERN_MEMORY, base),
            (self.district_added, DISTRICT_MEMORY, actual),
            (self.district_expected, DISTRICT_MEMORY, alike),
            (self.weekday_added[weekday], PATTERN_MEMORY, actual[:OWN_WEEKDAYS]),
            (self.weekday_expected[weekday], PATTERN_MEMORY, alike[:OWN_WEEKDAYS]),
        ):
            sums *= memory
            sums += news
        self.pattern = _pattern(self.added, self.base)
        self.days += 1

    def shares(self, weekday: int) -> Floats:
        """The share of the final count that is known after a publication on `weekday`, age x district."""
        expected = _NEARBY @ self.recent_expected
        drift = _ratio(_NEARBY @ self.recent_added, expected, 0.3 * np.maximum(expected, 0) + 2 * BORROWED_CASES)
        coming = (weekday + _AHEAD) % 7
        growth = np.maximum(self.pattern * drift, -0.5)[coming, AGES] * (_AHEAD > 0)
        pace = _ratio(_NEARBY @ self.district_added, _NEARBY @ self.district_expected, BORROWED_CASES)
        young, old = slice(OWN_WEEKDAYS), slice(OWN_WEEKDAYS, None)
        logs = np.log1p(growth[:, old]) @ pace[old]  # late growth is so small that it is linear in the pace
        own = self._by_weekday(pace[young])[coming[young, young], AGES[young]]
        logs[young] += np.log(np.maximum(1 + growth[young, young, None] * own, 0.5).prod(axis=1))
        return np.asarray(np.exp(-logs.clip(-0.7, 30)))

    def withdrawals(self) -> Floats:
        """By age, the share of a count that downward corrections usually go on to remove."""
        rate = self.removed.sum(axis=0) / (self.base.sum(axis=0) + np.abs(self.added).sum(axis=0) + 1)
        return np.asarray((_AHEAD > 0) @ rate)

    def _by_weekday(self, pace: Floats) -> Floats:
        expected = self.weekday_expected * pace
        usual = _ratio(self.weekday_added.sum(axis=0), expected.sum(axis=0), BORROWED_CASES)
        prior = BORROWED_CASES + np.maximum(expected.mean(axis=0), 0) / 2
        return pace * _ratio(self.weekday_added, expected * usual, prior)


def _pattern(added: Floats, base: Floats) -> Floats:
    """Growth by weekday and age, drawn towards that of the age times how busy the weekday is."""
    pooled = added.sum(axis=0) / (base.sum(axis=0) + 1)
    # The youngest ages are left out: their growth tells more of the event's weekday than of the report's.
    busy = _ratio(added[:, 3:].sum(axis=1), base[:, 3:] @ pooled[3:], BORROWED_CASES / 2)
    prior = 0.3 * base.mean(axis=0) + 1
    return np.asarray((added + prior * pooled * busy[:, None]) / (base + prior))


def _ratio(actual: Floats, expected: Floats, prior: Floats | float) -> Floats:
    return (np.maximum(actual, 0) + prior) / (np.maximum(expected, 0) + prior)


def _without_backlog(added: Floats, expected: Floats, base: Floats) -> Floats:
    """The part of each age's change to learn from: a dump or a purge says little about the days to come."""
    limit = _NEARBY @ (BACKLOG_RATIO * np.abs(expected) + 0.002 * base) + BORROWED_CASES
    # The first days' growth swings widely in the ordinary course of things.
    return np.where(AGES < 4, 1, limit / np.maximum(_NEARBY @ np.abs(added), limit))
