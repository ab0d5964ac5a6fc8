"""The Early Aberration Reporting System's C1, C2 and C3 (Hutwagner and others, 2003)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri

from forewarn.alarms.bounds import Bounds, require_alpha, standardised
from forewarn.alarms.running import lagged
from forewarn.messages import InputError, say
from forewarn.panel import Floats

Variant = Literal["c1", "c2", "c3"]
_BASELINE = 7  # periods
_LEAST_BASELINE = 5  # of them with a count, so that a feed that rests at weekends can be assessed
_TEXTBOOK_LIMIT = 2.0


@dataclass(frozen=True)
class EarsSettings:
    variant: Variant = "c1"
    alpha: float | None = None  # None: 0.001 for C1 and C2, 0.025 for C3, and a limit of 2 for the textbook's C3
    min_deviation: float = 0.0  # without a floor, one case after a run of zeros is an alarm
    textbook_c3: bool = False  # count the period itself, as R's surveillance does not

    def __post_init__(self) -> None:
        if self.alpha is not None:
            require_alpha(self.alpha)
        if not self.min_deviation >= 0:
            raise InputError(say("The floor on the deviation must be 0 or more."))

    @property
    def needed_periods(self) -> int:
        """The period assessed included."""
        return _BASELINE + {"c1": 1, "c2": 3, "c3": 5}[self.variant]

    @property
    def limit(self) -> float:
        if self.alpha is None and self.variant == "c3" and self.textbook_c3:
            return _TEXTBOOK_LIMIT
        return float(-ndtri(self.alpha or (0.025 if self.variant == "c3" else 0.001)))


def ears(counts: Floats, settings: EarsSettings = EarsSettings()) -> Bounds:
    """`counts` is period x series, daily or weekly, with NaN where missing."""
    mean, deviation = _baseline(counts, gap=0 if settings.variant == "c1" else 2)
    deviation = np.maximum(deviation, settings.min_deviation)
    score = standardised(counts - mean, deviation)
    if settings.variant != "c3":
        upper = mean + settings.limit * deviation
        return Bounds(upper, counts > upper, score)

    over = np.fmax(score - 1, 0)  # a missing period carries nothing forward
    carried = lagged(over, 1) + lagged(over, 2)
    carried[: settings.needed_periods - 1] = np.nan
    carried[np.isnan(mean)] = np.nan
    room = deviation * np.maximum(settings.limit - carried, -1e12)  # finite, since the deviation may be zero
    if settings.textbook_c3:
        total = carried + np.maximum(score - 1, 0)
        # When the two periods before suffice, any count is an alarm.
        return Bounds(np.where(carried > settings.limit, 0, mean + deviation + room), total > settings.limit, total)
    upper = np.maximum(counts + room, 0)
    return Bounds(upper, counts > upper, np.where(np.isnan(counts), np.nan, carried))


def _baseline(counts: Floats, gap: int) -> tuple[Floats, Floats]:
    """The mean and deviation of the seven periods that end `gap` periods before each one's predecessor."""
    earlier = np.stack([lagged(counts, gap + back, np.nan) for back in range(1, _BASELINE + 1)])
    known = (~np.isnan(earlier)).sum(axis=0, dtype=np.float64)
    known[known < _LEAST_BASELINE] = np.nan
    known[: _BASELINE + gap] = np.nan
    mean = np.nansum(earlier, axis=0) / known
    return mean, np.sqrt(np.nansum((earlier - mean) ** 2, axis=0) / (known - 1))
