"""The compiled town against arithmetic that it does not use."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from forewarn import simulate_town
from forewarn.town.epidemic import run_epidemic
from forewarn.town.records import DEAD, HOME, NEVER, SETTINGS, STATES
from tests.town.towns import CLOSED_OFF, epidemic, model, well_mixed

SHARES = st.floats(0, 1)
ACTIONS = st.one_of(
    *(
        st.fixed_dictionaries({name: SHARES})
        for name in ("contacts", "testing", "screening", "isolation", "tracing", "through_traffic", "outside_work")
    ),
    st.fixed_dictionaries({"close": st.sampled_from(["school", "work", "shop", "public", "hospital"])}),
    st.fixed_dictionaries({"limit": st.just("shop"), "max_people": st.integers(0, 9)}),
)
MEASURES = st.lists(st.builds(lambda action, day: action | {"from": day}, ACTIONS, st.integers(0, 40)), max_size=5)


def by_setting(found):
    return dict(zip(SETTINGS, found.by_setting(), strict=True))


@given(st.integers(10, 1500), st.integers(0, 99), st.floats(0, 4), st.integers(0, 3), MEASURES)
def test_people_are_conserved(people, seed, reproduction, beds, measures):
    scenario = {"disease": {"reproduction": reproduction}, "town": {"beds": beds}, "outside": {"prevalence": 0.01}}
    found = epidemic(people, seed, days=90, measure=measures, outbreak={"infections": 5}, **scenario)
    days = pl.DataFrame(found.daily())
    assert (days.select(pl.sum_horizontal(STATES)).to_series() == people).all() and days.to_numpy().min() >= 0
    assert (days["susceptible"] == people - days["infections"].cum_sum()).all()
    assert (days["in_hospital"] == np.minimum(days["severe"], beds)).all()
    assert len(np.unique(found.cases["person"])) == len(found.cases) == found.by_week_and_zone().sum()
    caused = found.cases[found.cases["source"] >= 0]
    sources = found.cases[caused["source"]]
    assert ((sources["infectious"] <= caused["infected"]) & (caused["infected"] < sources["end"])).all()
    home = found.model.town.network.people["home"]
    assert (home[caused["person"]] == home[sources["person"]])[caused["setting"] == HOME].all()


def test_without_transmission_nobody_is_infected_in_the_town():
    found = epidemic(disease={"reproduction": 0}, outside={"prevalence": 0.5})
    assert len(found.cases) == by_setting(found)["introduced"] == 10


@pytest.mark.parametrize("reproduction", [1.5, 2.0, 3.0])
def test_a_well_mixed_town_follows_the_final_size_equation(reproduction):
    town, untouched = model(20_000, **well_mixed(reproduction)), 1 - 40 / 20_000
    expected = brentq(lambda share: 1 - share - untouched * np.exp(-reproduction * share), 0.01, 1)
    assert np.mean([len(run_epidemic(town, seed).cases) for seed in range(12)]) / 20_000 == pytest.approx(
        expected, abs=0.012
    )


def test_a_first_case_infects_as_many_as_the_scenario_says():
    """Their contacts stay exposed for longer than they are infectious, so nobody competes with them."""
    disease = {"reproduction": 2.5, "latent_days": 60}
    town = model(30_000, days=230, disease=disease, outbreak={"infections": 40}, **CLOSED_OFF)
    caused = [np.isin(run_epidemic(town, seed).cases["source"], range(40)).sum() / 40 for seed in range(400)]
    assert np.mean(caused) == pytest.approx(2.5, rel=0.05)


def test_a_seed_repeats_exactly_and_another_does_not():
    first, again, other = (simulate_town(people=3000, days=80, seed=seed) for seed in (7, 7, 8))
    assert first.equals(again) and not first.equals(other)
    assert simulate_town(people=3000, days=50, seed=7).equals(first.head(50))


@given(ACTIONS)
def test_a_measure_changes_nothing_before_its_day(action):
    usual, acting = (epidemic(1500, days=60, measure=own) for own in ([], [action | {"from": 25}]))
    assert (usual.tally[:25] == acting.tally[:25]).all()


@pytest.mark.parametrize(
    ("action", "settings"),
    [
        ({"close": "escuelas"}, ["school"]),
        ({"limit": ["shop", "public"], "occupancy": 0.0}, ["shop", "public", "travellers"]),
        ({"through_traffic": 0.0}, ["travellers"]),
        ({"outside_work": 0.0}, ["outside"]),
        ({"contacts": 0.0}, ["school", "work", "shop", "public", "hospital", "street", "outside", "travellers"]),
    ],
)
def test_a_measure_ends_its_own_infections_for_its_own_days(action, settings):
    found = epidemic(20_000, outside={"prevalence": 0.05}, measure=[action | {"from": 7, "until": 20}])
    during = (found.cases["infected"] >= 7) & (found.cases["infected"] <= 20)
    assert {SETTINGS[at] for at in found.cases["setting"][during]} >= {"home"}
    assert not {SETTINGS[at] for at in found.cases["setting"][during]} & set(settings)
    assert {SETTINGS[at] for at in found.cases["setting"][~during]} >= set(settings)


def test_testing_helps_through_isolation_and_more_with_tracing():
    steps = [{"testing": 0.9, "result_days": 1}, {"isolation": 0.9}, {"tracing": 0.9}, {"screening": 0.2}]
    usual, tested, *more = (len(epidemic(10_000, measure=steps[:n]).cases) for n in range(5))
    assert usual == tested and all(
        later < 0.95 * earlier for earlier, later in zip([tested, *more], more, strict=False)
    )
    limited = epidemic(10_000, measure=[*steps[:2], {"tracing": 0.9, "traces_per_day": 0}])
    assert len(limited.cases) == more[0]


@pytest.mark.parametrize(("beds", "deaths"), [(20_000, 0.1), (0, 0.2)])
def test_deaths_follow_the_fatality_and_double_without_a_bed(beds, deaths):
    scenario = well_mixed(3, symptomatic=0.6, severe=0.3, fatality=0.1)
    found = epidemic(20_000, **scenario | {"town": {"beds": beds}})
    cases = found.cases
    shares = np.array([(cases["onset"] != NEVER).sum(), (cases["severe"] != NEVER).sum(), found.tally[-1, DEAD]])
    assert shares / len(cases) == pytest.approx([0.6, 0.3, deaths], abs=0.01)
    assert (cases["infectious"] - cases["infected"]).mean() == pytest.approx(3, abs=0.05)


def test_households_have_the_ages_and_sizes_asked_for_and_are_larger_where_it_is_dense():
    town = model(30_000, town={"household_size": 3.0, "children": 0.25, "elderly": 0.15, "density_effect": 0.3}).town
    people = town.network.people
    assert 30_000 / len(np.unique(people["home"])) == pytest.approx(3, rel=0.01)
    assert [(people["age"] < 18).mean(), (people["age"] >= 65).mean()] == pytest.approx([0.25, 0.15], abs=0.002)
    assert (people["age"][np.unique(people["home"])] >= 18).all()
    sizes = town.zone_size / np.bincount(people["zone"], 1 / people["home_size"])
    assert np.corrcoef(sizes, town.zone_size / town.zones.area)[0, 1] > 0.9
