from datetime import date

import numpy as np
import pytest
from scipy import stats

from forewarn.alarms.endemic_channel import ZONES, ChannelSettings, endemic_channel
from tests.alarms.panels import counts

FIRST = date(2014, 12, 29)  # 2015-W01; 2015 and 2020 have 53 weeks
VALUES = counts(30, 320, 1, 0.5)


def row(year, week):
    return (date.fromisocalendar(year, week, 1) - FIRST).days // 7


def lines(year, week, values=VALUES, **options):
    channel = endemic_channel(values, np.datetime64(FIRST), ChannelSettings(**options))
    return [line[row(year, week), 0] for line in (channel.lower, channel.middle, channel.upper)]


def earlier(week, years=range(2015, 2020)):
    return np.array([VALUES[row(year, week), 0] for year in years])


def test_quartiles_are_those_of_the_same_week():
    assert lines(2020, 10) == pytest.approx(np.percentile(earlier(10), [25, 50, 75]))


def test_the_geometric_form_is_a_t_interval_of_the_logarithms():
    logs = np.log(earlier(10) + 1)
    low, high = stats.t.interval(0.95, 4, logs.mean(), stats.sem(logs))
    assert lines(2020, 10, form="geometric") == pytest.approx(np.exp([low, logs.mean(), high]) - 1)


def test_week_53_borrows_from_its_neighbours_in_short_years():
    short = (earlier(52, range(2016, 2020)) + earlier(1, range(2017, 2021))) / 2
    assert lines(2020, 53) == pytest.approx(np.percentile([*short, *earlier(53, [2015])], [25, 50, 75]))


def test_skipped_years_and_missing_weeks_are_left_out():
    values = VALUES.copy()
    values[row(2019, 10)] = np.nan
    wanted = np.percentile(earlier(10, [2015, 2017, 2018]), [25, 50, 75])
    assert lines(2020, 10, values, skip_years=(2016,)) == pytest.approx(wanted)
    assert np.isnan(lines(2020, 10, values, skip_years=(2016, 2017))).all()


def test_zones():
    values = np.tile(VALUES[: row(2020, 10) + 1], 4)
    lower, middle, upper = lines(2020, 10)
    values[-1] = lower - 1, middle, upper, upper + 1
    channel = endemic_channel(values, np.datetime64(FIRST))
    assert tuple(ZONES[zone] for zone in channel.zone[-1]) == ZONES
    assert channel.alarm[-1].tolist() == [False, False, False, True]


@pytest.mark.parametrize("form", ["quartiles", "geometric"])
def test_a_constant_series_never_alarms(form):
    values = np.tile(np.arange(30.0), (300, 1))
    assert not endemic_channel(values, np.datetime64(FIRST), ChannelSettings(form)).alarm.any()
