"""What a newcomer meets on the way to a first result."""

import numpy as np
from PySide6.QtCore import QEvent, QMimeData, QObject, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import waterapp
from tests.command import command
from tests.gui.user import LEFT, NO_KEYS, link, node
from tests.networks import ONE_PIPE, network
from waterapp.bundled import bundled
from waterapp.gui.canvas import labels
from waterapp.project import edits
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.report.map_geometry import routes

RIVERS = "Month,Inflow to Alder (Mm3),Birch (Mm3),cedar_inflow (Mm3),Price\n" + "".join(
    f"{2000 + at // 12}-{at % 12 + 1:02},{at % 12},{at % 5},{at % 7},0.1\n" for at in range(60)
)


class Clicks(QObject):
    count = 0

    def eventFilter(self, watched, event):
        self.count += event.type() == QEvent.Type.MouseButtonPress
        return False


def test_a_dropped_table_leads_to_a_result_for_three_lakes_in_few_clicks(user, finish, tmp_path):
    (path := tmp_path / "rivers.csv").write_text(RIVERS)
    user.menu("File", "Close")
    data, at, copy = QMimeData(), QPointF(300, 300), Qt.DropAction.CopyAction
    data.setUrls([QUrl.fromLocalFile(str(path))])
    user.will_answer("Import")
    QApplication.sendEvent(user.window, QDragEnterEvent(at.toPoint(), copy, data, LEFT, NO_KEYS))
    QApplication.sendEvent(user.window, QDropEvent(at, copy, data, LEFT, NO_KEYS))
    user.qtbot.waitUntil(lambda: bool(user.project.nodes), timeout=30_000)
    lakes = [each.ref for each in user.project.nodes]
    assert [each.id for each in lakes] == ["Alder", "Birch", "cedar"]
    user.canvas.installEventFilter(clicks := Clicks())
    for lake in lakes:
        user.click(lake)
        user.fill("capacity", "80")
    town = user.place("demand", user.pixel(lakes[1]) + QPointF(0, 170).toPoint())
    user.tool("channel")
    user.click(*(end for lake in lakes for end in (lake, town)))
    user.menu("Run", "Simulate")
    assert finish().result.to_json()["periods"] == 60
    assert not (user.document.selection or user.canvas.tool.name)
    assert len(user.project.links) == 3 and clicks.count == 10
    assert user.project.series[user.find(lakes[1]).inflow.series][:6] == (0, 1, 2, 3, 4, 0)


def test_the_command_makes_nodes_for_the_flows_that_have_none(tmp_path, capsys):
    table, path = tmp_path / "rivers.csv", tmp_path / "project.json"
    table.write_text(RIVERS.replace("Birch", "Alder demand"))
    waterapp.save(SupplyProject(), path)
    for _ in range(2):
        flags = ["--into", path, "--span", "record", "--new-nodes"]
        assert command(capsys, "import", table, *flags)[0] == 0
        assert [(each.type, each.id) for each in waterapp.load(path).nodes] == [
            ("reservoir", "Alder"), ("reservoir", "cedar"), ("demand", "Alder demand"),
        ]  # fmt: skip


def test_default_names_of_channels_show_only_when_selected(user):
    lake, town = user.place("reservoir", (100, 100)), user.place("demand", (400, 200))
    channel = user.connect("channel", lake, town)

    def labelled():
        user.canvas.grab()
        return channel in user.canvas.labelled or link("Main") in user.canvas.labelled

    assert labelled()
    user.document.select(())
    assert not labelled() and lake in user.canvas.labelled
    user.document.apply("Rename", edits.rename(user.project, channel, "Main"))
    assert labelled()


def test_a_channel_goes_on_only_from_a_junction_that_it_has_just_made(user):
    first, second = user.place("reservoir", (100, 100)), user.place("reservoir", (400, 100))
    town = user.place("demand", (250, 400))
    user.connect("channel", first, (250, 250), town, second, node("J1"), first, second)
    assert [(each.from_node, each.to_node) for each in user.project.links] == [
        ("Lake1", "J1"), ("J1", "Town1"), ("Lake2", "J1"), ("Lake1", "Lake2"),
    ]  # fmt: skip


def test_a_link_s_label_is_nearest_to_that_link(user, monkeypatch):
    boxes, usual = [], labels._free_box
    monkeypatch.setattr(labels, "_free_box", lambda *a: boxes.append(usual(*a)) or boxes[-1])
    user.window.open_path(bundled("projects") / "sardinia.json")
    boxes.clear()
    user.canvas.redraw()
    user.canvas.grab()
    scene, shares = user.canvas.scene, np.linspace(0, 1, 200)[:, None, None]
    dots = scene.lines[:, :2] * (1 - shares) + scene.lines[:, 2:] * shares
    placed = zip(user.canvas.labelled, [box for box in boxes if box is not None], strict=True)
    of_links = {ref: box for ref, box in placed if ref.kind == "link"}
    assert len(of_links) > 12
    for ref, box in of_links.items():
        distances = np.linalg.norm(dots - box.center().toTuple(), axis=2).min(axis=0)
        assert user.project.links[scene.line_link[distances.argmin()]].ref == ref


def test_bends_in_other_coordinates_do_not_shrink_the_map(user):
    project = network(ONE_PIPE + "[VERTICES]\nP 4971363 3905596\nP 0.5 0.2\n")
    user.document.reset(project)
    assert (user.pixel(node("J")) - user.pixel(node("R"))).x() > 100
    assert routes(project)[link("P")].tolist() == [[0, 0], [0.5, 0.2], [1, 0]]


def test_an_untitled_project_takes_the_name_of_its_first_file(user, tmp_path):
    user.place("reservoir", (100, 100))
    for name in ("Three lakes", "Copy"):
        user.will_choose(tmp_path / f"{name}.json")
        user.menu("File", "Save As")
        assert user.project.name == waterapp.load(tmp_path / f"{name}.json").name == "Three lakes"
        assert not user.document.modified


def test_an_idle_inspector_gives_way_to_a_result_until_something_is_selected(user, finish):
    user.window.open_path(bundled("projects") / "growing-town.json")
    narrow = user.canvas.width()
    user.keys("F5")
    view = finish()
    assert user.canvas.width() > narrow + 200 and not user.window.inspector.isVisible()
    view.tabs.setCurrentIndex(1)
    table = view.tabs.currentWidget().parts[0]
    cell = table.visualRect(table.cells.index(1, 0)).center()
    for act in (QTest.mouseClick, QTest.mouseDClick):
        act(table.viewport(), LEFT, NO_KEYS, cell)
    assert user.document.selection == (user.project.nodes[1].ref,)
    user.qtbot.waitUntil(user.window.inspector.isVisible)
    user.document.select(())
    assert user.window.inspector.isVisible()


def test_a_candidate_work_is_drawn_faint(user):
    lake, town = user.place("reservoir", (100, 100)), user.place("demand", (400, 100))
    pump = user.connect("pump", lake, town)
    user.document.select(())

    def ink(ref):
        image, at = user.canvas.grab().toImage(), user.pixel(ref)
        near = [(at.x() + dx, at.y() + dy) for dx in range(-9, 9) for dy in range(-9, 9)]
        return sum(image.pixelColor(x, y).hsvSaturation() for x, y in near)

    for ref in (lake, pump):
        built, other = ink(ref), ink(town)
        user.document.apply("Option", edits.update(user.project, ref, option={"capital_cost": 5}))
        assert ink(ref) < 0.7 * built and ink(town) == other
