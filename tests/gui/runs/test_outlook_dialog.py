"""Outlook and Yield, from the Run menu."""

from datetime import date

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import waterapp
from tests.studies.test_outlook import basin


@pytest.fixture
def opened(user, tmp_path):
    waterapp.save(basin(), tmp_path / "basin.json")
    user.window.open_path(tmp_path / "basin.json")


def type_in(grid, row, column, text):
    view = grid.view
    place = view.visualRect(view.model().index(row, column)).center()
    QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=place)
    QTest.keyClick(view, Qt.Key.Key_F2)
    editor = view.viewport().focusWidget()
    editor.selectAll()
    QTest.keyClicks(editor, text)
    QTest.keyClick(editor, Qt.Key.Key_Tab)


def test_a_planner_fills_in_today_and_tries_a_pump(user, runs, finish, opened, tmp_path):
    def fill(dialog):
        assert dialog.form.editors["start"].box.text() == str(date.today())
        assert not dialog.form.editors["last_year"].isVisible()
        user.type(dialog.form.editors["start"].box, "2030-03-01", confirm=False)
        type_in(dialog.storage, 0, 1, "65")
        type_in(dialog.storage, 1, 2, "50%")
        dialog.switch_on.setCurrentRow(0)
        QTest.keyClick(dialog.switch_on, Qt.Key.Key_Space)
        user.press(dialog.ok)

    user.will_answer(fill)
    user.menu("Run", "Outlook")
    today = {"start": "2030-03-01", "volume": {"Lake": 65, "Spare": 30}, "switch_on": ["Pump"]}
    assert finish().headline.text() == waterapp.outlook(basin(), **today).headline()

    user.will_choose(tmp_path / "bulletin.html")
    user.menu(runs.panel.export.menu(), "One-Page Bulletin")
    assert "If Pump starts now" in (tmp_path / "bulletin.html").read_text(encoding="utf-8")

    def too_much(dialog):
        assert [row.volume for row in dialog.storage.rows] == [65, 30]
        type_in(dialog.storage, 0, 1, "120")
        assert "Lake holds from 0 to 100" in dialog.storage.message.text()
        dialog.reject()

    user.will_answer(too_much)
    user.menu("Run", "Outlook")


def test_yield_at_a_reliability(user, finish, opened):
    def fill(dialog):
        user.type(dialog.form.editors["reliability"].box, "0.95", confirm=False)
        user.type(dialog.form.editors["records"].box, "10", confirm=False)
        user.press(dialog.ok)

    user.will_answer(fill)
    user.menu("Run", "Yield")
    expected = waterapp.firm_yield(basin(), reliability=0.95, records=10)
    assert finish().headline.text() == expected.headline()
