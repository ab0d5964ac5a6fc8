"""Reporting delays, as tables and as a page."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from forewarn.estimates.lateness import BAND_STARTS, COMPLETE_SHARE, LONGEST_DELAY, Lateness, measure_lateness
from forewarn.messages import Message, say
from forewarn.panel import Floats
from forewarn.reports import figures
from forewarn.reports.figures import Figure, from_place
from forewarn.reports.pages import Page, page
from forewarn.tables.publications import Publications

_BANDS = list(zip(BAND_STARTS, [start - 1 for start in BAND_STARTS[1:]] + [None], strict=True))
_BAND_COLUMNS = [f"{first}_{last or 'more'}" for first, last in _BANDS]
# Lighter is sooner, so that the order survives grey paper and colour blindness.
_BAND_COLOURS = ("#dbe8f4", "#a9c9e4", "#6ba1cf", "#e0912f", "#a8481a", "#4d1410")
_LISTED_BACKLOGS = 12


@dataclass(frozen=True)
class Delays:
    """In the tables, an empty `district` is the whole territory."""

    source: Publications

    @cached_property
    def lateness(self) -> Lateness:
        return measure_lateness(self.source.reports, len(self.source.districts))

    @cached_property
    def dates(self) -> list[date]:
        return [self.source.first_day + timedelta(days=int(day)) for day in self.lateness.published]

    @property
    def places(self) -> pl.Series:
        return pl.Series("district", [None, *self.source.districts], pl.String)

    def _long(self, name: str, labels: Sequence[object], **columns: object) -> pl.DataFrame:
        """From arrays of label x place."""
        grid = self.places.to_frame().join(pl.DataFrame({name: labels}), how="cross", maintain_order="left_right")
        return grid.with_columns(
            pl.Series(name, np.asarray(values).T.ravel()) for name, values in columns.items()
        ).fill_nan(None)

    def by_publication(self) -> pl.DataFrame:
        late = self.lateness
        added, opening = late.added.sum(axis=1), np.zeros(late.backlog.shape, dtype=bool)
        opening[0] = late.opening
        return self._long(
            "report_date",
            self.dates,
            added=added.astype(int),
            removed=late.removed.astype(int),
            total=(added - late.removed).cumsum(axis=0).astype(int),
            median_delay=late.median_delay,
            backlog=late.backlog,
            opening=opening,
            **{f"delay_{name}": late.added[:, at].astype(int) for at, name in enumerate(_BAND_COLUMNS)},
            **{f"share_{name}": _shares(late.added)[:, at].round(4) for at, name in enumerate(_BAND_COLUMNS)},
        ).with_columns(pl.col("median_delay").cast(pl.Int64))

    def by_delay(self) -> pl.DataFrame:
        return self._long("delay", range(LONGEST_DELAY + 1), known_share=self.lateness.known_share.round(4))

    def by_district(self) -> pl.DataFrame:
        late = self.lateness
        half = np.where(np.isnan(late.complete_after), np.nan, (late.known_share >= 0.5).argmax(axis=0))
        last_date = self.source.first_day + timedelta(days=late.last_day)
        days = {"half_after": half, "complete_after": late.complete_after}
        return pl.DataFrame(
            [
                self.places,
                pl.Series("total", (late.added.sum(axis=1) - late.removed).sum(axis=0).astype(int)),
                *(pl.Series(name, values, nan_to_null=True).cast(pl.Int64) for name, values in days.items()),
            ]
        ).with_columns(
            complete_until=(pl.lit(self.dates[-1]) - pl.duration(days="complete_after")).clip(None, last_date),
            own_curve=late.own_curve,
            backlogs=late.backlog.sum(axis=0),
        )

    def backlogs(self) -> pl.DataFrame:
        """The territory's, the largest first."""
        rows = self.by_publication().head(len(self.dates))
        rows = rows.with_columns(excess=self.lateness.late_excess[:, 0]).filter("backlog")
        return rows.sort("excess", descending=True)

    def headline(self, kind: str) -> Message:
        day = self.by_district()["complete_until"][0]
        if day is None:
            return say("There are too few publications or counts to say which days are complete")
        if kind == "deaths":
            return say("Deaths are complete up to {day}", day=day)
        return say("Cases are complete up to {day}", day=day)


def _shares(added: Floats) -> Floats:
    total = added.sum(axis=1, keepdims=True)
    return np.asarray(added / np.where(total > 0, total, np.nan))


def delays_page(delays: Delays, kind: str, simulated: bool, district: str | None = None) -> Page:
    late, backlogs = delays.lateness, delays.backlogs().head(_LISTED_BACKLOGS)
    shown = slice(int(late.opening), None)
    added = late.added.sum(axis=1)
    series = {
        **{f"count{at}": late.added[shown, at] for at in range(len(_BANDS))},
        **{f"share{at}": 100 * _shares(late.added)[shown, at] for at in range(len(_BANDS))},
        "removed": np.where(late.removed > 0, -late.removed, np.nan)[shown],
        "backlog": np.where(late.backlog, added, np.nan)[shown],
        "published": (added - late.removed).cumsum(axis=0),
        "happened": _by_date(delays),
        "known": 100 * late.known_share,
    }
    texts = {name: figures.series_text(values) for name, values in series.items() if len(values)}
    places = [{name: text[at] for name, text in texts.items()} for at in range(len(delays.places))]
    rows = delays.by_district().with_row_index("place")
    return page(
        "delays.html",
        {"charts": _charts(delays, say("Deaths") if kind == "deaths" else say("Cases")), "places": places},
        as_of=delays.dates[-1],
        simulated=simulated,
        kind=kind,
        whole=rows.row(0, named=True),
        headline=delays.headline(kind),
        names=delays.source.districts,
        chosen=district,
        districts=rows[1:].sort("complete_after", "total", descending=True, nulls_last=True).to_dicts(),
        backlogs=backlogs.sort("report_date").to_dicts(),
        opening=(delays.dates[0], added[0, 0]) if late.opening else None,
        complete_share=COMPLETE_SHARE,
        longest=LONGEST_DELAY,
        notes=delays.source.notes,
    )


def _by_date(delays: Delays) -> Floats:
    """At each publication, the total dated up to that day, as it is known now."""
    reports, published = delays.source.reports, delays.lateness.published
    sums = np.zeros((len(published), len(delays.places)))
    np.add.at(sums, (np.searchsorted(published, reports.day), reports.district), reports.change)
    return np.asarray(np.column_stack([sums.sum(axis=1), sums[:, :-1]]).cumsum(axis=0))


def _stack(dates: list[date], series: str) -> list[figures.Trace]:
    names = [
        say("{first}–{last} days", first=first, last=last) if last else say("{first} days or more", first=first)
        for first, last in _BANDS
    ]
    return [
        figures.bars(dates, from_place(f"{series}{at}"), name, colour)
        for at, (name, colour) in enumerate(zip(names, _BAND_COLOURS, strict=True))
    ]


def _charts(delays: Delays, counted: Message) -> dict[str, Figure]:
    dates, every = delays.dates[int(delays.lateness.opening) :], delays.dates
    years, days = (every[-1] - every[0]).days > 330, np.arange(LONGEST_DELAY + 1)
    marks = figures.dots(
        dates, from_place("backlog"), say("Backlog"), figures.RED, "triangle-down", 13, cliponaxis=False
    )
    marks |= {"mode": "markers+text", "texttemplate": "%{x|%-d %b} ", "textposition": "middle left"}
    marks["textfont"] = {"color": figures.RED, "weight": 700}
    removed = figures.bars(dates, from_place("removed"), say("Removed"), figures.GREY)
    totals = [
        figures.line(every, from_place("happened"), say("By date, as known now"), figures.BLUE),
        figures.line(every, from_place("published"), say("As published on the day"), figures.INK, "dot"),
    ]
    curves = [
        figures.line(days, from_place("known"), say("This place")),
        figures.line(days[[0, -1]], [100 * COMPLETE_SHARE] * 2, say("Called complete"), figures.GREY, "dot"),
    ]
    wait = np.nanmax([*delays.lateness.complete_after[:1], 7])
    charts = {
        "place-added": figures.over_time(
            [*_stack(dates, "count"), removed, marks], counted, 420, years, barmode="relative", bargap=0.1
        ),
        "place-shares": figures.over_time(
            _stack(dates, "share"), "%", 240, years, barmode="stack", bargap=0, showlegend=False
        ),
        "place-totals": figures.over_time(totals, counted, years=years),
        "place-known": figures.figure(
            curves,
            figures.titled(say("Days of delay"), range=[0, min(3 * wait, LONGEST_DELAY)]),
            figures.titled("%", rangemode="tozero"),
        ),
    }
    for name in ("place-added", "place-shares"):  # one above the other, day for day
        layout = charts[name]["layout"]
        layout["xaxis"]["range"] = [every[0] - timedelta(days=1), every[-1] + timedelta(days=1)]
        layout["margin"]["l"] = 62
    return charts
