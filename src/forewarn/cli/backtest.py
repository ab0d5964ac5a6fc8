"""forewarn backtest, forewarn backtest-alarms"""

from typing import Annotated

from typer import Option

from forewarn.arguments import parse_date
from forewarn.cli import flags
from forewarn.cli.command import command
from forewarn.cli.terminal import Terminal
from forewarn.cli.workers import WorkerFlags
from forewarn.messages import InputError, join, mark, say


@command(mark("Replay past mornings, and score each method's estimates."))
def backtest(
    terminal: Terminal,
    *,
    inputs: flags.InputFlags,
    out: flags.Out = None,
    since: flags.Since = None,
    step: Annotated[int, Option(metavar="DAYS", help=mark("Days from one replayed morning to the next."))] = 3,
    method: Annotated[
        list[str] | None, Option(metavar="NAME", help=mark("Only these methods: fused, labs-only, regression."))
    ] = None,
    fitting: flags.FitFlags,
    cores: WorkerFlags,
    reading: flags.ReadingFlags,
    form: flags.FormatFlag = "table",
) -> None:
    from forewarn.backtest.estimates import backtest_estimates
    from forewarn.cli.results import save
    from forewarn.cli.settings import load_settings
    from forewarn.morning import METHODS
    from forewarn.reports.backtest import backtest_page, verdict
    from forewarn.tables.output import csv_bytes

    if unknown := [name for name in method or () if name not in METHODS]:
        raise InputError(say('"{given}" is not one of: {choices}.', given=unknown[0], choices=METHODS))
    settings = load_settings(terminal, reading, inputs.changes(), fitting.changes())
    first, how = parse_date(since), settings.fit.settings()
    read = settings.inputs("calls", "cases", "districts")
    terminal.tell_notes(read.notes)
    with cores.working(terminal, say("Replaying")) as workers:
        methods = [name for name in METHODS if name in (method or METHODS)]
        replayed = backtest_estimates(read.panel, methods, first, step, how, workers)
    terminal.tell_notes(replayed.notes)
    best, *more = verdict(replayed)
    terminal.tell(join(join(best, ".", separator=""), *more))
    terminal.show(replayed.summary, form)
    if out is None:
        terminal.tell(say("Add --out DIR for a report."))
        return
    files = {
        "backtest.html": backtest_page(replayed, read.notes, terminal.language, settings.simulated),
        "backtest.csv": csv_bytes(replayed.summary),
        "backtest-districts.csv": csv_bytes(replayed.by_district),
        "backtest-dates.csv": csv_bytes(replayed.by_date),
        "backtest-estimates.csv": csv_bytes(replayed.rows),
    }
    save(out, files, settings)
    terminal.tell(say("The report is {path}", path=str(out / "backtest.html")))


@command(mark("Plant outbreaks in your own past calls, and see which detector finds them."))
def backtest_alarms(
    terminal: Terminal,
    *,
    calls: flags.Calls = None,
    districts: flags.Districts = None,
    as_of: flags.AsOf = None,
    country: flags.Country = None,
    out: flags.Out = None,
    size: Annotated[
        list[float] | None, Option(metavar="SD", help=mark("An outbreak's final height, in Poisson deviations."))
    ] = None,
    days: Annotated[list[int] | None, Option(metavar="N", help=mark("Days an outbreak takes to reach it."))] = None,
    seed: flags.Seed = 0,
    budget: flags.BudgetFlags,
    cores: WorkerFlags,
    reading: flags.ReadingFlags,
    form: flags.FormatFlag = "table",
) -> None:
    from forewarn.backtest import outbreaks
    from forewarn.cli.results import save
    from forewarn.cli.settings import load_settings
    from forewarn.reports.outbreaks import outbreaks_page, overview
    from forewarn.tables.output import csv_bytes

    files = {"calls": {"file": calls}, "districts": {"file": districts}}
    settings = load_settings(
        terminal, reading, files, {"as_of": parse_date(as_of), "country": country}, budget.changes()
    )
    usual, excess = outbreaks.OutbreakSettings(), settings.alarms.settings()
    how = outbreaks.OutbreakSettings(
        sizes=tuple(sorted({0.0, *(size or usual.sizes)})),
        days=tuple(sorted(set(days or usual.days))),
        budgets=tuple(sorted({*usual.budgets, excess.false_alarms})),
        seed=seed,
        excess=excess,
    )
    read = settings.inputs("calls", optional=("districts",))
    terminal.tell_notes(read.notes)
    with cores.working(terminal, say("Replaying")) as workers:
        scores = outbreaks.backtest_alarms(read.panel, how, workers)
    if form == "table":
        terminal.tell(say("With every detector set to {share:.1%} false alarms:", share=excess.false_alarms))
    terminal.show(overview(scores, excess.false_alarms) if form == "table" else scores, form)
    if out is None:
        terminal.tell(say("Add --out DIR for a report."))
        return
    page = outbreaks_page(
        scores, excess.false_alarms, read.panel.as_of, read.notes, terminal.language, settings.simulated
    )
    save(out, {"backtest-alarms.html": page, "backtest-alarms.csv": csv_bytes(scores)}, settings)
    terminal.tell(say("The report is {path}", path=str(out / "backtest-alarms.html")))
