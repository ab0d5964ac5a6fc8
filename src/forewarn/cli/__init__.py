"""The command line. Commands import what they need when they run, so that `--help` is immediate."""

import io
import os
import sys
from collections.abc import Sequence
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
    estimates,
    indicators,
    init,
    morning,
    published,
    refresh,
    room,
    simulate,
    tables,
)
from forewarn.cli.command import requested_language
from forewarn.messages import Language, mark, translate

_COMMANDS = (
    morning.run,
    demo.demo,
    init.init,
    daily.daily,
    daily.replay,
    room.serve,
    refresh.refresh,
    room.account,
    room.backup,
    room.restore,
    delays.delays,
    tables.tidy,
    alarms.rows,
    alarms.scan,
    alarms.detect,
    indicators.index,
    indicators.rt,
    indicators.doubling,
    indicators.prevalence,
    estimates.correct_delays,
    estimates.export,
    backtest.backtest,
    backtest.backtest_alarms,
    published.fit,
    published.undercount,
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


def _translate_help(command: Any, language: Language) -> None:
    for item in (command, *command.params):
        item.help = item.help and translate(item.help, language)
    command.short_help = command.help
    for child in getattr(command, "commands", {}).values():
        _translate_help(child, language)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and give its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    app = typer.Typer(add_completion=False, rich_markup_mode=None, context_settings={"max_content_width": 110})
    app.callback(help=mark("Today's cases per district, and where to send a team. To try it: forewarn demo"))(_options)
    for command in _COMMANDS:
        app.command(help=command.__doc__, short_help=command.__doc__)(command)
    group = typer.Typer(rich_markup_mode=None, no_args_is_help=True)
    for command in archive.COMMANDS:
        group.command(help=command.__doc__, short_help=command.__doc__)(command)
    app.add_typer(group, name="archive", help=archive.SUMMARY, epilog=archive.SYNOPSIS)
    simulate.register(app)
    program = typer.main.get_command(app)
    if "--help" in arguments or not arguments:
        _translate_help(program, requested_language(arguments))
    try:
        program.main(arguments or ["--help"], prog_name="forewarn")
    except SystemExit as stop:
        return int(stop.code or 0)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
