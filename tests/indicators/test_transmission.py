import numpy as np
import polars as pl
import pytest
from scipy import integrate

from forewarn.indicators.compartments import Disease, State, seeded, simulate
from forewarn.indicators.status import Status
from forewarn.indicators.transmission import TransmissionSettings, fit_transmission
from forewarn.messages import InputError
from tests.indicators.outbreaks import held, recorded, seir_onsets

PEOPLE = np.full(30, 1e6)


def outbreak(numbers, days, chance=False, **disease):
    rng = np.random.default_rng(1)
    basic = np.repeat(numbers, days)[:, None] * np.ones(len(PEOPLE))
    onsets, truth = seir_onsets(basic, PEOPLE, 30, rng=rng if chance else None, **disease)
    return recorded(rng, onsets), onsets, truth


@pytest.mark.parametrize("latent", [0, 3])
def test_the_final_size_equation(latent):
    disease = Disease(latent_days=latent, infectious_days=4)
    start = seeded(disease, np.ones(1), np.array([1e-7]), np.array([2.0]))
    course = simulate(disease, start, np.full((400, 1, 1), 2 / 4))
    size = course.onsets.sum()
    assert size == pytest.approx(1 - np.exp(-2 * size), abs=1e-4)
    assert size + course.end.susceptible[0] == pytest.approx(1, abs=1e-6)
    assert np.log(course.onsets[1] / course.onsets[0]) == pytest.approx(disease.growth_rate(np.array([2.0])), abs=1e-4)


def test_two_groups_against_scipys_solver():
    rates, start = np.array([[0.15, 0.05], [0.0, 8.0]]), np.array([[0.9, 0.0999], [0, 0], [0, 1e-4]])

    def change(_, people):
        susceptible, exposed, ill = people.reshape(3, 2)
        infections = susceptible * (rates @ ill)
        return np.ravel([-infections, infections - exposed / 3, exposed / 3 - ill / 4])

    expected = integrate.solve_ivp(change, (0, 60), start.ravel(), rtol=1e-9, atol=1e-12).y[:, -1]
    end = simulate(Disease(latent_days=3, infectious_days=4), State(*start), np.tile(rates, (60, 1, 1))).end
    np.testing.assert_allclose(np.ravel([end.susceptible, end.exposed, end.infectious]), expected, rtol=2e-3)


@pytest.mark.parametrize(("model", "disease"), [("seir", {}), ("sir", {"latent_days": 0, "infectious_days": 5})])
def test_fixed_spans_recover_the_number_and_the_curve(model, disease):
    cases, onsets, truth = outbreak([1.6, 0.8, 1.2], 28, **disease)
    found = fit_transmission(cases, PEOPLE, TransmissionSettings(model=model))
    assert not found.status[3:].any()
    assert np.nanmedian(np.abs(found.mean / truth - 1)) < 0.04
    assert held(found.lower, truth, found.upper) > 0.92
    assert held(found.fitted_lower, onsets, found.fitted_upper) > 0.9
    assert (np.flatnonzero(np.diff(found.span[3:, 0])) + 4).tolist() == [14, 28, 42, 56, 70]


def test_the_fewest_changes_are_the_true_ones():
    cases, _, truth = outbreak([1.6, 0.8, 1.25], [31, 26, 30], chance=True)
    found = fit_transmission(cases, PEOPLE, TransmissionSettings(span=None))
    assert (found.span[-1] == 2).mean() >= 0.9
    assert [np.median((found.span < span).sum(axis=0)) for span in (1, 2)] == pytest.approx([31, 57], abs=1)
    assert held(found.lower, truth, found.upper) > 0.9


def test_running_out_of_people_is_no_change():
    cases, _, truth = outbreak([1.8], 100)
    found = fit_transmission(cases / 5, PEOPLE, TransmissionSettings(span=None, infections_per_case=5))
    assert (found.span[-1] == 0).mean() >= 0.9
    assert truth[-1, 0] < 0.7 and np.nanmedian(np.abs(found.mean / truth - 1)) < 0.01


@pytest.mark.parametrize("span", [14, None])
def test_odd_places_keep_their_cells_and_do_not_disturb_the_others(span):
    cases = np.full((60, 8), 40.0)
    cases[:, 1], cases[:, 2], cases[:30, 3], cases[-12:, 4] = 0, np.nan, 0, np.nan
    cases[[20, 41], 5], cases[20:, 6] = (np.nan, -300), 0
    people = np.array([np.nan, *[1e7] * 6, 100])
    found = fit_transmission(cases, people, TransmissionSettings(span=span))
    few, missing = Status.TOO_FEW_CASES, Status.MISSING_DAYS
    assert found.status[-1].tolist() == [0, few, missing, 0, missing, 0, few, Status.EXCEEDS_POPULATION]
    assert (np.isnan(found.mean) == (found.status != 0)).all() and (found.status[:30, 3] == few).all()
    np.testing.assert_allclose(found.mean[30:, [0, 3, 5]], 1, atol=0.02)
    assert "1 place has no population" in str(found.notes[-1])
    alone = fit_transmission(cases[:, 3:4], people[3:4], TransmissionSettings(span=span))
    np.testing.assert_allclose(alone.upper[:, 0], found.upper[:, 3], rtol=0.01)
    assert (fit_transmission(cases[:5, :1], None, TransmissionSettings(span=span)).status == Status.SHORT_HISTORY).all()


def test_the_partidos_curves_follow_their_cases(shared):
    path = shared / "data" / "buenos-aires-province" / "cases_daily.csv"
    table = pl.read_csv(path, schema_overrides={"partido_id": pl.String}).pivot("partido_id", index="date")
    cases = table.sort("date").drop("date").to_numpy().astype(float)
    large = cases[:, cases.sum(axis=0) > 5000]
    np.testing.assert_allclose(np.nansum(fit_transmission(large).fitted, axis=0), large.sum(axis=0), rtol=0.05)


@pytest.mark.parametrize(
    "options",
    [{"model": "sis"}, {"span": 2}, {"infectious_days": 0}, {"latent_days": -1}, {"infections_per_case": 0.5}],
)
def test_refused_settings(options):
    with pytest.raises(InputError):
        TransmissionSettings(**options)
