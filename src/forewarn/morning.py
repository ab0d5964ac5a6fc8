"""The morning's steps, in order."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from forewarn.alarms.excess import Excess, ExcessSettings, assess_excess
from forewarn.alarms.levels import Evidence, Ranking, Rule, rank_districts
from forewarn.alarms.notices import TerritoryNotice, territory_notices
from forewarn.alarms.scan import ScanSettings
from forewarn.alarms.significance import Published, published_indicators
from forewarn.clusters import Search, search_neighbourhoods
from forewarn.estimates import fused
from forewarn.estimates.hotline import hotline_state
from forewarn.estimates.quantiles import Nowcast
from forewarn.estimates.regression import nowcast_regression
from forewarn.estimates.regression_fit import Fit, FitSettings, fit_panel, unusable_reason
from forewarn.estimates.silences import screen
from forewarn.messages import InputError, Message, Note, say, say_count
from forewarn.panel import Panel
from forewarn.severity.today import Severity, SeveritySettings, assess_severity
from forewarn.tables.inputs import Inputs

Method = Literal["fused", "labs-only", "regression"]
METHODS: tuple[Method, ...] = ("fused", "labs-only", "regression")
NOTICEABLE_GAIN = 0.02
FEWEST_CASES_TO_JUDGE = 30


@dataclass(frozen=True, kw_only=True)
class MorningSettings:
    method: Method = "fused"
    saved_fit: Fit | None = None
    fit: FitSettings = field(default_factory=FitSettings)
    excess: ExcessSettings = field(default_factory=ExcessSettings)
    scan: ScanSettings = field(default_factory=ScanSettings)
    severity: SeveritySettings = field(default_factory=SeveritySettings)
    alarm_rule: Rule = "excess"


@dataclass(frozen=True)
class Morning:
    inputs: Inputs
    settings: MorningSettings
    nowcast: Nowcast
    check: Message  # one sentence on how far the estimates can be trusted
    fit: Fit | None
    published: Published
    excess: Excess
    search: Search
    severity: Severity
    ranking: Ranking
    notices: list[TerritoryNotice]
    notes: list[Note]

    @property
    def panel(self) -> Panel:
        return self.inputs.panel

    @property
    def method(self) -> Method:
        return self.settings.method


def assess(inputs: Inputs, settings: MorningSettings) -> Morning:
    panel, feed_notes = screen(inputs.panel)
    # The published model is left as published: it takes every count as it stands.
    fit, fit_notes = _published_fit(inputs.panel, settings)
    published = published_indicators(inputs.panel, fit)
    nowcast = estimate(inputs.panel if settings.method == "regression" else panel, settings.method, fit)
    excess = assess_excess(panel, settings.excess)
    hotline = hotline_state(panel)
    search = search_neighbourhoods(inputs, settings.scan)
    severity = assess_severity(inputs, panel, nowcast, fit, settings.severity)
    clustered = {found.district: found.place for found in reversed(search.clusters) if found.district is not None}
    evidence = Evidence(
        panel, excess, published, nowcast.surge_probability, bool(hotline.down[-1]), clustered, inputs.centres
    )
    return Morning(
        inputs,
        settings,
        nowcast,
        _check(nowcast, settings.method, panel, fit),
        fit,
        published,
        excess,
        search,
        severity,
        rank_districts(evidence, settings.alarm_rule),
        territory_notices(panel, excess.territory, hotline),
        inputs.notes + feed_notes + fit_notes + _unestimated(panel, nowcast) + severity.notes,
    )


def estimate(panel: Panel, method: Method, fit: Fit | None) -> Nowcast:
    if method != "regression":
        return fused.nowcast(panel, use_calls=method == "fused")
    assert fit
    return nowcast_regression(panel, fit)


def _published_fit(panel: Panel, settings: MorningSettings) -> tuple[Fit | None, list[Note]]:
    """The other methods only show the published model beside their own, and carry on without it."""
    essential = settings.method == "regression"
    try:
        fit = settings.saved_fit or fit_panel(panel, settings.fit)
    except InputError as error:
        if essential:
            raise
        return None, [Note(error.message)]
    notes = list(fit.notes)
    if not fit.overall.usable:
        notes.append(Note(unusable_reason(fit.overall), warning=essential))
    if fit.last_day and fit.last_day > panel.as_of:
        notes.append(Note(say("The saved fit uses days up to {day}, after this morning.", day=fit.last_day), True))
    return fit if settings.fit.covariance else fit.without_covariance(), notes


def _unestimated(panel: Panel, nowcast: Nowcast) -> list[Note]:
    names = [panel.districts[at] for at in np.flatnonzero(np.isnan(nowcast.districts.weekly.mean[-1]))]
    if not names or not isinstance(nowcast, fused.FusedNowcast):
        return []
    message = say_count(
        "{n} district has no recent count of cases, so it has no estimate and is not in the totals: {names}.",
        "{n} districts have no recent counts of cases, so they have no estimates and are not in the totals: {names}.",
        len(names),
        names=names[:10],
    )
    return [Note(message, warning=True)]


def _check(nowcast: Nowcast, method: Method, panel: Panel, fit: Fit | None) -> Message:
    if not isinstance(nowcast, fused.FusedNowcast):
        if fit and not fit.overall.usable:
            return unusable_reason(fit.overall)
        return say("They come from calls alone, by the published model, whose ranges are often too narrow.")
    if method == "labs-only":
        return say("They come from laboratory results alone, as was asked.")
    gain, days = nowcast.calls_gain, nowcast.checked_days
    if gain is None or np.nansum(panel.cases[-56:]) < FEWEST_CASES_TO_JUDGE:
        return say("It cannot yet be checked whether calls improve them.")
    if gain >= NOTICEABLE_GAIN:
        return say("Replaying the past {days} days, calls cut the error by {gain:.0%}.", days=days, gain=gain)
    if gain <= -NOTICEABLE_GAIN:
        return say(
            "Replaying the past {days} days, calls misled: they added {loss:.0%} to the error.", days=days, loss=-gain
        )
    return say("Replaying the past {days} days, calls added nothing to the laboratory's results.", days=days)
