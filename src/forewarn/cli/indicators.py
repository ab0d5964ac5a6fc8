"""forewarn index, forewarn rt, forewarn doubling, forewarn prevalence"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from forewarn.arguments import parse_date
from forewarn.cli import flags
from forewarn.cli.command import command
from forewarn.cli.delivery import Delivery, is_simulated
from forewarn.cli.flags import chosen
from forewarn.cli.published import parse_measured
from forewarn.cli.terminal import Terminal
from forewarn.messages import InputError, mark, say

if TYPE_CHECKING:
    from forewarn.configuration import Settings
    from forewarn.severity.assessed import Assessed
    from forewarn.severity.from_tables import Where
    from forewarn.severity.infected import Infected
    from forewarn.severity.trends import Cases

CasesFile = Annotated[Path, Argument(metavar="FILE", help=mark("The confirmed cases."))]
Window = Annotated[int | None, Option(metavar="DAYS", help=mark("Days in a window."))]


@dataclass
class PlaceFlags:
    districts: flags.Districts = None
    group: flags.Groups = None
    as_of: flags.AsOf = None
    out: flags.Out = None
    form: flags.FormatFlag = "table"

    def where(self, settings: "Settings") -> "Where":
        """The settings file's districts serve only if groups are wanted, since the table may be of anything."""
        from forewarn.severity.from_tables import Where

        districts = self.districts or (settings.districts.file if self.group else None)
        groups = self.group or (settings.groups if districts else ())
        return Where(districts=districts, groups=groups, as_of=parse_date(self.as_of), reading=settings.reading())


def _deliver(
    terminal: Terminal,
    name: str,
    found: "Assessed | Infected",
    place: PlaceFlags,
    settings: "Settings",
    *inputs: Path | None,
) -> None:
    from forewarn.reports.indicators import glance, indicator_page

    terminal.tell_notes(found.notes)
    frame, results = found.frame(terminal.language), Delivery(place.out, place.form)
    results.show(terminal, frame, glance(frame))
    simulated = is_simulated(settings, *inputs)
    results.save(
        terminal,
        settings,
        lambda: {f"{name}.html": indicator_page(name, found, terminal.language, simulated), f"{name}.csv": frame},
        [*inputs, place.districts],
    )


@command(mark("Put each day on a scale of alarm from 0 to 100."))
def index(
    terminal: Terminal,
    *,
    file: Annotated[Path | None, Argument(metavar="FILE", help=mark("Dates, and a column for each variable."))] = None,
    weight: Annotated[list[str] | None, Option(metavar="NAME=W", help=mark("A variable and its weight."))] = None,
    since: Annotated[
        str | None, Option(metavar="DATE", help=mark("The reference date, from which peaks count."))
    ] = None,
    window: Window = None,
    estimates: Annotated[
        Path | None, Option(metavar="DIR", help=mark("A run's folder, whose estimate becomes the variable 'hotline'."))
    ] = None,
    day_one: Annotated[
        str | None, Option(metavar="DATE", help=mark("The date of day 1, if days are numbered."))
    ] = None,
    least_peak: Annotated[
        float | None, Option(metavar="N", help=mark("A floor on each peak, for small places."))
    ] = None,
    draws: Annotated[int | None, Option(metavar="N", help=mark("Draws for the interval (default 500)."))] = None,
    seed: flags.Seed = 0,
    lab_delay: flags.LabDelay = None,
    place: PlaceFlags,
    reading: flags.ReadingFlags,
) -> None:
    from forewarn.arguments import as_delay
    from forewarn.cli.settings import load_settings
    from forewarn.indicators.alarm_index import IndexSettings
    from forewarn.severity.from_tables import index_of

    weights = dict(map(_weight, weight)) if weight else None
    how = IndexSettings(**chosen(weights=weights, window=window, draws=draws, seed=seed, least_peak=least_peak))
    settings = load_settings(terminal, reading)
    hotline = _estimated_by_run(estimates, terminal) if estimates else None
    found = index_of(
        file,
        place.where(settings),
        how,
        parse_date(since),
        parse_date(day_one),
        hotline,
        as_delay(lab_delay),
    )
    _deliver(terminal, "index", found, place, settings, file)


def _weight(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    if not name.strip():
        raise InputError(say('--{flag} takes {form}, not "{given}".', flag="weight", form="NAME=0.4", given=text))
    return name.strip(), parse_measured(number, "weight")[0]


def _estimated_by_run(folder: Path, terminal: Terminal) -> "Cases":
    """The run is repeated, since its files hold only the last 29 days and the index needs the peak."""
    from forewarn.cli.results import read_record, require_same_inputs
    from forewarn.morning import assess

    settings, record = read_record(folder, terminal)
    require_same_inputs(settings, record, "calls", "cases", "districts")
    return assess(settings.inputs("calls", "districts", optional=("cases",)), settings.morning()).severity.cases


@command(mark("Estimate the reproduction number, Rt."))
def rt(
    terminal: Terminal,
    *,
    file: CasesFile,
    method: Annotated[Literal["renewal", "seir", "sir"], Option(help=mark("How to estimate it."))] = "renewal",
    serial_mean: flags.SerialMean = None,
    serial_sd: flags.SerialSd = None,
    window: Window = None,
    overdispersion: Annotated[
        bool, Option("--overdispersion", help=mark("Renewal: widen the range by the counts' own scatter."))
    ] = False,
    span: Annotated[int | None, Option(metavar="DAYS", help=mark("Fit: days in each span (default 14)."))] = None,
    change_points: Annotated[
        bool, Option("--change-points", help=mark("Fit: find the fewest changes instead of fixed spans."))
    ] = False,
    latent_days: Annotated[float | None, Option(metavar="DAYS", help=mark("Fit: the latent period."))] = None,
    infectious_days: Annotated[float | None, Option(metavar="DAYS", help=mark("Fit: the infectious period."))] = None,
    infections_per_case: Annotated[
        float | None, Option(metavar="N", help=mark("Fit: infections for each confirmed case (default 1)."))
    ] = None,
    lab_delay: flags.LabDelay = None,
    place: PlaceFlags,
    reading: flags.ReadingFlags,
) -> None:
    from forewarn.arguments import as_delay
    from forewarn.cli.settings import load_settings
    from forewarn.indicators.renewal import RenewalSettings
    from forewarn.indicators.transmission import TransmissionSettings
    from forewarn.severity.from_tables import rt_of

    renewal = chosen(serial_mean=serial_mean, serial_sd=serial_sd, window=window, overdispersion=overdispersion or None)
    fit = chosen(
        span=span, latent_days=latent_days, infectious_days=infectious_days, infections_per_case=infections_per_case
    )
    fit |= {"change_points": True} if change_points else {}
    if foreign := list(fit if method == "renewal" else renewal):
        raise InputError(
            say("--{flag} is not for --method {method}.", flag=foreign[0].replace("_", "-"), method=method)
        )
    settings = load_settings(terminal, reading, table="cases")
    how: RenewalSettings | TransmissionSettings
    if method == "renewal":
        how = RenewalSettings(**(settings.rt.given() | renewal))
    else:
        how = TransmissionSettings(model=method, **(fit | {"span": None} if fit.pop("change_points", False) else fit))
    _deliver(terminal, "rt", rt_of(file, place.where(settings), as_delay(lab_delay), how), place, settings, file)


@command(mark("Estimate the days in which cases double or halve."))
def doubling(
    terminal: Terminal,
    *,
    file: CasesFile,
    model: Annotated[
        Literal["weekly", "log-linear", "exponential"], Option(help=mark("The last two are the paper's models."))
    ] = "weekly",
    series: Annotated[
        Literal["daily", "cumulative"], Option(help=mark("What doubles: a day's cases, or the total so far."))
    ] = "daily",
    window: Window = None,
    smooth: Annotated[bool | None, Option("--smooth/--no-smooth", help=mark("Use means of three days."))] = None,
    normal_quantile: Annotated[
        bool, Option("--normal-quantile", help=mark("The paper's narrower range for the exponential model."))
    ] = False,
    lab_delay: flags.LabDelay = None,
    place: PlaceFlags,
    reading: flags.ReadingFlags,
) -> None:
    from forewarn.arguments import as_delay
    from forewarn.cli.settings import load_settings
    from forewarn.indicators.doubling import DoublingSettings
    from forewarn.severity.from_tables import doubling_of

    how = DoublingSettings(model=model, series=series, window=window, smooth=smooth, normal_quantile=normal_quantile)
    settings = load_settings(terminal, reading, table="cases")
    found = doubling_of(file, place.where(settings), as_delay(lab_delay), how)
    _deliver(terminal, "doubling", found, place, settings, file)


@command(mark("Estimate from deaths how many people have been infected."))
def prevalence(
    terminal: Terminal,
    *,
    file: Annotated[Path, Argument(metavar="FILE", help=mark("The deaths, with their ages and sexes if known."))],
    population: flags.Population = None,
    cases: flags.Cases = None,
    confirmed: Annotated[
        tuple[int, int] | None,
        Option(metavar="THEN NOW", help=mark("Instead of --cases: the totals 14 days ago and now.")),
    ] = None,
    fatality: flags.Fatality = None,
    fatality_error: Annotated[
        float | None, Option(metavar="SHARE", help=mark("Relative error of the fatality table (default 0.2)."))
    ] = None,
    no_young_rule: Annotated[
        bool, Option("--no-young-rule", help=mark("Count those under 20 from their own deaths."))
    ] = False,
    undercount: Annotated[
        str | None, Option(metavar="X[+-SD]", help=mark("The result of 'forewarn undercount', to show beside it."))
    ] = None,
    place: PlaceFlags,
    reading: flags.ReadingFlags,
) -> None:
    from forewarn.cli.settings import load_settings
    from forewarn.estimates.undercount import Measured
    from forewarn.reports.prevalence import two_readings
    from forewarn.severity.from_tables import prevalence_of

    if cases and confirmed:
        raise InputError(say("Give either --cases or --confirmed."))
    settings = load_settings(terminal, reading, {"population": {"file": population}, "fatality": fatality})
    how = replace(settings.prevalence(), young_rule=not no_young_rule, **chosen(fatality_error=fatality_error))
    factor = Measured(*parse_measured(undercount, "undercount")) if undercount else None
    found = prevalence_of(file, settings.population.file, cases or confirmed, place.where(settings), how, factor)
    _deliver(terminal, "prevalence", found, place, settings, file, cases)
    for sentence in two_readings(found, factor):
        terminal.tell(sentence)
