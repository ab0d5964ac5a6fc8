"""One week's change by district, for the commonest type of customer: on a map, and against income."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forewarn.behaviour.electricity import Consumption, by_district
from forewarn.effects.income import rank_correlation
from forewarn.messages import Message, join, say
from forewarn.panel import Floats
from forewarn.reports import effects, figures, maps

_NAMED = 3


@dataclass(frozen=True)
class DistrictView:
    map: maps.Map | None
    names: dict[int, Message]
    legend: Message
    chart: figures.Figure | None
    sentence: Message | None


def district_view(found: Consumption, groups_shown: int) -> DistrictView | None:
    panel = found.panel
    change = by_district(panel, found.weekly.change.value, panel.types[0])[found.week]
    if np.isnan(change).all():
        return None
    falls = bool(np.nanmedian(change) < 0)
    # A click on the map chooses the district's group, or the whole territory if it has none.
    groups = {district: group for district, group in panel.of_type(panel.types[0]).items() if group < groups_shown}
    drawn = _map(found, (-100 if falls else 100) * change)
    if drawn:
        areas = [replace(area, district=groups.get(area.district, 0)) for area in drawn.areas]
        drawn = replace(drawn, areas=areas)
    names = {
        group: join(panel.districts[district], effects.with_range(change[district], np.nan, np.nan), separator=": ")
        for district, group in groups.items()
    }
    chart, sentence = _against_income(found, change) if "income" in found.facts.columns else (None, None)
    legend = say("Fall on the baseline, in %") if falls else say("Rise on the baseline, in %")
    return DistrictView(drawn, {0: say("not known")} | names, legend, chart, sentence) if drawn or chart else None


def _map(found: Consumption, values: Floats) -> maps.Map | None:
    centres = maps.ring_centres(found.rings, len(values))
    if {"lat", "lon"} <= set(found.facts.columns):
        centres = np.where(np.isnan(centres), found.facts.select(pl.col("lat", "lon")).to_numpy(), centres)
    ordered = [at for at in np.argsort(-values, kind="stable").tolist() if not np.isnan(values[at])]
    named = dict.fromkeys(ordered[:_NAMED] + ordered[-_NAMED:])
    pins = [maps.Pin("name", centres[at, 0], centres[at, 1], found.panel.districts[at]) for at in named]
    drawn = maps.draw_map(found.rings, centres, values, pins)
    if drawn is None:
        return None
    # The map's own shades are for rates, which are never negative.
    breaks = sorted({float(round(cut)) for cut in np.nanquantile(values, [0.2, 0.4, 0.6, 0.8])})
    shades = np.searchsorted(breaks, values, side="right").tolist()
    areas = [area if area.shade is None else replace(area, shade=shades[area.district]) for area in drawn.areas]
    return replace(drawn, areas=areas, breaks=breaks)


def _against_income(found: Consumption, change: Floats) -> tuple[figures.Figure | None, Message | None]:
    income = found.facts["income"].to_numpy()
    both = np.flatnonzero(~np.isnan(income + change))
    if both.size < 2:
        return None, None
    labels = [figures.label(found.panel.districts[at]) for at in both.tolist()]
    hover = "%{text}: %{y:+.1f}%<extra></extra>"
    dots = figures.dots(income[both], 100 * change[both], "", figures.BLUE, size=9, text=labels, hovertemplate=hover)
    y = figures.titled(say("Change on the baseline"), ticksuffix="%")
    chart = figures.figure([dots], figures.titled(say("Income"), tickformat=",~r", nticks=5), y, 380)
    value, lower, upper = rank_correlation(income[both], change[both])
    if np.isnan(value):
        return chart, say("There are too few different districts to relate the change to income.")
    if lower <= 0 <= upper:
        verdict = say("The change has no clear relation to income.")
    elif value > 0:
        verdict = say("In richer districts use rose more, or fell less.")
    else:
        verdict = say("In richer districts use rose less, or fell more.")
    numbers = say("Rank correlation: {value:.2f} ({lower:.2f} to {upper:.2f}).", value=value, lower=lower, upper=upper)
    return chart, join(verdict, numbers)
