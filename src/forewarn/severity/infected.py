"""Prevalence from deaths for named places, beside the hotline's undercount."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from forewarn.estimates.undercount import Measured
from forewarn.indicators.fatality import SPAIN_2020, FatalityTable
from forewarn.indicators.prevalence import DEATH_LAG, Prevalence, PrevalenceSettings, Reading, prevalence_from_deaths
from forewarn.messages import InputError, Language, Note, say
from forewarn.panel import Floats, Panel
from forewarn.severity.assessed import Places, reasons
from forewarn.tables.inputs import Matching

_BAND = ("age_from", "age_to", "sex")


@dataclass(frozen=True)
class Infected:
    places: Places
    day: date | None  # of the count of deaths
    found: Prevalence
    undercount: Measured | None
    notes: list[Note]

    @property
    def readings(self) -> dict[str, Reading]:
        return {"homogeneous": self.found.homogeneous, "age-and-sex": self.found.age_and_sex}

    @property
    def infected_by(self) -> date | None:
        return self.day - timedelta(days=DEATH_LAG) if self.day else None

    @property
    def best(self) -> Reading:
        """By age and sex, where the whole territory has that."""
        return self.found.homogeneous if self.found.age_and_sex.status[-1] else self.found.age_and_sex

    def frame(self, language: Language) -> pl.DataFrame:
        """A row for each place and method."""
        frames = []
        for method, reading in self.readings.items():
            bounded = {name: getattr(reading, name) for name in ("share", "infections", "per_case", "share_today")}
            columns = {
                name + ending: values
                for name, one in bounded.items()
                for ending, values in (("", one.value), ("_lower95", one.lower), ("_upper95", one.upper))
            }
            counted = {"method": method, "population": self.found.population, "deaths": self.found.deaths}
            rest = {"fatality": reading.fatality, "reason": reasons(language).gather(reading.status)}
            frames.append(pl.DataFrame({**self.places.columns(), **counted, **columns, **rest}).with_row_index())
        rows = pl.concat(frames).sort("index", maintain_order=True).drop("index").fill_nan(None)
        return rows.with_columns(pl.col("population", "deaths").round().cast(pl.Int64))


def assess_prevalence(
    panel: Panel,
    deaths: Matching,
    ages: Matching | None,
    confirmed: Floats | None,
    day: date | None,
    settings: PrevalenceSettings,
    undercount: Measured | None = None,
) -> Infected:
    """`confirmed` is (14 days before `day`, on it) x the places of the panel. Deaths are all those up to `day`."""
    places, notes = Places.of(panel), []
    people = _people(panel, ages, places)
    dead = _in_bands_of(settings.fatality, _by_place(deaths, places))
    if deaths.matched and not deaths.table.writes_zeros:
        listed = np.setdiff1d(np.arange(len(places.names)), list(deaths.matched.probably_misspelt))
        dead = pl.concat([dead, pl.DataFrame({"place": listed, "count": 0.0})], how="diagonal_relaxed")
    if settings.fatality != SPAIN_2020:
        notes.append(_fatality_note(settings.fatality))
    if deaths.table.dated and "total" not in deaths.table.rows.columns:
        begins = say(
            "Deaths are counted from {day}, where their table begins. Earlier ones would raise the estimate.",
            day=deaths.table.first_date,
        )
        notes.append(Note(begins))
    if not people["count"].sum():
        raise InputError(say("Prevalence needs a population. Give --population by age and sex, or --districts."))
    everywhere = pl.DataFrame({"place": np.arange(len(places.names))})
    people = pl.concat([everywhere, people], how="diagonal_relaxed")  # which also fixes the order of the places
    cases = None if confirmed is None else everywhere.with_columns(cases_then=confirmed[0], cases_today=confirmed[1])
    found = prevalence_from_deaths(dead, people, cases, settings)
    return Infected(places, day, found, undercount, notes + found.notes)


def _fatality_note(table: FatalityTable) -> Note:
    """Percentages taken for fractions are a hundred times too high, which this shows."""
    least, most = (pick(row.fatality for row in table.rows) for pick in (min, max))
    said = say(
        "The fatality table runs from {least:.3%} to {most:.1%}. If its figures are percentages, put % in its heading.",
        least=least,
        most=most,
    )
    return Note(said, warning=most > 0.4 or least > 0.02)


def running_totals(counts: Floats) -> Floats:
    """The cases so far, 14 days before the count of deaths and on its day. NaN for a place with no counts."""
    totals = [np.nansum(counts[: max(end, 0)], axis=0) for end in (len(counts) - DEATH_LAG, len(counts))]
    return np.where(np.isnan(counts).all(axis=0), np.nan, totals)


def _in_bands_of(fatality: FatalityTable, deaths: pl.DataFrame) -> pl.DataFrame:
    """One death at exactly 23 would imply more infections than there are people of 23, so it stands for its band."""
    starts = sorted({row.age_from for row in fatality.rows})
    first, last = pl.col("age_from"), pl.col("age_to")
    return deaths.with_columns(
        age_from=pl.max_horizontal(pl.when(first >= start).then(start) for start in starts).cast(pl.Int64),
        age_to=pl.min_horizontal(pl.when(last < start).then(start - 1) for start in starts).cast(pl.Int64),
    )


def _by_place(table: Matching, places: Places) -> pl.DataFrame:
    """Sums by band for each district and each total. Rows of no known district count for the territory alone."""
    rows, territory = table.table.rows, len(places.names) - 1
    rows = rows.with_columns(place=table.matched.positions.cast(pl.Int64) if table.matched else pl.lit(None, pl.Int64))
    if "total" in rows.columns:
        rows = rows.filter("latest").with_columns(count="total")
    sums = rows.drop_nulls("count").group_by("place", *_BAND).agg(pl.col("count").sum())
    return pl.concat(
        [
            _with_groups(sums.drop_nulls("place"), places),
            sums.filter(pl.col("place").is_null()).with_columns(place=pl.lit(territory, pl.Int64)),
        ]
    )


def _with_groups(rows: pl.DataFrame, places: Places) -> pl.DataFrame:
    if places.totals is None:
        return rows
    district, total = np.nonzero(places.totals.members)
    within = pl.DataFrame({"place": district, "total": total + len(places.districts)})
    return pl.concat([rows, rows.join(within, on="place").with_columns(place="total").drop("total")])


def _people(panel: Panel, ages: Matching | None, places: Places) -> pl.DataFrame:
    """Districts without a table of their own ages take the territory's, or none."""
    sizes = (
        pl.DataFrame({"place": np.arange(len(panel.districts)), "people": panel.population}).fill_nan(None).drop_nulls()
    )
    if ages is None:
        unknown = {"age_from": pl.lit(None, pl.Int64), "age_to": pl.lit(None, pl.Int64), "sex": pl.lit(None, pl.String)}
        return _with_groups(sizes.select("place", **unknown, count="people"), places)
    if ages.matched or sizes.is_empty():
        return _by_place(ages, places)
    shares = (
        ages.table.rows.group_by(_BAND).agg(pl.col("count").sum()).with_columns(pl.col("count") / pl.col("count").sum())
    )
    return _with_groups(
        sizes.join(shares, how="cross").select("place", *_BAND, pl.col("count") * pl.col("people")), places
    )
