from tests.gui.data.helpers import CASES, click, enter, press, turn_to
from tests.gui.data.test_supply_dialogs import through


def test_a_rehabilitation_is_stated_in_the_dialog(user):
    user.window.open_path(CASES / "base-network.inp")
    pipe, junction = user.project.pipes[0], user.project.junctions[0]
    user.document.select([pipe.ref, junction.ref])

    def steps(dialog):
        turn_to(dialog.tabs, "Other Works")
        enter(dialog.grids["linings"], 0, "Up to", "12")
        press(dialog, "Copy the Catalogue")
        press(dialog, "Make a Class")
        enter(dialog.grids["pipe_classes"], 0, "Price factor", "1.5")
        turn_to(dialog.tabs, "Loading")
        press(dialog, "Add a Fire")
        cases, demands = dialog.grids["loadings"], dialog.case_details.grids["demands"]
        enter(cases, 1, "Out of service", pipe.id)
        enter(cases, 1, "Time", "6")
        click(cases, 1)
        enter(demands, 0, "Junction", junction.id)
        click(cases, 0)
        assert demands.rows == []
        turn_to(dialog.tabs, "Objective")
        press(dialog, "Add pumping energy")

    through(user, "Pipe Sizing", steps)
    design = user.project.design
    assert design.keep_existing and design.sustainable and not design.allow_smaller
    assert design.duplicates == design.catalogue
    assert design.linings[0].diameter * user.project.unit("diameter").factor == 12
    assert (design.pipe_classes[0].pipes, design.pipe_classes[0].price_factor) == ((pipe.id,), 1.5)
    fire, outage = design.loadings
    assert (fire.fire_flow, fire.demands) == (32, ())
    assert (outage.closed, outage.at_time) == ((pipe.id,), 21600)
    assert outage.demands[0].junction == junction.id
    assert design.energy.years == 30
