"""Uploaded files while they wait. They may hold personal details, so they do not wait long."""

import secrets
import shutil
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils import timezone

from forewarn.messages import InputError, say
from forewarn.web import received
from forewarn.web.accounts.models import Account
from forewarn.web.site import room
from forewarn.web.situation.models import Upload
from forewarn.workspace import inbox
from forewarn.workspace.choices import Choices
from forewarn.workspace.feeds import Workspace
from forewarn.workspace.survey import survey

LIFETIME = timedelta(hours=2)


def path_of(upload: Upload) -> Path:
    return room().home / "uploads" / upload.folder / upload.name


def stage(file: "UploadedFile[Any]", owner: Account, workspace: Workspace, usual_day: date) -> Upload:
    upload = Upload(owner=owner, folder=secrets.token_hex(12), name=received.safe_name(file))
    path = path_of(upload)
    try:
        path.parent.mkdir(parents=True)
        received.store(file, path)
    except OSError as error:
        shutil.rmtree(path.parent, ignore_errors=True)
        raise InputError(say("The server cannot store the file ({reason}).", reason=error.strerror)) from error
    upload.choices = _first_choices(path, workspace, usual_day).model_dump(mode="json")
    upload.save()
    return upload


def _first_choices(path: Path, workspace: Workspace, usual_day: date) -> Choices:
    named = [name for name, feed in workspace.feeds.items() if feed.takes(path.name)]
    guessed = named or list(survey([path], workspace.feeds["calls"].how.shared)[0])
    table = next((name for name in guessed if name in workspace.feeds), "calls")
    try:
        day = inbox.published_on(path, usual_day, inbox.date_order([workspace.feeds[table]]))
    except InputError:
        day = usual_day
    return Choices(table=table, day=min(day, date.today()))


def discard(upload: Upload) -> None:
    shutil.rmtree(path_of(upload).parent, ignore_errors=True)
    Upload.objects.filter(pk=upload.pk).delete()


def sweep() -> None:
    too_old = timezone.now() - LIFETIME
    for upload in Upload.objects.filter(at__lt=too_old).exclude(runs__state__in=("waiting", "running")):
        discard(upload)
    known = set(Upload.objects.values_list("folder", flat=True))
    for folder in room().home.glob("uploads/*"):
        if folder.name not in known and folder.stat().st_mtime < too_old.timestamp():
            shutil.rmtree(folder, ignore_errors=True)
