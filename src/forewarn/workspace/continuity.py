"""How a feed's new file follows from the one before: it repeats all dates, or adds recent ones."""

from collections import Counter
from dataclasses import replace
from datetime import date

import polars as pl

from forewarn.archive.catalogue import Catalogue
from forewarn.archive.rebuild import table_at, table_of
from forewarn.messages import InputError, say
from forewarn.tables import arrangement, cells
from forewarn.tables.layout import open_table
from forewarn.tables.options import SharedOptions
from forewarn.tables.snapshots import Snapshot
from forewarn.workspace.feeds import Feed

_FEWEST_LOST = 10
_REVISED_SHARE = 0.05


def refuse_other_period(earlier: pl.DataFrame, new: pl.DataFrame, file: str, feed: Feed) -> None:
    """For files that should hold everything. Both tables have `date`, as ISO text, and `count`."""
    later = earlier.filter(pl.col("date") > new["date"].max())
    if later["count"].sum() >= _FEWEST_LOST:
        raise InputError(
            say(
                "{file} ends on {new}, but the file before it reached {old}. It may be cut short, "
                "or an old export under a new name. Export it again, or add --confirm.",
                file=file,
                new=new["date"].max(),
                old=later["date"].max(),
            )
        )
    dropped = earlier.filter(pl.col("date") < new["date"].min())["count"].sum()
    if dropped >= max(_FEWEST_LOST, earlier["count"].sum() / 5):
        raise InputError(
            say(
                "{file} begins on {new}, and lacks the earlier days. "
                'If each file has only recent days, set holds = "recent" '
                "under [workspace.{feed}] in forewarn.toml. Otherwise export it whole.",
                file=file,
                new=new["date"].min(),
                feed=feed.name,
            )
        )


def keeps_counts(earlier: pl.DataFrame, new: pl.DataFrame) -> bool:
    """Excel rewrites dates and drops leading zeros, so every key may change while no day loses its counts."""
    before, now = (table.group_by("date").agg(pl.col("count").sum()) for table in (earlier, new))
    both = before.join(now, on="date", how="left", suffix=" now").fill_null(0)
    lost = (both["count"] - both["count now"]).clip(0).sum()
    return bool(lost < _REVISED_SHARE * float(both["count"].sum()))


def with_earlier_days(snapshot: Snapshot, feed: Feed, source: str, published: date, confirmed: bool) -> Snapshot:
    """A file of recent days replaces the records that it has, or without identifiers the dates that it has."""
    catalogue = feed.catalogue()
    if len(catalogue.until(published)) < len(catalogue.publications) and catalogue.until(published):
        raise InputError(
            say(
                "{file} holds only recent days, and later files are already archived. "
                "Take the date out of its name, so that it counts as arriving today.",
                file=snapshot.ledger.file,
            )
        )
    earlier, same_day = _built_on(catalogue, source, published)
    if earlier is None:
        return snapshot
    both = pl.concat([earlier, snapshot.cells], how="diagonal")
    with open_table(both, feed.how.kind, feed.how.options, SharedOptions(feed.how.shared)) as layout:
        arrangement.settle_roles(layout)
        role = "report_date" if "report_date" in layout.roles else "date"
        if role not in layout.roles or any(both.columns[at] not in earlier.columns for at in layout.roles.values()):
            raise InputError(
                say(
                    "{file} cannot be joined to the earlier days. It needs a column of dates, and the same columns as "
                    "before: {names}.",
                    file=snapshot.ledger.file,
                    names=earlier.columns,
                )
            )
        ledger = cells.open_ledger(layout)
        rows = cells.collect_body(layout, {role: cells.day_text(layout, layout.roles[role])}, ledger)
        days = cells.as_dates(rows, role, layout, ledger)
    old, new = days.head(earlier.height), days.tail(snapshot.cells.height).drop_nulls()
    if "id" in layout.roles and catalogue.key == (identifier := both.columns[layout.roles["id"]],):
        stays = ~earlier[identifier].is_in(snapshot.cells[identifier].implode())
    else:
        a_row_each = feed.how.kind.count is not None and feed.how.kind.count.name not in layout.roles
        if not confirmed:
            _refuse_part_of_a_day(old, new, snapshot, a_row_each, same_day)
        stays = ~old.is_in(new.unique().implode())
    kept = earlier.filter(stays.fill_null(False))
    numbers = pl.concat([pl.zeros(kept.height, snapshot.rows.dtype, eager=True), snapshot.rows])
    return replace(snapshot, cells=pl.concat([kept, snapshot.cells], how="diagonal"), rows=numbers)


def _built_on(catalogue: Catalogue, source: str, published: date) -> tuple[pl.DataFrame | None, bool]:
    """The table that a file adds to, and whether it is of the same day. A corrected file skips its own last version."""
    held = catalogue.until(published)
    if not held:
        return None, False
    if (held[-1].published, held[-1].source) != (published, source):
        return table_at(catalogue, len(held) - 1), held[-1].published == published
    if others := [one for one in catalogue.withdrawn if one.published == published and one.source != source]:
        return table_of(catalogue, others[-1].id), True
    return table_at(catalogue, len(held) - 2) if len(held) > 1 else None, False


def _refuse_part_of_a_day(old: pl.Series, new: pl.Series, snapshot: Snapshot, a_row_each: bool, same_day: bool) -> None:
    """A stray row with an old date must not wipe out that day, nor an afternoon's file the morning's."""
    had, has = Counter(old.drop_nulls()), Counter(new)
    least = (float("inf") if same_day else 0.9) if a_row_each else 0.5
    if thin := sorted(day for day in has if had[day] >= _FEWEST_LOST and has[day] < least * had[day]):
        raise InputError(
            say(
                "{file} would put {new} rows in the place of the {old} held for {day}. Export that day whole "
                "or leave it out, or add --confirm if those rows were truly removed.",
                file=snapshot.ledger.file,
                day=thin[0],
                new=has[thin[0]],
                old=had[thin[0]],
            )
        )
