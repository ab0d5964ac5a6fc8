"""One entry to the standard detectors, for a single daily or weekly series."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from forewarn.alarms.bounds import Bounds
from forewarn.alarms.ears import EarsSettings, Variant, ears
from forewarn.alarms.endemic_channel import ZONES, Channel, ChannelSettings, Form, endemic_channel
from forewarn.alarms.farrington import FarringtonSettings, farrington
from forewarn.alarms.weeks import Calendar, Dates, sum_to_weeks, week_labels
from forewarn.messages import InputError, Message, say
from forewarn.panel import Floats

Method = Literal["ears-c1", "ears-c2", "ears-c3", "farrington", "endemic-channel"]
_EARS: dict[str, Variant] = {"ears-c1": "c1", "ears-c2": "c2", "ears-c3": "c3"}


@dataclass(frozen=True)
class DetectSettings:
    method: Method = "ears-c1"
    alpha: float | None = None  # None: the method's own
    years: int | None = None  # None: 4 for Farrington, 5 for the channel
    since: date | None = None  # None: from the first period that can be assessed
    calendar: Calendar = "iso"
    weekly: bool = False  # sum daily counts to weeks for EARS too
    min_deviation: float = 0.0  # EARS
    textbook_c3: bool = False
    channel_form: Form = "quartiles"
    skip_years: tuple[int, ...] = ()  # the channel

    def __post_init__(self) -> None:
        for given, kind in ((self.method, Method), (self.calendar, Calendar), (self.channel_form, Form)):
            if given not in get_args(kind):
                raise InputError(say('"{given}" is not one of: {choices}.', given=given, choices=get_args(kind)))


def detect(
    dates: Sequence[date] | Dates | pl.Series, counts: ArrayLike, settings: DetectSettings = DetectSettings()
) -> pl.DataFrame:
    """A row per period: `date`, `observed`, `upper` and `alarm`, which is null where the period cannot be assessed.

    Weeks add `week`; the channel adds `lower`, `middle` and `zone`. Days summed to a week are dated by its first day.
    """
    method = _method_settings(settings)
    periods, values, weekly = _on_grid(np.asarray(dates, dtype="datetime64[D]"), np.asarray(counts, dtype=np.float64))
    if not weekly and (settings.weekly or not isinstance(method, EarsSettings)):
        (periods, values), weekly = sum_to_weeks(periods[0], values, settings.calendar), True
    if len(periods) < method.needed_periods:
        raise InputError(_too_short(settings.method, method.needed_periods, len(periods), weekly))
    start = _first_row(periods, settings.since)
    bounds = _run(values, periods[0], method, start)
    judged = np.flatnonzero(bounds.assessed[start:, 0])
    if not len(judged):
        raise InputError(
            say(
                "No period can be assessed: too many counts are missing from the {needed} periods that {method} looks "
                "back over. A date that is absent counts as missing, so give a row with 0 where there were no cases.",
                needed=method.needed_periods,
                method=settings.method,
            )
        )
    rows = _frame(periods, values, bounds, settings.calendar if weekly else None)
    return rows[start if settings.since else int(judged[0]) :]


def _method_settings(settings: DetectSettings) -> EarsSettings | FarringtonSettings | ChannelSettings:
    alpha, years = settings.alpha, settings.years
    if settings.method == "farrington":
        return FarringtonSettings(
            FarringtonSettings.years if years is None else years, FarringtonSettings.alpha if alpha is None else alpha
        )
    if settings.method == "endemic-channel":
        return ChannelSettings(
            settings.channel_form,
            ChannelSettings.years if years is None else years,
            ChannelSettings.alpha if alpha is None else alpha,
            settings.calendar,
            settings.skip_years,
        )
    return EarsSettings(_EARS[settings.method], alpha, settings.min_deviation, settings.textbook_c3)


def _run(
    values: Floats, first: np.datetime64, method: EarsSettings | FarringtonSettings | ChannelSettings, start: int
) -> Bounds:
    if isinstance(method, FarringtonSettings):
        return farrington(values, first, method, start)
    if isinstance(method, ChannelSettings):
        return endemic_channel(values, first, method)
    return ears(values, method)


def _on_grid(dates: Dates, counts: Floats) -> tuple[Dates, Floats, bool]:
    """Every period from the first to the last, their counts as one column with NaN where absent, and whether weekly."""
    if len(dates) != len(counts):
        raise InputError(say("There are {dates} dates but {counts} counts.", dates=len(dates), counts=len(counts)))
    dated = ~np.isnat(dates)
    dates, counts = dates[dated], counts[dated]
    if not len(dates):
        raise InputError(say("There are no dated counts. Give a row for each day or week."))
    step = _step(np.sort(dates))
    position = (dates - dates.min()).astype(np.int64) // step
    values = np.full((position.max() + 1, 1), np.nan)
    values[position, 0] = np.where(np.isfinite(counts), counts, np.nan)
    return dates.min() + step * np.arange(len(values)), values, step == 7


def _step(dates: Dates) -> int:
    """Days from one period to the next."""
    gaps = np.diff(dates).astype(np.int64)
    if (gaps == 0).any():
        raise InputError(
            say(
                "{date} has more than one count. Keep one place's rows, or add up each date's counts first.",
                date=dates[gaps.argmin()].item(),
            )
        )
    if not len(gaps) or (gaps.min() == 1 and np.median(gaps) < 6):
        return 1
    if gaps.min() == 7 and not (gaps % 7).any():
        return 7
    odd = int((gaps % 7 > 0).argmax())
    raise InputError(
        say(
            "The dates are neither daily nor weekly: {later} comes {gap} days after {earlier}. "
            "Give a row for each day, or date every week by the same weekday.",
            later=dates[odd + 1].item(),
            gap=int(gaps[odd]),
            earlier=dates[odd].item(),
        )
    )


def _too_short(method: Method, needed: int, found: int, weekly: bool) -> Message:
    if not weekly:
        return say(
            "{method} needs {needed} days of counts, and there are {found}. Add earlier days.",
            method=method,
            needed=needed,
            found=found,
        )
    if method == "farrington":
        return say(
            "{method} needs {needed} whole weeks of counts, and there are {found}. "
            "Add earlier weeks, ask for fewer years, or use EARS, which needs 8 to 12.",
            method=method,
            needed=needed,
            found=found,
        )
    return say(
        "{method} needs {needed} whole weeks of counts, and there are {found}. Add earlier weeks.",
        method=method,
        needed=needed,
        found=found,
    )


def _first_row(periods: Dates, since: date | None) -> int:
    start = 0 if since is None else int(np.searchsorted(periods, np.datetime64(since, "D")))
    if start == len(periods):
        raise InputError(
            say(
                "There is nothing to assess since {since}: the last period is {last}. Choose an earlier date.",
                since=since,
                last=periods[-1].item(),
            )
        )
    return start


def _frame(periods: Dates, values: Floats, bounds: Bounds, calendar: Calendar | None) -> pl.DataFrame:
    observed = pl.Series(values[:, 0], nan_to_null=True)
    whole = bool((np.nan_to_num(values) % 1 == 0).all())
    columns = {
        "date": pl.Series(periods),
        "observed": observed.cast(pl.Int64) if whole else observed,
        "upper": pl.Series(bounds.upper[:, 0], nan_to_null=True),
        "alarm": pl.Series(bounds.alarm[:, 0]).set(pl.Series(~bounds.assessed[:, 0]), None),
    }
    if calendar:
        columns["week"] = pl.Series(week_labels(periods, calendar))
    if isinstance(bounds, Channel):
        columns["lower"] = pl.Series(bounds.lower[:, 0], nan_to_null=True)
        columns["middle"] = pl.Series(bounds.middle[:, 0], nan_to_null=True)
        columns["zone"] = pl.Series([ZONES[zone] if zone >= 0 else None for zone in bounds.zone[:, 0]], dtype=pl.String)
    return pl.DataFrame(columns)
