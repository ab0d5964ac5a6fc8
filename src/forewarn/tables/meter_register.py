"""Who each reading belongs to: a number for each meter, and one for each district and type of customer."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forewarn.messages import InputError, say
from forewarn.panel import WHOLE_TERRITORY, Ints
from forewarn.tables.dossier import Dossier
from forewarn.tables.matching import UNKNOWN_DISTRICT
from forewarn.tables.meter_layout import METER, PLACE, SECTOR, TYPE, WHO
from forewarn.tables.names import clean, code_key, is_total, key
from forewarn.tables.numbers import is_blank
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import Kind

METERS_TABLE = Kind(say("the meters table"), (METER, PLACE, TYPE, SECTOR), "meters medidores")
ALL_TYPES, UNKNOWN_TYPE = "all", "unknown"
_SLOTS = 2**21


def meter_key(meter: str) -> str:
    """Punctuation stays: meter 1-23 is not meter 12-3."""
    text = clean(meter).casefold().removesuffix(".0")
    return text.lstrip("0") if text.isdigit() else text


def read_meters(source: Source, dossier: Dossier) -> dict[str, dict[str, str | None]]:
    found = dossier.records(source, METERS_TABLE, ["meter"])
    listed: dict[str, dict[str, str | None]] = {}
    for row in found.rows.drop("row").iter_rows(named=True):
        meter = row.pop("meter")
        if listed.setdefault(meter_key(meter), row) != row:
            raise InputError(say('{file} lists "{name}" twice. Remove one row.', file=found.ledger.file, name=meter))
    return listed


@dataclass
class Register:
    """A meter that changes its district, type or sector becomes another, since it is another customer."""

    listed: Mapping[str, Mapping[str, str | None]]
    aliases: Mapping[str, str]
    unlisted: int = 0
    group_of: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    _meters: dict[tuple[str, ...], int] = field(default_factory=dict)
    _latest: dict[str, tuple[str, ...]] = field(default_factory=dict)
    _groups: dict[tuple[str, ...], int] = field(default_factory=dict)
    _spellings: dict[tuple[str, str], set[str]] = field(default_factory=dict)
    _keys: dict[tuple[str, str | None], str] = field(default_factory=dict)
    _given: set[str] = field(default_factory=set)
    _by_hash: dict[int, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.aliases = {key(written): meant for written, meant in self.aliases.items()}
        # The hash last seen with these low bits, and its meter. An empty slot holds a hash that cannot fall in it.
        self._slots = np.zeros((_SLOTS, 2), np.uint64)
        self._slots[0, 0] = 1

    def numbers(self, batch: pl.DataFrame) -> Ints:
        hashes = batch["hash"].to_numpy()
        changes = hashes[1:] != hashes[:-1]
        if 4 * np.count_nonzero(changes) > len(hashes):
            return self._look_up(hashes, batch, None)
        # In a table ordered by meter, only the first row of each run needs looking up.
        firsts = np.append(0, np.flatnonzero(changes) + 1)
        return np.repeat(self._look_up(hashes[firsts], batch, firsts), np.diff(firsts, append=len(hashes)))

    def _look_up(self, hashes: NDArray[np.uint64], batch: pl.DataFrame, rows: Ints | None) -> Ints:
        slots = (hashes & np.uint64(_SLOTS - 1)).view(np.int64)
        seen = self._slots.take(slots, axis=0)
        numbers, missed = seen[:, 1].astype(np.int64), np.flatnonzero(seen[:, 0] != hashes)
        if missed.size:
            fresh, first, which = np.unique(hashes[missed], return_index=True, return_inverse=True)
            unseen = np.sort(missed[first[[one not in self._by_hash for one in fresh.tolist()]]])
            if unseen.size:
                self._enrol(batch, unseen if rows is None else rows[unseen])
            found = np.array([self._by_hash[one] for one in fresh.tolist()], np.uint64)
            numbers[missed] = found[which]
            own, once = np.unique(slots[missed[first]], return_index=True)
            self._slots[own] = np.column_stack([fresh[once], found[once]])
        return numbers

    def _enrol(self, batch: pl.DataFrame, rows: Ints) -> None:
        # Cell by cell, since an operation on the frame would wait for the threads that are reading ahead.
        groups, hashes = [], batch.get_column("hash")
        columns = [batch.get_column(role) for role in WHO if role in batch.columns]
        for at in rows.tolist():
            row = {column.name: None if (cell := column[at]) is None else str(cell) for column in columns}
            meter = meter_key(row.get("meter") or "")
            row |= {role: name for role, name in self.listed.get(meter, {}).items() if not row.get(role)}
            self._given |= set(row)
            who = (meter, *(self._key(role, row.get(role)) for role in WHO[1:]))
            if meter:
                # Spreadsheets often give a meter's district and type only on its first row.
                before = self._latest.get(meter, who)
                who = self._latest[meter] = tuple(now or then for now, then in zip(who, before, strict=True))
            if who not in self._meters:
                self.unlisted += bool(self.listed) and meter not in self.listed
                self._meters[who] = len(self._meters)
                groups.append(self._groups.setdefault((who[1], who[2], "" if who[2] else who[3]), len(self._groups)))
            self._by_hash[hashes[at]] = self._meters[who]
        self.group_of = np.concatenate([self.group_of, np.array(groups, np.int64)])

    def _key(self, role: str, name: str | None) -> str:
        if (role, name) not in self._keys:
            self._keys[role, name] = ""
            if name is not None and not is_blank(name):
                meant = self.aliases.get(key(name), name) if role == "district" else name
                self._keys[role, name] = code_key(meant)
                self._spellings.setdefault((role, code_key(meant)), set()).add(clean(meant))
        return self._keys[role, name]

    def meters(self) -> pl.DataFrame:
        """A row for each, with `district`, `type`, `is_total` and perhaps `sector`, which serves for a missing type."""
        # Of several spellings, one in ordinary case and with its accents was probably typed with most care.
        spelt = {
            name: min(texts, key=lambda text: (text.isupper() or text.islower(), text.isascii(), -len(text), text))
            for name, texts in self._spellings.items()
        }
        columns = {
            role: [spelt.get((role, who[at]), UNKNOWN_DISTRICT if at == 1 else UNKNOWN_TYPE) for who in self._meters]
            for at, role in enumerate(WHO)
            if at and role in self._given
        }
        totals = np.zeros(len(self._meters), bool)
        for names in ([who[0] for who in self._meters], *columns.values()):
            verdicts = {name: is_total(name) for name in set(names)}
            totals |= (
                [verdicts[name] and not all(verdicts.values()) for name in names] if any(verdicts.values()) else False
            )
        columns.setdefault("district", [WHOLE_TERRITORY] * len(self._meters))
        columns.setdefault("type", columns.get("sector", [ALL_TYPES] * len(self._meters)))
        return pl.DataFrame(columns).with_columns(is_total=totals)

    @property
    def names_meters(self) -> bool:
        return "meter" in self._given

    @property
    def reassigned(self) -> int:
        return len(self._meters) - len({who[0] for who in self._meters}) if self.names_meters else 0
