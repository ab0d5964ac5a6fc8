"""Both models from the earlier patients. The later ones choose nothing: they only judge."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from forewarn.panel import Floats
from forewarn.planning.risk import growing, logistic
from forewarn.planning.risk.forest import Forest
from forewarn.planning.risk.inputs import AGE, MALE, Finding, drawn, known_shares, with_chances
from forewarn.planning.risk.model import RiskSettings

_FEWEST_SEARCH_TREES = 3


@dataclass(frozen=True)
class Learnt:
    shares: Floats
    forest: Forest
    selection: list[tuple[int, float]]  # as `growing.eliminate` gives it
    kept: int  # how many of those the forest uses
    by_group: dict[str, Forest]  # uncalibrated, of age alone and then with each group added
    logistic: logistic.Selected
    importance: dict[int, Floats]


def learn(
    patients: Floats,
    severe: Floats,
    second: Floats,
    findings: Sequence[Finding],
    settings: RiskSettings,
    progress: Callable[[int, int], None],
) -> Learnt:
    """`severe` is the forest's outcome, and `second` the logistic model's. Either may be NaN for a patient."""
    varies = (patients == 1).any(axis=0) & (patients == 0).any(axis=0)
    columns = (AGE, *(column for column in range(MALE, patients.shape[1]) if varies[column]))
    groups, done = _groups(columns, findings), count(1)

    def step() -> None:
        progress(next(done), len(columns) + len(groups) + 3)

    shares = known_shares(patients)
    chances = with_chances(patients, shares)
    everyone = growing.Sample(drawn(chances, np.random.default_rng(settings.seed)), severe == 1, settings.seed)
    sample, search_trees = everyone.only(~np.isnan(severe)), max(settings.trees // 10, _FEWEST_SEARCH_TREES)
    recipe = growing.tune(sample.for_searching(), columns, search_trees)
    step()
    selection = growing.eliminate(sample.for_searching(), recipe, search_trees, step)
    kept = int(np.argmax([merit for _, merit in selection])) + 1
    chosen = tuple(sorted(column for column, _ in selection[:kept]))
    forest = growing.grow_calibrated(sample, replace(recipe, columns=chosen), settings.trees)
    step()
    by_group = {}
    for name, own in groups.items():
        by_group[name] = growing.grow(sample, replace(recipe, columns=own), settings.trees)
        step()
    known = ~np.isnan(second)
    selected = logistic.select(chances[known], second[known] == 1, columns)
    step()
    described = replace(everyone, outcome=second == 1).only(known).for_searching()
    importance = dict(zip(columns, growing.importance(described, columns, settings.resamples).T, strict=True))
    step()
    return Learnt(shares, forest, selection, kept, by_group, selected, importance)


def _groups(columns: Sequence[int], findings: Sequence[Finding]) -> dict[str, tuple[int, ...]]:
    kinds = ["age", "sex", *(finding.group for finding in findings)]
    groups: dict[str, tuple[int, ...]] = {}
    so_far: tuple[int, ...] = ()
    for kind in ("age", "sex", "condition", "symptom"):
        if added := tuple(column for column in columns if kinds[column] == kind):
            groups[kind] = so_far = so_far + added
    return groups
