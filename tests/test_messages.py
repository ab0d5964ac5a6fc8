import io
from pathlib import Path
from string import Formatter

import pytest
from babel.messages import extract, pofile

import forewarn
from forewarn.messages import say, say_count

PACKAGE = Path(forewarn.__file__).parent


@pytest.fixture(scope="module")
def spanish():
    catalogues = [pofile.read_po(io.BytesIO(path.read_bytes())) for path in PACKAGE.glob("locale/es/*.po")]
    return {message.id: message for catalogue in catalogues for message in catalogue if message.id}


def test_every_message_and_no_other_has_a_translation(spanish):
    found = extract.extract_from_dir(
        PACKAGE,
        [("**.py", "python"), ("**.html", "jinja2.ext:babel_extract")],
        {"**.html": {"silent": "false"}},
        keywords={"say": None, "mark": None, "say_count": (1, 2)},
    )
    translated = {
        key for key, message in spanish.items() if message.string and all(message.string) and not message.fuzzy
    }
    assert {message for _, _, message, _, _ in found} == translated, "run `make messages`, then translate what is new"


def fields(templates):
    texts = [templates] if isinstance(templates, str) else templates
    return [{(name, spec) for _, name, spec, _ in Formatter().parse(text) if name} for text in texts]


def test_translations_keep_their_values(spanish):
    assert [key for key, message in spanish.items() if fields(key) != fields(message.string)] == []


def test_numbers_are_written_as_each_language_does():
    message = say("{count} {rate:,.1f} {row:d}", count=12345, rate=1234.5, row=12345)
    assert (message.render("en"), message.render("es")) == ("12,345 1,234.5 12345", "12.345 1.234,5 12345")


def test_plurals():
    assert [say_count("{n} alarm", "{n} alarms", n).render("es") for n in (1, 2)] == ["1 alarma", "2 alarmas"]
