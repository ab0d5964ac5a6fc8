"""A line list's cells: yes and no, sex and age, as clinics write them."""

import re
from collections.abc import Iterable
from typing import Literal

import polars as pl

from forewarn.messages import InputError, say
from forewarn.tables import ages, cells
from forewarn.tables.dates import is_date
from forewarn.tables.ledger import Ledger
from forewarn.tables.names import words
from forewarn.tables.numbers import is_unspecified

Answer = Literal["yes", "no", "two", "unknown"]

_ANSWERS: dict[Answer, str] = {
    "yes": "1|y|yes|s|si|x|t|true|v|verdadero|presente?|positiv[eo]|checked|[✓✔]",
    "no": "0|n|no|f|false|falso|absent|ausente|negativ[eo]|unchecked|97|no aplica|not applicable",
    "two": "2",
    "unknown": "9|98|99|999|ns|nc|ne|u|unk|dk|don t know|not recorded|no registra(do)?",
}
_OUTCOME_WORDS: dict[str, dict[Answer, str]] = {
    "died": {
        "yes": "died|dead|death|deceased|fallecid[oa]|fallecio|defuncion|muert[oae]|obito",
        "no": "alive|survived|recovered|discharged?|viv[oa]|recuperad[oa]|curad[oa]|alta( medica)?|mejoria",
        "unknown": "activ[eoa]|hospitali[sz]ed|hospitalizad[oa]|internad[oa]|"
        "en (tratamiento|seguimiento)|pending|pendiente",
    },
    "severe": {"yes": "severe|critical|grave|sever[oa]|critic[oa]", "no": "mild|moderate|leve|moderad[oa]|no grave"},
    "hospitalised": {"yes": "inpatient|hospitalizad[oa]|internad[oa]", "no": "outpatient|ambulatori[oa]"},
}
_FEMALE = {"f", "fem", "female", "woman", "femenino", "femenina", "mujer"}
_MALE = {"male", "man", "masc", "masculino", "h", "hombre", "v", "varon"}
_NEITHER = re.compile("x|nr|ne|i|u|o|9|99|no binari[oe]|non ?binary|indeterminad[oa]|intersex(ual)?")


def _plain(text: str) -> str:
    return words(re.sub(r"^(\d+)[.,]0+$", r"\1", text))


def answer(text: str, outcome: str | None = None) -> Answer | None:
    """None if it is not understood. Under an outcome's heading a date means yes."""
    if re.fullmatch(r"[-−]\d+([.,]0+)?|[¿?]+", text):
        return "unknown"
    plain = _plain(text)
    for meaning, form in (*_ANSWERS.items(), *_OUTCOME_WORDS.get(outcome or "", {}).items()):
        if re.fullmatch(form, plain):
            return meaning
    if outcome and plain == "9999 99 99":
        return "no"
    return "unknown" if is_unspecified(text) else "yes" if outcome and is_date(text) else None


def answers_in(texts: Iterable[str], outcome: str | None = None) -> set[Answer | None]:
    return {answer(text, outcome) for text in texts}


def is_ticked(column: pl.Series, outcome: str | None = None) -> bool:
    return column.has_nulls() and answers_in(cells.distinct(column), outcome) - {"unknown"} == {"yes"}


def read_answers(rows: pl.DataFrame, role: str, heading: str, ledger: Ledger, outcome: str | None = None) -> pl.Series:
    """1, 0 or null. A 2 is no, as in many registries, unless the column has another way to say no."""
    meanings = {text: answer(text, outcome) for text in rows[role].unique(maintain_order=True).drop_nulls()}
    has_zero = any(_plain(text) == "0" for text in meanings)
    for text, meaning in meanings.items():
        if meaning is None or (meaning == "two" and has_zero):
            raise InputError(
                say(
                    '{place}: "{text}" under "{name}" is neither yes nor no. Correct it, or leave it empty if unknown.',
                    place=cells.place_of(rows, role, ledger)(text),
                    text=text[:60],
                    name=heading,
                )
            )
    values = {"yes": 1.0, "no": 0.0, "two": 0.0}
    return cells.convert(rows[role], lambda texts: [values.get(meanings[text] or "") for text in texts], pl.Float64)


def read_sexes(rows: pl.DataFrame, female: str | None, ledger: Ledger) -> tuple[pl.Series, str | None]:
    """1 for male; and the code for women, if it is M (for mujer) or a number, which mean the opposite elsewhere."""
    plain = {text: _plain(text) for text in rows["sex"].unique(maintain_order=True).drop_nulls()}
    codes, female = set(plain.values()), female and _plain(str(female))
    if codes & {"f", "h", "v"} and female in (None, "m"):
        female = None if "f" in codes else "m"
    numbers = sorted(code for code in codes if code.isdigit() and not _NEITHER.fullmatch(code))
    if numbers and (not (female or "").isdigit() or len({*numbers, female}) > 2):
        raise InputError(
            say(
                "{file} gives sex as numbers ({codes}). Say which is for women, like --female {code}; "
                "leave any besides the two sexes empty.",
                file=ledger.file,
                codes=numbers[:5],
                code=numbers[0],
            )
        )

    def is_male(text: str) -> float | None:
        code = plain[text]
        if code in _FEMALE or code == female:
            return 0.0
        if code in _MALE or code == "m" or code in numbers:
            return 1.0
        if is_unspecified(text) or _NEITHER.fullmatch(code):
            return None
        place = cells.place_of(rows, "sex", ledger)(text)
        raise InputError(
            say('{place}: "{text}" is not a sex. Write F or M, or leave it empty.', place=place, text=text[:60])
        )

    if "m" in codes and not codes & {"f", "h", "v"} and not female:
        ledger.assume(say('sex "M" was read as male. If it stands for "mujer", give --female M.'))
    return cells.convert(rows["sex"], lambda texts: list(map(is_male, texts)), pl.Float64), female


def read_ages(rows: pl.DataFrame, ledger: Ledger) -> pl.Series:
    """In whole years. A band counts as its middle."""
    bands = {}
    for text in rows["age"].unique(maintain_order=True).drop_nulls():
        bands[text] = None if re.match(r"[-−]\d", text) else ages.read_band(text)
        if bands[text] is None:
            raise InputError(
                say(
                    '{place}: "{text}" is not an age. Write it like 34, 30-39 or 80+, or leave it empty.',
                    place=cells.place_of(rows, "age", ledger)(text),
                    text=text[:60],
                )
            )
    known = {text: band for text, band in bands.items() if band and band[0] is not None}
    if any(first != last for first, last in known.values()):
        ledger.assume(say("each age band was taken as its middle, and an open one as 5 years past its start."))
    years = {
        text: (first or 0) + 5 if last is None else ((first or 0) + last) // 2 for text, (first, last) in known.items()
    }
    read = cells.convert(rows["age"], lambda texts: list(map(years.get, texts)), pl.Float64)
    if "age_unit" not in rows.columns:
        return read
    if any(_plain(unit).isdigit() for unit in cells.distinct(rows["age_unit"])):
        raise InputError(
            say("{file} gives the unit of age as a number. Write years, months or days.", file=ledger.file)
        )
    days = cells.convert(rows["age_unit"], lambda units: list(map(ages.days_in, units)), pl.Float64).fill_null(365)
    return (read * days / 365 + 1e-9).floor()
