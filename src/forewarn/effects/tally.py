"""Running sums of readings, on grids that grow as meters and days turn up."""

from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forewarn.messages import InputError, say
from forewarn.panel import Floats, Ints

_MOST_DAYS = 366 * 30
_MOST_CELLS = 600_000_000


class Tally:
    """A sum and a count for each row and step, where a step is a day or an hour since 1970."""

    def __init__(self, steps_a_day: int, precision: type[np.floating[Any]]) -> None:
        self._steps_a_day, self._origin = steps_a_day, 0
        self._sums: NDArray[Any] = np.zeros((0, 0), precision)
        self._counts: NDArray[Any] = np.zeros((0, 0), np.uint16 if precision is np.float32 else np.uint32)
        self.rows, self.first_day, self.last_day = 0, 2**62, -(2**62)

    def add(self, rows: Ints, steps: Ints, values: Floats) -> None:
        self.cover(int(rows.max()) + 1, int(steps.min()) // self._steps_a_day, int(steps.max()) // self._steps_a_day)
        cells = rows * self._sums.shape[1]
        cells += steps
        cells -= self._origin * self._steps_a_day
        np.add.at(self._sums.reshape(-1), cells, values.astype(self._sums.dtype, copy=False))
        np.add.at(self._counts.reshape(-1), cells, self._counts.dtype.type(1))

    def cover(self, rows: int, first_day: int, last_day: int) -> None:
        used_rows, used = self.rows, self._used(self._origin)
        before = (self.first_day, self.last_day)
        self.rows, self.first_day = max(rows, self.rows), min(first_day, self.first_day)
        self.last_day = max(last_day, self.last_day)
        height, days = len(self._sums), self._sums.shape[1] // self._steps_a_day
        early, late = self.first_day < self._origin or not days, self.last_day >= self._origin + days or not days
        if not (early or late or self.rows > height):
            return
        span = self.last_day - self.first_day + 1
        self._check_size(span)
        # Room to spare, so that a long table is copied only a few times. Rows not yet written take no memory.
        spare = span // 5 + 7
        origin = self.first_day - spare * bool(days) if early else self._origin
        end = self.last_day + 1 + spare if late else self._origin + days
        shape = (height if self.rows <= height else self.rows * 3 // 2, (end - origin) * self._steps_a_day)
        for name in ("_sums", "_counts"):
            old = getattr(self, name)
            grown = np.zeros(shape, old.dtype)
            if used_rows:
                start = (before[0] - origin) * self._steps_a_day
                grown[:used_rows, start : start + used.stop - used.start] = old[:used_rows, used]
            setattr(self, name, grown)
        self._origin = origin

    def _used(self, origin: int) -> slice:
        return slice((self.first_day - origin) * self._steps_a_day, (self.last_day + 1 - origin) * self._steps_a_day)

    def _check_size(self, days: int) -> None:
        if days > _MOST_DAYS or self.rows * days * self._steps_a_day > _MOST_CELLS:
            first, last = (str(np.datetime64(day, "D")) for day in (self.first_day, self.last_day))
            raise InputError(
                say(
                    "The readings run from {first} to {last}, which is too long for so many meters. "
                    "Correct any mistaken dates, or export fewer meters.",
                    first=first,
                    last=last,
                )
            )

    @property
    def start(self) -> date:
        return date(1970, 1, 1) + timedelta(days=self.first_day)

    @property
    def sums(self) -> NDArray[Any]:
        return self._sums[: self.rows, self._used(self._origin)]

    @property
    def counts(self) -> NDArray[Any]:
        return self._counts[: self.rows, self._used(self._origin)]
