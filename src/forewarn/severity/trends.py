"""The alarm index, Rt and the doubling time of named places."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from forewarn.estimates.delays import nowcast_delays
from forewarn.estimates.quantiles import Estimates, Nowcast, Spread
from forewarn.estimates.regression import recent_sums
from forewarn.estimates.silences import screen
from forewarn.indicators.alarm_index import LEVELS, IndexSettings, alarm_index
from forewarn.indicators.doubling import TRENDS, DoublingSettings, doubling_time
from forewarn.indicators.estimated import EstimatedCounts, with_estimates
from forewarn.indicators.renewal import RenewalSettings, reproduction_number
from forewarn.indicators.transmission import TransmissionSettings, fit_transmission
from forewarn.messages import InputError, Note, say
from forewarn.panel import Floats, Panel
from forewarn.severity.assessed import Assessed, Named, Places
from forewarn.tables.inputs import last_complete_day

LONGEST_SHIFT = 21


@dataclass(frozen=True)
class Cases:
    """Daily cases by place, ending on `last_day`: all complete, or with the latest estimated."""

    places: Places
    last_day: date
    daily: Floats | EstimatedCounts

    @property
    def counts(self) -> Floats:
        return self.daily.counts if isinstance(self.daily, EstimatedCounts) else self.daily


def complete_cases(panel: Panel) -> Cases:
    if not panel.complete_days:
        raise InputError(say("No day's cases are complete yet. Check --lab-delay, or add earlier days."))
    places = Places.of(panel)
    return Cases(places, panel.date_of(panel.complete_days - 1), places.with_totals(panel.cases[: panel.complete_days]))


def estimated_cases(panel: Panel, nowcast: Nowcast, places: Places) -> Cases:
    def beside(own: Spread, total: Spread) -> Spread:
        return Spread(np.hstack([own.mean, total.mean]), np.hstack([own.quantiles, total.quantiles]))

    own, total = nowcast.districts, nowcast.totals
    estimates = Estimates(beside(own.daily, total.daily), beside(own.weekly, total.weekly)) if places.totals else own
    return Cases(places, panel.as_of, with_estimates(places.with_totals(panel.cases), estimates))


def latest_cases(panel: Panel) -> tuple[Cases, list[Note]]:
    """Corrected for delays where there are report dates, so that unreported days never look like a decline."""
    panel, notes = screen(panel)
    if panel.reports is None:
        return complete_cases(panel), notes + doubts(panel)
    corrected = Note(say("The latest days are estimated from the report dates, and their uncertainty is carried."))
    return estimated_cases(panel, nowcast_delays(panel), Places.of(panel)), [*notes, corrected]


def brought_forward(values: Floats, days: int) -> tuple[Floats, int]:
    """The `days` rows that end on the last known one, and by how many days that moves them."""
    last = int(np.flatnonzero(~np.isnan(values).all(axis=1)).max(initial=-1))
    shift = len(values) - 1 - last
    return recent_sums(values[: last + 1] if last >= 0 and shift <= LONGEST_SHIFT else values, 1, days), shift


def doubts(panel: Panel) -> list[Note]:
    dips = not panel.lab_delay and last_complete_day(panel.totals.of(panel.cases)[:, -1:]) < panel.days - 1
    doubt = say("The last days are well below the weeks before. If they are still being reported, give --lab-delay.")
    return [Note(doubt, warning=True)] * dips


def assess_index(
    places: Places,
    last_day: date,
    variables: Mapping[str, Floats],
    settings: IndexSettings,
    since: date | None = None,
    last_days: int | None = None,
) -> Assessed:
    days = len(next(iter(variables.values())))
    # A reference date before the table begins means the whole table.
    reference_day = max(days - 1 - (last_day - since).days, 0) if since else 0
    found = alarm_index(variables, settings, reference_day=reference_day, last_days=last_days)
    values = {"index": found.index, "lower": found.lower, "upper": found.upper}
    values |= {f"index_{name}": own for name, own in found.by_variable.items()}
    values |= {f"contribution_{name}": own for name, own in found.contributions.items()}
    return Assessed(places, last_day, values, found.status, found.notes, {"level": Named(found.level, LEVELS)})


def assess_renewal(cases: Cases, settings: RenewalSettings, last_days: int | None = None) -> Assessed:
    found = reproduction_number(cases.daily, settings, last_days=last_days)
    values = {"mean": found.mean, "sd": found.sd, "lower95": found.lower, "upper95": found.upper}
    return Assessed(cases.places, cases.last_day, values, found.status, found.notes)


def assess_transmission(panel: Panel, settings: TransmissionSettings) -> Assessed:
    cases = complete_cases(panel)
    totals = cases.places.totals
    population = (
        panel.population
        if totals is None
        else np.append(panel.population, np.nan_to_num(panel.population) @ totals.members)
    )
    found = fit_transmission(cases.counts, np.where(population > 0, population, np.nan), settings)
    values = {"mean": found.mean, "lower95": found.lower, "upper95": found.upper, "cases": cases.counts}
    values |= {"fitted": found.fitted, "fitted_lower95": found.fitted_lower, "fitted_upper95": found.fitted_upper}
    values["span"] = np.where(found.span < 0, np.nan, found.span + 1)
    return Assessed(cases.places, cases.last_day, values, found.status, found.notes)


def assess_doubling(
    cases: Cases, settings: DoublingSettings, totals: Floats | None = None, last_days: int | None = None
) -> Assessed:
    """`totals` are the districts' running totals as the user gave them, which may begin far above zero."""
    cumulative = totals is not None and settings.series == "cumulative"
    if cumulative:
        assert totals is not None
        cases = replace(cases, daily=cases.places.with_totals(totals[: len(cases.counts)]))
    found = doubling_time(cases.daily, settings, cumulative=cumulative, last_days=last_days)
    values = {"days": found.days, "days_lower95": found.lower, "days_upper95": found.upper}
    values |= {"growth": found.growth, "growth_lower95": found.growth_lower, "growth_upper95": found.growth_upper}
    return Assessed(
        cases.places, cases.last_day, values, found.status, found.notes, {"trend": Named(found.trend, TRENDS)}
    )
