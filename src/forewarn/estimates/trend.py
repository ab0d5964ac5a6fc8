"""A Kalman filter for counts that are partly known, run for every morning and place at once."""

from dataclasses import dataclass

import numpy as np

from forewarn.panel import Floats

# The furthest that one day may move the level, in standard deviations. Holidays and outages make false falls;
# rises are more often real, but a backlog is not.
LARGEST_FALL = 2.0
LARGEST_RISE = 4.0

# Cases come in chains, so a rate of a few cases a day wanders more than one of hundreds: by this variance over it.
CLUSTERING = 0.05

FLARE_UP_CASES = 5.0  # a day; above this the filter needs no help to follow a rise
LARGEST_VARIANCE = 2.0
AVERAGE_GAIN = 0.12


@dataclass(frozen=True)
class Dynamics:
    """Daily standard deviations of a log rate and its slope, and that of the log odds of being published."""

    level: float
    slope: float
    damping: float
    reporting: float


@dataclass(frozen=True)
class Series:
    """What the filter follows. Arrays broadcast to day x morning x place."""

    known: Floats
    share: Floats  # of the final count that `known` is expected to be
    exposure: Floats  # the final count is this times the rate
    scatter: Floats  # morning x place
    signals: Floats  # signal x day x morning x place, in logs


@dataclass(frozen=True)
class Filtered:
    """Day x morning x place."""

    final: Floats
    variance: Floats  # of the log of `final`, beyond Poisson noise
    lean: Floats  # the part of `final` that rests on the trend and not on the day's own reports
    # Directions in which the log of `final` may be wrong: the trend carried forward, the way back to the recent
    # average, and then the surprise in each signal.
    clues: Floats


class _State:
    """A log rate with a damped slope, and the signals followed with the same gains.

    So a signal's surprise is just the part of its movement that the labs have not yet had the chance to show.
    """

    def __init__(self, series: Series, dynamics: Dynamics) -> None:
        self.dynamics = dynamics
        counts, seen = series.known.clip(0), series.share * series.exposure
        overall = (counts.sum(axis=0) + 0.5) / np.maximum(seen.sum(axis=0), 1e-3)
        self.level = np.log((counts[:7].sum(axis=0) + 0.5) / (seen[:7].sum(axis=0) + 0.5 / overall))
        self.average = self.level.copy()
        self.slope, self.carried, self.covariance = np.zeros((3, *self.level.shape))
        self.variance = np.ones_like(self.level)
        self.recent_cases, self.recent_exposure, self.recent_days = np.zeros((3, *self.level.shape))
        self.slope_variance = np.full_like(self.level, dynamics.slope**2 / (1 - dynamics.damping**2))
        self.signals, self.signal_slopes = series.signals[:, 0].copy(), np.zeros_like(series.signals[:, 0])

    def advance(self, exposure: Floats) -> Floats:
        """Move on a day, and give the count expected on it."""
        damping = self.dynamics.damping
        self.slope *= damping
        self.level += self.slope
        self.carried += self.slope
        self.signal_slopes *= damping
        self.signals += self.signal_slopes
        self.covariance *= damping
        self.slope_variance = damping**2 * self.slope_variance + self.dynamics.slope**2
        self.variance += 2 * self.covariance + self.slope_variance + self.dynamics.level**2
        expected = np.exp(self.level) * exposure + 1e-9
        self.variance = np.minimum(self.variance + CLUSTERING / (expected + 1), LARGEST_VARIANCE)
        self.covariance += self.slope_variance
        return np.asarray(expected)

    def observe(self, count: Floats, due: Floats, scatter: Floats, surprise: Floats, share: Floats) -> None:
        # A gamma-Poisson step, which unlike a step in logs is at ease with zeros.
        rate = self.variance / (1 + due * scatter) * (count >= 0) * (share > 0)
        count = np.maximum(count, 0)
        step = np.log((1 + rate * count) / (1 + rate * due))
        gain = rate * (np.minimum(count, 3 * due + 10) + due) / 2
        gain /= 1 + gain
        deviation = np.sqrt(gain * self.variance)
        step = np.minimum(np.maximum(step, -LARGEST_FALL * deviation), LARGEST_RISE * deviation)
        tilt = self.covariance / self.variance
        self.level += step
        self.slope += tilt * step
        self.signals += gain * surprise
        self.signal_slopes += tilt * gain * surprise
        self.slope_variance -= tilt * self.covariance * gain
        self.covariance *= 1 - gain
        self.variance *= 1 - gain
        share = np.minimum(share, 1)
        self.carried *= 1 - share**2
        self.average += AVERAGE_GAIN * share * (self.level - self.average)

    def catch_up(self, count: Floats, exposure: Floats, share: Floats) -> None:
        """After weeks of zeros the level is too low to climb out in time: lift it to half the last days' rate."""
        self.recent_cases = 0.75 * self.recent_cases + np.maximum(count, 0)
        self.recent_exposure = 0.75 * self.recent_exposure + exposure * share
        self.recent_days = 0.75 * self.recent_days + share
        floor = np.minimum(self.recent_cases / 2, FLARE_UP_CASES * self.recent_days) / (self.recent_exposure + 1e-9)
        lift = np.maximum(np.log(floor + 1e-300) - self.level, 0) * (share > 0.25)
        self.level += lift
        self.variance += lift**2


def follow(series: Series, dynamics: Dynamics, kept: int) -> Filtered:
    """Estimate the final counts of the last `kept` days of each window."""
    state = _State(series, dynamics)
    shape = (kept, *state.level.shape)
    final, variance, lean = np.empty(shape), np.empty(shape), np.empty(shape)
    clues = np.empty((2 + len(series.signals), *shape))
    for day, (known, share) in enumerate(zip(series.known, series.share, strict=True)):
        expected = state.advance(series.exposure[day])
        unsteady = (dynamics.reporting * (1 - share)) ** 2 / np.sqrt(share + 1e-9)
        surprise = series.signals[:, day] - state.signals
        if (row := day - len(series.known) + kept) >= 0:
            # Weigh `expected` against `known / share` by their variances, in a form that holds at share 0.
            prior = state.variance + series.scatter
            spread = 1 + prior * expected
            pull = spread / (share * spread + np.abs(1 - share) + unsteady * share * expected)
            left = np.where(share == 1, 0, np.maximum(1 - pull * share, 0))
            final[row], variance[row] = left * expected + pull * known, left * prior
            lean[row] = left * expected / np.maximum(final[row], left * expected + 1e-9)
            clues[0, row], clues[1, row] = state.carried, state.average - state.level + state.carried
            clues[2:, row] = surprise
        state.observe(known, expected * share, series.scatter + unsteady, surprise, share)
        state.catch_up(known, series.exposure[day], share)
    clues *= lean
    return Filtered(final, variance, lean, clues)
