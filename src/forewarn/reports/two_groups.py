"""The pages of the model of two groups: a simulation, and a fit."""

from typing import Any

import numpy as np
import polars as pl

from forewarn.indicators.two_group_fit import LEAD_DAYS
from forewarn.indicators.two_groups import GroupDisease, TwoGroups
from forewarn.messages import Language, Message, say
from forewarn.panel import Floats
from forewarn.reports import figures
from forewarn.reports.figures import Figure, Trace
from forewarn.reports.pages import render_page
from forewarn.scenarios.groups import GroupsFitted

WEEKLY = {"cases": say("Cases a week"), "deaths": say("Deaths a week")}
_MODELS = {
    "two-groups": say("Two groups"),
    "one-group": say("One group"),
    "one-group-change": say("One group that changes its behaviour"),
}
_PARAMETERS = {
    "r_cautious": (say("Reproduction number of the cautious"), ".2f"),
    "r_mobile": (say("Reproduction number of the mobile"), ".2f"),
    "mobile_share": (say("Share of people who are mobile"), ".1%"),
    "to_cautious": (say("Cautious people infected by a mobile case"), ".2f"),
    "infected_share": (say("Share infected"), ".1%"),
}
_AGAINST_ONE = {
    "better": say("Two groups explain the data better than one."),
    "unclear": say("Two groups explain the data no better than one."),
    "worse": say("One group explains the data better than two."),
}
_AGAINST_A_CHANGE = {
    "better": say("They do better than one group whose behaviour changes on some date."),
    "unclear": say("One group whose behaviour changes on some date does as well, so the data does not prove two."),
    "worse": say("One group whose behaviour changes on some date does better, so the data does not prove two."),
}


def groups_headline(days: pl.DataFrame) -> Message:
    return say(
        "In this simulation, {mobile:.0%} of the mobile and {cautious:.1%} of the cautious are infected in {n} days.",
        mobile=days["share_mobile"][-1],
        cautious=days["share_cautious"][-1],
        n=days.height,
    )


def _by_group(x: Any, cautious: Floats, mobile: Floats) -> list[Trace]:
    return [
        figures.styled_line(x, cautious.round(1), say("Cautious"), 0),
        figures.styled_line(x, mobile.round(1), say("Mobile"), 1),
        figures.line(x, (cautious + mobile).round(1), say("Both"), figures.INK, "dot"),
    ]


def groups_page(days: pl.DataFrame, groups: TwoGroups, disease: GroupDisease, people: int, language: Language) -> bytes:
    def chart(traces: list[Trace], title: Message) -> Figure:
        y = figures.titled(title, rangemode="tozero", hoverformat=",.1f")
        return figures.figure(traces, figures.titled(say("Day")), y, hovermode="x unified")

    day, cautious, mobile, deaths = days.select("day", "^infections_.*$", "deaths").to_numpy().T
    charts = {
        "by-group": chart(_by_group(day, cautious, mobile), say("Infections a day")),
        "deaths": chart([figures.line(day, deaths.round(2), say("Deaths"), figures.INK)], say("Deaths a day")),
    }
    return render_page(
        "groups.html",
        language,
        {"charts": charts},
        as_of=None,
        simulated=True,
        headline=groups_headline(days),
        totals=days.sum().row(0, named=True),
        groups=groups,
        disease=disease,
        people=people,
    )


def verdicts(found: GroupsFitted) -> list[Message]:
    return [_AGAINST_ONE[found.frames.against_one_group], _AGAINST_A_CHANGE[found.frames.against_a_change]]


def fit_page(found: GroupsFitted, language: Language, simulated: bool) -> bytes:
    frames, fit = found.frames, found.fit
    dates, lower, upper = (frames.weeks[name].to_numpy() for name in ("date", "lower95", "upper95"))
    weeks = [
        *figures.band(dates, lower.round(1), upper.round(1), say("95% range"), 0.15),
        *(figures.styled_line(dates, own.weeks, _MODELS[name], n) for n, (name, own) in enumerate(fit.models.items())),
        figures.dots(dates, fit.observed, say("Observed")),
    ]
    days = dates[0] - LEAD_DAYS + np.arange(len(fit.onsets))
    charts = {
        "weeks": figures.over_time(weeks, WEEKLY[found.observed.counted], 380),
        "by-group": figures.over_time(_by_group(days, *fit.onsets.T), say("Infections a day"), 380),
    }
    return render_page(
        "groups_fit.html",
        language,
        {"charts": charts},
        as_of=found.observed.date_of(len(found.observed.counts) - 1),
        simulated=simulated,
        verdicts=verdicts(found),
        parameters=[(*_PARAMETERS[name], *values) for name, *values in frames.parameters.rows()],
        models=[(_MODELS[name], *values) for name, *values in frames.models.rows()],
        weeks=frames.weeks["observed"].count(),
        independent=fit.independent_weeks,
        disease=found.disease,
        people=found.people,
        notes=found.notes,
    )
