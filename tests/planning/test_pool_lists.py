import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from forewarn.messages import InputError
from forewarn.planning.pooling.history import fit_rounds, moments
from forewarn.planning.pooling.packing import pack
from forewarn.pooled_testing import PoolSettings, plan_pools_from_results, pool_retests, pool_worksheet

SHEET = pl.DataFrame({"pool": [1, 1, 2, 2, 3, 3, 4], "name": list("ABCDEFG")})


def results(*verdicts, pools=(1, 2, 3, 4)):
    return pl.DataFrame({"Grupo": pools, "Resultado": pl.Series(verdicts, dtype=pl.String)})


@given(st.lists(st.integers(1, 14), min_size=1, max_size=40), st.integers(1, 12))
def test_everyone_is_in_one_pool_and_households_stay_whole(sizes, size):
    households = [part.tolist() for part in np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])]
    pools = pack(households, size)
    pool_of = {person: at for at, pool in enumerate(pools) for person in pool}
    assert sorted(person for pool in pools for person in pool) == list(range(sum(sizes)))
    assert all(len({pool_of[person] for person in own}) == -(-len(own) // size) for own in households)
    lengths = sorted(map(len, pools))
    assert lengths[-1] <= size and (len(pools) == 1 or lengths[0] + lengths[1] > size)


def test_people_without_households_are_pooled_in_order():
    roster = pd.DataFrame({"Nombre": [f"Person {at}" for at in range(7)]})
    assert pool_worksheet(roster, PoolSettings(pool_size=3))["pool"].to_list() == [1, 1, 1, 2, 2, 2, 3]


def test_rooms_are_matched_as_typed_and_sites_never_mix():
    roster = pl.DataFrame(
        {
            "id": ["007", "2", "3", "4", "5", "6"],
            "room": ["1 A", "2", "1a", "02", "1a", None],
            "site": ["Norte", "Norte", "NORTE", "Norte", "Sur", "Sur"],
        }
    )
    with pytest.warns(UserWarning, match="no room or household.*: 6"):
        sheet = pool_worksheet(roster, PoolSettings(pool_size=3))
    assert sheet.group_by("pool", maintain_order=True).agg("id")["id"].to_list() == [
        ["007", "3"],
        ["2", "4"],
        ["5", "6"],
    ]


def test_a_worksheet_makes_no_bet():
    with pytest.warns(UserWarning, match="bet on a false negative"):
        sheet = pool_worksheet(pl.DataFrame({"id": range(100)}), PoolSettings(sensitivity=0.7), prevalence=0.4)
    assert sheet["pool"].n_unique() == 100


def test_a_round_from_roster_to_retests(cli, tmp_path):
    roster = "Lista\nNombre;Habitación\n=1+1;1\n<b>Ana</b>;2\nJosé;1\nAna Paz;2\n\nFuente: simulada\n"
    (tmp_path / "r.csv").write_bytes(roster.encode("cp1252"))
    made = ("pool", "worksheet", "r.csv", "--pool-size", 2, "--out", "o")
    assert cli(*made).status == cli(*made).status == 0
    assert "&lt;b&gt;Ana" in (tmp_path / "o/worksheet.html").read_text("utf-8")
    assert "1,'=1+1,1,3" in (tmp_path / "o/worksheet.csv").read_text("utf-8")
    assert "no results yet" in cli("pool", "retest", "o/worksheet.csv", "o/pools.csv").err
    (tmp_path / "o/pools.csv").write_text("pool,samples,result\n1,2,Positivo\n2,2,neg\n")
    found = cli("pool", "retest", "o/worksheet.csv", "o/pools.csv", "--format", "json", "--out", "o")
    assert [person["name"] for person in found.records] == ["=1+1", "José"]
    assert "Test 2 people again" in (tmp_path / "o/retest.html").read_text("utf-8")
    assert cli(*made).status == 2 and "Positivo" in (tmp_path / "o/pools.csv").read_text()


@pytest.mark.parametrize(
    ("yes", "no"),
    [("DETECTABLE", "No detectable"), ("+", "-"), ("(+)", "(-)"), ("1", "0"), ("Reactivo", "NO REACTIVO")],
)
def test_results_as_laboratories_write_them(yes, no):
    found = pool_retests(SHEET, results(no, yes, "inválido", no, pools=("Pool 1", "002", "3.0", "4")))
    assert found["name"].to_list() == list("CDEF")


def test_a_missing_result_clears_nobody_and_a_lone_positive_is_named():
    with pytest.warns(UserWarning, match="These") as said:
        assert pool_retests(SHEET, results("negative", None, "pendiente", "positive")).is_empty()
    assert ["not cleared: 2, 3." in str(said[0].message), "is positive: 4." in str(said[1].message)] == [True, True]


def test_sites_that_number_their_own_pools_are_noticed():
    with pytest.warns(UserWarning, match='pool "2" has people of several sites'):
        pool_retests(SHEET.with_columns(site=pl.Series(list("AaABBBB"))), results("neg", "neg", "neg", "neg"))


def test_results_written_once_for_each_pool_on_the_worksheet():
    filled = SHEET.with_columns(result=pl.Series(["pos", None, None, "neg", "invalid", "neg", "neg"]))
    assert pool_retests(filled)["name"].to_list() == ["A", "B"]


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (results("neg", "neg", "neg", "31.5"), 'row 4: "31.5" is not a result'),
        (results("neg", "neg", "neg", "ND"), "not a result"),
        (results("neg", "neg", "neg", "-1"), "not a result"),
        (results("neg", "pos", pools=(1, 9)), 'pool "9" is not in'),
        (results("neg", "pos", pools=(1, 1)), "both positive and negative"),
        (pl.DataFrame({"pool": [1], "ct": [30]}), "--column result=NAME"),
    ],
)
def test_doubtful_results_are_refused(table, said):
    with pytest.raises(InputError, match=said):
        pool_retests(SHEET, table)


def rounds(count, prevalence, correlation, seed=0, sensitivity=1.0, specificity=1.0):
    rng, scale = np.random.default_rng(seed), 1 / correlation - 1
    tested, share = rng.integers(20, 80, count), rng.beta(prevalence * scale, (1 - prevalence) * scale, count)
    return tested, rng.binomial(tested, share * sensitivity + (1 - share) * (1 - specificity))


def test_the_estimate_is_scipys_maximum_likelihood():
    tested, positive = rounds(60, 0.05, 0.2)

    def misfit(logs):
        return -stats.betabinom.logpmf(positive, tested, *np.exp(logs)).sum()

    alpha, beta = np.exp(optimize.minimize(misfit, [0, 1]).x)
    found = fit_rounds(tested, positive)
    expected = alpha / (alpha + beta), 1 / (alpha + beta + 1)
    assert (found.prevalence[0], found.correlation[0]) == pytest.approx(expected, rel=2e-3)
    assert found.prevalence[1] < 0.05 < found.prevalence[2] and found.correlation[1] < 0.2 < found.correlation[2]


def test_known_truths_are_recovered():
    found = fit_rounds(*rounds(4000, 0.1, 0.2, sensitivity=0.8), 0.8)
    assert (found.prevalence[0], found.correlation[0]) == pytest.approx((0.1, 0.2), rel=0.08)
    assert fit_rounds(*rounds(500, 0.1, 1e-9)).correlation[2] < 0.01
    assert moments(*reversed(rounds(20_000, 0.1, 0.3))) == pytest.approx((0.1, 0.3), rel=0.04)


def test_counts_and_people_give_one_estimate():
    tested, positive = rounds(30, 0.1, 0.2)
    counts = pl.DataFrame({"site": [f"Home {at}" for at in range(30)], "tested": tested, "positive": positive})
    people = [(site, "pos" if at < found else "neg") for site, size, found in counts.rows() for at in range(size)]
    listed = pl.DataFrame(people, ["Establecimiento", "Resultado"], orient="row")
    assert plan_pools_from_results(counts, people=50).equals(plan_pools_from_results(listed, people=50))


@pytest.mark.parametrize(
    ("positive", "said"),
    [([0, 0, 0], "both positive and negative"), ([1, 11, 0], "row 2: 11 positives"), ([1], "at least 3")],
)
def test_past_results_that_tell_nothing(positive, said):
    with pytest.raises(InputError, match=said):
        plan_pools_from_results(pl.DataFrame({"positive": positive}).with_columns(site=pl.lit("A"), tested=10))
