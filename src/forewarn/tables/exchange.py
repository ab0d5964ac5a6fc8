"""Estimates in the forms that forecast hubs and DHIS2 take."""

import json
import re
from collections.abc import Mapping
from datetime import date
from pathlib import Path

import polars as pl

from forewarn.estimates.quantiles import LEVELS, QUANTILES
from forewarn.messages import InputError, say

_DHIS2_ID = re.compile(r"[A-Za-z][A-Za-z0-9]{10}")


def read_estimates(folder: Path) -> pl.DataFrame:
    """A run's estimates, with `location`: the district's code where it has one, and otherwise its name."""
    try:
        estimates = pl.read_csv((folder / "estimates.csv").read_bytes(), infer_schema=False).select(
            "district", pl.col("date").str.to_date("%Y-%m-%d"), pl.col("days").cast(int), pl.col(*QUANTILES).cast(float)
        )
        alarms = pl.read_csv((folder / "alarms.csv").read_bytes(), infer_schema=False)
        coded = "code" in alarms.columns and not alarms["code"].has_nulls() and alarms["code"].is_unique().all()
        locations = alarms.select("district", location=pl.col("code" if coded else "district"), coded=coded)
    except (OSError, pl.exceptions.PolarsError) as error:
        raise InputError(
            say("{path} does not hold the results as 'forewarn run' wrote them. Run it again.", path=str(folder))
        ) from error
    locations = locations.with_columns(pl.col("location").str.replace(r"^'([=+\-@])", "${1}"))
    return estimates.drop_nulls().join(locations, on="district", maintain_order="left")


def hub_table(estimates: pl.DataFrame, reference_date: date, daily_target: str, weekly_target: str) -> pl.DataFrame:
    """The hubverse's long rows. `horizon` counts days, and is never above 0."""
    levels = dict(zip(QUANTILES, LEVELS.tolist(), strict=True))
    return (
        estimates.unpivot(list(QUANTILES), index=["location", "date", "days"])
        .select(
            reference_date=reference_date,
            target=pl.when(days=1).then(pl.lit(daily_target)).otherwise(pl.lit(weekly_target)),
            horizon=(pl.col("date") - reference_date).dt.total_days(),
            target_end_date="date",
            location="location",
            output_type=pl.lit("quantile"),
            output_type_id=pl.col("variable").replace_strict(levels, return_dtype=pl.Float64),
            value="value",
        )
        .sort("target", "location", "horizon", "output_type_id")
    )


def dhis2_table(estimates: pl.DataFrame, elements: Mapping[str, str], weekly: bool) -> pl.DataFrame:
    """In the order of DHIS2's CSV form. `elements` maps a quantile's column to a data element's identifier."""
    day = pl.col("date")
    # DHIS2's plain weekly periods are ISO weeks: they end on Sunday, and belong to the ISO year.
    rows = estimates.filter((pl.col("days") == 7) & (day.dt.weekday() == 7) if weekly else pl.col("days") == 1)
    return (
        rows.unpivot(list(elements), index=["location", "date"])
        .sort("location", "date", maintain_order=True)
        .select(
            dataelement=pl.col("variable").replace_strict(dict(elements), return_dtype=pl.String),
            period=pl.format("{}W{}", day.dt.iso_year(), day.dt.week()) if weekly else day.dt.strftime("%Y%m%d"),
            orgunit="location",
            categoryoptioncombo=pl.lit(None, pl.String),
            attributeoptioncombo=pl.lit(None, pl.String),
            value=pl.col("value").round().cast(pl.Int64),
        )
    )


def dhis2_unit_scheme(estimates: pl.DataFrame) -> str:
    """How DHIS2 must be told to look the districts up."""
    if not estimates["coded"].all():
        return "NAME"
    return "UID" if all(_DHIS2_ID.fullmatch(code) for code in estimates["location"].unique()) else "CODE"


def dhis2_json(table: pl.DataFrame) -> bytes:
    values = table.select(
        dataElement="dataelement", period="period", orgUnit="orgunit", value=pl.col("value").cast(str)
    )
    return json.dumps({"dataValues": values.to_dicts()}, ensure_ascii=False).encode() + b"\n"
