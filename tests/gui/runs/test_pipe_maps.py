"""Legends, profiles and fire flows of a distribution network, in the window."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.gui.user import LEFT, NO_KEYS, node
from waterapp.bundled import bundled


@pytest.fixture
def town(user):
    user.window.open_path(bundled("projects") / "growing-town.json")
    return user


def test_a_legend_is_edited_and_the_next_run_keeps_it(town, finish):
    def edit(dialog):
        box = dialog.boxes["Pressure (m)"]
        town.type(box, "30 fifty")
        assert "Pressure (m)" in dialog.message.text() and dialog.isVisible()
        town.type(box, "50; 30")

    town.keys("F5")
    finish()
    town.will_answer(edit)
    middle = town.canvas.legend_boxes()[0].center().toPoint()
    QTest.mouseDClick(town.canvas, LEFT, NO_KEYS, middle)
    wanted = ["under 25 (below the limit)", "25 to 30", "30 to 50", "50 and over"]
    assert [text for _, text in town.canvas.overlay.legends[0].entries] == wanted
    town.menu("Run", "Simulate")
    view = finish()
    assert [text for _, text in town.canvas.overlay.legends[0].entries] == wanted
    town.will_answer(lambda dialog: town.type(dialog.boxes["Pressure (m)"], ""))
    town.press(view.bar.legend)
    assert [text for _, text in town.canvas.overlay.legends[0].entries] != wanted


def test_two_selected_nodes_give_a_profile(town, finish):
    source = next(each.ref for each in town.project.nodes if each.type == "reservoir")
    town.keys("F5")
    view = finish()
    town.click(source)
    town.click(node("Ridge"), keys=Qt.KeyboardModifier.ShiftModifier)
    view.bar.slider.setValue(3)
    chart = view.page.plots.plots[0].chart
    assert chart.title == f"Profile from {source.id} to Ridge" and "6:00" in chart.curves[0].label
    assert town.canvas.overlay.widths
    town.will_answer("Profile")
    town.menu("Run", "Profile")
    assert finish().page.plots.plots[0].chart.title == chart.title


def test_fire_flow_is_run_from_the_menu_and_colours_every_hydrant(town, finish):
    town.will_answer("Fire Flow")
    town.menu("Run", "Fire Flow")
    result = finish().result
    served = {junction.ref for junction in town.project.junctions if junction.has_demand}
    assert town.canvas.overlay.colours.keys() == served == set(map(node, result.available))
    assert town.canvas.overlay.legends[0].title == "Fire flow (L/s)"


def test_junctions_under_the_limit_are_named_however_small_the_map(town, finish):
    town.keys("F5")
    finish().bar.colouring.setCurrentText("Lowest pressure over the run")
    town.canvas.zoom(0.35)
    town.canvas.grab()
    assert node("Ridge") in town.canvas.labelled and town.canvas.scene.size < 16
