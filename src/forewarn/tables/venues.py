"""A town's schools, workplaces, shops, public buildings and hospitals."""

from typing import Any

import numpy as np
import polars as pl

from forewarn.messages import InputError, Note, join, say
from forewarn.tables.ledger import Ledger, some_rows
from forewarn.tables.names import closest, code_key, key
from forewarn.tables.numbers import is_blank, is_number
from forewarn.tables.options import TableOptions
from forewarn.tables.records import read_records
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import LAT, LON, Kind, Role
from forewarn.town.layout import KINDS, Listed, Zones, in_km

_TABLE = Kind(
    say("the places table"),
    (
        Role("kind", "kind, type, tipo, category, categoria, clase, rubro", "kind type tipo"),
        Role("name", "name, nombre; place, lugar, establecimiento", "name nombre", "zone zona barrio"),
        Role(
            "size",
            "size, tamano; capacity, capacidad, aforo; people, personas",
            "size tamano capacity capacidad aforo",
            holds=is_number,
        ),
        Role("beds", "beds, camas", "beds camas", holds=is_number),
        Role("zone", "zone, zona; barrio, neighbourhood, radio, tract", "zone zona"),
        LAT,
        LON,
    ),
    "places lugares establecimientos",
    daily=False,
    needs_dates=False,
)
_WORDS = (
    "school, escuela, colegio, jardín, jardín de infantes, kindergarten, liceo",
    "work, workplace, factory, factories, office, trabajo, lugar de trabajo, lugares de trabajo,"
    "fábrica, empresa, oficina",
    "shop, store, market, supermarket, comercio, tienda, negocio, mercado, supermercado",
    "public, public building, church, club, público, edificio público, edificios públicos, iglesia, banco, bank",
    "hospital, clinic, clínica, sanatorio",
)
_KIND_OF = {
    key(word) + ending: kind
    for kind, words in enumerate(_WORDS)
    for word in words.split(",")
    for ending in ("", "s", "es")
}
_NEAR_KM = 5.0


def kind_named(text: str) -> int | None:
    return _KIND_OF.get(key(text))


def zone_named(text: str, zones: Zones) -> int | None:
    return next((at for at, name in enumerate(zones.names) if code_key(name) == code_key(text)), None)


def read_venues(source: Source, zones: Zones, mapped: bool, options: TableOptions) -> tuple[Listed, list[Note]]:
    """`mapped` says that the zones are real, so that coordinates can be looked up in them."""
    holds: Any = {"size": "count", "beds": "count", "lat": "degrees", "lon": "degrees"}
    read = read_records(source, _TABLE, ["kind"], holds, options)
    rows, ledger = read.rows.to_dicts(), read.ledger
    kinds = [_kind(row, ledger) for row in rows]
    sizes = [row.get("beds") if KINDS[kind] == "hospital" else None for row, kind in zip(rows, kinds, strict=True)]
    sizes = [row.get("size") if beds is None else beds for row, beds in zip(rows, sizes, strict=True)]
    for row, size in zip(rows, sizes, strict=True):
        if size is not None and not 0 <= size <= 1e6:
            raise InputError(
                say("{place}: the size must be from 0 to 1,000,000. Correct it.", place=ledger.place(row["row"]))
            )
    if "size" not in read.rows.columns:
        ledger.assume(say("no column gives sizes, so each place has the usual size of its kind."), warning=True)
    elif unsized := [row["row"] for row, size in zip(rows, sizes, strict=True) if size is None]:
        usual = say(
            "rows without a size: {rows}. Each has the usual size of its kind, but adds no beds to other hospitals'.",
            rows=some_rows(pl.Series(unsized)),
        )
        ledger.assume(usual, warning=True)
    if not mapped and {"zone", "lat"} & {*read.rows.columns}:
        ledger.assume(say("the scenario has no zones, so the places are spread over an invented map."), warning=True)
    located = [_zone(row, zones, ledger) if mapped else -1 for row in rows]
    names = tuple(row.get("name") or f"{KINDS[kind]} ({row['row']})" for row, kind in zip(rows, kinds, strict=True))
    return Listed(names, np.array(kinds), np.array(located), np.array(sizes, dtype=float)), ledger.notes


def _kind(row: dict[str, Any], ledger: Ledger) -> int:
    kind = kind_named(row["kind"])
    if kind is None:
        raise InputError(
            say(
                '{place}: "{text}" is not a kind of place. Use one of: {choices}.',
                place=ledger.place(row["row"]),
                text=row["kind"][:60],
                choices=KINDS,
            )
        )
    return kind


def _zone(row: dict[str, Any], zones: Zones, ledger: Ledger) -> int:
    place, named = ledger.place(row["row"]), row.get("zone") or ""
    if (zone := zone_named(named, zones)) is not None:
        return zone
    if row.get("lat") is not None and row.get("lon") is not None:
        point = np.array([row["lon"], row["lat"]])
        if (zone := zones.holding(point)) is not None:
            return zone
        away = [np.hypot(*in_km(np.vstack([point, *rings]))[1:].T).min() for rings in zones.rings.values()]
        if min(away) > _NEAR_KM:
            raise InputError(
                say(
                    "{place} is {km:,.0f} km from the nearest zone. Check its latitude and longitude.",
                    place=place,
                    km=min(away),
                )
            )
        return int(np.argmin(away))
    if is_blank(named):
        return -1
    near = closest(named, zones.names)
    advice = (
        say('Did you mean "{near}"?', near=near) if near else say("Use one of: {choices}.", choices=zones.names[:20])
    )
    raise InputError(join(say('{place}: there is no zone "{name}".', place=place, name=named[:60]), advice))
