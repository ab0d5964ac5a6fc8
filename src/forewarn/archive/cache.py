"""Work that is kept only to save time. Anything missing or damaged here is worked out again."""

from contextlib import suppress
from pathlib import Path

import polars as pl

from forewarn import __version__
from forewarn.archive.storage import checksum, discard, put


def _path(folder: Path, kind: str, about: str) -> Path:
    # The probe tells apart machines on which one version of polars hashes differently.
    made_by = f"{__version__} {pl.__version__} {pl.Series(['probe']).hash(1)[0]}"
    return folder / "cache" / f"{kind}-{checksum(f'{made_by} {about}'.encode())[:32]}"


def recall(folder: Path, kind: str, about: str) -> pl.DataFrame | None:
    try:
        content = _path(folder, kind, about).read_bytes()
    except OSError:
        return None
    return pl.read_ipc(content[64:]) if checksum(content[64:]).encode() == content[:64] else None


def remember(folder: Path, kind: str, about: str, frame: pl.DataFrame, alone: bool = False) -> None:
    """`alone` keeps no other of its kind, and saves the time of packing it."""
    content = frame.write_ipc(None, compression="uncompressed" if alone else "zstd").getvalue()
    with suppress(OSError):
        if alone:
            for path in (*folder.glob(f"cache/{kind}-*"), *folder.glob("cache/*.draft")):
                discard(path)
        put(_path(folder, kind, about), checksum(content).encode() + content)
