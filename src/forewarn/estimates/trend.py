"""A Kalman filter for counts that are partly known, run for every morning and place at once."""

from dataclasses import dataclass

import numpy as np

from forewarn.panel import Floats


@dataclass(frozen=True)
class Dynamics:
    """How a log rate moves from day to day, and how unsteady the share published is. Standard deviations."""

    level: float
    slope: float
    damping: float
    reporting: float


@dataclass(frozen=True)
class Filtered:
    final: Floats  # day x morning x place
    variance: Floats  # of the log of `final`, beyond Poisson noise
    clues: Floats  # clue x day x morning x place: directions in which the log of `final` may be wrong


def follow(
    known: Floats, share: Floats, exposure: Floats, scatter: Floats, dynamics: Dynamics, signals: Floats, kept: int
) -> Filtered:
    """Estimate the final counts of the last `kept` days, taken to be `exposure` times a drifting rate."""
    counts = known.clip(0)
    seen = share[:14] * exposure[:14]
    overall = (counts.sum(axis=0) + 0.5) / ((share * exposure).sum(axis=0) + 1e-9)
    level = np.log((counts[:14].sum(axis=0) + 0.5) / (seen.sum(axis=0) + 0.5 / overall)).clip(None, 25)
    slope, average = np.zeros_like(level), level.copy()
    level_variance, covariance = np.ones_like(level), np.zeros_like(level)
    slope_variance = np.full_like(level, dynamics.slope**2 / (1 - dynamics.damping**2))
    signal_level, signal_slope = signals[:, 0].copy(), np.zeros_like(signals[:, 0])
    carried, started = np.zeros_like(level), np.zeros(level.shape, dtype=bool)
    final, variance = np.empty((kept, *level.shape)), np.empty((kept, *level.shape))
    clues = np.empty((2 + len(signals), kept, *level.shape))
    damping = dynamics.damping
    for day in range(len(known)):
        slope *= damping
        covariance *= damping
        slope_variance = damping**2 * slope_variance + dynamics.slope**2
        level += slope
        carried += slope
        level_variance = np.minimum(level_variance + 2 * covariance + slope_variance + dynamics.level**2, 2)
        covariance += slope_variance
        signal_slope *= damping
        signal_level += signal_slope

        part, count = share[day], counts[day]
        expected = np.exp(level) * exposure[day] + 1e-9
        unsteady = dynamics.reporting**2 * (1 - part) ** 2 / np.sqrt(part + 1e-9)
        surprise = signals[:, day] - signal_level
        row = day - len(known) + kept
        if row >= 0:
            prior = level_variance + scatter
            spread = 1 + prior * expected
            # The weight of the count so far, per unit of share.
            pull = spread / (part * spread + np.abs(1 - part) + unsteady * part * expected)
            left = (1 - pull * part).clip(0)
            final[row] = left * expected + pull * known[day]
            variance[row] = prior * left
            lean = left * expected / np.maximum(final[row], left * expected + 1e-9)
            clues[0, row], clues[1, row], clues[2:, row] = (
                lean * carried,
                lean * (average - level + carried),
                lean * surprise,
            )

        due = expected * part
        dispersion = 1 + due * (scatter + unsteady)
        # A gamma-Poisson step, which unlike a step in logs is at ease with zeros.
        rate = level_variance / dispersion
        step = np.log((1 + rate * count) / (1 + rate * due))
        gain = rate * (count + due) / 2
        gain /= 1 + gain
        limit = P["rob"] * np.sqrt(gain * level_variance)
        step = np.where(step < -limit, -limit, step)
        tilt = covariance / level_variance
        level += step
        slope += tilt * step
        signal_level += gain * surprise
        signal_slope += tilt * gain * surprise
        carried *= 1 - np.minimum(part, 1) ** 2
        average += 0.12 * np.minimum(part, 1) * (level - average)
        slope_variance -= tilt * covariance * gain
        covariance *= 1 - gain
        level_variance *= 1 - gain
    return Filtered(final, variance, clues)


P = dict(rob=2.5)
