"""Every page, in a real browser."""

import json
from contextlib import contextmanager

import numpy as np
import polars as pl
import pytest

from tests.made_up import NAMES, province, write

AWKWARD = ['</script><img src=x onerror="window.hacked=1">', '=HYPERLINK("x")', "<b>{0}</b> & %{x}", *NAMES[3:]]


@contextmanager
def opened(browser, path, width=1280):
    """The page, which must raise no error, ask for nothing else and fit the screen."""
    page, problems = browser.new_page(viewport={"width": width, "height": 800}, offline=True), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda message: problems.append(message.text))
    page.on("request", lambda request: request.url == path.as_uri() or problems.append(request.url))
    page.goto(path.as_uri())
    if page.locator(".chart").count():
        page.wait_for_selector("body[data-drawn]", state="attached")
    yield page
    assert problems == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.close()


def plotted(page, chart, name):
    return page.evaluate("([id, name]) => document.getElementById(id).data.find(t => t.name === name).y", [chart, name])


@pytest.mark.parametrize("width", [1280, 360])
def test_the_demos_first_screen_says_where_and_why(browser, demo, width):
    place, alarm = pl.read_csv(demo / "clusters.csv")["place"][0], pl.read_csv(demo / "alarms.csv").row(0, named=True)
    with opened(browser, demo / "report.html", width) as page:
        assert place in page.inner_text("h1")
        card = page.locator(".cards li").first
        assert alarm["reason"] in card.inner_text()
        assert card.bounding_box()["y"] + card.bounding_box()["height"] < 800
        assert page.text_content(".map .name.cluster") == place
        assert "Simulated data" in page.inner_text("body")
        assert page.locator(".chart .main-svg").count() >= page.locator(".chart").count() == 13


def test_any_district_can_be_found_and_charted(browser, demo):
    name = pl.read_csv(demo / "alarms.csv")["district"][-1]
    with opened(browser, demo / "report.html") as page:
        assert page.locator("#ranking tbody tr:visible").count() == 15
        page.fill("#find", name.upper())
        page.click("#ranking tbody tr:visible a")
        assert page.inner_text("#place-name") == name
        expected = pl.read_csv(demo / "estimates.csv").filter(district=name, days=1)["q500"]
        assert plotted(page, "place-cases", "Estimate") == pytest.approx(expected.to_list(), abs=0.051)
        page.select_option("#choose-place", label="Whole territory")
        assert page.locator("#place-slope").is_hidden()
        page.fill("#find", "")
        page.click("#show-all")
        assert page.locator("#ranking tbody tr:visible").count() == 24


def test_names_stay_text(browser, cli, tmp_path):
    calls, cases, districts = province(names=AWKWARD, outbreak=0)
    districts = districts.with_columns(lat=np.arange(6.0), lon=np.arange(6.0) % 2, region=pl.lit(AWKWARD[0]))
    cli("run", *write(tmp_path, calls, cases, districts), "--out", "out", "--title", AWKWARD[0], "--lang", "es")
    with opened(browser, tmp_path / "out" / "report.html", 360) as page:
        assert page.inner_text("h1") == f"Envíe un equipo a {AWKWARD[0]}"
        assert AWKWARD[2] in page.locator("#week-cases .ytick text").all_text_contents()
        assert page.evaluate("window.hacked ?? document.images.length") == 0


def test_the_other_pages(browser, cli, tmp_path):
    calls, cases, districts = province(days=100, outbreak=2)
    tables = write(tmp_path, calls, cases, districts.with_columns(lat=np.arange(6.0), lon=0.0))
    weeks = pl.date_range(pl.date(2015, 1, 5), pl.date(2020, 12, 28), "7d", eager=True)
    pl.DataFrame({"date": weeks, "count": np.random.default_rng(0).poisson(20, len(weeks))}).write_csv(
        tmp_path / "w.csv"
    )
    cases.select("date", "district", deaths=pl.col("cases") // 30).write_csv(tmp_path / "deaths.csv")
    commands = [
        ["fit", *tables],
        ["backtest", *tables, "--lab-delay", 7, "--step", 20],
        ["backtest-alarms", *tables[:2], "--size", 4, "--days", 3],
        ["scan", *tables[:2], *tables[4:]],
        ["index", "cases.csv"],
        ["rt", "cases.csv", "--method", "seir"],
        ["doubling", "cases.csv"],
        ["prevalence", "deaths.csv", *tables[2:]],
        ["detect", "calls.csv", "--method", "ears-c2"],
        ["detect", "w.csv", "--method", "endemic-channel"],
    ]
    for command in commands:
        assert cli(*command, "--out", "out", "--lang", "es").status == 0
        with opened(browser, tmp_path / "out" / f"{command[0]}.html", 360) as page:
            assert page.locator(".chart .main-svg, .map .pin").count() > 0
            assert "Problemas en los datos" in page.inner_text("main")


def square(x):
    return {"type": "Polygon", "coordinates": [[[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]]]}


@pytest.mark.parametrize(
    ("features", "status", "expected"),
    [
        ([{"properties": {"id": 1, "NAM": "MORON"}, "geometry": square(0)}], 0, "no outline for 5 districts"),
        ([{"properties": {"NAM": "Leeds"}, "geometry": square(0)}], 2, "No outline"),
        ([{"properties": {"NAM": "Morón"}, "geometry": square(5e6)}], 2, "WGS 84"),
        ([{"properties": {}, "geometry": {"type": "Polygon", "coordinates": "x"}}, 3], 2, "not a GeoJSON"),
    ],
)
def test_shapes(cli, tmp_path, features, status, expected):
    (tmp_path / "map.json").write_text(json.dumps({"features": features}))
    outcome = cli("run", *write(tmp_path, *province()), "--shapes", "map.json", "--out", "out")
    assert outcome.status == status
    assert expected in outcome.err
