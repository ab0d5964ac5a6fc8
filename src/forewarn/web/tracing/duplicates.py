"""Finding out whether a person is already known. Only the municipality's own people are looked at."""

from collections.abc import Collection
from dataclasses import dataclass

from forewarn.messages import Message, say
from forewarn.tables.names import words
from forewarn.web.tracing.identity import names_agree
from forewarn.web.tracing.models import Person, Record

KEYS = ("document_key", "reference", "phone_key", "name_key")
_MOST_COMPARED = 200
_MOST_SHOWN = 5
_PHONE_ALONE = 4


@dataclass(frozen=True)
class Likeness:
    rank: int  # the strongest is 0
    reason: Message
    certain: bool = False  # enough to act on without asking

    @property
    def is_suspect(self) -> bool:
        """A household shares its telephone."""
        return self.rank < _PHONE_ALONE


@dataclass(frozen=True)
class Lookalike:
    record: Record  # the person's open one, or latest
    reason: Message


def likeness(one: Person, other: Person) -> Likeness | None:
    document, reference, phone, name = (
        bool(getattr(one, key)) and getattr(one, key) == getattr(other, key) for key in KEYS
    )
    alike = names_agree(one.name_key, other.name_key, slips=1)
    if document:
        # Under quite another name, one of the two was mistyped.
        return Likeness(0, say("Same identity document"), certain=alike)
    if reference:
        return Likeness(0, say("Same call to the hotline"), certain=phone or not (one.phone and other.phone))
    if one.document_key and other.document_key:
        return Likeness(1, say("Same name and telephone")) if phone and name else None
    # A parent and a child often share a name and a telephone.
    same_age = one.age is None or other.age is None or abs(one.age - other.age) <= 2
    if phone and name:
        return Likeness(1, say("Same name and telephone"), certain=same_age)
    if phone and not (one.name and other.name):
        return Likeness(2, say("Same telephone"), certain=not one.name and not other.name)
    if phone:
        return (
            Likeness(2, say("Same telephone, similar name")) if alike else Likeness(_PHONE_ALONE, say("Same telephone"))
        )
    if name and one.address and words(one.address) == words(other.address):
        return Likeness(2, say("Same name and address"), certain=same_age and not (one.phone and other.phone))
    return Likeness(3, say("Same name")) if name and same_age else None


def lookalikes(person: Person, household: Collection[int | None] = (), by_phone: bool = True) -> list[Lookalike]:
    """A telephone alone is no reason to suspect those of the `household`, nor anyone unless `by_phone`."""
    person.keyed()
    found: dict[int, Likeness] = {}
    # A query for each key, so that each uses its index and a common name cannot crowd out a document.
    for key in (key for key in KEYS if getattr(person, key)):
        sharing = Person.objects.filter(municipality=person.municipality_id, **{key: getattr(person, key)})
        for other in sharing.order_by("-pk")[:_MOST_COMPARED]:
            settled = other.number in (person.pk, *person.differs_from) or person.pk in other.differs_from
            alike = None if settled else likeness(person, other)
            if alike and (alike.is_suspect or (by_phone and other.number not in household)):
                found[other.number] = min(alike, found.get(other.number, alike), key=lambda one: one.rank)
    best = sorted(found, key=lambda number: (found[number].rank, -number))[:_MOST_SHOWN]
    records = Record.objects.filter(person__in=best).select_related("person")
    in_order = sorted(records, key=lambda one: (one.is_open, one.state != "duplicate", one.pk))
    latest = {record.person_id: record for record in in_order}
    return [Lookalike(latest[number], found[number].reason) for number in best if number in latest]
