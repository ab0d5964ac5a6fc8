"""Tables that give a year and an epidemiological week instead of a date."""

import re

import polars as pl
from epiweeks import Week

from forewarn.alarms.weeks import Calendar
from forewarn.messages import InputError, say
from forewarn.tables import cells
from forewarn.tables.layout import Layout
from forewarn.tables.ledger import Ledger
from forewarn.tables.vocabulary import WEEK, YEAR, Role

_LABEL = re.compile(r"\s*((?:19|20)\d\d)(?:\.0)?[-_/ ]*(?:W|SE?)?[-_/ ]*(\d\d?)(?:\.0)?\s*", re.IGNORECASE)


def week_labels(layout: Layout) -> pl.Expr | None:
    """The text of each row's year and week, if the table is dated that way. It takes the role of the date."""

    def column(role: Role) -> int | None:
        return next((at for at in range(len(layout.header)) if role.rank(layout.header[at]) is not None), None)

    dated = layout.roles.get("date")
    week, year = column(WEEK) if dated is None else dated, column(YEAR)
    if week is None:
        return None
    sample = layout.sample(week)
    if 2 * sum(map(bool, map(_LABEL.fullmatch, sample))) > len(sample):
        layout.roles["date"] = week
        return cells.text_of(week)
    if year is None or 2 * sum(len(cell) <= 2 for cell in sample) <= len(sample):
        return None
    layout.roles["date"] = week
    return pl.concat_str(cells.text_of(year), cells.text_of(week), separator=" ", ignore_nulls=True)


def as_week_starts(labels: pl.Series, calendar: Calendar, ledger: Ledger) -> pl.Series:
    """Labels as the dates on which their weeks begin. What is no week is left as it is, to be reported."""

    def start(label: str) -> str:
        found = _LABEL.fullmatch(label)
        try:
            week = Week(int(found[1]), int(found[2]), "iso" if calendar == "iso" else "cdc") if found else None
        except ValueError as error:
            raise InputError(
                say(
                    '{file}: there is no week "{label}" in the {calendar} calendar. Check it, or change --calendar.',
                    file=ledger.file,
                    label=label,
                    calendar=calendar.upper(),
                )
            ) from error
        return str(week.startdate()) if week else label

    ledger.assume(
        say("its weeks were read as {calendar} weeks. If they are not, give --calendar.", calendar=calendar.upper())
    )
    return cells.convert(labels, lambda texts: list(map(start, texts)), pl.String)
