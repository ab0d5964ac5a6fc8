"""Following an alarm to its end."""

from datetime import date
from typing import Any

import polars as pl
from django import forms
from django.db.models import Case, QuerySet, When
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404

from forewarn.messages import Message, join, restored, say
from forewarn.web import kept
from forewarn.web.access import page
from forewarn.web.accounts import audit
from forewarn.web.accounts.models import Account, Role
from forewarn.web.forms import Form, choice, day, worded
from forewarn.web.pages import done, download, paged, render, wants_download
from forewarn.web.request import Request
from forewarn.web.situation import follow_ups
from forewarn.web.situation.models import OPEN, STATE_NAMES, FollowUp
from forewarn.workspace.call_rows import calls_behind

_LISTS = {"open": say("Open"), "mine": say("Assigned to me"), "closed": say("Closed"), "all": say("All")}
RECORD_COLUMNS = {
    "id": pl.Int64,
    "district": pl.String,
    "first_morning": pl.Date,
    "last_morning": pl.Date,
    "state": pl.String,
    "assignee": pl.String,
    "laboratory_day": pl.Date,
    "days_gained": pl.Int64,
}


class FollowUpForm(Form):
    version = forms.IntegerField(widget=forms.HiddenInput)
    state = worded(choice({}, radios=True), say("State"))
    assignee = worded(choice({}, required=False), say("Assigned to"))
    laboratory_day = worded(
        day(required=False),
        say("If confirmed: the day on which laboratory results showed it"),
        say("The days gained are counted from the first alarm to this day."),
    )
    note = worded(forms.CharField(max_length=4000, required=False, widget=forms.Textarea), say("Note"))

    def __init__(self, request: Request, alarm: FollowUp) -> None:
        super().__init__(request, vars(alarm) | {"assignee": alarm.assignee_id})
        people = Account.objects.filter(is_active=True, role__in=[Role.ANALYST, Role.ADMINISTRATOR])
        self.people = {str(one.pk): one for one in [*people.order_by("username"), alarm.assignee] if one}
        states = {state: name for state, name in STATE_NAMES.items() if state != "new" or alarm.state == "new"}
        self.offer("state", states)
        self.offer("assignee", {"": say("Nobody"), **{number: str(one) for number, one in self.people.items()}})
        self.alarm = alarm

    def clean(self) -> dict[str, Any]:
        typed, first = self.cleaned_data, self.alarm.first_morning
        if typed.get("state") != "confirmed":
            typed["laboratory_day"] = None
        if (shown := typed.get("laboratory_day")) and (shown > date.today() or abs((shown - first).days) > 90):
            far = say("Give a day that has come, within 90 days of the first alarm ({day}).", day=first)
            self.refuse(far, "laboratory_day")
        return typed


def as_record(alarm: FollowUp) -> dict[str, Any]:
    plain = {name: getattr(alarm, name) for name in RECORD_COLUMNS}
    return plain | {"assignee": alarm.assignee.username if alarm.assignee else None}


def _listed(request: Request, shown: str) -> QuerySet[FollowUp]:
    alarms = FollowUp.objects.select_related("assignee")
    if shown != "all":
        alarms = alarms.exclude(state__in=OPEN) if shown == "closed" else alarms.filter(state__in=OPEN)
    if shown == "mine":
        alarms = alarms.filter(assignee=request.account)
    return alarms.order_by(Case(When(state="new", then=0), default=1), "-last_morning", "pk")


@page(Role.VIEWER)
def listing(request: Request) -> HttpResponse:
    follow_ups.enter_alarms()
    shown = request.GET.get("show", "") if request.GET.get("show") in _LISTS else "open"
    alarms = _listed(request, shown)
    if wants_download(request):
        return download(request, "follow-up", pl.DataFrame(list(map(as_record, alarms)), RECORD_COLUMNS))
    return render(
        request,
        "situation/alarms.html",
        alarms=paged(request, alarms),
        outcomes=follow_ups.outcomes(),
        shown=shown,
        lists=_LISTS,
        state_names=STATE_NAMES,
    )


@page(Role.VIEWER)
def detail(request: Request, number: int) -> HttpResponse:
    follow_ups.enter_alarms()
    alarm = get_object_or_404(FollowUp, pk=number)
    return _detail_page(request, alarm, FollowUpForm(request, alarm))


def _detail_page(request: Request, alarm: FollowUp, form: FollowUpForm, status: int = 200) -> HttpResponse:
    return render(
        request,
        "situation/alarm.html",
        status,
        alarm=alarm,
        form=form,
        sightings=list(alarm.sightings.order_by("-morning")),
        events=alarm.events.order_by("-pk"),
        state_names=STATE_NAMES,
        restored=restored,
    )


@page(Role.ANALYST, ["POST"])
def acknowledge(request: Request, number: int) -> HttpResponse:
    alarm = get_object_or_404(FollowUp.objects.select_for_update(), pk=number)
    if alarm.state == "new":
        _save(request, alarm, "acknowledged", alarm.assignee, None, "")
    return done(request, say("The alarm is acknowledged."), f"/alarms/{number}/")


@page(Role.ANALYST, ["POST"])
def change(request: Request, number: int) -> HttpResponse:
    alarm = get_object_or_404(FollowUp.objects.select_for_update(), pk=number)
    form = FollowUpForm(request, alarm)
    if request.POST.get("version") != str(alarm.version):
        form.outdated(alarm.version)
        return _detail_page(request, alarm, form, 409)
    if not form.is_valid():
        return _detail_page(request, alarm, form, 400)
    typed = form.cleaned_data
    assignee = form.people.get(typed["assignee"])
    _save(request, alarm, typed["state"], assignee, typed["laboratory_day"], typed["note"])
    return done(request, say("Saved."), f"/alarms/{number}/")


def _save(request: Request, alarm: FollowUp, state: str, to: Account | None, shown: date | None, note: str) -> None:
    state = "acknowledged" if state == "new" and (to or note) else state
    changes: list[Message] = []
    if state != alarm.state:
        changes.append(say("Reopened") if state in OPEN and not alarm.is_open else STATE_NAMES[state])
    if to != alarm.assignee:
        changes.append(say("Assigned to {name}", name=str(to)) if to else say("No longer assigned"))
    if shown and shown != alarm.laboratory_day:
        changes.append(say("Laboratory results showed it on {day}", day=shown))
    elif state == "confirmed" and shown != alarm.laboratory_day:
        changes.append(say("The laboratory's date was removed"))
    if changes:
        alarm.state, alarm.assignee, alarm.laboratory_day, alarm.version = state, to, shown, alarm.version + 1
        alarm.save(update_fields=["state", "assignee", "laboratory_day", "version"])
    if changes or note:
        what = join(*changes, separator=" · ") if changes else say("Note")
        follow_ups.add_event(alarm, str(request.account), what, note)
        logged = say("Alarm {number:d}, {district}: {what}", number=alarm.pk, district=alarm.district, what=what)
        audit.record(request, "change", logged)


def calls_of(alarm: FollowUp) -> pl.DataFrame:
    """Behind its latest morning, as text and with the stored columns only."""
    if not (latest := alarm.sightings.order_by("-morning").first()):
        raise Http404
    return calls_behind(kept.workspace()[0], latest.morning, alarm.district, latest.days)


@page(Role.ANALYST)
def calls(request: Request, number: int) -> HttpResponse:
    return download(request, f"calls-alarm-{number}", calls_of(get_object_or_404(FollowUp, pk=number)))
