"""The pages of patient risk: how the models were made and how they did, and new patients' scores."""

from typing import Any

import numpy as np
import polars as pl

from forewarn.messages import Language, Message, Note, say, say_count, show
from forewarn.patient_risk.fitted import RiskFit
from forewarn.patient_risk.scored import JUDGEMENT, Scored
from forewarn.planning.risk.model import RiskModel
from forewarn.reports import risk_charts
from forewarn.reports.pages import render_page

_PATIENTS_SHOWN = 500
_GROUPS = {"all": say("Everyone"), "female": say("Women"), "male": say("Men")}
_OUTCOMES = {"severe": say("Severe illness"), "icu": say("Intensive care")}
_VARIABLES = {"age": say("Age"), "sex": say("Sex")}
_INPUTS = {
    "age": say("Age alone"),
    "sex": say("+ sex"),
    "condition": say("+ conditions"),
    "symptom": say("+ symptoms"),
    "selected": say("Selected: the model"),
}


def _effect_name(effect: dict[str, Any]) -> Message | str:
    if effect["from_age"] is None:
        return say("Male, at age 50") if effect["variable"] == "sex" else str(effect["variable"])
    ages = {"first": effect["from_age"], "last": effect["to_age"]}
    if effect["sex"] is None:
        return say("+10 years, {first}–{last}", **ages)
    return say("{sex}: +10 years, {first}–{last}", sex=_GROUPS[effect["sex"]], **ages)


def fit_headline(model: RiskModel) -> Message:
    overall = model.forest_validation.groups[0]
    if overall.auc is None or (overall.auc_lower or 0) <= 0.5:
        return say("On later patients the model did no better than chance: do not use it.")
    return say(
        "Of two later patients, one who became severely ill and one who did not, the model gave the first the higher "
        "risk {auc:.0%} of the time.",
        auc=overall.auc,
    )


def model_warnings(model: RiskModel) -> list[Note]:
    messages = []
    second = model.logistic_outcome
    for outcome, validation in {second: model.logistic_validation, "severe": model.forest_validation}.items():
        overall = validation.groups[0]
        if (overall.auc_lower or 0) <= 0.5:
            messages.append(
                say(
                    "{outcome}: these risks did not rank later patients better than chance.", outcome=_OUTCOMES[outcome]
                )
            )
        elif overall.is_miscalibrated:
            messages.append(
                say(
                    "{outcome}: the model expected {predicted:.1%} of the later patients, and it was {observed:.1%}. "
                    "Trust the order of the risks more than their size.",
                    outcome=_OUTCOMES[outcome],
                    predicted=overall.predicted,
                    observed=overall.observed,
                )
            )
    return [Note(message, warning=True) for message in reversed(messages)]


def _shared(model: RiskModel, simulated: bool) -> dict[str, object]:
    return {
        "as_of": None,
        "simulated": simulated,
        "model": model,
        "judgement": JUDGEMENT,
        "warnings": model_warnings(model),
        "group_names": _GROUPS,
        "second": _OUTCOMES[model.logistic_outcome],
    }


def fit_page(found: RiskFit, language: Language, simulated: bool) -> bytes:
    def named(names: pl.Series, known: dict[str, Message]) -> list[str]:
        return [known[name].render(language) if name in known else name for name in names]

    model, ratios = found._model, found.odds_ratios
    terms = [show(_effect_name(effect), language) for effect in ratios.to_dicts()]
    ratios = ratios.with_columns(term=pl.Series(terms, dtype=pl.String))
    charts = risk_charts.calibrations(model) | {
        "curves": risk_charts.curves(found.curves, _INPUTS, model.forest_validation.groups[0].observed),
        "selection": risk_charts.selection(found.selection, named(found.selection["variable"], _VARIABLES)),
        "importance": risk_charts.importance(found.importance, named(found.importance["variable"], _VARIABLES)),
        "ages": risk_charts.by_age(model),
    }
    if ratios.height:
        charts["odds"] = risk_charts.odds_ratios(ratios)
    half = found.curves.filter(pl.col("inputs") == "selected", pl.col("recall") >= 0.5).row(0, named=True)
    return render_page(
        "risk.html",
        language,
        {"charts": charts},
        headline=fit_headline(model),
        half=half,
        inputs=[
            row | {"name": _INPUTS[row["inputs"]]}
            for row in found.curves.unique("inputs", maintain_order=True).to_dicts()
        ],
        ratios=ratios.to_dicts(),
        findings=found.findings.to_dicts(),
        notes=found.notes,
        **_shared(model, simulated),
    )


def scores_page(found: Scored, language: Language, simulated: bool) -> bytes:
    ranked = found.patients.sort("severe_risk", descending=True, maintain_order=True)  # those without a risk first
    risks, usual = ranked["severe_risk"].drop_nulls().to_numpy(), found.model.forest_validation.groups[0].predicted
    high = min(2 * usual, (1 + usual) / 2)
    headline = say_count(
        "{n} patient of {total} has a risk of severe illness of {high:.0%} or more.",
        "{n} patients of {total} have a risk of severe illness of {high:.0%} or more.",
        int(np.sum(risks >= round(high, 2))),
        total=len(risks),
        high=round(high, 2),
    )
    return render_page(
        "risk_scores.html",
        language,
        {"charts": risk_charts.calibrations(found.model)},
        headline=headline if len(risks) else say("No patient could be scored, since none has an age."),
        usual=usual,
        patients=ranked.head(_PATIENTS_SHOWN).to_dicts(),
        more=ranked.height > _PATIENTS_SHOWN,
        notes=found.notes,
        **_shared(found.model, simulated),
    )
