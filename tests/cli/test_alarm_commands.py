import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import openpyxl
import polars as pl
import pytest

from tests.made_up import day, province, write

TABLES = province(outbreak=2)


def test_the_rows_behind_an_alarm_add_up_to_its_number(cli, demo):
    alarm = pl.read_csv(demo / "alarms.csv").row(0, named=True)
    rows = cli("rows", demo, "--district", alarm["district"].upper(), "--format", "json").records
    assert len(rows) == alarm["calls"]
    lines = (demo / "llamadas.csv").read_text("cp1252").splitlines()
    assert all(lines[row["row"] - 1].split(";")[::3] == [row["FECHA Y HORA"], row["TELÉFONO"]] for row in rows)


def test_the_rows_behind_a_cluster(cli, demo, tmp_path):
    cli("rows", demo, "--cluster", 1, "--out", "rows.xlsx")
    assert (
        openpyxl.load_workbook(tmp_path / "rows.xlsx").active.max_row - 1
        == pl.read_csv(demo / "clusters.csv")["observed"][0]
    )
    assert "the run found 1" in cli("rows", demo, "--cluster", 2).err


def test_callers_enter_no_result(demo):
    for name in ("report.html", "run.json", "alarms.csv", "clusters.csv"):
        assert "SIM-0" not in (demo / name).read_text("utf-8")


def test_rows_are_not_taken_from_a_changed_file(cli, tmp_path):
    cli("run", *write(tmp_path, *TABLES), "--lab-delay", 7, "--out", "out")
    assert 'Did you mean "Quilmes"?' in cli("rows", "out", "--district", "Quilmez").err
    write(tmp_path, *province(seed=1))
    assert "has changed since that run" in cli("rows", "out", "--district", "Quilmes").err


def test_a_scan_of_district_centroids(cli, tmp_path):
    calls, _, districts = TABLES
    assert "needs positions" in cli("scan", *write(tmp_path, calls, None, districts)).err
    placed = districts.with_columns(lat=-34 - np.arange(6) / 10, lon=-58.0)
    clusters = cli("scan", *write(tmp_path, calls, None, placed), "--format", "json").records
    assert clusters[0]["place"] == "Quilmes"


@pytest.mark.parametrize("method", ["ears-c1", "ears-c2", "ears-c3", "farrington"])
def test_detect_gives_what_r_gives(cli, shared, method):
    expected = pl.read_csv(shared / "reference" / "weekly-alarms.csv").filter(method=method)
    flags = ["--method", method, "--since", expected["date"][0], "--format", "json"]
    found = pl.DataFrame(cli("detect", shared / "reference" / "weekly-counts.csv", *flags).records)
    assert found.select("date", "observed", "alarm").equals(expected.select("date", "observed", "alarm"))
    assert found["upper"].to_list() == pytest.approx(expected["upper"].to_list(), abs=1e-6)


def detect(cli, tmp_path, text, *flags):
    (tmp_path / "dengue.csv").write_text(text, encoding="utf-8")
    return cli("detect", "dengue.csv", "--method", "ears-c1", "--format", "json", *flags)


WEEKS = [(2020, week) for week in range(45, 54)] + [(2021, 1)]


@pytest.mark.parametrize(("header", "label"), [("Año;Semana", "{};{}"), ("week", "{}-W{:02d}"), ("SE", "{}{:02d}")])
@pytest.mark.parametrize(("calendar", "start"), [("iso", "2021-01-04"), ("mmwr", "2021-01-03")])
def test_a_year_and_a_week_stand_for_a_date(cli, tmp_path, header, label, calendar, start):
    counts = [4, 6, 5, 3, 6, 4, 5, 4, 6, 30]
    text = f"{header};Casos\n" + "".join(f"{label.format(*week)};{n}\n" for week, n in zip(WEEKS, counts, strict=True))
    last = detect(cli, tmp_path, text, "--calendar", calendar).records[-1]
    assert (last["date"], last["observed"], last["alarm"]) == (start, 30, True)


def test_each_district_is_judged_alone_and_the_unknown_one_raises_nothing(cli, tmp_path):
    rows = [
        (day(at), name, 3 + at % 2 + 40 * (at == 11 and name != "B")) for at in range(12) for name in ("A", "B", "")
    ]
    text = "date,district,count\n" + "".join("{},{},{}\n".format(*row) for row in rows)
    found = detect(cli, tmp_path, text, "--since", day(11)).records
    assert [(row["district"], row["alarm"]) for row in found] == [("A", True), ("B", False), ("unknown district", None)]


def test_a_list_of_cases_has_zeros_on_its_empty_days(cli, tmp_path):
    text = "fecha\n" + "".join(f"{day(at)}\n" for at in (0, 3, 3, 9, 12))
    assert [row["observed"] for row in detect(cli, tmp_path, text).records] == [0, 0, 1, 0, 0, 1]


@pytest.fixture
def webhook():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if server.status == 200:
                server.received.append(body)
            self.send_response(server.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.received, server.status = [], 200
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_an_alarm_is_told_once_even_after_a_failure(cli, tmp_path, webhook, monkeypatch):
    monkeypatch.setenv("FOREWARN_NOTIFY", f"json://127.0.0.1:{webhook.server_port}/s3cret")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    flags = [*write(tmp_path, *TABLES), "--lab-delay", 7, "--out", "out", "--notify"]
    webhook.status = 500
    failed = cli("run", *flags, "--as-of", day(68))
    assert failed.status == 1
    assert "next run will try again" in failed.err
    webhook.status = 200
    assert [cli("run", *flags, "--as-of", day(at)).status for at in (68, 68, 69)] == [0, 0, 0]
    assert [message["title"] for message in webhook.received] == ["Forewarn: Alarm in Quilmes"]
    assert not any(
        "s3cret" in text for text in [failed.err, *(path.read_text("utf-8") for path in (tmp_path / "out").iterdir())]
    )
