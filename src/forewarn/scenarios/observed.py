"""The one daily series that a model is fitted to."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal

import numpy as np

from forewarn.arguments import check_choice
from forewarn.indicators.counts import notes_on, without_corrections
from forewarn.messages import InputError, Note, say
from forewarn.panel import Floats
from forewarn.severity.trends import latest_cases
from forewarn.tables.counts import read_counts
from forewarn.tables.inputs import Reading, directory_of, empty_panel, list_districts, with_cases
from forewarn.tables.matching import match_districts
from forewarn.tables.options import SharedOptions, TableOptions
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import CASES_TABLE, DEATHS_TABLE

Counted = Literal["cases", "deaths"]


@dataclass(frozen=True)
class Observed:
    counted: Counted
    first_day: date
    counts: Floats  # by day; NaN where missing
    notes: list[Note]

    def date_of(self, day: int) -> date:
        return self.first_day + timedelta(days=int(day))

    def since(self, day: date) -> "Observed":
        skipped = (day - self.first_day).days
        counts = np.pad(self.counts, (max(-skipped, 0), 0), constant_values=np.nan)[max(skipped, 0) :]
        return replace(self, first_day=day, counts=counts)


def read_observed(
    source: Source,
    counted: Counted,
    since: date | None = None,
    as_of: date | None = None,
    lab_delay: int | None = None,
    options: TableOptions | None = None,
) -> Observed:
    """Districts are added up. With report dates, the latest days are corrected for delays."""
    check_choice("series", counted, ("cases", "deaths"))
    table = read_counts(source, CASES_TABLE if counted == "cases" else DEATHS_TABLE, options, as_of=as_of)
    reported = "report_date" in table.rows.columns
    as_of = as_of or (table.rows.select("report_date").max().item() if reported else table.last_date)
    listed = list_districts(None, table, Reading(), SharedOptions(), as_of.year, ())
    directory = directory_of(listed, {}, own=True)
    delay = lab_delay if reported else max(lab_delay or 0, (as_of - table.last_date).days)
    panel = with_cases(
        empty_panel(listed.rows, table.first_date, as_of, None, ()), table, match_districts(table, directory), delay
    )
    latest, notes = latest_cases(panel)
    if len(directory.names) > 1:
        added = say("its {n} districts were added up. To fit one, choose it with --where.", n=len(directory.names))
        table.ledger.assume(added, warning=True)
    counts = latest.counts[:, -1]
    first_day = latest.last_day - timedelta(days=len(counts) - 1)
    observed = Observed(
        counted, first_day, without_corrections(counts), table.ledger.notes + notes + notes_on(counts[:, None])
    )
    observed = observed.since(max(since, first_day)) if since else observed
    if not np.nansum(observed.counts):
        raise InputError(
            say("{file} counts nothing on those dates, so there is nothing to fit.", file=table.ledger.file)
        )
    return observed
