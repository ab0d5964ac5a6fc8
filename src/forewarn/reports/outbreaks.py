"""The page of a backtest of alarms."""

from datetime import date

import polars as pl

from forewarn.messages import Language, Message, Note, say
from forewarn.reports import figures
from forewarn.reports.detectors import DETECTOR_NAMES
from forewarn.reports.figures import Figure
from forewarn.reports.pages import render_page

_NAMES: dict[str, Message | str] = {
    "excess": say("Forewarn's excess score"),
    "share": say("Share of the day's calls"),
    "slope": say("Published three-day slope"),
    **DETECTOR_NAMES,
    "ears-c3-textbook": say("EARS C3, textbook"),
}
_FOUND = pl.col("outbreaks") * pl.col("detected")
_POOLED = {
    "detected": _FOUND.sum() / pl.col("outbreaks").sum(),
    "delay": (_FOUND * pl.col("delay")).sum() / _FOUND.sum(),
    "false_alarms": pl.col("false_alarms").mean(),
}


def _pooled(scores: pl.DataFrame, *keys: str) -> pl.DataFrame:
    return scores.group_by("detector", *keys, maintain_order=True).agg(**_POOLED).fill_nan(None)


def overview(scores: pl.DataFrame, budget: float) -> pl.DataFrame:
    """A row for each detector, over all sizes and speeds, best first. `by_chance` is what it finds of no outbreak."""
    real, at_budget = pl.col("size") > 0, pl.col("budget") == budget
    chance = _pooled(scores.filter(~real, at_budget)).select("detector", by_chance="detected")
    own = _pooled(scores.filter(real, pl.col("budget").is_null()))
    return (
        _pooled(scores.filter(real, at_budget))
        .drop("false_alarms")
        .join(chance, on="detector")
        .join(own.select("detector", own_false_alarms="false_alarms", own_detected="detected"), on="detector")
        .sort("detected", "detector", descending=[True, False], nulls_last=True)
    )


def outbreaks_page(
    scores: pl.DataFrame, budget: float, as_of: date, notes: list[Note], language: Language, simulated: bool
) -> bytes:
    real = scores.filter(pl.col("size") > 0)
    by_budget = _pooled(real.drop_nulls("budget"), "budget")
    false_alarms = figures.titled(say("False alarms per district-day"), type="log", tickformat=".1~%")
    false_alarms["tickvals"] = by_budget["budget"].unique().to_list()
    sizes, speeds = _pooled(scores.filter(budget=budget), "size"), _pooled(real.filter(budget=budget), "days")
    found = figures.titled(say("Outbreaks found"), tickformat=".0%", range=[0, 1.02])
    charts = {
        "found": _chart(by_budget, "budget", "detected", false_alarms, found),
        "delay": _chart(by_budget, "budget", "delay", false_alarms, figures.titled(say("Days to the first alarm"))),
        "size": _chart(sizes, "size", "detected", figures.titled(say("Final height, in Poisson deviations")), found),
        "speed": _chart(speeds, "days", "detected", figures.titled(say("Days to reach that height")), found),
    }
    return render_page(
        "outbreaks.html",
        language,
        {"charts": charts},
        as_of=as_of,
        simulated=simulated,
        budget=budget,
        names=_NAMES,
        rows=overview(scores, budget).to_dicts(),
        notes=notes,
    )


def _chart(rows: pl.DataFrame, x: str, y: str, x_axis: figures.Trace, y_axis: figures.Trace) -> Figure:
    traces = [
        figures.styled_line(own[x].to_numpy(), own[y].to_numpy(), _NAMES[name], list(_NAMES).index(name), markers=True)
        for (name,), own in rows.group_by("detector", maintain_order=True)
    ]
    return figures.figure(traces, x_axis, y_axis, 420)
