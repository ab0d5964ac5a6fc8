"""forewarn pool ..."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from forewarn.cli.command import Family, command
from forewarn.cli.delivery import ListFlags, ResultFlags, is_simulated
from forewarn.cli.flags import flag
from forewarn.cli.laboratory import LaboratoryFlags, PoolSize
from forewarn.cli.pool_care_home import care_home
from forewarn.cli.terminal import Terminal
from forewarn.messages import InputError, mark, say

# Numbers come as text, so that 2% and 0,02 are understood and a slip is explained in the user's language.
People = Annotated[str | None, flag("N", mark("How many people are to be tested."))]
Prevalence = Annotated[str | None, flag("P", mark("The share infected, like 0.02 or 2%."))]
Correlation = Annotated[str | None, flag("R", mark("Between two people's infections (default 0)."))]


@dataclass
class PlanFlags:
    prevalence: Prevalence = None
    correlation: Correlation = None
    max_sd: Annotated[str | None, flag("N", mark("Cap on the standard deviation of the false negatives."))] = None
    pool_size: PoolSize = None


@command(mark("Save tests by pooling samples: the best pool size, worksheets and retests."))
def pool(
    terminal: Terminal,
    *,
    context: typer.Context,
    people: People = None,
    design: PlanFlags,
    laboratory: LaboratoryFlags,
    exact: Annotated[bool, Option("--exact", help=mark("Count whole pools, the last one smaller."))] = False,
    results: ResultFlags,
) -> None:
    fields = {"people": people, "exact": exact} | vars(design) | vars(laboratory)
    if context.invoked_subcommand:
        if any(fields.values()) or results != ResultFlags() or terminal.language_is_fixed:
            raise InputError(say('Put the flags after "{name}".', name=context.invoked_subcommand))
        return
    import polars as pl

    from forewarn.planning.pooling.best import typed_plan
    from forewarn.reports.pool_answer import pool_headline, pool_page

    settings = results.settings(terminal)
    if people is None or design.prevalence is None:
        raise InputError(say("Give --people and --prevalence, like: forewarn pool --people 100 --prevalence 2%"))
    plan = typed_plan(fields)
    frame = pl.DataFrame([plan.record()])
    terminal.tell(pool_headline(plan))
    terminal.tell_notes(plan.notes)
    results.show(terminal, frame, frame.select("pool_size", "expected_tests", "^false_neg.*$", "saving"))
    results.save(terminal, settings, lambda: {"pool.html": pool_page(plan, terminal.language), "pool.csv": frame})


@command(mark("Put a roster's people into pools, keeping rooms or households together."))
def worksheet(
    terminal: Terminal,
    *,
    file: Annotated[Path, Argument(metavar="FILE", help=mark("A row for each person, with a name or an ID."))],
    design: PlanFlags,
    laboratory: LaboratoryFlags,
    results: ResultFlags,
    reading: ListFlags,
) -> None:
    from forewarn.planning.checks import typed_number
    from forewarn.planning.pooling.best import typed_settings
    from forewarn.pooled_testing.worksheet import worksheet_of
    from forewarn.reports.pool_lists import worksheet_headline, worksheet_page
    from forewarn.tables.output import csv_bytes

    settings = results.settings(terminal)
    prevalence: Any = None if design.prevalence is None else typed_number(design.prevalence)
    sheet = worksheet_of(file, prevalence, typed_settings(vars(design) | vars(laboratory)), reading.options())
    tables = {"worksheet.csv": csv_bytes(sheet.people), "pools.csv": csv_bytes(sheet.pools)}
    if results.out:
        _refuse_another_round(results.out, tables)
    terminal.tell(worksheet_headline(sheet))
    terminal.tell_notes(sheet.notes)
    results.show(terminal, sheet.people)
    results.save(
        terminal,
        settings,
        lambda: {"worksheet.html": worksheet_page(sheet, terminal.language, is_simulated(settings, file))} | tables,
        [file],
    )


def _refuse_another_round(folder: Path, files: dict[str, bytes]) -> None:
    """The worksheet is the only record of who is in which tube, and results may have been typed beside it."""
    for name, content in files.items():
        if (folder / name).is_file() and (folder / name).read_bytes() != content:
            raise InputError(
                say("{path} is of another round, or has been filled in. Choose another --out.", path=str(folder / name))
            )


@command(mark("From the pools' results, list the people to test again."))
def retest(
    terminal: Terminal,
    *,
    worksheet: Annotated[Path, Argument(metavar="WORKSHEET", help=mark("Who is in which pool."))],
    file: Annotated[
        Path | None, Argument(metavar="RESULTS", help=mark("Each pool's result, unless the worksheet has them."))
    ] = None,
    results: ResultFlags,
    reading: ListFlags,
) -> None:
    from forewarn.pooled_testing.retests import retests_of
    from forewarn.reports.pool_lists import retest_headline, retest_page

    settings = results.settings(terminal)
    found = retests_of(worksheet, file, reading.options())
    terminal.tell(retest_headline(found))
    terminal.tell_notes(found.notes)
    results.show(terminal, found.to_retest)
    results.save(
        terminal,
        settings,
        lambda: {
            "retest.html": retest_page(found, terminal.language, is_simulated(settings, file)),
            "retest.csv": found.to_retest,
            "everyone.csv": found.people,
        },
        [worksheet, file or worksheet],
    )


@command(mark("Estimate prevalence and correlation from past results by site, and the best pool size."))
def estimate(
    terminal: Terminal,
    *,
    file: Annotated[Path, Argument(metavar="FILE", help=mark("People tested and positives, by site and date."))],
    people: People = None,
    laboratory: LaboratoryFlags,
    results: ResultFlags,
    reading: ListFlags,
) -> None:
    import polars as pl

    from forewarn.planning.checks import typed_whole
    from forewarn.planning.pooling.best import typed_settings
    from forewarn.pooled_testing.past_results import history_of
    from forewarn.reports.pool_lists import history_headline, history_page

    settings = results.settings(terminal)
    size: Any = None if people is None else typed_whole(people)
    found = history_of(file, size, typed_settings(vars(laboratory)), reading.options())
    frame = pl.DataFrame([found.record()])
    terminal.tell(history_headline(found))
    terminal.tell_notes(found.notes + found.plan.notes)
    results.show(terminal, frame, frame.select("prevalence", "correlation", "people", "pool_size", "expected_tests"))
    results.save(
        terminal,
        settings,
        lambda: {
            "estimate.html": history_page(found, terminal.language, is_simulated(settings, file)),
            "estimate.csv": frame,
            "sites.csv": found.sites,
        },
        [file],
    )


COMMANDS = Family("pool", str(pool.__doc__), (worksheet, retest, estimate, care_home), alone=pool)
