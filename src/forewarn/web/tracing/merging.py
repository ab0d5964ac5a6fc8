"""Making one person of two, without losing a case, an exposure or a need."""

from forewarn.web.tracing import casework
from forewarn.web.tracing.models import Exposure, Person, Record


def merge(record: Record, known: Person) -> Record:
    """The open `record` turns out to be the `known` person's. Gives the record in which they are followed now."""
    twin, supplies = record.who, casework.supplies_of(record.who)
    casework.set_needs(record, ())
    casework.close(record, "duplicate")
    record.person, record.named = known, None
    casework.save(record)
    twin.records.update(person=known)
    twin.notes.update(person=known)
    casework.fill_in(known, twin)
    # The twin stays as another spelling, or tomorrow's list would bring them in again.
    Person.objects.filter(pk__in=[twin.pk, *twin.spellings.values_list("pk", flat=True)]).update(same_as=known)
    kept = _merge_case(record, known) if record.is_case else None
    for exposure in record.sources.select_related("case"):
        exposure.delete()
        day = max(filter(None, (exposure.day, record.last_exposure)), default=None)
        if day and exposure.case.person_id != known.pk:
            kept = casework.name_contact(exposure.case, known, day, exposure.setting)
        casework.recount(exposure.case)
    kept = kept or known.records.exclude(state="duplicate").latest("pk")
    casework.set_needs(kept, {*supplies, *casework.supplies_of(known)})
    return kept


def _merge_case(record: Record, known: Person) -> Record:
    kept, _ = casework.report_case(known, record.classification, record.onset, record.origin)
    already = Exposure.objects.filter(case=kept).values("contact")
    record.contacts.filter(contact__in=already).delete()
    record.contacts.filter(contact__person=known).delete()
    record.contacts.update(case=kept)
    casework.recount(kept)
    return kept
