"""forewarn demo"""

from pathlib import Path
from typing import Annotated

from typer import Option

from forewarn.cli import flags
from forewarn.cli.command import command
from forewarn.cli.morning import run_morning
from forewarn.cli.terminal import Terminal
from forewarn.messages import InputError, mark, say

_SETTINGS = """\
# Written by forewarn demo. The data in this folder is simulated: keep your own files in another folder.
lang = "{language}"
simulated = true
out = "."
shapes = "partidos.geojson"

calls = "llamadas.csv"
cases = "casos.xlsx"
districts = "partidos.csv"
places = "barrios.csv"
"""


@command(mark("Simulate a province with an outbreak, write its files and run the morning on them."))
def demo(
    terminal: Terminal,
    *,
    out: Annotated[Path, Option(metavar="DIR", help=mark("Folder for the results."))] = Path("forewarn-demo"),
    workspace: Annotated[
        Path | None, Option(metavar="DIR", help=mark("Make a workspace with four weeks of publications instead."))
    ] = None,
    example: Annotated[
        str | None, Option(metavar="COMMAND", help=mark("Only write simulated files for trying this command."))
    ] = None,
    seed: flags.Seed = 0,
    form: flags.FormatFlag = "table",
) -> None:
    from forewarn.cli.settings import load_settings
    from forewarn.configuration import FILE_NAME
    from forewarn.simulation.exports import export_files
    from forewarn.simulation.province import simulate_province
    from forewarn.tables.output import write_files

    if example:
        _write_example(terminal, example, out, seed)
        return
    province, config = simulate_province(seed=seed), out / FILE_NAME
    assert province.outbreak
    planted = say(
        "Simulated data is in {path}. An outbreak was planted in {place} ({district}); the run is not told where.",
        path=str(workspace or out),
        place=province.neighbourhoods.names[province.outbreak.neighbourhood],
        district=province.districts.names[province.outbreak.district],
    )
    if workspace:
        from forewarn.cli.demo_workspace import fill_workspace

        fill_workspace(terminal, workspace, province, seed, form)
        terminal.tell(planted)
        return
    files = export_files(province, seed) | {FILE_NAME: _SETTINGS.format(language=terminal.language).encode()}
    own_folder = config.is_file() and config.read_bytes().startswith(_SETTINGS.partition("\n")[0].encode())
    if not own_folder and any((out / name).exists() for name in (*files, "report.html", "run.json")):
        raise InputError(say("{path} holds files that the demo would replace. Choose another --out.", path=str(out)))
    write_files(out, files)
    terminal.tell(planted)
    run_morning(terminal, load_settings(terminal, flags.ReadingFlags(config=config)), form)


def _write_example(terminal: Terminal, name: str, out: Path, seed: int) -> None:
    from importlib import import_module
    from pkgutil import iter_modules

    from forewarn.arguments import check_choice
    from forewarn.simulation import examples
    from forewarn.tables.output import write_files

    check_choice("--example", name, tuple(module.name for module in iter_modules(examples.__path__)))
    files: dict[str, bytes] = import_module(f"{examples.__name__}.{name}").files(seed)
    if any((out / file).exists() and (out / file).read_bytes() != content for file, content in files.items()):
        raise InputError(say("{path} holds files that the demo would replace. Choose another --out.", path=str(out)))
    write_files(out, files)
    terminal.tell(say("Simulated data is in {path}: {names}.", path=str(out), names=list(files)))
