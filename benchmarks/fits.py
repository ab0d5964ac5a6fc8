"""The two groups beside the paper's figures, and how often the fits' intervals hold a simulated truth.

python benchmarks/fits.py
"""

import warnings
from pathlib import Path

import numpy as np
import polars as pl

import forewarn

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
PEOPLE, TRIALS = 5_000_000, 30
REAL = [
    ("spain/spain.csv", 47_000_000, {"series": "deaths"}),
    ("spain/spain.csv", 47_000_000, {"series": "cases"}),
    ("spain/spain.csv", 47_000_000, {"series": "cases", "as_of": "2020-06-15"}),
    ("buenos-aires-city/cases.csv", 3_075_646, {"as_of": "2020-10-31"}),
]


def two_groups(rng):
    truth = {"r_cautious": rng.uniform(0.5, 0.9), "r_mobile": rng.uniform(2, 4), "mobile_share": rng.uniform(0.02, 0.1)}
    expected = forewarn.simulate_two_groups(PEOPLE, forewarn.TwoGroups(**truth), days=200)["deaths"].to_numpy()
    scatter = np.repeat(rng.gamma(100, 0.01, 29), 7)[:200]
    table = pl.DataFrame(
        {"date": np.datetime64("2020-02-01") + np.arange(200), "deaths": rng.poisson(expected * scatter)}
    )
    fit = forewarn.fit_two_groups(table, PEOPLE, series="deaths")
    held = {name: low < truth[name] < high for name, _, low, high in fit.parameters.rows() if name in truth}
    return held | {"better than one": fit.against_one_group == "better"}


def town(rng):
    truth, scenario = rng.uniform(1.4, 3), {"start": "2020-03-02", "days": 100, "town": {"people": 20_000}}
    days = forewarn.simulate_town(scenario | {"disease": {"reproduction": truth}}, seed=int(rng.integers(1, 10**6)))
    _, estimate, low, high = forewarn.calibrate_town(days.select("date", "cases"), scenario).parameters.row(0)
    return {"held": low < truth < high, "error": abs(estimate - truth), "width": high - low}


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    for file, people, how in REAL if DATA.is_dir() else ():
        fit = forewarn.fit_two_groups(DATA / file, people, **how)
        print(file, how, f"against one: {fit.against_one_group}; against a change: {fit.against_a_change}")
        print(*(f"  {name} {value:.3g} ({low:.3g} to {high:.3g})" for name, value, low, high in fit.parameters.rows()))
        print(*(f"  {name}: {score:.1f}, {error:.0%}" for name, score, error in fit.models.rows()))
    for trial in (two_groups, town):
        rng = np.random.default_rng(0)
        print(trial.__name__, pl.DataFrame([trial(rng) for _ in range(TRIALS)]).mean().row(0, named=True))
