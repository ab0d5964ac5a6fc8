"""An indicator's values for every place and day, and the table that shows them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl

from forewarn.indicators.status import REASONS, Codes, Status
from forewarn.messages import Language, Message, Note, join, say
from forewarn.panel import WHOLE_TERRITORY, Floats, Panel, Totals


@dataclass(frozen=True)
class Places:
    """The districts, then their totals."""

    districts: tuple[str, ...]
    totals: Totals | None

    @classmethod
    def of(cls, panel: Panel) -> "Places":
        """A single district has no totals, which would only repeat it."""
        return cls(panel.districts, panel.totals if len(panel.districts) > 1 else None)

    @property
    def names(self) -> tuple[str, ...]:
        return self.districts + (self.totals.names if self.totals else ())

    @property
    def scopes(self) -> tuple[str, ...]:
        return ("district",) * len(self.districts) + (self.totals.scopes if self.totals else ())

    @property
    def labels(self) -> list[Message | str]:
        """Names for a reader. A group may be called just "2", so it gets its grouping in front."""
        return [
            say("Whole territory")
            if name == WHOLE_TERRITORY
            else name
            if scope in ("district", "region")
            else join(scope, name, separator=": ")
            for scope, name in zip(self.scopes, self.names, strict=True)
        ]

    @property
    def totals_first(self) -> list[int]:
        """The totals' positions, beginning with the territory's."""
        positions = list(range(len(self.districts), len(self.names)))
        return positions[-1:] + positions[:-1]

    def with_totals(self, values: Floats) -> Floats:
        return np.hstack([values, self.totals.of(values)]) if self.totals else values

    def columns(self, repeats: int = 1) -> dict[str, pl.Series]:
        """A table with no districts gets no columns for them."""
        rows = np.repeat(np.arange(len(self.names)), repeats)
        named = {"scope": pl.Series(self.scopes).gather(rows), "district": pl.Series(self.names).gather(rows)}
        return {} if self.names == (WHOLE_TERRITORY,) else named


@dataclass(frozen=True)
class Named:
    """Day x place positions in `names`, whose keys go in tables and whose values go in pages; -1 is none."""

    codes: Codes
    names: Mapping[str, Message]

    def latest(self, place: int) -> Message | None:
        code = int(self.codes[-1, place])
        return None if code < 0 else list(self.names.values())[code]


@dataclass(frozen=True)
class Assessed:
    """Arrays are day x place, and end on `last_day`."""

    places: Places
    last_day: date
    values: Mapping[str, Floats]
    status: Codes
    notes: list[Note]
    named: Mapping[str, Named] = field(default_factory=dict)

    @property
    def dates(self) -> "np.typing.NDArray[np.datetime64]":
        return np.datetime64(self.last_day) - np.arange(len(self.status))[::-1]

    @property
    def first_row(self) -> int:
        """Before it no place has history enough; the last row is always kept."""
        begun = np.flatnonzero(~np.isin(self.status, [Status.SHORT_HISTORY, Status.MISSING_DAYS]).all(axis=1))
        return int(begun.min(initial=len(self.status) - 1))

    def reason(self, place: int) -> Message | None:
        return REASONS.get(int(self.status[-1, place]))

    def columns(self, language: Language, first_row: int) -> dict[str, pl.Series]:
        """Place by place, each from `first_row` on."""

        def flat(values: Floats | Codes) -> pl.Series:
            return pl.Series(values[first_row:].T.ravel())

        named = {name: pl.Series([None, *one.names]).gather(flat(one.codes) + 1) for name, one in self.named.items()}
        values = {name: flat(values).fill_nan(None) for name, values in self.values.items()}
        return values | named | {"reason": reasons(language).gather(flat(self.status))}

    def frame(self, language: Language) -> pl.DataFrame:
        dates = self.dates[self.first_row :]
        keys = self.places.columns(len(dates)) | {"date": pl.Series(np.tile(dates, len(self.places.names)))}
        return pl.DataFrame(keys | self.columns(language, self.first_row))


def reasons(language: Language) -> pl.Series:
    """By status; null where assessed."""
    return pl.Series([REASONS[status].render(language) if status else None for status in Status])
