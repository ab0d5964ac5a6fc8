"""The table of measures: what was in force, where and when."""

from dataclasses import dataclass
from datetime import date

from forewarn.messages import InputError, join, say, say_count
from forewarn.tables.dates import is_date
from forewarn.tables.dossier import Dossier, locate, one_spelling, some, unlisted
from forewarn.tables.matching import Directory
from forewarn.tables.names import key
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import CODE, DISTRICT, REGION, Kind, Role

UNNAMED = "measure"
_EVERYWHERE = {"all", "todos", "todas", "everywhere", "national", "nacional", "wholeterritory", "todoelterritorio"}
MEASURES_TABLE = Kind(
    say("the measures table"),
    (
        Role("start", "start, from, inicio, desde, comienzo; date, fecha", "start begin inicio desde", holds=is_date),
        Role("end", "end, to, until, fin, hasta, termino", "end until fin hasta termino final"),
        Role("measure", "measure, medida, intervention, intervencion, policy; type, tipo", "measure medida"),
        CODE,
        Role("district", DISTRICT.headings + "; zone, zona", DISTRICT.hints, DISTRICT.never, DISTRICT.holds),
        Role("region", REGION.headings),
    ),
    "measures medidas",
)


@dataclass(frozen=True)
class Spell:
    measure: str
    districts: list[int]
    start: date
    end: date | None  # its last day; none while it is in force


def read_measures(source: Source, directory: Directory, regions: list[str | None], dossier: Dossier) -> list[Spell]:
    """A row may name a district, a region or the whole territory."""
    found = dossier.records(source, MEASURES_TABLE, ["start"], {"start": "date", "end": "date"})
    rows, ledger = found.rows, found.ledger
    places = [column for column in ("district", "code", "region") if column in rows.columns]
    if not places:
        ledger.assume(say("it has no column of districts, so each measure applies everywhere."), warning=True)
    if "end" not in rows.columns:
        ledger.assume(say("it has no column of end dates, so each measure is still in force."), warning=True)
    names = one_spelling(rows["measure"]).fill_null(UNNAMED) if "measure" in rows.columns else [UNNAMED] * rows.height
    spells, unknown = [], []
    for row, name, at in zip(rows.iter_rows(named=True), names, locate(rows, directory), strict=True):
        if row.get("end") and row["end"] < row["start"]:
            raise InputError(say("{place} ends before it starts. Correct its dates.", place=ledger.place(row["row"])))
        written = next(filter(None, (row[column] for column in places)), None)
        if places and written is None:
            raise InputError(
                say('{place} names no district. Write one, or "all" for everywhere.', place=ledger.place(row["row"]))
            )
        if districts := [at] if at is not None else _wider_area(written, regions):
            spells.append(Spell(name, districts, row["start"], row.get("end")))
        else:
            unknown.append(str(written))
    if unknown:
        problem = unlisted(unknown[0], directory)
        if not spells:
            advice = say("No measure in {file} is for a district with data.", file=ledger.file)
            raise InputError(join(advice, problem))
        unknown = list(dict.fromkeys(unknown))
        left_out = say_count(
            "the measures of {n} place are left out: {names}.",
            "the measures of {n} places are left out: {names}.",
            len(unknown),
            names=some(unknown),
        )
        ledger.assume(join(left_out, problem), warning=True)
    return spells


def _wider_area(written: str | None, regions: list[str | None]) -> list[int]:
    if written is None or key(written) in _EVERYWHERE:
        return list(range(len(regions)))
    return [at for at, region in enumerate(regions) if region and key(region) == key(written)]
