"""The pages that bring in a list of cases: first what it would do, then doing it.

Between the two, the rows travel in the form, signed. So no copy of a file waits on the server for erasure to miss.
"""

from collections import Counter, defaultdict
from datetime import date, timedelta
from functools import partial

from django import forms
from django.core import signing
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from forewarn.messages import InputError, Message, say, say_count
from forewarn.tables.options import TableOptions
from forewarn.web import kept, received
from forewarn.web.access import FORM, page
from forewarn.web.accounts.models import Role
from forewarn.web.forms import choice, worded
from forewarn.web.pages import done, render
from forewarn.web.request import RefusalError, Request
from forewarn.web.situation.alarms import calls_of
from forewarn.web.situation.models import FollowUp
from forewarn.web.tracing import intake, lists, team, words
from forewarn.web.tracing.desk import Desk, desk_page, ranges
from forewarn.web.tracing.forms import Line, TracingForm
from forewarn.web.tracing.models import local_day

_SHOWN = 100
_LIFETIME = timedelta(hours=2)
_COLUMNS = {
    "phone": say("Telephone"),
    "name": say("Full name"),
    "surname": say("Surname"),
    "document": say("Identity document"),
    "age": say("Age"),
    "address": say("Home address"),
    "onset": say("Day the symptoms began"),
    "classification": say("Classification"),
    "district": say("Municipality"),
}
_DATE_ORDERS = {"": say("Work it out"), "dmy": say("Day first"), "mdy": say("Month first"), "ymd": say("Year first")}


class ImportForm(TracingForm):
    file = worded(forms.FileField(), say("Spreadsheet of cases"))
    usual = worded(
        choice({name: words.CLASSIFICATIONS[name] for name in ("suspected", "confirmed")}, radios=True),
        say("Where the file does not say, each row is a"),
    )
    without_phone = worded(
        forms.BooleanField(required=False), say("Also bring in cases without a telephone, to be visited or looked up")
    )
    date_order = worded(choice(_DATE_ORDERS, required=False), say("Order of the dates (--date-order)"))
    sheet = worded(Line(100), say("Name of the sheet (--sheet)"))
    encoding = worded(Line(30), say("Encoding, such as cp1252 (--encoding)"))

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, {"usual": "suspected"})
        self.fields |= {f"column_{role}": worded(Line(200), label) for role, label in _COLUMNS.items()}

    def options(self) -> TableOptions:
        typed = self.cleaned_data
        named = {role: heading for role in _COLUMNS if (heading := typed[f"column_{role}"])}
        return TableOptions(
            columns={role: "" if heading == "-" else heading for role, heading in named.items()},
            date_order=typed["date_order"] or None,
            sheet=typed["sheet"] or None,
            encoding=typed["encoding"] or None,
        )


def _salt(desk: Desk) -> str:
    return f"tracing {desk.municipality.pk} {desk.request.account.pk}"


def _packed(desk: Desk, rows: list[lists.Listed], alarm: int | None) -> str:
    language = desk.request.language
    plain = [
        [one.row, one.details, one.classification, one.onset and str(one.onset), one.noted(language)] for one in rows
    ]
    return signing.dumps([alarm, plain], salt=_salt(desk), compress=True)


def _unpacked(desk: Desk, packed: str) -> tuple[list[lists.Listed], int | None]:
    try:
        alarm, plain = signing.loads(packed, salt=_salt(desk), max_age=_LIFETIME)
    except signing.BadSignature:
        raise RefusalError(409, say("That page was too old. Bring the list in again.")) from None
    rows = [
        lists.Listed(row, details, kind, onset and date.fromisoformat(onset), note)
        for row, details, kind, onset, note in plain
    ]
    return rows, alarm


def _preview(desk: Desk, reading: lists.Reading, source: Message | str, alarm: int | None = None) -> HttpResponse:
    places = Counter(one.neighbourhood for one in reading.rows if one.neighbourhood) if alarm else Counter()
    if (chosen := desk.request.GET.get("in")) in places:
        reading.rows = [one for one in reading.rows if one.neighbourhood == chosen]
    steps = intake.plan(desk.municipality, reading.rows, bool(alarm), desk.request.language)
    changes = [step for step in steps if step.fate in intake.CHANGES]
    left_out: dict[str, list[int]] = defaultdict(list)
    for row, reason in reading.left_out:
        left_out[reason.render(desk.request.language)].append(row)
    desk.log("view", say("saw a list to bring in: {source}", source=source if alarm else say("a spreadsheet")))
    long_ago = local_day() - timedelta(days=30)
    return desk.render(
        "preview",
        source=source,
        alarm=alarm,
        places=places.most_common(),
        notes=reading.notes,
        fates=intake.FATES,
        counts=Counter(step.fate for step in steps),
        changes=len(changes),
        # What a person should look at comes first.
        steps=sorted(steps, key=lambda step: (step.fate not in intake.CHANGES, step.fate == "new"))[:_SHOWN],
        rows=len(steps),
        left_out=[(reason, len(rows), ranges(rows)) for reason, rows in left_out.items()],
        without_phone=sum(not step.person.phone for step in changes if not step.known),
        doubtful_onsets=[step.listed.row for step in changes if step.listed.doubtful_onset],
        doubtful_ages=[step.listed.row for step in changes if step.listed.doubtful_age],
        ranges=ranges,
        old=sum((step.listed.onset or date.max) < long_ago for step in changes),
        packed=_packed(desk, reading.rows, alarm),
    )


def _read(desk: Desk, form: ImportForm) -> lists.Reading:
    with received.briefly(form.cleaned_data["file"]) as path:
        typed, is_ours = form.cleaned_data, partial(team.covers, desk.municipality)
        return lists.read_cases(path, form.options(), typed["usual"], is_ours, not typed["without_phone"])


@desk_page("trace", FORM, changes=False)
def from_file(desk: Desk) -> HttpResponse:
    form = ImportForm(desk)
    if form.is_valid():
        try:
            return _preview(desk, _read(desk, form), form.cleaned_data["file"].name)
        except InputError as error:
            form.refuse(error.message)
    return desk.render("import", 400 if form.is_bound else 200, form=form)


@page(Role.VIEWER)
def from_alarm(request: Request, number: int) -> HttpResponse:
    alarm = get_object_or_404(FollowUp, pk=number)
    own = [one for one in team.memberships(request.account) if team.covers(one.municipality, alarm.district)]
    own = [one for one in own if request.GET.get("for") == str(one.municipality_id)] or own
    if len(own) != 1:
        return render(request, "tracing/whose_alarm.html", 200 if own else 403, alarm=alarm, own=own)
    how = kept.workspace()[0].feeds["calls"].how
    reading = lists.read_callers(calls_of(alarm), {**how.shared.columns, **how.options.columns}, alarm.district)
    source = say("Alarm in {district}", district=alarm.district)
    return _preview(Desk(request, own[0].municipality, own[0]), reading, source, alarm.pk)


@desk_page("trace", ["POST"])
def accept(desk: Desk) -> HttpResponse:
    """The plan is made again, since a colleague may have entered some of these people meanwhile."""
    rows, alarm = _unpacked(desk, desk.request.POST.get("rows", ""))
    origin = "alarm" if alarm else "imported"
    cases = intake.carry_out(intake.plan(desk.municipality, rows, bool(alarm), desk.request.language), origin, alarm)
    if cases:
        numbers = ranges(case.pk for case in cases)
        desk.log("change", say("{origin}: records {numbers}", origin=words.ORIGINS[origin], numbers=numbers))
    told = say_count("{n} case was opened or updated.", "{n} cases were opened or updated.", len(cases))
    return done(desk.request, told, desk.municipality.url)
