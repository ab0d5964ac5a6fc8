"""Zero, missing and not yet reported, on the panel."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from forewarn import InputError
from forewarn.tables.inputs import read_inputs
from tests.made_up import NAMES, day, long_table, province

CALLS, CASES, DISTRICTS = province(days=30)
ON_DAY_10, IN_TIGRE = pl.col("date") == day(10), pl.col("district") == "Tigre"
TIGRE = NAMES.index("Tigre")


def read(calls=CALLS, cases=CASES, **options):
    inputs = read_inputs(calls, cases, DISTRICTS, **({"lab_delay": 3} | options))
    return inputs.panel, " ".join(map(str, inputs.notes))


def test_an_absent_row_is_zero_where_zeros_are_never_written():
    panel, notes = read(CALLS.filter(~(ON_DAY_10 & IN_TIGRE)))
    assert panel.calls[10, TIGRE] == 0
    assert "taken as zero" in notes


def test_an_absent_row_is_missing_where_zeros_are_written():
    calls = CALLS.with_columns(calls=pl.when(pl.int_range(pl.len()) == 0).then(0).otherwise("calls"))
    panel, notes = read(calls.filter(~(ON_DAY_10 & IN_TIGRE)))
    assert panel.calls[0, 0] == 0
    assert np.argwhere(np.isnan(panel.calls)).tolist() == [[10, TIGRE]]
    assert "taken as missing" in notes


@pytest.mark.parametrize(
    "calls", [CALLS.filter(~ON_DAY_10), CALLS.with_columns(calls=pl.when(ON_DAY_10).then(0).otherwise("calls"))]
)
def test_a_silent_day_in_a_busy_feed_is_missing(calls):
    panel, notes = read(calls)
    assert np.isnan(panel.calls[10]).all()
    assert not np.isnan(panel.calls[11]).any()
    assert "busy feed, and is taken as missing: 2020-04-11" in notes


def test_a_silent_day_in_a_quiet_feed_is_zero_until_the_silence_is_long():
    calls = long_table(np.ones((30, 1), dtype=int), "calls").filter(~ON_DAY_10).drop("calls")
    assert read(calls, as_of=day(31))[0].calls[[10, 31], 0].tolist() == [0, 0]
    assert np.isnan(read(calls, as_of=day(60))[0].calls[30:]).all()


def test_a_late_feed_is_not_a_quiet_day():
    panel, notes = read(as_of=day(31))
    assert np.isnan(panel.calls[30:]).all()
    assert "feed may be late" in notes


def test_a_laboratory_closed_on_sundays_has_true_zeros():
    panel, _ = read(cases=CASES.filter(pl.col("date").dt.weekday() != 7))
    assert (panel.cases[panel.weekdays == 6] == 0).all()


def test_cases_that_end_early_lengthen_the_delay():
    panel, notes = read(cases=CASES.filter(pl.col("date") <= day(20)))
    assert panel.lab_delay == 9
    assert "the delay is 9 days, not 3" in notes


def test_without_a_delay_the_dip_at_the_end_is_incomplete():
    dipped = CASES.with_columns(cases=pl.when(pl.col("date") > day(26)).then(pl.col("cases") // 3).otherwise("cases"))
    panel, notes = read(cases=dipped, lab_delay=None)
    assert panel.lab_delay == 3
    assert "complete up to 2020-04-27" in notes


def test_a_district_known_only_by_a_misspelling_is_missing_not_quiet():
    panel, _ = read(CALLS.with_columns(pl.col("district").replace("Tigre", "Tigres")))
    assert np.isnan(panel.calls[:, TIGRE]).all()


def test_unanswered_calls_of_no_district_are_shared_out():
    lost = pl.DataFrame({"date": [day(10)], "district": [None], "calls": [0], "unanswered": [60]})
    panel, _ = read(pl.concat([CALLS, lost], how="diagonal_relaxed"))
    assert panel.unanswered[10] == pytest.approx(60 * panel.calls[10] / panel.calls[10].sum())


def test_holidays_follow_the_country():
    panel, _ = read(country="gb-eng")
    assert panel.dates[panel.holidays].tolist() == [date(2020, 4, 10), date(2020, 4, 13)]
    with pytest.raises(InputError, match="--country"):
        read(country="Narnia")


def test_a_mistyped_morning_allocates_no_vast_grid():
    with pytest.raises(InputError, match="Check --as-of"):
        read(as_of=date(9020, 4, 20))
