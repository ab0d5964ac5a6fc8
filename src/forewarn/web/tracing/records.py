"""Finding, reading, entering and correcting records."""

from collections.abc import Iterable
from typing import Any

import polars as pl
from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce
from django.http import HttpResponse

from forewarn.messages import say
from forewarn.web.access import FORM
from forewarn.web.pages import done, download, paged, wants_download
from forewarn.web.request import RefusalError
from forewarn.web.tracing import casework, duplicates, identity, queue
from forewarn.web.tracing.desk import Desk, desk_page
from forewarn.web.tracing.forms import PERSON_FIELDS, CaseForm, DetailsForm
from forewarn.web.tracing.models import Call, Municipality, Record, local_day

_NOT_REACHED = ("unanswered", "wrong")
_LISTS = {
    "all": (say("Everyone"), Q()),
    "cases": (say("Cases"), Q(kind="case")),
    "contacts": (say("Contacts"), Q(kind="contact")),
    "interviews": (say("Cases to interview"), Q(kind="case", state="open")),
    "isolating": (say("Contacts being followed"), Q(kind="contact", state="open")),
    "unreached": (say("Could not be reached"), Q(kind__in=("case", "contact"), state__in=_NOT_REACHED)),
}
_PAGE = 50
# The column of downloads and of the API, and where it comes from.
COLUMNS = {
    "record": ("pk", pl.Int64),
    "kind": ("kind", pl.String),
    "state": ("state", pl.String),
    "classification": ("classification", pl.String),
    "origin": ("origin", pl.String),
    "week": ("week", pl.Date),
    **{name: (f"person__{name}", pl.Int64 if name == "age" else pl.String) for name in casework.DETAILS},
    "onset": ("onset", pl.Date),
    "last_exposure": ("last_exposure", pl.Date),
    "contacts": ("named", pl.Int64),
    "was_contact": ("was_contact", pl.Int64),
    "hours_to_first_contact": ("wait_hours", pl.Int64),
}


def table_of(desk: Desk, records: QuerySet[Record]) -> pl.DataFrame:
    rows = list(records.values_list(*(source for source, _ in COLUMNS.values())))
    table = pl.DataFrame(rows, {name: dtype for name, (_, dtype) in COLUMNS.items()}, orient="row")
    desk.seen.update(table.filter(pl.col("name").is_not_null())["record"])
    return table


def _found(municipality: Municipality, query: str) -> list[int]:
    people, terms = municipality.people.all(), identity.search_terms(query)
    number = Coalesce("same_as", "pk")
    for term in terms:
        people = people.filter(searched__contains=term)
    latest = list(people.order_by("-touched").values_list(number, flat=True)[: _PAGE + 1]) if terms else []
    if sounds := identity.name_key(query):
        latest += municipality.people.filter(name_key=sounds).values_list(number, flat=True)[:_PAGE]
    numbers = list(Record.objects.filter(person__in=latest).order_by("-pk").values_list("pk", flat=True))
    if (typed := query.lstrip("# ")).isdecimal() and len(typed) < 10:
        own = municipality.records.filter(pk=int(typed)).values_list("pk", flat=True)
        numbers = list(dict.fromkeys([*own, *numbers]))
    return numbers


def _loaded(desk: Desk, numbers: Iterable[int]) -> list[Record]:
    """Apart from choosing them, so that a late page does not join all the people before it."""
    numbers = list(numbers)
    found = Record.objects.select_related("person").in_bulk(numbers)
    desk.show(found.values())
    return [found[number] for number in numbers]


@desk_page("trace", FORM, changes=False)
def listing(desk: Desk) -> HttpResponse:
    """A search is posted, which keeps names out of addresses, and so out of histories and proxies' logs."""
    request = desk.request
    shown = request.GET.get("show", "") if request.GET.get("show") in _LISTS else "all"
    usual: dict[str, Any] = {"lists": {name: title for name, (title, _) in _LISTS.items()}, "shown": shown}
    if query := request.POST.get("q", "").strip()[:100]:
        numbers = _found(desk.municipality, query)
        found = _loaded(desk, numbers[:_PAGE])
        return desk.render("records", records=found, listed=None, search=query, more=len(numbers) > _PAGE, **usual)
    records = desk.municipality.records.filter(_LISTS[shown][1])
    if wants_download(request):
        if not desk.may("coordinate"):
            raise RefusalError(403, say("Only coordinators download the whole list."))
        return download(request, f"contacts-{desk.municipality.pk}-{shown}", table_of(desk, records.order_by("pk")))
    listed = paged(request, records.order_by("-pk").values_list("pk", flat=True), _PAGE)
    return desk.render("records", records=_loaded(desk, listed), listed=listed, search="", more=False, **usual)


def story_of(desk: Desk, record: Record) -> dict[str, Any]:
    """All that a record's page and its call's page tell, in the same few queries however long the story is."""
    person = record.person
    sources = list(record.sources.select_related("case__person").order_by("pk"))
    named = list(record.contacts.select_related("contact__person").order_by("pk")) if record.is_case else []
    others = list(person.records.exclude(pk=record.pk).order_by("pk")) if person else []
    calls = Call.objects.filter(record__in=[record, *others]).select_related("operator")
    notes = person.notes.select_related("author") if person else []
    alike = duplicates.lookalikes(person, by_phone=False) if person and record.is_open else []
    desk.show([record, *(one.case for one in sources), *(one.contact for one in named), *(one.record for one in alike)])
    since = record.onset if record.is_case else record.last_exposure
    return {
        "record": record,
        "person": person,
        "sources": sources,
        "named": named,
        "others": others,
        "history": sorted([*calls, *notes], key=lambda event: event.at, reverse=True),
        "alike": alike,
        "isolation_end": desk.municipality.isolation_end(since) if since else None,
        "today": local_day(),
    }


@desk_page("trace")
def detail(desk: Desk, number: int) -> HttpResponse:
    record = desk.record(number, erased=True)
    return desk.render(
        "record",
        claim=queue.live_claims().filter(record=record).select_related("operator").first(),
        need=casework.open_need(record.person) if record.person else None,
        **story_of(desk, record),
    )


@desk_page("trace", FORM)
def new_case(desk: Desk) -> HttpResponse:
    form = CaseForm(desk)
    if not form.is_valid():
        return desk.render("new_case", 400 if form.is_bound else 200, form=form)
    if not (person := form.saved_person(form.typed_person())):
        return desk.render("new_case", 409, form=form)
    case, is_new = casework.report_case(
        person, form.cleaned_data["classification"], form.cleaned_data["onset"], "entered"
    )
    desk.changed(case, say("Case opened") if is_new else say("Details corrected"))
    told = say("The case is in the queue.") if is_new else say("This person was a case already. No other was opened.")
    return done(desk.request, told, case.url)


@desk_page("trace", FORM)
def edit(desk: Desk, number: int) -> HttpResponse:
    record = desk.record(number)
    form, person = DetailsForm(desk, record), record.who
    if (stale := form.is_stale(record.version)) or not form.is_valid():
        desk.show([record])
        return desk.render("edit", 409 if stale else 400 if form.is_bound else 200, form=form, record=record)
    typed = form.cleaned_data
    new_phone = identity.digits(typed["phone"]) != identity.digits(person.phone)
    for name in PERSON_FIELDS:
        setattr(person, name, typed[name])
    casework.save_details(record)
    casework.add_note(person, desk.request.account, typed["note"])
    if record.is_case:
        record.onset = typed["onset"]
        casework.classify(record, typed["classification"])
    casework.save(record)
    if typed.get("classification") != form.initial["classification"]:
        casework.resume_isolation(record)
    desk.changed(record, say("Details corrected"))
    if new_phone and record.state in _NOT_REACHED and not person.records.filter(state="open").exists():
        casework.reopen(record)
        return done(desk.request, say("Saved. With the new number, the call is back in the queue."), record.url)
    # The call's page sends on to the record's whoever does not have the call.
    return done(desk.request, say("Saved."), record.url + "call/")
