"""The charts of patient risk."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from forewarn.messages import Message, say
from forewarn.planning.risk.inputs import AGE, FINDINGS, MALE
from forewarn.planning.risk.model import RiskModel
from forewarn.planning.risk.performance import Validation
from forewarn.reports import figures
from forewarn.reports.figures import Figure, Trace

_PERCENT = {"tickformat": ".1~%", "hoverformat": ".1%", "rangemode": "tozero"}
_LONGEST_NAME = 28


def calibrations(model: RiskModel) -> dict[str, Figure]:
    return {"forest": _calibration(model.forest_validation), "logistic": _calibration(model.logistic_validation)}


def _calibration(validation: Validation) -> Figure:
    predicted, observed, lower, upper = np.array(
        [(own.predicted, own.observed, *own.observed_bounds) for own in validation.bins]
    ).T
    top = max(predicted.max(), upper.max())
    errors = {"array": upper - observed, "arrayminus": observed - lower, "symmetric": False, "width": 3}
    return figures.figure(
        [
            figures.line([0, top], [0, top], say("Perfect"), figures.GREY, "dot"),
            figures.dots(predicted, observed, say("Patients of similar risk"), figures.BLUE, error_y=errors),
        ],
        figures.titled(say("Predicted"), **_PERCENT),
        figures.titled(say("Observed"), **_PERCENT),
    )


def curves(points: pl.DataFrame, names: Mapping[str, Message], chance: float) -> Figure:
    traces = [
        figures.styled_line(
            own["recall"].to_numpy(), own["precision"].to_numpy(), names[name], 0 if name == "selected" else at
        )
        for at, ((name,), own) in enumerate(points.group_by("inputs", maintain_order=True), 1)
    ]
    return figures.figure(
        [*traces, figures.line([0, 1], [chance] * 2, say("Chance"), figures.PALE)],
        figures.titled(say("Severe cases found (recall)"), **_PERCENT),
        figures.titled(say("Severe, of those flagged (precision)"), **_PERCENT),
        380,
    )


def _by_name(names: Sequence[str], values: np.ndarray, title: Message, hover: str, **axis: object) -> Figure:
    """`values` are a figure for each name, and its bounds."""
    value, lower, upper = values
    chart = figures.ranked(names, value, lower, upper, title, _LONGEST_NAME)
    chart["data"][0]["hovertemplate"] = f"%{{text}}: %{{x:{hover}}}<extra></extra>"
    chart["layout"]["xaxis"] |= axis
    return chart


def selection(steps: pl.DataFrame, names: Sequence[str]) -> Figure:
    areas = steps["auc"].to_numpy()
    chart = _by_name(names, np.stack([areas] * 3), say("AUC with this and those above"), ".3f", rangemode="normal")
    marker: Trace = {"symbol": ["circle" if kept else "circle-open" for kept in steps["kept"]], "size": 9}
    chart["data"][0] |= {"marker": marker | {"color": figures.BLUE}, "error_x": {"visible": False}}
    return chart


def importance(weights: pl.DataFrame, names: Sequence[str]) -> Figure:
    mean, lower, upper = weights.select("importance", "q050", "q950").to_numpy().T
    values = np.stack([mean, np.minimum(lower, mean), np.maximum(upper, mean)])
    return _by_name(names, values, say("Relative importance"), ".2f")


def odds_ratios(ratios: pl.DataFrame) -> Figure:
    values = ratios.select("odds_ratio", "lower", "upper").to_numpy().T
    ticks = (
        [0.001, 0.01, 0.1, 1, 10, 100, 1000]
        if values.max() > 300 * values.min()
        else [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50]
    )
    chart = _by_name(ratios["term"].to_list(), values, say("Odds ratio"), ".2f", type="log", tickvals=ticks)
    chart["layout"]["shapes"] = [
        {"type": "line", "yref": "paper", "x0": 1, "x1": 1, "y0": 0, "y1": 1, "line": {"width": 1}}
    ]
    return chart


def by_age(model: RiskModel) -> Figure:
    ages = np.arange(model.ages[0], min(model.ages[1], max(90, model.ages[0])) + 1)
    patients = np.zeros((len(ages), FINDINGS + len(model.findings)))
    patients[:, AGE] = ages
    traces = []
    for male, name in enumerate((say("Women"), say("Men")) if MALE in model.logistic.columns else (say("Everyone"),)):
        patients[:, MALE] = male
        traces.append(figures.styled_line(ages, model.logistic.risk(patients), name, male))
    return figures.figure(
        traces, figures.titled(say("Age")), figures.titled(say("Risk"), **_PERCENT), hovermode="x unified"
    )
