"""The charts and sentences that the mobility and electricity pages share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from babel import dates

from forewarn.behaviour.measures import Calendar, Verdict
from forewarn.effects.baseline import Change, Days
from forewarn.effects.measures import LAGS, excludes_zero
from forewarn.messages import Language, Message, join, say
from forewarn.panel import Bools, Floats
from forewarn.reports import figures
from forewarn.reports.figures import Figure, Trace, from_place
from forewarn.tables.measures import UNNAMED

MOST_PLACES = 400
_MOST_CHARTED = 6
_PERCENT = {"ticksuffix": "%", "hoverformat": "+.1f", "zerolinecolor": figures.GREY}
_LOCALES = {"en": "en_GB", "es": "es"}


def day_in_words(day: date, language: Language, form: str = "long") -> str:
    return dates.format_date(day, form, locale=_LOCALES[language])


def above_or_below(change: float) -> Message:
    if abs(change) < 0.005:
        return say("level with the baseline")
    if change < 0:
        return say("{share:.0%} below the baseline", share=-change)
    return say("{share:.0%} above the baseline", share=change)


def with_range(value: float, lower: float, upper: float) -> Message | str:
    if np.isnan(value):
        return "–"
    # Rounded first, so that a sliver below zero is not written -0%.
    value, lower, upper = (round(part, 2) + 0.0 for part in (value, lower, upper))
    if np.isnan(lower) or lower == upper:
        return say("{value:+.0%}", value=value)
    return say("{value:+.0%} ({lower:+.0%} to {upper:+.0%})", value=value, lower=lower, upper=upper)


def change_at(change: Change, period: int, place: int) -> Message | str:
    return with_range(*(float(part[period, place]) for part in (change.value, change.lower, change.upper)))


def percent_chart(traces: Sequence[Trace], title: Message, height: int = 340, **layout: object) -> Figure:
    x = figures.DATE_AXIS | {"tickformat": "%-d %b<br>%Y", "nticks": 6}
    y = figures.titled(title, rangemode="tozero", **_PERCENT)
    return figures.figure(traces, x, y, height, hovermode="x unified", **layout)


def band(
    starts: Days, lower: figures.Values, upper: figures.Values, name: Message, opacity: float = 0.18
) -> list[Trace]:
    """Across a missing week, plotly would fill a sliver from one end of the chart to the other."""
    return [edge | {"connectgaps": True} for edge in figures.band(starts, lower, upper, name, opacity)]


def place_series(change: Change, name: str) -> dict[str, Floats]:
    """For `place_traces`."""
    parts = {name: change.value, f"{name} lower": change.lower, f"{name} upper": change.upper}
    return {part: 100 * values for part, values in parts.items()}


def place_traces(starts: Days, name: str, label: Message, bounds: Message) -> list[Trace]:
    edges = band(starts, from_place(f"{name} lower"), from_place(f"{name} upper"), bounds)
    line = figures.line(starts, from_place(name), label)
    return [*edges, line | {"mode": "lines+markers", "marker": {"size": 4}}]


def in_force(calendar: Calendar | None, districts: Sequence[int | None], values: Floats) -> dict[str, Floats]:
    """For `measure_marks`: each place's values in the weeks mostly under a measure. None stands for all districts."""
    if calendar is None:
        return {}
    under = calendar.exposure[:_MOST_CHARTED] > 0.5
    own = np.stack([under.all(axis=2) if at is None else under[:, :, at] for at in districts], axis=2)
    return {f"measure {number}": np.where(weeks, 100 * values, np.nan) for number, weeks in enumerate(own)}


def measure_marks(starts: Days, calendar: Calendar | None) -> list[Trace]:
    symbols = ("circle-open", "square-open", "diamond-open", "triangle-up-open", "x-open", "star-open")
    colours = (figures.RED, figures.AMBER, figures.PURPLE, figures.GREEN, figures.INK, figures.GREY)
    return [
        figures.dots(starts, from_place(f"measure {at}"), _chart_label(name), colour, symbol, 11 + 2 * at)
        for at, (name, colour, symbol) in enumerate(
            zip(calendar.names if calendar else (), colours, symbols, strict=False)
        )
    ]


def _chart_label(measure: str) -> Message | str:
    return say("Under the measure") if measure == UNNAMED else figures.label(measure)


def baseline_shading(starts: Days, baseline: Bools | None) -> list[Trace]:
    if baseline is None:
        return []
    first, last = str(starts[baseline][0] - 3), str(starts[baseline][-1] + 3)
    box = {"type": "rect", "yref": "paper", "x0": first, "x1": last, "y0": 0, "y1": 1, "layer": "below"}
    return [box | {"fillcolor": figures.GRID, "line": {"width": 0}, "name": say("Baseline"), "showlegend": True}]


def several_lines(starts: Days, values: Floats, names: Sequence[Message | str], baseline: Bools | None) -> Figure:
    traces = [figures.styled_line(starts, (100 * values[:, at]).round(1), name, at) for at, name in enumerate(names)]
    return percent_chart(traces, say("Change on the baseline"), 360, shapes=baseline_shading(starts, baseline))


@dataclass(frozen=True)
class MeasureView:
    title: Message | str
    whole: Verdict
    sentence: Message
    chart: str
    spells: list[Verdict]


def measure_views(verdicts: Mapping[str | None, Sequence[Verdict]]) -> tuple[list[MeasureView], dict[str, Figure]]:
    """`verdicts` are by type of customer, or under None."""
    views: list[MeasureView] = []
    charts: dict[str, Figure] = {}
    for group, own in verdicts.items():
        for whole in (one for one in own if one.district is None):
            spells = [one for one in own if one.measure == whole.measure and one.district is not None]
            title = whole.label if group is None else join(whole.label, group, separator=" · ")
            views.append(MeasureView(title, whole, effect_in_words(whole), f"measure-{len(views)}", spells))
            if whole.effect.episodes and len(charts) < 2 * _MOST_CHARTED:
                charts[views[-1].chart] = _course_chart(whole.effect.by_lag)
    return views, charts


def effect_in_words(verdict: Verdict) -> Message:
    effect = verdict.effect
    if not effect.episodes:
        if np.isnan(effect.own_change):
            return say("Its effect cannot be measured.")
        return say(
            "Its effect cannot be told from what happened everywhere. Its first whole week was {points:+.1f} points "
            "from the weeks before.",
            points=100 * effect.own_change,
        )
    value, lower, upper = 100 * effect.immediate
    numbers = say("{value:+.1f} points ({lower:+.1f} to {upper:+.1f})", value=value, lower=lower, upper=upper)
    if not excludes_zero(effect.immediate):
        return say("No clear effect in its first whole week: {numbers} against districts without it.", numbers=numbers)
    first = say("In its first whole week: {numbers} against districts without it.", numbers=numbers)
    return join(first, _wearing_off(verdict))


def _wearing_off(verdict: Verdict) -> Message:
    effect = verdict.effect
    if np.isnan(effect.per_week[0]):
        return say("There are too few weeks to tell whether it wears off.")
    if not np.isnan(effect.half_life[0]):
        weeks, lower, upper = effect.half_life
        return say(
            "Half of that wears off in {weeks:.1f} weeks ({lower:.1f} to {upper:,.1f}).",
            weeks=weeks,
            lower=lower,
            upper=upper,
        )
    value, lower, upper = 100 * effect.per_week
    pace = say("{value:+.1f} points a week ({lower:+.1f} to {upper:+.1f})", value=value, lower=lower, upper=upper)
    if not excludes_zero(effect.per_week):
        return say("It does not clearly wear off: {pace}.", pace=pace)
    if value * effect.immediate[0] > 0:
        return say("It then grows: {pace}.", pace=pace)
    return say("It then wears off: {pace}.", pace=pace)


def _course_chart(by_lag: Change) -> Figure:
    value, lower, upper = ((100 * part).round(2) for part in (by_lag.value, by_lag.lower, by_lag.upper))
    traces = []
    for own, name, colour, symbol in (
        (LAGS < 0, say("Before"), figures.GREY, "circle-open"),
        (LAGS >= 0, say("Under the measure"), figures.BLUE, "circle"),
    ):
        errors = {"array": (upper - value)[own], "arrayminus": (value - lower)[own], "color": colour, "width": 3}
        traces.append(figures.dots(LAGS[own], value[own], name, colour, symbol, 8, error_y=errors))
    x = figures.titled(say("Weeks since its first whole week"), dtick=1, zeroline=False, showgrid=False)
    y = figures.titled(say("Points of the baseline"), zerolinecolor=figures.GREY, hoverformat="+.1f")
    return figures.figure(traces, x, y, 280)
