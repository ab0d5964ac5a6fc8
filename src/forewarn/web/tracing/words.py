"""What the stored codes are called."""

from forewarn.messages import Message, say
from forewarn.web.tracing.models import Record, Urgency

DEFINITION = say("Anyone who was within 2 metres of the case for 15 minutes or more.")
URGENCIES: dict[int, Message] = {
    Urgency.PROMISED: say("Asked to be called back"),
    Urgency.CONFIRMED_CASE: say("Confirmed cases to interview"),
    Urgency.SUSPECTED_CASE: say("Suspected cases to interview"),
    Urgency.UNWELL_CONTACT: say("Contacts with symptoms"),
    Urgency.NEW_CONTACT: say("Contacts not yet reached"),
    Urgency.ROUTINE: say("Routine follow-up"),
}
CLASSIFICATIONS = {
    "suspected": say("Suspected case"),
    "confirmed": say("Confirmed case"),
    "discarded": say("Ruled out"),
}
# How a call ended, which is mostly a closed record's state too.
OUTCOMES = {
    "interviewed": say("Interview finished"),
    "discarded": CLASSIFICATIONS["discarded"],
    "isolating": say("Still isolating"),
    "released": say("Released from follow-up"),
    "suspected": say("Now a suspected case"),
    "unanswered": say("No answer"),
    "later": say("Asked to be called back"),
    "wrong": say("Wrong number"),
    "refused": say("Declines to take part"),
}
_STATES = OUTCOMES | {
    "suspected": say("Became a case"),
    "unanswered": say("Could not be reached"),
    "duplicate": say("Duplicate of another record"),
    "expired": say("Closed by erasure"),
}
ORIGINS = {
    "entered": say("Entered by a tracer"),
    "imported": say("Imported"),
    "alarm": say("From an alarm"),
    "contact": say("Was a contact"),
    "named": say("Named by a case"),
}
SETTINGS = {
    "home": say("Same household"),
    "work": say("Work or school"),
    "social": say("Family or friends"),
    "other": say("Somewhere else"),
}
SYMPTOMS = {
    "fever": say("Fever"),
    "cough": say("Cough"),
    "throat": say("Sore throat"),
    "breath": say("Trouble breathing"),
    "smell": say("Loss of smell or taste"),
    "aches": say("Head or body aches"),
    "stomach": say("Diarrhoea or vomiting"),
    "other": say("Other symptoms"),
}
SUPPLIES = {"food": say("Food"), "hygiene": say("Hygiene supplies")}


def kind_of(record: Record) -> Message:
    return CLASSIFICATIONS[record.classification] if record.is_case else say("Close contact")


def state_of(record: Record) -> Message:
    if not record.is_open:
        return _STATES[record.state]
    if record.is_case:
        return say("To be interviewed")
    return say("Not yet reached") if record.wait_hours is None else OUTCOMES["isolating"]
