"""The electricity page."""

import numpy as np

from forewarn.behaviour.electricity import Consumption
from forewarn.effects.baseline import Change
from forewarn.effects.profiles import peak_hours, peak_shifts
from forewarn.messages import Language, Message, join, say, say_count
from forewarn.reports import effects, electricity_charts, figures
from forewarn.reports.electricity_map import district_view
from forewarn.reports.pages import render_page
from forewarn.tables.meter_register import ALL_TYPES, UNKNOWN_TYPE

_MONTHS_SHOWN = 12
_LEAST_CLEAR = 0.03


def _type_label(kind: str) -> Message | str:
    return {ALL_TYPES: say("All customers"), UNKNOWN_TYPE: say("not known")}.get(kind, kind)


def _best(found: Consumption, group: int) -> tuple[str, Change]:
    """The whole time since the baseline, by the way that best removes the season."""
    ways = {"weather": found.adjusted.since} if found.adjusted else {}
    ways |= dict(reversed(found.since_yearly.items()))
    known = ((way, own) for way, own in ways.items() if not np.isnan(own.value[0, group]))
    return next(known, ("baseline", found.since))


def _finding(found: Consumption, group: int) -> Message:
    way, change = _best(found, group)
    value, lower, upper = (float(part[0, group]) for part in (change.value, change.lower, change.upper))
    if np.isnan(value):
        return say("there are too few readings or customers for a figure")
    against = {
        "weather": say("what the weather would explain"),
        "insensitive": say("a year before, among customers insensitive to temperature"),
        "all": say("a year before, without allowing for the weather"),
        "baseline": say("the baseline's, without allowing for the season"),
    }[way]
    # Without an interval, a change this small is within what the weather alone does from one year to the next.
    if lower <= 0 <= upper or abs(value) < (_LEAST_CLEAR if np.isnan(lower) else 0.005):
        return say("use was not clearly different from {against}", against=against)
    if value < 0:
        return say("use was {share:.0%} lower than {against}", share=-value, against=against)
    return say("use was {share:.0%} higher than {against}", share=value, against=against)


def headline(found: Consumption, language: Language) -> Message:
    if not found.weeks_since.size:
        return say("There is no whole week of readings after the baseline.")
    first, last = found.panel.weeks.days[found.weeks_since].ravel()[[0, -1]].tolist()
    first, last = (effects.day_in_words(day, language) for day in (first, last))
    finding, kind = _finding(found, 0), found.panel.types[0]
    if kind != ALL_TYPES:
        finding = say("in the group {kind}, {finding}", kind=_type_label(kind), finding=finding)
    return say("From {first} to {last}, {finding}.", first=first, last=last, finding=finding)


def season_caution(found: Consumption) -> Message | None:
    if not found.weeks_since.size or _best(found, 0)[0] != "baseline" or np.isnan(found.since.value[0, 0]):
        return None
    if abs(found.since.value[0, 0]) < _LEAST_CLEAR or found.since.lower[0, 0] <= 0 <= found.since.upper[0, 0]:
        return None
    return say("The season alone may explain this. To allow for it, include the readings of the year before.")


def electricity_page(found: Consumption, language: Language, simulated: bool) -> bytes:
    panel = found.panel
    shown = list(range(min(panel.groups.height, effects.MOST_PLACES)))
    labels = [_group_label(found, group) for group in shown]
    charts, series = electricity_charts.group_charts(found, shown, language)
    by_type = {None if kind == ALL_TYPES else str(_type_label(kind)): own for kind, own in found.verdicts.items()}
    views, measure_charts = effects.measure_views(by_type)
    districts = district_view(found, len(shown))
    charts |= measure_charts | ({"income": districts.chart} if districts and districts.chart else {})
    return render_page(
        "electricity.html",
        language,
        {"charts": charts, "places": figures.by_place(series)},
        as_of=None,
        simulated=simulated or found.simulated,
        found=found,
        headline=headline(found, language),
        caution=season_caution(found),
        types=[
            (_type_label(kind), _finding(found, group), effects.change_at(_best(found, group)[1], 0, group))
            for group, kind in enumerate(panel.types[:20])
        ],
        main_type=_type_label(panel.types[0]),
        week=panel.weeks.start(found.week),
        labels=labels,
        rows=[_row(found, group) for group in shown],
        left_out=panel.groups.height - len(shown),
        districts=districts,
        sectors=_sector_table(found, language),
        measures=views,
    )


def _group_label(found: Consumption, group: int) -> Message | str:
    district, kind = found.panel.groups.row(group)
    place = say("Whole territory") if group < len(found.panel.types) else district
    return place if kind == ALL_TYPES else join(place, _type_label(kind), separator=" · ")


def _row(found: Consumption, group: int) -> dict[str, object]:
    weekly, week = found.weekly, found.week
    return {
        "change": say("withheld") if weekly.withheld[week, group] else effects.change_at(weekly.change, week, group),
        "adjusted": found.adjusted and effects.change_at(found.adjusted.weekly, week, group),
        "doubled": weekly.doubled[week, group],
        "peak": _peak(found, group),
    }


def _peak(found: Consumption, group: int) -> Message | str:
    if found.profiles is None:
        return "–"
    workdays = found.profiles[:, [group], 0]
    hour, shift = peak_hours(workdays)[found.week, 0], peak_shifts(workdays, found.baseline)[found.week, 0]
    if np.isnan(hour + shift):
        return "–"
    if shift < 0:
        moved = say_count("{n} hour earlier", "{n} hours earlier", int(-shift))
    else:
        moved = say_count("{n} hour later", "{n} hours later", int(shift)) if shift else say("as before")
    return join(f"{int(hour)}:00", moved, separator=", ")


def _sector_table(found: Consumption, language: Language) -> dict[str, object] | None:
    if found.sectors is None:
        return None
    change = found.sectors.monthly.change.value
    months = np.flatnonzero(~np.isnan(change).all(axis=1))[-_MONTHS_SHOWN:]
    if not months.size:
        return None
    names, order = found.sectors.names["sector"].to_list(), np.argsort(change[months[-1]], kind="stable")
    return {
        "months": [effects.day_in_words(found.panel.months[at][0].item(), language, "MMM y") for at in months],
        "rows": [(_type_label(names[at]), [_cell(value) for value in change[months, at]]) for at in order.tolist()],
    }


def _cell(value: float) -> tuple[Message | str, str]:
    """A change, and a tint that deepens with it: amber for a fall and blue for a rise."""
    depth = 0 if np.isnan(value) else 0.45 * min(abs(value) / 0.6, 1)
    return effects.with_range(value, np.nan, np.nan), f"rgba({'214,128,0' if value < 0 else '23,99,166'},{depth:.2f})"
