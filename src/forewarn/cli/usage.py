"""Help, and what a mistyped command line is told, in the user's language. Typer's own words are English only."""

import dataclasses
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from typer.core import TyperCommand, TyperGroup

from forewarn.cli.flags import ReadingFlags
from forewarn.messages import Language, Message, join, say, translate

_READING = {field.name for field in dataclasses.fields(ReadingFlags)} - {"config"}


@dataclasses.dataclass(frozen=True)
class Guide:
    """The context's object: the language, and the top commands' names under the question that each answers."""

    language: Language
    questions: Sequence[tuple[Message, Sequence[str]]]


class Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter)


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter)


def _write_help(command: Any, ctx: Any, formatter: Any) -> None:
    guide: Guide = ctx.obj
    language, children = guide.language, getattr(command, "commands", {})

    def section(title: Message, rows: Iterable[tuple[str, str]]) -> None:
        if rows := list(rows):
            heading = title.render(language)
            formatter.write(f"\n{heading}{'' if heading.endswith('?') else ':'}\n")
            with formatter.indentation():
                formatter.write_dl(rows)

    arguments = [one for one in command.params if _is_argument(one) and not one.hidden]
    pieces = [one.metavar if one.required else f"[{one.metavar}]" for one in arguments]
    pieces += [say("COMMAND").render(language)] * bool(children) + [say("[OPTIONS]").render(language)]
    formatter.write_usage(ctx.command_path, " ".join(pieces), say("Usage:").render(language) + " ")
    formatter.write_paragraph()
    with formatter.indentation():
        formatter.write_text(translate(command.help, language))
    width = max(map(len, children), default=0)
    for title, names in [(say("Commands"), list(children))] if ctx.parent else guide.questions:
        section(title, ((name.ljust(width), translate(children[name].help, language)) for name in names))
    shown = {one.name: _row(one, ctx, language) for one in command.params if not one.hidden}
    section(say("Arguments"), (shown.pop(one.name) for one in arguments))
    reading = [shown.pop(name) for name in list(shown) if name in _READING]
    section(say("Options"), [*shown.values(), ("--help", say("Show this help.").render(language))])
    section(say("If a file does not explain itself"), reading)
    command.format_epilog(ctx, formatter)


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _row(parameter: Any, ctx: Any, language: Language) -> tuple[str, str]:
    name = parameter.metavar if _is_argument(parameter) else re.sub("[<>]", "", parameter.get_help_record(ctx)[0])
    words: list[Message | str] = [translate(parameter.help or "", language)]
    if parameter.required and not _is_argument(parameter):
        words.append(say("Required."))
    elif parameter.show_default and parameter.default not in (None, "") and not isinstance(parameter.default, bool):
        words.append(say("Default: {value}.", value=str(parameter.default)))
    if parameter.envvar:
        words.append(say("Or set {variable}.", variable=parameter.envvar))
    return name, join(*words).render(language)


def explain(error: Any, arguments: Sequence[str], program: Any) -> Message:
    """From one of typer's usage errors, whose classes are not public."""
    command, path = program, ["forewarn"]
    for word in arguments:
        if word not in getattr(command, "commands", {}):
            break
        command, path = command.commands[word], [*path, word]
    cause = _cause(error, getattr(command, "commands", {}), arguments[len(path) - 1 :])
    return join(cause, say("For help: {command} --help", command=" ".join(path)))


def _cause(error: Any, commands: Mapping[str, object], rest: Sequence[str]) -> Message:
    kind, parameter = type(error).__name__, getattr(error, "param", None)
    if parameter:
        name = parameter.metavar if _is_argument(parameter) else parameter.opts[0]
        wanted = _wanted(parameter, name, error.ctx)
        if kind == "MissingParameter":
            return join(say("{name} is missing.", name=name), *filter(None, [wanted]))
        return wanted or join(f"{name}:", error.message)
    if kind == "NoSuchOption":
        return _unknown(say("There is no option {name}.", name=error.option_name), error.possibilities or ())
    if kind == "BadOptionUsage":
        if "not take" in error.message:
            return say("{name} takes no value.", name=error.option_name)
        return say("{name} needs a value after it.", name=error.option_name)
    if extra := re.search(r"extra argument.*? \((.*)\)$", error.message):
        return say('"{words}" was not expected. Put a name with spaces in quotes.', words=extra[1])
    if commands and (unknown := next((word for word in rest if repr(word) in error.message), None)):
        from difflib import get_close_matches

        return _unknown(say('There is no command "{name}".', name=unknown), get_close_matches(unknown, commands))
    return say("A command is missing.") if commands else join(error.message)


def _unknown(problem: Message, near: Sequence[str]) -> Message:
    return join(problem, say('Did you mean "{near}"?', near=near[0])) if near else problem


def _wanted(parameter: Any, name: str, ctx: Any) -> Message | None:
    if choices := re.search(r"<(.*\|.*)>", parameter.get_help_record(ctx)[0]):
        return say("{name} takes one of: {choices}.", name=name, choices=choices[1].split("|"))
    kind = {"int": say("a whole number"), "float": say("a number, written like 4.7")}.get(parameter.bare_type())
    if not kind:
        return None
    least, most = parameter.min, parameter.max
    limits = [say("At least {n}.", n=str(least))] * (least is not None)
    limits += [say("At most {n}.", n=str(most))] * (most is not None)
    return join(say("{name} takes {kind}.", name=name, kind=kind), *limits)
