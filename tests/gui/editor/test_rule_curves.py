"""Rules, stages, water values and formulas in the inspector, and curves that are dragged."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.gui.data.helpers import click, enter, paste, press
from tests.gui.user import LEFT, NO_KEYS, link, node
from tests.project.three_lakes import CURVE, ruled, three_lakes
from waterapp.gui.data.rule_curves import RuleCurves
from waterapp.project.supply.quantity import FromVariable, StorageCurve

PUMP, CITY = link("Pump"), node("City")


def opened(user, project, ref):
    user.document.reset(project)
    user.document.select([ref])


def curves(user):
    user.menu("Data", "Rule Curves")
    user.qtbot.wait(10)
    return user.window.findChild(RuleCurves).editor


def drag(plot, start, end, release=True):
    QTest.mousePress(plot.viewport(), LEFT, NO_KEYS, plot.pixel_of(*start))
    for share in (0.5, 1):
        y = start[1] + share * (end - start[1])
        QTest.mouseMove(plot.viewport(), plot.pixel_of(start[0], y))
    if not release:
        QTest.keyClick(plot, Qt.Key.Key_Escape)
    QTest.mouseRelease(plot.viewport(), LEFT, NO_KEYS, plot.pixel_of(start[0], end))


def test_a_drag_is_one_step_of_undo_and_the_years_follow(user):
    opened(user, ruled(0.5), PUMP)
    editor = curves(user)
    drag(editor.plot, (2, 50), 80, release=False)
    assert user.project == ruled(0.5) and editor.plot.chart.curves[0].y[2] == 50
    drag(editor.plot, (2.3, 50), 30)
    assert user.find(PUMP).rule.level == 0.3
    drag(editor.plot, (2, 30), 70)
    assert user.find(PUMP).rule.level.monthly == (0.3, 0.3, 0.7, *[0.3] * 9)
    user.keys("Right", "Up", "Shift+Down")
    assert user.find(PUMP).rule.level.monthly[1:5] == (0.29, 0.69, 0.3, 0.29)
    assert user.document.history.count() == 4
    user.qtbot.waitUntil(lambda: not editor.replay.running, timeout=120_000)
    assert editor.plot.chart.curves[-1].label.startswith("Lowest")
    assert "mean cost" in editor.score.text() and "Mar 69%" in editor.words.text()
    user.document.history.setIndex(0)
    assert list(editor.plot.chart.curves[0].y) == [50] * 12


def test_the_target_keeps_a_curve_and_gives_it_back(user):
    opened(user, ruled(), PUMP)
    level = user.editor("rule", "level")
    user.press(level.optimise)
    assert user.find(PUMP).rule.level.monthly == CURVE and level.bounds.text() == "5 variables"
    user.menu(level.menu, "Variable", "Each Month")
    assert tuple(each.value for each in user.project.variables.values()) == CURVE
    user.press(level.optimise)
    assert user.project == ruled()


def test_a_donor_stages_and_the_sheet(user, tmp_path):
    opened(user, three_lakes(), PUMP)
    user.press(user.editor("rule").button)
    user.press(user.editor("rule", "donor").button)
    user.fill(("rule", "donor", "min_level"), "0.25")
    assert user.find(PUMP).rule.donor.min_level == 0.25
    user.document.select([CITY])
    user.press(user.editor("stages").button)
    user.fill(("stages", 0, "cut"), "0.15")
    user.menu(user.editor("stages", 0, "reservoirs").menu, "C")
    [stage] = user.find(CITY).stages
    assert (stage.reservoirs, stage.cut) == (("A", "B"), 0.15)
    assert curves(user).choice.currentText() == "City: zones of A and B"
    user.will_choose(tmp_path / "sheet.html")
    user._timer.stop()  # a progress dialog may show
    user.menu("File", "Export", "Operator's Sheet")
    assert "by 15%" in (tmp_path / "sheet.html").read_text(encoding="utf-8")


def test_water_values_are_edited_as_a_table(user):
    def edit(dialog):
        enter(dialog.grid, 0, "Price", "1")
        enter(dialog.grid, 1, "Feb", "0.2")
        press(dialog, "OK")

    opened(user, three_lakes(), node("A"))
    user.press(user.editor("water_values").button)
    user.will_answer(edit)
    user.press(user.editor("water_values").summary)
    values = user.find(node("A")).water_values
    assert values.prices == (1.6, 1, 0.4) and values.levels[0][:2] == (0.5, 0.2)


def test_a_curve_is_pasted_and_a_point_left_to_the_optimiser(user):
    def edit(dialog):
        click(dialog.grid, 0, "Volume")
        paste(dialog.grid, "80\t4\n10\t0\n40\t1\n")
        click(dialog.grid, 2, "Value")
        press(dialog, "Optimise These")
        assert dialog.text.toPlainText() == "curve(Far, (80, 4), (10, 0), (40, Pump_capacity_1))"
        press(dialog, "OK")

    opened(user, three_lakes(), PUMP)
    user.will_answer(edit)
    user.menu(user.editor("capacity").menu, "Curve of Storage")
    points = ((10, 0), (40, FromVariable(variable="Pump_capacity_1")), (80, 4))
    assert user.find(PUMP).capacity == StorageCurve(curve=points, of="Far")
    assert user.project.variables["Pump_capacity_1"].value == pytest.approx(1)


def test_a_formula_is_typed_in_the_field_or_its_dialog(user):
    def edit(dialog):
        dialog.text.selectAll()
        QTest.keyClicks(dialog.text, "min(3, volume(Fa))")
        press(dialog, "OK")
        assert "did you mean 'Far'" in dialog.message.text() and dialog.isVisible()
        dialog.text.selectAll()
        QTest.keyClicks(dialog.text, "volume(Far) / 20")
        press(dialog, "Optimise This")
        press(dialog, "OK")

    opened(user, three_lakes(), PUMP)
    editor = user.fill("capacity", "=0.1*volume(Far)")
    assert editor.aside.text() == "volume(Far) × 0.1"
    user.will_answer(edit)
    user.press(editor.summary)
    assert editor.aside.text() == "volume(Far) / Pump_capacity_1"
