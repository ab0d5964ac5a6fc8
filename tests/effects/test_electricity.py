from datetime import date

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forewarn import InputError
from forewarn.effects.electricity import SPREAD, compare, period_means
from forewarn.effects.weather import against_weather
from forewarn.electricity import electricity_change
from forewarn.simulation.meters import daily_use, southern_weather

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
JUNE, TOTAL = date(2020, 6, 1), {"district": "whole territory"}


@pytest.fixture(scope="module")
def town():
    """Half the homes heat, the second winter is 3 degrees colder, and all use 12% more; district D, 10 points more."""
    rng, number = np.random.default_rng(0), np.arange(120)
    weather = southern_weather(date(2019, 1, 1), 550, rng)
    weather.temperatures[weather.days >= np.datetime64("2020-05-01")] -= 3
    planted = np.tile(np.where(weather.days >= np.datetime64("2020-03-09"), 1.12, 1), (120, 1))
    planted[90:, (weather.days >= np.datetime64("2020-04-06")) & (weather.days < np.datetime64("2020-04-27"))] += 0.1
    daily = daily_use(weather, number % 2 == 0, planted, rng)
    who = pl.DataFrame({"meter": number, "district": np.repeat(list("ABCD"), 30), "sector": "homes"})
    table = who[np.repeat(number, 550)].with_columns(date=np.tile(weather.days, 120), kwh=daily.ravel())
    return table, pl.DataFrame(
        {"date": weather.days, "tmin": weather.temperatures - 4, "tmax": weather.temperatures + 4}
    )


def test_a_planted_effect_is_told_from_a_cold_winter(town):
    measures = pl.DataFrame({"district": ["D"], "start": ["2020-04-06"], "end": ["2020-04-26"]})
    found = electricity_change(town[0], baseline="2020-03-02", temperatures=town[1], measures=measures)
    june = {row["method"]: row for row in found.months.filter(month=JUNE, **TOTAL).to_dicts()}
    assert june["all"]["change"] > 0.18
    assert june["insensitive"]["change"] == pytest.approx(0.12, abs=0.03) and june["insensitive"]["customers"] <= 60
    assert june["weather"]["change"] == pytest.approx(0.12, abs=0.04)
    assert 0 < june["weather"]["lower"] < 0.12 < june["weather"]["upper"]
    assert found.sectors.filter(month=JUNE)["change"][0] == june["all"]["change"]
    assert found.measures["effect"][0] == pytest.approx(0.1, abs=0.03) and found.profiles is None


def test_the_papers_choice_of_customers(town):
    weeks = {"cold_weeks": ["2019-06-24", "2019-07-08"], "warm_weeks": ["2019-01-14"]}
    found = electricity_change(town[0], baseline="2020-03-02", **weeks).months
    day, use = pl.col("date"), pl.col("kwh")
    cold = day.dt.truncate("1w").is_in([date(2019, 6, 24), date(2019, 7, 8)])
    meters = (
        town[0]
        .group_by("meter")
        .agg(
            ratio=use.filter(cold).mean() / use.filter(day.dt.truncate("1w") == date(2019, 1, 14)).mean(),
            now=use.filter(day.dt.truncate("1mo") == JUNE).mean(),
            then=use.filter(day.dt.truncate("1mo") == date(2019, 6, 1)).mean(),
        )
    )
    chosen = meters.filter(pl.col("ratio").is_between(1 / 1.1, 1.1))
    own = found.filter(month=JUNE, method="insensitive", **TOTAL).select("customers", "change").row(0)
    assert own == (chosen.height, pytest.approx(chosen["now"].sum() / chosen["then"].sum() - 1, abs=1e-5))
    with pytest.raises(InputError, match="up to the baseline"):
        electricity_change(town[0], baseline="2020-03-02", cold_weeks=["2020-06-22"], warm_weeks=["2019-01-14"])


@given(st.integers(0, 999), st.integers(8, 30))
def test_a_comparison_is_of_the_meters_known_at_both_times(seed, meters):
    now, then = np.random.default_rng(seed).lognormal(0, 0.7, (2, meters, 1))
    now[0], then[1] = np.nan, np.nan
    found, times = compare(now, then, [np.arange(meters), np.arange(5)], 5), (now / then)[2:]
    assert found.change.value[0, 0] == pytest.approx(now[2:].sum() / then[2:].sum() - 1)
    assert found.spread[:, 0, 0] == pytest.approx(np.quantile(times, SPREAD) - 1)
    assert found.doubled[0, 0] == pytest.approx((times >= 2).mean())
    assert found.withheld.tolist() == [[False, True]] and np.isnan(found.change.value[0, 1])


def test_the_interval_for_the_choice_of_customers():
    rng = np.random.default_rng(0)
    then = rng.lognormal(0, 0.4, (40, 500))
    found = compare(then * rng.normal(1.1, 0.2, then.shape), then, [np.arange(40)], 1).change
    assert ((found.lower < 0.1) & (found.upper > 0.1)).mean() == pytest.approx(0.95, abs=0.03)


def test_a_missing_sunday_does_not_raise_a_shops_week():
    days = np.datetime64("2020-03-02") + np.arange(7)
    daily = np.array([[7, 7, 7, 7, 7, 0, np.nan], [7, 7, 7, 7, 7, np.nan, np.nan]], np.float32)
    assert period_means(daily, days, [days])[:, 0] == pytest.approx([5, np.nan], nan_ok=True)


def test_the_regression_will_not_guess():
    weather = southern_weather(date(2019, 1, 1), 460, np.random.default_rng(0))
    use, last = np.ones(460), [weather.days[-7:]]
    assert against_weather(use, weather.temperatures, weather.days, 430, last)[0, 0] == pytest.approx(0, abs=1e-6)
    assert np.isnan(against_weather(use, weather.temperatures, weather.days, 200, last)).all()
    weather.temperatures[-7:] = 45
    assert np.isnan(against_weather(use, weather.temperatures, weather.days, 430, last)).all()


def test_no_effect_is_invented_in_texas(shared, cli):
    zones = electricity_change(shared / "data/texas/ercot_zones_hourly.csv", baseline="2020-03-02")
    assert zones.months.filter(month=date(2020, 4, 1), **TOTAL)["change"][0] == pytest.approx(0.006, abs=0.0005)
    outcome = cli("electricity", shared / "data/texas/load_temperature_hourly.csv", "--baseline", "2020-03-02")
    assert "not clearly different from what the weather would explain" in outcome.err
