"""The frontier, sweep, comparison, stress test and bound, from the Run menu."""

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialogButtonBox, QLineEdit

import waterapp
from tests.supply.networks import CASES, link, network, node, town
from waterapp.gui.menus.run import runs_of
from waterapp.gui.runs.cluster import scheduler_of
from waterapp.project.network import Ref


@pytest.fixture
def study(user, finish):
    """Choose a study from the menu, type its settings, and wait for its view."""

    def run(name, before=lambda dialog: None, **typed):
        def fill(dialog):
            for field, text in typed.items():
                user.type(dialog.form.editors[field].box, text, confirm=False)
            before(dialog)
            user.press(dialog.ok)

        user.will_answer(fill)
        user.menu("Run", name)
        return finish()

    return run


@pytest.fixture
def pump(window, tmp_path):
    project = network(
        node("Wells", "source"), town(x=100),
        link("Wells", "Town", "pump", "<b>", capacity={"variable": "size"}, capacity_cost=1),
        variables={"size": {"value": 4, "min": 0, "max": 10, "step": 2}}, periods=12,
    )  # fmt: skip
    waterapp.save(project, tmp_path / "pump.json")
    window.open_path(tmp_path / "pump.json")
    return tmp_path / "pump.json"


def on_one_core(dialog):
    dialog.computing.show_part(dialog.computing.part.changed(jobs=1))


def test_a_click_on_the_frontier_shows_a_point_and_apply_takes_it(user, runs, study, pump):
    view = study("Frontier", on_one_core, budget="480")
    assert view.chooser.list.currentText().endswith("best by total cost, safest")
    user.qtbot.wait(50)
    place = view.chooser.plot.mapFromScene(
        view.chooser.plot.getPlotItem().vb.mapViewToScene(QPointF(8, 2))
    )
    QTest.mouseClick(view.chooser.plot.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert "Mean unplanned deficit: 2 " in view.chooser.summary.text()
    user.press(runs.panel.apply)
    assert user.project.variables["size"].value == 8 and not runs.panel.apply.isEnabled()
    QTest.keyClick(view.chooser.list, Qt.Key.Key_Up)
    assert view.answer().project.variables["size"].value == 6 and runs.panel.apply.isEnabled()
    user.menu("Edit", "Undo")
    assert user.project.variables["size"].value == 4


def test_compare_offers_earlier_runs_and_files(user, study, pump):
    study("Bound")

    def tick_and_add(dialog):
        assert dialog.list.item(1).text() == "Run 1, optimised rules"
        dialog.list.setCurrentRow(1)
        QTest.keyClick(dialog.list, Qt.Key.Key_Space)
        user.press(dialog.first)
        user.will_choose(CASES / "base-network.inp")
        user.press(dialog.add)
        assert "not a supply project" in dialog.message.text()
        user.will_choose(pump)
        user.press(dialog.add)

    projects = study("Compare", tick_and_add).result.to_json()["projects"]
    costs = {each["name"]: each["cost"] for each in projects}
    assert list(costs.items()) == [
        ("Run 1, optimised rules", 10),
        ("Open project", 28),
        ("pump.json", 28),
    ]


def test_a_sweep_over_two_variables_is_a_map(user, window, study, tmp_path):
    window.open_path(CASES / "single-reservoir.json")

    def choose_second(dialog):
        QTest.keyClick(dialog.form.editors["second"].box, Qt.Key.Key_End)

    view = study("Sweep", choose_second, points="3", horizons="120; 240")
    long, record = view.page.parts
    assert "240 months" in long.chart.title and "record" in record.chart.title
    record.save(tmp_path / "map.csv")
    assert len((tmp_path / "map.csv").read_text(encoding="utf-8-sig").splitlines()) == 4


def test_stress_colours_the_pipes_even_after_one_is_renamed(user, window, study):
    window.open_path(CASES / "base-network.inp")
    view = study("Stress", links="P1; P2")
    assert "'P1' matters most" in view.headline.text()
    window.document.select([Ref("link", "P1")])
    user.fill("id", "Main")
    colours = runs_of(window).panel.view.overlay().colours
    assert colours[Ref("link", "Main")] != colours[Ref("link", "P2")] and len(colours) == 2


def test_a_study_draws_as_it_goes_and_can_be_paused_stopped_and_cancelled(user, window, runs):
    window.open_path(CASES / "single-reservoir.json")
    for button in (runs.panel.cancel, runs.panel.stop):

        def fill(dialog):
            user.type(dialog.form.editors["budget"].box, "1000000000", confirm=False)
            on_one_core(dialog)
            user.press(dialog.ok)

        user.will_answer(fill)
        user.menu("Run", "Frontier")
        user.qtbot.waitUntil(lambda: bool(runs.panel.view.plots.plots), timeout=120_000)
        assert runs.panel.view.plots.plots[0].chart.title == "The frontier so far"
        user.press(runs.panel.pause)
        user.press(button)
        user.qtbot.waitUntil(lambda: runs.running is None, timeout=120_000)
    [run] = runs.history
    assert run.outcome().result.points and "stopped early" in run.outcome().result.notes[0]


def test_the_scheduler_is_checked_kept_and_used(user, window, study, pump, monkeypatch):
    def choose(dialog):
        user.type(dialog.address, "nowhere", confirm=False)
        user.press(dialog.ok)
        assert "tcp://HOST:PORT" in dialog.message.text()
        user.type(dialog.address, "tcp://127.0.0.1:8786")

    user.will_answer(choose)
    user.menu("Run", "Workers")
    assert scheduler_of(window.workspace) == "tcp://127.0.0.1:8786"

    def refuse(address):
        raise waterapp.InputError(f"Asked for {address}.")

    monkeypatch.setattr("waterapp.running.cluster.connected", refuse)
    study("Stress", lambda _: user.will_answer("OK"))
    user.qtbot.waitUntil(lambda: user.asked[-1] == "Asked for tcp://127.0.0.1:8786.")


def test_the_lp_of_a_chosen_period_is_exported(user, pump, tmp_path):
    def choose(dialog):
        user.type(dialog.findChild(QLineEdit), "7", confirm=False)
        user.press(dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok))

    user.will_answer(choose)
    user.will_choose(tmp_path / "july.lp")
    user.menu("Run", "Export a Period")
    assert "period 7 of the record, from 2001-07-01" in (tmp_path / "july.lp").read_text()
