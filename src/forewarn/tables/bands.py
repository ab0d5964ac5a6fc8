"""Deaths, population and fatality by age and sex."""

import re
from dataclasses import replace
from datetime import date

import polars as pl

from forewarn.indicators.fatality import FatalityRow, FatalityTable
from forewarn.messages import InputError, say
from forewarn.tables import ages, cells
from forewarn.tables.counts import Counts, read_counts
from forewarn.tables.layout import Layout, open_table
from forewarn.tables.names import clean, is_total, words
from forewarn.tables.numbers import is_unspecified
from forewarn.tables.options import SharedOptions, TableOptions
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import ALL_GROUPS, DEATHS_TABLE, FATALITY_TABLE, POPULATION_TABLE, Kind

_FEMALE = {"f", "fem", "female", "females", "woman", "women", "femenino", "mujer", "mujeres"}
_MALE = {"h", "v", "masc", "male", "males", "man", "men", "masculino", "hombre", "hombres", "varon", "varones"}
_OUTCOME = re.compile(
    r"fallecid[oa]|fallecio|murio|died|dead|deceased|death|(estado|condicion|evolucion|outcome|status).*"
)
_ALIVE = {"no", "n", "false", "falso", "0", "vivo", "viva", "alive", "recuperado", "recovered"}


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
        if kind.count.name == "deaths":
            _refuse_survivors(layout)
        by_sex = {} if "sex" in layout.roles else _columns_by_sex(layout)
    if not by_sex:
        return _with_bands(read_counts(source, kind, options, shared, as_of))
    parts = [
        read_counts(
            source, kind, replace(options, columns={**options.columns, kind.count.name: heading}), shared, as_of
        )
        for heading in by_sex
    ]
    rows = [
        part.rows.cast({pl.Categorical: pl.String}).with_columns(sex=pl.lit(sex, pl.String))
        for part, sex in zip(parts, by_sex.values(), strict=True)
    ]
    parts[0].ledger.assume(say("these columns were read, one for each sex: {headings}.", headings=list(by_sex)))
    return _with_bands(replace(parts[0], rows=pl.concat(rows)))


def _columns_by_sex(layout: Layout) -> dict[str, str | None]:
    """By heading, if there is a column for each sex; one for unknown sex is included."""
    headings = [heading for at, heading in enumerate(layout.header) if heading and layout.mostly_numbers(at)]
    found = dict(zip(headings, _sexes(headings), strict=True))
    kept = {heading: sex for heading, sex in found.items() if sex or is_unspecified(heading)}
    return kept if {"female", "male"} <= set(kept.values()) else {}


def _refuse_survivors(layout: Layout) -> None:
    for at in layout.spare():
        if _OUTCOME.fullmatch(words(layout.header[at])) and _ALIVE & set(map(words, layout.sample(at))):
            raise InputError(
                say(
                    '{file}: "{name}" shows that not all of its rows are deaths. '
                    'Keep those that are with --where "{name}=VALUE".',
                    file=layout.sheet.name,
                    name=layout.header[at],
                )
            )


def _is_everyone(text: str) -> bool:
    return is_total(text) or words(text) in ALL_GROUPS


def _with_bands(table: Counts) -> Counts:
    absent = [column for column in ("age", "sex") if column not in table.rows.columns]
    rows, ledger = table.rows.with_columns(pl.lit(None, pl.String).alias(column) for column in absent), table.ledger
    place = [column for column in ("date", "district") if column in rows.columns]
    for column, within in (("age", place), ("sex", [*place, "age"])):
        marked = rows.with_columns(whole=cells.matches(rows[column], _is_everyone))
        rows = ledger.set_aside(marked, pl.col("whole") & ~pl.col("whole").all().over(within), say("a total"))
    bands = _read_bands(rows, table)
    texts = cells.distinct(rows["sex"])
    sexes = dict(zip(texts, _sexes(texts), strict=True))
    first, last = (
        rows["age"]
        .cast(pl.String)
        .replace_strict({text: band[end] for text, band in bands.items()}, default=None, return_dtype=pl.Int64)
        for end in (0, 1)
    )
    if "age_unit" in rows.columns:
        days = cells.convert(rows["age_unit"], lambda units: list(map(ages.days_in, units)), pl.Float64).fill_null(365)
        first, last = ((age * days / 365 + 1e-9).floor().cast(pl.Int64) for age in (first, last))
    sex = cells.convert(rows["sex"], lambda texts: list(map(sexes.get, texts)), pl.String)
    rows = rows.with_columns(age_from=first, age_to=last, sex=sex)
    return replace(table, rows=rows.drop("age", "age_unit", "whole", strict=False))


def _read_bands(rows: pl.DataFrame, table: Counts) -> dict[str, ages.Band]:
    bands = {}
    for text in sorted(cells.distinct(rows["age"])):
        band = (None, None) if _is_everyone(text) else ages.read_band(text)
        if band is None:
            raise InputError(
                say(
                    '{place}: "{text}" is not an age. Write it like 34, 30-39 or 80+, or leave it empty.',
                    place=cells.place_of(rows, "age", table.ledger)(text),
                    text=clean(text)[:60],
                )
            )
        bands[text] = band
    if (parted := ages.without_shared_ends(bands)) != bands:
        table.ledger.assume(say("an age that ends one band and begins the next was put in the next."))
    by_place = rows.group_by("district" if "district" in rows.columns else pl.lit(0))
    labels = by_place.agg(labels=pl.col("age").cast(pl.String).drop_nulls().unique().sort())["labels"].unique()
    for used in () if table.line_list else labels.to_list():
        if twice := ages.overlap({text: parted[text] for text in used}):
            raise InputError(
                say(
                    '{file}: the ages "{one}" and "{other}" overlap, so some people would count twice. '
                    "Remove one of them.",
                    file=table.ledger.file,
                    one=twice[0],
                    other=twice[1],
                )
            )
    return parted


def _sexes(texts: list[str]) -> list[str | None]:
    """M is male beside F, but mujer beside H or V."""
    plain = list(map(words, texts))
    female = _FEMALE | ({"m"} if {"h", "v"} & set(plain) else set())
    return ["female" if word in female else "male" if word in _MALE | {"m"} else None for word in plain]
