"""The same results from one core, from several, and from a real Dask cluster that loses a worker."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from distributed import Client

from forewarn import InputError, parallel
from forewarn.backtest.estimates import backtest_estimates
from forewarn.backtest.outbreaks import backtest_alarms
from forewarn.parallel import Workers
from forewarn.scenarios.comparing import compare
from forewarn.scenarios.preparing import Preparer
from tests.backtest import test_estimates, test_outbreaks

SCENARIO = "days = 120\n[town]\npeople = 20000\n[[measure]]\nfrom = 20\nclose = 'school'\n"


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, each its own process, on loopback only."""
    dask, file, started = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json", []
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
    try:
        started.append(subprocess.Popen([*dask, "scheduler", "--port", "0", *common], **quiet))
        for _ in range(2):
            started.append(subprocess.Popen([*dask, "worker", "--nthreads", "1", "--no-nanny", *common], **quiet))
        deadline = time.monotonic() + 60
        while not (file.is_file() and file.read_text().strip().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        with Client(json.loads(file.read_text())["address"], set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield client, started[1:]
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed_midway(cli, cluster, monkeypatch):
    client, processes = cluster
    address, busy = client.scheduler.address, []
    Path("town.toml").write_text(SCENARIO)
    prepared = [Preparer().prepare("town.toml")]

    def kill_one(done, total):
        at_work = {worker for worker, tasks in client.processing().items() if tasks}
        if done >= 5 and at_work and not busy:
            busy.append(client.run(os.getpid, workers=list(at_work)[:1]).popitem()[1])
            next(process for process in processes if process.pid == busy[0]).kill()

    alone = compare(prepared, 120, 0, Workers(jobs=1)).frames("en")
    for workers in (Workers(jobs=2), Workers(scheduler=address, progress=kill_one)):
        found = compare(prepared, 120, 0, workers).frames("en")
        assert all(frame.equals(getattr(alone, name)) for name, frame in vars(found).items())
    assert busy and len(client.nthreads()) == 1

    command = ["simulate", "rehearse", "town.toml", "--runs", 2, "--format", "csv"]
    assert cli(*command, "--scheduler", address).out == cli(*command).out != ""
    remote, panel = Workers(scheduler=address), test_estimates.PANEL
    assert backtest_estimates(panel, step=14, workers=remote).rows.equals(backtest_estimates(panel, step=14).rows)
    planted = test_outbreaks.PANEL, test_outbreaks.SETTINGS
    assert backtest_alarms(*planted, remote).equals(backtest_alarms(*planted))

    monkeypatch.setattr(parallel, "PATIENCE", 1.5)
    for process in processes:
        process.kill()
    with pytest.raises(InputError, match="has no workers"):
        compare(prepared, 2, 0, remote)
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        compare(prepared, 2, 0, Workers(scheduler="no such protocol://"))


def _process_of(shared, item):
    return os.getpid(), shared + item


def test_local_processes_keep_the_order_and_the_results(monkeypatch):
    monkeypatch.setattr(parallel, "WORTH_SPAWNING", 0)
    workers, panel = Workers(jobs=2, may_spawn=True), test_estimates.PANEL
    processes, sums = zip(*workers.map(_process_of, 10, range(8)), strict=True)
    assert sums == tuple(range(10, 18)) and set(processes) > {os.getpid()}
    assert backtest_estimates(panel, step=7, workers=workers).rows.equals(backtest_estimates(panel, step=7).rows)
