"""The public functions of pooled testing. Each gives its command's table, and warns of what the command would."""

import polars as pl

from forewarn.arguments import as_language, warn_of
from forewarn.messages import Language
from forewarn.planning.care_home.model import CareHomeSettings
from forewarn.planning.care_home.study import CareHomeStudy, study
from forewarn.planning.pooling.best import PoolSettings, plan
from forewarn.pooled_testing.past_results import history_of
from forewarn.pooled_testing.retests import retests_of
from forewarn.pooled_testing.worksheet import worksheet_of
from forewarn.tables.options import TableOptions
from forewarn.tables.sources import Source

__all__ = [
    "CareHomeSettings",
    "CareHomeStudy",
    "PoolSettings",
    "plan_pools",
    "plan_pools_from_results",
    "pool_retests",
    "pool_worksheet",
    "simulate_care_home",
]


def plan_pools(
    people: int, prevalence: float, settings: PoolSettings | None = None, *, lang: Language = "en"
) -> pl.DataFrame:
    """One row: the two-stage pool size that needs the fewest tests, with the tests and errors to expect."""
    found = plan(people, prevalence, settings or PoolSettings())
    warn_of(found.notes, as_language(lang))
    return pl.DataFrame([found.record()])


def plan_pools_from_results(
    results: Source,
    settings: PoolSettings | None = None,
    *,
    people: int | None = None,
    options: TableOptions | None = None,
    lang: Language = "en",
) -> pl.DataFrame:
    """One row: prevalence and correlation estimated from past results by site, and the plan that follows."""
    found = history_of(results, people, settings or PoolSettings(), options)
    warn_of(found.notes + found.plan.notes, as_language(lang))
    return pl.DataFrame([found.record()])


def pool_worksheet(
    roster: Source,
    settings: PoolSettings | None = None,
    *,
    prevalence: float | None = None,
    options: TableOptions | None = None,
    lang: Language = "en",
) -> pl.DataFrame:
    """Each person's pool, with households together. Give the settings' `pool_size`, or the prevalence."""
    found = worksheet_of(roster, prevalence, settings or PoolSettings(), options)
    warn_of(found.notes, as_language(lang))
    return found.people


def pool_retests(
    worksheet: Source, results: Source | None = None, *, options: TableOptions | None = None, lang: Language = "en"
) -> pl.DataFrame:
    """The people to test again, alone. Without `results`, the worksheet has a column of them."""
    found = retests_of(worksheet, results, options)
    warn_of(found.notes, as_language(lang))
    return found.to_retest


def simulate_care_home(settings: CareHomeSettings | None = None) -> CareHomeStudy:
    """Simulated outbreaks in a care home: the best pool size by day, and what testing every n days prevents."""
    return study(settings or CareHomeSettings())
