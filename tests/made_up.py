"""Small simulated tables that follow the published model exactly."""

from datetime import date, timedelta

import numpy as np
import polars as pl

FIRST_DAY = date(2020, 4, 1)
BACKGROUND, SIGNAL = 2e-5, 0.8
NAMES = ["Morón", "Lanús", "Quilmes", "Tigre", "José C. Paz", "Cañuelas"]


def day(number):
    return FIRST_DAY + timedelta(days=number)


def long_table(values, column, names=NAMES):
    days, districts = values.shape
    dates = [day(number) for number in range(days) for _ in range(districts)]
    return pl.DataFrame({"date": dates, "district": names[:districts] * days, column: values.ravel()})


def province(seed=0, days=70, names=NAMES, outbreak=None):
    """Calls, cases and districts. `outbreak` is the position of a district whose calls jump on the last days."""
    rng = np.random.default_rng(seed)
    population = np.linspace(200_000, 900_000, len(names)).astype(int)
    wave = np.exp(0.6 * np.sin(np.arange(days)[:, None] / 25 + rng.uniform(0, 6, len(names))))
    cases = rng.poisson(population * 8e-5 * wave)
    calls = rng.poisson(BACKGROUND * population + SIGNAL * cases)
    if outbreak is not None:
        calls[-3:, outbreak] += [15, 100, 180]
    regions = ["Norte", "Sur"] * len(names)
    districts = pl.DataFrame({"district": names, "population": population, "region": regions[: len(names)]})
    return long_table(calls, "calls", names), long_table(cases, "cases", names), districts


def write(folder, calls, cases, districts):
    """Saves the tables, and gives the flags that name them."""
    flags = []
    for name, table in (("calls", calls), ("cases", cases), ("districts", districts)):
        if table is not None:
            table.write_csv(folder / f"{name}.csv")
            flags += [f"--{name}", folder / f"{name}.csv"]
    return flags
