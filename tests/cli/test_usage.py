"""Help, and mistyped command lines."""

import re

import pytest

ENGLISH = re.compile(r"\b(the|of|is|and|with|Usage|Options|Default|Required|takes)\b")


def listed(text):
    return re.findall(r"^  ([a-z][a-z-]*)  +\S", text, re.MULTILINE)


def test_commands_stand_under_questions_with_the_morning_run_first(cli):
    text = cli("--help").out
    headings = re.findall(r"^(\S.*)\n  [a-z]", text, re.MULTILINE)
    assert len(headings) > 4 and all(heading.endswith("?") for heading in headings)
    assert listed(text)[0] == "run" and cli().out == text


def test_every_help_page_is_in_spanish(cli):
    waiting, seen = [[]], 0
    while waiting:
        words = waiting.pop()
        outcome, seen = cli("--lang", "es", *words, "--help"), seen + 1
        assert outcome.status == 0 and outcome.out.startswith("Uso: forewarn"), words
        assert not ENGLISH.search(re.sub(r"--[\w-]+", "", outcome.out)), outcome.out
        waiting += [[*words, name] for name in listed(outcome.out)]
    assert seen > 30


@pytest.mark.parametrize(
    ("line", "english"),
    [
        ("rn", 'no command "rn". Did you mean "run"?'),
        ("archive ad", 'Did you mean "add"? For help: forewarn archive --help'),
        ("run --cals x", 'no option --cals. Did you mean "--calls"?'),
        ("run --lab-delay x", "--lab-delay takes a whole number."),
        ("run --serial-mean four", "written like 4.7"),
        ("run --method y", "one of: fused, labs-only, regression."),
        ("run --workbook=1", "--workbook takes no value."),
        ("run --calls", "--calls needs a value"),
        ("run --calls mis llamadas.csv", '"llamadas.csv" was not expected'),
        ("serve", "DIR is missing."),
        ("serve here --port 99999", "At most 65535."),
        ("tidy table.csv", "--kind is missing. --kind takes one of: calls,"),
    ],
)
def test_a_mistake_is_named_in_both_languages(cli, monkeypatch, line, english):
    outcome = cli(*line.split())
    assert (outcome.status, outcome.out) == (2, "") and english in outcome.err
    monkeypatch.setenv("FOREWARN_LANG", "es")
    outcome = cli(*line.split())
    assert outcome.status == 2 and "Para ver la ayuda" in outcome.err and not ENGLISH.search(outcome.err)


@pytest.mark.parametrize(
    "typed",
    [
        ["--people", "500.000", "--mobile-share", "5%", "--r-mobile", "2,5"],
        ["--people=500,000", "--mobile-share=0,05", "--r-mobile=2.500"],
    ],
)
def test_numbers_as_people_write_them(cli, typed):
    plain = ["--people", "500000", "--mobile-share", "0.05", "--r-mobile", "2.5"]
    assert (
        cli("simulate", "groups", *typed, "--format", "json").records
        == cli("simulate", "groups", *plain, "--format", "json").records
    )


@pytest.mark.parametrize("typed", [["--people", "65.5"], ["--infections-per-case", "1,000"], ["--r-mobile", "5%"]])
def test_a_doubtful_number_is_refused(cli, typed):
    assert f"{typed[0]} takes" in cli("simulate", "groups", *typed).err


def test_out_is_a_folder(cli, tmp_path):
    (tmp_path / "mine.csv").write_text("kept")
    assert "need a folder" in cli("simulate", "groups", "--out", "mine.csv").err
