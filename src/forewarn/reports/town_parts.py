"""What the town's pages share: its measures in words, charts of several scenarios, and the map over time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from forewarn.messages import Language, Message, join, say, show
from forewarn.panel import Floats
from forewarn.reports import figures, maps
from forewarn.reports.figures import Figure, Trace
from forewarn.reports.pages import environment
from forewarn.scenarios.comparing import SERIES, Runs, Variant
from forewarn.scenarios.preparing import name_of
from forewarn.town.epidemic import Model
from forewarn.town.records import SETTINGS
from forewarn.town.scenario import Action, Scenario

Shown = Sequence[tuple[Variant, Runs]]
SETTING_NAMES = {
    "school": say("Schools"),
    "work": say("Workplaces"),
    "shop": say("Shops"),
    "public": say("Public buildings"),
    "hospital": say("Hospitals"),
    "home": say("Homes"),
    "street": say("Street and visits"),
    "outside": say("Work outside the town"),
    "travellers": say("Travellers"),
    "introduced": say("First infections"),
}
_AXES = {
    "infections": say("Infections a day, 7-day mean"),
    "severe": say("People who need a bed"),
    "deaths": say("Deaths so far"),
}
_PLACES_LISTED = 10
_ZONES_NAMED = 16


def in_words(action: Action) -> Message:
    def places(names: Sequence[str]) -> list[Message | str]:
        return [SETTING_NAMES.get(name, name) for name in names]

    wordings: dict[str, Callable[[Any], Message]] = {
        "close": lambda names: say("Closed: {places}.", places=places(names)),
        "limit": lambda names: say("Capped: {places}.", places=places(names)),
        "occupancy": lambda share: say("The cap is {share:.0%} of the usual people.", share=share),
        "max_people": lambda n: say("The cap is {n} people at a time.", n=n),
        "zones": lambda names: say("Only in {zones}.", zones=names),
        "through_traffic": lambda share: say("Travellers: {share:.0%} of the usual.", share=share),
        "outside_work": lambda share: say("Work outside: {share:.0%} of the usual.", share=share),
        "contacts": lambda share: say("Contacts away from home: {share:.0%} of the usual.", share=share),
        "testing": lambda share: say("{share:.0%} of those with symptoms are tested.", share=share),
        "screening": lambda share: say("{share:.1%} of all residents are tested each day.", share=share),
        "result_days": lambda days: say("Days for a result: {days:g}.", days=days),
        "isolation": lambda share: say("{share:.0%} of the positive isolate.", share=share),
        "tracing": lambda share: say("{share:.0%} of their close contacts are traced.", share=share),
        "traces_per_day": lambda n: say("Cases traced a day, at most: {n}.", n=n),
        "extra_beds": lambda n: say("Extra beds: {n}.", n=n),
    }
    given = {name: value for name in wordings if (value := getattr(action, name)) not in (None, ())}
    return join(*(wordings[name](value) for name, value in given.items()))


def measure_rows(scenario: Scenario) -> list[dict[str, Any]]:
    return [
        {
            "name": name_of(measure, number),
            "first": scenario.date_of(scenario.day_of(measure.start)),
            "last": None if measure.until is None else scenario.date_of(scenario.day_of(measure.until)),
            "words": in_words(measure),
        }
        for number, measure in enumerate(scenario.measure)
    ]


def dates_of(scenario: Scenario) -> Any:
    return np.datetime64(scenario.start, "D") + np.arange(scenario.days)


def _legend(variant: Variant, language: Language) -> str:
    return figures.label(show(variant.name, language), 36)


def _as_drawn(series: str, values: Any) -> Any:
    """Infections fall each weekend, which would hide the differences between scenarios."""
    if series == "infections":
        return uniform_filter1d(values.astype(float), 7, axis=1, mode="nearest").clip(0)
    return values.cumsum(axis=1) if series == "deaths" else values


def course_charts(shown: Shown, language: Language) -> dict[str, Figure]:
    """The median of each scenario's runs and, where there are several runs, the band that holds 95% of them."""
    dates, charts = dates_of(shown[0][0].model.scenario), {}
    for at, series in enumerate(SERIES):
        traces: list[Trace] = []
        for number, (variant, runs) in enumerate(shown):
            values = _as_drawn(series, runs.series[:, at])
            low, middle, high = np.quantile(values, [0.025, 0.5, 0.975], axis=0).round(1)
            name, colour = _legend(variant, language), figures.STYLES[number % len(figures.STYLES)][0]
            quiet = {"showlegend": False, "hoverinfo": "skip", "legendgroup": name}
            traces += [edge | quiet for edge in figures.band(dates, low, high, name, 0.15, colour) if len(values) > 1]
            traces.append(figures.styled_line(dates, middle, name, number) | {"legendgroup": name})
        if series == "severe":
            traces += _capacities(shown, dates, language)
        height = 300 + 14 * len(shown)
        charts[series] = figures.over_time(traces, _AXES[series], height, len(dates) > 300)
    return charts


def _capacities(shown: Shown, dates: Any, language: Language) -> list[Trace]:
    distinct = {variant.model.policy.rules["beds"].tobytes(): variant for variant, _ in reversed(shown)}
    return [
        figures.line(
            dates,
            variant.model.policy.rules["beds"],
            join(say("Beds"), _legend(variant, language), separator=": ") if len(distinct) > 1 else say("Beds"),
            figures.RED,
            "dot",
        )
        for variant in distinct.values()
    ]


def settings_chart(shown: Shown, language: Language) -> Figure:
    order = np.argsort(-shown[0][1].settings.mean(axis=0), kind="stable")
    names = [SETTING_NAMES[SETTINGS[at]] for at in order]
    traces = [
        figures.bars(runs.settings.mean(axis=0)[order], names, _legend(variant, language), style[0])
        | {"orientation": "h"}
        for (variant, runs), style in zip(shown, figures.STYLES, strict=False)
    ]
    x = figures.titled(say("Infections"), hoverformat=",.0f")
    return figures.figure(traces, x, {"autorange": "reversed"}, 260 + 70 * len(traces), hovermode="y unified")


def busiest_places(shown: Shown) -> list[tuple[str, Floats]]:
    """The listed places with most infections, and their mean in each scenario."""
    names = shown[0][0].model.town.names
    if any(variant.model.town.names != names for variant, _ in shown):
        return []
    means = np.array([runs.places.mean(axis=0) for _, runs in shown]).T
    return [(names[at], means[at]) for at in np.argsort(-means[:, 0], kind="stable")[:_PLACES_LISTED]]


def maps_over_time(shown: Shown, language: Language) -> tuple[dict[str, Any], list[list[str]]]:
    """For the template, the maps in the worst week; for page.js, every week's shades. All share one scale."""
    rates = [
        1000 * runs.zones.mean(axis=0) / np.where(size > 0, size, np.nan)
        for variant, runs in shown
        for size in [variant.model.town.zone_size]
    ]
    top = max(float(np.nanmax(own)) for own in rates)
    breaks = sorted({float(f"{top * share:.1g}") for share in (0.03, 0.15, 0.4, 0.75)}) if top else []
    shades = [np.where(np.isnan(own), -1, np.searchsorted(breaks, own, side="right")) for own in rates]
    scenario, worst = shown[0][0].model.scenario, int(shown[0][1].zones.sum(axis=(0, 2)).argmax())
    weeks = [
        [
            say("week of {day}", day=environment(language).filters["day"](scenario.date_of(7 * week))).render(language),
            *("".join(map(str, own[week].tolist())).replace("-1", "-") for own in shades),
        ]
        for week in range(len(rates[0]))
    ]
    drawn = [
        {"name": variant.name, "zones": variant.model.town.zones.names, "map": _map(variant.model, own[worst], breaks)}
        for (variant, _), own in zip(shown, shades, strict=True)
    ]
    return {"maps": drawn, "week": worst, "weeks": len(weeks), "name": weeks[worst][0]}, weeks


def _map(model: Model, shades: Any, breaks: list[float]) -> maps.Map:
    zones = model.town.zones
    centres = zones.centres[:, ::-1]
    named = zones.names if len(zones.names) <= _ZONES_NAMED else ()
    pins = [maps.Pin("name", centres[at, 0], centres[at, 1], name) for at, name in enumerate(named)]
    drawn = maps.draw_map(zones.rings, centres, np.zeros(len(centres)), pins)
    assert drawn
    areas = [replace(area, shade=None if shades[area.district] < 0 else shades[area.district]) for area in drawn.areas]
    return replace(drawn, areas=areas, breaks=breaks)


def page_parts(shown: Shown, mapped: Shown, language: Language) -> tuple[dict[str, Any], dict[str, Any]]:
    """The data for page.js, and the context that town_parts.html needs."""
    over_time, weeks = maps_over_time(mapped, language)
    charts = course_charts(shown, language) | {"settings": settings_chart(shown, language)}
    context = {
        "as_of": None,
        "simulated": True,
        "over_time": over_time,
        "scenarios": [variant.name for variant, _ in shown],
        "busiest": busiest_places(shown),
        "model": shown[0][0].model,
        "runs": len(shown[0][1].series),
    }
    return {"charts": charts, "weeks": weeks}, context
