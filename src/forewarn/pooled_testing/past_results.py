"""From past results by site to prevalence, correlation and a plan."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from forewarn.messages import InputError, Note, say
from forewarn.planning.pooling.best import PoolPlan, PoolSettings, plan
from forewarn.planning.pooling.history import Clustering, fit_rounds
from forewarn.tables import pool_lists
from forewarn.tables.options import TableOptions
from forewarn.tables.sources import Source

_FEWEST_ROUNDS = 3
_ENOUGH_ROUNDS_WITH_POSITIVES = 10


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
