"""Numbers on the command line as people write them: 65.000, 2,5 and 5%."""

import re
from collections.abc import Sequence
from typing import Any

from forewarn.planning.checks import typed_number, typed_whole

_SHARES = ("SHARE", "P")
_DOUBTFUL = re.compile(r"[1-9]\d{0,2},\d{3}")


def in_plain_numbers(arguments: Sequence[str], program: Any) -> list[str]:
    """What is not clear is left for its flag to refuse."""
    command, words, waiting = program, [], None
    for word in arguments:
        name, equals, value = word.partition("=")
        flag = next((one for one in command.params if name in one.opts), None) if word.startswith("--") else None
        if waiting:
            word = _plain(word, waiting)
        elif flag and equals:
            word = f"{name}={_plain(value, flag)}"
        else:
            command = getattr(command, "commands", {}).get(word, command)
        words.append(word)
        waiting = flag if flag and not (waiting or equals or flag.is_flag) else None
    return words


def _plain(text: str, flag: Any) -> str:
    kind = re.sub(r"^list\[|]$", "", flag.bare_type())
    if kind == "int":
        return str(typed_whole(text))
    if kind == "float" and not _DOUBTFUL.fullmatch(text) and ("%" not in text or flag.metavar in _SHARES):
        return str(typed_number(text))
    return text
