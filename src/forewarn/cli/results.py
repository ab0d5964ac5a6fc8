"""The files of a morning run, and the record that lets it be repeated."""

import hashlib
import json
import platform
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Any

from forewarn import __version__
from forewarn.cli.terminal import Terminal
from forewarn.configuration import Settings, validated
from forewarn.messages import InputError, Language, say
from forewarn.morning import Morning
from forewarn.reports.morning import morning_page
from forewarn.situation import Situation
from forewarn.tables.output import csv_bytes, workbook_bytes, write_files
from forewarn.tables.shapes import Shapes
from forewarn.tables.sources import existing_file

RECORD_FORMAT = 1
_LIBRARIES = ("numpy", "polars", "scipy", "fastexcel", "holidays", "rapidfuzz", "plotly")


def save(folder: Path, files: Mapping[str, bytes | None], settings: Settings, also_inputs: Sequence[Path] = ()) -> None:
    """Write results, unless that would replace one of the inputs."""
    inputs = {path.resolve() for path in (*settings.files().values(), *also_inputs)}
    for name in files:
        if (folder / name).resolve() in inputs:
            raise InputError(
                say("{path} is an input, and would be overwritten. Choose another --out.", path=str(folder / name))
            )
    write_files(folder, files)


def morning_files(
    morning: Morning, situation: Situation, settings: Settings, shapes: Shapes | None, language: Language
) -> dict[str, bytes | None]:
    names = ("alarms", "clusters", "indicators", "prevalence", "estimates", "totals")
    tables = {name: frame for name in names if (frame := getattr(situation, name)) is not None}
    return {
        "report.html": morning_page(morning, language, shapes, settings.title, settings.simulated),
        **{f"{name}.csv": csv_bytes(tables[name]) if name in tables else None for name in names},
        "results.xlsx": workbook_bytes(tables) if settings.workbook else None,
        "run.json": _record(morning, situation, settings, language),
    }


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _record(morning: Morning, situation: Situation, settings: Settings, language: Language) -> bytes:
    used, files = morning.settings, settings.files()
    effective: dict[str, Any] = settings.model_dump(exclude_none=True, exclude={"out", "notify"}) | {
        "lang": language,
        "as_of": situation.as_of,
        "method": situation.method,
    }
    for section, values in (("fit", used.fit), ("alarms", used.excess), ("scan", used.scan), ("rt", used.severity.rt)):
        effective[section] |= {
            name: getattr(values, name)
            for name in type(getattr(settings, section)).model_fields
            if hasattr(values, name)
        }
    record = {
        "format": RECORD_FORMAT,
        "as_of": situation.as_of,
        "method": situation.method,
        "lab_delay": morning.panel.lab_delay if "cases" in files else None,
        "settings": effective,
        "inputs": {
            role: {"file": path, "bytes": path.stat().st_size, "sha256": file_hash(path)}
            for role, path in files.items()
        },
        "versions": {"forewarn": __version__, "python": platform.python_version()}
        | {name: metadata.version(name) for name in _LIBRARIES},
        "fit": [asdict(own) | {"usable": own.usable} for own in morning.fit.coefficients] if morning.fit else None,
        "alarm_threshold": morning.excess.threshold,
        **{name: getattr(morning.nowcast, name, None) for name in ("calls_gain", "calls_weight")},
        **{name: getattr(situation, name) for name in ("check", "notices", "warnings", "assumptions")},
    }

    def as_text(value: object) -> str:
        return str(value.resolve() if isinstance(value, Path) else value)

    return json.dumps(record, indent=2, default=as_text).encode() + b"\n"


def read_record(folder: Path, terminal: Terminal) -> tuple[Settings, dict[str, Any]]:
    """The settings of the run whose results are in `folder`, and its whole record."""
    try:
        record = json.loads((folder / "run.json").read_bytes())
        if record["format"] != RECORD_FORMAT:
            raise InputError(
                say("{path} was written by a later version of Forewarn. Upgrade to read it.", path=str(folder))
            )
        settings = validated(record["settings"], "run.json")
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            say(
                "{path} holds no readable run.json. Give the folder that was --out of 'forewarn run'.", path=str(folder)
            )
        ) from error
    if settings.lang and not terminal.language_is_fixed:
        terminal.language = settings.lang
    return settings, record


def require_same_inputs(settings: Settings, record: Mapping[str, Any], *roles: str) -> None:
    for role, path in settings.files().items():
        if role in roles and file_hash(existing_file(path)) != record["inputs"][role]["sha256"]:
            raise InputError(say("{path} has changed since that run. Run the morning again first.", path=str(path)))
