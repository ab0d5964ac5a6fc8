"""Fit calls = background x population x days + signal x cases (Alvarez et al.; Alvarez and Marsico)."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

import numpy as np

from forewarn.messages import InputError, Message, Note, say
from forewarn.panel import Bools, Floats, Ints, Panel

Estimator = Literal["least-squares", "chi-square"]

# Dividing by the signal, and carrying its error linearly, is sound only this many deviations from zero.
CLEARLY_POSITIVE = 3.0
CONTOURS = {0.68: 2.30, 0.90: 4.61}  # confidence: rise in chi-square
_RECENT_DAYS = 56
_FEWEST_POINTS = 4
_ENOUGH_POINTS = 12


@dataclass(frozen=True, kw_only=True)
class FitSettings:
    """Unless given, windows are weeks with over 100 calls; where those are too few, any week, and then any day.

    Without `since`, the last eight complete weeks are used. `exclude` holds first and last days.
    """

    window_days: int | None = None
    min_calls: int | None = None
    estimator: Estimator = "least-squares"
    by_region: bool = False
    since: date | None = None
    exclude: tuple[tuple[date, date], ...] = ()
    covariance: bool = True  # the paper leaves it out

    def __post_init__(self) -> None:
        if (self.window_days is not None and self.window_days < 1) or (self.min_calls or 0) < 0:
            raise InputError(say("The fit needs a window of at least 1 day, and a minimum of calls of at least 0."))
        if self.estimator not in ("least-squares", "chi-square"):
            raise InputError(say("The estimator must be least-squares or chi-square."))
        for first, last in self.exclude:
            if first > last:
                raise InputError(say("The period {first}..{last} ends before it begins.", first=first, last=last))


@dataclass(frozen=True)
class Points:
    """The district-windows of a fit."""

    district: Ints
    last_day: Ints
    person_days: Floats
    cases: Floats
    calls: Floats

    def where(self, kept: Bools) -> "Points":
        return Points(*(values[kept] for values in vars(self).values()))

    @property
    def design(self) -> Floats:
        return np.column_stack([self.person_days, self.cases])


@dataclass(frozen=True, kw_only=True)
class Coefficients:
    background: float  # calls per person a day
    background_sd: float
    signal: float  # calls per case
    signal_sd: float
    covariance: float = 0.0
    systematic: float = 0.0  # relative error of a window's calls, beyond Poisson's
    window_days: int = 1
    r_squared: float | None = None
    points: int | None = None
    region: str | None = None

    @property
    def usable(self) -> bool:
        clear = self.signal > 0 and self.signal >= CLEARLY_POSITIVE * self.signal_sd
        return clear and (self.r_squared is None or self.r_squared > 0)

    def fitted(self, points: Points) -> Floats:
        return self.background * points.person_days + self.signal * points.cases

    def contour(self, rise: float) -> Floats:
        """The ellipse of (background, signal) on which chi-square is `rise` above its least."""
        angle = np.linspace(0, 2 * np.pi, 73)
        correlation = np.clip(self.covariance / (self.background_sd * self.signal_sd or 1), -1, 1)
        steps = np.column_stack([np.cos(angle), np.cos(angle + np.arccos(correlation))])
        return np.asarray([self.background, self.signal] + np.sqrt(rise) * steps * [self.background_sd, self.signal_sd])


@dataclass(frozen=True)
class Fit:
    """The whole territory's coefficients, then those of any regions. A saved fit has no `points`."""

    coefficients: tuple[Coefficients, ...]
    first_day: date | None = None
    last_day: date | None = None
    points: Points | None = None
    notes: list[Note] = field(default_factory=list)

    @property
    def overall(self) -> Coefficients:
        return self.coefficients[0]

    def of_region(self, region: str | None) -> Coefficients:
        return next((own for own in self.coefficients if own.region == region and own.usable), self.overall)

    def without_covariance(self) -> "Fit":
        return replace(self, coefficients=tuple(replace(own, covariance=0.0) for own in self.coefficients))


def fit_panel(panel: Panel, settings: FitSettings) -> Fit:
    points, window, least = _choose_points(panel, settings)
    overall = fit_points(points, settings.estimator, window)
    if overall is None and len(points.calls) >= _FEWEST_POINTS:
        raise InputError(
            say(
                "The published model cannot be fitted, because the cases hardly vary. "
                "Choose another period with --fit-since."
            )
        )
    if overall is None:
        raise InputError(
            say(
                "The published model needs {needed} district-windows with calls, a population and complete cases; "
                "there are {n} with windows of {days} days and at least {least} calls. "
                "Give more days of data, a shorter --window-days or a lower --min-calls.",
                needed=_FEWEST_POINTS,
                n=len(points.calls),
                days=window,
                least=least,
            )
        )
    coefficients, left_out = [overall], []
    if settings.by_region and not panel.region_members():
        raise InputError(say("A fit for each region needs a column of regions in the districts table."))
    for region, members in panel.region_members().items() if settings.by_region else ():
        own = fit_points(points.where(members[points.district]), settings.estimator, window)
        coefficients += [replace(own, region=region)] if own else []
        left_out += [] if own and own.usable else [region]
    notes = [
        Note(say("These regions have no usable fit of their own, and use the territory's: {names}.", names=left_out))
    ]
    first, last = panel.date_of(points.last_day.min() - window + 1), panel.date_of(points.last_day.max())
    return Fit(tuple(coefficients), first, last, points, notes if left_out else [])


def unusable_reason(coefficients: Coefficients) -> Message:
    if (coefficients.r_squared or 0) < 0:
        return say(
            "The published model's fit is unusable: it explains the calls less well than their average does "
            "(R² {r:.2f}).",
            r=coefficients.r_squared,
        )
    return say(
        "The published model's fit is unusable: {signal:.2f} ± {sd:.2f} calls per case is not clearly above zero, "
        "so calls cannot be turned into cases with it.",
        signal=coefficients.signal,
        sd=coefficients.signal_sd,
    )


def _choose_points(panel: Panel, settings: FitSettings) -> tuple[Points, int, int]:
    tries = [(7, 101), (7, 0), (1, 0)]
    for window, least in tries:
        window, least = settings.window_days or window, least if settings.min_calls is None else settings.min_calls
        points = _windows(panel, settings, window)
        points = points.where(points.calls >= least)
        if len(points.calls) >= _ENOUGH_POINTS:
            break
    return points, window, least


def _windows(panel: Panel, settings: FitSettings, window: int) -> Points:
    """Windows are counted back from the last complete day; one with a missing or excluded day is dropped."""
    end = panel.complete_days
    start = panel.day_of(settings.since) if settings.since else end - max(_RECENT_DAYS, 2 * window)
    count = max(end - max(start, 0), 0) // window
    calls = panel.calls.copy()
    for first, last in settings.exclude:
        calls[max(panel.day_of(first), 0) : max(panel.day_of(last) + 1, 0)] = np.nan
    districts = len(panel.districts)
    calls, cases = (
        daily[end - count * window : end].reshape(count, window, districts).sum(axis=1)
        for daily in (calls, panel.cases)
    )
    at, district = np.nonzero(~np.isnan(calls + cases + panel.population))
    last_day = end - 1 - (count - 1 - at) * window
    return Points(district, last_day, window * panel.population[district], cases[at, district], calls[at, district])


def fit_points(points: Points, estimator: Estimator, window_days: int) -> Coefficients | None:
    """None where the points are too few, or cannot tell the background from the signal."""
    if len(points.calls) < _FEWEST_POINTS:
        return None
    # Person-days are millions of times larger than cases; on one scale the solution keeps its digits.
    scale = np.linalg.norm(points.design, axis=0)
    if not scale.all() or np.linalg.cond(points.design / scale) > 1e6:
        return None
    solve = _least_squares if estimator == "least-squares" else _chi_square
    values, covariance, systematic = solve(points.design / scale, points.calls)
    values, covariance = values / scale, covariance / np.outer(scale, scale)
    spread = float(np.square(points.calls - points.calls.mean()).sum())
    left = float(np.square(points.calls - points.design @ values).sum())
    return Coefficients(
        background=float(values[0]),
        background_sd=float(np.sqrt(covariance[0, 0])),
        # Calls that ignore cases altogether leave a signal of rounding error, with a smaller error still.
        signal=float(values[1]) if abs(values[1]) > 1e-9 else 0.0,
        signal_sd=float(np.sqrt(covariance[1, 1])),
        covariance=float(covariance[0, 1]),
        systematic=systematic,
        window_days=window_days,
        r_squared=1 - left / spread if spread else None,
        points=len(points.calls),
    )


def _least_squares(design: Floats, calls: Floats) -> tuple[Floats, Floats, float]:
    """Large districts scatter more than small ones, so the errors are MacKinnon and White's (HC3)."""
    inverse = np.linalg.pinv(design)
    values = inverse @ calls
    leverage = np.minimum(np.einsum("ij,ji->i", design, inverse), 0.99)
    scatter = np.square((calls - design @ values) / (1 - leverage))
    # No window is known better than its own counting error, however well a few points happen to line up.
    observed, counting = ((inverse * variance) @ inverse.T for variance in (scatter, np.maximum(calls, 1)))
    return values, observed if observed[1, 1] > counting[1, 1] else counting, 0.0


def _chi_square(design: Floats, calls: Floats) -> tuple[Floats, Floats, float]:
    """Poisson error plus a systematic share, which is refitted until chi-square equals its degrees of freedom."""
    expected, values, systematic = np.maximum(calls, 1), np.zeros(2), 0.1
    for _ in range(100):
        weighted = design / (expected + np.square(systematic * expected))[:, None]
        covariance = np.linalg.inv(weighted.T @ design)
        values, before = covariance @ weighted.T @ calls, values
        # Errors follow the fitted calls, not the observed ones, which would pull the fit towards low points.
        expected = (expected + np.maximum(design @ values, 1)) / 2
        systematic = _consistent_systematic(calls - design @ values, expected)
        if np.allclose(values, before, rtol=1e-9, atol=0):
            break
    return values, covariance, systematic


def _consistent_systematic(residuals: Floats, expected: Floats) -> float:
    low, high = 0.0, 10.0
    for _ in range(40):
        middle = (low + high) / 2
        too_small = (np.square(residuals) / (expected + np.square(middle * expected))).sum() > len(residuals) - 2
        low, high = (middle, high) if too_small else (low, middle)
    return low
