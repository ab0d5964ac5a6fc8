from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from forewarn import InputError
from forewarn.alarms.significance import published_indicators
from forewarn.estimates.regression import apply_fit, budget, deviation, nowcast_regression
from forewarn.estimates.regression_fit import CONTOURS, Coefficients, Fit, FitSettings, fit_panel
from forewarn.panel import Panel
from tests.made_up import BACKGROUND, FIRST_DAY, SIGNAL, day

PUBLISHED = Fit((Coefficients(background=5.16e-6, background_sd=1.59e-6, signal=0.69, signal_sd=0.05),))
Z95 = 1.959964


def panel_of(calls, population, cases=None, lab_delay=0, regions=None):
    calls = np.array(calls, dtype=float).reshape(len(calls), -1)
    cases = np.full(calls.shape, np.nan) if cases is None else np.array(cases, dtype=float)
    names = tuple(f"D{at}" for at in range(calls.shape[1]))
    population = np.broadcast_to(population, len(names)).astype(float)
    return Panel(FIRST_DAY, names, population, calls, cases, lab_delay, np.zeros(len(calls), bool), regions=regions)


def simulated(seed, districts=20, days=63, systematic=0.0, signal=SIGNAL, lab_delay=7):
    rng = np.random.default_rng(seed)
    population = rng.uniform(2e5, 2e6, districts)
    cases = rng.poisson(
        population * 1e-4 * np.exp(np.sin(np.arange(days)[:, None] / 20 + rng.uniform(0, 6, districts)))
    )
    expected = (BACKGROUND * population + signal * cases) * rng.normal(1, systematic, cases.shape)
    regions = tuple("AB"[at % 2] for at in range(districts))
    return panel_of(rng.poisson(expected), population, cases, lab_delay, regions)


def test_the_published_check_value():
    panel = panel_of([30], 650_000)
    applied = apply_fit(PUBLISHED, panel)
    estimate = budget(panel.calls[0], 1, panel.population, applied)
    cases, sd = estimate.cases[0], deviation(estimate, applied)[0]
    assert (cases, sd, cases / sd) == pytest.approx((38.617, 8.549, 4.517), abs=5e-4)


def test_the_error_budget_against_drawing_every_source():
    own = replace(PUBLISHED.overall, covariance=-0.8 * 1.59e-6 * 0.02, signal_sd=0.02)
    rng, draws = np.random.default_rng(1), 200_000
    covariance = [[own.background_sd**2, own.covariance], [own.covariance, own.signal_sd**2]]
    background, signal = rng.multivariate_normal([own.background, own.signal], covariance, draws).T
    nowcast = nowcast_regression(panel_of([[60, 90]] * 7, 3e6), Fit((own,)))
    for spread, calls, people in ((nowcast.districts.weekly, 420, 3e6), (nowcast.totals.weekly, 1050, 6e6)):
        drawn = (rng.poisson(calls, draws) - background * 7 * people) / signal
        lower, upper = spread.quantiles[-1, 0, [0, -1]]
        assert (upper - lower) / (2 * Z95) == pytest.approx(drawn.std(), rel=0.015)


def test_the_coefficients_error_does_not_shrink_when_days_are_summed():
    estimates = nowcast_regression(panel_of([1e7] * 7, 1000), PUBLISHED).districts
    for spread in (estimates.daily, estimates.weekly):
        assert spread.quantiles[-1, 0, -1] / spread.mean[-1, 0] - 1 == pytest.approx(Z95 * 0.05 / 0.69, rel=1e-3)


def test_nor_count_as_noise_in_a_slope():
    flat = published_indicators(panel_of([900, 900, 900], 5e7), PUBLISHED).slope_3d
    assert (flat.value[0], flat.sd[0]) == pytest.approx((0, np.sqrt(1800) / 2 / 0.69))


def test_the_indicators_against_a_straight_line_fit():
    calls = np.array([[20, 5], [31, 9], [55, 4]])
    found = published_indicators(panel_of(calls, [650_000, 90_000]), PUBLISHED)
    cases = (calls - 5.16e-6 * np.array([650_000, 90_000])) / 0.69
    slope, start = np.polyfit(range(3), cases, 1)
    assert found.slope_3d.value == pytest.approx(slope)
    assert found.line[0] == pytest.approx(start)
    assert found.cases_2d.value == pytest.approx(cases[1:].sum(axis=0))
    assert found.rate_2d.value == pytest.approx(found.cases_2d.value / [6.5, 0.9])
    assert found.rate_2d.significance == pytest.approx(found.cases_2d.significance)


@pytest.mark.parametrize(
    ("settings", "options"),
    [
        (FitSettings(), {}),
        (FitSettings(window_days=1, min_calls=0), {"systematic": 0.11}),
        (FitSettings(estimator="chi-square"), {}),
        (FitSettings(estimator="chi-square", window_days=1, min_calls=0), {"systematic": 0.11, "districts": 1}),
    ],
)
def test_simulated_data_gives_back_its_coefficients_with_honest_coverage(settings, options):
    fits = [fit_panel(simulated(seed, **options), settings).overall for seed in range(1000)]
    for truth, name in ((BACKGROUND, "background"), (SIGNAL, "signal")):
        errors = np.array([(getattr(fit, name) - truth) / getattr(fit, f"{name}_sd") for fit in fits])
        assert abs(errors.mean()) < 0.25
        assert 0.91 <= (np.abs(errors) < Z95).mean() <= 0.985


def test_estimates_of_simulated_weeks_have_honest_coverage():
    held = []
    for seed in range(60):
        panel = simulated(seed)
        week = nowcast_regression(panel, fit_panel(panel, FitSettings())).districts.weekly.quantiles[-1]
        truth = panel.cases[-7:].sum(axis=0)
        held.append((week[:, 0] <= truth) & (truth <= week[:, -1]))
    assert 0.93 <= np.mean(held) <= 0.97


def test_chi_square_finds_the_systematic_error_and_its_contours():
    fit = fit_panel(simulated(0, systematic=0.11), FitSettings(estimator="chi-square", window_days=1, min_calls=0))
    own, points = fit.overall, fit.points
    assert own.systematic == pytest.approx(0.11, abs=0.01)
    variance = own.fitted(points) + (own.systematic * own.fitted(points)) ** 2

    def chi_square(values):
        return ((points.calls - points.design @ values) ** 2 / variance).sum()

    least = chi_square([own.background, own.signal])
    assert least == pytest.approx(own.points - 2, rel=1e-5)
    for rise in CONTOURS.values():
        assert [chi_square(point) - least for point in own.contour(rise)] == pytest.approx([rise] * 73, rel=1e-4)


def test_least_squares_against_scipy():
    fit = fit_panel(simulated(0), FitSettings())
    expected, _ = optimize.curve_fit(lambda x, a, b: x @ [a / 1e6, b], fit.points.design, fit.points.calls)
    assert [fit.overall.background * 1e6, fit.overall.signal] == pytest.approx(expected, rel=1e-6)


def test_only_complete_chosen_days_are_fitted():
    panel, settings = simulated(0, days=90), FitSettings(min_calls=0, since=day(13), exclude=((day(30), day(33)),))
    spoilt = panel.cases.copy()
    spoilt[:13], spoilt[30:34], spoilt[-7:] = 0, 9999, 0
    fit = fit_panel(replace(panel, cases=spoilt), settings)
    assert fit.coefficients == fit_panel(panel, settings).coefficients
    assert (fit.first_day, fit.last_day, fit.overall.points) == (day(13), day(82), 20 * 9)


def test_a_fit_for_each_region_is_applied_to_its_districts():
    panel = simulated(0, signal=np.array([0.5, 1.5] * 10))
    applied = apply_fit(fit_panel(panel, FitSettings(by_region=True)), panel)
    assert applied.signal == pytest.approx([0.5, 1.5] * 10, rel=0.05)


def test_a_signal_that_is_not_clearly_positive_is_not_divided_by():
    panel = simulated(0, signal=0)
    fit = fit_panel(panel, FitSettings())
    assert not fit.overall.usable
    assert np.isnan(nowcast_regression(panel, fit).districts.daily.mean).all()


@pytest.mark.parametrize("cases", [np.zeros((40, 2)), np.full((40, 2), np.nan), np.full((40, 2), 5)])
def test_cases_that_say_nothing_give_a_message(cases):
    with pytest.raises(InputError, match=r"needs 4 district-windows|hardly vary"):
        fit_panel(panel_of(np.full((40, 2), 30), 1e5, cases), FitSettings())
