"""Two networks with their staff, and the steps that a nurse takes, as a browser would send them."""

from forewarn.web.beds import census, estate
from forewarn.web.beds.models import Bed, Hospital, Member, Patient, Transfer, today
from tests.web.conftest import hidden_fields

# La Plata is 33 km from Quilmes, and Lanús 13 km.
SITES = {
    "Quilmes": ("Sur", -34.72, -58.25),
    "Lanús": ("Sur", -34.70, -58.39),
    "La Plata": ("Sur", -34.92, -57.99),
    "Pilar": ("Norte", -34.46, -58.91),
}


def hospital(name):
    """With general beds G1 to G3, and one critical bed, C1."""
    network, lat, lon = SITES[name]
    made, new = estate.hospital_called(estate.network_called(network)[0], name)
    if new:
        Hospital.objects.filter(pk=made.pk).update(lat=lat, lon=lon)
        estate.add_beds(made, "", "general", [], 3)
        estate.add_beds(made, "", "critical", [], 1)
    return made


def counts(place, bed_type="general"):
    return {state: n for state, n in vars(census.count([place])[place.pk][bed_type]).items() if n}


class Nurse:
    def __init__(self, client_of, works_at="Quilmes", name=None):
        self.hospital = hospital(works_at)
        self.name = name or f"nurse{self.hospital.pk}"
        self.client = client_of("viewer", self.name)
        Member.objects.create(account=self.client.account, network=self.hospital.network, hospital=self.hospital)

    def bed(self, label):
        return Bed.objects.get(hospital=self.hospital, label=label).pk

    def form(self, path):
        return hidden_fields(self.client.get(f"/beds/{path}"))

    def send(self, path, form=None, **typed):
        return self.client.post(f"/beds/{path}", (form or self.form(path)) | typed)

    def admission(self, label="G1", **typed):
        usual = {"condition": "confirmed", "clinical_risk": "high", "social_risk": "low", "admitted": today()}
        return {"bed": self.bed(label), **usual, **typed}

    def try_to_admit(self, label="G1", form=None, **typed):
        return self.send(f"hospitals/{self.hospital.pk}/admit/", form, **self.admission(label, **typed))

    def admit(self, label="G1", **typed):
        answer = self.try_to_admit(label, **typed)
        assert answer.status_code == 302, answer.text
        return Patient.objects.latest("pk")

    def do(self, patient, step, form=None, **typed):
        return self.send(f"patients/{patient.pk}/{step}/", form, **typed)

    def ask(self, patient, other, bed_type="critical"):
        answer = self.send(f"patients/{patient.pk}/transfer/?type={bed_type}", destination=other.hospital.pk)
        assert answer.status_code == 302, answer.text
        return Transfer.objects.latest("pk")

    def step(self, transfer, step, form=None, **typed):
        return self.send(f"transfers/{transfer.pk}/", form, step=step, **typed)
