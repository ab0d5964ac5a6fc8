"""The public functions of patient risk. Their results support a clinician's judgement and do not replace it."""

import os

import polars as pl

from forewarn.arguments import as_language, warn_of
from forewarn.messages import Language
from forewarn.patient_risk.fitted import RiskFit, fit_of
from forewarn.patient_risk.scored import scores_of
from forewarn.planning.risk.model import RiskSettings
from forewarn.tables.options import TableOptions
from forewarn.tables.saved_risk import read_risk_model
from forewarn.tables.sources import Source

__all__ = ["RiskFit", "RiskSettings", "fit_patient_risk", "score_patient_risk"]


def fit_patient_risk(
    patients: Source,
    settings: RiskSettings | None = None,
    *,
    options: TableOptions | None = None,
    lang: Language = "en",
) -> RiskFit:
    """Learn the risks of severe illness and of intensive care from a line list, and test them on its later cases."""
    language = as_language(lang)
    found = fit_of(patients, settings or RiskSettings(), options)
    warn_of(found.notes, language)
    return found


def score_patient_risk(
    patients: Source,
    model: RiskFit | str | os.PathLike[str],
    *,
    female: str | None = None,
    options: TableOptions | None = None,
    lang: Language = "en",
) -> pl.DataFrame:
    """Each new patient's risks, in the order given. `model` is a fit, or the path of a saved one."""
    fitted = model._model if isinstance(model, RiskFit) else read_risk_model(model)
    found = scores_of(patients, fitted, female, options, as_language(lang))
    warn_of(found.notes, lang)
    return found.patients
