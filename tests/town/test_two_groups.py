from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy.integrate import solve_ivp

from forewarn import GroupDisease, InputError, TwoGroups, fit_two_groups, simulate_two_groups

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PEOPLE = 5_000_000


def counted(groups, column="deaths"):
    expected = simulate_two_groups(PEOPLE, groups, days=200)[column].to_numpy()
    dates = np.datetime64("2020-02-01") + np.arange(200)
    return pl.DataFrame({"date": dates, column: np.random.default_rng(0).poisson(expected)})


def ranges(fit):
    return {name: (lower, upper) for name, _, lower, upper in fit.parameters.rows()}


def test_the_equations_as_scipy_solves_them():
    groups = TwoGroups(r_cautious=0.8, r_mobile=3, to_cautious=0.5, to_mobile=0.1, mobile_share=0.1, first_mobile=100)
    sizes, matrix = np.array([0.9, 0.1]) * PEOPLE, np.array([[0.8, 0.5], [0.1, 3]])

    def change(_, people):
        susceptible, exposed, infectious = people.reshape(3, 2)
        infections = susceptible / sizes * (matrix @ infectious) / 5
        return np.concatenate([-infections, infections - exposed / 3, exposed / 3 - infectious / 5])

    start = [sizes[0], sizes[1] - 160, 0, 60, 0, 100]
    left = solve_ivp(change, (0, 150), start, t_eval=np.arange(1, 151), rtol=1e-9).y[:2].T
    days = simulate_two_groups(PEOPLE, groups, GroupDisease(latent_days=3, infectious_days=5), days=150)
    assert days.select("share_cautious", "share_mobile").to_numpy() == pytest.approx(1 - left / sizes, abs=2e-4)


def test_a_fit_recovers_both_numbers_and_the_share():
    fit = fit_two_groups(counted(TwoGroups(r_cautious=0.8, r_mobile=2.8, mobile_share=0.05)), PEOPLE, series="deaths")
    found = ranges(fit)
    for name, truth in (("r_cautious", 0.8), ("r_mobile", 2.8), ("mobile_share", 0.05)):
        assert found[name][0] < truth < found[name][1], name
    assert found["r_cautious"][1] < 1 < 2 < found["r_mobile"][0] and fit.against_one_group == "better"


def test_one_group_is_not_taken_for_two():
    alike = TwoGroups(r_cautious=0.75, r_mobile=0.75, to_cautious=0.75, to_mobile=0.75, mobile_share=0.5)
    assert fit_two_groups(counted(alike, "cases"), PEOPLE).against_one_group != "better"


def test_spain_agrees_with_the_paper_and_buenos_aires_shows_no_two_groups(cli, shared):
    spain = fit_two_groups(shared / "data/spain/spain.csv", 47_000_000, series="deaths")
    for name, published in (("r_cautious", 0.67), ("r_mobile", 3.57), ("mobile_share", 0.0253)):
        assert ranges(spain)[name][0] < published < ranges(spain)[name][1]
    assert spain.against_one_group == "better"
    city = shared / "data/buenos-aires-city/cases.csv"
    outcome = cli("simulate", "fit-groups", city, "--people", 3075646, "--as-of", date(2020, 10, 31), "--out", "o")
    assert "no better than one" in outcome.err


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--mobile-share", 2.5], "write 2.5% as 0.025"),
        (["--people", 20], "more first cases"),
        (["--days", 0], "from 1 to"),
    ],
)
def test_impossible_numbers_are_explained(cli, flags, said):
    outcome = cli("simulate", "groups", *flags)
    assert outcome.status == 2 and said in outcome.err


def test_too_little_or_too_much_to_fit():
    deaths = counted(TwoGroups())
    with pytest.raises(InputError, match="need 10 weeks"):
        fit_two_groups(deaths.head(60), PEOPLE, series="deaths")
    with pytest.raises(InputError, match="Check --people"):
        fit_two_groups(deaths, 5000, series="deaths")
