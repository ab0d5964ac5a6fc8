import json
import pickle
import shlex
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from forewarn.messages import InputError
from forewarn.patient_risk import RiskSettings, fit_patient_risk, score_patient_risk
from forewarn.planning.risk.performance import area
from forewarn.simulation.line_list import simulate_patients

QUICK = RiskSettings(trees=30, resamples=20)
SMALL = RiskSettings(trees=5, resamples=10, ignore=("asthma", "headache", "diabetes"))
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def fit():
    return fit_patient_risk(simulate_patients(9000), QUICK)


@pytest.fixture
def saved(fit, tmp_path):
    fit.save(tmp_path / "model.json")
    return tmp_path / "model.json"


def test_scores_come_near_the_true_risks(fit):
    new = simulate_patients(6000, seed=1)
    scored, severe = score_patient_risk(new, fit), (new["icu"] | new["died"]).to_numpy() == 1
    assert area(scored["severe_risk"].to_numpy(), severe)[0] > area(new["true_severe"].to_numpy(), severe)[0] - 0.02
    assert scored["severe_risk"].mean() == pytest.approx(new["true_severe"].mean(), abs=0.015)
    assert (scored["severe_risk"] - new["true_severe"]).abs().mean() < 0.04
    assert (scored["icu_risk"] - new["true_icu"]).abs().mean() < 0.02


def test_what_matters_comes_first(fit):
    assert {"age", "dyspnoea", "obesity"} == set(fit.selection["variable"][:3]) == set(fit.importance["variable"][:3])
    areas = dict(fit.curves.select("inputs", "auc").rows())
    assert areas["age"] < areas["condition"] < areas["symptom"]
    assert fit.findings.filter("rare")["finding"].to_list() == ["transplant"]


def test_later_outcomes_never_reach_the_model():
    patients, settings = simulate_patients(1500), replace(SMALL, train_until="2020-05-15")
    later = pl.col("date") > date(2020, 5, 15)
    changed = patients.with_columns((pl.col("icu", "obesity") - later.cast(int)).abs())
    slip = patients.tail(1).with_columns(date=date(2021, 7, 1))
    one, other = fit_patient_risk(patients, settings), fit_patient_risk(pl.concat([changed, slip]), settings)
    assert score_patient_risk(patients, one).equals(score_patient_risk(patients, other))
    tested = patients.filter(later, pl.col("date") <= pl.max("date") - pl.duration(days=21)).height
    assert one.validation["patients"][0] == other.validation["patients"][0] == tested


def test_a_saved_model_scores_the_same_whoever_else_is_listed(fit, saved):
    new = simulate_patients(60, seed=2, unknown=0.3)
    scored = score_patient_risk(new, fit).drop("row")
    assert score_patient_risk(new, saved).drop("row").equals(scored)
    assert score_patient_risk(new[7], saved).drop("row").equals(scored[7])


def test_findings_listed_in_one_cell_give_the_model_that_columns_do(tmp_path):
    names = ("dyspnoea", "obesity")  # the commonest first
    apart = simulate_patients(1200, unknown=0).select("date", "age", "sex", "icu", "died", *names)
    cell = pl.concat_str(
        (pl.when(pl.col(name) == 1).then(pl.lit(name)) for name in names), separator="; ", ignore_nulls=True
    )
    listed = apart.select(pl.exclude(names), conditions=cell)
    settings = replace(SMALL, ignore=())
    fit_patient_risk(listed, settings).save(tmp_path / "model.json")
    expected = score_patient_risk(apart, fit_patient_risk(apart, replace(settings, conditions=names)))
    assert score_patient_risk(listed, tmp_path / "model.json").equals(expected)
    with pytest.warns(UserWarning, match="the model does not know.*rows: 1"):
        score_patient_risk(listed.head(1).with_columns(conditions=pl.lit("obese")), tmp_path / "model.json")


def test_cautions(fit):
    new = simulate_patients(3, unknown=0).with_columns(
        age=pl.Series([None, 40, 110]), transplant=pl.Series([0, 1, 0]), obesity=pl.Series([0, None, 0])
    )
    scored = score_patient_risk(new, fit)
    assert scored["severe_risk"].is_null().to_list() == [True, False, False]
    assert scored["caution"].to_list() == [
        "Unknown: age.",
        "Unknown: obesity. Too rare for the model to have learnt its risk: transplant.",
        "The model saw no patient of this age.",
    ]
    with pytest.raises(InputError, match="lacks columns that the model uses: dyspnoea"):
        score_patient_risk(new.drop("dyspnoea"), fit)


@pytest.mark.parametrize(
    "damage",
    [
        lambda model: model.update(format=2),
        lambda model: model["forest"]["trees"][0]["left"].__setitem__(0, 0),
        lambda model: model["forest"]["trees"][0]["column"].__setitem__(0, 99),
        lambda model: model["forest"]["trees"][0]["value"].__setitem__(-1, 1.5),
        lambda model: model["shares"][0].__setitem__(0, -0.1),
        lambda model: model["logistic"]["terms"].pop(),
        lambda model: model["findings"].pop(),
    ],
)
def test_a_damaged_model_is_refused(saved, damage):
    model = json.loads(saved.read_bytes())
    damage(model)
    saved.write_text(json.dumps(model))
    with pytest.raises(InputError, match="not a risk model"):
        score_patient_risk(simulate_patients(2), saved)


def test_a_pickle_is_not_opened(saved):
    saved.write_bytes(pickle.dumps(json.loads(saved.read_bytes())))
    with pytest.raises(InputError, match="not a risk model"):
        score_patient_risk(simulate_patients(2), saved)


@pytest.mark.parametrize(
    ("change", "settings", "said"),
    [
        ({"icu": 0, "died": 0}, {}, "0 severe cases"),
        ({"icu": 1}, {}, "0 others"),
        ({}, {"train_until": "2020-03-16"}, "The training period"),
        ({}, {"train_until": "2020-07-01"}, "The test period"),
        ({}, {"resolve_days": 200}, "--resolve-days"),
        ({}, {"train_until": "2020-06-01", "test_until": "2020-05-01"}, "must be later"),
    ],
)
def test_outcomes_of_one_kind(change, settings, said):
    with pytest.raises(InputError, match=said):
        fit_patient_risk(simulate_patients(600).with_columns(**change), replace(SMALL, **settings))


def test_the_commands_flag_separation_and_keep_text_as_text(cli, tmp_path, monkeypatch):
    odd = (pl.col("icu") == 1) & (pl.int_range(pl.len()) < 60)
    patients = simulate_patients(1500).select(
        "date", "age", "icu", "died", odd.alias("<i>cáncer"), sex=pl.col("sex").replace({"M": "H", "F": "M"})
    )
    patients.write_csv(tmp_path / "past.csv")
    outcome = cli(*shlex.split("risk fit past.csv --trees 5 --resamples 10 --out o"))
    assert "(separation), so their odds ratios are only rough: <i>cáncer" in outcome.err
    page = (tmp_path / "o/risk.html").read_text("utf-8")
    assert "does not replace it" in page and "Separation: one outcome" in page and "<i>cáncer" not in page
    ratios = pl.read_csv(tmp_path / "o/risk-odds-ratios.csv").filter(variable="<i>cáncer")
    assert 1 < ratios["lower"].item() < ratios["upper"].item() < np.inf

    monkeypatch.setattr("forewarn.extras.has", lambda extra: False)
    assert "[planning]" in cli("risk", "fit", "past.csv").err
    (tmp_path / "new.csv").write_text("Nombre,Edad,Sexo,<i>Cancer\n=A1,70,M,no\n", "utf-8")
    (scored,) = cli(
        *shlex.split("risk score new.csv --model o/risk-model.json --format json --out o --lang es")
    ).records
    assert scored["sex"] == "F" and "'=A1" in (tmp_path / "o/scores.csv").read_text("utf-8")
    assert "no lo reemplaza" in (tmp_path / "o/scores.html").read_text("utf-8")


def test_a_list_of_one_sex_with_no_findings_and_no_signal(cli, tmp_path):
    rows = simulate_patients(900).select("date", "age", sex=pl.lit("F"), died=pl.int_range(900) % 4 == 0)
    rows.write_csv(tmp_path / "past.csv")
    assert "no better than chance" in cli(*shlex.split("risk fit past.csv --trees 5 --resamples 10 --out o")).err
    scored = cli(*shlex.split("risk score past.csv --model o/risk-model.json --format json --out o")).records
    assert all(own["icu_risk"] is None and 0.1 < own["severe_risk"] < 0.4 for own in scored)


def test_mexico(shared):
    settings = replace(QUICK, train_until="2020-04-20", test_until="2020-04-30")
    found = fit_patient_risk(shared / "data" / "mexico" / "patients.csv", settings)
    assert not {"pneumonia", "intubated", "hospitalised"} & set(found.findings["finding"])
    assert found.validation["auc"][0] >= 0.765
    assert found.curves["auc"][0] == pytest.approx(0.741, abs=0.005)


@pytest.mark.parametrize(("role", "twin"), [("died", "Óbito"), ("icu", "UTI")])
def test_two_columns_for_one_outcome_are_asked_about(role, twin):
    with pytest.raises(InputError, match=f"--column {role}=NAME"):
        fit_patient_risk(simulate_patients(900).with_columns(pl.col(role).alias(twin)), SMALL)


def test_a_death_under_a_longer_heading_is_the_outcome_and_no_condition():
    patients = simulate_patients(1500)
    renamed = fit_patient_risk(patients.rename({"died": "Murió por COVID"}), SMALL)
    assert renamed.validation.equals(fit_patient_risk(patients, SMALL).validation)


def test_a_listed_finding_that_the_model_does_not_know_is_named_beside_its_patient():
    patients = simulate_patients(1500)
    named = (pl.when(pl.col(name) == 1).then(pl.lit(name)) for name in ("diabetes", "obesity"))
    listed = pl.concat_str(named, separator=", ", ignore_nulls=True).replace("", "none")
    fit = fit_patient_risk(
        patients.select("date", "age", "sex", "icu", "died", comorbidities=listed), replace(SMALL, ignore=())
    )
    new = pl.DataFrame(
        {
            "Apellido": ["Pérez", "Gómez"],
            "Nombre": "Ana",
            "age": 60,
            "sex": "F",
            "comorbidities": ["obesity, DBT", "none"],
        }
    )
    scored = score_patient_risk(new, fit)
    assert scored.select("surname", "caution").rows() == [
        ("Pérez", "Not understood, and not counted in the risk: DBT."),
        ("Gómez", None),
    ]


def test_moving_columns_or_adding_one_that_never_varies_changes_no_score():
    patients = simulate_patients(1500)
    moved = patients.select(reversed(patients.columns)).with_columns(Revisado=pl.lit("sí"))
    settings = RiskSettings(trees=5, resamples=10)
    first, second = (fit_patient_risk(one, settings) for one in (patients, moved))
    assert first.validation.equals(second.validation) and first.odds_ratios.equals(second.odds_ratios)
