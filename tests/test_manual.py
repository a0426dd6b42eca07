"""The manual's examples run, and its links lead somewhere."""

import re
import shutil

import click
import pytest

import waterapp
from waterapp import optim
from waterapp.bundled import bundled
from waterapp.cli import waterapp as commands
from waterapp.project.files import loads

PAGES = sorted([*bundled("docs").glob("*.md"), bundled("docs").parent / "README.md"])


def blocks(language):
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, code in enumerate(
            re.findall(
                rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
            )
        )
    ]


@pytest.mark.parametrize("code", blocks("python"))
def test_a_python_example_runs(code, tmp_path, monkeypatch):
    shutil.copytree(bundled("projects"), tmp_path / "projects")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    exec(code, names)
    assert len(names) > 2


@pytest.mark.parametrize("text", [each for each in blocks("json") if '"format"' in each.values[0]])
def test_a_whole_project_in_the_manual_is_sound(text):
    assert waterapp.check(loads(text)) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere_and_commands_have_the_flags_shown(page):
    text = page.read_text(encoding="utf-8")
    targets = re.findall(r"\]\((?!http)([^)#]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for line in re.findall(r"^ *(?:waterapp|python run\.py) ([a-z]+ [^#\n]*)", text, re.MULTILINE):
        name, *words = line.split()
        if command := commands.get_command(click.Context(commands), name):
            flags = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
            assert set(re.findall(r"(?<!\S)\[?(--?[a-z][a-z-]*)", " ".join(words))) <= flags, line


def test_the_index_lists_every_page():
    index = (bundled("docs") / "index.md").read_text(encoding="utf-8")
    others = [page.name for page in PAGES if page.stem not in ("README", "index")]
    assert [name for name in others if f"({name})" not in index] == []


def test_links_to_headings_find_them():
    def headings(page):
        titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}

    lost = [
        f"{page.name}: {name}#{heading}"
        for page in PAGES
        for name, heading in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", page.read_text("utf-8"))
        if heading not in headings(page.parent / name if name else page)
    ]
    assert lost == []


def test_every_command_flag_and_public_name_is_in_the_manual():
    text, context = " ".join(page.read_text("utf-8") for page in PAGES), click.Context(commands)
    words = set(re.findall(r"[\w-]+", text))
    wanted = {*waterapp.__all__, *optim.__all__, *commands.list_commands(context)}
    assert wanted - words == set()
    for name in commands.list_commands(context):
        for each in commands.get_command(context, name).params:
            flags = {*each.opts, *each.secondary_opts}
            assert isinstance(each, click.Argument) or flags & words, (name, flags)
