"""The public functions of pooled testing. Each gives its command's table, and warns of what the command would."""

import polars as pl

from forewarn.arguments import as_language, warn_of
from forewarn.messages import Language
from forewarn.planning.pooling.best import PoolSettings, plan

__all__ = ["PoolSettings", "plan_pools"]


def plan_pools(
    people: int, prevalence: float, settings: PoolSettings | None = None, *, lang: Language = "en"
) -> pl.DataFrame:
    """One row: the two-stage pool size that needs the fewest tests, with the tests and errors to expect."""
    found = plan(people, prevalence, settings or PoolSettings())
    warn_of(found.notes, as_language(lang))
    return pl.DataFrame([found.record()])
