"""What a server tidies at its start, and every few minutes after."""

import logging
import time
from datetime import timedelta
from threading import Thread

from django.contrib.sessions.models import Session
from django.db import connections
from django.utils import timezone

from forewarn.web.accounts.models import Submission
from forewarn.web.situation import follow_ups, runs, staging

_SECONDS = 600


def tidy() -> None:
    staging.sweep()
    follow_ups.enter_alarms()
    Session.objects.filter(expire_date__lt=timezone.now()).delete()
    Submission.objects.filter(at__lt=timezone.now() - timedelta(days=2)).delete()


def start() -> None:
    def keep_tidy() -> None:
        while True:
            try:
                tidy()
            except Exception:  # the database may be back next time
                logging.getLogger(__name__).exception("tidying failed")
            connections.close_all()
            time.sleep(_SECONDS)

    runs.end_interrupted()
    Thread(target=keep_tidy, name="housekeeping", daemon=True).start()
