"""forewarn demo --workspace"""

from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from forewarn.cli.archive import progress
from forewarn.cli.daily import run_daily, workspace_of, workspace_settings
from forewarn.cli.init import make_workspace
from forewarn.cli.terminal import Format, Terminal
from forewarn.messages import InputError, Message, say
from forewarn.simulation import publications
from forewarn.simulation.exports import export_files
from forewarn.simulation.province import Province
from forewarn.tables.output import write_files
from forewarn.workspace.inbox import archive_file

_PUBLICATIONS = 28
_MORNINGS = 3


class _Silent(Terminal):
    def tell(self, message: Message) -> None:
        pass

    def write(self, content: bytes) -> None:
        pass


def fill_workspace(terminal: Terminal, folder: Path, province: Province, seed: int, form: Format) -> None:
    """Four weeks of publications go through the same steps as a user's, and the last few mornings are run."""
    if folder.is_file() or any(folder.glob("*")):
        raise InputError(say("{path} is not empty. Choose a new folder for the demo's workspace.", path=str(folder)))
    files, people = export_files(province, seed), publications.line_list(province, seed)
    final_day, silent = province.panel().as_of, _Silent(terminal.language, language_is_fixed=True)
    confirmed = {"clasificacion": ["Confirmado"]}
    values = {"lang": terminal.language, "simulated": True, "lab_delay": 10, "cases": {"where": confirmed}}
    with TemporaryDirectory(prefix="forewarn-") as name, progress(terminal, say("Archiving")) as advance:
        scratch = Path(name)
        for done, back in enumerate(reversed(range(_PUBLICATIONS))):
            last_day = final_day - timedelta(days=back)
            morning = last_day + timedelta(days=1)
            cases, calls = scratch / f"casos-{morning}.csv", scratch / f"llamadas-{morning}.csv"
            new = {cases.name: publications.cases_file(province, people, last_day)}
            new[calls.name] = publications.calls_file(files["llamadas.csv"], last_day, final_day)
            write_files(folder / "inbox" if back < _MORNINGS else scratch, new)
            if not done:
                write_files(scratch, files)
                first = {"calls": [calls], "cases": [cases], "deaths": [cases], **_lists(scratch)}
                make_workspace(silent, folder, first, values, morning)
                feeds = workspace_of(folder, workspace_settings(silent, folder)).feeds
            elif back >= _MORNINGS:
                archive_file(cases, [feeds["cases"], feeds["deaths"]], morning)
            elif back:
                run_daily(silent, folder, morning, False, "csv", notify=False)
            advance(done + 1, _PUBLICATIONS)
    if run_daily(terminal, folder, morning, False, form, notify=False):
        raise InputError(say("The morning of {day} could not be run. Run 'forewarn daily' to see why.", day=morning))
    terminal.tell(
        say(
            'Try: forewarn replay "{path}" --as-of {day} --out replayed',
            path=str(folder),
            day=morning - timedelta(days=2),
        )
    )


def _lists(scratch: Path) -> dict[str, list[Path]]:
    names = {"districts": "partidos.csv", "places": "barrios.csv", "shapes": "partidos.geojson"}
    return {role: [scratch / name] for role, name in names.items()}
