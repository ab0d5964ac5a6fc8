"""The commented forewarn.toml of a new workspace."""

import json
import re
import textwrap
from collections.abc import Mapping
from typing import Any

from forewarn.messages import Language, Message, say

_EXAMPLES: dict[str, tuple[Message, object]] = {
    "title": (say("A title for the report."), "Línea 148"),
    "country": (say("Whose holidays to allow for: AR, MX, GB-ENG..."), "AR"),
    "lab_delay": (say("Days until a date's cases are complete. It is used until the delay can be learnt."), 7),
    "groups": (say("Columns of the districts table that group them."), ["cordón"]),
    "shapes": (say("The districts' outlines, as GeoJSON."), "partidos.geojson"),
}
_TABLE_HELP = say("Which column holds what. Only these columns, and those under where and keep, are stored.")
_FEED_HELP = {
    "files": say("The names of its files in the inbox. * stands for anything."),
    "every_days": say("It is late after this many days without a file; 0 is never."),
    "holds": say('"everything" if each file has all dates; "recent" if it has only the latest ones.'),
    "allow_duplicates": say("Whether to accept files in which two rows have the same key."),
    "keep": say("More columns to store."),
}
_WORKSPACE_HELP = {
    "days_behind": say("The last whole day in a morning's files is this many days before that morning."),
    "learn_delays_after": say("Once this many files of cases are archived, the delay is learnt from them."),
}


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_name(name)} = {_value(item)}" for name, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _name(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_]+", name) else _value(name)


def settings_text(values: Mapping[str, Any], left_out: Mapping[str, list[str]], language: Language) -> str:
    """`values` is the file's content, and `left_out` each feed's columns that are not stored."""

    def comment(message: Message) -> list[str]:
        return textwrap.wrap(message.render(language), 100, initial_indent="# ", subsequent_indent="# ")

    def entries(section: Mapping[str, Any], helps: Mapping[str, Message] | None = None) -> list[str]:
        return [
            line
            for name, value in section.items()
            for line in (*(comment(helps[name]) if helps else ()), f"{_name(name)} = {_value(value)}")
        ]

    lines = comment(say("A Forewarn workspace. Put each day's files in the inbox folder, and run 'forewarn daily'."))
    lines += ["", *entries({name: values[name] for name in ("lang", "simulated") if name in values})]
    for name, (text, example) in _EXAMPLES.items():
        lines += [*comment(text), f"{'' if name in values else '# '}{name} = {_value(values.get(name, example))}"]
    workspace = values["workspace"]
    lines += ["", "[workspace]", *entries({name: workspace[name] for name in _WORKSPACE_HELP}, _WORKSPACE_HELP)]
    lines += comment(
        say(
            "An archived file is deleted from the inbox, since it may hold personal details. "
            "To have it moved instead, name a folder outside the workspace."
        )
    )
    lines += ["# originals = '../originals'"]
    for feed, names in left_out.items():
        lines += ["", f"[{feed}]", *comment(_TABLE_HELP), *entries(values[feed])]
        if names:
            lines += comment(say("Not stored: {names}.", names=names))
        if "where" not in values[feed] and feed == "cases":
            lines += [*comment(say("Keep only the rows with this value.")), '# where = { estado = "Confirmado" }']
        lines += ["", f"[workspace.{feed}]", *entries(workspace[feed], _FEED_HELP)]
    if values.get("tables"):
        lines += ["", "[tables]", *entries(values["tables"])]
    lines += ["", "[aliases]", *comment(say("Other spellings of a district's name.")), '# "Quilmez" = "Quilmes"']
    lines += [
        "",
        "[notify]",
        *comment(say("Alarms and late feeds go to the addresses in FOREWARN_NOTIFY, if it is set.")),
    ]
    return "\n".join([*lines, "# enabled = false", ""])
