"""Snapshots that are more likely mistakes than publications."""

import polars as pl

from forewarn.archive.catalogue import Catalogue, Publication
from forewarn.archive.comparison import Difference, has_repeats
from forewarn.messages import InputError, say
from forewarn.tables.snapshots import Snapshot

_LARGEST_LOSS = 0.2
_FEWEST_LOST = 10


def refuse_empty(snapshot: Snapshot) -> None:
    if snapshot.cells.is_empty():
        raise InputError(
            say(
                "{file} has a header but no rows. Export it again, or add --confirm if the table is truly empty.",
                file=snapshot.ledger.file,
            )
        )


def refuse_duplicates(snapshot: Snapshot, records: pl.Series) -> None:
    """The key's value is not quoted, since it may identify a person."""
    if snapshot.key and has_repeats(records):
        repeats = (~records.is_first_distinct()).arg_true()
        first = (records == records[repeats[0]]).arg_true()[0]
        raise InputError(
            say(
                "{place} has the same key ({key}) as row {first:d}. Duplicate keys in all: {n}. Remove the copies, "
                "use a key that tells the rows apart, or add --confirm to keep them all.",
                place=snapshot.ledger.place(snapshot.rows[repeats[0]]),
                key=snapshot.key,
                first=snapshot.rows[first],
                n=repeats.len(),
            )
        )


def refuse_other_key(catalogue: Catalogue, snapshot: Snapshot) -> None:
    if catalogue.publications and set(catalogue.key) != set(snapshot.key):
        raise InputError(
            say(
                "{path} tells its records apart by: {key}. {file} has: {other}. "
                "Use the same key, spelt the same way, or start another archive.",
                path=str(catalogue.folder),
                key=catalogue.key or say("the whole row"),
                file=snapshot.ledger.file,
                other=snapshot.key or say("the whole row"),
            )
        )


def refuse_loss(snapshot: Snapshot, difference: Difference | None, earlier: Publication) -> None:
    """Without a key a changed row looks removed, so then, as without a `difference`, only a shorter table is a loss."""
    lost = difference.removed if difference and snapshot.key else earlier.rows - snapshot.cells.height
    if lost >= _FEWEST_LOST and lost > _LARGEST_LOSS * earlier.rows:
        raise InputError(
            say(
                "{file} has lost {lost} of the {rows} rows of {day} ({share:.0%}). It may be cut short, filtered or "
                "another table. Export it again, or add --confirm if those rows were truly removed.",
                file=snapshot.ledger.file,
                lost=lost,
                rows=earlier.rows,
                day=earlier.published,
                share=lost / earlier.rows,
            )
        )


def day_taken(held: Publication, snapshot: Snapshot) -> InputError:
    return InputError(
        say(
            "{file} differs from the table already held for {day}, which came from {source}. "
            "Check --published, or add --replace to put this one in its place.",
            file=snapshot.ledger.file,
            day=held.published,
            source=held.source,
        )
    )
