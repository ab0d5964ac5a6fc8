"""Counts in any age bands, brought to single years of age. A cell is one year of age of one sex."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from forewarn.indicators.counts import ratio
from forewarn.indicators.fatality import AGES, cover, require_band
from forewarn.messages import InputError, Message, Note, say, say_count
from forewarn.panel import Bools, Floats

CELL_AGES = np.repeat(np.arange(AGES), 2)
_BAND = ("age_from", "age_to", "sex")


@dataclass(frozen=True)
class Banded:
    counts: Floats  # place x band
    cells: Floats  # band x cell: 1 where the band holds the cell
    has_age: Bools  # by band
    has_sex: Bools  # by band
    listed: Bools  # by place: whether it has any count

    @property
    def total(self) -> Floats:
        return np.where(self.listed, self.counts.sum(axis=1), np.nan)

    @property
    def of_known_age(self) -> Floats:
        return self.counts * self.has_age

    def spread(self, counts: Floats, weights: Floats) -> Floats:
        """Place x cell: each band's count shared among its cells in proportion to `weights`."""
        return np.asarray(ratio(counts, weights @ self.cells.T) @ self.cells * weights)

    def splits(self, values: Floats) -> bool:
        """Whether `values`, by cell, differ with age inside a band that has a count."""
        steps = np.abs(values[2:] - values[:-2]) > 0
        inside = self.cells[self.of_known_age.any(axis=0)]
        return bool((inside[:, 2:] * inside[:, :-2] * steps).any())


def banded(frame: pl.DataFrame, places: Sequence[str], table: Message) -> Banded:
    """From rows of `place`, `count` and, where known, `age_from`, `age_to` and `sex`. Rows that recur add up."""
    kinds = {"age_from": pl.Float64, "age_to": pl.Float64, "sex": pl.String, "count": pl.Float64, "place": pl.String}
    rows = frame.select(
        (pl.col(name) if name in frame.columns else pl.lit(None)).cast(kind).alias(name) for name, kind in kinds.items()
    )
    rows = rows.fill_nan(None).drop_nulls(["place", "count"]).group_by("place", *_BAND).agg(pl.col("count").sum())
    if len(wrong := rows.filter((pl.col("count") < 0) | pl.col("count").is_infinite()).sort("place")):
        raise InputError(
            say(
                "In the {table}, a band of {place} adds up to {count}. Give totals so far, which cannot be negative.",
                table=table,
                place=wrong["place"][0],
                count=wrong["count"][0],
            )
        )
    bands = rows.select(_BAND).unique().sort(_BAND).with_row_index("band")
    rows = rows.join(bands, on=_BAND, nulls_equal=True).join(
        pl.DataFrame({"place": places}, schema={"place": pl.String}).with_row_index("row"), on="place"
    )
    counts, listed = np.zeros((len(places), len(bands))), np.zeros(len(places), dtype=bool)
    counts[rows["row"].to_numpy(), rows["band"].to_numpy()] = rows["count"].to_numpy()
    listed[rows["row"].to_numpy()] = True
    cells = np.array([_cells(*band) for band in bands.select(_BAND).rows()]).reshape(len(bands), 2 * AGES)
    # A band of all ages says no more than an unknown age does.
    has_age = (cells[:, ::2] + cells[:, 1::2]).min(axis=1) == 0
    return Banded(counts, cells, has_age, bands["sex"].is_not_null().to_numpy(), listed)


def people_by_cell(population: Banded, over_90_share: float) -> tuple[Floats, list[Note]]:
    """Place x cell. People of unknown age follow their place's known ages, else all places', else a standard shape."""
    standard = _standard_shape(over_90_share)
    known = population.spread(population.of_known_age, standard[None])
    unknown = population.counts - population.of_known_age
    # The ages of a minority are no guide to the rest.
    aged = known.sum(axis=1) >= unknown.sum(axis=1)
    fallback = known[aged].sum(axis=0) if known[aged].any() else standard
    shape = np.where(aged[:, None], known, fallback) + 1e-12 * standard
    notes = []
    if ageless := int((~aged).sum()):
        borrowed = say_count(
            "{n} place has no population by age, so it is given the ages of the other places together.",
            "{n} places have no population by age, so they are given the ages of the other places together.",
            ageless,
        )
        assumed = say(
            "The population has no ages, so a standard shape with 11% aged 65 or more is assumed. "
            "An older or younger population changes the result severalfold: give it by age."
        )
        notes.append(Note(borrowed if known[aged].any() else assumed, warning=True))
    if people := round(float(unknown[aged].sum())):
        notes.append(Note(say("People of unknown age, shared out like the others: {people}.", people=people)))
    if population.counts[:, ~population.has_sex].any():
        notes.append(Note(say("Where the population has no sex, half is taken to be female.")))
    return known + population.spread(unknown, shape), notes


def _cells(age_from: float | None, age_to: float | None, sex: str | None) -> Floats:
    require_band(age_from or 0, age_to, sex)
    return cover(int(age_from or 0), None if age_to is None else int(age_to), sex).ravel()


def _standard_shape(over_90_share: float) -> Floats:
    """By cell, a stylised population that thins out from 30, faster from 60, and from 80 as the share says."""
    thinning = 0.02 * (CELL_AGES - 30).clip(0, 30) + 0.04 * (CELL_AGES - 60).clip(0, 20)
    return np.asarray(np.exp(-thinning) * over_90_share ** ((CELL_AGES - 80).clip(0) / 10))
