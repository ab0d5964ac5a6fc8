"""The tables that a workspace receives, and its own section of forewarn.toml."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from forewarn.archive.catalogue import Catalogue, is_archive, open_catalogue
from forewarn.archive.reported import HowToCount
from forewarn.configuration import Settings
from forewarn.messages import InputError, Message, join, say
from forewarn.tables import vocabulary
from forewarn.tables.names import closest

KINDS = {
    "districts": vocabulary.DISTRICTS_TABLE,
    "places": vocabulary.PLACES_TABLE,
    "calls": vocabulary.CALLS_TABLE,
    "cases": vocabulary.CASES_TABLE,
    "deaths": replace(vocabulary.DEATHS_TABLE, needs_dates=False, daily=False),
    "population": vocabulary.POPULATION_TABLE,
}
DAILY_FEEDS = ("calls", "cases", "deaths")  # the others are lists, which seldom change
Texts = Annotated[tuple[str, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]


class FeedSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    files: Annotated[Texts, Field(min_length=1)]
    every_days: Annotated[int, Field(ge=0)] | None = None
    holds: Literal["everything", "recent"] = "everything"
    keep: Texts = ()
    other_headings: dict[str, Texts] = {}
    allow_duplicates: bool = False


class WorkspaceSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    days_behind: Annotated[int, Field(ge=0, le=60)] = 1
    learn_delays_after: Annotated[int, Field(ge=2)] = 21
    originals: Path | None = None
    calls: FeedSettings | None = None
    cases: FeedSettings | None = None
    deaths: FeedSettings | None = None
    districts: FeedSettings | None = None
    places: FeedSettings | None = None
    population: FeedSettings | None = None


@dataclass(frozen=True)
class Feed:
    name: str
    folder: Path  # of its archive
    settings: FeedSettings
    how: HowToCount

    def takes(self, file_name: str) -> bool:
        return any(fnmatchcase(file_name.casefold(), pattern.casefold()) for pattern in self.settings.files)

    def catalogue(self) -> Catalogue:
        return open_catalogue(self.folder) if is_archive(self.folder) else Catalogue(self.folder, -1, ())

    def lateness(self, morning: date) -> tuple[date | None, Message] | None:
        """If the feed is late, its last publication and what to say."""
        every = self.settings.every_days
        every = int(self.name in DAILY_FEEDS) if every is None else every
        known, label = self.catalogue().until(morning), self.how.kind.label
        if not every and self.catalogue().publications:
            return None
        if not known:
            return None, say("Nothing has arrived yet for {table}.", table=label)
        last = known[-1].published
        if morning < last + timedelta(days=every):
            return None
        return last, say(
            "The feed of {table} is late: its last file is of {last}, and another was due on {due}.",
            table=label,
            last=last,
            due=last + timedelta(days=every),
        )


@dataclass(frozen=True)
class Workspace:
    folder: Path
    settings: WorkspaceSettings
    feeds: Mapping[str, Feed]

    @property
    def inbox(self) -> Path:
        return self.folder / "inbox"

    def results(self, morning: date) -> Path:
        return self.folder / "results" / morning.isoformat()

    def mornings(self) -> list[date]:
        return mornings_in(self.folder)


def mornings_in(folder: Path) -> list[date]:
    """Those that were run to the end, in order."""
    names = (path.parent.name for path in folder.glob("results/*/morning.json"))
    return sorted(date.fromisoformat(name) for name in names if re.fullmatch(r"\d{4}-\d\d-\d\d", name))


def workspace_of(folder: Path, configured: Settings) -> Workspace:
    settings, shared, feeds = _validated(configured.workspace), configured.tables.options(), {}
    for name, kind in KINDS.items():
        if own := getattr(settings, name):
            own = own.model_copy(update={"keep": own.keep + configured.groups}) if name == "districts" else own
            feeds[name] = Feed(
                name, folder / "archive" / name, own, HowToCount(kind, getattr(configured, name).options(), shared)
            )
        elif name in ("calls", "districts"):
            raise InputError(
                say(
                    "forewarn.toml in {path} has no [workspace.{feed}]. 'forewarn init' makes a workspace.",
                    path=str(folder),
                    feed=name,
                )
            )
    if settings.originals and (folder / settings.originals).resolve().is_relative_to(folder.resolve()):
        raise InputError(say("forewarn.toml: workspace.originals must be a folder outside the workspace."))
    return Workspace(folder, settings, feeds)


def _validated(section: Mapping[str, Any]) -> WorkspaceSettings:
    try:
        return WorkspaceSettings.model_validate(section)
    except ValidationError as error:
        first = error.errors()[0]
        setting = "forewarn.toml: " + ".".join(["workspace", *map(str, first["loc"])])
        if first["type"] == "extra_forbidden":
            near = closest(str(first["loc"][-1]), [*WorkspaceSettings.model_fields, *FeedSettings.model_fields])
            advice = say('Did you mean "{near}"?', near=near) if near else say("Remove it, or move it to its section.")
            raise InputError(join(say("{setting} is not a setting.", setting=setting), advice)) from error
        if first["type"] == "missing":
            raise InputError(say('{setting} is missing. Write it like files = "casos*".', setting=setting)) from error
        problem = say('{setting} cannot be "{value}".', setting=setting, value=str(first["input"]))
        raise InputError(join(problem, first["msg"] + ".")) from error
