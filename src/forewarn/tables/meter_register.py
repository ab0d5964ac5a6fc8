"""Who each reading belongs to: a number for each meter, and one for each district and type of customer."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from forewarn.messages import InputError, say
from forewarn.panel import WHOLE_TERRITORY, Ints
from forewarn.tables.dossier import Dossier
from forewarn.tables.matching import UNKNOWN_DISTRICT
from forewarn.tables.meter_layout import METER, PLACE, SECTOR, TYPE, WHO
from forewarn.tables.names import clean, code_key, key
from forewarn.tables.numbers import is_blank
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import Kind

METERS_TABLE = Kind(say("the meters table"), (METER, PLACE, TYPE, SECTOR), "meters medidores")
ALL_TYPES, UNKNOWN_TYPE = "all", "unknown"
_SLOTS = 2**22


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
    _groups: dict[tuple[str, ...], int] = field(default_factory=dict)
    _spellings: dict[tuple[str, str], set[str]] = field(default_factory=dict)
    _given: set[str] = field(default_factory=set)
    _by_hash: dict[int, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.aliases = {key(written): meant for written, meant in self.aliases.items()}
        # The hashes last seen, by their low bits. An empty slot holds a hash that cannot fall in it.
        self._hashes, self._numbers = ~np.arange(_SLOTS, dtype=np.uint64), np.zeros(_SLOTS, np.int32)

    def numbers(self, batch: pl.DataFrame) -> Ints:
        hashes = batch["hash"].to_numpy()
        slots = (hashes & np.uint64(_SLOTS - 1)).view(np.int64)
        numbers, missed = self._numbers[slots].astype(np.int64), np.flatnonzero(self._hashes[slots] != hashes)
        if missed.size:
            fresh, first, which = np.unique(hashes[missed], return_index=True, return_inverse=True)
            unseen = sorted(
                int(missed[at]) for at, one in zip(first, fresh.tolist(), strict=True) if one not in self._by_hash
            )
            if unseen:
                self._enrol(batch[unseen])
            found = np.array([self._by_hash[one] for one in fresh.tolist()])
            numbers[missed] = found[which]
            own, once = np.unique(slots[missed[first]], return_index=True)
            self._hashes[own], self._numbers[own] = fresh[once], found[once]
        return numbers

    def _enrol(self, rows: pl.DataFrame) -> None:
        groups = []
        for row in rows.select("hash", pl.col(name for name in WHO if name in rows.columns).cast(pl.String)).to_dicts():
            hashed, meter = row.pop("hash"), meter_key(row.get("meter") or "")
            row |= {role: name for role, name in self.listed.get(meter, {}).items() if not row.get(role)}
            self._given |= set(row)
            who = (meter, *(self._key(role, row.get(role)) for role in WHO[1:]))
            if who not in self._meters:
                self.unlisted += bool(self.listed) and meter not in self.listed
                self._meters[who] = len(self._meters)
                groups.append(self._groups.setdefault((who[1], who[2], "" if who[2] else who[3]), len(self._groups)))
            self._by_hash[hashed] = self._meters[who]
        self.group_of = np.concatenate([self.group_of, np.array(groups, np.int64)])

    def _key(self, role: str, name: str | None) -> str:
        if name is None or is_blank(name):
            return ""
        name = self.aliases.get(key(name), name) if role == "district" else name
        self._spellings.setdefault((role, code_key(name)), set()).add(clean(name))
        return code_key(name)

    def meters(self) -> pl.DataFrame:
        """A row for each, with `district`, `type` and perhaps `sector`. The sector serves where no type is given."""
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
        columns.setdefault("district", [WHOLE_TERRITORY] * len(self._meters))
        columns.setdefault("type", columns.get("sector", [ALL_TYPES] * len(self._meters)))
        return pl.DataFrame(columns)

    @property
    def names_meters(self) -> bool:
        return "meter" in self._given

    @property
    def reassigned(self) -> int:
        return len(self._meters) - len({who[0] for who in self._meters}) if self.names_meters else 0
