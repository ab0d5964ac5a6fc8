"""The examples in the docs work."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from forewarn.cli.flags import ReadingFlags
from forewarn.cli.settings import load_settings
from forewarn.cli.terminal import Terminal
from forewarn.tables.saved_fit import read_fit

ROOT = Path(__file__).resolve().parents[1]
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def blocks(language):
    return [block for text in PAGES.values() for block in re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)]


@pytest.mark.parametrize("code", blocks("python"), ids=lambda code: len(code))
def test_python(code, demo, monkeypatch, capsys):
    monkeypatch.chdir(demo)
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("text", blocks("toml"), ids=lambda text: len(text))
def test_settings(text, tmp_path):
    (tmp_path / "forewarn.toml").write_text(text, "utf-8")
    assert (
        load_settings(Terminal("en"), ReadingFlags(config=tmp_path / "forewarn.toml")).aliases["Quilmez"] == "Quilmes"
    )


def test_the_typed_fit(tmp_path):
    (tmp_path / "fit.json").write_text(next(block for block in blocks("json") if "coefficients" in block))
    assert read_fit(tmp_path / "fit.json").overall.signal == 0.69


def test_commands_have_the_flags_shown(cli):
    for line in (line for text in PAGES.values() for line in re.findall(r"^    forewarn (.*)", text, re.MULTILINE)):
        command, *words = shlex.split(line)
        text = cli(command, "--help").out
        if words and re.search(rf"^  {re.escape(words[0])} ", text.partition("Commands:")[2], re.MULTILINE):
            text = cli(command, words[0], "--help").out
        known = re.findall(r"--[\w-]+", text)
        assert known and {word for word in words if word.startswith("--")} <= set(known), line


@pytest.mark.parametrize("page", [path for path, text in PAGES.items() if "```sh" in text], ids=lambda path: path.stem)
def test_shell_examples(page, cli, demo, tmp_path):
    """A page's examples run in order, in a copy of the demo's folder."""
    shutil.copytree(demo, tmp_path, dirs_exist_ok=True)
    for block in re.findall(r"```sh\n(.*?)```", PAGES[page], re.DOTALL):
        for line in block.replace("\\\n", " ").splitlines():
            program, *words = shlex.split(line.partition(" > ")[0], comments=True)
            outcome = cli(*words)
            assert (program, outcome.status) == ("forewarn", 0), (line, outcome.err)
            assert outcome.out or outcome.err


def test_every_command_has_an_example(cli):
    """The two that wait for a person are run by the tests of the web application."""
    shown = {word for block in blocks("sh") for word in re.findall(r"^forewarn (\S+)", block, re.MULTILINE)}
    assert set(re.findall(r"^  ([a-z][\w-]+)  ", cli("--help").out, re.MULTILINE)) - shown == {"serve", "account"}


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for path, _, anchor in (link.partition("#") for link in re.findall(r"\]\((?!http)(.*?)\)", text)):
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), (page.name, path)
            headings = re.findall(r"^#+ (.*)", PAGES.get(target, ""), re.MULTILINE)
            assert not anchor or anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], (
                anchor
            )


def test_an_examples_page_says_that_it_is_simulated_outside_the_demos_folder_too(cli):
    cli("demo", "--example", "pool", "--out", ".")
    Path("own.csv").write_text(Path("rondas.csv").read_text("utf-8").partition("\n")[2], "utf-8")
    for file, simulated in (("rondas.csv", True), ("own.csv", False)):
        assert cli("pool", "estimate", file, "--out", "o").status == 0
        assert ("Simulated data" in Path("o/estimate.html").read_text("utf-8")) == simulated
