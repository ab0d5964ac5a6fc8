"""A grown forest as plain arrays. Scoring with it needs no library that could run a file's code."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from forewarn.panel import Floats
from forewarn.planning.risk.inputs import AGE, Whole, distinct

_ROWS_AT_ONCE = 20_000
_SUREST = 1e-3


@dataclass(frozen=True)
class Tree:
    """By node, the root first. A leaf has column -1 and its vote as `value`; any other node has its threshold."""

    column: Whole
    value: Floats
    left: Whole
    right: Whole

    def votes(self, chances: Floats) -> Floats:
        """At a finding that is unknown the patient goes down both branches, each by its chance."""
        total = np.zeros(len(chances))
        row, node, weight = np.arange(len(chances)), np.zeros(len(chances), np.int64), np.ones(len(chances))
        while len(row):
            ended = self.column[node] < 0
            total += np.bincount(row[ended], weight[ended] * self.value[node[ended]], len(total))
            row, node, weight = row[~ended], node[~ended], weight[~ended]
            cell = chances[row, self.column[node]]
            rightwards = np.where(self.column[node] == AGE, cell > self.value[node], cell)
            left, right = rightwards < 1, rightwards > 0
            row = np.concatenate([row[left], row[right]])
            node = np.concatenate([self.left[node[left]], self.right[node[right]]])
            weight = np.concatenate([(weight * (1 - rightwards))[left], (weight * rightwards)[right]])
        return total


@dataclass(frozen=True)
class Forest:
    """Weighting the classes inflates the votes. A line on the logit scale makes them probabilities."""

    trees: tuple[Tree, ...]
    intercept: float = 0.0
    slope: float = 1.0

    def risk(self, chances: Floats) -> Floats:
        rows, which, _ = distinct(chances)
        blocks = np.array_split(rows, len(rows) // _ROWS_AT_ONCE + 1)
        votes = np.concatenate(
            [sum((tree.votes(block) for tree in self.trees), np.zeros(len(block))) for block in blocks]
        )
        risks: Floats = special.expit(self.intercept + self.slope * log_odds(votes / len(self.trees)))
        return risks[which]

    @property
    def columns(self) -> set[int]:
        return {int(column) for tree in self.trees for column in tree.column if column >= 0}


def log_odds(shares: Floats) -> Floats:
    odds: Floats = special.logit(np.clip(shares, _SUREST, 1 - _SUREST))
    return odds
