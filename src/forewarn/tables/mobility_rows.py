"""The rows of a mobility table, which holds either flows between zones or a ready-made index, put on weeks."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import polars as pl

from forewarn.effects.baseline import Weeks
from forewarn.messages import InputError, say
from forewarn.tables import cells, limits
from forewarn.tables.dates import is_date
from forewarn.tables.dossier import Dossier
from forewarn.tables.layout import Layout
from forewarn.tables.ledger import Ledger
from forewarn.tables.names import heading_words, is_total
from forewarn.tables.numbers import is_number
from forewarn.tables.records import Holds
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import CODE, DISTRICT, IDENTIFIERS, NOT_COUNTS, REGION, YEAR, Kind, Role

_WEEK = Role(
    "week",
    "week start, start date, fecha inicio, inicio semana, week beginning; date, fecha, day, dia; week, semana",
    "date fecha; week semana",
    holds=is_date,
)
_ORIGIN = Role("origin", "origin, origen, from, desde, home zone, zona hogar, geoid o", "origin origen", "lat lon lng")
_DESTINATION = Role(
    "destination", "destination, destino, to, hacia, geoid d", "destination destino dest", "lat lon lng"
)
_MORNING = Role("morning", "morning, am, manana, t1", "morning am manana t1", holds=is_number)
_AFTERNOON = Role("afternoon", "afternoon, pm, tarde, t2", "afternoon pm tarde t2", holds=is_number)
_FLOW = Role(
    "flow",
    "flow, flujo; phones, telefonos, celulares, devices, dispositivos; trips, viajes; count, n, cantidad, total, value",
    "flow flows flujo flujos; phones telefonos celulares devices trips viajes",
    NOT_COUNTS.replace("promedio", "").replace("average", "").replace("mean", ""),
    is_number,
)
_BLOCK = Role(
    "block",
    "block, bloque, time block, bloque horario, franja, franja horaria, time of day, daypart, am pm;"
    "shift, turno, jornada, horario, tramo horario; period, periodo",
)
_DAYS = Role("days", "day type, tipo dia, days, dias")
_LOWER = Role("lower", "lower, low, inferior", "lower low inferior inf min", holds=is_number)
_UPPER = Role("upper", "upper, high, superior", "upper high superior sup max", holds=is_number)
_INDEX = Role(
    "index",
    "index, indice, mobility, movilidad, change, cambio, variacion, var salidas; value, valor",
    "index indice ratio change cambio variacion mobility movilidad",
    IDENTIFIERS,
    is_number,
)
_PLACE = Role("district", DISTRICT.headings + "; nom comuna, zone, zona", DISTRICT.hints, IDENTIFIERS, DISTRICT.holds)
_FLOW_ROLES: tuple[Role, ...] = (_WEEK, _ORIGIN, _DESTINATION, _MORNING, _AFTERNOON, _FLOW, _BLOCK, _DAYS, YEAR)
_INDEX_ROLES = (_WEEK, _LOWER, _UPPER, _INDEX, CODE, _PLACE, Role("region", REGION.headings), YEAR)
_LABEL, _TITLES = say("the mobility table"), "flows flujos mobility movilidad"
_WEEK_NUMBER = re.compile(r"((?:19|20)\d\d)[-_/ ]*(?:W|SE?)?[-_/ ]*(\d\d?)", re.IGNORECASE)
_MASKED = re.compile(r"(<=?|≤) ?\d+|\*+")
_ENDINGS = {"end", "ending", "fin", "termino"}


@dataclass(frozen=True)
class MobilityRows:
    rows: pl.DataFrame  # the roles, with `date`, and `week` as a position in `weeks`
    weeks: Weeks
    daily: bool
    ledger: Ledger

    @property
    def are_flows(self) -> bool:
        return "origin" in self.rows.columns


def read_mobility_rows(source: Source, dossier: Dossier) -> MobilityRows:
    every_role = Kind(_LABEL, tuple(dict.fromkeys((*_FLOW_ROLES, *_INDEX_ROLES))), _TITLES)
    with dossier.open(source, every_role) as layout:
        dossier.heed_label(layout)
        roles, required = _what_it_holds(layout)
    holds: dict[str, Holds] = dict.fromkeys(("index", "lower", "upper"), "measure")
    found = dossier.records(source, Kind(_LABEL, roles, _TITLES), required, holds)
    rows, ledger = _with_counts(found.rows, layout, found.ledger), found.ledger
    totals = (pl.lit(cells.matches(rows[column], is_total)) for column in required)
    rows = ledger.set_aside(rows, pl.any_horizontal(totals), say("a total"))
    if rows.is_empty():
        raise InputError(say("{file} has a header but no rows of data. Export it again.", file=ledger.file))
    rows = rows.with_columns(date=_dates(rows, layout, ledger))
    if _ENDINGS & set(heading_words(layout.header[layout.roles["week"]]).split()):
        rows = rows.with_columns(pl.col("date") - timedelta(days=6))
        ledger.assume(say("its dates were read as the last day of each week."))
    return _on_weeks(rows, ledger)


def _what_it_holds(layout: Layout) -> tuple[tuple[Role, ...], list[str]]:
    has = set(layout.roles)
    if has & {"origin", "destination"} or "index" not in has:
        # One block alone is half of a pair, which is an error, unless the flow stands beside it.
        blocks = {"morning", "afternoon"}
        counts = sorted(blocks) if has & blocks and "flow" not in has else ["flow"]
        roles, required = _FLOW_ROLES, ["week", "origin", "destination"]
    else:
        counts, roles, required = ["index"], _INDEX_ROLES, ["week", *[r for r in ("district", "code") if r in has][:1]]
    for role in (*required, *counts):
        if role not in has:
            raise layout.lacks(role)
    return roles, required


def _with_counts(rows: pl.DataFrame, layout: Layout, ledger: Ledger) -> pl.DataFrame:
    """Operators mask their small flows. Those count as none, as if their rows had been left out."""
    masked = 0
    for role in (role for role in ("flow", "morning", "afternoon") if role in rows.columns):
        hidden = cells.matches(rows[role], lambda text: bool(_MASKED.fullmatch(text)))
        masked += int(hidden.sum())
        rows = rows.with_columns(pl.when(~hidden).then(role).alias(role))
        rows = rows.with_columns(cells.as_numbers(rows, role, layout, ledger).set(hidden, 0))
    if masked:
        ledger.assume(say('flows masked like "<10" or "*", and counted as zero: {n}.', n=masked), warning=True)
    return rows


def _dates(rows: pl.DataFrame, layout: Layout, ledger: Ledger) -> pl.Series:
    labels = rows["week"]
    if "year" in rows.columns and labels.str.contains(r"^\d\d?$").all():
        labels = rows.select(week=pl.concat_str("year", "week", separator="-"))["week"]

    def monday(label: str) -> str:
        found = None if is_date(label) else _WEEK_NUMBER.fullmatch(label)
        try:
            return str(date.fromisocalendar(int(found[1]), int(found[2]), 1)) if found else label
        except ValueError:
            return label

    dated = cells.convert(labels, lambda texts: list(map(monday, texts)), pl.String)
    if (dated != labels).any():
        ledger.assume(say("its week numbers were read as ISO weeks, which begin on Monday."))
    days = cells.as_dates(rows.with_columns(week=dated), "week", layout, ledger)
    if (unread := rows.filter(days.is_null())).height:
        place, text = ledger.place(unread["row"][0]), unread["week"][0][:60]
        raise InputError(say('{place}: "{text}" is not a date. Write it like 2020-05-31.', place=place, text=text))
    return days


def _on_weeks(rows: pl.DataFrame, ledger: Ledger) -> MobilityRows:
    """Weekly rows keep their own first day of the week, even if a few are dated later in theirs."""
    dates: list[date] = rows["date"].unique().sort().to_list()
    steps = sorted((later - earlier).days for earlier, later in pairwise(dates))
    step = steps[(len(steps) - 1) // 2] if steps else 7
    if steps and 28 <= steps[0] <= 31 and len({day.day for day in dates}) == 1:
        raise InputError(say("{file} has a row a month. Export it by week or by day.", file=ledger.file))
    if (dates[-1] - dates[0]).days > 366 * limits.YEARS:
        raise InputError(
            say(
                "{file} runs from {first} to {last}. Correct its dates.",
                file=ledger.file,
                first=dates[0],
                last=dates[-1],
            )
        )
    weekday = 0 if step < 4 else rows["date"].dt.weekday().mode().sort()[0] - 1
    first = dates[0] - timedelta(days=(dates[0].weekday() - weekday) % 7)
    rows = rows.with_columns(week=(pl.col("date") - first).dt.total_days() // 7)
    return MobilityRows(rows, Weeks(first, (dates[-1] - first).days // 7 + 1), step < 4, ledger)
