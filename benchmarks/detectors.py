"""The detectors compared on England's calls, and the excess score's budget and speed.

    python benchmarks/detectors.py [FOLDER]

FOLDER holds england/, new-york/ and buenos-aires-city/, each with a calls.csv of date, district and calls.
"""

import sys
import timeit
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from forewarn.alarms.excess import ExcessSettings, assess_excess, excess_history
from forewarn.alarms.scan import scan
from forewarn.backtest.outbreaks import OutbreakSettings, backtest_alarms
from forewarn.panel import Panel
from forewarn.simulation.province import ProvinceSettings, simulate_province

BUDGETS = (0.001, 0.005, 0.01, 0.05)


def panel_of(calls: np.ndarray, first_day: date = date(2020, 1, 6), names: tuple[str, ...] = ()) -> Panel:
    days, districts = calls.shape
    names = names or tuple(map(str, range(districts)))
    unknown = np.full(calls.shape, np.nan)
    return Panel(first_day, names, unknown[0], calls.astype(float), unknown, 0, np.zeros(days, dtype=bool))


def read_calls(folder: Path) -> Panel:
    rows = pl.read_csv(folder / "calls.csv", try_parse_dates=True)
    wide = rows.pivot("district", index="date", values="calls").sort("date").upsample("date", every="1d")
    return panel_of(wide.drop("date").cast(pl.Float64).to_numpy(), wide["date"][0], tuple(wide.columns[1:]))


def noise(mean: float, districts: int, spread: float, days: int) -> Panel:
    rng = np.random.default_rng(0)
    rates = mean * rng.lognormal(0, 0.5, districts) * rng.gamma(spread**-2, spread**2, (days, districts))
    return panel_of(rng.poisson(rates))


def compare_detectors(panel: Panel) -> None:
    began = timeit.default_timer()
    rows = backtest_alarms(panel, OutbreakSettings(outbreaks=2000))
    print(f"England, {rows['outbreaks'].min():,} or more outbreaks a figure ({timeit.default_timer() - began:.0f} s)")
    at_one = rows.filter(budget=0.01).with_columns(kind=pl.format("{} in {}", "size", "days"))
    typical = rows.filter(size=3.5, days=7)
    with pl.Config(tbl_formatting="MARKDOWN", tbl_hide_column_data_types=True, tbl_hide_dataframe_shape=True):
        pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=200, float_precision=3)
        print("\nDetected at 1% false alarms, by size (Poisson deviations) and days to reach it")
        print(at_one.pivot("kind", index="detector", values="detected"))
        print("\nSize 3.5 in 7 days, by budget")
        print(typical.drop_nulls("budget").pivot("budget", index="detector", values=["detected", "delay"]))
        print("\nSize 3.5 in 7 days, at each detector's own threshold")
        print(typical.filter(pl.col("budget").is_null()).select("detector", "false_alarms", "detected", "delay"))


def check_budgets(panels: dict[str, Panel]) -> None:
    print(f"\n{'District-days with an alarm, by budget':48}", *(f"{budget:7.1%}" for budget in BUDGETS))
    for name, panel in panels.items():
        histories = [excess_history(panel, ExcessSettings(budget)) for budget in BUDGETS]
        print(f"{name:48}", *(f"{history.alarm[~np.isnan(history.score)].mean():7.2%}" for history in histories))


def follow_england(panel: Panel, districts: pl.DataFrame) -> None:
    leicester = panel.districts.index("Leicester")
    print("\nLeicester")
    for day in range(10, 20):
        excess = assess_excess(panel.known_on(date(2020, 6, day)))
        score, alarm = excess.score[leicester], excess.alarm[leicester]
        print(f"  2020-06-{day}  score {score:.1f}  rank {(excess.score > score).sum() + 1}  {'alarm' * int(alarm)}")
    places = pl.DataFrame({"district": panel.districts}).join(districts, on="district", maintain_order="left")
    days = range(27, panel.days)
    found = {day: scan(panel.calls[: day + 1], places["lat"].to_numpy(), places["lon"].to_numpy()) for day in days}
    centres = [f"{panel.date_of(day)} {panel.districts[top[0].centre]}" for day, top in found.items() if top]
    print(f"Scan of centroids: a cluster on {len(centres)} of {len(days)} mornings:", ", ".join(centres))


def time_excess(panels: list[Panel]) -> None:
    for panel in panels:
        seconds = min(timeit.repeat(lambda panel=panel: assess_excess(panel), number=1, repeat=5))
        print(f"assess_excess, {len(panel.districts):,} districts x {panel.days} days: {seconds:.3f} s (best of 5)")


def main(folder: Path) -> None:
    panels = {
        "simulated: province": simulate_province(ProvinceSettings(days=400, outbreak=False)).panel(),
        "simulated: 100 districts, Poisson": noise(30, 100, 0.001, 600),
        "simulated: 100 districts, 40% extra deviation": noise(30, 100, 0.4, 600),
        "simulated: 100 districts, half a call a day": noise(0.5, 100, 0.3, 600),
        "simulated: 5 districts, 20% extra deviation": noise(10, 5, 0.2, 4000),
        "simulated: 1 district, 20% extra deviation": noise(50, 1, 0.2, 8000),
    }
    timed = [noise(5, 5570, 0.2, 365)]
    if (folder / "england").is_dir():
        panels |= {name: read_calls(folder / name) for name in ("england", "new-york", "buenos-aires-city")}
        compare_detectors(panels["england"])
        follow_england(panels["england"], pl.read_csv(folder / "england" / "districts.csv"))
        timed.append(panels["england"])
    else:
        print(f"No real data in {folder}, so only simulated figures follow.")
    check_budgets(panels)
    time_excess(timed)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[2] / "shared" / "data")
