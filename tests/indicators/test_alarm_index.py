import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forewarn.indicators.alarm_index import LEVELS, IndexSettings, alarm_index
from forewarn.indicators.status import Status
from forewarn.messages import InputError

TABLE_1 = [550, 556, 550, 558, 573, 568, 638, 677, 626, 616, 606, 571, 626, 664]


def column(values):
    return np.array(values, dtype=float)[:, None]


def one(values, **settings):
    return alarm_index({"cases": column(values)}, IndexSettings(**settings))


@pytest.fixture(scope="module")
def cuba(shared):
    table = pl.read_csv(shared / "data" / "cuba" / "cuba.csv")
    assert table["date"].gather([29, 182]).to_list() == ["2020-04-09", "2020-09-09"]
    return {name: column(table[name]) for name in ("cases", "active", "deaths")}


def test_the_papers_worked_example():
    assert one([847, *TABLE_1]).index[-1, 0] == pytest.approx(72.59, abs=0.01)
    # Read backwards the slope changes sign, which parts it from the mean.
    forwards, backwards = (one([847, *values]).index[-1, 0] / 100 for values in (TABLE_1, TABLE_1[::-1]))
    assert (forwards + backwards) / 2 == pytest.approx(0.7066, abs=5e-5)
    assert (forwards - backwards) / 2 * 4 * 21 / 195 == pytest.approx(0.0083, abs=5e-5)


def test_cuba_on_the_papers_day(cuba):
    found = alarm_index(cuba, reference_day=29)
    own = {name: values[182, 0] for name, values in found.by_variable.items()}
    assert own == pytest.approx({"cases": 57.86, "active": 72.49, "deaths": 20.00}, abs=0.005)
    assert found.index[182, 0] == pytest.approx(47.1, abs=0.05)
    assert list(LEVELS)[found.level[182, 0]] == "marked"
    assert found.upper[182, 0] - found.lower[182, 0] == pytest.approx(50.82 - 49.24, abs=0.5)
    assert (found.status[:42] == Status.SHORT_HISTORY).all() and not found.status[42:].any() and not found.notes
    np.testing.assert_allclose(sum(found.contributions.values()), found.index)


def test_without_active_cases_deaths_weigh_most(cuba):
    found = alarm_index({name: cuba[name] for name in ("cases", "deaths")}, IndexSettings(draws=0), reference_day=29)
    assert found.index[182, 0] == pytest.approx(0.4 * 57.86 + 0.6 * 20, abs=0.01)
    assert np.isnan(found.lower).all()


@pytest.mark.parametrize("window", [2, 3, 7, 10, 15])
def test_any_window_follows_the_formulas(window):
    values = np.random.default_rng(window).poisson(np.linspace(5, 30, 40))
    ratios = (values / np.maximum.accumulate(values))[-window:]
    steepest = np.polyfit(range(window), np.arange(window) >= window / 2, 1)[0]
    expected = 100 * (ratios.mean() + np.polyfit(range(window), ratios, 1)[0] / steepest / 4)
    assert one(values, window=window).index[-1, 0] == pytest.approx(expected)


@given(
    st.lists(st.tuples(*[st.integers(-5, 10**7) | st.sampled_from([0, np.nan])] * 2), min_size=1, max_size=40),
    st.integers(2, 15),
    st.floats(0.01, 50),
)
def test_stays_within_its_range(rows, window, weight):
    first, second = np.array(rows, dtype=float).T[..., None]
    settings = IndexSettings(weights={"a": weight, "b": 1}, window=window, draws=40)
    found = alarm_index({"a": first, "b": second}, settings)
    assessed = found.status == Status.ASSESSED
    assert (np.isnan(found.index) == ~assessed).all()
    assert (np.diff([0 * found.index, found.lower, found.index, found.upper], axis=0)[:, assessed] >= 0).all()
    assert (found.upper[assessed] <= 100).all()


@given(st.lists(st.integers(1, 1000), min_size=15, max_size=30), st.integers(2, 15))
def test_reaches_both_ends(rises, window):
    records, over = one(np.cumsum(rises), window=window), one([*rises, *[0] * window], window=window)
    assert records.index[-1, 0] == pytest.approx(100) and records.upper[-1, 0] == pytest.approx(100)
    assert over.index[-1, 0] == over.upper[-1, 0] == 0


def test_a_first_case_after_zeros():
    found = one([0] * 20 + [1])
    assert found.index[-2, 0] == 0
    assert found.lower[-1, 0] == pytest.approx(found.upper[-1, 0])  # noise on the zeros sets no records
    assert one([1] * 20, least_peak=10).index[-1, 0] == pytest.approx(10)


def test_levels_begin_at_their_edges():
    values = np.vstack([np.full(6, 100), np.tile([19, 20, 40, 60, 80, np.nan], (14, 1))])
    assert alarm_index({"cases": values}).level[-1].tolist() == [0, 1, 2, 3, 4, -1]


def test_a_cell_is_the_same_whatever_else_is_asked():
    cases = np.random.default_rng(0).poisson(20, (60, 3)).astype(float)
    whole, part = alarm_index({"cases": cases}), alarm_index({"cases": cases[:50, 1:2]}, last_days=5)
    np.testing.assert_allclose([part.index, part.lower], [whole.index[45:50, 1:2], whole.lower[45:50, 1:2]])
    assert (alarm_index({"cases": cases}, IndexSettings(seed=1)).lower[-1] != whole.lower[-1]).all()


def test_gaps_and_corrections_are_not_quiet_days():
    found = one([100] + [50] * 11 + [np.nan, -30, np.nan])
    assert found.index[-1, 0] == pytest.approx(50)
    assert [str(note)[:26] for note in found.notes] == ["1 daily count is negative.", "2 daily counts are missing"]
    assert one([50] * 14 + [np.nan] * 6).status[-1, 0] == Status.MISSING_DAYS


def test_weights_are_explained():
    variables = {name: column([5] * 14) for name in ("calls", "beds", "cases")}
    found = alarm_index(variables, IndexSettings(weights={"calls": 3, "beds": 1}))
    assert found.weights == {"calls": 0.75, "beds": 0.25}
    assert "cases" in str(found.notes[0]) and "add up to 4" in str(found.notes[1])
    assert "equally" in str(alarm_index(variables).notes[0])
    with pytest.raises(InputError, match=r"deaths.*calls, beds, cases"):
        alarm_index(variables, IndexSettings(weights={"deaths": 1}))
    with pytest.raises(InputError, match="reference date"):
        alarm_index(variables, reference_day=14)


@pytest.mark.parametrize(
    "options", [{"window": 1}, {"draws": 3}, {"seed": -1}, {"weights": {"a": -1, "b": 2}}, {"weights": {"a": 0}}]
)
def test_refused_settings(options):
    with pytest.raises(InputError):
        IndexSettings(**options)
