"""Simulated epidemics with known final counts. They share no code and no constants with the estimator."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from forewarn.panel import Panel, Reports

MONDAY = date(2024, 1, 1)
CASE_WEEK = np.array([1.25, 1.15, 1.1, 1.05, 1.0, 0.8, 0.65])
CALL_WEEK = np.array([1.3, 1.1, 1.0, 1.0, 1.0, 0.85, 0.75])
DELAYS = np.array([0.1, 0.25, 0.25, 0.15, 0.1, 0.06, 0.04, 0.03, 0.02])


@dataclass(frozen=True)
class Epidemic:
    panel: Panel  # with every case, also those of the last days: cut it with `on`
    truth: np.ndarray

    def on(self, day):
        return self.panel.known_on(self.panel.date_of(day % self.panel.days))

    def week(self, day):
        day %= self.panel.days
        return self.truth[day - 6 : day + 1].sum(axis=0)

    def changed(self, **fields):
        return Epidemic(replace(self.panel, **fields), self.truth)


def wander(rng, shape, deviation, persistence):
    """A stationary autoregression along the first axis."""
    path = rng.normal(0, deviation, shape)
    for day in range(1, shape[0]):
        path[day] = persistence * path[day - 1] + np.sqrt(1 - persistence**2) * path[day]
    return path


def waves(rng, days, places, deviation):
    """Smooth rises and falls in logs, lasting weeks."""
    kernel = np.exp(-(((np.arange(days + 60) - 30 - np.arange(days)[:, None]) / 12) ** 2))
    return deviation * (kernel / np.linalg.norm(kernel[0])) @ rng.normal(size=(days + 60, places))


def epidemic(seed=0, days=150, districts=12, size=30.0, calls="useful", lead=0, lab_delay=7, scatter=0.1, swing=1.0):
    """`calls` are "useful", or "misleading": they then follow waves of their own."""
    rng = np.random.default_rng(seed)
    sizes = size * np.exp(np.linspace(-1.5, 1.5, districts) * (districts > 1))

    def rates():
        logs = waves(rng, days + lead, 1, 0.5) + waves(rng, days + lead, districts, 0.25)
        return sizes * np.exp(swing * (logs + wander(rng, logs.shape, 0.15, 0.95)))

    def counts(mean, week):
        return rng.poisson(mean * week[np.arange(days) % 7, None] * rng.gamma(scatter**-2, scatter**2, mean.shape))

    rate = rates()
    cases = counts(rate[:days], CASE_WEEK).astype(float)
    called = counts(0.5 * sizes + 3 * (rate if calls == "useful" else rates())[lead:], CALL_WEEK).astype(float)
    names = tuple(f"d{number}" for number in range(districts))
    regions = tuple("ab"[number % 2] for number in range(districts))
    return Epidemic(
        Panel(MONDAY, names, 1e4 * sizes, called, cases, lab_delay, np.zeros(days, bool), None, None, regions), cases
    )


def published(outbreak, delays=DELAYS, seed=0, moved=None):
    """Give each case a report date. `delays` is by age, or district x age; `moved` maps report days to later ones."""
    split = np.random.default_rng(seed).multinomial(outbreak.truth.astype(int), delays / delays.sum(-1, keepdims=True))
    day, district, delay = np.nonzero(split)
    report_day = day + delay if moved is None else moved(day + delay)
    return outbreak.changed(reports=Reports(day, report_day, district, split[day, district, delay].astype(float)))


def held(quantiles, truth):
    """The shares of `truth` inside the 50% and the 95% intervals."""
    quantiles, truth = np.reshape(quantiles, (-1, 7)), np.ravel(truth)
    return tuple(float(np.mean((quantiles[:, low] <= truth) & (truth <= quantiles[:, -1 - low]))) for low in (2, 0))
