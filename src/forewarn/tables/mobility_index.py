"""A ready-made mobility index, on a grid of week x district."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from forewarn.effects.baseline import Change
from forewarn.messages import InputError, say
from forewarn.panel import WHOLE_TERRITORY
from forewarn.tables.dossier import Dossier, one_spelling
from forewarn.tables.mobility_rows import MobilityRows


@dataclass(frozen=True)
class Index:
    values: Change  # as written
    districts: pl.DataFrame  # `district`, and perhaps `code` and `region`


def read_index(table: MobilityRows, dossier: Dossier) -> Index:
    rows, ledger = _named(table.rows, dossier), table.ledger
    rows = ledger.set_aside(rows, pl.col("index").is_null(), say("no value"), warning=True)
    if table.daily:
        rows = rows.filter(pl.col("date").dt.weekday() <= 5)
        ledger.assume(say("days were averaged from Monday to Friday."))
    if rows.is_empty():
        raise InputError(say("{file} has a header but no rows of data. Export it again.", file=ledger.file))
    copy = ~pl.struct("district", "date", "index").is_first_distinct()
    rows = ledger.set_aside(rows, copy, say("a copy of an earlier row"), warning=True)
    if (twice := rows.filter(~pl.struct("district", "date").is_first_distinct())).height:
        raise InputError(
            say(
                '{place} is a second value for "{name}" on {day}. Keep one with --where NAME=VALUE, '
                "or name the column of districts with --column district=NAME.",
                place=ledger.place(twice["row"][0]),
                name=twice["district"][0],
                day=twice["date"][0],
            )
        )
    facts = (pl.col(name).drop_nulls().first() for name in ("code", "region") if name in rows.columns)
    districts = rows.group_by("district").agg(*facts).sort("district")
    parts = [name for name in ("index", "lower", "upper") if name in rows.columns]
    means = rows.group_by("week", at=pl.col("district").rank("dense") - 1).agg(pl.col(parts).mean())
    grids = {name: np.full((table.weeks.count, districts.height), np.nan) for name in ("index", "lower", "upper")}
    for name in parts if len(parts) == 3 else parts[:1]:
        grids[name][means["week"].to_numpy(), means["at"].to_numpy()] = means[name].to_numpy()
    return Index(Change(*grids.values()), districts)


def _named(rows: pl.DataFrame, dossier: Dossier) -> pl.DataFrame:
    """Namesakes get their code or region after their name."""
    if "district" not in rows.columns:
        rows = rows.with_columns(district="code" if "code" in rows.columns else pl.lit(WHOLE_TERRITORY))
    rows = rows.with_columns(one_spelling(rows["district"], dossier.reading.aliases))
    for column in (column for column in ("code", "region") if column in rows.columns):
        rows = rows.with_columns(one_spelling(rows[column]))
        namesakes = pl.col(column).drop_nulls().n_unique().over("district") > 1
        in_full = pl.format("{} ({})", "district", column).fill_null(pl.col("district"))
        rows = rows.with_columns(district=pl.when(namesakes).then(in_full).otherwise("district"))
    return rows
