"""Every route against every kind of account, and the log of what was seen."""

import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from forewarn.web import urls
from forewarn.web.accounts.models import Token
from forewarn.web.api import api
from forewarn.web.tracing import demo
from forewarn.web.tracing.models import Claim, Member, Municipality, Need, Record
from tests.web.tracing_help import Tracer, ago, logged

# Written out, and not read from the views, so that loosening one is seen here.
ALLOWED = {
    "tracer coordinator": "M/ M/next/ M/new-case/ M/import/ M/import/accept/ M/records/ M/records/N/ "
    "M/records/N/edit/ M/records/N/take/ M/records/N/call/ M/records/N/contacts/ M/records/N/cut-short/ "
    "M/records/N/duplicate/ M/needs/ M/needs/N/deliver/ from-alarm/N/ api:M/needs api:M/cases",
    "coordinator": "api:M/records",
    "coordinator administrator": "M/figures/ M/settings/ api:M/weeks",
    "administrator": "new/ M/team/ M/team/N/remove/",
    "tracer coordinator administrator outsider analyst": "- api:teams",
}
EXPECTED = {route: who.split() for who, routes in ALLOWED.items() for route in routes.split()}
PAGES = {
    route.removeprefix("/tracing/").replace("<int:place>", "M").replace("<int:number>", "N")
    or "-": one.callback.methods
    for route, one in urls.every_route(urls.PAGES)
    if route.startswith("/tracing/")
}
CASE = '{"name": "Api Ejemplo", "phone": "555-0190"}'


def api_routes():
    paths = api.get_openapi_schema()["paths"]
    return {
        "api:" + path.removeprefix("/api/v1/tracing/").replace("{municipality}", "M"): [one.upper() for one in methods]
        for path, methods in paths.items()
        if path.startswith("/api/v1/tracing/")
    }


@pytest.fixture
def ana(client_of):
    ana = Tracer(client_of)
    ana.answer(ana.contact(), needs=["food"], address="Calle Secreta 9")
    return ana


@pytest.mark.both_databases
def test_every_route_against_every_account(ana, client_of):
    assert set(PAGES | api_routes()) == set(EXPECTED)
    client_of("viewer", "reader").get("/alarms/")
    clients = {
        "analyst": client_of("analyst"),
        "outsider": Tracer(client_of, "beto", "Lanús", coordinates=True).client,
        "tracer": ana.client,
        "coordinator": Tracer(client_of, "cora", coordinates=True).client,
        "administrator": client_of("administrator"),
    }
    for who, client in clients.items():
        token = {"Authorization": f"Bearer {Token.issue(client.account, 'test')}"}
        for route, methods in (PAGES | api_routes()).items():
            path = route.replace("M", "1").replace("N", "1")
            for method in methods:
                if route.startswith("api:"):
                    answer = client.generic(
                        method, "/api/v1/tracing/" + path[4:], CASE, "application/json", headers=token
                    )
                else:
                    answer = client.generic(method, "/tracing/" + path.removeprefix("-"))
                if who in EXPECTED[route]:
                    assert answer.status_code in (200, 302, 400, 409), (who, route, method)
                else:
                    unknown = who in ("analyst", "outsider") and "M" in route
                    assert answer.status_code == (404 if unknown else 403), (who, route, method)
                if who not in ("tracer", "coordinator"):
                    assert not re.search("Ficticia|Inventado|5555-01|Secreta", answer.text), (who, route)


def test_another_municipalitys_numbers_give_nothing_at_ones_own_address(ana, client_of):
    beto, before = Tracer(client_of, "beto", "Lanús", coordinates=True), list(Record.objects.values())
    for route, methods in PAGES.items():
        for method in methods if route.startswith(("M/records/N", "M/needs/N")) else ():
            assert beto.client.generic(method, beto.url + route[2:].replace("N", "1")).status_code == 404, route
    for query in ("1", "Rosa Ficticia", "55550101"):
        assert "Nobody matches" in beto.post("records/", q=query).text
    assert list(Record.objects.values()) == before and not Need.objects.get().delivered
    assert beto.enter(same=1).person_id != 1  # and with no warning, which would tell of her


def test_each_view_of_details_is_logged_without_them(ana, client_of):
    cora, case = Tracer(client_of, "cora", coordinates=True), Record.objects.get(kind="case")
    views = [
        (lambda: cora.get(case.url), "1–2"),
        (lambda: cora.get(case.url + "edit/"), "1"),
        (lambda: cora.get("records/?show=contacts"), "2"),
        (lambda: cora.post("records/", q="rosa"), "1"),
        (lambda: cora.get("records/?download=csv"), "1–2"),
        (lambda: cora.get("needs/"), "2"),
        (lambda: cora.get("needs/?download=xlsx"), "2"),
        (lambda: cora.get("/api/v1/tracing/1/records?offset=1"), "2"),
        (lambda: cora.get("/api/v1/tracing/1/needs"), "2"),
        # These forms are refused, and their transactions undone.
        (lambda: cora.post("new-case/", name="Rosa Ficticia", phone="555-0109", classification="suspected"), "1"),
        (lambda: cora.post("records/2/call/", last_exposure=ago(1)), "1–2"),
    ]
    for view, numbers in views:
        before = logged("view")
        view()
        assert logged("view") == [*before, f"cora: Contacts, Quilmes: saw records {numbers}"]
    before = logged("view")
    assert "Inventado" not in cora.get().text + cora.get("figures/").text and logged("view") == before
    assert not re.search("(?i)rosa|luis|555|secreta", str([logged(kind) for kind in ("view", "change", "export")]))
    assert ana.get("records/?download=csv").status_code == 403


def test_an_administrator_sets_up_a_municipality_and_its_team(client_of):
    boss, ana = client_of("administrator"), client_of("viewer", "ana")
    assert "Begin by adding" in boss.get("/tracing/").text and "Ask an administrator" in ana.get("/tracing/").text
    assert boss.post("/tracing/new/", {"name": "Lanús"}).url == "/tracing/1/team/"
    assert "already" in boss.post("/tracing/new/", {"name": " LANUS "}).text
    boss.post("/tracing/1/team/", {"account": ana.account.pk, "duty": "tracer"})
    assert ana.get("/tracing/").url == "/tracing/1/"
    typed = {name: value for name, value in vars(Municipality.objects.get()).items() if name != "_state"}
    assert "must be longer" in boss.post("/tracing/1/settings/", typed | {"retention_days": 14}).text
    boss.post("/tracing/1/settings/", typed | {"retention_days": 30})
    assert logged("change")[-1].endswith("Days for which personal details are kept: 30")
    ana.post("/tracing/1/new-case/", {"name": "A B", "phone": "555-0101", "classification": "suspected"})
    ana.post("/tracing/1/next/")
    assert Claim.objects.exists()
    boss.post(f"/tracing/1/team/{Member.objects.get().pk}/remove/")
    assert not Claim.objects.exists() and ana.get("/tracing/1/records/1/").status_code == 404


@pytest.mark.both_databases
def test_pages_take_as_many_queries_with_the_demos_people_as_with_two(ana, client_of):
    cora, contact = Tracer(client_of, "cora", coordinates=True), Record.objects.get(kind="contact")
    cora.take(contact)
    paths = ["", "records/", "records/1/", "records/2/", "records/2/call/", "needs/", "figures/", "settings/"]
    paths += ["records/?download=csv", "needs/?download=csv", "/api/v1/tracing/1/records", "/api/v1/tracing/1/needs"]

    def queries():
        counts = {}
        for path in paths:
            with CaptureQueriesContext(connection) as made:
                assert cora.get(path).status_code == 200
            counts[path] = len(made)
        return counts

    few = queries()
    demo._fill(ana.place, 12, "seed")
    for n in range(3):
        ana.contact(Record.objects.get(pk=1), name=f"Otro {'ABD'[n]}", phone="")
        cora.answer(contact, note="Sigue bien", needs=["food"])
    cora.take(contact)
    assert Record.objects.count() > 30 and queries() == few and max(few.values()) <= 20
