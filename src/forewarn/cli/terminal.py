"""Tables go to standard output, and everything else to standard error."""

import json
import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from forewarn.messages import STORED_MESSAGES, Language, Message, Note, join, say, show, stored

if TYPE_CHECKING:
    import polars as pl

Format = Literal["table", "csv", "json"]
_ROWS_SHOWN = 60
_SECONDS_BETWEEN_LINES = 5
_WIDEST_UNWRAPPED = 30
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@dataclass
class Terminal:
    language: Language
    language_is_fixed: bool = False  # by --lang, which settings files do not override

    def tell(self, message: Message) -> None:
        line = json.dumps(stored(message)) if STORED_MESSAGES in os.environ else message.render(self.language)
        print(_CONTROL_CHARACTERS.sub("", line), file=sys.stderr)

    def tell_notes(self, notes: Iterable[Note]) -> None:
        for note in notes:
            self.tell(say("Warning: {message}", message=note.message) if note.warning else note.message)

    def write(self, content: bytes) -> None:
        sys.stdout.flush()
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()

    def show(self, frame: "pl.DataFrame", form: Format) -> None:
        from forewarn.tables.output import csv_bytes, json_bytes

        if form != "table":
            self.write(csv_bytes(frame) if form == "csv" else json_bytes(frame))
            return
        from rich import box
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        long, half = frame.height > _ROWS_SHOWN, _ROWS_SHOWN // 2
        shown = [*frame.head(half).rows(), ("…",) * frame.width, *frame.tail(half).rows()] if long else frame.rows()
        rows = [[self._cell(value) for value in row] for row in shown]
        table, needed = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False), 0
        for at, (name, dtype) in enumerate(frame.schema.items()):
            # Only sentences wrap. A wide table runs past the edge, which is kinder than broken names and numbers.
            width = max([len(name), *(len(row[at]) for row in rows)])
            justify: Literal["left", "right"] = "right" if dtype.is_numeric() else "left"
            table.add_column(Text(name), justify=justify, no_wrap=width <= _WIDEST_UNWRAPPED, overflow="fold")
            needed += min(width, _WIDEST_UNWRAPPED) + 3
        for row in rows:
            table.add_row(*map(Text, row))
        console = Console()
        console.width = max(console.width, needed)
        console.print(table)
        if long:
            self.tell(
                say("{shown} of {n} rows are shown. For all, add --format csv.", shown=_ROWS_SHOWN, n=frame.height)
            )

    def _cell(self, value: object) -> str:
        if value is None:
            return ""
        if isinstance(value, bool):
            value = say("yes") if value else say("no")
        spec = (",.0f" if abs(value) >= 1000 else ".4g") if isinstance(value, float) else ""
        return _CONTROL_CHARACTERS.sub("", show(value, self.language, spec))

    @contextmanager
    def progress(self, task: Message) -> Iterator[Callable[[int, int], None]]:
        """Yields a function to call with the steps done and the steps in all.

        It draws a bar for a person who is watching, and in a scheduler's log only a line for long work.
        """
        if not sys.stderr.isatty():
            yield self._occasional(task)
            return
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), redirect_stdout=False) as bar:
            identifier = bar.add_task(task.render(self.language), total=None)
            yield lambda done, total: bar.update(identifier, completed=done, total=total)

    def _occasional(self, task: Message) -> Callable[[int, int], None]:
        last = time.monotonic()

        def advance(done: int, total: int) -> None:
            nonlocal last
            if time.monotonic() - last > _SECONDS_BETWEEN_LINES:
                last = time.monotonic()
                self.tell(join(task, f"{done / total:.0%}", separator=": "))

        return advance


class Silent(Terminal):
    def tell(self, message: Message) -> None:
        pass

    def write(self, content: bytes) -> None:
        pass
