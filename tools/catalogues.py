"""Brings the Spanish catalogues up to date with the source: python tools/catalogues.py PART

A message stays in the catalogue that has it. New ones go, untranslated, into PART's.
"""

import io
import sys
from pathlib import Path

from babel.messages import extract, pofile

PACKAGE = Path(__file__).resolve().parents[1] / "src" / "forewarn"
FOLDER = PACKAGE / "locale" / "es"
HEADER = b"""# Spanish translation of Forewarn.
msgid ""
msgstr ""
"Language: es\\n"
"Plural-Forms: nplurals=2; plural=(n != 1);\\n"
"Content-Type: text/plain; charset=utf-8\\n"

"""


def messages_in_source() -> dict[str | tuple[str, str], None]:
    found = extract.extract_from_dir(
        PACKAGE,
        [("**.py", "python"), ("**.html", "jinja2.ext:babel_extract")],
        {"**.html": {"silent": "false"}},
        keywords={"say": None, "mark": None, "say_count": (1, 2)},
    )
    return dict.fromkeys(message for _, _, message, _, _ in found)


def update(part: str) -> None:
    unplaced = messages_in_source()
    catalogues = {}
    for path in sorted({*FOLDER.glob("*.po"), FOLDER / f"{part}.po"}, key=lambda one: (one.stem != "morning", one)):
        content = path.read_bytes() if path.is_file() else HEADER
        catalogues[path] = catalogue = pofile.read_po(io.BytesIO(HEADER))
        for entry in pofile.read_po(io.BytesIO(content)):
            if entry.id in unplaced:
                catalogue.add(entry.id, entry.string)
                del unplaced[entry.id]
    for message in unplaced:
        catalogues[FOLDER / f"{part}.po"].add(message)
    for path, catalogue in catalogues.items():
        body = io.BytesIO()
        pofile.write_po(body, catalogue, width=120, omit_header=True)
        path.write_bytes(HEADER + body.getvalue())


if __name__ == "__main__":
    update(sys.argv[1])
