import io
from datetime import timedelta
from types import SimpleNamespace

import polars as pl
import pytest

from forewarn.web.situation import follow_ups
from forewarn.web.situation.models import Event, FollowUp
from tests.made_up import day
from tests.web.conftest import MORNINGS, hidden_fields, together

pytestmark = pytest.mark.both_databases


def morning_with(number, *districts):
    alarms = pl.DataFrame({"district": districts, "level": "alarm", "reason": "many calls", "calls_days": 2})
    follow_ups._enter(SimpleNamespace(morning=day(number), table=lambda *_: alarms.head(len(districts))), "")


def spans():
    return sorted(FollowUp.objects.values_list("district", "first_morning", "last_morning"))


def test_many_readers_enter_an_alarm_once(client_of):
    together(*(lambda client=client_of("viewer"): client.get("/") for _ in range(6)))  # noqa: B008
    assert spans() == [("Quilmes", *MORNINGS)]


def test_an_alarm_is_the_same_until_it_has_been_away_for_a_week(room):
    for number in (1, 2, 9, 17):
        morning_with(number, "Tigre")
    assert spans() == [("Tigre", day(1), day(9)), ("Tigre", day(17), day(17))]


def test_a_corrected_morning_takes_back_only_alarms_that_nobody_touched(client_of):
    morning_with(1, "Tigre", "Morón")
    touched = FollowUp.objects.get(district="Tigre").pk
    client_of("analyst").post(f"/alarms/{touched}/acknowledge/")
    morning_with(1)
    assert spans() == [("Tigre", day(1), day(1))]
    assert "no longer raises this alarm" in client_of("viewer").get(f"/alarms/{touched}/").text


def test_the_share_confirmed_and_the_days_gained(client_of):
    morning_with(1, *"ABCDE")
    analyst = client_of("analyst")
    for alarm, gained in zip(FollowUp.objects.order_by("pk"), (2, 5, 11, None), strict=False):
        typed = {"state": "confirmed", "laboratory_day": day(1) + timedelta(gained)} if gained else {"state": "false"}
        assert analyst.post(f"/alarms/{alarm.pk}/change/", typed | {"version": 0}).status_code == 302
    found = follow_ups.outcomes()
    # R: binom.test(3, 4)
    assert found.share == pytest.approx((0.75, 0.1941204, 0.9936905)) and found.median_gain == 5
    assert "75%" in analyst.get("/alarms/").text
    assert [one["days_gained"] for one in analyst.get("/api/v1/follow-ups").json()["items"][:4]] == [2, 5, 11, None]


def test_of_two_who_close_at_once_one_is_told_and_keeps_the_note(client_of):
    one, two = client_of("analyst", "one"), client_of("analyst", "two")
    forms = [hidden_fields(client.get("/alarms/1/")) | {"note": "<i>we went</i>"} for client in (one, two)]
    answers = together(
        lambda: one.post("/alarms/1/change/", forms[0] | {"state": "confirmed"}),
        lambda: two.post("/alarms/1/change/", forms[1] | {"state": "false"}),
    )
    assert sorted(answer.status_code for answer in answers) == [302, 409] and Event.objects.count() == 1
    late = max(answers, key=lambda answer: answer.status_code)
    assert "&lt;i&gt;we went&lt;/i&gt;</textarea>" in late.text and "Somebody changed this" in late.text
    late.client.post("/alarms/1/change/", hidden_fields(late) | {"state": "acknowledged"})
    assert "Reopened" in one.get("/alarms/1/").text


def test_a_mistyped_year_is_refused(client_of):
    analyst = client_of("analyst")
    form = hidden_fields(analyst.get("/alarms/1/")) | {"state": "confirmed", "laboratory_day": "2021-06-01"}
    assert analyst.post("/alarms/1/change/", form).status_code == 400 and FollowUp.objects.get().state == "new"


def test_the_calls_behind_an_alarm_add_up_to_its_reason(client_of, room):
    analyst = client_of("analyst")
    analyst.get("/alarms/")
    rows = pl.read_csv(io.BytesIO(analyst.get("/alarms/1/calls/?download=csv").content))
    alarm = pl.read_csv(room.folder / "results" / str(MORNINGS[-1]) / "alarms.csv").row(0, named=True)
    assert set(rows["district"]) == {"Quilmes"} and rows["calls"].sum() == alarm["calls"]
