import itertools
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forewarn.messages import InputError
from forewarn.planning.pooling.best import PoolSettings, plan
from forewarn.planning.pooling.formulas import Screening, outlook, with_a_last_pool
from forewarn.pooled_testing import plan_pools


def record(people, prevalence, **settings):
    return plan(people, prevalence, PoolSettings(**settings)).record()


def test_all_of_table_1(shared):
    text = (shared / "papers" / "pooled-testing.txt").read_text("utf-8").split("Tabla 1:")[1].split("5. Caso")[0]
    rows = [re.findall(r"[\d,]+", line) for line in text.splitlines() if line.startswith("0,")]
    assert len(rows) == 36
    differing = []
    for at, (prevalence, *printed) in enumerate(rows):
        computed = []
        for sensitivity in (1, 0.7):
            own = record(100, float(prevalence.replace(",", ".")), correlation=at // 9 * 0.2, sensitivity=sensitivity)
            computed += [own["pool_size"], own["expected_tests"]]
            computed += [100 * own["saving"], 100 * own["saving_from_correlation"]]
        computed += [own["false_negatives"], own["false_negatives_sd"]]
        differing += [
            (at, round(own, 2), text)
            for own, text in zip(computed, printed, strict=True)
            if abs(own - int(text)) > 0.5001
        ]
    assert differing == [(26, 17.48, "18")]  # rounded twice in the paper


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--prevalence 0.01", (11, 19.6, 0, 0)),
        ("--prevalence 1% --correlation 0,2", (31, 12.0, 0, 0)),
        ("--prevalence 0.05 --correlation 0.4 --sensitivity 0.7", (25, 19.2, 2.55, 7.5)),
        ("--prevalence 0.3 --sensitivity 0.7", (100, 71.0, 15.3, 10.2)),
        ("--prevalence 0.6 --sensitivity 0.9 --max-pool-size 5", (1, 100, 6, (100 * 0.06 * 0.94) ** 0.5)),
    ],
)
def test_the_fixed_command_needs_no_extra(cli, monkeypatch, flags, expected):
    monkeypatch.setattr("forewarn.extras.has", lambda extra: False)
    (found,) = cli("pool", "--people", 100, *flags.split(), "--format", "json").records
    names = ("pool_size", "expected_tests", "false_negatives", "false_negatives_sd")
    assert [found[name] for name in names] == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(("people", "size", "correlation"), [(23, 5, 0.3), (21, 10, 0.1), (12, 1, 0.5), (20, 4, 0)])
def test_formulas_against_a_simulated_laboratory(people, size, correlation):
    rng, runs, screening = np.random.default_rng(size), 250_000, Screening(0.15, correlation, 0.75, 0.9)
    scale = 1 / correlation - 1 if correlation else 1e9
    infected = rng.random((runs, people)) < rng.beta(0.15 * scale, 0.85 * scale, (runs, 1))

    def tested(truth):
        return rng.random(truth.shape) < np.where(truth, 0.75, 0.1)

    tests, called = np.zeros(runs), tested(infected)
    for first in range(0, people, size):
        members = infected[:, first : first + size]
        tests += 1
        if members.shape[1] > 1:
            positive = tested(members.any(axis=1))
            tests += positive * members.shape[1]
            called[:, first : first + size] &= positive[:, None]
    missed = (infected & ~called).sum(axis=1)
    simulated = [tests.mean(), missed.mean(), missed.std(), (called & ~infected).sum(axis=1).mean()]
    computed = [values[0] for values in vars(with_a_last_pool(people, np.array([size]), screening)).values()]
    assert computed == pytest.approx(simulated, rel=0.02)


def test_a_last_pool_by_hand():
    found = record(100, 0.01)
    assert (found["full_pools"], found["last_pool"]) == (9, 1)
    assert found["exact_tests"] == pytest.approx(9 * (1 + 11 * (1 - 0.99**11)) + 1)
    assert record(100, 0.01, exact=True)["pool_size"] == 10


@given(st.integers(1, 60), st.floats(0, 1), st.floats(0, 0.99), st.floats(0.5, 1), st.integers(1, 70))
def test_no_allowed_size_is_cheaper(people, prevalence, correlation, sensitivity, largest):
    settings = PoolSettings(correlation=correlation, sensitivity=sensitivity, max_pool_size=largest, exact=True)
    found = plan(people, prevalence, settings)
    assert found.size <= min(largest, people)
    for size in range(1, min(largest, people) + 1):
        listed = np.array([[len(range(people)[at : at + size])] for at in range(0, people, size)])
        assert found.tests(found.size) <= outlook(listed, np.ones(listed.shape), found.screening).tests[0] + 1e-9


def test_the_cap_trades_tests_for_safety():
    settings = PoolSettings(sensitivity=0.7, max_sd=4)
    capped = plan(100, 0.3, settings)
    assert (capped.size, capped.best_without_limits) == (4, 100)
    assert capped.record()["false_negatives_sd"] <= 4
    with pytest.raises(InputError, match=r"Raise the cap to 2\.87"):
        plan(100, 0.3, replace(settings, max_sd=1))
    assert plan(100, 0.3, replace(settings, max_sd=2.87)).size == 1


def test_only_the_papers_three_bets_are_called_bets():
    grid = itertools.product((0.0001, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4), (0, 0.2, 0.4, 0.6), (1, 0.7))
    bets = [(p, rho, s) for p, rho, s in grid if record(100, p, correlation=rho, sensitivity=s)["bet"]]
    assert bets == [(0.3, 0, 0.7), (0.4, 0, 0.7), (0.4, 0.2, 0.7)]
    with pytest.warns(UserWarning, match="bet on a false negative.*Use pools of 3"):
        assert plan_pools(100, 0.3, PoolSettings(sensitivity=0.7))["pool_size"].item() == 100


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--people 100", "--prevalence"),
        ("--people 100 --prevalence 5", "write 0.05 or 5%"),
        ("--people 100 --prevalence nan", "The prevalence must"),
        ("--people 0 --prevalence 0.1", "number of people"),
        ("--people 10.5 --prevalence 0.1", "number of people"),
        ("--people 9 --prevalence 0.1 --correlation -0.1", "The correlation must"),
        ("--people 9 --prevalence 0.1 --correlation 1", "below 1"),
        ("--people 9 --prevalence 0.1 --sensitivity 0", "no better than chance"),
        ("--people 9 --prevalence 0.1 --pool-size 8 --max-pool-size 5", "from 1 to 5"),
        ("--people 9 --prevalence 2 --lang es", "La prevalencia"),
    ],
)
def test_impossible_numbers(cli, flags, said):
    outcome = cli("pool", *flags.split())
    assert (outcome.status, outcome.out) == (2, "") and said in outcome.err


def test_the_page_opens_with_the_answer(cli, tmp_path):
    assert cli("pool", "--people", "1.000", "--prevalence", "1%", "--out", "o", "--lang", "es").status == 0
    page = (tmp_path / "o" / "pool.html").read_text("utf-8")
    assert "<h1>Use grupos de 11: unas 195,6 pruebas en vez de 1.000.</h1>" in page
