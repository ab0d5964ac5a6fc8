"""Class-weighted trees on resampled patients: the forest, its tuning and selection, and the variables' importance."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.tree import DecisionTreeRegressor

from forewarn.panel import Floats
from forewarn.planning.risk.forest import Forest, Tree, log_odds
from forewarn.planning.risk.inputs import AGE, Flags, distinct
from forewarn.planning.risk.logistic import firth
from forewarn.planning.risk.performance import area

_FOLDS = 3
_LEAVES = (15, 50, 150, 400)
_TRIED_AT_A_SPLIT = (0.3, 0.6)
_SHORTLIST = 5
_MOST_TO_SEARCH = 20_000  # patients
_DESCRIPTIVE_LEAVES = 20


@dataclass(frozen=True)
class Recipe:
    columns: tuple[int, ...]
    leaf: int  # least weight in a leaf, in average patients
    tried: float  # share of the columns tried at each split


@dataclass(frozen=True)
class Sample:
    patients: Floats  # without unknowns
    outcome: Flags
    seed: int

    def only(self, rows: Any) -> "Sample":
        return Sample(self.patients[rows], self.outcome[rows], self.seed)

    def ranks(self) -> Floats:
        """Each patient's place in a shuffle of their own class."""
        rng, ranks = np.random.default_rng(self.seed), np.zeros(len(self.outcome))
        for own in (self.outcome, ~self.outcome):
            ranks[own] = rng.permutation(own.sum())
        return ranks

    def for_searching(self) -> "Sample":
        """Of a long list, enough to choose by. The classes are weighted, so thinning the larger changes little."""
        rarer = min(self.outcome.sum(), (~self.outcome).sum(), _MOST_TO_SEARCH // 2)
        return self.only(self.ranks() < _MOST_TO_SEARCH - rarer)


def _trees(sample: Sample, recipe: Recipe, count: int, most_leaves: int | None = None) -> Iterator[Any]:
    """Equal patients are one weighted row, which is several times quicker than scikit-learn's own forest.

    The row holds its weighted share of events. Squared error on that splits exactly as Gini's index does on patients.
    """
    rows, which, _ = distinct(sample.patients[:, recipe.columns].astype(np.float32))
    inputs, rng, patients = np.asfortranarray(rows), np.random.default_rng(sample.seed), len(which)
    classes = which[sample.outcome], which[~sample.outcome]
    for _ in range(count):
        events, others = (np.bincount(rng.choice(own, len(own)), minlength=len(rows)) / len(own) for own in classes)
        tree = DecisionTreeRegressor(
            min_weight_fraction_leaf=min(recipe.leaf / patients, 0.1),
            max_features=int(np.ceil(recipe.tried * len(recipe.columns))),
            max_leaf_nodes=most_leaves,
            random_state=int(rng.integers(2**31)),
        )
        with config_context(skip_parameter_validation=True):
            tree.fit(inputs, events / np.maximum(events + others, 1e-300), events + others, check_input=False)
        yield tree


def held_out_votes(sample: Sample, recipe: Recipe, trees: int) -> Floats:
    """Each patient's vote from a forest that was grown without them."""
    fold, votes = sample.ranks() % _FOLDS, np.zeros(len(sample.outcome))
    for held in (fold == at for at in range(_FOLDS)):
        rows, which, _ = distinct(sample.patients[held][:, recipe.columns].astype(np.float32))
        grown = _trees(sample.only(~held), recipe, trees)
        votes[held] = np.mean([tree.predict(rows, check_input=False) for tree in grown], axis=0)[which]
    return votes


def _merit(sample: Sample, recipe: Recipe, trees: int) -> float:
    return area(held_out_votes(sample, recipe, trees), sample.outcome)[0]


def tune(sample: Sample, columns: tuple[int, ...], trees: int) -> Recipe:
    recipes = [Recipe(columns, leaf, tried) for leaf, tried in product(_LEAVES, _TRIED_AT_A_SPLIT)]
    return max(recipes, key=lambda recipe: _merit(sample, recipe, trees))


def eliminate(sample: Sample, recipe: Recipe, trees: int, step: Callable[[], None]) -> list[tuple[int, float]]:
    """Backward selection. Columns, the last to go first, each with the AUC of a forest of it and those before it.

    Age stays. After the first round, only the few columns whose loss was last seen to matter least are tried again.
    """
    kept, merit = list(recipe.columns), _merit(sample, recipe, trees)
    order: list[tuple[int, float]] = []
    losses = {column: -np.inf for column in kept if column != AGE}
    while losses:
        tried = sorted(losses, key=losses.__getitem__)[: _SHORTLIST if order else None]
        for column in tried:
            others = tuple(other for other in kept if other != column)
            losses[column] = merit - _merit(sample, Recipe(others, recipe.leaf, recipe.tried), trees)
        weakest = min(tried, key=losses.__getitem__)
        order.append((weakest, merit))
        merit -= losses.pop(weakest)
        kept.remove(weakest)
        step()
    return [(AGE, merit), *reversed(order)]


def grow(sample: Sample, recipe: Recipe, trees: int) -> Forest:
    return Forest(tuple(_as_arrays(tree.tree_, recipe.columns) for tree in _trees(sample, recipe, trees)))


def grow_calibrated(sample: Sample, recipe: Recipe, trees: int) -> Forest:
    """Platt's scaling, fitted to held-out votes. Votes that tell nothing give everyone the common risk."""
    odds = log_odds(held_out_votes(sample, recipe, trees))
    design, outcome = np.column_stack([np.ones(len(odds)), odds]), sample.outcome.astype(float)
    intercept, slope = firth(design, outcome).coefficients if odds.std() > 1e-6 else (0, 0)
    if slope <= 0:
        intercept, slope = np.log(outcome.mean() / (1 - outcome.mean())), 0
    return Forest(grow(sample, recipe, trees).trees, float(intercept), float(slope))


def _as_arrays(tree: Any, columns: Sequence[int]) -> Tree:
    leaf = tree.children_left < 0
    return Tree(
        column=np.where(leaf, -1, np.array(columns)[np.maximum(tree.feature, 0)]),
        value=np.where(leaf, tree.value[:, 0, 0], tree.threshold).round(5),
        left=tree.children_left.astype(np.int64),
        right=tree.children_right.astype(np.int64),
    )


def importance(sample: Sample, columns: tuple[int, ...], trees: int) -> Floats:
    """Mean, 5th and 95th percentile x column: the fall in Gini's index, relative to each tree's first variable."""
    grown = _trees(sample, Recipe(columns, _LEAVES[0], 1), trees, _DESCRIPTIVE_LEAVES)
    falls = np.array([tree.tree_.compute_feature_importances() for tree in grown])
    relative = falls / np.maximum(falls.max(axis=1, keepdims=True), 1e-300)
    return np.vstack([relative.mean(axis=0), np.quantile(relative, [0.05, 0.95], axis=0)])
