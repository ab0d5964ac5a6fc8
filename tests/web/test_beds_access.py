"""Who sees and changes what, and what a page costs."""

import io
import re

import numpy as np
import openpyxl
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from forewarn.web import urls
from forewarn.web.accounts.models import LogEntry, Token
from forewarn.web.api import api
from forewarn.web.beds import demo
from forewarn.web.beds.models import Bed, Claim, Hospital, Member, Patient, Transfer
from forewarn.web.beds.simulation import invent_network
from tests.web.beds_help import Nurse

PAGES = {route: one.callback.methods for route, one in urls.every_route(urls.PAGES) if route.startswith("/beds/")}
ROUTES = {re.sub("<.*?>", "1", route): methods for route, methods in PAGES.items() if route != "/beds/"}
CALLS = {
    path.replace("{number}", "1"): methods
    for path, methods in api.get_openapi_schema()["paths"].items()
    if path.startswith("/api/v1/beds/") and "{number}" in path
}
SENT = {
    "service": {"in_service": False},
    "patients": {"bed_id": 2, "condition": "other"},
    "change": {"version": 3, "age": 1},
    "move": {"version": 3, "bed_id": 2},
    "discharge": {"version": 3, "outcome": "home"},
    "transfer": {"version": 3, "destination_id": 2, "type": "general"},
    "1": {"version": 1, "step": "cancel"},
}


@pytest.fixture
def ana(client_of):
    """Her hospital, network, bed, patient and transfer are each number 1."""
    nurse = Nurse(client_of)
    nurse.ask(nurse.admit(age=93), Nurse(client_of, "Lanús"))
    return nurse


def stored():
    return [list(model.objects.order_by("pk").values()) for model in (Hospital, Bed, Claim, Patient, Transfer, Member)]


@pytest.mark.both_databases
def test_every_route_against_every_account(ana, client_of):
    everyones = ("/beds/networks/1/", "/beds/networks/1/free/", "/beds/networks/1/history/")
    neighbour, outsider = Nurse(client_of, "La Plata").client, Nurse(client_of, "Pilar").client
    before = stored()
    for route, methods in ROUTES.items():
        set_up = route.startswith("/beds/setup/")
        for client, sees in (
            (neighbour, route in (*everyones, "/beds/networks/1/transfers/")),
            (outsider, False),
            (client_of("analyst"), False),
            (client_of("administrator"), route in everyones or set_up),
        ):
            for method in ["GET"] if sees else methods:
                answer = client.generic(method, route)
                expected = (200, 302, 405) if sees else (403,) if set_up else (404,)
                assert answer.status_code in expected and "93 years" not in answer.text, (route, client.account)
                assert sees or "Quilmes" not in answer.text
        assert ana.client.get(route).status_code in ((403,) if set_up else (200, 302)), route
    assert "Quilmes" not in outsider.get("/beds/").text
    assert outsider.get("/beds/networks/2/history/?hospital=1").status_code == 404
    assert outsider.get("/beds/networks/2/free/?from=1").status_code == 404
    assert stored() == before


@pytest.mark.both_databases
def test_the_api_has_the_same_reach(ana, client_of):
    outsider = Nurse(client_of, "Pilar").client
    before, headers = stored(), {"Authorization": f"Bearer {Token.issue(outsider.account, 'ward')}"}
    for path, methods in CALLS.items():
        if "get" in methods:
            assert outsider.get(path + "?type=general").status_code == 404, path
            assert ana.client.get(path + "?type=general").status_code == 200, path
        if "post" in methods:
            sent = SENT[path.rpartition("/")[2]]
            assert outsider.post(path, sent, "application/json", headers=headers).status_code == 404, path
    assert [one["name"] for one in outsider.get("/api/v1/beds/hospitals").json()["items"]] == ["Pilar"]
    assert outsider.get("/api/v1/beds/transfers").json()["count"] == 0 and stored() == before


def test_another_hospitals_numbers_give_nothing_in_ones_own_form(ana, client_of):
    outsider = Nurse(client_of, "Pilar")
    own = outsider.admit()
    before = stored()
    assert outsider.try_to_admit(bed=ana.bed("G2")).status_code == 409
    assert outsider.try_to_admit("G2", referral=ana.hospital.pk).status_code == 400
    assert outsider.do(own, "move", bed=ana.bed("G2")).status_code == 409
    assert outsider.do(own, "swap", other="1:1").status_code == 409
    assert outsider.do(own, "transfer", destination=ana.hospital.pk).status_code == 409
    assert stored() == before


def test_nothing_that_names_a_patient_can_be_stored(ana):
    texts = [
        field for field in Patient._meta.concrete_fields if field.get_internal_type() in ("CharField", "TextField")
    ]
    assert [field.name for field in texts] == ["condition", "clinical_risk", "social_risk", "outcome"]
    assert ana.try_to_admit("G2", social_risk="Rosa").status_code == 400
    headers = {"Authorization": f"Bearer {Token.issue(ana.client.account, 'ward')}"}
    sent = SENT["patients"] | {"name": "Rosa"}
    assert (
        ana.client.post("/api/v1/beds/hospitals/1/patients", sent, "application/json", headers=headers).status_code
        == 422
    )


def test_names_stay_text_and_downloads_are_logged(ana):
    Hospital.objects.filter(pk=1).update(name="=1+1<b>")
    for page in ("networks/1/", "networks/1/history/", "networks/1/transfers/", "hospitals/1/patients/"):
        assert "=1+1<b>" not in ana.client.get(f"/beds/{page}").text
        assert "'=1+1<b>" in ana.client.get(f"/beds/{page}?download=csv").text
        sheet = openpyxl.load_workbook(io.BytesIO(ana.client.get(f"/beds/{page}?download=xlsx").content)).active
        assert {cell.data_type for row in sheet for cell in row if cell.value == "=1+1<b>"} == {"s"}
    assert LogEntry.objects.filter(kind="export").count() == 8


@pytest.mark.both_databases
def test_pages_take_as_many_queries_with_many_beds_as_with_few(ana, client_of):
    boss = client_of("administrator")

    def queries():
        counts = {}
        for path in [*ROUTES, *(f"{path}?type=general" for path, methods in CALLS.items() if "get" in methods)]:
            with CaptureQueriesContext(connection) as made:
                (boss if "/setup/" in path else ana.client).get(path)
            counts[path] = len(made)
        return counts

    few = queries()
    added = invent_network("Sur", [(f"H{n}", -34, -58 - n, (9, 5, 5)) for n in range(4)], 9, np.random.default_rng(0))
    Bed.objects.filter(hospital=added[0]).update(hospital=1, ward="New", ward_key="new")
    Patient.objects.filter(hospital=added[0]).update(hospital=1)
    for patient in Patient.objects.filter(hospital=added[1])[:4]:
        Transfer.objects.create(patient=patient, origin=added[1], destination_id=1, type="general")
    assert Patient.objects.filter(hospital=1).count() > 5 and queries() == few and max(few.values()) <= 20


def test_the_demo_is_plainly_fictional_and_can_be_tried(client_of):
    demo.fill(0)
    first = client_of("administrator")
    demo.welcome(first.account)
    board = first.get("/beds/").text
    assert "Red Ficticia del Mar" in board and "1 request waits for your answer" in board
