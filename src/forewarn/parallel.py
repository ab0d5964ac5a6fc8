"""Independent tasks on this machine's cores or on a Dask cluster. The results are the same, and in order."""

import os
import pickle
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import lru_cache, partial
from importlib import metadata
from multiprocessing import get_context
from typing import Any, TypeVar

from forewarn import extras
from forewarn.messages import InputError, say

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[int, int], None]

WORTH_SPAWNING = 6.0  # seconds of work left; a new process takes a second or two to import its libraries
PATIENCE = 30.0  # seconds without a scheduler, or without a worker
_MOST_PROCESSES = 61  # Windows allows no more


@dataclass(frozen=True, kw_only=True)
class Workers:
    jobs: int | None = None  # cores of this machine; None for all
    scheduler: str | None = None  # the address of a Dask scheduler, to use instead
    # New processes import the main script again, which is safe only if it was written for that.
    may_spawn: bool = False
    progress: Progress | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.jobs is not None and not (isinstance(self.jobs, int) and self.jobs >= 1):
            raise InputError(say("--jobs must be 1 or more."))
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError(say("--scheduler is empty. Give an address like tcp://server:8786, or leave it out."))
        if self.jobs and self.scheduler:
            raise InputError(say("Give either --jobs or --scheduler."))

    def map(
        self, task: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], threads: bool = False
    ) -> list[Result]:
        """`task` must be importable, and may be run twice. `threads` says that it mostly runs outside Python's lock."""
        cores = min(self.jobs or _cores(), len(items))
        results: Iterator[Result]
        if self.scheduler:
            results = _on_cluster(self.scheduler.strip(), task, shared, items)
        elif cores > 1 and threads:
            results = _on_threads(cores, task, shared, items)
        elif cores > 1 and self.may_spawn:
            results = _on_processes(cores, task, shared, items)
        else:
            results = (task(shared, item) for item in items)
        done = []
        for result in results:
            done.append(result)
            if self.progress:
                self.progress(len(done), len(items))
        return done


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _cancelling(pool: Executor) -> Iterator[Executor]:
    """After an error or Ctrl-C, the tasks not yet begun are dropped."""
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _on_threads(cores: int, task: Callable[..., Result], shared: Any, items: Sequence[Any]) -> Iterator[Result]:
    with _cancelling(ThreadPoolExecutor(cores)) as pool:
        yield from pool.map(partial(task, shared), items)


def _on_processes(cores: int, task: Callable[..., Result], shared: Any, items: Sequence[Any]) -> Iterator[Result]:
    """Begins alone, and starts processes once the work proves long. If one dies, the rest is finished alone."""
    done, left = 0, 0.0
    while done < len(items) and (done < 2 or left < WORTH_SPAWNING):  # the first task also pays for imports
        began = time.perf_counter()
        yield task(shared, items[done])
        done += 1
        left = (time.perf_counter() - began) * (len(items) - done)
    if len(items) - done > 1:
        try:
            # Spawned on every system: Windows has nothing else, and polars does not survive a fork.
            count = min(cores, len(items) - done, _MOST_PROCESSES)
            with _cancelling(ProcessPoolExecutor(count, get_context("spawn"))) as pool:
                for result in pool.map(partial(_unpacked_task, pickle.dumps((task, shared))), items[done:]):
                    yield result
                    done += 1
        except (BrokenExecutor, OSError):
            pass
    yield from (task(shared, item) for item in items[done:])


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Any:
    return pickle.loads(packed)


def _unpacked_task(packed: bytes, item: Any) -> Any:
    task, shared = _unpacked(packed)
    return task(shared, item)


def _versions() -> str:
    return ", ".join(f"{name} {metadata.version(name)}" for name in ("forewarn", "numpy"))


def _cluster_task(versions: str, packed: bytes, item: bytes) -> Any:
    if versions != _versions():
        raise InputError(
            say(
                "A worker has {theirs}, and this machine {ours}, so their results could differ. Install the same.",
                theirs=_versions(),
                ours=versions,
            )
        )
    return _unpacked_task(packed, pickle.loads(item))


def _on_cluster(address: str, task: Callable[..., Result], shared: Any, items: Sequence[Any]) -> Iterator[Result]:
    extras.require("cluster")
    import distributed

    dask: Any = distributed
    with ExitStack() as stack:
        try:
            client = stack.enter_context(dask.Client(address, timeout=PATIENCE / 3, set_as_default=False))
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                say(
                    "No Dask scheduler answers at {address}. Check that it is running, and write its address like "
                    "tcp://server:8786. Without --scheduler, this machine does the work.",
                    address=address,
                )
            ) from error
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # A task, not scattered data: the scheduler can then make it again when the worker that held it dies.
            packed = client.submit(bytes, pickle.dumps((task, shared)), pure=False)
        futures = client.map(partial(_cluster_task, _versions()), [packed] * len(items), [*map(pickle.dumps, items)])
        try:
            for future in futures:
                yield _awaited(client, future, address)
        except (dask.KilledWorker, dask.client.FutureCancelledError, dask.client.ClosedClientError, OSError) as error:
            raise InputError(
                say(
                    "The cluster at {address} stopped before the work was done. Check its logs, and that every "
                    "machine has Forewarn and enough memory. Then run this again.",
                    address=address,
                )
            ) from error


def _awaited(client: Any, future: Any, address: str) -> Any:
    last_seen = time.monotonic()
    while True:
        try:
            return future.result(timeout=min(PATIENCE, 2))
        except TimeoutError:
            if client.status == "running" and client.nthreads():
                last_seen = time.monotonic()
        if time.monotonic() - last_seen >= PATIENCE:
            raise InputError(
                say(
                    "The scheduler at {address} has no workers. Start some with: dask worker {address}",
                    address=address,
                )
            )
