"""A simulated population by age and sex, and its deaths if 15% of it had been infected."""

import numpy as np
import polars as pl

from forewarn.indicators.fatality import SPAIN_2020
from forewarn.simulation.labelled import labelled_csv

_THOUSANDS = np.array([80, 78, 76, 72, 62, 48, 38, 24, 10, 2])  # of each sex, by decade of age


def files(seed: int) -> dict[str, bytes]:
    ages = [f"{age} a {age + 9}" for age in range(0, 90, 10)] + ["90 y más"]
    groups = pl.DataFrame({"Edad": np.repeat(ages, 2), "Sexo": ["Mujer", "Varón"] * len(ages)})
    people = np.repeat(1000 * _THOUSANDS, 2)
    deaths = np.random.default_rng(seed).poisson(0.15 * people * SPAIN_2020.by_year()[:100:10].ravel())
    return {
        "edades.csv": labelled_csv(groups.with_columns(Población=people)),
        "muertes.csv": labelled_csv(groups.with_columns(Fallecidos=deaths)),
    }
