"""The effects of named measures on any weekly series of districts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from forewarn.behaviour.frames import tidy_numbers
from forewarn.effects.baseline import Weeks, is_workday
from forewarn.effects.measures import Effect, Episode, Obstacle, effect_of, episodes_of, excludes_zero
from forewarn.messages import Language, Message, join, say
from forewarn.panel import Floats
from forewarn.tables.measures import UNNAMED, Spell

_OBSTACLES: dict[Obstacle | None, Message] = {
    "no whole week": say("It was never in force for a whole week of the data."),
    "nothing before": say("There is no data from just before it."),
    "no data": say("There is no data for its first whole week."),
    "no controls": say("Fewer than 3 districts without it can serve for comparison."),
}


@dataclass(frozen=True)
class Verdict:
    """On a measure in all its districts together, or on one spell of it."""

    measure: str
    district: str | None
    start: date | None
    effect: Effect
    caution: Message | None

    @property
    def label(self) -> Message | str:
        return say("The measure") if self.measure == UNNAMED else self.measure


@dataclass(frozen=True)
class Calendar:
    """When each measure was in force."""

    spells: list[Spell]
    names: list[str]
    exposure: Floats  # measure x week x district: the share of the week's days


def calendar_of(spells: list[Spell], weeks: Weeks, districts: int, workdays_only: bool) -> Calendar:
    names, days = list(dict.fromkeys(spell.measure for spell in spells)), weeks.days
    in_force = np.zeros((len(names), districts, *days.shape), bool)
    for spell in spells:
        during = (days >= np.datetime64(spell.start)) & (days <= np.datetime64(spell.end or date.max))
        in_force[names.index(spell.measure), spell.districts] |= during
    counted = is_workday(days) if workdays_only else np.ones(days.shape, bool)
    return Calendar(spells, names, ((in_force & counted).sum(axis=3) / counted.sum(axis=1)).transpose(0, 2, 1))


def judge(values: Floats, calendar: Calendar, weeks: Weeks, districts: Sequence[str]) -> list[Verdict]:
    """For each measure, the verdict on the whole and then one for each spell."""
    verdicts = []
    for at, name in enumerate(calendar.names):
        episodes = episodes_of(values, calendar.exposure, at)
        verdicts.append(_verdict(name, None, None, episodes, calendar))
        verdicts += [
            _verdict(name, districts[one.district], _start(name, one, calendar, weeks), [one], calendar)
            for one in episodes
        ]
    return verdicts


def _start(name: str, episode: Episode, calendar: Calendar, weeks: Weeks) -> date:
    week = weeks.start(episode.first_touched)
    own = (spell for spell in calendar.spells if spell.measure == name and episode.district in spell.districts)
    return min(spell.start for spell in own if (spell.end or date.max) >= week)


def _verdict(
    name: str, district: str | None, start: date | None, episodes: list[Episode], calendar: Calendar
) -> Verdict:
    effect, cautions = effect_of(episodes), []
    if not effect.episodes:
        obstacles = [one.obstacle for one in episodes] or ["no whole week"]
        cautions.append(_OBSTACLES[max(obstacles, key=obstacles.count)])
    if others := sorted({calendar.names[at] for one in episodes for at in one.alongside}):
        cautions.append(say("It coincides with a change in: {names}.", names=others))
    if excludes_zero(effect.drift_before):
        cautions.append(say("The gap to the other districts was already changing before it."))
    return Verdict(name, district, start, effect, join(*cautions) if cautions else None)


def verdicts_frame(verdicts: Sequence[Verdict], language: Language) -> pl.DataFrame:
    estimates = [f"{name}{end}" for name in ("effect", "per_week", "half_life") for end in ("", "_lower", "_upper")]
    schema = {"measure": pl.String, "district": pl.String, "start": pl.Date, "spells": pl.Int64, "controls": pl.Int64}
    rows = [
        (
            *(one.measure, one.district, one.start, one.effect.episodes, one.effect.controls, one.effect.own_change),
            *np.concatenate([one.effect.immediate, one.effect.per_week, one.effect.half_life]).tolist(),
            one.caution.render(language) if one.caution else None,
        )
        for one in verdicts
    ]
    numbers = dict.fromkeys(["own_change", *estimates], pl.Float64)
    return tidy_numbers(pl.DataFrame(rows, {**schema, **numbers, "caution": pl.String}, orient="row"))
