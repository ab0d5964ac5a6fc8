"""forewarn erase"""

from typing import TYPE_CHECKING, Annotated

import typer

from forewarn.cli import flags
from forewarn.cli.command import command
from forewarn.cli.init import Folder
from forewarn.cli.room import Database, open_database, room_of
from forewarn.cli.terminal import Terminal
from forewarn.messages import InputError, Note, mark, say, say_count

if TYPE_CHECKING:
    from forewarn.web.site import Room


@command(mark("Erase the personal details of contact follow-up that are past their retention period."))
def erase(
    terminal: Terminal,
    *,
    folder: Folder,
    record: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=2**62, help=mark("Erase only this record's person, and do it now.")),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help=mark("Only count who would be erased."))] = False,
    database: Database = None,
    form: flags.FormatFlag = "table",
) -> None:
    import polars as pl

    room = room_of(terminal, folder, database)
    open_database(terminal, room)
    from forewarn.web.tracing import erasure
    from forewarn.web.tracing.models import Municipality

    places = Municipality.objects.filter(**{"records": record} if record else {}).order_by("name")
    if record and not places:
        raise InputError(say("There is no record {number:d}. Its number is on the person's page.", number=record))
    rows = []
    for place in places:
        people = place.people.filter(records=record) if record else erasure.overdue(place)
        erased = people.count() if dry_run else erasure.erase(place, people)
        rows.append((place.name, place.retention_days, erased, erasure.people_of(place).count() - erased * dry_run))
    counts = dict.fromkeys(("retention_days", "to_erase" if dry_run else "erased", "kept"), pl.Int64)
    terminal.show(pl.DataFrame(rows, {"municipality": pl.String, **counts}, orient="row"), form)
    if dry_run:
        terminal.tell(say("Nothing was erased. Run it without --dry-run to erase."))
        return
    # Also when nobody was erased now: an earlier run may have been cut short, and corrections leave old values.
    erasure.scrub()
    terminal.tell(
        say_count(
            "The details of {n} person are erased. The counts are kept.",
            "The details of {n} people are erased. The counts are kept.",
            sum(row[2] for row in rows),
        )
    )
    terminal.tell_notes(_other_copies(room))


def _other_copies(room: "Room") -> list[Note]:
    from forewarn.web.tracing.erasure import backups_with_people, stores_callers

    notes = [Note(say("Earlier backups, downloads and imported files still hold them. Delete those in their turn."))]
    if room.database_url:
        notes.append(Note(say("So does PostgreSQL's write-ahead log until it is reused, and any archive of that log.")))
    if backups := [str(path) for path in backups_with_people()]:
        kept = say("these backups, made before upgrades, hold personal details. Delete them: {paths}", paths=backups)
        notes.append(Note(kept, warning=True))
    if stores_callers():
        archived = say("the archive of calls stores callers' details (caller or keep), and is not erased.")
        notes.append(Note(archived, warning=True))
    return notes
