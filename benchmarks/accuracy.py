"""Every method's estimate of the week's cases, replayed on the real data in ../shared.

python benchmarks/accuracy.py
"""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from forewarn.backtest.estimates import BASELINE, week_estimates
from forewarn.backtest.scores import coverage, weighted_interval_score
from forewarn.morning import METHODS
from forewarn.tables.inputs import read_inputs

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
# Name, folder, first and last morning, step, and the lab delay; None replays the real publications.
SCENARIOS = [
    ("England, as published", "england", date(2020, 8, 17), date(2020, 11, 12), 3, None),
    ("England, slow lab", "england", date(2020, 6, 1), date(2020, 11, 12), 3, 7),
    ("New York, as published", "new-york", date(2020, 10, 1), date(2021, 10, 31), 4, None),
    ("New York, slow lab", "new-york", date(2020, 10, 1), date(2021, 10, 31), 4, 7),
    ("Buenos Aires, slow lab", "buenos-aires-city", date(2020, 6, 1), date(2021, 12, 1), 6, 7),
]


def replay(folder, first, last, step, delay):
    """Each method's quantiles, and the final counts, for every district and morning."""
    calls, final, districts = (pl.read_csv(folder / f"{name}.csv") for name in ("calls", "cases", "districts"))
    truth = read_inputs(calls, final, districts, as_of=last, lab_delay=0).panel
    known = final if delay else folder / "cases_by_report.csv"
    panel = read_inputs(calls, known, districts, as_of=last, lab_delay=delay).panel
    mornings = [first + timedelta(days=days) for days in range(0, (last - first).days + 1, step)]
    said = [week_estimates(panel.known_on(morning), METHODS) for morning in mornings]
    weeks = np.concatenate([truth.cases[: truth.day_of(morning) + 1][-7:].sum(axis=0) for morning in mornings])
    return {method: np.vstack([one[method] for one in said]) for method in (*METHODS, BASELINE)}, weeks


if __name__ == "__main__":
    if not DATA.is_dir():
        raise SystemExit("This needs the real data in ../shared.")
    for name, folder, *scenario in SCENARIOS:
        print(name)
        estimates, truth = replay(DATA / folder, *scenario)
        for method, quantiles in estimates.items():
            score = weighted_interval_score(np.log1p(quantiles), np.log1p(truth))
            held = [np.nanmean(coverage(quantiles.round(6), truth, interval)) for interval in (0.5, 0.95)]
            print(
                f"  {method:<11} log WIS {np.nanmean(score):.3f}   50% and 95% coverage {held[0]:.2f}, {held[1]:.2f}"
                f"   estimates given {np.mean(~np.isnan(score)):.0%}"
            )
