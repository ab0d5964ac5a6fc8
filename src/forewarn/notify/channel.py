"""One address, reached through apprise. Nothing that leaves this module holds any part of the address."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from forewarn.messages import Message, say

if TYPE_CHECKING:
    from apprise import Apprise

# These log addresses, or the paths that hold a webhook's token.
_TALKATIVE = ("apprise", "urllib3", "requests", "requests_oauthlib", "oauthlib")
_HTTP_STATUS = re.compile(r"\berror=([45]\d\d)\b")


@dataclass(frozen=True)
class Channel:
    service: str  # such as "E-Mail" or "Slack"
    sender: "Apprise"

    def send(self, title: str, body: str) -> Message | None:
        """None on success; otherwise the cause, as far as it is safe to tell."""
        title = " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", title).split())  # a line break could start another header
        with _withheld_logs() as logged:
            # Declared as text, so that apprise escapes it for services that show HTML or Markdown.
            if self.sender.notify(body or title, title, "warning", body_format="text", interpret_escapes=False):
                return None
        if status := _HTTP_STATUS.search(" ".join(logged)):
            return say("The server answered with HTTP status {status}.", status=status[1])
        return say("The server could not be reached, or refused the message.")


def open_channel(address: str) -> Channel | None:
    """None if apprise does not understand the address."""
    from apprise import Apprise, AppriseAsset

    with _withheld_logs():
        asset = AppriseAsset(app_id="Forewarn", app_desc="Forewarn", async_mode=False, interpret_emojis=False)
        try:
            service = Apprise.instantiate(address, asset=asset)
        except Exception:  # its text may quote the address
            return None
        if service is None:
            return None
        sender = Apprise(asset=asset)
        sender.add(service)
    return Channel(str(service.service_name), sender)


@contextmanager
def _withheld_logs() -> Iterator[list[str]]:
    """Keep the libraries' log records from every handler, and yield their text."""
    logged: list[str] = []

    def withhold(record: logging.LogRecord) -> bool:
        logged.append(record.getMessage())
        return False

    # A logger's filter does not see its children's records, so each needs it.
    names = [name for name in list(logging.root.manager.loggerDict) if name.partition(".")[0] in _TALKATIVE]
    for name in names:
        logging.getLogger(name).addFilter(withhold)
    try:
        yield logged
    finally:
        for name in names:
            logging.getLogger(name).removeFilter(withhold)
