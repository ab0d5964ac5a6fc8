from datetime import date

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from forewarn.alarms.weeks import sum_to_weeks, week_labels, week_numbers, week_starts


def test_the_calendars_disagree_at_new_year():
    day = np.array(["2021-01-03"], dtype="datetime64[D]")
    assert week_labels(day, "iso") == ["2020-W53"]
    assert week_labels(day, "mmwr") == ["2021-01"]


@given(st.dates(date(1950, 1, 1), date(2100, 1, 1)))
def test_weeks_agree_with_the_standard_library(day):
    days = np.array([day], dtype="datetime64[D]")
    year, week, _ = day.isocalendar()
    assert np.ravel(week_numbers(days, "iso")).tolist() == [year, week]
    assert week_starts(days, "iso")[0].item() == date.fromisocalendar(year, week, 1)
    assert week_starts(days, "mmwr")[0].item().strftime("%w") == "0"


def test_only_whole_weeks_are_summed():
    daily = np.ones((26, 1))
    daily[12] = np.nan
    starts, sums = sum_to_weeks(np.datetime64("2020-12-31"), daily, "mmwr")
    assert starts.tolist() == [date(2021, 1, 3), date(2021, 1, 10), date(2021, 1, 17)]
    np.testing.assert_array_equal(sums[:, 0], [7, np.nan, 7])
