"""The workspace's mornings, and the digests of those read lately."""

from datetime import date
from functools import lru_cache
from pathlib import Path
from threading import Lock
from time import monotonic

from forewarn.messages import InputError
from forewarn.web.kept import Stamp, stamp
from forewarn.web.site import room
from forewarn.workspace.digest import FILE_NAME, Digest
from forewarn.workspace.feeds import mornings_in

_opening = Lock()  # when a new morning appears, every reader asks for it at once


@lru_cache(maxsize=1)
def _listed(folder: Path, _: object) -> list[date]:
    return mornings_in(folder)


def all_mornings() -> list[date]:
    """At most a second old."""
    return _listed(room().folder, (int(monotonic()), stamp(room().folder / "results")))


def look_again() -> None:
    _listed.cache_clear()


def digest_path(morning: date) -> Path:
    return room().folder.joinpath("results", morning.isoformat(), FILE_NAME)


@lru_cache(maxsize=8)
def _opened(path: Path, _: Stamp | None) -> Digest | None:
    try:
        return Digest(path)
    except InputError:
        return None


def digest_of(morning: date) -> Digest | None:
    """None if it is missing or damaged, which a refresh mends."""
    path = digest_path(morning)
    version = stamp(path)
    with _opening:
        return _opened(path, version)
