"""The page of a replay of estimates."""

import polars as pl

from forewarn.backtest.estimates import BASELINE, Backtest
from forewarn.messages import Language, Message, Note, say
from forewarn.morning import FEWEST_CASES_TO_JUDGE, NOTICEABLE_GAIN
from forewarn.reports import figures
from forewarn.reports.figures import Figure, from_place
from forewarn.reports.pages import Page, page

METHOD_NAMES = {
    "fused": say("Calls and laboratory"),
    "labs-only": say("Laboratory alone"),
    "regression": say("Published model"),
    BASELINE: say("Repeating the last known week"),
}
_LISTED_DISTRICTS = 300


def verdict(backtest: Backtest) -> list[Message]:
    """The best method first, then what calls did."""
    score = dict(backtest.summary.select("method", "log_wis").iter_rows())
    if backtest.rows.filter(method=backtest.rows["method"][0])["truth"].sum() < FEWEST_CASES_TO_JUDGE:
        return [say("Too few cases to compare the methods")]
    best = min(score, key=score.__getitem__)
    said = [say("Most accurate: {method}", method=METHOD_NAMES[best])]
    if best != BASELINE and score.get(BASELINE):
        gain = 1 - score[best] / score[BASELINE]
        said.append(say("Its error is {gain:.0%} below that of repeating the last known week.", gain=gain))
    if "fused" in score and score.get("labs-only"):
        gain = 1 - score["fused"] / score["labs-only"]
        if abs(gain) < NOTICEABLE_GAIN:
            said.append(say("Calls added nothing to the laboratory's results."))
        elif gain > 0:
            said.append(say("Calls cut the error by {gain:.0%}.", gain=gain))
        else:
            said.append(say("Calls misled: they added {loss:.0%} to the error.", loss=-gain))
    return said


def backtest_page(backtest: Backtest, notes: list[Note], language: Language, simulated: bool) -> bytes:
    return backtest_report(backtest, notes, simulated).whole(language)


def backtest_report(backtest: Backtest, notes: list[Note], simulated: bool) -> Page:
    methods, dates = backtest.summary["method"].to_list(), backtest.by_date["date"].unique().sort()
    main = backtest.by_district.filter(method=methods[0])
    districts = main.sort("log_wis", descending=True).head(_LISTED_DISTRICTS)["district"].to_list()
    scores = backtest.by_district.pivot("method", index="district", values="log_wis")
    table = main.join(scores, on="district").sort("log_wis", descending=True).head(_LISTED_DISTRICTS)
    charts = {
        "error": _over_time(backtest, "log_wis", say("Error (log WIS)"), log=True),
        "coverage": _over_time(backtest, "coverage_95", say("Inside the 95% range"), target=0.95),
        "bias": _over_time(backtest, "bias", say("Bias"), target=0),
        "gained": _over_time(backtest, "days_gained", say("Days gained"), target=0),
        "place-replay": _replay_chart(dates, methods),
    }
    return page(
        "backtest.html",
        {"charts": charts, "places": _replay_series(backtest.rows, districts, dates, methods)},
        as_of=dates[-1],
        first=dates[0],
        mornings=dates.len(),
        simulated=simulated,
        verdict=verdict(backtest),
        lab_delay=backtest.lab_delay,
        method_names=METHOD_NAMES,
        methods=methods,
        summary=backtest.summary.to_dicts(),
        districts=table.to_dicts(),
        all_listed=main.height <= _LISTED_DISTRICTS,
        notes=notes + backtest.notes,
    )


def _over_time(
    backtest: Backtest, column: str, title: Message, target: float | None = None, log: bool = False
) -> Figure:
    traces = [
        figures.styled_line(
            rows["date"].to_numpy(),
            rows[column].to_numpy().round(4),
            METHOD_NAMES[method],
            list(METHOD_NAMES).index(method),
            markers=rows.height < 3,
        )
        for (method,), rows in backtest.by_date.group_by("method", maintain_order=True)
    ]
    chart = figures.over_time(traces, title, 340, shapes=[] if target is None else [figures.rule(target)])
    if log:
        chart["layout"]["yaxis"] |= {"type": "log", "dtick": "D2", "minorloglabels": "complete"}
    if column.startswith("coverage"):
        chart["layout"]["yaxis"] |= {"tickformat": ".0%", "hoverformat": ".0%"}
    return chart


def _replay_chart(dates: pl.Series, methods: list[str]) -> Figure:
    x = dates.to_numpy()
    traces = [
        *figures.band(x, from_place("q025"), from_place("q975"), say("95% range"), 0.18),
        figures.line(x, from_place("q500"), METHOD_NAMES[methods[0]]),
        figures.line(x, from_place(BASELINE), METHOD_NAMES[BASELINE], figures.GREY, "dot"),
        figures.dots(x, from_place("truth"), say("Finally confirmed")),
    ]
    return figures.over_time(traces, say("Cases in the last 7 days"), 360)


def _replay_series(
    rows: pl.DataFrame, districts: list[str], dates: pl.Series, methods: list[str]
) -> list[dict[str, str]]:
    every = pl.DataFrame({"district": districts}).join(dates.to_frame(), how="cross", maintain_order="left_right")

    def texts(method: str, column: str) -> list[str]:
        own = every.join(rows.filter(method=method), on=["district", "date"], how="left", maintain_order="left")
        return figures.series_text(own[column].to_numpy().reshape(len(districts), -1).T)

    series = {column: texts(methods[0], column) for column in ("q025", "q500", "q975", "truth")}
    series[BASELINE] = texts(BASELINE, "q500")
    return [dict(zip(series, own, strict=True)) for own in zip(*series.values(), strict=True)]
