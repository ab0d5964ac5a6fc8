"""The forms of staff and of administrators."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import polars as pl
from django import forms
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpResponse

from forewarn.messages import Message, say
from forewarn.tables import cells
from forewarn.tables.names import clean
from forewarn.web.accounts.models import Account
from forewarn.web.beds import care, claims, estate
from forewarn.web.beds.models import (
    BED_TYPES,
    CONDITIONS,
    LONGEST_LABEL,
    LONGEST_NAME,
    OLDEST,
    OUTCOMES,
    RISKS,
    Bed,
    Hospital,
    Network,
    Patient,
    bed_name,
    today,
)
from forewarn.web.forms import Form, choice, day, worded
from forewarn.web.request import RefusalError, Request

Typed = dict[str, Any]
_RANGE = re.compile(r"(\D*?)([0-9]{1,6}) ?(?:\.\.\.?|…) ?(?:\1)?([0-9]{1,6})")
_MOST_BY_HAND = 1000


class ActionForm(Form):
    status = 200

    def carry_out(self, act: Callable[[Typed], HttpResponse], version: int | None = None) -> HttpResponse | None:
        """None if the form is to be shown: as new, or with what was typed and what stood in the way."""
        if not self.is_bound:
            return None
        if version is not None and self.data.get("version") != str(version):
            self.outdated(version)
            self.status = 409
        elif not self.is_valid():
            self.status = 400
        else:
            try:
                with transaction.atomic():
                    return act(self.cleaned_data)
            except RefusalError as refused:
                self.refuse(refused.message)
                self.status = refused.status
        return None

    def offer_beds(self, beds: QuerySet[Bed], prompt: Message | None = None) -> None:
        types = {name: words.render(self.request.language) for name, words in BED_TYPES.items()}
        rows = beds.order_by("type", "ward_key", "label_key").values_list("pk", "ward", "label", "type")
        offered = {pk: f"{bed_name(ward, label)} ({types[bed_type]})" for pk, ward, label, bed_type in rows}
        self.offer("bed", {"": prompt or say("Choose…"), **offered})


class Changing(forms.ChoiceField):
    """Its choices change while it is open, so it is the act that judges one, and says what became of it."""

    def valid_value(self, value: str) -> bool:
        return bool(re.fullmatch("[0-9]{1,18}(:[0-9]{1,9})?", value))


class BedChoice(Changing):
    def valid_value(self, value: str) -> bool:
        return super().valid_value(value) and ":" not in value


class Name(forms.CharField):
    def to_python(self, value: Any) -> str:
        return clean(super().to_python(value))


class Degrees(forms.FloatField):
    """With either decimal mark. A phone's number pad has no minus sign, so it is typed as text."""

    widget = forms.TextInput

    def to_python(self, value: Any) -> Any:
        read = pl.select(cells.degrees(pl.lit(value or "", pl.String))).item()
        return super().to_python(value if read is None else read)


def _version() -> forms.IntegerField:
    return forms.IntegerField(widget=forms.HiddenInput)


class _PatientForm(ActionForm):
    condition = worded(choice(CONDITIONS, radios=True), say("Condition"))
    age = worded(
        forms.IntegerField(
            min_value=0, max_value=OLDEST, required=False, widget=forms.NumberInput({"inputmode": "numeric"})
        ),
        say("Age in years"),
        say("0 for a baby. Leave it empty if it is not known."),
    )
    clinical_risk = worded(choice(RISKS, radios=True), say("Clinical risk"))
    social_risk = worded(choice(RISKS, radios=True), say("Social risk"))
    referral = worded(choice({}, required=False), say("Referred from"))
    admitted = worded(day(), say("Day of admission"))

    def __init__(self, request: Request, network: int, own: int, initial: Mapping[str, Any]) -> None:
        super().__init__(request, initial)
        others = Hospital.objects.filter(network=network).exclude(pk=own).order_by("key")
        self.others = {str(one.pk): one for one in others if not one.closed or one.pk == initial.get("referral")}
        fixed = {"": say("Not referred"), "outside": say("Outside the network")}
        self.offer("referral", {**fixed, **{number: one.name for number, one in self.others.items()}})

    def details(self) -> care.Details:
        typed = self.cleaned_data
        return care.Details(
            **{name: typed[name] for name in ("condition", "age", "clinical_risk", "social_risk", "admitted")},
            referred=bool(typed["referral"]),
            referred_from=self.others.get(typed["referral"]),
        )


class AdmissionForm(_PatientForm):
    bed = worded(BedChoice(), say("Bed"))
    field_order = ["bed"]

    def __init__(self, request: Request, hospital: Hospital) -> None:
        usual = {"bed": request.GET.get("bed"), "admitted": today(), "clinical_risk": "unknown"}
        super().__init__(request, hospital.network_id, hospital.pk, usual | {"social_risk": "unknown"})
        self.offer_beds(claims.free_beds(hospital))


class DetailsForm(_PatientForm):
    version = _version()

    def __init__(self, request: Request, patient: Patient) -> None:
        referral = patient.referred_from_id or ("outside" if patient.referred else "")
        hospital = patient.hospital
        super().__init__(request, hospital.network_id, hospital.pk, vars(patient) | {"referral": referral})


class VersionForm(ActionForm):
    version = _version()


class MoveForm(VersionForm):
    bed = worded(BedChoice(), say("Free bed"))


class SwapForm(VersionForm):
    other = worded(Changing(), say("Swap with the patient in bed"))


class DischargeForm(VersionForm):
    outcome = worded(choice(OUTCOMES, radios=True), say("How did the stay end?"))


class RequestForm(VersionForm):
    destination = forms.IntegerField(widget=forms.HiddenInput)


class StepForm(VersionForm):
    step = choice(dict.fromkeys(("accept", "arrive", "decline", "depart", "cancel"), ""))
    bed = worded(BedChoice(required=False), say("Bed to hold"))


class ServiceForm(ActionForm):
    service = choice({"in": "", "out": ""})


class NetworkForm(ActionForm):
    version = forms.IntegerField(widget=forms.HiddenInput, required=False)
    name = worded(Name(max_length=LONGEST_NAME), say("Name"))


class HospitalForm(NetworkForm):
    lat = worded(
        Degrees(required=False),
        say("Latitude"),
        say("In degrees, like -34.77. Without coordinates it is not on the map and has no distances."),
    )
    lon = worded(Degrees(required=False), say("Longitude"), say("In degrees, like -58.27."))

    def clean(self) -> Typed:
        typed = self.cleaned_data
        if "lat" in typed and "lon" in typed and (problem := estate.position_problem(typed["lat"], typed["lon"])):
            self.refuse(problem, "lat")
        return typed


class MemberForm(ActionForm):
    account = worded(choice({}), say("Account"), say("Accounts are made under Administration. A viewer's is enough."))
    hospital = worded(choice({}), say("Works at"))

    def __init__(self, request: Request, network: Network) -> None:
        super().__init__(request)
        self.accounts = {str(one.pk): one for one in Account.objects.filter(is_active=True).order_by("username")}
        self.hospitals = {str(one.pk): one for one in network.hospitals.filter(closed=False).order_by("key")}
        people = {pk: f"{one.username} ({one.name})" if one.name else one.username for pk, one in self.accounts.items()}
        places = {pk: one.name for pk, one in self.hospitals.items()}
        self.offer("account", {"": say("Choose…"), **people})
        self.offer("hospital", {"": say("Choose…"), **places, "none": say("No hospital: only watches the board")})


class _BedForm(ActionForm):
    type = worded(choice(BED_TYPES, radios=True), say("Type of bed"))
    ward = worded(Name(max_length=LONGEST_LABEL, required=False), say("Ward"), say("It may be left empty."))


class BedForm(_BedForm):
    version = _version()
    label = worded(Name(max_length=LONGEST_LABEL), say("Name or number"))


class NewBedsForm(_BedForm):
    labels = worded(
        forms.CharField(max_length=20_000, required=False, widget=forms.Textarea),
        say("Their names or numbers"),
        say("Put commas between them. 101..120 stands for 101, 102 and so on up to 120."),
    )
    how_many = worded(
        forms.IntegerField(min_value=1, max_value=_MOST_BY_HAND, required=False),
        say("Or just how many"),
        say("They are then numbered for you."),
    )

    def clean(self) -> Typed:
        typed = self.cleaned_data
        if "labels" not in typed or "how_many" not in typed:
            return typed
        labels = typed["labels"] = [*_spelt_out(filter(None, map(clean, re.split("[,;\n]", typed["labels"]))))]
        if bool(labels) == bool(typed["how_many"]):
            self.refuse(say("Give either the beds' names or how many they are."), "labels")
        elif len(labels) > _MOST_BY_HAND or any(len(label) > LONGEST_LABEL for label in labels):
            over = say(
                "Give up to {beds} beds at a time, with names of up to {n} letters.",
                beds=_MOST_BY_HAND,
                n=LONGEST_LABEL,
            )
            self.refuse(over, "labels")
        elif len(labels) == 1 and (dashed := re.fullmatch(r"([0-9]+) ?- ?([0-9]+)", labels[0])):
            first, last = dashed.groups()
            if int(first) < int(last):
                doubt = say(
                    "For a run of beds write {first}..{last}. For one bed write {first}/{last}.", first=first, last=last
                )
                self.refuse(doubt, "labels")
        return typed


def _spelt_out(written: Iterable[str]) -> Iterable[str]:
    for one in written:
        if not (run := _RANGE.fullmatch(one)):
            yield one
            continue
        prefix, *ends = run.groups()
        first, last = sorted(ends, key=int)
        numbers = range(int(first), int(last) + 1)[: _MOST_BY_HAND + 1]
        yield from (prefix + str(number).zfill(len(first)) for number in numbers)


class ConfirmForm(ActionForm):
    sure = worded(forms.BooleanField(), say("Yes, remove it"))
