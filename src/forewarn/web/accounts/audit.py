"""The log of who changed, exported or saw what. It never holds a patient's or a contact's details."""

from typing import Literal

from django.http import HttpRequest

from forewarn.messages import Message, say, stored
from forewarn.web.accounts.models import LogEntry

Kind = Literal["change", "export", "view", "login"]
KIND_NAMES = {"change": say("Change"), "export": say("Export"), "view": say("Personal details"), "login": say("Login")}


def record(request: HttpRequest | None, kind: Kind, what: Message, who: str = "") -> None:
    """Without a request, it was done on the server's command line."""
    account = getattr(request, "account", None)
    address = request.META.get("REMOTE_ADDR", "")[:64] if request else ""
    LogEntry.objects.create(who=account.username if account else who, address=address, kind=kind, what=stored(what))
