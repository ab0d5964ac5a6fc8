"""A simulated province whose truth is known, for the demo, the tests and the benchmarks."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from forewarn.messages import InputError, say
from forewarn.panel import Floats, Ints, Panel, Reports
from forewarn.simulation.geography import Districts, Neighbourhoods, invent_territory

_CALLS_BY_WEEKDAY = np.array([1.2, 1.1, 1.05, 1.0, 1.0, 0.85, 0.8])
_LAB_PACE_BY_WEEKDAY = np.array([1.0, 1.2, 1.2, 1.2, 1.1, 0.6, 0.25])
_LONGEST_DELAY = 21


@dataclass(frozen=True)
class ProvinceSettings:
    districts: int = 24
    days: int = 120
    last_day: date = date(2020, 7, 15)
    background_calls: float = 3.0  # per 100,000 people a day, with no epidemic
    cases: float = 5.0  # per 100,000 people a day, in a typical district halfway through
    calls_per_case: float = 0.8
    overdispersion: float = 0.08  # of a district's daily calls: the relative deviation beyond Poisson's
    drift: float = 0.02  # daily deviation of a district's log incidence from the province's
    lab_delay: float = 4.0  # roughly the mean, in days
    outbreak: bool = True
    outbreak_days: int = 6  # its age on the last day
    outbreak_first_calls: float = 4.0  # expected on its first day
    outbreak_growth: float = 1.55  # from one day to the next
    outbreak_population: int = 3_000
    outbreak_district_population: int = 600_000

    def __post_init__(self) -> None:
        if self.districts < 1 or self.days < 1:
            raise InputError(say("A simulated province needs at least one district and one day."))
        if self.outbreak and not 1 <= self.outbreak_days <= self.days:
            raise InputError(say("The outbreak must last from 1 to {days} days.", days=self.days))
        if not 0 < self.outbreak_population < self.outbreak_district_population:
            raise InputError(say("The outbreak's neighbourhood must have fewer people than its district."))


@dataclass(frozen=True)
class Outbreak:
    neighbourhood: int
    district: int
    first_day: int
    calls: Ints  # by day; already counted in the province's calls
    cases: Ints


@dataclass(frozen=True)
class Province:
    first_day: date
    districts: Districts
    neighbourhoods: Neighbourhoods
    calls: Ints  # day x neighbourhood
    cases: Ints  # day x district, as they will finally stand
    reports: Reports  # those published by the last day
    outbreak: Outbreak | None

    @property
    def district_calls(self) -> Floats:
        """Day x district."""
        starts = np.searchsorted(self.neighbourhoods.district, np.arange(len(self.districts.names)))
        return np.add.reduceat(self.calls, starts, axis=1).astype(np.float64)

    def panel(self) -> Panel:
        """What is known on the last day."""
        days, districts = self.cases.shape
        return Panel(
            first_day=self.first_day,
            districts=self.districts.names,
            population=self.districts.population,
            calls=self.district_calls,
            cases=self.reports.totals(days, districts),
            lab_delay=self.reports.settled_after(days),
            holidays=np.zeros(days, dtype=np.bool_),
            reports=self.reports,
            regions=self.districts.regions,
        )


def simulate_province(settings: ProvinceSettings = ProvinceSettings(), seed: int = 0) -> Province:
    """Each part has its own random stream, so the same seed without the outbreak gives the same other calls."""
    land, epidemic, phones, flare, laboratory = np.random.default_rng(seed).spawn(5)
    districts, neighbourhoods, focus = invent_territory(
        settings.districts, settings.outbreak_district_population, settings.outbreak_population, land
    )
    first_day = settings.last_day - timedelta(days=settings.days - 1)
    weekdays = (first_day.weekday() + np.arange(settings.days)) % 7
    incidence = _incidence(settings, epidemic)
    cases = epidemic.poisson(incidence * districts.population)
    calls = _calls(incidence, weekdays, neighbourhoods, settings, phones)
    outbreak = _outbreak(focus, int(neighbourhoods.district[focus]), settings, flare) if settings.outbreak else None
    if outbreak:
        calls[:, outbreak.neighbourhood] += outbreak.calls
        cases[:, outbreak.district] += outbreak.cases
    reports = _publish(cases, weekdays, settings.lab_delay, laboratory)
    return Province(first_day, districts, neighbourhoods, calls, cases, reports, outbreak)


def _incidence(settings: ProvinceSettings, rng: np.random.Generator) -> Floats:
    """Cases per person, day x district: a slow common wave, from which each district wanders."""
    days_left = np.arange(settings.days)[::-1, None]
    wave = 0.6 * np.cos(2 * np.pi * days_left / 260) + 0.12 * np.sin(2 * np.pi * days_left / 70)
    wander = rng.normal(0, settings.drift, (settings.days, settings.districts)).cumsum(axis=0)
    level = rng.normal(0, 0.35, settings.districts)
    return np.asarray(settings.cases / 100_000 * np.exp(wave + level + wander - wander.mean(axis=0)))


def _calls(
    incidence: Floats, weekdays: Ints, places: Neighbourhoods, settings: ProvinceSettings, rng: np.random.Generator
) -> Ints:
    calls_per_case = settings.calls_per_case * rng.lognormal(0, 0.2, settings.districts)
    per_person = (settings.background_calls / 100_000 + calls_per_case * incidence) * _CALLS_BY_WEEKDAY[weekdays, None]
    per_person *= rng.lognormal(0, settings.overdispersion, incidence.shape)
    per_person *= rng.lognormal(0, settings.overdispersion / 2, (settings.days, 1))
    habit = rng.lognormal(0, 0.25, len(places.names))
    return np.asarray(rng.poisson(per_person[:, places.district] * places.population * habit))


def _outbreak(neighbourhood: int, district: int, settings: ProvinceSettings, rng: np.random.Generator) -> Outbreak:
    first_day = settings.days - settings.outbreak_days
    calls = np.zeros(settings.days)
    calls[first_day:] = settings.outbreak_first_calls * settings.outbreak_growth ** np.arange(settings.outbreak_days)
    calls = np.minimum(calls, settings.outbreak_population / 30)  # a neighbourhood runs out of people to infect
    return Outbreak(
        neighbourhood, district, first_day, rng.poisson(calls), rng.poisson(calls / settings.calls_per_case)
    )


def _publish(cases: Ints, weekdays: Ints, mean_delay: float, rng: np.random.Generator) -> Reports:
    """Each day the laboratory clears a share of what is waiting: little of the newest, and little at weekends."""
    days = len(cases)
    waiting = cases.copy()
    published = np.zeros((_LONGEST_DELAY + 1, *cases.shape), dtype=np.int64)
    for delay in range(_LONGEST_DELAY):
        pace = min((delay + 0.3) / (mean_delay + 0.3), 1) * 1.7 / (mean_delay + 1)
        chance = np.minimum(pace * _LAB_PACE_BY_WEEKDAY[(weekdays + delay) % 7], 1)
        published[delay] = rng.binomial(waiting, chance[:, None])
        waiting -= published[delay]
    published[-1] = waiting
    delays, day, district = np.nonzero(published)
    return Reports(day, day + delays, district, published[delays, day, district].astype(np.float64)).until(days - 1)
