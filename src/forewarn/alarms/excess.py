"""Which districts have more calls than their past, the calendar and all the others predict."""

from dataclasses import dataclass

import numpy as np

from forewarn.alarms.baseline import FIRST_DAYS, Baseline, follow_baseline, pool_districts
from forewarn.alarms.budget import thresholds
from forewarn.alarms.rhythm import calendar_factors
from forewarn.alarms.running import lagged, run_lengths, window_sum
from forewarn.alarms.surprise import GUARD, measure_surprise
from forewarn.messages import InputError, say
from forewarn.panel import Bools, Floats, Ints, Panel

CHART_DAYS = 29
NEEDED_DAYS = FIRST_DAYS + GUARD
_WINDOWS = (1, 2, 3, 7)  # days over which calls are quoted to the reader
_WATCH_BUDGETS = 4  # `elevated` may spend this many times the alarms' budget


@dataclass(frozen=True)
class ExcessSettings:
    false_alarms: float = 0.01  # per district and day
    min_count: int = 5  # calls in the quoted window, below which there is no alarm

    def __post_init__(self) -> None:
        if not 0 < self.false_alarms <= 0.2:
            raise InputError(
                say(
                    "The budget of false alarms is {budget}, but must be above 0 and at most 0.2. "
                    "For 1 per 100 district-days, write 0.01.",
                    budget=self.false_alarms,
                )
            )
        if self.min_count < 0:
            raise InputError(say("The minimum count is {count}, but must be 0 or more.", count=self.min_count))


@dataclass(frozen=True)
class Territory:
    """A rise everywhere at once. A single district never has one: its own alarm says as much."""

    rising: bool
    observed: float
    expected: float  # NaN where the territory cannot be assessed
    window_days: int
    days_running: int


@dataclass(frozen=True)
class Excess:
    """By district, on the panel's last day."""

    score: Floats  # in standard deviations; NaN where today's calls are missing or the history is too short
    alarm: Bools
    elevated: Bools  # over a lower bar; true for every alarm too
    window_days: Ints
    observed: Floats  # calls over the last `window_days`
    expected: Floats
    days_running: Ints  # 1 for a new alarm, 0 for none
    expected_daily: Floats  # the last 29 days (or all there are) x district
    threshold: float
    needed_days: int
    territory: Territory


@dataclass(frozen=True)
class ExcessHistory:
    """Day x district: each row is what that morning's assessment said."""

    score: Floats
    eligible: Bools  # enough calls for an alarm, and more than expected
    threshold: Floats  # by day
    window_days: Ints
    expected_daily: Floats

    @property
    def alarm(self) -> Bools:
        return self.eligible & (self.score > self.threshold[:, None])


def assess_excess(panel: Panel, settings: ExcessSettings = ExcessSettings()) -> Excess:
    calls, calendar, baseline = _prepare(panel)
    history = _history(calls, baseline, settings)
    alarm, score = history.alarm, history.score[-1]
    watch = thresholds(history.score, history.eligible, min(_WATCH_BUDGETS * settings.false_alarms, 0.3))[-1]
    observed, expected = _window_totals(calls, history.expected_daily, history.window_days[-1])
    return Excess(
        score=score,
        alarm=alarm[-1],
        elevated=alarm[-1] | (history.eligible[-1] & (score > watch)),
        window_days=history.window_days[-1],
        observed=observed,
        expected=expected,
        days_running=run_lengths(alarm, ~np.isnan(history.score)),
        expected_daily=history.expected_daily[-CHART_DAYS:],
        threshold=float(history.threshold[-1]),
        needed_days=NEEDED_DAYS,
        territory=_territory(calls, calendar, baseline, history, settings),
    )


def excess_history(panel: Panel, settings: ExcessSettings = ExcessSettings()) -> ExcessHistory:
    """Every morning's scores and alarms at the cost of one."""
    calls, _, baseline = _prepare(panel)
    return _history(calls, baseline, settings)


def _prepare(panel: Panel) -> tuple[Floats, Floats, Baseline]:
    calls = np.maximum(panel.calls, 0)  # a downward correction is not a count
    calendar = calendar_factors(calls, panel.weekdays, panel.holidays)
    return calls, calendar, follow_baseline(calls, calendar)


def _history(calls: Floats, baseline: Baseline, settings: ExcessSettings) -> ExcessHistory:
    score = measure_surprise(calls, baseline)
    expected_daily = baseline.exposure * lagged(baseline.rate, GUARD, np.nan)
    window_days, observed, excess = _plainest_window(calls, expected_daily)
    eligible = (observed >= settings.min_count) & (excess > 0)
    threshold = thresholds(score, eligible, settings.false_alarms)
    return ExcessHistory(score, eligible, threshold, window_days, expected_daily)


def _plainest_window(calls: Floats, expected_daily: Floats) -> tuple[Ints, Floats, Floats]:
    """The run of whole days, ending on each day, in which the excess stands out most; its calls; and how far."""
    known = ~np.isnan(calls + expected_daily)
    calls_so_far = np.where(known, calls, 0).cumsum(axis=0)
    expected_so_far = np.where(known, expected_daily, 0).cumsum(axis=0)
    window_days, best_observed = np.ones(calls.shape, dtype=np.int64), np.zeros(calls.shape)
    best = np.full(calls.shape, -np.inf)
    for days in _WINDOWS:
        observed = calls_so_far - lagged(calls_so_far, days)
        expected = expected_so_far - lagged(expected_so_far, days)
        excess = (observed - expected) / np.sqrt(expected + 1)
        better = excess > best
        window_days, best_observed = np.where(better, days, window_days), np.where(better, observed, best_observed)
        best = np.maximum(best, excess)
    return window_days, best_observed, best


def _window_totals(calls: Floats, expected_daily: Floats, window_days: Ints) -> tuple[Floats, Floats]:
    """Observed and expected calls by district, over the days of its window that have both."""
    calls, expected = calls[-max(_WINDOWS) :], expected_daily[-max(_WINDOWS) :]
    counted = (np.arange(len(calls))[::-1, None] < window_days) & ~np.isnan(calls + expected)
    return (
        np.where(counted[-1], calls.sum(axis=0, where=counted), calls[-1]),
        np.where(counted[-1], expected.sum(axis=0, where=counted), np.nan),
    )


def _territory(
    calls: Floats, calendar: Floats, baseline: Baseline, districts: ExcessHistory, settings: ExcessSettings
) -> Territory:
    """The districts, pooled, are assessed as a single district is: against their own past and the calendar."""
    pooled, reporting = pool_districts(calls, baseline)
    whole = _history(pooled[:, None], follow_baseline(pooled[:, None], calendar * reporting), settings)
    total = np.where(
        np.isnan(pooled), np.nan, calls.sum(axis=1, where=~np.isnan(calls + lagged(baseline.rate, 1, np.nan)))
    )
    # A rise that is mostly in districts with an alarm of their own is not a rise everywhere.
    local = (calls - districts.expected_daily).sum(axis=1, where=districts.alarm)
    general = np.nan_to_num(total - whole.expected_daily[:, 0])
    rising = whole.alarm & (window_sum(local, 3) < window_sum(general, 3) / 2)[:, None]
    observed, expected = _window_totals(total[:, None], whole.expected_daily, whole.window_days[-1])
    return Territory(
        rising=bool(rising[-1, 0]),
        observed=float(observed[0]),
        expected=float(expected[0]),
        window_days=int(whole.window_days[-1, 0]),
        days_running=int(run_lengths(rising, ~np.isnan(whole.score))[0]),
    )
