"""How many people have been infected, worked back from deaths (Arrar and others, section 2.5)."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import gammaincinv

from forewarn.indicators.age_bands import CELL_AGES, Banded, banded, people_by_cell
from forewarn.indicators.counts import ratio
from forewarn.indicators.estimated import NORMAL_95
from forewarn.indicators.fatality import SPAIN_2020, FatalityTable
from forewarn.indicators.status import Codes, Status, first_that_applies
from forewarn.messages import InputError, Note, say, say_count
from forewarn.panel import Floats

DEATH_LAG = 14  # days from a case's report to the death, as the paper takes it
_STAND_INS = {0: 70, 10: 60}  # a decade of the young, and the decade whose share infected it takes


@dataclass(frozen=True, kw_only=True)
class PrevalenceSettings:
    fatality: FatalityTable = SPAIN_2020
    fatality_error: float = 0.2  # assumed deviation of the whole table's logarithm; 0 leaves only the deaths' chance
    young_rule: bool = True  # the young die too seldom to be counted from their own deaths
    over_90_share: float = 0.15  # of those over 80, where the population does not say
    least_deaths: float = 5.0
    least_deaths_by_age: float = 50.0  # with fewer, the age-and-sex estimate hangs on one or two young deaths

    def __post_init__(self) -> None:
        if not 0 <= self.fatality_error <= 2:
            raise InputError(say("The fatality table's relative error must be from 0 to 2."))
        if not 0.01 <= self.over_90_share <= 0.5:
            raise InputError(say("The share of those over 80 who are over 90 must be from 0.01 to 0.5."))
        if not (self.least_deaths > 0 and self.least_deaths_by_age > 0):
            raise InputError(say("The least number of deaths must be above 0."))


@dataclass(frozen=True)
class Bounded:
    """By place. The bounds hold 95%."""

    value: Floats
    lower: Floats
    upper: Floats

    def times(self, factor: Floats, most: float = np.inf) -> "Bounded":
        return Bounded(*(np.minimum(values * factor, most) for values in (self.value, self.lower, self.upper)))


@dataclass(frozen=True)
class Reading:
    """One method's estimates. All but the projection are for `DEATH_LAG` days before the count of deaths."""

    infections: Bounded
    share: Bounded  # of the population
    per_case: Bounded  # infections per confirmed case
    share_today: Bounded  # if infections per case have stayed the same since
    fatality: Floats  # deaths per infection
    status: Codes


@dataclass(frozen=True)
class Prevalence:
    places: tuple[str, ...]
    population: Floats
    deaths: Floats
    homogeneous: Reading  # if all ages and both sexes were infected alike
    age_and_sex: Reading
    notes: list[Note]


def prevalence_from_deaths(
    deaths: pl.DataFrame,
    population: pl.DataFrame,
    cases: pl.DataFrame | None = None,
    settings: PrevalenceSettings = PrevalenceSettings(),
) -> Prevalence:
    """`deaths` and `population` have `place` and `count`, and may have `age_from`, `age_to` (included) and `sex`.

    Both ages null is an unknown age, and `age_to` alone null an open band. `cases` has a row a place: `place`,
    `cases_then`, the total `DEATH_LAG` days before the count of deaths, and `cases_today`.
    """
    named = pl.concat([frame["place"].cast(pl.String) for frame in (population, deaths)])
    places = tuple(named.drop_nulls().unique(maintain_order=True))
    dead, living = banded(deaths, places, say("deaths")), banded(population, places, say("population"))
    people, notes = people_by_cell(living, settings.over_90_share)
    fatality = settings.fatality.by_year().ravel()
    confirmed = _confirmed(cases, places)

    everyone = [(Status.NO_POPULATION, ~(living.total > 0)), (Status.NO_DEATH_COUNT, ~dead.listed)]
    everyone.append((Status.TOO_FEW_DEATHS, dead.total < settings.least_deaths))
    aged = dead.of_known_age.sum(axis=1)
    by_age = [
        (Status.NO_AGES, aged < dead.total / 2),
        (Status.TOO_FEW_DEATHS, aged < settings.least_deaths_by_age),
    ]

    def reading(infections: Bounded, status: Codes) -> Reading:
        return _reading(_widened(infections, settings.fatality_error), status, dead.total, living.total, confirmed)

    homogeneous = reading(_homogeneous(dead, people, fatality), first_that_applies(*everyone))
    infections, capped = _by_age_and_sex(dead, people, fatality, settings.young_rule)
    age_and_sex = reading(infections, first_that_applies(*everyone, *by_age))
    notes += _band_notes(dead, living, fatality, settings)
    notes += _doubts(homogeneous, int((capped * (age_and_sex.status == Status.ASSESSED) > 0).sum()))
    return Prevalence(places, living.total, dead.total, homogeneous, age_and_sex, notes)


def _confirmed(cases: pl.DataFrame | None, places: tuple[str, ...]) -> Floats:
    """Then and today, by place."""
    if cases is None:
        return np.full((2, len(places)), np.nan)
    rows = pl.DataFrame({"place": places}, schema={"place": pl.String}).join(
        cases.with_columns(pl.col("place").cast(pl.String)), on="place", how="left", maintain_order="left"
    )
    if len(rows) > len(places):
        raise InputError(say("A place has more than one total of confirmed cases. Give one row for each."))
    return np.array([rows[name].cast(pl.Float64).to_numpy() for name in ("cases_then", "cases_today")])


def _homogeneous(dead: Banded, people: Floats, fatality: Floats) -> Bounded:
    deaths, per_death = np.nan_to_num(dead.total), ratio(people.sum(axis=1), people @ fatality)
    return _weighted_count(deaths * per_death, deaths * per_death**2, per_death)


def _by_age_and_sex(dead: Banded, people: Floats, fatality: Floats, young_rule: bool) -> tuple[Bounded, Floats]:
    """Also gives the infections that were cut off for outnumbering their band.

    Within a band of deaths everyone is taken to be infected alike, so its deaths fall where they are expected.
    """
    counted = _people_stood_for(people) if young_rule else people
    expected = people * fatality @ dead.cells.T
    stood_for = counted @ dead.cells.T
    # Deaths of unknown age are shared out like the others.
    scale = ratio(dead.counts.sum(axis=1), dead.of_known_age.sum(axis=1), 1)[:, None]
    per_death = scale * ratio(stood_for, expected)
    infected = dead.spread(scale * dead.of_known_age, people * fatality) / fatality
    excess = (counted * (ratio(infected, people) - 1).clip(0)).sum(axis=1)
    total = (dead.of_known_age * per_death).sum(axis=1)
    heaviest = scale[:, 0] * (ratio(counted, people) / fatality).max(axis=1)
    bounds = _weighted_count(total, (dead.of_known_age * per_death**2).sum(axis=1), heaviest)
    kept = 1 - ratio(excess, total)
    return Bounded(total * kept, bounds.lower * kept, bounds.upper), excess


def _people_stood_for(people: Floats) -> Floats:
    """Place x cell: the people whose share infected is read from that cell's deaths."""
    counted = people.copy()
    for young, old in _STAND_INS.items():
        children, elders = (age // 10 == CELL_AGES // 10 for age in (young, old))
        lent = ratio(people[:, children].sum(axis=1), people[:, elders].sum(axis=1))
        counted[:, elders] *= 1 + lent[:, None]
        counted[:, children] *= (lent == 0)[:, None]
    return counted


def _weighted_count(total: Floats, variance: Floats, heaviest: Floats) -> Bounded:
    """Fay and Feuer's interval for a weighted sum of Poisson counts. It is the exact one where weights are equal."""

    def quantile(mean: Floats, variance: Floats, level: float) -> Floats:
        return np.asarray(ratio(variance, mean) * gammaincinv(ratio(mean**2, variance, 1), level))

    return Bounded(total, quantile(total, variance, 0.025), quantile(total + heaviest, variance + heaviest**2, 0.975))


def _widened(infections: Bounded, error: float) -> Bounded:
    below, above = (
        np.exp(np.hypot(np.log(ratio(bound, infections.value, 1).clip(1e-100)), NORMAL_95 * error))
        for bound in (infections.lower, infections.upper)
    )
    return Bounded(infections.value, infections.value / below, infections.value * above)


def _reading(infections: Bounded, status: Codes, deaths: Floats, population: Floats, confirmed: Floats) -> Reading:
    too_many = (status == Status.ASSESSED) & (infections.value > population * (1 + 1e-9))
    status = np.where(too_many, np.int8(Status.EXCEEDS_POPULATION), status)
    share = infections.times(
        ratio(1.0 * (status == Status.ASSESSED), population * (status == Status.ASSESSED), np.nan), 1
    )
    infections, (then, today) = share.times(population), confirmed
    per_case = infections.times(ratio(np.ones(1), then, np.nan))
    # Infections cannot be undone, even if the total of cases was corrected downwards.
    share_today = share.times(ratio(today, then, np.nan).clip(1), 1)
    return Reading(infections, share, per_case, share_today, ratio(deaths, infections.value, np.nan), status)


def _band_notes(dead: Banded, living: Banded, fatality: Floats, settings: PrevalenceSettings) -> list[Note]:
    messages = []
    if settings.fatality == SPAIN_2020:
        messages.append(say("The fatality table is that of COVID-19 in Spain in 2020, before vaccines."))
    if living.splits(fatality):
        messages.append(
            say(
                "Some bands of the population are wider than the fatality table's. They were divided by a standard "
                "shape, in which {share:.0%} of those over 80 are over 90.",
                share=settings.over_90_share,
            )
        )
    if dead.splits(fatality):
        messages.append(
            say("Some bands of deaths are wider than the fatality table's. Their ages are taken as infected alike.")
        )
    some_ages = dead.of_known_age.any(axis=1)
    if unknown := round(float(dead.counts[some_ages][:, ~dead.has_age].sum())):
        messages.append(say("Deaths of unknown age, shared out like the others: {deaths}.", deaths=unknown))
    if unknown := round(float(dead.of_known_age[:, ~dead.has_sex].sum())):
        messages.append(say("Deaths of unknown sex, shared out as expected at their age: {deaths}.", deaths=unknown))
    return [Note(message) for message in messages]


def _doubts(homogeneous: Reading, capped: int) -> list[Note]:
    fewer = int((homogeneous.per_case.upper < 1).sum())
    too_deadly = say_count(
        "In {n} place the deaths imply fewer infections than confirmed cases. Deaths are missing, or the fatality "
        "table is too high.",
        "In {n} places the deaths imply fewer infections than confirmed cases. Deaths are missing, or the fatality "
        "table is too high.",
        fewer,
    )
    overfull = say_count(
        "In {n} place the deaths of some age imply more infections than people. That age is taken as all infected.",
        "In {n} places the deaths of some age imply more infections than people. That age is taken as all infected.",
        capped,
    )
    return [Note(message, warning=True) for message, places in ((too_deadly, fewer), (overfull, capped)) if places]
