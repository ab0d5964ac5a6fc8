"""The queue's page, and the pages of a call."""

from datetime import datetime, timedelta

from django.http import Http404, HttpResponse, HttpResponseRedirect
from django.utils import timezone

from forewarn.messages import Message, join, say, say_count
from forewarn.web.access import FORM
from forewarn.web.pages import done
from forewarn.web.request import RefusalError
from forewarn.web.tracing import casework, duplicates, merging, queue, words
from forewarn.web.tracing.desk import Desk, desk_page
from forewarn.web.tracing.forms import ContactForm, FollowUpForm, InterviewForm, TracingForm
from forewarn.web.tracing.models import Claim, Record, local_day, start_of
from forewarn.web.tracing.records import story_of

CALL_BACK = {"1": say("In an hour"), "3": say("In 3 hours"), "tomorrow": say("Tomorrow")}
_KEPT = say("Nothing was saved. What you typed is still here.")


@desk_page("trace")
def home(desk: Desk) -> HttpResponse:
    """It names nobody, so it can stay open and refresh itself without filling the log."""
    place, held = desk.municipality, queue.claim_of(desk.request.account)
    waiting = queue.waiting(place)
    return desk.render(
        "queue",
        waiting=waiting,
        due=sum(count for _, count, _ in waiting),
        coming=queue.coming(place),
        held=held.record if held and held.record.municipality_id == place.pk else None,
        busy=list(queue.live_claims().filter(record__municipality=place).select_related("operator").order_by("pk")),
    )


@desk_page("trace", ["POST"])
def take_next(desk: Desk) -> HttpResponse:
    if record := queue.take_next(desk.municipality, desk.request.account):
        return HttpResponseRedirect(record.url + "call/")
    return done(desk.request, say("No call is due now."), desk.municipality.url)


@desk_page("trace", ["POST"])
def take(desk: Desk, number: int) -> HttpResponse:
    """Out of turn, as when the person rings in."""
    record = desk.record(number)
    if not record.is_open:
        if desk.request.POST.get("version") != str(record.version):
            raise RefusalError(409, say("This record was closed meanwhile. Open it again to see how."))
        casework.reopen(record)
        desk.changed(record, say("Reopened"))
    queue.hold(record, desk.request.account)
    return HttpResponseRedirect(record.url + "call/")


def _is_mine(desk: Desk, record: Record) -> bool:
    return Claim.objects.filter(record=record, operator=desk.request.account).exists()


def _in_conflict(desk: Desk, record: Record, form: TracingForm) -> bool:
    """Takes the call if it is free. Otherwise the form says what happened."""
    try:
        if not record.is_open:
            ended = say("This record was closed meanwhile: {state}.", state=words.state_of(record))
            raise RefusalError(409, ended)
        queue.hold(record, desk.request.account)
    except RefusalError as refused:
        form.refuse(join(refused.message, _KEPT))
        return True
    return "version" in form.fields and form.is_stale(record.version)


def _call_page(desk: Desk, template: str, record: Record, form: TracingForm, status: int) -> HttpResponse:
    return desk.render(template, status, form=form, call_back=CALL_BACK, **story_of(desk, record))


@desk_page("trace", FORM)
def call(desk: Desk, number: int) -> HttpResponse:
    record = desk.record(number)
    form = InterviewForm(desk, record) if record.is_case else FollowUpForm(desk, record)
    template = "interview" if record.is_case else "follow_up"
    if not form.is_bound:
        mine = _is_mine(desk, record)
        return _call_page(desk, template, record, form, 200) if mine else HttpResponseRedirect(record.url)
    if _in_conflict(desk, record, form):
        return _call_page(desk, template, record, form, 409)
    if not form.is_valid():
        return _call_page(desk, template, record, form, 400)
    form.save_common()
    return _interviewed(desk, record, form) if record.is_case else _followed_up(desk, record, form)


def _interviewed(desk: Desk, case: Record, form: TracingForm) -> HttpResponse:
    typed = form.cleaned_data
    case.onset, case.asymptomatic = typed["onset"] or case.onset, typed["asymptomatic"]
    casework.classify(case, typed["classification"])
    if case.classification == "discarded":
        return _finish(desk, case)
    casework.note_reached(case)
    casework.save(case)
    desk.changed(case, say("Interview begun"))
    return HttpResponseRedirect(case.url + "contacts/")


def _finish(desk: Desk, case: Record) -> HttpResponse:
    casework.end_interview(case, desk.request.account)
    desk.changed(case, say("Call recorded"))
    named = say_count(
        "The interview is saved, with {n} close contact.",
        "The interview is saved, with {n} close contacts.",
        case.named or 0,
    )
    return done(desk.request, named if case.state == "interviewed" else say("Saved."), desk.municipality.url)


def _followed_up(desk: Desk, contact: Record, form: TracingForm) -> HttpResponse:
    typed = form.cleaned_data
    contact.last_exposure = typed["last_exposure"]
    case = casework.end_follow_up(contact, desk.request.account, typed["outcome"], typed["symptoms"], typed["onset"])
    desk.changed(contact, say("Call recorded"))
    if case:
        desk.changed(case, say("Case opened"))
        opened = say("A linked case is open. While they are on the line, ask for their own contacts.")
        return done(desk.request, opened, case.url + "contacts/")
    return done(desk.request, _what_next(contact), desk.municipality.url)


def _what_next(record: Record) -> Message:
    if not record.due:
        return say("Saved. The record is closed: {state}.", state=words.state_of(record))
    if local_day(record.due) == local_day():
        return say("Saved. The call returns to the queue at {time}.", time=record.due.astimezone().strftime("%H:%M"))
    days = (local_day(record.due) - local_day()).days
    if days == 1:
        return say("Saved. The call returns to the queue tomorrow.")
    return say("Saved. The next call is in {n} days.", n=days)


@desk_page("trace", FORM)
def contacts(desk: Desk, number: int) -> HttpResponse:
    """The second half of an interview. Each contact is saved as it is given, in case the line drops."""
    case, sent = desk.record(number), desk.request.POST
    if not case.is_case:
        raise Http404
    if not case.onset or not (sent or _is_mine(desk, case)):
        return HttpResponseRedirect(case.url + "call/")
    form = ContactForm(desk, case)
    if not form.is_bound:
        return _call_page(desk, "contacts", case, form, 200)
    if _in_conflict(desk, case, form):
        return _call_page(desk, "contacts", case, form, 409)
    # A contact who was typed is not lost by pressing the wrong one of the two buttons.
    if "finish" not in sent or any(sent.get(name, "").strip() for name in ("name", "phone", "document")):
        if not form.is_valid():
            return _call_page(desk, "contacts", case, form, 400)
        if not _add_contact(desk, case, form):
            return _call_page(desk, "contacts", case, form, 409)
    if "finish" in sent:
        return _finish(desk, case)
    return done(desk.request, say("The contact is saved. Anybody else?"), case.url + "contacts/")


def _add_contact(desk: Desk, case: Record, form: ContactForm) -> bool:
    household = {case.person_id, *case.contacts.values_list("contact__person", flat=True)}
    person = form.saved_person(form.typed_person(), household)
    if person and person.pk == case.person_id:
        form.refuse(say("That is the case. Give somebody whom they met."))
    if not person or form.errors:
        return False
    contact = casework.name_contact(case, person, form.cleaned_data["last_exposure"], form.cleaned_data["setting"])
    desk.changed(contact, say("Named by case {number:d}", number=case.pk))
    return True


@desk_page("trace", ["POST"])
def settle_duplicate(desk: Desk, number: int) -> HttpResponse:
    record, sent = desk.record(number), desk.request.POST
    alike = duplicates.lookalikes(record.who, by_phone=False) if record.is_open else []
    other = next((one.record for one in alike if str(one.record.pk) == sent.get("other")), None)
    if other is None:
        raise RefusalError(409, say("One of the two records has changed meanwhile. Open it again."))
    if "same" not in sent:
        record.who.differs_from.append(other.person_id)
        record.who.save()
        desk.changed(record, say("Not the person of record {number:d}", number=other.pk))
        return done(desk.request, say("Saved."), record.url + ("contacts/" if "step" in sent else "call/"))
    queue.hold(record, desk.request.account)
    kept = merging.merge(record, other.who)
    desk.changed(record, say("Merged into record {number:d}", number=kept.pk))
    if kept.is_open and not queue.live_claims().filter(record=kept).exists():
        queue.hold(kept, desk.request.account)
    return done(desk.request, say("The two are now one person."), kept.url + "call/")


def _call_back_at(choice: str) -> datetime:
    if choice == "tomorrow":
        return start_of(local_day() + timedelta(days=1))
    return timezone.now() + timedelta(hours=int(choice))


@desk_page("trace", ["POST"])
def cut_short(desk: Desk, number: int) -> HttpResponse:
    record, (outcome, _, when) = desk.record(number), desk.request.POST.get("outcome", "").partition(" ")
    if not _is_mine(desk, record):
        raise RefusalError(409, say("This call is no longer yours. Go back to the queue for the next one."))
    if unsent := desk.request.POST.get("unsent", "").replace("\0", "").strip()[:4000]:
        heading = say("Typed before the call was cut short:").render(desk.request.language)
        casework.add_note(record.who, desk.request.account, f"{heading}\n{unsent}")
    if outcome == "back":
        Claim.objects.filter(record=record).delete()
        return done(desk.request, say("The call is back in the queue."), desk.municipality.url)
    if outcome not in ("unanswered", "wrong", "refused") and not (outcome == "later" and when in CALL_BACK):
        raise RefusalError(400, say("Go back, and choose how the call ended."))
    casework.end_short(record, desk.request.account, outcome, _call_back_at(when) if outcome == "later" else None)
    desk.changed(record, words.OUTCOMES[outcome])
    return done(desk.request, _what_next(record), desk.municipality.url)
