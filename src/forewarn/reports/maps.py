"""A map drawn from the user's own outlines or coordinates, with no tiles to fetch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from forewarn.panel import Floats

SIZE = 560.0
_MARGIN = 26.0
_KM_PER_DEGREE = 111.2
_SHADES = 5
_LETTER_WIDTH, _LINE_HEIGHT = 9.6, 20.0
_DIRECTIONS = ((1, 0), (-1, 0), (0, -1), (0, 1), (0.8, -0.8), (-0.8, -0.8), (0.8, 0.8), (-0.8, 0.8))


@dataclass(frozen=True)
class Area:
    district: int
    path: str
    shade: int | None


@dataclass(frozen=True)
class Pin:
    """A marked district, or with a radius a cluster."""

    kind: str
    lat: float
    lon: float
    name: str
    district: int | None = None
    number: int | None = None
    radius_km: float = 0.0


@dataclass(frozen=True)
class Label:
    """The middle of a name, and where the line from its pin meets it."""

    x: float
    y: float
    edge_x: float
    edge_y: float


@dataclass(frozen=True)
class PlacedPin:
    pin: Pin
    x: float
    y: float
    radius: float
    label: Label | None  # where there is room


@dataclass(frozen=True)
class Map:
    width: float
    height: float
    areas: list[Area]
    pins: list[PlacedPin]
    breaks: list[float]  # between the shades
    outlined: bool


def ring_centres(rings: Mapping[int, list[Floats]], districts: int) -> Floats:
    """District x (lat, lon): the middle of each district's widest ring."""
    centres = np.full((districts, 2), np.nan)
    for district, own in rings.items():
        widest = max(own, key=lambda ring: float(np.ptp(ring, axis=0).prod()))
        centres[district] = (widest.min(axis=0) + widest.max(axis=0))[::-1] / 2
    return centres


def draw_map(rings: Mapping[int, list[Floats]], centres: Floats, rates: Floats, pins: Sequence[Pin]) -> Map | None:
    """Districts without an outline are dots. `pins` come most important first, and get labels in that order."""
    pins = [pin for pin in pins if not np.isnan(pin.lat + pin.lon)]
    located = np.flatnonzero(~np.isnan(centres).any(axis=1))
    extent = np.vstack(
        [
            centres[located, ::-1],
            *(ring for own in rings.values() for ring in own),
            *([pin.lon, pin.lat] for pin in pins),
        ]
    )
    if len(extent) < 2:
        return None
    corner = np.array([extent[:, 0].min(), extent[:, 1].max()])
    stretch = np.array([np.cos(np.radians(extent[:, 1].mean())), -1])
    span = np.ptp(extent, axis=0) * np.abs(stretch)
    scale = (SIZE - 2 * _MARGIN) / max(span.max(), 1e-3)
    height = float(span[1] * scale + 2 * _MARGIN)

    def project(points: Floats) -> Floats:
        return np.asarray((points - corner) * stretch * scale + [(SIZE - span[0] * scale) / 2, _MARGIN])

    breaks, shades = shaded(rates)
    dot = float(np.clip(90 / np.sqrt(len(centres)), 2, 14))
    areas = [
        Area(
            district,
            "".join(_path(project(ring)) for ring in rings.get(district, ()))
            or _circle(project(centres[district, ::-1]), dot),
            shades[district],
        )
        for district in sorted({*rings, *located.tolist()})
    ]
    points = project(np.array([[pin.lon, pin.lat] for pin in pins]).reshape(-1, 2))
    radii = [max(pin.radius_km / _KM_PER_DEGREE * scale, 21) if pin.kind == "cluster" else 13 for pin in pins]
    return Map(SIZE, height, areas, _label(pins, points, radii, height), breaks, bool(rings))


def shaded(rates: Floats) -> tuple[list[float], list[int | None]]:
    """The breaks between shades, and each district's shade."""
    breaks = _breaks(rates)
    shades = np.searchsorted(breaks, rates, side="right").tolist()
    return breaks, [None if unknown else shade for unknown, shade in zip(np.isnan(rates), shades, strict=True)]


def _breaks(rates: Floats) -> list[float]:
    """Round numbers, with the top shade kept for the few highest."""
    known = rates[rates > 0]
    if not known.size:
        return []
    cuts = np.quantile(known, [0.25, 0.5, 0.75, 0.93][: _SHADES - 1])
    return sorted({float(f"{cut:.2g}") for cut in cuts})


def _path(points: Floats) -> str:
    """Points closer than the eye can tell are dropped, which keeps detailed outlines small."""
    grid = np.round(points * 2).astype(int)
    steps = np.diff(grid, axis=0)
    steps = steps[steps.any(axis=1)] / 2
    return (
        f"M{grid[0, 0] / 2:g} {grid[0, 1] / 2:g}l"
        + " ".join(f"{step:g}" for step in steps.ravel().tolist() or (0, 0))
        + "z"
    )


def _circle(centre: Floats, radius: float) -> str:
    arc = f"a{radius:.1f} {radius:.1f} 0 1 0 "
    return f"M{centre[0] - radius:.1f} {centre[1]:.1f}{arc}{2 * radius:.1f} 0{arc}{-2 * radius:.1f} 0z"


def _label(pins: Sequence[Pin], points: Floats, radii: Sequence[float], height: float) -> list[PlacedPin]:
    """Each name goes in the nearest free spot around its pin."""
    # Boxes as (x, y, half width, half height). A wide cluster's circle leaves room for names inside it.
    taken = [(x, y, min(radius, 16), min(radius, 16)) for (x, y), radius in zip(points, radii, strict=True)]
    placed: list[PlacedPin] = []
    tall = _LINE_HEIGHT / 2
    for pin, (x, y), radius in zip(pins, points.round(1).tolist(), radii, strict=True):
        wide = len(pin.name) * _LETTER_WIDTH / 2
        spots = (
            (x + across * (reach + wide), y + down * (reach + tall))
            for reach in np.arange(radius + 4, radius + 130, 16).tolist()
            for across, down in _DIRECTIONS
        )
        free = (
            (left, top)
            for left, top in spots
            if pin.name
            and wide <= left <= SIZE - wide
            and tall <= top <= height - tall
            and all(abs(left - a) >= wide + w or abs(top - b) >= tall + h for a, b, w, h in taken)
        )
        label = None
        if spot := next(free, None):
            taken.append((*spot, wide, tall))
            edge = np.clip([x, y], np.subtract(spot, [wide * 0.9, tall]), np.add(spot, [wide * 0.9, tall]))
            label = Label(*spot, *edge.tolist())
        placed.insert(0, PlacedPin(pin, x, y, radius, label))
    # Rings go under the markers, and the most urgent marker on top.
    return sorted(placed, key=lambda one: one.pin.kind == "cluster", reverse=True)
