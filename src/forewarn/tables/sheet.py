"""A grid of cells from any source, before anything is known of its meaning."""

from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

from forewarn.messages import InputError, Message, Note, say
from forewarn.tables import limits

HEAD_ROWS = 300


def column_id(position: int) -> str:
    return f"c{position}"


@dataclass
class Sheet:
    """`cells` has `row`, numbered as the user sees it, and a column c0, c1... for each of the source's columns.

    `head` holds its first rows as clean text; `head[0]` is row `first_row`. Where that is 0, it is the names of a
    frame's columns.
    """

    name: Message | str
    head: list[list[str]]
    cells: pl.LazyFrame
    first_row: int = 1
    title: str = ""
    notes: list[Note] = field(default_factory=list)
    widths: list[int] | None = None  # cells in each row of `head`, where a stray separator can shift them
    reread: Callable[[], pl.LazyFrame] | None = None  # a slower, more forgiving way to the same cells
    typed: pl.LazyFrame | None = None  # the same cells with their times and decimals, if the source stores types

    def collect(self, query: Callable[[pl.LazyFrame], pl.LazyFrame]) -> pl.DataFrame:
        try:
            frame = query(self.cells.head(limits.ROWS + 2)).collect(engine="streaming")
        except pl.exceptions.ComputeError as error:
            if self.reread is None:
                raise damaged(self.name) from error
            self.cells, self.reread = self.reread(), None
            return self.collect(query)
        if frame.height > limits.ROWS:
            raise InputError(
                say(
                    "{file} has more than {limit} rows, the limit. Export a shorter period, or counts per day.",
                    file=self.name,
                    limit=limits.ROWS,
                )
            )
        return frame


def damaged(name: Message | str) -> InputError:
    return InputError(
        say(
            "{file} is not a table that can be read: it may be damaged, protected by a password or of another kind. "
            "Save it again as CSV or .xlsx.",
            file=name,
        )
    )


def check_width(columns: int, name: Message | str) -> None:
    if columns > limits.COLUMNS:
        raise InputError(
            say(
                "{file} has more than {limit} columns, the limit. Export it with a row for each day and district.",
                file=name,
                limit=limits.COLUMNS,
            )
        )


def unambiguous_decimals(text: pl.Expr) -> pl.Expr:
    """For numbers that a program stored as such: a fourth decimal keeps 1.234 from being read as thousands."""
    return text.str.replace(r"^(-?\d{1,3}\.\d{3})$", "${1}0").str.replace(r"\.0$", "")
