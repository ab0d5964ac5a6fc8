"""Periods as users give them."""

from collections.abc import Sequence
from datetime import date

from forewarn.arguments import as_date
from forewarn.effects.baseline import Period
from forewarn.messages import InputError, say

GivenPeriod = str | date | tuple[date | str, date | str]


def as_period(given: GivenPeriod) -> Period:
    """Two dates, text like "2020-03-02..2020-03-15", or a single day."""
    parts = given.split("..") if isinstance(given, str) else [given] if isinstance(given, date) else list(given)
    days = [as_date(part.strip() if isinstance(part, str) else part) for part in parts]
    if not (0 < len(days) <= 2 and days[0] and days[-1]):
        raise InputError(say('"{text}" is not a period. Write it like 2020-03-02..2020-03-15.', text=str(given)))
    if days[0] > days[-1]:
        raise InputError(say('"{text}" ends before it begins. Put the earlier date first.', text=str(given)))
    return days[0], days[-1]


def as_days(given: Sequence[date | str] | date | str) -> list[date]:
    return [day for day in map(as_date, [given] if isinstance(given, date | str) else given) if day]
