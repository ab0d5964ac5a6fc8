"""Reading a list of hospitals and beds: a row for each bed, a count for each type, or a column for each type."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from forewarn.messages import InputError, Message, Note, join, say
from forewarn.tables import cells
from forewarn.tables.layout import Layout, open_table
from forewarn.tables.ledger import Ledger
from forewarn.tables.names import is_total, words
from forewarn.tables.numbers import is_blank
from forewarn.tables.options import TableOptions
from forewarn.tables.records import Holds, read_records
from forewarn.tables.vocabulary import IDENTIFIERS, LAT, LON, Kind, Role
from forewarn.web.beds.estate import MOST_BEDS, position_problem
from forewarn.web.beds.models import BED_TYPES, LONGEST_LABEL, LONGEST_NAME, sort_key

# UTI is intensive care in Argentina and intermediate care in Chile, so it is asked about, as is any other word.
_TYPE_WORDS = {
    "general": "general, generales, comun, comunes, sala general, general ward, basica, basicas, basicos, minimos",
    "intermediate": "intermediate, intermedia, intermedias, intermedio, intermedios, high dependency, hdu, step down",
    "critical": "critical, critica, criticas, critico, criticos, intensive, intensiva, intensivos, icu, uci",
}
_TYPES = {word: bed_type for bed_type, known in _TYPE_WORDS.items() for word in known.split(", ")}
_AROUND_A_TYPE = re.compile(r"\b(beds?|camas?|de|care|cuidados?|terapia|unit|unidad)\b")
_FREE = {"free", "available", "in service", "active", "libre", "disponible", "habilitada", "en servicio", "activa"}
_OUT = {"out of service", "blocked", "fuera de servicio", "inhabilitada", "deshabilitada", "bloqueada", "inactiva"}
_FOOTNOTE = re.compile(r"^[*#(]|^[^:]{0,20}:")
_MOST_UNKNOWN_TYPES = 20
_HOLDS: dict[str, Holds] = {"lat": "degrees", "lon": "degrees", "count": "count", **dict.fromkeys(BED_TYPES, "count")}
_LONGEST = {"network": LONGEST_NAME, "hospital": LONGEST_NAME, "ward": LONGEST_LABEL, "bed": LONGEST_LABEL}


def _count_of(bed_type: str) -> Role:
    forms = ("{}", "{} beds", "{} care", "{} care beds", "camas {}", "cuidados {}", "terapia {}", "camas terapia {}")
    return Role(bed_type, ",".join(form.format(word) for word in _TYPE_WORDS[bed_type].split(", ") for form in forms))


_BEDS_TABLE = Kind(
    say("the list of beds"),
    (
        Role(
            "hospital",
            "hospital, hospitales, hospitals; hospital name, nombre hospital; establecimiento, nombre establecimiento;"
            "efector; facility, facility name; unidad medica; ipress; centro salud; institucion; clinica; centro; site",
            "hospital establecimiento efector facility",
            f"{IDENTIFIERS} type tipo lat latitude latitud lon longitude longitud address direccion",
        ),
        Role("network", "network, red; hospital network, red hospitalaria, red hospitales, red salud"),
        Role(
            "bed",
            "bed, cama; bed number, bed no, numero cama, nro cama, num cama, no cama, n cama;"
            "bed name, bed label, nombre cama; bed id, bed code, id cama, codigo cama; label",
        ),
        Role(
            "type",
            "bed type, type bed, tipo cama, tipo camas; type, tipo; level care, care level, nivel cuidado;"
            "complejidad; category, categoria; kind",
        ),
        Role("count", "number beds, cantidad camas, numero camas, n camas; count, cantidad, cant; beds, camas; total"),
        *map(_count_of, BED_TYPES),
        Role("ward", "ward, sala; sector; servicio; pabellon; unit; unidad; area; room, habitacion; floor, piso"),
        Role("state", "state, estado; status; bed state, bed status, estado cama"),
        LAT,
        LON,
    ),
    "beds camas",
)


class Line(NamedTuple):
    """One named bed, or `how_many` beds to be numbered, or with neither only a hospital."""

    network: str
    hospital: str
    lat: float | None
    lon: float | None
    ward: str = ""
    bed: str = ""
    type: str = ""  # as written
    how_many: int = 0
    out_of_service: bool = False


@dataclass(frozen=True)
class BedList:
    lines: list[Line]
    notes: list[Note]


def type_meant(written: str) -> str | None:
    return _TYPES.get(" ".join(_AROUND_A_TYPE.sub("", words(written)).split()))


def unknown_types(lines: list[Line]) -> dict[str, str]:
    """One spelling of each, by its plain words."""
    written = dict.fromkeys(line.type for line in lines)
    return {words(one): one for one in written if one and not type_meant(one)}


def read_bed_list(path: Path, network: str = "", options: TableOptions | None = None) -> BedList:
    """`network` is for rows that name none."""
    with open_table(path, _BEDS_TABLE, options) as layout:
        required, left_out = _shape(layout)
        unused = [layout.header[at] for at in sorted({*layout.spare(), *(layout.roles[role] for role in left_out)})]
    without = replace(options or TableOptions(), columns=dict.fromkeys(left_out, ""))
    records = read_records(path, _BEDS_TABLE, required, _HOLDS, without)
    ledger = records.ledger
    if records.rows.height > MOST_BEDS:
        raise _too_many(ledger)
    if unused:
        ledger.assume(say("these columns are not used: {names}.", names=unused[:30]), warning=True)
    rows = _without_totals(records.rows, ledger)
    rows = rows.with_columns(_as_typed(pl.col(role)) for role in ("ward", "bed") if role in rows.columns)
    if "state" in rows.columns:
        _note_states(rows, ledger)
    lines = [
        (row["row"], line)
        for row in rows.iter_rows(named=True)
        for line in _lines(row, network, ledger.place(row["row"]))
    ]
    _check_together(lines, ledger)
    return BedList([line for _, line in lines], ledger.notes)


def _shape(layout: Layout) -> tuple[list[str], list[str]]:
    """The roles that every row must fill, and those that mean nothing in a list of this shape."""
    has = set(layout.roles)
    if "hospital" not in has:
        raise _lacks(layout, say("Hospital"))
    if "bed" in has:
        required, idle = ["bed", "type"], ["count", *BED_TYPES]
    elif has & set(BED_TYPES):
        required, idle = [], ["count", "type", "state"]
    elif "count" in has:
        required, idle = ["count", "type"], ["state"]
    elif has & {"type", "ward", "state"}:
        raise _lacks(layout, say("Bed"))
    else:
        required, idle = [], []
    if not has >= set(required):
        raise _lacks(layout, say("Type of bed"))
    return ["hospital", *required], [role for role in idle if role in has]


def _lacks(layout: Layout, heading: Message) -> InputError:
    return InputError(
        say(
            '{file} needs one column headed "{heading}". Its columns are: {headings}. Rename or add one.',
            file=layout.sheet.name,
            heading=heading,
            headings=[name[:40] for name in layout.header if name][:30],
        )
    )


def _too_many(ledger: Ledger) -> InputError:
    return InputError(
        say("{file} has more than {limit} beds. Check its numbers, or split it.", file=ledger.file, limit=MOST_BEDS)
    )


def _without_totals(rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    for role in (role for role in ("network", "hospital", "ward", "bed", "type") if role in rows.columns):
        rows = ledger.set_aside(rows, pl.lit(cells.matches(rows[role], is_total)), say("a total"))
    alone = pl.all_horizontal(pl.lit(True), *(pl.col(name).is_null() for name in {*rows.columns} - {"row", "hospital"}))
    footnote = pl.lit(cells.matches(rows["hospital"], lambda text: bool(_FOOTNOTE.search(text))))
    return ledger.set_aside(rows, alone & footnote, say("a note or heading"))


def _as_typed(names: pl.Expr) -> pl.Expr:
    """Some exports write 12 as 12.0. Beside a bed 12.1, it is a name."""
    has_other_decimals = names.str.contains(r"^\d+[.,]\d*[1-9]").any()
    return pl.when(has_other_decimals).then(names).otherwise(names.str.replace(r"^(\d+)[.,]0+$", "$1"))


def _note_states(rows: pl.DataFrame, ledger: Ledger) -> None:
    written = sorted(cells.distinct(rows["state"]))
    if others := [one[:40] for one in written if not is_blank(one) and words(one) not in _FREE | _OUT]:
        told = say("new beds whose state is {states} start free. Staff then admit their patients.", states=others[:10])
        ledger.assume(told, warning=True)


def _lines(row: dict[str, Any], network: str, place: Message) -> list[Line]:
    def refuse(problem: Message) -> InputError:
        return InputError(join(place, problem, separator=": "))

    text = {role: "" if is_blank(row.get(role) or "") else row[role] for role in _LONGEST}
    for role, longest in _LONGEST.items():
        if len(text[role]) > longest:
            raise refuse(say('"{text}…" is over {n} letters long. Shorten it.', text=text[role][:20], n=longest))
    if not (text["network"] or network):
        raise refuse(say('No network is named. Type one under "Network", or give the file a column for it.'))
    for role in ("hospital", "bed"):
        if role in row and not text[role]:
            raise refuse(say('"{text}" is not a name. Fill it in, or remove the row.', text=row[role]))
    if problem := position_problem(row.get("lat"), row.get("lon")):
        raise refuse(problem)
    line = Line(text["network"] or network, text["hospital"], row.get("lat"), row.get("lon"), text["ward"])
    if "bed" in row:
        out = words(row.get("state") or "") in _OUT
        return [line._replace(bed=text["bed"], type=row["type"][:LONGEST_NAME], out_of_service=out)]
    counts = {row["type"]: row["count"]} if "count" in row else {name: row.get(name) or 0 for name in BED_TYPES}
    if wrong := [number for number in counts.values() if number < 0 or number % 1]:
        raise refuse(say("{number} is not a number of beds. Give a whole number, 0 or more.", number=wrong[0]))
    return [line._replace(type=name[:LONGEST_NAME], how_many=int(n)) for name, n in counts.items() if n] or [line]


def _check_together(lines: list[tuple[int, Line]], ledger: Ledger) -> None:
    if not lines:
        raise InputError(say("{file} has a header but no rows of data. Export it again.", file=ledger.file))
    if sum(line.how_many for _, line in lines) > MOST_BEDS:
        raise _too_many(ledger)
    if len(unknown := unknown_types([line for _, line in lines])) > _MOST_UNKNOWN_TYPES:
        wrong = say(
            "{file} has many types of bed, such as {types}. Write general, intermediate or critical for each.",
            file=ledger.file,
            types=list(unknown.values())[:3],
        )
        raise InputError(wrong)
    beds: dict[tuple[str, ...], int] = {}
    positions: dict[tuple[str, str], tuple[int, float, float]] = {}
    for row, line in lines:
        hospital = sort_key(line.network), sort_key(line.hospital)
        if line.bed and (first := beds.setdefault((*hospital, sort_key(line.ward), sort_key(line.bed)), row)) != row:
            twice = say(
                '{place}: bed "{bed}" is also in row {row:d}. Remove one, or give them different wards.',
                place=ledger.place(row),
                bed=line.bed,
                row=first,
            )
            raise InputError(twice)
        if line.lat is not None and line.lon is not None:
            first, lat, lon = positions.setdefault(hospital, (row, line.lat, line.lon))
            if max(abs(lat - line.lat), abs(lon - line.lon)) > 0.01:  # about a kilometre
                moved = say(
                    "{place}: {hospital} has other coordinates in row {row:d}. Correct them, or rename one hospital.",
                    place=ledger.place(row),
                    hospital=line.hospital,
                    row=first,
                )
                raise InputError(moved)
