"""Today: the map and the ranked alarms."""

from datetime import date
from typing import Any

import numpy as np
import polars as pl
from django.http import Http404, HttpResponse

from forewarn.alarms.levels import LEVELS
from forewarn.arguments import parse_date
from forewarn.messages import Message, say, say_count
from forewarn.panel import Floats
from forewarn.reports import maps
from forewarn.reports.morning import LEVEL_NAMES
from forewarn.reports.pages import Page
from forewarn.web import access
from forewarn.web.accounts.models import Role
from forewarn.web.pages import attachment
from forewarn.web.request import Request
from forewarn.web.site import room
from forewarn.web.situation import follow_ups
from forewarn.web.situation.indicators import in_words
from forewarn.web.situation.models import STATE_NAMES
from forewarn.web.situation.mornings import all_mornings
from forewarn.web.situation.protection import protected, shown
from forewarn.web.situation.viewing import Viewing, morning_page


@access.page("published")
def today(request: Request) -> HttpResponse:
    return morning_page(request, _content, _table, follow_ups.states_on)


@access.page(Role.VIEWER)
def report(request: Request) -> HttpResponse:
    """The morning's report as one file, to print or pass on."""
    morning: date | None = parse_date(request.GET.get("morning") or None) or next(reversed(all_mornings()), None)
    path = room().folder / "results" / str(morning) / "report.html"
    if not path.is_file():
        raise Http404
    return attachment(request, f"report-{morning}.html", path.read_bytes(), "text/html; charset=utf-8")


def _content(viewing: Viewing) -> Page:
    digest, least, is_team = viewing.digest, viewing.least, viewing.least is None
    panel, words = digest.panel, digest.words(viewing.language)
    weekly = digest.estimates("weekly")[-1]
    week, day = shown(weekly, least), shown(digest.estimates("daily")[-1], least)
    rates = protected(weekly, least)[:, 0] * 100_000 / digest.population
    ranked = digest.table("alarms", viewing.language).select("district", "level", "reason", "surge_probability")
    rows = [
        {
            "position": (at := digest.positions[f"district:{name}"]),
            "rank": rank,
            "name": name,
            "level": level,
            "reason": reason if is_team else "",
            "week": week[at],
            "rate": rates[at],
            "surge": surge,
        }
        for rank, (name, level, reason, surge) in enumerate(ranked.iter_rows(), 1)
    ]
    by_level = {level: [row for row in rows if row["level"] == level] for level in LEVELS}
    context = {
        "title": say("Today"),
        "headline": words["headline"] if is_team else _public_headline(len(by_level["alarm"])),
        **{name: words[name] if is_team else [] for name in ("notices", "clusters", "notes")},
        "check": words["check"],
        "rows": rows,
        "by_level": by_level,
        "level_names": LEVEL_NAMES,
        "state_names": STATE_NAMES,
        "names": panel.districts,
        "today": day,
        "total_today": day[-1],
        "total_week": week[-1],
        "trend": in_words(viewing, "doubling")[-1],
        "complete_until": panel.date_of(panel.complete_days - 1) if panel.complete_days else None,
        "map": digest.map if is_team or not digest.map else _public_map(digest.map, rates[: len(panel.districts)]),
    }
    return Page("situation/today.html", {"charts": {}}, context)


def _public_headline(alarms: int) -> Message:
    if not alarms:
        return say("No district is on alarm")
    return say_count("{n} district is on alarm", "{n} districts are on alarm", alarms)


def _public_map(drawn: dict[str, Any], rates: Floats) -> dict[str, Any]:
    breaks, shades = maps.shaded(np.asarray(rates))
    return drawn | {
        "breaks": breaks,
        "areas": [area | {"shade": shades[area["district"]]} for area in drawn["areas"]],
        "pins": [placed for placed in drawn["pins"] if placed["pin"]["kind"] != "cluster"],
    }


def _table(viewing: Viewing) -> tuple[str, pl.DataFrame]:
    digest = viewing.digest
    alarms = digest.table("alarms", viewing.language)
    places = [digest.positions[f"district:{name}"] for name in alarms["district"]]
    cases = {
        f"cases_{name}{bound}": values
        for name, window in (("today", "daily"), ("7d", "weekly"))
        for bound, values in zip(
            ("", "_lower95", "_upper95"), protected(digest.estimates(window)[-1, places], viewing.least).T, strict=True
        )
    }
    kept = alarms if viewing.least is None else alarms.select("district", "level", "surge_probability")
    return "alarms", kept.hstack(pl.DataFrame(cases).fill_nan(None))
