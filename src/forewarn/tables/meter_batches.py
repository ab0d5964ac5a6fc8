"""Readings in batches, so that a table of any length fits in memory."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from forewarn.messages import InputError, Message, say, say_count
from forewarn.tables import cells
from forewarn.tables.layout import Layout
from forewarn.tables.ledger import Ledger, some_rows
from forewarn.tables.meter_layout import WHO, Arrangement
from forewarn.tables.names import is_total, key
from forewarn.tables.numbers import read_numbers
from forewarn.tables.sheet import column_id

_BATCH_CELLS = 250_000
_GROUPED = r"^\s*[-+]?[1-9]\d{0,2}[.,]\d{3}\s*$"
_REASONS = {"time": say("no time"), "use": say("no reading"), "negative": say("a negative reading")}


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
        for batch in self._selected().collect_batches(chunk_size=size, engine="streaming"):
            for position, values in self.layout.where.items():
                batch = batch.filter(cells.is_one_of(batch[f"where {position}"], values))
            wanted |= batch.height > 0
            batch = self._measured(self._long(cells.refuse_spills(self._timed(batch), self.ledger)))
            if batch.height:
                yield batch
        if not wanted:
            raise InputError(say("{file} has no row that --where keeps. Check its values.", file=self.ledger.file))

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
        columns |= {column_id(at): pl.col(column_id(at)) for at in self.shape.columns}
        columns |= {"temperature": pl.col(column_id(roles["temperature"]))} if "temperature" in roles else {}
        if sheet.widths:
            columns["spill"] = cells.text_of(sheet.widths[self.layout.header_at]).str.strip_chars().str.len_bytes() > 0
        if sheet.typed is None:
            columns["first"] = cells.text_of(min(roles.values()))
        identity = pl.struct(**who).hash() if who else pl.lit(0, pl.UInt64)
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
        furniture = pl.all_horizontal(pl.col(map(column_id, self.shape.columns)).is_null())
        if "first" in batch.columns:
            heading = key(self.layout.header[min(self.layout.roles.values())])
            furniture |= pl.lit(cells.matches(batch["first"], lambda text: is_total(text) or key(text) == heading))
        batch = batch.filter(~(furniture & pl.col("minutes").is_null()))
        return self._drop(batch, batch["minutes"].is_null(), "time")

    def _long(self, batch: pl.DataFrame) -> pl.DataFrame:
        names = list(map(column_id, self.shape.columns))
        if self.shape.hours is None and self.shape.places is None:
            return batch.rename({names[0]: "use"})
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
        batch = batch.with_columns(
            self._numbers(batch, name) for name in ("use", "temperature") if name in batch.columns
        )
        batch = self._drop(batch, ~batch["use"].is_finite().fill_null(False), "use")
        return self._drop(batch, batch["use"] < 0, "negative")

    def _numbers(self, batch: pl.DataFrame, column: str) -> pl.Series:
        """polars converts the plain ones. Those with separators, or no numbers, go to the careful reader."""
        if batch[column].dtype.is_numeric():
            return batch[column].cast(pl.Float64)
        text = batch[column].cast(pl.String)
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
            with_proofs = [*texts, *self._marks.values()]
            return read_numbers(with_proofs, self.layout.options.decimal, "measure", place)[: len(texts)]

        return plain.scatter(odd.arg_true(), cells.convert(text.filter(odd), carefully, pl.Float64))
