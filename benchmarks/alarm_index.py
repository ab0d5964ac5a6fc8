"""The alarm index of Cuba's 677 days with 500 draws each, beside the paper's formulas applied a day at a time.

python benchmarks/alarm_index.py
"""

import sys
import time
from pathlib import Path

import numpy as np
import polars as pl

from forewarn.indicators.alarm_index import alarm_index

CUBA = Path(__file__).resolve().parents[2] / "shared" / "data" / "cuba" / "cuba.csv"
WEIGHTS = {"cases": 0.3, "active": 0.3, "deaths": 0.4}
WINDOW, DRAWS, TARGET = 14, 500, 1.0


def one_day(variables, day, rng):
    """The index and its bounds, with fresh random numbers and a fitted line for each draw."""
    total = np.zeros(DRAWS + 1)
    for name, weight in WEIGHTS.items():
        earlier, recent = np.split(variables[name][: day + 1], [day + 1 - WINDOW])
        noise = np.column_stack([np.zeros(WINDOW), rng.normal(0, recent.std(ddof=1) / 10, (WINDOW, DRAWS))])
        drawn = (recent + noise).clip(0)
        ratios = drawn / np.maximum.accumulate(drawn).clip(earlier.max(initial=1e-12))
        slope = np.polyfit(np.arange(WINDOW), ratios, 1)[0]
        total += 100 * weight * (ratios.mean(axis=0) + 0.25 * slope / (3 * WINDOW / (2 * (WINDOW**2 - 1))))
    return total[0], *np.quantile(total[1:], [0.025, 0.975])


def main() -> int:
    if not CUBA.exists():
        print("Skipped: it needs the real data in ../shared.")
        return 0
    table, rng = pl.read_csv(CUBA), np.random.default_rng(0)
    variables = {name: table[name].to_numpy().astype(float)[:, None] for name in WEIGHTS}
    began = time.perf_counter()
    ours = alarm_index(variables)
    between = time.perf_counter()
    plain = np.array([one_day(variables, day, rng) for day in range(WINDOW - 1, len(table))])
    seconds, plain_seconds = between - began, time.perf_counter() - between
    gaps = np.abs(np.hstack([ours.index, ours.lower, ours.upper])[WINDOW - 1 :] - plain)
    print(f"Cuba, {len(table)} days, {DRAWS} draws\nForewarn         {seconds:.3f} s (target {TARGET:.0f} s)")
    print(f"A day at a time  {plain_seconds:.3f} s")
    print(f"largest difference in the index {gaps[:, 0].max():.0e}; median in its bounds {np.median(gaps[:, 1:]):.2f}")
    return int(seconds > TARGET or gaps[:, 0].max() > 1e-9)


if __name__ == "__main__":
    sys.exit(main())
