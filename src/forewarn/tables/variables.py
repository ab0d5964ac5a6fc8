"""Several daily variables side by side in one table, such as cases, deaths and beds in use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from forewarn.messages import Note, join, say
from forewarn.panel import Panel
from forewarn.tables.arrangement import possible_counts
from forewarn.tables.counts import read_counts
from forewarn.tables.inputs import Reading, directory_of, empty_panel, list_districts, with_cases
from forewarn.tables.layout import Layout, open_table
from forewarn.tables.matching import match_districts
from forewarn.tables.names import key
from forewarn.tables.options import SharedOptions
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import (
    ACTIVE,
    ANY_COUNT_HINTS,
    CASES,
    CODE,
    DATE,
    DEATHS,
    DISTRICT,
    PROVINCE,
    REPORT_DATE,
    Kind,
    Role,
    terms,
)

_PAPERS = (CASES, ACTIVE, DEATHS)
_VALUE = Role("value", "")
_TABLE = Kind(
    say("the table of counts"), (DATE, REPORT_DATE, CODE, DISTRICT, PROVINCE, _VALUE), count=_VALUE, numbered_days=True
)


@dataclass(frozen=True)
class Variables:
    panels: dict[str, Panel]  # all of the same days and districts; each holds its variable as `cases`
    notes: list[Note]


def read_variables(
    source: Source,
    names: Sequence[str] | None,
    districts: Source | None,
    groups: Sequence[str],
    as_of: date | None,
    day_one: date | None,
    lab_delay: int | None,
    reading: Reading,
) -> Variables:
    """A name is a heading, or `cases`, `active` or `deaths` in either language, or one given a column by the options.

    Without names, those three are used if any is there, and otherwise every column of numbers.
    """
    given, roles = reading.all_tables.columns, {role.name for role in _TABLE.roles}
    options = replace(reading.all_tables, columns={role: name for role, name in given.items() if role in roles})
    with open_table(source, _TABLE, options) as layout:
        headings = _headings(layout, names, {name: heading for name, heading in given.items() if name not in roles})
        chosen = _note_choice(layout, headings, named=names is not None)
    tables = {
        name: read_counts(
            source,
            replace(_TABLE, whole=name in ("cases", "deaths")),
            replace(options, columns={**options.columns, "value": heading}),
            as_of=as_of,
            day_one=day_one,
        )
        for name, heading in headings.items()
    }
    first = next(iter(tables.values()))
    listed = list_districts(districts, first, reading, SharedOptions(), first.last_date.year, groups)
    directory = directory_of(listed, reading.aliases, own=districts is None)
    as_of = as_of or first.rows.select(pl.max_horizontal(pl.col("^(report_)?date$").max())).item()
    empty, panels = empty_panel(listed.rows, first.first_date, as_of, None, groups), {}
    for name, table in tables.items():
        delay = lab_delay if "report_date" in table.rows.columns else lab_delay or (as_of - table.last_date).days
        panels[name] = with_cases(empty, table, match_districts(table, directory), delay)
        if len(directory.names) > 1 and (table.rows["count"] % 1 > 0).any():
            table.ledger.assume(
                say('"{name}" is added up over districts, which is wrong if it is a rate.', name=name), True
            )
    notes = [note for ledger in (*(table.ledger for table in tables.values()), listed.ledger) for note in ledger.notes]
    return Variables(panels, [chosen, *{str(note): note for note in notes}.values()])


def _headings(layout: Layout, names: Sequence[str] | None, given: Mapping[str, str]) -> dict[str, str]:
    known = {role.name: heading for role in _PAPERS if (heading := given.get(role.name) or _best(layout, role))}
    if names is None:
        numeric = [layout.header[at] for at in possible_counts(layout)]
        # With no numbers at all, each row is a case.
        return {**known, **given} or dict(zip(numeric, numeric, strict=True)) or {"cases": ""}
    exact = {key(heading) for heading in layout.header}
    wanted = {name: given.get(name) or (name if key(name) in exact else known.get(name, name)) for name in names}
    return {name: layout.header[layout.position(heading)] for name, heading in wanted.items()}


def _note_choice(layout: Layout, headings: Mapping[str, str], named: bool) -> Note:
    used = [name if heading in (name, "") else f'{name} = "{heading}"' for name, heading in headings.items()]
    said = say("{file}: the index's variables are {names}.", file=layout.sheet.name, names=used)
    numeric = [layout.header[at] for at in layout.spare() if layout.mostly_numbers(at)]
    others = [heading for heading in numeric if heading not in headings.values() and key(heading) not in ("dia", "day")]
    if named or not others:
        return Note(said)
    return Note(join(said, say("To use {names} too, give every variable a --weight.", names=others[:10])), warning=True)


def _best(layout: Layout, role: Role) -> str | None:
    """Only a heading that names the variable counts: "Total" could be any of them."""
    topical = set(role.hints.replace(";", " ").split()) - set(ANY_COUNT_HINTS.split()) | (
        {"nuevos"} if role is CASES else set()
    )
    ranks = {
        heading: rank
        for at in layout.spare()
        if topical & set(terms(heading := layout.header[at]))
        and not (role is CASES and DEATHS.rank(heading) is not None)
        and (rank := role.rank(heading, layout.sample(at)[:40])) is not None
    }
    best = [heading for heading, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) > 1:
        raise layout.several(role.name, best)
    return best[0] if best else None
