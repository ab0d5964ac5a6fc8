import io
import json
from datetime import date

import polars as pl
import pytest

from forewarn.tables.exchange import dhis2_table


def test_correct_delays(cli, demo):
    rows = cli("correct-delays", demo / "casos.xlsx", "--format", "json").records
    assert len(rows) == 24 * 29 * 2
    assert cli("correct-delays", demo / "casos.xlsx").out.split()[:3] == ["district", "days", "q500"]


def test_the_hubs_format(cli, demo):
    rows = pl.read_csv(io.StringIO(cli("export", demo, "--to", "hub").out), schema_overrides={"location": pl.String})
    assert ", ".join(rows.columns) == (
        "reference_date, target, horizon, target_end_date, location, output_type, output_type_id, value"
    )
    own = rows.filter(location="06007", target="wk inc case", horizon=-1)
    district = pl.read_csv(demo / "alarms.csv").filter(code=6007)["district"].item()
    expected = pl.read_csv(demo / "estimates.csv").filter(district=district, date="2020-07-14", days=7)
    assert own["output_type_id"].to_list() == [0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975]
    assert own["value"].to_list() == pytest.approx(expected.row(0)[4:])
    assert own.select("reference_date", "target_end_date", "output_type").row(0) == (
        "2020-07-15",
        "2020-07-14",
        "quantile",
    )


def test_a_dhis2_data_value_set(cli, demo):
    assert cli("export", demo, "--to", "dhis2").status == 2
    outcome = cli("export", demo, "--to", "dhis2", "--data-element", "f7n9E0hX8qk")
    values = json.loads(outcome.out)["dataValues"]
    assert len(values) == 24 * 29
    assert values[28] | {"value": ""} == {
        "dataElement": "f7n9E0hX8qk",
        "period": "20200715",
        "orgUnit": "06007",
        "value": "",
    }
    assert "orgUnitIdScheme=CODE" in outcome.err
    text = cli("export", demo, "--to", "dhis2", "--data-element", "X", "--format", "csv").out
    assert text.splitlines()[29].split(",") == ["X", "20200715", "06007", "", "", values[28]["value"]]


def test_dhis2_weeks_belong_to_the_iso_year():
    days = [date(2021, 1, 2), date(2021, 1, 3), date(2021, 1, 10)]
    estimates = pl.DataFrame({"location": "A", "date": days, "days": 7, "q500": 4.0})
    assert dhis2_table(estimates, {"q500": "X"}, weekly=True)["period"].to_list() == ["2020W53", "2021W1"]
