"""Which patients a model learns from, which later ones test it, and which are too recent to have an outcome."""

from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from forewarn.messages import InputError, Message, say
from forewarn.planning.risk.model import RiskSettings
from forewarn.tables.ledger import Ledger
from forewarn.tables.patients import Patients

FEWEST_TO_LEARN, FEWEST_TO_TEST = 20, 5  # patients with each outcome
_TRAINING_SHARE = 0.7
_MANY_UNKNOWN = 0.2
_LONGEST_GAP = timedelta(30)


def has_enough(outcome: pl.Series, least: int) -> bool:
    return bool(min((outcome == 1).sum(), (outcome == 0).sum()) >= least)


def split(
    patients: Patients, train_until: date | None, test_until: date | None, settings: RiskSettings
) -> tuple[Patients, Patients]:
    ledger, day = patients.ledger, pl.col("date")
    if train_until and test_until and train_until >= test_until:
        raise InputError(say("--test-until must be later than --train-until, since the test is on later cases."))
    rows = ledger.set_aside(patients.rows, pl.col("age").is_null(), say("no age"), warning=True)
    rows = ledger.set_aside(rows, day.is_null(), say("no date"), warning=True)
    rows = _without_repeats(rows, ledger)
    _require_both(rows, 1, say("The list"), say("Check the outcome's column, and any --where."))
    resolved = _last_day(rows["date"]) - timedelta(settings.resolve_days)
    if test_until and test_until > resolved:
        late = say("cases after {day} may yet turn severe, so the test may see too few severe ones.", day=resolved)
        ledger.assume(late, warning=True)
    last = test_until or resolved
    reason = (
        say("after the test period")
        if test_until
        else say("after {day}, too recent for the outcome to be known", day=last)
    )
    rows = ledger.set_aside(rows, day > last, reason)
    unknown = rows["severe"].is_null()
    if unknown.sum() > _MANY_UNKNOWN * rows.height:
        many = say(
            "{share:.0%} of the outcomes are unknown, so the risks may be far too high. "
            "If an empty cell means no, write that.",
            share=unknown.mean(),
        )
        ledger.assume(many, warning=True)
    rows = ledger.set_aside(rows, pl.lit(unknown), say("outcome unknown"), warning=True)
    _require_both(
        rows, FEWEST_TO_LEARN, say("The list up to {day}", day=last), say("Add more patients, or lower --resolve-days.")
    )
    cut = train_until or _default_cut(rows["date"])
    earlier, later = rows.filter(day <= cut), rows.filter(day > cut)
    advice = say("Add more patients, or change --train-until.")
    _require_both(earlier, FEWEST_TO_LEARN, say("The training period, up to {day},", day=cut), advice)
    _require_both(later, FEWEST_TO_TEST, say("The test period, after {day},", day=cut), advice)
    return replace(patients, rows=earlier), replace(patients, rows=later)


def _without_repeats(rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """Without an ID, equal rows are just similar patients."""
    if "id" not in rows.columns:
        return rows
    known = pl.col("id").is_not_null()
    rows = ledger.set_aside(rows, known & ~pl.struct(pl.exclude("row")).is_first_distinct(), say("listed twice"), True)
    if twice := rows.filter(known & ~pl.col("id").is_first_distinct()).height:
        ledger.assume(
            say("some rows ({n}) repeat an ID with other details. Each was counted as a patient.", n=twice), True
        )
    return rows


def _last_day(days: pl.Series) -> date:
    """A few dates far beyond the rest are slips, and must not make recent cases look resolved."""
    ordered = days.sort()
    last: date = ordered[int(0.98 * (len(ordered) - 1))]
    for day in ordered.filter(ordered > last).unique(maintain_order=True):
        if day - last > _LONGEST_GAP:
            break
        last = day
    return last


def _default_cut(days: pl.Series) -> date:
    ordered = days.sort()
    cut: date = min(ordered[int(_TRAINING_SHARE * len(ordered))], ordered[-1] - timedelta(1))
    return cut


def _require_both(rows: pl.DataFrame, least: int, what: Message, advice: Message) -> None:
    if not has_enough(rows["severe"], least):
        raise InputError(
            say(
                "{what} has {severe} severe cases and {others} others. A model needs both outcomes: "
                "at least {least} of each. {advice}",
                what=what,
                severe=(rows["severe"] == 1).sum(),
                others=(rows["severe"] == 0).sum(),
                least=max(least, FEWEST_TO_LEARN) if least == 1 else least,
                advice=advice,
            )
        )
