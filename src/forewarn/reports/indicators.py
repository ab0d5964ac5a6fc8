"""The alarm index, Rt and the doubling time in words, and their pages."""

import numpy as np
import polars as pl

from forewarn.messages import Language, Message, join, say
from forewarn.reports import figures, indicator_charts
from forewarn.reports.pages import render_page
from forewarn.reports.prevalence import prevalence_page
from forewarn.severity.assessed import Assessed
from forewarn.severity.infected import Infected

TITLES = {"index": say("Alarm index"), "rt": say("Reproduction number"), "doubling": say("Doubling time")}
_MAIN_VALUE = {"index": "index", "rt": "mean", "doubling": "growth"}
_MOST_PLACES = 200
_CLEARLY_STABLE = 0.05  # a range that reaches further allows a doubling within two weeks
_GLANCED = (
    "scope district date method index lower upper level mean lower95 upper95 trend days days_lower95 days_upper95"
)


def glance(frame: pl.DataFrame) -> pl.DataFrame:
    """What fits a terminal: the main columns, for each place's last day, or for one place's last two weeks."""
    wanted = [*_GLANCED.split(), "share", "share_lower95", "share_upper95", "per_case", "share_today", "reason"]
    if "date" in frame.columns:
        several = "district" in frame.columns and frame["district"].n_unique() > 1
        frame = frame.filter(pl.col("date") == pl.col("date").max()) if several else frame.tail(14)
    return frame.select(name for name in wanted if name in frame.columns and not frame[name].is_null().all())


def in_words(name: str, assessed: Assessed, place: int) -> Message:
    """A place's latest value, or why it has none."""
    if reason := assessed.reason(place):
        return reason
    last = {column: float(values[-1, place]) for column, values in assessed.values.items()}
    if name == "index":
        level = assessed.named["level"].latest(place)
        if np.isnan(last["lower"]):
            return say("{index:.0f}, {level}", index=last["index"], level=level)
        return say("{index:.0f} ({lower:.0f}–{upper:.0f}), {level}", level=level, **last)
    if name == "rt":
        return say("{mean:.2f} ({lower95:.2f}–{upper95:.2f})", **last)
    if np.isnan(last["days"]):
        lower, upper = last["growth_lower95"], last["growth_upper95"]
        trend = say("stable") if max(-lower, upper) < _CLEARLY_STABLE else say("stable or unclear")
        return say("{trend} ({lower:+.0%} to {upper:+.0%} a day)", trend=trend, lower=lower, upper=upper)
    way = assessed.named["trend"].latest(place)
    return say("{trend} every {days:.1f} days ({days_lower95:.1f}–{days_upper95:,.1f})", trend=way, **last)


def indicator_page(name: str, found: Assessed | Infected, language: Language, simulated: bool) -> bytes:
    if isinstance(found, Infected):
        return prevalence_page(found, language, simulated)
    labels, districts = found.places.labels, len(found.places.districts)
    highest = np.argsort(-np.nan_to_num(found.values[_MAIN_VALUE[name]][-1, :districts], nan=-np.inf), kind="stable")
    shown = found.places.totals_first + highest[:_MOST_PLACES].tolist()
    if name == "index":
        series = indicator_charts.index_series(found) | {bound: found.values[bound] for bound in ("lower", "upper")}
        charts = {"place-index": indicator_charts.index_chart(found, with_range=True)}
    elif name == "doubling":
        series, charts = indicator_charts.growth_series(found), {"place-growth": indicator_charts.growth_chart(found)}
    else:
        series, charts = indicator_charts.rt_series(found), {"place-rt": indicator_charts.rt_chart(found)}
        charts |= {"place-fitted": indicator_charts.fitted_chart(found)} if "fitted" in series else {}
        charts |= {"heat": indicator_charts.heat_map(found, shown, language)} if districts > 1 else {}
    rows = [(labels[place], in_words(name, found, place)) for place in shown]
    return render_page(
        "indicator.html",
        language,
        {"charts": charts, "places": figures.by_place({key: values[:, shown] for key, values in series.items()}, 2)},
        as_of=found.last_day,
        simulated=simulated,
        title=TITLES[name],
        headline=join(TITLES[name], rows[0][1], separator=": "),
        rows=rows,
        left_out=max(districts - _MOST_PLACES, 0),
        file=f"{name}.csv",
        notes=found.notes,
    )
