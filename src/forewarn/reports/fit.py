"""The published model's fit, as a table, charts and a page."""

import numpy as np
import polars as pl

from forewarn.estimates.regression_fit import CONTOURS, Fit, unusable_reason
from forewarn.messages import Language, Note, say
from forewarn.panel import Panel
from forewarn.reports import figures
from forewarn.reports.figures import Figure
from forewarn.reports.pages import render_page

_MOST_POINTS = 1500


def coefficients_table(fit: Fit) -> pl.DataFrame:
    rows = [{"region": own.region, **vars(own), "usable": own.usable} for own in fit.coefficients]
    return pl.DataFrame(rows, schema_overrides={"region": pl.String, "r_squared": pl.Float64})


def points_table(fit: Fit, panel: Panel) -> pl.DataFrame:
    """Fitted beside actual calls, for each district and window."""
    assert fit.points
    points, fitted = fit.points, fit.overall.fitted(fit.points)
    for region, members in panel.region_members().items():
        fitted = np.where(members[points.district], fit.of_region(region).fitted(points), fitted)
    return pl.DataFrame(
        {
            "district": pl.Series(panel.districts).gather(points.district),
            "last_day": panel.dates[points.last_day],
            "cases": points.cases,
            "calls": points.calls,
            "fitted_calls": fitted,
        }
    )


def fit_charts(fit: Fit, panel: Panel) -> dict[str, Figure]:
    charts = {"fit-contours": _contours(fit)}
    return charts | {"fit-points": _fitted_against_actual(points_table(fit, panel))} if fit.points else charts


def _contours(fit: Fit) -> Figure:
    own, traces = fit.overall, []
    for (share, rise), dash in zip(CONTOURS.items(), ("solid", "dot"), strict=True):
        background, signal = own.contour(rise).T
        traces.append(figures.line(background * 1e6, signal, say("{share:.0%} region", share=share), dash=dash))
    traces.append(figures.dots([own.background * 1e6], [own.signal], say("Best fit"), symbol="x"))
    x = figures.titled(say("Background calls a day per million people"))
    return figures.figure(traces, x, figures.titled(say("Calls per case")))


def _fitted_against_actual(points: pl.DataFrame) -> Figure:
    points = points.sort("calls", descending=True).gather_every(points.height // _MOST_POINTS + 1)
    actual, fitted = points["calls"].to_numpy(), points["fitted_calls"].to_numpy().round(1)
    ends = np.array([0, max(actual.max(), fitted.max())])
    names = [f"{figures.label(district)}, {day}" for district, day in points.select("district", "last_day").iter_rows()]
    traces = [
        figures.dots(fitted, actual, say("A district's window"), figures.BLUE, "circle-open", text=names),
        figures.line(ends, ends, say("Perfect fit"), figures.GREY, "dash", hoverinfo="skip"),
    ]
    return figures.figure(traces, figures.titled(say("Fitted calls")), figures.titled(say("Actual calls")))


def fit_page(fit: Fit, panel: Panel, notes: list[Note], language: Language, simulated: bool) -> bytes:
    return render_page(
        "fit.html",
        language,
        {"charts": fit_charts(fit, panel)},
        as_of=panel.as_of,
        simulated=simulated,
        fit=fit,
        unusable=None if fit.overall.usable else unusable_reason(fit.overall),
        notes=notes,
    )
