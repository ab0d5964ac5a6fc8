"""An invented network with an epidemic wave in its beds, for the demo and the benchmark."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from forewarn.panel import Ints
from forewarn.web.beds import census, estate
from forewarn.web.beds.models import BED_STATES, BED_TYPES, Bed, Claim, DayChange, Hospital, Network, Patient, today

Site = tuple[str, float, float, tuple[int, int, int]]  # name, latitude, longitude, and beds of each type
_STATES = list(BED_STATES)
_CONFIRMED, _SUSPECTED, _OTHER, _, _FREE, _OUT = range(len(_STATES))
_MEAN_STAY = np.array([6, 8, 13])
_RISK_SHARES = {"general": [0.55, 0.3, 0.05, 0.1], "intermediate": [0.1, 0.6, 0.25, 0.05], "critical": [0, 0.2, 0.8, 0]}
_RISKS = ["low", "medium", "high", "unknown"]


def invent_network(name: str, sites: Sequence[Site], days: int, rng: np.random.Generator) -> list[Hospital]:
    network: Network = estate.network_called(name)[0]
    hospitals: list[Hospital] = []
    for called, lat, lon, sizes in sites:
        hospital = estate.hospital_called(network, called)[0]
        hospital.lat, hospital.lon = lat, lon
        hospital.save()
        beds = Bed.objects.bulk_create(
            bed
            for bed_type, size in zip(BED_TYPES, sizes, strict=True)
            for bed in estate.numbered(hospital, "", bed_type, size, ())
        )
        states, stays = _live_through(hospital, np.repeat(np.arange(len(sizes)), sizes), days, rng)
        _occupy(hospital, beds, states, stays, hospitals, rng)
        hospitals.append(hospital)
    census.record(*hospitals)
    return hospitals


def _live_through(hospital: Hospital, types: Ints, days: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Writes the past days, and gives each bed's state today and how long it has been in it."""
    states, stays = np.full(len(types), _FREE), np.zeros(len(types), dtype=np.int64)
    before, changes, pressure = np.zeros((len(BED_TYPES), len(_STATES)), dtype=np.int64), [], rng.uniform(0.6, 1.7)
    for back in range(days + 20, -1, -1):
        wave = 1 / (1 + np.exp((min(back, 200) - 22) / 7))
        states[rng.random(len(types)) < 1 / _MEAN_STAY[types]] = _FREE
        stays = np.where(states == _FREE, 0, stays + 1)
        taken = (states == _FREE) & (rng.random(len(types)) < (0.15 + 0.3 * wave) * pressure)
        shares = np.array([0.05 + 1.2 * wave, 0.05 + 0.3 * wave, 0.9, 0.06])
        states[taken] = rng.choice([_CONFIRMED, _SUSPECTED, _OTHER, _OUT], taken.sum(), p=shares / shares.sum())
        if 0 < back < days:
            now = np.zeros_like(before)
            np.add.at(now, (types, states), 1)
            changes += [
                DayChange(
                    hospital=hospital, type=name, day=today() - timedelta(back), **dict(zip(_STATES, row, strict=True))
                )
                for name, row in zip(BED_TYPES, (now - before).tolist(), strict=True)
                if any(row)
            ]
            before = now
    DayChange.objects.bulk_create(changes)
    return states, stays


def _occupy(
    hospital: Hospital, beds: list[Bed], states: Ints, stays: Ints, others: list[Hospital], rng: np.random.Generator
) -> None:
    patients = {}
    for bed, state, stay in zip(beds, states.tolist(), stays.tolist(), strict=True):
        if state <= _OTHER:
            referred = bool(rng.random() < 0.15)
            patients[bed] = Patient(
                hospital=hospital,
                condition=_STATES[state],
                age=int(np.clip(rng.normal(60, 18), 0, 99)),
                clinical_risk=str(rng.choice(_RISKS, p=_RISK_SHARES[bed.type])),
                social_risk=str(rng.choice(_RISKS, p=[0.45, 0.25, 0.15, 0.15])),
                admitted=today() - timedelta(stay),
                referred=referred,
                referred_from=others[rng.integers(len(others))] if referred and others else None,
            )
    Patient.objects.bulk_create(patients.values())
    claims = [Claim(bed=bed, use="occupied", patient=patient) for bed, patient in patients.items()]
    claims += [Claim(bed=bed, use="out_of_service") for bed, state in zip(beds, states, strict=True) if state == _OUT]
    Claim.objects.bulk_create(claims)
