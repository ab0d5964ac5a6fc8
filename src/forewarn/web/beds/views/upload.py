"""Setting up from a spreadsheet. The file is not kept: what was read from it travels in the form that confirms it."""

import hashlib
from datetime import timedelta
from typing import Any

import polars as pl
from django import forms
from django.core import signing
from django.db import transaction
from django.http import HttpResponse, HttpResponseRedirect

from forewarn.messages import InputError, say
from forewarn.tables.options import TableOptions
from forewarn.web import received
from forewarn.web.access import FORM, page
from forewarn.web.accounts import audit
from forewarn.web.accounts.models import Role
from forewarn.web.beds import importing
from forewarn.web.beds.forms import Name
from forewarn.web.beds.models import BED_TYPES, LONGEST_NAME, Network, sort_key
from forewarn.web.beds.reach import Reach
from forewarn.web.beds.spreadsheet import BedList, Line, read_bed_list, unknown_types
from forewarn.web.beds.views.frame import render
from forewarn.web.forms import Form, choice, worded
from forewarn.web.pages import done, download, wants_download
from forewarn.web.request import RefusalError, Request

_SALT = "beds import"
_LIFETIME = timedelta(hours=12)


class UploadForm(Form):
    file = worded(forms.FileField(allow_empty_file=True), say("File"), say("Excel, OpenDocument or CSV."))
    network = worded(
        Name(max_length=LONGEST_NAME, required=False),
        say("Network"),
        say("Needed unless the file has a column for it. A new name makes a new network."),
    )
    sheet = worded(Name(max_length=100, required=False), say("Sheet"))
    encoding = worded(Name(max_length=40, required=False), say("Text encoding"))


@page(Role.ADMINISTRATOR, FORM, once=False)  # it saves nothing, and reading a file must not hold others up
def upload(request: Request) -> HttpResponse:
    if wants_download(request):
        return download(request, "beds-example", _example(request))
    form, read = UploadForm(request, {"network": request.GET.get("network")}), None
    if form.is_valid():
        try:
            read = _read(form.cleaned_data)
        except InputError as error:
            form.refuse(error.message)
    with transaction.atomic():
        reach = Reach(request)
        if read is None:
            return render(reach, "upload", None, "setup", 400 if form.errors else 200, form=form)
        notes = [(note.warning, note.message.render(request.language)) for note in read.notes]
        packed = signing.dumps([read.lines, notes], salt=_SALT, compress=True)
        answer = _review(reach, packed, None)
        transaction.set_rollback(True)
        return answer


def _example(request: Request) -> pl.DataFrame:
    headings = (say("Hospital"), say("Ward"), say("Bed"), say("Type of bed"), say("Latitude"), say("Longitude"))
    name = say("Example Hospital").render(request.language)
    rows = [
        (name, "A", str(number), words.render(request.language), -37.75, -47.5)
        for number, words in enumerate(BED_TYPES.values(), 101)
    ]
    return pl.DataFrame(rows, [heading.render(request.language) for heading in headings], orient="row")


def _read(typed: dict[str, Any]) -> BedList:
    options = TableOptions(sheet=typed["sheet"] or None, encoding=typed["encoding"] or None)
    with received.briefly(typed["file"]) as path:
        return read_bed_list(path, typed["network"], options)


@page(Role.ADMINISTRATOR, FORM)
def review(request: Request) -> HttpResponse:
    if request.method != "POST":
        return HttpResponseRedirect("/beds/setup/import/")
    return _review(Reach(request), request.POST.get("read", ""), request.POST.get("seen", ""))


def _review(reach: Reach, packed: str, seen: str | None) -> HttpResponse:
    """The list is really brought in, to show its outcome, and is kept only if that is the outcome that was `seen`."""
    request = reach.request
    try:
        rows, notes = signing.loads(packed, salt=_SALT, max_age=_LIFETIME)
    except signing.BadSignature:
        raise RefusalError(400, say("That page is too old. Upload the file again.")) from None
    lines = [Line(*row) for row in rows]
    form, unknown = Form(request), unknown_types(lines)
    form.is_bound = seen is not None
    for at, written in enumerate(unknown.values()):
        form.fields[f"type_{at}"] = worded(choice(BED_TYPES, radios=True), say('"{text}" means', text=written))
    outcomes, status = [], 200
    if form.is_valid() or not unknown:
        answers = {plain: form.cleaned_data[f"type_{at}"] for at, plain in enumerate(unknown)}
        outcomes = importing.bring_in(lines, answers)
    fingerprint = hashlib.sha256(repr(outcomes).encode()).hexdigest() if outcomes else ""
    if outcomes and seen == fingerprint:
        return _keep(request, outcomes)
    if form.errors:
        status = 400
    elif seen:
        form.refuse(say("The outcome is no longer the one that you saw. Check it again below, then save."))
        status = 409
    context = {"form": form, "packed": packed, "fingerprint": fingerprint, "results": outcomes, "notes": notes}
    return render(reach, "review", None, "setup", status, **context)


def _keep(request: Request, outcomes: list[importing.Outcome]) -> HttpResponse:
    told = say(
        "Imported into {networks}. New hospitals: {hospitals}. New beds: {beds}. Beds whose type changed: {retyped}.",
        networks=(names := list(dict.fromkeys(one.network for one in outcomes)))[:10],
        hospitals=sum(one.new for one in outcomes),
        beds=sum(one.added.total() for one in outcomes),
        retyped=sum(one.retyped for one in outcomes),
    )
    audit.record(request, "change", told)
    first = Network.objects.get(key=sort_key(names[0]))
    return done(request, told, "/beds/setup/" if names[1:] else f"/beds/setup/networks/{first.pk}/")
