"""A column that lists a patient's conditions or symptoms in one cell, like "diabetes, obesidad y HTA"."""

import re
from collections import Counter
from collections.abc import Collection

import polars as pl

from forewarn.tables import cells
from forewarn.tables.dates import is_date
from forewarn.tables.names import key, words
from forewarn.tables.patient_cells import answer

_BETWEEN = re.compile(r"[,;/|+]|\.(?!\d)| (?:y|e|and|-) ", re.IGNORECASE)
_DENIAL = re.compile(r"(no|not|sin|without|niega|denies|ningun[oa]?|none|nada|san[oa]|healthy|as[iy][nm]p?tom\w+)\b")
_FEWEST_PATIENTS = 5
_MOST_FINDINGS = 30


def _named(text: str) -> dict[str, str] | None:
    """The findings in a cell, by their keys. None if it does not tell which the patient has."""
    if words(text) == "none":  # elsewhere it stands for a missing value
        return {}
    if (whole := answer(text)) is not None:
        return {} if whole in ("no", "two") else None
    parts = (part.strip() for part in _BETWEEN.split(text))
    return {
        key(part): part
        for part in parts
        if re.search(r"[^\W\d]", part) and answer(part) is None and not _DENIAL.match(words(part))
    }


def is_list(column: pl.Series) -> bool:
    """Rather than a column of yes and no with some slips."""
    counts = column.drop_nulls().value_counts(name="patients").rows()
    naming = [count for text, count in counts if _named(text) and not is_date(text)]
    return len(naming) > 1 and sum(naming) > sum(count for text, count in counts if answer(text) == "yes")


def says_none(column: pl.Series) -> bool:
    return any(_named(text) == {} for text in cells.distinct(column))


def common_findings(column: pl.Series) -> list[str]:
    """The commonest first, each as it is most often spelt."""
    spellings: dict[str, Counter[str]] = {}
    for text, count in sorted(column.drop_nulls().value_counts(name="patients").rows()):
        for own, spelt in (_named(text) or {}).items():
            spellings.setdefault(own, Counter())[spelt] += count
    ranked = sorted(spellings.values(), key=Counter.total, reverse=True)[:_MOST_FINDINGS]
    return [spelt.most_common(1)[0][0] for spelt in ranked if spelt.total() >= _FEWEST_PATIENTS]


def as_answers(column: pl.Series, names: Collection[str]) -> list[pl.Series]:
    """For each name, the column of yes and no that the list stands for."""
    named = {text: _named(text) for text in cells.distinct(column)}

    def answers(own: str) -> dict[str, str]:
        return {text: "unknown" if found is None else "yes" if own in found else "no" for text, found in named.items()}

    return [column.replace(answers(key(name))) for name in names]


def others_named(column: pl.Series, names: Collection[str]) -> pl.Series:
    """What each cell lists besides these, if anything."""
    known = set(map(key, names))

    def others(text: str) -> str | None:
        return ", ".join(spelt for own, spelt in (_named(text) or {}).items() if own not in known) or None

    return cells.convert(column, lambda texts: list(map(others, texts)), pl.String)
