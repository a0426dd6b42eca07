"""Simulating and optimising from the window."""

import re
from xml.etree import ElementTree

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from pytest import approx

import waterapp
from tests.gui.user import LEFT, link, node
from tests.supply.networks import CASES, case
from waterapp.gui.plots.axis import PlotAxis
from waterapp.project import edits
from waterapp.project.apply_result import alike


@pytest.fixture
def lake(user):
    user.document.reset(case("single-reservoir"))
    return user


def optimise(user, budget, policy=None, then=()):
    def fill_in(dialog):
        if policy:
            dialog.policies[policy].click()
        user.type(dialog.form.editors["budget"].box, str(budget), confirm=False)
        user.press(dialog.ok)

    user.will_answer(fill_in, *then)
    user.menu("Run", "Optimise")


def export(user, runs, entry, path):
    user.will_choose(path)
    user.menu(runs.panel.export.menu(), entry)
    return path


def test_applying_the_result_is_one_step_that_keeps_later_edits(lake, runs, finish):
    optimise(lake, 200_000)
    view = finish()
    assert "lower the mean cost" in view.headline.text()
    assert re.fullmatch(r"1\. Optimised rules, \d\d% cheaper", runs.panel.list.currentText())
    assert "budget 200,000" in runs.shown.details and "seed 0" in runs.shown.details
    lake.click(node("Town"))
    lake.fill("deficit_cost", "5")
    edited = lake.project
    assert runs.panel.stale.isVisible()
    lake.press(runs.panel.apply)
    assert lake.project.variables["s"].value == view.result.variables["s"] < 0.3
    assert lake.find(node("Town")).deficit_cost == 5
    assert not runs.panel.apply.isEnabled()
    lake.menu("Edit", "Undo Apply run 1")
    assert lake.project == edited and runs.panel.apply.isEnabled()


def test_live_plots_pause_and_stop_and_keep(lake, runs, finish, qtbot):
    optimise(lake, 10**12)
    live = runs.panel.view.plots

    def reached():
        return live.plots[0].chart.curves[0].x[-1] if live.plots else 0

    qtbot.waitUntil(lambda: reached() > 0.05, timeout=240_000)
    assert [curve.label for curve in live.plots[0].chart.curves] == ["", "s", "", "S"]
    lake.press(runs.panel.pause)
    paused_at = -1
    for _ in range(40):
        if paused_at == (paused_at := reached()):
            break
        qtbot.wait(250)
    else:
        pytest.fail("the run went on while paused")
    lake.press(runs.panel.pause)
    qtbot.waitUntil(lambda: reached() > paused_at, timeout=60_000)
    lake.press(runs.panel.stop)
    result = finish().result
    assert result.stopped_by == "user" and result.validation.significant


@pytest.mark.parametrize("how", ["cancel", "close", "open another"])
def test_a_run_can_be_abandoned_even_while_paused(lake, runs, finish, how):
    optimise(lake, 10**12)
    job = runs._job
    lake.press(runs.panel.pause)
    if how == "cancel":
        lake.press(runs.panel.cancel)
        finish()
        assert runs.history == []
    else:
        lake.window.close() if how == "close" else lake.window.files.new("supply")
        assert job.isFinished() and runs.running is None


def test_a_network_that_cannot_run_says_why(lake, runs, finish):
    lake.document.apply("Cut", edits.remove(lake.project, {link("Main")}))
    lake.will_answer("OK")
    lake.keys("F5")
    finish()
    assert "Demand 'Town'" in lake.asked[0] and runs.history == []


def test_a_click_plots_an_element_and_the_slider_moves_the_map(lake, runs, finish):
    lake.keys("F5")
    view = finish()
    lake.click(node("Lake"))
    chart = view.page.plots.plots[0].chart
    curves = {curve.label: curve for curve in chart.curves}
    assert chart.dated and chart.y_label == "Volume (Mm³)"
    assert curves["Pump on below"].y == approx(0.7 * 200)
    assert (curves["Random runs: 5–95%"].low <= curves["Random runs: 5–95%"].high).all()
    QTest.keyClick(view.bar.slider, Qt.Key.Key_End)
    assert view.bar.time.text() == "2003-09"
    assert view.overlay().fills[node("Lake")] == approx(130.935818 / 200)
    plot = view.page.plots.plots[0]
    lake.qtbot.wait(20)
    january_1970 = plot.getPlotItem().vb.mapViewToScene(QPointF(0, 100))
    QTest.mouseClick(plot.viewport(), LEFT, pos=plot.mapFromScene(january_1970))
    assert view.bar.time.text()[:4] in ("1969", "1970")


def test_results_go_stale_on_an_edit_but_not_a_move_and_follow_a_rename(lake, runs, finish):
    lake.keys("F5")
    finish()
    lake.drag(node("Lake"), lake.pixel(node("Lake")) * 0.8)
    lake.fill("id", "<b>Loch")
    assert list(runs.panel.view.result.final_volumes) == ["<b>Loch"]
    assert runs.panel.view.page.plots.plots[0].chart.title == "<b>Loch: storage"
    assert not runs.panel.stale.isVisible()
    lake.fill("capacity", "300")
    assert runs.panel.stale.isVisible()
    lake.keys("F5")
    finish()
    assert not runs.panel.stale.isVisible()
    QTest.keyClick(runs.panel.list, Qt.Key.Key_Up)
    assert runs.shown.number == 1 and runs.panel.stale.isVisible()


def test_a_plot_exports_as_png_svg_and_csv(lake, runs, finish, tmp_path):
    lake.keys("F5")
    finish()
    assert QImage(str(export(lake, runs, "Storage as Picture", tmp_path / "a.png"))).width() > 1000
    drawing = ElementTree.parse(export(lake, runs, "Storage as Drawing", tmp_path / "a.svg"))
    assert "Volume (Mm³)" in "".join(drawing.getroot().itertext())
    numbers = export(lake, runs, "Storage as Numbers", tmp_path / "a.csv").read_text("utf-8-sig")
    header, first = (line.split(",") for line in numbers.splitlines()[:2])
    assert header[:3] == ["Date", "Lake: Volume (Mm³)", "Pump on below: Volume (Mm³)"]
    assert first[:3] == ["1950-10-01", "120.0", "140.0"]


def test_the_date_axis_ticks_on_round_dates_before_1970(qapp):
    axis = PlotAxis("bottom")
    axis.dated = True
    for days, first in ((7300, ["1900", "1902"]), (200, ["1900-01", "1900-02"])):
        [(spacing, ticks)] = axis.tickValues(-25_570, -25_570 + days, 700)
        assert axis.tickStrings(ticks, 1, spacing)[:2] == first


def test_the_inflow_check_shows_each_site(user, runs, finish):
    user.document.reset(case("island-8"))
    user.menu("Run", "Check Inflows")
    view = finish()
    QTest.keyClick(view.choice, Qt.Key.Key_Down)
    view.tabs.setCurrentIndex(1)
    assert view.tabs.currentWidget().parts[0].cells.table.title == "R1"
    assert [plot.chart.title for plot in view.page.plots.plots] == [
        "Seasons",
        "Annual spread",
        "Worst droughts",
    ]


def test_a_distribution_run_colours_the_map_in_the_file_s_units(user, runs, finish):
    user.window.open_path(CASES / "base-network.inp")
    user.keys("F5")
    view = finish()
    assert [legend.title for legend in view.overlay().legends] == [
        "Pressure (psi)",
        "Velocity (ft/s)",
    ]
    view.bar.colouring.setCurrentText("Pressure and diameter")
    assert view.overlay().notes[link("P1")] == "18"
    user.click(node("Tank"))
    assert view.page.plots.plots[0].chart.curves[0].y[0] == approx(120)


def test_an_economy_is_described_run_and_applied(lake, runs, finish):
    def fill_in(dialog):
        lake.type(dialog.form.editors["budget"].box, "2000", confirm=False)
        lake.press(dialog.form.editors["vary_uncertainty"].box)
        lake.press(dialog.ok)

    lake.will_answer("OK", fill_in)
    lake.menu("Run", "Water Economy")
    view = finish()
    assert [view.tabs.tabText(at) for at in range(2)] == ["Who gets water", "Who builds when"]
    lake.press(runs.panel.apply)
    assert lake.project.economy.producers == view.result.producers


def test_a_supply_network_from_nothing_to_exported_rules(user, runs, finish, tmp_path):
    wells = user.place("source", (120, 200))
    reservoir, town = user.place("reservoir", (320, 200)), user.place("demand", (520, 200))
    user.connect("channel", reservoir, town)
    pump = user.connect("pump", wells, reservoir)
    user.click(pump)
    user.press(user.editor("rule").button)
    user.fill(("rule", "level"), "0,95")
    optimise(user, 100_000, "own", then=["Make Variables"])
    result = finish().result
    assert result.validation.after < result.validation.before
    user.press(runs.panel.apply)
    user.will_choose(tmp_path / "drawn.json")
    user.menu("File", "Save")
    assert alike(waterapp.load(tmp_path / "drawn.json"), result.project)
    user.will_choose(tmp_path / "rules.txt")
    user.menu("File", "Export", "Rules as Sentences")
    assert f"Run {pump.id} when {reservoir.id} holds less than" in (
        tmp_path / "rules.txt"
    ).read_text("utf-8")


def test_a_network_with_no_rules_gets_a_policy_in_one_undo_step(user, runs, finish):
    wells = user.place("source", (120, 200))
    reservoir, town = user.place("reservoir", (320, 200)), user.place("demand", (520, 200))
    user.connect("channel", reservoir, town)
    pump = user.connect("pump", wells, reservoir)
    user.click(pump)
    user.fill("capacity", "1")
    drawn = user.project

    def fill_in(dialog):
        assert dialog.policy == "curves" and not dialog.policies["own"].isEnabled()
        assert not dialog.form.editors["method"].isVisible()
        dialog.keep.setCurrentRow(1)
        QTest.keyClick(dialog.keep, Qt.Key.Key_Space)
        user.type(dialog.form.editors["budget"].box, "50000", confirm=False)
        user.press(dialog.ok)

    user.will_answer(fill_in)
    user.menu("Run", "Optimise")
    view = finish()
    assert list(view.result.settings["keep_rules"]) == [town.id]
    assert view.result.validation.significant and view.tabs.tabText(1) == "Curves"
    user.press(runs.panel.apply)
    assert user.find(pump).rule.weights == {reservoir.id: 1}
    user.menu("Edit", "Undo")
    assert user.project == drawn


def test_a_distribution_network_from_nothing_to_exported_diameters(user, runs, finish, tmp_path):
    user.window.files.new("distribution")
    works, street = user.place("reservoir", (150, 200)), user.place("junction", (400, 200))
    pipe = user.connect("pipe", works, street)
    user.will_answer("OK")
    optimise(user, 300)
    view = finish()
    assert view.result.new.meets_limits and pipe in view.overlay().colours
    exported = waterapp.load(export(user, runs, "New design: EPANET", tmp_path / "new.inp"))
    assert exported.find(pipe).diameter == approx(view.result.diameters[pipe.id])
    user.press(runs.panel.apply)
    assert user.find(pipe).diameter == view.result.diameters[pipe.id]
