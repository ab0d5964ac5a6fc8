"""Which of a line list's columns are outcomes, which are conditions and symptoms, and which must not be used."""

import re
from collections.abc import Sequence
from typing import Literal

from forewarn.messages import say
from forewarn.tables.dates import is_date
from forewarn.tables.names import heading_words
from forewarn.tables.vocabulary import AGE, AGE_UNIT, DATE, ID, SEX, Kind, Role

_ID = Role("id", ID.headings + "; patient id, id paciente, record, historia clinica; dni, rut, curp, documento, codigo")
_NAME = Role("name", "name, nombre, full name, nombre completo, nombre y apellido; patient, paciente")
_SURNAME = Role("surname", "surname, last name, family name, apellido, apellidos, primer apellido, apellido paterno")
_ONSET = Role(
    "date",
    "onset date, date onset, onset, symptom onset, symptom onset date, date symptoms, fecha inicio sintomas,"
    "fecha inicio, fecha sintomas, inicio sintomas, fis;" + DATE.headings,
    "onset sintomas;" + DATE.hints,
    DATE.never + " icu uci uti cui intensivo def died",
    is_date,
)
_SEVERE = Role("severe", "severe, severe outcome, grave, caso grave, severo; severity, gravedad")
_ICU = Role(
    "icu",
    "icu, uci, uti, intensive care, cuidado intensivo, cuidados intensivos, terapia intensiva, icu admission,"
    "admitted to icu, ingreso uci, ingreso a uci;"
    "icu date, date icu, fecha uci, fecha ingreso uci, fecha cui intensivo",
)
_DIED = Role(
    "died",
    "died, dead, death, deceased, fallecido, fallecida, fallecio, murio, fallecimiento, defuncion, muerte, muerto,"
    "obito;"
    "death date, date death, date died, fecha fallecimiento, fecha defuncion, fecha def, fecha muerte;"
    "outcome, desenlace, evolucion, condicion egreso",
    "died deceased murio fallecio fallecido fallecida obito",
    "cause causa place lugar familiar relative",
)
_HOSPITALISED = Role(
    "hospitalised",
    "hospitalised, hospitalized, admitted, inpatient, hospitalizado, hospitalizacion, internado, internacion",
)
WHO = ("id", "name", "surname")
OUTCOMES = ("severe", "icu", "died", "hospitalised")
NEW_PATIENTS = Kind(
    say("the list of patients"), (AGE_UNIT, AGE, SEX, _ID, _NAME, _SURNAME), "patients pacientes casos cases"
)
PAST_PATIENTS = Kind(
    NEW_PATIENTS.label, (*NEW_PATIENTS.roles, _SEVERE, _ICU, _DIED, _HOSPITALISED, _ONSET), NEW_PATIENTS.sheet_titles
)


def _any_word_starts(stems: str) -> re.Pattern[str]:
    return re.compile(r"\b(" + stems.replace(" ", "|").replace("_", " ") + ")")


LISTS = _any_word_starts("comorbi conditions antecedentes factores_de_riesgo risk_factors patologias symptoms sintomas")
PREGNANCY = _any_word_starts("pregnan embaraz gestante")
_CONDITION = _any_word_starts(
    r"diabet dbt\b copd epoc asthma asma immun inmun inmusupr hypertens hipertens hta\b presion_alta cardi heart obes "
    r"overweight sobrepeso kidney renal dialy dialis smok taba[cq] fumador exfumador cancer oncolog tumor liver hepat "
    r"neurolog dementia demencia stroke acv\b hiv\b vih\b tubercul tbc\b transplant trasplant prematur bajo_peso "
    r"bronquiolitis comorbi otra_com\b chronic cronic "
    r"conditions antecedentes factores_de_riesgo risk_factors patologias previ[oa] prior\b pregnan embaraz gestante"
)
_SYMPTOM = _any_word_starts(
    r"fever fiebre cough tos\b dyspn disnea breath dificultad_respir anosmia ageusia d[iy]sgeusia smell olfato taste "
    r"gusto odinofagia odynophagia throat garganta headache cefalea myalgia mialgia arthralgia artralgia diarr vomit "
    r"nausea pain dolor confusi convulsi seizure conjun[ct] irritab malestar malaise fatig astenia chills escalofr "
    r"rinorrea runny rechazo symptom sintoma"
)
# What happens in the course of the illness is not known when the risk is wanted, and would flatter the model.
_COURSE = _any_word_starts(
    r"hosp intern ingres admi inpatient outpatient ambulat tipo_paciente intub ventil respirador asistencia_resp arm\b "
    r"ox[iy]g uci\b icu\b uti\b cui\b intensiv fallec muert muri obito mortal fatal death died dead deceas "
    r"defunc surviv sobreviv "
    r"alive vivo grave sever critic alta\b egreso discharg recuper recover outcome desenlace pneumonia neumonia sepsis "
    r"shock ards sdra complica result confirm clasific"
)

Group = Literal["condition", "symptom", "course"]


def group_of(heading: str) -> Group | None:
    plain = heading_words(heading)
    groups: Sequence[tuple[Group, re.Pattern[str]]] = (
        ("condition", _CONDITION),
        ("symptom", _SYMPTOM),
        ("course", _COURSE),
    )
    found = [group for group, stems in groups if stems.search(plain)]
    # "Severe asthma" is a condition, but "cardiac death" is not.
    if "course" in found and _COURSE.search(
        re.sub(r"\b(grave|sever\w*|alta)\b|.*\b(previ[oa]\w*|prior)\b.*", "", plain)
    ):
        return "course"
    return found[0] if found else None
