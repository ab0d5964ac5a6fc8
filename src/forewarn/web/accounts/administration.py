"""The administrator's pages: accounts, publishing and the log."""

import polars as pl
from axes.utils import reset
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from forewarn.messages import Message, restored, say
from forewarn.web.access import FORM, page
from forewarn.web.accounts import audit
from forewarn.web.accounts.entry import make_account
from forewarn.web.accounts.forms import AccountForm, NewAccountForm, PublishingForm
from forewarn.web.accounts.models import ROLE_NAMES, Account, LogEntry, Publishing, Role
from forewarn.web.pages import done, download, paged, render, wants_download
from forewarn.web.request import Request


@page(Role.ADMINISTRATOR, FORM)
def accounts(request: Request) -> HttpResponse:
    form = NewAccountForm(request)
    if form.is_valid():
        made = make_account(**form.cleaned_data, must_change=True)
        what = say("Made the account {name} ({role})", name=made.username, role=ROLE_NAMES[made.role])
        audit.record(request, "change", what)
        return done(request, say("{name} can now log in. Tell them their password.", name=made.username), request.path)
    listed = paged(request, Account.objects.order_by("-is_active", "username"), 100)
    status = 400 if form.errors else 200
    return render(request, "accounts/accounts.html", status, form=form, accounts=listed, role_names=ROLE_NAMES)


@page(Role.ADMINISTRATOR, FORM)
def one_account(request: Request, number: int) -> HttpResponse:
    other = get_object_or_404(Account, pk=number)
    form = AccountForm(request, {"name": other.name, "role": other.role, "is_active": other.is_active})
    form.owner = other.username
    if form.is_valid():
        typed = form.cleaned_data
        # Locked, so that two administrators cannot each remove the other.
        in_charge = list(Account.objects.select_for_update().filter(role=Role.ADMINISTRATOR, is_active=True))
        if in_charge == [other] and not (typed["is_active"] and typed["role"] == Role.ADMINISTRATOR):
            form.refuse(say("This is the only administrator. Make another one first."))
        else:
            for change in _apply(other, **typed):
                audit.record(request, "change", change)
            return done(request, say("The account {name} is saved.", name=other.username), "/admin/accounts/")
    tokens = other.tokens.filter(revoked=None).order_by("-made")
    return render(request, "accounts/account.html", 400 if form.errors else 200, form=form, other=other, tokens=tokens)


def _apply(account: Account, name: str, role: str, is_active: bool, password: str) -> list[Message]:
    who, changes = account.username, []
    if name != account.name:
        changes.append(say("Changed the full name of {name}", name=who))
    if role != account.role:
        changes.append(say("Gave {name} the role {role}", name=who, role=ROLE_NAMES[role]))
    if is_active != account.is_active:
        changes.append(say("Switched on {name}", name=who) if is_active else say("Switched off {name}", name=who))
    if password:
        account.set_password(password)
        account.must_change_password = True
        reset(username=who)
        changes.append(say("Gave {name} a new password", name=who))
    account.name, account.role, account.is_active = name, role, is_active
    account.save()
    return changes


@page(Role.ADMINISTRATOR, FORM)
def publishing(request: Request) -> HttpResponse:
    current = Publishing.current()
    form = PublishingForm(request, {"published": current.published, "least_count": current.least_count})
    if form.is_valid():
        wanted = Publishing(pk=1, **form.cleaned_data)
        wanted.save()
        published = say("Published the aggregate pages, hiding counts under {n}", n=wanted.least_count)
        audit.record(request, "change", published if wanted.published else say("Closed the pages to visitors"))
        return done(request, say("Saved."), request.path)
    return render(request, "accounts/publishing.html", 400 if form.errors else 200, form=form, current=current)


@page(Role.ADMINISTRATOR)
def log(request: Request) -> HttpResponse:
    entries = LogEntry.objects.order_by("-pk")
    if who := Account.plain(request.GET.get("who", "")):
        entries = entries.filter(who=who)
    if kind := request.GET.get("kind"):
        entries = entries.filter(kind=kind)
    if wants_download(request):
        rows = [
            (at.isoformat(timespec="seconds"), *plain, restored(what).render(request.language))
            for at, *plain, what in entries.values_list("at", "who", "address", "kind", "what")
        ]
        columns = dict.fromkeys(("at", "who", "address", "kind", "what"), pl.String)
        return download(request, "log", pl.DataFrame(rows, columns, orient="row"))
    listed = paged(request, entries, 100)
    return render(request, "accounts/log.html", entries=listed, kinds=audit.KIND_NAMES, restored=restored)
