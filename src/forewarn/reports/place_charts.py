"""The charts of one place, and every place's series for the reader to choose from."""

import numpy as np

from forewarn.estimates.quantiles import ESTIMATED_DAYS
from forewarn.estimates.regression import apply_fit, budget, deviation, recent_sums
from forewarn.messages import say
from forewarn.morning import Morning
from forewarn.panel import Floats, Panel
from forewarn.reports import figures
from forewarn.reports.figures import Figure, Trace, from_place

_SHOWN_DAYS = 56
_PUBLISHED_DAYS = 7


def place_charts(panel: Panel) -> dict[str, Figure]:
    today = np.datetime64(panel.as_of)

    def last(days: int) -> object:
        return today - np.arange(days)[::-1]

    shown, estimated, week = last(min(_SHOWN_DAYS, panel.days)), last(ESTIMATED_DAYS), last(_PUBLISHED_DAYS)
    calls = [
        figures.bars(shown, from_place("calls"), say("Calls")),
        figures.line(estimated, from_place("expected"), say("Expected"), figures.INK, "dot"),
    ]
    cases = [
        figures.bars(shown, from_place("complete"), say("Confirmed")),
        figures.bars(shown, from_place("partial"), say("Confirmed so far"), hatched=True),
        *figures.band(estimated, from_place("q025"), from_place("q975"), say("95% range"), 0.15),
        *figures.band(estimated, from_place("q250"), from_place("q750"), say("50% range"), 0.28),
        figures.line(estimated, from_place("q500"), say("Estimate")),
    ]
    errors = {"array": from_place("published_sd"), "color": figures.BLUE}
    slope = [
        figures.dots(week, from_place("published"), say("Cases from calls"), figures.BLUE, error_y=errors),
        figures.line(last(3), from_place("line"), say("Three-day line"), figures.RED),
    ]
    return {
        "place-calls": figures.over_time(calls, say("Calls a day")),
        "place-cases": figures.over_time(cases, say("Cases a day"), barmode="overlay", shapes=incomplete_days(panel)),
        "place-slope": figures.over_time(slope, say("Cases a day"), 260),
    }


def incomplete_days(panel: Panel, shown: int = _SHOWN_DAYS) -> list[Trace]:
    days = min(panel.lab_delay, shown, panel.days)
    if not (days and panel.complete_days):
        return []
    return [
        {
            "type": "rect",
            "x0": f"{panel.date_of(panel.days - days - 1)} 12:00",
            "x1": f"{panel.as_of} 12:00",
            "yref": "paper",
            "y0": 0,
            "y1": 1,
            "layer": "below",
            "fillcolor": "#fbf3e0",
            "line": {"width": 1, "dash": "dot", "color": figures.AMBER},
            "label": {"text": say("Incomplete"), "textposition": "top right", "font": {"size": 11}},
        }
    ]


def place_series(morning: Morning) -> dict[str, Floats]:
    """What `place_charts` asks for, as day x place: districts, then totals where a series has them."""
    panel, nowcast = morning.panel, morning.nowcast
    totals = panel.totals

    def with_totals(values: Floats) -> Floats:
        return np.hstack([values, totals.of(values)])

    cases = with_totals(panel.cases[-_SHOWN_DAYS:])
    complete = (np.arange(len(cases))[::-1] >= panel.lab_delay)[:, None]
    quantiles = np.hstack([nowcast.districts.daily.quantiles, nowcast.totals.daily.quantiles])
    series = {
        "calls": with_totals(panel.calls[-_SHOWN_DAYS:]),
        "expected": recent_sums(morning.excess.expected_daily, 1, ESTIMATED_DAYS),
        "complete": np.where(complete, cases, np.nan),
        "partial": np.where(complete, np.nan, cases),
        **{name: quantiles[..., at] for name, at in (("q025", 0), ("q250", 2), ("q500", 3), ("q750", 4), ("q975", 6))},
    }
    if morning.fit:
        applied = apply_fit(morning.fit, panel)
        daily = budget(recent_sums(panel.calls, 1, _PUBLISHED_DAYS), 1, panel.population, applied)
        series |= {"published": daily.cases, "published_sd": deviation(daily, applied), "line": morning.published.line}
    return series
