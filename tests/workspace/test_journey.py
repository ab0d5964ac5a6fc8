"""A workspace, as its user meets it."""

import json
import os
from datetime import datetime

import polars as pl
import pytest

from forewarn.cli import demo_workspace
from forewarn.cli.terminal import Terminal
from forewarn.simulation.province import ProvinceSettings, simulate_province
from forewarn.workspace import inbox
from tests.archive.tables import contents
from tests.made_up import day, province
from tests.notify.conftest import _no_proxy, webhook  # noqa: F401

CALLS, CASES, DISTRICTS = province(days=44, outbreak=2)


def calls_on(morning):
    return CALLS.filter(pl.col("date") < day(morning)).with_columns(
        nombre=pl.lit("Ana Secreta"), telefono=pl.lit("555-0199")
    )


def cases_on(morning):
    """Half of a day's cases are known the next morning, and all two days later."""
    known = pl.when(pl.col("date") < day(morning - 2)).then("cases").otherwise(pl.col("cases") // 2)
    return CASES.filter(pl.col("date") < day(morning)).with_columns(known)


@pytest.fixture
def home(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(inbox, "SETTLE_SECONDS", 0)
    calls_on(40).write_csv(f"llamadas_{day(40)}.csv")
    cases_on(40).write_csv(f"casos {day(40):%Y%m%d}.csv")
    (tmp_path / "w").mkdir()
    DISTRICTS.write_csv("w/tabla.csv")
    flags = ("--calls", f"llamadas_{day(40)}.csv", "--cases", f"casos {day(40):%Y%m%d}.csv", "--lab-delay", 3)
    outcome = cli("init", "w", *flags)
    assert outcome.status == 0 and "Not stored: nombre, telefono." in outcome.err
    return tmp_path / "w"


def deliver(morning, cases=True):
    calls_on(morning).write_csv(f"w/inbox/llamadas_{day(morning)}.csv")
    if cases:
        cases_on(morning).write_csv(f"w/inbox/CASOS {day(morning):%Y%m%d}.csv")


def archived(home):
    return {name: content for name, content in contents(home / "archive").items() if "cache" not in name}


def edit(home, old, new):
    text = (home / "forewarn.toml").read_text("utf-8")
    assert old in text
    (home / "forewarn.toml").write_text(text.replace(old, new, 1), "utf-8")


def test_a_morning_equals_a_plain_run_and_keeps_no_personal_details(cli, home):
    deliver(41)
    assert cli("daily", "w", "--as-of", day(41)).status == 0
    for path in (path for path in home.rglob("*") if path.is_file()):
        text = pl.read_parquet(path).write_csv().encode() if path.suffix == ".parquet" else path.read_bytes()
        assert b"Secreta" not in text and b"555-0199" not in text, path
    calls_on(41).drop("telefono").write_csv("calls.csv")
    cases_on(41).write_csv("cases.csv")
    DISTRICTS.write_csv("districts.csv")
    flags = [f"--{name}={name}.csv" for name in ("calls", "cases", "districts")]
    cli("run", *flags, "--lab-delay", 3, "--out", "plain")
    kept = home / "results" / str(day(41))
    for name in ("alarms.csv", "estimates.csv"):
        assert (kept / name).read_bytes() == (home.parent / "plain" / name).read_bytes()
    assert cli("rows", kept, "--district", "Tigre", "--days", 1, "--format", "json").records


def test_a_past_morning_is_reproduced_whatever_came_later(cli, home):
    edit(home, "learn_delays_after = 21", "learn_delays_after = 2")
    deliver(42)
    cli("daily", "w", "--as-of", day(42))
    used = pl.read_parquet(home / "tables" / str(day(42)) / "cases.parquet")
    assert used["cases"].sum() == cases_on(42)["cases"].sum() and used["report_date"].max() == day(41)
    deliver(41)
    deliver(43)
    cases_on(42).with_columns(pl.col("cases") * 2).write_csv(f"w/inbox/casos {day(42)}.csv")
    edit(home, "lab_delay = 3", 'method = "labs-only"')
    assert cli("daily", "w", "--as-of", day(43)).status == 0
    kept = contents(home / "results")
    assert "kept as they were" in cli("daily", "w", "--as-of", day(42)).err
    assert "identical" in cli("replay", "w", "--as-of", day(42), "--out", "again").err
    assert "differ" in cli("replay", "w", "--as-of", day(42), "--out", "again", "--afresh").err
    assert contents(home / "results") == kept


def test_alarms_and_a_late_feed_are_told_once(cli, home, webhook, monkeypatch):  # noqa: F811
    monkeypatch.setenv("FOREWARN_NOTIFY", webhook.address)
    deliver(44, cases=False)
    first = cli("daily", "w", "--as-of", day(44), "--format", "json")
    assert first.records[0]["district"] == "Quilmes" and f"late: its last file is of {day(40)}" in first.err
    titles, before = [title for _, title, _ in webhook.received], contents(home / "archive")
    assert {"Forewarn: Alarm in Quilmes", "Forewarn: A feed is late"} <= set(titles)
    deliver(44, cases=False)
    assert cli("daily", "w", "--as-of", day(44), "--format", "json").records == first.records
    assert len(webhook.received) == len(titles) and contents(home / "archive") == before
    assert json.loads((home / "results" / str(day(44)) / "morning.json").read_text())["late"] == ["cases"]


def test_refused_files_stay_and_the_morning_runs(cli, home):
    cases_on(41).head(50).write_csv(f"w/inbox/casos_{day(41)}.csv")
    (home / "inbox" / f"llamadas_{day(41)}.csv").write_text("date,district,calls\n2020-05-11,Tigre,many\n")
    for name in ("other.csv", "llamadas.csv.part", "casos 05-06-2020.csv", "casos-2020-12-01.csv"):
        (home / "inbox" / name).write_text("x")
    waiting, before = contents(home / "inbox"), archived(home)
    outcome = cli("daily", "w", "--as-of", day(41))
    assert outcome.status == 2 and (home / "results" / str(day(41)) / "report.html").exists()
    for reason in ("may be cut short", "row 2", "not one of the expected", "not clear", "waits until"):
        assert reason in outcome.err
    assert (contents(home / "inbox"), archived(home)) == (waiting, before)


def test_files_of_one_day_add_up_and_originals_can_be_kept(cli, home):
    edit(home, 'holds = "everything"', 'holds = "recent"')
    edit(home, "# originals", "originals")
    for morning in (42, 41):
        calls_on(morning).filter(date=day(morning - 1)).write_csv(path := f"w/inbox/llamadas ({morning}).csv")
        os.utime(path, (datetime.fromisoformat(f"{day(morning - 1)} 22:00").timestamp(),) * 2)
    waiting = contents(home / "inbox")
    assert cli("daily", "w", "--as-of", day(42)).status == 0
    assert cli("archive", "export", "w/archive/calls", "--format", "csv").out == CALLS.head(42 * 6).write_csv()
    assert sorted(contents(home.parent / "originals").values()) == sorted(waiting.values())
    assert not contents(home / "inbox")


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("days_behind", "day_behind", 'Did you mean "days_behind"'),
        ("every_days = 1", "every_days = -1", "workspace.calls.every_days cannot be"),
        ("# originals = '../originals'", "originals = 'old'", "outside the workspace"),
        ("lab_delay = 3", "lab_delay = 3", "too long ago"),
    ],
)
def test_mistakes_are_explained(cli, home, old, new, reason):
    edit(home, old, new)
    outcome = cli("daily", "w")
    assert outcome.status == 2 and reason in outcome.err


def test_init_leaves_nothing_when_it_cannot_finish(cli, tmp_path):
    DISTRICTS.write_csv("partidos.csv")
    assert "No file of calls" in cli("init", ".").err
    (tmp_path / "llamadas.csv").write_text("fecha,partido,llamadas\n03/04/2020,Tigre,4\n")
    assert "--date-order" in cli("init", ".").err
    assert "No table has" in cli("init", ".", "--date-order", "dmy", "--where", "estado=ok").err
    assert set(contents(tmp_path)) == {"partidos.csv", "llamadas.csv"}
    assert cli("init", ".", "--date-order", "dmy", "--lang", "es").status == 0
    assert "already exists" in cli("init", ".").err


def test_a_list_of_people_feeds_cases_and_deaths(cli, tmp_path):
    def people(morning, died="", result="resultado"):
        rows = (
            f"{n:03d},{day(n % 30)},Tigre,{'Confirmado' if n % 2 else 'Descartado'},{died * (n == 1)}"
            for n in range(90)
        )
        path = tmp_path / "inbox" / f"casos-{day(morning)}.csv"
        path.write_text("\n".join([f"id,fecha_muestra,partido,{result},fecha_fallecimiento", *rows]))
        os.utime(path, (0, 0))
        return path

    (tmp_path / "inbox").mkdir()
    DISTRICTS.write_csv("partidos.csv")
    calls_on(40).write_csv(f"llamadas-{day(40)}.csv")
    first = people(40)
    assert cli("init", ".", "--cases", first, "--deaths", first, "--where", "resultado=Confirmado").status == 0
    people(41, died=str(day(35)))
    people(42, result="estado")
    assert 'no column "resultado"' in cli("daily", ".", "--as-of", day(42)).err
    assert cli("archive", "counts", "archive/deaths", "--kind", "deaths", "--format", "json").records == [
        {"date": str(day(35)), "report_date": str(day(41)), "district": "Tigre", "deaths": 1}
    ]
    assert sum(row["cases"] for row in cli("archive", "counts", ".", "--format", "json").records) == 45
    assert (tmp_path / "results" / str(day(42)) / "prevalence.csv").exists()


def test_the_demo(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(demo_workspace, "_PUBLICATIONS", 3)
    monkeypatch.setattr(demo_workspace, "_MORNINGS", 1)
    small = simulate_province(ProvinceSettings(districts=3, days=40))
    demo_workspace.fill_workspace(Terminal("en"), tmp_path / "w", small, 0, "csv")
    counts = cli("archive", "counts", "w", "--format", "json").records
    assert sum(row["cases"] for row in counts) == small.reports.change.sum()
    assert "Simulated data" in (tmp_path / "w/results/delays-deaths.html").read_text("utf-8")
    assert "not empty" in cli("demo", "--workspace", "w").err
