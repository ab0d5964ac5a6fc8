"""Flags that say where long work is done."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from forewarn.cli.flags import flag
from forewarn.cli.terminal import Terminal
from forewarn.messages import Message, mark

if TYPE_CHECKING:
    from forewarn.parallel import Workers


@dataclass
class WorkerFlags:
    jobs: Annotated[int | None, flag("N", mark("Cores of this machine to use (default: all)."))] = None
    scheduler: Annotated[str | None, flag("ADDRESS", mark("Use a Dask cluster, like tcp://server:8786."))] = None

    @contextmanager
    def working(self, terminal: Terminal, task: Message) -> Iterator["Workers"]:
        from forewarn.parallel import Workers

        with terminal.progress(task) as progress:
            yield Workers(jobs=self.jobs, scheduler=self.scheduler, may_spawn=True, progress=progress)
