"""The public functions that say how bad it is. Each gives its command's table, and warns of problems in the data."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from forewarn.arguments import as_date, as_delay, as_groups, as_language, warn_of
from forewarn.indicators.alarm_index import IndexSettings
from forewarn.indicators.doubling import DoublingSettings
from forewarn.indicators.prevalence import PrevalenceSettings
from forewarn.indicators.renewal import RenewalSettings
from forewarn.indicators.transmission import TransmissionSettings
from forewarn.messages import Language
from forewarn.severity.assessed import Assessed
from forewarn.severity.from_tables import Where, doubling_of, index_of, prevalence_of, rt_of
from forewarn.severity.infected import Infected
from forewarn.tables.bands import read_fatality
from forewarn.tables.inputs import Reading
from forewarn.tables.sources import Source


def _where(districts: Source | None, groups: Sequence[str], as_of: date | str | None, reading: Reading | None) -> Where:
    return Where(districts=districts, groups=as_groups(groups), as_of=as_date(as_of), reading=reading or Reading())


def _frame(found: Assessed | Infected, language: Language) -> pl.DataFrame:
    warn_of(found.notes, as_language(language), depth=2)
    return found.frame(language)


def alarm_index(
    table: Source,
    settings: IndexSettings | None = None,
    *,
    since: date | str | None = None,
    day_one: date | str | None = None,
    lab_delay: int | None = None,
    districts: Source | None = None,
    groups: Sequence[str] = (),
    as_of: date | str | None = None,
    reading: Reading | None = None,
    lang: Language = "en",
) -> pl.DataFrame:
    """Silva's epidemic alarm index for every day, from a table with a column for each variable."""
    where = _where(districts, groups, as_of, reading)
    return _frame(
        index_of(
            table, where, settings or IndexSettings(), as_date(since), as_date(day_one), lab_delay=as_delay(lab_delay)
        ),
        lang,
    )


def reproduction_number(
    cases: Source,
    settings: RenewalSettings | TransmissionSettings | None = None,
    *,
    lab_delay: int | None = None,
    districts: Source | None = None,
    groups: Sequence[str] = (),
    as_of: date | str | None = None,
    reading: Reading | None = None,
    lang: Language = "en",
) -> pl.DataFrame:
    """Rt for every day: by the renewal method, or with `TransmissionSettings` by an SIR or SEIR fit."""
    where = _where(districts, groups, as_of, reading)
    return _frame(rt_of(cases, where, as_delay(lab_delay), settings or RenewalSettings()), lang)


def doubling_time(
    cases: Source,
    settings: DoublingSettings | None = None,
    *,
    lab_delay: int | None = None,
    districts: Source | None = None,
    groups: Sequence[str] = (),
    as_of: date | str | None = None,
    reading: Reading | None = None,
    lang: Language = "en",
) -> pl.DataFrame:
    """The doubling or halving time for every day, or that cases are stable."""
    where = _where(districts, groups, as_of, reading)
    return _frame(doubling_of(cases, where, as_delay(lab_delay), settings or DoublingSettings()), lang)


def prevalence(
    deaths: Source,
    population: Source | None = None,
    cases: Source | tuple[float, float] | None = None,
    settings: PrevalenceSettings | None = None,
    *,
    fatality: Source | None = None,
    districts: Source | None = None,
    groups: Sequence[str] = (),
    as_of: date | str | None = None,
    reading: Reading | None = None,
    lang: Language = "en",
) -> pl.DataFrame:
    """The share of people infected so far, from deaths.

    `cases` is a table, or the totals confirmed 14 days before the count of deaths and on its day.
    """
    settings = settings or PrevalenceSettings()
    settings = settings if fatality is None else replace(settings, fatality=read_fatality(fatality))
    return _frame(prevalence_of(deaths, population, cases, _where(districts, groups, as_of, reading), settings), lang)
