"""Intervals whose width is learnt from the errors of past mornings."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from forewarn.estimates.quantiles import ESTIMATED_DAYS, LEVELS, SURGE_CASES, SURGE_RATIO, Spread
from forewarn.estimates.replay import Replay
from forewarn.estimates.vintages import Vintages
from forewarn.panel import Floats

P = dict(df=5, hl=42, k=10, kd=14, w=1.0, fl=0.05)


@dataclass(frozen=True)
class Forecast:
    centre: Floats
    open: Floats
    relative: Floats

    def steady(self, count: Floats) -> Floats:
        return np.sign(count) * 2 / self.relative * np.arcsinh(self.relative * np.sqrt(np.abs(count)))

    def distance(self, outcome: Floats) -> Floats:
        return self.steady(self.open + outcome - self.centre + 0.375) - self.steady(self.open + 0.375)

    def at(self, distance: Floats) -> Floats:
        steady = (self.steady(self.open + 0.375) + distance).clip(0)
        count = (np.sinh(np.minimum(steady * self.relative / 2, 15)) / self.relative) ** 2
        return self.centre - self.open + (count - 0.375).clip(0)

    def __getitem__(self, where) -> "Forecast":
        return Forecast(self.centre[where], self.open[where], self.relative[where])


def _sums(values: Floats, days: int) -> Floats:
    rows = len(values) - days + 1
    total = values[:rows].copy()
    for shift in range(1, days):
        total += values[shift : shift + rows]
    return total


def forecast_of(replay: Replay, days: int) -> Forecast:
    open_ = _sums(replay.open, days)
    spread = _sums(np.sqrt(replay.variance) * np.abs(replay.final), days)
    return Forecast(_sums(replay.final, days), open_, np.hypot(spread / (open_ + 1e-9), P["fl"]).clip(None, 1.5))


def scales(forecast: Forecast, truth: Floats, left: Floats, vintages: Vintages) -> Floats:
    """By age and place."""
    mornings = vintages.mornings
    past = forecast[-ESTIMATED_DAYS:]
    days = vintages.days[-ESTIMATED_DAYS:].clip(0)
    outcome = truth[days]
    resolved = 1 - left[days] / (past.open + 1e-9)
    usable = (resolved > 0.5) & (past.open > 0) & ~np.isnan(outcome)
    error = np.abs(past.distance(np.where(usable, outcome, past.centre))) / np.sqrt(resolved.clip(0.5, 1))
    step = int(np.diff(mornings[:2]).sum()) or 1
    weight = usable * step * (0.5 ** ((mornings[-1] - mornings) / P["hl"]))[:, None] * np.minimum(past.open, 1)
    total, count = (weight * error).sum(axis=1), weight.sum(axis=1)
    places = error.shape[2]
    prior = P["k"] * np.sqrt(places)
    by_age = (total.sum(axis=1) + prior * 0.8) / (count.sum(axis=1) + prior)
    ages = np.arange(ESTIMATED_DAYS)
    near = np.exp(-np.abs(ages[:, None] - ages) / 4)
    near /= near.sum(axis=1, keepdims=True)
    own = (near @ (total / by_age[:, None]) + P["kd"]) / (near @ count + P["kd"])
    return by_age[:, None] * own / 0.95 * P["w"]


def spread_of(replay: Replay, days: int, vintages: Vintages, cases: Floats):
    forecast = forecast_of(replay, days)
    truth, left = cases.copy(), np.zeros_like(cases)
    rows = min(len(replay.final), len(cases))
    truth[-rows:], left[-rows:] = replay.final[-rows:, -1], replay.open[-rows:, -1]
    pad = ((days - 1, 0), (0, 0))
    truth, left = _sums(np.pad(truth, pad, constant_values=np.nan), days), _sums(np.pad(left, pad), days)
    scale = scales(forecast, truth, left, vintages)
    today = forecast[-ESTIMATED_DAYS:, -1]
    quantiles = today[..., None].at(scale[..., None] * stdtrit(P["df"], LEVELS))
    quantiles = np.where((today.open > 0)[..., None], quantiles, today.centre[..., None]).clip(0)
    return Spread(today.centre.clip(0), quantiles), today, scale


def surge_probability(today: Forecast, scale: Floats) -> Floats:
    before = today.centre[-8].clip(0)
    needed = np.maximum(SURGE_RATIO * before, before + SURGE_CASES)
    return stdtr(P["df"], -today[-1].distance(needed - 0.5) / scale[-1])
