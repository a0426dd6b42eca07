"""One file and one line make a study that every face of the product reaches."""

import json
import typing

import pytest

import waterapp
from tests.studies.test_batch import RIVER
from tests.studies.test_report import Page, command
from waterapp.project.files import loads
from waterapp.studies.registry import STUDIES, register


@pytest.fixture(autouse=True)
def census():
    register("census", "Count the nodes.", "Ce&nsus…", module="tests.studies.census_study")
    yield
    del STUDIES["census"]


@pytest.fixture
def path(tmp_path):
    waterapp.save(loads(json.dumps(RIVER)), tmp_path / "river.json")
    return tmp_path / "river.json"


def test_from_python(path):
    assert waterapp.census(waterapp.load(path), times_over=3).count == 6
    assert typing.get_type_hints(waterapp.census)["return"].__name__ == "Census"
    with pytest.raises(waterapp.InputError, match="times_over: must be at least 1"):
        waterapp.census(waterapp.load(path), times_over=0)


def test_from_the_command_line_with_help_and_a_report(path, capsys):
    assert command("--help") == command("census", "--help") == 0
    help = " ".join(capsys.readouterr().out.split())
    assert "census Count the nodes." in help and "--times-over N Times over. Multiplies" in help
    assert command("census", path, "--times-over", 3, "--report", path.with_suffix(".html")) == 0
    assert capsys.readouterr().out.startswith("There are 6 nodes.")
    page = Page(path.with_suffix(".html"))
    assert page.opening[0].endswith("and asks how many nodes it has.")
    assert page.after("Command") == "waterapp census project.json --times-over 3 --seed 0"


def test_from_the_window_and_again_on_reopening(user, runs, finish, path):
    user.window.open_path(path)
    user.will_answer(lambda dialog: (
        user.type(dialog.form.editors["times_over"].box, "3", confirm=False),
        user.press(dialog.ok),
    ))  # fmt: skip
    user.menu("Run", "Census")
    assert finish().headline.text() == "There are 6 nodes."
    user.menu("File", "Close Project")
    user.window.open_path(path)
    assert runs.panel.list.currentText() == "1. Census"
    assert runs.panel.view.page.parts[0].cells.rows == [[6]]
