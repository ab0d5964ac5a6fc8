"""Noticing counts that are not what they seem: running totals, or weeks given as days."""

import numpy as np
import polars as pl

from forewarn.messages import InputError, say
from forewarn.tables.ledger import Ledger

_FEWEST_STEPS = 9


def check_daily(rows: pl.DataFrame, line_list: bool, ledger: Ledger) -> None:
    gaps = np.diff(rows["date"].unique().sort().to_physical().to_numpy())
    # A holiday may move a week's date, and the first week may be short.
    enough = len(gaps) * (0.9 if line_list else 0.6)
    weekly = (gaps == 7).sum() >= enough or (7 in gaps and not (gaps % 7).any())
    if len(gaps) >= 2 and (weekly or ((gaps >= 28) & (gaps <= 31)).sum() >= enough):
        raise InputError(
            say(
                "{file} has a date every {days} days, so its counts look weekly or monthly, and daily ones are needed. "
                "Export them by day. If they are daily, give --counts daily.",
                file=ledger.file,
                days=int(np.median(gaps)),
            )
        )


def _series_keys(rows: pl.DataFrame) -> tuple[list[str], str]:
    """What identifies a series, and the column along which it would accumulate."""
    places: list[str] = [
        column for column in ("district", "code", "region", "age", "age_unit", "sex") if column in rows.columns
    ]
    return ([*places, "date"], "report_date") if "report_date" in rows.columns else (places, "date")


def _steps(rows: pl.DataFrame) -> pl.DataFrame:
    """Each series' totals in order, beside the total before."""
    keys, along = _series_keys(rows)
    totals = rows.drop_nulls("count").group_by(*keys, along).agg(pl.col("count").sum(), pl.col("row").min())
    totals = totals.sort(*[pl.col(column).to_physical() for column in keys], along)
    same = pl.all_horizontal(pl.lit(True), *[pl.col(column).eq_missing(pl.col(column).shift()) for column in keys])
    return totals.with_columns(before=pl.when(same).then(pl.col("count").shift()))


def check_not_cumulative(rows: pl.DataFrame, ledger: Ledger) -> None:
    count, before = pl.col("count"), pl.col("before")
    if "district" in rows.columns and rows.height > 20_000:
        # Some districts are evidence enough, and keep this quick.
        rows = rows.filter(pl.col("district").is_in(rows["district"].unique(maintain_order=True).head(20).implode()))
    steps = _steps(rows).filter(before > 0)
    rises, falls = steps.select(rises=(count > before).sum(), falls=(count < before).sum()).row(0)
    if "report_date" in rows.columns:
        # Changes dwindle after the first days, and totals do not.
        large = steps.filter(before >= 5, (pl.col("report_date") - pl.col("date")).dt.total_days() >= 4)
        if large.height >= 30 and large.select((count >= before).mean()).item() > 0.9:
            raise InputError(
                say(
                    "{file}: each report date seems to repeat the day's total so far, where the change is expected. "
                    "Give --counts cumulative to take the differences, or --counts daily if they are changes.",
                    file=ledger.file,
                )
            )
    elif steps["date"].n_unique() >= _FEWEST_STEPS and rises >= _FEWEST_STEPS and falls <= 0.1 * rises:
        raise InputError(
            say(
                "{file}: the counts almost never fall from one date to the next, so they look cumulative. "
                "Give --counts cumulative to take the differences, or --counts daily if they are right as they are.",
                file=ledger.file,
            )
        )
    elif (rises >= 3 * _FEWEST_STEPS and falls <= 0.25 * rises) or (rises >= 6 and not falls):
        ledger.assume(
            say("the counts seldom fall. If they are running totals, give --counts cumulative."), warning=True
        )


def differences(rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """What each date added. Totals by date are also kept as `total`, and each series' `latest` is marked."""
    keys, along = _series_keys(rows)
    steps = _steps(rows)
    if along == "report_date":
        ledger.assume(say("the counts were read as cumulative; each report date holds its difference."))
        return steps.select("row", *keys, along, count=pl.col("count") - pl.col("before").fill_null(0))
    ledger.assume(
        say(
            "the counts were read as cumulative, and their differences used. "
            "A first date, or one after a gap, is missing."
        )
    )
    gap = pl.col("date").diff().dt.total_days()
    period = steps.filter(pl.col("before").is_not_null()).select(gap.filter(gap > 0).min()).item() or 1
    added = pl.when(gap == period).then(pl.col("count") - pl.col("before"))
    latest = pl.col("before").shift(-1).is_null()
    return steps.select("row", *keys, "date", count=added, total="count", latest=latest)
