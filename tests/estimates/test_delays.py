from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from forewarn.estimates.delays import nowcast_delays
from forewarn.estimates.quantiles import ESTIMATED_DAYS
from forewarn.messages import InputError
from forewarn.panel import Reports
from forewarn.simulation.province import ProvinceSettings, simulate_province
from forewarn.tables.inputs import read_inputs
from tests.estimates.epidemics import DELAYS, epidemic, held, published
from tests.made_up import day

LARGE = epidemic(days=100, districts=4, size=400, swing=0.5)


def corrected(outbreak, day=-1):
    panel = outbreak.on(day)
    return nowcast_delays(replace(panel, calls=panel.calls * np.nan, population=panel.population * np.nan))


def week_over_truth(outbreak, day=-1):
    return corrected(outbreak, day).totals.weekly.mean[-1, -1] / outbreak.week(day).sum()


def with_rows(outbreak, day, report_day, district, change):
    reports, extra = outbreak.panel.reports, np.broadcast_arrays(day, report_day, district, change)
    columns = reports.day, reports.report_day, reports.district, reports.change
    return outbreak.changed(reports=Reports(*(np.append(old, new) for old, new in zip(columns, extra, strict=True))))


def test_intervals_cover_what_they_claim():
    quantiles, truth = [], []
    for seed in range(8):
        outbreak = published(epidemic(seed, days=90 + seed, districts=20), seed=seed)
        quantiles.append(corrected(outbreak).districts.daily.quantiles[-4:])
        truth.append(outbreak.truth[-4:])
    half, most = held(quantiles, truth)
    assert 0.45 < half < 0.66
    assert 0.92 < most < 0.995


def test_days_older_than_any_delay_keep_their_count():
    daily = corrected(published(LARGE)).districts.daily
    assert np.array_equal(daily.quantiles[:15], np.repeat(LARGE.truth[-29:-14, :, None], 7, axis=2))


@pytest.mark.parametrize("day", range(93, 100))
def test_weekday_of_report(day):
    rng = np.random.default_rng(1)

    def mostly_not_at_weekends(days):
        return np.where((days % 7 >= 5) & (rng.random(len(days)) < 0.8), days + 7 - days % 7, days)

    assert week_over_truth(published(LARGE, moved=mostly_not_at_weekends), day) == pytest.approx(1, abs=0.1)


def test_weekday_of_event():
    reports = published(LARGE).panel.reports
    slow_saturdays = LARGE.changed(reports=replace(reports, report_day=reports.report_day + 2 * (reports.day % 7 == 5)))
    saturday = corrected(slow_saturdays, 99).totals.daily.mean[-4, -1]
    assert saturday == pytest.approx(LARGE.truth[96].sum(), rel=0.08)


@pytest.mark.parametrize(
    "moved",
    [
        pytest.param(lambda days: days + (4 - days) % 7, id="once a week"),
        pytest.param(lambda days: np.where(days >= 97, 200, days), id="none for three days"),
        pytest.param(lambda days: np.where((days >= 93) & (days < 97), 97, days), id="after a gap"),
    ],
)
def test_days_without_publication(moved):
    assert week_over_truth(published(LARGE, moved=moved)) == pytest.approx(1, abs=0.12)


def test_a_publisher_that_begins_to_hold_back_the_latest_days():
    reports = published(LARGE).panel.reports
    later = np.where(reports.day >= 97, np.maximum(reports.report_day, reports.day + 3), reports.report_day)
    assert week_over_truth(LARGE.changed(reports=replace(reports, report_day=later))) == pytest.approx(1, abs=0.1)


def test_a_marked_holiday_is_expected_to_be_quiet():
    quiet = replace(LARGE, truth=LARGE.truth.copy())
    quiet.truth[[70, 85, 99]] //= 3
    outbreak = published(quiet)
    marked = outbreak.changed(holidays=np.isin(np.arange(100), [70, 85, 99]))
    plain, told = (corrected(each).totals.daily.mean[-1, -1] / quiet.truth[-1].sum() for each in (outbreak, marked))
    assert told == pytest.approx(1, abs=0.25)
    assert abs(told - 1) < abs(plain - 1)


def test_downward_corrections_are_foreseen():
    outbreak = published(LARGE, np.array([1.0]))
    day, district = np.indices(LARGE.truth.shape).reshape(2, -1)
    duplicates = np.random.default_rng(0).poisson(0.2 * LARGE.truth.ravel())
    outbreak = with_rows(with_rows(outbreak, day, day, district, duplicates), day, day + 5, district, -duplicates)
    daily = corrected(outbreak).districts.daily
    assert daily.mean[-5:].sum() == pytest.approx(LARGE.truth[-5:].sum(), rel=0.03)
    assert held(daily.quantiles[-5:], LARGE.truth[-5:])[1] >= 0.9


def test_a_backlog_is_not_expected_to_recur():
    old = np.arange(10, 70)
    outbreak = with_rows(published(LARGE), old, 92, 3, LARGE.truth[old, 3])
    assert week_over_truth(outbreak) == pytest.approx(1, abs=0.07)


def test_an_opening_dump_teaches_nothing():
    assert week_over_truth(published(LARGE, moved=lambda days: days.clip(88))) == pytest.approx(1, abs=0.07)


def test_a_long_tail_is_added_to_old_days():
    outbreak = published(epidemic(days=200, districts=3, size=400), np.r_[DELAYS, np.full(60, 0.005)])
    oldest = corrected(outbreak).totals.weekly.mean[0, -1]
    assert outbreak.on(-1).cases[-35:-28].sum() < 0.9 * outbreak.week(-29).sum()
    assert oldest == pytest.approx(outbreak.week(-29).sum(), rel=0.02)


def test_a_large_district_has_its_own_delays():
    outbreak = published(LARGE, np.array([DELAYS, DELAYS, DELAYS[::-1], DELAYS]))
    assert corrected(outbreak).districts.weekly.mean[-1] == pytest.approx(LARGE.week(-1), rel=0.15)


def test_a_district_with_its_first_cases_borrows_the_delays_of_the_others():
    truth = LARGE.truth.copy()
    truth[:, 0] = 0
    outbreak = with_rows(published(replace(LARGE, truth=truth)), [96, 97, 98], 99, 0, [6.0, 5, 3])
    # The others' shares at those ages would make the 14 cases 25; the silent past pulls the other way.
    assert 16 < corrected(outbreak).districts.daily.mean[-4:-1, 0].sum() < 28


@pytest.mark.parametrize("days", [2, 5, 10])
def test_a_short_panel_has_no_estimates_before_it_begins(days):
    estimates = corrected(published(LARGE), days - 1).districts
    assert estimates.daily.mean.shape == (ESTIMATED_DAYS, 4)
    assert np.isfinite(estimates.daily.quantiles).all(axis=(1, 2)).sum() == days
    assert np.isfinite(estimates.weekly.mean).all(axis=1).sum() == max(days - 6, 0)


def test_delays_need_report_dates_and_two_publications():
    with pytest.raises(InputError, match="Add a report_date column"):
        nowcast_delays(LARGE.panel)
    with pytest.raises(InputError, match="needs at least 2"):
        corrected(published(LARGE, moved=lambda days: days.clip(99)))


@pytest.mark.parametrize("age", [1, 2, 3])
def test_an_archives_first_weekdays_do_not_pass_for_the_whole_week(age):
    province = simulate_province(ProvinceSettings(outbreak=False), seed=21)
    whole = province.panel()
    for morning in range(whole.days - 7, whole.days):
        reports = replace(whole.reports, report_day=np.maximum(whole.reports.report_day, morning - age))
        week = nowcast_delays(replace(whole, reports=reports).known_on(whole.date_of(morning))).totals.weekly
        truth = province.cases[morning - 6 : morning + 1].sum()
        assert week.quantiles[-1, -1, 0] <= truth <= week.quantiles[-1, -1, -1]
        assert week.mean[-1, -1] == pytest.approx(truth, rel=0.25)


@pytest.mark.parametrize(("span", "warned"), [(6, True), (7, False)])
def test_under_a_week_of_report_dates_is_warned_of(span, warned):
    rows = [(day(at), day(max(at + late, 30 - span)), "A", 5) for at in range(31) for late in (0, 2) if at + late <= 30]
    cases = pl.DataFrame(rows, ["date", "report_date", "district", "cases"], orient="row")
    notes = read_inputs(None, cases, None).notes
    assert any(note.warning and "span under a week" in str(note) for note in notes) == warned
