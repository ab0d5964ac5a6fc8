"""Random numbers that are looked up, not drawn in turn.

Each is a hash of the seed and of the question that it answers, such as how long person 7 stays exposed. So scenarios
with one seed differ only where a measure changes something. The hash is SplitMix64's (Steele, Lea and Flood, 2014).
"""

import math

import numpy as np

from forewarn.town.compiling import compiled
from forewarn.town.records import QUANTILES, Array

Key = np.uint64


@compiled
def branch(key: Key, number: int) -> Key:
    mixed = key + (np.uint64(number) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


@compiled
def uniform(key: Key, number: int) -> float:
    return float(np.int64(branch(key, number) >> np.uint64(11))) * 2.0**-53


@compiled
def below(key: Key, number: int, limit: int) -> int:
    return int(uniform(key, number) * limit)


@compiled
def drawn(key: Key, number: int, table: Array) -> float:
    return float(table[below(key, number, QUANTILES)])


@compiled
def gap(key: Key, number: int) -> float:
    """Between events that come once a day on average."""
    return -math.log(1 - uniform(key, number))


@compiled
def poisson(key: Key, mean: float) -> int:
    """With one key, a larger mean never gives fewer. It uses the key's negative numbers."""
    count, elapsed = 0, gap(key, -1)
    while elapsed < mean:
        count += 1
        elapsed += gap(key, -count - 1)
    return count
