"""Gestures on the map, by mouse and keyboard."""

import math

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import waterapp
from tests.gui.user import LEFT, link, node
from waterapp.gui.forms import PartForm
from waterapp.project import drawing

CTRL = Qt.KeyboardModifier.ControlModifier
SHIFT = Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def mains(user):
    """R1 - P1 - J1 - P2 - J2, with J2 below J1."""
    user.keys("Ctrl+Shift+N")
    source = user.place("reservoir", (100, 100))
    user.connect("pipe", source, (400, 100), (400, 300))
    user.document.select(())
    return user


def ends(project):
    return [(each.from_node, each.to_node) for each in project.links]


def test_a_reservoir_a_pump_and_a_town_run_as_drawn(user):
    lake, town = user.place("reservoir", (100, 100)), user.place("demand", (300, 200))
    user.connect("pump", lake, town)
    assert ends(user.project) == [("Lake1", "Town1")]
    assert user.find(lake).y > user.find(town).y, "y grows upwards"
    assert waterapp.check(user.project) == []


def test_a_chain_makes_its_own_junctions_and_can_run(mains):
    assert ends(mains.project) == [("R1", "J1"), ("J1", "J2")]
    pressure = waterapp.simulate(mains.project).to_json()["pressure"]
    assert 49 < pressure["J2"]["min"] < 50


def test_a_chain_given_up_leaves_nothing(user):
    user.tool("channel")
    user.click((100, 100))
    user.keys("Esc", "Esc")
    assert not user.document.modified
    assert user.window.tools.tools[""].isChecked()


def test_shift_bends_a_link_as_it_is_drawn_and_a_drag_draws_just_one(mains):
    mains.keys("5")
    mains.click(node("J2"))
    mains.click((100, 300), keys=SHIFT)
    mains.click(node("R1"))
    mains.keys("Esc")
    assert mains.find(link("P3")).vertices == (mains.canvas.place_at(QPointF(100, 300)),)
    mains.drag(node("R1"), node("J2"))
    mains.click((600, 400))
    assert ends(mains.project)[2:] == [("J2", "R1"), ("R1", "J2")]


def test_undo_in_the_middle_of_a_chain_ends_it(mains):
    mains.tool("pipe")
    mains.click(node("J2"), (600, 300))
    mains.keys("Ctrl+Z")
    mains.click((600, 400))
    assert len(mains.project.links) == 2


def test_a_drag_moves_in_one_named_step_and_a_click_moves_nothing(mains):
    before, steps = mains.project, mains.document.history.count()
    mains.drag(node("J2"), (402, 301))
    assert mains.project is before
    mains.drag(node("J2"), (500, 350))
    assert mains.pixel(node("J2")) == QPoint(500, 350)
    assert mains.document.history.count() == steps + 1
    mains.menu("Edit", "Undo Move J2")
    assert mains.project is before


def test_escape_gives_up_a_drag(mains):
    before = mains.project
    QTest.mousePress(mains.canvas, LEFT, pos=QPoint(400, 300))
    QTest.mouseMove(mains.canvas, QPoint(500, 400))
    mains.keys("Esc")
    QTest.mouseRelease(mains.canvas, LEFT, pos=QPoint(500, 400))
    assert mains.project is before
    assert mains.pixel(node("J2")) == QPoint(400, 300)


def test_rubber_band_and_control_click(mains):
    mains.drag((350, 50), (450, 350))
    assert set(mains.document.selection) == {node("J1"), node("J2"), link("P2")}
    mains.click(node("J1"), node("R1"), keys=CTRL)
    assert set(mains.document.selection) == {node("R1"), node("J2"), link("P2")}
    mains.click((700, 450))
    assert mains.document.selection == ()


def test_bend_reverse_and_unbend(mains):
    mains.drag((200, 100), (200, 40))
    mains.drag((300, 70), (300, 30))
    first, second = mains.find(link("P1")).vertices
    assert first[0] < second[0]
    mains.keys("R")
    assert ends(mains.project)[0] == ("J1", "R1")
    assert mains.find(link("P1")).vertices == (second, first)
    QTest.mouseDClick(mains.canvas, LEFT, pos=QPoint(200, 40))
    assert mains.find(link("P1")).vertices == (second,)


def test_dragging_an_end_reconnects(mains):
    mains.click(link("P2"))
    start = next(h for h in mains.canvas.tool.handles() if h.part == "from_node").pixel.toPoint()
    mains.drag(start, node("J2"))
    assert "cannot end where it starts" in mains.window.status.currentMessage()
    mains.drag(start, node("R1"))
    assert ends(mains.project)[1] == ("R1", "J2")


def test_a_junction_on_a_pipe_splits_it_and_leaves_pressures_alone(mains):
    before = waterapp.simulate(mains.project).to_json()["pressure"]
    mains.place("junction", (175, 102))
    assert [pipe.length for pipe in mains.project.pipes] == [125, 500, 375]
    after = waterapp.simulate(mains.project).to_json()["pressure"]
    assert after["J2"]["min"] == pytest.approx(before["J2"]["min"], abs=1e-4)


def test_a_loose_node_dropped_on_a_link_splits_it(mains):
    tank = mains.place("tank", (200, 300))
    mains.drag(tank, (402, 200))
    assert ends(mains.project)[1:] == [("J1", "T1"), ("T1", "J2")]


def test_a_node_can_be_dragged_from_the_palette(user):
    button = user.window.tools.button("reservoir")
    QTest.mousePress(button, LEFT)
    target = button.mapFromGlobal(user.canvas.mapToGlobal(QPoint(250, 150)))
    QTest.mouseMove(button, target)
    QTest.mouseRelease(button, LEFT, pos=target)
    assert user.pixel(node("Lake1")) == QPoint(250, 150)


def test_parallel_links_stay_apart_whichever_way_they_run(mains):
    mains.connect("pipe", node("J1"), node("R1"))
    mains.connect("pump", node("R1"), node("J1"))
    for each in map(link, ("P1", "P3", "PU1")):
        mains.click((700, 450), each)
        assert mains.document.selection == (each,)


def test_delete_says_what_depends_on_the_element(mains):
    mains.click(node("J1"))
    mains.will_answer("Cancel", "Delete")
    mains.keys("Del")
    assert "Pipe 'P1'" in mains.asked[0] and len(mains.project.nodes) == 3
    mains.menu("Edit", "Delete")
    assert [each.id for each in mains.project.nodes] == ["R1", "J2"]
    assert mains.project.links == ()


def test_snapping_puts_nodes_on_round_numbers(user):
    user.keys("Ctrl+G")
    lake = user.find(user.place("reservoir", (133, 217)))
    assert lake.x % 20 == 0 and lake.y % 20 == 0


def test_the_wheel_zooms_about_the_pointer_and_the_right_button_pans(mains):
    at = QPointF(400, 300)
    turn = QWheelEvent(
        at, at, QPoint(), QPoint(0, 240), Qt.MouseButton.NoButton,
        Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False,
    )  # fmt: skip
    QApplication.sendEvent(mains.canvas, turn)
    assert mains.pixel(node("J2")) == QPoint(400, 300)
    assert mains.pixel(node("J1")).y() == pytest.approx(300 - 200 * 1.25**2, abs=1)
    mains.drag((50, 400), (80, 420), button=Qt.MouseButton.RightButton)
    assert mains.pixel(node("J2")) == QPoint(430, 320)


@pytest.mark.parametrize(("centre", "factor"), [((9, 39), 3e-5), ((-2e7, 5e6), 3e4)])
def test_coordinates_of_any_size_fit_and_can_be_edited(mains, centre, factor):
    scaled = drawing.rescale(mains.project, (0, 0), factor, network=True)
    mains.document.reset(drawing.move(scaled, {"R1", "J1", "J2"}, *centre))
    assert all(mains.canvas.rect().contains(mains.pixel(n.ref)) for n in mains.project.nodes)
    target = mains.pixel(node("J2")) + QPoint(37, -23)
    mains.drag(node("J2"), target)
    assert (mains.pixel(node("J2")) - target).manhattanLength() <= 2


def test_find_selects_and_brings_into_view(mains):
    mains.canvas.look(mains.canvas.view.panned(QPointF(5000, 0)))
    mains.keys("Ctrl+F")
    mains.type(mains.window.finder, "j2")
    assert mains.document.selection == (node("J2"),)
    assert mains.canvas.rect().contains(mains.pixel(node("J2")))


def test_copy_and_paste_into_another_project_and_duplicate(mains):
    original = mains.project
    mains.keys("Ctrl+A", "Ctrl+C")
    mains.document.history.setClean()
    mains.keys("Ctrl+Shift+N", "Ctrl+V")
    assert (mains.project.nodes, mains.project.links) == (original.nodes, original.links)
    mains.keys("Ctrl+D")
    assert ends(mains.project)[2:] == [("R2", "J3"), ("J3", "J4")]
    assert len({(each.x, each.y) for each in mains.project.nodes}) == 6


def test_a_picture_is_scaled_by_two_points_and_gives_pipes_their_length(mains, tmp_path):
    picture = QImage(80, 60, QImage.Format.Format_RGB32)
    picture.fill(Qt.GlobalColor.red)
    picture.save(str(tmp_path / "plan.png"))
    mains.will_choose(tmp_path / "plan.png")
    mains.menu("Edit", "Background Picture", "Choose")
    assert mains.canvas.grab().toImage().pixelColor(500, 400).green() < 150

    def give_distance(dialog):
        mains.type(dialog.findChild(PartForm).editors["distance"].box, "1500")
        dialog.accept()

    mains.will_answer(give_distance)
    mains.menu("Edit", "Background Picture", "Set Scale")
    mains.click(node("R1"), node("J1"))
    mains.menu("Edit", "Select All")
    mains.menu("Edit", "Take Length")
    assert [pipe.length for pipe in mains.project.pipes] == [1500, 1000]


def test_automatic_layout_evens_the_links(mains):
    mains.keys("Ctrl+L")
    a, b, c = ((each.x, each.y) for each in mains.project.nodes)
    assert math.dist(a, b) == pytest.approx(math.dist(b, c), rel=0.02)
