import numpy as np
import pytest
from scipy import optimize, stats

from forewarn.indicators.doubling import MODELS, SERIES, TRENDS, DoublingSettings, doubling_time
from forewarn.indicators.status import Status
from forewarn.messages import InputError
from tests.indicators.outbreaks import WEEK, held, recorded

RATE = np.log(2) / 15
ROUGH = np.array([31, 40, 36, 52, 47, 66, 61, 85, 80.0])


def last(values, cumulative=False, **settings):
    values = np.array(values, dtype=float).reshape(len(values), -1)
    return doubling_time(values, DoublingSettings(**settings), cumulative=cumulative, last_days=1)


@pytest.mark.parametrize("model", MODELS)
def test_exact_doubling_halving_and_standstill(model):
    found = last(1e5 * 2 ** (np.arange(30)[:, None] / [5, -10, np.inf]), model=model)
    np.testing.assert_allclose(found.days[0], [5, 10, np.nan], rtol=1e-4)
    assert [list(TRENDS)[code] for code in found.trend[0]] == ["doubling", "halving", "stable"]
    assert (found.lower[0, :2] <= found.days[0, :2]).all() and (found.days[0, :2] <= found.upper[0, :2]).all()


def test_model_1_is_scipys_regression_on_three_day_means():
    line = stats.linregress(range(7), np.log(np.convolve(ROUGH, np.ones(3) / 3, "valid")))
    margin, found = stats.t.ppf(0.975, 5) * line.stderr, last(ROUGH, model="log-linear")
    expected = np.log(2) / (line.slope + np.array([margin, 0, -margin]))
    np.testing.assert_allclose(np.ravel([found.lower, found.days, found.upper]), expected)


def test_model_2_is_scipys_curve_fit():
    best, covariance = optimize.curve_fit(lambda day, a, b: a * np.exp(b * day), np.arange(7), ROUGH[2:], (40, 0.1))
    found = last(ROUGH, model="exponential", smooth=False)
    assert found.growth[0, 0] == pytest.approx(best[1], rel=1e-5)
    assert found.growth_upper[0, 0] == pytest.approx(best[1] + stats.t.ppf(0.975, 5) * covariance[1, 1] ** 0.5, 1e-4)


def test_the_weekly_model_is_a_poisson_regression():
    counts = recorded(np.random.default_rng(0), 3000 * np.exp(RATE * np.arange(24))[:, None])[:, 0]
    counts[[3, 20]] = np.nan
    known = ~np.isnan(counts)
    design = np.column_stack([np.arange(24), np.eye(7)[np.arange(24) % 7]])[known]
    best = optimize.root(lambda b: design.T @ (counts[known] - np.exp(design @ b)), [RATE] + [8] * 7).x
    mean = np.exp(design @ best)
    variance = np.linalg.inv(design.T * mean @ design)[0, 0] * ((counts[known] - mean) ** 2 / mean).sum() / 14
    found = last(counts, window=24)
    assert found.growth[0, 0] == pytest.approx(best[0], rel=1e-4)
    assert found.growth_upper[0, 0] == pytest.approx(best[0] + stats.t.ppf(0.975, 14) * variance**0.5, rel=1e-4)


@pytest.mark.parametrize(("law", "paper"), [(stats.norm(), (0.9499, 0.8916)), (stats.t(3), (0.9497, 0.8890))])
def test_table_1(law, paper):
    errors = law.rvs(size=(7, 30_000), random_state=0)
    curve = 1000 * np.exp(RATE * np.arange(7))[:, None]
    first = last(curve * np.exp(0.01 * errors), model="log-linear", smooth=False)
    second = last(curve + 10 * errors, model="exponential", smooth=False, normal_quantile=True)
    assert [held(each.growth_lower, RATE, each.growth_upper) for each in (first, second)] == pytest.approx(
        paper, abs=0.01
    )


@pytest.mark.parametrize("series", SERIES)
@pytest.mark.parametrize("level", [5, 500])
def test_the_default_is_honest_on_counts_where_the_papers_way_is_not(series, level):
    rng, curve = np.random.default_rng(level), level * np.exp(RATE * np.arange(-139, 1))[:, None] * np.ones(300)
    counts = np.hstack([recorded(rng, curve, week=np.roll(WEEK, weekday)) for weekday in range(7)])
    ours, paper = last(counts, series=series), last(counts, series=series, model="log-linear")
    assert 0.93 < held(ours.growth_lower, RATE, ours.growth_upper) < 0.99
    assert held(paper.growth_lower, RATE, paper.growth_upper) < 0.9


def test_a_level_epidemic_with_a_rhythm_is_stable():
    trend = doubling_time(recorded(np.random.default_rng(0), np.full((100, 100), 80.0))).trend[13:]
    assert (trend == 1).mean() > 0.94
    assert not (np.abs(np.diff(trend, axis=0)) == 2).any()
    assert (doubling_time(1e4 * np.tile(WEEK, 5)[:, None]).trend[13:] == 1).all()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("series", SERIES)
def test_totals_and_daily_counts_agree(model, series):
    daily = recorded(np.random.default_rng(0), np.full((40, 2), 50.0))
    found = [last(values, values is not daily, model=model, series=series) for values in (daily, daily.cumsum(axis=0))]
    np.testing.assert_allclose(found[0].growth_upper, found[1].growth_upper, equal_nan=False)


@pytest.mark.parametrize(
    ("values", "options", "status"),
    [
        ([0] * 30, {}, Status.TOO_FEW_CASES),
        ([0] * 30, {"model": "exponential", "series": "cumulative"}, Status.TOO_FEW_CASES),
        ([50] * 23 + [0] * 7, {}, Status.TOO_FEW_CASES),
        ([0] * 27 + [9] * 3, {}, Status.TOO_FEW_EARLIER_CASES),
        ([0] * 27 + [9] * 3, {"series": "cumulative"}, Status.TOO_FEW_EARLIER_CASES),
        ([50] * 13, {}, Status.SHORT_HISTORY),
        ([50] * 26 + [np.nan] * 4, {}, Status.MISSING_DAYS),
        ([np.nan] * 30, {"model": "exponential"}, Status.MISSING_DAYS),
        ([350, 0, 0, 0, 0, 0, 0] * 4, {}, Status.BATCHED),
        ([0] * 20 + [99], {"model": "exponential"}, Status.BATCHED),
        ([50] * 20 + [0, 50], {"model": "log-linear", "smooth": False}, Status.DAY_WITHOUT_CASES),
        ([50] * 20 + [np.nan, -200, 50], {"series": "cumulative"}, Status.TOTAL_FELL),
    ],
)
def test_withheld_with_a_reason(values, options, status):
    found = last(values, **options)
    assert found.status[0, 0] == status and found.trend[0, 0] == -1 and np.isnan(found.growth_upper[0, 0])


@pytest.mark.parametrize("model", MODELS)
def test_gaps_and_corrections_are_no_decline(model):
    found = last([50] * 20 + [np.nan, 50, 50, -80, 50], model=model)
    assert found.growth[0, 0] == pytest.approx(0, abs=1e-9) and len(found.notes) == 2


@pytest.mark.parametrize("model", MODELS)
def test_a_feed_that_rests_at_weekends_is_assessed(model):
    assert (
        not doubling_time(np.tile([50] * 5 + [np.nan] * 2, 5)[:, None], DoublingSettings(model=model)).status[14:].any()
    )


@pytest.mark.parametrize(
    "options",
    [{"model": "1"}, {"series": "x"}, {"window": 7}, {"smooth": True}, {"model": "log-linear", "window": 2}],
)
def test_refused_settings(options):
    with pytest.raises(InputError):
        DoublingSettings(**options)
