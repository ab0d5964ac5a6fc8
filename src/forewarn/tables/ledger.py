"""The account of one table: where its rows went, and what was assumed."""

from dataclasses import dataclass, field

import polars as pl

from forewarn.messages import Message, Note, join, say, say_count

_ROWS_SHOWN = 5


@dataclass
class Ledger:
    file: Message | str
    said: list[Note] = field(default_factory=list)
    rows_read: int = 0
    _passed_over: list[Message] = field(default_factory=list)

    @property
    def notes(self) -> list[Note]:
        """Rows that were rightly left out share one note, so that the problems stand out."""
        unused = say("{file}: not used: {rows}.", file=self.file, rows=join(*self._passed_over, separator="; "))
        return self.said + [Note(unused)] * bool(self._passed_over)

    def place(self, row: int) -> Message:
        return say("{file}, row {row:d}", file=self.file, row=row)

    def assume(self, message: Message, warning: bool = False) -> None:
        self.said.append(Note(say("{file}: {message}", file=self.file, message=message), warning))

    def warn(self, message: Message) -> None:
        self.said.append(Note(message, warning=True))

    def record(self, rows: pl.Series, reason: Message, warning: bool = False) -> None:
        """Report rows as not used. Only their numbers are given, since their cells may hold personal details."""
        if count := rows.n_unique():
            which = say_count(
                "row {rows} ({reason})", "{n} rows ({reason}): {rows}", count, reason=reason, rows=some_rows(rows)
            )
            if warning:
                self.warn(say("{file}: not used: {rows}.", file=self.file, rows=which))
            else:
                self._passed_over.append(which)

    def set_aside(self, frame: pl.DataFrame, unused: pl.Expr, reason: Message, warning: bool = False) -> pl.DataFrame:
        mask = frame.select(unused.fill_null(False)).to_series()
        if not mask.any():
            return frame
        self.record(frame["row"].filter(mask), reason, warning)
        return frame.filter(~mask)


def some_rows(rows: pl.Series) -> str:
    first = rows.unique().bottom_k(_ROWS_SHOWN + 1).sort().to_list()
    return ", ".join(map(str, first[:_ROWS_SHOWN])) + " etc" * (len(first) > _ROWS_SHOWN)
