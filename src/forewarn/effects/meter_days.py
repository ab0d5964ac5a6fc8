"""Each meter's use on each day, without the days that cannot be trusted. Arrays are meter x day."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from forewarn.panel import Bools, Ints

Fault = Literal["gaps", "dead", "stuck", "spikes", "repeats", "ended"]
_PACES = (24, 48, 96, 144, 288)  # readings a day
_LEAST_COVERED = 0.9
_RUN = 7
_SPIKE = 20
_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True)
class MeterDays:
    use: NDArray[np.float32]  # for 24 hours; NaN where dropped
    faults: dict[Fault, tuple[int, int]]  # the meters affected, and their days
    clock_changes: Ints  # the days of 23 or 25 hours
    spikes: list[tuple[int, int, float]]  # meter, day and use
    running_totals: bool  # most meters only ever rise, as their registers do


def meter_days(sums: NDArray[np.float32], counts: NDArray[Any], most_a_day: int, keep_zeros: bool) -> MeterDays:
    """`sums` is overwritten, since for a city it takes most of the memory.

    A day's use is its mean reading times the readings of a usual day. So a change of the clocks, a missing hour or a
    repeated one leaves it comparable with the others.
    """
    step = max(_CELLS_AT_ONCE // sums.shape[1], 1)
    parts = [slice(start, start + step) for start in range(0, len(sums), step)]
    paces = [pace for pace in _PACES if pace <= most_a_day] or [most_a_day]
    changed = _clock_changes(counts[:: max(len(counts) // 500, 1)], paces)
    faults: dict[Fault, Ints] = {}
    spikes, rising = [], 0
    for part in parts:
        count, pace = counts[part], _pace(counts[part], paces)
        whole, read = count >= np.float32(_LEAST_COVERED) * pace, count > 0
        use = np.where(whole, sums[part] * (pace / np.maximum(count, 1).astype(np.float32)), np.float32(np.nan))
        rising += _only_rising(use)
        since_first, until_last = np.logical_or.accumulate(read, 1), np.logical_or.accumulate(read[:, ::-1], 1)[:, ::-1]
        found: dict[Fault, Bools] = {
            "gaps": ~whole & since_first & until_last,
            "dead": np.zeros_like(whole) if keep_zeros else _long_zeros(use),
            "stuck": _stuck(use),
            "spikes": _spikes(use),
            "repeats": (count > pace) & ~(changed & (count <= pace + pace // 24)),
            "ended": ~until_last & ~until_last[:, [-min(_RUN, use.shape[1])]],
        }
        spikes += [(part.start + at, day, float(use[at, day])) for at, day in np.argwhere(found["spikes"]).tolist()]
        use[found["dead"] | found["stuck"] | found["spikes"]] = np.nan
        sums[part] = use
        for fault, days in found.items():
            faults[fault] = faults.get(fault, 0) + np.array([days.any(axis=1).sum(), np.count_nonzero(days)])
    counted = {fault: (int(meters), int(days)) for fault, (meters, days) in faults.items() if days}
    return MeterDays(sums, counted, np.flatnonzero(changed), spikes, 2 * rising > len(sums))


def _pace(counts: NDArray[Any], paces: list[int]) -> NDArray[Any]:
    """The readings that each day should have. A table may mix hourly meters with faster ones, or replace them."""
    if len(paces) == 1:
        return np.full((1, 1), paces[0], np.float32)
    typical = counts.sum(axis=1, keepdims=True) / np.maximum((counts > 0).sum(axis=1, keepdims=True), 1)
    enough = np.maximum((counts > 0).sum(axis=1, keepdims=True) // 10, _RUN)
    kept = [(counts == pace).sum(axis=1, keepdims=True) >= enough for pace in paces]
    nearest = np.array(paces)[np.abs(np.log(np.maximum(typical, 1) / paces)).argmin(axis=1), None]
    found = np.zeros(counts.shape, np.float32)
    for pace, is_kept in zip(paces[::-1], kept[::-1], strict=True):
        found[is_kept & ((found == 0) | (counts <= pace + pace // 24))] = pace
    return np.where(found > 0, found, nearest.astype(np.float32))


def _clock_changes(counts: NDArray[Any], paces: list[int]) -> Bools:
    pace = _pace(counts, paces)
    odd = (np.abs(counts - pace) == pace / 24) & (pace >= 24)
    changed: Bools = 2 * odd.sum(axis=0) > (counts > 0).sum(axis=0)
    changed[[0, -1]] = False
    return changed


def _runs(flags: Bools, length: int) -> Bools:
    """The flags that belong to a run of at least this odd length."""
    if not flags.any():
        return flags
    middles = minimum_filter1d(flags.view(np.uint8), length, mode="constant")
    return np.asarray(maximum_filter1d(middles, length, mode="constant") > 0)


def _long_zeros(use: NDArray[np.float32]) -> Bools:
    """Even an empty house has a refrigerator. A missing day does not break a run."""
    zero = use == 0
    suspects = np.flatnonzero(zero.sum(axis=1) >= _RUN)
    dead = np.zeros_like(zero)
    dead[suspects] = _runs(zero[suspects] | np.isnan(use[suspects]), _RUN) & zero[suspects]
    return np.asarray(dead)


def _stuck(use: NDArray[np.float32]) -> Bools:
    """The same use day after day, in a meter that otherwise varies, unlike a street light's."""
    step = np.abs(np.diff(use, axis=1))
    same, stuck = (step <= 1e-6 * use[:, 1:]) & (use[:, 1:] > 0), np.zeros(use.shape, bool)
    suspects = np.flatnonzero(same.sum(axis=1) >= _RUN)
    suspects = suspects[(step[suspects] > 1e-6 * use[suspects, 1:]).sum(axis=1) >= 2 * _RUN]
    runs = _runs(same[suspects], _RUN)
    stuck[suspects, 1:] = runs
    stuck[suspects, :-1] |= runs
    return stuck


def _spikes(use: NDArray[np.float32]) -> Bools:
    """Far above the meter's own high days, so that a holiday home's are kept."""
    in_use = use > 0
    ordered = np.sort(np.where(in_use, use, np.float32(np.inf)), axis=1)
    high = np.take_along_axis(ordered, (0.95 * (in_use.sum(axis=1, keepdims=True) - 1)).astype(np.int64), axis=1)
    return np.asarray(use > _SPIKE * high)


def _only_rising(use: NDArray[np.float32]) -> int:
    step = np.diff(use, axis=1)
    rises, known = (step > 0).sum(axis=1), (~np.isnan(step)).sum(axis=1)
    return int(((known >= 2 * _RUN) & (rises >= 0.97 * known)).sum())
