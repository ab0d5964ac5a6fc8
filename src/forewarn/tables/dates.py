"""Dates as people and spreadsheets write them."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta

from forewarn.messages import InputError, Message, join, say
from forewarn.tables.names import clean, words
from forewarn.tables.options import DateOrder

# The day is taken as written: a time of day, and the fraction of a serial date, are dropped.
TIME_OF_DAY = r"[ T:_,]+\d{1,2}(:\d{2}|[.h]\d{2}\b| ?(hs|hrs|h|am|pm|AM|PM)\b).*$"
SERIAL_FRACTION = r"^(\d{5})[.,]\d+$"

_MONTH_NAMES = (
    "january enero",
    "february febrero",
    "march marzo",
    "april abril",
    "may mayo",
    "june junio",
    "july julio",
    "august agosto",
    "september septiembre setiembre",
    "october octubre",
    "november noviembre",
    "december diciembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
}
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun|lun|mar|mie|jue|vie|sab|dom)[a-z]{0,6}")
_FILLERS = {"de", "del", "of", "the", "st", "nd", "rd", "th", "o", "ro", "a", "las"}
_EXCEL_EPOCH = date(1899, 12, 30)
_SERIALS = range(20_000, 80_000)  # 1954 to 2119

Triple = tuple[int, int, int]


def _valid(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except (ValueError, OverflowError):
        return None


def _full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 69 else 1900)


def _in_order(triple: Triple, order: DateOrder) -> date | None:
    year, month, day = (triple[order.index(part)] for part in "ymd")
    return _valid(_full_year(year), month, day)


def _read(text: str) -> date | Triple | None:
    """A date; or three numbers whose order only the whole column can tell; or nothing."""
    if len(text) == 10 and text[4] == "-" == text[7]:
        try:
            return date.fromisoformat(text)
        except ValueError:
            pass
    text = re.sub(SERIAL_FRACTION, r"\1", re.sub(TIME_OF_DAY, "", clean(text)))
    parts = [part for part in re.findall(r"[0-9]+|[^\W\d]+", words(text)) if part not in _FILLERS]
    if len(parts) == 4 and _WEEKDAY.fullmatch(parts[0]):
        parts = parts[1:]
    numbers = [part for part in parts if part.isascii() and part.isdigit() and len(part) <= 8]
    if len(parts) == len(numbers) == 1:
        number = int(numbers[0])
        if len(numbers[0]) == 8:
            return _valid(number // 10_000, number // 100 % 100, number % 100) if 19 <= number // 10**6 <= 21 else None
        return _EXCEL_EPOCH + timedelta(days=number) if number in _SERIALS else None
    months = [_MONTHS[part] for part in parts if part in _MONTHS]
    if len(parts) != 3 or len(numbers) + len(months) != 3 or len(months) > 1:
        return None
    first, last = int(numbers[0]), int(numbers[-1])
    month = months[0] if months else int(numbers[1])
    if len(numbers[0]) == 4:
        return _valid(first, month, last)
    if len(numbers[-1]) not in (2, 4):
        return None
    return _valid(_full_year(last), month, first) if months else (first, month, last)


def is_date(text: str) -> bool:
    found = _read(text)
    return bool(_in_order(found, "dmy") or _in_order(found, "mdy")) if isinstance(found, tuple) else found is not None


def read_dates(texts: Sequence[str], order: DateOrder | None, place: Callable[[str], Message]) -> list[date | None]:
    """The distinct values of one column as dates. `place` tells where a value stands, for messages."""
    found = {text: _read(text) for text in texts}
    triples = {text: value for text, value in sorted(found.items()) if isinstance(value, tuple)}
    if triples:
        order = order or _settle_order(triples, place)
        _check_not_swapped(found, [_in_order(triple, order) for triple in triples.values()], place)
    return [_in_order(value, order or "dmy") if isinstance(value, tuple) else value for value in map(found.get, texts)]


def order_shown(texts: Sequence[str]) -> DateOrder | None:
    """None unless the dates themselves settle it."""
    triples = {text: value for text in texts if isinstance(value := _read(text), tuple)}
    try:
        return _settle_order(triples, join) if triples else None
    except InputError:
        return None


def _span(dates: Iterable[date | None]) -> int:
    days = [day.toordinal() for day in dates if day]
    return max(days) - min(days) if days else 0


def _settle_order(triples: dict[str, Triple], place: Callable[[str], Message]) -> DateOrder:
    readings = {text: (_in_order(triple, "dmy"), _in_order(triple, "mdy")) for text, triple in triples.items()}
    day_first = [text for text, (dmy, mdy) in readings.items() if dmy and not mdy]
    month_first = [text for text, (dmy, mdy) in readings.items() if mdy and not dmy]
    doubtful = [text for text, (dmy, mdy) in readings.items() if dmy and mdy and dmy != mdy]
    year_first = [_in_order(triple, "ymd") for triple in triples.values()]
    year_last = min((_span(dates) for dates in zip(*readings.values(), strict=True) if all(dates)), default=0)
    if all(year_first) and _span(year_first) < year_last / 10:
        text = next(iter(triples))
        raise InputError(
            say(
                '{place}: "{text}" may begin with the year or end with it. Say which: --date-order ymd, dmy or mdy.',
                place=place(text),
                text=text,
            )
        )
    if day_first and month_first:
        rare, usual = sorted((day_first, month_first), key=len)
        raise InputError(
            say(
                '{place}: "{rare}" has its day and month the other way round from "{usual}". '
                "Write all the dates in one order.",
                place=place(rare[0]),
                rare=rare[0],
                usual=usual[0],
            )
        )
    if doubtful and not day_first and not month_first:
        raise InputError(
            say(
                '{place}: "{text}" may be {dmy} or {mdy}, and no date in the column settles it. '
                "Give --date-order dmy if the day comes first, or --date-order mdy if the month does.",
                place=place(doubtful[0]),
                text=doubtful[0],
                dmy=readings[doubtful[0]][0],
                mdy=readings[doubtful[0]][1],
            )
        )
    return "mdy" if month_first else "dmy"


def _check_not_swapped(
    found: dict[str, date | Triple | None], left_as_text: list[date | None], place: Callable[[str], Message]
) -> None:
    """A spreadsheet set to the other order turns days 1 to 12 into wrong dates, and leaves the rest as text."""
    converted = {text: value for text, value in found.items() if isinstance(value, date)}
    if not converted or any(day.day > 12 for day in converted.values()):
        return
    swapped = [date(day.year, day.day, day.month) for day in converted.values()]
    if all(day.day > 12 for day in left_as_text if day) and (
        _span([*swapped, *left_as_text]) < _span([*converted.values(), *left_as_text])
    ):
        text = min(text for text, day in converted.items() if day.day != day.month)
        raise InputError(
            say(
                "{place}: a spreadsheet seems to have swapped the day and the month of some dates, such as {day}, "
                "and left the others as text. Use the original export, without opening and saving it.",
                place=place(text),
                day=converted[text],
            )
        )
