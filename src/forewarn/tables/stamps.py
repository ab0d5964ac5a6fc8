"""Dates with times of day, as minutes since 1970 on the clock in which they are written."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

import numpy as np
import polars as pl

from forewarn.messages import Message
from forewarn.panel import Ints
from forewarn.tables.dates import read_dates
from forewarn.tables.names import clean
from forewarn.tables.options import DateOrder

DAY = 24 * 60
_EPOCH = date(1970, 1, 1)
_CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d\d)(?::\d\d(?:[.,]\d+)?)?)? ?(?:hs?|hrs)?\.? ?(?:(?P<half>[ap])\.? ?m\.?)?"
    r" ?(?:(?P<utc>z|utc|gmt)?(?P<offset>[-+]\d\d(?::?\d\d)?)?|\(?[a-z]{1,3}t\)?|\*)"
)
_STAMP = re.compile(rf"(?P<day>.{{6,}}?\d)[ T_,:]+{_CLOCK}", re.IGNORECASE)
_HOUR = re.compile(rf"(?:(?:1899|1900|1904|1970)-\d\d-\d\d |(?:h|he|hr|hora|hour)[ _.]?)?{_CLOCK}", re.IGNORECASE)
_SERIAL = re.compile(r"(\d{5}|0)[.,](\d+)")
_SINCE_1970 = re.compile(r"1[0-8]\d{8}(\d{3})?")  # in seconds or milliseconds, from 2001 to 2030
_PACKED = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)[T ]?(\d\d)(?:(\d\d)(?:\d\d)?)?")
_QUARTERS_A_BLOCK = 2**15


@dataclass(frozen=True)
class Stamp:
    minutes: int
    clock: int  # minutes since midnight as written, where 24:00 is a whole day
    offset: int | None  # minutes ahead of UTC, if the text says


def _clock(found: re.Match[str]) -> int | None:
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    # Hour 25 is the last of the day on which the clocks go back.
    return min(60 * hour + minute, DAY) if hour <= 25 and minute < 60 else None


def _offset(found: re.Match[str]) -> int | None:
    if not found["offset"]:
        return 0 if found["utc"] else None
    digits = found["offset"][1:].replace(":", "")
    return (60 * int(digits[:2]) + int(digits[2:] or 0)) * (-1 if found["offset"][0] == "-" else 1)


def _split(text: str) -> tuple[str, int | None, int | None]:
    """The date's text, the time of day and the offset."""
    text = clean(text)
    if serial := _SERIAL.fullmatch(text):
        return serial[1], round(float(f"0.{serial[2]}") * DAY), None
    if _SINCE_1970.fullmatch(text):
        days, seconds = divmod(int(text[:10]), 60 * DAY)
        return str(_EPOCH + timedelta(days=days)), seconds // 60, 0
    if packed := _PACKED.fullmatch(text):
        text = "{}-{}-{} {}:{}".format(*packed.groups("00"))
    found = _STAMP.fullmatch(text)
    # A bare number after the day is its year in "5 March 20", and an hour only after a whole date.
    if found and (found["minute"] or found["half"] or re.fullmatch(r"\d+[-/.]\d+[-/.]\d+", found["day"])):
        return found["day"], _clock(found), _offset(found)
    return text, None if ":" in text else 0, None


def read_stamps(texts: Sequence[str], order: DateOrder | None, place: Callable[[str], Message]) -> list[Stamp | None]:
    parts = list(map(_split, texts))
    whole = {day: text for (day, _, _), text in zip(reversed(parts), reversed(texts), strict=True)}
    dates = dict(zip(whole, read_dates(list(whole), order, lambda day: place(whole[day])), strict=True))
    return [
        Stamp((day - _EPOCH).days * DAY + clock, clock, offset) if (day := dates[text]) and clock is not None else None
        for text, clock, offset in parts
    ]


def read_hour(text: str) -> int | None:
    """Minutes since midnight, from 7, H07, 7:00, a spreadsheet's fraction of a day or the start of 07:00-08:00."""
    text = re.sub(r"^(\d\d?(?::\d\d)?) ?(?:-|–|a|to) ?\d\d?(?::\d\d)?$", r"\1", clean(text).removesuffix(".0"))
    if (serial := _SERIAL.fullmatch(text)) and serial[1] == "0":
        return round(float(f"0.{serial[2]}") * DAY)
    found = _HOUR.fullmatch(text)
    return _clock(found) if found else None


def local_minutes(utc: Ints, zone: str) -> Ints:
    """Looking each offset up is several times quicker than converting each time."""
    quarters = utc // 15
    first, last = int(quarters.min()) // _QUARTERS_A_BLOCK, int(quarters.max()) // _QUARTERS_A_BLOCK
    return np.asarray(utc + _offsets(zone, first, last)[quarters - first * _QUARTERS_A_BLOCK])


@lru_cache(maxsize=16)
def _offsets(zone: str, first_block: int, last_block: int) -> Ints:
    milliseconds = np.arange(first_block * _QUARTERS_A_BLOCK, (last_block + 1) * _QUARTERS_A_BLOCK) * 900_000
    local = pl.Series(milliseconds).cast(pl.Datetime("ms", "UTC")).dt.convert_time_zone(zone).dt.replace_time_zone(None)
    return np.asarray((local.to_physical().to_numpy() - milliseconds) // 60_000)
