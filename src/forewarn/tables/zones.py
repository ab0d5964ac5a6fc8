"""Census zones from GeoJSON: outlines, with a population and other figures among their properties."""

import os
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from forewarn.messages import InputError, Message, Note, say, say_count
from forewarn.panel import Floats
from forewarn.tables.names import clean, key
from forewarn.tables.numbers import read_numbers
from forewarn.tables.shapes import read_outlines
from forewarn.tables.vocabulary import POPULATION, Role
from forewarn.town.layout import Zones, area_of

MOST_ZONES = 3_000
_ROLES = (
    Role(
        "name", "name, nombre, zone, zona; barrio, neighbourhood, radio, tract, district; code, codigo, link, geoid, id"
    ),
    Role(
        "population", POPULATION.headings + "; people, personas, pobtot, totalpobl", POPULATION.hints, POPULATION.never
    ),
    Role("households", "households, hogares; total hogares, tothog"),
    Role("children", "children, under 18, menores, menores 18, ninos"),
    Role("elderly", "elderly, over 65, mayores, mayores 65, adultos mayores"),
)


def read_zones(source: str | os.PathLike[str], columns: Mapping[str, str]) -> tuple[Zones, list[Note]]:
    """`columns` names the property of any role that is not recognised by itself."""
    file, labels, outlines = read_outlines(source)
    labels = [label for label, rings in zip(labels, outlines, strict=True) if rings]
    outlines = [rings for rings in outlines if rings]
    if not 1 <= len(outlines) <= MOST_ZONES:
        raise InputError(
            say("{file} has {n} outlines. Give from 1 to {most} polygons.", file=file, n=len(outlines), most=MOST_ZONES)
        )
    found = _properties(file, labels, columns)
    names = [
        clean(_text(label.get(found.get("name", "")))) or str(number) for number, label in enumerate(labels, start=1)
    ]
    if repeated := [name for name, times in Counter(map(key, names)).items() if times > 1]:
        raise InputError(
            say(
                '{file} has several outlines named "{name}". Join them, or choose a property that tells them apart: '
                'zones = {{ file = "{file}", columns = {{ name = "PROPERTY" }} }}',
                file=file,
                name=next(name for name in names if key(name) == repeated[0]),
            )
        )
    population, households, children, elderly = (
        _numbers(file, names, labels, found.get(role.name), role.name) for role in _ROLES[1:]
    )
    used = [f'{role} = "{name}"' for role, name in found.items()]
    notes = [Note(say("{file}: the properties used are {names}.", file=file, names=used))]
    if blank := [name for name, people in zip(names, population, strict=True) if np.isnan(people)]:
        empty = say_count(
            "{file}: {n} zone has no population, and is left empty: {names}.",
            "{file}: {n} zones have no population, and are left empty: {names}.",
            len(blank),
            file=file,
            names=blank[:10],
        )
        notes.append(Note(empty, warning=True))
    population = np.nan_to_num(population)
    if not population.any():
        raise InputError(say('{file}: nobody lives in any zone. Check "{name}".', file=file, name=found["population"]))
    living = np.where(population > 0, population, np.nan)
    children, elderly = (own if np.nanmax(own, initial=0) <= 1 else own / living for own in (children, elderly))
    size = living / np.where(households > 0, households, np.nan)
    wrong = (size < 1) | (size > 500) | (np.nan_to_num(children) + np.nan_to_num(elderly) > 1)
    if wrong.any():
        raise InputError(
            say(
                '{file}, zone "{zone}": its households, children and elderly do not fit its {people:,.0f} people. '
                "Give each as a count; the last two may be shares, like 0.25.",
                file=file,
                zone=names[wrong.argmax()],
                people=population[wrong.argmax()],
            )
        )
    area = np.array([area_of(rings) for rings in outlines])
    return Zones(tuple(names), dict(enumerate(outlines)), population, area, size, children, elderly), notes


def _properties(file: str, labels: list[dict[str, Any]], columns: Mapping[str, str]) -> dict[str, str]:
    present = [name for name in dict.fromkeys(name for label in labels for name in label) if name]
    roles, found = [role.name for role in _ROLES], {}
    if unknown := [role for role in columns if role not in roles]:
        raise InputError(
            say('"{role}" is not a role in {table}. Use one of: {roles}.', role=unknown[0], table=file, roles=roles)
        )
    for role in _ROLES:
        if role.name in columns:
            best = [name for name in present if key(name) == key(columns[role.name])][:1]
        else:
            ranks = {name: rank for name in present if (rank := role.rank(name)) is not None}
            best = [name for name, rank in ranks.items() if rank == min(ranks.values())]
            best = best[:1] if role.name == "name" else best
        if len(best) == 1:
            found[role.name] = best[0]
        elif best or role.name == "population" or columns.get(role.name):
            raise InputError(
                say(
                    "It is not clear which property of {file} holds {role}. It has: {names}. Name it in the scenario: "
                    'zones = {{ file = "{file}", columns = {{ {role} = "PROPERTY" }} }}',
                    file=file,
                    role=role.name,
                    names=present[:30],
                )
            )
    return found


def _text(value: object) -> str:
    return "" if value is None else str(value)


def _numbers(file: str, names: list[str], labels: list[dict[str, Any]], heading: str | None, role: str) -> Floats:
    given = [None if heading is None else label.get(heading) for label in labels]
    # JSON's own numbers have no doubtful marks.
    texts = [f"{value:.6f}" if type(value) in (int, float) else _text(value) for value in given]

    def place(text: str) -> Message:
        return say('{file}, zone "{zone}"', file=file, zone=names[texts.index(text)])

    whole = role in ("population", "households")
    values = np.array(read_numbers(texts, None, "population" if whole else "measure", place), dtype=float)
    if (values < 0).any():
        text = texts[(values < 0).argmax()]
        raise InputError(say('{place}: "{name}" cannot be negative. Correct it.', place=place(text), name=heading))
    return values
