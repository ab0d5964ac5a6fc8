"""From a scenario and its files to a model that is ready to run."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from forewarn import extras
from forewarn.messages import InputError, Message, Note, join, say
from forewarn.scenarios.files import ScenarioSource, key_name, read_scenario
from forewarn.tables.names import closest, code_key, key
from forewarn.tables.options import TableOptions
from forewarn.town.building import BuiltTown, build_town
from forewarn.town.epidemic import Model
from forewarn.town.layout import KINDS, Listed, invented_zones
from forewarn.town.policy import in_force_on, places_affected
from forewarn.town.scenario import DEFAULT_PEOPLE, Action, Scenario, Town

Acting = TypeVar("Acting", bound=Action)


@dataclass(frozen=True)
class Prepared:
    model: Model
    files: list[Path]  # every input, the scenario first
    notes: list[Note]


@dataclass
class Preparer:
    """Scenarios that it prepares share one town, if they describe the same."""

    people: int | None = None
    days: int | None = None
    _towns: dict[str, BuiltTown] = field(default_factory=dict)

    def prepare(self, source: ScenarioSource | None) -> Prepared:
        extras.require("planning")
        flags: dict[str, Any] = {} if self.days is None else {"days": self.days}
        flags |= {} if self.people is None else {"town": {"people": self.people}}
        scenario, files = read_scenario(source, **flags)
        town, file = self._town(scenario.town), files[0].name if files else None
        scenario = _with_known_names(scenario, town, file)
        tables = [table.file for table in (scenario.town.zones, scenario.town.places) if table]
        return Prepared(Model.of(scenario, town), files + tables, town.notes + _idle_measures(scenario, town, file))

    def _town(self, wanted: Town) -> BuiltTown:
        unsized = wanted.model_copy(update={"beds": None})
        described = unsized.model_dump_json()
        if described not in self._towns:
            self._towns[described] = self._built(unsized)
        town = self._towns[described]
        return town if wanted.beds is None else replace(town, beds=wanted.beds)

    def _built(self, town: Town) -> BuiltTown:
        people, listed = town.people or DEFAULT_PEOPLE, Listed()
        notes: list[Note] = []
        if town.zones:
            from forewarn.tables.zones import read_zones

            zones, notes = read_zones(town.zones.file, town.zones.columns)
            counted = round(zones.population.sum())
            people = town.people or counted
            if not 10 <= people <= 10_000_000:
                raise InputError(
                    say("The zones hold {n} people. Set town.people to a number from 10 to 10000000.", n=counted)
                )
            if people != counted:
                notes.append(Note(say("The zones hold {n} people, and were scaled to {to}.", n=counted, to=people)))
        else:
            zones = invented_zones(people)
        if town.places:
            from forewarn.tables.venues import read_venues

            options = TableOptions(**town.places.model_dump(exclude={"file"}))
            listed, said = read_venues(town.places.file, zones, town.zones is not None, options)
            notes += said
        built = build_town(town, people, zones, listed)
        return replace(built, notes=notes + built.notes)


def _with_known_names(scenario: Scenario, town: BuiltTown, file: str | None) -> Scenario:
    """Names as the town spells them, whatever the case, accents or language of those in the file."""
    zones = {code_key(name): name for name in town.zones.names}

    def known(given: str, *path: str | int, places: bool = True, in_zones: bool = False) -> list[str]:
        if in_zones and code_key(given) in zones:
            return [zones[code_key(given)]]
        if places:
            from forewarn.tables.venues import kind_named

            if given in KINDS:
                return [given]
            if listed := [name for name in town.names if key(name) == key(given)]:
                return listed
            if (kind := kind_named(given)) is not None:
                return [KINDS[kind]]
        choices = [*(KINDS + town.names) * places, *town.zones.names * in_zones]
        raise InputError(_unknown(key_name(file, *path), given, choices))

    def mended(action: Acting, *path: str | int) -> Acting:
        return action.model_copy(
            update={
                part: tuple(
                    name
                    for given in getattr(action, part)
                    for name in known(given, *path, part, places=part != "zones", in_zones=part == "zones")
                )
                for part in ("close", "limit", "zones")
            }
        )

    zone = scenario.outbreak.zone
    zone = None if zone is None else known(zone, "outbreak", "zone", places=False, in_zones=True)[0]
    living = town.people if zone is None else int(town.zone_size[town.zones.names.index(zone)])
    if scenario.outbreak.infections > living:
        setting, value = key_name(file, "outbreak", "infections"), str(scenario.outbreak.infections)
        problem = say('{setting} cannot be "{value}".', setting=setting, value=value)
        raise InputError(join(problem, say("It must be from 0 to {n}, the people who live there.", n=living)))
    stops = [name for given in scenario.outside.stops for name in known(given, "outside", "stops", in_zones=True)]
    return scenario.changed(
        outbreak={"zone": zone},
        outside={"stops": tuple(stops)},
        measure=tuple(mended(measure, "measure", n) for n, measure in enumerate(scenario.measure)),
        response=tuple(mended(response, "response", n) for n, response in enumerate(scenario.response)),
    )


def _unknown(setting: str, given: str, choices: Sequence[str]) -> Message:
    parts = [say('{setting} cannot be "{value}".', setting=setting, value=given[:60])]
    if near := closest(given, choices):
        parts.append(say('Did you mean "{near}"?', near=near))
    return join(*parts, say("Use one of: {choices}.", choices=[*choices[:25], *["…"] * (len(choices) > 25)]))


def _idle_measures(scenario: Scenario, town: BuiltTown, file: str | None) -> list[Note]:
    said = []
    for number, measure in enumerate(scenario.measure):
        setting, usual = key_name(file, "measure", number), scenario.surveillance
        if not in_force_on(scenario, measure).any():
            said.append(
                say(
                    "{setting} is never in force: the simulation runs from {first} to {last}. Check start and days.",
                    setting=setting,
                    first=scenario.start,
                    last=scenario.date_of(scenario.days - 1),
                )
            )
        elif (measure.close or measure.limit) and not places_affected(measure, town):
            said.append(say("{setting} closes or limits no place: none is there, or none is so full.", setting=setting))
        elif (measure.testing is not None and measure.testing < usual.tested) or (
            measure.result_days is not None and measure.result_days > usual.result_days
        ):
            said.append(say("{setting} tests less, or more slowly, than [surveillance], which holds.", setting=setting))
    tests = any(one.testing or one.screening or one.result_days is not None for one in scenario.measure)
    if tests and not any(one.isolation or one.tracing for one in (*scenario.measure, *scenario.response)):
        said.append(say("Testing alone prevents no infection. Add isolation or tracing to a measure."))
    return [Note(message, warning=True) for message in said]


def name_of(action: Action, number: int) -> Message | str:
    return action.name or say("Measure {n}", n=number + 1)
