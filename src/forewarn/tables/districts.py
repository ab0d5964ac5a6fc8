"""The list of districts, and the list of places within them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from forewarn.messages import InputError, say, say_count
from forewarn.tables import cells, limits
from forewarn.tables.layout import Layout, open_table
from forewarn.tables.ledger import Ledger
from forewarn.tables.names import clean, is_total, key, words
from forewarn.tables.numbers import is_blank
from forewarn.tables.options import SharedOptions, TableOptions
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import DISTRICTS_TABLE, PLACES_TABLE

_NOTE = re.compile(
    r"(?i)^\W*(fuente|source|notas?|notes?|elabora\w+|actualiza\w+|updated|export\w+|genera\w+d\w?)\b|^[*(`]"
)
_YEAR_HEADING = re.compile(r"((poblacion|population|habitantes|pob|pop) ?)?(?P<year>(19|20)\d\d)")
_THOUSANDS = re.compile(r"\b(miles|thousands|000s?)\b")
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Listed:
    """A list of named places, a row each."""

    rows: pl.DataFrame
    ledger: Ledger


def read_districts(
    source: Source,
    options: TableOptions | None = None,
    shared: SharedOptions | None = None,
    year: int | None = None,
    groups: Sequence[str] = (),
) -> Listed:
    """`district`, `population` and any optional columns; `listed_as` is the name before namesakes were told apart.

    Where there is a column for each year, the one nearest to `year` is used. Each of `groups` is the heading of a
    column, which is given as `group_column(heading)`.
    """
    with open_table(source, DISTRICTS_TABLE, options, shared) as layout:
        if "district" not in layout.roles and "region" in layout.roles:
            layout.roles["district"] = layout.roles.pop("region")
        if "district" not in layout.roles and "code" in layout.roles:
            layout.roles["district"] = layout.roles["code"]
        if "population" not in layout.roles:
            layout.roles["population"] = _year_column(layout, year)
        layout.roles |= {group_column(heading): layout.position(heading) for heading in groups}
        rows, ledger = _named_rows(layout, "district")
    if rows.height > limits.DISTRICTS:
        raise InputError(
            say("{file} lists more than {limit} districts, the limit.", file=ledger.file, limit=limits.DISTRICTS)
        )
    rows = _with_coordinates(_with_population(rows, layout, ledger), ledger)
    return Listed(_told_apart(rows, ledger), ledger)


def group_column(heading: str) -> str:
    return f"group {heading}"


def read_places(source: Source, options: TableOptions | None = None, shared: SharedOptions | None = None) -> Listed:
    """`neighbourhood`, `lat`, `lon` and, if given, `district`."""
    with open_table(source, PLACES_TABLE, options, shared) as layout:
        for role in ("lat", "lon"):
            if role not in layout.roles:
                raise layout.lacks(role)
        rows, ledger = _named_rows(layout, "neighbourhood")
    unplaced = pl.col("lat").is_null() | pl.col("lon").is_null()
    return Listed(ledger.set_aside(_with_coordinates(rows, ledger), unplaced, say("no coordinates"), True), ledger)


def _year_column(layout: Layout, year: int | None) -> int:
    dated = {at: _YEAR_HEADING.fullmatch(words(layout.header[at])) for at in layout.spare()}
    years = {int(found["year"]): at for at, found in dated.items() if found}
    if not years:
        raise layout.lacks("population")
    if year is None and len(years) > 1:
        heading = layout.header[years[max(years)]]
        heading = f'"{heading}"' if " " in heading else heading
        raise InputError(
            say(
                "{file} has a column for each year from {first:d} to {last:d}. "
                "Choose one, for example with --column population={name}.",
                name=heading,
                file=layout.sheet.name,
                first=min(years),
                last=max(years),
            )
        )
    return years[min(years, key=lambda listed: abs(listed - (year or 0)))]


def _named_rows(layout: Layout, name: str) -> tuple[pl.DataFrame, Ledger]:
    """The rows that name a place, as clean text."""
    if name not in layout.roles:
        raise layout.lacks(name)
    ledger = cells.open_ledger(layout)
    cells.note_roles(layout, ledger)
    rows = cells.collect_body(layout, {role: cells.text_of(at) for role, at in layout.roles.items()}, ledger)
    rows = rows.with_columns(
        cells.convert(rows[role], lambda texts: [clean(text) or None for text in texts], pl.String)
        for role in layout.roles
    )
    blank = pl.all_horizontal(pl.col(*layout.roles).is_null())
    rows = ledger.set_aside(rows.with_columns(after_blank=blank.shift(fill_value=False)), blank, say("blank"))
    heading = key(layout.header[layout.roles[name]])
    is_header = cells.matches(rows[name], lambda text: key(text) == heading)
    rows = ledger.set_aside(rows.with_columns(table=is_header.cum_sum()), pl.lit(is_header), say("the header again"))
    rows = ledger.set_aside(rows, pl.lit(cells.matches(rows[name], is_total)), say("a total"))
    rows = ledger.set_aside(rows, _is_note(rows, name, list(layout.roles)), say("a note or heading"))
    if rows.height and rows[name].is_null().all():
        raise layout.lacks(name)
    rows = ledger.set_aside(rows, pl.col(name).is_null(), say("no name"), warning=True)
    rows = cells.apply_where(cells.refuse_spills(_first_table(rows, name, ledger), ledger), layout, ledger)
    if rows.is_empty():
        raise InputError(say("{file} has a header but no rows of data. Export it again.", file=ledger.file))
    return rows.drop("after_blank", "table"), ledger


def _is_note(rows: pl.DataFrame, name: str, roles: list[str]) -> pl.Expr:
    """A lone cell after a blank row is a heading; elsewhere it is a place with nothing filled in, or else prose."""
    alone = pl.sum_horizontal(pl.col(*roles).is_not_null()) == 1
    numeric = [role for role in ("population", "lat") if role in roles]
    no_numbers = ~pl.any_horizontal(pl.col(*numeric).str.contains(r"^[-−+\d.,' ]+$").fill_null(False))
    prose = cells.matches(rows[name], lambda text: len(text) > _LONGEST_NAME or bool(_NOTE.match(text)))
    units = pl.any_horizontal(pl.col(*roles).str.contains(r"^[(\[].*[)\]]$").fill_null(False))
    return no_numbers & (pl.lit(prose) | units | (alone & pl.col("after_blank")))


def _first_table(rows: pl.DataFrame, name: str, ledger: Ledger) -> pl.DataFrame:
    """After a repeated header come either more places, or the same places again, by sex or by age."""
    again = rows.select(pl.col("table").min().over(name) < pl.col("table")).to_series()
    seen_before = pl.lit(rows.with_columns(again=again).select(pl.col("again").mean().over("table") > 0.5).to_series())
    return ledger.set_aside(rows, seen_before, say("a further table of the same places"))


def _with_population(rows: pl.DataFrame, layout: Layout, ledger: Ledger) -> pl.DataFrame:
    people = pl.col("population")
    unit = 1000 if _THOUSANDS.search(words(layout.header[layout.roles["population"]])) else 1
    if unit > 1:
        ledger.assume(say("populations were read as thousands of people."))
    numbers = cells.as_numbers(rows, "population", layout, ledger, "population" if unit == 1 else "measure")
    rows = rows.with_columns((numbers * unit).round())
    if not (wrong := rows.filter((people < 0) | (people > 1e10))).is_empty():
        raise InputError(
            say(
                "{place}: {value} cannot be a population.",
                place=ledger.place(wrong["row"][0]),
                value=wrong["population"][0],
            )
        )
    if rows.height > 5 and (sums := rows.filter(people == people.sum() / 2)["district"]).len() == 1:
        doubt = say('"{name}" has as many people as all the others. If it is their total, remove it.', name=sums[0])
        ledger.assume(doubt, warning=True)
    rows = rows.with_columns(pl.when(people > 0).then(people.cast(pl.Int64)))
    if unknown := rows.filter(people.is_null())["district"].to_list():
        ledger.assume(
            say_count(
                "{n} district has no population, so it gets no rates: {names}.",
                "{n} districts have no population, so they get no rates: {names}.",
                len(unknown),
                names=unknown[:10],
            ),
            warning=True,
        )
    return rows


def _with_coordinates(rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    if not {"lat", "lon"} <= set(rows.columns):
        return rows.drop("lat", "lon", strict=False)
    for column, largest in (("lat", 90), ("lon", 180)):
        degrees = cells.degrees(pl.col(column))
        blank = cells.matches(rows[column], is_blank, empty=True)
        if not (wrong := rows.filter(~blank & ~(degrees.abs() <= largest).fill_null(False))).is_empty():
            raise InputError(
                say(
                    '{place}: "{text}" is not a coordinate in decimal degrees, such as -34.72. '
                    "Correct it or leave it empty.",
                    place=ledger.place(wrong["row"][0]),
                    text=wrong[column][0],
                )
            )
        rows = rows.with_columns(degrees)
    return rows


def _told_apart(rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """Namesakes get their region or code after their name; one district listed twice is refused."""
    rows = ledger.set_aside(rows, ~pl.struct(pl.exclude("row")).is_first_distinct(), say("a copy of an earlier row"))
    rows = rows.with_columns(listed_as=pl.col("district"))
    for column in (column for column in ("region", "code") if column in rows.columns):
        longer = pl.format("{} ({})", "listed_as", column)
        namesakes = pl.col("district").is_duplicated() & (pl.col(column).n_unique() == pl.len()).over("listed_as")
        rows = rows.with_columns(
            district=pl.when(namesakes).then(longer.fill_null(pl.col("district"))).otherwise("district")
        )
    # Only an accent may tell two districts apart (Peña and Pena), never case or spacing.
    spellings = ["".join(name.casefold().split()) for name in rows["district"]]
    twice = next((spelling for spelling, times in Counter(spellings).items() if times > 1), None)
    if twice:
        first, second = [at for at, spelling in enumerate(spellings) if spelling == twice][:2]
        raise InputError(
            say(
                '{place}: "{name}" is already listed in row {first:d}. '
                "Remove one of them, or tell them apart with a region or code column.",
                place=ledger.place(rows["row"][second]),
                name=rows["district"][second],
                first=rows["row"][first],
            )
        )
    return rows
