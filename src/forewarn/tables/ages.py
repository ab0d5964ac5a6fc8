"""Ages and age bands as they are written."""

import re
from collections.abc import Mapping
from itertools import pairwise

from forewarn.tables.names import clean, words
from forewarn.tables.numbers import is_unspecified

Band = tuple[int | None, int | None]  # first and last year; the last is None if open, and both are if unknown

_OLDEST = 125
_DAYS_IN = {"mes|meses|months?": 365 / 12, "semanas?|weeks?": 7.0, "dias?|days?": 1.0, "horas?|hours?": 1 / 24}
_AND_OVER = re.compile(r"[+≥>]|\b(mas|mayor(es)?|adelante|desde|over|older|more|above|plus)\b")
_UP_TO = re.compile(r"≤|<=|\b(hasta|up to|[oy] menos|(or|and) (less|under|younger))\b")
_UNDER = re.compile(r"<|\)$|\b(menor(es)?|menos|under|less than)\b")
_FILLERS = re.compile(
    r"\d+|[≥≤]|\b(a|al|de|y|o|en|entre|que|anos?|edad|to|and|or|than|years?|yrs?|old|aged?|between)\b"
)


def days_in(unit: str) -> float | None:
    """The length of a unit smaller than a year, if the text names one."""
    return next((days for names, days in _DAYS_IN.items() if re.search(rf"(?<![a-z])({names})\b", words(unit))), None)


def read_band(text: str) -> Band | None:
    """None where the wording is not understood."""
    if is_unspecified(text) or words(text) in ("nc", "ns"):
        return None, None
    text = clean(text)
    # In "34,5" the fraction is dropped, but "[0,60)" is a band.
    text = re.sub(r"^(\d+)[.,]\d+", r"\1", text)
    plain = " ".join(re.findall(r"\d+|[^\W\d]+", words(text)))
    signed = " ".join([plain, *re.findall(r"<=|[+<>≥≤]|\)$", text)])
    rest = plain
    for known in (_UP_TO, _AND_OVER, _UNDER, re.compile(rf"\b({'|'.join(_DAYS_IN)})\b"), _FILLERS):
        rest = known.sub("", rest)
    ages = [int(number) for number in re.findall(r"\d+", plain)]
    if rest.strip() or not 1 <= len(ages) <= 2:
        return None
    if _UNDER.search(signed) and not _UP_TO.search(signed):
        ages = [0, ages[0] - 1] if len(ages) == 1 else [ages[0], ages[1] - 1]
    elif _UP_TO.search(signed) and len(ages) == 1:
        ages = [0, ages[0]]
    ages = _in_years(ages, plain)
    if len(ages) == 1 and ages[0] > _OLDEST:
        return None, None  # 999 and the like stand for an unknown age
    if ages != sorted(ages) or ages[0] > _OLDEST:
        return None
    return ages[0], None if _AND_OVER.search(signed) or ages[-1] >= 120 > ages[0] else ages[-1]


def _in_years(ages: list[int], plain: str) -> list[int]:
    days = days_in(plain)
    if days is None:
        return ages
    if re.search(r"\b(anos?|years?) (y |and )?\d", plain):  # 1 year 6 months
        return ages[:1]
    in_years = re.search(r"\b(anos?|years?)\b", plain)  # 6 months to 4 years
    return [age if in_years and at else int(age * days / 365 + 1e-9) for at, age in enumerate(ages)]


def without_shared_ends(bands: Mapping[str, Band]) -> dict[str, Band]:
    """0-60 and 60-80 mean that 60 belongs to the second."""
    starts = {first for first, last in bands.values() if first != last}
    return {
        text: (first, last - 1) if last is not None and last != first and last in starts else (first, last)
        for text, (first, last) in bands.items()
    }


def overlap(bands: Mapping[str, Band]) -> tuple[str, str] | None:
    """Two labels whose different bands share an age."""
    known = {
        (first, _OLDEST if last is None else last): text for text, (first, last) in bands.items() if first is not None
    }
    return next(((known[one], known[other]) for one, other in pairwise(sorted(known)) if other[0] <= one[1]), None)
