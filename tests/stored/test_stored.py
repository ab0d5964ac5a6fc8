"""Files as released versions wrote them, from simulated data. They must always open: never regenerate them."""

import shutil
from pathlib import Path

from forewarn.cli.results import read_record
from forewarn.cli.terminal import Terminal
from forewarn.notify.ledger import read_ledger
from forewarn.tables.saved_fit import fit_bytes, read_fit

HERE = Path(__file__).parent


def test_a_saved_fit_opens_whole():
    assert fit_bytes(read_fit(HERE / "fit-1.json")).split() == (HERE / "fit-1.json").read_bytes().split()


def test_a_runs_record_gives_its_settings(tmp_path):
    shutil.copy(HERE / "run-1.json", tmp_path / "run.json")
    settings, _ = read_record(tmp_path, Terminal("en"))
    assert (str(settings.as_of), settings.calls.file.name, settings.scan.seed) == ("2020-07-15", "llamadas.csv", 0)


def test_who_was_told_is_remembered():
    ledger = read_ledger(HERE / "notified-1.json")
    assert ledger.sent["alarm:Simulated:2020-07-15"] == [ledger.fingerprint("json://127.0.0.1:1/simulated")]
    assert ledger.waiting == {"alarm:Other:2020-07-15": {"title": "Simulated", "body": "Text"}}
