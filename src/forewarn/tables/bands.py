"""Deaths, population and fatality by age and sex."""

import re
from dataclasses import replace
from datetime import date

import polars as pl

from forewarn.indicators.fatality import FatalityRow, FatalityTable
from forewarn.messages import InputError, say
from forewarn.tables import cells
from forewarn.tables.counts import Counts, read_counts
from forewarn.tables.layout import open_table
from forewarn.tables.names import clean, is_total, words
from forewarn.tables.numbers import is_unspecified
from forewarn.tables.options import SharedOptions, TableOptions
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import ALL_GROUPS, DEATHS_TABLE, FATALITY_TABLE, POPULATION_TABLE, Kind

_FEMALE = {"f", "fem", "female", "females", "woman", "women", "femenino", "mujer", "mujeres"}
_MALE = {"h", "v", "masc", "male", "males", "man", "men", "masculino", "hombre", "hombres", "varon", "varones"}
_AND_OVER = re.compile(r"[+≥>]|\b(mas|mayor(es)?|over|older|more)\b")
_UNDER = re.compile(r"<|\b(menor(es)?|menos|under)\b")
_INFANT_UNIT = re.compile(r"\b(mes(es)?|months?|dias?|days?|semanas?|weeks?|horas?)\b")
_OLDEST = 125

Band = tuple[int | None, int | None]


def read_deaths(source: Source, options: TableOptions, shared: SharedOptions, as_of: date | None) -> Counts:
    """By date, or totals so far. The rows gain `age_from`, `age_to` and `sex`."""
    return _read_banded(source, replace(DEATHS_TABLE, needs_dates=False, daily=False), options, shared, as_of)


def read_population(source: Source, options: TableOptions, shared: SharedOptions) -> Counts:
    table = _read_banded(source, POPULATION_TABLE, options, shared)
    if table.line_list:
        raise InputError(
            say("{file} needs a column of populations. Name it with --column population=NAME.", file=table.ledger.file)
        )
    return table


def read_fatality(source: Source) -> FatalityTable:
    """Fractions, or percentages if the heading says so."""
    table = _read_banded(source, FATALITY_TABLE, TableOptions(), SharedOptions())
    if table.line_list or table.rows["count"].has_nulls() or table.rows["age_from"].has_nulls():
        raise InputError(say("{file} needs an age band and a fatality in every row.", file=table.ledger.file))
    scale = 100 if "%" in table.heading or {"percent", "porcentaje"} & set(words(table.heading).split()) else 1
    rows = table.rows.select("age_from", "age_to", "sex", pl.col("count") / scale)
    return FatalityTable(tuple(FatalityRow(*row) for row in rows.iter_rows()))


def _read_banded(
    source: Source, kind: Kind, options: TableOptions, shared: SharedOptions, as_of: date | None = None
) -> Counts:
    assert kind.count
    with open_table(source, kind, options, shared) as layout:
        by_sex = {_sex(heading, False): heading for heading in layout.header if len(heading) > 1}
        wide = "sex" not in layout.roles and {"female", "male"} <= set(by_sex)
    if not wide:
        return _with_bands(read_counts(source, kind, options, shared, as_of))
    female, male = (
        read_counts(
            source, kind, replace(options, columns={**options.columns, kind.count.name: by_sex[sex]}), shared, as_of
        )
        for sex in ("female", "male")
    )
    rows = [
        part.rows.cast({pl.Categorical: pl.String}).with_columns(sex=pl.lit(sex))
        for part, sex in ((female, "female"), (male, "male"))
    ]
    female.ledger.assume(say('"{name}" was read in the same way.', name=by_sex["male"]))
    return _with_bands(replace(female, rows=pl.concat(rows)))


def _is_everyone(text: str) -> bool:
    return is_total(text) or words(text) in ALL_GROUPS


def _with_bands(table: Counts) -> Counts:
    absent = [column for column in ("age", "sex") if column not in table.rows.columns]
    rows, ledger = table.rows.with_columns(pl.lit(None, pl.String).alias(column) for column in absent), table.ledger
    place = [column for column in ("date", "district") if column in rows.columns]
    for column, within in (("age", place), ("sex", [*place, "age"])):
        marked = rows.with_columns(whole=cells.matches(rows[column], _is_everyone))
        rows = ledger.set_aside(marked, pl.col("whole") & ~pl.col("whole").all().over(within), say("a total"))
    bands = {text: _band(text) for text in cells.distinct(rows["age"])}
    if unread := sorted(text for text, band in bands.items() if band is None):
        raise InputError(
            say(
                '{place}: "{text}" is not an age. Write it like 34, 30-39 or 80+, or leave it empty.',
                place=cells.place_of(rows, "age", ledger)(unread[0]),
                text=clean(unread[0])[:60],
            )
        )
    # M is male beside F, but mujer beside H or V.
    m_is_female = bool({"h", "v"} & set(map(words, cells.distinct(rows["sex"]))))
    infant = (
        cells.matches(rows["age_unit"], lambda unit: bool(_INFANT_UNIT.search(words(unit))))
        if "age_unit" in rows.columns
        else False
    )
    ends = {
        name: cells.convert(rows["age"], lambda texts, end=end: [(bands[text] or ())[end] for text in texts], pl.Int64)  # type: ignore[misc]
        for end, name in enumerate(("age_from", "age_to"))
    }
    rows = rows.with_columns(
        **{name: pl.when(infant).then(0).otherwise(ages) for name, ages in ends.items()},
        sex=cells.convert(rows["sex"], lambda texts: [_sex(text, m_is_female) for text in texts], pl.String),
    )
    return replace(table, rows=rows.drop("age", "age_unit", "whole", strict=False))


def _sex(text: str, m_is_female: bool) -> str | None:
    word = words(text)
    if word == "m":
        return "female" if m_is_female else "male"
    return "female" if word in _FEMALE else "male" if word in _MALE else None


def _band(text: str) -> Band | None:
    """The first and last year of age; (None, None) where unknown, and None where it cannot be read."""
    if is_unspecified(text) or _is_everyone(text):
        return None, None
    plain, signs = words(text), "".join(re.findall("[+<>≥=]", text))
    # In "34.5" the fraction is dropped; in "0-4" it is a band.
    ages = [int(number) for number in re.findall(r"\d+", re.sub(r"(?<=\d)[.,]\d+", "", clean(text)))]
    if len(ages) == 1 and _INFANT_UNIT.search(plain) and not _UNDER.search(f"{signs} {plain}"):
        return (ages[0] // 12,) * 2 if re.search(r"mes|month", plain) else (0, 0)
    if not 1 <= len(ages) <= 2 or ages != sorted(ages) or ages[-1] > _OLDEST:
        return None
    if len(ages) == 2:
        return ages[0], ages[1]
    if _UNDER.search(f"{signs} {plain}"):
        return 0, max(ages[0] - ("=" not in signs), 0)
    return ages[0], None if _AND_OVER.search(f"{signs} {plain}") else ages[0]
