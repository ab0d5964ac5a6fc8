"""The electricity page's charts for whichever group of customers the reader chooses."""

import numpy as np

from forewarn.behaviour.electricity import Consumption
from forewarn.effects.baseline import known_mean
from forewarn.messages import Language, say
from forewarn.panel import Floats
from forewarn.reports import effects, figures
from forewarn.reports.figures import Figure, from_place

_WEEKS_BEFORE = 8
_METHODS = {
    "all": say("All customers"),
    "insensitive": say("Insensitive to temperature"),
    "weather": say("Weather regression"),
}

Charts = tuple[dict[str, Figure], dict[str, Floats]]


def group_charts(found: Consumption, shown: list[int], language: Language) -> Charts:
    """The figures, and their series as arrays of step x group."""
    parts = (_weekly(found), _monthly(found, language), _hourly(found, language))
    charts = {name: chart for own, _ in parts for name, chart in own.items()}
    return charts, {name: values[:, shown] for _, own in parts for name, values in own.items()}


def _weekly(found: Consumption) -> Charts:
    panel, weekly = found.panel, found.weekly
    recent = slice(max(int(found.baseline.argmax()) - _WEEKS_BEFORE, 0), None)
    starts, shading = panel.weeks.starts[recent], effects.baseline_shading(panel.weeks.starts, found.baseline)
    positions = {name: at for at, name in enumerate(panel.districts)}
    series = effects.place_series(weekly.change, "change")
    series |= effects.in_force(found.calendar, list(map(positions.get, panel.groups["district"])), weekly.change.value)
    traces = effects.place_traces(starts, "change", say("As measured"), say("95% range"))
    traces += effects.measure_marks(starts, found.calendar)
    charts = {"place-change": effects.percent_chart(traces, say("Change on the baseline"), shapes=shading)}
    if found.adjusted:
        series |= effects.place_series(found.adjusted.weekly, "adjusted")
        traces = effects.place_traces(starts, "adjusted", _METHODS["weather"], say("95% range"))
        charts["place-adjusted"] = effects.percent_chart(traces, say("Change on the expected use"), shapes=shading)
    if panel.least:
        series |= {f"spread {at}": 100 * values for at, values in enumerate(weekly.spread)}
        series["doubled"] = 100 * weekly.doubled
        spread = [from_place(f"spread {at}") for at in range(len(weekly.spread))]
        traces = [
            *effects.band(starts, spread[0], spread[4], say("Eight in ten"), 0.14),
            *effects.band(starts, spread[1], spread[3], say("The middle half"), 0.28),
            figures.line(starts, spread[2], say("Median")),
        ]
        charts["place-spread"] = effects.percent_chart(traces, say("Change on the baseline"), 300, shapes=shading)
        bars = figures.bars(starts, from_place("doubled"), say("Customers who doubled"), figures.BLUE)
        charts["place-doubled"] = effects.percent_chart([bars], say("Share of customers"), 300)
        charts["place-doubled"]["layout"]["yaxis"] |= {"hoverformat": ".1f", "rangemode": "nonnegative"}
    return charts, {name: values[recent] for name, values in series.items()}


def _monthly(found: Consumption, language: Language) -> Charts:
    changes = {name: own.change for name, own in found.yearly.items()}
    changes |= {"weather": found.adjusted.monthly} if found.adjusted else {}
    if not changes:
        return {}, {}
    months = np.flatnonzero(~np.isnan(np.hstack([own.value for own in changes.values()])).all(axis=1))
    names = [effects.day_in_words(found.panel.months[at][0].item(), language, "MMM y") for at in months]
    traces = []
    series: dict[str, Floats] = {}
    for at, (name, own) in enumerate(changes.items()):
        parts = {"y": own.value, "array": own.upper - own.value, "arrayminus": own.value - own.lower}
        series |= {f"month {name} {part}": 100 * values[months] for part, values in parts.items()}
        errors = {part: from_place(f"month {name} {part}") for part in parts}
        line = figures.styled_line(names, errors.pop("y"), _METHODS[name], at, markers=True)
        traces.append(line | {"error_y": errors | {"color": figures.STYLES[at][0], "thickness": 1, "width": 3}})
    chart = effects.percent_chart(traces, say("Change"), 300)
    chart["layout"]["xaxis"] |= {"type": "category", "tickformat": "", "hoverformat": ""}
    return {"place-months": chart}, series


def _hourly(found: Consumption, language: Language) -> Charts:
    if found.profiles is None:
        return {}, {}
    weeks = dict.fromkeys([found.week, *found.weeks_since[-1:].tolist()])
    names = [
        say("Week of {day}", day=effects.day_in_words(found.panel.weeks.start(at), language, "d MMM y")) for at in weeks
    ]
    profiles = [known_mean(found.profiles[found.baseline]), *(found.profiles[at] for at in weeks)]
    series = {f"hours {at}": 100 * own[:, 0].T for at, own in enumerate(profiles)}
    hours = np.arange(24)
    traces = [
        figures.line(hours, from_place("hours 0"), say("Baseline"), figures.GREY, "dot"),
        *(figures.styled_line(hours, from_place(f"hours {at + 1}"), name, at) for at, name in enumerate(names)),
    ]
    x = figures.titled(say("Hour of the day"), dtick=3, ticksuffix=":00", showgrid=False, zeroline=False)
    y = figures.titled(say("The baseline's mean hour is 100"), rangemode="tozero", hoverformat=".0f")
    return {"place-hours": figures.figure(traces, x, y, 300, hovermode="x unified")}, series
