"""The morning run and the delay correction, from tables to result frames."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import get_args

import numpy as np
import polars as pl

from forewarn.alarms.excess import ExcessSettings
from forewarn.alarms.levels import LEVELS, Rule
from forewarn.alarms.scan import ScanSettings
from forewarn.arguments import as_date, as_delay, as_groups, as_language, check_choice, warn_of
from forewarn.clusters import clusters_frame
from forewarn.estimates.delays import nowcast_delays
from forewarn.estimates.regression_fit import FitSettings
from forewarn.estimates.silences import screen
from forewarn.indicators.prevalence import PrevalenceSettings
from forewarn.indicators.renewal import RenewalSettings
from forewarn.messages import InputError, Language, Note, say
from forewarn.morning import METHODS, Method, Morning, MorningSettings, assess
from forewarn.panel import Panel
from forewarn.severity.today import SeveritySettings
from forewarn.tables.bands import read_fatality
from forewarn.tables.inputs import Reading, read_inputs
from forewarn.tables.sources import Source


@dataclass(frozen=True, kw_only=True)
class Situation:
    """One morning's results. docs/results.md describes the columns."""

    as_of: date
    method: Method
    estimates: pl.DataFrame
    totals: pl.DataFrame  # the same estimates for each region, group and the whole territory
    alarms: pl.DataFrame
    clusters: pl.DataFrame
    indicators: pl.DataFrame  # the alarm index, Rt and doubling time of every place
    prevalence: pl.DataFrame | None  # where deaths were given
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
    deaths: Source | None = None,
    population: Source | None = None,
    fatality: Source | None = None,
    groups: Sequence[str] = (),
    country: str | None = None,
    lang: Language = "en",
    reading: Reading | None = None,
    fit: FitSettings | None = None,
    saved_fit: str | os.PathLike[str] | None = None,
    excess: ExcessSettings | None = None,
    scan: ScanSettings | None = None,
    rt: RenewalSettings | None = None,
    alarm_rule: Rule = "excess",
) -> Situation:
    """Estimate each district's cases and rank its alarms, using only what was known on `as_of`.

    Each table is a path, a polars frame or a pandas frame. `as_of` defaults to the last day with calls. `method`
    defaults to "fused", or to "regression" with a `saved_fit`, which needs no cases. Bad input raises `InputError`.
    """
    if calls is None or districts is None:
        raise InputError(say("The morning run needs the calls and the districts."))
    settings = morning_settings(method, saved_fit, cases is not None, fit, excess, scan, alarm_rule)
    severity = SeveritySettings(rt=rt or RenewalSettings())
    if fatality is not None:
        severity = replace(severity, prevalence=PrevalenceSettings(fatality=read_fatality(fatality)))
    inputs = read_inputs(
        calls,
        cases,
        districts,
        places=places,
        deaths=deaths,
        population=population,
        groups=as_groups(groups),
        as_of=as_date(as_of),
        lab_delay=as_delay(lab_delay),
        country=country,
        reading=reading,
    )
    return describe(assess(inputs, replace(settings, severity=severity)), as_language(lang))


def correct_delays(
    cases: Source, as_of: date | str | None = None, *, country: str | None = None, reading: Reading | None = None
) -> pl.DataFrame:
    """Estimate what each recent day will finally total, from cases with a `report_date`.

    The columns are those of `Situation.estimates`. `as_of` defaults to the last report date.
    """
    inputs = read_inputs(None, cases, None, as_of=as_date(as_of), country=country, reading=reading)
    estimates, notes = corrected(inputs.panel)
    warn_of(inputs.notes + notes)
    return estimates


def corrected(panel: Panel) -> tuple[pl.DataFrame, list[Note]]:
    if panel.reports is None:
        raise InputError(
            say(
                "Correcting delays needs the date on which each case was reported. "
                "Add a report_date column, or name it with --column report_date=NAME."
            )
        )
    screened, notes = screen(panel)
    return nowcast_delays(screened).districts.to_frame(panel.districts, panel.as_of), notes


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
    check_choice("method", method, METHODS)
    check_choice("alarm_rule", alarm_rule, get_args(Rule))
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
    panel, infected = morning.panel, morning.severity.infected
    totals = morning.nowcast.totals.to_frame(panel.totals.names, panel.as_of, "place")
    scope = np.repeat(panel.totals.scopes, totals.height // len(panel.totals.names))
    return Situation(
        as_of=panel.as_of,
        method=morning.method,
        estimates=morning.nowcast.districts.to_frame(panel.districts, panel.as_of),
        totals=totals.insert_column(0, pl.Series("scope", scope)),
        alarms=_alarms_frame(morning, language),
        clusters=clusters_frame(morning.search.clusters),
        indicators=morning.severity.frame(language),
        prevalence=infected.frame(language) if infected else None,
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
