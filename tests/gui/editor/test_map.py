"""What the map shows, and its export."""

from pathlib import Path
from xml.etree import ElementTree

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QImage
from PySide6.QtWidgets import QWidget

import waterapp
from tests.gui.user import link, node
from waterapp.gui import theme
from waterapp.project import edits
from waterapp.results.layers import Legend, Overlay

CASES = Path(__file__).parents[2] / "cases"
GREEN = QColor("#00ff00")


@pytest.fixture
def lake(user):
    user.document.reset(waterapp.load(CASES / "single-reservoir.json"))
    return user


def colours_along(user, ref, picture=None, ratio=1):
    """The pixels of a level link, between its middle and its end."""
    picture = picture or user.canvas.grab().toImage()
    middle = user.pixel(ref)
    return {
        picture.pixelColor((middle.x() + step) * ratio, middle.y() * ratio).name()
        for step in range(25, 75)
    }


def test_a_temporary_link_is_dashed(lake):
    gap = theme.colours().canvas.name()
    assert gap in colours_along(lake, link("Pump"))
    assert gap not in colours_along(lake, link("Main"))


def test_a_panel_that_opens_does_not_hide_what_was_drawn(user):
    drawn = user.place("reservoir", (100, 100)), user.place("demand", (300, 600))
    panel = QWidget(minimumHeight=300)
    user.window.add_panel("Tall", panel, Qt.DockWidgetArea.BottomDockWidgetArea)
    user.qtbot.waitUntil(lambda: user.canvas.height() < 400)
    assert all(user.canvas.rect().contains(user.pixel(ref)) for ref in drawn)
    user.window.resizeDocks([panel.parent()], [700], Qt.Orientation.Vertical)
    user.tool("turbine")


def test_a_spill_is_drawn(lake):
    before = lake.canvas.grab().toImage()
    lake.document.apply("Spill", edits.update(lake.project, node("Lake"), spill_to="Town"))
    assert lake.canvas.grab().toImage() != before


def test_results_and_their_legend_go_into_png_and_svg(lake, tmp_path):
    lake.canvas.show_overlay(
        Overlay(
            colours={link("Main"): GREEN.name(), link("since deleted"): GREEN.name()},
            widths={link("Main"): 6},
            fills={node("Lake"): 0.4},
            notes={node("Lake"): "<b>40% & falling"},
            legends=[Legend("Flow", [(GREEN.name(), "over 5")])],
        )
    )
    assert colours_along(lake, link("Main")) == {GREEN.name()}
    for name in ("PNG", "SVG"):
        lake.will_choose(tmp_path / "map")
        lake.menu("File", "Export", f"Map as {name}")
    picture = QImage(str(tmp_path / "map.png"))
    assert colours_along(lake, link("Main"), picture, ratio=2) == {GREEN.name()}
    drawing = ElementTree.parse(tmp_path / "map.svg")
    assert {"Lake", "<b>40% & falling", "Flow", "over 5"} <= set(drawing.getroot().itertext())
    assert drawing.find(".//{*}image") is None, "symbols stay vectors"


def test_labels_thin_out_as_the_map_shrinks(user):
    user.document.reset(waterapp.load(CASES / "island-8.json"))
    counts = []
    for factor in (1, 0.3, 0.3):
        user.canvas.zoom(factor)
        user.canvas.grab()
        counts.append(len(user.canvas.labelled))
    assert counts[0] > counts[1] > counts[2]


def test_a_link_with_a_missing_node_is_left_off_the_map_and_can_be_mended(lake):
    lake.document.apply("Break", edits.update(lake.project, link("Main"), to_node="Nowhere"))
    lake.document.select([link("Main")])
    lake.canvas.reveal([link("Main")])
    lake.canvas.grab()
    assert link("Main") not in lake.canvas.labelled
    lake.editor("to_node").box.setFocus()
    lake.keys("Up")
    assert lake.find(link("Main")).to_node == "Town"
