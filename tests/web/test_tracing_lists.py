"""The daily list of needs, the weekly figures and the downloads."""

import csv
import io
import statistics
from datetime import timedelta

import openpyxl
import pytest
from django.utils import timezone

from forewarn.web.accounts.entry import make_account
from forewarn.web.tracing import demo, figures
from forewarn.web.tracing.models import Call, Municipality, Need, Record, local_day, week_of
from tests.web.tracing_help import Tracer, ago


@pytest.fixture
def cora(client_of):
    return Tracer(client_of, "cora", coordinates=True)


def needs_on(tracer, day):
    items = tracer.get(f"/api/v1/tracing/1/needs?day={day}").json()["items"]
    return [(one["food"], one["hygiene"], bool(one["delivered"])) for one in items]


@pytest.mark.both_databases
def test_a_need_stays_on_each_days_list_until_it_is_met(cora):
    contact = cora.contact()
    cora.answer(contact, needs=["food"], address="Calle Falsa 1")
    cora.answer(contact, needs=["food"])
    first = Need.objects.get()
    Need.objects.update(asked=timezone.now() - timedelta(days=2))
    cora.answer(contact, needs=["food", "hygiene"])
    assert [needs_on(cora, ago(days)) for days in (3, 2, 0)] == [[], [(True, False, False)], [(True, True, False)]]
    assert cora.post(f"needs/{first.pk}/deliver/").status_code == 409
    address = f"needs/{Need.objects.get(ended=None).pk}/deliver/"
    for typed, delivered in (({}, True), ({}, True), ({"undo": ""}, False), ({}, True)):
        cora.post(address, **typed)
        assert needs_on(cora, ago(0)) == [(True, True, delivered)]
        assert ("Undo" in cora.get("needs/").text) == delivered
    # A call's form that was open during the delivery would ask for it all again.
    assert cora.answer(contact, version=contact.version, needs=["food", "hygiene"]).status_code == 409
    for wrong in ("soon", "0001-01-01", "9999-12-31"):
        assert cora.get(f"needs/?day={wrong}").status_code == 400


def test_typed_text_stays_text(cora):
    name, address = '=HYPERLINK("x")<script>alert(1)</script>', "@SUM(A1)"
    case = cora.enter(name, "+54 011 5555-0101", document="00123456")
    cora.answer(case, needs=["food"], address=address, note="<img src=x>")
    for path in (case.url, case.url + "call/", case.url + "contacts/", case.url + "edit/", "records/", "needs/"):
        page = cora.get(path).text
        assert "&lt;script&gt;" in page and "<script>alert" not in page and "<img" not in page
    for path in ("needs/", "records/"):
        cells = list(openpyxl.load_workbook(io.BytesIO(cora.get(path + "?download=xlsx").content)).active.rows)[1]
        assert {name, address, "+54 011 5555-0101"} <= {cell.value for cell in cells if cell.data_type == "s"}
        (row,) = csv.DictReader(io.StringIO(cora.get(path + "?download=csv").content.decode("utf-8-sig")))
        assert (row["name"], row["address"], row["phone"]) == (f"'{name}", f"'{address}", "'+54 011 5555-0101")
    assert "00123456" in [cell.value for cell in cells]


def test_figures_of_a_week_worked_by_hand(cora):
    assert "appear with the first case" in cora.get("figures/").text
    cases = [cora.enter(f"Caso {name}", f"555-011{n}") for n, name in enumerate("ABDF")]
    for case, hours in zip(cases, (1.5, 9.5, 29.5), strict=False):
        Record.objects.filter(pk=case.pk).update(opened=timezone.now() - timedelta(hours=hours))
    cora.answer(cases[0])
    for name in ("Uno", "Dos"):
        cora.name(cases[0], name, "")
    cora.name(cases[0], "Tres", "", finish="")
    cora.answer(cases[1])
    cora.post(cases[1].url + "contacts/", finish="")
    cora.answer(cases[2], classification="discarded")
    cora.cut(cases[3], "unanswered")
    cora.answer(cases[0].contacts.first().contact)
    (week,) = cora.get("/api/v1/tracing/1/weeks").json()["items"]
    assert week == {
        **{"week": str(week_of()), "calls": 5, "interviews": 3, "follow_ups": 1, "unanswered": 1, "other_calls": 0},
        **{"cases": 4, "cases_from_contacts": 0, "cases_interviewed": 2, "contacts_named": 3, "contacts": 3},
        **{"contacts_per_case": 1.5, "case_median_hours": 10, "case_reached": 0.75, "case_reached_in_24h": 0.0},
        **{"contact_median_hours": 1, "contact_reached": 1 / 3, "contact_reached_in_24h": None},
    }
    assert cora.get("figures/?download=csv").text.splitlines()[1].startswith(f"{week_of()},5,3,1,1,0,4,")


@pytest.mark.both_databases
def test_the_demo_is_plainly_fictional_and_its_figures_agree_with_a_plain_count(client_of):
    demo.fill(0)
    demo.welcome(make_account("first", "a few plain words", "viewer"))
    place, client = Municipality.objects.first(), client_of("viewer", "first")
    assert all("555-01" in person.phone and "Imaginaria" in person.address for person in place.people.all())
    assert "calls are waiting" in client.get(place.url).text and "Mark as" in client.get(place.url + "needs/").text
    weeks, whole = figures.weekly(place)
    calls, records = list(Call.objects.filter(municipality=place)), list(place.records.all())
    assert len(weeks) >= 6 and whole["calls"] == len(calls)
    for week in weeks:
        days = [week["week"] + timedelta(days=n) for n in range(7)]
        assert days[0].weekday() == 0 and week["calls"] == sum(local_day(call.at) in days for call in calls)
        own = [one for one in records if local_day(one.opened) in days]
        named = [one.contacts.count() for one in own if one.state == "interviewed"]
        waits = [one.wait_hours for one in own if one.wait_hours and not one.is_case]
        assert week["contacts_per_case"] == (pytest.approx(statistics.mean(named)) if named else None)
        assert week["contact_median_hours"] == (statistics.median_low(waits) if waits else None)


def test_those_entered_today_count_neither_way_in_the_share_reached_in_a_day(cora):
    reached, *_ = (cora.enter(f"Caso {name}", f"11 5555-010{n}") for n, name in enumerate(("Uno", "Dos", "Tres")))
    cora.answer(reached)
    assert figures.weekly(cora.place)[1]["case_reached_in_24h"] is None
    Record.objects.exclude(pk=3).update(opened=timezone.now() - timedelta(hours=25))
    assert figures.weekly(cora.place)[1]["case_reached_in_24h"] == 0.5
