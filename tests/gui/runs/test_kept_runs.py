"""Runs outlive the window: kept, reopened, renamed, deleted, applied, overlaid and reported on."""

import json
import shutil

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import waterapp
from tests.gui.runs.test_runs import export, optimise
from tests.gui.user import node
from tests.studies.test_batch import RIVER
from tests.studies.test_report import Page, pdf_text
from tests.supply.networks import CASES, case
from waterapp.project.files import loads


@pytest.fixture
def river(user, tmp_path):
    waterapp.save(loads(json.dumps(RIVER)), tmp_path / "river.json")
    user.window.open_path(tmp_path / "river.json")
    return tmp_path / "river.json"


def reopen(user, path):
    user.menu("File", "Close Project")
    user.window.open_path(path)
    user.qtbot.wait(20)


def simulate_twice(user, finish):
    """The town is served, and then short by 2."""
    user.keys("F5")
    finish()
    user.document.select([node("Town")])
    user.fill("demand", "12")
    user.keys("F5")
    return finish()


def test_an_optimisation_is_there_on_reopening_and_can_be_applied(user, runs, finish, tmp_path):
    path = tmp_path / "lake.json"
    waterapp.save(case("single-reservoir"), path)
    user.window.open_path(path)
    before = path.read_bytes()
    optimise(user, 100_000)
    fresh = finish()
    result, tabs = fresh.result, [fresh.tabs.tabText(at) for at in range(fresh.tabs.count())]
    reopen(user, path)

    view = runs.panel.view
    assert path.read_bytes() == before and view.isVisible() and not runs.panel.stale.isVisible()
    assert view.result.to_json() == json.loads(json.dumps(result.to_json()))
    assert [view.tabs.tabText(at) for at in range(view.tabs.count())] == tabs
    assert "Convergence" in tabs and "budget 100,000" in runs.shown.details
    rules = export(user, runs, "Optimised rules: Rules as Sentences", tmp_path / "rules.txt")
    assert result.to_json()["rules"][0] in rules.read_text("utf-8")
    user.press(runs.panel.apply)
    assert user.project.variables == result.project.variables


def test_a_kept_simulation_plots_its_elements_and_knows_that_it_is_old(user, runs, finish, river):
    simulate_twice(user, finish)
    user.fill("id", "City")
    user.menu("File", "Save")
    reopen(user, river)
    assert [run.name for run in runs.history] == [
        "Simulation, 100% reliable",
        "Simulation, 0% reliable",
    ]
    user.document.select([node("City")])
    view = runs.panel.view
    assert view.page.plots.plots[0].chart.curves[1].y.tolist() == [2] * 12
    assert view.overlay().notes[node("City")] == "17% short" and not runs.panel.stale.isVisible()
    QTest.keyClick(runs.panel.list, Qt.Key.Key_Up)
    assert runs.panel.stale.isVisible()


def test_a_kept_hydraulic_run_colours_the_map_and_plots_a_tank(user, runs, finish, tmp_path):
    user.window.open_path(CASES / "base-network.inp")
    user.keys("F5")
    colours = finish().overlay().colours
    user.will_choose(tmp_path / "base.json")
    user.will_answer("Save")
    reopen(user, tmp_path / "base.json")
    assert user.asked[0].endswith("to keep its 1 run?")
    user.document.select([node("Tank")])
    assert runs.panel.view.overlay().colours == colours
    assert runs.panel.view.page.plots.plots[0].chart.curves[0].y[0] == pytest.approx(120)


def test_closing_an_unsaved_project_with_a_run_can_be_called_off(user, runs, finish):
    user.document.reset(case("single-reservoir"))
    user.keys("F5")
    finish()
    user.will_answer("Cancel")
    assert not user.window.close() and len(runs.history) == 1


def test_runs_are_renamed_and_deleted_for_good(user, runs, finish, river):
    simulate_twice(user, finish)
    user.menu("File", "Save")
    user.will_answer(lambda dialog: user.type(dialog.name, "<b>Growth"))
    user.menu("Run", "Rename Run")
    QTest.keyClick(runs.panel.list, Qt.Key.Key_Up)
    user.will_answer("Delete")
    user.menu(runs.panel.manage.menu(), "Delete Run")
    reopen(user, river)
    assert runs.panel.list.count() == 1 and runs.panel.list.currentText() == "2. <b>Growth"


def test_save_as_takes_the_runs_along(user, runs, finish, river, tmp_path):
    user.keys("F5")
    finish()
    reopen(user, river)
    user.will_choose(tmp_path / "copy.json")
    user.menu("File", "Save As")
    shutil.rmtree(tmp_path / "river.runs")
    reopen(user, tmp_path / "copy.json")
    assert runs.panel.view.result.to_json()["mean_cost"] == 0


def test_damaged_runs_do_not_stop_the_project_or_the_others(user, runs, finish, river, tmp_path):
    simulate_twice(user, finish)
    user.keys("F5")
    finish()
    user.menu("File", "Save")
    (tmp_path / "river.runs" / "run-2.json").write_text("{")
    (tmp_path / "river.runs" / "run-3.zip").write_text("PK")
    reopen(user, river)
    assert "Run 2 in river.runs was left out" in user.window.notice.label.text()
    assert runs.panel.view is None and user.find(node("Town")).demand == 12
    QTest.keyClick(runs.panel.list, Qt.Key.Key_Up)
    assert runs.panel.view.result.to_json()["mean_cost"] == 0


def test_a_run_that_cannot_be_kept_says_so_and_closing_asks(user, runs, finish, river, tmp_path):
    (tmp_path / "river.runs").write_text("a file, where the folder would be")
    user.keys("F5")
    finish()
    user.qtbot.waitUntil(lambda: "could not be kept" in user.window.notice.label.text())
    user.will_answer("Cancel")
    assert not user.window.close()


def test_two_simulations_are_overlaid(user, finish, river):
    view = simulate_twice(user, finish)
    QTest.keyClick(view.other, Qt.Key.Key_Down)
    curves = {curve.label: curve.y[0] for curve in view.page.plots.plots[0].chart.curves}
    assert curves == {"Demand": 12, "Deficit": 2, "Demand, run 1": 8, "Deficit, run 1": 0}


def test_one_report_holds_the_ticked_runs(user, runs, finish, river, tmp_path):
    simulate_twice(user, finish)

    def report(name, rows, form):
        def tick(dialog):
            for row in rows:
                dialog.list.setCurrentRow(row)
                QTest.keyClick(dialog.list, Qt.Key.Key_Space)
            dialog.form.setCurrentText(form)
            user._timer.stop()  # the only other dialog is the one that waits for the report
            user.press(dialog.ok)

        user._timer.start()
        user.will_answer(tick)
        user.will_choose(tmp_path / name)
        user.menu("File", "Report")
        return tmp_path / name

    both = Page(report("both.html", [0], "Web page"))
    assert "costs 0 MEUR" in both.after("Part 1: Simulation, 100% reliable")
    assert "costs 6 MEUR" in both.after("Part 2: Simulation, 0% reliable")
    assert "costs 6 MEUR" in pdf_text(report("now.pdf", [1, 2], "PDF"))
