"""Numbers with either decimal mark and any thousands mark."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Literal

from forewarn.messages import InputError, Message, say
from forewarn.tables.names import clean, key
from forewarn.tables.options import DecimalMark

NumberKind = Literal["count", "population", "measure"]

_NO_VALUE = {"na", "nan", "nd", "sd", "null", "none", "nil", "missing", "sindato", "sindatos", "nodata", "nat"}
_NO_PLACE = re.compile(
    "unknown(district)?|unspecified|not(known|stated|specified)|others?|desconocid[oa]|(se)?ignora(do)?|otr[oa]s?|nsnc|"
    "sin(especificar|barrio|informacion|asignar|definir)|no(sabe|sabenocontesta|especificado|informado|consta|aplica)"
)
_SPREADSHEET_ERROR = re.compile(r"#[¡¿]?[A-Z/0]+[!?]?")
_FORM = r"[-+]?([0-9]+|[1-9][0-9]{0,2}([GROUP '][0-9]{3})+|(?=[POINT][0-9]))([POINT][0-9]*)?"
_FORMS: dict[DecimalMark, re.Pattern[str]] = {
    "point": re.compile(_FORM.replace("GROUP", ",").replace("POINT", ".")),
    "comma": re.compile(_FORM.replace("GROUP", ".").replace("POINT", ",")),
}
_EXPONENT = re.compile(r"[-+]?[0-9]+([.,][0-9]+)?[eE][-+]?[0-9]{1,2}")


def is_blank(text: str) -> bool:
    """Empty, or one of the ways to write that there is no value."""
    text = clean(text)
    return not text.strip("-–—./") or key(text) in _NO_VALUE or bool(_SPREADSHEET_ERROR.fullmatch(text))


def is_unspecified(text: str) -> bool:
    """Blank, or what is written when a place is not known."""
    return is_blank(text) or bool(_NO_PLACE.fullmatch(key(text)))


def _readings(text: str) -> dict[DecimalMark, float]:
    """The value under each decimal mark that can explain the text."""
    if text.isascii() and text.isdigit():
        return dict.fromkeys(_FORMS, float(text))
    text = clean(text).replace("−", "-").removeprefix("'")
    text = "".join(str(unicodedata.decimal(letter, letter)) for letter in text)
    if _EXPONENT.fullmatch(text):
        return dict.fromkeys(_FORMS, float(text.replace(",", ".")))
    return {
        mark: float(re.sub("[, ']", "", text) if mark == "point" else re.sub("[. ']", "", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def is_number(text: str) -> bool:
    return bool(_readings(text.removesuffix("%")))


def read_numbers(
    texts: Sequence[str], mark: DecimalMark | None, kind: NumberKind, place: Callable[[str], Message]
) -> list[float | None]:
    """The distinct values of one column as numbers; blank cells are missing, and other text is refused."""
    readings = {text: _readings(text) for text in sorted(texts)}
    for text in (text for text in texts if kind == "measure" and text.strip().endswith("%")):
        readings[text] = {mark: value / 100 for mark, value in _readings(text.strip()[:-1]).items()}
    for text, found in readings.items():
        if not all(map(math.isfinite, found.values())) or (not found and not is_blank(text)):
            raise InputError(
                say(
                    '{place}: "{text}" is not a number. Correct it, or leave the cell empty if it is not known.',
                    place=place(text),
                    text=clean(text)[:60],
                )
            )
    mark = mark or _settle_mark(readings, kind, place)
    return [readings[text].get(mark, next(iter(readings[text].values()), None)) for text in texts]


def _settle_mark(
    readings: dict[str, dict[DecimalMark, float]], kind: NumberKind, place: Callable[[str], Message]
) -> DecimalMark:
    doubtful = [text for text, found in readings.items() if len(set(found.values())) > 1]
    if not doubtful:
        return "point"
    proven = {mark for found in readings.values() if len(found) == 1 for mark in found}
    # Counts are whole, so 1.234 has a thousands mark; unless all are like 7.000, which may be a format's decimals.
    padded = all(not found or re.search(r"[.,]000\s*$", text) for text, found in readings.items())
    if not proven and (kind == "population" or (kind == "count" and not padded)):
        proven = {max(readings[text], key=lambda mark: abs(readings[text][mark])) for text in doubtful}
    if len(proven) == 1:
        return proven.pop()
    raise InputError(
        say(
            '{place}: the mark in "{text}" may separate thousands or decimals. '
            "Say which mark the decimals have: --decimal point or --decimal comma.",
            place=place(doubtful[0]),
            text=clean(doubtful[0]),
        )
    )
