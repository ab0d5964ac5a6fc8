"""Names as people type them, and the form in which two spellings of one name are equal."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from rapidfuzz import fuzz, process

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\u200e\u200f\u202a-\u202e\ufeff]")
_FORMULA_GUARD = re.compile(r"^'(?=[=+\-@])")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_ACCENTS = re.compile(r"[\u0300-\u036f]")
_BETWEEN_WORDS = re.compile(r"[\s_!-/:-@\[-`{-~¡¿´‘’“”–—·°]+")
_TOTAL = re.compile(r"^(sub ?|grand |gran )?(total|totales|totals|suma|sum)\b|\b(total|subtotal)$|^(all|todos|todas)$")


@lru_cache(maxsize=65536)
def clean(text: str | None) -> str:
    """Text without invisible characters or stray spaces, and with its accents composed."""
    composed = unicodedata.normalize("NFC", _INVISIBLE.sub("", text or ""))
    return _FORMULA_GUARD.sub("", " ".join(composed.split()))


@lru_cache(maxsize=65536)
def words(text: str) -> str:
    """Lower-case words without accents or punctuation."""
    plain = _ACCENTS.sub("", unicodedata.normalize("NFKD", clean(text).replace("´", "'"))).casefold()
    return _BETWEEN_WORDS.sub(" ", plain).strip()


def heading_words(heading: str) -> str:
    """As `words`, also splitting headings written like newCasesByDate."""
    return words(_CAMEL_HUMP.sub(" ", heading))


@lru_cache(maxsize=65536)
def key(name: str) -> str:
    """Equal for names that differ only in case, accents, spacing or punctuation."""
    # Spaces between digits stay: zone 1.11 is not zone 11.1.
    return re.sub(r"(?<!\d) | (?!\d)", "", words(name)) or clean(name)


def code_key(code: str) -> str:
    """As `key`, without the leading zeros that spreadsheets drop."""
    plain = key(code.removesuffix(".0"))
    return (plain.lstrip("0") or "0") if plain.isdigit() else plain


def is_total(text: str) -> bool:
    return bool(_TOTAL.search(words(text)))


def closest(name: str, candidates: Iterable[str]) -> str | None:
    """The candidate that was most likely meant, if any is near."""
    found = process.extractOne(name, list(candidates), scorer=fuzz.WRatio, processor=words, score_cutoff=80)
    return found[0] if found else None
