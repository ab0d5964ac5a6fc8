"""forewarn pool ..."""

from dataclasses import dataclass
from typing import Annotated

import typer
from typer import Option

from forewarn.cli.command import command
from forewarn.cli.planning_flags import ResultFlags, flag
from forewarn.cli.terminal import Terminal
from forewarn.messages import InputError, mark, say

# Numbers come as text, so that 2% and 0,02 are understood and a slip is explained in the user's language.
People = Annotated[str | None, flag("N", mark("How many people are to be tested."))]
Prevalence = Annotated[str | None, flag("P", mark("The share infected, like 0.02 or 2%."))]
Correlation = Annotated[str | None, flag("R", mark("Between two people's infections (default 0)."))]
PoolSize = Annotated[str | None, flag("N", mark("Use this size instead of the best."))]


@dataclass
class LaboratoryFlags:
    sensitivity: Annotated[str | None, flag("S", mark("Share of infected samples found (default 1)."))] = None
    specificity: Annotated[str | None, flag("S", mark("Share of clean samples cleared (default 1)."))] = None
    max_pool_size: Annotated[str | None, flag("N", mark("The largest pool that the laboratory allows."))] = None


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
    from forewarn.tables.output import csv_bytes

    settings = results.settings(terminal)
    if people is None or design.prevalence is None:
        raise InputError(say("Give --people and --prevalence, like: forewarn pool --people 100 --prevalence 2%"))
    plan = typed_plan(fields)
    frame = pl.DataFrame([plan.record()])
    terminal.tell(pool_headline(plan))
    terminal.tell_notes(plan.notes)
    results.show(terminal, frame, frame.select("pool_size", "expected_tests", "^false_neg.*$", "saving"))
    results.save(
        terminal, settings, lambda: {"pool.html": pool_page(plan, terminal.language), "pool.csv": csv_bytes(frame)}
    )


def register(app: typer.Typer) -> None:
    group = typer.Typer(rich_markup_mode=None)
    group.callback(invoke_without_command=True)(pool)
    app.add_typer(group, name="pool", help=pool.__doc__)
