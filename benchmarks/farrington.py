"""Farrington's speed and agreement beside R's surveillance::farringtonFlexible, on the same 100 simulated series."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from forewarn.alarms.farrington import farrington

SERIES, WEEKS, WATCHED, TARGET = 100, 286, 26, 30
FIRST_WEEK = np.datetime64("2015-01-05")
R_PROGRAM = f"""
if (!suppressMessages(require(surveillance))) quit(status = 3)
counts <- as.matrix(read.table("counts.txt"))
weeks <- as.Date("{FIRST_WEEK}") + 7 * (seq_len(nrow(counts)) - 1)
series <- sts(counts, epoch = as.numeric(weeks), epochAsDate = TRUE)
control <- list(range = {WEEKS - WATCHED + 1}:{WEEKS}, b = 4, w = 3, noPeriods = 10, pastWeeksNotIncluded = 26,
  weightsThreshold = 2.58, pThresholdTrend = 1, alpha = 0.01, thresholdMethod = "nbPlugin", glmWarnings = FALSE)
cat(system.time(fit <- farringtonFlexible(series, control))[["elapsed"]])
write.table(upperbound(fit), "upper.txt", row.names = FALSE, col.names = FALSE, na = "nan")
write.table(alarms(fit) + 0, "alarm.txt", row.names = FALSE, col.names = FALSE, na = "nan")
"""


def simulated_counts() -> np.ndarray:
    """From rare to common diseases, with seasons, trends, overdispersion and outbreaks."""
    rng = np.random.default_rng(0)
    years = np.arange(WEEKS)[:, None] / 52.18
    season = rng.uniform(0, 1, SERIES) * np.sin(2 * np.pi * (years + rng.random(SERIES)))
    mean = np.geomspace(0.5, 300, SERIES) * np.exp(season + rng.normal(0, 0.08, SERIES) * years)
    mean *= rng.gamma(15, 1 / 15, mean.shape) * np.where(rng.random(mean.shape) < 0.02, 3, 1)
    return rng.poisson(mean).astype(float)


def run_r(counts: np.ndarray) -> tuple[float, np.ndarray, np.ndarray] | None:
    """Seconds inside farringtonFlexible, its bounds and its alarms; None without R or the package."""
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "counts.txt", counts, fmt="%d")
        (folder / "run.R").write_text(R_PROGRAM)
        done = subprocess.run(["Rscript", "run.R"], cwd=folder, stdout=subprocess.PIPE, text=True, check=False)
        if done.returncode == 3:
            return None
        done.check_returncode()
        return float(done.stdout), np.loadtxt(folder / "upper.txt"), np.loadtxt(folder / "alarm.txt") == 1


def main() -> int:
    counts = simulated_counts()
    began = time.perf_counter()
    ours = farrington(counts, FIRST_WEEK, start=WEEKS - WATCHED)
    seconds = time.perf_counter() - began
    print(f"{SERIES} simulated series, {WATCHED} weeks assessed in each\nForewarn  {seconds:8.3f} s")
    theirs = run_r(counts)
    if theirs is None:
        print("R or its surveillance package is absent, so nothing was compared (Debian: r-cran-surveillance).")
        return 0
    r_seconds, upper, alarm = theirs
    same_bounds = np.isclose(ours.upper[-WATCHED:], upper, rtol=0, atol=1e-6, equal_nan=True).mean()
    print(f"R         {r_seconds:8.3f} s\n{r_seconds / seconds:.0f} times as fast (target {TARGET})")
    print(f"same bounds {same_bounds:.2%}, same alarms {(ours.alarm[-WATCHED:] == alarm).mean():.2%}")
    return int(r_seconds / seconds < TARGET or same_bounds < 0.99)


if __name__ == "__main__":
    sys.exit(main())
