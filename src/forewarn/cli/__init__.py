"""The command line. Commands import what they need when they run, so that `--help` is immediate."""

import io
import os
import sys
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

from forewarn import __version__
from forewarn.cli import (
    alarms,
    archive,
    backtest,
    daily,
    delays,
    demo,
    electricity,
    erase,
    estimates,
    indicators,
    init,
    mobility,
    morning,
    pool,
    published,
    refresh,
    risk,
    room,
    simulate,
    tables,
    usage,
)
from forewarn.cli.command import Family, requested_language
from forewarn.cli.numbers import in_plain_numbers
from forewarn.cli.terminal import Terminal
from forewarn.messages import Message, mark, say

Entry = Callable[..., None] | Family
_QUESTIONS: Sequence[tuple[Message, Sequence[Entry]]] = (
    (
        say("Where do we send a team today?"),
        (morning.run, demo.demo, tables.tidy, alarms.rows, alarms.scan, alarms.detect, estimates.export),
    ),
    (say("How do we run it every morning?"), (init.init, daily.daily, daily.replay, archive.COMMANDS)),
    (
        say("How does the whole team see it?"),
        (room.serve, room.account, room.backup, room.restore, erase.erase, refresh.refresh),
    ),
    (
        say("How bad is it?"),
        (
            indicators.index,
            indicators.rt,
            indicators.doubling,
            indicators.prevalence,
            published.undercount,
            estimates.correct_delays,
        ),
    ),
    (say("What do we do?"), (simulate.COMMANDS, pool.COMMANDS, risk.COMMANDS)),
    (say("Did it work?"), (mobility.mobility, electricity.electricity)),
    (
        say("Can we trust the figures?"),
        (delays.delays, backtest.backtest, backtest.backtest_alarms, published.fit),
    ),
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"forewarn {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help=mark("Show the version."))
    ] = False,
) -> None:
    pass


def _name(entry: Entry) -> str:
    return entry.name if isinstance(entry, Family) else entry.__name__.replace("_", "-")


def _add(app: typer.Typer, entry: Entry) -> None:
    if not isinstance(entry, Family):
        app.command(_name(entry), cls=usage.Command, help=entry.__doc__)(entry)
        return
    group = typer.Typer(cls=usage.Group, rich_markup_mode=None)
    if entry.alone:
        group.callback(invoke_without_command=True)(entry.alone)
    for member in entry.members:
        _add(group, member)
    app.add_typer(group, name=entry.name, help=entry.summary, epilog=entry.synopsis)


def _program(first_word: str) -> Any:
    """Only the command that is asked for is built, since building them all takes longer than some run."""
    app = typer.Typer(
        cls=usage.Group, add_completion=False, rich_markup_mode=None, context_settings={"max_content_width": 110}
    )
    app.callback(help=mark("Today's cases per district, and where to send a team. To try it: forewarn demo"))(_options)
    entries = [entry for _, own in _QUESTIONS for entry in own]
    for entry in [entry for entry in entries if _name(entry) == first_word] or entries:
        _add(app, entry)
    return typer.main.get_command(app)


def _in_order(arguments: list[str]) -> list[str]:
    """--lang may stand anywhere, though only the last command on the line takes it."""
    at = next((at for at, word in enumerate(arguments) if word.partition("=")[0] == "--lang"), len(arguments))
    end = at + 1 + (arguments[at : at + 1] == ["--lang"])
    words = arguments[:at] + arguments[end:]
    families = [entry for _, own in _QUESTIONS for entry in own if isinstance(entry, Family) and not entry.alone]
    if not words or words in ([family.name] for family in families):
        return [*words, "--help"]
    return words if {"--help", "--version"} & set(words) else words + arguments[at:end]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and give its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    language, arguments = requested_language(arguments), _in_order(arguments)
    guide = usage.Guide(language, [(question, list(map(_name, own))) for question, own in _QUESTIONS])
    program = _program(arguments[0])
    arguments = in_plain_numbers(arguments, program)
    try:
        return int(program.main(arguments, prog_name="forewarn", obj=guide, standalone_mode=False) or 0)
    except typer.Abort:
        return 1
    except typer.TyperException as error:
        Terminal(language).tell(usage.explain(error, arguments, program))
        return 2
    except SystemExit as stop:
        return int(stop.code or 0)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
