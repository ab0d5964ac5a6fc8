"""A feed that fails for some districts is neither calm there nor an outbreak elsewhere."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import forewarn
from tests.made_up import NAMES, day, long_table

RNG = np.random.default_rng(5)
CALLS, CASES = long_table(RNG.poisson(100, (60, 3)), "calls"), long_table(RNG.poisson(20, (60, 3)), "cases")
DISTRICTS = pl.DataFrame({"district": NAMES[:3], "population": [3e5, 4e5, 5e5]})
REPORTED = pl.concat(
    CASES.with_columns(report_date=pl.col("date") + pl.duration(days=delay), cases=(pl.col("cases") + delay - 1) // 2)
    for delay in (1, 2)
)
QUILMES = pl.col("district") == "Quilmes"


def run(calls=CALLS, cases=CASES, **options):
    return forewarn.run(calls, cases, DISTRICTS, **({"lab_delay": 7, "as_of": day(59)} | options))


def week_in_quilmes(situation):
    return situation.estimates.filter(QUILMES, date=day(59), days=7)["q500"].item()


@pytest.mark.parametrize("days", [1, 5, 35])
@pytest.mark.parametrize("left", [0, 0.1])
def test_one_districts_calls_stop(days, left):
    late = QUILMES & (pl.col("date") > day(59 - min(days, 20 if left else 99)))
    calls = CALLS.with_columns((pl.col("calls") * pl.when(late).then(left).otherwise(1)).round())
    situation = run(calls.filter(pl.col("calls") > 0))
    levels = dict(situation.alarms.select("district", "level").rows())
    assert levels.pop("Quilmes") == "unknown"
    assert "alarm" not in levels.values()
    assert "late feed, not as calm: Quilmes" in situation.warnings[-1]


@pytest.mark.parametrize(("cases", "column"), [(CASES, "date"), (REPORTED, "report_date")])
def test_one_districts_cases_stop(cases, column):
    situation = run(cases=cases.filter(~(QUILMES & (pl.col(column) > day(45)))))
    assert week_in_quilmes(situation) == pytest.approx(140, rel=0.25)
    assert "from Quilmes. They are taken as late" in " ".join(situation.warnings)


def test_all_publications_stop():
    situation = run(cases=REPORTED.filter(pl.col("report_date") <= day(45)))
    assert "nothing has been reported since 2020-05-16" in situation.warnings[0]
    assert week_in_quilmes(situation) == pytest.approx(140, rel=0.25)


def test_a_report_date_that_copies_the_date_does_not_overrule_the_delay():
    assert run(cases=CASES.with_columns(report_date="date")).estimates.equals(run().estimates)


def test_a_purge_is_no_surge():
    purged = CASES.with_columns(cases=pl.when(QUILMES & (pl.col("date") == day(50))).then(-200).otherwise("cases"))
    situation = run(cases=purged)
    assert situation.alarms.filter(QUILMES)["surge_probability"].item() < 0.2
    assert "large negative count of cases in Quilmes" in " ".join(situation.warnings)


def test_a_line_that_closes_at_weekends_is_not_down():
    monday = run(CALLS.filter(pl.col("date").dt.weekday() < 6), as_of=day(54))
    assert (monday.notices, set(monday.alarms["level"]) & {"alarm", "unknown"}) == ([], set())


def test_no_gain_is_claimed_without_cases():
    assert "cannot yet be checked" in run(CALLS.with_columns(calls=0), CASES.with_columns(cases=0)).check


def test_a_fit_worse_than_the_average_is_unusable():
    assert "unusable" in run(method="regression").check


def test_a_pandas_series_is_a_table():
    series = pd.DataFrame(CALLS.to_dicts()).groupby(["date", "district"])["calls"].sum()
    assert run(series).alarms.equals(run().alarms)
