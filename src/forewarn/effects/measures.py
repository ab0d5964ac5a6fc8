"""What a measure did: each district's change around its start, less that of the districts without it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from forewarn.effects.baseline import Change, known_mean
from forewarn.panel import Bools, Floats, Ints

WEEKS_BEFORE, WEEKS_AFTER = 4, 8
LAGS = np.arange(-WEEKS_BEFORE, WEEKS_AFTER)
LEAST_CONTROLS = 3
_REFERENCE_WEEKS = 2
_LEAST_CLUSTERS = 5
_KEPT_EACH_WEEK = np.linspace(0, 1.2, 121)  # the shares of an effect that are tried for its half-life

Obstacle = Literal["no whole week", "nothing before", "no data", "no controls"]


@dataclass(frozen=True)
class Gap:
    """A district against its controls, over some weeks, each measured from its own level before the measure."""

    district: int
    start: int
    lags: Ints  # weeks since the first whole week of the measure
    own: Floats  # by lag
    controls: Ints
    theirs: Floats  # control x lag


@dataclass(frozen=True)
class Episode:
    """One spell of a measure in one district."""

    district: int
    first_touched: int  # the week in which it began
    obstacle: Obstacle | None = None
    own_change: float = np.nan
    by_lag: tuple[Gap, ...] = ()
    course: Gap | None = None  # all the weeks under it, against the districts that stay free of it throughout
    run_up: Gap | None = None
    alongside: tuple[int, ...] = ()  # other measures that changed at the same time here, and not in the controls


@dataclass(frozen=True)
class Effect:
    """Triples are a value and its 95% interval, in fractions of the baseline."""

    episodes: int
    controls: int
    own_change: float
    immediate: Floats
    per_week: Floats
    half_life: Floats
    drift_before: Floats
    by_lag: Change


def episodes_of(values: Floats, exposure: Floats, measure: int) -> list[Episode]:
    """`values` is week x district. `exposure` is measure x week x district: the share of the week in force."""
    touched = exposure[measure] > 0
    begins = touched & ~np.vstack([np.zeros_like(touched[:1]), touched[:-1]])
    return [_episode(values, exposure, measure, int(week), int(district)) for week, district in np.argwhere(begins)]


def _leading(flags: Bools) -> int:
    return int(np.cumprod(flags).sum())


def _episode(values: Floats, exposure: Floats, measure: int, touched: int, district: int) -> Episode:
    own = exposure[measure, :, district]
    whole = np.flatnonzero(own[touched : touched + _leading(own[touched:] > 0)] == 1)
    if not whole.size:
        return Episode(district, touched, "no whole week")
    start = touched + int(whole[0])
    before = np.arange(touched - min(_leading(own[:touched][::-1] == 0), WEEKS_BEFORE), touched)
    before = before[~np.isnan(values[before, district])]
    if not before.size:
        return Episode(district, touched, "nothing before")
    if np.isnan(values[start, district]):
        return Episode(district, touched, "no data")
    reference = before[-_REFERENCE_WEEKS:]
    moved = values - values[reference].mean(axis=0)
    others = exposure - exposure[:, reference].mean(axis=1, keepdims=True)
    # Another measure may change in a control only as it does in this district, where it then cancels out.
    alike = (np.isclose(others, 0) | np.isclose(others, others[:, :, [district]])).all(axis=0)
    free = alike & (exposure[measure] == 0)

    def gap(weeks: Ints, lags: Ints) -> Gap | None:
        span = slice(min(weeks[0], reference[0]), max(weeks[-1] + 1, touched))
        controls = np.flatnonzero(free[span].all(axis=0) & ~np.isnan(moved[weeks]).any(axis=0))
        controls = controls[controls != district]
        if len(controls) < LEAST_CONTROLS:
            return None
        return Gap(district, start, lags, moved[weeks, district], controls, moved[weeks][:, controls].T)

    first = gap(np.array([start]), np.array([0]))
    if first is None:
        return Episode(district, touched, "no controls", float(moved[start, district]))
    apart = others[:, :, district] - others[:, :, first.controls].mean(axis=2)
    apart[measure] = 0
    undisturbed = (np.abs(apart[:, start:] - apart[:, [start]]) < 0.5).all(axis=0)
    during = start + np.arange(min(_leading((own[start:] == 1) & undisturbed), WEEKS_AFTER))
    during = during[~np.isnan(values[during, district])]
    lags = np.concatenate([before - touched, during - start])
    singly = (gap(np.array([week]), np.array([lag])) for week, lag in zip([*before, *during], lags, strict=True))
    courses = (gap(during[:length], during[:length] - start) for length in range(len(during), 1, -1))
    return Episode(
        district,
        touched,
        own_change=float(moved[start, district]),
        by_lag=tuple(filter(None, singly)),
        course=next(filter(None, courses), None),
        run_up=gap(before, before - touched) if len(before) > 2 else None,
        alongside=tuple(np.flatnonzero(np.abs(apart[:, start]) >= 0.5).tolist()),
    )


def effect_of(episodes: Sequence[Episode]) -> Effect:
    """The mean over the episodes, or one episode's own."""
    at_lag = [[gap for one in episodes for gap in one.by_lag if gap.lags[0] == lag] for lag in LAGS]
    profile = np.array([_pooled(gaps, [np.ones((1, 1))] * len(gaps))[:, 0] for gaps in at_lag]).T
    courses, first = [one.course for one in episodes if one.course], at_lag[WEEKS_BEFORE]
    compared = [one for one in episodes if not one.obstacle] or episodes
    return Effect(
        episodes=len(first),
        controls=len({control for gap in first for control in gap.controls.tolist()}),
        own_change=float(known_mean(np.array([one.own_change for one in compared]))),
        immediate=profile[:, WEEKS_BEFORE],
        per_week=_slope(courses),
        half_life=_half_life(courses),
        drift_before=_slope([one.run_up for one in episodes if one.run_up]),
        by_lag=Change(*profile),
    )


def excludes_zero(triple: Floats) -> bool:
    return bool(triple[1] > 0 or triple[2] < 0)


def _slope(gaps: Sequence[Gap]) -> Floats:
    """Least squares with a level for each episode, so that those which end early do not bend it."""
    centred = [gap.lags - gap.lags.mean() for gap in gaps]
    spread = np.array([np.square(lags).sum() for lags in centred])
    return _pooled(gaps, [(lags / own)[:, None] for lags, own in zip(centred, spread, strict=True)], spread)[:, 0]


def _half_life(gaps: Sequence[Gap]) -> Floats:
    """Of an exponential decay. The interval holds the rates at which the later weeks fit the first (Fieller's way)."""
    unknown = np.full(3, np.nan)
    first = _pooled(gaps, [np.eye(len(gap.lags), 1) for gap in gaps], np.array([len(gap.lags) - 1 for gap in gaps]))
    if not excludes_zero(first[:, 0]):
        return unknown
    contrasts = []
    for gap in gaps:
        weights = np.full((len(gap.lags), len(_KEPT_EACH_WEEK)), 1 / (len(gap.lags) - 1))
        weights[0] = -(_KEPT_EACH_WEEK ** gap.lags[1:, None]).mean(axis=0)
        contrasts.append(weights * -np.sign(first[0, 0]))
    misfit, lower, upper = _pooled(gaps, contrasts, np.array([len(gap.lags) - 1 for gap in gaps]))
    # Each curve rises with the share kept, and crosses zero at the estimate or at one of its bounds.
    kept = np.array([np.interp(0, np.maximum.accumulate(curve), _KEPT_EACH_WEEK) for curve in (misfit, upper, lower)])
    if kept[2] > 1 - 1e-9:
        return unknown
    return np.where(kept > 0, np.log(0.5) / np.log(np.where(kept > 0, kept, 0.5)), 0)


def _pooled(gaps: Sequence[Gap], contrasts: Sequence[Floats], weights: Floats | None = None) -> Floats:
    """(value, lower, upper) x contrast: the weighted mean of some contrasts (lag x contrast) of the gaps.

    A few treated districts cannot show their own scatter, so the controls' stands in for it. With more, the interval
    is the widest of that and of their own scatter, between districts and between starting weeks.
    """
    if not gaps:
        return np.full((3, 1), np.nan)
    shares = np.full(len(gaps), 1 / len(gaps)) if weights is None else weights / weights.sum()
    from_controls = np.zeros((max(int(gap.controls[-1]) for gap in gaps) + 1, contrasts[0].shape[1]))
    effects, borrowed = np.empty((len(gaps), from_controls.shape[1])), np.zeros(from_controls.shape[1])
    for at, (gap, contrast, share) in enumerate(zip(gaps, contrasts, shares, strict=True)):
        theirs, count = gap.theirs @ contrast, len(gap.controls)
        mean = theirs.mean(axis=0)
        effects[at] = gap.own @ contrast - mean
        from_controls[gap.controls] += share * (theirs - mean) / np.sqrt(count * (count - 1))
        borrowed += share**2 * theirs.var(axis=0, ddof=1)
    value, shared = shares @ effects, np.square(from_controls).sum(axis=0)
    freedom = len(np.unique(np.concatenate([gap.controls for gap in gaps]))) - 1
    reach = stdtrit(freedom, 0.975) * np.sqrt(shared + borrowed)
    for labels in ([gap.district for gap in gaps], [gap.start for gap in gaps]):
        names, cluster = np.unique(labels, return_inverse=True)
        if len(names) >= _LEAST_CLUSTERS:
            sums = np.zeros((len(names), len(value)))
            np.add.at(sums, cluster, shares[:, None] * (effects - value))
            own = np.square(sums).sum(axis=0) * len(names) / (len(names) - 1)
            variance = stdtrit(len(names) - 1, 0.975) ** 2 * own + stdtrit(freedom, 0.975) ** 2 * shared
            reach = np.maximum(reach, np.sqrt(variance))
    # Without any scatter, rounding alone must not make an effect of nothing.
    return np.array([value, value - reach - 1e-12, value + reach + 1e-12])
