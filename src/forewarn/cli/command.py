"""What every command shares: groups of flags, the language, and errors without a traceback."""

import dataclasses
import inspect
import os
import re
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

from forewarn.cli.terminal import Terminal
from forewarn.messages import InputError, Language, mark, say

_LANG = inspect.Parameter(
    "lang",
    inspect.Parameter.KEYWORD_ONLY,
    default=None,
    annotation=Annotated[Language | None, typer.Option(help=mark("Language of pages and messages."))],
)


@dataclasses.dataclass(frozen=True)
class Family:
    """Commands that share a first word. `alone` is what that word does by itself."""

    name: str
    summary: str
    members: Sequence[Callable[..., None]]
    alone: Callable[..., None] | None = None
    synopsis: str | None = None


def requested_language(arguments: Sequence[str] = ()) -> Language:
    flag = re.search(r"--lang[= ](\w+)", " ".join(arguments))
    return "es" if (flag[1] if flag else os.environ.get("FOREWARN_LANG", "")).lower().startswith("es") else "en"


def command(summary: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """The function's first parameter is a `Terminal`. A parameter whose type is a dataclass stands for its fields."""

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        own = list(inspect.signature(function).parameters.values())[1:]
        groups: dict[str, Any] = {one.name: one.annotation for one in own if dataclasses.is_dataclass(one.annotation)}
        flags = [
            flag.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for one in own
            for flag in (inspect.signature(groups[one.name]).parameters.values() if one.name in groups else [one])
        ]

        def invoke(lang: Language | None, **values: Any) -> None:
            for name, group in groups.items():
                values[name] = group(**{field.name: values.pop(field.name) for field in dataclasses.fields(group)})
            terminal = Terminal(lang or requested_language(), language_is_fixed=lang is not None)
            _guarded(lambda: function(terminal, **values), terminal)

        invoke.__name__, invoke.__doc__ = function.__name__, summary
        invoke.__signature__ = inspect.Signature([*flags, _LANG])  # type: ignore[attr-defined]
        invoke.__annotations__ = {flag.name: flag.annotation for flag in (*flags, _LANG)}
        return invoke

    return decorate


def _guarded(work: Callable[[], None], terminal: Terminal) -> None:
    try:
        work()
    except InputError as error:
        terminal.tell(error.message)
        raise typer.Exit(2) from None
    except (typer.Exit, BrokenPipeError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic inside polars is not an Exception
        if os.environ.get("FOREWARN_DEBUG"):
            raise
        terminal.tell(
            say(
                "Forewarn stopped unexpectedly ({error}). Your files are unchanged. "
                "To report it, run it again with FOREWARN_DEBUG=1 set and keep the output.",
                error=repr(error)[:300],
            )
        )
        raise typer.Exit(1) from None
