"""Epidemiological weeks: ISO's run from Monday to Sunday, MMWR's (also PAHO's) from Sunday to Saturday."""

from typing import Literal

import numpy as np
from epiweeks import Week
from numpy.typing import NDArray

from forewarn.panel import Floats, Ints

Calendar = Literal["iso", "mmwr"]
Dates = NDArray[np.datetime64]
_A_FIRST_DAY = {"iso": np.datetime64("2024-01-01"), "mmwr": np.datetime64("2023-12-31")}


def week_starts(dates: Dates, calendar: Calendar) -> Dates:
    """The first day of the week that holds each date."""
    return dates - (dates - _A_FIRST_DAY[calendar]).astype(np.int64) % 7


def week_numbers(dates: Dates, calendar: Calendar) -> tuple[Ints, Ints]:
    """The year and number of the week that holds each date. Near New Year, that year may not be the date's."""
    weeks = [Week.fromdate(day, "iso" if calendar == "iso" else "cdc").weektuple() for day in dates.tolist()]
    years, numbers = np.array(weeks, dtype=np.int64).reshape(-1, 2).T
    return years, numbers


def week_labels(dates: Dates, calendar: Calendar) -> list[str]:
    """2020-W53 in ISO's calendar, 2021-01 in MMWR's."""
    mark = "W" if calendar == "iso" else ""
    return [f"{year}-{mark}{number:02}" for year, number in zip(*week_numbers(dates, calendar), strict=True)]


def sum_to_weeks(first_day: np.datetime64, daily: Floats, calendar: Calendar) -> tuple[Dates, Floats]:
    """The first days and the sums of the whole weeks in `daily` (day x series). A missing day makes a missing week."""
    skipped = int((_A_FIRST_DAY[calendar] - first_day).astype(np.int64) % 7)
    weeks = max(len(daily) - skipped, 0) // 7
    sums = daily[skipped : skipped + 7 * weeks].reshape(weeks, 7, daily.shape[1]).sum(axis=1)
    return first_day + skipped + 7 * np.arange(weeks), sums
