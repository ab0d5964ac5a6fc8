"""The look that all charts share. A figure is plotly's own description of it, as plain data."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from forewarn.messages import Message
from forewarn.panel import Floats

Figure = dict[str, Any]
Trace = dict[str, Any]
Values = Any  # an array, or a `from_place`

INK, GREY, PALE, GRID = "#1c2733", "#66727f", "#b4bfca", "#e6eaee"
BLUE, RED, AMBER, GREEN, PURPLE = "#1763a6", "#b3261e", "#a86400", "#1b7a5a", "#7a4aa3"
# Series differ in dash and marker as well as in colour.
STYLES = (
    (BLUE, "solid", "circle"),
    (AMBER, "dash", "square"),
    (PURPLE, "dashdot", "diamond"),
    (GREY, "dot", "x"),
    (GREEN, "longdash", "triangle-up"),
    (RED, "longdashdot", "cross"),
    (INK, "solid", "star"),
    ("#0e8ea3", "dash", "triangle-down"),
    ("#b8508f", "dot", "hourglass"),
)
DATE_AXIS = {"type": "date", "tickformat": "%-d %b", "hoverformat": "%a %-d %b %Y", "showgrid": False, "nticks": 8}


def label(text: str, longest: int = 24) -> str:
    """A user's text for a chart. Plotly reads tags in labels, so they are escaped."""
    return html.escape(text if len(text) <= longest else text[: longest - 1] + "…", quote=False)


def from_place(series: str) -> dict[str, str]:
    """Stands for a series of whichever place the reader chooses."""
    return {"fromPlace": series}


def series_text(values: Floats, decimals: int = 1) -> list[str]:
    """For each column, its values between commas, as `from_place` takes them."""
    cells = pl.Series(values.T.round(decimals)).cast(pl.Array(pl.Float64, len(values))).arr.to_list()
    text = pl.element().fill_nan(None).cast(pl.String).str.strip_suffix(".0").fill_null("")
    return cells.list.eval(text).list.join(",").to_list()


def one_series(values: Floats) -> str:
    """As `series_text`, and quicker for a single place."""
    return ",".join("" if value != value else repr(value) for value in values.round(2).tolist())


def by_place(series: Mapping[str, Floats], decimals: int = 1) -> list[dict[str, str]]:
    """From arrays of day x place, each place's series. An array may lack the last places."""
    written = {name: series_text(values, decimals) for name, values in series.items()}
    places = range(max(map(len, written.values())))
    return [{name: texts[place] for name, texts in written.items() if place < len(texts)} for place in places]


def rule(height: float) -> Trace:
    """A level line across a chart."""
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": height, "y1": height, "line": {"width": 1}}


def figure(traces: Sequence[Trace], x: Trace, y: Trace, height: int = 320, **layout: object) -> Figure:
    axis = {"gridcolor": GRID, "zerolinecolor": PALE, "automargin": True, "fixedrange": True, "separatethousands": True}
    return {
        "data": list(traces),
        "layout": {
            "height": height,
            "margin": {"l": 10, "r": 14, "t": 10, "b": 10},
            "font": {"family": "system-ui, 'Segoe UI', sans-serif", "size": 12, "color": INK},
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
            "xaxis": axis | x,
            "yaxis": axis | y,
            **layout,
        },
    }


def titled(title: Message | str, **axis: object) -> Trace:
    return {"title": {"text": title, "standoff": 8}, **axis}


def over_time(
    traces: Sequence[Trace], title: Message | str, height: int = 320, years: bool = False, **layout: object
) -> Figure:
    x = DATE_AXIS | ({"tickformat": "%-d %b<br>%Y"} if years else {})
    y = titled(title, rangemode="tozero", hoverformat=",.4~r")
    return figure(traces, x, y, height, hovermode="x unified", **layout)


def line(x: Values, y: Values, name: Message | str, colour: str = BLUE, dash: str = "solid", **more: object) -> Trace:
    return {"x": x, "y": y, "name": name, "mode": "lines", "line": {"color": colour, "dash": dash, "width": 2}, **more}


def styled_line(x: Values, y: Values, name: Message | str, number: int, markers: bool = False) -> Trace:
    colour, dash, symbol = STYLES[number % len(STYLES)]
    trace = line(x, y, name, colour, dash)
    return trace | {"mode": "lines+markers", "marker": {"symbol": symbol, "size": 7}} if markers else trace


def dots(
    x: Values, y: Values, name: Message | str, colour: str = INK, symbol: str = "circle", size: int = 7, **more: object
) -> Trace:
    return {
        "x": x,
        "y": y,
        "name": name,
        "mode": "markers",
        "marker": {"color": colour, "symbol": symbol, "size": size},
        **more,
    }


def bars(x: Values, y: Values, name: Message | str, colour: str = PALE, hatched: bool = False) -> Trace:
    pattern = {"pattern": {"shape": "/", "size": 5, "fgcolor": GREY, "bgcolor": "white"}} if hatched else {}
    return {"type": "bar", "x": x, "y": y, "name": name, "marker": {"color": colour, **pattern}}


def band(
    x: Values, lower: Values, upper: Values, name: Message | str, opacity: float, colour: str = BLUE
) -> list[Trace]:
    red, green, blue = bytes.fromhex(colour[1:])
    edge = {"x": x, "mode": "lines", "line": {"width": 0}, "name": name}
    return [
        edge | {"y": lower, "showlegend": False},
        edge | {"y": upper, "fill": "tonexty", "fillcolor": f"rgba({red},{green},{blue},{opacity})"},
    ]


def ranked(
    names: Sequence[str], value: Floats, lower: Floats, upper: Floats, title: Message, longest: int = 24
) -> Figure:
    """A dot and an error bar for each name, the first on top."""
    rows, labels = np.arange(len(names)), [label(name, longest) for name in names]
    errors = {"array": upper - value, "arrayminus": value - lower, "symmetric": False, "color": BLUE, "width": 3}
    hover = "%{text}: %{x:,.1f} (%{customdata[0]:,.1f} – %{customdata[1]:,.1f})<extra></extra>"
    trace = dots(value, rows, title, BLUE, error_x=errors, text=labels, hovertemplate=hover)
    return figure(
        [trace | {"customdata": np.column_stack([lower, upper])}],
        titled(title, rangemode="tozero"),
        {"tickvals": rows, "ticktext": labels, "range": [len(names) - 0.4, -0.6], "zeroline": False},
        height=80 + 21 * len(names),
    )
