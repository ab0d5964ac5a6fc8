"""The calls behind an alarm, from the archive as it stood that morning."""

from datetime import date, timedelta

import polars as pl

from forewarn.archive.catalogue import reading
from forewarn.archive.rebuild import table_of
from forewarn.configuration import validated
from forewarn.tables.counts import read_counts
from forewarn.tables.districts import read_districts
from forewarn.tables.matching import Directory, match_districts
from forewarn.tables.options import SharedOptions
from forewarn.tables.originals import original_rows
from forewarn.workspace.feeds import Workspace, workspace_of
from forewarn.workspace.mornings import RECORD, read_record


def calls_behind(workspace: Workspace, morning: date, district: str, days: int) -> pl.DataFrame:
    """The stored columns of the district's last `days` days, as text, after a column of row numbers."""
    record = read_record(workspace.results(morning))
    settings = validated(record.settings, RECORD)
    workspace = workspace_of(workspace.folder, settings)
    as_of = morning - timedelta(days=workspace.settings.days_behind)

    def stored(name: str) -> pl.DataFrame:
        identifier = record.publications[name][-1][1]
        return reading(workspace.feeds[name].folder, lambda catalogue: table_of(catalogue, identifier))

    how, listing, table = workspace.feeds["calls"].how, workspace.feeds["districts"].how, stored("calls")
    listed = read_districts(stored("districts"), listing.options, SharedOptions(listing.shared), as_of.year)
    directory = Directory(listed, settings.aliases)
    calls = read_counts(table, how.kind, how.options, SharedOptions(how.shared), as_of)
    own = calls.rows.filter(match_districts(calls, directory).positions == directory.names.index(district))
    recent = own.filter(pl.col("date") > as_of - timedelta(days=days), pl.col("count") > 0)
    return original_rows(table, how.kind, how.options, how.shared, recent["row"])
