"""Signs, in the columns that were not asked for, that adding up the rows would count the wrong thing."""

import re

import polars as pl

from forewarn.messages import InputError, say
from forewarn.tables.dates import is_date
from forewarn.tables.layout import Layout
from forewarn.tables.ledger import Ledger, some_rows
from forewarn.tables.names import is_total, words
from forewarn.tables.vocabulary import ALL_GROUPS, COUNTED, FATALITY, HINTED, PERSONAL, POPULATION, terms

_NOT_CONFIRMED = re.compile(
    r"\b(descartad|sospechos|negativ|discarded|suspected|ruled out|neg$|(no|not|non) (detect|reactiv|confirm))"
)
_RESULT_HEADING = re.compile(r"(caso |case )?(confirmad[oa]|confirmed|positiv[oae])")


def result_column(layout: Layout) -> int | None:
    """The column that tells confirmed cases from others, unless a filter already uses one."""

    def tells_results(position: int) -> bool:
        values = set(map(words, layout.sample(position)))
        yes_or_no = _RESULT_HEADING.fullmatch(words(layout.header[position])) and values & {"no", "n", "false", "falso"}
        return bool(yes_or_no) or any(map(_NOT_CONFIRMED.search, values))

    found = [] if any(map(tells_results, layout.where)) else list(filter(tells_results, layout.spare()))
    return min(found, key=lambda position: len(set(layout.sample(position))), default=None)


def warn_of_unconfirmed(layout: Layout, ledger: Ledger) -> None:
    """A national line list also holds the people who tested negative."""
    if (position := result_column(layout)) is not None:
        ledger.assume(
            say(
                'every row was counted, but "{name}" marks some as suspected or discarded. '
                'To count only confirmed cases, give --where "{name}=VALUE".',
                name=layout.header[position],
            ),
            warning=True,
        )


def refuse_subtotals(layout: Layout) -> None:
    """Counts by sex or age often come with their total, which would count everyone twice."""
    dated, district = layout.roles.get("date"), layout.roles.get("district")
    rows = [
        row
        for row in layout.sheet.head[layout.header_at + 1 :]
        if (dated is None or is_date(row[dated])) and (district is None or not is_total(row[district]))
    ]
    for position in (position for position in layout.spare() if not layout.mostly_numbers(position)):
        values = {row[position] for row in rows}
        totals = sorted(value for value in values if is_total(value) or words(value) in ALL_GROUPS)
        if totals and values - {"", *totals}:
            raise InputError(
                say(
                    '{file}: "{name}" has rows for "{total}" as well as for its parts, so cases or calls would count '
                    'twice. Give --where "{name}={total}".',
                    file=layout.sheet.name,
                    name=layout.header[position],
                    total=totals[0],
                )
            )


def doubt_count_column(rows: pl.DataFrame, layout: Layout, ledger: Ledger) -> None:
    """A list of people may have a column such as "Platelet count", which only sounds like the number of cases."""
    role = layout.kind.count
    if role in (None, POPULATION, FATALITY):
        return
    assert role
    if role.name not in layout.roles or role.name in layout.options.columns:
        return
    heading = layout.header[layout.roles[role.name]]
    hinted, on_topic = (role.rank(heading) or 0) >= HINTED, bool(COUNTED & set(terms(heading)))
    if on_topic and not hinted:
        return
    keys = [column for column in ("date", "report_date", "district") if column in rows.columns]
    repeats = rows.head(10_000).select(keys).is_duplicated().any()
    personal = {"caller", "id"} & set(layout.roles) or any(
        len(terms(layout.header[at])) == 1 and terms(layout.header[at])[0] in PERSONAL for at in layout.spare()
    )
    doubt = say(
        '"{name}" may not be the number of {role}. Give --column "{role}={name}" if it is, '
        "or --column {role}= if each row counts as one.",
        name=heading,
        role=role.name,
    )
    if hinted and personal and (repeats or not on_topic):
        raise InputError(say("{file}: {message}", file=ledger.file, message=doubt))
    if repeats and (hinted or personal) and not on_topic:
        ledger.assume(doubt, warning=True)


def warn_of_repeats(rows: pl.DataFrame, layout: Layout, ledger: Ledger) -> None:
    """Rows split by age or sex rightly add up; where no column tells them apart, they may have been pasted twice."""
    if "report_date" in rows.columns:
        return
    keys = [column for column in rows.columns if column not in ("row", "count", "unanswered")]
    repeats = rows.filter(~pl.struct(keys).is_first_distinct())
    if repeats.height:
        apart = any(not layout.mostly_numbers(at) and len(set(layout.sample(at))) > 1 for at in layout.spare())
        ledger.assume(
            say(
                "rows with the same date and district were added together (rows {rows}). "
                "If they are copies, remove them.",
                rows=some_rows(repeats["row"]),
            ),
            warning=not apart,
        )


def warn_of_repeated_identifiers(rows: pl.DataFrame, layout: Layout, ledger: Ledger) -> None:
    """Two overlapping exports pasted together list some people twice."""
    repeats = rows.filter(pl.col("id").is_not_null() & ~pl.struct("id", "date").is_first_distinct())
    if repeats.height:
        ledger.assume(
            say(
                'rows that repeat an earlier "{name}" and date were counted again (rows {rows}). '
                "If they are copies, remove them.",
                name=layout.header[layout.roles["id"]],
                rows=some_rows(repeats["row"]),
            ),
            warning=True,
        )
