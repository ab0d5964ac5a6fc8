"""Counts that say more about one district's feed than about its people."""

from dataclasses import replace

import numpy as np

from forewarn.messages import Note, say, say_count
from forewarn.panel import Bools, Floats, Panel

_DAYS_LOOKED_AT = 120
_NEW_NORMAL_DAYS = 28
_DUE_FOR_SILENCE = 15.0  # over at most three days without any
_COLLAPSE, _DUE_FOR_COLLAPSE = 0.2, 30.0
_FEWEST_SILENT_DAYS = 4  # for cases, since a local laboratory may close over a long weekend
_RECENT_DAYS = 21


def screen(panel: Panel) -> tuple[Panel, list[Note]]:
    """The panel with such counts missing, so that they neither look like calm nor make other districts look high."""
    silent_calls = _silent(panel.calls)
    cases, late = panel.cases.copy(), _late_cases(panel)
    cases[late] = np.nan
    recent = np.nan_to_num(cases[-_RECENT_DAYS:])
    purged = recent < -np.maximum(recent.clip(0).sum(axis=0) / 6, 10)
    cases[-_RECENT_DAYS:][purged] = np.nan

    def names(marked: Bools) -> list[str]:
        return [panel.districts[at] for at in np.flatnonzero(marked.any(axis=0))]

    notes = []
    if found := names(silent_calls[-7:]):
        notes.append(
            say_count(
                "The calls of {n} district all but stopped in the last week while others went on, "
                "so those days are taken as a late feed, not as calm: {names}.",
                "The calls of {n} districts all but stopped in the last week while others went on, "
                "so those days are taken as a late feed, not as calm: {names}.",
                len(found),
                names=found[:10],
            )
        )
    if found := names(late):
        notes.append(say("No cases have arrived for days from {names}. They are taken as late.", names=found[:10]))
    if found := names(purged):
        notes.append(say("A large negative count of cases in {names} is left out of the estimate.", names=found[:10]))
    screened = replace(panel, calls=np.where(silent_calls, np.nan, panel.calls), cases=cases)
    return screened, [Note(message, warning=True) for message in notes]


def _silent(counts: Floats) -> Bools:
    """Day x district: nothing, or next to nothing, where plenty was due and other districts had theirs."""
    silent = np.zeros(counts.shape, dtype=bool)
    first = max(len(counts) - _DAYS_LOOKED_AT, 0)
    opening = counts[first : first + 7]
    usual = np.nansum(opening, axis=0) / np.maximum((~np.isnan(opening)).sum(axis=0), 1)
    zeros, days_silent = np.zeros(len(usual)), np.zeros(len(usual))
    for day in range(first + 7, len(counts)):
        today, known = counts[day], ~np.isnan(counts[day])
        ratios = np.sort(today[busy] / usual[busy]) if (busy := known & (usual >= 3)).any() else np.ones(1)
        # The upper quartile follows weekends and holidays even when most districts' feeds have failed.
        due = usual * min(ratios[int(np.ceil(0.75 * (len(ratios) - 1)))], 1)
        zeros = np.where(known, (zeros + 1) * (today == 0), zeros)
        stopped = (today == 0) & ((due * np.minimum(zeros, 3) >= _DUE_FOR_SILENCE) | (days_silent > 0))
        silent[day] = stopped | ((due >= _DUE_FOR_COLLAPSE) & (today < _COLLAPSE * due))
        days_silent = np.where(known, (days_silent + 1) * silent[day], days_silent)
        # One dump of a backlog must not make the ordinary days after it look silent.
        heard = usual + 0.15 * (np.minimum(today, 2 * usual + 10) - usual)
        usual = np.where(known & ~silent[day], heard, usual)
        settled = (days_silent >= _NEW_NORMAL_DAYS) & (today > 0)
        usual[settled], days_silent[settled] = today[settled], 0
    return silent


def _late_cases(panel: Panel) -> Bools:
    """Day x district: the days that a district's stalled reporting has left incomplete."""
    if panel.reports is None:
        days = np.arange(panel.complete_days)
        arrivals, unfinished = panel.cases[days].clip(0), 0
    else:
        days, publication = np.unique(panel.reports.report_day, return_inverse=True)
        width = len(panel.districts)
        cell = publication * width + panel.reports.district
        arrivals = np.bincount(cell, np.abs(panel.reports.change), len(days) * width).reshape(-1, width).astype(float)
        days, arrivals, unfinished = days[1:], arrivals[1:], panel.lab_delay  # the first may be a dump of the past
    if len(days) <= _FEWEST_SILENT_DAYS:
        return np.zeros(panel.cases.shape, dtype=bool)
    run = np.logical_and.accumulate(arrivals[::-1] == 0, axis=0).sum(axis=0)
    stalled = (run >= _FEWEST_SILENT_DAYS) & _silent(arrivals)[-1]
    first_silent = days[np.clip(len(days) - run, 0, len(days) - 1)]
    return np.asarray(stalled & (np.arange(panel.days)[:, None] >= first_silent - unfinished))
