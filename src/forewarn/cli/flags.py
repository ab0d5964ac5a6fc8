"""Flags that several commands take. Each group says what it changes in the settings."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from forewarn.arguments import TABLES, parse_date, parse_period
from forewarn.cli.terminal import Format
from forewarn.messages import InputError, mark, say

Changes = dict[str, Any]


def flag(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help, show_default=False)


def chosen(**values: Any) -> dict[str, Any]:
    """Those that were given, so that the settings' own defaults stand for the rest."""
    return {name: value for name, value in values.items() if value is not None}


FormatFlag = Annotated[Format, Option("--format", help=mark("Form of the table on standard output."))]
RunFolder = Annotated[Path, Argument(metavar="DIR", help=mark("The folder with a run's results."))]
Out = Annotated[Path | None, flag("DIR", mark("Folder for the results."))]
AsOf = Annotated[str | None, flag("DATE", mark("The morning, like 2020-06-17. Later rows are ignored."))]
Since = Annotated[str | None, flag("DATE", mark("The first date to assess."))]
Calls = Annotated[Path | None, flag("FILE", mark("The hotline's calls."))]
Cases = Annotated[Path | None, flag("FILE", mark("The confirmed cases."))]
Districts = Annotated[Path | None, flag("FILE", mark("The districts and their populations."))]
Places = Annotated[Path | None, flag("FILE", mark("The neighbourhoods and their coordinates."))]
Deaths = Annotated[Path | None, flag("FILE", mark("The deaths, with their ages and sexes if known."))]
Population = Annotated[Path | None, flag("FILE", mark("The population by age and sex."))]
Fatality = Annotated[Path | None, flag("FILE", mark("Deaths per infection by age and sex, if not COVID-19's of 2020."))]
Groups = Annotated[list[str] | None, flag("COLUMN", mark("A column of the districts table that groups them."))]
LabDelay = Annotated[int | None, flag("DAYS", mark("Days until a date's cases are complete."))]
SerialMean = Annotated[float | None, flag("DAYS", mark("Mean of the serial interval (default 4.7)."))]
SerialSd = Annotated[float | None, flag("DAYS", mark("Its standard deviation (default 2.9)."))]
Shapes = Annotated[Path | None, flag("FILE", mark("The districts' outlines, as GeoJSON."))]
SavedFit = Annotated[Path | None, flag("FILE", mark("A fit saved by 'forewarn fit'."))]
Seed = Annotated[int, Option(metavar="N", min=0, help=mark("Seed of the random numbers."))]
Country = Annotated[str | None, flag("CODE", mark("Whose holidays to allow for: AR, MX, GB-ENG..."))]


@dataclass
class InputFlags:
    calls: Calls = None
    cases: Cases = None
    districts: Districts = None
    as_of: AsOf = None
    lab_delay: LabDelay = None
    country: Country = None

    def changes(self) -> Changes:
        files = {table: {"file": getattr(self, table)} for table in TABLES[:3]}
        return files | {"as_of": parse_date(self.as_of), "lab_delay": self.lab_delay, "country": self.country}


@dataclass
class ReadingFlags:
    column: Annotated[
        list[str] | None,
        flag(
            "ROLE=NAME",
            mark("Which column holds what. This flag and the next six take a table in front: cases:date=Onset."),
        ),
    ] = None
    where: Annotated[list[str] | None, flag("NAME=VALUE", mark("Keep only the rows with this value."))] = None
    sheet: Annotated[list[str] | None, flag("NAME", mark("The sheet of a workbook, or the file in a zip."))] = None
    date_order: Annotated[list[str] | None, flag("dmy|mdy|ymd", mark("How to read 03/05/20."))] = None
    decimal: Annotated[list[str] | None, flag("point|comma", mark("The decimal mark."))] = None
    encoding: Annotated[list[str] | None, flag("NAME", mark("The text encoding, such as cp1252."))] = None
    counts: Annotated[list[str] | None, flag("daily|cumulative", mark("What the counts are."))] = None
    config: Annotated[Path | None, flag("FILE", mark("Settings, if not in forewarn.toml."))] = None

    def changes(self, default_table: str = "tables") -> Changes:
        changes: Changes = {}
        for name in ("column", "where", "sheet", "date_order", "decimal", "encoding", "counts"):
            for given in getattr(self, name) or ():
                prefixed = re.fullmatch(f"({'|'.join(TABLES)}):(.*)", given, re.DOTALL)
                table, value = prefixed.groups() if prefixed else (default_table, given)
                _set(changes.setdefault(table, {}), name, value)
        return changes


def _set(section: Changes, flag: str, given: str) -> None:
    name, equals, value = (part.strip() for part in given.partition("="))
    if flag in ("column", "where") and not (name and equals):
        form = "ROLE=NAME" if flag == "column" else "NAME=VALUE"
        raise InputError(say('--{flag} takes {form}, not "{given}".', flag=flag, form=form, given=given))
    if flag == "where":
        section.setdefault("where", {}).setdefault(name, []).append(value)
        return
    holder, name, value = (
        (section.setdefault("columns", {}), name.lower(), value) if flag == "column" else (section, flag, given)
    )
    if holder.setdefault(name, value) != value:
        raise InputError(
            say(
                "--{flag} was given twice for one thing. Say which table each is for, like --{flag} cases:{given}.",
                flag=flag.replace("_", "-"),
                given=given,
            )
        )


@dataclass
class FitFlags:
    window_days: Annotated[int | None, flag("DAYS", mark("Published model: length of a window."))] = None
    min_calls: Annotated[int | None, flag("N", mark("Published model: fewest calls in a window."))] = None
    estimator: Annotated[
        Literal["least-squares", "chi-square"] | None, Option(help=mark("Published model: how to fit it."))
    ] = None
    by_region: Annotated[bool, Option("--by-region", help=mark("Published model: a fit for each region."))] = False
    fit_since: Annotated[str | None, flag("DATE", mark("Published model: first day to fit."))] = None
    exclude: Annotated[list[str] | None, flag("DATE..DATE", mark("Published model: days to leave out."))] = None
    no_covariance: Annotated[
        bool, Option("--no-covariance", help=mark("Published model: drop the covariance, as the paper does."))
    ] = False

    def changes(self) -> Changes:
        return {
            "fit": {
                "window_days": self.window_days,
                "min_calls": self.min_calls,
                "estimator": self.estimator,
                "by_region": self.by_region or None,
                "since": parse_date(self.fit_since),
                "exclude": [parse_period(period) for period in self.exclude] if self.exclude else None,
                "covariance": False if self.no_covariance else None,
            }
        }


@dataclass
class BudgetFlags:
    false_alarms: Annotated[float | None, flag("SHARE", mark("False alarms per district-day (default 0.01)."))] = None
    min_count: Annotated[int | None, flag("N", mark("Fewest calls for an alarm (default 5)."))] = None

    def changes(self) -> Changes:
        return {"alarms": {"false_alarms": self.false_alarms, "min_count": self.min_count}}


@dataclass
class ScanFlags:
    max_days: Annotated[int | None, flag("DAYS", mark("Longest cluster (default 7)."))] = None
    history_days: Annotated[int | None, flag("DAYS", mark("Days looked at (default 28)."))] = None
    max_radius_km: Annotated[float | None, flag("KM", mark("Widest cluster."))] = None
    significance: Annotated[float | None, flag("P", mark("Largest p-value to report (default 0.01)."))] = None
    replicates: Annotated[int | None, flag("N", mark("Monte Carlo replicates (default 999)."))] = None
    seed: Annotated[int | None, flag("N", mark("Seed of the random numbers (default 0)."))] = None

    def changes(self) -> Changes:
        return {"scan": vars(self)}


@dataclass
class SeverityFlags:
    group: Groups = None
    serial_mean: SerialMean = None
    serial_sd: SerialSd = None
    deaths: Deaths = None
    population: Population = None
    fatality: Fatality = None
    hotline_share: Annotated[
        float | None, flag("SHARE", mark("Share of confirmed cases that came through the hotline."))
    ] = None
    calls_per_caller: Annotated[
        float | None, flag("N", mark("If left out, it comes from the calls' caller column."))
    ] = None

    def changes(self) -> Changes:
        return {
            "groups": self.group or None,
            "rt": {"serial_mean": self.serial_mean, "serial_sd": self.serial_sd},
            "deaths": {"file": self.deaths},
            "population": {"file": self.population},
            "fatality": self.fatality,
            "undercount": {"hotline_share": self.hotline_share, "calls_per_caller": self.calls_per_caller},
        }
