"""The questions that tracers ask."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

from django import forms

from forewarn.messages import Message, say
from forewarn.tables.names import clean
from forewarn.web.forms import Form, choice, day, worded
from forewarn.web.tracing import casework, duplicates, identity, words
from forewarn.web.tracing.desk import Desk
from forewarn.web.tracing.models import Person, Record, local_day

PERSON_FIELDS = ("name", "phone", "document", "age", "address")
NOT_A_PHONE = say("Give one telephone number, in digits, with its area code. Put any other in the note.")
_LONGEST_AGO = 120
_ONSET = say("Day the symptoms began")


class Line(forms.CharField):
    """Browsers are told not to remember it, since phones and desks are shared."""

    def __init__(self, longest: int, required: bool = False, kind: str = "text") -> None:
        widget = forms.TextInput({"autocomplete": "off", "type": kind})
        super().__init__(max_length=longest, required=required, widget=widget)

    def to_python(self, value: Any) -> str:
        return clean(super().to_python(value))


def _ticks(choices: Mapping[str, Message]) -> forms.MultipleChoiceField:
    widget = forms.CheckboxSelectMultiple
    return forms.MultipleChoiceField(choices=list(choices.items()), required=False, widget=widget)


def _note() -> forms.CharField:
    widget = forms.Textarea({"autocomplete": "off"})
    return worded(forms.CharField(max_length=2000, required=False, widget=widget), say("Note"))


class TracingForm(Form):
    def __init__(self, desk: Desk, initial: Mapping[str, Any] | None = None) -> None:
        super().__init__(desk.request, initial)
        self.desk = desk
        for field in self.fields.values():
            if isinstance(field, forms.DateField):
                field.widget.attrs["max"] = local_day().isoformat()

    def check_day(self, field: str) -> date | None:
        """The day typed, if it is credible. One that is stored already may be older."""
        typed: date | None = self.cleaned_data.get(field)
        if typed and typed != self.initial.get(field) and not 0 <= (local_day() - typed).days <= _LONGEST_AGO:
            self.refuse(say("Give today or one of the last {n} days.", n=_LONGEST_AGO), field)
            return None
        return typed

    def is_stale(self, version: int) -> bool:
        """If so, the form says it, with what sending it again would replace."""
        if stale := self.is_bound and self.data.get("version") != str(version):
            self.outdated(version)
            for name in self.changed_data:
                if name != "version" and (stored := self.initial.get(name)) not in (None, "", []):
                    self.refuse(say("Stored now: {value}", value=self._in_words(name, stored)), name)
        return stale

    def _in_words(self, field: str, value: object) -> object:
        if isinstance(value, bool):
            return say("yes") if value else say("no")
        labels = dict(getattr(self.fields[field], "choices", ()))
        return [labels.get(one, one) for one in (value if isinstance(value, list) else [value])]


class PersonForm(TracingForm):
    name = worded(Line(120, required=True), say("Full name"))
    phone = worded(Line(30, required=True, kind="tel"), say("Telephone"))
    document = worded(Line(30), say("Identity document"))
    age = worded(forms.IntegerField(min_value=0, max_value=120, required=False), say("Age"))
    address = worded(Line(200), say("Home address"))
    note = _note()
    same = forms.CharField(required=False)  # the answer to a warning of duplicates
    lookalikes: list[duplicates.Lookalike] = []

    def clean_phone(self) -> str:
        phone: str = self.cleaned_data["phone"]
        if phone and not identity.is_phone(phone):
            self.refuse(NOT_A_PHONE, "phone")
        return phone

    def typed_person(self) -> Person:
        details = {name: self.cleaned_data[name] for name in PERSON_FIELDS}
        return Person(municipality=self.desk.municipality, **details)

    def saved_person(self, typed: Person, household: Collection[int | None] = ()) -> Person | None:
        """The new person or the known one. None while the tracer has yet to say which it is."""
        found, answer = duplicates.lookalikes(typed, household), self.cleaned_data["same"]
        known = next((one.record.who for one in found if answer == str(one.record.who.pk)), None)
        if found and not known and answer != self._none_of(found):
            self.lookalikes = found
            self.desk.show(one.record for one in found)
            return None
        if known:
            casework.fill_in(known, typed)
        else:
            typed.differs_from = [one.record.person_id for one in found]
            typed.save()
        casework.add_note(known or typed, self.request.account, self.cleaned_data["note"])
        return known or typed

    @staticmethod
    def _none_of(found: list[duplicates.Lookalike]) -> str:
        """Names those who were shown, so that one entered meanwhile is warned of too."""
        return "not " + " ".join(str(one.record.person_id) for one in found)

    @property
    def somebody_else(self) -> str:
        return self._none_of(self.lookalikes)


class CaseForm(PersonForm):
    classification = worded(choice({}, radios=True), say("Classification"))
    onset = worded(day(required=False), _ONSET, say("Leave it empty if it is not known yet."))

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, {"classification": "suspected"})
        self.offer("classification", {name: words.CLASSIFICATIONS[name] for name in ("suspected", "confirmed")})

    def clean(self) -> None:
        self.check_day("onset")


class DetailsForm(PersonForm):
    version = forms.IntegerField(widget=forms.HiddenInput)
    classification = worded(choice(words.CLASSIFICATIONS, radios=True), say("Classification"))
    onset = worded(day(required=False), _ONSET)

    def __init__(self, desk: Desk, record: Record) -> None:
        super().__init__(desk, vars(record.who) | vars(record))
        for name in ("name", "phone"):
            self.fields[name].required = bool(getattr(record.who, name))
        self.fields["onset"].required = bool(record.onset)
        if not record.is_case:
            del self.fields["classification"], self.fields["onset"]

    def clean(self) -> None:
        self.check_day("onset")


class ContactForm(PersonForm):
    phone = worded(Line(30, kind="tel"), say("Telephone"), say("Leave it empty to reach them on the case's own."))
    last_exposure = worded(day(), say("Last day together"))
    setting = worded(choice(words.SETTINGS, radios=True, required=False), say("Where"))

    def __init__(self, desk: Desk, case: Record) -> None:
        super().__init__(desk)
        assert case.onset
        self.case, self.first_day = case, desk.municipality.infectious_from(case.onset)
        self.fields["last_exposure"].widget.attrs["min"] = self.first_day.isoformat()
        self.fields["phone"].required = not case.who.phone

    def clean(self) -> None:
        if (typed := self.check_day("last_exposure")) and typed < self.first_day:
            early = say("Only those who met the case on {day} or later are close contacts.", day=self.first_day)
            self.refuse(early, "last_exposure")

    def typed_person(self) -> Person:
        person = super().typed_person()
        person.phone = person.phone or self.case.who.phone
        if self.cleaned_data["setting"] == "home":
            person.address = person.address or self.case.who.address
        return person


class CallForm(TracingForm):
    version = forms.IntegerField(widget=forms.HiddenInput)
    name = worded(Line(120), say("Full name"))
    needs = worded(_ticks(words.SUPPLIES), say("Do they need anything brought to them?"))
    address = worded(Line(200), say("Home address"))
    note = _note()

    def __init__(self, desk: Desk, record: Record) -> None:
        needs = casework.supplies_of(record.who)
        super().__init__(desk, vars(record) | {"needs": needs, "address": record.who.address})
        self.record = record
        if record.who.name and "name" not in self.data:
            del self.fields["name"]

    def clean(self) -> None:
        if self.cleaned_data.get("needs") and self.cleaned_data.get("address") == "":
            self.refuse(say("Ask where to bring it."), "address")

    def save_common(self) -> None:
        typed, person = self.cleaned_data, self.record.who
        person.name, person.address = typed.get("name") or person.name, typed["address"]
        casework.save_details(self.record)
        casework.set_needs(self.record, typed["needs"])
        casework.add_note(person, self.request.account, typed["note"])


class InterviewForm(CallForm):
    onset = worded(day(required=False), _ONSET)
    asymptomatic = worded(forms.BooleanField(required=False), say("No symptoms: that is the day of the test"))
    classification = worded(choice(words.CLASSIFICATIONS, radios=True), say("Classification"))

    def clean(self) -> None:
        super().clean()
        ruled_out = self.cleaned_data.get("classification") == "discarded"
        if not self.check_day("onset") and "onset" not in self.errors and not ruled_out:
            self.refuse(say("Give the day, even roughly. It decides who counts as a contact."), "onset")


class FollowUpForm(CallForm):
    last_exposure = worded(day(), say("Last day with the case"))
    symptoms = worded(_ticks(words.SYMPTOMS), say("Any symptoms?"))
    outcome = worded(
        choice({name: words.OUTCOMES[name] for name in ("isolating", "released", "suspected")}, radios=True),
        say("Outcome"),
    )
    onset = worded(day(required=False), _ONSET)
    anyway = worded(forms.BooleanField(required=False), say("Release them all the same"))
    doubtful = False  # whether `anyway` is asked

    def clean(self) -> None:
        super().clean()
        typed, exposure = self.cleaned_data, self.check_day("last_exposure")
        if typed.get("outcome") == "suspected":
            if not self.check_day("onset") and "onset" not in self.errors:
                self.refuse(say("Give the day, even roughly. It decides who counts as a contact."), "onset")
        elif typed.get("outcome") == "released" and exposure and (doubt := self._doubt(exposure)):
            self.doubtful = True
            if not typed["anyway"]:
                self.refuse(doubt, "anyway")

    def _doubt(self, exposure: date) -> Message | None:
        end = self.desk.municipality.isolation_end(exposure)
        if self.cleaned_data.get("symptoms"):
            return say("They have symptoms. Choose another outcome, or tick this.")
        if local_day() <= end and self.record.sources.exclude(case__classification="discarded"):
            return say("Their isolation lasts through {day}. Choose another outcome, or tick this.", day=end)
        return None
