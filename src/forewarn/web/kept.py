"""The workspace's settings, read again only when their file has changed."""

from functools import lru_cache
from pathlib import Path

from forewarn.configuration import FILE_NAME, Settings, read_settings
from forewarn.messages import InputError
from forewarn.web.site import room
from forewarn.workspace.feeds import Workspace, workspace_of

Stamp = tuple[int, int, int]


def stamp(path: Path) -> Stamp | None:
    """Changes when the file does."""
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_mtime_ns, found.st_size, found.st_ino


@lru_cache(maxsize=1)
def _read(path: Path, _: Stamp | None) -> Settings:
    try:
        return read_settings(path)
    except (InputError, OSError):
        return Settings()


def configured() -> Settings:
    """For showing pages, which a slip in forewarn.toml must not bring down."""
    path = room().folder / FILE_NAME
    return _read(path, stamp(path))


def workspace() -> tuple[Workspace, Settings]:
    """For work that depends on the settings. A slip in them raises InputError."""
    settings = read_settings(room().folder / FILE_NAME)
    return workspace_of(room().folder, settings), settings
