"""From the pools' results to the people who must be tested again."""

from dataclasses import dataclass

import polars as pl

from forewarn.messages import InputError, Note, say
from forewarn.tables import pool_lists
from forewarn.tables.options import TableOptions
from forewarn.tables.records import Records
from forewarn.tables.sources import Source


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
    return Retests(people.select("pool", *pool_lists.person_columns(people), "pool_result", "status"), notes)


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
