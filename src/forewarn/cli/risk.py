"""forewarn risk ..."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from forewarn.arguments import parse_date
from forewarn.cli import flags
from forewarn.cli.command import Family, command
from forewarn.cli.delivery import ListFlags, ResultFlags, is_simulated
from forewarn.cli.flags import chosen, flag
from forewarn.cli.terminal import Terminal
from forewarn.messages import mark, say

_TABLES = ("validation", "calibration", "curves", "selection", "odds_ratios", "importance", "findings")
Female = Annotated[str | None, flag("CODE", mark("The code for women, if the sexes are numbered."))]


@command(mark("Learn the risk of severe illness from past patients, and test it on later ones."))
def fit(
    terminal: Terminal,
    *,
    file: Annotated[Path, Argument(metavar="FILE", help=mark("A row for each patient, with the outcome."))],
    train_until: Annotated[str | None, flag("DATE", mark("Last date to learn from (default: 70% of cases)."))] = None,
    test_until: Annotated[str | None, flag("DATE", mark("Last date to test on."))] = None,
    resolve_days: Annotated[int | None, flag("DAYS", mark("Otherwise, recent days to leave out (default 21)."))] = None,
    condition: Annotated[list[str] | None, flag("NAME", mark("Another column to use, as a condition."))] = None,
    symptom: Annotated[list[str] | None, flag("NAME", mark("Another column to use, as a symptom."))] = None,
    ignore: Annotated[list[str] | None, flag("NAME", mark("A column not to use."))] = None,
    female: Female = None,
    trees: Annotated[int | None, flag("N", mark("Trees in the forest (default 200)."))] = None,
    resamples: Annotated[int | None, flag("N", mark("Trees for the variables' importance (default 1000)."))] = None,
    seed: flags.Seed = 0,
    results: ResultFlags,
    reading: ListFlags,
) -> None:
    from forewarn import extras

    settings = results.settings(terminal)
    extras.require("planning")
    from forewarn.patient_risk.fitted import fit_of
    from forewarn.patient_risk.scored import JUDGEMENT
    from forewarn.planning.risk.model import RiskSettings
    from forewarn.reports.risk import fit_headline, fit_page, model_warnings
    from forewarn.tables.saved_risk import risk_model_bytes

    how = RiskSettings(
        train_until=parse_date(train_until),
        test_until=parse_date(test_until),
        conditions=tuple(condition or ()),
        symptoms=tuple(symptom or ()),
        ignore=tuple(ignore or ()),
        **chosen(resolve_days=resolve_days, female=female, trees=trees, resamples=resamples, seed=seed),
    )
    with terminal.progress(say("Fitting the models")) as advance:
        found = fit_of(file, how, reading.options(), advance)
    terminal.tell(fit_headline(found._model))
    terminal.tell_notes([*found.notes, *model_warnings(found._model)])
    terminal.tell(JUDGEMENT)
    glance = found.validation.select("model", "outcome", "group", "patients", "auc", "predicted", "observed")
    results.show(terminal, found.validation, glance)
    results.save(
        terminal,
        settings,
        lambda: {
            "risk.html": fit_page(found, terminal.language, is_simulated(settings, file)),
            "risk-model.json": risk_model_bytes(found._model),
            **{f"risk-{name.replace('_', '-')}.csv": getattr(found, name) for name in _TABLES},
        },
        [file],
    )


@command(mark("Give new patients their risks, by a saved model."))
def score(
    terminal: Terminal,
    *,
    file: Annotated[Path, Argument(metavar="FILE", help=mark("A row for each new patient."))],
    model: Annotated[Path, Option(metavar="FILE", help=mark("The risk-model.json that 'risk fit' wrote."))],
    female: Female = None,
    results: ResultFlags,
    reading: ListFlags,
) -> None:
    from forewarn.patient_risk.scored import JUDGEMENT, scores_of
    from forewarn.reports.risk import model_warnings, scores_page
    from forewarn.tables.saved_risk import read_risk_model

    settings = results.settings(terminal)
    found = scores_of(file, read_risk_model(model), female, reading.options(), terminal.language)
    terminal.tell_notes([*found.notes, *model_warnings(found.model)])
    terminal.tell(JUDGEMENT)
    results.show(terminal, found.patients)
    results.save(
        terminal,
        settings,
        lambda: {
            "scores.html": scores_page(found, terminal.language, is_simulated(settings, file)),
            "scores.csv": found.patients,
        },
        [file, model],
    )


COMMANDS = Family("risk", mark("Learn which patients are most at risk, and score new ones."), (fit, score))
