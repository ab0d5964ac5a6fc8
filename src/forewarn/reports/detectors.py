"""The chart of a standard detector."""

import polars as pl

from forewarn.messages import Language, Message, Note, say
from forewarn.reports import figures
from forewarn.reports.figures import Figure, from_place
from forewarn.reports.pages import render_page

DETECTOR_NAMES: dict[str, Message | str] = {
    "ears-c1": "EARS C1",
    "ears-c2": "EARS C2",
    "ears-c3": "EARS C3",
    "farrington": "Farrington",
    "endemic-channel": say("Endemic channel"),
}
_ZONES = (
    ("lower", say("Success zone"), "#d5ecdf", ""),
    ("middle", say("Safety zone"), "#fdf3c4", "."),
    ("upper", say("Alert zone"), "#fbd9b5", "/"),
)
_LISTED = 30
_CHANNEL_WEEKS = 105


def detect_page(
    found: pl.DataFrame, method: str, file: str, notes: list[Note], language: Language, simulated: bool
) -> bytes:
    rows = found if "district" in found.columns else found.with_columns(district=pl.lit(file))
    alarms = rows.filter("alarm").sort("date", "district", descending=[True, False])
    dates = rows["date"].unique().sort()
    dates = dates.tail(_CHANNEL_WEEKS) if "zone" in rows.columns else dates
    rows = rows.with_columns(alarmed=pl.when("alarm").then("observed"))
    columns = [column for column in ("observed", "alarmed", "lower", "middle", "upper") if column in rows.columns]
    places = {
        str(name): dates.to_frame().join(own, on="date", how="left", maintain_order="left")
        for (name,), own in rows.group_by("district", maintain_order=True)
    }
    series = [
        {name: figures.series_text(own.select(name).cast(pl.Float64).to_numpy())[0] for name in columns}
        for own in places.values()
    ]
    return render_page(
        "detect.html",
        language,
        {"charts": {"place-detector": _chart(dates, "zone" in rows.columns)}, "places": series},
        as_of=dates[-1],
        simulated=simulated,
        method=DETECTOR_NAMES[method],
        places=list(places),
        chosen=alarms["district"][0] if alarms.height else next(iter(places)),
        latest=rows.filter(date=dates[-1]).to_dicts(),
        alarms=alarms.head(_LISTED).to_dicts(),
        alarm_count=alarms.height,
        notes=notes,
    )


def _chart(dates: pl.Series, channel: bool) -> Figure:
    x = dates.to_numpy()
    if channel:
        traces = [
            figures.line(x, from_place(column), name, figures.PALE)
            | {
                "fill": "tonexty",
                "fillpattern": {"shape": shape, "bgcolor": colour, "fgcolor": "#b9a58c", "solidity": 0.08},
                "fillcolor": colour,
            }
            for column, name, colour, shape in _ZONES
        ]
        traces.append(figures.line(x, from_place("observed"), say("Observed"), figures.INK))
    else:
        traces = [
            figures.bars(x, from_place("observed"), say("Observed"), figures.GREY),
            figures.line(x, from_place("upper"), say("Upper bound"), figures.BLUE, "dot"),
        ]
    traces.append(figures.dots(x, from_place("alarmed"), say("Alarm"), figures.RED, "triangle-up", size=11))
    return figures.over_time(traces, say("Count"), 400, years=True)
