import numpy as np
import polars as pl
import pytest

from forewarn.indicators.renewal import RenewalSettings, reproduction_number
from forewarn.indicators.scatter import overall_scatter
from forewarn.indicators.serial_interval import serial_interval
from forewarn.indicators.status import REASONS, Status
from forewarn.messages import InputError
from tests.indicators.outbreaks import held, recorded, renewed, serial_days, wandering


def of(values, **settings):
    return reproduction_number(np.array(values, dtype=float)[:, None], RenewalSettings(**settings))


def test_every_row_of_epiestim(shared):
    cases, expected, serial = (
        pl.read_csv(shared / "reference" / f"flu-{name}.csv") for name in ("incidence", "rt", "serial-interval")
    )
    found = of(cases["cases"], serial_mean=2.6, serial_sd=1.5)
    ours = np.hstack([found.mean, found.sd, found.lower, found.upper])
    np.testing.assert_allclose(ours[7:], expected.drop("date").to_numpy(), rtol=0, atol=1e-9)
    assert (found.status[:7] == Status.SHORT_HISTORY).all()
    np.testing.assert_allclose(serial_interval(2.6, 1.5)[:30], serial["probability"][:30], atol=1e-12)


def test_the_serial_interval_against_integration():
    np.testing.assert_allclose(serial_interval(4.7, 2.9)[:41], serial_days(), atol=1e-5)
    for mean, deviation in ((1.1, 3), (5, 0.01), (20, 9)):
        serial = serial_interval(mean, deviation)
        assert (serial.sum(), serial @ np.arange(len(serial))) == pytest.approx((1, mean))


def test_a_known_number_is_recovered():
    rng = np.random.default_rng(0)
    cases, truth = renewed(rng, wandering(rng, 120, 150), 100)
    found = reproduction_number(cases, last_days=90)
    assert 0.93 < held(found.lower, truth[-90:], found.upper) < 0.97
    assert np.nanmean(found.mean / truth[-90:]) == pytest.approx(1, abs=0.01)
    rough = reproduction_number(recorded(rng, cases), RenewalSettings(overdispersion=True), last_days=90)
    assert 0.92 < held(rough.lower, truth[-90:], rough.upper) < 0.98


@pytest.mark.parametrize("scatter", [0.1, 0.3])
def test_scatter_is_told_from_rhythm_and_trend(scatter):
    counts = recorded(np.random.default_rng(0), np.geomspace(30, 3000, 200)[:, None] * np.ones(50), scatter)
    assert np.sqrt(overall_scatter(counts).mean()) == pytest.approx(scatter, rel=0.15)


@pytest.mark.parametrize(
    ("values", "status"),
    [
        ([0] * 40, Status.TOO_FEW_CASES),
        ([20] * 30 + [0] * 30, Status.TOO_FEW_CASES),  # would drift to the prior's 5
        ([0] * 30 + [1, 0, 0, 0, 0, 0, 47], Status.TOO_FEW_EARLIER_CASES),
        ([1] * 30 + [400], Status.SUDDEN_JUMP),
        ([20] * 30 + [np.nan] * 4, Status.MISSING_DAYS),  # a late feed
        ([20] * 30 + [np.nan] * 20 + [20] * 5, Status.MISSING_DAYS),
        (([140] + [np.nan] * 6) * 6, Status.MISSING_DAYS),  # weekly totals
        ([np.nan] * 40, Status.MISSING_DAYS),
        ([20], Status.SHORT_HISTORY),
    ],
)
def test_withheld_with_a_reason(values, status):
    found = of(values)
    assert found.status[-1, 0] == status
    assert np.isnan([found.mean[-1], found.lower[-1], found.upper[-1]]).all()


def test_every_status_has_a_reason():
    assert set(REASONS) == set(Status) - {Status.ASSESSED}
    assert str(REASONS[Status.TOO_FEW_CASES]) == "too few cases"


@pytest.mark.parametrize("lead", [0, 25])
def test_a_table_that_opens_in_mid_epidemic_shows_no_surge(lead):
    found = of([np.nan] * lead + [100] * 30)
    assert np.nanmax(found.mean) < 1.18 and not found.status[lead + 14 :].any()


def test_gaps_and_corrections_are_no_decline():
    found = of([100] * 40 + [np.nan, 100, -250, 100, 100, np.nan] + [100] * 6)
    np.testing.assert_allclose(found.mean[35:], 1, atol=0.005)
    assert len(found.notes) == 2


def test_the_last_days_alone_are_the_same():
    cases = recorded(np.random.default_rng(0), np.full((200, 3), 30.0))
    cases[::11] = np.nan
    settings = RenewalSettings(overdispersion=True)
    whole, part = (reproduction_number(cases, settings, last_days=days) for days in (None, 10))
    np.testing.assert_allclose(part.upper, whole.upper[-10:])


@pytest.mark.parametrize(
    "options", [{"serial_mean": 1}, {"serial_sd": 0}, {"serial_mean": np.nan}, {"window": 0}, {"prior_sd": 0}]
)
def test_refused_settings(options):
    with pytest.raises(InputError):
        RenewalSettings(**options)
