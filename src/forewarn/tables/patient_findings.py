"""Which conditions and symptoms a line list has, and the account of the columns that are not used."""

import polars as pl

from forewarn.messages import InputError, say
from forewarn.planning.risk.inputs import Finding
from forewarn.planning.risk.model import RiskSettings
from forewarn.tables import cells, listed_findings
from forewarn.tables.layout import Layout
from forewarn.tables.ledger import Ledger, some_rows
from forewarn.tables.names import heading_words, key
from forewarn.tables.patient_cells import answers_in, is_ticked
from forewarn.tables.patient_columns import LISTS, Group, group_of


def _named(settings: RiskSettings) -> dict[str, Group]:
    conditions: dict[str, Group] = dict.fromkeys(map(key, settings.conditions), "condition")
    return conditions | dict.fromkeys(map(key, settings.symptoms), "symptom")


def _not_ignored(layout: Layout, settings: RiskSettings) -> list[int]:
    return [at for at in layout.spare() if key(layout.header[at]) not in map(key, settings.ignore)]


def _may_be_list(heading: str, settings: RiskSettings) -> bool:
    return key(heading) in _named(settings) or bool(LISTS.search(heading_words(heading)))


def possible_findings(layout: Layout, settings: RiskSettings) -> list[int]:
    """The columns that are worth reading."""
    asked = set(map(key, (*settings.conditions, *settings.symptoms, *settings.ignore)))
    for role, at in layout.roles.items():
        if key(layout.header[at]) in asked:
            raise InputError(
                say(
                    '"{name}" is read as {role}. If it is not that, give --column {role}=',
                    name=layout.header[at],
                    role=role,
                )
            )
    spare = _not_ignored(layout, settings)
    return [at for at in spare if _may_be_list(layout.header[at], settings) or _may_be_answers(layout, at)]


def _may_be_answers(layout: Layout, position: int) -> bool:
    """A recognised heading may have a slip among its answers, which is to be pointed out and not passed over."""
    sample = [cell for cell in layout.sample(position) if key(cell) != key(layout.header[position])]
    odd = sum(None in answers_in([cell]) for cell in sample)
    return odd <= (len(sample) / 2 if group_of(layout.header[position]) else 1)


def choose_findings(
    text: pl.DataFrame, layout: Layout, settings: RiskSettings, ledger: Ledger
) -> tuple[pl.DataFrame, dict[str, Finding]]:
    """The table with a column of answers for each finding, and the findings by those columns' names."""
    named = _named(settings)
    findings, lists, later, strange, unclear, passed = {}, {}, [], [], [], []
    for at in _not_ignored(layout, settings):
        name, role = layout.header[at], f"column {at}"
        group = named.get(key(name)) or group_of(name)
        if role not in text.columns:
            passed.append(name)
        elif group == "course":
            later.append(name)
        elif _may_be_list(name, settings) and listed_findings.is_list(text[role]):
            lists[role] = _finding(name, group, text[role].has_nulls() and not listed_findings.says_none(text[role]))
        elif key(name) not in named and not _may_be_answers(layout, at):
            passed.append(name)
        elif group is None and not _tells_apart(text[role]):
            unclear.append(name)
        else:
            findings[role] = _finding(name, group, is_ticked(text[role]))
            strange += [name] * (group is None)
    seen: list[str] = []
    for role, whole in lists.items():
        common = listed_findings.common_findings(text[role])
        seen += common
        taken = {*map(key, settings.ignore), *(key(own.name) for own in findings.values())}
        names = [name for name in common if key(name) not in taken]
        later += [name for name in names if group_of(name) == "course" and key(name) not in named]
        names = [name for name in names if name not in later]
        for name, answers in zip(names, listed_findings.as_answers(text[role], names), strict=True):
            text = text.with_columns(answers.alias(f"{role} {name}"))
            findings[f"{role} {name}"] = Finding(name, whole.group, whole.ticked, whole.name)
        with_others = text["row"].filter(listed_findings.others_named(text[role], common).is_not_null())
        _note_list(whole.name, names, with_others, ledger)
    for name in (*settings.conditions, *settings.symptoms, *settings.ignore):
        if key(name) not in map(key, seen):
            layout.position(name)  # refuses a name that the file lacks
    _note_unused(later, strange, unclear, passed, ledger)
    # The trees draw variables by position, and moving a column must not change the model.
    return text, dict(sorted(findings.items(), key=lambda pair: (pair[1].group, key(pair[1].name))))


def _tells_apart(answers: pl.Series) -> bool:
    """Some patients have a yes, and the others a no or nothing."""
    given = answers_in(cells.distinct(answers))
    return given - {"no", "unknown"} == {"yes"} and (len(given) > 1 or answers.has_nulls())


def _finding(name: str, group: Group | None, ticked: bool) -> Finding:
    return Finding(name, "symptom" if group == "symptom" else "condition", ticked)


def _note_list(heading: str, names: list[str], with_others: pl.Series, ledger: Ledger) -> None:
    if names:
        ledger.assume(say('"{name}" was read as a list of: {names}.', name=heading, names=names))
    if len(with_others):
        message = say(
            '"{name}" names other findings, too seldom for them to be used. '
            "Check their spelling in these rows: {rows}.",
            name=heading,
            rows=some_rows(with_others),
        )
        ledger.assume(message, warning=True)


def _note_unused(later: list[str], strange: list[str], unclear: list[str], passed: list[str], ledger: Ledger) -> None:
    if later:
        message = say(
            "these columns were not used, since they may tell of the illness's later course: {names}. "
            "If one is known when the patient is first seen, add it with --symptom.",
            names=later,
        )
        ledger.assume(message)
    if strange:
        message = say(
            "these columns were not recognised, and were taken for conditions: {names}. "
            "Leave out with --ignore any that is not known when the patient is first seen.",
            names=strange,
        )
        ledger.assume(message, warning=True)
    if unclear:
        ledger.assume(
            say("these columns were not used; add any with --condition or --symptom: {names}.", names=unclear)
        )
    if passed:
        ledger.assume(say("these columns were not used, as they do not hold yes or no: {names}.", names=passed[:30]))
