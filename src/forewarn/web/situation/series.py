"""Calls, estimates, cases and deaths over time, in the form that the reader asks for."""

from dataclasses import dataclass, fields

import numpy as np
import polars as pl
from django.http import QueryDict

from forewarn.arguments import check_choice
from forewarn.messages import Language, Message, join, say, show
from forewarn.panel import Floats
from forewarn.reports import figures
from forewarn.reports.figures import Figure
from forewarn.reports.place_charts import incomplete_days
from forewarn.web.situation.protection import protected
from forewarn.workspace.digest import Digest

CHOICES: dict[str, dict[str, Message]] = {
    "measure": {
        "estimates": say("Estimated cases"),
        "calls": say("Calls"),
        "cases": say("Confirmed cases"),
        "deaths": say("Deaths"),
    },
    "form": {"daily": say("Daily"), "mean": say("7-day mean"), "cumulative": say("Cumulative")},
    "unit": {"total": say("Total"), "rate": say("Per 100,000"), "share": say("Share of the territory")},
    "scale": {"linear": say("Linear"), "log": say("Logarithmic")},
    "days": {"28": say("4 weeks"), "84": say("12 weeks"), "all": say("Everything")},
}
MOST_PLACES = len(figures.STYLES)


@dataclass(frozen=True)
class Wanted:
    measure: str = "estimates"
    form: str = "daily"
    unit: str = "total"
    scale: str = "linear"
    days: str = "84"

    @classmethod
    def of(cls, query: QueryDict) -> "Wanted":
        given = {field.name: query.get(field.name) or str(field.default) for field in fields(cls)}
        for name, value in given.items():
            check_choice(name, value, tuple(CHOICES[name]))
        return cls(**given)

    @property
    def title(self) -> Message:
        parts = [CHOICES["measure"][self.measure], CHOICES["form"][self.form]]
        return join(*parts, *[CHOICES["unit"][self.unit]] * (self.unit != "total"), separator=" · ")


def _sums(daily: Floats, form: str) -> Floats:
    """A week with a missing day is missing. A running total passes over one."""
    if form == "cumulative":
        return np.where(np.isnan(daily), np.nan, np.nancumsum(daily, axis=0))
    if form == "mean":
        padded = np.vstack([np.full((6, daily.shape[1]), np.nan), daily])
        return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, 7, axis=0).sum(axis=-1))
    return daily


def _counts(digest: Digest, places: list[int], wanted: Wanted) -> Floats:
    """Day x place x (value, lower, upper), with a week's sum where the mean is wanted."""
    values = np.full((digest.panel.days, len(places), 3), np.nan)
    if wanted.measure != "estimates":
        if wanted.measure in digest.counts:
            values[..., 0] = _sums(digest.counts[wanted.measure][:, places], wanted.form)
        return values
    # Older days have no estimate other than their confirmed cases.
    daily = digest.counts["cases"][:, places].copy()
    daily[digest.panel.complete_days :] = np.nan
    recent = digest.estimates("weekly" if wanted.form == "mean" else "daily")[-len(values) :, places]
    if wanted.form == "cumulative":  # the ranges of days do not add up to the range of their sum
        daily[-len(recent) :] = recent[..., 0]
    values[..., 0] = _sums(daily, wanted.form)
    if wanted.form != "cumulative":
        values[-len(recent) :] = recent
    return values


def series(digest: Digest, places: list[int], wanted: Wanted, least: int | None) -> Floats:
    """Day x place x (value, lower, upper), ending on the morning's last day."""
    values = protected(_counts(digest, [*places, -1], wanted), least)
    values, whole = values[:, :-1], values[:, -1:, :1]
    if wanted.unit == "share":
        values = values / np.where(whole > 0, whole, np.nan) * [100, np.nan, np.nan]
    else:
        values = values / (7 if wanted.form == "mean" else 1)
    if wanted.unit == "rate":
        values = values * 100_000 / digest.population[places, None]
    return values if wanted.days == "all" else values[-int(wanted.days) :]


def chart(digest: Digest, places: list[int], wanted: Wanted, least: int | None, language: Language) -> Figure | None:
    values = series(digest, places, wanted, least).round(3)
    if np.isnan(values).all():
        return None
    dates, traces = digest.panel.dates[-len(values) :], []
    if len(places) == 1 and (ranged := ~np.isnan(values[:, 0, 1])).any():
        traces += figures.band(dates[ranged], values[ranged, 0, 1], values[ranged, 0, 2], say("95% range"), 0.18)
    for number, place in enumerate(places):
        name = figures.label(show(digest.labels[place], language), 32)
        line = figures.styled_line(dates, values[:, number, 0], name, number, markers=True)
        # A day between two gaps has no line to show it.
        known = np.pad(~np.isnan(values[:, number, 0]), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]
        traces.append(
            line | {"marker": line["marker"] | {"size": 6 * alone}} if alone.any() else line | {"mode": "lines"}
        )
    if len(places) == 1 and wanted.measure != "estimates" and (wanted.form, wanted.scale) == ("daily", "linear"):
        traces = [figures.bars(dates, values[:, 0, 0], name, figures.GREY)]
    shapes = [] if wanted.measure == "calls" else incomplete_days(digest.panel, len(values))
    titles: dict[str, Message | str] = {"share": "%", "rate": CHOICES["unit"]["rate"]}
    title = titles.get(wanted.unit, CHOICES["measure"][wanted.measure])
    drawn = figures.over_time(traces, title, 420, years=len(dates) > 300, shapes=shapes, showlegend=True)
    if wanted.scale == "log":
        drawn["layout"]["yaxis"] |= {"type": "log", "minorloglabels": "complete", "rangemode": "normal"}
    return drawn


def table(digest: Digest, places: list[int], wanted: Wanted, least: int | None) -> pl.DataFrame:
    values = series(digest, places, wanted, least).round(4)
    days, rows = len(values), np.repeat(places, len(values))
    late = 0 if wanted.measure == "calls" else digest.panel.lab_delay
    columns = zip(("value", "lower95", "upper95"), values.transpose(2, 1, 0), strict=True)
    return pl.DataFrame(
        {
            "scope": pl.Series(digest.places.scopes).gather(rows),
            "place": pl.Series(digest.places.names).gather(rows),
            "date": np.tile(digest.panel.dates[-days:], len(places)),
            **{name: [getattr(wanted, name)] * len(rows) for name in ("measure", "form", "unit")},
            **{name: column.ravel() for name, column in columns},
            "complete": np.tile(np.arange(days)[::-1] >= late, len(places)),
        }
    ).fill_nan(None)
