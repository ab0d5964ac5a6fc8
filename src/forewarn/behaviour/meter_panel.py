"""Cleaned readings, with their calendar and their groups of meters."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
import polars as pl

from forewarn.effects.baseline import Days, Weeks, known_mean, ratio
from forewarn.effects.electricity import ElectricitySettings, period_means
from forewarn.effects.meter_days import Fault, MeterDays, meter_days
from forewarn.effects.profiles import weekly_shapes
from forewarn.messages import InputError, Message, say
from forewarn.panel import WHOLE_TERRITORY, Floats, Ints
from forewarn.tables.dossier import Dossier, some
from forewarn.tables.readings import Readings

_FAULTS: dict[Fault, Message] = {
    "gaps": say("Dropped for lacking over a tenth of the day's readings"),
    "dead": say("Dropped as dead, at zero for a week or more (--keep-zeros keeps them)"),
    "stuck": say("Dropped as stuck, with the same use for over a week"),
    "spikes": say("Dropped as errors, at over 20 times the meter's high days"),
    "repeats": say("Averaged, for having more readings than a day holds"),
    "ended": say("Missing, because the meter stopped reporting"),
}


@dataclass(frozen=True)
class MeterPanel:
    readings: Readings
    cleaned: MeterDays
    groups: pl.DataFrame  # `district` and `type`; the whole territory's come first, the commonest type leading
    members: list[Ints]
    least: int | None  # customers for a figure; none where the meters are whole districts

    @cached_property
    def days(self) -> Days:
        return np.datetime64(self.readings.daily.start) + np.arange(self.cleaned.use.shape[1])

    @cached_property
    def weeks(self) -> Weeks:
        start = self.readings.daily.start
        return Weeks(start - timedelta(days=start.weekday()), -(-(start.weekday() + len(self.days)) // 7))

    @cached_property
    def months(self) -> list[Days]:
        firsts = np.unique(self.days.astype("datetime64[M]"))
        return [np.arange(first, first + 1, dtype="datetime64[D]") for first in firsts]

    @cached_property
    def weekly(self) -> Floats:
        return period_means(self.cleaned.use, self.days, list(self.weeks.days))

    @cached_property
    def monthly(self) -> Floats:
        return period_means(self.cleaned.use, self.days, self.months)

    @cached_property
    def districts(self) -> list[str]:
        return self.readings.meters.filter(~pl.col("is_total"))["district"].unique().sort().to_list()

    @cached_property
    def types(self) -> list[str]:
        """In the order of the first groups, which are their totals."""
        return self.groups["type"].unique(maintain_order=True).to_list()

    def of_type(self, kind: str) -> dict[int, int]:
        """For each district that has such customers, its group."""
        positions = {name: at for at, name in enumerate(self.districts)}
        return {
            positions[district]: group
            for group, (district, own) in enumerate(self.groups.rows())
            if own == kind and district in positions
        }

    def shapes(self) -> Floats:
        """Week x group x (workdays, weekend) x hour. A day that a wild reading would bend is left out."""
        hourly, group_of = self.readings.hourly, self.readings.group_of
        sums, counts = (grid.reshape(hourly.rows, -1, 24) for grid in (hourly.sums, hourly.counts))
        sound = np.ones((*sums.shape[:2], 1), bool)
        for meter, day, use in self.cleaned.spikes:
            sound[group_of[meter], day] &= use < 0.02 * sums[group_of[meter], day].sum()
        skipped, shapes = self.readings.daily.start.weekday(), []
        for rows in (np.unique(group_of[members]) for members in self.members):
            own = ((grid[rows] * sound[rows]).sum(axis=0) for grid in (sums, counts))
            shapes.append(weekly_shapes(next(own), next(own), skipped, self.weeks.count))
        return np.stack(shapes, axis=1)

    def own_temperatures(self) -> Floats | None:
        """District x day, if the readings have a column of them."""
        tally = self.readings.temperatures
        if not tally.rows:
            return None
        district = self.readings.meters["district"].to_numpy()
        rows = (np.unique(self.readings.group_of[district == name]) for name in self.districts)
        return np.array([ratio(tally.sums[own].sum(axis=0), tally.counts[own].sum(axis=0)) for own in rows])

    def group_temperatures(self, by_district: Floats) -> Floats:
        positions, overall = {name: at for at, name in enumerate(self.districts)}, known_mean(by_district)
        return np.array(
            [by_district[positions[name]] if name in positions else overall for name in self.groups["district"]]
        )


def members_by(meters: pl.DataFrame, *columns: str) -> tuple[pl.DataFrame, list[Ints]]:
    found = meters.with_row_index("at").filter(~pl.col("is_total")).group_by(columns).agg("at").sort(columns)
    return found.drop("at"), [own.to_numpy().astype(np.int64) for own in found["at"]]


def meter_panel(readings: Readings, how: ElectricitySettings, dossier: Dossier) -> MeterPanel:
    counts = readings.daily.counts
    if not readings.are_customers and np.median(counts[counts > 0]) >= 2 * readings.most_a_day:
        raise InputError(
            say(
                "{file} has several readings for each time and place. Name the column that tells them apart with "
                "--column meter=NAME, or keep one with --where NAME=VALUE.",
                file=readings.file,
            )
        )
    cleaned = meter_days(readings.daily.sums, readings.daily.counts, readings.most_a_day, how.keep_zeros)
    if cleaned.running_totals:
        raise InputError(
            say("{file} seems to hold running totals, which only rise. Export each hour's use.", file=readings.file)
        )
    types, of_type = members_by(readings.meters, "type")
    order = sorted(range(types.height), key=lambda at: -len(of_type[at]))
    groups = types[order].select(district=pl.lit(WHOLE_TERRITORY), type="type")
    members = [of_type[at] for at in order]
    if (readings.meters["district"] != WHOLE_TERRITORY).any():
        labels, own = members_by(readings.meters, "district", "type")
        groups, members = pl.concat([groups, labels]), members + own
    panel = MeterPanel(readings, cleaned, groups, members, how.min_customers if readings.are_customers else None)
    _account(panel, dossier)
    return panel


def _account(panel: MeterPanel, dossier: Dossier) -> None:
    readings = panel.readings
    dossier.note(
        say(
            "Readings used: {n}, from {first} to {last}. Meters: {meters}.",
            n=readings.count,
            first=panel.days[0].item(),
            last=panel.days[-1].item(),
            meters=readings.meters.height,
        )
    )
    if totals := readings.meters["is_total"].sum():
        dossier.note(say("Series left out for being totals of the others: {n}.", n=totals))
    if not readings.are_customers:
        dossier.note(say("No column names the meters, so each series is taken as a total, and not as a customer."))
    if changes := panel.days[panel.cleaned.clock_changes].tolist():
        dossier.note(
            say("Days of 23 or 25 hours, as when the clocks change, were scaled to 24: {days}.", days=some(changes))
        )
    for fault, (meters, days) in panel.cleaned.faults.items():
        dossier.note(
            say("{fault}. Days: {days}. Meters: {meters}.", fault=_FAULTS[fault], days=days, meters=meters), True
        )
