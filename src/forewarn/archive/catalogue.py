"""The list of an archive's publications. A change takes effect at the instant when a new list gets its name."""

import json
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import polars as pl

from forewarn.archive.storage import DRAFT, DamageError, checksum, discard, parquet_bytes, put
from forewarn.messages import InputError, say

FORMAT = 1
_NAME = re.compile(r"catalogue-(\d{8})-([0-9a-f]{16})\.json")
_OWN_FILE = re.compile(r"\d{4}-\d\d-\d\d-(rows|order|table)-[0-9a-f]{16}\.parquet")
_ATTEMPTS = 5
Result = TypeVar("Result")


@dataclass(frozen=True)
class Stored:
    path: str  # from the archive's folder, with forward slashes
    sha256: str


@dataclass(frozen=True)
class Publication:
    id: str  # stays the same when the days around it change
    published: date
    source: str
    columns: list[str]
    stamps: dict[str, str]  # columns that hold one date in every row
    rows: int
    added: int
    changed: int
    removed: int
    new_rows: Stored
    order: Stored


@dataclass(frozen=True)
class Withdrawal:
    id: str
    published: date
    source: str
    table: Stored


@dataclass(frozen=True)
class Catalogue:
    folder: Path
    number: int
    key: tuple[str, ...]
    publications: tuple[Publication, ...] = ()  # by date
    withdrawn: tuple[Withdrawal, ...] = ()
    keep: tuple[str, ...] = ()  # if any, the only columns besides the key that `archive add` stores

    def until(self, day: date | None) -> tuple[Publication, ...]:
        return tuple(one for one in self.publications if day is None or one.published <= day)

    def position_on(self, day: date | None) -> int:
        """Of the publication that stood on that day."""
        if not self.publications:
            raise InputError(say("{path} holds no publication. Add one with 'archive add'.", path=str(self.folder)))
        if not self.until(day):
            raise InputError(
                say(
                    "{path} has nothing from {day} or before. Its first publication is of {first}.",
                    path=str(self.folder),
                    day=day,
                    first=self.publications[0].published,
                )
            )
        return len(self.until(day)) - 1

    def files(self) -> list[tuple[date, Stored]]:
        current = [(one.published, file) for one in self.publications for file in (one.new_rows, one.order)]
        return current + [(one.published, one.table) for one in self.withdrawn]


def _lists(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("catalogue-*.json") if _NAME.fullmatch(path.name))


def is_archive(folder: Path) -> bool:
    return bool(_lists(folder)) or any(_OWN_FILE.fullmatch(path.name) for path in folder.glob("changes/*"))


def open_catalogue(folder: Path) -> Catalogue:
    for _ in range(_ATTEMPTS):
        try:
            path = _lists(folder)[-1]
            return _parsed(path, path.read_bytes())
        except (IndexError, OSError):  # a writer may have just put a newer list in its place
            continue
    if is_archive(folder):
        raise DamageError(folder / "catalogue-*.json")
    raise InputError(say("{path} is not an archive. Give the folder that was --to of 'archive add'.", path=str(folder)))


def reading(folder: Path, read: Callable[[Catalogue], Result]) -> Result:
    """Readers take no lock. One whose files a writer has cleared away starts again from the new list."""
    while True:
        catalogue = open_catalogue(folder)
        try:
            return read(catalogue)
        except DamageError:
            if open_catalogue(folder).number == catalogue.number:
                raise


def _parsed(path: Path, content: bytes) -> Catalogue:
    _, number, digits = path.stem.split("-")
    if not checksum(content).startswith(digits):
        raise DamageError(path)
    stored = json.loads(content)
    if stored["format"] != FORMAT:
        raise InputError(
            say("{path} was written by a later version of Forewarn. Upgrade to read it.", path=str(path.parent))
        )

    def fields(entry: dict[str, Any], *files: str) -> dict[str, Any]:
        return entry | {"published": date.fromisoformat(entry["published"])} | {f: Stored(**entry[f]) for f in files}

    return Catalogue(
        path.parent,
        int(number),
        tuple(stored["key"]),
        tuple(Publication(**fields(entry, "new_rows", "order")) for entry in stored["publications"]),
        tuple(Withdrawal(**fields(entry, "table")) for entry in stored["withdrawn"]),
        tuple(stored.get("keep", ())),
    )


def store(folder: Path, published: date, part: str, frame: pl.DataFrame) -> Stored:
    content = parquet_bytes(frame)
    sha256 = checksum(content)
    name = f"{'withdrawn' if part == 'table' else 'changes'}/{published}-{part}-{sha256[:16]}.parquet"
    if not (folder / name).is_file() or (folder / name).read_bytes() != content:
        put(folder / name, content)
    return Stored(name, sha256)


def commit(catalogue: Catalogue) -> Catalogue:
    """The caller holds the lock, and has stored every file that the list names."""
    catalogue = replace(catalogue, number=catalogue.number + 1)
    stored = {name: value for name, value in asdict(catalogue).items() if name not in ("folder", "number")}
    content = json.dumps({"format": FORMAT, **stored}, indent=1, default=str).encode() + b"\n"
    put(catalogue.folder / f"catalogue-{catalogue.number:08d}-{checksum(content)[:16]}.json", content)
    return catalogue


def sweep(folder: Path) -> None:
    """Remove what an interrupted or superseded write left. Files that the archive did not make are left alone."""
    needed = {folder / file.path for _, file in open_catalogue(folder).files()}
    parts = [path for part in ("changes", "withdrawn") for path in folder.glob(f"{part}/*")]
    unlisted = [path for path in parts if _OWN_FILE.fullmatch(path.name) and path not in needed]
    drafts = [path for path in (*folder.iterdir(), *parts) if re.fullmatch("[0-9a-f]{16}" + DRAFT, path.name)]
    for path in (*_lists(folder)[:-1], *unlisted, *drafts):
        discard(path)
