"""A prospective space-time scan, after Kulldorff and others (2005), allowing for overdispersion and missing days."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from forewarn.alarms.cylinders import Cylinders, circle_sums, count_to_reach, likelihood_ratio, overdispersion
from forewarn.alarms.places import Grid, grid_places, located, nearest_places, usual_spacing
from forewarn.messages import InputError, say
from forewarn.panel import Bools, Floats, Ints

__all__ = ["Cluster", "Grid", "ScanSettings", "grid_places", "scan"]

_SPACINGS = 5  # the default radius, in usual distances between neighbouring places
_LEAST_RATIO = 4.0  # lower log likelihood ratios are commonplace; not computing them is most of the speed
_BATCH = 37  # replicates at a time: few enough to stay in the processor's cache


@dataclass(frozen=True)
class ScanSettings:
    history_days: int = 28  # the period looked at, the cluster's own days included
    max_days: int = 7
    max_places: int = 32
    max_radius_km: float | None = None  # None suits it to the spacing of the places
    min_count: int = 5
    significance: float = 0.01  # clusters with a higher p-value are not reported
    replicates: int = 999
    seed: int = 0

    @property
    def needed_days(self) -> int:
        return 2 * self.max_days

    def __post_init__(self) -> None:
        if min(self.max_days, self.max_places, self.replicates) < 1 or not (self.max_radius_km or 0) >= 0:
            raise InputError(say("A scan needs at least one day, place and replicate, and no negative radius."))
        if self.history_days < self.needed_days:
            raise InputError(
                say(
                    "Clusters of up to {days} days need a history of at least {needed} days. Lengthen the history.",
                    days=self.max_days,
                    needed=self.needed_days,
                )
            )
        if not 1 / (self.replicates + 1) <= self.significance <= 1:
            raise InputError(
                say(
                    "With {replicates} replicates the significance must be from {least} to 1. "
                    "Change it, or ask for more replicates.",
                    replicates=self.replicates,
                    least=1 / (self.replicates + 1),
                )
            )


@dataclass(frozen=True)
class Cluster:
    centre: int  # position among the places
    members: tuple[int, ...]  # nearest first, beginning with the centre; only places with calls in the period
    radius_km: float  # to the farthest member; 0 for a single place
    days: int  # ending on the last day
    observed: float
    expected: float  # from the members' earlier days and the movement of all other places
    p_value: float


def scan(counts: Floats, lat: Floats, lon: Floats, settings: ScanSettings = ScanSettings()) -> list[Cluster]:
    """Clusters that are active on the last day of `counts` (day x place) and share no place, most significant first."""
    period = np.maximum(np.round(np.asarray(counts, dtype=np.float64)[-settings.history_days :]), 0)
    _require_history(period, settings)
    places = np.flatnonzero(located(lat, lon) & (np.nansum(period, axis=0) > 0))
    if len(places) < 2:
        return []
    period = period[::-1, places].T  # place x day, the latest day first
    calls, expected = np.nan_to_num(period), _expected(period)
    nearest, distances = nearest_places(lat[places], lon[places], settings.max_places)
    radius = _SPACINGS * usual_spacing(distances) if settings.max_radius_km is None else settings.max_radius_km
    sizes = _sizes(min(nearest.shape[1], len(places) // 2))

    families, allowed, ratios = [], [], []
    both = np.stack([calls, expected], axis=1)
    for size, sums in zip(sizes, circle_sums(both, nearest, sizes), strict=True):
        daily, due = np.asarray(sums, dtype=np.float64).transpose(1, 0, 2)
        family = _cylinders(size, daily, due, settings.max_days)
        families.append(family)
        allowed.append(distances[:, size - 1 : size] <= radius)
        ratio = likelihood_ratio(family.observed, family.expected, family.total) / overdispersion(daily, due, family)
        ratios.append(ratio * (allowed[-1] & (family.observed >= settings.min_count)))
    if np.max(ratios) < _LEAST_RATIO:
        return []
    maxima = _chance_maxima(calls, expected, nearest, families, allowed, settings)
    return _clusters(np.array(ratios), maxima, families, places[nearest], distances, calls.sum(axis=0), settings)


def _require_history(period: Floats, settings: ScanSettings) -> None:
    days = int((~np.isnan(period)).any(axis=1).sum())
    if days < settings.needed_days:
        raise InputError(
            say(
                "The scan needs calls on {needed} of the last {span} days, and there are {days}. Add earlier days.",
                needed=settings.needed_days,
                span=settings.history_days,
                days=days,
            )
        )


def _expected(period: Floats) -> Floats:
    """Each place's calls, shared among the days it reported as all places' calls are."""
    present, calls = ~np.isnan(period), np.nan_to_num(period)
    day_effect = np.ones(period.shape[1])
    for _ in range(10):
        place_effect = calls.sum(axis=1) / (present @ day_effect)
        day_effect = calls.sum(axis=0) / np.maximum(place_effect @ present, 1e-12)
    shares = present * day_effect
    return np.asarray(shares * (calls.sum(axis=1) / shares.sum(axis=1))[:, None])


def _sizes(largest: int) -> list[int]:
    """1, 2, 3, 4, 6, 8, 11, 16 and so on: circles that differ by less are nearly the same test."""
    steps = np.round(np.sqrt(2) ** np.arange(2 * largest.bit_length()))
    return sorted({int(size) for size in steps if size < largest} | {largest})


def _cylinders(size: int, daily: Floats, due: Floats, max_days: int) -> Cylinders:
    total = np.repeat(daily.sum(axis=1, keepdims=True), max_days, axis=1)
    return Cylinders(size, daily[:, :max_days].cumsum(axis=1), due[:, :max_days].cumsum(axis=1), total)


def _chance_maxima(
    calls: Floats,
    expected: Floats,
    nearest: Ints,
    families: list[Cylinders],
    allowed: list[Bools],
    settings: ScanSettings,
) -> Floats:
    """The highest ratio in each replicate, in which every place keeps its calls but their days are drawn afresh."""
    rng = np.random.default_rng(settings.seed)
    totals = calls.sum(axis=1).astype(np.int64)
    recent = expected[:, : settings.max_days]
    left = expected[:, ::-1].cumsum(axis=1)[:, ::-1][:, : settings.max_days]
    chance = np.minimum(recent / np.maximum(left, 1e-12), 1)
    needed = [
        np.where(fits, np.maximum(count_to_reach(_LEAST_RATIO, family), settings.min_count), 2**31 - 1).astype(np.int32)
        for family, fits in zip(families, allowed, strict=True)
    ]
    maxima = np.zeros(settings.replicates)
    for first in range(0, settings.replicates, _BATCH):
        batch = min(_BATCH, settings.replicates - first)
        drawn = _draw_latest_days(totals, chance, batch, rng)
        circles = circle_sums(drawn, nearest, [family.size for family in families])
        for family, least, sums in zip(families, needed, circles, strict=True):
            found = np.flatnonzero(sums >= least[:, :, None])
            cylinder, replicate = np.divmod(found, batch)
            observed = sums.ravel()[found].astype(np.float64)
            ratio = likelihood_ratio(observed, family.expected.ravel()[cylinder], family.total.ravel()[cylinder])
            np.maximum.at(maxima, first + replicate, ratio)
    return maxima


def _draw_latest_days(totals: Ints, chance: Floats, batch: int, rng: np.random.Generator) -> NDArray[np.int32]:
    """Place x duration x replicate: how many of each place's calls fall in the latest days."""
    drawn = np.empty((*chance.shape, batch), dtype=np.int32)
    so_far = np.zeros((len(totals), batch), dtype=np.int64)
    for day in range(chance.shape[1]):
        so_far += rng.binomial(totals[:, None] - so_far, chance[:, day, None])
        drawn[:, day] = so_far
    return drawn


def _clusters(
    ratios: Floats,
    maxima: Floats,
    families: list[Cylinders],
    nearest: Ints,
    distances: Floats,
    daily: Floats,
    settings: ScanSettings,
) -> list[Cluster]:
    """`ratios` is size x centre x duration. Lesser clusters are judged against the same maxima, which is cautious."""
    beaten_by = len(maxima) - np.searchsorted(np.sort(maxima), ratios - 1e-9)
    p_values = (beaten_by + 1) / (len(maxima) + 1)
    remaining = np.where((ratios >= _LEAST_RATIO) & (p_values <= settings.significance), ratios, 0)
    sizes = np.array([family.size for family in families])
    clusters = []
    while remaining.any():
        kind, centre, duration = (int(index) for index in np.unravel_index(remaining.argmax(), remaining.shape))
        family, members = families[kind], nearest[centre, : sizes[kind]]
        observed, due, total = (values[centre, duration] for values in (family.observed, family.expected, family.total))
        clusters.append(
            Cluster(
                centre=int(members[0]),
                members=tuple(members.tolist()),
                radius_km=float(distances[centre, family.size - 1]),
                days=duration + 1,
                observed=float(observed),
                expected=_expected_from_outside(observed, due, total, daily[: duration + 1].sum(), daily.sum()),
                p_value=float(p_values[kind, centre, duration]),
            )
        )
        remaining[np.isin(nearest, members).cumsum(axis=1)[:, sizes - 1].T > 0] = 0
    return clusters


def _expected_from_outside(observed: float, due: float, total: float, all_latest: float, all_total: float) -> float:
    """The test's own expectation, `due`, includes the cluster's calls. A reader wants what there would be without."""
    earlier, earlier_due, all_earlier = total - observed, total - due, all_total - all_latest
    latest_outside = (all_latest - observed + 0.5) / (all_latest - due + 0.5)
    earlier_outside = (all_earlier - earlier + 0.5) / (all_earlier - earlier_due + 0.5)
    return float(min(max(earlier, 0.5) * due / earlier_due * latest_outside / earlier_outside, due))
