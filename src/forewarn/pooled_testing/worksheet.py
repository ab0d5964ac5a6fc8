"""From a roster to the worksheet: who goes into which pool."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forewarn.messages import InputError, Note, say, say_count
from forewarn.planning.pooling.best import PoolSettings, plan
from forewarn.planning.pooling.formulas import outlook
from forewarn.planning.pooling.packing import pack
from forewarn.tables import pool_lists
from forewarn.tables.names import code_key, key
from forewarn.tables.numbers import is_unspecified
from forewarn.tables.options import TableOptions
from forewarn.tables.sources import Source


@dataclass(frozen=True)
class Worksheet:
    people: pl.DataFrame  # `pool`, the roster's columns and its `row`
    size: int
    expected_tests: float | None
    notes: list[Note]

    @property
    def pools(self) -> pl.DataFrame:
        counted = self.people.group_by("pool", maintain_order=True).agg(samples=pl.len())
        return counted.with_columns(result=pl.lit(None, pl.String))


def worksheet_of(
    source: Source, prevalence: float | None, settings: PoolSettings, options: TableOptions | None
) -> Worksheet:
    if prevalence is None and settings.pool_size is None:
        raise InputError(say("Give the pool size, or the prevalence from which to work it out."))
    roster = pool_lists.read_roster(source, options)
    rows, notes = roster.rows, roster.ledger.notes
    sites = _households_by_site(rows)
    # Sites are pooled apart, so the size is chosen for the largest.
    planned = plan(max(sum(map(len, site)) for site in sites), prevalence or 0, replace(settings, exact=True))
    size, expected = planned.size, None
    if planned.is_bet and not settings.pool_size:
        size = planned.best_without_a_bet or 1
        bet = say(
            "Pools of {bet} would be a bet on a false negative, so pools of {size} were made.",
            bet=planned.size,
            size=size,
        )
        notes.append(Note(bet, warning=True))
    else:
        notes += planned.notes
    pools = [pool for site in sites for pool in pack(site, size)]
    if split := sum(len(household) > size for site in sites for household in site):
        message = say_count(
            "{n} room or household is larger than a pool, and was split.",
            "{n} rooms or households are larger than a pool, and were split.",
            split,
        )
        notes.append(Note(message, warning=size > 1))
    sizes = np.array(list(map(len, pools)))
    if prevalence is not None:
        expected = float(outlook(sizes[:, None], np.ones((len(sizes), 1)), planned.screening).tests[0])
    numbers = pl.Series("pool", np.repeat(np.arange(1, len(pools) + 1), sizes))
    people = rows[np.concatenate(pools)].select(numbers, *pool_lists.person_columns(rows), pl.col("row").cast(pl.Int64))
    return Worksheet(people, size, expected, notes)


def _households_by_site(rows: pl.DataFrame) -> list[list[list[int]]]:
    """Positions in the roster. Whoever has no household is one alone."""
    named = [rows[role].to_list() if role in rows.columns else [None] * rows.height for role in ("site", "household")]
    sites: dict[str, dict[object, list[int]]] = {}
    for at, (site, household) in enumerate(zip(*named, strict=True)):
        together = at if is_unspecified(household or "") else code_key(household)
        sites.setdefault(key(site or ""), {}).setdefault(together, []).append(at)
    return [list(households.values()) for households in sites.values()]
