"""Words for people, kept apart from their language until they are shown."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from importlib import resources
from math import isfinite
from numbers import Integral, Real
from string import Formatter
from typing import Any, Literal

Language = Literal["en", "es"]
# In the environment of a command that the server starts, whose messages may be read in either language.
STORED_MESSAGES = "FOREWARN_STORED_MESSAGES"
_SPANISH_MARKS = str.maketrans(",.", ".,")


@cache
def _catalogue_names(language: Language) -> list[str]:
    """The morning's comes first, so that the morning run never waits for the others to be read."""
    names = [path.name for path in (resources.files("forewarn") / "locale" / language).iterdir()]
    return sorted((name for name in names if name.endswith(".po")), key=lambda name: (name != "morning.po", name))


@cache
def _catalogue(language: Language, name: str) -> dict[Any, Any]:
    """Read from its text, so that no compiled copy can go stale."""
    from babel.messages import pofile

    with (resources.files("forewarn") / "locale" / language / name).open("rb") as source:
        return {entry.id: entry.string for entry in pofile.read_po(source) if entry.id}


def translate(text: str, language: Language, plural: str | None = None, n: int = 1) -> str:
    english = text if plural is None or n == 1 else plural
    for name in () if language == "en" else _catalogue_names(language):
        if found := _catalogue(language, name).get(text if plural is None else (text, plural)):
            return str(found if plural is None else found[n != 1]) or english
    return english


def show(value: object, language: Language, spec: str = "") -> str:
    """A value as a reader of that language writes it. `spec` is a `format` specification."""
    if isinstance(value, str):
        return value
    if isinstance(value, Message):
        return value.render(language)
    if isinstance(value, list | tuple):
        return ", ".join(show(item, language, spec) for item in value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, (float, int, Real)):
        written = format(value, spec or ("," if isinstance(value, Integral) else ",g"))
        return written.translate(_SPANISH_MARKS) if language == "es" else written
    return str(value)


@cache
def _parts(template: str) -> list[tuple[str, str | None, str | None, str | None]]:
    return list(Formatter().parse(template))


@dataclass(frozen=True)
class Message:
    """An English template and the values that fill it."""

    template: str
    values: Mapping[str, Any] = field(default_factory=dict)
    plural: str | None = None

    def _worded(self, language: Language) -> str:
        return translate(self.template, language, self.plural, int(self.values["n"]) if self.plural else 1)

    def render(self, language: Language = "en") -> str:
        return "".join(
            literal + ("" if name is None else show(self.values[name], language, spec or ""))
            for literal, name, spec, _ in _parts(self._worded(language))
        )

    def __str__(self) -> str:
        return self.render()


class _Joined(Message):
    def _worded(self, language: Language) -> str:
        return self.template


def say(template: str, /, **values: object) -> Message:
    """A translatable message. The template must be a literal, so that it can be extracted."""
    return Message(template, values)


def say_count(singular: str, plural: str, /, n: int, **values: object) -> Message:
    """A translatable message whose wording depends on the number `n`."""
    return Message(singular, {"n": n, **values}, plural)


def join(*parts: Message | str, separator: str = " ") -> Message:
    """Several messages as one."""
    values = {f"part{number}": part for number, part in enumerate(parts)}
    return _Joined(separator.join(f"{{{name}}}" for name in values), values)


def stored(value: object) -> Any:
    """A message as JSON, so that each reader gets it in their own language."""
    if isinstance(value, Message):
        values = {name: stored(one) for name, one in value.values.items()}
        return {"template": value.template, "plural": value.plural, "values": values}
    if isinstance(value, list | tuple):
        return list(map(stored, value))
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real) and isfinite(value):
        return float(value)
    # PostgreSQL's JSON cannot hold the character zero.
    return show(value, "en").replace("\0", "")


def restored(value: Any) -> Any:
    if isinstance(value, dict):
        values = {name: restored(one) for name, one in value["values"].items()}
        return Message(value["template"], values, value["plural"])
    return list(map(restored, value)) if isinstance(value, list) else value


@dataclass(frozen=True)
class Note:
    """Something assumed about the data, or a problem with it that did not stop the work."""

    message: Message
    warning: bool = False

    def __str__(self) -> str:
        return str(self.message)


class InputError(ValueError):
    """The user's files or settings cannot be used. The message names the cause and the fix."""

    def __init__(self, message: Message) -> None:
        super().__init__(message)
        self.message = message


def mark(text: str) -> str:
    """Marks a text for the catalogue where it is translated later, as the command line's help is."""
    return text
