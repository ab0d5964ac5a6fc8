"""Scenario files, comparisons, the rehearsal and the calibration, as users reach them."""

import json
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import stats

import forewarn
from forewarn import InputError
from forewarn.scenarios.comparing import paired
from forewarn.scenarios.preparing import Preparer
from tests.reports.test_pages import AWKWARD, opened, plotted
from tests.town.towns import epidemic

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SMALL = {"days": 150, "town": {"people": 5000}}
SCHOOLS = {"name": "Schools", "from": 10, "close": "school"}


@pytest.fixture
def example(cli):
    assert cli("demo", "--example", "simulate", "--out", ".").status == 0


def test_the_default_town_needs_no_files(cli):
    days = cli("simulate", "town", "--days", 30, "--seed", 1, "--format", "json").records
    assert [row["day"] for row in days] == list(range(30)) and {"infections", "deaths"} < set(days[0])
    assert days[0]["susceptible"] + days[0]["infections"] == 65_000


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[disease]\nreproducton = 2", ["disease.reproducton is not a setting", '"reproduction"?', "latent_days"]),
        ("[disease]\nreproduction = -1", ["disease.reproduction", "from 0 to 20"]),
        ('[town]\npeople = "65.000"', ["town.people", "whole number from 10"]),
        ("[[measure]]\ntesting = 80", ["measure[1].testing", "write 30% as 0.3"]),
        ('[[measure]]\nclose = "scool"', ["measure[1].close", "school, work, shop, public, hospital"]),
        ('[[measure]]\nclose = "school"\nfrom = "1/4/2020"', ["measure[1].from", "like 2020-05-31"]),
        ('[[measure]]\nclose = "work"\nfrom = 9\nuntil = 2', ["measure[1].until", "before the measure begins"]),
        ('[[measure]]\nlimit = "shop"', ["measure[1]", "occupancy"]),
        ('[measure]\nclose = "school"', ["[[measure]]"]),
        ('[outbreak]\nzone = "Z9"', ["outbreak.zone", "A1, A2"]),
        ("[disease]\nfatality = 0.5", ["disease.fatality", "above disease.severe"]),
        ("[[measure]]\ncontacts = 0,5", ["line 2", "contacts = 0,5", "like 0.5"]),
        ("days = 9\ndays = 8", ["line 2", "twice"]),
        ("[town]\ndays = 30", ["town.days", "above the first"]),
        ("format = 2", ["format", "one of: 1"]),
        ('base = "wrong.toml"', ["its own base"]),
    ],
)
def test_a_wrong_scenario_names_the_key_and_what_it_allows(cli, text, said):
    Path("wrong.toml").write_text(text)
    outcome = cli("simulate", "town", "wrong.toml", "--people", 2000)
    assert outcome.status == 2 and all(words in outcome.err for words in ("wrong.toml", *said)), outcome.err


def test_zones_and_places_come_from_the_users_files(example):
    town = Preparer().prepare("pueblo.toml").model.town
    written = [one["properties"]["poblacion"] for one in json.loads(Path("zonas.geojson").read_text())["features"]]
    assert town.zone_size.tolist() == written and town.beds == 25
    assert [town.zones.names[zone] for zone in town.zone[:3]] == ["Norte", "Centro", "Puerto"]
    pupils = np.bincount(town.network.people["places"][town.network.people["age"] < 18, 0] + 1)[1:3]
    assert pupils == pytest.approx([900, 700], rel=0.1)
    found = epidemic(None, base="pueblo.toml", measure=[{"close": "frigorifico ficticio"}])
    assert found.by_listed_place()[2] == 0 < found.by_listed_place()[:2].min()
    assert set(found.zone_of_cases()[:10]) == {town.zones.names.index("Puerto")}


def test_a_scenario_of_format_1_opens():
    scenario = Preparer().prepare(Path(__file__).parents[1] / "stored" / "scenario-1.toml").model.scenario
    assert (scenario.disease.reproduction, scenario.measure[0].start) == (2.2, date(2020, 3, 16))


def test_a_scenario_differs_from_itself_by_zero():
    same = SMALL | {"measure": [SCHOOLS]}
    differences = forewarn.compare_scenarios(same, same, runs=4).differences
    assert not differences.select("difference", "lower95", "upper95", "q025", "q975").to_numpy().any()


def test_a_difference_is_that_of_the_runs_and_common_numbers_narrow_it():
    mild = {"contacts": 0.97}
    found = forewarn.compare_scenarios(SMALL | {"measure": [mild]}, runs=30, seed=3)
    row = found.differences.row(0, named=True)
    totals = found.outcomes.filter(outcome="infections")
    assert row["difference"] == pytest.approx(totals["mean"][1] - totals["mean"][0]) and row["upper95"] < 0
    apart = [
        len(epidemic(5000, n, days=150, measure=[mild]).cases) - len(epidemic(5000, 99 + n, days=150).cases)
        for n in range(30)
    ]
    assert row["upper95"] - row["lower95"] < 0.5 * 2 * stats.t.ppf(0.975, 29) * stats.sem(apart)
    for frame in (found.settings, found.zones, found.bands.filter(series="infections")):
        assert frame.group_by("scenario", maintain_order=True).agg(pl.col("mean").sum())[
            "mean"
        ].to_list() == pytest.approx(totals["mean"].to_list())


def test_the_interval_is_students():
    own, other = np.random.default_rng(0).poisson(50, (2, 12))
    assert [paired(own, other)[name] for name in ("lower95", "upper95")] == pytest.approx(
        list(stats.ttest_rel(own, other).confidence_interval())
    )


def test_each_measure_is_judged_alone_and_added_to_the_others():
    measures = [SCHOOLS, {"name": "Beds", "extra_beds": 100}, {"name": "Idle", "from": 900, "close": "work"}]
    with pytest.warns(UserWarning, match=r"measure\[3\] is never in force"):
        found = forewarn.compare_scenarios(SMALL | {"measure": measures}, runs=6).differences
    for against in ("No measures", "The other measures"):
        own = {(name, outcome): value for name, _, outcome, value, *_ in found.filter(against=against).rows()}
        assert own["Schools", "infections"] < -200 and own["Idle", "infections"] == 0
        assert own["Beds", "days_without_bed"] < 0 and abs(own["Beds", "infections"]) < 50


def test_the_rehearsals_alarm_is_the_one_that_the_morning_run_raises_on_its_tables():
    scenario = {"days": 70, "town": {"people": 30_000}, "outbreak": {"zone": "B1", "infections": 15, "day": 5}}
    found = forewarn.rehearse_alarm(scenario, runs=3, seed=1)
    first, start = found.runs.row(0, named=True), date(2020, 3, 2)

    def on_alarm(day):
        situation = forewarn.run(
            found.calls, found.cases, found.districts, as_of=start + timedelta(day), lab_delay=None
        )
        return situation.alarms.filter(level="alarm")["district"].to_list()

    assert first["zone"] in on_alarm(first["alarm_day"]) and first["zone"] not in on_alarm(first["alarm_day"] - 1)
    reported = found.cases.filter(pl.col("report_date") <= start + timedelta(first["lab_day"]))
    assert reported.filter(pl.col("report_date") > start + timedelta(first["lab_day"] - 7))["cases"].sum() >= 5
    delays = found.cases.filter(pl.col("date") < start + timedelta(45))
    assert np.average(
        (delays["report_date"] - delays["date"]).dt.total_days(), weights=delays["cases"]
    ) == pytest.approx(7, abs=0.6)
    assert (found.runs["infections_on_lab"] < found.runs["infections_no_response"] / 2).all()


def test_no_outbreak_gives_no_alarm_and_no_saving(cli):
    Path("quiet.toml").write_text("days = 20\n[outbreak]\ninfections = 0\n[outside]\nprevalence = 0.0")
    outcome = cli("simulate", "rehearse", "quiet.toml", "--people", 5000, "--runs", 2, "--format", "json", "--out", "o")
    assert [(row["alarm_day"], row["infections_on_alarm"]) for row in outcome.records] == [(None, 0)] * 2
    assert "the alarm came in 0" in outcome.err


def test_a_calibration_recovers_the_truth_and_its_file_runs(cli):
    Path("town.toml").write_text("start = 2020-03-02\n[town]\npeople = 8000\n[[measure]]\nfrom = 30\ncontacts = 0.7")
    truth = forewarn.simulate_town({"base": "town.toml", "disease": {"reproduction": 2.6}}, days=100, seed=5)
    truth.select("date", "cases").write_csv("cases.csv")
    outcome = cli(
        "simulate", "calibrate", "cases.csv", "--scenario", "town.toml", "--runs", 200, "--out", "o", "--format", "json"
    )
    found = outcome.records[0]
    assert 2.1 < found["lower95"] < 2.6 < found["upper95"] < 3.2
    again = Preparer().prepare("o/calibrated.toml").model.scenario
    assert (again.disease.reproduction, again.measure[0].contacts) == (round(found["estimate"], 3), 0.7)


def test_a_series_that_the_town_cannot_give_is_not_given_an_estimate_in_silence():
    days = pl.date_range(date(2020, 3, 2), date(2020, 6, 28), eager=True)
    waves = pl.DataFrame({"date": days, "cases": np.where(np.arange(len(days)) % 60 < 15, 25, 0)})
    with pytest.warns(UserWarning, match="does not reproduce"):
        assert not forewarn.calibrate_town(waves, SMALL, runs=100).fits
    with pytest.warns(UserWarning, match="starts on 2019-11-04, and the counts only on 2020-03-02"):
        forewarn.calibrate_town(waves, SMALL | {"start": "2019-11-04"}, runs=100)
    with pytest.raises(InputError, match="needs 4 weeks"):
        forewarn.calibrate_town(waves.head(10), SMALL, runs=100)


def test_the_comparisons_page_and_its_map_over_time(cli, example, browser, tmp_path):
    text = Path("medidas.toml").read_text("utf-8").replace('"Escuelas cerradas"', json.dumps(AWKWARD[0]))
    Path("medidas.toml").write_text(text, "utf-8")
    assert cli("simulate", "compare", "medidas.toml", "--runs", 3, "--out", "o", "--lang", "es").status == 0
    weeks = pl.read_csv("o/compare-zones.csv").filter(scenario="Sin medidas")
    with opened(browser, tmp_path / "o" / "compare.html", 360) as page:
        assert AWKWARD[0] in page.locator("tbody").first.inner_text() and set(plotted(page, "severe", "Camas")) == {25}
        darkest = page.locator(".over-time svg").first.locator(".shade-4")
        assert darkest.count() and weeks["mean"].max() > 100
        page.locator("#week").fill("0")
        assert not darkest.count() and page.locator("#week-name").inner_text() == "semana del 2 mar 2020"


def test_a_place_without_a_size_is_named(cli):
    Path("places.csv").write_text("kind,size\nschool,300\nschool,\n")
    Path("town.toml").write_text('[town]\nplaces = "places.csv"')
    outcome = cli("simulate", "town", "town.toml", "--people", 2000, "--days", 5)
    assert outcome.status == 0 and "rows without a size: 3." in outcome.err
