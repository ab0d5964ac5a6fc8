"""Speed and memory of the morning run, beside bare Python and a bare polars scan of the same file.

python benchmarks/morning_run.py
"""

import os
import subprocess
import sys
import time
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

import forewarn
from forewarn.tables.inputs import read_inputs

ENGLAND = Path(__file__).resolve().parents[2] / "shared" / "data" / "england"
DAYS = 365


def fastest(work, repeats=3):
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def process(*arguments):
    """Runs Python, and gives its peak memory in GB."""
    # A child's peak includes its parent's at the fork, so a small process stands between them.
    code = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", code, sys.executable, *map(str, arguments)]
    return int(subprocess.run(command, check=True, capture_output=True).stdout) / 1e6


def run_flags(folder, out):
    tables = [f"--{name}={folder / name}.csv" for name in ("calls", "cases", "districts")]
    return ["-m", "forewarn", "run", *tables, "--lab-delay", 7, "--out", out]


def simulate(folder, districts, rows):
    """Simulated: a row for each call, daily cases, and districts with coordinates."""
    rng = np.random.default_rng(0)
    people = rng.lognormal(9.5, 1.1, districts).round()
    rate = people * np.exp(np.sin(np.arange(DAYS)[:, None] / 40 + rng.normal(0, 0.4, districts)))
    rate *= rows / rate.sum()
    names = pl.Series([f"Município {number}" for number in range(districts)])
    day, district = np.divmod(np.arange(rate.size), districts)
    grid = pl.DataFrame({"date": np.datetime64("2020-01-01") + day, "district": names.gather(district)})
    calls = np.repeat(np.arange(rate.size), rng.poisson(rate).ravel())
    grid[calls[np.argsort(day[calls] + rng.random(len(calls)))]].write_csv(folder / "calls.csv")
    grid.with_columns(cases=rng.poisson(rate).ravel()).write_csv(folder / "cases.csv")
    where = {"lat": rng.uniform(-30, 0, districts), "lon": rng.uniform(-65, -35, districts)}
    regions = [f"Estado {number % 27}" for number in range(districts)]
    pl.DataFrame({"district": names, "population": people, "region": regions, **where}).write_csv(
        folder / "districts.csv"
    )


def seconds_to_open(report):
    from shutil import which

    from playwright.sync_api import sync_playwright

    if not which("chromium"):
        return "not measured: Chromium is absent"
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=which("chromium")).new_page(offline=True)
        start = time.perf_counter()
        page.goto(report.as_uri(), wait_until="commit")
        page.wait_for_selector("body[data-drawn]", state="attached")
        drawn = time.perf_counter() - start
        first = page.evaluate("performance.getEntriesByName('first-contentful-paint')[0].startTime") / 1000
        return f"first screen in {first:.1f} s, every chart in {drawn:.1f} s"


def start_up():
    def seconds(*arguments):
        return fastest(lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True), 7)

    print(f"forewarn --help: {seconds('-m', 'forewarn', '--help'):.2f} s (bare Python: {seconds('-c', ''):.2f} s)")


def england(out):
    if not ENGLAND.is_dir():
        print("England: not measured, since ../shared is absent")
        return
    flags = [*run_flags(ENGLAND, out), "--as-of", "2020-06-17", "--shapes", ENGLAND / "districts.geojson"]
    imports = fastest(lambda: process("-c", "import polars, numpy, scipy.special"))
    print(
        f"England, whole process: {fastest(lambda: process(*flags)):.2f} s (importing the libraries: {imports:.2f} s)"
    )
    for cases, delay in (("cases", 7), ("cases_by_report", None)):
        paths = [ENGLAND / f"{name}.csv" for name in ("calls", cases, "districts")]
        frames = [pl.read_csv(path, try_parse_dates=True) for path in paths]
        from_frames, from_files = (
            fastest(lambda: forewarn.run(*tables, date(2020, 11, 12), delay), 5)  # noqa: B023
            for tables in (frames, paths)
        )
        print(f"England, forewarn.run with {cases}.csv: {from_frames:.2f} s from frames, {from_files:.2f} s from files")


def at_scale(folder, districts, rows):
    simulate(folder, districts, rows)
    memory = []
    seconds = fastest(lambda: memory.append(process(*run_flags(folder, folder / "out"))), 2)
    bare = fastest(lambda: pl.scan_csv(folder / "calls.csv").group_by("date", "district").len().collect())
    reading = fastest(lambda: read_inputs(folder / "calls.csv", None, folder / "districts.csv"))
    report = folder / "out" / "report.html"
    print(f"{districts:,} districts x {DAYS} days, {rows:,} calls: {seconds:.1f} s, {max(memory):.2f} GB")
    print(f"  reading the calls: {reading:.2f} s, {reading / bare:.1f} times a bare scan and group-by ({bare:.2f} s)")
    print(f"  report of {report.stat().st_size / 1e6:.0f} MB: {seconds_to_open(report)}")
    return seconds


if __name__ == "__main__":
    print(f"{os.cpu_count()} cores; the fastest of several runs")
    with TemporaryDirectory() as scratch:
        start_up()
        england(Path(scratch) / "england")
        small, large = at_scale(Path(scratch), 557, 1_000_000), at_scale(Path(scratch), 5570, 10_000_000)
        print(f"Ten times the input takes {large / small:.1f} times as long")
