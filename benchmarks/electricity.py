"""forewarn electricity on simulated meters in Parquet, beside bare polars group-bys of the same file.

The default is 200 million hourly readings, and needs about 1 GB of scratch space. --city measures the memory for
230,000 meters, with a reading a day: the sums that are kept are by day, so they are as large as for hourly readings.
"""

import argparse
import json
import subprocess
import sys
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from polars.io.plugins import register_io_source

from forewarn.simulation.meters import USUAL_HOME, daily_use, southern_weather

FIRST, DAYS, PLANTED = date(2019, 1, 1), 639, 0.12
# Every measurement has a process of its own, timed from before its imports.
CHILD = """
import json, re, sys, time
began = time.perf_counter()
if sys.argv[1] == "electricity":
    import forewarn.cli
    assert forewarn.cli.main(sys.argv[1:]) == 0
else:
    import polars as pl
    weeks = pl.scan_parquet(sys.argv[1]).group_by(*sys.argv[2:], pl.col("time").dt.truncate("1w"))
    weeks.agg(pl.col("kwh").sum()).collect(engine="streaming")
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
print(json.dumps([time.perf_counter() - began, time.process_time(), peak]), file=sys.stderr)
"""


def write_readings(folder: Path, meters: int, a_day: int, by_time: bool) -> None:
    rng = np.random.default_rng(0)
    weather = southern_weather(FIRST, DAYS, rng)
    pl.DataFrame({"date": weather.days, "temperature": weather.temperatures}).write_csv(folder / "temperatures.csv")
    number = np.arange(meters)
    planted = np.where(weather.days > np.datetime64("2020-03-08"), 1 + PLANTED, 1)
    daily = daily_use(weather, number % 3 == 0, planted, rng).astype(np.float32)
    shape = USUAL_HOME / 24 if a_day == 24 else np.ones(1)
    who = pl.DataFrame({"meter": 10**6 + 7 * number}).with_columns(
        district=pl.format("Comuna {}", pl.int_range(meters) % 32),
        type=pl.when(pl.int_range(meters) % 19 == 0).then(pl.lit("commercial")).otherwise(pl.lit("residential")),
    )
    times = np.datetime64(FIRST, "us") + np.arange(DAYS * a_day) * np.timedelta64(24 // a_day, "h")

    def batches(*_: object) -> Iterator[pl.DataFrame]:
        for start in range(0, meters * len(times), 2_000_000):
            rows = np.arange(start, min(start + 2_000_000, meters * len(times)))
            meter, step = np.divmod(rows, meters)[::-1] if by_time else np.divmod(rows, len(times))
            use = daily[meter, step // a_day] * shape[step % a_day] * rng.uniform(0.7, 1.3, len(rows))
            yield who[meter].with_columns(time=times[step], kwh=use.round(3))

    schema = {**who.schema, "time": pl.Datetime("us"), "kwh": pl.Float64}
    register_io_source(batches, schema=schema).sink_parquet(folder / "readings.parquet")


def measure(*arguments: object) -> tuple[float, float, float]:
    done = subprocess.run([sys.executable, "-c", CHILD, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return tuple(json.loads(done.stderr.splitlines()[-1]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--readings", type=int, default=200_000_000)
    parser.add_argument("--by-time", action="store_true", help="order the rows by time instead of by meter")
    parser.add_argument("--city", action="store_true")
    given = parser.parse_args()
    a_day, meters = (1, 230_000) if given.city else (24, -(-given.readings // (24 * DAYS)))
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_readings(folder, meters, a_day, given.by_time)
        file = folder / "readings.parquet"
        print(f"{meters * DAYS * a_day:,} readings of {meters:,} meters, {file.stat().st_size / 1e9:.2f} GB")
        options = ("--baseline", "2020-03-02", "--temperatures", folder / "temperatures.csv", "--out", folder)
        own = measure("electricity", file, *options)
        runs = {"forewarn electricity, with its report": own}
        runs |= {"polars, by district, type and week": measure(file, "district", "type")}
        runs |= {} if given.city else {"polars, by meter and week": measure(file, "meter")}
        for name, (wall, cpu, peak) in runs.items():
            ratios = "" if wall == own[0] else f"; forewarn takes {own[0] / wall:.2f} times, {own[1] / cpu:.2f} in CPU"
            print(f"{name}: {wall:.1f} s, {cpu:.1f} s of CPU, {peak / 1e9:.2f} GB{ratios}")
        months = pl.read_csv(folder / "electricity-months.csv").filter(district="whole territory", month="2020-06-01")
        print(f"June 2020, planted {PLANTED:.1%}:", months.select("type", "method", "change").rows())


if __name__ == "__main__":
    main()
