"""The forms in which a name, a telephone or a document, taken down twice by ear, comes out the same."""

import re

from rapidfuzz.distance import OSA

from forewarn.tables.names import code_key, words

_PARTICLES = {"de", "del", "la", "las", "los", "y", "da", "di"}
_SOUNDS = [
    (re.compile(pattern), sound)
    for pattern, sound in (
        (r"c(?=[ei])|z", "s"),
        (r"g(?=[ei])", "j"),
        (r"qu|c(?!h)", "k"),
        (r"(?<!c)h", ""),
        (r"ll|y", "i"),
        (r"v", "b"),
        (r"(\D)\1", r"\1"),
    )
]
# Country codes, trunk zeros and mobile prefixes come and go; the end of a number does not.
_PHONE_END = 8
_PHONE = re.compile(r"\(?\+?[0-9 ().\-–]+")


def name_key(name: str) -> str:
    """Its words as they sound in Spanish, in any order."""
    text = " ".join(word for word in words(name).split() if word not in _PARTICLES)
    for pattern, sound in _SOUNDS:
        text = pattern.sub(sound, text)
    return " ".join(sorted(text.split()))


def names_agree(first: str, second: str, slips: int = 0) -> bool:
    """Whether each word of the shorter key is in the longer, give or take `slips` letters in a long word."""
    shorter, longer = sorted((first.split(), second.split()), key=len)
    return all(
        any(OSA.distance(word, other) <= (slips if len(word) > 3 else 0) for other in longer) for word in shorter
    )


def digits(text: str) -> str:
    return re.sub(r"[^0-9]", "", text)


def is_phone(text: str) -> bool:
    return bool(_PHONE.fullmatch(text)) and 6 <= len(digits(text)) <= 15 and len(set(digits(text))) > 1


def dialled(phone: str) -> str:
    return "+" * ("+" in phone) + digits(phone)


def phone_key(phone: str) -> str:
    return digits(phone)[-_PHONE_END:]


def document_key(document: str) -> str:
    """Empty for what is typed where there is none, such as "s/d", 0 or 99999999."""
    plain = code_key(re.sub(r"^(dni|cc|ci|id|rut|nro|no)(?![a-z])| ", "", words(document.removesuffix(".0"))))
    return plain if len(set(digits(plain))) > 1 and len(plain) > 3 else ""


def searched(name: str, phone: str, document: str, reference: str) -> str:
    return " ".join(filter(None, (words(name), digits(phone), words(document).replace(" ", ""), words(reference))))


def search_terms(query: str) -> list[str]:
    """Each must be somewhere in `searched`."""
    plain = words(query)
    return [phone_key(plain)] if plain.replace(" ", "").isdecimal() and digits(plain) else plain.split()[:6]
