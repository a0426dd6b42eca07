"""Editing values in the inspector, and the Problems panel."""

from pathlib import Path

import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialogButtonBox

import waterapp
from tests.gui.user import LEFT, link, node
from waterapp.gui.forms import PartForm
from waterapp.gui.numbers import parse_number
from waterapp.project import edits
from waterapp.project.element_types import link_types, node_types
from waterapp.project.fields import specs
from waterapp.project.supply.quantity import FromSeries, FromVariable

CASES = Path(__file__).parents[2] / "cases"


@pytest.fixture
def lake(user):
    user.document.reset(waterapp.load(CASES / "single-reservoir.json"))
    user.click(node("Lake"))
    return user


@pytest.fixture
def customary(user, tmp_path):
    (tmp_path / "us.inp").write_text(
        "[JUNCTIONS]\nA 100.123456789012345 50\nB 90 20\n[RESERVOIRS]\nR 300\n"
        "[PIPES]\n1 R A 1000 12 100\n2 A B 2000 8 100\n[CONTROLS]\nLINK 2 CLOSED AT TIME 3\n"
        "[OPTIONS]\nUnits GPM\n[COORDINATES]\nR 0 0\nA 10 0\nB 20 5\n"
    )
    user.window.open_path(tmp_path / "us.inp")
    return user


@pytest.mark.parametrize(
    ("text", "value"),
    [("1,5", 1.5), ("0,125", 0.125), ("−2.5e3", -2500), ("1,234.5", 1234.5), ("1.234,5", 1234.5),
     ("12 000", 12000), ("1,000,000", 1e6), (",5", 0.5), ("1.250", 1.25)],
)  # fmt: skip
def test_numbers_take_a_point_or_a_comma(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1_0", "1,2,3", "1.2.3", "5 m", "1 2"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(waterapp.InputError):
        parse_number(text)


def test_a_comma_that_may_mark_thousands_is_not_guessed_at():
    try:
        QLocale.setDefault(QLocale("en_GB"))
        with pytest.raises(waterapp.InputError, match=r"1\.25 or 1250"):
            parse_number("1,250")
        QLocale.setDefault(QLocale("de_DE"))
        assert parse_number("1,250") == 1.25
    finally:
        QLocale.setDefault(QLocale.system())


@pytest.mark.parametrize("kind", ["supply", "distribution"])
def test_every_declared_field_has_an_editor(user, kind):
    user.window.files.new(kind)
    empty = user.project
    for type in (*node_types(empty), *link_types(empty)):
        place = {} if type in node_types(empty) else {"from_node": "a", "to_node": "b"}
        element = empty.new_element(type, type, **place)
        user.document.apply("Add", edits.add(user.project, element))
        user.document.select([element.ref])
        assert specs(element).keys() <= user.window.inspector.form.editors.keys()


def test_a_wrong_value_is_explained_beside_its_field_and_stays_there(lake):
    editor = lake.fill("capacity", "-5")
    assert editor.message.text() == "Cannot be negative." and editor.message.isVisible()
    assert editor.box.text() == "-5" and not lake.document.modified
    lake.keys("Esc")
    assert editor.box.text() == "200" and not editor.message.isVisible()
    lake.fill("capacity", "250,5")
    assert lake.find(node("Lake")).capacity == 250.5
    assert editor.box.symbol == "Mm³"


def test_typing_survives_a_change_of_selection_and_goes_to_the_right_element(lake):
    lake.document.select([link("Pump")])
    lake.fill("capacity", "9", confirm=False)
    lake.document.select([link("Main")])
    assert lake.find(link("Pump")).capacity == 9
    assert lake.find(link("Main")).capacity is None


def test_undo_works_from_the_field_that_was_just_edited(lake):
    editor = lake.fill("capacity", "250")
    lake.keys("Ctrl+Z")
    assert editor.box.text() == "200" and not lake.document.modified


def test_tab_goes_down_the_form_through_the_rule(lake):
    lake.document.select([link("Pump")])
    lake.editor("min_flow_penalty").box.setFocus()
    lake.keys("Tab")
    assert lake.editor("rule", "level").box.hasFocus()


def test_typing_survives_save(lake, tmp_path):
    lake.will_choose(tmp_path / "saved")
    lake.fill("capacity", "321", confirm=False)
    lake.keys("Ctrl+S")
    assert waterapp.load(tmp_path / "saved.json").find(node("Lake")).capacity == 321


def test_refused_text_does_not_follow_to_the_next_element(customary):
    customary.click(link("1"))
    customary.fill("length", "long", confirm=False)
    customary.click(link("2"))
    assert customary.editor("length").box.text() == "2000"
    assert "Length was not changed" in customary.window.status.currentMessage()


def test_keys_typed_in_a_field_do_not_reach_the_map(customary):
    customary.click(link("1"))
    customary.fill("tag", "r2")
    customary.keys("Del")
    assert customary.find(link("1")).from_node == "R"


def test_values_are_in_the_files_units_and_are_rewritten_only_when_edited(customary):
    before = customary.project
    customary.click(node("A"))
    box = customary.editor("elevation").box
    assert (box.text(), box.symbol) == ("100.123456789", "ft")
    box.setFocus()
    customary.keys("Return", *["Tab"] * 12)
    assert customary.project is before
    customary.click(link("1"))
    customary.fill("diameter", "10")
    assert customary.find(link("1")) == before.find(link("1")).changed(diameter=254.0)


def test_several_elements_are_edited_in_one_step(customary):
    customary.keys("Ctrl+A")
    choice = customary.window.inspector.type_choice
    QTest.keyClick(choice, Qt.Key.Key_End)
    assert choice.currentText() == "2 pipes"
    assert customary.editor("diameter").box.placeholderText() == "Mixed"
    customary.fill("diameter", "6")
    assert [(p.diameter, p.length) for p in customary.project.pipes] == [
        (152.4, 304.8),
        (152.4, 609.6),
    ]
    assert customary.document.history.undoText() == "Set diameter of 2 links"


def test_renaming_reaches_controls_and_refuses_a_taken_id(customary):
    customary.click(link("2"))
    assert "has that id already" in customary.fill("id", "1").message.text()
    assert "semicolon" in customary.fill("id", "a;b").message.text()
    customary.fill("id", "Main")
    assert customary.project.controls == ("LINK Main CLOSED AT TIME 3",)
    assert customary.document.selection == (link("Main"),)


def test_further_demands_are_added_and_edited(customary):
    customary.click(node("B"))
    customary.press(customary.editor("other_demands").button)
    customary.fill(("other_demands", 0, "demand"), "60")
    assert customary.find(node("B")).other_demands[0].demand == 3.785411784


def test_a_rule_is_added_made_variable_and_removed_with_its_variables(lake):
    second = lake.place("reservoir", (150, 80))
    pump = lake.connect("pump", node("Lake"), second)
    lake.press(lake.editor("rule").button)
    assert lake.find(pump).rule.weights == {"Lake1": 1}
    lake.menu(lake.editor("rule", "weights").menu, "Lake")
    lake.fill(("rule", "level"), "0,3")
    lake.press(lake.editor("rule", "level").optimise)
    lake.press(lake.editor("rule", "weights", "Lake").optimise)
    assert lake.find(pump).rule.level == FromVariable(variable="Pump1_level")
    assert dict(lake.project.variables["Pump1_level"]) == {
        "value": 0.3, "min": 0, "max": 1, "step": None,
    }  # fmt: skip
    assert "bounds" in lake.fill(("rule", "level"), "2").message.text()
    lake.fill(("rule", "level"), "0.4")
    assert lake.project.variables["Pump1_level"].value == 0.4
    assert list(lake.project.variables) == ["s", "S", "Pump1_level", "Pump1_weight_Lake"]
    lake.press(lake.editor("rule").button)
    assert list(lake.project.variables) == ["s", "S"]


def test_a_quantity_changes_its_form(lake):
    lake.document.select([node("Town")])
    editor = lake.editor("demand")
    assert editor.summary.text() == "Monthly, mean 10"
    lake.menu(editor.menu, "Number")
    assert lake.find(node("Town")).demand == 10
    lake.menu(editor.menu, "Series", "river")
    assert lake.find(node("Town")).demand == FromSeries(series="river")


def test_a_number_becomes_a_monthly_profile_and_a_variable_gets_new_bounds(lake):
    lake.will_answer("OK")
    lake.menu(lake.editor("evaporation").menu, "Monthly")
    assert lake.find(node("Lake")).evaporation.monthly == (0.01,) * 12

    def narrow(dialog):
        box = dialog.findChild(PartForm).editors["max"].box
        lake.type(box, "high", confirm=False)
        lake.press(dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok))
        assert dialog.isVisible()
        lake.type(box, "0,8")
        QTest.keyClick(box, Qt.Key.Key_Return)

    lake.document.select([link("Pump")])
    lake.will_answer(narrow)
    lake.press(lake.editor("rule", "level").bounds)
    assert lake.project.variables["s"].max == 0.8


def test_a_problem_appears_leads_to_its_field_and_goes_when_mended(lake, qtbot):
    panel = lake.window.problems
    lake.fill("initial_volume", "900")
    lake.document.select(())
    qtbot.waitUntil(lambda: panel.summary == "1 error")
    QTest.mouseClick(panel.viewport(), LEFT, pos=panel.visualItemRect(panel.item(0)).center())
    editor = lake.editor("initial_volume")
    assert editor.box.hasFocus() and "capacity" in editor.message.text()
    lake.fill("initial_volume", "90")
    qtbot.waitUntil(lambda: panel.summary == "No problems")
    assert not editor.message.isVisible()
