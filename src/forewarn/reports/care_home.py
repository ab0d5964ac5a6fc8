"""The page of the care-home simulation."""

import polars as pl

from forewarn.messages import Language, Message, say, say_count
from forewarn.planning.care_home.study import CareHomeStudy
from forewarn.reports import figures
from forewarn.reports.figures import Figure
from forewarn.reports.pages import render_page

_ROWS = 10


def _how_often(every: int) -> Message:
    return say_count("every day", "every {n} days", every)


def care_home_headline(found: CareHomeStudy) -> Message:
    """About the interval nearest to a week, which is what homes usually ask about; in pools, if they serve."""
    home, untested = found.settings, found.testing["infections"][0]
    useful = found.testing.drop_nulls("tests_per_prevented").sort((pl.col("every") - 7).abs(), "tests")
    if home.every and min(home.every) > home.days:
        return say("No round of tests falls within the {days} days. Give more --days.", days=home.days)
    if useful.is_empty():
        return say(
            "In this simulation, expect {infections:,.1f} infections in {days} days; "
            "the testing prevents no clear part of them.",
            infections=untested,
            days=home.days,
        )
    best = useful.row(0, named=True)
    return say(
        "In this simulation, testing {often} {how} prevents {prevented:,.1f} of {infections:,.1f} infections in "
        "{days} days, with {tests:,.0f} tests.",
        often=_how_often(best["every"]),
        how=say("in pools of {size}", size=best["pool_size"]) if best["pool_size"] > 1 else say("without pools"),
        prevented=best["prevented"],
        infections=untested,
        days=home.days,
        tests=best["tests"],
    )


def care_home_page(found: CareHomeStudy, language: Language) -> bytes:
    charts = {"testing": _testing_chart(found.testing)} if found.testing.height > 1 else {}
    step, tables = max(found.settings.days // _ROWS, 1), {}
    for (start,), days in found.days.group_by("counted_from", maintain_order=True):
        charts |= {f"{start}-spread": _spread_chart(days), f"{start}-size": _size_chart(days)}
        tables[start] = days.filter(pl.col("day") % step == 0).to_dicts()
    policies = [row | {"often": row["every"] and _how_often(row["every"])} for row in found.testing.to_dicts()]
    return render_page(
        "care_home.html",
        language,
        {"charts": charts},
        as_of=None,
        simulated=True,
        headline=care_home_headline(found),
        home=found.settings,
        policies=policies,
        tables=tables,
    )


def _testing_chart(testing: pl.DataFrame) -> Figure:
    traces = []
    for number, (name, pooled) in enumerate(((say("In pools"), True), (say("Each person alone"), False))):
        own = testing.filter((pl.col("pool_size") > 1) == pooled)
        trace = figures.styled_line(own["tests"].to_numpy(), own["prevented"].to_numpy(), name, number, markers=True)
        labels = {"text": own["every"].to_list(), "textposition": "top center", "cliponaxis": False}
        traces.append(trace | labels | {"mode": "lines+markers+text"})
    return figures.figure(
        traces,
        figures.titled(say("Tests used"), rangemode="tozero", hoverformat=",.0f"),
        figures.titled(say("Infections prevented"), rangemode="tozero", hoverformat=",.1f"),
    )


def _by_day(days: pl.DataFrame, lines: dict[str, Message], y: figures.Trace) -> Figure:
    traces = [
        figures.styled_line(days["day"].to_numpy(), days[column].to_numpy(), name, number)
        for number, (column, name) in enumerate(lines.items())
    ]
    return figures.figure(traces, figures.titled(say("Day")), y | {"rangemode": "tozero"}, 260, hovermode="x unified")


def _spread_chart(days: pl.DataFrame) -> Figure:
    return _by_day(days, {"prevalence": say("Prevalence"), "correlation": say("Correlation")}, {"hoverformat": ".3f"})


def _size_chart(days: pl.DataFrame) -> Figure:
    lines = {"pool_size": say("Best pool size"), "size_ignoring_correlation": say("Best if correlation is ignored")}
    return _by_day(days, lines, {})
