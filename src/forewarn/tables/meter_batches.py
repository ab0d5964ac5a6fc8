"""Readings in batches, so that a table of any length fits in memory."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, reduce

import polars as pl

from forewarn.messages import InputError, Message, say, say_count
from forewarn.tables import cells
from forewarn.tables.layout import Layout
from forewarn.tables.ledger import Ledger, some_rows
from forewarn.tables.meter_layout import WHO, Arrangement
from forewarn.tables.names import is_total, key
from forewarn.tables.numbers import is_number, read_numbers
from forewarn.tables.sheet import column_id

_BATCH_CELLS = 250_000
_LARGEST = 1e30  # beyond it, a number stands for a missing value
_MIXER = 0x9E3779B97F4A7C15
_GROUPED = r"^\s*[-+]?[1-9]\d{0,2}[.,]\d{3}\s*$"
_REASONS = {
    "time": say("no time"),
    "meter": say("no meter"),
    "use": say("no reading"),
    "negative": say("a negative reading"),
}


@dataclass
class Batches:
    """Each has `minutes`, `use`, those of WHO that the table gives, their `hash`, and perhaps `temperature`."""

    table: pl.LazyFrame
    layout: Layout
    shape: Arrangement
    minutes: pl.Expr
    ledger: Ledger
    _dropped: Counter[str] = field(default_factory=Counter)
    _examples: dict[str, str] = field(default_factory=dict)
    _marks: dict[str, str] = field(default_factory=dict)  # for each decimal mark, a number that proves it

    def __iter__(self) -> Iterator[pl.DataFrame]:
        size, wanted = max(_BATCH_CELLS // len(self.shape.columns), 1000), not self.layout.where
        # Every step leaves a sound batch as it is, since even renaming a column would copy them all.
        batches = self._selected().collect_batches(chunk_size=None if self._is_long else size, engine="streaming")
        for batch in batches:
            for position, values in self.layout.where.items():
                batch = batch.filter(cells.is_one_of(batch[f"where {position}"], values))
            wanted |= batch.height > 0
            batch = self._timed(batch)
            if "meter" in batch.columns and batch["meter"].has_nulls():
                batch = self._drop(batch, batch["meter"].is_null(), "meter")
            batch = cells.refuse_spills(batch, self.ledger) if "spill" in batch.columns else batch
            batch = self._measured(batch if self._is_long else self._unpivoted(batch))
            if batch.height:
                yield batch
        if not wanted:
            raise InputError(say("{file} has no row that --where keeps. Check its values.", file=self.ledger.file))

    @property
    def _is_long(self) -> bool:
        return self.shape.hours is None and self.shape.places is None

    @property
    def _uses(self) -> list[str]:
        return ["use"] if self._is_long else list(map(column_id, self.shape.columns))

    def report(self) -> None:
        for reason, count in self._dropped.items():
            self.ledger.assume(
                say_count(
                    "{n} reading was dropped ({reason}): row {rows}.",
                    "{n} readings were dropped ({reason}): rows {rows}.",
                    count,
                    reason=_REASONS[reason],
                    rows=self._examples[reason],
                ),
                warning=True,
            )

    def _selected(self) -> pl.LazyFrame:
        roles, sheet = self.layout.roles, self.layout.sheet
        who = {role: pl.col(column_id(roles[role])) for role in WHO if role in roles}
        columns = {**who, **{f"where {at}": pl.col(column_id(at)) for at in self.layout.where}}
        numbers = dict(zip(self._uses, self.shape.columns, strict=True))
        numbers |= {"temperature": roles["temperature"]} if "temperature" in roles else {}
        for name, at in numbers.items():
            is_typed = self.table.collect_schema()[column_id(at)].is_numeric()
            columns[name] = pl.col(column_id(at)).cast(pl.Float64 if is_typed else pl.String)
        if sheet.widths:
            columns["spill"] = cells.text_of(sheet.widths[self.layout.header_at]).str.strip_chars().str.len_bytes() > 0
        if sheet.typed is None:
            columns["first"] = cells.text_of(min(roles.values()))
        # Half the work of hashing a struct of them.
        hashes = [column.hash() for column in who.values()] or [pl.lit(0, pl.UInt64)]
        identity = reduce(lambda mixed, own: mixed * pl.lit(_MIXER, pl.UInt64) + own, hashes)
        return self.table.select("row", minutes=self.minutes, hash=identity, **columns)

    def _drop(self, batch: pl.DataFrame, unused: pl.Series, reason: str) -> pl.DataFrame:
        if not unused.any():
            return batch
        self._dropped[reason] += int(unused.sum())
        self._examples.setdefault(reason, some_rows(batch["row"].filter(unused)))
        return batch.filter(~unused)

    def _timed(self, batch: pl.DataFrame) -> pl.DataFrame:
        if not batch["minutes"].has_nulls():
            return batch
        furniture = pl.all_horizontal(pl.col(self._uses).is_null())
        if "first" in batch.columns:
            heading = key(self.layout.header[min(self.layout.roles.values())])
            furniture |= pl.lit(cells.matches(batch["first"], lambda text: is_total(text) or key(text) == heading))
        batch = batch.filter(~(furniture & pl.col("minutes").is_null()))
        return self._drop(batch, batch["minutes"].is_null(), "time")

    def _unpivoted(self, batch: pl.DataFrame) -> pl.DataFrame:
        names = self._uses
        others = [name for name in batch.columns if name not in names]
        batch = batch.with_columns(self._numbers(batch, name) for name in names)
        long = batch.unpivot(names, index=others, variable_name="column", value_name="use")
        if self.shape.places:
            district = pl.col("column").replace_strict(names, self.shape.places)
            return long.with_columns(district=district, hash=pl.col("column").hash())
        long = long.with_columns(pl.col("minutes") + pl.col("column").replace_strict(names, self.shape.hours))
        # A 25th column is filled on one day a year.
        return long.filter(pl.col("use").is_not_null() | (pl.col("column") != names[-1])) if len(names) == 25 else long

    def _measured(self, batch: pl.DataFrame) -> pl.DataFrame:
        if unread := [name for name in ("use", "temperature") if batch.schema.get(name, pl.Float64) != pl.Float64]:
            batch = batch.with_columns(self._numbers(batch, name) for name in unread)
        use = batch["use"].to_numpy()
        if use.size and use.min() >= 0 and use.max() < _LARGEST:
            return batch
        batch = self._drop(batch, pl.Series(~(abs(use) < _LARGEST)), "use")
        return self._drop(batch, batch["use"] < 0, "negative")

    def _numbers(self, batch: pl.DataFrame, column: str) -> pl.Series:
        """polars converts the plain ones. Those with separators, or no numbers, go to the careful reader."""
        text = batch[column]
        if text.dtype == pl.Float64:
            return text
        plain = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        doubtful, read = text.str.contains(_GROUPED), plain.is_finite().fill_null(False)
        given = {"point": ".", "comma": ",", None: None}[self.layout.options.decimal]
        for mark in {".", ","} - set(self._marks):
            proofs = text.filter(read & ~doubtful & text.str.contains(mark, literal=True))
            self._marks |= {mark: proofs[0]} if proofs.len() else {}
        if settled := given or (next(iter(self._marks)) if len(self._marks) == 1 else None):
            doubtful &= ~text.str.contains(settled, literal=True)
        odd = (doubtful | ~read).fill_null(False) & text.is_not_null()
        if not odd.any():
            return plain

        def place(cell: str) -> Message:
            return self.ledger.place(batch["row"].filter(text == cell)[0])

        def carefully(texts: list[str]) -> list[float | None]:
            with_proofs = [*texts, *self._marks.values(), *(self._proofs if doubtful.any() and not settled else ())]
            return read_numbers(with_proofs, self.layout.options.decimal, "measure", place)[: len(texts)]

        return plain.scatter(odd.arg_true(), cells.convert(text.filter(odd), carefully, pl.Float64))

    @cached_property
    def _proofs(self) -> list[str]:
        """Numbers from anywhere in the table that show the decimal mark, for a batch that has none of its own."""
        found: list[str] = []
        for column in map(column_id, self.shape.columns):
            text = pl.col(column).cast(pl.String)
            telling = text.str.contains(r"^[-+\s\d.,]*[.,]\d+\s*$") & ~text.str.contains(_GROUPED)
            found.extend(self.table.filter(telling).select(text).head(20).collect(engine="streaming")[column])
        return list(filter(is_number, found))
