import numpy as np
import pytest

from forewarn.estimates.quantiles import Estimates, Spread
from forewarn.indicators.doubling import MODELS, SERIES, DoublingSettings, doubling_time
from forewarn.indicators.estimated import combined_variance, with_estimates
from forewarn.indicators.renewal import reproduction_number
from forewarn.indicators.status import Status
from tests.indicators.outbreaks import held, morning_of, recorded, renewed, wandering


@pytest.fixture(scope="module", params=[True, False], ids=["report dates", "lab delay"])
def morning(request):
    rng = np.random.default_rng(5)
    cases, truth = renewed(rng, wandering(rng, 90, 200), 100)
    known, estimates = morning_of(rng, recorded(rng, cases), 89, request.param)
    return known.cases, with_estimates(known.cases, estimates), truth, cases


def test_rt_covers_and_unreported_days_are_no_decline(morning):
    so_far, joined, truth, _ = morning
    found, rising = reproduction_number(joined, last_days=29), truth[-1] >= 1
    assert not found.status.any()
    assert held(found.lower[-1], truth[-1], found.upper[-1]) > 0.94
    assert held(found.lower, truth[-29:], found.upper) > 0.93
    assert not (found.upper[-1, rising] < 1).any()
    assert np.median(found.upper[-1] - found.lower[-1]) < 0.8
    naive = reproduction_number(np.nan_to_num(so_far), last_days=1)
    assert (naive.lower[-1] > 1).mean() < 0.05  # the counts so far hide nearly every rise


def test_doubling_covers_and_unreported_days_are_no_halving(morning):
    _, joined, _, cases = morning
    truth = np.log(cases[-7:].sum(axis=0) / cases[-14:-7].sum(axis=0)) / 7
    found = doubling_time(joined, last_days=1)
    assert held(found.growth_lower[0], truth, found.growth_upper[0]) > 0.94
    assert not (found.trend[0, truth > 0] == 0).any()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("series", SERIES)
def test_errors_widen_only_the_days_that_have_them(morning, model, series):
    joined, settings = morning[1], DoublingSettings(model=model, series=series)
    with_errors, without = (doubling_time(cases, settings, last_days=30) for cases in (joined, joined.counts))
    np.testing.assert_allclose(with_errors.growth_upper[0], without.growth_upper[0])
    assert (with_errors.growth_upper[-1] > without.growth_upper[-1]).all()


def test_a_place_without_estimates_is_not_read_from_its_partial_counts():
    mean = np.tile([50, np.nan], (29, 1))
    estimates = Estimates(*(Spread(days * mean, days * mean[..., None] * np.ones(7)) for days in (1, 7)))
    for days in (60, 25):
        found = reproduction_number(with_estimates(np.full((days, 2), 50.0), estimates), last_days=1)
        assert found.status[0].tolist() == [Status.ASSESSED, Status.MISSING_DAYS]
        assert found.mean[0, 0] == pytest.approx(1, abs=0.01)


def test_the_combined_variance_is_the_quadratic_form():
    effects, lag = np.random.default_rng(0).normal(size=12), np.abs(np.arange(12)[:, None] - np.arange(12))
    correlation = np.where(lag, 0.6 * 0.95**lag, 1)
    assert combined_variance(effects, np.array(0.6)) == pytest.approx(effects @ correlation @ effects)
