"""Text files in any encoding, as UTF-8."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import mkdtemp

from forewarn.messages import InputError, Note, say
from forewarn.tables.packed import first_bytes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Excel's three ways to save a CSV file in a western language: Windows, MS-DOS and Macintosh.
_WESTERN_PAGES = ("cp1252", "cp850", "mac_roman")
_COMMON_LETTERS = set("áéíóúñüÁÉÍÓÚÑÜ")
_OTHER_SIGNS = set("çãõâêôàèëïîäöûùßÇÃÕÂÊÔÀÈÄÖº°ª¿¡\xa0’–")
_MIXED = "forewarn-cp1252"


def _as_windows_letter(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_MIXED, _as_windows_letter)


def as_utf8(path: Path, name: str, scratch: Path, encoding: str | None) -> tuple[Path, list[Note]]:
    """The file itself if it is UTF-8 with ordinary line ends, or else a copy that is."""
    start, notes, errors = first_bytes(path, 2**16), [], "strict"
    encoding = _marked(start) or encoding
    if encoding is None:
        foreign = _foreign_lines(path)
        if not foreign and not re.search(rb"\r[^\n]", start):
            return path, []
        encoding = _guess(foreign) if foreign else "utf-8"
        if foreign and encoding == "utf-8":
            errors = _MIXED
            notes.append(Note(say("{file} mixes UTF-8 with Windows letters. Both were read.", file=name)))
        elif foreign:
            assumed = say(
                "{file} was read as {encoding} text. If its accents look wrong, give --encoding.",
                file=name,
                encoding=encoding,
            )
            notes.append(Note(assumed, warning=encoding not in _WESTERN_PAGES))
    copy = Path(mkdtemp(dir=scratch)) / "utf8"
    try:
        with path.open(encoding=encoding, errors=errors) as source, copy.open("w", encoding="utf-8", newline="") as to:
            while block := source.read(2**22):
                to.write(block)
    except (UnicodeError, LookupError) as error:
        raise InputError(
            say(
                '{file} cannot be read as {encoding} text. Save it as "CSV UTF-8", or give the right --encoding.',
                file=name,
                encoding=encoding,
            )
        ) from error
    return copy, notes


def _marked(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    return None


def _blocks_of_lines(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while block := file.read(2**22):
            yield block + file.readline()


def _foreign_lines(path: Path) -> bytes:
    """Nothing if the file is UTF-8; otherwise a sample of its lines that are not plain ASCII."""
    sample: list[bytes] = []
    for block in _blocks_of_lines(path):
        if block.isascii():
            continue
        try:
            block.decode()
        except UnicodeDecodeError:
            return b"\n".join(sample + [line for line in block.splitlines() if not line.isascii()][:2000])
        sample = sample or [line for line in block[: 2**16].splitlines()[:-1] if not line.isascii()]
    return b""


def _guess(sample: bytes) -> str:
    """General detectors mistake short Spanish files for Baltic or Czech ones, so the western pages go first."""
    valid = [letter for letter in sample.decode(errors="ignore") if not letter.isascii()]
    if valid and _western_share("".join(valid)) > 0.4:
        return "utf-8"
    shares = {page: _western_share(sample.decode(page, "replace")) for page in _WESTERN_PAGES}
    best = max(shares, key=shares.__getitem__)
    if shares[best] > 0.45 and not re.search(rb"[\x80-\xff]{4}", sample):
        return best
    from charset_normalizer import from_bytes

    found = from_bytes(sample).best()
    return found.encoding if found else "cp1252"


def _western_share(text: str) -> float:
    # An accented capital after a small letter, as in "MorÛn", gives a wrong page away.
    scores = [
        0.0 if letter.isupper() and before.islower() else (letter in _COMMON_LETTERS) + 0.6 * (letter in _OTHER_SIGNS)
        for before, letter in zip(" " + text, text, strict=False)
        if not letter.isascii()
    ]
    return sum(scores) / max(len(scores), 1)
