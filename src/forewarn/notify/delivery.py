"""Send each notice once to each address, and try again on the next run where that failed."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from forewarn.messages import InputError, Note, say, say_count
from forewarn.notify.channel import open_channel
from forewarn.notify.ledger import Ledger, read_ledger, write_ledger

VARIABLE = "FOREWARN_NOTIFY"
LOCK_SECONDS = 300.0
_FAILURES_IN_A_ROW = 3  # after which an address is left for the next run, since each may cost a time-out


@dataclass(frozen=True)
class Notice:
    key: str  # the same for as long as it is the same alarm
    title: str
    body: str


@dataclass(frozen=True)
class Delivery:
    """Messages are counted per notice and address."""

    sent: int = 0
    failed: int = 0
    notes: tuple[Note, ...] = ()


def addresses_from_environment() -> list[str]:
    """Apprise addresses, separated by spaces or line breaks. A comma is part of an address unless it ends one."""
    return [address for word in os.environ.get(VARIABLE, "").split() if (address := word.rstrip(","))]


def send_new(notices: Sequence[Notice], state_file: Path, addresses: Sequence[str]) -> Delivery:
    """Send the notices, and any left over from earlier runs, to the addresses that have not had them."""
    if not addresses:
        return Delivery()
    from filelock import FileLock, Timeout

    try:
        state_file.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(state_file.with_name(state_file.name + ".lock"), timeout=LOCK_SECONDS):
            return _deliver(notices, state_file, addresses)
    except Timeout:
        busy = say("Another run is still sending notifications, so this one sent none. Run again when it has ended.")
        return Delivery(failed=len(notices) * len(set(addresses)), notes=(Note(busy, warning=True),))
    except OSError as error:
        raise InputError(
            say(
                "The record of notifications, {file}, cannot be kept: {cause}. Choose a place that can be written to.",
                file=state_file,
                cause=error.strerror,
            )
        ) from None


def _deliver(notices: Sequence[Notice], state_file: Path, addresses: Sequence[str]) -> Delivery:
    ledger = read_ledger(state_file)
    fingerprints = {address: ledger.fingerprint(address) for address in addresses}
    ledger.waiting |= {notice.key: {"title": notice.title, "body": notice.body} for notice in notices}
    # Written first: a run that is killed loses nothing, and one that cannot keep its record sends nothing.
    write_ledger(ledger, state_file)
    results = [
        _deliver_to(address, addresses.index(address) + 1, fingerprint, ledger, state_file)
        for address, fingerprint in fingerprints.items()
    ]
    everyone = set(fingerprints.values())
    ledger.waiting = {key: text for key, text in ledger.waiting.items() if everyone - set(ledger.sent.get(key, ()))}
    write_ledger(ledger, state_file)
    return Delivery(
        sum(result.sent for result in results),
        sum(result.failed for result in results),
        tuple(note for result in results for note in result.notes),
    )


def _deliver_to(address: str, number: int, fingerprint: str, ledger: Ledger, state_file: Path) -> Delivery:
    due = [key for key in ledger.waiting if fingerprint not in ledger.sent.get(key, ())]
    channel = open_channel(address)
    if channel is None:  # said on quiet days too, so that it is mended before the first alarm
        unknown = say(
            "Notification address {number} is not one that apprise understands. Correct it in {variable}; "
            "notices are kept until then.",
            number=number,
            variable=VARIABLE,
        )
        return Delivery(failed=len(due), notes=(Note(unknown, warning=True),))

    sent, in_a_row, cause = 0, 0, None
    for key in due:
        if failure := channel.send(**ledger.waiting[key]):
            in_a_row, cause = in_a_row + 1, failure
            # To the back of the queue, so that notices which a service refuses cannot block the others for ever.
            ledger.waiting[key] = ledger.waiting.pop(key)
            if in_a_row == _FAILURES_IN_A_ROW:
                break
        else:
            sent, in_a_row = sent + 1, 0
            ledger.sent.setdefault(key, []).append(fingerprint)
            write_ledger(ledger, state_file)
    if cause is None:
        return Delivery(sent)
    unsent = say_count(
        "{n} notice was not sent to address {number} ({service}). {cause} The next run will try again.",
        "{n} notices were not sent to address {number} ({service}). {cause} The next run will try again.",
        len(due) - sent,
        number=number,
        service=channel.service,
        cause=cause,
    )
    return Delivery(sent, len(due) - sent, (Note(unsent, warning=True),))
