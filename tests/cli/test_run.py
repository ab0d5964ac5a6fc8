import hashlib
import json
import subprocess
import sys

import openpyxl
import polars as pl
import pytest

from tests.made_up import province, write

TABLES = province(outbreak=2)


@pytest.fixture
def inputs(tmp_path):
    return [*write(tmp_path, *TABLES), "--lab-delay", 7]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_files_of_a_morning(cli, inputs, tmp_path):
    outcome = cli("run", *inputs, "--out", "out", "--workbook")
    out = tmp_path / "out"
    assert "Send a team to Quilmes" in outcome.err
    assert outcome.out.splitlines()[2].startswith("Quilmes")
    assert pl.read_csv(out / "alarms.csv")["district"][0] == "Quilmes"
    assert (
        openpyxl.load_workbook(out / "results.xlsx")["estimates"].max_row
        == 1 + pl.read_csv(out / "estimates.csv").height
    )
    record = json.loads((out / "run.json").read_text())
    assert record["inputs"]["calls"]["sha256"] == hashlib.sha256((tmp_path / "calls.csv").read_bytes()).hexdigest()
    assert (record["as_of"], record["method"], record["versions"]["polars"]) == ("2020-06-09", "fused", pl.__version__)
    assert record["settings"]["alarms"]["false_alarms"] == 0.01


def test_the_same_input_gives_the_same_bytes_and_no_stale_workbook(cli, inputs, tmp_path):
    cli("run", *inputs, "--out", "a", "--workbook")
    for out in ("a", "b"):
        assert cli("run", *inputs, "--out", out, "--format", "json").records[0]["district"] == "Quilmes"
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_bad_input_leaves_earlier_results_whole(cli, inputs, tmp_path):
    cli("run", *inputs, "--out", "out")
    before = contents(tmp_path / "out")
    with (tmp_path / "cases.csv").open("a") as file:
        file.write("2020-05-01,Tigre,muchos\n")
    outcome = cli("run", *inputs, "--out", "out")
    assert (outcome.status, outcome.out) == (2, "")
    assert 'cases.csv, row 422: "muchos"' in outcome.err
    assert contents(tmp_path / "out") == before


def test_results_never_replace_an_input(cli, inputs, tmp_path):
    (tmp_path / "cases.csv").rename(tmp_path / "totals.csv")
    assert "is an input" in cli("run", *inputs, "--cases", "totals.csv", "--out", ".").err


def test_reading_flags_go_to_the_tables_that_they_fit(cli, tmp_path):
    calls, cases, districts = TABLES
    clean = cli("run", *write(tmp_path, *TABLES), "--lab-delay", 7, "--out", "out", "--format", "json").records
    cases = pl.concat([cases.with_columns(kind=pl.lit(kind)) for kind in ("PCR", "other")]).rename({"cases": "x"})
    flags = [*write(tmp_path, calls.rename({"calls": "x"}), cases, districts), "--lab-delay", 7, "--out", "out"]
    flags += ["--column", "calls=x", "--column", "cases:cases=x", "--format", "json"]
    assert cli("run", *flags, "--where", "kind=PCR").records == clean
    assert 'No table has a column or sheet "knd"' in cli("run", *flags, "--where", "knd=PCR").err


SETTINGS = """
lang = "es"
lab_delay = 7
out = "resultados"
calls = "calls.csv"
districts = "districts.csv"
[cases]
file = "cases.csv"
[fit]
exclude = ["2020-05-01..2020-05-03"]
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_settings_file_names_paths_from_its_own_folder(cli, tmp_path, encoding):
    (folder := tmp_path / "año").mkdir()
    write(folder, *TABLES)
    (folder / "forewarn.toml").write_text(SETTINGS, encoding=encoding)
    assert "Envíe un equipo a Quilmes" in cli("run", "--config", folder / "forewarn.toml").err
    assert "Send a team" in cli("run", "--config", folder / "forewarn.toml", "--lang", "en", "--lab-delay", 9).err
    assert json.loads((folder / "resultados" / "run.json").read_text())["lab_delay"] == 9


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("lab_dely = 7", 'forewarn.toml: lab_dely is not a setting. Did you mean "lab_delay"?'),
        ("[alarms]\nmin_cont = 3", 'Did you mean "min_count"?'),
        ('method = "magic"', "Use one of: 'fused'"),
        ('out = "C:\\Users"', "single"),
        ("[alarms]\nfalse_alarms = 5", "write 0.01"),
    ],
)
def test_wrong_settings(cli, inputs, tmp_path, text, expected):
    (tmp_path / "forewarn.toml").write_text(text)
    outcome = cli("run", *inputs, "--out", "out")
    assert outcome.status == 2
    assert expected in outcome.err


@pytest.mark.parametrize(
    "flags", [["--as-of", "17/06/2020"], ["--lab-delay", "-1"], ["--column", "date"], ["--date-order", "x"], ["--nope"]]
)
def test_wrong_flags(cli, inputs, flags):
    outcome = cli("run", *inputs, "--out", "out", *flags)
    assert (outcome.status, outcome.out) == (2, "")
    assert flags[-1] in outcome.err


def test_an_unexpected_fault_shows_no_traceback(cli, inputs, monkeypatch):
    monkeypatch.delenv("FOREWARN_DEBUG")
    monkeypatch.setattr("forewarn.morning.assess", lambda *_: 1 / 0)
    outcome = cli("run", *inputs, "--out", "out")
    assert outcome.status == 1
    assert "stopped unexpectedly (ZeroDivisionError" in outcome.err


def test_help_loads_no_heavy_library_and_speaks_spanish(cli):
    code = "import sys; from forewarn.cli import main; main(['--help']); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
    assert "Las llamadas" in cli("run", "--lang", "es", "--help").out


def test_the_demo_finds_its_own_outbreak(demo):
    from forewarn.simulation.province import simulate_province

    simulated = simulate_province()
    place = simulated.neighbourhoods.names[simulated.outbreak.neighbourhood]
    assert pl.read_csv(demo / "clusters.csv")["place"].to_list() == [place]
    assert pl.read_csv(demo / "alarms.csv")["district"][0] == simulated.districts.names[simulated.outbreak.district]


def test_the_demo_replaces_nothing_of_the_users(cli, tmp_path):
    (tmp_path / "casos.xlsx").write_text("mine")
    assert cli("demo", "--out", ".").status == 2
    assert (tmp_path / "casos.xlsx").read_text() == "mine"
