"""Files inside .gz and .zip files."""

import gzip
import zipfile
import zlib
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from tempfile import mkdtemp
from typing import IO

from forewarn.messages import InputError, say
from forewarn.tables import limits

_TABLE_ENDINGS = {".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".jsonl", ".ndjson", ".json", ".gz"}
_DEEPEST = 3
# Real tables pack up to about 100 to 1. Far beyond that, a large file is not a table.
_GREATEST_RATIO = 500
_ALWAYS_ALLOWED_BYTES = 2**27


def first_bytes(path: Path, count: int = 8) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def unpack(path: Path, scratch: Path, member: str | None = None) -> Path:
    """The table inside a packed file, written under `scratch`; any other file is returned as it is."""
    name = path.name
    allowed = min(limits.UNPACKED_BYTES, max(_ALWAYS_ALLOWED_BYTES, _GREATEST_RATIO * path.stat().st_size))
    try:
        for _ in range(_DEEPEST):
            start = first_bytes(path)
            if start.startswith(b"\x1f\x8b"):
                with gzip.open(path) as packed:
                    path = _copy(packed, scratch, name, allowed)
            elif start.startswith(b"PK\x03\x04"):
                with zipfile.ZipFile(path) as archive:
                    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                        _check_size(sum(entry.file_size for entry in archive.infolist()), name, allowed)
                        break
                    entry = _only_table(archive, name, member)
                    _check_size(entry.file_size, name, allowed)
                    with archive.open(entry) as inner:
                        path = _copy(inner, scratch, name, allowed)
            else:
                break
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            say("{file} is damaged, cut short or protected by a password. Export or download it again.", file=name)
        ) from error
    return path


def _only_table(archive: zipfile.ZipFile, name: str, member: str | None) -> zipfile.ZipInfo:
    entries = [
        entry
        for entry in archive.infolist()
        if PurePosixPath(entry.filename).suffix.lower() in _TABLE_ENDINGS
        and not PurePosixPath(entry.filename).name.startswith((".", "~$"))
    ]
    chosen = (
        [entry for entry in entries if PurePosixPath(entry.filename).name == member]
        or [entry for entry in entries if not entry.filename.lower().endswith(".txt")]  # a read-me is no table
        or entries
    )
    if not chosen:
        raise InputError(say("{file} holds no table. Pack a CSV file or a workbook in it.", file=name))
    if len(chosen) > 1:
        found = [PurePosixPath(entry.filename).name for entry in chosen[:10]]
        raise InputError(say("{file} holds several tables: {found}. Choose one with --sheet.", file=name, found=found))
    return chosen[0]


def _copy(source: IO[bytes] | BufferedIOBase, scratch: Path, name: str, allowed: int) -> Path:
    target = Path(mkdtemp(dir=scratch)) / "unpacked"
    with target.open("wb") as file:
        while block := source.read(2**22):
            file.write(block)
            _check_size(file.tell(), name, allowed)
    return target


def _check_size(size: int, name: str, allowed: int) -> None:
    if size > allowed:
        raise InputError(
            say(
                "{file} unpacks to more than {size} MB, the limit for a file of its size. "
                "Export fewer rows or columns, or unpack it yourself.",
                file=name,
                size=allowed // 2**20,
            )
        )
