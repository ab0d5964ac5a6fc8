"""The headings, in English and Spanish, by which a column's role is recognised."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from forewarn.messages import Message, say
from forewarn.tables.dates import is_date
from forewarn.tables.names import heading_words
from forewarn.tables.numbers import is_number

_SERIAL_HEADING = re.compile(r"n\.? ?[°º]\.?", re.IGNORECASE)
_FILLERS = {"de", "del", "la", "of", "the"}


def terms(heading: str) -> tuple[str, ...]:
    return tuple(word for word in heading_words(heading).split() if word not in _FILLERS)


@dataclass(frozen=True)
class Role:
    """`headings` are whole headings, in ranks separated by ";". `hints` count only where no heading matches."""

    name: str
    headings: str
    hints: str = ""
    never: str = ""  # words that rule a hint out
    holds: Callable[[str], bool] | None = None  # what most cells of a hinted column must be
    beside: str = ""  # if given, a hint counts only beside one of these words

    @cached_property
    def _ranks(self) -> list[set[str]]:
        return [{"".join(terms(heading)) for heading in rank.split(",")} for rank in self.headings.split(";")]

    def rank(self, heading: str, cells: Sequence[str] = ()) -> int | None:
        """Lower is better, and None is no match. Hints rank from HINTED up."""
        words = terms(heading)
        if self.holds is is_number and _SERIAL_HEADING.fullmatch(heading):
            return None
        for rank, known in enumerate(self._ranks):
            if words and "".join(words) in known:
                return rank
        if set(words) & set(self.never.split()) or (self.beside and not set(words) & set(self.beside.split())):
            return None
        filled = [cell for cell in cells if cell]
        for rank, hints in enumerate(self.hints.split(";"), HINTED):
            if set(words) & set(hints.split()):
                fits = not self.holds or not cells or 2 * sum(map(self.holds, filled)) > len(filled)
                return rank + bool(set(words) & CUMULATIVE) * HINTED if fits else None
        return None


HINTED = 10
CUMULATIVE = {"cumulative", "cum", "acumulado", "acumulados", "acumulada", "acumuladas", "acum"}
ALL_GROUPS = {"ambos", "ambos sexos", "both", "both sexes", "all ages", "todas las edades", "persons"}
COUNTED = {"calls", "llamadas", "llamados", "cases", "casos", "deaths", "muertes", "fallecidos", "defunciones"}
PERSONAL = {
    "age",
    "edad",
    "name",
    "nombre",
    "apellido",
    "patient",
    "paciente",
    "dni",
    "documento",
    "domicilio",
    "address",
}
IDENTIFIERS = "id code codigo cod cd fips ubigeo"
NOT_COUNTS = (
    f"{IDENTIFIERS} age edad phone telefono tel celular dni documento hour hora week semana year ano anio month mes "
    "duration duracion rate tasa per por percent porcentaje average promedio media mean zip postal cp"
)
_UNANSWERED = "unanswered abandoned missed abandonadas abandonados perdidas perdidos no sin"
_ANY_COUNT = "count, counts, n, cantidad, cant, conteo, recuento, total, frequency, frecuencia, value, valor"
ANY_COUNT_HINTS = "count cantidad cant conteo recuento"
_DISTRICT_WORDS = (
    "district, distrito, partido, municipio, municipality, comuna, county, borough, canton, alcaldia, delegacion;"
    "departamento, department, area, local authority; localidad, city, ciudad, town, location, jurisdiccion"
)
_DISTRICT_HINTS = (
    "district distrito partido municipio municipality comuna county borough canton alcaldia ccg utla ltla;"
    "departamento depto department area authority"
)

DATE = Role(
    "date",
    "date, fecha; call date, date call, fecha llamada, fecha llamado, specimen date, fecha apertura, fecha muestra,"
    "fecha toma muestra, timestamp, datetime, fecha hora, fecha y hora, marca temporal",
    "date dates fecha fechas fec; day dia week semana time when",
    "birth nacimiento nac death defuncion fallecimiento alta discharge egreso "
    "actualizacion update updated corte export",
    is_date,
)
REPORT_DATE = Role(
    "report_date",
    "report date, date reported, reported, reported on, reporting date, publication date, published, fecha reporte,"
    "fecha informe, fecha publicacion; result date, fecha resultado, confirmation date, fecha confirmacion",
)
DISTRICT = Role("district", _DISTRICT_WORDS, _DISTRICT_HINTS, IDENTIFIERS, lambda cell: not is_number(cell))
LISTED_DISTRICT = Role("district", _DISTRICT_WORDS, _DISTRICT_HINTS + "; name nombre", IDENTIFIERS + " km2 region")
_CODE_WORDS = ", ".join(
    f"{place} {word}, {word} {place}"
    for place in _DISTRICT_HINTS.replace(";", " ").split()
    for word in ("id", "code", "codigo", "cod")
)
CODE = Role("code", _CODE_WORDS + "; code, codigo, fips, ubigeo", IDENTIFIERS, beside=_DISTRICT_HINTS.replace(";", " "))
ID = Role("id", "id, case id, call id, id caso, id llamada, id evento caso, id registro, folio")
LISTED_CODE = Role("code", "code, codigo;" + _CODE_WORDS, IDENTIFIERS, "postal zip region provincia")
CALLS = Role(
    "calls",
    f"calls, llamadas, llamados; {_ANY_COUNT}",
    f"calls llamadas llamados; consultas visits {ANY_COUNT_HINTS}",
    f"{NOT_COUNTS} {_UNANSWERED}",
    is_number,
)
CASES = Role(
    "cases",
    "cases, casos, new cases, casos nuevos, nuevos casos, nuevos, contagios;"
    f"confirmed cases, casos confirmados, confirmed, confirmados, positives, positivos; {_ANY_COUNT}",
    f"confirmed confirmados; cases casos positivos contagios; {ANY_COUNT_HINTS}",
    f"{NOT_COUNTS} suspected sospechosos discarded descartados active activos recovered recuperados",
    is_number,
)
COUNT = Role(
    "count",
    f"count; cases, casos, observed; calls, llamadas, llamados; {_ANY_COUNT}",
    f"cases casos calls llamadas llamados {ANY_COUNT_HINTS}",
    NOT_COUNTS,
    is_number,
)
UNANSWERED = Role(
    "unanswered",
    "unanswered, unanswered calls, abandoned, abandoned calls, missed calls, no atendidas, no atendida, sin atender,"
    "sin respuesta, abandonadas, abandonada, perdidas, llamadas no atendidas, llamadas perdidas, llamadas abandonadas",
)
CALLER = Role(
    "caller",
    "caller, caller id, llamante, id llamante; phone, phone number, telephone, telefono, tel, celular, numero telefono",
)
NEIGHBOURHOOD = Role(
    "neighbourhood",
    "neighbourhood, neighborhood, barrio, colonia, vecindario",
    "neighbourhood neighborhood barrio",
    IDENTIFIERS,
)
LISTED_NEIGHBOURHOOD = Role("neighbourhood", NEIGHBOURHOOD.headings + "; place, lugar, name, nombre")
LAT = Role("lat", "lat, latitude, latitud", "lat latitude latitud")
LON = Role("lon", "lon, long, lng, longitude, longitud", "lon lng longitude longitud")
POPULATION = Role(
    "population",
    "population, poblacion, habitantes, pop, inhabitants, residents, total population, poblacion total",
    "population poblacion habitantes pop pob hab",
    "density densidad km2",
    is_number,
)
WEEK = Role("week", "week, semana, se, epiweek, epi week, year week, semana epidemiologica, semana epi, sepi")
YEAR = Role("year", "year, ano, anio, epi year, ano epidemiologico")
_PROVINCE_WORDS = "provincia, province, state, entidad"
REGION = Role(
    "region", f"region, health region, region sanitaria; zona, zona sanitaria; {_PROVINCE_WORDS}", "region", IDENTIFIERS
)
PROVINCE = Role("region", f"{_PROVINCE_WORDS}; region")

AGE = Role(
    "age",
    "age, edad; age band, age group, grupo edad, grupo etario, rango edad, franja etaria",
    "age edad etario",
    "unit unidad meses from to desde hasta",
)
AGE_UNIT = Role("age_unit", "age unit, unidad edad, edad anos meses, tipo edad")
SEX = Role("sex", "sex, sexo, gender, genero")


@dataclass(frozen=True)
class Kind:
    """A kind of table. Roles take their columns in the order given; the first role is the one it cannot do without."""

    label: Message
    roles: tuple[Role, ...]
    sheet_titles: str = ""
    count: Role | None = None
    daily: bool = True
    needs_dates: bool = True
    numbered_days: bool = False
    whole: bool = True  # false for a measure, such as beds in use, which may be fractional and may only rise


CALLS_TABLE = Kind(
    say("the calls table"),
    (DATE, UNANSWERED, CALLS, NEIGHBOURHOOD, CODE, DISTRICT, PROVINCE, LAT, LON, CALLER, ID),
    "calls llamadas llamados",
    CALLS,
)
CASES_TABLE = Kind(
    say("the cases table"), (DATE, REPORT_DATE, CASES, CODE, DISTRICT, PROVINCE, ID), "cases casos", CASES
)
DEATHS = Role(
    "deaths",
    f"deaths, muertes, muertos, obitos, fallecidos, fallecimientos, defunciones, decesos, new deaths; {_ANY_COUNT}",
    f"deaths muertes muertos obitos fallecidos fallecimientos defunciones decesos; {ANY_COUNT_HINTS}",
    NOT_COUNTS,
    is_number,
)
ACTIVE = Role("active", "active, activos, active cases, casos activos", "active activos", holds=is_number)
DEATH_DATE = Role(
    "date",
    "death date, date death, fecha fallecimiento, fecha defuncion, fecha muerte;" + DATE.headings,
    DATE.hints,
    "birth nacimiento nac",
    is_date,
)
DEATHS_TABLE = Kind(
    say("the deaths table"),
    (DEATH_DATE, REPORT_DATE, DEATHS, CODE, DISTRICT, PROVINCE, AGE_UNIT, AGE, SEX, ID),
    "deaths muertes fallecidos",
    DEATHS,
)
POPULATION_TABLE = Kind(
    say("the population table"),
    (POPULATION, AGE, SEX, CODE, LISTED_DISTRICT),
    "population poblacion",
    POPULATION,
    daily=False,
    needs_dates=False,
)
FATALITY = Role("fatality", "fatality, ifr, letalidad", "fatality ifr letalidad", holds=is_number)
FATALITY_TABLE = Kind(
    say("the fatality table"), (FATALITY, AGE, SEX), count=FATALITY, daily=False, needs_dates=False, whole=False
)
SERIES_TABLE = Kind(
    say("the table of counts"), (DATE, COUNT, CODE, DISTRICT, PROVINCE, ID), "counts cases casos", COUNT, daily=False
)
DISTRICTS_TABLE = Kind(
    say("the districts table"),
    (LISTED_DISTRICT, POPULATION, REGION, LAT, LON, LISTED_CODE),
    "districts distritos partidos municipios population poblacion",
)
PLACES_TABLE = Kind(
    say("the places table"), (LISTED_NEIGHBOURHOOD, DISTRICT, LAT, LON), "places lugares neighbourhoods barrios"
)
