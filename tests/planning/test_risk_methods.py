import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics
from sklearn.tree import DecisionTreeClassifier

from forewarn.planning.risk import growing, logistic, performance
from forewarn.planning.risk.forest import Forest
from forewarn.planning.risk.inputs import known_shares, with_chances
from forewarn.simulation.line_list import FINDINGS, MALE_ODDS, simulate_patients

COLUMNS = tuple(range(2 + len(FINDINGS)))


def arrays(count, seed=0):
    rows = simulate_patients(count, seed, unknown=0)
    return np.column_stack([rows["age"], rows["sex"] == "M", rows[list(FINDINGS)]]).astype(float), rows[
        "icu"
    ].to_numpy() == 1


@given(st.lists(st.integers(0, 6), min_size=8, max_size=60))
def test_areas_are_scikit_learns(scores):
    scores, outcome = np.array(scores, float), np.arange(len(scores)) % 3 == 0
    assert performance.area(scores, outcome)[0] == pytest.approx(metrics.roc_auc_score(outcome, scores))
    assert performance.average_precision(scores, outcome) == pytest.approx(
        metrics.average_precision_score(outcome, scores)
    )


def test_the_areas_error_is_its_scatter():
    rng, outcome = np.random.default_rng(0), np.arange(300) < 40
    areas, errors = np.array([performance.area(rng.normal(outcome), outcome) for _ in range(500)]).T
    assert errors.mean() == pytest.approx(areas.std(), rel=0.1)


@pytest.mark.parametrize(("events", "patients"), [((3, 7), (40, 7)), ((30, 0), (400, 1)), ((300, 20), (4000, 90))])
def test_firth_adds_a_half_to_each_cell_of_a_table(events, patients):
    events, patients = np.array(events, float), np.array(patients, float)
    odds = np.log((events + 0.5) / (patients - events + 0.5))
    fit = logistic.firth(np.array([[1.0, 0], [1, 1]]), events, patients)
    assert fit.coefficients == pytest.approx([odds[0], odds[1] - odds[0]], abs=1e-4)


def test_the_logistic_model_finds_the_truth_as_statsmodels_does():
    patients, outcome = arrays(30_000)
    found = logistic.select(patients, outcome, COLUMNS)
    peer = sm.Logit(outcome, logistic.design(patients)[:, found.model.terms]).fit(disp=0)
    assert (np.abs(found.model.coefficients - peer.params) < 0.1 * peer.bse).all()
    effects = {(own.column, own.ages): own for own in found.effects if own.sex != "male"}
    truth = {(0, (0, 30)): -0.1, (0, (30, 70)): 0.5, (0, (70, 90)): 0.1, (1, None): np.log(MALE_ODDS)}
    truth |= {(at, None): np.log(ratio) for at, (_, ratio) in enumerate(FINDINGS.values(), 2) if ratio != 1}
    assert all(effects[own].lower < value < effects[own].upper for own, value in truth.items())
    assert len(found.model.terms) < 14
    middle_age = peer.t_test(np.isin(found.model.terms, (1, 2)).astype(float))
    assert effects[0, (30, 70)].upper - effects[0, (30, 70)].estimate == pytest.approx(
        2.89 * middle_age.sd.item(),  # z for 0.05 / 13
        rel=0.01,
    )


def test_an_interaction_with_sex_is_kept_and_a_copied_column_is_not():
    patients, _ = arrays(8000)
    patients[:, 3] = patients[:, 2]
    risk = 1 / (1 + np.exp(2 - 0.15 * patients[:, 1] * np.clip(patients[:, 0] - 70, 0, 20)))
    found = logistic.select(patients, np.random.default_rng(1).random(8000) < risk, COLUMNS)
    assert {4, 7} <= set(found.model.terms) and found.redundant == (3,)
    oldest = {own.sex: own for own in found.effects if own.ages == (70, 90)}
    assert oldest["female"].lower < 0 < oldest["female"].upper and oldest["male"].lower < 1.5 < oldest["male"].upper


def test_a_stored_tree_votes_as_a_class_weighted_one_on_every_patient(monkeypatch):
    class NoResampling:
        def choice(self, own, count):
            return own

        def integers(self, most):
            return 0

    patients, outcome = arrays(1500)
    monkeypatch.setattr(growing.np.random, "default_rng", lambda seed: NoResampling())
    (tree,) = growing.grow(growing.Sample(patients, outcome, 0), growing.Recipe(COLUMNS, 60, 1), 1).trees
    peer = DecisionTreeClassifier(class_weight="balanced", min_weight_fraction_leaf=60 / 1500, random_state=0)
    assert tree.votes(patients) == pytest.approx(peer.fit(patients, outcome).predict_proba(patients)[:, 1], abs=1e-5)


def test_unknown_lies_between_yes_and_no_by_its_chance():
    patients, outcome = arrays(3000)
    forest = growing.grow(growing.Sample(patients, outcome, 0), growing.Recipe(COLUMNS, 30, 0.6), 5)
    three = np.tile([65.0, 1, 0, 0, 0, 0, 0, 0], (3, 1))
    three[:, 6] = 0, 1, np.nan
    chances = with_chances(three, known_shares(patients))
    no, yes, unknown = Forest(forest.trees).risk(chances)
    assert chances[2, 6] == pytest.approx(FINDINGS["dyspnoea"][0], abs=0.06)
    assert no < yes and unknown == pytest.approx(no + chances[2, 6] * (yes - no))
