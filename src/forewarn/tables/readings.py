"""Meter readings, streamed once into sums by meter and day, and by group and hour."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forewarn.effects.electricity import ElectricitySettings
from forewarn.effects.tally import Tally
from forewarn.messages import InputError, Message, say
from forewarn.panel import Ints
from forewarn.tables import cells
from forewarn.tables.dossier import Dossier
from forewarn.tables.layout import Layout
from forewarn.tables.ledger import Ledger
from forewarn.tables.meter_batches import Batches
from forewarn.tables.meter_clock import Clock, clock_of, hour_ending
from forewarn.tables.meter_layout import READINGS_TABLE, Arrangement, arrangement_of
from forewarn.tables.meter_register import Register, read_meters
from forewarn.tables.sheet import damaged
from forewarn.tables.sources import Source
from forewarn.tables.stamps import DAY, local_minutes

Progress = Callable[[int], None]
_PLAUSIBLE_MINUTES = range(-20 * 365 * DAY, 150 * 365 * DAY)


@dataclass(frozen=True)
class Readings:
    meters: pl.DataFrame  # `district`, `type`, `is_total` and perhaps `sector`
    group_of: Ints  # each meter's row in `hourly` and `temperatures`
    are_customers: bool  # and not the totals of whole districts
    daily: Tally
    hourly: Tally
    temperatures: Tally
    most_a_day: int  # the different times of day that occur
    count: int
    file: Message | str


def read_readings(
    source: Source, meters: Source | None, how: ElectricitySettings, dossier: Dossier, progress: Progress | None = None
) -> Readings:
    listed = {} if meters is None else read_meters(meters, dossier)
    with dossier.open(source, READINGS_TABLE) as layout:
        dossier.heed_label(layout)
        if listed and "meter" not in layout.roles:
            raise layout.lacks("meter")
        while True:
            ledger, register = cells.open_ledger(layout), Register(listed, dossier.reading.aliases)
            try:
                readings = _read(layout, how, register, ledger, progress)
                break
            except pl.exceptions.ComputeError as error:
                if layout.sheet.reread is None:
                    raise damaged(ledger.file) from error
                layout.sheet.cells, layout.sheet.reread = layout.sheet.reread(), None
    if register.unlisted:
        ledger.assume(say("meters that the meters table lacks: {n}.", n=register.unlisted), warning=True)
    if register.reassigned:
        changed = say(
            "meters that recur with another district, type or sector, and count anew: {n}.", n=register.reassigned
        )
        ledger.assume(changed, warning=True)
    dossier.ledgers.insert(0, ledger)
    return readings


def _read(
    layout: Layout, how: ElectricitySettings, register: Register, ledger: Ledger, progress: Progress | None
) -> Readings:
    shape, sheet = arrangement_of(layout, ledger), layout.sheet
    cells.note_roles(layout, ledger)
    table = sheet.cells.filter(pl.col("row") > layout.header_row) if sheet.typed is None else sheet.typed
    if not any(map(any, sheet.head[layout.header_at + 1 :])):
        raise InputError(say("{file} has a header but no rows of data. Export it again.", file=ledger.file))
    clock = clock_of(table, layout, shape, how, ledger)
    stream = _Stream(table, layout, shape, clock, register, ledger, progress)
    if clock.ending is None and stream.looks_hour_ending():
        ledger.assume(hour_ending())
        del stream
        stream = _Stream(table, layout, shape, replace(clock, ending=True), register, ledger, progress)
    stream.batches.report()
    return stream.readings()


class _Stream:
    def __init__(
        self,
        table: pl.LazyFrame,
        layout: Layout,
        shape: Arrangement,
        clock: Clock,
        register: Register,
        ledger: Ledger,
        progress: Progress | None,
    ) -> None:
        self.batches = Batches(table, layout, shape, clock.minutes, ledger)
        self._clock, self._register, self._ledger = clock, register, ledger
        self._daily, self._hourly, self._warmth = Tally(1, np.float32), Tally(24, np.float64), Tally(1, np.float64)
        self._minutes_seen, self._first, self._last, self._count = np.zeros(60, bool), 2**62, -(2**62), 0
        for batch in self.batches:
            self._add(batch)
            if progress:
                progress(self._count)
        if not self._count:
            raise InputError(say("{file} has no reading with both a time and a value.", file=ledger.file))

    def _add(self, batch: pl.DataFrame) -> None:
        minutes = self._local(batch)
        self._first, self._last = min(self._first, int(minutes.min())), max(self._last, int(minutes.max()))
        self._minutes_seen[minutes[:: 1 if len(minutes) < 10_000 else 7] % 60] = True
        self._count += batch.height
        meters, use, hours = self._register.numbers(batch), batch["use"].to_numpy(), minutes // 60
        groups, days = self._register.group_of[meters], hours // 24
        self._daily.add(meters, days, use)
        self._hourly.add(groups, hours, use)
        if "temperature" in batch.columns:
            degrees = batch["temperature"].to_numpy()
            if (known := np.abs(degrees) < 400).any():
                self._warmth.add(groups[known], days[known], degrees[known])

    def _local(self, batch: pl.DataFrame) -> Ints:
        """A minute within each reading's interval, on the local clock."""
        minutes: Ints = batch["minutes"].to_numpy()
        for at in (int(minutes.argmin()), int(minutes.argmax())):
            if int(minutes[at]) not in _PLAUSIBLE_MINUTES:
                place, day = self._ledger.place(batch["row"][at]), str(np.datetime64(int(minutes[at]) // DAY, "D"))
                raise InputError(say("{place} is dated {day}. Correct it, or remove the row.", place=place, day=day))
        minutes = minutes - 1 if self._clock.ending else minutes
        return local_minutes(minutes, self._clock.zone) if self._clock.zone else minutes

    def looks_hour_ending(self) -> bool:
        """Spreadsheets turn 24:00 into the next midnight, so the table runs from just after a midnight to another."""
        return self._last % DAY == 0 and 0 < self._first % DAY <= 60

    def readings(self) -> Readings:
        hours_seen = self._hourly.counts.any(axis=0).reshape(-1, 24).any(axis=0)
        if self._warmth.rows:
            self._warmth.cover(self._hourly.rows, self._daily.first_day, self._daily.last_day)
        return Readings(
            self._register.meters(),
            self._register.group_of,
            self._register.names_meters,
            self._daily,
            self._hourly,
            self._warmth,
            int(hours_seen.sum() * self._minutes_seen.sum()),
            self._count,
            self._ledger.file,
        )
