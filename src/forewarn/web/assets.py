"""The scripts and styles that pages load, under an address that changes with their content."""

import gzip
import hashlib
import shutil
from functools import cache
from pathlib import Path

from forewarn import reports
from forewarn.reports.pages import plotly_file


@cache
def _files() -> dict[str, bytes]:
    here = Path(__file__).parent
    paths = [plotly_file(), *Path(reports.__file__).parent.glob("static/*"), *here.glob("**/static/*")]
    return {path.name: path.read_bytes() for path in sorted(paths)}


@cache
def prefix() -> str:
    return f"/static/{hashlib.sha256(b''.join(_files().values())).hexdigest()[:12]}/"


def collect(folder: Path) -> None:
    """With compressed copies, since plotly's script is some megabytes and phones are slow."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in _files().items():
        (folder / name).write_bytes(content)
        (folder / f"{name}.gz").write_bytes(gzip.compress(content, 6))
