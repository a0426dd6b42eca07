"""Starting, opening, saving, and what survives a crash."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

import waterapp
from tests.gui.user import LEFT, NO_KEYS, node
from waterapp.gui import theme
from waterapp.gui.app import build_window
from waterapp.gui.manual import Manual
from waterapp.gui.safety import ErrorReporter
from waterapp.gui.start_page import JOBS, examples

ROOT = Path(__file__).parents[3]

EDIT_AND_WAIT = """
import sys
from pathlib import Path
from PySide6.QtCore import QTimer
from waterapp.gui import app
from waterapp.project.network import Ref

def edit(window):
    window.document.select([Ref("node", "Lake")])
    box = window.inspector.editor("capacity").box
    box.setText("777")
    box.confirm()

def install(window):
    window.document.replaced.connect(lambda: QTimer.singleShot(0, lambda: edit(window)))

app.FEATURES += (install,)
app.run(Path(sys.argv[1]), Path(sys.argv[2]))
"""

RECOVER_AND_SAVE = """
import sys
from pathlib import Path
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from waterapp.gui import app

def step(window):
    if question := QApplication.activeModalWidget():
        print(question.text())
        question.defaultButton().click()
    elif window.document.modified:
        window.files.save()
        window.close()

def install(window):
    timer = QTimer(window)
    timer.timeout.connect(lambda: step(window))
    timer.start(20)

app.FEATURES += (install,)
sys.exit(app.run(None, Path(sys.argv[1])))
"""


@pytest.fixture
def file(tmp_path):
    return Path(shutil.copy(ROOT / "tests/cases/single-reservoir.json", tmp_path / "lake.json"))


@pytest.fixture
def edited(user, file):
    user.window.open_path(file)
    user.click(node("Lake"))
    user.fill("capacity", "300")
    return user


def capacity(path):
    return waterapp.load(path).find(node("Lake")).capacity


def test_killed_with_unsaved_edits_it_offers_them_at_the_next_start(window, qtbot, file):
    folder = window.preferences.folder
    first = subprocess.Popen([sys.executable, "-c", EDIT_AND_WAIT, file, folder], cwd=ROOT)
    try:
        qtbot.waitUntil(lambda: any(folder.glob("recovery/*.json")), timeout=90_000)
        assert window.files.autosave.abandoned() == [], "a living window's work is its own"
    finally:
        first.kill()
        first.wait()
    assert capacity(file) == 200
    second = subprocess.run(
        [sys.executable, "-c", RECOVER_AND_SAVE, folder],
        cwd=ROOT, capture_output=True, text=True, timeout=90, check=True,
    )  # fmt: skip
    assert "unsaved changes to lake.json" in second.stdout
    assert capacity(file) == 777
    assert list(folder.glob("recovery/*")) == []


def test_a_draft_is_kept_until_it_is_discarded_and_a_damaged_one_is_explained(user, file):
    draft = Path(shutil.copy(file, user.window.preferences.folder / "recovery"))
    user.will_answer("Later", "Discard")
    user.menu("File", "Recover")
    draft.write_bytes(draft.read_bytes()[:500])
    user.menu("File", "Recover")
    assert "ends too early" in user.asked[1] and not draft.exists()


def test_the_modified_mark_and_the_draft_follow_undo(edited):
    window = edited.window
    assert window.isWindowModified() and window.files.autosave.flush()
    edited.menu("Edit", "Undo")
    assert not window.isWindowModified() and not window.files.autosave.flush()


def test_closing_asks_first(edited, file):
    closed = []
    edited.window.close_hooks.append(lambda: closed.append(True))
    edited.will_answer("Cancel", "Save")
    assert not edited.window.close() and not closed
    assert edited.window.close() and closed
    assert capacity(file) == 300


def test_a_save_that_fails_keeps_the_work(edited, tmp_path):
    edited.will_choose(tmp_path / "no such folder" / "lake.json")
    edited.will_answer("OK")
    edited.menu("File", "Save As")
    assert "cannot be written" in edited.asked[0] and edited.document.modified


def test_a_bad_file_is_explained_and_the_project_stays(edited, tmp_path):
    (tmp_path / "bad.json").write_text('{"format": "waterapp",\n oops')
    edited.will_answer("Discard", "OK")
    assert not edited.window.open_path(tmp_path / "bad.json")
    assert "bad.json: line 2" in edited.asked[1]
    assert edited.find(node("Lake")).capacity == 300 and edited.document.modified


def test_a_change_on_disk_is_told_and_not_overwritten_unasked(edited, file):
    file.write_text(file.read_text().replace('"capacity": 200', '"capacity": 222'))
    edited.window.files.watch.poll()
    assert "changed lake.json" in edited.window.notice.label.text()
    edited.will_answer("Cancel", "Discard")
    edited.menu("File", "Save")
    assert capacity(file) == 222
    edited.press(edited.window.notice.buttons["Reload"])
    assert edited.find(node("Lake")).capacity == 222 and not edited.window.notice.isVisible()


def test_an_unexpected_error_shows_a_dialog_and_leaves_the_project_saveable(edited, qtbot, file):
    edited.will_answer("OK")
    ErrorReporter(edited.window).hook(ZeroDivisionError, ZeroDivisionError("<b>oh</b>"), None)
    qtbot.waitUntil(lambda: bool(edited.asked))
    assert "ZeroDivisionError: <b>oh</b>" in edited.asked[0]
    edited.menu("File", "Save")
    assert capacity(file) == 300


def test_the_start_page_opens_each_example_as_an_unsaved_project(user):
    assert [path.stem for path in examples()][: len(JOBS)] == list(JOBS)
    for example in examples().values():
        user.menu("File", "Close Project")
        assert not user.window.inspector.isVisible()
        QApplication.processEvents()
        user.press(user.window.start_page.buttons[example.name])
        assert user.project == example and user.document.path is None
        assert user.window.inspector.isVisible()


# Qt 6.12 deprecates the only constructor that earlier versions have.
@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent")
def test_a_dropped_inp_file_opens_unsaved_and_exports(user, qtbot, tmp_path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(ROOT / "tests/cases/base-network.inp"))])
    at, copy = QPointF(300, 300), Qt.DropAction.CopyAction
    QApplication.sendEvent(user.window, QDragEnterEvent(at.toPoint(), copy, data, LEFT, NO_KEYS))
    QApplication.sendEvent(user.window, QDropEvent(at, copy, data, LEFT, NO_KEYS))
    qtbot.waitUntil(lambda: user.project.kind == "distribution")
    assert user.document.path is None
    opened = user.project
    user.will_choose(tmp_path / "out.inp")
    user.menu("File", "Export", "EPANET")
    user.window.open_path(tmp_path / "out.inp")
    assert user.project is not opened and user.project.links == opened.links


def test_recent_files_theme_and_panels_are_remembered(user, file):
    user.window.open_path(file)
    user.menu("View", "Theme", "Dark")
    user.menu("View", "Problems")
    user.window.close()
    theme.set_mode("light")
    again = build_window(user.window.preferences.folder)
    again.show()
    QApplication.processEvents()
    user.press(again.start_page.buttons["lake.json"])
    assert again.document.path == file and theme.colours().dark
    assert again.inspector.isVisible() and not again.problems.isVisible()
    again.close()
    again.deleteLater()


@pytest.mark.parametrize(("spare", "maximised"), [(0, True), (100, False)])
def test_a_first_window_as_tall_as_the_screen_is_maximised(window, spare, maximised):
    window.hide()
    window.resize(700, window.screen().availableSize().height() - spare)
    window.show_on_screen()
    assert window.isVisible() and window.isMaximized() == maximised


def test_the_window_starts_without_the_numerical_libraries(tmp_path):
    script = (
        "import sys, pathlib, PySide6.QtWidgets as qt; app = qt.QApplication([]);"
        "from waterapp.gui.app import build_window;"
        "build_window(pathlib.Path(sys.argv[1])).show();"
        "print(*{'numba', 'scipy', 'networkx', 'pyqtgraph'} & sys.modules.keys())"
    )
    command = [sys.executable, "-c", script, tmp_path]
    assert subprocess.check_output(command, cwd=ROOT, text=True, timeout=90).split() == []


def test_help_opens_the_manual(user):
    user.menu("Help", "Gestures")
    manual = user.window.findChild(Manual)
    assert "Ctrl+G" in manual.browser.toPlainText()
    titles = [manual.contents.item(row).text() for row in range(2)]
    assert titles == ["The waterapp manual", "Tutorial: operating rules"]
