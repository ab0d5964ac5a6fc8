"""What happens to cases and contacts. Changes are made with the municipality locked."""

from collections.abc import Collection, Iterable
from datetime import date, datetime, timedelta
from math import ceil

from django.db.models import F
from django.utils import timezone

from forewarn.messages import say
from forewarn.web.accounts.models import Account
from forewarn.web.request import RefusalError
from forewarn.web.tracing.models import (
    Call,
    Claim,
    Exposure,
    Municipality,
    Need,
    Note,
    Person,
    Record,
    Urgency,
    local_day,
    start_of,
)

DETAILS = ("name", "phone", "document", "address", "age", "reference")
ONE_ILLNESS = timedelta(days=30)
_ATTEMPTS_A_DAY = 3


def lock(municipality: int) -> Municipality:
    """Its writers take turns until the transaction ends, on PostgreSQL as on SQLite."""
    return Municipality.objects.select_for_update(no_key=True).get(pk=municipality)


def save(record: Record) -> None:
    """Forms that are open on it become stale, and the retention period starts again."""
    record.version += 1
    record.save()
    Person.objects.filter(pk=record.who.pk).update(touched=timezone.now())


def save_details(record: Record) -> None:
    record.who.save()
    record.who.records.exclude(pk=record.pk).update(version=F("version") + 1)


def fill_in(known: Person, typed: Person) -> None:
    """What was not known is added. Another telephone is kept in a note."""
    if typed.phone and known.phone and typed.keyed().phone_key != known.phone_key:
        Note.objects.get_or_create(person=known, author=None, text=f"☎ {typed.phone}")
    for field in DETAILS:
        if getattr(known, field) in ("", None):
            setattr(known, field, getattr(typed, field))
    known.touched = timezone.now()
    known.save()
    known.records.update(version=F("version") + 1)


def add_note(person: Person, author: Account, text: str) -> None:
    if text:
        Note.objects.create(person=person, author=author, text=text)


def enqueue(record: Record, due: datetime | None = None) -> Record:
    record.state, record.due, record.urgency = "open", due or timezone.now(), record.usual_urgency
    return record


def close(record: Record, state: str) -> None:
    record.state, record.due = state, None
    Claim.objects.filter(record=record).delete()


def reopen(record: Record) -> None:
    if other := record.who.records.filter(state="open").first():
        raise RefusalError(409, say("This person is now followed in record {number:d}. Use that one.", number=other.pk))
    record.attempts = 0
    save(enqueue(record))


def new_case(person: Person, classification: str, onset: date | None, origin: str, alarm: int | None = None) -> Record:
    """Not yet saved."""
    case = Record(municipality_id=person.municipality_id, person=person, kind="case", origin=origin, alarm=alarm)
    case.classification, case.onset = classification, onset
    return enqueue(case)


def same_illness(records: Iterable[Record], onset: date | None) -> Record | None:
    """The case among one person's records that a report with this onset is about. Without an onset, the latest."""
    cases = sorted(
        (one for one in records if one.is_case and one.state != "duplicate"), key=lambda one: (not one.is_open, -one.pk)
    )
    for case in cases:
        if case.is_open or onset is None or onset <= (case.onset or local_day(case.opened)) + ONE_ILLNESS:
            return case
    return None


def classify(case: Record, classification: str) -> None:
    was_discarded, case.classification = case.state == "discarded", classification
    if classification == "discarded":
        if case.is_open:
            close(case, "discarded")
    elif was_discarded and not case.who.records.filter(state="open", kind="case").exists():
        _take_over(case)
        enqueue(case)
    elif case.urgency != Urgency.PROMISED:
        case.urgency = case.usual_urgency


def resume_isolation(case: Record) -> None:
    """A contact whose own illness is ruled out is still a contact. The case is saved already."""
    if case.classification != "discarded" or case.who.records.filter(state="open").exists():
        return

    def lasts(day: date | None) -> bool:
        return day is not None and case.municipality.isolation_end(day) >= local_day()

    if (contact := case.was_contact) and lasts(contact.last_exposure):
        save(enqueue(contact, start_of(local_day() + timedelta(days=1))))
    for exposure in case.sources.all():
        if exposure.day and lasts(exposure.day):
            exposure.delete()
            name_contact(exposure.case, case.who, exposure.day, exposure.setting)


def _take_over(case: Record) -> None:
    """If the person is a contact, that record ends, and the case is linked to it."""
    if contact := case.who.records.filter(state="open").first():
        contact.state, contact.due = "suspected", None
        save(contact)
        case.was_contact, case.origin = contact, "contact"
    if not case.pk:
        case.save()
    Claim.objects.filter(record__person=case.who).update(record=case)
    Need.objects.filter(record__person=case.who, ended=None).update(record=case)


def open_case(person: Person, classification: str, onset: date | None, origin: str, alarm: int | None = None) -> Record:
    case = new_case(person, classification, onset, origin, alarm)
    _take_over(case)
    save(case)
    return case


def report_case(person: Person, classification: str, onset: date | None, origin: str) -> tuple[Record, bool]:
    """The person's case, and whether it is new. A known case can only become confirmed by being reported again."""
    known = same_illness(person.records.all(), onset or local_day())
    if known is None or (known.classification == "discarded" and classification == "suspected" and not known.is_open):
        return open_case(person, classification, onset, origin), True
    if classification == "confirmed":
        classify(known, classification)
    known.onset = known.onset or onset
    save(known)
    return known, False


def name_contact(case: Record, person: Person, day: date, setting: str) -> Record:
    """Somebody who is followed already keeps that record, and a later exposure lengthens their isolation."""
    records = list(person.records.all())
    ill = same_illness((one for one in records if one.classification != "discarded"), day)
    contact = next((one for one in records if one.is_open), ill)
    if contact is None:
        contact = Record(municipality_id=case.municipality_id, person=person, kind="contact", origin="named")
        enqueue(contact)
    if not contact.is_case and day > (contact.last_exposure or date.min):
        contact.last_exposure = day
    save(contact)
    Exposure.objects.update_or_create(case=case, contact=contact, defaults={"day": day, "setting": setting})
    recount(case)
    return contact


def recount(case: Record) -> None:
    if case.named is not None:
        case.named = case.contacts.count()
        case.save(update_fields=["named"])


def note_reached(record: Record) -> None:
    record.attempts = 0
    if record.wait_hours is None:
        record.wait_hours = max(1, ceil((timezone.now() - record.opened) / timedelta(hours=1)))


def open_need(person: Person) -> Need | None:
    return Need.objects.filter(record__person=person, ended=None).first()


def supplies_of(person: Person) -> list[str]:
    need = open_need(person)
    return [supply for supply in ("food", "hygiene") if getattr(need, supply, False)]


def set_needs(record: Record, supplies: Collection[str]) -> None:
    food, hygiene, earlier = "food" in supplies, "hygiene" in supplies, open_need(record.who)
    if earlier and (earlier.food, earlier.hygiene) == (food, hygiene):
        return
    if earlier:
        earlier.ended = timezone.now()
        earlier.save()
    if supplies:
        Need.objects.create(municipality_id=record.municipality_id, record=record, food=food, hygiene=hygiene)


def _log_call(record: Record, operator: Account, outcome: str, symptoms: Iterable[str] = ()) -> None:
    Call.objects.create(
        municipality_id=record.municipality_id,
        record=record,
        operator=operator,
        outcome=outcome,
        symptoms=" ".join(symptoms),
    )


def end_interview(case: Record, operator: Account) -> None:
    note_reached(case)
    outcome = "discarded" if case.classification == "discarded" else "interviewed"
    if outcome == "interviewed":
        case.named = case.contacts.count()
    close(case, outcome)
    _log_call(case, operator, outcome)
    save(case)
    resume_isolation(case)


def end_follow_up(
    contact: Record, operator: Account, outcome: str, symptoms: Collection[str], onset: date | None = None
) -> Record | None:
    """Gives the case that it opened, if it did. The operator, still on the line, has that call."""
    note_reached(contact)
    contact.unwell = bool(symptoms)
    _log_call(contact, operator, outcome, symptoms)
    if outcome == "released":
        close(contact, outcome)
    elif outcome == "isolating":
        enqueue(contact, start_of(_next_call_day(contact)))
        Claim.objects.filter(record=contact).delete()
    save(contact)
    return open_case(contact.who, "suspected", onset, "contact") if outcome == "suspected" else None


def _next_call_day(contact: Record) -> date:
    """Nobody stays in longer for want of a call: one falls on the day after the isolation ends."""
    rules, today = contact.municipality, local_day()
    assert contact.last_exposure
    usual = today + timedelta(days=1 if contact.unwell else rules.days_between_calls)
    free = rules.isolation_end(contact.last_exposure) + timedelta(days=1)
    return min(usual, free) if free > today else usual


def end_short(record: Record, operator: Account, outcome: str, later: datetime | None = None) -> None:
    """A call that did not get through its questions."""
    rules = record.municipality
    Claim.objects.filter(record=record).delete()
    _log_call(record, operator, outcome)
    record.attempts = record.attempts + 1 if outcome == "unanswered" else 0
    if outcome == "later":
        record.due, record.urgency = later, Urgency.PROMISED
    elif outcome == "unanswered" and record.attempts < rules.most_attempts:
        soon = timezone.now() + timedelta(minutes=rules.retry_minutes)
        tomorrow = start_of(local_day() + timedelta(days=1))
        enqueue(record, soon if record.attempts % _ATTEMPTS_A_DAY else max(soon, tomorrow))
    else:
        close(record, "interviewed" if record.named is not None else outcome)
    save(record)
