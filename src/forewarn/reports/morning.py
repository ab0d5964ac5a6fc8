"""The morning report."""

from dataclasses import dataclass

import numpy as np

from forewarn.alarms.levels import ALARM, LEVELS, UNKNOWN, WATCH
from forewarn.alarms.significance import Indicator
from forewarn.estimates.regression_fit import unusable_reason
from forewarn.messages import Language, Message, say, say_count
from forewarn.morning import Morning
from forewarn.panel import Floats
from forewarn.reports import figures, indicator_charts, maps
from forewarn.reports.clusters import cluster_pins, district_centres
from forewarn.reports.figures import Figure
from forewarn.reports.fit import fit_charts
from forewarn.reports.indicators import TITLES, in_words
from forewarn.reports.pages import render_page
from forewarn.reports.place_charts import place_charts, place_series
from forewarn.reports.prevalence import infected_in_words, prevalence_charts, two_readings
from forewarn.tables.shapes import Shapes

_CHARTED = 15
_PINNED = 25
_HEATED = 20
_NAMED_ON_MAP = 5
_NAMED_DOTS = 10
_MEDIAN_AND_RANGE = [3, 0, 6]

LEVEL_NAMES = {"alarm": say("Alarm"), "watch": say("Watch"), "none": say("No alarm"), "unknown": say("Cannot assess")}


@dataclass(frozen=True)
class Row:
    """A district as the reader sees it. `week` is the median and 95% range of the week's cases."""

    position: int
    rank: int
    name: str
    level: str
    reason: Message
    week: list[float]
    rate: float
    surge: float


@dataclass(frozen=True)
class Total:
    position: int
    name: Message | str
    week: list[float]
    severity: list[Message]


def district_rows(morning: Morning) -> list[Row]:
    panel, ranking, nowcast = morning.panel, morning.ranking, morning.nowcast
    week = nowcast.districts.weekly.quantiles[-1][:, _MEDIAN_AND_RANGE]
    rates = week[:, 0] * 100_000 / panel.population
    return [
        Row(
            at,
            rank,
            panel.districts[at],
            LEVELS[ranking.level[at]],
            ranking.reasons[at],
            week[at].tolist(),
            float(rates[at]),
            float(nowcast.surge_probability[at]),
        )
        for rank, at in enumerate(ranking.order.tolist(), 1)
    ]


def headline(morning: Morning) -> Message:
    ranking, places = morning.ranking, {found.district: found.place for found in morning.search.clusters[::-1]}
    alarms = [at for at in ranking.order.tolist() if ranking.level[at] == ALARM]
    if alarms:
        district = morning.panel.districts[alarms[0]]
        first = f"{places[alarms[0]]} ({district})" if alarms[0] in places else district
        if len(alarms) == 1:
            return say("Send a team to {place}", place=first)
        return say("{n} districts are on alarm; go first to {place}", place=first, n=len(alarms))
    if morning.search.clusters:
        return say("No district is on alarm, but calls cluster in {place}", place=morning.search.clusters[0].place)
    if (ranking.level == UNKNOWN).all():
        return say("Today's calls cannot be assessed")
    if (ranking.level == UNKNOWN).mean() > 0.5:
        return say("Most districts cannot be assessed today")
    if morning.excess.territory.rising:
        return say("No single district stands out, but calls are rising everywhere")
    if watches := int((ranking.level == WATCH).sum()):
        return say_count(
            "No district is on alarm; {n} is on watch", "No district is on alarm; {n} are on watch", watches
        )
    return say("No district is on alarm or on watch")


def morning_page(
    morning: Morning,
    language: Language,
    shapes: Shapes | None = None,
    title: str | None = None,
    simulated: bool = False,
) -> bytes:
    panel, fit, rows = morning.panel, morning.fit, district_rows(morning)
    charts = _week_charts(morning) | _published_charts(morning) | place_charts(panel)
    if fit:
        charts |= fit_charts(fit, panel)
    severity, totals = morning.severity, _totals(morning)
    heated = severity.cases.places.totals_first[:_HEATED] + [row.position for row in rows[:_HEATED]]
    charts |= {
        "place-index": indicator_charts.index_chart(severity.index, with_range=False),
        "place-rt": indicator_charts.rt_chart(severity.rt),
        **({"heat": indicator_charts.heat_map(severity.rt, heated, language)} if len(rows) > 1 else {}),
        **prevalence_charts(severity.infected, severity.undercount, language),
    }
    return render_page(
        "morning.html",
        language,
        {"charts": charts, "places": _places(morning, language)},
        morning=morning,
        as_of=panel.as_of,
        complete_until=panel.date_of(panel.complete_days - 1) if panel.complete_days else None,
        title=title,
        headline=headline(morning),
        simulated=simulated,
        rows=rows,
        by_level={level: [row for row in rows if row.level == level] for level in LEVELS},
        level_names=LEVEL_NAMES,
        totals=totals,
        total_today=morning.nowcast.totals.daily.quantiles[-1, -1, _MEDIAN_AND_RANGE].tolist(),
        readings=two_readings(severity.infected, severity.undercount),
        infected=severity.infected and infected_in_words(severity.infected),
        today=morning.nowcast.districts.daily.quantiles[-1][:, _MEDIAN_AND_RANGE].tolist(),
        map=morning_map(morning, rows, shapes),
        fit=fit,
        unusable=unusable_reason(fit.overall) if fit and not fit.overall.usable else None,
        notes=morning.notes + (shapes.notes if shapes else []),
    )


def _severity(morning: Morning, place: int) -> list[Message]:
    return [in_words(name, getattr(morning.severity, name), place) for name in TITLES]


def _totals(morning: Morning) -> list[Total]:
    first, labels = len(morning.panel.districts), morning.severity.cases.places.labels
    weeks = morning.nowcast.totals.weekly.quantiles[-1][:, _MEDIAN_AND_RANGE].tolist()
    return [Total(at, labels[at], week, _severity(morning, at)) for at, week in enumerate(weeks, first)]


def _places(morning: Morning, language: Language) -> list[dict[str, str]]:
    severity = morning.severity
    indicators = zip(
        figures.by_place(indicator_charts.index_series(severity.index), 0),
        figures.by_place(indicator_charts.rt_series(severity.rt), 2),
        strict=True,
    )
    places = [
        own | index | rt for own, (index, rt) in zip(figures.by_place(place_series(morning)), indicators, strict=True)
    ]
    for at, place in enumerate(places):
        index, rt, trend = _severity(morning, at)
        place["summary"] = say(
            "Alarm index: {index}. Rt: {rt}. Trend: {trend}.", index=index, rt=rt, trend=trend
        ).render(language)
    return places


def _top(names: tuple[str, ...], by: Floats, values: Floats, title: Message) -> Figure | None:
    """`values` is district x (value, lower, upper)."""
    top = [at for at in np.argsort(-by, kind="stable")[:_CHARTED] if not np.isnan(by[at])]
    value, lower, upper = values[top].round(2).T
    return figures.ranked([names[at] for at in top], value, lower, upper, title) if top else None


def _week_charts(morning: Morning) -> dict[str, Figure]:
    panel = morning.panel
    week = morning.nowcast.districts.weekly.quantiles[-1][:, _MEDIAN_AND_RANGE]
    rate = week * 100_000 / panel.population[:, None]
    charts = {
        "week-cases": _top(panel.districts, week[:, 0], week, say("Cases in the last 7 days")),
        "week-rate": _top(panel.districts, rate[:, 0], rate, say("Per 100,000 people")),
    }
    return {name: chart for name, chart in charts.items() if chart}


def _published_charts(morning: Morning) -> dict[str, Figure]:
    def chart(indicator: Indicator, title: Message) -> Figure | None:
        values = indicator.value[:, None] + indicator.sd[:, None] * [0, -1, 1]
        return _top(morning.panel.districts, indicator.significance, values, title)

    charts = {
        "published-cases": chart(morning.published.cases_2d, say("Cases in two days")),
        "published-rate": chart(morning.published.rate_2d, say("Per 100,000 people")),
        "published-slope": chart(morning.published.slope_3d, say("Daily increase")),
    }
    return {name: chart for name, chart in charts.items() if chart}


def morning_map(morning: Morning, rows: list[Row], shapes: Shapes | None) -> maps.Map | None:
    centres, pins = district_centres(morning.inputs, shapes), cluster_pins(morning.search)
    rates = np.array([row.rate for row in sorted(rows, key=lambda row: row.position)])
    for row in (row for row in rows[:_PINNED] if row.level in ("alarm", "watch")):
        name = row.name if row.rank <= _NAMED_ON_MAP and (row.level == "alarm" or not shapes) else ""
        lat, lon = centres[row.position]
        pins.append(maps.Pin(row.level, lat, lon, name, row.position, row.rank))
    if not shapes:
        # Bare dots say nothing without some names.
        for row in [row for row in rows[:_NAMED_DOTS] if row.level not in ("alarm", "watch")]:
            lat, lon = centres[row.position]
            pins.append(maps.Pin("name", lat, lon, row.name, row.position))
    return maps.draw_map(shapes.rings if shapes else {}, centres, rates, pins)
