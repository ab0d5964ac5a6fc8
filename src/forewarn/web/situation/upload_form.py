"""The form on which an uploaded file's reading is corrected."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from django.http import QueryDict

from forewarn.arguments import check_choice, parse_date
from forewarn.messages import InputError, Message, say
from forewarn.tables.names import key
from forewarn.workspace import headings
from forewarn.workspace.choices import Choices, with_choices
from forewarn.workspace.feeds import Feed, Workspace
from forewarn.workspace.preview import columns_in_file
from forewarn.workspace.selection import OPTIONAL_ROLES

TABLE_NAMES = {
    "calls": say("Calls"),
    "cases": say("Cases"),
    "deaths": say("Deaths"),
    "districts": say("Districts"),
    "places": say("Neighbourhoods"),
    "population": say("Population"),
}
ROLE_NAMES = TABLE_NAMES | {
    "date": say("Date"),
    "district": say("District"),
    "report_date": say("Date reported"),
    "code": say("District's code"),
    "region": say("Region"),
    "neighbourhood": say("Neighbourhood"),
    "lat": say("Latitude"),
    "lon": say("Longitude"),
    "unanswered": say("Unanswered calls"),
    "caller": say("Caller's telephone, which is then stored"),
    "id": say("Identifier"),
    "age": say("Age"),
    "age_unit": say("Unit of the age"),
    "sex": say("Sex"),
}
_WORKED_OUT = {"": say("Work it out")}
OPTIONS: dict[str, tuple[Message, Mapping[str, Message | str] | None]] = {
    "sheet": (say("Sheet"), None),
    "date_order": (
        say("Order of dates"),
        _WORKED_OUT | {"dmy": say("day/month/year"), "mdy": say("month/day/year"), "ymd": say("year/month/day")},
    ),
    "decimal": (say("Decimal mark"), {**_WORKED_OUT, "point": "1,234.5", "comma": "1.234,5"}),
    "counts": (say("The counts are"), _WORKED_OUT | {"daily": say("Daily"), "cumulative": say("Cumulative")}),
    "encoding": (say("Text encoding"), None),
}
NO_COLUMN = "\t"  # no heading is this, since headings are trimmed


@dataclass(frozen=True)
class Columns:
    """One table's part of the form."""

    table: str
    header: list[str]
    found: dict[str, str]  # by role; empty where the usual column is missing and must be chosen
    main: list[str]
    others: list[str]
    changed: dict[str, str]  # by role, the usual heading that this file does not have
    filter: tuple[str, list[str]]

    @property
    def options(self) -> list[tuple[str, str]]:
        return [(heading, heading) for heading in self.header]


def columns_of(path: Path, feeds: Sequence[Feed], before: Workspace) -> list[Columns]:
    """Nothing, if the file cannot be opened at all."""
    try:
        return [_columns(path, feed, before.feeds[feed.name]) for feed in feeds]
    except InputError:
        return []


def _columns(path: Path, feed: Feed, before: Feed) -> Columns:
    header, found, named = headings.header_of(path, feed), columns_in_file(path, feed), feed.how.options.columns
    stored = {key(name) for one in feed.catalogue().publications[-1:] for name in one.columns}
    # As in the inbox, a new column of details about people is left out unless somebody asks for it.
    found = {
        role: name for role, name in found.items() if role in named or role not in OPTIONAL_ROLES or key(name) in stored
    }
    missing = {role: "" for role, name in named.items() if name and role not in OPTIONAL_ROLES}
    roles = [role.name for role in feed.how.kind.roles]
    main = [role for role in roles if role in ("date", "district", feed.name) or role in found or role in missing]
    usual = headings.as_in_file(before, headings.found_under(path, before)).how.options.columns
    changed = {role: name for role, name in usual.items() if name and role in found and key(name) != key(found[role])}
    where = headings.as_in_file(feed, headings.found_under(path, feed)).how.options.where
    heading, values = next(iter(where.items()), ("", ()))
    kept = (heading, [values] if isinstance(values, str) else list(values))
    return Columns(feed.name, header, missing | found, main, [one for one in roles if one not in main], changed, kept)


def with_proposals(folder: Path, path: Path, choices: Choices, before: Workspace) -> Choices:
    """Where a usual heading is missing and another is recognised, that one is proposed. The page says so."""
    proposed = {
        part.table: {role: part.found[role] for role in part.changed} | choices.columns.get(part.table, {})
        for part in columns_of(path, with_choices(folder, choices, path.name).feeds, before)
    }
    return choices.model_copy(
        update={"columns": choices.columns | {name: own for name, own in proposed.items() if own}}
    )


def posted_choices(posted: QueryDict, earlier: Choices, workspace: Workspace) -> Choices:
    """Each control comes with the value that it was shown with, so that only what was changed becomes a setting."""
    table, day = posted.get("table", earlier.table), parse_date(posted.get("day") or None) or earlier.day
    check_choice("table", table, tuple(workspace.feeds))
    if day > date.today():
        raise InputError(say("{day} has not come yet. Go back and choose another day.", day=day))
    if table != earlier.table:
        return Choices(table=table, day=day)
    choices = earlier.model_copy(update={"day": day, "confirmed": "confirmed" in posted}, deep=True)

    def changed(name: str) -> bool:
        return name in posted and posted[name] != posted.get(f"was {name}")

    for option, (_, allowed) in OPTIONS.items():
        if changed(option):
            choices.options[option] = posted.get(option, "").strip()
            check_choice(option, choices.options[option], tuple(allowed or [choices.options[option]]))
    for name, feed in workspace.feeds.items():
        for role in feed.how.kind.roles:
            if changed(control := f"{name} {role.name}") and posted[control]:
                choices.columns.setdefault(name, {})[role.name] = posted.get(control, "").strip()
        if changed(f"{name} filter") or changed(f"{name} values"):
            values = [value.strip() for value in posted.get(f"{name} values", "").split(";")]
            choices.filters[name] = (posted.get(f"{name} filter", ""), values)
    meant = zip(posted.getlist("written"), posted.getlist("meant"), strict=False)
    choices.aliases = {written: district for written, district in (choices.aliases | dict(meant)).items() if district}
    return choices
