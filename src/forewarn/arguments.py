"""Checks on what scripts pass to the public functions, and warnings back to them."""

import warnings
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from numbers import Integral
from typing import get_args

from forewarn.messages import InputError, Language, Note, say

TABLES = ("calls", "cases", "districts", "places", "deaths", "population")


def check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(
            say('{name} cannot be "{value}". Use one of: {choices}.', name=name, value=value, choices=choices)
        )


def as_language(language: Language) -> Language:
    check_choice("lang", language, get_args(Language))
    return language


def as_date(day: date | str | None) -> date | None:
    if day is None or type(day) is date:
        return day
    try:
        return datetime.fromisoformat(str(day)).date()
    except ValueError as error:
        raise InputError(say('"{text}" is not a date. Write it like 2020-05-31.', text=str(day))) from error


def as_delay(days: int | None) -> int | None:
    if days is not None and not (isinstance(days, Integral) and days >= 0):
        raise InputError(say("The laboratory delay must be a whole number of days, 0 or more, not {days}.", days=days))
    return None if days is None else int(days)


def as_groups(groups: Sequence[str]) -> tuple[str, ...]:
    return (groups,) if isinstance(groups, str) else tuple(groups)


def warn_of(notes: Iterable[Note], language: Language = "en", depth: int = 1) -> None:
    """For functions that give a bare frame. `depth` counts the calls between here and the user's script."""
    for note in notes:
        if note.warning:
            warnings.warn(note.message.render(language), stacklevel=depth + 2)


def parse_date(text: str | None) -> date | None:
    try:
        return None if text is None else date.fromisoformat(text.strip())
    except ValueError as error:
        raise InputError(say('"{text}" is not a date. Write it like 2020-05-31.', text=text)) from error


def parse_period(text: str) -> tuple[date | None, date | None]:
    first, _, last = text.partition("..")
    return parse_date(first), parse_date(last or first)
