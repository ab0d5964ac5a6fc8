"""The indicators of the morning run, resting on its estimates."""

from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from forewarn.estimates.quantiles import ESTIMATED_DAYS, Nowcast
from forewarn.estimates.regression_fit import Fit
from forewarn.estimates.undercount import Measured, mean_calls_per_caller, undercount
from forewarn.indicators.alarm_index import IndexSettings
from forewarn.indicators.doubling import DoublingSettings
from forewarn.indicators.prevalence import PrevalenceSettings
from forewarn.indicators.renewal import RenewalSettings
from forewarn.messages import InputError, Language, Note, join, say
from forewarn.panel import Floats, Panel
from forewarn.severity.assessed import Assessed, Places
from forewarn.severity.infected import Infected, assess_prevalence, running_totals
from forewarn.severity.trends import (
    LONGEST_SHIFT,
    Cases,
    assess_doubling,
    assess_index,
    assess_renewal,
    brought_forward,
    estimated_cases,
)
from forewarn.tables import grid
from forewarn.tables.inputs import Inputs

# Without a floor, a district's single case a day would be a record every day.
LEAST_PEAK = 3.0


@dataclass(frozen=True, kw_only=True)
class SeveritySettings:
    rt: RenewalSettings = field(default_factory=RenewalSettings)
    prevalence: PrevalenceSettings = field(default_factory=PrevalenceSettings)
    hotline_share: float | None = None
    calls_per_caller: float | None = None


@dataclass(frozen=True)
class Severity:
    cases: Cases
    index: Assessed
    variables: tuple[str, ...]
    rt: Assessed
    doubling: Assessed
    infected: Infected | None
    undercount: Measured | None
    notes: list[Note]

    def frame(self, language: Language) -> pl.DataFrame:
        """A row for each place, on the morning itself."""
        index, rt, doubling = (one.columns(language, -1) for one in (self.index, self.rt, self.doubling))
        return pl.DataFrame(
            {
                **self.cases.places.columns(),
                "index": index["index"],
                **{f"index_{name}": index[name] for name in ("lower", "upper", "level", "reason")},
                "rt": rt["mean"],
                **{f"rt_{name}": rt[name] for name in ("lower95", "upper95", "reason")},
                "trend": doubling["trend"],
                **{f"trend_{name}": doubling[name] for name in ("days", "days_lower95", "days_upper95", "reason")},
            }
        )


def assess_severity(
    inputs: Inputs, panel: Panel, nowcast: Nowcast, fit: Fit | None, settings: SeveritySettings
) -> Severity:
    places, days = Places(panel.districts, panel.totals), min(ESTIMATED_DAYS, panel.days)
    cases = estimated_cases(panel, nowcast, places)
    variables = {"cases": cases.counts}
    factor, notes = _undercount(inputs, fit, settings)
    infected = None
    if deaths := inputs.deaths:
        day = deaths.table.last_date if deaths.table.dated else panel.as_of
        own = cases.counts[: panel.day_of(day) + 1, : len(Places.of(panel).names)]
        infected = assess_prevalence(
            panel, deaths, inputs.population, running_totals(own), day, settings.prevalence, factor
        )
        notes += infected.notes
        if (panel.as_of - day).days > LONGEST_SHIFT:
            stale = say(
                "The deaths end on {day}. They are left out of the index, and the prevalence is of that time.", day=day
            )
            notes.append(Note(stale, warning=True))
        elif (daily := _complete_deaths(inputs)) is not None:
            variables["deaths"] = places.with_totals(daily)
    return Severity(
        cases,
        _index(cases, variables, days),
        tuple(variables),
        assess_renewal(cases, settings.rt, days),
        assess_doubling(cases, DoublingSettings(), last_days=1),
        infected,
        factor,
        notes,
    )


def _index(cases: Cases, variables: dict[str, Floats], days: int) -> Assessed:
    """Only the morning itself gets an interval, since the simulation is most of the work."""
    settings = IndexSettings(least_peak=LEAST_PEAK)
    history = assess_index(cases.places, cases.last_day, variables, replace(settings, draws=0), last_days=days)
    today = assess_index(cases.places, cases.last_day, variables, settings, last_days=1)
    for bound in ("lower", "upper"):
        history.values[bound][-1] = today.values[bound][-1]
    return history


def deaths_by_day(inputs: Inputs) -> Floats | None:
    """Day x district, if the deaths have dates and districts."""
    deaths, panel = inputs.deaths, inputs.panel
    if not (deaths and deaths.matched and deaths.table.dated):
        return None
    return grid.count_grid(deaths.table, deaths.matched, list(panel.districts), panel.first_day, panel.days)


def _complete_deaths(inputs: Inputs) -> Floats | None:
    """Deaths are reported late too, so the index takes their last complete days in the place of the latest."""
    deaths, panel = inputs.deaths, inputs.panel
    if not deaths or (by_day := deaths_by_day(inputs)) is None:
        return None
    by_day[panel.complete_days or panel.days :] = np.nan
    gaps = np.diff(deaths.table.rows["date"].unique().to_physical().sort())
    daily = deaths.table.line_list or (gaps % 7).any()
    values, shift = brought_forward(by_day, panel.days)
    return values if daily and shift <= LONGEST_SHIFT else None


def _undercount(inputs: Inputs, fit: Fit | None, settings: SeveritySettings) -> tuple[Measured | None, list[Note]]:
    if settings.hotline_share is None:
        return None, []
    undercount(
        1, settings.calls_per_caller or 1, settings.hotline_share
    )  # wrong settings stop the run; wrong data does not
    try:
        if not (fit and fit.overall.usable):
            raise InputError(say("The published model has no usable fit."))
        assert inputs.calls
        per_caller = settings.calls_per_caller or mean_calls_per_caller(inputs.calls.by_caller())
    except InputError as error:
        return None, [Note(join(say("The hotline's undercount cannot be given."), error.message), warning=True)]
    return undercount((fit.overall.signal, fit.overall.signal_sd), per_caller, settings.hotline_share), []
