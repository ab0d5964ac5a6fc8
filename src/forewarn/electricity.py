"""The public function for electricity use."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from forewarn.arguments import as_date, as_language, warn_of
from forewarn.behaviour.electricity import ElectricityQuestion, consumption_of
from forewarn.behaviour.electricity_frames import electricity_frames
from forewarn.behaviour.periods import GivenPeriod, as_days, as_period
from forewarn.effects.electricity import ElectricitySettings
from forewarn.messages import Language
from forewarn.tables.inputs import Reading
from forewarn.tables.sources import Source

__all__ = ["ElectricityChange", "ElectricitySettings", "electricity_change"]


@dataclass(frozen=True)
class ElectricityChange:
    """The command's tables. One whose inputs were not given is None."""

    weeks: pl.DataFrame
    districts: pl.DataFrame
    months: pl.DataFrame | None = None
    sectors: pl.DataFrame | None = None
    profiles: pl.DataFrame | None = None
    measures: pl.DataFrame | None = None


def electricity_change(
    readings: Source,
    settings: ElectricitySettings | None = None,
    *,
    baseline: GivenPeriod,
    meters: Source | None = None,
    temperatures: Source | None = None,
    districts: Source | None = None,
    measures: Source | None = None,
    cold_weeks: Sequence[date | str] = (),
    warm_weeks: Sequence[date | str] = (),
    week: date | str | None = None,
    reading: Reading | None = None,
    lang: Language = "en",
) -> ElectricityChange:
    """How use changed against the baseline week and the year before, by district and type of customer.

    `baseline` is a day of that week, two dates, or text like "2020-03-02..2020-03-15". A file or a lazy frame of
    readings is streamed. `week` is the one for the table of districts.
    """
    language = as_language(lang)
    question = ElectricityQuestion(
        readings=readings,
        baseline=as_period(baseline),
        meters=meters,
        temperatures=temperatures,
        districts=districts,
        measures=measures,
        cold_weeks=as_days(cold_weeks),
        warm_weeks=as_days(warm_weeks),
        week=as_date(week),
        reading=reading or Reading(),
    )
    found = consumption_of(question, settings or ElectricitySettings())
    warn_of(found.notes, language)
    return ElectricityChange(**electricity_frames(found, language))
