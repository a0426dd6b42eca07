import gc

import pytest

from tests.gui.user import User
from waterapp.gui.app import build_window
from waterapp.results.kept.store import RunStore


@pytest.fixture
def runs_kept_apart(monkeypatch, tmp_path):
    """The runs of a project that is opened where it lies are not kept there."""
    usual = RunStore.__init__

    def apart(store, file):
        usual(store, file if tmp_path in file.parents else tmp_path / file.name)

    monkeypatch.setattr(RunStore, "__init__", apart)


@pytest.fixture
def window(qapp, qtbot, tmp_path, runs_kept_apart):
    """The whole window on an empty supply project, with its settings in a temporary folder."""
    gc.disable()  # as in the program: a worker thread must not collect widgets
    made = build_window(tmp_path / "settings")
    made.resize(1366, 740)
    made.files.new("supply")
    made.show()
    with qtbot.waitActive(made):
        made.activateWindow()
    yield made
    made.files.may_discard = lambda: True
    made.close()
    made.deleteLater()
    qtbot.wait(1)
    gc.collect(1)
    gc.enable()


@pytest.fixture
def user(window, qtbot, monkeypatch):
    """Works the window by mouse and keyboard. A dialog that no one expected fails the test."""
    person = User(window, qtbot, monkeypatch)
    yield person
    person.leave()
