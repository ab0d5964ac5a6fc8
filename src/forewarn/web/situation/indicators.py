"""The alarm index, Rt, doubling time and prevalence of every place."""

import numpy as np
import polars as pl
from django.http import HttpResponse

from forewarn.messages import say
from forewarn.panel import Bools
from forewarn.reports import figures, indicator_charts
from forewarn.reports.indicators import TITLES as TITLES
from forewarn.reports.pages import Page
from forewarn.reports.prevalence import METHODS
from forewarn.web.access import page
from forewarn.web.accounts.models import Role
from forewarn.web.request import RefusalError, Request
from forewarn.web.situation.protection import protected
from forewarn.web.situation.viewing import Viewing, morning_page
from forewarn.workspace.digest import Digest

_CHARTED, _HEATED, _LISTED = 15, 40, 400
_HISTORIES = {
    "index": ("index", "index", "lower", "upper"),
    "rt": ("rt", "mean", "lower95", "upper95"),
    "growth": ("doubling", "growth", "growth_lower95", "growth_upper95"),
}


@page("published")
def overview(request: Request) -> HttpResponse:
    return morning_page(request, _overview, _overview_table)


@page(Role.VIEWER)
def prevalence(request: Request) -> HttpResponse:
    return morning_page(request, _prevalence, _prevalence_table)


def _withheld(viewing: Viewing) -> Bools:
    """By place. The indicators of a few cases would tell a visitor how many they are."""
    week = viewing.digest.estimates("weekly")[-1, :, 0]
    return np.zeros(len(week), bool) if viewing.least is None else ~(week >= viewing.least)


def in_words(viewing: Viewing, name: str) -> list[str]:
    few, words = say("too few cases").render(viewing.language), viewing.digest.words(viewing.language)[name]
    return [few if hidden else own for hidden, own in zip(_withheld(viewing).tolist(), words, strict=True)]


def table(viewing: Viewing) -> pl.DataFrame:
    """A row for each place."""
    digest = viewing.digest
    week = protected(digest.estimates("weekly")[-1], viewing.least).T
    found = digest.table("indicators", viewing.language).drop("scope", "district", strict=False)
    names = {"scope": digest.places.scopes, "place": digest.places.names, "population": digest.population}
    cases = dict(zip(("cases_7d", "cases_7d_lower95", "cases_7d_upper95"), week, strict=True))
    found = found.select(pl.when(pl.Series(~_withheld(viewing))).then(pl.all()).name.keep())
    return pl.DataFrame(names | cases).fill_nan(None).hstack(found)


def history(digest: Digest, place: int) -> pl.DataFrame:
    """A place's indicators by date, in the columns of its other series."""
    parts = []
    for measure, (name, *columns) in _HISTORIES.items():
        own = digest.assessed(name)
        values = dict(zip(("value", "lower95", "upper95"), (own.values[one][:, place] for one in columns), strict=True))
        labels = {"scope": digest.places.scopes[place], "place": digest.places.names[place], "measure": measure}
        parts.append(pl.DataFrame({"date": own.dates, **values, **labels}))
    return pl.concat(parts).fill_nan(None)


def _heated(viewing: Viewing) -> list[int]:
    digest, hidden = viewing.digest, _withheld(viewing)
    week = np.nan_to_num(protected(digest.estimates("weekly")[-1], viewing.least)[: len(digest.panel.districts), 0])
    largest = np.argsort(-week, kind="stable")[:_HEATED].tolist()
    return [at for at in digest.places.totals_first[:_HEATED] + largest if not hidden[at]]


def _overview(viewing: Viewing) -> Page:
    digest, hidden = viewing.digest, _withheld(viewing)
    index, names = digest.assessed("index").values, digest.panel.districts
    today = np.where(hidden, np.nan, index["index"][-1])[: len(names)]
    order = np.argsort(-np.nan_to_num(today, nan=-1), kind="stable").tolist()
    charts = {}
    if top := [at for at in order[:_CHARTED] if not np.isnan(today[at])]:
        value, lower, upper = (index[name][-1, top].round(1) for name in ("index", "lower", "upper"))
        charts["index"] = figures.ranked([names[at] for at in top], value, lower, upper, TITLES["index"])
    if heated := _heated(viewing):
        charts["heat"] = indicator_charts.heat_map(digest.assessed("rt"), heated, viewing.language)
    context = {
        "title": say("How bad is it, and which way is it going?"),
        "labels": digest.labels,
        "listed": digest.places.totals_first + order[:_LISTED],
        "titles": TITLES,
        "words": {name: in_words(viewing, name) for name in TITLES},
    }
    return Page("situation/indicators.html", {"charts": charts}, context)


def _overview_table(viewing: Viewing) -> tuple[str, pl.DataFrame]:
    if viewing.query.get("table") != "rt":
        return "indicators", table(viewing)
    rt = viewing.digest.assessed("rt")
    shown = pl.Series(np.repeat(~_withheld(viewing), len(rt.dates[rt.first_row :])))
    columns = ("scope", "district", "date", "mean", "lower95", "upper95", "reason")
    return "rt", rt.frame(viewing.language).filter(shown).select(columns).with_columns(pl.col(pl.Float64).round(2))


def _prevalence(viewing: Viewing) -> Page:
    found = viewing.digest.words(viewing.language)["prevalence"]
    context = {"title": say("Prevalence"), "found": found, "methods": METHODS}
    if not found:
        return Page("situation/prevalence.html", {}, context)
    most = np.argsort(-np.nan_to_num(np.array(found["deaths"], float)), kind="stable")[:_LISTED].tolist()
    return Page("situation/prevalence.html", {"charts": found["charts"]}, context | {"listed": most})


def _prevalence_table(viewing: Viewing) -> tuple[str, pl.DataFrame]:
    if not viewing.digest.words(viewing.language)["prevalence"]:
        raise RefusalError(404, say("Prevalence is worked out from deaths, and this morning had none to go by."))
    return "prevalence", viewing.digest.table("prevalence", viewing.language)
