"""The model of two groups as frames: one epidemic, and a fit with its verdict."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from forewarn.indicators.two_group_fit import GroupFit, Rival, fit_groups
from forewarn.indicators.two_groups import GroupDisease, TwoGroups, simulate_groups
from forewarn.messages import InputError, Note, say
from forewarn.planning.checks import check_whole
from forewarn.scenarios.comparing import check_seed
from forewarn.scenarios.observed import Observed
from forewarn.town.scenario import MOST_DAYS

Verdict = Literal["better", "unclear", "worse"]
CLEAR = 4.0  # a difference in Akaike's criterion, at which one model is about seven times as likely
_MOST_PEOPLE = 10**10


@dataclass(frozen=True, kw_only=True)
class TwoGroupFit:
    """docs/two-groups.md describes the columns. Each verdict is on two groups, against that rival."""

    parameters: pl.DataFrame
    models: pl.DataFrame
    weeks: pl.DataFrame
    against_one_group: Verdict
    against_a_change: Verdict


@dataclass(frozen=True)
class GroupsFitted:
    frames: TwoGroupFit
    fit: GroupFit
    observed: Observed
    people: int
    disease: GroupDisease
    notes: list[Note]


def groups_frame(groups: TwoGroups, disease: GroupDisease, people: int, days: int) -> pl.DataFrame:
    check_whole(say("The number of people"), people, 10, _MOST_PEOPLE)
    check_whole(say("The number of days"), days, 1, MOST_DAYS)
    course = simulate_groups(groups, disease, people, days)
    onsets, total = course.onsets * people, course.onsets.sum(axis=1) * people
    infected = 1 - course.susceptible / [1 - groups.mobile_share, groups.mobile_share]
    return pl.DataFrame(
        {
            "day": np.arange(days),
            "infections": total,
            "infections_cautious": onsets[:, 0],
            "infections_mobile": onsets[:, 1],
            "cases": disease.counted(total, deaths=False),
            "deaths": disease.counted(total, deaths=True),
            "share_cautious": infected[:, 0],
            "share_mobile": infected[:, 1],
        }
    )


def fit_observed(observed: Observed, people: int, disease: GroupDisease, to_mobile: float, seed: int) -> GroupsFitted:
    check_whole(say("The number of people"), people, 10, _MOST_PEOPLE)
    check_seed(seed)
    if not 0 <= to_mobile <= 20:
        raise InputError(say("Reproduction numbers, within and between the groups, must be from 0 to 20."))
    fit = fit_groups(observed.counts, observed.counted == "deaths", people, disease, to_mobile, seed)
    lower, middle, upper = np.array([np.quantile(draws, [0.025, 0.5, 0.975]) for draws in fit.draws.values()]).T
    scores = np.array([own.score for own in fit.models.values()])
    missed = [
        float(np.nansum(np.abs(own.weeks - fit.observed)) / np.nansum(fit.observed)) for own in fit.models.values()
    ]
    low, high = np.quantile(fit.curves, [0.025, 0.975], axis=1)
    weeks = {
        "date": np.datetime64(observed.date_of(fit.first_day), "D") + 7 * np.arange(len(fit.observed)),
        "observed": fit.observed,
        **{name.replace("-", "_"): own.weeks for name, own in fit.models.items()},
    }

    def against(rival: Rival) -> Verdict:
        lead = fit.models[rival].score - fit.models["two-groups"].score
        return "better" if lead > CLEAR else "worse" if lead < -CLEAR else "unclear"

    frames = TwoGroupFit(
        parameters=pl.DataFrame({"parameter": list(fit.draws), "estimate": middle, "lower95": lower, "upper95": upper}),
        models=pl.DataFrame({"model": list(fit.models), "aic": scores - scores.min(), "error": missed}),
        weeks=pl.DataFrame(weeks | {"lower95": low, "upper95": high}).fill_nan(None),
        against_one_group=against("one-group"),
        against_a_change=against("one-group-change"),
    )
    notes = list(observed.notes)
    if missed[0] > 0.25:
        poor = say(
            "Two groups do not reproduce this series: its weeks are off by {share:.0%}. Do not rely on the estimates. "
            "Fit a single wave, with --since and --as-of.",
            share=missed[0],
        )
        notes.append(Note(poor, warning=True))
    return GroupsFitted(frames, fit, observed, people, disease, notes)
