"""Files that appear whole or not at all, and are never changed afterwards."""

import hashlib
import io
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl
from filelock import FileLock, Timeout

from forewarn.messages import InputError, say

LOCK_SECONDS = 600.0
DRAFT = ".draft"


class DamageError(InputError):
    """A stored file is missing or is not what was written."""

    def __init__(self, path: Path) -> None:
        super().__init__(
            say(
                "{path} is missing or damaged. Restore the archive's folder from a backup; "
                "'forewarn archive verify' lists what is affected.",
                path=str(path),
            )
        )


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def parquet_bytes(frame: pl.DataFrame) -> bytes:
    content = io.BytesIO()
    frame.write_parquet(content, compression="zstd", statistics=False)
    return content.getvalue()


def put(path: Path, content: bytes) -> None:
    """Write a file under a draft's name, and give it its own only when it is safely on the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(secrets.token_hex(8) + DRAFT)
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        discard(draft)
    with suppress(OSError):  # Windows cannot open a folder, and needs no such step
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def discard(path: Path) -> None:
    """On Windows a file that is being read cannot be removed. The next writer tries again."""
    with suppress(OSError):
        path.unlink()


def checked(path: Path, sha256: str) -> bytes:
    """Read whole, so that nothing is held open."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise DamageError(path) from error
    if checksum(content) != sha256:
        raise DamageError(path)
    return content


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """One writer at a time. The system releases the lock of a process that dies."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock", timeout=LOCK_SECONDS):
            yield
    except Timeout:
        raise InputError(
            say("Another Forewarn is still writing to {path}. Run this again when it has ended.", path=str(folder))
        ) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            say(
                "{path} cannot be written ({reason}). Free some space, check that you may write there, and run this "
                "again. What was stored before is unchanged.",
                path=str(folder),
                reason=error.strerror or str(error),
            )
        ) from error
