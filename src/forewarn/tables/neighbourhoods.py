"""Finding the listed place that a written neighbourhood means.

Operators type these by ear, so unlike districts a near miss is taken, provided that no other place is as near.
"""

import re
from collections.abc import Sequence

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA

from forewarn.panel import Ints
from forewarn.tables.names import key, words

_LEAST_LIKENESS = 0.8
_LEAD = 0.04
_CHUNK = 500
_PREFIX = re.compile(r"^(barrio|bo|b|colonia|col) ")


def place_key(name: str) -> str:
    """Also equal for spellings that sound alike in Spanish."""
    sounds = re.sub(r"z|c(?=[ei])", "s", key(_PREFIX.sub("", words(name)))).replace("v", "b")
    return re.sub(r"(?<!c)h|([a-z])(?=\1)", "", sounds)


def match_places(
    written: Sequence[str], written_districts: Ints, names: Sequence[str], districts: Ints
) -> tuple[Ints, int]:
    """Each written name's place or -1, and how many were misspelt. A district of -1 is not known.

    A place in the call's own district is preferred. One in another district must be spelt right, as a neighbourhood
    on a border may be.
    """
    keys, listed = [place_key(name) for name in written], [place_key(name) for name in names]
    numbers = {"": 0}
    written_numbers, listed_numbers = (
        np.array([numbers.setdefault(_numbering(name), len(numbers)) for name in group]) for group in (written, names)
    )
    found, misspelt = np.full(len(keys), -1), 0
    for start in range(0, len(keys), _CHUNK):
        part = slice(start, start + _CHUNK)
        likeness = process.cdist(
            keys[part], listed, scorer=OSA.normalized_similarity, score_cutoff=_LEAST_LIKENESS, workers=-1
        )
        likeness *= written_numbers[part, None] == listed_numbers
        own = written_districts[part, None]
        at_home = (own == districts) | (own < 0) | (districts < 0)
        score = np.column_stack([np.where(at_home, likeness, 0.9 * (likeness == 1)), np.zeros(len(likeness))])
        best = score.argmax(axis=1)
        runner_up, top = np.partition(score, -2, axis=1)[:, -2:].T
        clear = (top > 0) & ((top - runner_up >= _LEAD) | ((top == 1) & (runner_up < 1)))
        found[part] = np.where(clear, best, -1)
        misspelt += int((likeness[clear, best[clear]] < 1).sum())
    return found, misspelt


def _numbering(name: str) -> str:
    """Sector 1 is one letter from Sector 2, and Roca I from Roca II, but neither is a misspelling."""
    return " ".join(re.findall(r"\d+|\b(?:[ivx]{1,4}|[a-h])$", words(name)))
