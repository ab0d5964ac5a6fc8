"""Where a network's hospitals go on its map, over the outlines of the workspace's districts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import polars as pl

from forewarn.messages import InputError
from forewarn.panel import Floats
from forewarn.reports import maps
from forewarn.tables.districts import Listed
from forewarn.tables.ledger import Ledger
from forewarn.tables.matching import Directory
from forewarn.tables.shapes import read_shapes
from forewarn.web.beds.models import Hospital
from forewarn.web.kept import Stamp, configured, stamp
from forewarn.web.situation.mornings import all_mornings, digest_of

_MOST_NAMED, _LONGEST_NAME = 20, 24
_LEAST_SPAN = 0.02  # degrees
Site = tuple[int, str, float, float]


@dataclass(frozen=True)
class NetworkMap:
    drawn: maps.Map  # a pin's `district` is its hospital's number
    radius: float  # of the largest circle


def network_map(hospitals: Sequence[Hospital]) -> NetworkMap | None:
    sites = tuple((one.pk, one.name, *one.position) for one in hospitals if one.position)
    shapes = configured().shapes
    return _drawn(sites, shapes, shapes and stamp(shapes), bool(all_mornings())) if sites else None


@lru_cache(maxsize=32)
def _drawn(sites: tuple[Site, ...], shapes: Path | None, _: Stamp | None, has_districts: bool) -> NetworkMap | None:
    points = np.array([(lon, lat) for _, _, lat, lon in sites])
    narrowing = np.array([max(np.cos(np.radians(points[:, 1].mean())), 0.05), 1])
    span = max(float((np.ptp(points, axis=0) * narrowing).max()), _LEAST_SPAN)
    radius = float(np.clip(130 / np.sqrt(len(sites)), 8, 22))
    points = apart(points * narrowing, 2.9 * radius / maps.SIZE * span) / narrowing
    # The frame is never a thin strip, and leaves room for names.
    half = np.maximum(np.ptp(points, axis=0) * narrowing / 2, 0.3 * span) + 0.08 * span
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    low, high = middle - half / narrowing, middle + half / narrowing
    rings = _outlines(shapes, low, high) if shapes and has_districts else []
    pins = [
        maps.Pin("cluster", lat, lon, _short(name) if len(sites) <= _MOST_NAMED else "", number)
        for (number, name, _, _), (lon, lat) in zip(sites, points.tolist(), strict=True)
    ]
    # The first outline is only the frame's diagonal, which fixes the extent.
    outlines = {0: [np.array([low, high])], **{at: [ring] for at, ring in enumerate(rings, 1)}}
    drawn = maps.draw_map(outlines, np.full((len(outlines), 2), np.nan), np.full(len(outlines), np.nan), pins)
    return NetworkMap(drawn, radius) if drawn else None


def _short(name: str) -> str:
    name = name.removeprefix("Hospital ").removesuffix(" Hospital")
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def apart(points: Floats, gap: float) -> Floats:
    """Hospitals that share a site, or nearly, are pushed apart so that none hides another."""
    turns = 2.4 * np.arange(len(points))
    points = points + 1e-3 * gap * np.column_stack([np.cos(turns), np.sin(turns)])
    for _ in range(60):
        steps = points[:, None] - points
        lengths = np.maximum(np.linalg.norm(steps, axis=2, keepdims=True), 1e-9 * gap)
        push = (steps / lengths * np.maximum(gap - lengths, 0)).sum(axis=1)
        if np.abs(push).max() < 0.01 * gap:
            break
        points = np.asarray(points + push / 2)
    return points


def _outlines(shapes: Path, low: Floats, high: Floats) -> list[Floats]:
    """Cut to the frame. The map does without them if they cannot be read."""
    if not (digest := digest_of(all_mornings()[-1])):
        return []
    districts = digest.table("alarms", "en").select("district", pl.col("^code$"), listed_as="district")
    try:
        found = read_shapes(shapes, Directory(Listed(districts, Ledger(shapes.name)), {}))
    except InputError:
        return []
    cut = (np.clip(ring, low, high) for rings in found.rings.values() for ring in rings)
    return [ring for ring in cut if np.ptp(ring, axis=0).all()]
