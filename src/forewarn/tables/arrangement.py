"""A row per event, counts per day, or a column per day or district: each brought to one long form."""

import re

import polars as pl

from forewarn.messages import InputError, say
from forewarn.tables import cells
from forewarn.tables.dates import is_date
from forewarn.tables.layout import Layout
from forewarn.tables.ledger import Ledger
from forewarn.tables.names import is_total
from forewarn.tables.vocabulary import NOT_COUNTS, terms

_NOT_CONFIRMED = re.compile(r"\b(descartad[oa]|sospechos[oa]|negativ[oae]|discarded|suspected|no detectable)\b", re.I)


def settle_roles(layout: Layout) -> None:
    """Fill the gaps that the headings left: a lone column of dates, and districts given by code alone."""
    roles = layout.roles
    if "district" not in roles and "code" in roles:
        roles["district"] = roles.pop("code")
    if "date" not in roles and "report_date" in roles and "report_date" not in layout.options.columns:
        others = [at for at in layout.spare() if _holds_dates(layout, at)]
        if not others:
            roles["date"] = roles.pop("report_date")
    if "date" not in roles and not day_columns(layout):
        unnamed = [0] if not layout.header[0] else []
        dated = [at for at in unnamed + layout.spare() if _holds_dates(layout, at) and not layout.mostly_numbers(at)]
        if len(dated) != 1:
            raise layout.lacks("date")
        if is_date(layout.header[dated[0]]):
            raise InputError(
                say("{file} has no header. Add a first row that names its columns.", file=layout.sheet.name)
            )
        roles["date"] = dated[0]


def _holds_dates(layout: Layout, position: int) -> bool:
    sample = layout.sample(position)[:40]
    return 2 * sum(map(is_date, sample)) > len(sample)


def day_columns(layout: Layout) -> list[int]:
    found = [at for at in layout.spare() if is_date(layout.header[at])]
    return found if "date" not in layout.roles and len(found) > 1 else []


def possible_counts(layout: Layout) -> list[int]:
    """Columns of numbers with no role, whose headings do not rule out a count."""
    ruled_out = set(NOT_COUNTS.split())
    return [at for at in layout.spare() if layout.mostly_numbers(at) and not ruled_out & set(terms(layout.header[at]))]


def district_columns(layout: Layout, count: str) -> list[int]:
    """The columns of a table that has a row per day and a column per district."""
    if "district" in layout.roles or count in layout.options.columns:
        return []
    if count in layout.roles and not is_total(layout.header[layout.roles[count]]):
        return []
    days = layout.sample(layout.roles["date"])
    if len(set(days)) < 0.9 * len(days) and "report_date" not in layout.roles:
        return []
    # "Media Agua" is a district, so only a heading's whole text rules it out.
    ruled_out = set(NOT_COUNTS.split())
    found = [
        at
        for at in layout.spare()
        if (layout.mostly_numbers(at) or not layout.sample(at))
        and not set(terms(layout.header[at])) <= ruled_out
        and not is_total(layout.header[at])
    ]
    return found if len(found) > 1 else []


def long_rows(layout: Layout, count: str, ledger: Ledger, dates: pl.Expr | None = None) -> tuple[pl.DataFrame, bool]:
    """Rows with `date`, `district` and `count` still as written, and whether they came from a wide table."""
    columns = {"count" if role == count else role: _column(layout, role) for role in layout.roles}
    if dates is not None:
        columns["date"] = dates
    if days := day_columns(layout):
        layout.roles.pop(count, None)
        if "district" not in layout.roles:
            names = [at for at in range(days[0]) if layout.sample(at) and not layout.mostly_numbers(at)]
            if len(names) != 1:
                raise layout.lacks("district")
            layout.roles["district"] = names[0]
            columns["district"] = _column(layout, "district")
        ledger.assume(say("each of {n} columns was read as a day.", n=len(days)))
        return _unpivot(layout, columns, days, "date", ledger), True
    if districts := district_columns(layout, count):
        layout.roles.pop(count, None)
        ledger.assume(say("each of {n} columns was read as a district.", n=len(districts)))
        return _unpivot(layout, columns, districts, "district", ledger), True
    return cells.collect_body(layout, columns, ledger), False


def _column(layout: Layout, role: str) -> pl.Expr:
    position = layout.roles[role]
    if role in ("date", "report_date"):
        return cells.day_text(layout, position)
    if role in ("lat", "lon"):
        return cells.degrees(cells.text_of(position))
    if role == "caller":
        # Only whether two calls share a caller matters, so the number or name itself is never kept.
        caller = cells.text_of(position).str.replace_all(r"[\s()+.-]", "")
        return pl.when(caller != "").then(caller.hash(0))
    return cells.repeated(layout, position)


def _unpivot(
    layout: Layout, columns: dict[str, pl.Expr], positions: list[int], headings_are: str, ledger: Ledger
) -> pl.DataFrame:
    kept = {role: column for role, column in columns.items() if role in ("date", "report_date", "district", "code")}
    values = {str(at): cells.text_of(at) for at in positions}
    body = cells.collect_body(layout, kept | values, ledger)
    if headings_are == "date":
        no_numbers = pl.all_horizontal(pl.col(*values).str.strip_chars().fill_null("") == "")
        body = ledger.set_aside(body, no_numbers, say("blank, or a heading or footnote"))
    left_out = [layout.header[at] for at in layout.spare() if str(at) not in values]
    if left_out:
        ledger.assume(say("columns not used: {headings}.", headings=left_out[:20]))
    index = [column for column in body.columns if column not in values]
    rows = body.unpivot(list(values), index=index, variable_name=headings_are, value_name="count")
    return rows.with_columns(pl.col(headings_are).replace_strict({str(at): layout.header[at] for at in positions}))


def warn_of_unconfirmed(layout: Layout, ledger: Ledger) -> None:
    """A national line list also holds the people who tested negative."""
    if any(_NOT_CONFIRMED.search(cell) for at in layout.where for cell in layout.sample(at)):
        return
    found = [
        (len(set(layout.sample(at))), at) for at in layout.spare() if any(map(_NOT_CONFIRMED.search, layout.sample(at)))
    ]
    if found:
        ledger.assume(
            say(
                'every row was counted, but "{name}" marks some as suspected or discarded. '
                'To count only confirmed cases, give --where "{name}=VALUE".',
                name=layout.header[min(found)[1]],
            ),
            warning=True,
        )
