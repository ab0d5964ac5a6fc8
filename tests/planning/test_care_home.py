import shlex
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forewarn.planning.care_home.outbreaks import Policy, simulate
from forewarn.pooled_testing import CareHomeSettings, simulate_care_home
from tests.planning.one_home import run_once


@pytest.mark.parametrize("policy", [None, Policy(4, 5)])
def test_against_a_home_simulated_contact_by_contact(policy):
    home = CareHomeSettings(
        residents=8, staff=6, contact=0.5, outside=0.03, days=24, runs=6000, sensitivity=0.8, specificity=0.97
    )
    slow = np.array([run_once(home, seed, *vars(policy).values() if policy else ()) for seed in range(700)])
    quick = simulate(home, home.days, policy)
    difference = np.abs(slow.mean(axis=0) - [quick.infections.mean(), quick.tests.mean()])
    assert (difference <= 3.5 * slow.std(axis=0) / np.sqrt(len(slow))).all()


def test_without_contact_only_staff_are_infected_from_outside():
    home = CareHomeSettings(contact=0, outside=0.01, runs=2000)
    assert simulate(home, 30).infections.mean() == pytest.approx(22 * (1 - 0.99**30), rel=0.03)


def test_a_clean_home_uses_one_test_a_pool():
    home = CareHomeSettings(outside=0, runs=100)
    assert {*simulate(home, 21, Policy(7, 8)).tests} == {3 * 7}
    assert {*simulate(home, 21, Policy(7, 1)).tests} == {3 * 50}


def test_a_result_that_comes_too_late_changes_no_run():
    home = CareHomeSettings(outside=0.02, result_days=30, runs=200)
    assert (simulate(home, 25, Policy(2, 1)).infections == simulate(home, 25).infections).all()


def test_the_shape_of_tables_2_and_3():
    days = simulate_care_home(CareHomeSettings(every=(), runs=1500)).days
    start, symptoms = (days.filter(counted_from=name) for name in ("start", "symptoms"))
    tens = start.gather_every(10, 9)
    assert tens["prevalence"].is_sorted() and tens["size_ignoring_correlation"].is_sorted(descending=True)
    assert (tens["pool_size"] >= tens["size_ignoring_correlation"]).all() and tens["correlation"][-1] > 0.3
    # The middle columns of Table 3, for days 10, 20 ... 50.
    assert symptoms["prevalence"].gather_every(10, 9).to_list() == pytest.approx(
        [0.12, 0.3, 0.41, 0.39, 0.27], abs=0.05
    )
    assert start["saving_from_correlation"].max() > symptoms["saving_from_correlation"].max()


def test_more_frequent_testing_costs_and_prevents_more(cli, tmp_path):
    rows = cli(
        *shlex.split("pool care-home --runs 500 --every 2 --every 10 --outside 0,3% --format json --out o")
    ).records
    never, seldom, seldom_pooled, often, often_pooled = rows
    assert (never["every"], never["tests"], seldom["every"], often["every"]) == (None, 0, 10, 2)
    assert 0 < seldom["prevented"] < often["prevented"] and seldom["tests"] < often["tests"]
    assert often_pooled["tests"] < often["tests"] / 3 and seldom_pooled["prevented"] < seldom["prevented"]
    assert "testing every 10 days in pools of" in (tmp_path / "o/care-home.html").read_text("utf-8")


@settings(max_examples=12)
@given(st.integers(1, 5), st.integers(1, 4), st.integers(1, 9), *[st.sampled_from([0, 0.2, 1])] * 3)
def test_odd_homes_give_possible_figures(residents, staff, days, contact, outside, asymptomatic):
    home = CareHomeSettings(residents=residents, staff=staff, shifts=min(staff, 3), days=days, runs=100, every=(3,))
    found = simulate_care_home(replace(home, contact=contact, outside=outside, asymptomatic=asymptomatic))
    assert found.days["prevalence"].is_between(0, 1).all() and found.days["pool_size"].max() <= home.people
    assert found.testing["infections"].is_between(0, home.people).all()


@pytest.mark.parametrize("flags", ["--contact 10", "--staff 1", "--every 0", "--runs 1000000", "--outside x"])
def test_impossible_homes(cli, flags):
    assert cli("pool", "care-home", *flags.split()).status == 2


def test_flags_before_the_subcommand_are_not_dropped(cli):
    assert 'after "care-home"' in cli("pool", "--sensitivity", "0.7", "care-home").err
