"""`forewarn.run` and `forewarn.correct_delays`, as a script calls them."""

from datetime import date, datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import forewarn
from forewarn.estimates.quantiles import QUANTILES
from tests.made_up import NAMES, day, long_table, province

CALLS, CASES, DISTRICTS = province(outbreak=2)
METHODS = ["fused", "labs-only", "regression"]
REPORTED = pl.concat(
    CASES.with_columns(report_date=pl.col("date") + pl.duration(days=delay), cases=(pl.col("cases") + delay) // 3)
    for delay in range(3)
)


def run(calls=CALLS, cases=CASES, districts=DISTRICTS, **options):
    return forewarn.run(calls, cases, districts, **({"lab_delay": 7} | options))


def test_every_public_name_can_be_imported():
    assert all(getattr(forewarn, name).__name__ == name for name in forewarn.__all__)


@pytest.mark.parametrize("method", METHODS)
def test_the_shape_of_the_results(method):
    situation = run(method=method)
    estimates, alarms = situation.estimates, situation.alarms
    assert estimates.columns == ["district", "date", "days", "mean", *QUANTILES]
    assert estimates.select("district", "date", "days").n_unique() == estimates.height == 6 * 29 * 2
    assert estimates["date"].max() == situation.as_of == day(69)
    assert (np.diff(estimates[QUANTILES].to_numpy(), prepend=0) >= 0).all()
    assert situation.totals["place"].unique(maintain_order=True).to_list() == ["Norte", "Sur", "whole territory"]
    assert sorted(alarms["district"]) == sorted(NAMES)
    assert alarms.null_count().sum_horizontal().item() == 0


@pytest.mark.parametrize("rule", ["excess", "published"])
def test_an_outbreak_comes_first_with_its_numbers(rule):
    alarms = run(alarm_rule=rule).alarms
    first = alarms.row(0, named=True)
    assert (first["district"], first["level"]) == ("Quilmes", "alarm")
    assert (alarms["level"] == "alarm").sum() == 1
    assert f"{first['calls' if rule == 'excess' else 'cases_2d']:.0f} " in first["reason"]


def test_reasons_come_in_spanish():
    assert "llamadas" in run(lang="es").alarms["reason"][0]


def test_paths_and_both_kinds_of_frame_agree(tmp_path):
    CALLS.write_csv(tmp_path / "calls.csv")
    other = run(str(tmp_path / "calls.csv"), pd.DataFrame(CASES.to_dicts()), as_of=datetime(2020, 6, 9, 8))
    assert_frame_equal(other.estimates, run().estimates)


def test_the_order_of_rows_changes_nothing():
    shuffled = run(CALLS.sample(fraction=1, shuffle=True, seed=1), CASES.reverse())
    assert_frame_equal(shuffled.alarms, run().alarms, check_exact=True)


@settings(max_examples=18)
@given(
    method=st.sampled_from(METHODS),
    reported=st.booleans(),
    morning=st.integers(35, 66),
    factor=st.sampled_from([0, 7, None]),
    seed=st.integers(0, 9),
)
def test_nothing_after_the_morning_changes_a_result(method, reported, morning, factor, seed):
    as_of = day(morning)

    def versions(table, count):
        later = pl.max_horizontal(pl.col("^(report_)?date$")) > as_of
        changed = table.filter(later).sample(fraction=0.8, seed=seed).with_columns(pl.col(count) * factor)
        stranger = changed.head(1).with_columns(district=pl.lit("Elsewhere"), date=date(2202, 1, 1))
        return table.filter(~later), pl.concat([table.filter(~later), changed, stranger], how="vertical_relaxed")

    # One absent row, which a zero written after the morning must not turn into a missing one.
    calls, cases = (
        versions(CALLS.slice(0, 50).vstack(CALLS.slice(51)), "calls"),
        versions(REPORTED if reported else CASES, "cases"),
    )
    known, changed = (run(*tables, as_of=as_of, method=method) for tables in zip(calls, cases, strict=True))
    for name in ("estimates", "totals", "alarms", "indicators"):
        assert_frame_equal(getattr(known, name), getattr(changed, name), check_exact=True)
    assert (known.check, known.notices, known.warnings) == (changed.check, changed.notices, changed.warnings)


@pytest.mark.parametrize("method", METHODS)
def test_incomplete_days_without_report_dates_are_not_used(method):
    cut = CASES.filter(pl.col("date") <= day(62))
    assert_frame_equal(run(cases=cut, method=method).estimates, run(method=method).estimates)


@pytest.mark.parametrize("method", METHODS)
def test_a_single_district_needs_no_column_for_it(method):
    calls, cases = (table.filter(district="Quilmes").drop("district") for table in (CALLS, CASES))
    situation = run(calls, cases, DISTRICTS.filter(district="Quilmes"), method=method)
    assert situation.alarms.select("district", "level").rows() == [("Quilmes", "alarm")]
    assert situation.estimates["q500"].null_count() == 0


def test_a_district_without_todays_calls_keeps_its_row():
    gap = (pl.col("district") == "Tigre") & (pl.col("date") == day(69))
    last = run(CALLS.with_columns(calls=pl.when(~gap).then("calls"))).alarms.row(-1, named=True)
    assert (last["district"], last["level"]) == ("Tigre", "unknown")
    assert last["reason"] == "The calls of 2020-06-09 are missing."


def test_a_late_feed_is_said_and_is_not_a_quiet_day():
    situation = run(CALLS.filter(pl.col("date") < day(68)), as_of=day(69))
    assert set(situation.alarms["level"]) == {"unknown"}
    assert "No calls have arrived from 2020-06-08 on" in situation.notices[0]
    assert situation.estimates["q500"].null_count() == 0


def test_a_line_that_is_down_proves_nothing():
    situation = run(CALLS.with_columns(calls=pl.when(date=day(69)).then(1).otherwise("calls")))
    assert "none" not in situation.alarms["level"]
    assert "down on 2020-06-09" in situation.notices[0]


def test_an_overloaded_line_is_said():
    situation = run(CALLS.with_columns(unanswered=pl.when(pl.col("date") >= day(68)).then("calls").otherwise(0)))
    assert "overloaded on 2020-06-08, 2020-06-09" in situation.notices[-1]


def test_a_rise_everywhere_is_one_notice():
    calls, cases, _ = province()
    situation = run(
        calls.with_columns(calls=pl.col("calls") * pl.when(pl.col("date") > day(67)).then(2).otherwise(1)), cases
    )
    assert "across the whole territory" in situation.notices[0]
    assert (situation.alarms["level"] == "alarm").sum() <= 1


def test_a_likely_surge_raises_a_watch():
    calls, cases, _ = province()
    growth = pl.when(district="Tigre").then(1.15 ** (pl.col("date") - day(48)).dt.total_days().clip(0)).otherwise(1)
    alarms = run(calls, cases.with_columns((pl.col("cases") * growth).round()), lab_delay=1).alarms
    [tigre] = alarms.filter(district="Tigre").to_dicts()
    assert tigre["level"] == "watch"
    assert "surge in this week's cases is likely" in tigre["reason"]


def test_a_first_flare_up_after_only_zeros_is_caught():
    quiet = np.zeros((60, 6), dtype=int)
    calls = quiet.copy()
    calls[-2:, 3] = [4, 9]
    alarms = run(long_table(calls, "calls"), long_table(quiet, "cases")).alarms
    assert alarms.select("district", "level").row(0) == ("Tigre", "alarm")


def test_an_unusable_fit_is_reported():
    flat = CALLS.join(DISTRICTS, on="district").select("date", "district", calls=pl.col("population") // 10_000)
    situation = run(flat, method="regression")
    assert "unusable" in situation.warnings[0]
    assert situation.estimates["mean"].is_null().all()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"method": "magic"}, "fused, labs-only, regression"),
        ({"lab_delay": -1}, "0 or more"),
        ({"as_of": "ayer"}, "not a date"),
        ({"as_of": date(2019, 1, 1)}, "later --as-of"),
        ({"as_of": day(12)}, "needs"),
        ({"cases": None}, "--cases"),
    ],
)
def test_bad_arguments(options, expected):
    with pytest.raises(forewarn.InputError, match=expected):
        run(**options)


def test_correcting_delays_from_a_table():
    estimates = forewarn.correct_delays(REPORTED, as_of=day(60))
    week = estimates.filter(date=day(60), days=7).sort("district")
    truth = (
        CASES.filter(pl.col("date").is_between(day(54), day(60)))
        .group_by("district")
        .agg(pl.sum("cases"))
        .sort("district")
    )
    assert week["q500"].to_list() == pytest.approx(truth["cases"].to_list(), rel=0.06)
    with pytest.raises(forewarn.InputError, match="report_date"):
        forewarn.correct_delays(CASES)


def test_leicester_stands_out_before_its_lockdown(shared):
    tables = [pl.read_csv(shared / "data" / "england" / f"{name}.csv") for name in ("calls", "cases", "districts")]
    tops = (run(*tables, as_of=date(2020, 6, day)).alarms.head(3) for day in range(18, 9, -1))
    assert any(("Leicester", "alarm") in top.select("district", "level").rows() for top in tops)
