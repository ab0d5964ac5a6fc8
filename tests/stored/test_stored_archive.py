"""An archive and a workspace as format 1 wrote them, from simulated data. Never regenerate archive-1.zip."""

import hashlib
import json
import shutil
from pathlib import Path

import polars as pl
import pytest


@pytest.fixture
def stored(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("archive-1.zip"), tmp_path)
    return {path.stem: path.read_bytes().decode() for path in sorted(tmp_path.glob("published/*.csv"))}


def test_every_day_opens_and_more_can_be_added(cli, stored):
    assert cli("archive", "verify", "archive").status == 0 and len(stored) == 3
    for day in ("2020-07-02", "2020-07-09"):
        assert cli("archive", "add", "published/2020-07-01.csv", "--to", "archive", "--published", day).status == 0
    for day, text in stored.items():
        assert cli("archive", "export", "archive", "--as-of", day, "--format", "csv").out == text


def test_the_format_is_as_the_docs_describe_it(stored, tmp_path):
    folder, table = tmp_path / "archive", []
    for publication in json.loads(max(folder.glob("catalogue-*.json")).read_bytes())["publications"]:
        new, order = (pl.read_parquet(folder / publication[part]["path"]) for part in ("new_rows", "order"))
        new, earlier, table = iter(new.to_dicts()), table, []
        for start, length in order.rows():
            table += [next(new) for _ in range(length)] if start is None else earlier[start : start + length]
        rows = [[(row | publication["stamps"]).get(name) or "" for name in publication["columns"]] for row in table]
        assert list(map(",".join, [publication["columns"], *rows])) == stored[publication["published"]].splitlines()


def test_a_later_format_is_refused(cli, stored, tmp_path):
    content = b'{"format": 2}'
    (tmp_path / f"archive/catalogue-99999999-{hashlib.sha256(content).hexdigest()[:16]}.json").write_bytes(content)
    assert "later version" in cli("archive", "export", "archive").err


def test_a_kept_morning_runs_again(cli, stored):
    alarms = cli("replay", "workspace", "--as-of", "2020-05-06", "--out", "again", "--format", "json").records
    assert (alarms[0]["district"], alarms[0]["level"]) == ("Quilmes", "alarm")
