"""Daily mean temperatures, for the territory or by district."""

from datetime import date

import numpy as np
import polars as pl

from forewarn.messages import InputError, join, say
from forewarn.panel import Floats
from forewarn.tables.dossier import Dossier, locate, unlisted
from forewarn.tables.matching import Directory
from forewarn.tables.meter_layout import PLACE, TEMPERATURE, TIME
from forewarn.tables.records import Holds
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import Kind, Role

_EXTREMES = (Role("lowest", "tmin", "min minima minimum tmin"), Role("highest", "tmax", "max maxima maximum tmax"))
_MEAN = Role(
    TEMPERATURE.name, TEMPERATURE.headings, TEMPERATURE.hints + "; mean media", "min minima minimum max maxima maximum"
)
TEMPERATURES_TABLE = Kind(say("the temperatures table"), (TIME, _MEAN, *_EXTREMES, PLACE), "temperatures temperaturas")


def read_temperatures(source: Source, directory: Directory, first: date, days: int, dossier: Dossier) -> Floats:
    """District x day, in the table's own unit. Without a mean, it is midway between the lowest and the highest."""
    holds: dict[str, Holds] = {"time": "date", "temperature": "measure", "lowest": "measure", "highest": "measure"}
    found = dossier.records(source, TEMPERATURES_TABLE, ["time"], holds)
    rows, ledger = found.rows, found.ledger
    if "temperature" not in rows.columns:
        if not {"lowest", "highest"} <= set(rows.columns):
            advice = say("Name the column of temperatures with --column temperature=NAME.")
            raise InputError(say("{file}: {message}", file=ledger.file, message=advice))
        rows = rows.with_columns(temperature=(pl.col("lowest") + pl.col("highest")) / 2)
    # Weather stations write -99 or 9999 for a missing value.
    rows = ledger.set_aside(rows, ~pl.col("temperature").is_between(-90, 330), say("not a temperature"), warning=True)
    by_district = "district" in rows.columns and rows["district"].n_unique() > 1
    if by_district and locate(rows, directory).is_null().all():
        if len(directory.names) > 1:
            advice = say(
                "Name the districts as the readings do, or remove their column to use one temperature for all."
            )
            raise InputError(join(unlisted(rows["district"].drop_nulls()[0], directory), advice))
        by_district = False
    rows = rows.with_columns(
        at=locate(rows, directory) if by_district else 0, day=(pl.col("time") - first).dt.total_days()
    )
    means = rows.filter(pl.col("day").is_between(0, days - 1)).group_by("at", "day").agg(pl.col("temperature").mean())
    if (means := means.drop_nulls()).is_empty():
        raise InputError(say("{file} has no temperature for the days of the readings.", file=ledger.file))
    grid = np.full((len(directory.names), days), np.nan)
    grid[means["at"].to_numpy() if by_district else slice(None), means["day"].to_numpy()] = means[
        "temperature"
    ].to_numpy()
    return grid
