"""Two ways to take the season out of electricity use: customers whom it does not move, and a regression."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from forewarn.behaviour.meter_panel import MeterPanel
from forewarn.effects.baseline import Change, known_mean
from forewarn.effects.electricity import Comparison, compare, group_series, insensitive, period_means, telling_weeks
from forewarn.effects.weather import LEAST_DAYS, against_weather
from forewarn.messages import InputError, say
from forewarn.panel import Bools, Floats, Ints
from forewarn.tables.dossier import Dossier, some

YEAR = 52  # weeks


@dataclass(frozen=True)
class Adjusted:
    """Against what the weather would have given."""

    weekly: Change
    monthly: Change
    since: Change  # one period: all of `weeks_since`
    customers: Ints


def weeks_since(panel: MeterPanel, baseline: Bools) -> Ints:
    """The weeks after the baseline that have data, for a year at most."""
    first = int(np.flatnonzero(baseline)[-1]) + 1
    return first + np.flatnonzero(~np.isnan(panel.weekly[:, first : first + YEAR]).all(axis=0))


def on_year_before(panel: MeterPanel, groups: Sequence[Ints]) -> Comparison:
    earlier = np.full_like(panel.monthly, np.nan)
    earlier[:, 12:] = panel.monthly[:, :-12]
    return compare(panel.monthly, earlier, groups, panel.least)


def since_on_year_before(panel: MeterPanel, weeks: Ints, groups: Sequence[Ints]) -> Change:
    weeks = weeks[weeks >= YEAR]
    now, then = panel.weekly[:, weeks], panel.weekly[:, weeks - YEAR]
    paired = (known_mean(np.where(np.isnan(now + then), np.nan, own), axis=1)[:, None] for own in (now, then))
    return compare(next(paired), next(paired), groups, panel.least).change


def insensitive_customers(
    panel: MeterPanel,
    baseline: Bools,
    chosen: tuple[Sequence[date], Sequence[date]],
    temperatures: Floats | None,
    tolerance: float,
    dossier: Dossier,
) -> Bools | None:
    """`chosen` is the cold weeks and the warm ones. Without them, they are found from the temperatures."""
    if any(chosen) and not all(chosen):
        raise InputError(say("Give both --cold-week and --warm-week, or neither."))
    last = int(np.flatnonzero(baseline)[-1])
    seasons = [[panel.weeks.holding(day) for day in days] for days in chosen] if any(chosen) else None
    if seasons:
        _check_seasons(panel, seasons, last)
    elif panel.least is None or len(panel.months) <= 12:
        return None
    elif temperatures is not None:
        weekly = period_means(known_mean(temperatures)[None], panel.days, list(panel.weeks.days))[0]
        position = np.arange(panel.weeks.count)
        candidates = (position <= last) & (position > last - YEAR) & (np.isnan(panel.weekly).mean(axis=0) < 0.5)
        seasons = telling_weeks(weekly, candidates)
    if not seasons:
        dossier.note(say("To find customers insensitive to temperature, give --cold-week and --warm-week."))
        return None
    steady = insensitive(panel.weekly, seasons, tolerance)
    cold, warm, *mild = (some(panel.weeks.starts[weeks].tolist()) for weeks in seasons)
    dossier.note(
        say(
            "Customers insensitive to temperature: {n} of {all}, whose use differs by {tolerance:.0%} at most between "
            "cold weeks ({cold}) and warmer ones ({warm}).",
            n=int(steady.sum()),
            all=len(steady),
            tolerance=tolerance,
            cold=cold,
            warm=[*mild, warm],
        )
    )
    return steady


def _check_seasons(panel: MeterPanel, seasons: list[list[int]], last_usual: int) -> None:
    if set(seasons[0]) & set(seasons[1]):
        raise InputError(say("One week cannot be both cold and warm. Choose different weeks."))
    for week in (week for weeks in seasons for week in weeks):
        if week > last_usual or np.isnan(panel.weekly[:, week]).all():
            raise InputError(
                say(
                    "The week of {day} cannot serve as cold or warm. Choose one with readings, up to the baseline.",
                    day=panel.weeks.start(week),
                )
            )


def adjusted_for_weather(panel: MeterPanel, baseline: Bools, temperatures: Floats, dossier: Dossier) -> Adjusted | None:
    usual_days = int((panel.days <= panel.weeks.days[baseline][-1, -1]).sum())
    series, customers = group_series(panel.cleaned.use, panel.members, usual_days)
    periods = [*panel.weeks.days, *panel.months, panel.weeks.days[weeks_since(panel, baseline)].ravel()]
    pairs = zip(series, panel.group_temperatures(temperatures), strict=True)
    found = np.stack([against_weather(use, degrees, panel.days, usual_days, periods) for use, degrees in pairs], axis=2)
    found[:, :, customers < (panel.least or 1)] = np.nan
    lacking = np.isnan(found[0]).all(axis=0) & np.array([len(own) >= (panel.least or 1) for own in panel.members])
    if lacking.any():
        dossier.note(
            say(
                "The weather regression needs {days} days of readings and temperatures up to the baseline, and some "
                "after it. It is left out for: {names}.",
                days=LEAST_DAYS,
                names=some(panel.groups.filter(lacking)["district"].unique(maintain_order=True).to_list()),
            ),
            warning=True,
        )
    if np.isnan(found).all():
        return None
    weekly, monthly, since = (Change(*part) for part in np.split(found, [panel.weeks.count, len(periods) - 1], axis=1))
    return Adjusted(weekly, monthly, since, customers)
