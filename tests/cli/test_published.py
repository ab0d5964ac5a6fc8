import json

import polars as pl
import pytest

import forewarn
from tests.made_up import SIGNAL, province, write

TYPED = {
    "format": 1,
    "coefficients": [{"background": 5.16e-6, "background_sd": 1.59e-6, "signal": 0.69, "signal_sd": 0.05}],
}


def test_a_saved_fit_runs_with_no_cases(cli, tmp_path):
    calls, cases, districts = province()
    inputs = [*write(tmp_path, calls, cases, districts), "--lab-delay", 7, "--by-region"]
    fits = cli("fit", *inputs, "--out", "fit", "--format", "json").records
    assert [fit["region"] for fit in fits] == [None, "Norte", "Sur"]
    assert fits[0]["signal"] == pytest.approx(SIGNAL, abs=3 * fits[0]["signal_sd"])
    cli("run", *inputs, "--method", "regression", "--out", "fitted")
    assert cli("run", *write(tmp_path, calls, None, districts), "--fit", "fit/fit.json", "--out", "saved").status == 0
    assert (tmp_path / "saved" / "estimates.csv").read_text() == (tmp_path / "fitted" / "estimates.csv").read_text()


def test_the_papers_coefficients_on_one_day_of_calls(cli, tmp_path):
    (tmp_path / "fit.json").write_text(json.dumps(TYPED))
    calls = pl.DataFrame({"date": ["2020-05-20"], "calls": [30]})
    districts = pl.DataFrame({"district": ["Quilmes"], "population": [650_000]})
    assert cli("run", *write(tmp_path, calls, None, districts), "--fit", "fit.json", "--out", "out").status == 0
    [today] = pl.read_csv(tmp_path / "out" / "estimates.csv").drop_nulls().to_dicts()
    assert (today["mean"], (today["q975"] - today["mean"]) / 1.959964) == pytest.approx((38.617, 8.549), abs=5e-4)


@pytest.mark.parametrize("text", ["", "{}", json.dumps(TYPED | {"format": 2}), json.dumps(TYPED).replace("0.05", "-1")])
def test_a_damaged_fit_is_refused(cli, tmp_path, text):
    (tmp_path / "fit.json").write_text(text)
    assert "fit.json is not a fit" in cli("run", *write(tmp_path, *province()), "--fit", "fit.json", "--out", "out").err


def undercount(cli, per_case="6.6+-0.4", share="0.22"):
    typed = ["--calls-per-case", per_case, "--calls-per-caller", "1.5+-0.1", "--hotline-share", share]
    return cli("undercount", *typed, "--format", "json")


@pytest.mark.parametrize("typed", [{}, {"per_case": "6,6 ± 0,4", "share": "22%"}])
def test_the_papers_undercount(cli, typed):
    [found] = undercount(cli, **typed).records
    assert (found["factor"], found["factor_sd"]) == pytest.approx((20.0, 1.8), abs=0.005)
    assert forewarn.undercount((6.6, 0.4), (1.5, 0.1), 0.22) == (found["factor"], found["factor_sd"])


@pytest.mark.parametrize("typed", [{"share": "22"}, {"share": "0"}, {"per_case": "many"}, {"per_case": "nan"}])
def test_impossible_undercounts(cli, typed):
    assert undercount(cli, **typed).status == 2


def test_undercount_from_the_data(cli, tmp_path):
    calls, cases, districts = province()
    each = calls.select(pl.col("date", "district").repeat_by("calls").explode()).with_row_index("caller")
    each = each.with_columns(pl.col("caller") * 2 // 3)  # callers ring twice and once in turn
    flags = [*write(tmp_path, each, cases, districts), "--lab-delay", 7]
    [found] = cli("undercount", *flags, "--hotline-share", "0.25", "--format", "json").records
    assert found["calls_per_caller"] == pytest.approx(1.5, abs=1e-3)
    assert found["factor"] == pytest.approx(SIGNAL / 1.5 / 0.25, abs=3 * found["factor_sd"])
