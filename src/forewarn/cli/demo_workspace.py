"""forewarn demo --workspace"""

from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from forewarn import extras
from forewarn.cli.daily import run_daily, workspace_settings
from forewarn.cli.init import make_workspace
from forewarn.cli.refresh import write_backtest
from forewarn.cli.room import open_database, room_of
from forewarn.cli.terminal import Format, Silent, Terminal
from forewarn.messages import InputError, say
from forewarn.simulation import publications
from forewarn.simulation.exports import export_files
from forewarn.simulation.province import Province
from forewarn.tables.output import write_files
from forewarn.workspace.feeds import workspace_of
from forewarn.workspace.inbox import archive_file

_PUBLICATIONS = 28
_MORNINGS = 3


def fill_workspace(terminal: Terminal, folder: Path, province: Province, seed: int, form: Format) -> None:
    """Four weeks of publications go through the same steps as a user's, and the last few mornings are run."""
    if folder.is_file() or any(folder.glob("*")):
        raise InputError(say("{path} is not empty. Choose a new folder for the demo's workspace.", path=str(folder)))
    files, people = export_files(province, seed), publications.line_list(province, seed)
    final_day, silent = province.panel().as_of, Silent(terminal.language, language_is_fixed=True)
    confirmed = {"clasificacion": ["Confirmado"]}
    values = {"lang": terminal.language, "simulated": True, "lab_delay": 10, "cases": {"where": confirmed}}
    with TemporaryDirectory(prefix="forewarn-") as name, terminal.progress(say("Archiving")) as advance:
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
    if extras.has("web"):
        _fill_room(silent, folder, morning, seed)
    terminal.tell(say('Open its situation room with: forewarn serve "{path}"', path=str(folder)))
    terminal.tell(
        say(
            'Try: forewarn replay "{path}" --as-of {day} --out replayed',
            path=str(folder),
            day=morning - timedelta(days=2),
        )
    )


def _fill_room(silent: Terminal, folder: Path, morning: date, seed: int) -> None:
    with suppress(InputError):  # too short a history leaves the page empty
        write_backtest(silent, workspace_of(folder, workspace_settings(silent, folder)), morning)
    open_database(silent, room_of(silent, folder, None))
    from django.db import connections

    from forewarn.web.demo import fill

    fill(seed)
    connections.close_all()


def _lists(scratch: Path) -> dict[str, list[Path]]:
    names = {"districts": "partidos.csv", "places": "barrios.csv", "shapes": "partidos.geojson"}
    return {role: [scratch / name] for role, name in names.items()}
