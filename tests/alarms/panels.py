"""Panels of calls alone, for the tests of alarms."""

from datetime import date

import numpy as np
import polars as pl

from forewarn.panel import Panel

A_MONDAY = date(2020, 1, 6)


def panel_of(calls, holidays=(), first_day=A_MONDAY, names=None):
    days, districts = calls.shape
    unknown = np.full(calls.shape, np.nan)
    names = names or tuple(map(str, range(districts)))
    return Panel(first_day, names, unknown[0], calls.astype(float), unknown, 0, np.isin(np.arange(days), holidays))


def counts(mean, days, districts, spread=0.0, seed=0):
    """Poisson counts, or negative binomial ones with `spread` as the extra relative deviation."""
    rng = np.random.default_rng(seed)
    noise = rng.gamma(spread**-2, spread**2, (days, districts)) if spread else np.ones((days, districts))
    return rng.poisson(mean * noise).astype(float)


def real_calls(folder):
    rows = pl.read_csv(folder / "calls.csv", try_parse_dates=True)
    wide = rows.pivot("district", index="date", values="calls").sort("date").upsample("date", every="1d")
    return panel_of(wide.drop("date").cast(pl.Float64).to_numpy(), (), wide["date"][0], tuple(wide.columns[1:]))
