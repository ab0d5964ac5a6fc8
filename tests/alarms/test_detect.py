from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from forewarn.alarms.detect import DetectSettings, detect
from forewarn.messages import InputError
from tests.alarms.panels import counts


def dates(count, step=1, first=date(2015, 1, 1)):
    return [first + timedelta(days=step * number) for number in range(count)]


@pytest.mark.parametrize("method", ["ears-c1", "ears-c2", "ears-c3", "farrington"])
def test_defaults_reproduce_r_surveillance(shared, method):
    weekly = pl.read_csv(shared / "reference" / "weekly-counts.csv", try_parse_dates=True)
    wanted = pl.read_csv(shared / "reference" / "weekly-alarms.csv", try_parse_dates=True).filter(method=method)
    found = detect(weekly["date"], weekly["count"], DetectSettings(method, since=wanted["date"][0]))
    assert found.select("date", "observed", "alarm").equals(wanted.select("date", "observed", "alarm"))
    np.testing.assert_allclose(found["upper"].to_numpy(), wanted["upper"].to_numpy(), rtol=0, atol=1e-6)


@pytest.mark.parametrize("step", [1, 7])
def test_an_absent_period_is_missing_whatever_the_order(step):
    days = dates(20, step)
    absent = days.pop(12)
    found = detect([*days[::-1], None], [10] * 20)
    assert found["date"].to_list() == dates(20, step)[7:]
    assert found.filter(date=absent).select("observed", "alarm").row(0) == (None, None)
    assert set(found["upper"]) == {10}
    assert ("week" in found.columns) == (step == 7)


@pytest.mark.parametrize("method", ["farrington", "endemic-channel"])
def test_days_are_summed_to_whole_weeks(method):
    values, settings = counts(4, 1700, 1)[:, 0], DetectSettings(method, calendar="mmwr")
    weeks = values[3 : 3 + 7 * 242].reshape(-1, 7).sum(axis=1)
    found = detect(dates(1700), values, settings)
    assert found.equals(detect(dates(242, 7, date(2015, 1, 4)), weeks, settings))
    assert ("zone" in found.columns) == (method == "endemic-channel")


def test_a_downward_correction_is_shown_and_not_refused():
    values = counts(20, 230, 1)[:, 0]
    values[[50, -1]] = -3
    assert detect(dates(230, 7), values, DetectSettings("farrington"))["observed"][-1] == -3


@pytest.mark.parametrize(
    ("days", "options", "words"),
    [
        (dates(5), {}, "needs 8 days of counts, and there are 5"),
        (dates(100, 7), {"method": "farrington"}, "needs 213 whole weeks of counts, and there are 100"),
        (dates(3), {"method": "endemic-channel"}, "needs 157 whole weeks of counts, and there are 0"),
        ([date(2020, month, 1) for month in range(1, 13)], {}, "neither daily nor weekly"),
        ([*dates(20, 7), date(2015, 1, 2)], {}, "same weekday"),
        (dates(20) * 2, {}, "2015-01-01 has more than one count"),
        ([*dates(3), *dates(3, first=date(2015, 3, 1))], {}, "give a row with 0"),
        (dates(20), {"since": date(2030, 1, 1)}, "the last period is 2015-01-20"),
        (dates(20), {"alpha": 5}, "write 0.01"),
        (dates(20), {"method": "cusum"}, "not one of: ears-c1"),
        ([], {}, "no dated counts"),
    ],
)
def test_what_cannot_work_is_explained(days, options, words):
    with pytest.raises(InputError, match=words):
        detect(days, [3] * len(days), DetectSettings(**options))
