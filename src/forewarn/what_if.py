"""The public functions for trying a measure before ordering it. A scenario is a file's path, or a dict of its keys."""

from datetime import date

import polars as pl

from forewarn.arguments import as_date, as_delay, as_language, warn_of
from forewarn.indicators.two_groups import GroupDisease, TwoGroups
from forewarn.messages import Language
from forewarn.parallel import Workers
from forewarn.scenarios.calibrating import Calibration, calibrate
from forewarn.scenarios.comparing import Comparison, check_seed, compare
from forewarn.scenarios.files import ScenarioSource
from forewarn.scenarios.groups import TwoGroupFit, fit_observed, groups_frame
from forewarn.scenarios.observed import Counted, read_observed
from forewarn.scenarios.preparing import Preparer
from forewarn.scenarios.rehearsing import Rehearsal, rehearse
from forewarn.scenarios.single import daily_frame
from forewarn.tables.options import TableOptions
from forewarn.tables.sources import Source
from forewarn.town.epidemic import run_epidemic


def simulate_town(
    scenario: ScenarioSource | None = None,
    *,
    people: int | None = None,
    days: int | None = None,
    seed: int = 0,
    lang: Language = "en",
) -> pl.DataFrame:
    """One simulated epidemic, by day. Without a scenario, in an invented town of 65,000."""
    check_seed(seed)
    prepared = Preparer(people, days).prepare(scenario)
    warn_of(prepared.notes, as_language(lang))
    return daily_frame(run_epidemic(prepared.model, seed))


def compare_scenarios(
    scenario: ScenarioSource,
    *others: ScenarioSource,
    runs: int = 50,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    lang: Language = "en",
) -> Comparison:
    """The `others` are each set against the first. A scenario alone is taken apart, measure by measure."""
    language, preparer = as_language(lang), Preparer()
    prepared = [preparer.prepare(one) for one in (scenario, *others)]
    found = compare(prepared, runs, seed, Workers(jobs=jobs, scheduler=scheduler))
    warn_of(found.notes, language)
    return found.frames(language)


def rehearse_alarm(
    scenario: ScenarioSource | None = None,
    *,
    runs: int = 30,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    lang: Language = "en",
) -> Rehearsal:
    """On which day the morning run would have caught the outbreak, and what acting then would have saved."""
    language = as_language(lang)
    found = rehearse(Preparer().prepare(scenario), runs, seed, Workers(jobs=jobs, scheduler=scheduler))
    warn_of(found.ensemble.notes, language)
    return found.frames(language)


def calibrate_town(
    table: Source,
    scenario: ScenarioSource | None = None,
    *,
    series: Counted = "cases",
    as_of: date | str | None = None,
    lab_delay: int | None = None,
    runs: int = 500,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    options: TableOptions | None = None,
    lang: Language = "en",
) -> Calibration:
    """The reproduction number and first infections with which the town gives a table's daily cases or deaths."""
    language = as_language(lang)
    observed = read_observed(table, series, None, as_date(as_of), as_delay(lab_delay), options)
    found = calibrate(Preparer().prepare(scenario), observed, runs, seed, Workers(jobs=jobs, scheduler=scheduler))
    warn_of(found.notes, language)
    return found.frames


def simulate_two_groups(
    people: int, groups: TwoGroups | None = None, disease: GroupDisease | None = None, *, days: int = 180
) -> pl.DataFrame:
    """An SEIR epidemic in a cautious majority and a mobile minority, by day."""
    return groups_frame(groups or TwoGroups(), disease or GroupDisease(), people, days)


def fit_two_groups(
    table: Source,
    people: int,
    disease: GroupDisease | None = None,
    *,
    series: Counted = "cases",
    since: date | str | None = None,
    as_of: date | str | None = None,
    lab_delay: int | None = None,
    to_mobile: float = 0.0,
    seed: int = 0,
    options: TableOptions | None = None,
    lang: Language = "en",
) -> TwoGroupFit:
    """Both reproduction numbers and the mobile share, and whether two groups explain one wave better than one."""
    language = as_language(lang)
    observed = read_observed(table, series, as_date(since), as_date(as_of), as_delay(lab_delay), options)
    found = fit_observed(observed, people, disease or GroupDisease(), to_mobile, seed)
    warn_of(found.notes, language)
    return found.frames
