"""Simulated patients whose true risks are known."""

from datetime import date

import numpy as np
import polars as pl
from scipy import special

# How common each finding is at 50, and its odds ratio for intensive care.
FINDINGS = {
    "diabetes": (0.14, 2.0),
    "obesity": (0.2, 2.5),
    "asthma": (0.07, 1.0),
    "transplant": (0.006, 3.0),
    "dyspnoea": (0.25, 3.0),
    "headache": (0.4, 1.0),
}
MALE_ODDS = 1.5
_DAYS = 120


def simulate_patients(count: int, seed: int = 0, unknown: float = 0.02) -> pl.DataFrame:
    """Findings are 1, 0 or null. `true_icu` and `true_severe` are the risks from which the outcomes were drawn."""
    rng = np.random.default_rng(seed)
    age, male = np.clip(rng.normal(47, 20, count), 0, 99).astype(np.int64), rng.random(count) < 0.5
    odds = -3.6 - 0.01 * age + 0.06 * (np.clip(age, 30, 90) - 30) - 0.04 * (np.clip(age, 70, 90) - 70)
    odds += np.log(MALE_ODDS) * male
    findings = {}
    for name, (share, ratio) in FINDINGS.items():
        has = rng.random(count) < share * (age / 50 if name == "diabetes" else 1)
        odds += np.log(ratio) * has
        findings[name] = pl.Series(has.astype(np.int64)).set(pl.Series(rng.random(count) < unknown), None)
    icu_risk, death_risk = special.expit(odds), special.expit(-8 + 0.08 * age)
    icu = rng.random(count) < icu_risk
    return pl.DataFrame(
        {
            "date": np.datetime64(date(2020, 3, 15)) + np.sort(rng.integers(_DAYS, size=count)),
            "age": age,
            "sex": np.where(male, "M", "F"),
            **findings,
            "icu": icu.astype(np.int64),
            "died": (rng.random(count) < np.where(icu, 0.35, death_risk)).astype(np.int64),
            "true_icu": icu_risk,
            "true_severe": 1 - (1 - icu_risk) * (1 - death_risk),
        }
    )
