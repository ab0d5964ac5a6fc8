"""The log of who changed, exported or saw what. It never holds a patient's or a contact's details."""

from datetime import date
from typing import Any, Literal

from django.http import HttpRequest

from forewarn.messages import Message, say
from forewarn.web.accounts.models import LogEntry

Kind = Literal["change", "export", "view", "login"]
KIND_NAMES = {"change": say("Change"), "export": say("Export"), "view": say("Personal details"), "login": say("Login")}


def record(request: HttpRequest | None, kind: Kind, what: Message, who: str = "") -> None:
    """Without a request, it was done on the server's command line."""
    account = getattr(request, "account", None)
    address = request.META.get("REMOTE_ADDR", "")[:64] if request else ""
    LogEntry.objects.create(who=account.username if account else who, address=address, kind=kind, what=stored(what))


def stored(value: object) -> Any:
    """A message as JSON, so that each reader gets it in their own language."""
    if isinstance(value, Message):
        values = {name: stored(one) for name, one in value.values.items()}
        return {"template": value.template, "plural": value.plural, "values": values}
    if isinstance(value, list | tuple):
        return list(map(stored, value))
    if isinstance(value, date):
        return value.isoformat()
    # PostgreSQL's JSON cannot hold the character zero.
    return value if isinstance(value, int | float) else str(value).replace("\0", "")


def restored(value: Any) -> Any:
    if isinstance(value, dict):
        values = {name: restored(one) for name, one in value["values"].items()}
        return Message(value["template"], values, value["plural"])
    return list(map(restored, value)) if isinstance(value, list) else value
