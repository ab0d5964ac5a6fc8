"""What an archive can tell: its publications, a record's history, the changes between two days, and its health."""

from collections.abc import Callable, Sequence
from datetime import date

import numpy as np
import polars as pl

from forewarn.archive import comparison
from forewarn.archive.catalogue import Catalogue
from forewarn.archive.rebuild import lineage, read_stored, shaped, stamped, table_at
from forewarn.archive.storage import DamageError, checked
from forewarn.messages import InputError, say


def listing(catalogue: Catalogue) -> pl.DataFrame:
    counts = ("rows", "added", "changed", "removed")
    schema = pl.Schema({"published": pl.Date, **dict.fromkeys(counts, pl.Int64), "source": pl.String})
    return pl.DataFrame(
        [[getattr(one, name) for name in schema] for one in catalogue.publications], schema, orient="row"
    )


def _labelled(rows: pl.DataFrame, **labels: object) -> pl.DataFrame:
    """Our columns go in front, and give way if the user's have the same names."""
    front = [
        pl.lit(value).alias(f"{name} (archive)" if name in rows.columns else name) for name, value in labels.items()
    ]
    return rows.with_columns(front).select(
        *(pl.nth(rows.width + at) for at in range(len(front))), pl.nth(range(rows.width))
    )


def history(catalogue: Catalogue, values: Sequence[str]) -> pl.DataFrame:
    """The record as it was added, after each change, and as it was when removed."""
    if len(values) != len(catalogue.key):
        raise InputError(
            say(
                "Give one value for each column of the key, in this order: {key}.",
                key=catalogue.key or say("the whole row"),
            )
        )
    names = list(dict.fromkeys(name for one in catalogue.publications for name in one.columns))
    found, held, stored, events = pl.DataFrame(), pl.DataFrame(), 0, []
    numbers = np.zeros(0, np.uint32)
    for publication, versions in lineage(catalogue):
        rows = read_stored(catalogue, publication.new_rows)
        tests = [rows[name].fill_null("") == value for name, value in zip(catalogue.key, values, strict=True)]
        own = np.flatnonzero(np.all(tests, axis=0))
        found = pl.concat([found, shaped(rows[own], names)], how="diagonal")
        numbers, stored = np.append(numbers, own + stored), stored + rows.height
        present = np.isin(numbers, versions[np.isin(versions, numbers)])
        now = shaped(stamped(found.filter(present), publication), names)
        compared = [name for name in names if name not in publication.stamps]
        if now.height and not (held.height and shaped(now, compared).equals(shaped(held, compared))):
            events.append(_labelled(now, published=publication.published, change="changed" if held.height else "added"))
        elif held.height and not now.height:
            events.append(_labelled(held, published=publication.published, change="removed"))
        held = now
    if not events:
        raise InputError(
            say(
                'No publication has a record "{values}" under {key}. Write it as in the file, with any leading zeros.',
                values=list(values),
                key=catalogue.key,
            )
        )
    return pl.concat(events)


def changes(catalogue: Catalogue, since: date, until: date | None) -> pl.DataFrame:
    """Whole rows that were `added` or `removed`, and each changed record `before` and `after`."""
    if until and until < since:
        raise InputError(say("{last} is before {first}. Give the earlier day first.", last=until, first=since))
    positions = [catalogue.position_on(day) for day in (since, until)]
    one, other = (catalogue.publications[position] for position in positions)
    names = list(dict.fromkeys([*other.columns, *one.columns]))
    stamps = {name: value for name, value in one.stamps.items() if name in other.stamps}
    earlier, later = (table_at(catalogue, position) for position in positions)
    before, after = (comparison.fingerprints(table, catalogue.key, stamps) for table in (earlier, later))
    source = comparison.match(before["content"], after["content"])
    new, gone = np.flatnonzero(source < 0), np.setdiff1d(np.arange(earlier.height), source)
    partner = comparison.match(before["record"][gone], after["record"][new])
    paired = partner >= 0

    def part(table: pl.DataFrame, rows: object, change: str) -> pl.DataFrame:
        return _labelled(shaped(table[np.asarray(rows)], names), change=change)

    pairs = pl.concat([part(earlier, gone[partner[paired]], "before"), part(later, new[paired], "after")])
    interleaved = pairs[np.arange(pairs.height).reshape(2, -1).T.ravel()]
    removed = part(earlier, np.delete(gone, partner[paired]), "removed")
    return pl.concat([part(later, new[~paired], "added"), interleaved, removed])


def verify(catalogue: Catalogue, progress: Callable[[int, int], None] = lambda done, total: None) -> pl.DataFrame:
    """Each file, and whether it is `ok`, `damaged` or `missing`. A withdrawn table may be `deleted` on purpose."""
    files, rows = catalogue.files(), []
    for done, (published, file) in enumerate(files, 1):
        path, state = catalogue.folder / file.path, "ok"
        try:
            checked(path, file.sha256)
        except DamageError:
            state = "damaged" if path.exists() else "deleted" if path.parent.name == "withdrawn" else "missing"
        rows.append((published, file.path, state))
        progress(done, len(files))
    return pl.DataFrame(rows, {"published": pl.Date, "file": pl.String, "state": pl.String}, orient="row")
