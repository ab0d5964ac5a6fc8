"""New patients' risks by a saved model, each with the reasons to doubt it."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from forewarn.messages import Language, Note, join, say
from forewarn.planning.risk.inputs import AGE, FINDINGS
from forewarn.planning.risk.model import RiskModel
from forewarn.tables.options import TableOptions
from forewarn.tables.patient_columns import WHO
from forewarn.tables.patients import read_new_patients
from forewarn.tables.sources import Source

JUDGEMENT = say(
    "This supports a clinician's judgement and does not replace it. A low risk is no reason to withhold care."
)


@dataclass(frozen=True)
class Scored:
    model: RiskModel
    patients: pl.DataFrame  # in the file's order
    notes: list[Note]


def scores_of(
    source: Source, model: RiskModel, female: str | None, options: TableOptions | None, language: Language
) -> Scored:
    patients = read_new_patients(source, model, female, options)
    rows, matrix, ledger = patients.rows, patients.matrix, patients.ledger
    aged = ~np.isnan(matrix[:, AGE])
    risks = np.full((2, rows.height), np.nan)
    if aged.any():
        risks[:, aged] = model.risks(matrix[aged])
    if not aged.all():
        ledger.assume(say("some patients ({n}) have no age, and so no risk.", n=int((~aged).sum())), warning=True)
    sex = pl.col("male").replace_strict({0.0: "F", 1.0: "M"}, default=None, return_dtype=pl.String)
    unread = say("Not understood, and not counted in the risk:").render(language)
    strange = pl.when(pl.col("strange") != "").then(pl.lit(unread + " ") + pl.col("strange") + ".")
    cautions = [strange, _cautions(matrix, model, language)]
    scored = rows.select(
        "row",
        *(name for name in WHO if name in rows.columns),
        pl.col("age").cast(pl.Int64),
        sex=sex,
        severe_risk=pl.Series(risks[0]).fill_nan(None),
        icu_risk=pl.Series(risks[1]).fill_nan(None) if model.logistic_outcome == "icu" else pl.lit(None, pl.Float64),
        caution=pl.concat_str(cautions, separator=" ", ignore_nulls=True).replace("", None),
    )
    return Scored(model, scored, ledger.notes)


def _cautions(matrix: np.ndarray, model: RiskModel, language: Language) -> pl.Series:
    names = np.array([say("age"), say("sex"), *(finding.name for finding in model.findings)], object)
    used = np.isin(np.arange(len(names)), list(model.columns))
    rare = np.array([False] * FINDINGS + [finding.name in model.rare for finding in model.findings])
    outside = (matrix[:, AGE] < model.ages[0]) | (matrix[:, AGE] > model.ages[1])
    doubts, which = np.unique(
        np.column_stack([np.isnan(matrix) & used, (matrix == 1) & rare, outside]), axis=0, return_inverse=True
    )
    texts = []
    for doubt in doubts:
        unknown, seldom = (list(names[part]) for part in np.split(doubt[:-1], 2))
        parts = [say("Unknown: {names}.", names=unknown)] * bool(unknown)
        parts += [say("Too rare for the model to have learnt its risk: {names}.", names=seldom)] * bool(seldom)
        parts += [say("The model saw no patient of this age.")] * bool(doubt[-1])
        texts.append(join(*parts).render(language) or None)
    return pl.Series(texts, dtype=pl.String).gather(which)
