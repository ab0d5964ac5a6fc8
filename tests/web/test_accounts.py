import re

import pytest
from axes.models import AccessAttempt

from forewarn.web.accounts.entry import setup_code
from forewarn.web.accounts.models import Account, LogEntry
from tests.web.conftest import PASSWORD, hidden_fields, together

FIRST = {"username": " Ana", "password": PASSWORD, "password_again": PASSWORD}


def log_in(client, name="viewer", password=PASSWORD, where="/login/", **more):
    return client.post(where, {"username": name, "password": password}, **more)


@pytest.mark.both_databases
def test_the_first_account_needs_the_code_and_is_made_once(client_of):
    visitor = client_of()
    assert visitor.get("/login/").url == "/setup/"
    assert setup_code() not in visitor.get("/setup/").text
    assert visitor.post("/setup/", FIRST | {"code": "guess"}).status_code == 400 and not Account.objects.exists()
    assert visitor.post("/setup/", FIRST | {"code": setup_code()}).url == "/"
    assert visitor.get("/admin/accounts/").status_code == 200
    client_of().post("/setup/", FIRST | {"code": setup_code(), "username": "other"})
    assert list(Account.objects.values_list("username", "role")) == [("ana", "administrator")]


@pytest.mark.parametrize("password", ["short", "1234567890123", "password123"])
def test_weak_passwords_are_refused_and_not_sent_back(client_of, password):
    typed = FIRST | {"code": setup_code(), "password": password, "password_again": password}
    answer = client_of().post("/setup/?lang=es", typed)
    assert answer.status_code == 400 and "contraseña es" in answer.text and f'"{password}"' not in answer.text


@pytest.mark.both_databases
def test_logins_are_throttled_by_name_and_address(client_of):
    client_of("viewer")
    visitor = client_of()
    names = ["viewer", "Viewer", "VIEWER ", "viewer", "vieweR"]
    assert [log_in(visitor, name, "wrong guess").status_code for name in names] == [400] * 4 + [429]
    assert log_in(visitor).status_code == 429
    assert "wrong guess" not in str(list(AccessAttempt.objects.values()))
    assert log_in(client_of(), REMOTE_ADDR="127.0.0.2").status_code == 302


@pytest.mark.parametrize(("wanted", "reached"), [("/admin/log/?who=a", "/admin/log/?who=a"), ("//example.org/", "/")])
def test_a_login_leads_only_within_the_room(client_of, wanted, reached):
    client_of("viewer")
    assert log_in(client_of(), where=f"/login/?next={wanted}").url == reached


def test_a_given_password_must_be_changed_first(client_of):
    client_of("administrator").post("/admin/accounts/", {"username": "luz", "role": "analyst", "password": PASSWORD})
    luz, new = client_of(), "words of my own"
    log_in(luz, "luz")
    assert luz.get("/account/").url == "/account/password/"
    assert luz.get("/api/v1/openapi.json").status_code == 401
    luz.post("/account/password/", {"old_password": PASSWORD, "password": new, "password_again": new})
    assert luz.get("/account/").status_code == 200


@pytest.mark.both_databases
def test_tokens_work_until_revoked_or_their_account_is_switched_off(client_of):
    viewer, boss = client_of("viewer"), client_of("administrator")

    def issue(label):
        return re.search(r'id="token">(.*?)<', viewer.post("/account/", {"label": label}).text)[1]

    def status(secret):
        return client_of().get("/api/v1/openapi.json", headers={"Authorization": f"Bearer {secret}"}).status_code

    first, second = issue("one"), issue("two")
    assert first not in viewer.get("/account/").text
    assert [status(first), status(second), status("fw_other")] == [200, 200, 401]
    revoke = f"/account/tokens/{viewer.account.tokens.get(label='one').pk}/revoke/"
    assert client_of("analyst").post(revoke).status_code == 404
    viewer.post(revoke)
    assert [status(first), status(second)] == [401, 200]
    boss.post(f"/admin/accounts/{viewer.account.pk}/", {"role": "viewer"})
    assert status(second) == 401 and viewer.get("/account/").status_code == 302


@pytest.mark.both_databases
def test_an_administrator_always_remains(client_of):
    one, two = client_of("administrator", "one"), client_of("administrator", "two")
    demoted = {"role": "viewer", "is_active": "on"}
    together(
        lambda: one.post(f"/admin/accounts/{two.account.pk}/", demoted),
        lambda: two.post(f"/admin/accounts/{one.account.pk}/", demoted),
    )
    assert Account.objects.filter(role="administrator").count() == 1


@pytest.mark.both_databases
def test_a_double_click_acts_once_and_a_changed_form_acts_again(client_of):
    clients = [client_of("administrator") for _ in range(4)]
    form = hidden_fields(clients[0].get("/admin/publishing/")) | {"least_count": 7}
    answers = together(*(lambda client=client: client.post("/admin/publishing/", form) for client in clients))
    assert [answer.url for answer in answers] == ["/admin/publishing/"] * 4 and LogEntry.objects.count() == 1
    clients[0].post("/admin/publishing/", form | {"least_count": 8})
    assert LogEntry.objects.count() == 2


def test_the_log_is_read_in_either_language_and_its_text_stays_text(client_of):
    boss = client_of("administrator", "-boss")
    boss.post("/account/", {"label": "<b>{0}</b>"})
    assert "Made the token &#34;&lt;b&gt;{0}&lt;/b&gt;&#34;" in boss.get("/admin/log/?lang=en").text
    assert "Creó el token" in boss.get("/admin/log/?lang=es").text
    assert ",'-boss," in boss.get("/admin/log/?download=csv").text
    assert "log.csv" in boss.get("/admin/log/?kind=export").text
