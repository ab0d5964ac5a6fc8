"""A row per event, counts per day, or a column per day or district: each brought to one long form."""

from datetime import date
from itertools import pairwise

import polars as pl

from forewarn.messages import InputError, say
from forewarn.tables import cells
from forewarn.tables.dates import is_date
from forewarn.tables.layout import Layout
from forewarn.tables.ledger import Ledger
from forewarn.tables.names import is_total
from forewarn.tables.vocabulary import COUNTED, NOT_COUNTS, terms

UNDATED = date.min
_NO_CALLER = (
    r"(?i)^(0*|9{6,}|1{6,}|s/?d|n/?[ad]|null|nan|sindatos?|"
    r"an[oó]n(imo|ymous)?|privado|private|oculto|withheld|unknown|desconocido|notiene)$"
)


def settle_roles(layout: Layout) -> None:
    """Mend what the headings alone got wrong or left open, from the cells below them."""
    roles, count = layout.roles, layout.kind.count
    assert count
    if count.name in roles and count.name not in layout.options.columns:
        on_topic = COUNTED & set(terms(layout.header[roles[count.name]]))
        if not on_topic and _is_serial(layout, roles[count.name]):
            del roles[count.name]
    # Colonia is a word for a neighbourhood, and also a department with a column of its own.
    guessed = "neighbourhood" in roles.keys() - layout.options.columns and "district" not in roles
    uncounted = count.name not in roles or is_total(layout.header[roles[count.name]])
    if guessed and uncounted and layout.mostly_numbers(roles["neighbourhood"]):
        del roles["neighbourhood"]
    for stand_in in ("code", "region"):
        if "district" not in roles and "district" not in layout.options.columns and stand_in in roles:
            roles["district"] = roles.pop(stand_in)
    if "date" not in roles and "report_date" in roles and "report_date" not in layout.options.columns:
        others = [at for at in layout.spare() if _holds_dates(layout, at)]
        if not others:
            roles["date"] = roles.pop("report_date")
    if "date" not in roles and not day_columns(layout) and layout.kind.needs_dates:
        unnamed = [0] if not layout.header[0] else []
        dated = [at for at in unnamed + layout.spare() if _holds_dates(layout, at) and not layout.mostly_numbers(at)]
        if len(dated) != 1:
            raise layout.lacks("date")
        if is_date(layout.header[dated[0]]):
            raise InputError(
                say("{file} has no header. Add a first row that names its columns.", file=layout.sheet.name)
            )
        roles["date"] = dated[0]


def numbered_days(layout: Layout, day_one: date | None) -> pl.Expr | None:
    """The dates of a table whose days are only numbered. That column takes the role of the date."""
    numbered = [
        at for at in layout.spare() if terms(layout.header[at]) in (("dia",), ("day",)) and _is_serial(layout, at)
    ]
    if "date" in layout.roles or not numbered:
        return None
    if day_one is None:
        raise InputError(say("{file} numbers its days. Give the date of day 1 with --day-one.", file=layout.sheet.name))
    layout.roles["date"] = numbered[0]
    return day_one + pl.duration(days=cells.text_of(numbered[0]).str.strip_chars().cast(pl.Int16, strict=False) - 1)


def _is_serial(layout: Layout, position: int) -> bool:
    numbers = [int(cell) for cell in layout.sample(position)[:40] if cell.isascii() and cell.isdigit()]
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    return len(steps) >= (1 if numbers[:1] == [1] else 4) and steps.count(1) >= 0.9 * len(steps)


def _holds_dates(layout: Layout, position: int) -> bool:
    sample = layout.sample(position)[:40]
    return 2 * sum(map(is_date, sample)) > len(sample)


def day_columns(layout: Layout) -> list[int]:
    found = [at for at in layout.spare() if is_date(layout.header[at])]
    return found if "date" not in layout.roles and len(found) > 1 else []


def possible_counts(layout: Layout) -> list[int]:
    """Columns of numbers with no role, whose headings do not rule out a count."""
    ruled_out = set(NOT_COUNTS.split())
    numeric = [at for at in layout.spare() if layout.mostly_numbers(at) and not _is_serial(layout, at)]
    return [at for at in numeric if not ruled_out & set(terms(layout.header[at]))]


def district_columns(layout: Layout, count: str) -> list[int]:
    """The columns of a table that has a row per day and a column per district."""
    if "district" in layout.roles or "date" not in layout.roles or count in layout.options.columns:
        return []
    days = layout.sample(layout.roles["date"])
    if len(set(days)) < 0.9 * len(days) and "report_date" not in layout.roles:
        return []
    # "Media Agua" is a district, so only a heading's whole text rules it out.
    ruled_out = {*NOT_COUNTS.split(), "n", "no", "nro", "orden"}
    found = [
        at
        for at in layout.spare()
        if (layout.mostly_numbers(at) or not layout.sample(at))
        and not set(terms(layout.header[at])) <= ruled_out
        and not is_total(layout.header[at])
    ]
    if count in layout.roles and not _totals(layout, layout.roles[count], found):
        return []
    return found if len(found) > 1 else []


def _totals(layout: Layout, position: int, parts: list[int]) -> bool:
    """Whether a column is the total of some others, by its heading or by its figures."""
    rows = [[row[at] for at in (position, *parts)] for row in layout.sheet.head[layout.header_at + 1 :][:40]]
    figures = [list(map(int, row)) for row in rows if all(cell.isascii() and cell.isdigit() for cell in row)]
    adds_up = len(figures) > 1 and all(total == sum(rest) for total, *rest in figures)
    return is_total(layout.header[position]) or (
        adds_up and not COUNTED & {word for at in parts for word in terms(layout.header[at])}
    )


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
    if "date" not in columns:
        # A table of totals so far has one date for all its rows, which sets them apart from blanks and footnotes.
        filled = [cells.text_of(at).str.strip_chars().fill_null("") != "" for at in range(len(layout.header))]
        is_data = pl.sum_horizontal(filled) >= min(sum(map(bool, layout.header)), 2)
        columns["date"] = pl.when(is_data).then(UNDATED)
    return cells.collect_body(layout, columns, ledger), False


def _column(layout: Layout, role: str) -> pl.Expr:
    position = layout.roles[role]
    if role in ("date", "report_date"):
        return cells.day_text(layout, position)
    if role in ("lat", "lon"):
        return cells.degrees(cells.text_of(position))
    if role == "id":
        return pl.when(cells.text_of(position) != "").then(cells.text_of(position).hash(0))
    if role == "caller":
        # Only whether two calls share a caller matters, so the number or name itself is never kept.
        caller = cells.text_of(position).str.replace_all(r"[\s()+.-]", "")
        return pl.when(~caller.str.contains(_NO_CALLER)).then(caller.hash(0))
    return cells.repeated(layout, position)


def _unpivot(
    layout: Layout, columns: dict[str, pl.Expr], positions: list[int], headings_are: str, ledger: Ledger
) -> pl.DataFrame:
    kept = {
        role: column
        for role, column in columns.items()
        if role in ("date", "report_date", "district", "code", "region")
    }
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
