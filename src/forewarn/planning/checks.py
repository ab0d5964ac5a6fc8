"""Checks on the numbers in a plan's settings, whether a script passes them or a person types them."""

import math
import re
from numbers import Integral, Real

from forewarn.messages import InputError, Message, say

_GROUPED = re.compile(r"[1-9]\d{0,2}([., ]\d{3})+")
_DECIMAL = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_LONGEST = 40


def _quoted(value: object) -> str:
    return "∞" if isinstance(value, int) and value.bit_length() > 4 * _LONGEST else str(value)[:_LONGEST]


def check_whole(name: Message, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(
            say(
                '{name} must be a whole number from {least} to {most}, not "{value}".',
                name=name,
                least=least,
                most=most,
                value=_quoted(value),
            )
        )


def check_share(name: Message, value: object) -> None:
    if isinstance(value, str) and not isinstance(typed_number(value), str):
        raise InputError(say('{name} must be a number, like 0.05, and not the text "{value}".', name=name, value=value))
    if not isinstance(value, Real) or value < 0 or not value <= 1:
        raise InputError(
            say(
                '{name} must be from 0 to 1, not "{value}". For 5 in 100, write 0.05 or 5%.',
                name=name,
                value=_quoted(value),
            )
        )


def check_amount(name: Message, value: object, most: float) -> None:
    if not isinstance(value, Real) or value < 0 or not value <= most:
        raise InputError(
            say('{name} must be a number from 0 to {most}, not "{value}".', name=name, most=most, value=_quoted(value))
        )


def check_test(sensitivity: float, specificity: float) -> None:
    check_share(say("The sensitivity"), sensitivity)
    check_share(say("The specificity"), specificity)
    if sensitivity + specificity <= 1:
        raise InputError(
            say(
                "A test whose sensitivity and specificity add up to 1 or less is no better than chance. "
                "Check both against its leaflet."
            )
        )


def typed_number(text: str) -> float | str:
    """With either decimal mark, or as a percentage. Other text comes back, for a check to refuse by its name."""
    digits = text.strip().removesuffix("%").strip()
    if len(digits) > _LONGEST or not _DECIMAL.fullmatch(digits):
        return text
    number = float(digits.replace(",", ".")) / (100 if "%" in text else 1)
    return number if math.isfinite(number) else text


def typed_whole(text: str) -> int | str:
    """As `typed_number`; a mark before three digits separates thousands."""
    digits = re.sub(r"\D", "", text) if _GROUPED.fullmatch(text.strip()) else text.strip()
    return int(digits) if digits.isdecimal() and len(digits) <= _LONGEST else text
