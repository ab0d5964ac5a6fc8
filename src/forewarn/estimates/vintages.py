"""The cases as they stood on each of a run of mornings.

Arrays are day x morning x place. Each morning has its own window of days, whose last row is that morning.
"""

from dataclasses import dataclass

import numpy as np

from forewarn.estimates.completeness import published
from forewarn.panel import Bools, Floats, Ints, Panel

WINDOW_DAYS = 49
LONGEST_SILENCE = 90


@dataclass(frozen=True)
class Vintages:
    mornings: Ints  # positions in the panel, evenly spaced; the last is as_of
    known: Floats  # 0 where nothing is known
    share: Floats  # of the final count that `known` is expected to be; 0 where nothing is known
    wait: int  # mornings until an estimate can be judged

    @property
    def days(self) -> Ints:
        """Positions in the panel, day x morning; negative before it begins."""
        return window_days(self.mornings, len(self.known))


def window_days(mornings: Ints, depth: int) -> Ints:
    return mornings + np.arange(1 - depth, 1)[:, None]


def usable_days(panel: Panel) -> Bools:
    """Which days have cases that a method may use."""
    usable = ~np.isnan(panel.cases).all(axis=1)
    if panel.reports is None:
        usable[panel.complete_days :] = False
    return usable


def vintages_of(panel: Panel) -> Vintages:
    usable = np.flatnonzero(usable_days(panel))
    silence = min(panel.days - 1 - int(usable[-1]), LONGEST_SILENCE) if len(usable) else 0
    wait = 7 if panel.reports is not None else max(silence, 1)
    step, span = _spacing(len(panel.districts))
    earliest = max(panel.days - span - wait, int(usable[0]) + 13 + silence if len(usable) else panel.days)
    mornings = np.arange(panel.days - 1, min(earliest, panel.days - 1) - 1, -step)[::-1]
    days = window_days(mornings, WINDOW_DAYS + silence + step)
    cases = panel.cases[days.clip(0)]
    present = ~np.isnan(cases) & (days >= 0)[..., None]
    if panel.reports is None:
        present &= (days <= mornings - panel.lab_delay)[..., None]
        known, share = cases, np.ones(1)
    else:
        known, share = published(panel, panel.reports, mornings, len(days))
    return Vintages(mornings, np.where(present, known, 0), np.where(present, share, 0), -(-wait // step))


def _spacing(districts: int) -> tuple[int, int]:
    """Days between replayed mornings, and their span. Many districts teach as much in fewer mornings."""
    if districts <= 40:
        return 1, 364
    return min(1 + districts // 400, 5), 112
