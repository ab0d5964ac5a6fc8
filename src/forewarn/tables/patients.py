"""A line list of patients: past ones with their outcomes, or new ones to be scored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forewarn.messages import InputError, join, say
from forewarn.panel import Floats
from forewarn.planning.risk.inputs import FINDINGS, MALE, Finding
from forewarn.planning.risk.model import RiskModel, RiskSettings
from forewarn.tables import cells, doubts, listed_findings
from forewarn.tables.dates import is_date
from forewarn.tables.footnotes import without_footnotes
from forewarn.tables.layout import Layout, open_table
from forewarn.tables.ledger import Ledger, some_rows
from forewarn.tables.names import key, words
from forewarn.tables.numbers import is_blank
from forewarn.tables.options import TableOptions
from forewarn.tables.patient_cells import answers_in, is_ticked, read_ages, read_answers, read_sexes
from forewarn.tables.patient_columns import NEW_PATIENTS, OUTCOMES, PAST_PATIENTS, PREGNANCY, WHO
from forewarn.tables.patient_findings import choose_findings, possible_findings
from forewarn.tables.records import read_records
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import Role

_MANY_UNDATED = 0.1


@dataclass(frozen=True)
class Patients:
    """`rows` has `row`, `age`, `male` and a column for each finding; for past patients also `date`, `severe`, `icu`.

    For new ones, `strange` has the listed findings that the model does not know.
    """

    rows: pl.DataFrame
    findings: tuple[Finding, ...]
    female: str | None
    ledger: Ledger

    @property
    def matrix(self) -> Floats:
        columns = ["age", "male", *(f"finding {at}" for at in range(len(self.findings)))]
        return np.array(self.rows.select(columns).to_numpy(), np.float64)


def _read_text(source: Source, layout: Layout, positions: Sequence[int]) -> tuple[pl.DataFrame, Ledger]:
    """The roles' columns, and `column N` for each position. The file is read by the layout already found."""
    extra = {f"column {at}": layout.header[at] for at in positions}
    kind = replace(layout.kind, roles=(*layout.kind.roles, *(Role(role, name) for role, name in extra.items())))
    table = read_records(source, kind, (), options=replace(layout.options, columns={**layout.options.columns, **extra}))
    # The findings are accounted for apart from the roles.
    table.ledger.said = [note for note in table.ledger.said if note in layout.sheet.notes or not extra]
    if extra:
        cells.note_roles(layout, table.ledger)
    return without_footnotes(table, r"\s|:"), table.ledger


def _people(text: pl.DataFrame, female: str | None, ledger: Ledger) -> tuple[pl.DataFrame, str | None]:
    male, female = (
        read_sexes(text, female, ledger) if "sex" in text.columns else (pl.Series([None] * text.height), None)
    )
    named = [role for role in WHO if role in text.columns]
    return text.select(
        pl.col("row").cast(pl.Int64), *named, age=read_ages(text, ledger), male=male.cast(pl.Float64)
    ), female


def _finding(text: pl.DataFrame, role: str, finding: Finding, people: pl.DataFrame, ledger: Ledger) -> pl.Series:
    values = read_answers(text, role, finding.name, ledger)
    not_asked = text[role].is_null() & finding.ticked
    if PREGNANCY.search(words(finding.name)):
        not_asked |= (people["male"] == 1).fill_null(False) & values.is_null()
    return values.set(not_asked, 0.0)


def _note_codes(text: pl.DataFrame, headings: Mapping[str, str], ticked: Sequence[str], ledger: Ledger) -> None:
    if ticked:
        names = list(dict.fromkeys(ticked))
        ledger.assume(say('these columns never say "no", so an empty cell was read as no: {names}.', names=names), True)
    if coded := [name for role, name in headings.items() if "two" in answers_in(cells.distinct(text[role]))]:
        ledger.assume(say("1 was read as yes and 2 as no under: {names}.", names=coded), warning=True)


def read_past_patients(source: Source, settings: RiskSettings, options: TableOptions | None = None) -> Patients:
    with open_table(source, PAST_PATIENTS, options) as layout:
        for role in ("age", "sex", "date"):
            if role not in layout.roles and not (role == "sex" and role in layout.options.columns):
                raise layout.lacks(role)
        _refuse_rival_outcomes(layout)
        if not {"severe", "icu", "died"} & set(layout.roles):
            lacking = say("The outcome can be given as severe, as icu, as died, or as both of those.")
            raise InputError(join(layout.lacks("severe").message, lacking))
    text, ledger = _read_text(source, layout, possible_findings(layout, settings))
    doubts.warn_of_unconfirmed(layout, ledger)
    text, findings = choose_findings(text, layout, settings, ledger)
    people, female = _people(text, settings.female, ledger)
    headings = {role: layout.header[layout.roles[role]] for role in OUTCOMES if role in layout.roles}
    ticked = [name for role, name in headings.items() if is_ticked(text[role], role)]
    outcomes = _outcomes(text, headings, ticked, ledger)
    ticked += [finding.heading for finding in findings.values() if finding.ticked]
    _note_codes(text, headings | {role: finding.name for role, finding in findings.items()}, ticked, ledger)
    columns = {f"finding {at}": _finding(text, *pair, people, ledger) for at, pair in enumerate(findings.items())}
    rows = people.with_columns(*outcomes, date=_dates(text, layout, ledger), **columns)
    return Patients(rows, tuple(findings.values()), female, ledger)


def _refuse_rival_outcomes(layout: Layout) -> None:
    """Leaving out both would quietly change what "severe" means."""
    for role in layout.kind.roles:
        if role.name in OUTCOMES and role.name not in {*layout.roles, *layout.options.columns}:
            rivals = [layout.header[at] for at in layout.spare() if role.rank(layout.header[at]) is not None]
            if len(rivals) > 1:
                raise layout.several(role.name, rivals)


def _outcomes(
    text: pl.DataFrame, headings: Mapping[str, str], ticked: Sequence[str], ledger: Ledger
) -> list[pl.Series]:
    """`severe` and `icu`, as 1, 0 or null. One known "yes" makes a case severe; "no" needs every answer."""
    read = {
        role: read_answers(text, role, name, ledger, role).set(text[role].is_null() & (name in ticked), 0.0) == 1
        for role, name in headings.items()
    }
    if "icu" in read and "hospitalised" in read:
        outpatient = read["icu"].is_null() & ~read["hospitalised"].fill_null(True)
        read["icu"] = read["icu"].set(outpatient, False)
        if outpatient.any():
            ledger.assume(say("patients who were not admitted were taken not to have had intensive care."))
    used = ["severe"] if "severe" in read else [role for role in ("icu", "died") if role in read]
    ledger.assume(say("a case is severe if it has yes under any of: {names}.", names=[headings[role] for role in used]))
    severe = read[used[0]] | read[used[-1]]
    icu = read.get("icu", pl.Series([None] * text.height))
    return [severe.cast(pl.Float64).alias("severe"), icu.cast(pl.Float64).alias("icu")]


def _dates(text: pl.DataFrame, layout: Layout, ledger: Ledger) -> pl.Series:
    place = cells.place_of(text, "date", ledger)
    days = cells.as_dates(text, "date", layout, ledger)
    if (unread := text.filter(days.is_null() & ~cells.matches(text["date"], is_blank, empty=True))).height:
        cell = unread["date"][0]
        raise InputError(
            say('{place}: "{text}" is not a date. Write it like 2020-05-31.', place=place(cell), text=cell[:60])
        )
    others = [layout.header[at] for at in layout.spare() if any(map(is_date, layout.sample(at)))]
    if others and days.null_count() > _MANY_UNDATED * len(days):
        message = say(
            'many patients have no "{name}". To keep them, choose with --column date=NAME a date that all have, '
            "such as that of the first visit: {others}.",
            name=layout.header[layout.roles["date"]],
            others=others,
        )
        ledger.assume(message, warning=True)
    return days


def read_new_patients(source: Source, model: RiskModel, female: str | None, options: TableOptions | None) -> Patients:
    """Every column that the model uses must be there, though its cells may be empty."""
    with open_table(source, NEW_PATIENTS, options) as layout:
        for role in ("age", "sex") if MALE in model.columns else ("age",):
            if role not in layout.roles:
                raise layout.lacks(role)
    there = {key(layout.header[at]) for at in layout.spare()}
    positions = {at: layout.position(own.heading) for at, own in enumerate(model.findings) if key(own.heading) in there}
    used = (own for at, own in enumerate(model.findings) if at not in positions and at + FINDINGS in model.columns)
    if lacking := list(dict.fromkeys(own.heading for own in used)):
        raise InputError(
            say(
                "{file} lacks columns that the model uses: {names}. Add them, with empty cells where it is not known.",
                file=layout.sheet.name,
                names=lacking,
            )
        )
    text, ledger = _read_text(source, layout, list(positions.values()))
    people, female = _people(text, female or model.female, ledger)
    columns = {f"finding {at}": pl.Series([None] * text.height, dtype=pl.Float64) for at in range(len(model.findings))}
    headings, ticked = {}, []
    for at, position in positions.items():
        role, finding = f"answers {at}", model.findings[at]
        column = text[f"column {position}"]
        if finding.listed_in:
            says_no, (column,) = listed_findings.says_none(column), listed_findings.as_answers(column, [finding.name])
        else:
            says_no = bool(answers_in(cells.distinct(column)) & {"no", "two"})
        # Where this file does say "no", an empty cell is unknown again.
        finding = replace(finding, ticked=finding.ticked and not says_no)
        text = text.with_columns(column.alias(role))
        columns[f"finding {at}"], headings[role] = _finding(text, role, finding, people, ledger), finding.name
        ticked += [finding.heading] * (finding.ticked and column.has_nulls())
    _note_codes(text, headings, ticked, ledger)
    lists = {position for at, position in positions.items() if model.findings[at].listed_in}
    strange = [pl.Series([None] * text.height, dtype=pl.String)]
    for position in sorted(lists):
        strange.append(listed_findings.others_named(text[f"column {position}"], [own.name for own in model.findings]))
        if (others := strange[-1].is_not_null()).any():
            message = say(
                '"{name}" names findings that the model does not know, and that add nothing to the risk. '
                "Check their spelling in these rows: {rows}.",
                name=layout.header[position],
                rows=some_rows(text["row"].filter(others)),
            )
            ledger.assume(message, warning=True)
    return Patients(
        people.with_columns(**columns, strange=pl.concat_str(strange, separator=", ", ignore_nulls=True)),
        model.findings,
        female,
        ledger,
    )
