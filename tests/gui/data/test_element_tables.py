import subprocess
import sys

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.gui.data.helpers import CASES, LEFT, click, enter, index, paste, turn_to, type_in
from tests.gui.user import link, node
from waterapp.gui.data.element_tables import ElementTables

CONTROL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


def opened(user, case):
    user.window.open_path(CASES / case)
    user.menu("Data", "Element Tables")
    QApplication.processEvents()
    return user.window.findChild(ElementTables)


@pytest.fixture
def pipes(user):
    tables = opened(user, "base-network.inp")
    turn_to(tables.tabs, "Pipes")
    return tables


def test_selection_follows_the_map_both_ways(user):
    tables = opened(user, "single-reservoir.json")
    user.click(node("Town"))
    assert [tables.grid.rows[at].id for at in tables.grid.selected_rows()] == ["Town"]
    turn_to(tables.tabs, "Pumps")
    click(tables.grid, 0)
    assert user.document.selection == (link("Pump"),)


def test_one_value_for_many_rows_is_one_step(user, pipes):
    before = user.project
    click(pipes.grid, 0, "Roughness")
    click(pipes.grid, 2, "Roughness", SHIFT)
    type_in(pipes.grid, "77,5")
    assert [pipe.roughness == 77.5 for pipe in user.project.pipes[:4]] == [True, True, True, False]
    assert user.document.history.undoText() == "Edit 3 links"
    user.menu("Edit", "Undo")
    assert user.project is before
    assert pipes.grid.rows == before.pipes


def test_sorted_and_filtered_rows_take_a_pasted_block(user, pipes):
    click(pipes.grid, 0, "Length")
    paste(pipes.grid, "3,5\t100\r\n1.002,5\t100\r\n1,5\t100\r\n")
    ids = [pipe.id for pipe in user.project.pipes[:3]]
    header = pipes.grid.view.horizontalHeader()
    x = header.sectionViewportPosition(index(pipes.grid, 0, "Length").column()) + 20
    QTest.mouseClick(header.viewport(), LEFT, pos=QPoint(x, 8))
    QTest.keyClicks(pipes.filter, "length < 4")
    assert [pipe.id for pipe in pipes.grid.rows] == [ids[2], ids[0]]
    click(pipes.grid, 0, "Length")
    click(pipes.grid, 1, "Diameter", SHIFT)
    QTest.keyClick(pipes.grid.view, Qt.Key.Key_C, CONTROL)
    assert QApplication.clipboard().text() == "1.5\t100\n3.5\t100\n"
    assert pipes.model.text(0, 0) == ids[2]
    assert user.find(link(ids[1])).length * user.project.unit("length").factor == pytest.approx(
        1002.5
    )


def test_a_wrong_cell_is_named_and_nothing_changes(user, pipes):
    before = user.project
    click(pipes.grid, 0, "Length")
    paste(pipes.grid, "10\n-5\n")
    assert f"Pipe '{before.pipes[1].id}', Length" in pipes.grid.message.text()
    assert "Cannot be negative" in pipes.grid.message.text()
    paste(pipes.grid, "1\n" * 500)
    assert "500 rows" in pipes.grid.message.text()
    assert user.project is before


def test_a_choice_for_a_whole_column_and_deleting_a_row(user, pipes):
    first = user.project.pipes[0]
    click(pipes.grid, 0, "Status")
    QTest.keyClick(pipes.grid.view, Qt.Key.Key_Space, CONTROL)
    QTest.keyClick(pipes.grid.view, Qt.Key.Key_F2)
    user.qtbot.waitUntil(lambda: QApplication.activePopupWidget() is not None)
    choices = QApplication.activePopupWidget()
    closed = choices.visualRect(choices.model().index(1, 0))
    QTest.mouseClick(choices.viewport(), LEFT, pos=closed.center())
    assert {pipe.status for pipe in user.project.pipes} == {"closed"}
    click(pipes.grid, 0)
    QTest.keyClick(pipes.grid.view, Qt.Key.Key_Space, SHIFT)
    QTest.keyClick(pipes.grid.view, Qt.Key.Key_Delete)
    assert user.find(first.ref) is None


def test_ids_and_quantities(user):
    grid = opened(user, "single-reservoir.json").grid
    enter(grid, 0, "Id", "Loch")
    assert user.find(link("Pump")).rule.weights == {"Loch": 1}
    enter(grid, 0, "Inflow", "series: river * 0.5")
    assert user.find(node("Loch")).inflow.scale == 0.5
    enter(grid, 0, "Inflow", "series: rivr")
    assert "did you mean 'river'" in grid.message.text()


def test_the_menu_does_not_load_the_plotting_library():
    code = "import sys, waterapp.gui.data; sys.exit('pyqtgraph' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=CASES.parents[1]).returncode == 0
