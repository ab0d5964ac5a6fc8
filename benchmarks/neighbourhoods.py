"""On simulated provinces: does the scan name a neighbourhood's outbreak before its district's alarm?

    python benchmarks/neighbourhoods.py [PROVINCES]

The neighbourhood has 3,000 people and its district 600,000. The scan sees only the 50-70% of calls that are placed;
the baseline, the district's alarm, sees them all.
"""

import sys
from dataclasses import replace

import numpy as np

from forewarn.alarms.excess import excess_history
from forewarn.alarms.scan import Cluster, ScanSettings, scan
from forewarn.simulation.province import Province, ProvinceSettings, simulate_province

DAYS = 14
# Calls on the first day, and daily growth.
OUTBREAKS = {"fast": (1.0, 1.5), "moderate": (1.0, 1.25), "slow": (1.0, 1.12)}
SCAN = ScanSettings(replicates=199)  # the same test at 1% as with 999, with slightly less power


def placed_calls(province: Province, seed: int) -> np.ndarray:
    rng = np.random.default_rng([seed, 1])
    return rng.binomial(province.calls, rng.uniform(0.5, 0.7)).astype(float)


def clusters_on(day: int, placed: np.ndarray, province: Province) -> list[Cluster]:
    return scan(placed[: day + 1], province.neighbourhoods.lat, province.neighbourhoods.lon, replace(SCAN, seed=day))


def follow_outbreak(first_calls: float, growth: float, seed: int) -> tuple[float, float, float]:
    """The outbreak's day (from 1) when a cluster first holds it, that cluster's size, and the day of the alarm."""
    settings = ProvinceSettings(outbreak_days=DAYS, outbreak_first_calls=first_calls, outbreak_growth=growth)
    province = simulate_province(settings, seed)
    outbreak, placed = province.outbreak, placed_calls(province, seed)
    alarms = excess_history(province.panel()).alarm[outbreak.first_day :, outbreak.district]
    alarm_day = alarms.argmax() + 1 if alarms.any() else np.inf
    for age in range(DAYS):
        for cluster in clusters_on(outbreak.first_day + age, placed, province):
            if outbreak.neighbourhood in cluster.members:
                return age + 1, len(cluster.members), alarm_day
    return np.inf, np.nan, alarm_day


def quiet_mornings(seed: int) -> list[bool]:
    """Whether any cluster is reported, on mornings a week apart in a province without an outbreak."""
    province = simulate_province(ProvinceSettings(outbreak=False), seed)
    placed = placed_calls(province, seed)
    return [bool(clusters_on(day, placed, province)) for day in range(35, len(placed), 7)]


def main(provinces: int) -> None:
    print(f"{provinces} simulated provinces each; outbreaks followed for {DAYS} days; days are medians")
    print("outbreak  named  alone  on day | district alarm  on day | scan first  days ahead (where both)")
    for name, (first_calls, growth) in OUTBREAKS.items():
        named, size, alarm = np.array([follow_outbreak(first_calls, growth, seed) for seed in range(provinces)]).T
        found, both = np.isfinite(named), np.isfinite(named + alarm)
        print(
            f"{name:8}  {found.mean():5.0%}  {(size[found] == 1).mean():5.0%}  {np.median(named):6.1f} | "
            f"{np.isfinite(alarm).mean():14.0%}  {np.median(alarm):6.1f} | "
            f"{(named < alarm).mean():10.0%}  {np.median(alarm[both] - named[both]):10.1f} ({both.sum()} provinces)"
        )
    reported = np.concatenate([quiet_mornings(seed) for seed in range(provinces)])
    print(f"No outbreak: a cluster on {reported.sum()} of {len(reported)} mornings, {reported.mean():.1%} (nominal 1%)")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50)
