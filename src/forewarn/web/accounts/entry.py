"""The first account, logging in and out."""

import hmac
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from django.contrib import auth
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils.crypto import salted_hmac
from django.utils.http import url_has_allowed_host_and_scheme

from forewarn.messages import say
from forewarn.web.access import FORM, page
from forewarn.web.accounts import audit
from forewarn.web.accounts.forms import FirstAccountForm, LoginForm
from forewarn.web.accounts.models import Account, Publishing, Role
from forewarn.web.kept import configured
from forewarn.web.pages import done, render
from forewarn.web.request import Request


def setup_code() -> str:
    """Known only to whoever started the server, so that a stranger cannot make the first account."""
    return salted_hmac("first account", "", algorithm="sha256").hexdigest()[:16]


def attempted_name(request: HttpRequest, credentials: Mapping[str, Any] | None = None) -> str:
    """Other spellings of a name share its count of failed logins."""
    return Account.plain((credentials or request.POST).get("username") or "")[:80]


def make_account(username: str, password: str, role: str, name: str = "", must_change: bool = False) -> Account:
    account = Account(username=username, name=name, role=role, must_change_password=must_change)
    account.set_password(password)
    is_first = not Account.objects.exists()
    account.save()
    if is_first and configured().simulated:
        # Whoever tries the demo should see its hospitals and its calls.
        for app in ("beds", "tracing"):
            import_module(f"forewarn.web.{app}.demo").welcome(account)
    return account


@page("anyone", FORM)
def setup(request: Request) -> HttpResponse:
    if Account.objects.exists():
        return HttpResponseRedirect("/login/")
    form = FirstAccountForm(request, {"code": request.GET.get("code", "")})
    if form.is_valid():
        typed = form.cleaned_data
        if hmac.compare_digest(typed["code"].lower().encode(), setup_code().encode()):
            request.account = make_account(typed["username"], typed["password"], Role.ADMINISTRATOR, typed["name"])
            auth.login(request, request.account, "django.contrib.auth.backends.ModelBackend")
            audit.record(request, "change", say("Made the first account"))
            return done(request, say("Your account is ready. Add your colleagues under Administration."), "/")
        form.refuse(say("That is not the code. Copy it from the window where 'forewarn serve' runs."), "code")
    return render(request, "accounts/setup.html", 400 if form.errors else 200, form=form)


@page("anyone", FORM, once=False)  # a failed login must be remembered
def login(request: Request) -> HttpResponse:
    if not Account.objects.exists():
        return HttpResponseRedirect("/setup/")
    form, wanted = LoginForm(request), request.GET.get("next", "/")
    if form.is_valid():
        name = Account.plain(form.cleaned_data["username"])
        account = auth.authenticate(request, username=name, password=form.cleaned_data["password"])
        if isinstance(account, Account):
            with transaction.atomic():
                auth.login(request, account)
                request.account = account
                audit.record(request, "login", say("Logged in"))
            return HttpResponseRedirect(wanted if url_has_allowed_host_and_scheme(wanted, None) else "/")
        # An unknown name may be a password typed in the wrong box.
        if Account.objects.filter(username=name).exists() and not getattr(request, "axes_locked_out", False):
            vars(request).pop("account", None)
            audit.record(request, "login", say("Failed to log in"), who=name)
        form.refuse(say("The name or the password is wrong. An administrator can give you a new password."))
    published = Publishing.current().published
    return render(request, "accounts/login.html", 400 if form.errors else 200, form=form, published=published)


@page("anyone", ["POST"], once=False)
def logout(request: Request) -> HttpResponse:
    auth.logout(request)
    return done(request, say("You have logged out."), "/login/")
