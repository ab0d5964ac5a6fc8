"""Six years of simulated weekly dengue, with an outbreak in the last."""

import numpy as np
import polars as pl

from forewarn.simulation.labelled import labelled_csv


def files(seed: int) -> dict[str, bytes]:
    weeks = np.arange(6 * 52)
    usual = 30 * np.exp(np.sin(2 * np.pi * weeks / 52.18))
    expected = usual * (1 + 2 * np.exp(-(((weeks - 285) / 4) ** 2)))
    counts = np.random.default_rng(seed).negative_binomial(40, 40 / (40 + expected))
    return {
        "dengue.csv": labelled_csv(pl.DataFrame({"Fecha": np.datetime64("2015-01-04") + 7 * weeks, "Casos": counts}))
    }
