"""Pooled testing joined to a laboratory's lists: the worksheet, the retests, and what past results say."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from forewarn.messages import InputError, Note, say, say_count
from forewarn.planning.pooling.best import PoolPlan, PoolSettings, plan
from forewarn.planning.pooling.formulas import outlook
from forewarn.planning.pooling.history import Clustering, fit_rounds
from forewarn.planning.pooling.packing import pack
from forewarn.tables import pool_lists
from forewarn.tables.names import code_key, key
from forewarn.tables.numbers import is_unspecified
from forewarn.tables.options import TableOptions
from forewarn.tables.records import Records
from forewarn.tables.sources import Source

_FEWEST_ROUNDS = 3
_ENOUGH_ROUNDS_WITH_POSITIVES = 10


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
    people = rows[np.concatenate(pools)].select(numbers, *_person(rows), pl.col("row").cast(pl.Int64))
    return Worksheet(people, size, expected, notes)


def _person(rows: pl.DataFrame) -> list[str]:
    return [role for role in pool_lists.PERSON if role in rows.columns]


def _households_by_site(rows: pl.DataFrame) -> list[list[list[int]]]:
    """Positions in the roster. Whoever has no household is one alone."""
    named = [rows[role].to_list() if role in rows.columns else [None] * rows.height for role in ("site", "household")]
    sites: dict[str, dict[object, list[int]]] = {}
    for at, (site, household) in enumerate(zip(*named, strict=True)):
        together = at if is_unspecified(household or "") else code_key(household)
        sites.setdefault(key(site or ""), {}).setdefault(together, []).append(at)
    return [list(households.values()) for households in sites.values()]


@dataclass(frozen=True)
class Retests:
    people: pl.DataFrame  # everyone on the worksheet, with `pool_result` and `status`
    notes: list[Note]

    def having(self, status: str) -> pl.DataFrame:
        return self.people.filter(status=status)

    @property
    def to_retest(self) -> pl.DataFrame:
        return self.having("retest").drop("status")


def retests_of(worksheet: Source, results: Source | None, options: TableOptions | None) -> Retests:
    """The options are for the file that holds the results."""
    sheet = pool_lists.read_worksheet(worksheet, results is None, options if results is None else None)
    reported = sheet if results is None else pool_lists.read_pool_results(results, options)
    verdicts = _verdicts(reported, sheet)
    result, alone = pl.col("pool_result"), pl.len().over("pool_key") == 1
    status = (
        pl.when(result.is_null())
        .then(pl.lit("pending"))
        .when((result == "negative") | ((result == "positive") & alone))
        .then(result)
        .otherwise(pl.lit("retest"))
    )
    people = sheet.rows.join(verdicts, on="pool_key", how="left", maintain_order="left").with_columns(status=status)
    notes = sheet.ledger.notes + ([] if results is None else reported.ledger.notes)
    if pending := people.filter(status="pending")["pool"].unique(maintain_order=True).to_list():
        message = say("These pools have no result yet, so their people are not cleared: {pools}.", pools=_some(pending))
        notes.append(Note(message, warning=True))
    if found := people.filter(status="positive")["pool"].to_list():
        message = say(
            "These positive pools hold one person, who needs no retest and is positive: {pools}.", pools=_some(found)
        )
        notes.append(Note(message, warning=True))
    return Retests(people.select("pool", *_person(people), "pool_result", "status"), notes)


def _some(names: list[str]) -> list[str]:
    return names if len(names) <= 20 else [*names[:20], "…"]


def _verdicts(reported: Records, sheet: Records) -> pl.DataFrame:
    rows, ledger = reported.rows.drop_nulls("result"), reported.ledger
    if rows.is_empty():
        raise InputError(
            say("{file} has no results yet. Write positive or negative beside each pool.", file=ledger.file)
        )
    if (strange := rows.join(sheet.rows, on="pool_key", how="anti", maintain_order="left")).height:
        raise InputError(
            say(
                '{place}: pool "{pool}" is not in {file}. Check that both files are of the same round.',
                place=ledger.place(strange["row"][0]),
                pool=strange["pool"][0],
                file=sheet.ledger.file,
            )
        )
    # A pool that was invalid may have been run again.
    invalid = pl.col("result") == "invalid"
    rows = rows.filter(~invalid | invalid.all().over("pool_key"))
    if (differing := rows.filter(pl.col("result") != pl.first("result").over("pool_key"))).height:
        raise InputError(
            say(
                '{place}: pool "{pool}" is both positive and negative. Keep the right result.',
                place=ledger.place(differing["row"][0]),
                pool=differing["pool"][0],
            )
        )
    return rows.group_by("pool_key").agg(pool_result=pl.first("result"))


@dataclass(frozen=True)
class History:
    rounds: pl.DataFrame
    clustering: Clustering
    plan: PoolPlan
    notes: list[Note]

    def record(self) -> dict[str, Any]:
        counts = {"sites": self.rounds["site"].n_unique(), "rounds": self.rounds.height}
        estimates = {
            name + end: value
            for name, values in vars(self.clustering).items()
            for end, value in zip(("", "_lower", "_upper"), values, strict=True)
        }
        return estimates | counts | {"people": self.plan.people} | self.plan.record()

    @property
    def sites(self) -> pl.DataFrame:
        totals = self.rounds.group_by("site").agg(pl.len().alias("rounds"), pl.sum("tested", "positive").cast(pl.Int64))
        return totals.with_columns(share=pl.col("positive") / pl.col("tested")).sort(
            "share", "site", descending=[True, False]
        )


def history_of(source: Source, people: int | None, settings: PoolSettings, options: TableOptions | None) -> History:
    table = pool_lists.read_past_results(source, options)
    rounds, ledger = table.rows, table.ledger
    tested, positive = rounds["tested"].to_numpy(), rounds["positive"].to_numpy()
    if (tested > 1).sum() < _FEWEST_ROUNDS:
        raise InputError(
            say(
                "{file} needs at least {least} sites or dates on which several people were tested. Add more results.",
                file=ledger.file,
                least=_FEWEST_ROUNDS,
            )
        )
    if not 0 < positive.sum() < tested.sum():
        raise InputError(
            say("{file} needs both positive and negative results for an estimate. Add more results.", file=ledger.file)
        )
    if (with_positives := int((positive > 0).sum())) < _ENOUGH_ROUNDS_WITH_POSITIVES:
        ledger.assume(
            say("few rounds had a positive ({n}), so the correlation is a rough guess.", n=with_positives), True
        )
    clustering = fit_rounds(tested, positive, settings.sensitivity, settings.specificity)
    if clustering.prevalence[0] == 0:
        ledger.assume(say("with this specificity, false positives would explain every positive result."), warning=True)
    people = max(round(float(np.median(tested))), 2) if people is None else people
    planned = plan(people, clustering.prevalence[0], replace(settings, correlation=clustering.correlation[0]))
    return History(rounds, clustering, planned, ledger.notes)
