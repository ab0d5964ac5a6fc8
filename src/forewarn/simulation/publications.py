"""A simulated province's files as they would have arrived, morning by morning."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from forewarn.simulation.province import Province

_SIMULATED = "DATOS SIMULADOS - SIMULATED DATA\n"
_FATALITY = 0.025


def line_list(province: Province, seed: int = 0) -> pl.DataFrame:
    """A row for each person tested, with the days on which each fact became known.

    Results wait in a backlog for five days. Some people turn out negative, and some first have the wrong district.
    """
    rng, reports, last = np.random.default_rng(seed), province.reports, len(province.cases) - 1
    positive = np.repeat(np.arange(len(reports.day)), reports.change.astype(int).clip(min=0))
    people = np.concatenate([positive, rng.choice(positive, len(positive) // 4)])
    day, result, district, count = (
        reports.day[people],
        reports.report_day[people],
        reports.district[people],
        len(people),
    )
    confirmed = np.arange(count) < len(positive)
    result = np.where((result >= last - 17) & (result < last - 12) & (rng.random(count) < 0.5), last - 12, result)
    died = np.where(confirmed & (rng.random(count) < _FATALITY), result + rng.poisson(10, count), 10**4)
    elsewhere = np.where(rng.random(count) < 0.02, rng.integers(len(province.districts.names), size=count), district)
    names = pl.Series(province.districts.names)
    facts = pl.DataFrame(
        {
            "day": day,
            "listed": np.minimum(day + rng.poisson(1, count), result),
            "result": result,
            "confirmed": confirmed,
            "district": names.gather(district),
            "first_district": names.gather(elsewhere),
            "died": died,
            "death_known": died + rng.geometric(0.2, count),
        }
    )
    return facts.sort("listed", "day", maintain_order=True).with_row_index("number")


def cases_file(province: Province, people: pl.DataFrame, last_day: date) -> bytes:
    """The ministry's list on the morning after `last_day`, with names that a workspace must not keep."""
    today = (last_day - province.first_day).days

    def dated(column: str) -> pl.Expr:
        return (pl.lit(province.first_day) + pl.duration(days=column)).cast(pl.Date)

    state = pl.when(pl.col("result") > today).then(pl.lit("Sospechoso")).when("confirmed").then(pl.lit("Confirmado"))
    rows = people.filter(pl.col("listed") <= today).select(
        id_caso=pl.col("number").cast(pl.String).str.zfill(7),
        nombre=pl.format("Persona simulada {}", "number"),
        fecha_muestra=dated("day"),
        partido=pl.when(pl.col("result") + 3 <= today).then("district").otherwise("first_district"),
        clasificacion=state.otherwise(pl.lit("Descartado")),
        fecha_fallecimiento=pl.when(pl.col("death_known") <= today).then(dated("died")),
    )
    return (_SIMULATED + rows.write_csv()).encode()


def calls_file(all_calls: bytes, last_day: date, final_day: date) -> bytes:
    """The hotline's export, without the days after `last_day`."""
    later = tuple(f"{last_day + timedelta(days=n + 1):%d/%m/%Y}".encode() for n in range((final_day - last_day).days))
    return b"".join(line for line in all_calls.splitlines(keepends=True) if not line.startswith((b"Total", *later)))
