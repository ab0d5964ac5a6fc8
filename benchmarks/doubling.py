"""Coverage of the doubling time's intervals: the paper's study, simulated counts, and steadiness on England's cases.

python benchmarks/doubling.py
"""

import sys
from pathlib import Path

import numpy as np
import polars as pl

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from forewarn.indicators.doubling import MODELS, SERIES, DoublingSettings, doubling_time  # noqa: E402
from forewarn.indicators.estimated import with_estimates  # noqa: E402
from tests.indicators.outbreaks import WEEK, held, morning_of, recorded, renewed, wandering  # noqa: E402

ENGLAND = ROOT.parent / "shared" / "data" / "england" / "cases.csv"
RATE = np.log(2) / 15
RUNS = 20_000


def coverage(counts, settings, truth=RATE):
    found = doubling_time(counts, settings, last_days=1)
    return held(found.growth_lower, truth, found.growth_upper)


def table_1():
    print("Table 1, simulated    model 1 (paper)   model 2 (paper)   model 2 with Student's quantile")
    rng, curve = np.random.default_rng(0), 1000 * np.exp(RATE * np.arange(7))[:, None]
    shape = 7, 5 * RUNS
    for name, errors, paper in (
        ("normal errors", rng.normal(size=shape), (0.9499, 0.8916)),
        ("t3 errors", rng.standard_t(3, shape), (0.9497, 0.8890)),
    ):
        first = coverage(curve * np.exp(0.01 * errors), DoublingSettings(model="log-linear", smooth=False))
        second, student = (
            coverage(curve + 10 * errors, DoublingSettings(model="exponential", smooth=False, normal_quantile=normal))
            for normal in (True, False)
        )
        print(f"  {name:18}  {first:.4f} ({paper[0]:.4f})   {second:.4f} ({paper[1]:.4f})   {student:.4f}")


def on_counts():
    print("Simulated counts that double in 15 days; Poisson at 50 a day, then rhythm and scatter at 5, 50 and 500")
    rng, curve = np.random.default_rng(1), np.exp(RATE * np.arange(-139, 1))[:, None] * np.ones(RUNS // 7)
    kinds = [(50, 0, np.ones(7)), *((level, 0.15, WEEK) for level in (5, 50, 500))]
    tables = [
        np.hstack([recorded(rng, level * curve, scatter, np.roll(week, weekday)) for weekday in range(7)])
        for level, scatter, week in kinds
    ]
    for series in SERIES:
        for model, smooth in (
            ("weekly", False),
            *((model, smooth) for model in MODELS[1:] for smooth in (False, True)),
        ):
            settings = DoublingSettings(model=model, series=series, smooth=smooth)
            shares = (f"{coverage(counts, settings):6.1%}" for counts in tables)
            print(f"  {series:10} {model:11} {'smoothed' if smooth else '':8}", *shares)


def on_mornings():
    print("Simulated mornings; the truth is the growth of the expected cases from one week to the next")
    for by_report in (True, False):
        rng = np.random.default_rng(2)
        expected, _ = renewed(rng, wandering(rng, 170, 150), 30, draw=lambda mean: mean)
        counts, rows, truth = recorded(rng, expected), {}, []
        for day in range(100, 170, 10):
            known, estimates = morning_of(rng, counts, day, by_report)
            joined = with_estimates(known.cases, estimates)
            truth.append(np.log(expected[day - 6 : day + 1].sum(axis=0) / expected[day - 13 : day - 6].sum(axis=0)) / 7)
            for name, given in (("with the estimates' errors", joined), ("as if final", joined.counts)):
                found = doubling_time(given, last_days=1)
                rows.setdefault(name, []).append([found.growth_lower[0], found.growth_upper[0]])
        for name, bounds in rows.items():
            lower, upper = np.swapaxes(bounds, 0, 1)
            print(f"  {'report dates' if by_report else 'last 7 days unknown':20} {name:27}", end="")
            print(f"{held(lower, np.array(truth), upper):.1%}")


def on_england():
    if not ENGLAND.exists():
        print("England: skipped, for it needs the real data in ../shared")
        return
    table = pl.read_csv(ENGLAND).pivot("district", index="date", values="cases").sort("date")
    cases = table.drop("date").to_numpy().astype(float)
    print("England's daily cases: windows assessed, stable, and verdicts reversed within 3 days")
    for model in MODELS:
        trend = doubling_time(cases, DoublingSettings(model=model)).trend
        decided = np.isin(trend[:-3], (0, 2))
        reversed_ = np.any([trend[ahead:][: len(decided)] == 2 - trend[:-3] for ahead in (1, 2, 3)], axis=0)
        print(f"  {model:11} {np.mean(trend >= 0):.0%}  {np.mean(trend[trend >= 0] == 1):.0%}", end="  ")
        print(f"{reversed_[decided].mean():.2%}")


if __name__ == "__main__":
    table_1()
    on_counts()
    on_mornings()
    on_england()
