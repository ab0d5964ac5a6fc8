"""Reporting delays, against simulations whose delays are known and against England's documented backlogs."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from tests.made_up import day
from tests.reports.test_pages import AWKWARD, opened, plotted

SHARES = {AWKWARD[0]: [0.3, 0.4, 0.28, 0.02, 0, 0, 0], "Slow": [0, 0.1, 0.1, 0.2, 0.2, 0.2, 0.2]}


def reported(seed=0, held=(), weekdays_only=False, mean=400):
    rng, rows = np.random.default_rng(seed), []
    for number in range(90):
        for name, shares in SHARES.items():
            for delay, count in enumerate(rng.poisson(mean * np.array(shares))):
                known = max(held) + 1 if number + delay in held else number + delay
                while weekdays_only and day(known).weekday() > 4:
                    known += 1
                if known < 90 and count:
                    rows.append((day(number), day(known), name, int(count)))
    table = pl.DataFrame(rows, ["date", "report_date", "district", "cases"], orient="row")
    table.write_csv("cases.csv")
    return table


def test_completeness_by_district(cli):
    table = reported()
    whole, quick, slow = cli("delays", "cases.csv", "--format", "json").records
    assert (quick["complete_after"], slow["complete_after"], slow["complete_until"]) == (2, 6, str(day(83)))
    assert (whole["district"], whole["total"]) == (None, table["cases"].sum())
    curve = cli("delays", "cases.csv", "--by", "delay", "--district", "slow", "--format", "json").records
    assert [row["known_share"] for row in curve[:7]] == pytest.approx(np.cumsum(SHARES["Slow"]), abs=0.02)


@pytest.mark.parametrize("how", [{}, {"weekdays_only": True}, {"mean": 3}], ids=str)
def test_ordinary_reporting_has_no_backlog(cli, how):
    reported(**how)
    assert {row["backlogs"] for row in cli("delays", "cases.csv", "--format", "json").records} == {0}


def test_a_week_of_silence_ends_in_a_backlog(cli):
    table = reported(held=range(60, 67))
    rows = pl.DataFrame(
        cli("delays", "cases.csv", "--by", "publication", "--format", "json").records, infer_schema_length=None
    )
    [found] = rows.filter("backlog", pl.col("district").is_null()).to_dicts()
    own = table.filter(report_date=day(67))
    assert (found["report_date"], found["added"]) == (str(day(67)), own["cases"].sum())
    assert found["delay_7_13"] == own.filter(pl.col("date") <= day(60))["cases"].sum()
    assert cli("delays", "cases.csv", "--format", "json").records[1]["complete_after"] == 2


def test_too_little_says_so(cli, tmp_path):
    (tmp_path / "d.csv").write_text("date,report_date,deaths\n2020-05-01,2020-05-20,2\n")
    assert "too few" in cli("delays", "d.csv", "--kind", "deaths", "--out", "out").err
    (tmp_path / "d.csv").write_text("date,cases\n2020-05-01,2\n")
    assert "no report dates" in cli("delays", "d.csv").err


def test_englands_backlogs_and_no_others(cli, shared):
    outcome = cli("delays", shared / "data/england/cases_by_report.csv", "--format", "json")
    assert "Backlogs: 2020-07-02, 2020-10-03, 2020-10-04." in outcome.err
    assert date.fromisoformat(outcome.records[0]["complete_until"]) <= date(2020, 11, 12)


def test_corrections_after_the_last_date_do_not_set_the_delay(cli, shared):
    """Germany's file goes on being corrected for weeks after its last date."""
    rows = cli("delays", shared / "data/germany/cases_by_report.csv", "--by", "delay", "--format", "json").records
    assert rows[0]["known_share"] < 0.4 and 0.55 < rows[7]["known_share"] < 0.85


def test_the_page(cli, browser, tmp_path):
    table = reported(held=range(60, 67))
    cli("delays", "cases.csv", "--out", "out")
    with opened(browser, tmp_path / "out" / "delays-cases.html", 360) as page:
        assert "7 Jun 2020" in page.inner_text("#backlog-days")
        page.click("#slowest a >> nth=1")
        assert page.inner_text("#place-name") == AWKWARD[0]
        own = table.filter(district=AWKWARD[0], report_date=day(67))["cases"].sum()
        assert [value for value in plotted(page, "place-added", "Backlog") if value] == [own]
        assert page.evaluate("window.hacked ?? document.images.length") == 0
