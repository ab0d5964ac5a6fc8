"""Every route against every role. The beds' and the contacts' own members are in their tests."""

import re

import pytest

from forewarn.web import urls
from forewarn.web.accounts.models import Publishing, Token
from forewarn.web.api import api
from forewarn.web.situation import follow_ups, runs
from forewarn.web.situation.models import Run

ROLES = [None, "viewer", "analyst", "administrator"]
# Written out, and not read from the views, so that loosening one is seen here.
LEAST = {
    "anyone": "/setup/ /login/ /logout/",
    "published": "/ /places/ /place/ /compare/ /indicators/",
    "viewer": "/report/ /prevalence/ /delays/ /backtest/ /alarms/ /alarms/N/ /account/ /account/password/ "
    "/account/tokens/N/revoke/ /pool/",
    "analyst": "/backtest/start/ /alarms/N/acknowledge/ /alarms/N/change/ /alarms/N/calls/ /upload/ /upload/N/ "
    "/upload/N/decide/ /runs/start/ /runs/N/",
    "administrator": "/admin/accounts/ /admin/accounts/N/ /admin/publishing/ /admin/log/",
}
EXPECTED = {route: least for least, routes in LEAST.items() for route in routes.split()}
ROUTES = {re.sub("<.*?>", "N", route): one.callback for route, one in urls.every_route(urls.PAGES)}
FIELD_WORK = [route for route in ROUTES if route.startswith(("/beds/", "/tracing/"))]


def test_no_route_is_forgotten():
    assert set(ROUTES) - set(FIELD_WORK) == set(EXPECTED)


@pytest.mark.both_databases
@pytest.mark.parametrize(("role", "published"), [(None, True), *((role, False) for role in ROLES)])
def test_every_page(client_of, monkeypatch, role, published):
    monkeypatch.setattr(runs, "_work", lambda: None)
    client_of("administrator", "owner")
    Publishing(pk=1, published=published).save()
    follow_ups.enter_alarms()
    Run.objects.create(kind="backtest")
    for route, least in (EXPECTED | dict.fromkeys([] if role else FIELD_WORK, "viewer")).items():
        open_to_all = least == "anyone" or (least == "published" and (published or role))
        allowed = open_to_all or (least in ROLES and ROLES.index(role) >= ROLES.index(least))
        for method in ("GET", "POST", "DELETE"):
            answer = client_of(role).generic(method, route.replace("N", "1"))
            to_login = answer.status_code == 302 and answer.url.startswith("/login/?next=")
            if not allowed:
                assert answer.status_code == 403 if role else to_login, (route, method)
            elif method not in ROUTES[route].methods:
                assert answer.status_code == 405, (route, method)
            else:
                assert answer.status_code in (200, 302, 400, 404, 409) and not to_login, (route, method)
                assert method == "POST" or "N" in route or answer.status_code < 400, route
            assert "script-src 'self';" in answer["Content-Security-Policy"]


@pytest.mark.both_databases
def test_the_api_needs_an_account_even_when_pages_are_published(client_of):
    Publishing(pk=1, published=True).save()
    secret = Token.issue(client_of("viewer").account, "test")
    paths = api.get_openapi_schema()["paths"] | {"/api/v1/openapi.json": {"get": {}}}
    assert {"/api/v1/estimates", "/api/v1/alarms", "/api/v1/indicators"} < set(paths)
    for path, methods in paths.items():
        for method in methods:
            assert client_of().generic(method.upper(), re.sub("{.*?}", "1", path)).status_code == 401, path
        if not path.startswith(("/api/v1/beds", "/api/v1/tracing")):
            assert client_of().get(path, headers={"Authorization": f"Bearer {secret}"}).status_code == 200, path


def test_no_form_is_taken_from_another_site(client_of):
    boss = client_of("administrator", enforce_csrf_checks=True)
    for route, view in ROUTES.items():
        if "POST" in view.methods:
            answer = boss.post(route.replace("N", "1"))
            assert answer.status_code == 403 and "reload it" in answer.text, route


def test_health_needs_no_account_and_other_addresses_explain_themselves(client_of):
    assert client_of().get("/healthz").json() == {"status": "ok"}
    assert "start again from the first page" in client_of().get("/nowhere/").text
    assert client_of().get("/login/", headers={"host": "other.example"}).status_code == 400


@pytest.mark.both_databases
@pytest.mark.parametrize(
    "address",
    [
        "/?morning=yesterday",
        "/compare/?measure=rain",
        "/place/?place=district:Atlantis",
        "/admin/log/?who=%00",
        "/alarms/99999999999999999999/",
        "/report/?morning=2019-01-01",
        "/delays/?download=csv&table=other",
        "/api/v1/alarms?limit=0",
        "/api/v1/alarms?morning=2019-01-01",
        "/api/v1/estimates?district=Atlantis",
    ],
)
def test_a_wrong_address_is_refused_and_is_no_fault(client_of, address):
    assert client_of("administrator").get(address).status_code in (400, 404, 422)
