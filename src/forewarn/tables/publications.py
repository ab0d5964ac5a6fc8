"""A table with report dates, as what each publication changed in each district."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from forewarn.messages import InputError, Note, say
from forewarn.panel import WHOLE_TERRITORY, Reports
from forewarn.tables.counts import Counts
from forewarn.tables.grid import day_numbers
from forewarn.tables.matching import UNKNOWN_DISTRICT, Directory
from forewarn.tables.tidy import district_names

_MOST_CELLS = 2_000_000  # publications x districts; each holds two months of delays


@dataclass(frozen=True)
class Publications:
    first_day: date
    districts: list[str]  # the position after the last stands for an unknown district
    reports: Reports
    notes: list[Note]


def publications_of(table: Counts, directory: Directory | None, aliases: Mapping[str, str]) -> Publications:
    if "report_date" not in table.rows.columns:
        raise InputError(
            say(
                "{file} has no report dates. Name their column with --column report_date=NAME, or keep each day's "
                "file with 'forewarn archive add' and give the archive's folder.",
                file=table.ledger.file,
            )
        )
    named = table.rows.with_columns(district=district_names(table, directory, aliases))
    rows = named.group_by("date", "report_date", "district").agg(pl.col("count").sum())
    names = sorted(set(rows["district"]) - {UNKNOWN_DISTRICT, WHOLE_TERRITORY})
    if len(names) * rows["report_date"].n_unique() > _MOST_CELLS:
        raise InputError(
            say(
                "{file} has more than {limit} publications times districts, the limit. Choose some with --where.",
                file=table.ledger.file,
                limit=_MOST_CELLS,
            )
        )
    positions = rows["district"].replace_strict({name: at for at, name in enumerate(names)}, default=len(names))
    reports = Reports(
        day_numbers(rows["date"], table.first_date),
        day_numbers(rows["report_date"], table.first_date),
        positions.to_numpy().astype(np.int64),
        rows["count"].to_numpy(),
    )
    return Publications(table.first_date, names, reports, table.ledger.notes)
