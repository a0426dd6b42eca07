"""Shapes, rates, licences, returns, tiers, priorities and options in the window."""

import pytest

import waterapp
from tests.gui.data.helpers import click, enter, paste, pick, press
from tests.gui.user import link, node
from tests.project.three_lakes import three_lakes
from waterapp.gui.data.element_tables import ElementTables
from waterapp.project import edits
from waterapp.project.supply.quantity import Monthly
from waterapp.project.supply.schema import Units

PUMP, CITY, A = link("Pump"), node("City"), node("A")
SHAPE = ((0, 200, 0), (40, 220, 3), (100, 230, 8))


def opened(user, project, ref):
    user.document.reset(project)
    user.document.select([ref])


def test_a_shape_is_pasted_with_its_headings_in_its_own_order_and_units(user):
    def edit(dialog):
        pick(dialog.order, "Level, area")
        pick(dialog.units[1], "ft")
        pick(dialog.units[2], "ha")
        click(dialog.grid, 0, "Level")
        paste(dialog.grid, "Elevation\tArea\tStorage\nft\tha\thm3\n200\t800\t100\n100\t0\t0\n")
        press(dialog, "OK")

    opened(user, three_lakes(), A)
    user.will_answer(edit)
    user.press(user.editor("shape").button)
    assert user.find(A).shape == ((0, 30.48, 0), (100, 60.96, 8))
    assert user.editor("initial_volume").aside.text() == "Level 45.72 m"


def test_volumes_and_triggers_are_typed_as_levels(user):
    project = three_lakes({"weights": {"A": 1}, "level": 0.5})
    opened(user, edits.update(project, A, shape=SHAPE), A)
    user.fill("min_volume", "210 m")
    assert user.find(A).min_volume == 20
    assert "run from 200 to 230 m" in user.fill("flood_volume", "240m").message.text()
    user.document.select([PUMP])
    assert user.fill(("rule", "level"), "225 m").aside.text() == "Level 225.00 m"
    assert user.find(PUMP).rule.level == 0.7
    assert "one reservoir" in user.fill("capacity", "3 m").message.text()


def test_flows_are_typed_and_shown_as_rates(user):
    opened(user, three_lakes(), PUMP)
    user.fill("capacity", "2 m3/s")
    assert user.find(PUMP).capacity == pytest.approx(2 * 86400 * 30.4375 / 1e6)
    user.document.apply("Rates", user.project.changed(units=Units(rate="ML/day")))
    editor = user.editor("capacity")
    assert (editor.box.text(), editor.box.symbol) == ("172.8", "ML/day")
    assert user.fill("capacity", "1 cfs").box.text() == "2.446576"

    def edit(dialog):
        click(dialog.grid, 0)
        paste(dialog.grid, "100\n" * 12)
        press(dialog, "OK")

    user.will_answer(edit)
    user.menu(editor.menu, "Monthly")
    assert user.find(PUMP).capacity.monthly[:4] == (3.1, 2.825, 3.1, 3.0)


def test_plots_show_rates_levels_and_energy():
    project = three_lakes(units={"rate": "ML/day"})
    turbine = project.new_element("turbine", "T", from_node="A", to_node="B")
    turbine = turbine.changed(capacity=3, tailwater=190, energy_price=1e-4)
    project = edits.add(edits.update(project, A, shape=SHAPE, initial_volume=40), turbine)
    run = waterapp.simulate(project)
    flow, energy, *_ = run.charts(link("T"))
    assert flow.curves[0].y[:2] == pytest.approx([3000 / 31, 3000 / 29])
    assert energy.curves[0].y[0] == pytest.approx(0.9 * 9806.65 * 30 * 3e6 / 3.6e9)
    level = run.charts(A)[1]
    assert level.y_label == "Level (m)" and level.curves[0].y[0] == 220


def test_a_link_out_of_a_demand_is_offered_as_a_return_flow(user):
    user.document.reset(three_lakes())
    drawn = user.connect("channel", CITY, node("Far"))
    assert "only passes on water" in user.window.inspector.about.text()
    user.press(user.window.inspector.make_return)
    user.fill("return_share", "0.6")
    assert user.find(drawn) is None
    assert (user.find(CITY).return_to, user.find(CITY).return_share) == ("Far", 0.6)


def test_rare_fields_are_folded_away_until_they_are_used(user):
    opened(user, edits.update(three_lakes(), PUMP, loss=0.1), PUMP)
    folds = {fold.title: fold for fold in user.window.inspector.form.folds}
    assert [title for title, fold in folds.items() if fold.grid.isVisible()] == ["Loss"]
    user.press(folds["Licence and other limits"].button)
    user.press(user.editor("licence").button)
    user.fill(("licence", "end_month"), "9")
    user.menu(user.editor("licence", "links").menu, "AMain")
    licence = user.find(PUMP).licence
    assert (licence.volume, licence.end_month, licence.links) == (24, 9, ("AMain",))
    for name in ("split", "shared_limit", "option"):
        user.press(user.editor(name).button)
    user.fill(("option", "capital_cost"), "40")
    assert user.find(PUMP).option.capital_cost == 40 and user.find(PUMP).split.link == "AMain"


def test_tiers_priorities_and_a_forecast(user):
    def edit(dialog):
        click(dialog.grid, 0, "Year")
        paste(dialog.grid, "Year\tFactor\n2050\t1.4\n2030\t1\n")
        press(dialog, "OK")

    opened(user, three_lakes(), CITY)
    user.press(user.editor("deficit_tiers").button)
    user.fill(("deficit_tiers", 0, "above"), "0.3")
    [tier] = user.find(CITY).deficit_tiers
    assert (tier.above, tier.cost) == (0.3, 8)
    user.fill("priority", "2")
    assert (user.find(CITY).priority, user.find(CITY).deficit_cost) == (2, 0)
    assert user.window.inspector.form.editors["deficit_cost"].isHidden()
    user.will_answer(edit)
    user.press(user.editor("forecast").button)
    assert user.find(CITY).forecast == ((2030, 1), (2050, 1.4))


def test_the_tables_take_licences_rates_and_formulas(user):
    opened(user, edits.update(three_lakes(units={"rate": "ML/day"}), A, shape=SHAPE), A)
    user.menu("Data", "Element Tables")
    grid = user.window.findChild(ElementTables).grid
    enter(grid, 0, "Inflow", ";".join(["100"] * 12))
    assert isinstance(user.find(A).inflow, Monthly) and user.find(A).inflow.monthly[0] == 3.1
    user.document.select([PUMP])
    enter(grid, 0, "Licence: volume", "30")
    enter(grid, 0, "Capacity", "= volume(Far) / 10")
    assert user.find(PUMP).licence.volume == 30 and user.find(PUMP).capacity.quotient[1] == 10
    enter(grid, 0, "Licence: volume", " ")
    assert user.find(PUMP).licence is None


def test_the_tables_take_shapes_tiers_stages_and_limits(user):
    opened(user, three_lakes(), A)
    user.menu("Data", "Element Tables")
    grid = user.window.findChild(ElementTables).grid
    enter(grid, 0, "Shape", "0 200 0; 40 220 3; 100 230 8")
    assert user.find(A).shape == SHAPE
    enter(grid, 0, "Shape", "0 200; 40 220 3")
    assert "'0 200' is not 3 numbers" in grid.message.text()

    user.document.select([CITY])
    city = [each.id for each in grid.rows].index("City")
    click(grid, city, "Tier 1: beyond")
    paste(grid, "0.2\t9")
    enter(grid, city, "Tier 2: cost", "30")
    assert [(t.above, t.cost) for t in user.find(CITY).deficit_tiers] == [(0.2, 9), (0.4, 30)]
    assert grid.model.columns[grid.view.currentIndex().column()].title.startswith("Tier 2: cost")
    enter(grid, city, "Tier 1: beyond", " ")
    assert [tier.cost for tier in user.find(CITY).deficit_tiers] == [30]
    count = len(user.find(CITY).stages)
    click(grid, city, f"Stage {count + 1}: reservoirs")
    paste(grid, "A; B\t0.1\t\t0.25")
    stage = user.find(CITY).stages[count]
    assert (stage.reservoirs, stage.level, stage.cut) == (("A", "B"), 0.1, 0.25)

    user.document.select([PUMP])
    other = next(each.id for each in user.project.links if each.ref != PUMP)
    click(grid, 0, "Fixed split: other link")
    paste(grid, f"{other}\t0.5\t{other}\t2 m3/s")
    pump = user.find(PUMP)
    assert (pump.split.link, pump.split.ratio, pump.shared_limit.links) == (other, 0.5, (other,))
    assert pump.shared_limit.max_flow == pytest.approx(5.2596)


def test_a_series_and_a_target_are_shown_and_typed_as_rates(user):
    project = three_lakes(units={"rate": "ML/day"})
    project = edits.update(project, A, inflow={"series": "q"})
    flows = (3.1, 0.1 + 0.2, *[1.0] * (project.time.periods - 2))
    opened(
        user, project.changed(series={"q": flows}, targets=[{"measure": "mean_spill", "max": 1}]), A
    )

    def edit_series(dialog):
        assert (dialog.grid.model.columns[0].title, dialog.grid.model.text(0, 0)) == (
            "Value (ML/day)", "100",
        )  # fmt: skip
        enter(dialog.grid, 2, "Value", "200")
        press(dialog, "New")
        enter(dialog.grid, 0, "Value (Mm³/month)", "50")
        press(dialog, "OK")

    def edit_target(dialog):
        enter(dialog.grid, 0, "At most", "100")
        press(dialog, "OK")

    user.will_answer(edit_series, edit_target)
    user.menu("Data", "Series")
    user.menu("Data", "Service Targets")
    assert user.project.series["q"][:4] == (3.1, 0.1 + 0.2, 6.2, 1)
    assert user.project.series["Series1"][0] == 50
    assert user.project.targets[0].max == pytest.approx(3.04375)
