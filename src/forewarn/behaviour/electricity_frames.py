"""The tables of electricity use."""

import numpy as np
import polars as pl

from forewarn.behaviour.electricity import Consumption
from forewarn.behaviour.frames import change_columns, long_frame
from forewarn.behaviour.measures import verdicts_frame
from forewarn.effects.baseline import unbounded
from forewarn.effects.electricity import SPREAD, Comparison
from forewarn.effects.profiles import peak_hours, peak_shifts
from forewarn.messages import Language


def electricity_frames(found: Consumption, language: Language) -> dict[str, pl.DataFrame]:
    weeks = _weeks(found)
    frames = {
        "weeks": weeks,
        "months": _months(found),
        "sectors": _sectors(found),
        "profiles": _profiles(found),
        "districts": _districts(found, weeks),
        "measures": _measures(found, language),
    }
    return {name: frame for name, frame in frames.items() if frame is not None}


def _compared(own: Comparison) -> dict[str, np.ndarray]:
    customers = np.where(own.withheld, np.nan, own.customers)
    return {**change_columns(own.change), "customers": customers, "doubled": own.doubled, "withheld": own.withheld}


def _whole(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(pl.col("^(customers|peak_hour|peak_shift)$").cast(pl.Int64))


def _with_data(frame: pl.DataFrame, period: str) -> pl.DataFrame:
    """Without the periods at either end that nobody fills."""
    filled = frame.filter(pl.col("change").is_not_null() | pl.col("withheld"))[period]
    return frame.filter(pl.col(period).is_between(filled.min(), filled.max())) if filled.len() else frame.clear()


def _weeks(found: Consumption) -> pl.DataFrame:
    unknown = np.full_like(found.weekly.doubled, np.nan)
    adjusted = found.adjusted.weekly if found.adjusted else unbounded(unknown)
    workdays = None if found.profiles is None else found.profiles[:, :, 0]
    grids = _compared(found.weekly) | {
        **{f"q{share * 1000:03.0f}": own for share, own in zip(SPREAD, found.weekly.spread, strict=True)},
        "adjusted": adjusted.value,
        "adjusted_lower": adjusted.lower,
        "adjusted_upper": adjusted.upper,
        "peak_hour": unknown if workdays is None else peak_hours(workdays),
        "peak_shift": unknown if workdays is None else peak_shifts(workdays, found.baseline),
    }
    return _with_data(_whole(long_frame(found.panel.groups, "week", found.panel.weeks.starts, grids)), "week")


def _months(found: Consumption) -> pl.DataFrame | None:
    methods = {name: _compared(own) for name, own in found.yearly.items()}
    if found.adjusted:
        change = found.adjusted.monthly
        methods["weather"] = change_columns(change) | {
            "customers": np.where(np.isnan(change.value), np.nan, found.adjusted.customers),
            "doubled": np.full_like(change.value, np.nan),
            "withheld": np.zeros(change.value.shape, bool),
        }
    firsts = np.array([days[0] for days in found.panel.months])
    frames = [
        _with_data(long_frame(found.panel.groups.with_columns(method=pl.lit(name)), "month", firsts, grids), "month")
        for name, grids in methods.items()
    ]
    return _whole(pl.concat(frames)) if frames else None


def _sectors(found: Consumption) -> pl.DataFrame | None:
    if found.sectors is None:
        return None
    labels = found.sectors.names.with_columns(
        against=pl.lit("year before" if found.sectors.on_year_before else "baseline")
    )
    firsts = np.array([days[0] for days in found.panel.months])
    return _with_data(_whole(long_frame(labels, "month", firsts, _compared(found.sectors.monthly))), "month")


def _profiles(found: Consumption) -> pl.DataFrame | None:
    if found.profiles is None:
        return None
    hours = pl.DataFrame({"days": np.repeat(["workdays", "weekend"], 24), "hour": np.tile(np.arange(24), 2)})
    labels = found.panel.groups.join(hours, how="cross", maintain_order="left_right")
    grid = found.profiles.reshape(len(found.profiles), -1)
    frame = long_frame(labels, "week", found.panel.weeks.starts, {"use": grid}).drop_nulls("use")
    return frame.select("district", "type", "week", "days", "hour", "use").sort("week", maintain_order=True)


def _districts(found: Consumption, weeks: pl.DataFrame) -> pl.DataFrame:
    panel = found.panel
    income = found.facts["income"] if "income" in found.facts.columns else pl.lit(None, pl.Float64)
    incomes = pl.DataFrame({"district": panel.districts}).with_columns(income=income)
    own = weeks.filter(pl.col("week") == panel.weeks.start(found.week))
    columns = own.select("district", "type", "week", "change", "lower", "upper", "customers", "withheld")
    return columns.join(incomes, on="district", maintain_order="left")


def _measures(found: Consumption, language: Language) -> pl.DataFrame | None:
    frames = [
        verdicts_frame(own, language).select(pl.lit(kind).alias("type"), pl.all())
        for kind, own in found.verdicts.items()
    ]
    return pl.concat(frames) if frames else None
