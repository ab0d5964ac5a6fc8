"""A file sent by a browser, on disk under a name that its reader can use."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.core.files.uploadedfile import UploadedFile


def safe_name(file: "UploadedFile[Any]") -> str:
    """One that any system can store, with its date and its ending."""
    name = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", file.name or "").strip(" .")
    while len(name.encode()) > 200:
        name = name[1:]
    return "_" + name if not name or re.match(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name, re.IGNORECASE) else name


def store(file: "UploadedFile[Any]", path: Path) -> None:
    with path.open("wb") as target:
        target.writelines(file.chunks())


@contextmanager
def briefly(file: "UploadedFile[Any]") -> Iterator[Path]:
    with TemporaryDirectory(prefix="forewarn-", ignore_cleanup_errors=True) as folder:
        store(file, path := Path(folder, safe_name(file)))
        yield path
