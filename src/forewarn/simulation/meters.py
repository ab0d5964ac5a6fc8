"""Simulated meters, whose change in use is known."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from forewarn.panel import Bools, Floats

_HOURS = np.arange(24)


def day_shape(*peaks: tuple[int, float]) -> Floats:
    """Hours whose mean is 1, from peaks given as an hour and a height."""
    shape = 1 + sum(height * np.exp(-np.square((_HOURS - hour + 12) % 24 - 12) / 5) for hour, height in peaks)
    return np.asarray(shape / np.mean(shape))


USUAL_HOME, CONFINED_HOME, SHOP = (
    day_shape((8, 0.7), (22, 2)),
    day_shape((14, 1), (20, 2)),
    day_shape((11, 2), (16, 2.4)),
)


@dataclass(frozen=True)
class Weather:
    days: np.ndarray
    temperatures: Floats


def southern_weather(first: date, days: int, rng: np.random.Generator) -> Weather:
    """Coldest in July, with spells that last for days."""
    dates = np.datetime64(first) + np.arange(days)
    spells = np.convolve(rng.normal(0, 1.6, days + 19), 0.75 ** np.arange(20), "valid")
    season = np.cos(2 * np.pi * (dates - np.datetime64("2019-01-15")).astype(float) / 365.25)
    return Weather(dates, 15 + 7 * season + spells)


def daily_use(weather: Weather, heats: Bools, planted: Floats, rng: np.random.Generator) -> Floats:
    """Meter x day, in kWh. `planted` multiplies it. Some errors are shared by all meters, and last for days."""
    meters, days = len(heats), len(weather.days)
    heating = 1 + np.outer(heats * rng.uniform(0.04, 0.12, meters), np.maximum(16 - weather.temperatures, 0))
    shared = np.convolve(rng.normal(0, 0.008, days + 29), 0.85 ** np.arange(30), "valid")
    weekend = np.where(np.is_busday(weather.days), 1, 1.06)
    noise = rng.lognormal(0, 0.1, (meters, days)) * np.exp(shared)
    return np.asarray(rng.lognormal(1.9, 0.4, (meters, 1)) * heating * weekend * noise * planted)
