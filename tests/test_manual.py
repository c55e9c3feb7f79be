"""The manual's links lead somewhere, its commands have the flags it gives, and its examples run."""

import doctest
import re
from pathlib import Path

import numpy as np
import pytest
from typer.main import get_command

import measures
from trajtui.cli.commands import program

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Each local link's file and anchor."""
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        yield (page.parent / file).resolve() if file else page, anchor


def test_every_link_leads_to_a_file_and_a_heading():
    found = [(page.name, *link) for page in PAGES for link in links(page)]
    assert len(found) > 100
    assert [
        (name, file.name, anchor)
        for name, file, anchor in found
        if not file.exists() or (anchor and anchor not in anchors(file))
    ] == []


def test_the_readme_leads_to_every_page():
    assert set(PAGES[1:]) <= {file for file, _ in links(PAGES[0])}


def test_the_commands_have_the_flags_that_the_examples_give_them():
    commands = get_command(program()).commands
    text = "".join(page.read_text() for page in PAGES).replace("\\\n", "")
    given = {
        (name, flag)
        for name, rest in re.findall(r"(?:^|`)trajtui (\w+) ([^`\n]*)", text, re.MULTILINE)
        for flag in re.findall(r"--[\w-]+", rest)
    }
    known = {
        (name, flag)
        for name, command in commands.items()
        for parameter in command.params
        for flag in parameter.opts
    }
    assert len(given) > 30
    assert given - known == set()


@pytest.mark.filterwarnings("error")
def test_the_examples_of_more_ways_to_measure_run():
    page = ROOT / "docs/options.md"
    trip = np.random.default_rng(0).normal(size=(40, 2)).cumsum(axis=0) * 100
    names = {"measures": measures, "a": trip[:25], "b": trip[5:], "trip": trip, "query": trip[8:15]}
    for block in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL):
        if block.startswith(">>>"):
            example = doctest.DocTestParser().get_doctest(block, names, page.name, None, None)
            assert doctest.DocTestRunner().run(example).failed == 0
        else:
            exec(block, names)
    assert (names["distance"], names["start"], names["stop"]) == (0, 8, 15)
