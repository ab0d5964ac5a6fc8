"""Flags for the one daily series that a model is fitted to."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from forewarn.arguments import as_delay, parse_date
from forewarn.cli import flags
from forewarn.cli.delivery import reading_of
from forewarn.messages import mark

if TYPE_CHECKING:
    from forewarn.configuration import Settings
    from forewarn.scenarios.observed import Observed


@dataclass
class SeriesFlags:
    file: Annotated[Path, Argument(metavar="FILE", help=mark("Daily cases or deaths."))]
    series: Annotated[Literal["cases", "deaths"], Option(help=mark("Which of the two to fit."))] = "cases"
    as_of: flags.AsOf = None
    lab_delay: flags.LabDelay = None

    def read(self, reading: flags.ReadingFlags, settings: "Settings", since: str | None = None) -> "Observed":
        from forewarn.scenarios.observed import read_observed

        how = reading_of(reading, settings)
        own = {name: value for name, value in vars(getattr(how, self.series)).items() if value}
        options = replace(how.all_tables, **own)
        dates = parse_date(since), parse_date(self.as_of)
        return read_observed(self.file, self.series, *dates, as_delay(self.lab_delay), options)
