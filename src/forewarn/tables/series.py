"""Any count by day or by week, for one place or several."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from forewarn.alarms.weeks import Calendar
from forewarn.messages import Note, say
from forewarn.tables.counts import read_counts
from forewarn.tables.grid import BUSY_DAY
from forewarn.tables.options import TableOptions
from forewarn.tables.sources import Source
from forewarn.tables.tidy import district_names
from forewarn.tables.vocabulary import SERIES_TABLE


@dataclass(frozen=True)
class Series:
    """`rows` has `district`, `date` and `count`, with every period for every district; null is missing."""

    rows: pl.DataFrame
    by_district: bool
    notes: list[Note]


def read_series(source: Source, options: TableOptions, aliases: Mapping[str, str], calendar: Calendar) -> Series:
    table = read_counts(source, SERIES_TABLE, options, calendar=calendar)
    by_district = "district" in table.rows.columns
    rows = table.rows.with_columns(district=district_names(table, None, aliases) if by_district else pl.lit(""))
    count = pl.col("count")
    sums = rows.group_by("district", "date").agg(pl.when(~count.has_nulls()).then(count.sum()), listed=True)
    dates = sums["date"].unique().sort()
    gaps = np.diff(dates.to_physical().to_numpy())
    weekly = gaps.size > 0 and not (gaps % 7).any()
    # Dates at any other spacing are left as they are, for the method to refuse by name.
    if table.line_list or weekly or (gaps.size and np.median(gaps) < 6):
        dates = pl.date_range(dates[0], dates[-1], "7d" if weekly else "1d", eager=True)
    every = sums.select("district").unique().join(dates.to_frame("date"), how="cross")
    full = every.join(sums, on=["district", "date"], how="left").sort("district", "date")
    if absent := full["listed"].null_count():
        if table.writes_zeros:
            assumed = say("the table writes its zeros, so periods without a row ({n}) are taken as missing.", n=absent)
        else:
            assumed = say("the table never writes a zero, so periods without a row ({n}) are taken as zero.", n=absent)
            # As for calls, a busy table with no row anywhere has a gap, not a zero.
            busy = sums.group_by("date").agg(count.sum()).select(count.quantile(0.1) >= BUSY_DAY).item()
            gap = pl.col("listed").is_null().all().over("date") & (busy and not table.line_list)
            full = full.with_columns(count=pl.when(pl.col("listed").is_null() & ~gap).then(0).otherwise(count), gap=gap)
            if gaps_found := full.filter("gap")["date"].n_unique():
                assumed = say(
                    "it is never near zero, so dates with no row at all ({n}) are taken as missing.", n=gaps_found
                )
        table.ledger.assume(assumed, warning=table.writes_zeros)
    return Series(full.select("district", "date", "count"), by_district, table.ledger.notes)
