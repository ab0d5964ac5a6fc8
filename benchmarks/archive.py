"""The archive's speed and size on a simulated national line list, beside a bare polars read of each snapshot.

Snapshots are made one at a time and removed, so about 1 GB of scratch space is enough.
"""

import argparse
import filecmp
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

FIRST_DAY = date(2020, 7, 15)
# Every measurement has a process of its own. Both kinds are timed after their imports, and also as a whole.
CHILD = """
import json, re, sys, time
import polars as pl
if sys.argv[1] != "read":
    import forewarn.archive.writer, forewarn.cli
began, used = time.perf_counter(), time.process_time()
if sys.argv[1] == "read":
    pl.read_csv(sys.argv[2])
else:
    assert forewarn.cli.main(sys.argv[1:]) == 0
seconds = time.perf_counter() - began
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
print(json.dumps([seconds, time.process_time() - used, peak]), file=sys.stderr)
"""


def people(count: int, rng: np.random.Generator) -> pl.DataFrame:
    def one_of(values: list[str | None]) -> pl.Series:
        return pl.Series(values).gather(rng.integers(len(values), size=count))

    days: list[str | None] = [str(FIRST_DAY - timedelta(days=back)) for back in range(150)]
    return pl.DataFrame(
        {
            "id": np.arange(count) + 700_000,
            "sexo": one_of(["F", "M"]),
            "edad": rng.integers(100, size=count),
            "provincia": one_of([f"Provincia {number}" for number in range(24)]),
            "departamento": one_of([f"Departamento {number}" for number in range(500)]),
            "departamento_id": one_of([f"{7 * number:05d}" for number in range(500)]),
            "fecha_inicio_sintomas": one_of(days + [None] * 50),
            "fecha_apertura": one_of(days),
            "fecha_diagnostico": one_of(days + [None] * 50),
            "financiamiento": one_of(["Público", "Privado"]),
            "fallecido": one_of(["NO"] * 49 + ["SI"]),
        }
    )


def snapshots(days: int, mean_rows: int) -> Iterator[tuple[date, pl.DataFrame]]:
    """From 75% of the mean to 125%. Each day 1% of the rows change class, and one in 10,000 is removed."""
    rng = np.random.default_rng(0)
    sizes = np.linspace(0.75 * mean_rows, 1.25 * mean_rows, days).astype(int)
    everyone, classes = people(sizes[-1] + sizes[-1] // 50, rng), pl.Series(["Sospechoso", "Confirmado", "Descartado"])
    state, listed = rng.integers(3, size=everyone.height), np.ones(everyone.height, dtype=bool)
    for number, size in enumerate(sizes):
        rows = np.flatnonzero(listed)[:size]
        state[rng.choice(rows, size // 100, replace=False)] += 1
        day = FIRST_DAY + timedelta(days=number)
        yield day, everyone[rows].with_columns(clasificacion=classes.gather(state[rows] % 3), actualizacion=day)
        listed[rng.choice(rows, size // 10_000)] = False


def measure(*arguments: object, out: Path = Path(os.devnull)) -> tuple[float, float, float, float]:
    """Seconds of work, of the whole process and of processor time, and peak bytes."""
    began = time.perf_counter()
    with out.open("wb") as file:
        done = subprocess.run([sys.executable, "-c", CHILD, *map(str, arguments)], stdout=file, stderr=subprocess.PIPE)
    assert done.returncode == 0, done.stderr.decode()
    seconds, processor, peak = json.loads(done.stderr.splitlines()[-1])
    return seconds, time.perf_counter() - began, processor, peak


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=85)
    parser.add_argument("--rows", type=int, default=2_000_000)
    given = parser.parse_args()
    with TemporaryDirectory(prefix="forewarn-benchmark-") as scratch:
        folder, file, back = (Path(scratch) / name for name in ("archive", "snapshot.csv", "export.csv"))
        figures, days, by_processor = [], [], []
        print("day        rows  bare read s  add s  ratio  whole-process ratio  peak GB")
        for day, table in snapshots(given.days, given.rows):
            table.write_csv(file)
            read, whole_read, processor_read, _ = measure("read", file)
            add, whole, processor, peak = measure(
                "archive", "add", file, "--to", folder, "--published", day, "--key", "id"
            )
            days.append(day)
            by_processor.append((processor / processor_read, processor / table.height))
            figures.append(
                (table.height, file.stat().st_size, add / read, whole / whole_read, add / table.height, peak)
            )
            print(
                f"{len(days):3} {table.height:11,} {read:12.2f} {add:6.2f} {add / read:6.2f} "
                f"{whole / whole_read:20.2f} {peak / 1e9:8.2f}",
                flush=True,
            )
        stored = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
        exports = [
            measure("archive", "export", folder, "--as-of", day, "--format", "csv", out=back)[1]
            for day in (days[0], days[len(days) // 2], days[-1])
        ]
        exact = filecmp.cmp(file, back, shallow=False)
    rows, size, ratio, whole_ratio, per_row, peak = np.array(figures).T
    tenth = per_row[min(9, len(days) - 1)]
    print(f"\n{rows.sum():,.0f} rows in {size.sum() / 1e9:.1f} GB of CSV; the archive takes {stored / 1e6:.0f} MB")
    print(f"Add over bare read: median {np.median(ratio):.2f}; as whole processes, worst {whole_ratio.max():.2f}")
    print(f"Adds within 4 times the bare read: {(ratio <= 4).sum()} of {len(days)}")
    # Other work on the machine disturbs processor time far less than the clock.
    processor_ratio, processor_per_row = np.array(by_processor).T
    print(
        f"In processor time: worst add over bare read {processor_ratio.max():.2f}; "
        f"last over tenth, per row, {processor_per_row[-1] / processor_per_row[min(9, len(days) - 1)]:.2f}"
    )
    print(f"Exports of the first, middle and last day, as whole processes: {np.round(exports, 2)} s")
    targets = [
        ("Worst add over bare read", ratio.max(), 4),
        ("Peak memory of an add, GB", peak.max() / 1e9, 4),
        ("Last add over tenth, per row", per_row[-1] / tenth, 1),
        ("Archive over snapshots, %", 100 * stored / size.sum(), 2),
        ("Slowest export, s", max(exports), 5),
    ]
    for name, figure, target in targets:
        print(f"{name:30} {figure:6.2f}  target {target}: {'met' if figure <= target else 'MISSED'}")
    print(f"The last export equals its snapshot byte for byte: {exact}")
    return int(not exact or any(figure > target for _, figure, target in targets))


if __name__ == "__main__":
    sys.exit(main())
