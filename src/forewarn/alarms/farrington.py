"""The Farrington detector (Farrington and others, 1996) as improved by Noufaily and others (2013)."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, gammaincc, ndtri

from forewarn.alarms.bounds import Bounds, require_alpha
from forewarn.alarms.running import window_sum
from forewarn.alarms.seasonal_fit import Design, fit_without_outbreaks
from forewarn.messages import InputError, say
from forewarn.panel import Bools, Floats, Ints

_HALF_WINDOW = 3  # weeks either side of the same date in earlier years
_SEASONS = 10
_RECENT_WEEKS = 26  # left out, so that an outbreak under way is not its own baseline
_OUTLIER = 2.58
_YEARS_FOR_TREND = 3
_BATCH = 400  # regressions at a time: few enough to stay in the processor's cache


@dataclass(frozen=True)
class FarringtonSettings:
    years: int = 4
    alpha: float = 0.01
    min_count: int = 5  # in the last four weeks, below which there is no bound and no alarm

    def __post_init__(self) -> None:
        require_alpha(self.alpha)
        if self.years < 1:
            raise InputError(say("The baseline needs at least one year."))

    @property
    def needed_periods(self) -> int:
        """Weeks, the one assessed included."""
        return round(self.years * 365.25 / 7) + _HALF_WINDOW + 1


def farrington(
    counts: Floats, first_week: np.datetime64, settings: FarringtonSettings = FarringtonSettings(), start: int = 0
) -> Bounds:
    """`counts` is week x series, with NaN where missing. Rows before `start` serve only as history."""
    counts = np.maximum(counts, 0)
    mean, dispersion = np.full((2, *counts.shape), np.nan)
    weeks = np.arange(max(start, 0), len(counts))
    anniversaries = _weeks_to_anniversaries(first_week + 7 * weeks, settings.years)
    # Leap days give a few different layouts of the baseline; the weeks that share one are fitted together.
    for layout in np.unique(anniversaries, axis=0):
        back, design = _design(layout)
        alike = weeks[(anniversaries == layout).all(axis=1) & (weeks >= back.max())]
        cells = (alike[:, None] * counts.shape[1] + np.arange(counts.shape[1])).ravel()
        for first in range(0, len(cells), _BATCH):
            week, series = np.divmod(cells[first : first + _BATCH], counts.shape[1])
            history = counts[week[:, None] - back, series[:, None]]
            mean[week, series], dispersion[week, series] = _forecast(history, design, settings.years)

    bounded = ~np.isnan(mean) & (window_sum(np.nan_to_num(counts), 4) >= settings.min_count)
    upper = np.full(counts.shape, np.nan)
    upper[bounded] = count_quantile(1 - settings.alpha, mean[bounded], dispersion[bounded])
    score = (counts - mean) / np.sqrt(dispersion * np.maximum(mean, 0.1))
    return Bounds(upper, counts > upper, np.where(bounded, score, np.minimum(score, 0)))


def _weeks_to_anniversaries(dates: NDArray[np.datetime64], years: int) -> Ints:
    """Date x year: how many weeks back the week nearest the same date is, beginning with 0."""
    month = dates.astype("datetime64[M]")[:, None]
    same_date = (month - 12 * np.arange(years + 1)).astype("datetime64[D]") + (dates[:, None] - month)
    return np.asarray(np.round((dates[:, None] - same_date).astype(np.int64) / 7), dtype=np.int64)


def _design(anniversaries: Ints) -> tuple[Ints, Design]:
    """The baseline's weeks, counted back. Season 0 surrounds each anniversary; the others share the weeks between."""
    season = np.zeros(anniversaries[-1] + _HALF_WINDOW + 1, dtype=np.int64)
    for later, earlier in pairwise(anniversaries):
        between = np.arange(earlier - _HALF_WINDOW - 1, later + _HALF_WINDOW, -1)
        for number, block in enumerate(np.array_split(between, _SEASONS - 1), start=1):
            season[block] = number
    back = np.arange(_RECENT_WEEKS + 1, len(season))
    return back, Design(-back / back.max(), season[back])


def _forecast(history: Floats, design: Design, years: int) -> tuple[Floats, Floats]:
    """The mean and dispersion for each row of `history`; NaN unless half of it, and of its own season, is there."""
    present = ~np.isnan(history)
    counts = np.where(present, history, 0)
    mean, dispersion = np.full((2, len(history)), np.nan)
    waiting: Bools = (present.mean(axis=1) >= 0.5) & (present[:, design.season == 0].mean(axis=1) >= 0.5)
    for trend in (True, False) if years >= _YEARS_FOR_TREND else (False,):
        rows = np.flatnonzero(waiting)
        if len(rows):
            fit = fit_without_outbreaks(counts[rows], present[rows], design, trend, _OUTLIER)
            mean[rows], dispersion[rows] = fit.forecast, fit.dispersion
            # A trend that leads above every count seen is not believed.
            waiting[rows] = ~fit.converged | (fit.forecast > counts[rows].max(axis=1))
    return mean, dispersion


def count_quantile(level: float, mean: Floats, dispersion: Floats) -> Floats:
    """Of the negative binomial with variance `dispersion` x `mean`, which is Poisson's at a dispersion of 1."""

    def reaches(count: Floats, rows: Ints) -> Bools:
        centre, factor = np.maximum(mean[rows], 1e-12), dispersion[rows]
        spread = factor > 1 + 1e-9
        below = np.empty(len(rows))
        below[spread] = betainc(centre[spread] / (factor[spread] - 1), count[spread] + 1, 1 / factor[spread])
        below[~spread] = gammaincc(count[~spread] + 1, centre[~spread])
        return below >= level

    # Cantelli's inequality bounds the answer. The first two probes, around a skewed normal's, usually narrow it.
    deviation, normal = np.sqrt(dispersion * mean), ndtri(level)
    low, high = np.full(len(mean), -1.0), np.ceil(mean + deviation * np.sqrt(level / (1 - level)))
    guess = np.round(mean + normal * deviation + (normal**2 - 1) * (2 * dispersion - 1) / 6)
    probes = [guess + 1, guess - 2]
    while len(rows := np.flatnonzero(high - low > 1)):
        probe = probes.pop() if probes else np.floor((low + high) / 2)
        count = np.clip(probe[rows], low[rows] + 1, high[rows] - 1)
        enough = reaches(count, rows)
        high[rows[enough]], low[rows[~enough]] = count[enough], count[~enough]
    return np.asarray(high)
