"""A kept morning, as the situation room reads it."""

from datetime import date
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from forewarn.messages import InputError, Language, Message
from forewarn.panel import Floats, Panel
from forewarn.severity.assessed import Assessed, Places
from forewarn.workspace.bundles import Bundle

FILE_NAME = "digest.zip"


def is_sound(path: Path) -> bool:
    try:
        Bundle(path)
    except InputError:
        return False
    return True


class Digest:
    """Places are positions: the districts, then their totals, and last the territory. Parts are read on first use."""

    def __init__(self, path: Path) -> None:
        self.morning = date.fromisoformat(path.parent.name)
        self.identity = object()  # for caches, which need not keep the arrays alive
        self._bundle = Bundle(path)
        self.arrays, self._json = cache(self._bundle.arrays), cache(self._bundle.json)
        self._table = cache(self._bundle.table)

    @cached_property
    def panel(self) -> Panel:
        about, counts = self._bundle.about, self.arrays("counts")
        return Panel(
            date.fromisoformat(about["first_day"]),
            tuple(about["districts"]),
            counts["population"],
            counts["calls"],
            counts["cases"],
            about["lab_delay"],
            holidays=np.zeros(len(counts["calls"]), dtype=bool),
            regions=about["regions"] and tuple(about["regions"]),
            groupings={name: tuple(groups) for name, groups in about["groupings"].items()},
        )

    @cached_property
    def places(self) -> Places:
        return Places(self.panel.districts, self.panel.totals)

    @cached_property
    def labels(self) -> list[Message | str]:
        return self.places.labels

    @cached_property
    def keys(self) -> list[str]:
        """How an address names each place. It lasts from morning to morning, as a position does not."""
        named = zip(self.places.scopes, self.places.names, strict=True)
        return ["territory" if scope == "territory" else f"{scope}:{name}" for scope, name in named]

    @cached_property
    def positions(self) -> dict[str, int]:
        return {key: at for at, key in enumerate(self.keys)}

    @cached_property
    def population(self) -> Floats:
        return np.concatenate([self.panel.population, np.nan_to_num(self.panel.population) @ self._members])

    @cached_property
    def _members(self) -> Floats:
        assert self.places.totals
        return self.places.totals.members

    def districts_in(self, place: int) -> list[int]:
        total = place - len(self.panel.districts)
        return np.flatnonzero(self._members[:, total]).tolist() if total >= 0 else []

    def totals_with(self, district: int) -> list[int]:
        return [len(self.panel.districts) + int(total) for total in np.flatnonzero(self._members[district])]

    @cached_property
    def counts(self) -> dict[str, Floats]:
        """Day x place: calls, cases and perhaps deaths."""
        daily = {name: values for name, values in self.arrays("counts").items() if name != "population"}
        return {name: self.places.with_totals(values) for name, values in daily.items()}

    def estimates(self, window: str) -> Floats:
        """Day x place x (median, lower, upper), for the last days. `window` is daily or weekly."""
        found: Floats = self.arrays("estimates")[window]
        return found

    def assessed(self, name: str) -> Assessed:
        values = dict(self.arrays(name))
        return Assessed(self.places, self.panel.as_of, values, values.pop("status"), [])

    @property
    def map(self) -> dict[str, Any] | None:
        found: dict[str, Any] | None = self._json("map")
        return found

    def words(self, language: Language) -> dict[str, Any]:
        found: dict[str, Any] = self._json(f"{language}/words")
        return found

    def table(self, name: str, language: Language) -> pl.DataFrame:
        """One of the morning's result tables."""
        return self._table(name if name in ("estimates", "totals") else f"{language}/{name}")
