"""What the room shows is what the morning run wrote, and what went into it."""

import io
import json
import re
import shutil
import time
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from forewarn.web.accounts.models import LogEntry, Publishing
from forewarn.web.situation import mornings
from forewarn.web.situation.models import Run
from forewarn.web.situation.protection import protected
from tests.web.conftest import CALLS, CASES, DISTRICTS, MORNINGS

PAGES = ["/?", "/places/?", "/place/?place=district:Tigre&", "/compare/?", "/indicators/?"]


def table(client, address):
    answer = client.get(f"{address}&download=csv")
    assert answer.status_code == 200
    return pl.read_csv(io.BytesIO(answer.content), try_parse_dates=True, infer_schema_length=None)


def kept(room, name, morning=MORNINGS[-1]):
    return pl.read_csv(room.folder / "results" / str(morning) / f"{name}.csv", try_parse_dates=True)


def wait_for_runs():
    for _ in range(1200):
        if not any(run.is_active for run in Run.objects.all()):
            return Run.objects.last()
        time.sleep(0.1)
    raise TimeoutError


@pytest.mark.parametrize("morning", MORNINGS)
def test_each_morning_shows_its_own_alarms(client_of, room, morning):
    viewer, alarms = client_of("viewer"), kept(room, "alarms", morning)
    text = viewer.get(f"/?morning={morning}").text
    assert "Send a team to Quilmes" in text and ("a past morning" in text) == (morning != MORNINGS[-1])
    places = [text.index(reason) for reason in alarms["reason"]]
    assert places == sorted(places)
    assert_frame_equal(table(viewer, f"/?morning={morning}").select(alarms.columns), alarms)


def test_a_day_without_a_morning_leads_to_the_one_before(client_of):
    assert client_of("viewer").get("/places/?morning=2021-01-01").url == f"?morning={MORNINGS[-1]}"


@pytest.mark.parametrize("unit", ["total", "rate", "share"])
@pytest.mark.parametrize("form", ["daily", "mean", "cumulative"])
def test_series_agree_with_the_files(client_of, form, unit):
    calls = pl.col("calls")
    shaped = {"daily": calls, "mean": calls.rolling_mean(7), "cumulative": calls.cum_sum()}[form]

    def of(districts):
        days = CALLS.filter(pl.col("district").is_in(districts)).group_by("date").agg(calls.sum()).sort("date")
        return days.select(shaped).to_series().to_numpy()

    places = {"district:Tigre": DISTRICTS.filter(district="Tigre"), "region:Sur": DISTRICTS.filter(region="Sur")}
    address = f"/compare/?measure=calls&form={form}&unit={unit}&days=all&place=" + "&place=".join(places)
    found = table(client_of("viewer"), address)
    for key, own in places.items():
        divisor = {"total": 1, "rate": own["population"].sum() / 1e5, "share": of(list(DISTRICTS["district"])) / 100}
        shown = found.filter(place=key.partition(":")[2])["value"].to_numpy()
        np.testing.assert_allclose(shown, of(list(own["district"])) / divisor[unit], atol=1e-4)


@pytest.mark.parametrize(("form", "days"), [("daily", 1), ("mean", 7)])
def test_estimates_are_the_mornings_own_and_incomplete_days_are_marked(client_of, room, form, days):
    found = table(client_of("viewer"), f"/compare/?place=district:Quilmes&form={form}")
    written = kept(room, "estimates").filter(district="Quilmes", days=days)
    shown = found.tail(written.height).select("value", "lower95", "upper95").to_numpy()
    np.testing.assert_allclose(shown * days, written.select("q500", "q025", "q975").to_numpy(), atol=1e-3)
    assert found["complete"].to_list() == [True] * 56 + [False] * 4
    assert found["value"][10] == pytest.approx(CASES.filter(district="Quilmes")["cases"][11 - days : 11].mean(), 1e-3)


def test_every_view_has_its_data_in_both_forms_and_each_is_logged(client_of):
    viewer, views = client_of("viewer"), [*PAGES, "/indicators/?table=rt&", "/prevalence/?", "/delays/?kind=deaths&"]
    for address in views:
        workbook = pl.read_excel(io.BytesIO(viewer.get(address + "download=xlsx").content))
        assert workbook.shape == table(viewer, address).shape and workbook.height
    assert LogEntry.objects.filter(kind="export", who="viewer").count() == 2 * len(views)


def test_a_page_drawn_for_one_reader_is_not_given_to_another(client_of, room):
    Publishing(pk=1, published=True).save()
    reason = kept(room, "alarms")["reason"][0]
    assert reason in client_of("viewer").get("/").text
    assert reason not in client_of().get("/").text
    assert "Envíe un equipo" in client_of("viewer").get("/", headers={"Accept-Language": "es-AR,en;q=0.5"}).text


def test_visitors_get_no_small_count_in_any_page_or_download(client_of):
    Publishing(pk=1, published=True, least_count=20).save()
    client_of("viewer")
    visitor, seen, hidden = client_of(), [], 0
    for place in ("territory", "region:Sur", "district:Morón"):
        for address in (
            f"/compare/?place={place}&measure={measure}&form={form}"
            for measure in ("calls", "cases", "estimates", "deaths")
            for form in ("daily", "cumulative")
        ):
            values = table(visitor, address)["value"].cast(pl.Float64)
            seen, hidden = seen + values.drop_nulls().to_list(), hidden + values.null_count()
        data = re.search(r'id="data" type="application/json">(.*?)<', visitor.get(f"/place/?place={place}").text)[1]
        assert json.loads(data)["places"] == [{}]
        seen += [y for chart in json.loads(data)["charts"].values() for one in chart["data"] for y in one["y"] if y]
    for address in ("/?", "/places/?"):
        found = table(visitor, address)
        seen += [value for column in found.select("^cases_.*$") for value in column.drop_nulls()]
        assert not {"reason", "calls"} & set(found.columns)
    assert hidden > 100 and max(seen) > 1000 and all(value % 20 == 0 for value in seen)
    assert "&lt; 20" in visitor.get("/").text or table(visitor, "/?")["cases_today"].min() >= 20


def test_the_indicators_of_a_few_cases_are_withheld_from_visitors(client_of, room):
    weeks = kept(room, "estimates").filter(days=7).group_by("district").last().sort("q500")
    Publishing(pk=1, published=True, least_count=int(weeks["q500"][0]) + 1).save()
    client_of("viewer")
    withheld = table(client_of(), "/indicators/?").filter(pl.col("rt").is_null() & pl.col("index").is_null())
    assert withheld["place"].to_list() == [weeks["district"][0]]
    assert weeks["district"][0] not in table(client_of(), "/indicators/?table=rt")["district"]


@given(st.integers(0, 10**6), st.integers(3, 100))
def test_a_protected_count_is_hidden_or_near(count, least):
    [shown] = protected(np.array([float(count)]), least)
    assert np.isnan(shown) if 0 < count < least else shown % least == 0 and abs(shown - count) <= least / 2


@pytest.mark.parametrize("name", ["estimates", "alarms", "indicators"])
def test_the_api_pages_through_what_the_morning_wrote(client_of, room, name):
    viewer, items, address = client_of("viewer"), [], f"/api/v1/{name}?limit={100 if name == 'estimates' else 4}"
    while address:
        page = viewer.get(address).json()
        items, address = items + page["items"], page["next"]
        assert not address or f"morning={MORNINGS[-1]}" in address
    written = kept(room, name).with_columns(pl.col(pl.Date).cast(pl.String))
    assert page["count"] == len(items)
    assert_frame_equal(pl.DataFrame(items).select(written.columns), written, check_dtypes=False)
    schemas = viewer.get("/api/v1/openapi.json").json()["components"]["schemas"]
    described = schemas[{"estimates": "Estimate", "alarms": "Alarm", "indicators": "Indicators"}[name]]
    assert list(items[0]) == list(described["properties"])


def test_the_api_filters(client_of):
    viewer = client_of("viewer")
    [alarm] = viewer.get(f"/api/v1/alarms?level=alarm&morning={MORNINGS[0]}&lang=es").json()["items"]
    assert alarm["district"] == "Quilmes" and "llamadas" in alarm["reason"]
    week = viewer.get(f"/api/v1/estimates?scope=totals&district=Sur&days=7&since={MORNINGS[0]}").json()["items"]
    assert [(one["scope"], one["date"]) for one in week] == [("region", str(MORNINGS[0]))]


def test_a_damaged_morning_is_worked_out_again(client_of, room):
    viewer, path = client_of("viewer"), mornings.digest_path(MORNINGS[0])
    sound = path.read_bytes()
    path.write_bytes(sound[:-2000])
    assert "Preparing the morning" in viewer.get(f"/?morning={MORNINGS[0]}").text
    assert wait_for_runs().state == "done" and path.read_bytes() == sound


def test_a_backtest_is_started_and_then_shown(client_of):
    analyst = client_of("analyst")
    assert "No backtest has been run" in analyst.get("/backtest/").text
    analyst.post("/backtest/start/")
    assert wait_for_runs().state == "done"
    assert "Most accurate" in analyst.get("/backtest/").text
    assert "fused" in table(analyst, "/backtest/?table=methods")["method"]


def test_an_empty_workspace_says_what_to_do(client_of, room):
    shutil.rmtree(room.folder / "results")
    assert "Upload today" in client_of("analyst").get("/").text
    assert "once an analyst has uploaded" in client_of("viewer").get("/places/").text
    assert "Come back then" in client_of("viewer").get("/delays/").text


def test_a_stored_digest_of_format_1_opens(client_of):
    shutil.copy(Path(__file__).parents[1] / "stored" / "digest-1.zip", mornings.digest_path(MORNINGS[-1]))
    viewer = client_of("viewer")
    for address in (*PAGES, "/prevalence/?"):
        assert viewer.get(address).status_code == 200 and table(viewer, address).height
    assert "Send a team to Quilmes" in viewer.get("/").text
