from dataclasses import replace

import numpy as np
import pytest

import forewarn
from forewarn.backtest.estimates import BASELINE, backtest_estimates
from forewarn.estimates.quantiles import QUANTILES
from forewarn.panel import Reports
from forewarn.tables.inputs import read_inputs
from tests.made_up import day, province

TABLES = province(days=100)
PANEL = read_inputs(*TABLES, lab_delay=7).panel


@pytest.fixture(scope="module")
def replayed():
    return backtest_estimates(PANEL, since=day(50), step=7)


@pytest.mark.parametrize("method", ["fused", "labs-only", "regression"])
def test_a_replayed_morning_is_what_that_morning_said(replayed, method):
    said = forewarn.run(*TABLES, as_of=day(64), lab_delay=7, method=method).estimates.filter(date=day(64), days=7)
    rows = replayed.rows.filter(method=method, date=day(64))
    assert rows[QUANTILES].to_numpy() == pytest.approx(said[QUANTILES].to_numpy(), abs=1e-5)
    assert rows["truth"].to_list() == PANEL.cases[58:65].sum(axis=0).tolist()


def test_the_baseline_repeats_the_last_known_week_and_gains_no_days(replayed):
    rows = replayed.rows.filter(method=BASELINE, date=day(64))
    assert rows["q500"].to_list() == PANEL.cases[51:58].sum(axis=0).tolist()
    assert replayed.summary.filter(method=BASELINE)["days_gained"].item() == pytest.approx(0, abs=1e-3)


def test_calls_that_mirror_cases_gain_the_whole_delay():
    mirror = replace(PANEL, calls=PANEL.cases * 1000 + PANEL.population / 1000)
    summary = backtest_estimates(mirror, ["regression"], step=14).summary
    assert summary["days_gained"][0] == pytest.approx(7, abs=0.01)


def test_a_method_that_gives_nothing_is_left_out_and_named():
    deaf = replace(PANEL, calls=np.broadcast_to(PANEL.population / 10_000, PANEL.calls.shape))
    replayed = backtest_estimates(deaf, ["labs-only", "regression"], step=20)
    assert replayed.summary["method"].to_list() == ["labs-only", BASELINE]
    assert "regression gave no estimate" in str(replayed.notes[0])


def test_too_short_a_history_says_so():
    with pytest.raises(forewarn.InputError, match="needs 28 days"):
        backtest_estimates(PANEL.known_on(day(30)))


@pytest.mark.parametrize("opening", [50, 85])
def test_the_replay_starts_at_the_third_publication_of_a_young_archive(opening):
    days, districts = np.indices(PANEL.cases[:93].shape).reshape(2, -1)
    reports = Reports(days, np.maximum(days + 7, opening), districts, PANEL.cases[days, districts])
    replayed = backtest_estimates(replace(PANEL, reports=reports), ["labs-only"], step=7)
    assert replayed.rows["date"].min() == day(opening + 2)
    assert not replayed.notes
