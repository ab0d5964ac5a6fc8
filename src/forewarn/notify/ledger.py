"""The state file: who has been told what.

It is JSON in UTF-8:

    {
      "version": 1,
      "salt": "<32 hexadecimal digits>",
      "sent": {"<notice's key>": ["<address's fingerprint>", ...]},
      "waiting": {"<notice's key>": {"title": "...", "body": "..."}}
    }

A notice is under `waiting` until every address has had it. A fingerprint is a slow salted hash (PBKDF2 with SHA-256),
because addresses hold passwords. Deleting the file makes every running alarm new again.
"""

import hashlib
import json
import os
import secrets
from dataclasses import asdict, dataclass, field
from pathlib import Path

from forewarn.messages import InputError, say

VERSION = 1
_HASH_ROUNDS = 100_000


@dataclass
class Ledger:
    salt: str = field(default_factory=lambda: secrets.token_hex(16))
    sent: dict[str, list[str]] = field(default_factory=dict)
    waiting: dict[str, dict[str, str]] = field(default_factory=dict)

    def fingerprint(self, address: str) -> str:
        return hashlib.pbkdf2_hmac(
            "sha256", address.encode(errors="replace"), self.salt.encode(), _HASH_ROUNDS, 16
        ).hex()


def read_ledger(path: Path) -> Ledger:
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] != VERSION:
            raise InputError(
                say(
                    "{file} was written by another version of Forewarn. Upgrade Forewarn, or delete the file "
                    "to have every running alarm sent again.",
                    file=path,
                )
            )
        return Ledger(
            str(stored["salt"]),
            {key: list(fingerprints) for key, fingerprints in stored["sent"].items()},
            {key: {part: str(text[part]) for part in ("title", "body")} for key, text in stored["waiting"].items()},
        )
    except FileNotFoundError:
        return Ledger()
    except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError, AttributeError):
        raise InputError(
            say(
                "{file} is damaged, or is not a record of notifications. Restore it, or delete it "
                "to have every running alarm sent again.",
                file=path,
            )
        ) from None


def write_ledger(ledger: Ledger, path: Path) -> None:
    """All or nothing. The caller holds the lock, so one name for the draft is enough."""
    draft = path.with_name(path.name + ".draft")
    with draft.open("w", encoding="utf-8") as file:
        json.dump({"version": VERSION, **asdict(ledger)}, file, indent=1)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
