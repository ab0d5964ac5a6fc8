"""Work that takes long, done one piece at a time. The morning runs in a process of its own, so pages stay quick."""

import json
import logging
import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from threading import Lock, Thread

from django.db import connections, transaction
from django.utils import timezone

from forewarn.messages import STORED_MESSAGES, InputError, Message, restored, say, stored
from forewarn.web.kept import stamp
from forewarn.web.site import room
from forewarn.web.situation import mornings, staging
from forewarn.web.situation.models import Run, Upload
from forewarn.workspace.choices import Choices
from forewarn.workspace.preview import accept

_working = Lock()


def ask_for(kind: str, who: str, morning: date | None = None, upload: Upload | None = None) -> Run:
    """The same work is not queued twice."""
    run = Run.objects.filter(kind=kind, morning=morning, upload=upload, state="waiting").first()
    run = run or Run.objects.create(
        kind=kind, morning=morning, upload=upload, who=who, file=upload.name if upload else ""
    )
    transaction.on_commit(Thread(target=_work, name="runs", daemon=True).start)
    return run


def refresh_of(morning: date) -> Run:
    """One that did not help is not tried again at once."""
    last = Run.objects.filter(kind="refresh", morning=morning).order_by("-pk").first()
    if last and (not last.ended or timezone.now() - last.ended < timedelta(minutes=5)):
        return last
    return ask_for("refresh", "", morning)


def end_interrupted() -> None:
    for run in Run.objects.filter(state__in=("waiting", "running")):
        _tell(run, say("The server was stopped before this ended. Start it again."))
        _end(run, succeeded=False)


def _work() -> None:
    with _working:
        try:
            while run := Run.objects.filter(state="waiting").order_by("pk").first():
                Run.objects.filter(pk=run.pk).update(state="running")
                _end(run, _attempt(run))
        finally:
            connections.close_all()


def _attempt(run: Run) -> bool:
    try:
        return _carry_out(run)
    except InputError as error:
        _tell(run, error.message)
    except BaseException:  # a panic inside polars is not an Exception, and the queue must go on
        logging.getLogger(__name__).exception("run %s failed", run.pk)
        _tell(
            run,
            say("Forewarn met an error. Try again; if it stays, tell your administrator, who can see it in the log."),
        )
    return False


def _carry_out(run: Run) -> bool:
    if run.upload:
        for note in accept(room().folder, staging.path_of(run.upload), Choices(**run.upload.choices)):
            _tell(run, note.message)
        Run.objects.filter(pk=run.pk).update(archived=True)
        staging.discard(run.upload)
    if run.kind == "archive":
        return True
    if run.kind == "backtest":
        return _command(run, ["refresh", "--backtest"])
    if run.kind == "refresh":
        return _command(run, ["refresh", f"--as-of={run.morning}"])
    assert run.morning
    # Its exit status also reports refused files in the inbox, so the morning itself is looked for.
    before = stamp(mornings.digest_path(run.morning))
    _command(run, ["daily", f"--as-of={run.morning}", "--format=csv"])
    return stamp(mornings.digest_path(run.morning)) != before


def _command(run: Run, words: Sequence[str]) -> bool:
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "forewarn", *words, str(room().folder)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        env=os.environ | {"PYTHONIOENCODING": "utf-8", STORED_MESSAGES: "1"},
        creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
    ) as process:
        with suppress(AttributeError, OSError):  # readers come first
            os.setpriority(os.PRIO_PROCESS, process.pid, 10)
        for line in process.stderr or ():
            if line.strip():
                _tell(run, _heard(line.strip()))
    return process.returncode == 0


def _heard(line: str) -> Message | str:
    """Without the workspace's place on the server. A library's warning is no message, and stays as it is."""
    folder = f"{room().folder}{os.sep}"
    try:
        heard = restored(json.loads(line.replace(json.dumps(folder)[1:-1], "")))
    except (ValueError, KeyError):
        heard = None
    return heard if isinstance(heard, Message) else line.replace(folder, "")


def _tell(run: Run, line: Message | str) -> None:
    run.log.append(stored(line))
    Run.objects.filter(pk=run.pk).update(log=run.log)


def _end(run: Run, succeeded: bool) -> None:
    mornings.look_again()
    Run.objects.filter(pk=run.pk).update(state="done" if succeeded else "failed", ended=timezone.now())
