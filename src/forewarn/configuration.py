"""The settings of forewarn.toml."""

import re
import tomllib
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from forewarn.alarms.excess import ExcessSettings
from forewarn.alarms.levels import Rule
from forewarn.alarms.scan import ScanSettings
from forewarn.arguments import TABLES, parse_period
from forewarn.estimates.regression_fit import Estimator, FitSettings
from forewarn.indicators.prevalence import PrevalenceSettings
from forewarn.indicators.renewal import RenewalSettings
from forewarn.messages import InputError, Language, join, say
from forewarn.morning import Method, MorningSettings
from forewarn.severity.today import SeveritySettings
from forewarn.situation import morning_settings
from forewarn.tables.bands import read_fatality
from forewarn.tables.inputs import Inputs, Reading, read_inputs
from forewarn.tables.names import closest
from forewarn.tables.options import CountsAre, DateOrder, DecimalMark, TableOptions

FILE_NAME = "forewarn.toml"
_WANTED = {
    "int": say("It must be a whole number."),
    "greater": say("It must be 0 or more."),
    "float": say("It must be a number."),
    "bool": say("It must be true or false."),
    "date": say("It must be a date, like 2020-05-31."),
}
Changes = dict[str, Any]
Given = TypeVar("Given")
Period = Annotated[
    tuple[date, date], BeforeValidator(lambda given: parse_period(given) if isinstance(given, str) else given)
]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False, defer_build=True)

    def given(self, *left_out: str) -> dict[str, Any]:
        return self.model_dump(exclude_none=True, exclude=set(left_out))


class HowToRead(_Section):
    columns: dict[str, str] = {}
    where: dict[str, str | tuple[str, ...]] = {}
    sheet: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    counts: CountsAre | None = None

    def options(self) -> TableOptions:
        return TableOptions(**self.given("file"))


class Table(HowToRead):
    file: Path | None = None


class FitSection(_Section):
    file: Path | None = None
    window_days: int | None = None
    min_calls: int | None = None
    estimator: Estimator | None = None
    by_region: bool | None = None
    since: date | None = None
    exclude: tuple[Period, ...] | None = None
    covariance: bool | None = None

    def settings(self) -> FitSettings:
        return FitSettings(**self.given("file"))


class AlarmSection(_Section):
    false_alarms: float | None = None
    min_count: int | None = None
    rule: Rule = "excess"

    def settings(self) -> ExcessSettings:
        return ExcessSettings(**self.given("rule"))


class ScanSection(_Section):
    history_days: int | None = None
    max_days: int | None = None
    max_places: int | None = None
    max_radius_km: float | None = None
    min_count: int | None = None
    significance: float | None = None
    replicates: int | None = None
    seed: Annotated[int, Field(ge=0)] | None = None

    def settings(self) -> ScanSettings:
        return ScanSettings(**self.given())


class RtSection(_Section):
    serial_mean: float | None = None
    serial_sd: float | None = None


class UndercountSection(_Section):
    hotline_share: float | None = None
    calls_per_caller: float | None = None


class NotifySection(_Section):
    enabled: bool = False
    state: Path | None = None


class Settings(_Section):
    lang: Language | None = None
    title: str | None = None
    simulated: bool = False
    country: str | None = None
    as_of: date | None = None
    lab_delay: Annotated[int, Field(ge=0)] | None = None
    method: Method | None = None
    shapes: Path | None = None
    fatality: Path | None = None
    groups: tuple[str, ...] = ()
    out: Path | None = None
    workbook: bool = False
    calls: Table = Table()
    cases: Table = Table()
    districts: Table = Table()
    places: Table = Table()
    deaths: Table = Table()
    population: Table = Table()
    tables: HowToRead = HowToRead()
    aliases: dict[str, str] = {}
    fit: FitSection = FitSection()
    alarms: AlarmSection = AlarmSection()
    scan: ScanSection = ScanSection()
    notify: NotifySection = NotifySection()
    rt: RtSection = RtSection()
    undercount: UndercountSection = UndercountSection()
    workspace: dict[str, Any] = {}

    def reading(self) -> Reading:
        own = {table: getattr(self, table).options() for table in TABLES}
        return Reading(**own, all_tables=self.tables.options(), aliases=self.aliases)

    def inputs(self, *needed: str, optional: tuple[str, ...] = ()) -> Inputs:
        """Read the tables that a command needs, and those of its optional ones that were given."""
        files = {table: required(getattr(self, table).file, table) for table in needed}
        files |= {table: getattr(self, table).file for table in optional}
        return read_inputs(
            files.get("calls"),
            files.get("cases"),
            files.get("districts"),
            places=files.get("places"),
            deaths=files.get("deaths"),
            population=files.get("population"),
            groups=self.groups if files.get("districts") else (),
            as_of=self.as_of,
            lab_delay=self.lab_delay,
            country=self.country,
            reading=self.reading(),
        )

    def morning(self) -> MorningSettings:
        settings = morning_settings(
            self.method,
            self.fit.file,
            self.cases.file is not None,
            self.fit.settings(),
            self.alarms.settings(),
            self.scan.settings(),
            self.alarms.rule,
        )
        severity = SeveritySettings(
            rt=RenewalSettings(**self.rt.given()), prevalence=self.prevalence(), **self.undercount.given()
        )
        return replace(settings, severity=severity)

    def prevalence(self) -> PrevalenceSettings:
        return PrevalenceSettings(fatality=read_fatality(self.fatality)) if self.fatality else PrevalenceSettings()

    def files(self) -> dict[str, Path]:
        named = {section: getattr(self, section).file for section in (*TABLES, "fit")} | {
            "shapes": self.shapes,
            "fatality": self.fatality,
        }
        return {role: path for role, path in named.items() if path}


def required(value: Given | None, flag: str) -> Given:
    if value is None:
        raise InputError(say("--{flag} is missing. Give it, or set it in forewarn.toml.", flag=flag))
    return value


def merged(base: Changes, changes: Changes) -> Changes:
    result = dict(base)
    for name, value in changes.items():
        if value is not None:
            result[name] = merged(base.get(name, {}), value) if isinstance(value, dict) else value
    return result


def settings_file_text(path: Path) -> str:
    content = path.read_bytes()
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def as_written(path: Path) -> Changes:
    text = settings_file_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        lines, at = text.rstrip().split("\n"), re.search(r"at line (\d+)", str(error))
        number = min(int(at[1]), len(lines)) if at else len(lines)
        if re.search("overwrite|twice|[Dd]uplicate|redefine", str(error)):
            advice = say("It is given twice. Remove one.")
        else:
            advice = say(
                "Write numbers like 0.5 or 65000, dates like 2020-05-31, names and text in quotation marks, and "
                "Windows paths in single ones, like 'C:\\datos\\casos.csv'."
            )
        problem = say(
            "{file}, line {line:d}, cannot be read: {text}",
            file=path.name,
            line=number,
            text=lines[number - 1].strip()[:80],
        )
        raise InputError(join(problem, advice, separator="\n")) from error


def as_saved(written: Changes, path: Path) -> Changes:
    """Checked, and with its paths taken from the file's folder."""
    for table in TABLES:
        if isinstance(written.get(table), str):
            written[table] = {"file": written[table]}
    saved = validated(written, path.name).model_dump(exclude_unset=True)
    for section in (saved, *(section for section in saved.values() if isinstance(section, dict))):
        section.update({name: path.parent / value for name, value in section.items() if isinstance(value, Path)})
    return saved


def read_settings(path: Path) -> Settings:
    return validated(as_saved(as_written(path), path), None)


def validated(values: Changes, file: str | None) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        *sections, name = (str(part) for part in first["loc"] or ("settings",))
        setting = f"{file}: {'.'.join([*sections, name])}" if file else "--" + name.replace("_", "-")
        if first["type"] == "extra_forbidden":
            near = closest(name, type(getattr(Settings(), sections[0]) if sections else Settings()).model_fields)
            advice = say('Did you mean "{near}"?', near=near) if near else say("Remove it, or move it to its section.")
            raise InputError(join(say("{setting} is not a setting.", setting=setting), advice)) from error
        choices = first.get("ctx", {}).get("expected", "").replace(" or ", ", ")
        advice = (
            say("Use one of: {choices}.", choices=choices)
            if choices
            else _WANTED.get(first["type"].partition("_")[0], join(first["msg"] + "."))
        )
        problem = say('{setting} cannot be "{value}".', setting=setting, value=str(first["input"]))
        raise InputError(join(problem, advice)) from error
