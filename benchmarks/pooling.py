"""Pooled testing: the care home's speed and its likeness to the paper's tables, and the estimates' coverage.

python benchmarks/pooling.py
"""

import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from forewarn.planning.care_home.outbreaks import Policy, simulate
from forewarn.planning.pooling.history import fit_rounds
from forewarn.pooled_testing import CareHomeSettings, simulate_care_home
from tests.planning.one_home import run_once

TARGET_SECONDS = 10
DAYS = (10, 30, 50)
# Prevalence, correlation and best pool size on those days, from Tables 2 and 3 of Basso and others.
PAPER = {
    ("start", 0.05): ((0.00, 0.01, 25), (0.01, 0.08, 13), (0.04, 0.23, 11)),
    ("start", 0.1): ((0.00, 0.01, 24), (0.04, 0.30, 15), (0.11, 0.54, 15)),
    ("start", 0.2): ((0.00, 0.02, 31), (0.07, 0.57, 24), (0.14, 0.63, 18)),
    ("symptoms", 0.05): ((0.06, 0.03, 5), (0.13, 0.27, 6), (0.14, 0.30, 7)),
    ("symptoms", 0.1): ((0.12, 0.08, 4), (0.41, 0.38, 8), (0.27, 0.27, 5)),
    ("symptoms", 0.2): ((0.23, 0.18, 4), (0.69, 0.28, 1), (0.13, 0.20, 5)),
}


def timed(label, work, scale=1):
    began, used = time.perf_counter(), time.process_time()
    result = work()
    wall, processor = scale * (time.perf_counter() - began), scale * (time.process_time() - used)
    print(f"{label:66}{wall:7.2f} s ({processor:.2f} s of processor)")
    return result, wall


def speed():
    home = CareHomeSettings()
    print(f"10,000 runs of 50 people over 50 days; the target is {TARGET_SECONDS} s")
    timed(
        "Baseline: contact by contact in Python, scaled from 300 runs",
        lambda: [run_once(home, seed) for seed in range(300)],
        home.runs / 300,
    )
    _, seconds = timed("Without testing", lambda: simulate(home, 50))
    timed("With daily pools", lambda: simulate(home, 50, Policy(1, 25)))
    study, _ = timed("The whole study: both tables by day, and 8 policies", simulate_care_home)
    print("\nevery  pool size   tests  infections  prevented")
    for row in study.testing.to_dicts():
        print(
            f"{row['every'] or '':5}{row['pool_size'] or '':11}{row['tests']:8.0f}"
            f"{row['infections']:12.1f}{row['prevented']:11.1f}"
        )
    return seconds


def tables():
    print(f"\nPrevalence, correlation, best size on days {DAYS}; the paper's in brackets")
    days = {own: simulate_care_home(CareHomeSettings(contact=own, every=())).days for own in (0.05, 0.1, 0.2)}
    for (start, contact), printed in PAPER.items():
        cells = []
        for day, (prevalence, correlation, size) in zip(DAYS, printed, strict=True):
            own = days[contact].filter(counted_from=start, day=day).row(0, named=True)
            cells.append(
                f"{own['prevalence']:.2f}, {own['correlation']:.2f}, {own['pool_size']} "
                f"({prevalence:.2f}, {correlation:.2f}, {size})"
            )
        print(f"{start:9}{contact:4.0%} | " + " | ".join(cells))


def coverage(histories=200, prevalence=0.05, correlation=0.2):
    print(f"\n95% intervals that held a prevalence of {prevalence} and a correlation of {correlation}")
    rng, scale = np.random.default_rng(0), 1 / correlation - 1
    for rounds in (10, 80):
        held = []
        while len(held) < histories:
            tested = rng.integers(20, 80, rounds)
            positive = rng.binomial(tested, rng.beta(prevalence * scale, (1 - prevalence) * scale, rounds))
            if positive.any():
                found = fit_rounds(tested, positive)
                pairs = (found.prevalence, prevalence), (found.correlation, correlation)
                held.append([lower <= truth <= upper for (_, lower, upper), truth in pairs])
        print(
            "{} rounds: {:.0%} and {:.0%} of {} simulated histories".format(rounds, *np.mean(held, axis=0), histories)
        )


if __name__ == "__main__":
    seconds = speed()
    tables()
    coverage()
    sys.exit(int(seconds >= TARGET_SECONDS))
