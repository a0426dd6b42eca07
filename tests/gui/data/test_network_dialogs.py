import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.gui.data.helpers import CASES, click, enter, paste, pick, press, turn_to
from tests.gui.data.test_supply_dialogs import through
from waterapp.gui.forms import PartForm


@pytest.fixture
def engineer(user):
    user.window.open_path(CASES / "base-network.inp")
    return user


def box(dialog, *names):
    editor = next(f for f in dialog.findChildren(PartForm) if names[0] in f.editors).editors[
        names[0]
    ]
    return (editor.grid.editors[names[1]] if names[1:] else editor).box


def test_a_pattern_and_a_curve_from_nothing(engineer):
    def pattern(dialog):
        press(dialog, "New")
        engineer.type(dialog.name_box, "shops")
        click(dialog.grid, 0)
        paste(dialog.grid, "0.5\n" * 100)

    def curve(dialog):
        press(dialog, "New")
        enter(dialog.grid, 0, "Flow", "10")
        enter(dialog.grid, 0, "Head", "30")
        [line, _] = dialog.plot.listDataItems()
        assert (line.yData[0], line.xData[-1]) == pytest.approx((40, 20))

    through(engineer, "Patterns", pattern)
    through(engineer, "Curves", curve)
    made = engineer.project.patterns[-1]
    assert (made.id, made.multipliers) == ("shops", (0.5,) * 100)
    [(flow, _)] = engineer.project.curves[-1].points
    assert flow * engineer.project.unit("flow").factor == pytest.approx(10)


def test_controls_are_checked_as_they_are_typed(engineer):
    line = f"LINK {engineer.project.pipes[0].id} CLOSED AT TIME 2"

    def controls(dialog):
        QTest.keyClicks(dialog.boxes["controls"], "LINK nowhere OPEN AT TIME 2")
        assert "Line 1: there is no link 'nowhere'" in dialog.faults["controls"].text()
        dialog.boxes["controls"].selectAll()
        QTest.keyClicks(dialog.boxes["controls"], line)
        assert not dialog.faults["controls"].text()

    def sections(dialog):
        QTest.keyClicks(dialog.names, "[EN")
        dialog.box.selectAll()
        QTest.keyClicks(dialog.box, "Global Efficiency 70")

    through(engineer, "Controls", controls)
    through(engineer, "Other EPANET", sections)
    through(engineer, "Project Settings", lambda dialog: pick(box(dialog, "flow_units"), "CMH"))
    assert engineer.project.controls == (line,)
    assert engineer.project.sections["ENERGY"] == ("Global Efficiency 70",)
    assert engineer.project.options.flow_units == "CMH"


def test_a_whole_design_in_one_step(engineer):
    before = engineer.project
    pipes, junction = before.pipes[:2], before.junctions[0]
    engineer.document.select([*(pipe.ref for pipe in pipes), junction.ref])

    def steps(dialog):
        turn_to(dialog.tabs, "Pipes")
        press(dialog, "Use the Selection")
        press(dialog, "Group the Selection")
        turn_to(dialog.tabs, "Sizes")
        press(dialog, "Example")
        assert len(dialog.grids["catalogue"].rows) > 5
        QApplication.clipboard().setText("Diameter (in)\tCost per ft\n4\t7.62\n8\t15.24\n")
        press(dialog, "Paste")
        turn_to(dialog.tabs, "Limits")
        engineer.type(box(dialog, "max_cost"), "5000")
        press(dialog, "Add the Selection")
        enter(dialog.grids["junction_pressures"], 0, "Minimum head", "400")
        turn_to(dialog.tabs, "Loading")
        press(dialog, "Add a Fire")
        enter(dialog.grids["loadings"], 0, "Peak", "1.5")
        turn_to(dialog.tabs, "Objective")
        engineer.type(box(dialog, "objective", "unmet_volume"), "2")
        press(dialog, "Add uncertainty")
        press(dialog, "Add leaks")

    through(engineer, "Pipe Sizing", steps)
    design = engineer.project.design
    assert design.pipes == design.groups[0].pipes == tuple(pipe.id for pipe in pipes)
    assert [(size.diameter, size.cost) for size in design.catalogue] == [(101.6, 25), (203.2, 50)]
    head = 400 / before.unit("length").factor
    assert design.junction_pressures[0].min == pytest.approx(head - junction.elevation)
    assert (design.loadings[0].junctions, design.loadings[0].peak_factor) == ((junction.id,), 1.5)
    assert (design.max_cost, design.objective.unmet_volume) == (5000, 2)
    assert design.uncertainty.leaks is not None
    engineer.menu("Edit", "Undo")
    assert engineer.project is before
