"""Replay past mornings on what was known then, and score each method's estimate of the week's cases."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from forewarn.backtest import scores
from forewarn.estimates.quantiles import LEVELS, QUANTILES
from forewarn.estimates.regression import recent_sums
from forewarn.estimates.regression_fit import FitSettings, fit_panel
from forewarn.estimates.silences import screen
from forewarn.messages import InputError, Note, say
from forewarn.morning import METHODS, Method, estimate
from forewarn.panel import Floats, Panel
from forewarn.parallel import Workers

BASELINE = "last-week"
_DEFAULT_DAYS = 112
_FIRST_HISTORY = 28
_BASELINE_MEMORY = 56
_LONGEST_WAIT = 60


@dataclass(frozen=True)
class Backtest:
    """`rows` has a row for each method, morning and district; every method is scored on the same ones."""

    rows: pl.DataFrame
    summary: pl.DataFrame  # by method
    by_district: pl.DataFrame
    by_date: pl.DataFrame
    lab_delay: float
    notes: list[Note]


def backtest_estimates(
    panel: Panel,
    methods: Sequence[Method] = METHODS,
    since: date | None = None,
    step: int = 3,
    fit: FitSettings | None = None,
    workers: Workers | None = None,
) -> Backtest:
    """The truth is the panel's own cases, so the last morning replayed is the last complete day."""
    days = _mornings(panel, since, step)
    weeks = recent_sums(panel.cases, 7, panel.days).clip(0)
    replayed = dict(zip(days, (workers or Workers()).map(_replay, (panel, methods, fit), days), strict=True))
    delays = {panel.date_of(day): delay for day, (delay, _) in replayed.items()}
    frames = [
        _scored(method, panel, day, quantiles, weeks[day])
        for day, (_, estimates) in replayed.items()
        for method, quantiles in estimates.items()
    ]
    rows, notes = _common_ground(pl.concat(frames).fill_nan(None).drop_nulls("truth"))
    rows = rows.with_columns(lab_delay=pl.col("date").replace_strict(delays, return_dtype=pl.Float64))
    rows = rows.with_columns(waiting=_waiting_errors(rows, weeks, panel))
    return Backtest(
        rows.drop("waiting", "position", "lab_delay"),
        _summarise(rows, "method"),
        _summarise(rows, "method", "district"),
        _summarise(rows, "method", "date"),
        float(np.mean(rows["lab_delay"].to_numpy())),
        notes,
    )


def _replay(shared: tuple[Panel, Sequence[Method], FitSettings | None], day: int) -> tuple[int, dict[str, Floats]]:
    panel, methods, fit = shared
    known = panel.known_on(panel.date_of(day))
    return known.lab_delay, week_estimates(known, methods, fit)


def _mornings(panel: Panel, since: date | None, step: int) -> list[int]:
    if step < 1:
        raise InputError(say("The step must be at least 1 day."))
    last = panel.complete_days - 1
    both = np.flatnonzero(~np.isnan(panel.calls + panel.cases).all(axis=1))
    earliest = int(both.min(initial=panel.days)) + _FIRST_HISTORY
    if panel.reports is not None:
        # An archive opens with its whole past at once, and it takes two more publications to outvote that delay.
        later_publications = np.unique(panel.reports.report_day)[2:]
        earliest = max(earliest, int(later_publications.min(initial=panel.days)))
    first = max(panel.day_of(since), 0) if since else max(last - _DEFAULT_DAYS, earliest)
    if first > last:
        raise InputError(
            say(
                "There is no morning to replay: the first would be {first}, but cases are complete only up to {last}. "
                "A replay needs {days} days of calls and cases before it.",
                first=panel.date_of(first),
                last=panel.date_of(last),
                days=_FIRST_HISTORY,
            )
        )
    return list(range(first, last + 1, step))


def week_estimates(known: Panel, methods: Sequence[Method], fit: FitSettings | None = None) -> dict[str, Floats]:
    """For each method and the baseline, district x quantile of the last 7 days' cases."""
    estimates: dict[str, Floats] = {method: _week(known, method, fit or FitSettings()) for method in methods}
    return estimates | {BASELINE: repeat_last_week(known)}


def _week(known: Panel, method: Method, settings: FitSettings) -> Floats:
    try:
        fit = fit_panel(known, settings) if method == "regression" else None
        if fit and not settings.covariance:
            fit = fit.without_covariance()
        known = known if method == "regression" else screen(known)[0]
        return np.asarray(estimate(known, method, fit).districts.weekly.quantiles[-1])
    except InputError:
        return np.full((len(known.districts), len(LEVELS)), np.nan)


def repeat_last_week(panel: Panel) -> Floats:
    """The last complete week again, with the spread that doing so has had over the past eight weeks."""
    delay = panel.lab_delay
    weeks = np.log1p(recent_sums(panel.cases[: panel.complete_days], 7, _BASELINE_MEMORY + delay).clip(0))
    errors = np.abs(weeks[delay:] - weeks[: len(weeks) - delay])
    errors = errors[~np.isnan(errors)]
    spread = np.sign(LEVELS - 0.5) * np.quantile(errors, np.abs(2 * LEVELS - 1)) if errors.size else LEVELS * np.nan
    return np.asarray(np.expm1(weeks[-1][:, None] + spread).clip(0))


def _scored(method: str, panel: Panel, day: int, quantiles: Floats, truth: Floats) -> pl.DataFrame:
    # Rounding in expm1(log1p(x)) must not put an exact count outside its own interval.
    quantiles = quantiles.round(6)
    return pl.DataFrame(
        {
            "method": method,
            "date": panel.date_of(day),
            "district": panel.districts,
            "position": np.arange(len(truth)),
            "truth": truth,
            **dict(zip(QUANTILES, quantiles.T, strict=True)),
            "wis": scores.weighted_interval_score(quantiles, truth),
            "log_wis": scores.weighted_interval_score(np.log1p(quantiles), np.log1p(truth)),
            "coverage_50": scores.coverage(quantiles, truth, 0.5),
            "coverage_95": scores.coverage(quantiles, truth, 0.95),
            "bias": scores.bias(quantiles, truth),
        }
    )


def _common_ground(rows: pl.DataFrame) -> tuple[pl.DataFrame, list[Note]]:
    """Leave out a method that mostly gave nothing, and then whatever any remaining method lacks."""
    given = rows.group_by("method", maintain_order=True).agg(pl.col("wis").is_not_null().mean())
    failed = given.filter(pl.col("wis") < 0.5)["method"].to_list()
    notes = [
        Note(say("{method} gave no estimate on most mornings, and is left out.", method=name), True) for name in failed
    ]
    rows = rows.filter(~pl.col("method").is_in(failed))
    kept = rows.filter(pl.col("wis").is_not_null().all().over("date", "district"))
    if kept.is_empty():
        raise InputError(
            say("No method had enough history on those mornings. Give a later --since, or more days of data.")
        )
    if lost := (rows.height - kept.height) // kept["method"].n_unique():
        notes.append(
            Note(say("District-mornings left out of every score because a method gave no estimate: {n}.", n=lost))
        )
    return kept, notes


def _waiting_errors(rows: pl.DataFrame, weeks: Floats, panel: Panel) -> pl.Series:
    """For each row, the log error of taking the true week that ended 0, 1, 2... days earlier."""
    day = (rows["date"].to_numpy() - panel.dates[0]).astype(int)
    earlier = np.maximum(day[:, None] - np.arange(_LONGEST_WAIT + 1), 0)
    logs = np.log1p(weeks)[earlier, rows["position"].to_numpy()[:, None]]
    return pl.Series(np.abs(logs - logs[:, :1]))


def _summarise(rows: pl.DataFrame, *keys: str) -> pl.DataFrame:
    waits = [
        pl.col("waiting").arr.get(days).fill_nan(None).mean().alias(f"{days}") for days in range(_LONGEST_WAIT + 1)
    ]
    groups = rows.group_by(*keys, maintain_order=True).agg(
        pl.col("log_wis", "wis", "coverage_50", "coverage_95", "bias", "lab_delay").mean(),
        *waits,
        error=(pl.col("q500").log1p() - pl.col("truth").log1p()).abs().mean(),
        estimates=pl.len(),
    )
    curve = groups.select(pl.col(r"^\d+$")).to_numpy()
    gained = groups["lab_delay"].to_numpy() - _equivalent_wait(curve, groups["error"].to_numpy())
    return (
        groups.drop(pl.selectors.matches(r"^\d+$"), "error", "lab_delay")
        .with_columns(days_gained=gained)
        .fill_nan(None)
    )


def _equivalent_wait(curve: Floats, error: Floats) -> Floats:
    """How many days old a complete week may be before it is as wrong as `error`; NaN if it never is."""
    curve = np.fmax.accumulate(curve, axis=1)
    after = (curve < error[:, None] - 1e-6).sum(axis=1)
    rows = np.arange(len(curve))
    low, high = curve[rows, np.maximum(after - 1, 0)], curve[rows, np.minimum(after, _LONGEST_WAIT)]
    between = after - 1 + np.clip((error - low) / np.maximum(high - low, 1e-12), 0, 1)
    return np.where(after > _LONGEST_WAIT, np.nan, np.maximum(between, 0))
