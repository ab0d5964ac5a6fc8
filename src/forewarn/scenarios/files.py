"""Scenario files: reading them, and saying which key is wrong and what it allows."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from forewarn.messages import InputError, Message, join, say
from forewarn.tables.names import closest
from forewarn.town.scenario import MOST_DAYS, Action, Scenario

ScenarioSource = str | os.PathLike[str] | Mapping[str, Any]
Values = dict[str, Any]
_LISTS = ("measure", "response")


def read_scenario(source: ScenarioSource | None, **flags: Any) -> tuple[Scenario, list[Path]]:
    """Also gives the scenario files that were read. `flags` are laid over what they say."""
    files: list[Path] = []
    values = _values({} if source is None else source, files)
    if files:
        values.setdefault("name", files[0].stem)
    checked({**flags, "town": flags.get("town", {})}, None)
    scenario = checked(_laid_over(values, flags), None)
    _check_sense(scenario, files[0].name if files else None)
    return scenario, files


def _values(source: ScenarioSource, files: list[Path]) -> Values:
    """With paths taken from the file's folder, and its `base` underneath."""
    if not isinstance(source, str | os.PathLike | Mapping):
        raise InputError(say("A scenario is a file's path or a dict. Give several as separate arguments."))
    if isinstance(source, Mapping):
        values, folder, file = dict(source), Path(), None
    else:
        from forewarn.configuration import as_written
        from forewarn.tables.sources import existing_file

        path = existing_file(source)
        if any(path.samefile(earlier) for earlier in files):
            raise InputError(say("{file} is its own base. Remove `base` from one of the files.", file=path.name))
        files.append(path)
        values, folder, file = as_written(path), path.parent, path.name
    own = checked(values, file)
    for name in ("zones", "places"):
        if table := getattr(own.town, name):
            located = table.model_dump() | {"file": _beside(folder, table.file)}
            values["town"] = {**values["town"], name: located}
    if own.base is None:
        return values
    base = _values(_beside(folder, own.base), files)
    base.pop("name", None)
    return _laid_over(base, values) | {name: [*base.get(name, ()), *values.get(name, ())] for name in _LISTS}


def _beside(folder: Path, path: Path) -> Path:
    """A file written on Windows may be read elsewhere."""
    return folder / path if (folder / path).exists() else folder / str(path).replace("\\", "/")


def _laid_over(base: Values, changes: Values) -> Values:
    sections = {name: {**base.get(name, {}), **own} for name, own in changes.items() if isinstance(own, Mapping)}
    return base | changes | sections


def key_name(file: str | None, *path: str | int) -> str:
    """Like `town.toml: measure[2].close`. Entries are counted from 1."""
    name = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    return f"{file}: {name}" if file else name


def checked(values: Values, file: str | None) -> Scenario:
    try:
        return Scenario.model_validate(values)
    except ValidationError as error:
        # A mistyped key also makes the right one missing.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        path, schema = _located(first["loc"])
        if first["type"] == "extra_forbidden":
            wrong, keys = str(first["loc"][-1]), list(schema["properties"])
            near = closest(wrong, keys)
            parts = [say("{setting} is not a setting.", setting=key_name(file, *path, wrong))]
            if path and wrong in Scenario.model_fields:
                raise InputError(join(*parts, say("Move it above the first [section]."))) from error
            parts += [say('Did you mean "{near}"?', near=near)] if near else []
            raise InputError(join(*parts, say("Use one of: {choices}.", choices=keys))) from error
        setting, given = key_name(file, *path), first["input"]
        value = str(given).lower() if isinstance(given, bool) else str(given)[:60]
        problem = (
            say("{setting} is missing.", setting=setting)
            if first["type"] == "missing"
            else say('{setting} cannot be "{value}".', setting=setting, value=value)
        )
        raise InputError(join(problem, _allowed(schema, path))) from error


def _located(location: tuple[int | str, ...]) -> tuple[list[str | int], Values]:
    """As much of an error's location as names keys, and the schema of what is found there."""
    whole = Scenario.model_json_schema()

    def plain(schema: Values) -> Values:
        options = [option for option in schema.get("anyOf", ()) if option.get("type") != "null"]
        if len(options) == 1:
            return plain(options[0])
        return whole["$defs"][schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema

    path, schema = [], whole
    for part in location:
        inner = schema.get("items") if isinstance(part, int) else schema.get("properties", {}).get(part)
        if inner is None:
            break
        path.append(part)
        schema = plain(inner)
    return path, schema


def _allowed(schema: Values, path: list[str | int]) -> Message:
    kind, limits = schema.get("type"), {"least": schema.get("minimum"), "most": schema.get("maximum")}
    if "enum" in schema or "const" in schema:
        return say("Use one of: {choices}.", choices=schema.get("enum") or [schema["const"]])
    if "anyOf" in schema:
        return say("It must be a date like 2020-05-31, or the number of a day from 0 to {most}.", most=MOST_DAYS)
    if kind in ("integer", "number"):
        # Written as they are typed in the file, whatever the language.
        written = {name: str(limit) for name, limit in limits.items()}
        if kind == "integer":
            return say("It must be a whole number from {least} to {most}, with no marks or quotes.", **written)
        if limits == {"least": 0, "most": 1}:
            return say("It must be a share from 0 to 1, with no quotes: write 30% as 0.3.")
        return say("It must be a number from {least} to {most}, with no quotes.", **written)
    if schema.get("format") == "date":
        return say("It must be a date, like 2020-05-31.")
    if "minItems" in schema:
        return say("It must be one share from 0 to 1, or a list of ten: one for each decade of age.")
    if kind == "array":
        return say("Begin each with a line [[{name}]], in double brackets.", name=key_name(None, *path))
    if "properties" in schema and "file" not in schema["properties"]:
        return say("It must be a section, with any of these keys: {keys}.", keys=list(schema["properties"]))
    if kind == "object" and "properties" not in schema:
        return say('It must be pairs of names, like {{ size = "Capacity" }}.')
    return say("It must be a name in quotation marks.")


def _check_sense(scenario: Scenario, file: str | None) -> None:
    """What no single key shows."""

    def refuse(problem: Message, *path: str | int) -> None:
        raise InputError(join(key_name(file, *path) + ":", problem))

    disease, town = scenario.disease, scenario.town
    if town.children + town.elderly > 1:
        refuse(say("with town.children, it must add up to 1 at most."), "town", "elderly")
    for rarer, commoner in (("fatality", "severe"), ("severe", "symptomatic")):
        above = [a > b for a, b in zip(getattr(disease, rarer), getattr(disease, commoner), strict=True)]
        if any(above):
            problem = say(
                "from age {age} it is above disease.{other}. Both are shares of all infections: "
                "lower it, or raise that.",
                age=10 * above.index(True),
                other=commoner,
            )
            refuse(problem, "disease", rarer)
    if not 0 <= scenario.day_of(scenario.outbreak.day) < scenario.days:
        last = scenario.date_of(scenario.days - 1)
        problem = say("it must fall within the simulation, from {first} to {last}.", first=scenario.start, last=last)
        refuse(problem, "outbreak", "day")
    for section in _LISTS:
        for number, action in enumerate(getattr(scenario, section)):
            if fault := _fault(action):
                refuse(fault, section, number)
    for number, measure in enumerate(scenario.measure):
        if measure.until is not None and scenario.day_of(measure.until) < scenario.day_of(measure.start):
            problem = say(
                "it is before the measure begins, on {day}.", day=scenario.date_of(scenario.day_of(measure.start))
            )
            refuse(problem, "measure", number, "until")


def _fault(action: Action) -> Message | None:
    effects = [name for name in Action.model_fields if name not in ("name", "zones")]
    given = {name for name in effects if getattr(action, name) not in (None, ())}
    if not given:
        return say("it does nothing. Give it any of: {keys}.", keys=effects)
    if bool(action.limit) != bool(given & {"occupancy", "max_people"}):
        return say(
            'a cap needs both the places and the limit, like limit = "shop" and occupancy = 0.5 or max_people = 20.'
        )
    if action.zones and given - {"close", "limit", "occupancy", "max_people"}:
        return say("zones applies only to close and limit. Put the rest in a measure of its own.")
    if "traces_per_day" in given and "tracing" not in given:
        return say("traces_per_day needs tracing, the share of contacts that are reached.")
    return None


def calibrated_file(scenario: Scenario, base: Path | None, folder: Path) -> bytes:
    """A scenario that takes all else from `base`, to be saved in `folder`."""
    lines = ["# Written by forewarn simulate calibrate.", "format = 1"]
    if base:
        try:
            path = Path(os.path.relpath(base.resolve(), folder.resolve()))
        except ValueError:  # on another drive
            path = base.resolve()
        lines.append(f"base = {json.dumps(path.as_posix(), ensure_ascii=False)}")
    lines += [f"start = {scenario.start}", f"days = {scenario.days}"]
    lines += ["", "[town]", f"people = {scenario.town.people}"] if scenario.town.people else []
    lines += ["", "[disease]", f"reproduction = {scenario.disease.reproduction}"]
    lines += ["", "[outbreak]", f"infections = {scenario.outbreak.infections}", ""]
    return "\n".join(lines).encode()
