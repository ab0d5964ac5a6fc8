"""Admissions, moves and transfers, alone and all at once."""

import io
import random
from datetime import timedelta
from functools import partial

import polars as pl
import pytest
from django.db import IntegrityError, transaction

from forewarn.web.accounts.models import Token
from forewarn.web.beds import census, nearest
from forewarn.web.beds.models import Bed, Claim, Event, Patient, Transfer, today
from tests.web.beds_help import Nurse, counts, hospital
from tests.web.conftest import hidden_fields, together

pytestmark = pytest.mark.both_databases


@pytest.fixture
def ana(client_of):
    return Nurse(client_of)


@pytest.fixture
def beto(client_of):
    return Nurse(client_of, "Lanús")


def test_a_stay_from_admission_to_discharge(ana):
    patient = ana.admit(age=71, admitted=today() - timedelta(5), referral="outside", condition="suspected")
    panel = ana.client.get(f"/beds/hospitals/{ana.hospital.pk}/patients/").text
    assert all(words in panel for words in ("71 years old", "<dd>5</dd>", "High", "Low", "Outside the network"))
    ana.do(patient, "change", **ana.admission(age=71))
    ana.do(patient, "move", bed=ana.bed("C1"))
    assert (counts(ana.hospital), counts(ana.hospital, "critical")) == ({"free": 3}, {"confirmed": 1})
    other = ana.admit("G2", condition="other")
    ana.do(patient, "swap", other=f"{other.pk}:{ana.bed('G2')}")
    assert counts(ana.hospital, "critical") == {"other": 1}
    ana.do(patient, "discharge", outcome="home")
    ana.send(f"bed/{ana.bed('G3')}/?service", service="out")
    assert counts(ana.hospital) == {"free": 2, "out_of_service": 1}
    assert ana.do(patient, "undo-discharge", bed=ana.bed("G3")).status_code == 409
    ana.do(patient, "undo-discharge", bed=ana.bed("G1"))
    assert counts(ana.hospital) == {"confirmed": 1, "free": 1, "out_of_service": 1}
    assert ana.try_to_admit("G2", admitted=today() + timedelta(1)).status_code == 400


def test_an_accepted_transfer_holds_its_bed_until_it_ends(ana, beto):
    patient = ana.admit()
    for ending, by in (("cancel", ana), ("decline", beto), ("arrive", beto)):
        transfer = ana.ask(patient, beto)
        assert counts(beto.hospital, "critical") == {"free": 1}
        assert ana.step(transfer, "accept").status_code == 403
        beto.step(transfer, "accept")
        assert counts(beto.hospital, "critical") == {"held": 1} and beto.try_to_admit("C1").status_code == 409
        by.step(transfer, ending)
    assert (counts(ana.hospital), counts(beto.hospital, "critical")) == ({"free": 3}, {"confirmed": 1})
    assert Patient.objects.get().referred_from == ana.hospital
    assert "was transferred to Lanús" in ana.client.get(f"/beds/patients/{patient.pk}/").text


def test_a_discharge_frees_the_bed_that_was_held(ana, beto):
    beto.step(ana.ask(patient := ana.admit(), beto), "accept")
    ana.do(patient, "discharge", outcome="died")
    assert not Claim.objects.exists() and Transfer.objects.get().state == "cancelled"


def test_the_nearest_free_bed(ana, beto):
    hospital("La Plata"), hospital("Pilar")
    ana.admit("C1")

    def offers():
        ana.hospital.refresh_from_db()
        return [(one.hospital.name, one.free, round(one.km)) for one in nearest.offers(ana.hospital, "critical")]

    assert offers() == [("Lanús", 1, 13), ("La Plata", 1, 33), ("Quilmes", 0, 0)]
    beto.admit("C1")
    assert offers()[0] == ("La Plata", 1, 33)


def test_the_database_itself_refuses_two_patients_in_a_bed_and_two_beds_for_a_patient(ana, beto):
    first, second = ana.admit("G1"), ana.admit("G2")
    transfer = ana.ask(first, beto)
    Claim.objects.filter(patient=second).delete()
    for wrong in (
        partial(Claim.objects.create, bed_id=ana.bed("G1"), use="occupied", patient=second),
        partial(Claim.objects.create, bed_id=ana.bed("G1"), use="held", patient=second),
        partial(Claim.objects.create, bed_id=ana.bed("G3"), use="occupied", patient=first),
        partial(Claim.objects.create, bed_id=ana.bed("G3"), use="occupied"),
        partial(Transfer.objects.create, patient=first, origin=transfer.origin, destination=transfer.destination),
    ):
        with pytest.raises(IntegrityError), transaction.atomic():
            wrong()


def test_many_who_want_the_last_bed(ana, beto, client_of):
    transfer = beto.ask(beto.admit(), ana)
    nurses = [Nurse(client_of, name=f"night{n}") for n in range(6)]
    acts = [partial(one.try_to_admit, "C1", age=60 + n) for n, one in enumerate(nurses)]
    answers = together(*acts, partial(ana.step, transfer, "accept"))
    assert sorted(answer.status_code for answer in answers) == [302] + [409] * 6
    assert Patient.objects.count() == Claim.objects.filter(use="occupied").count()
    for n, answer in enumerate(answers[:6]):
        assert answer.status_code == 302 or (f'value="{60 + n}"' in answer.text and "no longer free" in answer.text)


def test_a_double_click_acts_once(ana, client_of):
    form = ana.form(f"hospitals/{ana.hospital.pk}/admit/")
    answers = together(*[partial(ana.try_to_admit, form=form)] * 3)
    assert [answer.status_code for answer in answers] == [302] * 3
    assert Patient.objects.count() == Event.objects.count() == 1


def test_a_stale_form_keeps_what_was_typed(ana, client_of):
    patient = ana.admit(age=40)
    opened = ana.form(f"patients/{patient.pk}/change/")
    Nurse(client_of, name="night").do(patient, "move", bed=ana.bed("G2"))
    refused = ana.do(patient, "change", opened, **ana.admission(age=44))
    assert refused.status_code == 409 and "Somebody changed this" in refused.text and 'value="44"' in refused.text
    assert Patient.objects.get().age == 40
    ana.do(patient, "change", hidden_fields(refused), **ana.admission(age=44))
    assert Patient.objects.get().age == 44


def test_whatever_many_do_at_once_everyone_has_one_bed(client_of):
    nurses = [Nurse(client_of, name, f"{shift}{len(name)}") for name in ("Quilmes", "Lanús") for shift in "abc"]
    places = {one.hospital.pk for one in nurses}

    def work(nurse, rng):
        headers, done = {"Authorization": f"Bearer {Token.issue(nurse.client.account, 'ward')}"}, set()
        beds = [one.pk for one in nurse.hospital.beds.all()]
        for _ in range(30):
            options = [(f"hospitals/{nurse.hospital.pk}/patients", {"bed_id": rng.choice(beds), "condition": "other"})]
            for one in Patient.objects.filter(hospital=nurse.hospital, discharged=None).order_by("-pk")[:2]:
                (other,) = places - {nurse.hospital.pk}
                steps = {"move": {"bed_id": rng.choice(beds)}, "discharge": {"outcome": "home"}}
                steps["transfer"] = {"destination_id": other, "type": "general"}
                options += [(f"patients/{one.pk}/{s}", sent | {"version": one.version}) for s, sent in steps.items()]
            for one in Transfer.objects.filter(state__in=("requested", "accepted", "travelling")):
                step = "depart" if one.origin == nurse.hospital else "accept" if one.state == "requested" else "arrive"
                options += [(f"transfers/{one.pk}", {"step": step, "version": one.version})] * 3
            path, sent = rng.choice(options)
            answer = nurse.client.post(f"/api/v1/beds/{path}", sent, "application/json", headers=headers)
            assert answer.status_code in (200, 409), answer.text
            done.add(answer.status_code)
        return done

    assert set().union(*together(*(partial(work, one, random.Random(n)) for n, one in enumerate(nurses)))) == {200, 409}
    for patient in Patient.objects.all():
        going = patient.transfers.exclude(state__in=("arrived", "cancelled")).first()
        lying = (
            {} if patient.discharged or (going and going.state == "travelling") else {"occupied": patient.hospital_id}
        )
        held = {"held": going.destination_id} if going and going.state != "requested" else {}
        assert dict(patient.claims.values_list("use", "bed__hospital")) == lying | held
    last = census.history([nurses[0].hospital, nurses[3].hospital], None).select(pl.col("held", "other", "free").sum())
    assert last.row(0) == tuple(Bed.objects.filter(claim__use=use).count() for use in ("held", "occupied", None))


def test_occupancy_day_by_day(client_of, monkeypatch):
    def on(days_ago):
        monkeypatch.setattr(census, "today", lambda: today() - timedelta(days_ago))

    on(3)
    ana = Nurse(client_of)
    patient = ana.admit()
    ana.admit("G2", condition="suspected")
    on(1)
    ana.do(patient, "discharge", outcome="home")
    ana.send(f"bed/{ana.bed('G3')}/?service", service="out")
    on(0)
    address = f"/beds/networks/{ana.hospital.network_id}/history/?type=general"
    rows = pl.read_csv(io.BytesIO(ana.client.get(address + "&download=csv").content), try_parse_dates=True)
    assert rows["date"].to_list() == [today() - timedelta(n) for n in (3, 2, 1, 0)]
    assert rows.select("confirmed", "suspected", "occupancy_percent").rows() == [(1, 1, 66.7)] * 2 + [(0, 1, 50)] * 2
    assert 'id="by-state"' in ana.client.get(address).text
