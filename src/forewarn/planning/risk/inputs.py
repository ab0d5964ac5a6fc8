"""Patients as a matrix, and what stands in for the values that are not known."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from forewarn.panel import Floats

# A matrix has a row for each patient: age, 1 if male, and 1 for each finding that is present. NaN is unknown.
AGE, MALE, FINDINGS = 0, 1, 2
Flags = NDArray[np.bool_]
Whole = NDArray[np.int64]

_AGE_CUTS = (30, 60)
_PRIOR_PATIENTS = 10


@dataclass(frozen=True)
class Finding:
    """A condition or a symptom. In a `ticked` column only "yes" is ever written, so an empty cell means no.

    Without a column of its own, it is named among others in the column `listed_in`.
    """

    name: str
    group: Literal["condition", "symptom"]
    ticked: bool = False
    listed_in: str | None = None

    @property
    def heading(self) -> str:
        return self.listed_in or self.name


def _strata(patients: Floats) -> Whole:
    sex = np.nan_to_num(patients[:, MALE], nan=2).astype(np.int64)
    return sex * (len(_AGE_CUTS) + 1) + np.digitize(patients[:, AGE], _AGE_CUTS)


def known_shares(patients: Floats) -> Floats:
    """Stratum x column: how common each finding is. Strata are three ages of women, of men, and of either."""
    known, present = ~np.isnan(patients[:, MALE:]), patients[:, MALE:] == 1
    ages = len(_AGE_CUTS) + 1
    strata = _strata(patients)
    members = [strata == at for at in range(2 * ages)] + [strata % ages == at for at in range(ages)]
    overall = present.sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    return np.array(
        [
            (present[own].sum(axis=0) + _PRIOR_PATIENTS * overall) / (known[own].sum(axis=0) + _PRIOR_PATIENTS)
            for own in members
        ]
    )


def with_chances(patients: Floats, shares: Floats) -> Floats:
    """Unknown is not "no": it becomes the chance of "yes" among patients of that age and sex."""
    filled = patients.copy()
    filled[:, MALE:] = np.where(np.isnan(patients[:, MALE:]), shares[_strata(patients)], patients[:, MALE:])
    return filled


def drawn(chances: Floats, rng: np.random.Generator) -> Floats:
    """A tree is grown on plain answers, so each unknown is drawn by its chance."""
    return np.column_stack([chances[:, AGE], rng.random(chances[:, MALE:].shape) < chances[:, MALE:]])


def distinct(rows: Floats) -> tuple[Floats, Whole, Whole]:
    """The different rows, which of them each row is, and their counts. Most patients share theirs with others."""
    packed = np.ascontiguousarray(rows).view(np.dtype((np.void, rows.itemsize * rows.shape[1]))).ravel()
    _, first, which, counts = np.unique(packed, return_index=True, return_inverse=True, return_counts=True)
    return rows[first], which, counts
