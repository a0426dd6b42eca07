from datetime import date, timedelta

import pytest
from PySide6.QtWidgets import QApplication

from tests.gui.data.helpers import press
from tests.gui.data.test_supply_dialogs import through

DAYS = [date(2001, 1, 1) + timedelta(n) for n in range(59)]


def test_daily_rows_with_no_unit_are_asked_about_and_a_level_is_not_ticked(user):
    QApplication.clipboard().setText("date,stage,flow\n" + "".join(f"{d},1.5,2\n" for d in DAYS))

    def steps(dialog):
        assert not dialog.ok.isEnabled()
        assert "nearly always a rate" in dialog.message.text()
        press(dialog, "They Are m³/s")

    through(user, "Paste", steps, last="Import")
    assert user.project.series == {"flow": pytest.approx([31 * 0.1728, 28 * 0.1728])}


def test_the_rows_and_the_date_columns_are_typed(user):
    rows = "".join(f"2,{day:%d,%Y,%m}\n" for day in DAYS)
    QApplication.clipboard().setText(f"q (m3/s),D,Y,M\n{rows}7,7,7,7\n")

    def steps(dialog):
        user.type(dialog.guesses.texts["date_columns"], "Y, M, D")
        assert "row 61" in dialog.message.text().lower()
        user.type(dialog.guesses.texts["rows"], "sixty")
        assert "not a range of rows" in dialog.message.text()
        user.type(dialog.guesses.texts["rows"], "33-60")
        assert dialog.isVisible()

    through(user, "Paste", steps, last="Import")
    assert user.project.series == {"q": pytest.approx([28 * 0.1728])}
