"""A whole workspace and its database in one file."""

import shutil
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from forewarn.archive.storage import DRAFT, writing
from forewarn.configuration import FILE_NAME
from forewarn.messages import InputError, say
from forewarn.web import database
from forewarn.web.site import Room, open_room

_WORKSPACE = "workspace/"
# The room's folder holds the database, which is dumped. The inbox's files may hold personal details.
_LEFT_OUT = ("room", "inbox")


def back_up(wanted: Room, target: Path) -> None:
    if target.exists():
        raise InputError(say("{path} already exists. Give the backup another name.", path=str(target)))
    if target.resolve().is_relative_to(wanted.folder.resolve()):
        raise InputError(say("Put the backup outside the workspace, and best on another disk."))
    open_room(wanted)
    with writing(wanted.folder), database.new_zip(target) as file:
        for path in sorted(wanted.folder.rglob("*")):
            inside = path.relative_to(wanted.folder)
            if path.is_file() and inside.parts[0] not in _LEFT_OUT and not path.name.endswith((DRAFT, ".lock")):
                file.write(path, _WORKSPACE + inside.as_posix())
        database.dump(file)


def restore(source: Path, wanted: Room) -> None:
    """Into a new folder. A backup made before an upgrade has only the database, and goes into its own workspace."""
    try:
        with ZipFile(source) as file:
            if file.testzip() or database.MANIFEST not in file.namelist():
                raise BadZipFile
            if members := [name for name in file.namelist() if name.startswith(_WORKSPACE)]:
                _restore_whole(file, members, wanted)
            else:
                open_room(wanted)
                database.load(file)
    except (BadZipFile, EOFError) as error:
        raise InputError(say("{path} is damaged, or is not a backup of Forewarn.", path=str(source))) from error
    database.upgrade()


def _restore_whole(file: ZipFile, members: list[str], wanted: Room) -> None:
    folder = wanted.folder
    if folder.is_file() or any(folder.glob("*")):
        raise InputError(say("{path} is not empty. Restore into a new folder.", path=str(folder)))
    try:
        file.extractall(folder / ".restoring", members)
        for path in (folder / ".restoring" / _WORKSPACE).iterdir():
            path.rename(folder / path.name)
        shutil.rmtree(folder / ".restoring")
        (folder / "inbox").mkdir(exist_ok=True)
        assert (folder / FILE_NAME).is_file()
        open_room(wanted)
        database.load(file)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
