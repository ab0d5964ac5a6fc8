"""District outlines from GeoJSON."""

import json
import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from forewarn.messages import InputError, Note, say, say_count
from forewarn.panel import Floats
from forewarn.tables.matching import Directory
from forewarn.tables.sources import existing_file


@dataclass(frozen=True)
class Shapes:
    rings: dict[int, list[Floats]]  # by the district's position: closed rings of (lon, lat)
    notes: list[Note]


def read_outlines(source: str | os.PathLike[str]) -> tuple[str, list[dict[str, Any]], list[list[Floats]]]:
    """The file's name, and each feature's properties and rings. Its id is the property without a name."""
    path = existing_file(source)
    try:
        features = [feature for feature in _load(path.read_bytes())["features"] if feature.get("geometry")]
        labels = [{"": feature.get("id"), **(feature.get("properties") or {})} for feature in features]
        outlines = [_rings(feature["geometry"]) for feature in features]
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise InputError(
            say("{file} is not a GeoJSON collection of outlines. Export the map as GeoJSON.", file=path.name)
        ) from error
    if any(not (np.abs(ring) <= (361, 90)).all() for rings in outlines for ring in rings):
        raise InputError(
            say("{file} is not in degrees of longitude and latitude. Export it as WGS 84 (EPSG:4326).", file=path.name)
        )
    return path.name, labels, outlines


def read_shapes(source: str | os.PathLike[str], directory: Directory) -> Shapes:
    """Whichever property names the most districts, by name or by code, ties the shapes to them."""
    file, labels, outlines = read_outlines(source)
    properties = dict.fromkeys(name for label in labels for name in label)
    matches = [[directory.find(str(label.get(name))) for label in labels] for name in properties]
    rings: dict[int, list[Floats]] = {}
    for district, outline in zip(
        max(matches, key=lambda found: len({*found} - {None}), default=[]), outlines, strict=True
    ):
        if district is not None and outline:
            rings.setdefault(district, []).extend(outline)
    if not rings:
        raise InputError(
            say(
                "No outline in {file} has the name or code of a district in {districts}. Add one as a property.",
                file=file,
                districts=directory.file,
            )
        )
    absent = [name for at, name in enumerate(directory.names) if at not in rings]
    note = say_count(
        "{file} has no outline for {n} district: {names}.",
        "{file} has no outline for {n} districts: {names}.",
        len(absent),
        file=file,
        names=absent[:10],
    )
    return Shapes(rings, [Note(note, warning=True)] if absent else [])


def _load(content: bytes) -> Any:
    try:
        return json.loads(content)
    except UnicodeDecodeError:
        return json.loads(content.decode("cp1252"))


def _rings(geometry: dict[str, Any]) -> list[Floats]:
    if geometry["type"] == "GeometryCollection":
        return [ring for part in geometry["geometries"] for ring in _rings(part)]
    polygons = {"Polygon": [geometry["coordinates"]], "MultiPolygon": geometry["coordinates"]}.get(geometry["type"], [])
    return [np.array(ring, dtype=float)[:, [0, 1]] for polygon in polygons for ring in polygon if len(ring) > 2]
