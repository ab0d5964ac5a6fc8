"""The town's speed beside Covasim's, its memory, and how its time grows.

pip install covasim==4.0.1
python benchmarks/town.py
"""

import os
import resource
import statistics
import subprocess
import sys
import time
from importlib.util import find_spec
from tempfile import TemporaryDirectory

from forewarn.scenarios.preparing import Preparer
from forewarn.town.epidemic import run_epidemic

PEOPLE, DAYS, RUNS = 65_000, 180, 5


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def forewarn_run(people, seed):
    """The first infections grow with the town, so that the whole epidemic fits in the days."""
    scenario = {"days": DAYS, "outbreak": {"infections": people // 6500}}
    building, model = timed(lambda: Preparer(people).prepare(scenario).model)
    running, daily = timed(lambda: run_epidemic(model, seed).daily())
    return building, running, daily["infections"].sum() / people


def covasim_run(people, seed):
    """Without waning immunity, which the town lacks too and which would slow Covasim."""
    import covasim

    own = {"pop_type": "hybrid", "pop_infected": 10, "use_waning": False, "verbose": 0}
    simulation = covasim.Sim(pop_size=people, n_days=DAYS, rand_seed=seed, **own)
    building, _ = timed(getattr(simulation, "init", None) or simulation.initialize)
    running, _ = timed(simulation.run)
    return building, running, simulation.results["cum_infections"][-1] / people


def medians(run, people):
    run(min(people, 13_000), 0)  # compiles
    return [statistics.median(values) for values in zip(*(run(people, seed) for seed in range(RUNS)), strict=True)]


def whole_command(people, **environment):
    words = ["simulate", "town", "--people", str(people), "--format", "csv"]
    command = [sys.executable, "-m", "forewarn", *words]
    return timed(lambda: subprocess.run(command, check=True, capture_output=True, env=os.environ | environment))[0]


if __name__ == "__main__":
    with TemporaryDirectory() as cache:
        first, later = (whole_command(PEOPLE, NUMBA_CACHE_DIR=cache) for _ in range(2))
    print(f"The command: {first:.1f} s the first time, {later:.1f} s after; compiling {first - later:.1f} s")
    with TemporaryDirectory() as cache:
        seconds = whole_command(1_000_000, NUMBA_CACHE_DIR=cache)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"A million people, compiling too: {seconds:.1f} s, {peak:.0f} MB at the peak")

    peers = {"Forewarn": forewarn_run} | ({"Covasim": covasim_run} if find_spec("covasim") else {})
    found = {name: medians(run, PEOPLE) for name, run in peers.items()}
    for name, (building, running, attack) in found.items():
        pace = PEOPLE * DAYS / running / 1e6
        print(f"{name}: builds in {building:.3f} s, runs in {running:.3f} s, {pace:.1f} million person-days a second,")
        print(f"  attack rate {attack:.0%}")
    if "Covasim" in found:
        own, peer = found.values()
        print(f"Times Covasim's pace: {peer[1] / own[1]:.0f}; with building, {sum(peer[:2]) / sum(own[:2]):.0f}")
    else:
        print("Covasim is not installed, so there is no peer")
    for people in (65_000, 250_000, 500_000, 1_000_000):
        building, running, attack = medians(forewarn_run, people)
        each = 1e6 * (building + running) / people
        print(
            f"{people:>9,}: builds in {building:.2f} s, runs in {running:.3f} s, {each:.2f} µs a person, {attack:.0%}"
        )
