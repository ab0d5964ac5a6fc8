"""Simulated epidemics with a known reproduction number or growth. They share no code with the estimators."""

from datetime import date

import numpy as np
from scipy import stats

from forewarn.estimates import fused
from forewarn.panel import Panel, Reports

WEEK = np.array([1.25, 1.15, 1.1, 1.05, 1.0, 0.8, 0.65])
DELAYS = np.array([0.1, 0.25, 0.25, 0.15, 0.1, 0.06, 0.04, 0.03, 0.02])


def recorded(rng, mean, scatter=0.15, week=WEEK):
    """Counts with a weekly rhythm and more than Poisson's scatter."""
    rough = rng.gamma(scatter**-2, scatter**2, mean.shape) if scatter else 1
    return rng.poisson(mean * week[np.arange(len(mean)) % 7, None] * rough).astype(float)


def serial_days(mean=4.7, deviation=2.9):
    """A shifted gamma density, shared between whole days by numerical integration."""
    delay = np.arange(0.0005, 60, 0.001)
    density = stats.gamma.pdf(delay, ((mean - 1) / deviation) ** 2, scale=deviation**2 / (mean - 1))
    shares = (1 - np.abs(1 + delay - np.arange(41)[:, None])).clip(0) @ density
    return shares / shares.sum()


def renewed(rng, reproduction, level, draw=None):
    """Cases that cause cases, after a steady start. Also gives the true number of each 7-day window."""
    serial = serial_days()
    cases = np.ones((40 + len(reproduction), reproduction.shape[1])) * level
    force = np.empty(reproduction.shape)
    for day, number in enumerate(reproduction):
        force[day] = serial[:0:-1] @ cases[day : day + 40]
        cases[day + 40] = (draw or rng.poisson)(number * force[day])
    in_window = np.tri(len(force)) - np.tri(len(force), k=-7)
    return cases[40:], in_window @ (reproduction * force) / (in_window @ force + 1e-300)


def wandering(rng, days, places):
    """Reproduction numbers that swing around 1 over two or three months, each place on its own."""
    period, phase = rng.uniform(55, 90, places), rng.random(places)
    return np.exp(0.22 * np.sin(2 * np.pi * (np.arange(days)[:, None] / period + phase)))


def seir_onsets(basic, population, infectious=20.0, latent_days=2.5, infectious_days=2.5, rng=None):
    """In small steps, person by person if given `rng`. Gives daily onsets and the effective reproduction number."""
    steps = 50
    move = (lambda people, rate: people * rate / steps) if rng is None else _chance(rng, steps)
    kind = float if rng is None else int
    ill = np.full(basic.shape[1], infectious, dtype=kind)
    exposed = ill * bool(latent_days)
    susceptible = (population - ill - exposed).astype(kind)
    onsets, effective = np.zeros((2, *basic.shape))
    for day, number in enumerate(basic):
        for _ in range(steps):
            infected = move(susceptible, number / infectious_days * ill / population)
            sickened = move(exposed, 1 / latent_days) if latent_days else infected
            ill = ill + sickened - move(ill, 1 / infectious_days)
            susceptible, exposed = susceptible - infected, exposed + infected - sickened
            onsets[day] += sickened
        effective[day] = number * susceptible / population
    return onsets, effective


def _chance(rng, steps):
    return lambda people, rate: rng.binomial(people, rate / steps)


def morning_of(rng, cases, day, by_report=True):
    """The panel as known on `day`, with laboratory delays and no calls, and the estimates made from it."""
    days, places = cases.shape
    split = rng.multinomial(cases.astype(int), DELAYS)
    when, place, delay = np.nonzero(split)
    reports = Reports(when, when + delay, place, split[when, place, delay].astype(float)) if by_report else None
    names = tuple(map(str, range(places)))
    panel = Panel(
        date(2024, 1, 1), names, np.full(places, 1e6), cases * np.nan, cases, 7, np.zeros(days, bool), reports
    )
    known = panel.known_on(panel.date_of(day))
    return known, fused.nowcast(known, use_calls=False).districts


def held(lower, truth, upper):
    """The share of the assessed cells whose interval holds the truth."""
    return float(((lower <= truth) & (truth <= upper))[~np.isnan(lower)].mean())
