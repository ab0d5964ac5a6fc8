"""Everything that a scenario file can say, with its default and its allowed values."""

from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from forewarn.indicators.fatality import SPAIN_2020

DEFAULT_PEOPLE = 65_000
DEFAULT_START = date(2020, 3, 2)
MOST_DAYS = 1_500
DECADES = 10


def _as_tuple(given: Any) -> Any:
    return tuple(given) if isinstance(given, list | tuple) else (given,)


def _by_decade(given: Any) -> Any:
    return tuple(given) if isinstance(given, list | tuple) else (given,) * DECADES


def _as_date(given: Any) -> Any:
    return date.fromisoformat(given.strip()) if isinstance(given, str) and "-" in given else given


def _number(least: float, most: float) -> Any:
    # Strict, or `true` would be read as 1 and "65.000" as 65.
    return Field(ge=least, le=most, strict=True)


Share = Annotated[float, _number(0, 1)]
Weight = Annotated[float, _number(0, 100)]
Period = Annotated[float, _number(1, 60)]
Count = Annotated[int, _number(0, 10_000_000)]
Days = Annotated[int, _number(0, MOST_DAYS)]
Date = Annotated[date, Field(strict=True), BeforeValidator(_as_date)]
When = Days | Date
Names = Annotated[tuple[str, ...], BeforeValidator(_as_tuple)]
ByDecade = Annotated[tuple[Share, ...], Field(min_length=DECADES, max_length=DECADES), BeforeValidator(_by_decade)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, defer_build=True)


class Table(Section):
    """A file, and how to read it where it does not explain itself."""

    file: Path
    columns: dict[str, str] = {}
    where: dict[str, str | tuple[str, ...]] = {}
    sheet: str | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None


class Outlines(Section):
    file: Path
    columns: dict[str, str] = {}


def _as_file(given: Any) -> Any:
    return {"file": given} if isinstance(given, str | Path) else given


class Town(Section):
    people: Annotated[int, _number(10, 10_000_000)] | None = None
    zones: Annotated[Outlines, BeforeValidator(_as_file)] | None = None
    places: Annotated[Table, BeforeValidator(_as_file)] | None = None
    beds: Count | None = None
    household_size: Annotated[float, _number(1, 12)] = 3.3
    children: Annotated[float, _number(0, 0.6)] = 0.29
    elderly: Share = 0.11
    employed: Share = 0.68
    work_outside: Share = 0.25
    density_effect: Annotated[float, _number(0, 0.5)] = 0.1
    seed: Count = 0


class Disease(Section):
    reproduction: Annotated[float, _number(0, 20)] = 2.0
    latent_days: Period = 3.0
    infectious_days: Period = 6.0
    presymptomatic_days: Annotated[int, _number(0, 30)] = 2
    days_to_severe: Period = 6.0
    hospital_days: Period = 10.0
    variation: Annotated[float, _number(0, 3)] = 1.0
    asymptomatic_infectiousness: Share = 0.6
    stay_home: Share = 0.25
    no_bed_risk: Annotated[float, _number(1, 20)] = 2.0
    symptomatic: ByDecade = (0.4, 0.45, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9)
    severe: ByDecade = (0.001, 0.002, 0.008, 0.02, 0.03, 0.06, 0.11, 0.17, 0.27, 0.35)
    fatality: ByDecade = tuple(SPAIN_2020.by_year().mean(axis=1)[: 10 * DECADES : 10].round(6).tolist())


class Contacts(Section):
    """How much an open day in each setting counts, beside the others."""

    home: Weight = 1.0
    school: Weight = 2.2
    work: Weight = 2.0
    shop: Weight = 0.35
    public: Weight = 0.3
    hospital: Weight = 1.5
    street: Weight = 0.45
    own_zone: Share = 0.7


class Outbreak(Section):
    infections: Count = 10
    day: When = 0
    zone: str | None = None


class Change(Section):
    start: When = Field(alias="from")
    prevalence: Share


class Outside(Section):
    prevalence: Share = 0.0005
    travellers: Count | None = None
    stops: Names = ()
    change: tuple[Change, ...] = ()


class Surveillance(Section):
    tested: Share = 0.4
    days_to_test: Period = 3.0
    result_days: Annotated[float, _number(0, 60)] = 7.0
    callers: Share = 0.5
    calls_per_caller: Annotated[float, _number(1, 10)] = 1.5
    background_calls: Annotated[float, _number(0, 1000)] = 20.0


class Action(Section):
    name: str | None = None
    close: Names = ()
    limit: Names = ()
    zones: Names = ()
    occupancy: Share | None = None
    max_people: Count | None = None
    through_traffic: Share | None = None
    outside_work: Share | None = None
    contacts: Share | None = None
    testing: Share | None = None
    screening: Share | None = None
    result_days: Annotated[float, _number(0, 60)] | None = None
    isolation: Share | None = None
    tracing: Share | None = None
    traces_per_day: Count | None = None
    extra_beds: Count | None = None


class Measure(Action):
    start: When = Field(0, alias="from")
    until: When | None = None


class Response(Action):
    """A measure whose dates are counted from the day after a warning."""

    after: Days = 0
    days: Annotated[int, _number(1, MOST_DAYS)] | None = None

    def ordered_on(self, day: int) -> Measure:
        first = day + self.after
        action = {name: getattr(self, name) for name in Action.model_fields}
        return Measure.model_construct(**action, start=first, until=first + self.days - 1 if self.days else None)


class Rehearsal(Section):
    history_days: Annotated[int, _number(28, 730)] = 84
    lab_cases: Annotated[int, _number(1, 100_000)] = 5
    false_alarms: Annotated[float, _number(0.0001, 0.2)] = 0.01
    min_count: Count = 5


class Scenario(Section):
    format: Literal[1] = 1
    base: Path | None = None
    name: str | None = None
    start: Date = DEFAULT_START
    days: Annotated[int, _number(1, MOST_DAYS)] = 180
    town: Town = Town()
    disease: Disease = Disease()
    contacts: Contacts = Contacts()
    outbreak: Outbreak = Outbreak()
    outside: Outside = Outside()
    surveillance: Surveillance = Surveillance()
    rehearsal: Rehearsal = Rehearsal()
    measure: tuple[Measure, ...] = ()
    response: tuple[Response, ...] = ()

    def day_of(self, when: int | date) -> int:
        return when if isinstance(when, int) else (when - self.start).days

    def date_of(self, day: int) -> date:
        return self.start + timedelta(days=int(day))

    def changed(self, **changes: Any) -> "Scenario":
        """Unchecked. A mapping changes those keys of its section."""
        return self.model_copy(
            update={
                name: getattr(self, name).model_copy(update=value) if isinstance(value, dict) else value
                for name, value in changes.items()
            }
        )
