"""Places: all of them in a list, one in detail, and several compared."""

import numpy as np
import polars as pl
from django.http import HttpResponse

from forewarn.messages import InputError, say
from forewarn.reports import figures, indicator_charts
from forewarn.reports.figures import Figure
from forewarn.reports.morning import LEVEL_NAMES
from forewarn.reports.pages import Page
from forewarn.reports.place_charts import place_charts
from forewarn.tables.names import key
from forewarn.web.access import page
from forewarn.web.request import Request
from forewarn.web.situation import indicators, series
from forewarn.web.situation.protection import protected, shown
from forewarn.web.situation.series import Wanted
from forewarn.web.situation.viewing import Viewing, morning_page

_MOST_LISTED = 400
_ORDERS = {"rate": say("Cases for their size"), "cases": say("Cases"), "name": say("Name")}


@page("published")
def listing(request: Request) -> HttpResponse:
    return morning_page(request, _listing, lambda viewing: ("places", indicators.table(viewing)))


@page("published")
def detail(request: Request) -> HttpResponse:
    return morning_page(request, _detail, _detail_table)


@page("published")
def comparison(request: Request) -> HttpResponse:
    def table(viewing: Viewing) -> tuple[str, pl.DataFrame]:
        wanted = Wanted.of(viewing.query)
        return wanted.measure, series.table(viewing.digest, _compared(viewing), wanted, viewing.least)

    return morning_page(request, _comparison, table)


def _figures(viewing: Viewing) -> dict[str, object]:
    """By place, for places_table.html."""
    digest = viewing.digest
    weekly, alarms = digest.estimates("weekly")[-1], digest.table("alarms", viewing.language)
    names = (digest.positions[f"district:{name}"] for name in alarms["district"])
    return {
        "labels": digest.labels,
        "week": shown(weekly, viewing.least),
        "rates": _week(viewing) * 100_000 / digest.population,
        "levels": dict(zip(names, alarms["level"], strict=True)),
        "level_names": LEVEL_NAMES,
        "words": {name: indicators.in_words(viewing, name) for name in indicators.TITLES},
    }


def _week(viewing: Viewing) -> np.ndarray:
    return protected(viewing.digest.estimates("weekly")[-1], viewing.least)[:, 0]


def _ordered(viewing: Viewing, districts: list[int]) -> list[int]:
    digest, order = viewing.digest, viewing.query.get("order")
    size = np.nan_to_num(_week(viewing) / (1 if order == "cases" else digest.population), nan=-1)
    return sorted(districts, key=lambda at: (0 if order == "name" else -size[at], key(digest.panel.districts[at])))


def _listing(viewing: Viewing) -> Page:
    digest, sought = viewing.digest, viewing.query.get("find", "").strip()
    found = [at for at, name in enumerate(digest.panel.districts) if not sought or key(sought) in key(name)]
    context = {
        "title": say("Places"),
        "totals": digest.places.totals_first,
        "districts": _ordered(viewing, found)[:_MOST_LISTED],
        "left_out": max(len(found) - _MOST_LISTED, 0),
        "sought": sought,
        "orders": _ORDERS,
    }
    return Page("situation/places.html", {}, context | _figures(viewing))


def _detail(viewing: Viewing) -> Page:
    digest, place, least = viewing.digest, viewing.places()[0], viewing.least
    charts: dict[str, Figure] = {}
    own = {}
    if least is None:
        charts, own = place_charts(digest.panel), dict(digest.arrays("charts"))
        del charts["place-slope"]
    for measure in ("deaths",) if least is None else ("calls", "estimates", "deaths"):
        if drawn := series.chart(digest, [place], Wanted(measure), least, viewing.language):
            charts[measure] = drawn | {"layout": drawn["layout"] | {"height": 320}}
    if least is None:
        index, rt, doubling = map(digest.assessed, indicators.TITLES)
        own |= indicator_charts.index_series(index) | indicator_charts.rt_series(rt)
        own |= indicator_charts.growth_series(doubling)
        charts["place-index"] = indicator_charts.index_chart(index, with_range=False)
        charts |= {"place-rt": indicator_charts.rt_chart(rt), "place-growth": indicator_charts.growth_chart(doubling)}
    filled = {name: figures.one_series(values[:, place]) for name, values in own.items() if place < values.shape[1]}
    alarms, words = digest.table("alarms", viewing.language), digest.words(viewing.language)
    is_district = place < len(digest.panel.districts)
    reason = alarms.filter(district=digest.places.names[place])["reason"][0] if is_district else None
    context = {
        "title": digest.labels[place],
        "place": place,
        "reason": reason if least is None else None,
        "clusters": [one for one in words["clusters"] if least is None and one["district"] == place],
        "population": digest.population[place],
        "inside": _ordered(viewing, digest.districts_in(place))[:_MOST_LISTED],
        "within": digest.totals_with(place) if is_district else [],
    }
    return Page("situation/place.html", {"charts": charts, "places": [filled]}, context | _figures(viewing))


def _detail_table(viewing: Viewing) -> tuple[str, pl.DataFrame]:
    digest, place = viewing.digest, viewing.places()[:1]
    measures = ("estimates", *digest.counts)
    table = pl.concat(series.table(digest, place, Wanted(one, days="all"), viewing.least) for one in measures)
    if viewing.least is None:
        table = pl.concat([table, indicators.history(digest, place[0])], how="diagonal")
    return "place", table


def _compared(viewing: Viewing) -> list[int]:
    places = viewing.places()
    if len(places) > series.MOST_PLACES:
        raise InputError(say("A chart takes {n} places at most. Go back and remove one.", n=series.MOST_PLACES))
    return places


def _comparison(viewing: Viewing) -> Page:
    digest, places, wanted = viewing.digest, _compared(viewing), Wanted.of(viewing.query)
    drawn = series.chart(digest, places, wanted, viewing.least, viewing.language)
    last = series.series(digest, places, wanted, viewing.least)[-7:, :, 0]
    by_name = sorted(range(len(digest.panel.districts)), key=lambda at: key(digest.panel.districts[at]))
    context = {
        "title": wanted.title,
        "wanted": vars(wanted),
        "choices": series.CHOICES,
        "places": places,
        "labels": digest.labels,
        "totals": digest.places.totals_first,
        "districts": by_name,
        "full": len(places) == series.MOST_PLACES,
        "last_days": digest.panel.dates[-len(last) :].tolist(),
        "last_values": last.T.tolist(),
    }
    return Page("situation/compare.html", {"charts": {"series": drawn} if drawn else {}}, context)
