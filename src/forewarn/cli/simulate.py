"""forewarn simulate ..."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from forewarn.cli import flags
from forewarn.cli.command import Family, command
from forewarn.cli.delivery import Delivery, ResultFlags, is_simulated
from forewarn.cli.flags import flag
from forewarn.cli.series_flags import SeriesFlags
from forewarn.cli.simulate_groups import fit_groups, groups
from forewarn.cli.terminal import Terminal
from forewarn.cli.workers import WorkerFlags
from forewarn.messages import mark, say

if TYPE_CHECKING:
    from forewarn.scenarios.preparing import Preparer

ScenarioFile = Annotated[
    Path | None, Argument(metavar="SCENARIO", help=mark("A scenario file. Without one, an invented town of 65,000."))
]
Runs = Annotated[int, Option(metavar="N", help=mark("Epidemics to simulate."))]
_REHEARSAL_SETTINGS = """\
# Written by forewarn simulate rehearse. These tables are simulated.
simulated = true
calls = "simulated-calls.csv"
cases = "simulated-cases.csv"
districts = "simulated-districts.csv"
"""


@dataclass
class SizeFlags:
    people: Annotated[int | None, flag("N", mark("Residents, instead of the scenario's."))] = None
    days: Annotated[int | None, flag("N", mark("Days to simulate, instead of the scenario's (default 180)."))] = None

    def preparer(self) -> "Preparer":
        from forewarn.scenarios.preparing import Preparer

        return Preparer(self.people, self.days)


@command(mark("Simulate one epidemic in a town, person by person."))
def town(
    terminal: Terminal, *, scenario: ScenarioFile = None, size: SizeFlags, seed: flags.Seed = 0, results: ResultFlags
) -> None:
    from forewarn.reports.town import town_headline, town_page
    from forewarn.scenarios.single import daily_frame, settings_frame
    from forewarn.town.epidemic import run_epidemic

    settings = results.settings(terminal)
    prepared = size.preparer().prepare(scenario)
    terminal.tell_notes(prepared.notes)
    with terminal.progress(say("Simulating")):
        epidemic = run_epidemic(prepared.model, seed)
    frame = daily_frame(epidemic)
    terminal.tell(town_headline(epidemic))
    glance = frame.select("day", "date", "infections", "severe", "without_bed", "dead")
    results.show(terminal, frame, glance.gather_every(7 if frame.height > 30 else 1))
    results.save(
        terminal,
        settings,
        lambda: {
            "town.html": town_page(epidemic, seed, prepared.notes, terminal.language),
            "town.csv": frame,
            "town-settings.csv": settings_frame(epidemic),
        },
        prepared.files,
    )


@command(mark("Compare scenarios, or one scenario's measures, over many epidemics."))
def compare(
    terminal: Terminal,
    *,
    scenarios: Annotated[
        list[Path],
        Argument(metavar="SCENARIO...", help=mark("One with measures, or several to set against the first.")),
    ],
    size: SizeFlags,
    runs: Runs = 50,
    seed: flags.Seed = 0,
    cores: WorkerFlags,
    results: ResultFlags,
) -> None:
    import polars as pl

    from forewarn.reports.comparison import comparison_headline, comparison_page
    from forewarn.scenarios import comparing

    settings, preparer = results.settings(terminal), size.preparer()
    prepared = [preparer.prepare(one) for one in scenarios]
    with cores.working(terminal, say("Simulating")) as workers:
        found = comparing.compare(prepared, runs, seed, workers)
    frames = found.frames(terminal.language)
    terminal.tell_notes(found.notes)
    terminal.tell(comparison_headline(found))
    glance = frames.differences.filter(pl.col("outcome").is_in(["infections", "deaths"])).drop("q025", "q975")
    results.show(terminal, frames.differences, glance)
    tables = {f"compare-{name}.csv": frame for name, frame in vars(frames).items()}
    results.save(
        terminal,
        settings,
        lambda: {"compare.html": comparison_page(found, terminal.language), **tables},
        [path for one in prepared for path in one.files],
    )


@command(mark("See on which day the morning run would catch an outbreak, and what acting then would save."))
def rehearse(
    terminal: Terminal,
    *,
    scenario: ScenarioFile = None,
    size: SizeFlags,
    runs: Runs = 30,
    seed: flags.Seed = 0,
    cores: WorkerFlags,
    results: ResultFlags,
) -> None:
    from forewarn.reports.rehearsal import rehearsal_page, rehearsal_sentences
    from forewarn.scenarios import rehearsing

    settings = results.settings(terminal)
    prepared = size.preparer().prepare(scenario)
    with cores.working(terminal, say("Simulating")) as workers:
        found = rehearsing.rehearse(prepared, runs, seed, workers)
    frames = found.frames(terminal.language)
    terminal.tell_notes(found.ensemble.notes)
    for sentence in rehearsal_sentences(found):
        terminal.tell(sentence)
    glance = frames.runs.select("run", "alarm_day", "lab_day", "infections_on_alarm", "infections_on_lab")
    results.show(terminal, frames.runs, glance)
    feeds = {f"simulated-{name}.csv": getattr(frames, name) for name in ("calls", "cases", "districts")}
    results.save(
        terminal,
        settings,
        lambda: {
            "rehearse.html": rehearsal_page(found, terminal.language),
            "rehearse-runs.csv": frames.runs,
            "rehearse-differences.csv": frames.differences,
            **feeds,
            "simulated.toml": _REHEARSAL_SETTINGS.encode(),
        },
        prepared.files,
    )


@command(mark("Find the transmission with which the town gives your observed cases or deaths."))
def calibrate(
    terminal: Terminal,
    *,
    table: SeriesFlags,
    scenario: Annotated[Path | None, flag("FILE", mark("The town, with the measures that were in force."))] = None,
    size: SizeFlags,
    runs: Runs = 500,
    seed: flags.Seed = 0,
    cores: WorkerFlags,
    results: Delivery,
    reading: flags.ReadingFlags,
) -> None:
    from forewarn.cli.settings import load_settings
    from forewarn.reports.calibration import calibration_headline, calibration_page
    from forewarn.scenarios import calibrating
    from forewarn.scenarios.files import calibrated_file

    settings = load_settings(terminal, reading)
    observed, prepared = table.read(reading, settings), size.preparer().prepare(scenario)
    with cores.working(terminal, say("Simulating")) as workers:
        found = calibrating.calibrate(prepared, observed, runs, seed, workers)
    terminal.tell_notes(found.notes)
    terminal.tell(calibration_headline(found))
    results.show(terminal, found.frames.parameters)
    results.save(
        terminal,
        settings,
        lambda: {
            "calibrate.html": calibration_page(found, terminal.language, is_simulated(settings, table.file)),
            "calibrate.csv": found.frames.parameters,
            "calibrate-weeks.csv": found.frames.weeks,
            "calibrated.toml": calibrated_file(found.model.scenario, scenario, results.out or Path()),
        },
        [table.file, *prepared.files],
    )


COMMANDS = Family(
    "simulate",
    mark("Try a measure before ordering it, in a simulated town or in two groups."),
    (town, compare, rehearse, calibrate, groups, fit_groups),
)
