"""The rhythm of weekdays and holidays, learnt from the calls themselves."""

import numpy as np

from forewarn.alarms.running import fading_sum, lagged, window_sum
from forewarn.panel import Bools, Floats, Ints

_HOLIDAY, _AFTER_HOLIDAY = 7, 8
_MONDAY, _FRIDAY, _SUNDAY = 0, 4, 6
_HALF_LIFE = 42.0
_FLAT_WEEKS = 0.3  # the weight of the first guess, that all weekdays are alike


def calendar_factors(calls: Floats, weekdays: Ints, holidays: Bools) -> Floats:
    """How busy each day should be for its kind, judged on earlier days of that kind.

    Until some have been seen, a holiday is taken to be like a Sunday and the working day after it like a Monday.
    """
    present = ~np.isnan(calls)
    counts = np.where(present, calls, 0)
    # Row t compares day t - 3 with the week around it, which is complete on day t.
    days_in_week = window_sum(present.astype(np.float64), 7)
    usable = (lagged(present.astype(np.float64), 3) > 0) & (days_in_week >= 5)
    usual = (usable * window_sum(counts, 7) / np.maximum(days_in_week, 1)).sum(axis=1)
    ratio = np.minimum((usable * lagged(counts, 3)).sum(axis=1) / np.maximum(usual, 1e-9), 3.5)
    weight = usual / (usual + 50)  # beyond some 50 calls, more of them tell little more about the weekday

    after_holiday = (lagged(holidays.astype(np.float64), 1) > 0) & (weekdays <= _FRIDAY)
    kinds = np.where(holidays, _HOLIDAY, np.where(after_holiday, _AFTER_HOLIDAY, weekdays))
    votes = lagged(np.eye(9)[kinds], 3) * weight[:, None]
    ordinary, special = votes[:, :7], votes[:, 7:]
    weekly = (fading_sum(ordinary * ratio[:, None], _HALF_LIFE) + _FLAT_WEEKS) / (
        fading_sum(ordinary, _HALF_LIFE) + _FLAT_WEEKS
    )
    likeness = weekly[:, [_SUNDAY, _MONDAY]]
    festive = ((special * ratio[:, None]).cumsum(axis=0) + likeness) / (special.cumsum(axis=0) + 1)
    return np.asarray(np.hstack([weekly, festive])[np.arange(len(calls)), kinds])
