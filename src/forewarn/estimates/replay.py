"""Point estimates for today and for past mornings, each from what was known on it.

The territory is followed first, and then each district's share of it.
"""

from dataclasses import dataclass, replace

import numpy as np

from forewarn.estimates.calls import Signals, district_signals, no_signals, territory_signals
from forewarn.estimates.quantiles import ESTIMATED_DAYS
from forewarn.estimates.rhythm import rhythm_of, scatter_of
from forewarn.estimates.trend import Dynamics, Filtered, Series, follow
from forewarn.estimates.trust import Prior, corrected
from forewarn.estimates.vintages import Vintages
from forewarn.panel import Bools, Floats, Panel

KEPT_DAYS = ESTIMATED_DAYS + 6  # the oldest week begins six days before its date

TERRITORY = Dynamics(level=0.025, slope=0.01, damping=0.93, reporting=0.4)
DISTRICT = Dynamics(level=0.05, slope=0.008, damping=0.88, reporting=0.3)
UNSEEN_WEEKDAY = 0.3  # what each adds to the territory's `reporting`
# A scare can multiply calls everywhere at once; a surge in one district alone is more often about cases.
TERRITORY_PRIOR = Prior(mean=(0, 0, 0.25, 0.05, 0), deviation=(0.15, 0.1, 0.4, 0.2, 0.1), half_life=84, plausible=2)
DISTRICT_PRIOR = Prior(mean=(0, 0, 0.1, 0.05, 0), deviation=(0.3, 0.2, 0.3, 0.2, 0.1), half_life=42, plausible=5)


@dataclass(frozen=True)
class Replay:
    """Day x morning x place. A place without any cases in a morning's window has zeros there."""

    final: Floats
    unsettled: Floats  # the cases that may yet come or go
    shared_variance: Floats  # of the log of `final`: the territory's, with one column
    own_variance: Floats  # and that of the place's share of the territory
    calls_weight: float

    def latest(self, days: int) -> "Replay":
        arrays = self.final, self.unsettled, self.shared_variance, self.own_variance
        final, unsettled, shared, own = (values[-days:] for values in arrays)
        return Replay(final, unsettled, shared, own, self.calls_weight)

    def summed(self, members: Floats) -> "Replay":
        """For groups of places; `members` is place x group."""
        final = self.final @ members
        own = (self.own_variance * self.final**2) @ members / (final**2 + 1e-9) * _rest(final, self.final)
        return Replay(final, self.unsettled @ members, self.shared_variance, own.clip(0, 2), self.calls_weight)


@dataclass(frozen=True)
class Filters:
    """The work that the fused estimate and the labs' own have in common."""

    vintages: Vintages
    territory: Filtered
    districts: Filtered
    territory_heard: Bools
    districts_heard: Bools


def filters_of(panel: Panel, vintages: Vintages, unreliable: Bools | None) -> Filters:
    """`unreliable` marks the days whose calls are to be ignored; with None, calls are not even read."""
    windows = vintages.mornings.windows(len(vintages.known))
    if unreliable is None:
        common, local = no_signals((*windows.shape, 1)), no_signals(vintages.known.shape)
    else:
        common, local = territory_signals(panel, windows, unreliable), district_signals(panel, windows, unreliable)
    total = _territory_series(panel, vintages, common)
    territory = follow(total, _territory_dynamics(panel), len(windows))
    kept = max(KEPT_DAYS, vintages.mornings.wait * vintages.mornings.step + 7)
    districts = follow(_district_series(vintages, total, territory, local), DISTRICT, kept)
    return Filters(vintages, territory, districts, common.heard, local.heard)


def _territory_dynamics(panel: Panel) -> Dynamics:
    """In an archive's first week, a quick Tuesday or a slow Sunday passes for every day's pace."""
    unseen = panel.reports.unseen_weekdays if panel.reports else 0
    return replace(TERRITORY, reporting=TERRITORY.reporting + UNSEEN_WEEKDAY * unseen)


def replay_of(filters: Filters, use_calls: bool, days: int = KEPT_DAYS) -> Replay:
    """The last `days` of each window, corrected by what past errors have taught."""
    vintages, last = filters.vintages, slice(-days, None)
    whole = corrected(
        filters.territory, vintages.mornings, TERRITORY_PRIOR, filters.territory_heard if use_calls else None, days
    )
    parts = corrected(
        filters.districts, vintages.mornings, DISTRICT_PRIOR, filters.districts_heard if use_calls else None, days
    )
    known, share, reporting = vintages.known[last], vintages.share[last], vintages.reporting
    final = np.where(share < 1, np.maximum(parts.final, known), parts.final) * reporting
    final = np.where(share == 1, known, final)
    # Stretch what is still to come, so that the districts add up to the territory.
    coming = np.abs(final - known)
    stretch = (whole.final - final.sum(axis=2, keepdims=True)) / (coming.sum(axis=2, keepdims=True) + 1e-9)
    final += coming * stretch.clip(-0.9, 10)
    # Each case withdrawn may hide one that is added, so corrections count twice.
    unsettled = np.abs(final - known) + 2 * vintages.withdrawals[last, :, None] * final.clip(0)
    own = filters.districts.variance[last] * _rest(final, final)
    several = reporting[-1].sum() > 1
    weight = max(whole.calls_weight, parts.calls_weight * several)
    return Replay(final, unsettled, filters.territory.variance[last], own, weight)


def _rest(part: Floats, districts: Floats) -> Floats:
    """The share of the territory that lies outside a place. One that is the whole has no error of its own."""
    return np.asarray((1 - part.sum(axis=0) / (districts.sum(axis=(0, 2))[:, None] + 1e-9)).clip(0, 1))


def _territory_series(panel: Panel, vintages: Vintages, signals: Signals) -> Series:
    known, share = vintages.known, vintages.share
    # A district that is missing on some day lowers that day's share by its size.
    recency = 0.5 ** (np.arange(len(known))[::-1] / 14)
    size = (np.tensordot(recency, known, 1).clip(0) + 0.1) / (np.tensordot(recency, share, 1) + 0.1)
    size *= vintages.reporting
    lacking = np.einsum("dmi,mi->dm", 1 - share, size) / (size.sum(axis=1) + 1e-12)
    total, total_share = known.sum(axis=2), np.where(share.any(axis=2), 1 - lacking, 0).clip(0)
    days = vintages.mornings.windows(len(known)).clip(0)
    rhythm = rhythm_of(total / total_share.clip(0.1), total_share > 0.6, panel.weekdays[days], panel.holidays[days])
    return Series(
        total[..., None], total_share[..., None], rhythm.effect[..., None], rhythm.scatter[:, None], signals.levels
    )


def _district_series(vintages: Vintages, total: Series, territory: Filtered, signals: Signals) -> Series:
    share, exposure = vintages.share, territory.final.clip(0) + 0.1
    # A publication that was slow or quick for the territory was so for its districts.
    pace = (total.known.clip(0) + 0.1) / (total.share * territory.final.clip(0) + 0.1)
    share = np.where(share < 1, np.minimum(share * pace, 0.5 + share / 2), share)
    scatter = scatter_of(vintages.known.clip(0), share * (share > 0.6) * exposure)
    return Series(vintages.known, share, exposure, scatter, signals.levels)
