"""The shape in which every method gives its estimates."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from forewarn.panel import Floats

LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
QUANTILES = ("q025", "q100", "q250", "q500", "q750", "q900", "q975")
ESTIMATED_DAYS = 29

# A surge: the week that ends today finally has this many times the cases of the week before, and this many more.
SURGE_RATIO = 1.5
SURGE_CASES = 20


@dataclass(frozen=True)
class Spread:
    """Estimates by day and place, the last row being `as_of`. NaN where there is no estimate."""

    mean: Floats  # day x place
    quantiles: Floats  # day x place x LEVELS


@dataclass(frozen=True)
class Estimates:
    """Confirmed cases as they will finally stand, of each day and of the week that ends on it."""

    daily: Spread
    weekly: Spread

    def to_frame(self, places: Sequence[str], as_of: date, name: str = "district") -> pl.DataFrame:
        """A row per place, date and window, in that order."""
        days = len(self.daily.mean)
        dates = np.datetime64(as_of, "D") - np.arange(days)[::-1]
        mean = np.stack([self.daily.mean, self.weekly.mean], axis=2).swapaxes(0, 1)
        quantiles = np.stack([self.daily.quantiles, self.weekly.quantiles], axis=2).swapaxes(0, 1)
        return pl.DataFrame(
            {
                name: pl.Series(places, dtype=pl.String).gather(np.repeat(np.arange(len(places)), 2 * days)),
                "date": np.tile(np.repeat(dates, 2), len(places)),
                "days": np.tile([1, 7], days * len(places)),
                "mean": mean.ravel(),
                **{column: quantiles[..., level].ravel() for level, column in enumerate(QUANTILES)},
            }
        ).fill_nan(None)


@dataclass(frozen=True)
class Nowcast:
    """What a method makes of one morning."""

    districts: Estimates
    totals: Estimates  # the places are those of `Panel.totals`
    surge_probability: Floats  # by district
