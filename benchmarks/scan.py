"""The scan's speed on simulated counts: 28 days, 999 replicates, one planted cluster."""

import sys
import time

import numpy as np

from forewarn.alarms.scan import ScanSettings, grid_places, scan

TARGET_PLACES, TARGET_SECONDS = 2_000, 10


def seconds_to_scan(places: int, mean: float) -> float:
    rng = np.random.default_rng(0)
    counts = rng.poisson(mean * rng.lognormal(0, 1, places), (28, places)).astype(float)
    counts[-3:, 0] += 15 + 3 * mean  # with nothing unusual the replicates would be skipped
    began = time.perf_counter()
    clusters = scan(counts, rng.random(places), rng.random(places), ScanSettings(replicates=999))
    assert 0 in clusters[0].members
    return time.perf_counter() - began


def main() -> int:
    print(f"Baseline: the target of {TARGET_SECONDS} s for {TARGET_PLACES:,} places")
    print("places  median calls a day  seconds")
    slowest = 0.0
    for places, mean in ((150, 10), (2_000, 0.5), (2_000, 20), (5_570, 0.5), (5_570, 20), (20_000, 0.5)):
        seconds = seconds_to_scan(places, mean)
        slowest = max(slowest, seconds * (places == TARGET_PLACES))
        print(f"{places:6,}  {mean:18}  {seconds:7.2f}")
    lat, lon = np.random.default_rng(0).normal([[-34.6], [-58.5]], 0.3, (2, 3_000_000))
    began = time.perf_counter()
    grid = grid_places(lat, lon)
    print(f"3,000,000 points to {len(grid.lat):,} cells of {grid.cell_km:g} km: {time.perf_counter() - began:.2f} s")
    return int(slowest >= TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
