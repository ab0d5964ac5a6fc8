"""Pages with 5,000 beds in one network and 100,000 contacts in one municipality, beside the demo's few.

python benchmarks/field_work.py [an empty PostgreSQL database's URL]

The data is simulated. Times are of the whole request inside the application, without a network.
"""

import random
import statistics
import sys
import time
from datetime import timedelta
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from django.db import connection
from django.test import Client
from django.utils import timezone

from forewarn.web import database, site

HOSPITALS, BEDS = 25, (140, 40, 20)
CASES, CONTACTS_EACH, DAYS = 25_000, 4, 84
SYLLABLES = ["ba", "ke", "di", "lo", "mu", "na", "re", "si", "to", "pu", "fa", "cho"]


def many_beds(account):
    from forewarn.web.beds.models import Member, Patient, Transfer
    from forewarn.web.beds.simulation import invent_network

    rng = np.random.default_rng(0)
    sites = [(f"Hospital {n}", rng.uniform(-35, -34), rng.uniform(-59, -58), BEDS) for n in range(HOSPITALS)]
    own, *others = invent_network("Large", sites, 365, rng)
    Member.objects.create(account=account, network=own.network, hospital=own)
    for other in others:
        Transfer.objects.create(patient=other.patients.first(), origin=other, destination=own, type="general")
    assert Patient.objects.count() > 3000
    return own


def many_contacts(account):
    from forewarn.web.tracing import models

    place, rng, now, serial = (
        models.Municipality.objects.create(name="Large"),
        random.Random(0),
        timezone.now(),
        count(),
    )
    models.Member.objects.create(municipality=place, account=account, coordinates=True)

    def person():
        name = " ".join("".join(rng.choices(SYLLABLES, k=3)).title() for _ in range(2))
        return models.Person(municipality=place, name=name, phone=f"555{next(serial):07d}", address="Calle 1").keyed()

    def record(at, who):
        days = DAYS * (1 - at / len(people))
        opened, is_case = now - timedelta(days=days), at % (1 + CONTACTS_EACH) == 0
        made = models.Record(municipality=place, person=who, opened=opened, week=models.week_of(opened), urgency=5)
        made.kind, made.origin = ("case", "entered") if is_case else ("contact", "named")
        made.classification = "confirmed" if is_case else ""
        made.onset = made.last_exposure = opened.date()
        made.wait_hours, made.named = rng.randint(1, 72), CONTACTS_EACH if is_case else None
        if is_case or days > 14:
            made.state = "interviewed" if is_case else "released"
        else:
            made.due = now + timedelta(hours=rng.uniform(-24, 24))
        return made

    people = models.Person.objects.bulk_create(person() for _ in range(CASES * (1 + CONTACTS_EACH)))
    records = models.Record.objects.bulk_create(record(at, who) for at, who in enumerate(people))
    contacts = [(records[at - at % (1 + CONTACTS_EACH)], one) for at, one in enumerate(records) if not one.is_case]
    models.Exposure.objects.bulk_create(models.Exposure(case=case, contact=one) for case, one in contacts)
    models.Call.objects.bulk_create(
        models.Call(municipality=place, record=one, at=one.opened, week=one.week, outcome=outcome)
        for _, one in contacts
        for outcome in ("unanswered", "isolating", "isolating")
    )
    models.Need.objects.bulk_create(
        models.Need(municipality=place, record=one, food=True, hygiene=False, asked=one.opened)
        if one.due
        else models.Need(municipality=place, record=one, food=True, hygiene=False, asked=one.opened, ended=one.opened)
        for _, one in contacts[::4]
    )
    return place


def requests_of(client, hospital, place):
    """Each page's address, and for a form what is sent."""
    network, own = f"/beds/networks/{hospital.network_id}/", f"/beds/hospitals/{hospital.pk}/"
    patient, call = f"/beds/patients/{hospital.patients.first().pk}/", client.post(place.url + "next/").url
    return {
        "Board and map": network,
        "Nearest free bed": network + "free/",
        "Occupancy, all of it": network + "history/?days=all",
        "Transfers": network + "transfers/",
        "A hospital's beds": own,
        "Its patients": own + "patients/",
        "Admission form": own + "admit/",
        "Transfer form": patient + "transfer/",
        "Queue": place.url,
        "Take the next call": (place.url + "next/", {}),
        "Call form": call,
        "A record": call.removesuffix("call/"),
        "Last page of the list": place.url + "records/?show=contacts&page=9999",
        "Search by name": (place.url + "records/", {"q": "nobody"}),
        "Needs": place.url + "needs/",
        "Weekly figures": place.url + "figures/",
        "Settings": place.url + "settings/",
    }


def milliseconds(client, wanted):
    times = []
    for _ in range(10):
        start = time.perf_counter()
        answer = client.get(wanted) if isinstance(wanted, str) else client.post(*wanted)
        times.append(1000 * (time.perf_counter() - start))
        assert answer.status_code < 400, wanted
    return statistics.median(times[1:]), max(times[1:])


def measure():
    from forewarn.web import demo
    from forewarn.web.accounts.entry import make_account
    from forewarn.web.beds.models import Hospital
    from forewarn.web.tracing.models import Member, Municipality

    client, account = Client(headers={"host": "localhost"}), make_account("ana", "a few plain words", "viewer")
    client.force_login(account, "django.contrib.auth.backends.ModelBackend")
    demo.fill(0)
    demo.beds.welcome(account)
    Member.objects.create(municipality=Municipality.objects.first(), account=account, coordinates=True)
    few = requests_of(client, Hospital.objects.first(), Municipality.objects.first())
    baseline = {name: milliseconds(client, wanted)[0] for name, wanted in few.items()}
    hospital, place = many_beds(account), many_contacts(account)
    if connection.vendor == "postgresql":  # as its autovacuum soon would
        connection.cursor().execute("VACUUM ANALYZE")
    print(f"{connection.vendor}, in ms: the median and the slowest of nine, and the demo's median")
    for name, wanted in requests_of(client, hospital, place).items():
        median, slowest = milliseconds(client, wanted)
        print(f"{name:24}{median:6.0f}{slowest:6.0f}{baseline[name]:6.0f}")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        Path(scratch, "forewarn.toml").touch()
        site.open_room(site.Room(folder=Path(scratch), database_url=next(iter(sys.argv[1:]), None)))
        database.upgrade()
        measure()
