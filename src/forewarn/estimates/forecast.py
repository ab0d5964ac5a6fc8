"""The distribution around a point estimate, before its width is fitted to past errors."""

from dataclasses import dataclass
from types import EllipsisType

import numpy as np
from scipy.special import stdtr, stdtrit

from forewarn.estimates.quantiles import LEVELS
from forewarn.estimates.replay import Replay
from forewarn.panel import Floats

# Errors follow Student's t: backlogs and turning points make large ones commoner than a normal law allows.
DEGREES_OF_FREEDOM = 8
MEAN_ERROR = 0.884  # the mean absolute value of that law
_STANDARD_QUANTILES = stdtrit(DEGREES_OF_FREEDOM, LEVELS)
_ANSCOMBE = 3 / 8

Index = int | slice | None | EllipsisType


@dataclass(frozen=True)
class Forecast:
    """A count whose unsettled part `u` has a variance of about `u + (relative * u) ** 2`."""

    centre: Floats
    unsettled: Floats
    relative: Floats

    def __getitem__(self, where: Index | tuple[Index, ...]) -> "Forecast":
        return Forecast(self.centre[where], self.unsettled[where], self.relative[where])

    def error(self, outcome: Floats) -> Floats:
        """How far `outcome` is above the centre, in standard deviations."""
        return self._steadied(self.unsettled + outcome - self.centre) - self._steadied(self.unsettled)

    def quantiles(self, scale: Floats) -> Floats:
        """With a last axis for `LEVELS`. Whole numbers, unless nothing is unsettled and the count is not whole."""
        each = self[..., None]
        steadied = each._steadied(each.unsettled) + scale[..., None] * _STANDARD_QUANTILES
        unsettled = (np.sinh((steadied * each.relative / 2).clip(0, 15)) / each.relative) ** 2 - _ANSCOMBE
        # Where next to nothing is expected the curve is too generous. This is Markov's bound for twice the centre.
        unsettled = unsettled.clip(0, 2 * each.unsettled / (1 - LEVELS))
        counts = np.rint(each.centre - each.unsettled + unsettled)
        return np.where(each.unsettled > 0, counts, each.centre).clip(0)

    def chance_of(self, at_least: Floats, scale: Floats) -> Floats:
        """The probability that the count reaches `at_least`."""
        edge = np.ceil(at_least) - 0.5
        chance = stdtr(DEGREES_OF_FREEDOM, -self.error(edge) / scale)
        certain = (self.unsettled == 0) | (self.centre - self.unsettled > edge)
        return np.where(certain, self.centre > edge, chance)

    def _steadied(self, count: Floats) -> Floats:
        """Like a square root for small counts and a logarithm for large ones, so that errors have one size."""
        count = count + _ANSCOMBE
        return np.asarray(np.copysign(2 / self.relative * np.arcsinh(self.relative * np.sqrt(np.abs(count))), count))


def forecast_of(replay: Replay, days: int) -> Forecast:
    """Of the sums of `days` days. Their errors come mostly from one trend, so deviations add, not variances."""
    unsettled = running_sums(replay.unsettled, days)
    deviation = running_sums(np.sqrt(replay.shared_variance + replay.own_variance) * np.abs(replay.final), days)
    relative = np.sqrt((deviation / (unsettled + _ANSCOMBE)) ** 2 + 0.05**2).clip(None, 1.5)
    return Forecast(running_sums(replay.final, days), unsettled, relative)


def running_sums(values: Floats, days: int) -> Floats:
    """Along the first axis, which loses `days - 1` rows. Unlike a difference of cumulative sums, zeros stay exact."""
    rows = len(values) - days + 1
    total = values[:rows].copy()
    for shift in range(1, days):
        total += values[shift : shift + rows]
    return total
