"""The manual and the examples, run as a reader would. docs/architecture.md gives the conventions."""

import doctest
import importlib
import os
import platform
import re
import runpy
import shlex
import shutil
import sys
from typing import NamedTuple

import matplotlib.pyplot as plt
import pytest
import typer
from markdown_it import MarkdownIt

from emtfit.cli.app import app
from support.cli import emtfit
from support.paths import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [path for path in sorted((ROOT / "examples").rglob("*.py")) if b'"__main__"' in path.read_bytes()]
DOCTESTED = [path for path in sorted((ROOT / "emtfit").rglob("*.py")) if b">>> " in path.read_bytes()]
COMMANDS = typer.main.get_command(app).commands


def relative(path):
    return path.relative_to(ROOT).as_posix()


class Block(NamedTuple):
    language: str
    file: str | None
    text: str
    runs: bool


def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def blocks(page):
    previous = ""
    for token in tokens(page):
        if token.type == "fence":
            title = re.search(r'title="(.+)"', token.info)
            language = "output" if token.info == "text output" else token.info.partition(" ")[0]
            yield Block(language, title and title[1], token.content, not previous.startswith("<!-- not run"))
        previous = token.content


def check_command(line, runs):
    program, *arguments = shlex.split(line, comments=True) or [""]
    if program == "emtfit" and runs:
        expected = re.search(r"# exit (\d)", line)
        run = emtfit(*arguments)
        assert run.code == (int(expected[1]) if expected else 0), f"{line}\n{run.out}{run.err}"
        return run.out
    if program == "emtfit":
        COMMANDS[arguments[0]].make_context(arguments[0], arguments[1:])
    elif program == "python" and arguments[0].startswith("examples/"):
        assert ROOT / arguments[0] in EXAMPLES
    elif program == "make":
        assert f"\n{arguments[0]}:" in (ROOT / "Makefile").read_text(encoding="utf-8")
    return ""


def without_figures(text):
    """Rounding differs between machines, so a page's output is compared in its words alone."""
    return " ".join(re.sub(r"(< )?\d[\d.]*( [munkM]?(Hz|s)\b)?", "#", text.replace(os.sep, "/")).split())


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=relative)
def test_the_commands_and_snippets_of_a_page_run(page, folder):
    for inputs in ("examples", "line_models", "tests/cases"):
        shutil.copytree(ROOT / inputs, folder / inputs)
    namespace, printed = {"__name__": "__main__"}, ""
    for block in blocks(page):
        if block.file:
            (folder / block.file).write_text(block.text, encoding="utf-8")
        elif block.language == "sh":
            lines = block.text.replace("\\\n", " ").splitlines()
            printed = "".join(check_command(line, block.runs) for line in lines)
        elif block.language == "output":
            for part in block.text.split("..."):
                assert without_figures(part) in without_figures(printed)
        elif block.language == "python":
            code = compile(block.text, relative(page), "exec")
            if block.runs:
                exec(code, namespace)


def anchors(page):
    parsed = tokens(page)
    headings = [parsed[at + 1].content for at, token in enumerate(parsed) if token.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    children = (child for token in tokens(page) for child in token.children or ())
    targets = (child.attrs.get("href") or child.attrs.get("src") for child in children)
    return [target for target in targets if target and "://" not in target]


@pytest.mark.parametrize("page", PAGES, ids=relative)
def test_links_lead_somewhere(page):
    for link in links(page):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_reference_is_current():
    made = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    assert made["PAGE"].read_text(encoding="utf-8") == made["page"](), "run python docs/make_reference.py"


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_has_a_valid_example_and_no_python(name):
    shown = emtfit(name, "--help").out
    _, command, *arguments = shlex.split(re.search(r"Example:\n(.*)", shown)[1])
    assert command == name
    COMMANDS[name].make_context(name, arguments)
    assert not re.search(r"<(list|str|int|float|path)|[{}]|\w \w+\.\.\.\n", shown + emtfit("--help").out)


def test_the_readme_lists_every_page():
    assert {relative(page) for page in PAGES[1:]} <= set(links(PAGES[0]))


@pytest.mark.parametrize("script", EXAMPLES, ids=relative)
def test_an_example_runs_and_says_what_it_found(script, folder, monkeypatch, capsys):
    if "dpsim" in script.name and (sys.platform, platform.machine()) != ("linux", "x86_64"):
        pytest.skip("DPsim is installed only on Linux for x86-64")
    monkeypatch.setattr(sys, "argv", [str(script)])
    monkeypatch.syspath_prepend(script.parent)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("source", DOCTESTED, ids=relative)
def test_the_examples_in_docstrings_are_true(source, folder):
    module = importlib.import_module(relative(source.with_suffix("")).replace("/", "."))
    assert doctest.testmod(module, optionflags=doctest.NORMALIZE_WHITESPACE).failed == 0
