"""The reproduction number: speed beside EpiEstim, known numbers recovered, and Buenos Aires Province.

python benchmarks/reproduction.py [speed] [renewal] [morning] [compartments] [province] [load]
"""

import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import polars as pl

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from forewarn.estimates.quantiles import Estimates, Spread  # noqa: E402
from forewarn.indicators.alarm_index import IndexSettings, alarm_index  # noqa: E402
from forewarn.indicators.doubling import doubling_time  # noqa: E402
from forewarn.indicators.estimated import with_estimates  # noqa: E402
from forewarn.indicators.renewal import RenewalSettings, reproduction_number  # noqa: E402
from forewarn.indicators.transmission import TransmissionSettings, fit_transmission  # noqa: E402
from tests.indicators.outbreaks import held, morning_of, recorded, renewed, seir_onsets, wandering  # noqa: E402

DATA = ROOT.parent / "shared" / "data"
TARGET = 50
SCATTERED = RenewalSettings(overdispersion=True)
R_PROGRAM = """
if (!suppressMessages(require(EpiEstim))) quit(status = 3)
cases <- as.matrix(read.table("cases.txt"))
config <- make_config(list(mean_si = 4.7, std_si = 2.9))
estimate <- function(x) suppressWarnings(suppressMessages(estimate_R(x, "parametric_si", config = config)))$R
cat(system.time(fits <- lapply(seq_len(ncol(cases)), function(i) estimate(unname(cases[, i]))))[["elapsed"]])
columns <- c("Mean(R)", "Quantile.0.025(R)", "Quantile.0.975(R)")
write.table(do.call(rbind, fits)[columns], "rt.txt", row.names = FALSE, col.names = FALSE, na = "nan")
"""


def timed(work):
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def run_r(cases):
    """Seconds inside estimate_R, and its means and bounds; None without R or the package."""
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "cases.txt", cases, fmt="%d")
        (folder / "run.R").write_text(R_PROGRAM)
        done = subprocess.run(["Rscript", "run.R"], cwd=folder, stdout=subprocess.PIPE, text=True, check=False)
        if done.returncode == 3:
            return None
        done.check_returncode()
        return float(done.stdout), np.loadtxt(folder / "rt.txt").reshape(cases.shape[1], -1, 3).T


def speed():
    table = pl.read_csv(DATA / "england" / "cases.csv").pivot("district", index="date", values="cases").sort("date")
    cases = table.drop("date").fill_null(0).to_numpy().astype(float)
    ours, seconds = timed(lambda: reproduction_number(cases))
    print(f"England, {cases.shape[1]} districts x {len(cases)} days\nForewarn  {seconds:8.3f} s")
    theirs = run_r(cases)
    if theirs is None:
        print("R or its EpiEstim package is absent, so nothing was compared (Debian: r-cran-epiestim).")
        return False
    r_seconds, values = theirs
    gap = np.nanmax(np.abs(np.array([ours.mean, ours.lower, ours.upper])[:, 7:] - values))
    withheld = np.isnan(ours.mean[7:])
    print(f"EpiEstim  {r_seconds:8.3f} s\n{r_seconds / seconds:.0f} times as fast (target {TARGET})")
    print(f"largest difference {gap:.1e}; {withheld.mean():.1%} of windows withheld")
    print(f"in those, EpiEstim gives a median of {np.nanmedian(values[0][withheld]):.1f}", end=" ")
    print(f"and up to {np.nanmax(values[0][withheld]):.0f}")
    return r_seconds / seconds < TARGET or gap > 1e-6


def describe(name, mean, lower, upper, truth):
    error = np.abs(mean / truth - 1)
    print(
        f"  {name:34} held {held(lower, truth, upper):6.1%}  median error {np.nanmedian(error):5.1%}"
        f"  median width {np.nanmedian(upper - lower):.2f}  assessed {np.mean(~np.isnan(mean)):4.0%}",
        end="",
    )


def renewal():
    for level in (5, 50, 500):
        rng = np.random.default_rng(level)
        cases, truth = renewed(rng, wandering(rng, 150, 400), level)
        print(f"Simulated renewal epidemics from {level} cases a day")
        rough = recorded(rng, cases)
        for name, counts, settings in (
            ("exact counts", cases, RenewalSettings()),
            ("rhythm and scatter", rough, RenewalSettings()),
            ("the same, with overdispersion", rough, SCATTERED),
        ):
            found = reproduction_number(counts, settings, last_days=110)
            describe(name, found.mean, found.lower, found.upper, truth[-110:])
            print()


def morning():
    for by_report in (True, False):
        for level in (10, 100):
            rng = np.random.default_rng(level)
            cases, truth = renewed(rng, wandering(rng, 170, 150), level)
            counts, days, rows = recorded(rng, cases), np.arange(100, 170, 10), {}
            for day in days:
                known, estimates = morning_of(rng, counts, day, by_report)
                joined = with_estimates(known.cases, estimates)
                inputs = {"estimates and their errors": joined, "estimates as if final": joined.counts}
                for name, given in (inputs | {"counts so far": known.cases} if by_report else inputs).items():
                    found = reproduction_number(given, SCATTERED, last_days=1)
                    rows.setdefault(name, []).append([found.mean[0], found.lower[0], found.upper[0]])
            print(f"Simulated mornings, {level} cases a day, {'report dates' if by_report else 'last 7 days unknown'}")
            for name, found in rows.items():
                mean, lower, upper = np.swapaxes(found, 0, 1)
                describe(name, mean, lower, upper, truth[days])
                print(f"  false declines {(upper < 1)[truth[days] >= 1].mean():.1%}")


def compartments():
    basic = np.repeat([1.5, 0.8, 1.25], [42, 42, 42])[:, None] * np.ones(200)
    population = np.full(200, 1e6)
    for chance in (False, True):
        rng = np.random.default_rng(0)
        onsets, truth = seir_onsets(basic, population, 30, rng=rng if chance else None)
        cases = recorded(rng, onsets)
        print(f"Simulated SEIR epidemics, two changes, {'chance in' if chance else 'smooth'} transmission")
        for name, span in (("spans of 14 days", 14), ("spans of 10, across the changes", 10), ("change points", None)):
            found = fit_transmission(cases, population, TransmissionSettings(span=span))
            describe(name, found.mean, found.lower, found.upper, truth)
            print(f"  two changes found in {np.mean(found.span.max(axis=0) == 2):.0%}" if span is None else "")
        found = reproduction_number(cases, RenewalSettings(serial_mean=5, serial_sd=3.54, overdispersion=True))
        describe("renewal, as a baseline", found.mean[4:], found.lower[4:], found.upper[4:], truth[:-4])
        print()


def province():
    folder, codes = DATA / "buenos-aires-province", {"partido_id": pl.String}
    partidos = pl.read_csv(folder / "partidos.csv", schema_overrides=codes)
    table = pl.read_csv(folder / "cases_daily.csv", schema_overrides=codes)
    table = table.pivot("partido_id", index="date", values="cases").sort("date")[:-7]  # the last week is incomplete
    cases = table.select(pl.col(code) if code in table else pl.lit(None).alias(code) for code in partidos["partido_id"])
    cases, people = cases.cast(float).to_numpy(), partidos["population_2020"].cast(float).to_numpy()
    suburbs = partidos["gba24"].to_numpy() == 1
    members = np.column_stack([suburbs, ~suburbs])
    cases, people = (
        np.hstack([cases, np.nan_to_num(cases) @ members]),
        np.append(people, np.nan_to_num(people) @ members),
    )
    shown = [table["date"].to_list().index(f"2020-{day}") for day in ("05-15", "06-15", "07-15", "08-15", "09-12")]
    print(f"Buenos Aires Province, {len(partidos)} partidos x {len(cases)} days; on", *table["date"].gather(shown))
    baseline = reproduction_number(cases, SCATTERED).mean[7:, :-2]
    for name, work in (
        ("renewal", lambda: reproduction_number(cases, SCATTERED)),
        ("SEIR, 14 days", lambda: fit_transmission(cases, people)),
        ("SEIR, change points", lambda: fit_transmission(cases, people, TransmissionSettings(span=None))),
    ):
        found, seconds = timed(work)
        mean, lower, upper = (values[shown[-1], :-2] for values in (found.mean, found.lower, found.upper))
        print(f"{name}: {seconds:.2f} s; on the last date {np.sum(mean > 0)} assessed,", end=" ")
        print(f"{np.sum(lower > 1)} above 1, {np.sum(upper < 1)} below")
        for place, label in ((-2, "Greater Buenos Aires"), (-1, "the rest")):
            cells = (
                f"{found.mean[d, place]:.2f} ({found.lower[d, place]:.2f}-{found.upper[d, place]:.2f})" for d in shown
            )
            print(f"  {label:21}", *cells)
        if name != "renewal":
            spans = found.span.max(axis=0)[:-2] + 1
            print(
                f"  median gap to renewal a week later {np.nanmedian(np.abs(found.mean[:-7, :-2] - baseline)):.2f};",
                end="",
            )
            print(f" spans: median {np.median(spans[spans > 0]):.0f}, most {spans.max()}")


def load():
    """Everything that the morning run asks of the indicators, beside one bare pass over the same array."""
    rng = np.random.default_rng(0)
    for places, days in ((149, 29), (149, 56), (5570, 29), (5570, 56)):
        cases = recorded(rng, np.geomspace(0.2, 500, places) * np.ones((365, 1)))
        spreads = (Spread(mean, mean[..., None] * np.linspace(0.7, 1.4, 7)) for mean in (cases[-29:], 7 * cases[-29:]))
        estimates = Estimates(*spreads)

        def work(cases=cases, estimates=estimates, days=days):
            joined = with_estimates(cases, estimates)
            index = alarm_index({"cases": joined.counts, "calls": cases}, IndexSettings(draws=0), last_days=days)
            return index, reproduction_number(joined, last_days=days), doubling_time(joined, last_days=days)

        seconds, bare = min(timed(work)[1] for _ in range(3)), timed(lambda cases=cases: cases.cumsum(axis=0))[1]
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(
            f"{places} simulated places, last {days} of 365 days: {seconds:.3f} s, {peak:.0f} MB (one sum {bare:.4f} s)"
        )


def main() -> int:
    parts = {part.__name__: part for part in (speed, renewal, morning, compartments, province, load)}
    missed = False
    for name in sys.argv[1:] or parts:
        if name in ("speed", "province") and not DATA.is_dir():
            print(f"{name}: skipped, for it needs the real data in ../shared")
        else:
            missed |= bool(parts[name]())
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
