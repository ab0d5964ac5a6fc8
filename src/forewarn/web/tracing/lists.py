"""Reading cases from a spreadsheet, or from the calls behind an alarm."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import polars as pl

from forewarn.messages import InputError, Language, Message, Note, join, say
from forewarn.tables import vocabulary
from forewarn.tables.ages import read_band
from forewarn.tables.names import key, words
from forewarn.tables.numbers import is_blank, is_unspecified
from forewarn.tables.options import TableOptions
from forewarn.tables.records import read_records
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import Kind, Role
from forewarn.web.tracing import identity
from forewarn.web.tracing.models import Person, local_day

MOST_ROWS = 10_000
_NOT_THEIRS = (
    "doctor medico profesional hospital establecimiento efector centro laboratorio lab laboratory usuario user "
    "operador operator municipio partido distrito district provincia localidad barrio calle street evento event "
    "madre padre tutor mother father contacto contact"
)
_PERSON_ROLES = (
    Role(
        "phone",
        "phone, phone number, telephone, telephone number, telefono, tel, numero telefono, nro telefono, telefono 1,"
        "phone 1, telefono contacto, contact phone, contact number; mobile, cell phone, celular, cel, movil, whatsapp",
        "phone telephone mobile telefono telefonos tel celular cel movil",
        _NOT_THEIRS.replace(" contacto contact", ""),
        lambda cell: len(identity.digits(cell)) > 5,
    ),
    Role(
        "other_phone",
        "phone 2, other phone, telefono 2, otro telefono, telefono alternativo;"
        "mobile, cell phone, celular, cel, movil; telefono fijo, landline, whatsapp",
    ),
    Role("surname", "surname, last name, family name, apellido, apellidos, primer apellido, apellido paterno"),
    Role("second_surname", "segundo apellido, apellido materno"),
    Role(
        "name",
        "full name, nombre completo, nombre y apellido, apellido y nombre, nombres y apellidos, apellidos y nombres,"
        "nombre y apellidos, apellido y nombres, apellido nombre, nombre apellido, patient name, nombre paciente;"
        "name, nombre, nombres, first name, given name, primer nombre; patient, paciente",
        "name nombre nombres",
        _NOT_THEIRS,
    ),
    Role(
        "document",
        "document, documento, dni, cedula, rut, curp, identity document, id number, national id, numero documento,"
        "nro documento, n documento, nro doc, documento identidad; passport, pasaporte",
        "dni cedula documento document",
        f"tipo type {_NOT_THEIRS}",
    ),
    vocabulary.AGE_UNIT,
    vocabulary.AGE,
    Role(
        "address",
        "address, home address, domicilio, direccion; calle, street",
        "address domicilio direccion",
        f"email mail correo {_NOT_THEIRS}",
    ),
    vocabulary.NEIGHBOURHOOD,
)
CASES_LIST = Kind(
    say("the list of cases"),
    (
        *_PERSON_ROLES,
        Role(
            "onset",
            "onset, onset date, date onset, symptom onset, fis, fecha inicio sintomas, inicio sintomas, fecha sintomas",
            "onset sintomas symptoms",
            holds=vocabulary.DATE.holds,
        ),
        Role(
            "classification",
            "classification, clasificacion, clasificacion resumen; result, resultado; status, estado",
            "classification clasificacion; result resultado",
            "fecha date",
        ),
        # A town or a region is no municipality, and would leave every row out.
        Role("district", "district, distrito, partido, municipio, municipality, comuna, partido residencia"),
    ),
    "cases casos",
)
_CALLERS = Kind(
    say("the calls table"),
    (vocabulary.DATE, vocabulary.CALLS, replace(vocabulary.ID, name="reference"), *_PERSON_ROLES),
)
# The first that fits decides, so that "not confirmed" and "suspected, ruled out" are not taken for cases.
_CLASSIFICATIONS = {
    "discarded": r"descartad|negativ|discard|ruled out|not a case|no detect|not detect|no reactiv|invalidad",
    "suspected": r"sospech|suspect|probabl|posible|possible|pendiente|pending|en estudio|unconfirmed|"
    r"\b(no|not|sin) confirm",
    "confirmed": r"^(?!.*\b(no|not|sin)\b).*(confirmad|confirmed|positiv|\bdetect|\breactiv)",
}
# What a spreadsheet makes of a telephone that it takes for a number.
_FRACTION = re.compile(r"(?<=\d{6})[.,]00?$")
_GROUPED = re.compile(r"\d{1,3}(,\d{3})+")
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+?\d+", re.IGNORECASE)
# Not after an area code, as in 011/5555-0101.
_BETWEEN_PHONES = re.compile(r"(?<=[\d\- ]{7})(?:/| - (?=.{8}))")


@dataclass(frozen=True)
class Listed:
    """A row that can become a case."""

    row: int
    details: dict[str, Any]  # of a `Person`
    classification: str
    onset: date | None = None
    note: str = ""
    neighbourhood: str = ""  # of an alarm's caller, in one spelling
    doubtful_onset: str = ""
    doubtful_age: str = ""

    def person(self, municipality: int) -> Person:
        return Person(municipality_id=municipality, **self.details).keyed()

    def noted(self, language: Language) -> str:
        doubts = [
            say("A list says: {news}", news=join(label, written, separator=": ")).render(language)
            for label, written in (
                (say("Day the symptoms began"), self.doubtful_onset),
                (say("Age"), self.doubtful_age),
            )
            if written
        ]
        return "\n".join(filter(None, (self.note, *doubts)))

    def joined(self, other: "Listed") -> "Listed":
        """Two rows of one person, such as two tests: one that confirms is enough."""
        classification = "confirmed" if other.classification == "confirmed" else self.classification
        return replace(
            self, classification=classification, onset=max(filter(None, (self.onset, other.onset)), default=None)
        )


@dataclass
class Reading:
    rows: list[Listed] = field(default_factory=list)
    left_out: list[tuple[int, Message]] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)


class _UnusableError(Exception):
    """Its argument says why the row is left out."""


def _phones(cells: Mapping[str, Any]) -> tuple[str, str]:
    """The first usable number, and a note of what those cells say if that is more."""
    written = [cells[role] for role in ("phone", "other_phone") if cells.get(role)]
    written = [text.replace(",", "") if _GROUPED.fullmatch(text) else _FRACTION.sub("", text) for text in written]
    parts = (part for text in written if not _ROUNDED.fullmatch(text) for part in _BETWEEN_PHONES.split(text))
    # "Cel: 11 5555-0101 (madre)" is a number and a remark.
    runs = (run.replace("/", " ") for part in parts for run in re.findall(r"[(+]*\d[\d ()./\-–]*\d", part))
    first = next(filter(identity.is_phone, runs), "")
    if not first and any(map(_ROUNDED.fullmatch, written)):
        raise _UnusableError(say("a spreadsheet has cut the telephone short; format its column as text"))
    return first, "" if not first or written == [first] else "☎ " + " / ".join(written)


def _document(written: str) -> str:
    """One that a spreadsheet has cut short would be the same for many people."""
    return "" if _ROUNDED.fullmatch(written) else _FRACTION.sub("", written)[:30]


def _age(cells: Mapping[str, Any]) -> int | None:
    """A band is no age."""
    band = read_band(f"{cells['age']} {cells.get('age_unit', '')}") if cells.get("age") else None
    return band[0] if band and band[0] == band[1] and (band[0] or 0) <= 120 else None


def _listed(cells: Mapping[str, Any], classification: str) -> Listed:
    phone, note = _phones(cells)
    surnames = [cells[role] for role in ("surname", "second_surname") if cells.get(role)]
    name = cells.get("name", "")
    if not set(words(" ".join(surnames)).split()) < set(words(name).split()):
        name = " ".join([name, *surnames]).strip()
    details = {
        "name": name[:120],
        "phone": phone[:30],
        "document": _document(cells.get("document", "")),
        "age": _age(cells),
        "address": ", ".join(cells[role] for role in ("address", "neighbourhood") if cells.get(role))[:200],
    }
    is_doubtful = "age" in cells and details["age"] is None and not is_unspecified(cells["age"])
    age = f"{cells['age']} {cells.get('age_unit', '')}".strip() if is_doubtful else ""
    return Listed(cells["row"], details, classification, cells.get("onset"), note[:200], doubtful_age=age[:60])


def _classification(text: str | None, usual: str) -> str:
    if not text:
        return usual
    signed = words(re.sub(r"-\)?$", " negative", re.sub(r"\+\)?$", " positive", text)))
    found = next((name for name, pattern in _CLASSIFICATIONS.items() if re.search(pattern, signed)), None)
    if found is None:
        raise _UnusableError(say("its classification is not understood; write suspected or confirmed"))
    return found


def _each_row(rows: pl.DataFrame, read: Callable[[dict[str, Any]], Listed], reading: Reading) -> Reading:
    for row in rows.iter_rows(named=True):
        filled = {role: cell for role, cell in row.items() if cell and not (isinstance(cell, str) and is_blank(cell))}
        try:
            reading.rows.append(read(filled | {"row": row["row"]}))
        except _UnusableError as error:
            reading.left_out.append((row["row"], error.args[0]))
    if len(reading.rows) > MOST_ROWS:
        raise InputError(say("There are over {n} cases here. Bring in only the recent ones.", n=MOST_ROWS))
    return reading


def _doubtful_onset(cells: Mapping[str, Any]) -> str:
    """As written, if it is no date or lies in the future."""
    return str(cells["onset"] if cells.get("onset", date.min) > local_day() else cells.get("unread onset", ""))


def read_cases(
    source: Source, options: TableOptions, usual: str, is_ours: Callable[[str], bool], need_phone: bool = True
) -> Reading:
    """`usual` is the classification of rows that give none. `is_ours` tells the municipality's districts."""
    records = read_records(source, CASES_LIST, (), {"onset": "recalled date"}, options)
    if need_phone and not {"phone", "other_phone"} & set(records.rows.columns):
        raise InputError(say("No column looks like a telephone. Name it below, under the file's columns."))

    def read(cells: dict[str, Any]) -> Listed:
        if "district" in cells and not is_unspecified(cells["district"]) and not is_ours(cells["district"]):
            raise _UnusableError(
                say('of another municipality, "{name}"; see the name in Settings', name=cells["district"][:40])
            )
        listed = _listed(cells, _classification(cells.get("classification"), usual))
        if not listed.details["phone"] and listed.classification != "discarded":
            if need_phone:
                raise _UnusableError(say("no telephone number that can be called"))
            if not (listed.details["name"] or listed.details["document"]):
                raise _UnusableError(say("no telephone, name or identity document"))
        # The interview asks for the onset anyway, so a slip in it must not keep a case from being called.
        doubtful = _doubtful_onset(cells)
        return replace(listed, onset=None, doubtful_onset=doubtful[:60]) if doubtful else listed

    return _each_row(records.rows, read, Reading(notes=records.ledger.notes))


def read_callers(calls: pl.DataFrame, columns: Mapping[str, str], district: str) -> Reading:
    """`calls` are an alarm's stored rows, after their numbers, and `columns` the roles that the workspace gave them."""
    numbers, calls = calls.to_series(), calls.drop(calls.columns[0])
    if calls.is_empty():
        return Reading()
    roles = {"caller": "phone", "id": "reference", "calls": "calls", "date": "date", "neighbourhood": "neighbourhood"}
    headings = set(map(key, calls.columns))
    named = {roles[role]: name for role, name in columns.items() if role in roles and key(name) in headings}
    options = TableOptions(columns={"calls": ""} | named)
    rows = read_records(calls, _CALLERS, (), options=options).rows
    rows = rows.with_columns(row=numbers.gather(rows["row"] - 1))
    if "calls" in rows.columns and not {"phone", "reference"} & set(rows.columns):
        raise InputError(
            say("The workspace has counts of calls, and no row for each caller. Import the hotline's list instead.")
        )
    seen: Counter[str] = Counter()
    written = Counter(rows["neighbourhood"].drop_nulls() if "neighbourhood" in rows.columns else ())
    spelling = {key(name): name for name, _ in reversed(written.most_common())}

    def read(cells: dict[str, Any]) -> Listed:
        listed = _listed(cells, "suspected")
        place = spelling.get(key(cells.get("neighbourhood", "")), "")
        if "reference" in cells:
            # Some hotlines number their calls from 1 each day.
            listed.details["reference"] = " · ".join(cells[role] for role in ("reference", "date") if role in cells)
        elif not listed.details["phone"] and listed.classification != "discarded":
            # Its time and place are enough to find a call in the hotline's own system, and to know it next morning.
            call = f"{cells.get('date', '')} · {cells.get('neighbourhood', district)}"
            seen[call] += 1
            listed.details["reference"] = call + f" ({seen[call]})" * (seen[call] > 1)
        return replace(listed, neighbourhood=place)

    return _each_row(rows, read, Reading())
