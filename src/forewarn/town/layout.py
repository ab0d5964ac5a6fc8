"""The town's zones and listed places, before anyone lives there."""

from dataclasses import dataclass, field
from string import ascii_uppercase

import numpy as np

from forewarn.panel import Floats, Ints

KINDS = ("school", "work", "shop", "public", "hospital")
SCHOOL, WORK, SHOP, PUBLIC, HOSPITAL = range(5)
KM_PER_DEGREE = 111.2
# Open sea, so that no real town is shown with an outbreak.
_NOWHERE = np.array([-48.0, -38.0])
_PEOPLE_PER_ZONE, _MOST_ACROSS, _ZONE_KM = 5_400, 16, 1.2


@dataclass(frozen=True)
class Zones:
    """Arrays are by zone. The last three are NaN where the town's own figure applies."""

    names: tuple[str, ...]
    rings: dict[int, list[Floats]]  # closed, of (lon, lat)
    population: Floats
    area: Floats  # km²
    household_size: Floats
    children: Floats
    elderly: Floats

    @property
    def centres(self) -> Floats:
        """Zone x (lon, lat)."""
        points = [np.vstack(self.rings[zone]) for zone in range(len(self.names))]
        return np.array([(own.min(axis=0) + own.max(axis=0)) / 2 for own in points])

    def distances(self) -> Floats:
        east, north = in_km(self.centres).T
        return np.asarray(np.hypot(east[:, None] - east, north[:, None] - north))

    def holding(self, point: Floats) -> int | None:
        for zone, rings in self.rings.items():
            if sum(encloses(ring, point) for ring in rings) % 2:
                return zone
        return None


@dataclass(frozen=True)
class Listed:
    """The places that the user named."""

    names: tuple[str, ...] = ()
    kind: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    zone: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # -1 where unknown
    size: Floats = field(default_factory=lambda: np.zeros(0))  # NaN where unknown


def in_km(points: Floats) -> Floats:
    return np.asarray((points - points[0]) * KM_PER_DEGREE * np.array([np.cos(np.radians(points[:, 1].mean())), 1]))


def encloses(ring: Floats, point: Floats) -> bool:
    (x, y), (next_x, next_y) = (ring - point).T, (np.roll(ring, -1, axis=0) - point).T
    crosses = (y > 0) != (next_y > 0)
    return bool((crosses & ((x * next_y - next_x * y) * (next_y - y) > 0)).sum() % 2)


def area_of(rings: list[Floats]) -> float:
    """In km². A ring inside another is a hole."""
    total = 0.0
    for ring in rings:
        east, north = in_km(ring).T
        depth = sum(encloses(other, ring[0]) for other in rings if other is not ring)
        total += (-1) ** depth * abs(east @ np.roll(north, -1) - north @ np.roll(east, -1)) / 2
    return max(total, 1e-4)


def invented_zones(people: int) -> Zones:
    """A shaken grid, densest in the middle, named as on a street map: A1, A2, B1..."""
    wanted = max(people / _PEOPLE_PER_ZONE, 4)
    across = min(round(np.sqrt(wanted * 4 / 3)), _MOST_ACROSS)
    down = min(round(wanted / across), _MOST_ACROSS * 3 // 4)
    grid = np.stack(np.meshgrid(np.arange(across + 1.0), -np.arange(down + 1.0), indexing="ij"), axis=-1)
    km = (grid + np.random.default_rng(1).uniform(-0.22, 0.22, grid.shape)) * _ZONE_KM
    corners = (km / (KM_PER_DEGREE * np.array([np.cos(np.radians(_NOWHERE[1])), 1])) + _NOWHERE).round(5)
    cells = [(x, y) for x in range(across) for y in range(down)]
    rings = {zone: [corners[[x, x, x + 1, x + 1, x], [y, y + 1, y + 1, y, y]]] for zone, (x, y) in enumerate(cells)}
    area = np.array([area_of(own) for own in rings.values()])
    from_middle = np.hypot(*((np.array(cells) + 0.5) / [across, down] - 0.5).T)
    weight, unknown = area * np.exp(-3.5 * from_middle), np.full(len(cells), np.nan)
    names = tuple(f"{ascii_uppercase[x]}{y + 1}" for x, y in cells)
    return Zones(names, rings, people * weight / weight.sum(), area, unknown, unknown, unknown)


def share_out(total: int, weights: Floats) -> Ints:
    """Whole numbers in proportion to the weights, which add up to the total."""
    running = np.cumsum(weights)
    return np.asarray(np.diff(np.round(running / running[-1] * total), prepend=0), np.int64)
