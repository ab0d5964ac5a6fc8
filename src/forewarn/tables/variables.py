"""Several daily variables side by side in one table, such as cases, deaths and beds in use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from forewarn.messages import InputError, Note, say
from forewarn.panel import Floats, Panel
from forewarn.tables import grid
from forewarn.tables.arrangement import possible_counts
from forewarn.tables.counts import read_counts
from forewarn.tables.inputs import Reading, directory_of, empty_panel, list_districts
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
    Kind,
    Role,
    terms,
)

_PAPERS = (CASES, ACTIVE, DEATHS)
_VALUE = Role("value", "")
_TABLE = Kind(say("the table of counts"), (DATE, CODE, DISTRICT, PROVINCE, _VALUE), count=_VALUE, numbered_days=True)


@dataclass(frozen=True)
class Variables:
    panel: Panel  # only its dates, districts and groups
    values: dict[str, Floats]  # day x district
    notes: list[Note]


def read_variables(
    source: Source,
    names: Sequence[str] | None,
    districts: Source | None,
    groups: Sequence[str],
    as_of: date | None,
    day_one: date | None,
    reading: Reading,
) -> Variables:
    """A name is a heading, or `cases`, `active` or `deaths` in either language, or one given a column by the options.

    Without names, those three are used if any is there, and otherwise every column of numbers.
    """
    given, roles = reading.all_tables.columns, {role.name for role in _TABLE.roles}
    options = replace(reading.all_tables, columns={role: name for role, name in given.items() if role in roles})
    with open_table(source, _TABLE, options) as layout:
        headings = _headings(layout, names, {name: heading for name, heading in given.items() if name not in roles})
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
    panel = empty_panel(listed.rows, first.first_date, as_of or first.last_date, None, groups)
    values = {}
    for name, table in tables.items():
        values[name] = grid.count_grid(
            table, match_districts(table, directory), directory.names, panel.first_day, panel.days
        )
        values[name][panel.day_of(table.last_date) + 1 :] = float("nan")
        if len(directory.names) > 1 and (table.rows["count"] % 1 > 0).any():
            table.ledger.assume(
                say('"{name}" is added up over districts, which is wrong if it is a rate.', name=name), True
            )
    notes = [note for ledger in (*(table.ledger for table in tables.values()), listed.ledger) for note in ledger.notes]
    return Variables(panel, values, list({str(note): note for note in notes}.values()))


def _headings(layout: Layout, names: Sequence[str] | None, given: Mapping[str, str]) -> dict[str, str]:
    known = {role.name: heading for role in _PAPERS if (heading := given.get(role.name) or _best(layout, role))}
    if names is None:
        numeric = [layout.header[at] for at in possible_counts(layout)]
        if not (found := {**known, **given} or dict(zip(numeric, numeric, strict=True))):
            raise InputError(say("{file} has no column of numbers to build the index from.", file=layout.sheet.name))
        return found
    exact = {key(heading) for heading in layout.header}
    wanted = {name: given.get(name) or (name if key(name) in exact else known.get(name, name)) for name in names}
    return {name: layout.header[layout.position(heading)] for name, heading in wanted.items()}


def _best(layout: Layout, role: Role) -> str | None:
    """Only a heading that names the variable counts: "Total" could be any of them."""
    topical = set(role.hints.replace(";", " ").split()) - set(ANY_COUNT_HINTS.split())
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
