"""The mobility page."""

import numpy as np

from forewarn.behaviour.journeys import Routes
from forewarn.behaviour.mobility import Movement
from forewarn.effects.baseline import Change
from forewarn.messages import Language, Message, say
from forewarn.panel import Floats
from forewarn.reports import effects, figures
from forewarn.reports.pages import render_page

_MOST_LINES = 6


def _across_districts(values: Floats, quantile: float) -> Floats:
    return np.array([np.nan if np.isnan(week).all() else np.nanquantile(week, quantile) for week in values])


def headline(found: Movement, language: Language) -> Message:
    typical = _across_districts(found.change.value, 0.5)
    if np.isnan(typical).all():
        return say("No district has enough phones for a figure.")
    last = int(np.flatnonzero(~np.isnan(typical))[-1])
    day, change = effects.day_in_words(found.weeks.start(last), language), effects.above_or_below(typical[last])
    if found.districts.height == 1:
        return say("In the week of {day}, mobility was {change}.", day=day, change=change)
    return say("In the week of {day}, mobility in the typical district was {change}.", day=day, change=change)


def mobility_page(found: Movement, language: Language, simulated: bool) -> bytes:
    starts, change, names = found.weeks.starts, found.change, found.districts["district"].to_list()
    typical = _across_districts(change.value, 0.5)
    known = np.flatnonzero(~np.isnan(typical))
    last, lowest = (int(known[-1]), int(np.nanargmin(typical))) if known.size else (0, 0)
    shown = np.argsort(change.value[last], kind="stable")[: effects.MOST_PLACES].tolist()
    own = Change(change.value[:, shown], change.lower[:, shown], change.upper[:, shown])
    shading = effects.baseline_shading(starts, found.baseline)
    middle = figures.line(starts, (100 * typical).round(1), say("Typical district"), figures.GREY, "dot")
    bounds = say("Range given") if found.is_index else say("Bounds for phones that vanished")
    traces = [*effects.place_traces(starts, "change", say("This district"), bounds), *[middle] * (len(names) > 1)]
    traces += effects.measure_marks(starts, found.calendar)
    views, charts = effects.measure_views({None: found.verdicts})
    charts["place-change"] = effects.percent_chart(traces, say("Change on the baseline"), shapes=shading)
    if len(names) > 1:
        low, high = ((100 * _across_districts(change.value, share)).round(1) for share in (0.1, 0.9))
        spread = effects.band(starts, low, high, say("Eight districts in ten"))
        overall = [*spread, figures.line(starts, middle["y"], say("Typical district"))]
        charts["overall"] = effects.percent_chart(overall, say("Change on the baseline"), 300, shapes=shading)
    for name, routes in (("into", found.inflows), ("regions", found.between_regions)):
        charts |= {name: _routes_chart(routes, found)} if routes else {}
    series = effects.place_series(own, "change") | effects.in_force(found.calendar, shown, own.value)
    return render_page(
        "mobility.html",
        language,
        {"charts": charts, "places": figures.by_place(series)},
        as_of=None,
        simulated=simulated or found.simulated,
        found=found,
        headline=headline(found, language),
        counts_phones=not np.isnan(found.share).all(),
        last=found.weeks.start(last),
        lowest=(found.weeks.start(lowest), effects.above_or_below(typical[lowest])) if lowest != last else None,
        rows=[_row(found, names[at], at, last) for at in shown],
        left_out=len(names) - len(shown),
        measures=views,
    )


def _row(found: Movement, name: str, district: int, last: int) -> dict[str, object]:
    values = found.change.value[:, district]
    lowest = None if np.isnan(values).all() else int(np.nanargmin(values))
    return {
        "name": name,
        "latest": say("withheld")
        if found.withheld[last, district]
        else effects.change_at(found.change, last, district),
        "lowest": "–" if lowest is None else effects.with_range(values[lowest], np.nan, np.nan),
        "week": None if lowest is None else found.weeks.start(lowest),
    }


def _routes_chart(routes: Routes, found: Movement) -> figures.Figure:
    shown = np.argsort(-np.nansum(routes.amount, axis=0), kind="stable")[:_MOST_LINES].tolist()
    names: list[Message | str] = [" → ".join(map(figures.label, row)) for row in routes.labels.rows()]
    if routes.area:
        names[0], shown = say("From everywhere"), [0, *(at for at in shown if at)]
    values = routes.change.without(routes.withheld).value[:, shown]
    return effects.several_lines(found.weeks.starts, values, [names[at] for at in shown], found.baseline)
