"""A line list to validated models, and the tables that describe them."""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Literal

import numpy as np
import polars as pl

from forewarn import extras
from forewarn.arguments import as_date
from forewarn.messages import Note, say
from forewarn.panel import Floats
from forewarn.patient_risk.periods import FEWEST_TO_LEARN, FEWEST_TO_TEST, has_enough, split
from forewarn.planning.risk import performance
from forewarn.planning.risk.inputs import FINDINGS, with_chances
from forewarn.planning.risk.logistic import Selected
from forewarn.planning.risk.model import RiskModel, RiskSettings
from forewarn.tables.options import TableOptions
from forewarn.tables.output import write_files
from forewarn.tables.patients import Patients, read_past_patients
from forewarn.tables.saved_risk import risk_model_bytes
from forewarn.tables.sources import Source

_RARE_PATIENTS, _RARE_EVENTS = 50, 5
_TOO_GOOD = 0.9  # a single finding's AUC
_CURVE_POINTS = 50


@dataclass(frozen=True)
class RiskFit:
    """The validated models and their tables. `save` writes the file that scoring reads."""

    validation: pl.DataFrame
    calibration: pl.DataFrame
    curves: pl.DataFrame
    selection: pl.DataFrame
    odds_ratios: pl.DataFrame
    importance: pl.DataFrame
    findings: pl.DataFrame
    notes: list[Note]
    _model: RiskModel

    def save(self, path: str | os.PathLike[str]) -> None:
        write_files(Path(path).parent, {Path(path).name: risk_model_bytes(self._model)})

    def __repr__(self) -> str:
        return f"RiskFit(auc={self.validation['auc'][0]:.3f})"


def fit_of(
    source: Source,
    settings: RiskSettings,
    options: TableOptions | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> RiskFit:
    extras.require("planning")
    train_until, test_until = as_date(settings.train_until), as_date(settings.test_until)
    earlier, later = split(read_past_patients(source, settings, options), train_until, test_until, settings)
    from forewarn.planning.risk.learning import learn

    ledger, names = earlier.ledger, ["age", "sex", *(finding.name for finding in earlier.findings)]
    second = _logistic_outcome(earlier, later)
    outcomes = (earlier.rows[name].to_numpy() for name in ("severe", second))
    learnt = learn(earlier.matrix, next(outcomes), next(outcomes), earlier.findings, settings, progress)
    findings = _findings(earlier, second)
    if redundant := [names[column] for column in learnt.logistic.redundant]:
        ledger.assume(
            say("these columns repeat others, and are not in the logistic model: {names}.", names=redundant), True
        )
    patients, severe, known = (
        later.matrix,
        later.rows["severe"].to_numpy() == 1,
        later.rows[second].is_not_null().to_numpy(),
    )
    chances = with_chances(patients, learnt.shares)
    risks, second_risks = learnt.forest.risk(chances), learnt.logistic.model.risk(chances)
    ages = earlier.rows["age"].to_numpy()
    model = RiskModel(
        findings=earlier.findings,
        rare=tuple(findings.filter("rare")["finding"]),
        female=earlier.female,
        ages=(float(ages.min()), float(ages.max())),
        trained=_span(earlier),
        tested=_span(later),
        shares=learnt.shares,
        forest=learnt.forest,
        logistic=learnt.logistic.model,
        logistic_outcome=second,
        forest_validation=performance.validate(patients, risks, severe),
        logistic_validation=performance.validate(
            patients[known], second_risks[known], later.rows[second].to_numpy()[known] == 1
        ),
    )
    scores = {name: forest.risk(chances) for name, forest in learnt.by_group.items()} | {"selected": risks}
    ranked = [(names[column], auc, at < learnt.kept) for at, (column, auc) in enumerate(learnt.selection)]
    weights = [(names[column], *values.tolist()) for column, values in learnt.importance.items()]
    return RiskFit(
        validation=_results(model, "groups"),
        calibration=_results(model, "bins").select(
            "model",
            "outcome",
            pl.col("group").cast(int).alias("bin"),
            "patients",
            "events",
            "predicted",
            "^observed.*$",
        ),
        curves=pl.concat(_curve(name, own, severe) for name, own in scores.items()),
        selection=pl.DataFrame(ranked, ["variable", "auc", "kept"], orient="row"),
        odds_ratios=_odds_ratios(learnt.logistic, names),
        importance=pl.DataFrame(weights, ["variable", "importance", "q050", "q950"], orient="row").sort(
            "importance", descending=True, maintain_order=True
        ),
        findings=findings,
        notes=ledger.notes,
        _model=model,
    )


def _span(patients: Patients) -> tuple[date, date]:
    first, last = patients.rows["date"].sort()[[0, -1]]
    return first, last


def _logistic_outcome(earlier: Patients, later: Patients) -> Literal["icu", "severe"]:
    if has_enough(earlier.rows["icu"], FEWEST_TO_LEARN) and has_enough(later.rows["icu"], FEWEST_TO_TEST):
        return "icu"
    earlier.ledger.assume(
        say("too few patients are known to have had intensive care, so the logistic model is of severe illness.")
    )
    return "severe"


def _findings(patients: Patients, second: str) -> pl.DataFrame:
    """How often each finding was seen in training, and whether that is enough to learn from."""
    severe, other = (patients.rows[name].to_numpy() for name in ("severe", second))
    rows, telling = [], []
    for finding, values in zip(patients.findings, patients.matrix[:, FINDINGS:].T, strict=True):
        has, lacks = values == 1, values == 0
        cells = [
            ((side & (outcome == value)).sum())
            for outcome in (severe, other)
            for side in (has, lacks)
            for value in (1, 0)
        ]
        rare = has.sum() < _RARE_PATIENTS or min(cells[0], cells[4]) < _RARE_EVENTS
        separates = has.any() and lacks.any() and min(cells) == 0
        counts = int(has.sum()), int(cells[0]), int(np.isnan(values).sum())
        rows.append((finding.name, finding.group, *counts, bool(rare), bool(separates)))
        if abs(performance.area(np.nan_to_num(values, nan=0.5), severe == 1)[0] - 0.5) > _TOO_GOOD - 0.5:
            telling.append(finding.name)
    if telling:
        message = say(
            "these columns almost give the outcome away: {names}. "
            "If they are filled in afterwards, leave them out with --ignore.",
            names=telling,
        )
        patients.ledger.assume(message, warning=True)
    counted = dict.fromkeys(("patients", "severe", "unknown"), pl.Int64)
    schema = {"finding": pl.String, "group": pl.String, **counted, "rare": pl.Boolean, "separates": pl.Boolean}
    frame = pl.DataFrame(rows, schema, orient="row")
    if separating := frame.filter("separates")["finding"].to_list():
        message = say(
            "all the patients with, or all without, these findings had the same outcome (separation), "
            "so their odds ratios are only rough: {names}.",
            names=separating,
        )
        patients.ledger.assume(message, warning=True)
    return frame


def _results(model: RiskModel, part: str) -> pl.DataFrame:
    both = (
        ("forest", "severe", model.forest_validation),
        ("logistic", model.logistic_outcome, model.logistic_validation),
    )
    rows = [
        {"model": name, "outcome": outcome, **asdict(result), "observed": result.observed}
        | dict(zip(("observed_lower", "observed_upper"), result.observed_bounds, strict=True))
        for name, outcome, validation in both
        for result in getattr(validation, part)
    ]
    return pl.DataFrame(
        rows, schema_overrides=dict.fromkeys(("auc", "auc_lower", "auc_upper", "average_precision"), pl.Float64)
    )


def _curve(name: str, scores: Floats, severe: np.ndarray) -> pl.DataFrame:
    precision, recall = performance.precision_and_recall(scores, severe)
    shown = np.unique(np.searchsorted(recall, np.arange(1, _CURVE_POINTS + 1) / _CURVE_POINTS))
    return pl.DataFrame(
        {
            "inputs": name,
            "auc": performance.area(scores, severe)[0],
            "average_precision": performance.average_precision(scores, severe),
            "recall": recall[shown],
            "precision": precision[shown],
        }
    )


def _odds_ratios(selected: Selected, names: list[str]) -> pl.DataFrame:
    rows = [
        (names[own.column], own.sex, *(own.ages or (None, None)), own.estimate, own.lower, own.upper)
        for own in selected.effects
    ]
    ratios = dict.fromkeys(("odds_ratio", "lower", "upper"), pl.Float64)
    schema = {"variable": pl.String, "sex": pl.String, "from_age": pl.Int64, "to_age": pl.Int64, **ratios}
    return pl.DataFrame(rows, schema, orient="row").with_columns(pl.col(*ratios).clip(-700, 700).exp())
