"""An invented territory: districts that tile it, and their neighbourhoods."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from forewarn.panel import Floats, Ints

# Open sea in the South Atlantic, so that no real town is shown with an outbreak.
_SOUTH, _WEST = -38.0, -48.0
_KM_PER_DEGREE = 111.2
_DISTRICT_WIDTH_KM = 14.0
_PEOPLE_PER_NEIGHBOURHOOD = 14_000

_STARTS = "Al Bre Cañ Dul Es Fral Gual Hon Jar Lum Mir Nev Ol Pel Quer Ros Sel Tor Ur Val Yer Zar"
_MIDDLES = "ab ed im ol uc ant erv isp"
_ENDS = "ía ón ueña ares illo osa én eda"
_DISTRICT_FORMS = ("{}", "San {}", "Puerto {}", "{}", "Valle {}", "{} del Río")
_NEIGHBOURHOOD_FORMS = ("Villa {}", "Barrio {}", "Altos de {}", "Parque {}", "Lomas de {}")
_REGIONS = ("Sudoeste", "Sudeste", "Noroeste", "Nordeste")


@dataclass(frozen=True)
class Districts:
    names: tuple[str, ...]
    regions: tuple[str, ...]
    population: Floats
    lat: Floats
    lon: Floats
    outlines: tuple[Floats, ...]  # closed anticlockwise rings of (lon, lat), as in GeoJSON


@dataclass(frozen=True)
class Neighbourhoods:
    names: tuple[str, ...]
    district: Ints  # position among the districts
    population: Floats
    lat: Floats
    lon: Floats


def invent_territory(
    count: int, host_population: int, focus_population: int, rng: np.random.Generator
) -> tuple[Districts, Neighbourhoods, int]:
    """Also gives the position of the focus: a neighbourhood of the stated size in a district of the stated size."""
    centres, outlines = _tile(count, rng)
    population = np.round(rng.permutation(30_000 * 30 ** np.linspace(0, 1, count)), -2)
    host = int(np.abs(np.log(population / host_population)).argmin())
    population[host] = host_population

    sizes = np.maximum(np.round(population / _PEOPLE_PER_NEIGHBOURHOOD), 3).astype(np.int64)
    district = np.repeat(np.arange(count), sizes)
    focus = int(rng.choice(np.flatnonzero(district == host)))
    points = np.concatenate([_points_inside(ring, size, rng) for ring, size in zip(outlines, sizes, strict=True)])
    people = _share_out(population, district, focus, focus_population, rng)

    stems = _stems(count + len(district), rng)
    quadrant = (centres > np.median(centres, axis=0)) @ np.array([1, 2])
    districts = Districts(
        _names(stems[:count], _DISTRICT_FORMS),
        tuple(_REGIONS[position] for position in quadrant),
        population,
        lat=_degrees(centres)[:, 1],
        lon=_degrees(centres)[:, 0],
        outlines=tuple(_degrees(np.vstack([ring, ring[:1]])) for ring in outlines),
    )
    lon, lat = _degrees(points).T
    return districts, Neighbourhoods(_names(stems[count:], _NEIGHBOURHOOD_FORMS), district, people, lat, lon), focus


def _tile(count: int, rng: np.random.Generator) -> tuple[Floats, list[Floats]]:
    """Voronoi cells of a shaken grid, in km. Mirroring the seeds in each edge closes the outer cells."""
    from scipy.spatial import Voronoi

    columns = int(np.ceil(np.sqrt(1.5 * count)))
    row, column = np.divmod(np.arange(count), columns)
    seeds = (np.column_stack([column, row]) + rng.uniform(0.15, 0.85, (count, 2))) * _DISTRICT_WIDTH_KM
    width, height = (column.max() + 1) * _DISTRICT_WIDTH_KM, (row.max() + 1) * _DISTRICT_WIDTH_KM
    across, down = seeds * [-1, 1], seeds * [1, -1]
    east, north = np.array([2 * width, 0]), np.array([0, 2 * height])
    diagram = Voronoi(np.vstack([seeds, across, across + east, down, down + north]))
    rings = [_anticlockwise(diagram.vertices[diagram.regions[cell]]) for cell in diagram.point_region[:count]]
    return np.array([ring.mean(axis=0) for ring in rings]), rings


def _anticlockwise(corners: Floats) -> Floats:
    east, north = (corners - corners.mean(axis=0)).T
    return corners[np.argsort(np.arctan2(north, east))]


def _points_inside(ring: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Points spread over a convex outline, clear of its very edge."""
    centre = ring.mean(axis=0)
    left, right = ring - centre, np.roll(ring, -1, axis=0) - centre
    area = np.abs(left[:, 0] * right[:, 1] - left[:, 1] * right[:, 0])
    triangle = rng.choice(len(ring), count, p=area / area.sum())
    weights = 0.95 * rng.dirichlet(np.ones(3), count)
    return np.asarray(centre + weights[:, :1] * left[triangle] + weights[:, 1:2] * right[triangle])


def _share_out(population: Floats, district: Ints, focus: int, focus_people: int, rng: np.random.Generator) -> Floats:
    """Whole numbers of people by neighbourhood that add up to each district's population."""
    weight = rng.lognormal(0, 0.6, len(district))
    weight[focus] = 0
    rest = population.copy()
    rest[district[focus]] -= focus_people
    running = np.round(np.cumsum(rest[district] * weight / np.bincount(district, weight)[district]))
    people = np.diff(running, prepend=0.0)
    people[focus] = focus_people
    return people.astype(np.float64)


def _degrees(km: Floats) -> Floats:
    per_degree = _KM_PER_DEGREE * np.array([np.cos(np.radians(_SOUTH)), 1])
    return np.asarray(np.round(km / per_degree + [_WEST, _SOUTH], 5))


def _stems(count: int, rng: np.random.Generator) -> list[str]:
    """Distinct made-up words, numbered once the syllables run out."""
    words = rng.permutation(["".join(parts) for parts in product(_STARTS.split(), _MIDDLES.split(), _ENDS.split())])
    laps = (divmod(number, len(words)) for number in range(count))
    return [f"{words[position]} {lap + 1}" if lap else str(words[position]) for lap, position in laps]


def _names(stems: list[str], forms: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(forms[number % len(forms)].format(stem) for number, stem in enumerate(stems))
