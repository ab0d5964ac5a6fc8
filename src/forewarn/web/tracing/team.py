"""Municipalities, their teams and their settings."""

from django import forms
from django.db import IntegrityError, transaction
from django.http import HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404

from forewarn.messages import Message, join, say
from forewarn.tables.names import clean, key
from forewarn.web.access import FORM, page
from forewarn.web.accounts.models import Account, Role
from forewarn.web.forms import Form, choice, worded
from forewarn.web.pages import done, render
from forewarn.web.request import Request
from forewarn.web.tracing import erasure
from forewarn.web.tracing.desk import Desk, desk_page
from forewarn.web.tracing.forms import Line, TracingForm
from forewarn.web.tracing.models import Claim, Member, Municipality

DUTIES = {"tracer": say("Tracer"), "coordinator": say("Tracing coordinator")}
_NAME = say("Name of the municipality")
_NAME_HELP = say("Write it as the district is written in the morning's results, so that it can take its alarms.")
_NAME_TAKEN = say("There is a municipality of that name already.")
# They decide whose details the team can see, and for how long.
_ADMINISTRATORS_ONLY = ("name", "districts", "retention_days")


def _number(least: int, most: int, label: Message, help: Message | None = None) -> forms.IntegerField:
    return worded(forms.IntegerField(min_value=least, max_value=most), label, help)


def _text(longest: int) -> forms.CharField:
    return forms.CharField(max_length=longest, required=False, widget=forms.Textarea)


class MunicipalityForm(Form):
    name = worded(Line(120, required=True), _NAME, _NAME_HELP)


class SettingsForm(TracingForm):
    version = forms.IntegerField(widget=forms.HiddenInput)
    definition = worded(
        _text(1000),
        say("Who is a close contact"),
        say("Operators read it during the interview. If empty: within 2 metres for 15 minutes or more."),
    )
    hours_before_onset = _number(
        0, 504, say("Hours before onset from which contacts count"), say("They are rounded up to whole days.")
    )
    isolation_days = _number(
        1, 60, say("Days of isolation"), say("After the last exposure. A change applies to those isolating now, too.")
    )
    days_between_calls = _number(1, 30, say("Days between follow-up calls"))
    retry_minutes = _number(0, 1440, say("Minutes before an unanswered call returns"))
    most_attempts = _number(1, 100, say("Unanswered calls in a row before giving up"))
    retention_days = _number(
        2, 3650, say("Days for which personal details are kept"), say("After a person's last call or change.")
    )
    name = worded(Line(120, required=True), _NAME, _NAME_HELP)
    districts = worded(_text(4000), say("Other districts whose alarms it takes"), say("One on each line."))

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, vars(desk.municipality))
        for name in () if desk.may("administer") else _ADMINISTRATORS_ONLY:
            del self.fields[name]

    def clean(self) -> None:
        wanted = vars(self.desk.municipality) | self.cleaned_data
        if wanted["retention_days"] <= max(wanted["isolation_days"], wanted["days_between_calls"]):
            short = say(
                "Details are kept for {n} days, which must be longer than the isolation and the time between calls.",
                n=wanted["retention_days"],
            )
            self.refuse(short)


class MemberForm(Form):
    account = worded(choice({}), say("Account"))
    duty = worded(
        choice(DUTIES, radios=True),
        say("Role"),
        say("Both see this municipality's people. Coordinators also have its figures, settings and full list."),
    )

    def __init__(self, request: Request) -> None:
        super().__init__(request, {"duty": "tracer"})
        accounts = Account.objects.filter(is_active=True).order_by("username")
        self.offer("account", {"": "", **{one.pk: f"{one.username} {one.name}".strip() for one in accounts}})


def _save_named(municipality: Municipality, form: Form) -> bool:
    others = Municipality.objects.exclude(pk=municipality.pk).values_list("name", flat=True)
    try:
        with transaction.atomic():
            if key(municipality.name) not in map(key, others):
                municipality.save()
                return True
    except IntegrityError:
        pass
    form.refuse(_NAME_TAKEN, "name")
    return False


def covers(municipality: Municipality, district: str) -> bool:
    return key(district) in {key(name) for name in (municipality.name, *municipality.districts.splitlines()) if name}


def memberships(account: Account) -> list[Member]:
    return list(Member.objects.filter(account=account).select_related("municipality").order_by("municipality__name"))


@page(Role.VIEWER)
def index(request: Request) -> HttpResponse:
    own, administers = memberships(request.account), request.account.may(Role.ADMINISTRATOR)
    if len(own) == 1 and not administers:
        return HttpResponseRedirect(own[0].municipality.url)
    others = Municipality.objects.exclude(members__account=request.account).order_by("name") if administers else []
    return render(request, "tracing/index.html", own=own, others=list(others), duties=DUTIES)


@page(Role.ADMINISTRATOR, FORM)
def new_municipality(request: Request) -> HttpResponse:
    form = MunicipalityForm(request)
    if form.is_valid() and _save_named(made := Municipality(name=form.cleaned_data["name"]), form):
        Desk(request, made, None).log("change", say("Municipality added"))
        return done(request, say("The municipality is ready. Now add its tracers."), made.url + "team/")
    return render(request, "tracing/new_municipality.html", 400 if form.is_bound else 200, form=form)


@desk_page("manage", FORM)
def settings(desk: Desk) -> HttpResponse:
    place, form = desk.municipality, SettingsForm(desk)
    if not (stale := form.is_stale(place.version)) and form.is_valid():
        typed = {name: value for name, value in form.cleaned_data.items() if value != getattr(place, name)}
        changed = Municipality.objects.get(pk=place.pk)
        vars(changed).update(typed, version=place.version + 1)
        if _save_named(changed, form):
            labels = {name: vars(form.fields[name])["label"] for name in typed}
            parts = [join(label, clean(str(typed[name])), separator=": ") for name, label in labels.items()]
            desk.log("change", join(say("Settings saved"), *parts, separator=" · "))
            return done(desk.request, say("Saved."), place.url + "settings/")
    status = 409 if stale else 400 if form.is_bound else 200
    return desk.render("settings", status, form=form, overdue=erasure.overdue(place).count())


@desk_page("administer", FORM)
def team(desk: Desk) -> HttpResponse:
    place, form = desk.municipality, MemberForm(desk.request)
    if form.is_valid():
        account, duty = Account.objects.get(pk=form.cleaned_data["account"]), form.cleaned_data["duty"]
        place.members.update_or_create(account=account, defaults={"coordinates": duty == "coordinator"})
        desk.log("change", say("Gave {name} the role {role}", name=account.username, role=DUTIES[duty]))
        return done(desk.request, say("Saved."), place.url + "team/")
    members = list(place.members.select_related("account").order_by("account__username"))
    return desk.render("team", 400 if form.is_bound else 200, form=form, members=members, duties=DUTIES)


@desk_page("administer", ["POST"])
def remove_member(desk: Desk, number: int) -> HttpResponse:
    place = desk.municipality
    member = get_object_or_404(place.members, pk=number)
    Claim.objects.filter(operator=member.account, record__municipality=place).delete()
    desk.log("change", say("Took {name} off the team", name=member.account.username))
    member.delete()
    return done(desk.request, say("Saved."), place.url + "team/")
