"""Charts of the alarm index, Rt and growth: for whichever place is chosen, and for many places at once."""

from collections.abc import Sequence

import numpy as np

from forewarn.indicators.alarm_index import LEVEL_EDGES, LEVELS
from forewarn.messages import Language, Message, say, show
from forewarn.panel import Floats
from forewarn.reports import figures
from forewarn.reports.figures import Figure, Trace, from_place
from forewarn.severity.assessed import Assessed

_HEAT_COLUMNS = 29
_LONG_DAYS = 300
_VARIABLES = {
    "cases": say("Cases"),
    "deaths": say("Deaths"),
    "active": say("Active cases"),
    "hotline": say("Hotline's estimate"),
}
_CONTRIBUTION = "contribution_"
_FILLS = (("#bcd4e9", ""), ("#f3d9ac", "/"), ("#d9c7ea", "."), ("#bfe0d3", "x"))


def _over_time(assessed: Assessed, traces: Sequence[Trace], title: Message, **layout: object) -> Figure:
    return figures.over_time(traces, title, 340, years=len(assessed.status) > _LONG_DAYS, **layout)


def _with_range(assessed: Assessed, names: Sequence[str], title: Message) -> list[Trace]:
    value, lower, upper = map(from_place, names)
    return [
        *figures.band(assessed.dates, lower, upper, say("95% range"), 0.2),
        figures.line(assessed.dates, value, title),
    ]


def index_series(index: Assessed) -> dict[str, Floats]:
    parts = {name: values for name, values in index.values.items() if name.startswith(_CONTRIBUTION)}
    return {"index": index.values["index"]} | (parts if len(parts) > 1 else {})


def index_chart(index: Assessed, with_range: bool) -> Figure:
    traces = []
    for number, name in enumerate(list(index_series(index))[1:]):
        variable, (colour, shape) = name.removeprefix(_CONTRIBUTION), _FILLS[number % len(_FILLS)]
        pattern = {"shape": shape, "bgcolor": colour, "fgcolor": figures.GREY, "solidity": 0.06}
        stacked = {"stackgroup": "parts", "fillcolor": colour, "fillpattern": pattern, "line": {"width": 0}}
        traces.append(
            figures.line(index.dates, from_place(name), _VARIABLES.get(variable) or figures.label(variable)) | stacked
        )
    whole = _with_range(index, ("index", "lower", "upper"), say("Alarm index"))
    corner = {"xref": "paper", "x": 0, "xanchor": "left", "yanchor": "top", "showarrow": False}
    levels = [
        corner | {"y": edge, "text": name, "font": {"size": 11}, "bgcolor": "rgba(255,255,255,0.75)"}
        for edge, name in zip((*LEVEL_EDGES, 100), LEVELS.values(), strict=True)
    ]
    chart = _over_time(index, traces + (whole if with_range else whole[-1:]), say("Alarm index"), annotations=levels)
    chart["layout"]["yaxis"] |= {"range": [0, 101], "dtick": 20}
    return chart


def rt_series(rt: Assessed) -> dict[str, Floats]:
    fitted = {name: values for name, values in rt.values.items() if name.startswith(("fitted", "cases"))}
    return {"rt": rt.values["mean"], "rt_lower": rt.values["lower95"], "rt_upper": rt.values["upper95"]} | fitted


def rt_chart(rt: Assessed) -> Figure:
    chart = _over_time(
        rt, _with_range(rt, ("rt", "rt_lower", "rt_upper"), say("Rt")), say("Rt"), shapes=[figures.rule(1)]
    )
    chart["layout"]["yaxis"]["autorangeoptions"] = {"clipmax": 5, "include": 1.2}
    return chart


def fitted_chart(rt: Assessed) -> Figure:
    curve = _with_range(rt, ("fitted", "fitted_lower95", "fitted_upper95"), say("Fitted curve"))
    return _over_time(rt, [figures.bars(rt.dates, from_place("cases"), say("Confirmed")), *curve], say("Cases a day"))


def growth_series(doubling: Assessed) -> dict[str, Floats]:
    return {name: 100 * values for name, values in doubling.values.items() if name.startswith("growth")}


def growth_chart(doubling: Assessed) -> Figure:
    """Doubling times pass through infinity on their way to halving times, so growth is drawn, and labelled in days."""
    traces = _with_range(doubling, ("growth", "growth_lower95", "growth_upper95"), say("Growth, % a day"))
    guides = [
        figures.rule(sign * 100 * float(np.log(2)) / days)
        | {
            "line": {"width": 1, "dash": "dot", "color": figures.GREY},
            "label": {"text": text, "textposition": "start", "font": {"size": 11}},
        }
        for days in (7,)
        for sign, text in (
            (1, say("doubling every {days} days", days=days)),
            (-1, say("halving every {days} days", days=days)),
        )
    ]
    return _over_time(doubling, traces, say("Growth, % a day"), shapes=[figures.rule(0), *guides])


def heat_map(rt: Assessed, places: Sequence[int], language: Language) -> Figure:
    """A long series is thinned to evenly spaced dates that end on the last. Arrows repeat what the colours say."""
    days = np.arange(rt.first_row, len(rt.status))[::-1]
    days = days[:: -(-len(days) // _HEAT_COLUMNS)][::-1]
    mean, lower, upper = (rt.values[name][days][:, places].T for name in ("mean", "lower95", "upper95"))
    labels = rt.places.labels
    ticks = np.array([0.5, 0.7, 1, 1.4, 2])
    names = [figures.label(show(labels[place], language)) for place in places]
    trace = {
        "type": "heatmap",
        "x": rt.dates[days],
        "y": np.arange(len(places)),
        "z": np.log2(mean.clip(0.01)).round(2),
        "customdata": mean.round(2),
        "text": np.select([lower > 1, upper < 1], ["▲", "▼"], ""),
        "texttemplate": "%{text}",
        "textfont": {"size": 7},
        "hovertemplate": "%{x|%-d %b}: %{customdata}<extra></extra>",
        "hoverongaps": False,
        "zmin": -1,
        "zmax": 1,
        "colorscale": [[0, "#3f7fb8"], [0.5, "#f1f1ee"], [1, "#c8483c"]],
        "xgap": 1,
        "ygap": 1,
        "colorbar": {
            "tickvals": np.log2(ticks),
            "ticktext": [show(tick, language) for tick in ticks],
            "thickness": 10,
            "lenmode": "pixels",
            "len": 110,
            "y": 1,
            "yanchor": "top",
            "xpad": 4,
        },
    }
    rows = {
        "tickvals": trace["y"],
        "ticktext": names,
        "autorange": "reversed",
        "showgrid": False,
        "zeroline": False,
        "tickfont": {"size": 11},
    }
    return figures.figure(
        [trace], figures.DATE_AXIS | {"side": "top", "nticks": 6}, rows, max(50 + 16 * len(places), 160)
    )
