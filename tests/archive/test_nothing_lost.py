"""Whatever happens, the archive opens as before or as after."""

import errno
import os
import shutil
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forewarn.archive import catalogue, comparison, questions, rebuild, storage, writer
from forewarn.messages import InputError
from tests.archive.tables import add, contents, day, export, people

CELLS = st.sampled_from([None, None, "0", "007", "7", " a", 'ñ\n"', "2020-07-01", "2020-07-02"])
CHANGES = {
    "next day": lambda folder: add(folder, 5, people(5)),
    "forgotten day": lambda folder: add(folder, 1, people(1)),
    "replacement": lambda folder: add(folder, 2, people(3), replacing=True),
    "withdrawal": lambda folder: writer.withdraw(folder, day(2)),
}


@st.composite
def tables(draw):
    names = draw(st.permutations(["id", *draw(st.sets(st.sampled_from(["a", "b", "*", "^.*$"])))]))
    cells = [st.sampled_from(["1", "01", "2", "3", None]) if name == "id" else CELLS for name in names]
    return [tuple(names), *draw(st.lists(st.tuples(*cells), max_size=6))]


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 4), st.none() | tables() | tables()), max_size=8), st.booleans())
def test_each_export_equals_what_was_added_in_any_order(steps, keyed):
    with TemporaryDirectory() as name, patch.object(comparison, "FEWEST_STAMPED_ROWS", 1):
        folder, expected = Path(name), {}
        for number, table in steps:
            if table:
                add(folder, number, table, ("id",) if keyed else (), confirmed=True, replacing=True)
                expected[number] = table
            elif expected.pop(number, None):
                writer.withdraw(folder, day(number))
        for number in range(min(expected, default=6), 6):
            assert export(folder, number) == expected[max(known for known in expected if known <= number)]


@given(*[st.lists(st.integers(0, 12), max_size=30)] * 2)
def test_rows_pair_off_with_their_equals(earlier, later):
    with patch.object(comparison, "ANCHOR_ROWS", 3):
        found = comparison.match(*(pl.Series(values, dtype=pl.UInt64) for values in (earlier, later)))
    pairs = {at: value for at, value in zip(found, later, strict=True) if at >= 0}
    assert all(earlier[at] == value for at, value in pairs.items())
    assert len(pairs) == sum(found >= 0) == (Counter(earlier) & Counter(later)).total()


@pytest.fixture
def folder(tmp_path):
    for number in (0, 2, 4):
        add(tmp_path / "archive", number, people(number))
    return tmp_path / "archive"


def state(folder):
    assert set(questions.verify(catalogue.open_catalogue(folder))["state"]) == {"ok"}
    return [export(folder, number) for number in range(6)]


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_stopping_at_any_line_leaves_before_or_after(folder, tmp_path, change):
    """What is on the disk at each line of the writing code is what a kill there would leave."""
    before, moments = state(folder), []

    def trace(frame, event, argument):
        if Path(frame.f_code.co_filename).name not in ("storage.py", "catalogue.py") or "forewarn" not in str(frame):
            return None
        if (now := contents(folder)) not in moments[-1:]:
            moments.append(now)
        return trace

    sys.settrace(trace)
    try:
        change(folder)
    finally:
        sys.settrace(None)
    after, seen = state(folder), []
    assert len(moments) >= 10 and before != after
    for number, files in enumerate(moments):
        copy = tmp_path / str(number)
        for name, content in files.items():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            (copy / name).write_bytes(content)
        seen.append([before, after].index(state(copy)))
        add(copy, 9, people(9))
        assert export(copy, 9) == people(9) and not list(copy.rglob("*.draft"))
    assert seen == sorted(seen) and set(seen) == {0, 1}


def adding(folder, tmp_path, preamble):
    (tmp_path / "new.csv").write_text("\n".join(map(",".join, people(1))))
    code = f"import os, sys, forewarn.cli\n{preamble}\nsys.exit(forewarn.cli.main())"
    flags = ["archive", "add", tmp_path / "new.csv", "--to", folder, "--published", str(day(1))]
    return subprocess.run([sys.executable, "-B", "-c", code, *flags], capture_output=True, text=True)


@pytest.mark.parametrize(("rename", "done"), [(1, False), (5, False), (6, True)])
def test_a_killed_process_leaves_no_lock_and_no_half(folder, tmp_path, rename, done):
    kill = f"""
steps = []
def count(event, arguments):
    if event == "os.rename" or (event == "os.remove" and "catalogue" in str(arguments[0])):
        steps.append(event)
        if len(steps) == {rename}:
            os.kill(os.getpid(), 9)
sys.addaudithook(count)"""
    assert adding(folder, tmp_path, kill).returncode in (-9, 9)
    assert state(folder)[1] == people(1 if done else 0)
    add(folder, 1, people(1))
    assert state(folder)[:3] == [people(0), people(1), people(2)]


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_a_disk_that_fills_at_any_write_changes_nothing(folder, change):
    before, refusals = contents(folder), 0
    for room in range(100):
        writes = iter(range(room))

        def fsync(descriptor, writes=writes):
            if next(writes, None) is None:
                raise OSError(errno.ENOSPC, "No space left on device")

        try:
            with patch.object(os, "fsync", fsync):
                change(folder)
            break
        except InputError as error:
            refusals += "No space left" in str(error)
            assert contents(folder) == before
    assert refusals >= 4 and state(folder)


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on the size of files")
def test_a_write_that_the_system_cuts_short_changes_nothing(folder, tmp_path):
    before = contents(folder)
    outcome = adding(folder, tmp_path, "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))")
    assert outcome.returncode == 2 and "cannot be written" in outcome.stderr
    assert contents(folder) == before


def test_writers_take_turns_while_a_reader_sees_whole_tables(folder):
    with ThreadPoolExecutor(4) as pool:
        writers = [pool.submit(add, folder, number, people(number)) for number in (7, 3, 1, 5)]
        while not all(one.done() for one in writers):
            assert export(folder, 4) == people(4)
    assert all(one.result() for one in writers)
    assert state(folder) == [people(number) for number in range(6)]


def test_a_reader_overtaken_by_a_writer_starts_again(folder):
    def read(listed):
        if len(listed.publications) == 3:
            add(folder, 1, people(1))
        return rebuild.table_at(listed, listed.position_on(day(2))).rows()

    assert catalogue.reading(folder, read) == people(2)[1:]


def test_a_second_writer_gives_up_with_a_reason(folder, monkeypatch):
    monkeypatch.setattr(storage, "LOCK_SECONDS", 0)
    with storage.writing(folder), ThreadPoolExecutor(1) as pool, pytest.raises(InputError, match="still writing"):
        pool.submit(add, folder, 5, people(5)).result()


def test_any_damaged_file_is_named_and_never_read(folder, cli):
    assert cli("archive", "verify", folder).status == 0
    for path in [*folder.glob("changes/*"), *folder.glob("*.json")]:
        whole = path.read_bytes()
        path.write_bytes(whole[:40] + bytes([whole[40] ^ 1]) + whole[41:])
        outcome = cli("archive", "verify", folder)
        assert outcome.status == 1 and path.name in outcome.err
        assert cli("archive", "export", folder).status == 2
        path.write_bytes(whole)


def test_a_lost_catalogue_does_not_start_a_new_archive(folder):
    next(folder.glob("*.json")).unlink()
    before = contents(folder)
    with pytest.raises(InputError, match="missing or damaged"):
        add(folder, 5, people(5))
    assert contents(folder) == before


def test_the_cache_is_never_needed(folder):
    next(folder.glob("cache/*")).write_bytes(b"spoilt" * 50)
    assert add(folder, 5, people(5)).changed == 1
    shutil.rmtree(folder / "cache")
    assert add(folder, 6, people(6)).changed == 1
