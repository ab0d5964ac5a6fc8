"""From grids of period x place to the long tables that users get."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forewarn.effects.baseline import Change, Days


def change_columns(change: Change) -> dict[str, NDArray[Any]]:
    return {"change": change.value, "lower": change.lower, "upper": change.upper}


def tidy_numbers(frame: pl.DataFrame) -> pl.DataFrame:
    # Adding zero turns -0.0 into 0.0.
    return frame.with_columns(pl.col(pl.Float64).fill_nan(None).round(6) + 0.0)


def long_frame(places: pl.DataFrame, period: str, starts: Days, grids: Mapping[str, NDArray[Any]]) -> pl.DataFrame:
    """A row for each row of `places` and each period."""
    return tidy_numbers(
        places[np.repeat(np.arange(places.height), len(starts))].with_columns(
            pl.Series(period, np.tile(starts.astype("datetime64[D]"), places.height)),
            *(pl.Series(name, grid.T.ravel()) for name, grid in grids.items()),
        )
    )
