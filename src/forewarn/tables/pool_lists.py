"""A laboratory's lists: who is to be tested, who is in which pool, the pools' results, and past results."""

import re
from dataclasses import replace

import polars as pl

from forewarn.messages import InputError, join, say
from forewarn.tables import cells
from forewarn.tables.footnotes import without_footnotes
from forewarn.tables.layout import open_table
from forewarn.tables.ledger import some_rows
from forewarn.tables.names import code_key, is_total, key, words
from forewarn.tables.numbers import is_blank, is_number
from forewarn.tables.options import TableOptions
from forewarn.tables.records import Records, read_records
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import DATE, Kind, Role

_ID = Role(
    "id",
    "id; sample, sample id, muestra, id muestra, codigo muestra, barcode; code, codigo, folio, patient id, id paciente;"
    "dni, rut, curp, cedula, documento, legajo",
)
_NAME = Role(
    "name",
    "name, nombre, nombres, full name, nombre completo, nombre y apellido, apellido y nombre, nombres y apellidos,"
    "apellidos y nombres, first name; person, persona, patient, paciente, resident, residente",
)
_SURNAME = Role("surname", "surname, last name, apellido, apellidos; apellido paterno")
_HOUSEHOLD = Role(
    "household",
    "household, hogar, familia, family; room, habitacion, cuarto, pieza, dormitorio; vivienda, casa, house;"
    "sala, ward, aula, class; group, grupo",
    "household hogar room habitacion",
)
_SITE = Role(
    "site",
    "site, sitio; establecimiento, facility, care home, residencia, eleam, geriatrico;"
    "centro, centre, center, institucion, sede, school, escuela, place, lugar",
)
_POOL = Role("pool", "pool; pool id, pool number, numero pool, mezcla; grupo, group; lote, batch", "pool")
_RESULT = Role("result", "result, resultado; pcr", "result resultado", "date fecha")
_TESTED = Role(
    "tested",
    "tested, analizados, analizadas, testeados, examinados; tests, pruebas, muestras, samples;"
    "people, personas, total, n",
    "tested analizados analizadas testeados examinados",
    holds=is_number,
)
_POSITIVE = Role(
    "positive",
    "positive, positives, positivos, positivas, positivo; cases, casos, confirmados, infected, infectados",
    "positive positives positivos positivas",
    "rate tasa percent porcentaje",
    is_number,
)
_PERSON_ROLES = (_ID, _NAME, _SURNAME, _HOUSEHOLD, _SITE)
_ROSTER = Kind(say("the roster"), _PERSON_ROLES, "roster nomina lista residentes")
_WORKSHEET = Kind(say("the worksheet"), (_POOL, *_PERSON_ROLES, _RESULT), "worksheet planilla")
_RESULTS = Kind(say("the pools' results"), (_POOL, _RESULT), "results resultados")
_PAST = Kind(say("the past results"), (_SITE, DATE, _TESTED, _POSITIVE, _RESULT), "results resultados")

_VERDICTS = {
    "positive": "positiv[eoa]|pos|p|detect(ed|able|ado|ada)|reactiv[eoa]|confirmad[oa]|si|yes|true|verdadero|1",
    "negative": "negativ[eoa]|neg|n|(no|not|un|in) ?detect(ed|able|ado|ada)|non? ?reactiv[eoa]|descartad[oa]|"
    "no|false|falso|0",
    "invalid": "invalid[oa]?|inconclus(ive|o|a)|no concluyente|indeterminad[oa]|indeterminate|equivocal|dudos[oa]|"
    "(muestra )?(insuficiente|no apta|rechazada)|repeat|repetir",
    "pending": "pending|pendiente|en proceso|in progress|sin resultado",
}
_POOL_WORD = re.compile(r"^(pool|grupo|group|mezcla) ?(?=\d)")


def person_columns(rows: pl.DataFrame) -> list[str]:
    return [role.name for role in _PERSON_ROLES if role.name in rows.columns]


def _has_roles(source: Source, kind: Kind, options: TableOptions | None, *choices: tuple[str, ...]) -> list[str]:
    """The first of the choices whose roles the table has."""
    with open_table(source, kind, options) as layout:
        for roles in choices:
            if all(role in layout.roles for role in roles):
                return list(roles)
        lacking = layout.lacks(next(role for role in choices[0] if role not in layout.roles))
        if kind is _WORKSHEET and {"pool", "result"} <= set(layout.roles):
            raise InputError(join(lacking.message, say("The worksheet comes first, and then the results.")))
        if not layout.roles:
            raise InputError(join(lacking.message, say("If the file has no headings, add a first row with them.")))
        raise lacking


def read_roster(source: Source, options: TableOptions | None = None) -> Records:
    _has_roles(source, _ROSTER, options, ("name",), ("id",), ("surname",))
    roster = read_records(source, _ROSTER, (), options=options)
    ledger, rows = roster.ledger, without_footnotes(roster, r":|^\*|(\S+ ){7}")
    identity = [role for role in ("id", "name", "surname") if role in rows.columns]
    if (nobody := rows.filter(pl.all_horizontal(pl.col(identity).is_null()))).height:
        raise InputError(
            say(
                "{place} has no name or ID. Fill it in, or remove the row.",
                place=ledger.place(nobody["row"][0]),
            )
        )
    known_by = [role for role in person_columns(rows) if "id" not in identity or role in ("id", "site")]
    keys = rows.select(cells.convert(rows[role], lambda texts: list(map(key, texts)), pl.String) for role in known_by)
    twice = rows.filter(keys.is_duplicated() & keys[known_by[0]].is_not_null())
    if twice.height:
        ledger.assume(
            say(
                "these rows may list one person twice: {rows}. Each has a place in a pool; remove any repeat.",
                rows=some_rows(twice["row"]),
            ),
            warning=True,
        )
    if "household" not in rows.columns:
        ledger.assume(say("no column of rooms or households was found, so people are pooled in the order listed."))
    elif rows["household"].has_nulls():
        message = say(
            "these rows have no room or household, and go wherever a pool has space: {rows}. "
            "If cells were merged, write the room in every row.",
            rows=some_rows(rows.filter(pl.col("household").is_null())["row"]),
        )
        ledger.assume(message, warning=True)
    return replace(roster, rows=rows)


def read_worksheet(source: Source, with_results: bool, options: TableOptions | None = None) -> Records:
    _has_roles(source, _WORKSHEET, options, ("pool", "name"), ("pool", "id"), ("pool", "surname"))
    if with_results:
        _has_roles(source, _WORKSHEET, options, ("result",))
    table = _with_pool_keys(read_records(source, _WORKSHEET, ["pool"], options=options))
    if "site" in table.rows.columns:
        sites = cells.convert(table.rows["site"], lambda texts: list(map(key, texts)), pl.String)
        mixed = table.rows.with_columns(sites).filter(pl.col("site").drop_nulls().n_unique().over("pool_key") > 1)
        if mixed.height:
            message = say(
                'pool "{pool}" has people of several sites, and one result was taken for them all. '
                "If each site numbers its own pools, give every pool a different number.",
                pool=mixed["pool"][0],
            )
            table.ledger.assume(message, warning=True)
    return _with_verdicts(table) if "result" in table.rows.columns else table


def read_pool_results(source: Source, options: TableOptions | None = None) -> Records:
    _has_roles(source, _RESULTS, options, ("pool", "result"))
    return _with_verdicts(_with_pool_keys(read_records(source, _RESULTS, ["pool"], options=options)))


def _with_pool_keys(table: Records) -> Records:
    """Pool 7, 007 and 7 are one pool."""
    keys = cells.convert(table.rows["pool"], lambda texts: [_pool_key(text) for text in texts], pl.String)
    return replace(table, rows=table.rows.with_columns(pool_key=keys))


def _pool_key(text: str) -> str:
    return code_key(_POOL_WORD.sub("", words(re.sub(r"[.,]0+$", "", text))))


def _with_verdicts(table: Records) -> Records:
    """`result` becomes positive, negative, invalid or null. A word that is not known is never guessed at."""
    rows = table.rows
    signs = "+" in (texts := {text.strip("()") for text in cells.distinct(rows["result"])})

    def verdict(text: str) -> str | None:
        # A dash alone may only mean that there is no result yet.
        if text.strip("()") == "+" or (signs and text.strip("()") in ("-", "−", "–")):
            return "positive" if "+" in text else "negative"
        plain = "" if re.match(r"[-−]\d", text) else words(re.sub(r"^([01])[.,]0+$", r"\1", text))
        found = next((name for name, form in _VERDICTS.items() if re.fullmatch(form, plain)), None)
        if not found and (not is_blank(text) or key(text) == "nd"):  # ND is both "not detected" and "no data"
            raise InputError(
                say(
                    '{place}: "{text}" is not a result. Write positive, negative or invalid, or leave it empty.',
                    place=cells.place_of(rows, "result", table.ledger)(text),
                    text=text[:60],
                )
            )
        return None if found == "pending" else found

    if "-" in texts and not signs:
        table.ledger.assume(say('"-" was read as no result. If it means negative, write that.'), warning=True)
    verdicts = cells.convert(rows["result"], lambda texts: list(map(verdict, texts)), pl.String)
    return replace(table, rows=rows.with_columns(verdicts))


def read_past_results(source: Source, options: TableOptions | None = None) -> Records:
    """A row for each round: `site`, `tested` and `positive`. The file has counts, or a row for each person."""
    roles = _has_roles(source, _PAST, options, ("site", "tested", "positive"), ("site", "result"))
    counted = "tested" in roles
    options = options or TableOptions()
    unused = dict.fromkeys(["result"] if counted else ["tested", "positive"], "")
    table = read_records(
        source,
        _PAST,
        roles if counted else ["site"],
        {"date": "date", "tested": "count", "positive": "count"},
        replace(options, columns={**unused, **options.columns}),
    )
    rows, ledger = table.rows if counted else _with_verdicts(table).rows, table.ledger
    rows = ledger.set_aside(rows, pl.lit(cells.matches(rows["site"], is_total)), say("a total"))
    if not counted:
        unknown = ~pl.col("result").is_in(["positive", "negative"]).fill_null(False)
        rows = ledger.set_aside(rows, unknown, say("no valid result"), warning=True)
        rows = rows.with_columns(tested=pl.lit(1.0), positive=(pl.col("result") == "positive").cast(pl.Float64))
    tested, positive = pl.col("tested"), pl.col("positive")
    possible = positive.is_between(0, tested) & (tested % 1 == 0) & (positive % 1 == 0) & (tested <= 1e9)
    if (wrong := rows.filter(~possible)).height:
        raise InputError(
            say(
                "{place}: {positive} positives among {tested} tested is impossible. Correct the row.",
                place=ledger.place(wrong["row"][0]),
                positive=wrong["positive"][0],
                tested=wrong["tested"][0],
            )
        )
    rows = ledger.set_aside(rows, tested == 0, say("nobody tested"))
    rows = rows.with_columns(site_key=cells.convert(rows["site"], lambda texts: list(map(key, texts)), pl.String))
    within = ["date"] if "date" in rows.columns else ["row"] if counted else []
    rounds = rows.group_by("site_key", *within, maintain_order=True).agg(pl.first("site"), tested.sum(), positive.sum())
    return replace(table, rows=rounds.select(pl.first("site").over("site_key"), "tested", "positive"))
