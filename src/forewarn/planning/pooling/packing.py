"""Putting people into pools, with those who live together in the same one."""

from collections.abc import Sequence
from math import ceil

import numpy as np


def pack(households: Sequence[Sequence[int]], size: int) -> list[list[int]]:
    """Largest household first, each into the fullest pool with room for it. Pools come in the roster's order."""
    parts = [part for household in households for part in _parts(household, size)]
    pools: list[list[Sequence[int]]] = []
    with_room: list[list[int]] = [[] for _ in range(size + 1)]  # the pools that have so many places free
    for part in sorted(parts, key=len, reverse=True):
        free = next((free for free in range(len(part), size) if with_room[free]), size)
        if free == size:
            with_room[size].append(len(pools))
            pools.append([])
        pool = with_room[free].pop()
        pools[pool].append(part)
        with_room[free - len(part)].append(pool)
    return sorted([person for part in sorted(pool, key=min) for person in part] for pool in pools)


def _parts(household: Sequence[int], size: int) -> list[Sequence[int]]:
    """A household that fits no pool is split evenly, into as few parts as will do."""
    if len(household) <= size:
        return [household]
    return [part.tolist() for part in np.array_split(household, ceil(len(household) / size))]
