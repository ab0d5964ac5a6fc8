"""Each district's level, its place in the ranking, and the reason in one sentence."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from forewarn.alarms.excess import Excess
from forewarn.alarms.significance import Published
from forewarn.messages import Message, join, say, say_count
from forewarn.panel import Floats, Ints, Panel

Rule = Literal["excess", "published"]
LEVELS = ("alarm", "watch", "none", "unknown")
ALARM, WATCH, NONE, UNKNOWN = range(4)

LIKELY_SURGE = 0.5
# The published method ranks by significance and names no thresholds; these are the customary 3 and 2 deviations.
ALARM_SIGNIFICANCE = 3.0
WATCH_SIGNIFICANCE = 2.0
_NEIGHBOURS = 4


@dataclass(frozen=True)
class Evidence:
    panel: Panel
    excess: Excess
    published: Published
    surge_probability: Floats
    hotline_down: bool
    clusters: Mapping[int, str]  # by district: the place of a cluster centred in it
    centres: Floats | None  # district x (lat, lon)


@dataclass(frozen=True)
class Ranking:
    """By district, apart from `order`, which lists the districts most urgent first."""

    level: Ints  # positions in LEVELS
    days_running: Ints
    reasons: list[Message]
    order: Ints


def rank_districts(evidence: Evidence, rule: Rule) -> Ranking:
    """The published rule also serves districts whose history is still too short for an excess score."""
    excess, published = evidence.excess, evidence.published
    by_excess = ~np.isnan(excess.score) & (rule == "excess")
    by_calls = np.where(
        by_excess, np.select([excess.alarm, excess.elevated], [ALARM, WATCH], NONE), _published_levels(published)
    )
    # Few calls prove nothing while the line is down, or the district's feed is.
    by_calls[np.isnan(evidence.panel.calls[-1])] = UNKNOWN
    by_calls[evidence.hotline_down & (by_calls == NONE)] = UNKNOWN
    raised = evidence.surge_probability >= LIKELY_SURGE if rule == "excess" else np.zeros(len(by_calls), dtype=bool)
    raised[list(evidence.clusters)] = True
    level = np.where(raised, np.minimum(by_calls, WATCH), by_calls)

    significance = np.where(by_calls < NONE, published.slope_3d.significance, published.cases_2d.significance)
    urgency = np.nan_to_num(np.where(by_excess, excess.score, significance), nan=-np.inf)
    reasons = [
        _reason(evidence, district, int(by_calls[district]), bool(by_excess[district]), rule)
        for district in range(len(level))
    ]
    order = np.lexsort((-np.nan_to_num(evidence.surge_probability), -urgency, ~by_excess, by_calls, level))
    return Ranking(level, np.where(by_excess, excess.days_running, level == ALARM), reasons, order)


def _published_levels(published: Published) -> Ints:
    slope, cases = published.slope_3d.significance, published.cases_2d.significance
    rate, known = published.rate_2d, ~np.isnan(cases)
    typical = np.median(rate.value[known]) if known.any() else np.nan
    high = rate.value - WATCH_SIGNIFICANCE * rate.sd > 2 * typical
    rising = np.where(cases >= WATCH_SIGNIFICANCE, slope, np.nan)
    alarm = (rising >= ALARM_SIGNIFICANCE) | ((rising >= WATCH_SIGNIFICANCE) & high)
    return np.select([~known, alarm, (rising >= WATCH_SIGNIFICANCE) | high], [UNKNOWN, ALARM, WATCH], NONE)


def _reason(evidence: Evidence, district: int, level: int, by_excess: bool, rule: Rule) -> Message:
    if level == UNKNOWN:
        parts = [_why_unknown(evidence, district, rule)]
    elif by_excess:
        parts = _excess_reason(evidence, district, level)
    else:
        parts = [_published_reason(evidence.published, district)]
    if district in evidence.clusters:
        parts.append(say("calls cluster in {place}", place=evidence.clusters[district]))
    if rule == "excess" and evidence.surge_probability[district] >= LIKELY_SURGE:
        chance = min(evidence.surge_probability[district], 0.99)
        parts.append(say("a surge in this week's cases is likely ({chance:.0%})", chance=chance))
    return join(join(*parts, separator="; "), ".", separator="")


def calls_against_expected(observed: float, expected: float, days: int) -> Message:
    usual = round(expected) if expected >= 10 else round(expected, 1)
    if days == 1:
        return say_count(
            "{n} call today against {usual} expected",
            "{n} calls today against {usual} expected",
            round(observed),
            usual=usual,
        )
    return say_count(
        "{n} call in the last {days} days against {usual} expected",
        "{n} calls in the last {days} days against {usual} expected",
        round(observed),
        days=days,
        usual=usual,
    )


def _excess_reason(evidence: Evidence, district: int, level: int) -> list[Message]:
    excess = evidence.excess
    calls = calls_against_expected(
        float(excess.observed[district]), float(excess.expected[district]), int(excess.window_days[district])
    )
    if level != ALARM:
        return [calls]
    days = int(excess.days_running[district])
    age = say("a new alarm") if days <= 1 else say("day {days} of this alarm", days=days)
    return [calls, age, *_nearby(evidence, district)]


def _nearby(evidence: Evidence, district: int) -> list[Message]:
    centres = evidence.centres
    if centres is None or np.isnan(centres[district]).any():
        return []
    distance = np.hypot(*((centres - centres[district]) * [1, np.cos(np.radians(centres[district, 0]))]).T)
    nearest = [at for at in np.argsort(distance)[: _NEIGHBOURS + 1] if at != district and distance[at] >= 0]
    if high := [evidence.panel.districts[at] for at in nearest if evidence.excess.elevated[at]]:
        return [say("also high nearby in {names}", names=high)]
    return [say("no such rise nearby")] if nearest and not np.isnan(evidence.excess.score[nearest]).any() else []


def _published_reason(published: Published, district: int) -> Message:
    cases = say(
        "{cases:,.0f} ± {sd:,.0f} estimated cases in two days ({rate:,.1f} per 100,000)",
        cases=published.cases_2d.value[district],
        sd=published.cases_2d.sd[district],
        rate=published.rate_2d.value[district],
    )
    if np.isnan(slope := published.slope_3d.value[district]):
        return cases
    change = say("changing by {slope:+,.1f} ± {sd:,.1f} a day", slope=slope, sd=published.slope_3d.sd[district])
    return join(cases, change, separator=", ")


def _why_unknown(evidence: Evidence, district: int, rule: Rule) -> Message:
    calls = evidence.panel.calls[:, district]
    if np.isnan(calls[-1]):
        return say("The calls of {day} are missing", day=evidence.panel.as_of)
    if evidence.hotline_down:
        return say("The hotline seems to be down, so today's count of {n:,.0f} proves nothing", n=calls[-1])
    if rule == "published":
        return say("The published indicators need a usable fit, a population and the calls of the last 2 days")
    return say(
        "Too few days of calls to know what is usual: {days}, where {needed} are needed",
        days=int((~np.isnan(calls)).sum()),
        needed=evidence.excess.needed_days,
    )
