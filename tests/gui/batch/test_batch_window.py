import json

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication

import waterapp
from tests.gui.data.helpers import enter, press, type_in
from tests.gui.user import node
from tests.studies.test_batch import CASES, COST, GROWTH, RIVER, river
from waterapp import load
from waterapp.gui.batch.changes import ChangeTable
from waterapp.gui.menus.run import runs_of
from waterapp.project.batch import Change
from waterapp.project.files import loads
from waterapp.studies.batch.plan import plans


def opened(user, folder, project):
    waterapp.save(project, folder / "river.json")
    user.window.open_path(folder / "river.json")
    return runs_of(user.window)


def fill(grid, row, column, text):
    """Click a cell, and type in it."""
    enter(grid, row, grid.model.columns[column].title, text)


def answer_next(answer):
    """For a dialog within a dialog, while the user's own timer is busy with the outer one."""
    outer = QApplication.activeModalWidget()

    def look():
        if (inner := QApplication.activeModalWidget()) is outer:
            QTimer.singleShot(5, look)
            return
        try:
            answer(inner)
        finally:
            if inner.isVisible():
                inner.reject()

    QTimer.singleShot(0, look)


def finished(user, runs):
    user.qtbot.waitUntil(lambda: runs.running is None, timeout=240_000)
    return runs.shown.outcome().result


def test_a_batch_is_typed_run_and_undone_with_no_text_editor(user, tmp_path, monkeypatch):
    runs = opened(user, tmp_path, loads(json.dumps(RIVER)))

    def edit(dialog):
        assert not dialog.start.isEnabled()
        fill(dialog.jobs, 0, 0, "<b>Growth")
        fill(dialog.changes, 0, 0, "Demand Town")
        fill(dialog.changes, 0, 3, "x 1.5")
        press(dialog, "Add Job")
        fill(dialog.changes, 0, 0, "Rule Ban")
        fill(dialog.changes, 0, 3, "yes")
        dialog.tabs.setCurrentIndex(1)
        answer_next(lambda picker: user.type(picker.search, "uncert"))
        user.press(dialog.add_axis)
        type_in(dialog.axes, "1; 0.5")
        assert dialog.count.text() == "4 jobs in all, to be simulated."
        dialog.tabs.setCurrentIndex(2)
        user.type(dialog.computing.editors["jobs"].box, "1")
        user.press(dialog.start)

    user.will_answer(edit)
    user.menu("Run", "Batch")
    result = finished(user, runs)
    assert [entry.measures[COST] for entry in result.entries] == pytest.approx([6, 21, 3, 9])
    assert result.folder == tmp_path / "river-batch"

    view, urls = runs.panel.view, []
    monkeypatch.setattr(QDesktopServices, "openUrl", urls.append)
    QApplication.processEvents()
    view.table.sortByColumn(1, Qt.SortOrder.DescendingOrder)
    view.table.selectRow(0)
    user.press(view.report)
    assert urls[0].toLocalFile() == (result.entries[1].folder / "report.html").as_posix()
    user.press(view.adopt)
    assert (user.find(node("Town")).demand, user.project.uncertainty.inflow_scale) == (12, 0.5)
    user.document.history.undo()
    user.document.history.undo()
    assert user.project.batch is None


def test_wrong_and_unfinished_changes_are_pointed_out(user, tmp_path):
    opened(user, tmp_path, river(jobs=[GROWTH]))

    def edit(dialog):
        fill(dialog.changes, 0, 3, "-4")
        assert "Cannot be negative" in dialog.changes.message.text()
        fill(dialog.changes, 1, 0, "Channel Main")
        user.press(dialog.ok)
        assert dialog.isVisible() and "Row 2" in dialog.message.text()
        dialog.reject()

    user.will_answer(edit)
    user.menu("Run", "Batch")
    assert not user.document.modified


def test_edits_on_the_map_become_a_job_and_leave_the_project(user, tmp_path):
    opened(user, tmp_path, base := loads(json.dumps(RIVER)))
    well = user.place("source", (300, 80))
    user.connect("pump", well, node("Town"))
    variant = user.project

    def choose_both(dialog):
        dialog.list.setCurrentRow(0)
        assert len(dialog.list.selectedItems()) == 2
        user.press(dialog.ok)

    def edit(dialog):
        answer_next(choose_both)
        user.press(dialog.recent)
        user.press(dialog.ok)

    user.will_answer(edit)
    user.menu("Run", "Batch")
    assert user.project.changed(batch=None) == base
    assert [plan.project(user.project) for plan in plans(user.project)] == [base, variant]


def test_values_are_typed_in_the_networks_own_units(qtbot):
    network = load(CASES / "base-network.inp")
    network = network.changed(options=network.options.changed(flow_units="GPM"))
    pipe, table = network.pipes[0].id, ChangeTable(network, several=False)
    qtbot.addWidget(table)
    table.model.enter([(0, 0, f"Pipe {pipe}"), (0, 1, "Diameter"), (0, 3, "12")])
    assert table.rows[0].axis().changes() == [Change(path=("links", pipe, "diameter"), value=304.8)]
    assert table.model.text(0, 3) == "12"
