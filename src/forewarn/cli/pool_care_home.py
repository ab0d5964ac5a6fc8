"""forewarn pool care-home"""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

from forewarn.cli import flags
from forewarn.cli.command import command
from forewarn.cli.delivery import ResultFlags
from forewarn.cli.flags import chosen, flag
from forewarn.cli.laboratory import LaboratoryFlags, PoolSize
from forewarn.cli.terminal import Terminal
from forewarn.messages import mark, say


@dataclass
class HomeFlags:
    residents: Annotated[int | None, flag("N", mark("Residents (default 28)."))] = None
    staff: Annotated[int | None, flag("N", mark("Staff, in all shifts (default 22)."))] = None
    shifts: Annotated[int | None, flag("N", mark("Shifts, which do not meet (default 2)."))] = None
    days_to_isolate: Annotated[int | None, flag("DAYS", mark("From symptoms to isolation (default 2)."))] = None
    isolation_days: Annotated[int | None, flag("DAYS", mark("Length of isolation (default 14)."))] = None
    result_days: Annotated[int | None, flag("DAYS", mark("From a sample to its result (default 1)."))] = None
    days: Annotated[int | None, flag("DAYS", mark("Days to simulate (default 50)."))] = None
    runs: Annotated[int | None, flag("N", mark("Times to simulate them (default 10000)."))] = None


@dataclass
class ChanceFlags:
    contact: Annotated[str | None, flag("P", mark("Daily chance that two people meet (default 0.1)."))] = None
    resident_risk: Annotated[str | None, flag("P", mark("Risk of a contact between residents (default 0.15)."))] = None
    staff_risk: Annotated[str | None, flag("P", mark("Risk of a contact with staff (default 0.075)."))] = None
    asymptomatic: Annotated[str | None, flag("P", mark("Share who never have symptoms (default 0.3)."))] = None
    outside: Annotated[str | None, flag("P", mark("A worker's daily risk outside (default 0.001)."))] = None


@command(mark("Simulate a care home: the best pool size by day, and what regular testing prevents."))
def care_home(
    terminal: Terminal,
    *,
    home: HomeFlags,
    chances: ChanceFlags,
    every: Annotated[
        list[int] | None, flag("DAYS", mark("An interval of testing to compare (default 1, 3, 7 and 14)."))
    ] = None,
    laboratory: LaboratoryFlags,
    pool_size: PoolSize = None,
    by_day: Annotated[
        bool, Option("--by-day", help=mark("Print the table by day instead of that of testing."))
    ] = False,
    seed: flags.Seed = 0,
    results: ResultFlags,
) -> None:
    from forewarn.planning.care_home.model import CareHomeSettings
    from forewarn.planning.care_home.study import study
    from forewarn.planning.checks import typed_number, typed_whole
    from forewarn.reports.care_home import care_home_headline, care_home_page

    settings = results.settings(terminal)
    texts = chosen(**vars(chances), **vars(laboratory), pool_size=pool_size)
    typed = {name: (typed_whole if name.endswith("size") else typed_number)(text) for name, text in texts.items()}
    how = CareHomeSettings(**chosen(**vars(home), **typed, every=tuple(every) if every else None, seed=seed))
    with terminal.progress(say("Simulating")) as advance:
        found = study(how, advance)
    terminal.tell(care_home_headline(found))
    results.show(terminal, found.days if by_day else found.testing)
    results.save(
        terminal,
        settings,
        lambda: {
            "care-home.html": care_home_page(found, terminal.language),
            "care-home-days.csv": found.days,
            "care-home-testing.csv": found.testing,
        },
    )
