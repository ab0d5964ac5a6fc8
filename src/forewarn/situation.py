"""The morning run and the delay correction, from tables to result frames."""

import os
from dataclasses import dataclass
from datetime import date, datetime
from numbers import Integral
from typing import get_args

import numpy as np
import polars as pl

from forewarn.alarms.excess import ExcessSettings
from forewarn.alarms.levels import LEVELS, Rule
from forewarn.alarms.scan import ScanSettings
from forewarn.clusters import clusters_frame
from forewarn.estimates.delays import nowcast_delays
from forewarn.estimates.regression_fit import FitSettings
from forewarn.estimates.silences import screen
from forewarn.messages import InputError, Language, say
from forewarn.morning import METHODS, Method, Morning, MorningSettings, assess
from forewarn.panel import Panel
from forewarn.tables.inputs import Reading, read_inputs
from forewarn.tables.matching import WHOLE_TERRITORY
from forewarn.tables.sources import Source


@dataclass(frozen=True, kw_only=True)
class Situation:
    """One morning's results. docs/results.md describes the columns."""

    as_of: date
    method: Method
    estimates: pl.DataFrame
    totals: pl.DataFrame  # the same estimates for each region and the whole territory
    alarms: pl.DataFrame
    clusters: pl.DataFrame
    check: str  # how far the estimates can be trusted
    notices: list[str]  # what concerns the whole territory
    warnings: list[str]  # problems in the data
    assumptions: list[str]


def run(
    calls: Source,
    cases: Source | None,
    districts: Source,
    as_of: date | str | None = None,
    lab_delay: int | None = None,
    method: Method | None = None,
    *,
    places: Source | None = None,
    country: str | None = None,
    lang: Language = "en",
    reading: Reading | None = None,
    fit: FitSettings | None = None,
    saved_fit: str | os.PathLike[str] | None = None,
    excess: ExcessSettings | None = None,
    scan: ScanSettings | None = None,
    alarm_rule: Rule = "excess",
) -> Situation:
    """Estimate each district's cases and rank its alarms, using only what was known on `as_of`.

    Each table is a path, a polars frame or a pandas frame. `as_of` defaults to the last day with calls. `method`
    defaults to "fused", or to "regression" with a `saved_fit`, which needs no cases. Bad input raises `InputError`.
    """
    if calls is None or districts is None:
        raise InputError(say("The morning run needs the calls and the districts."))
    _check_choice("lang", lang, get_args(Language))
    settings = morning_settings(method, saved_fit, cases is not None, fit, excess, scan, alarm_rule)
    inputs = read_inputs(
        calls,
        cases,
        districts,
        places=places,
        as_of=_as_date(as_of),
        lab_delay=_as_delay(lab_delay),
        country=country,
        reading=reading,
    )
    return describe(assess(inputs, settings), lang)


def correct_delays(
    cases: Source, as_of: date | str | None = None, *, country: str | None = None, reading: Reading | None = None
) -> pl.DataFrame:
    """Estimate what each recent day will finally total, from cases with a `report_date`.

    The columns are those of `Situation.estimates`. `as_of` defaults to the last report date.
    """
    return corrected(read_inputs(None, cases, None, as_of=_as_date(as_of), country=country, reading=reading).panel)


def corrected(panel: Panel) -> pl.DataFrame:
    if panel.reports is None:
        raise InputError(
            say(
                "Correcting delays needs the date on which each case was reported. "
                "Add a report_date column, or name it with --column report_date=NAME."
            )
        )
    return nowcast_delays(screen(panel)[0]).districts.to_frame(panel.districts, panel.as_of)


def morning_settings(
    method: Method | None,
    saved_fit: str | os.PathLike[str] | None,
    has_cases: bool,
    fit: FitSettings | None,
    excess: ExcessSettings | None,
    scan: ScanSettings | None,
    alarm_rule: Rule,
) -> MorningSettings:
    method = method or ("regression" if saved_fit else "fused")
    _check_choice("method", method, METHODS)
    _check_choice("alarm_rule", alarm_rule, get_args(Rule))
    if not has_cases and not (saved_fit and method == "regression"):
        raise InputError(
            say("Give the confirmed cases with --cases, or a saved fit of the published model with --fit.")
        )
    loaded = None
    if saved_fit:
        from forewarn.tables.saved_fit import read_fit

        loaded = read_fit(saved_fit)
    return MorningSettings(
        method=method,
        saved_fit=loaded,
        fit=fit or FitSettings(),
        excess=excess or ExcessSettings(),
        scan=scan or ScanSettings(),
        alarm_rule=alarm_rule,
    )


def describe(morning: Morning, language: Language) -> Situation:
    panel, regions = morning.panel, list(morning.panel.region_members())
    totals = morning.nowcast.totals.to_frame([*regions, WHOLE_TERRITORY], panel.as_of, "place")
    scope = np.repeat(["region"] * len(regions) + ["territory"], totals.height // (len(regions) + 1))
    return Situation(
        as_of=panel.as_of,
        method=morning.method,
        estimates=morning.nowcast.districts.to_frame(panel.districts, panel.as_of),
        totals=totals.insert_column(0, pl.Series("scope", scope)),
        alarms=_alarms_frame(morning, language),
        clusters=clusters_frame(morning.search.clusters),
        check=morning.check.render(language),
        notices=[notice.message.render(language) for notice in morning.notices],
        warnings=[note.message.render(language) for note in morning.notes if note.warning],
        assumptions=[note.message.render(language) for note in morning.notes if not note.warning],
    )


def _alarms_frame(morning: Morning, language: Language) -> pl.DataFrame:
    ranking, excess, listed = morning.ranking, morning.excess, morning.inputs.districts
    given: list[str] = [column for column in ("region", "code") if column in listed.columns]
    frame = pl.DataFrame(
        {
            "district": morning.panel.districts,
            "level": pl.Series(LEVELS).gather(ranking.level),
            "reason": [reason.render(language) for reason in ranking.reasons],
            **morning.published.columns(),
            "excess_score": excess.score,
            "surge_probability": morning.nowcast.surge_probability,
            "days_running": ranking.days_running,
            "calls": excess.observed,
            "calls_expected": excess.expected,
            "calls_days": excess.window_days,
            **{column: listed[column] for column in given},
        }
    )
    return frame.fill_nan(None).with_columns(pl.col("calls").cast(pl.Int64))[ranking.order]


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(
            say('{name} cannot be "{value}". Use one of: {choices}.', name=name, value=value, choices=choices)
        )


def _as_date(day: date | str | None) -> date | None:
    if day is None or type(day) is date:
        return day
    try:
        return datetime.fromisoformat(str(day)).date()
    except ValueError as error:
        raise InputError(say('"{text}" is not a date. Write it like 2020-05-31.', text=str(day))) from error


def _as_delay(days: int | None) -> int | None:
    if days is not None and not (isinstance(days, Integral) and days >= 0):
        raise InputError(say("The laboratory delay must be a whole number of days, 0 or more, not {days}.", days=days))
    return None if days is None else int(days)
