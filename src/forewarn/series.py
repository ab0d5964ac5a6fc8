"""The standard detectors, for each district of a table of counts."""

import polars as pl

from forewarn.alarms.detect import DetectSettings, detect
from forewarn.messages import InputError, Note, say
from forewarn.tables.numbers import is_unspecified
from forewarn.tables.series import Series


def detect_each(series: Series, settings: DetectSettings) -> tuple[pl.DataFrame, list[Note]]:
    """A district that cannot be assessed keeps a row, and a note says why. Cases of no district raise no alarm."""
    found, errors = [], {}
    for (district,), rows in series.rows.group_by("district", maintain_order=True):
        try:
            own = detect(rows["date"], rows["count"].to_numpy(), settings)
        except InputError as error:
            errors[district] = error
            own = rows.tail(1).select("date")
        if series.by_district and is_unspecified(district) and "alarm" in own.columns:
            own = own.with_columns(alarm=pl.lit(None, pl.Boolean))
        found.append(own.with_columns(district=pl.lit(district)) if series.by_district else own)
    if len(errors) == len(found):
        raise next(iter(errors.values()))
    notes = [Note(say("{file}: {message}", file=name, message=error.message), True) for name, error in errors.items()]
    columns = max(found, key=lambda own: own.width).columns
    return pl.concat(found, how="diagonal_relaxed").select(columns), notes
