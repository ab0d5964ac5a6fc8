"""Patient risk on Mexico's patients, beside scikit-learn's models; and the odds ratios' coverage on simulated ones.

python benchmarks/patient_risk.py
"""

import subprocess
import sys
import tempfile
import time
import warnings
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, roc_auc_score

from forewarn.patient_risk import RiskSettings, fit_patient_risk, score_patient_risk
from forewarn.planning.risk import logistic
from forewarn.simulation.line_list import FINDINGS, MALE_ODDS, simulate_patients

MEXICO = Path(__file__).resolve().parents[2] / "shared" / "data" / "mexico" / "patients.csv"
TRAIN_UNTIL, TEST_UNTIL = date(2020, 4, 20), date(2020, 4, 30)
TARGET_AUC, TARGET_SECONDS = 0.765, 120


def line(name, auc, brier, predicted, observed):
    print(f"{name:52}{auc:6.3f}{brier:7.3f}{predicted:11.1%}{observed:10.1%}")


def overall(name, validation, model="forest"):
    row = validation.filter(model=model, group="all").select("auc", "brier", "predicted", "observed").row(0)
    line(name, *row)
    return row[0]


def whole_report(folder):
    split = ["--train-until", str(TRAIN_UNTIL), "--test-until", str(TEST_UNTIL)]
    began = time.perf_counter()
    command = [sys.executable, "-m", "forewarn", "risk", "fit", MEXICO, *split, "--out", folder]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began


def peers():
    """As one would first use them: unknown is no, and the settings are the defaults unless named."""
    rows = pl.read_csv(MEXICO, try_parse_dates=True, infer_schema_length=None).filter(
        pl.col("onset_date") <= TEST_UNTIL
    )
    conditions = rows.columns[rows.columns.index("diabetes") :]
    inputs = rows.select("age", pl.col("sex") == "M", *conditions).cast(pl.Float64).fill_null(0).to_numpy()
    severe = ((rows["icu"] == 1) | (rows["died"] == 1)).fill_null(False).to_numpy()
    earlier = (rows["onset_date"] <= TRAIN_UNTIL).to_numpy()
    weighted = {"n_estimators": 200, "class_weight": "balanced", "random_state": 0}
    for name, model in {
        "weighted forest": RandomForestClassifier(**weighted),
        "weighted forest, leaves of 20": RandomForestClassifier(**weighted, min_samples_leaf=20),
        "boosting": HistGradientBoostingClassifier(random_state=0),
        "logistic regression": LogisticRegression(max_iter=1000),
    }.items():
        risks, later = (
            model.fit(inputs[earlier], severe[earlier]).predict_proba(inputs[~earlier])[:, 1],
            severe[~earlier],
        )
        line(
            f"scikit-learn: {name}",
            roc_auc_score(later, risks),
            brier_score_loss(later, risks),
            risks.mean(),
            later.mean(),
        )


def coverage(lists=200, patients=4000):
    ratios = [MALE_ODDS, *(ratio for _, ratio in FINDINGS.values())]
    slopes, held = {0: -0.1, 30: 0.5, 70: 0.1}, 0
    for seed in range(lists):
        rows = simulate_patients(patients, seed, unknown=0)
        matrix = np.column_stack([rows["age"], rows["sex"] == "M", rows[list(FINDINGS)]]).astype(float)
        effects = logistic.select(matrix, rows["icu"].to_numpy() == 1, range(matrix.shape[1])).effects
        truths = [slopes[own.ages[0]] if own.ages else np.log(ratios[own.column - 1]) for own in effects]
        held += all(own.lower <= truth <= own.upper for own, truth in zip(effects, truths, strict=True))
    print(
        f"Every odds ratio's interval held the truth in {held / lists:.0%} of {lists} simulated lists of {patients:,}"
    )


def main():
    warnings.simplefilter("ignore", UserWarning)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        seconds = whole_report(folder)
        began = time.perf_counter()
        scored = score_patient_risk(MEXICO, folder / "risk-model.json")
        print(f"Scoring {scored.height:,} patients: {time.perf_counter() - began:.1f} s")
        validation, curves = (pl.read_csv(folder / f"risk-{table}.csv") for table in ("validation", "curves"))
    print(f"The whole report: {seconds:.0f} s; the target is {TARGET_SECONDS} s, with an AUC of {TARGET_AUC}")
    print(
        "AUC by inputs:", ", ".join(f"{name} {auc:.3f}" for name, auc in dict(curves["inputs", "auc"].rows()).items())
    )
    print(f"{'':52}   AUC  Brier  predicted  observed")
    auc = overall("Forewarn's forest", validation)
    peers()
    overall("Forewarn's logistic model, of intensive care", validation, "logistic")
    earlier = fit_patient_risk(MEXICO, RiskSettings(train_until="2020-04-05", test_until="2020-04-15", resamples=10))
    overall("Forewarn's forest, with both dates 15 days earlier", earlier.validation)
    coverage()
    return int(auc < TARGET_AUC or seconds >= TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
