"""The page of a rehearsal of the alarm."""

import numpy as np
import polars as pl

from forewarn.messages import Language, Message, say, say_count
from forewarn.reports import figures, town_parts
from forewarn.reports.comparison import effect_in_words, ensemble_tables
from forewarn.reports.figures import Figure
from forewarn.reports.pages import render_page
from forewarn.scenarios.rehearsing import Rehearsed

_DAYS_SHOWN = 42


def rehearsal_sentences(found: Rehearsed) -> list[Message]:
    """The first is the headline."""
    runs = found.runs()
    both = runs.drop_nulls("days_gained")
    if both.is_empty():
        counts = {name: runs[f"{name}_day"].count() for name in ("alarm", "lab")}
        return [
            say(
                "Of {n} runs, the alarm came in {alarm} and the laboratory's warning in {lab}.", n=runs.height, **counts
            )
        ]
    gained, day = (int(np.median(both[name].to_numpy())) for name in ("days_gained", "alarm_day"))
    leads = {
        1: say_count("{n} day before", "{n} days before", gained),
        0: say("on the same day as"),
        -1: say_count("{n} day after", "{n} days after", -gained),
    }
    when = say(
        "The alarm typically comes on day {day}, {lead} the laboratory's warning.", day=day, lead=leads[np.sign(gained)]
    )
    first = say("It came first in {n} of {runs} runs.", n=int((both["days_gained"] > 0).sum()), runs=runs.height)
    return [when, first, effect_in_words(found.ensemble, found.ensemble.contrasts[0])]


def rehearsal_page(found: Rehearsed, language: Language) -> bytes:
    shown, scenario, runs = found.ensemble.shown, found.first.model.scenario, found.runs()
    # Beside an epidemic left alone, the two responses would be one flat line.
    data, context = town_parts.page_parts(shown[1:], shown[1:], language)
    data["charts"] |= {"warnings": _warnings_chart(runs), "first-run": _first_run_chart(found)}
    alarm_day = found.warnings[0].alarm_day
    return render_page(
        "rehearsal.html",
        language,
        data,
        sentences=rehearsal_sentences(found),
        responses=[(own, town_parts.in_words(own)) for own in scenario.response],
        measures={"": town_parts.measure_rows(scenario)},
        false_alarms=runs["false_alarms"].mean(),
        morning=None if alarm_day is None else scenario.date_of(alarm_day),
        **ensemble_tables(found.ensemble, language),
        **context,
    )


def _warnings_chart(runs: pl.DataFrame) -> Figure:
    days = np.arange(runs.select(pl.max_horizontal("alarm_day", "lab_day").max()).fill_null(0).item() + 4)
    traces = [
        figures.styled_line(days, (runs[column].to_numpy()[:, None] <= days).mean(axis=0), name, number)
        for number, (column, name) in enumerate((("lab_day", say("Laboratory")), ("alarm_day", say("Alarm"))))
    ]
    y = figures.titled(say("Runs already warned"), tickformat=".0%", range=[0, 1.02])
    return figures.figure(traces, figures.titled(say("Day")), y, hovermode="x unified")


def _first_run_chart(found: Rehearsed) -> Figure:
    calls, warned, scenario = found.calls, found.warnings[0], found.first.model.scenario
    last = min(max(warned.lab_day or 0, warned.alarm_day or 0) + 7, scenario.days)
    days = np.arange(max(last - _DAYS_SHOWN, -calls.history), last)
    dates, reported = np.datetime64(scenario.start, "D") + days, found.first.daily()["reported"]
    traces = [
        figures.bars(dates, calls.background.sum(axis=1)[calls.history + days], say("Other calls")),
        figures.bars(dates, calls.outbreak.sum(axis=1)[calls.history + days], say("Outbreak's calls"), figures.GREY),
        figures.line(dates, np.where(days < 0, 0, reported[days.clip(0)]), say("Positive results"), figures.INK),
    ]
    shapes = [
        {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "x0": at, "x1": at, "name": name, "showlegend": True}
        | {"line": {"color": colour, "dash": dash, "width": 2}}
        for day, name, (colour, dash, _) in zip(
            (warned.lab_day, warned.alarm_day), (say("Laboratory"), say("Alarm")), figures.STYLES, strict=False
        )
        if day is not None and (at := scenario.date_of(day).isoformat())
    ]
    return figures.over_time(traces, say("Calls and results"), barmode="stack", shapes=shapes)
