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
    seed: flags.Seed = 0,
    form: flags.FormatFlag = "table",
) -> None:
    from forewarn.cli.settings import FILE_NAME, load_settings
    from forewarn.simulation.exports import export_files
    from forewarn.simulation.province import simulate_province
    from forewarn.tables.output import write_files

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
