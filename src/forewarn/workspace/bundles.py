"""A zip of JSON, arrays and tables, in which results wait for the situation room."""

import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile, ZipInfo
from zlib import error as inflate_error

import numpy as np
import polars as pl

from forewarn.archive.storage import parquet_bytes
from forewarn.messages import InputError, say

FORMAT = 1


def bundle_bytes(about: Mapping[str, object], members: Mapping[str, str | np.ndarray | pl.DataFrame]) -> bytes:
    """Text is JSON. The same members give the same bytes."""
    content = io.BytesIO()
    with ZipFile(content, "w") as file:
        for name, member in {"about": json.dumps({"format": FORMAT, **about}, default=str), **members}.items():
            if isinstance(member, pl.DataFrame):
                file.writestr(ZipInfo(f"{name}.parquet"), parquet_bytes(member))
            elif isinstance(member, str):
                file.writestr(ZipInfo(f"{name}.json"), member, ZIP_DEFLATED, 1)
            else:
                np.save(array := io.BytesIO(), member, allow_pickle=False)
                file.writestr(ZipInfo(f"{name}.npy"), array.getvalue(), ZIP_DEFLATED, 1)
    return content.getvalue()


class Bundle:
    """Held in memory, so that its file can be replaced meanwhile, also on Windows."""

    def __init__(self, path: Path) -> None:
        try:
            self._file = ZipFile(io.BytesIO(path.read_bytes()))
            if self._file.testzip():
                raise BadZipFile
            self.about: dict[str, Any] = self.json("about")
        except (OSError, BadZipFile, KeyError, ValueError, inflate_error) as error:
            raise InputError(say("{path} is missing or damaged. Run 'forewarn refresh'.", path=path.name)) from error
        if self.about["format"] != FORMAT:
            raise InputError(
                say("{path} was written by a later version of Forewarn. Upgrade to read it.", path=path.name)
            )

    def text(self, name: str) -> str:
        return self._file.read(f"{name}.json").decode()

    def json(self, name: str) -> Any:
        return json.loads(self.text(name))

    def names(self, folder: str) -> list[str]:
        inside = (name for name in self._file.namelist() if name.startswith(f"{folder}/"))
        return [name.removeprefix(f"{folder}/").rpartition(".")[0] for name in inside]

    def arrays(self, folder: str) -> dict[str, Any]:
        return {name: np.load(io.BytesIO(self._file.read(f"{folder}/{name}.npy"))) for name in self.names(folder)}

    def table(self, name: str) -> pl.DataFrame:
        return pl.read_parquet(self._file.read(f"{name}.parquet"))
