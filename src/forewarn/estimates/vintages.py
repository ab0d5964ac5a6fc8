"""The cases as they stood on each of a run of mornings, and how complete they then seemed.

Each morning has its own window of days, whose last row is that morning: arrays are day x morning x place.
"""

from dataclasses import dataclass

import numpy as np

from forewarn.estimates.completeness import completeness_of, publication_days
from forewarn.panel import Bools, Floats, Ints, Panel

WINDOW_DAYS = 49  # of cases, before the days that the labs have not reached
LONGEST_SILENCE = 90
FIRST_DAYS = 14  # of cases, before a morning is worth replaying


@dataclass(frozen=True)
class Mornings:
    """The replayed mornings: evenly spaced, and ending on `as_of`."""

    days: Ints  # positions in the panel
    step: int
    wait: int  # how many mornings later an estimate is judged

    def windows(self, depth: int) -> Ints:
        """Positions in the panel, day x morning; negative before it begins."""
        return self.days + np.arange(1 - depth, 1)[:, None]

    def memory(self, half_life: float) -> Floats:
        """Morning x judged morning: the days that each verdict counts for, and 0 until it is known."""
        ago = self.days[:, None] - self.days[self.wait :]
        return np.where(ago >= 0, self.step * 0.5 ** (np.abs(ago) / half_life), 0)

    def verdicts(self, final: Floats) -> Floats:
        """The latest week of each judged morning, as it looked `wait` mornings later."""
        later = self.wait * self.step
        return np.asarray(final[-7 - later : -later, self.wait :].sum(axis=0))


@dataclass(frozen=True)
class Vintages:
    mornings: Mornings
    known: Floats  # 0 where nothing is known
    share: Floats  # of the final count that `known` is expected to be; 0 where nothing is known
    withdrawals: Floats  # day x morning: share of a count that corrections may yet remove
    outcome: Floats  # panel day x district: the count so far over its share, as of today; NaN where there is none

    @property
    def reporting(self) -> Bools:
        """Morning x district: whether anything in the window is known."""
        return np.asarray(self.share.any(axis=0))


def days_with_cases(panel: Panel) -> Ints:
    """The days whose cases a method may use."""
    end = panel.complete_days
    if panel.reports is not None:
        end = int(publication_days(panel.reports).max(initial=-1)) + 1
    return np.flatnonzero(~np.isnan(panel.cases[:end]).all(axis=1))


def vintages_of(panel: Panel) -> Vintages:
    """The panel must have some day with cases."""
    usable = days_with_cases(panel)
    silence = panel.days - 1 - int(usable[-1])
    mornings = _mornings(panel, int(usable[0]), min(silence, LONGEST_SILENCE))
    days = mornings.windows(WINDOW_DAYS + min(silence, LONGEST_SILENCE) + mornings.step)
    present = ~np.isnan(panel.cases)[days.clip(0)] & (days >= 0)[..., None]
    if panel.reports is None:
        # If today's cases are later than usual, so are the replayed ones: then their errors are like today's.
        present &= (days <= mornings.days - silence)[..., None]
        outcome = np.where(np.arange(panel.days)[:, None] <= usable[-1], panel.cases, np.nan)
        known = np.where(present, panel.cases[days.clip(0)], 0)
        return Vintages(mornings, known, present.astype(float), np.zeros(days.shape), outcome)
    seen = completeness_of(panel, panel.reports, days)
    outcome = panel.cases / np.where(seen.share_today > 0, seen.share_today, np.nan)
    known, share = seen.known * present, seen.share * present
    share[_withheld(known, share)] = 0
    return Vintages(mornings, known, share, seen.withdrawals, outcome)


def _mornings(panel: Panel, first_day: int, silence: int) -> Mornings:
    # Many districts teach as much in fewer mornings.
    districts = len(panel.districts)
    step, span = (1, 252) if districts <= 40 else (4, 84) if districts <= 2000 else (7, 84)
    earliest = first_day + FIRST_DAYS - 1 + silence
    wait = max(silence, 1)
    if panel.reports is not None:
        earliest = max(earliest, int(publication_days(panel.reports)[0]) + 7)
        span, wait = min(span, 168), 7
    last = panel.days - 1
    days = np.arange(last, min(max(earliest, last - span - wait), last) - 1, -step)[::-1]
    return Mornings(days, step, -(-wait // step))


def _withheld(known: Floats, share: Floats) -> Bools:
    """The latest days, where not one case is out although many were due: the publisher is holding them back."""
    total, part = known.sum(axis=2), share.mean(axis=2)
    usual = total[-28:].sum(axis=0) / (part[-28:].sum(axis=0) + 1e-9)
    blank = np.logical_and.accumulate(total[::-1] == 0)[::-1]
    return np.asarray(blank & (part * usual > 10) & (part < 0.99))
