"""forewarn simulate groups, forewarn simulate fit-groups"""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

from forewarn.cli import flags
from forewarn.cli.command import command
from forewarn.cli.delivery import Delivery, ResultFlags, is_simulated
from forewarn.cli.flags import chosen, flag
from forewarn.cli.series_flags import SeriesFlags
from forewarn.cli.terminal import Terminal
from forewarn.messages import mark, say

People = Annotated[int, Option(metavar="N", help=mark("The population."))]
ToMobile = Annotated[float | None, flag("R", mark("Mobile people infected by a cautious case (default 0)."))]


@dataclass
class DiseaseFlags:
    latent_days: Annotated[float | None, flag("DAYS", mark("From infection to being infectious (default 2.5)."))] = None
    infectious_days: Annotated[float | None, flag("DAYS", mark("Time spent infectious (default 2.5)."))] = None
    fatality: Annotated[float | None, flag("SHARE", mark("Deaths per infection (default 0.01)."))] = None
    infections_per_case: Annotated[float | None, flag("N", mark("Infections per confirmed case (default 10)."))] = None
    days_to_death: Annotated[float | None, flag("DAYS", mark("From being infectious to death (default 18)."))] = None
    days_to_case: Annotated[float | None, flag("DAYS", mark("From then to being counted as a case (default 5)."))] = (
        None
    )


@dataclass
class GroupFlags:
    r_cautious: Annotated[float | None, flag("R", mark("Reproduction number of the cautious (default 0.67)."))] = None
    r_mobile: Annotated[float | None, flag("R", mark("Reproduction number of the mobile (default 3.57)."))] = None
    to_cautious: Annotated[
        float | None, flag("R", mark("Cautious people infected by a mobile case (default 0.32)."))
    ] = None
    to_mobile: ToMobile = None
    mobile_share: Annotated[float | None, flag("SHARE", mark("The mobile group's size (default 0.0253)."))] = None
    first_mobile: Annotated[int | None, flag("N", mark("Its infectious people on day 0 (default 10)."))] = None
    first_cautious: Annotated[int | None, flag("N", mark("Those among the cautious (default 0)."))] = None


@command(mark("Simulate an epidemic in a cautious majority and a mobile minority."))
def groups(
    terminal: Terminal,
    *,
    people: People = 1_000_000,
    days: Annotated[int, Option(metavar="N", help=mark("Days to simulate."))] = 180,
    mixing: GroupFlags,
    disease: DiseaseFlags,
    results: ResultFlags,
) -> None:
    from forewarn.indicators.two_groups import GroupDisease, TwoGroups
    from forewarn.reports.two_groups import groups_headline, groups_page
    from forewarn.scenarios.groups import groups_frame

    settings = results.settings(terminal)
    how = TwoGroups(**chosen(**vars(mixing))), GroupDisease(**chosen(**vars(disease)))
    frame = groups_frame(*how, people, days)
    terminal.tell(groups_headline(frame))
    results.show(terminal, frame, frame.select("day", "^infections.*$", "deaths").gather_every(max(days // 25, 1)))
    results.save(
        terminal,
        settings,
        lambda: {"groups.html": groups_page(frame, *how, people, terminal.language), "groups.csv": frame},
    )


@command(mark("Fit the two groups to one wave, and see whether they explain it better than one."))
def fit_groups(
    terminal: Terminal,
    *,
    table: SeriesFlags,
    people: People,
    since: flags.Since = None,
    disease: DiseaseFlags,
    to_mobile: ToMobile = None,
    seed: flags.Seed = 0,
    results: Delivery,
    reading: flags.ReadingFlags,
) -> None:
    from forewarn.cli.settings import load_settings
    from forewarn.indicators.two_groups import GroupDisease
    from forewarn.reports.two_groups import fit_page, verdicts
    from forewarn.scenarios.groups import fit_observed

    settings = load_settings(terminal, reading)
    observed, how = table.read(reading, settings, since), GroupDisease(**chosen(**vars(disease)))
    with terminal.progress(say("Fitting the models")):
        found = fit_observed(observed, people, how, to_mobile or 0, seed)
    terminal.tell_notes(found.notes)
    for sentence in verdicts(found):
        terminal.tell(sentence)
    results.show(terminal, found.frames.parameters)
    tables = {f"fit-groups-{name}.csv": getattr(found.frames, name) for name in ("parameters", "models", "weeks")}
    results.save(
        terminal,
        settings,
        lambda: {"fit-groups.html": fit_page(found, terminal.language, is_simulated(settings, table.file)), **tables},
        [table.file],
    )
