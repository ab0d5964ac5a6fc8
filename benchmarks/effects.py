"""How often the intervals of the measures and of the weather regression hold a planted truth, and both on real data."""

import warnings
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from scipy.signal import lfilter

from forewarn.effects.measures import effect_of, episodes_of, excludes_zero
from forewarn.effects.weather import against_weather
from forewarn.electricity import electricity_change
from forewarn.mobility import MobilitySettings, mobility_change
from forewarn.simulation.measures import under_a_measure
from forewarn.simulation.meters import southern_weather

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
RUNS = 300
PAPER = (
    ("TALCAHUANO", "2020-03-23", -29),
    ("CHIGUAYANTE", "2020-03-23", -37),
    ("SAN PEDRO DE LA PAZ", "2020-04-06", -40),
    ("HUALPÉN", "2020-04-06", -34),
    ("PENCO", "2020-08-24", -30),
    ("TOMÉ", "2020-08-24", -34),
    ("HUALPÉN", "2020-08-24", -15),
    ("HUALQUI", "2020-08-24", -15),
)


def measures() -> None:
    rng = np.random.default_rng(0)
    print("treated, controls: mean effect, its coverage; half-life given, median, coverage; effect found where none")
    for treated, controls in ((1, 10), (4, 10), (15, 30)):
        real, none = (
            [effect_of(episodes_of(*under_a_measure(treated, controls, size, 4, 0.02, rng), 0)) for _ in range(RUNS)]
            for size in (-0.15, 0)
        )
        effect, life = np.array([one.immediate for one in real]), np.array([one.half_life for one in real])
        life = life[~np.isnan(life[:, 0])]
        print(
            f"{treated}, {controls}: {effect[:, 0].mean():.3f},",
            f"{((effect[:, 1] < -0.15) & (effect[:, 2] > -0.15)).mean():.0%};",
            f"{len(life) / RUNS:.0%}, {np.median(life[:, 0]):.1f}, {((life[:, 1] < 4) & (life[:, 2] > 4)).mean():.0%};",
            f"{np.mean([excludes_zero(one.immediate) for one in none]):.0%}",
        )


def weather() -> None:
    rng = np.random.default_rng(0)
    print("days before, memory of the errors, growth: mean effect (planted 10%), coverage, half-width")
    for usual in (430, 800):
        for memory, growth in ((0.9, 0), (0.9, 0.04), (0.995, 0)):
            found, days = [], usual + 60
            for _ in range(RUNS):
                own = southern_weather(date(2019, 1, 1), days, rng)
                lasting = lfilter([1], [1, -memory], rng.normal(0, 0.025 * np.sqrt(1 - memory**2), days + 1000))[1000:]
                logs = lasting + rng.normal(0, 0.015, days) + growth * np.arange(days) / 365
                use = (1 + 0.04 * np.maximum(16 - own.temperatures, 0)) * np.exp(logs)
                use[usual:] *= 1.1
                found.append(against_weather(use, own.temperatures, own.days, usual, [own.days[-30:]])[:, 0])
            value, lower, upper = np.array(found).T
            held, reach = ((lower < 0.1) & (upper > 0.1)).mean(), np.nanmean(upper - lower) / 2
            print(f"{usual}, {memory}, {growth:.0%}: {np.nanmean(value):.1%}, {held:.0%}, {reach:.1%}")


def real_mobility() -> None:
    folder = DATA / "mobility"
    chile = mobility_change(folder / "chile_comuna_weekly.csv", measures=folder / "chile_quarantines.csv")
    for district, week, printed in PAPER:
        own = chile.districts.filter(district=district, week=date.fromisoformat(week))["change"][0]
        print(f"{district}, {week}: {own:.1%}, paper {printed}%")
    print(chile.measures.row(0, named=True))
    states = mobility_change(
        folder / "us_od_weekly.csv", MobilitySettings(trips=True), baseline="2020-02-10..2020-03-01"
    )
    print("US, lowest median:", states.districts.group_by("week").agg(pl.median("change")).sort("change").row(0))


def real_electricity() -> None:
    zones = electricity_change(DATA / "texas" / "ercot_zones_hourly.csv", baseline="2020-03-02")
    print(zones.months.filter(district="whole territory", month=date(2020, 4, 1)).rows())
    file = DATA / "texas" / "load_temperature_hourly.csv"
    print(*electricity_change(file, baseline="2020-03-02").months.filter(month=date(2020, 4, 1)).rows(), sep="\n")
    for baseline in ("2019-11-04", "2019-12-02", "2020-01-06", "2020-02-03", "2020-03-02"):
        weeks = electricity_change(file, baseline=baseline).weeks.drop_nulls("adjusted")
        weeks = weeks.filter(pl.col("district") != "whole territory")
        weeks = weeks if baseline == "2020-03-02" else weeks.filter(pl.col("week") < date(2020, 3, 9))
        clear = weeks.filter((pl.col("adjusted_lower") > 0) | (pl.col("adjusted_upper") < 0))
        print(f"baseline {baseline}: {clear.height} of {weeks.height} zone-weeks exclude zero")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    measures()
    weather()
    if DATA.is_dir():
        real_mobility()
        real_electricity()
