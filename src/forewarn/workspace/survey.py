"""Working out which of a user's files is which table."""

import re
from collections.abc import Mapping, Sequence
from glob import escape
from pathlib import Path

from forewarn.messages import InputError, Note, say
from forewarn.tables.layout import open_table
from forewarn.tables.names import heading_words
from forewarn.tables.options import SharedOptions, TableOptions
from forewarn.tables.vocabulary import terms
from forewarn.workspace.feeds import KINDS

_NAMED = {
    "places": "barrio neighbourhood neighborhood places lugares colonias",
    "deaths": "death muerte fallecid fallecimiento defuncion deceso",
    "calls": "call llamad hotline",
    "cases": "case caso confirmad",
    "districts": "district distrito partido municipio comuna departamento county counties poblacion population",
}
_NOT_TABLES = (".toml", ".md", ".html", ".pdf", ".docx", ".png", ".jpg", ".log")


def pattern_for(path: Path) -> str:
    """casos_2020-07-15.xlsx stands for casos*, whatever tomorrow's date and ending."""
    stem = path.name.partition(".")[0]
    parts = [part.strip(" _-()") for part in re.split(r"(?:\d[-_. ]?){5,}\d|\(\d+\)", stem)]
    return re.sub(r"\*+", "*", "*".join(escape(part) for part in parts) + "*")


def is_shapes(path: Path) -> bool:
    with path.open("rb") as file:
        return path.suffix.lower() in (".geojson", ".json") and b"FeatureCollection" in file.read(4096)


def survey(files: Sequence[Path], shared: TableOptions) -> tuple[Mapping[str, list[Path]], list[Note]]:
    """By the words in a file's name, or else by its headings."""
    found: dict[str, list[Path]] = {}
    notes = []
    for path in (path for path in files if path.suffix.lower() not in _NOT_TABLES):
        if name := "shapes" if is_shapes(path) else _by_name(path) or _by_headings(path, shared):
            found.setdefault(name, []).append(path)
        else:
            unknown = say(
                "{file} was not recognised. If it is needed, name it with a flag such as --cases.", file=path.name
            )
            notes.append(Note(unknown, warning=True))
    return found, notes


def _by_name(path: Path) -> str | None:
    words = heading_words(re.sub(r"\d+", " ", path.name)).split()
    fits = [name for name, stems in _NAMED.items() if any(word.startswith(tuple(stems.split())) for word in words)]
    counted = [name for name in fits if KINDS[name].count]
    return counted[0] if len(counted) == 1 else fits[0] if fits and not counted else None


def _by_headings(path: Path, shared: TableOptions) -> str | None:
    fits = []
    for name in (name for name in KINDS if name in _NAMED):
        kind = KINDS[name]
        try:
            with open_table(path, kind, None, SharedOptions(shared)) as layout:
                roles = layout.roles
        except InputError:
            continue
        if kind.count:
            words = terms(layout.header[roles[name]]) if name in roles else ()
            fit = "caller" in roles or any(word.startswith(tuple(_NAMED[name].split())) for word in words)
        else:
            fit = set(roles) >= ({"population"} if name == "districts" else {"neighbourhood", "lat", "lon"})
        if fit and bool(kind.count) == _is_dated(layout.header):
            fits.append(name)
    return fits[0] if len(fits) == 1 or fits[:1] == ["districts"] or fits == ["cases", "deaths"] else None


def _is_dated(header: Sequence[str]) -> bool:
    return any(KINDS["calls"].roles[0].rank(heading) is not None for heading in header)
