"""The endemic channel (canal or corredor endémico): each week beside the same week of earlier years."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from forewarn.alarms.bounds import Bounds, require_alpha, standardised
from forewarn.alarms.weeks import Calendar, week_numbers
from forewarn.messages import InputError, say
from forewarn.panel import Floats, Ints

Form = Literal["quartiles", "geometric"]
ZONES = ("success", "safety", "alert", "epidemic")
LEAST_YEARS = 3


@dataclass(frozen=True)
class ChannelSettings:
    form: Form = "quartiles"
    years: int = 5  # looked back over; a week is assessed when at least three of them have it
    alpha: float = 0.025  # each side of the geometric mean's confidence interval
    calendar: Calendar = "iso"
    skip_years: tuple[int, ...] = ()  # epidemic years, to leave out of the channel

    def __post_init__(self) -> None:
        require_alpha(self.alpha)
        if self.years < LEAST_YEARS:
            raise InputError(say("The endemic channel needs at least {least} years.", least=LEAST_YEARS))

    @property
    def needed_periods(self) -> int:
        """Weeks, the one assessed included; one more where they hold a week 53."""
        return 52 * LEAST_YEARS + 1


@dataclass(frozen=True)
class Channel(Bounds):
    lower: Floats
    middle: Floats
    zone: Ints  # position in ZONES; -1 where the week cannot be assessed


def endemic_channel(
    counts: Floats, first_week: np.datetime64, settings: ChannelSettings = ChannelSettings()
) -> Channel:
    """`counts` is week x series, with NaN where missing. `first_week` is any day of its first week."""
    counts = np.maximum(counts, 0)
    earlier = _same_week_in_earlier_years(counts, first_week, settings)
    known = (~np.isnan(earlier)).sum(axis=0)
    enough = known >= LEAST_YEARS
    lines = np.full((3, *counts.shape), np.nan)
    if settings.form == "quartiles":
        lines[:, enough] = _quartiles(earlier[:, enough], known[enough])
    else:
        lines[:, enough] = _geometric_interval(earlier[:, enough], known[enough], settings.alpha)
    lower, middle, upper = np.round(lines, 9)  # so that a count equal to every earlier one is not above them
    score = standardised(counts - middle, upper - middle)
    zone = (counts >= lower).astype(np.int64) + (counts > middle) + (counts > upper)
    return Channel(upper, counts > upper, score, lower, middle, np.where(np.isnan(score), -1, zone))


def _same_week_in_earlier_years(counts: Floats, first_week: np.datetime64, settings: ChannelSettings) -> Floats:
    """Years back x week x series. A year without a week 53 offers the mean of its week 52 and the week after."""
    years, numbers = week_numbers(first_week + 7 * np.arange(len(counts)), settings.calendar)
    row = years - years[:1] + settings.years
    table = np.full((row.max(initial=0) + 2, 54, counts.shape[1]), np.nan)
    table[row, numbers] = np.where(np.isin(years, settings.skip_years)[:, None], np.nan, counts)
    short = np.setdiff1d(row, row[numbers == 53])
    table[short, 53] = (table[short, 52] + table[short + 1, 1]) / 2
    return table[row - np.arange(1, settings.years + 1)[:, None], numbers]


def _quartiles(earlier: Floats, known: Ints) -> Floats:
    """Interpolated as a spreadsheet's QUARTILE does. numpy's nanquantile would loop over the weeks."""
    ranked, column = np.sort(earlier, axis=0), np.arange(len(known))
    position = np.array([[0.25], [0.5], [0.75]]) * (known - 1)
    below = position.astype(np.int64)
    return np.asarray(ranked[below, column] + (position - below) * (ranked[below + 1, column] - ranked[below, column]))


def _geometric_interval(earlier: Floats, known: Ints, alpha: float) -> Floats:
    """Bortman's (1999) form: a t interval for the mean of the logarithms, with 1 added so that zeros have one."""
    logs = np.log1p(earlier)
    mean = np.nansum(logs, axis=0) / known
    error = np.sqrt(np.nansum((logs - mean) ** 2, axis=0) / (known - 1) / known)
    reach = stdtrit(np.arange(len(earlier)), 1 - alpha)[known - 1] * error
    return np.maximum(np.expm1([mean - reach, mean, mean + reach]), 0)
