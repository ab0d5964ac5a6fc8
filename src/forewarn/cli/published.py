"""forewarn fit, forewarn undercount"""

import re
from typing import Annotated

from typer import Option

from forewarn.cli import flags
from forewarn.cli.command import command
from forewarn.cli.terminal import Terminal
from forewarn.messages import InputError, Note, mark, say


@command(mark("Fit the published model, show the fit and save it."))
def fit(
    terminal: Terminal,
    *,
    inputs: flags.InputFlags,
    out: flags.Out = None,
    fitting: flags.FitFlags,
    reading: flags.ReadingFlags,
    form: flags.FormatFlag = "table",
) -> None:
    from forewarn.cli.results import save
    from forewarn.cli.settings import load_settings
    from forewarn.estimates.regression_fit import fit_panel, unusable_reason
    from forewarn.reports.fit import coefficients_table, fit_page, points_table
    from forewarn.tables.output import csv_bytes
    from forewarn.tables.saved_fit import fit_bytes

    settings = load_settings(terminal, reading, inputs.changes(), fitting.changes())
    how, read = settings.fit.settings(), settings.inputs("calls", "cases", "districts")
    terminal.tell_notes(read.notes)
    found = fit_panel(read.panel, how)
    found = found if how.covariance else found.without_covariance()
    terminal.tell_notes(found.notes + ([] if found.overall.usable else [Note(unusable_reason(found.overall), True)]))
    terminal.show(coefficients_table(found), form)
    if out is None:
        terminal.tell(say("Add --out DIR to save the fit and see its charts."))
        return
    files = {
        "fit.json": fit_bytes(found),
        "fit.html": fit_page(found, read.panel, read.notes + found.notes, terminal.language, settings.simulated),
        "fit-points.csv": csv_bytes(points_table(found, read.panel)),
    }
    save(out, files, settings.model_copy(update={"fit": type(settings.fit)()}))
    terminal.tell(say("The fit is {path}, and its charts are in fit.html beside it.", path=str(out / "fit.json")))


def parse_measured(text: str, flag: str) -> tuple[float, float]:
    parts = re.split(r"\+/?-|±", text.replace(",", ".").replace(" ", ""))
    scale = 0.01 if text.strip().endswith("%") else 1
    try:
        value, *errors = (scale * float(part.removesuffix("%")) for part in parts)
        [sd] = errors or [0.0]
    except ValueError as error:
        raise InputError(
            say('--{flag} takes a number and, if known, its error, like 6.6+-0.4; not "{text}".', flag=flag, text=text)
        ) from error
    return value, sd


@command(mark("Estimate the symptomatic people for each confirmed case."))
def undercount(
    terminal: Terminal,
    *,
    hotline_share: Annotated[
        str, Option(metavar="X[+-SD]", help=mark("Share of confirmed cases that came through the hotline."))
    ],
    calls_per_case: Annotated[
        str | None, Option(metavar="X[+-SD]", help=mark("If left out, it comes from --fit or from the tables."))
    ] = None,
    calls_per_caller: Annotated[
        str | None, Option(metavar="X[+-SD]", help=mark("If left out, it comes from the calls' caller column."))
    ] = None,
    fit: flags.SavedFit = None,
    inputs: flags.InputFlags,
    fitting: flags.FitFlags,
    reading: flags.ReadingFlags,
    form: flags.FormatFlag = "table",
) -> None:
    import polars as pl

    from forewarn.cli.settings import load_settings
    from forewarn.estimates import undercount as method
    from forewarn.estimates.regression_fit import fit_panel, unusable_reason
    from forewarn.tables.saved_fit import read_fit

    share = parse_measured(hotline_share, "hotline-share")
    per_case = parse_measured(calls_per_case, "calls-per-case") if calls_per_case else None
    per_caller = parse_measured(calls_per_caller, "calls-per-caller") if calls_per_caller else None
    if not (per_case and per_caller):
        settings = load_settings(terminal, reading, inputs.changes(), fitting.changes(), {"fit": {"file": fit}})
        found = read_fit(settings.fit.file) if settings.fit.file and not per_case else None
        if not (per_case or found or settings.cases.file):
            raise InputError(say("Give --calls-per-case, or --fit, or the calls, cases and districts to fit it from."))
        if not (per_caller or settings.calls.file):
            raise InputError(say("Give --calls-per-caller, or --calls with a column of callers."))
        if not (found and per_caller):
            read = settings.inputs("calls", *(() if per_case or found else ("cases", "districts")))
            terminal.tell_notes(read.notes)
        if not per_case:
            found = found or fit_panel(read.panel, settings.fit.settings())
            if not found.overall.usable:
                raise InputError(unusable_reason(found.overall))
            per_case = (found.overall.signal, found.overall.signal_sd)
        if not per_caller:
            assert read.calls
            per_caller = method.mean_calls_per_caller(read.calls.by_caller())
    figures = {
        "factor": method.undercount(per_case, per_caller, share),
        "calls_per_case": per_case,
        "calls_per_caller": per_caller,
        "hotline_share": share,
    }
    factor, sd = figures["factor"]
    terminal.tell(
        say("About {factor:,.1f} ± {sd:,.1f} people have symptoms for each confirmed case.", factor=factor, sd=sd)
    )
    columns = {
        name + ending: [part] for name, pair in figures.items() for ending, part in zip(("", "_sd"), pair, strict=True)
    }
    terminal.show(pl.DataFrame(columns), form)
