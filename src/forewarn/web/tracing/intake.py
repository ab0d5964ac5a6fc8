"""What a list of cases adds to the people who are known already, and adding it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from forewarn.messages import Language, Message, join, say
from forewarn.tables.names import key
from forewarn.web.tracing import casework
from forewarn.web.tracing.duplicates import KEYS, Likeness, likeness
from forewarn.web.tracing.lists import Listed
from forewarn.web.tracing.models import Municipality, Note, Person, Record, local_day

Fate = Literal["new", "doubtful", "contact", "confirmed", "again", "noted", "known", "repeated", "discarded"]
FATES: dict[Fate, Message] = {
    "new": say("New case"),
    "doubtful": say("New case, perhaps a duplicate"),
    "contact": say("Contact who becomes a case"),
    "confirmed": say("Known case, now confirmed"),
    "again": say("Known person, new case"),
    "noted": say("Known case, which gets a note"),
    "known": say("Known already"),
    "repeated": say("Repeats an earlier row"),
    "discarded": say("Ruled out, and not brought in"),
}
CHANGES = ("new", "doubtful", "contact", "confirmed", "again", "noted")
_CHUNK = 900
# A switchboard's or a care home's number may stand on thousands of rows.
_MOST_COMPARED = 50


@dataclass
class Step:
    listed: Listed
    person: Person  # as the row gives them
    fate: Fate = "new"
    known: Person | None = None  # saved, or an earlier row's
    case: Record | None = None  # the known person's, of this illness
    news: str = ""  # what the row says otherwise than that case, for its tracer to settle


def _chunks(values: Sequence[Any]) -> Iterator[Sequence[Any]]:
    return (values[at : at + _CHUNK] for at in range(0, len(values), _CHUNK))


def _marks(person: Person) -> list[tuple[str, str]]:
    marks = [(name, getattr(person, name)) for name in KEYS if getattr(person, name)]
    return [*marks, ("both", f"{person.phone_key} {person.name_key}")] if person.phone_key else marks


class _Known:
    """The people who share a key with some row, and then the rows themselves."""

    def __init__(self, municipality: Municipality, people: Sequence[Person]) -> None:
        found: dict[int, Person] = {}
        for name in KEYS:
            for chunk in _chunks(sorted({getattr(person, name) for person in people} - {""})):
                found |= {one.pk: one for one in municipality.people.filter(**{f"{name}__in": chunk})}
        for chunk in _chunks(sorted({one.number for one in found.values()} - set(found))):
            found |= Person.objects.in_bulk(chunk)
        self._saved = found
        self.records: dict[int | None, list[Record]] = defaultdict(list)
        for chunk in _chunks(list(found)):
            for record in Record.objects.filter(person__in=chunk):
                self.records[record.person_id].append(record)
        notes = (Note.objects.filter(person__in=chunk, author=None) for chunk in _chunks(list(found)))
        self.notes = {note for some in notes for note in some.values_list("person", "text")}
        self._by_mark: dict[tuple[str, str], list[Person]] = defaultdict(list)
        for number in sorted(found):
            self.add(found[number])

    def add(self, person: Person) -> None:
        for mark in _marks(person):
            self._by_mark[mark].append(person)

    def likest(self, person: Person) -> tuple[Likeness, Person] | None:
        others = (other for mark in _marks(person) for other in self._by_mark.get(mark, [])[-_MOST_COMPARED:])
        alike = [(found, other) for other in others if (found := likeness(person, other))]
        best = min(alike, key=lambda pair: (not pair[0].certain, pair[0].rank), default=None)
        return best and (best[0], self._saved.get(best[1].number, best[1]))


def plan(municipality: Municipality, rows: Sequence[Listed], is_fresh: bool, language: Language) -> list[Step]:
    """It changes nothing. Unless the rows are fresh reports, one without an onset may be an old case's."""
    steps = [Step(listed, listed.person(municipality.pk)) for listed in rows]
    known, first = _Known(municipality, [step.person for step in steps]), {}
    for step in steps:
        found = known.likest(step.person)
        if step.listed.classification == "discarded":
            step.fate, step.known = "discarded", found[1] if found and found[0].certain and found[1].pk else None
            continue
        if not found or not found[0].certain:
            step.fate = "doubtful" if found and found[0].is_suspect else "new"
            known.add(step.person)
            first[id(step.person)] = step
            continue
        step.known = found[1]
        earlier = first.setdefault(id(step.known), step)
        if earlier is not step:
            step.fate = "repeated"
            earlier.listed = earlier.listed.joined(step.listed)
    for step in steps:
        if step.known and step.fate != "repeated":
            _place_among(step, known.records[step.known.pk], is_fresh)
            if (news := _news(step, language)) and (step.known.pk, news) not in known.notes:
                step.news, step.fate = news, step.fate if step.fate == "confirmed" else "noted"
    return steps


def _place_among(step: Step, records: list[Record], is_fresh: bool) -> None:
    assert step.known
    is_today = is_fresh and not (step.person.reference and step.person.reference == step.known.reference)
    step.case = casework.same_illness(records, step.listed.onset or (local_day() if is_today else None))
    if step.fate == "discarded":
        return
    if step.case:
        is_news = step.listed.classification == "confirmed" and step.case.classification != "confirmed"
        step.fate = "confirmed" if is_news else "known"
    else:
        step.fate = "contact" if any(record.is_open for record in records) else "again"


def _news(step: Step, language: Language) -> str:
    """Nothing is replaced: a tracer may know better than the list, and a negative test may be of an earlier illness."""
    case, known, given, onset = step.case, step.known, step.person, step.listed.onset
    if not case or not known or not case.is_open:
        return ""
    differing: list[Message | str] = []
    if step.listed.classification == "discarded" and case.classification == "suspected":
        differing.append(say("Ruled out"))
    if given.phone and given.phone_key != known.phone_key:
        differing.append(f"☎ {given.phone}")
    if given.address and key(given.address) != key(known.address):
        differing.append(given.address)
    if onset and onset != case.onset:
        differing.append(join(say("Day the symptoms began"), onset.isoformat(), separator=": "))
    return say("A list says: {news}", news=join(*differing, separator=" · ")).render(language) if differing else ""


def carry_out(steps: Sequence[Step], origin: str, alarm: int | None = None) -> list[Record]:
    """With the municipality locked since `plan`. Gives the cases that were opened, confirmed or given a note."""
    fresh = [step for step in steps if step.known is None and step.fate in CHANGES]
    Person.objects.bulk_create([step.person for step in fresh], _CHUNK)
    Note.objects.bulk_create(
        [Note(person=one.person, text=one.listed.note) for one in fresh if one.listed.note], _CHUNK
    )
    cases = [casework.new_case(one.person, one.listed.classification, one.listed.onset, origin, alarm) for one in fresh]
    Record.objects.bulk_create(cases, _CHUNK)
    for step in steps:
        if step.known is None or step.fate not in CHANGES:
            continue
        casework.fill_in(step.known, step.person)
        if step.news:
            Note.objects.get_or_create(person=step.known, author=None, text=step.news)
        if step.case:
            step.case.refresh_from_db()
            if step.fate == "confirmed":
                casework.classify(step.case, "confirmed")
            casework.save(step.case)
        listed = step.listed
        cases.append(step.case or casework.open_case(step.known, listed.classification, listed.onset, origin, alarm))
    return cases
