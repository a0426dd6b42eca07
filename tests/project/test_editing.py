from datetime import date
from pathlib import Path

import pytest

import waterapp
from waterapp.editing import paste as pasting
from waterapp.project import copying, drawing, edits, rule_edits
from waterapp.project.distribution.design import Design, Group
from waterapp.project.distribution.elements import Curve, Demand, Pattern
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.network import Ref
from waterapp.project.supply.schema import SupplyProject, Units, Variable

LAKE, PUMP = Ref("node", "Lake"), Ref("link", "Pump")


@pytest.fixture
def supply():
    return waterapp.load(Path(__file__).parents[1] / "cases" / "single-reservoir.json")


@pytest.fixture
def mains():
    project = DistributionProject(
        patterns=[Pattern(id="day", multipliers=(1, 2)), Pattern(id="unused")],
        curves=[Curve(id="head", points=((10, 30),))],
    )
    for x in (0, 100, 200):
        project, _ = drawing.place(project, "junction", (x, 0))
    project, pump = drawing.connect(project, "pump", "J1", "J2")
    project, _ = drawing.connect(project, "pipe", "J2", "J3", [(100, 100), (200, 100)])
    project = edits.update(project, pump, curve="head")
    return edits.update(
        project, Ref("node", "J2"), elevation=20.0, other_demands=(Demand(pattern="day"),)
    )


def everything(project):
    return [element.ref for element in (*project.nodes, *project.links)]


def test_a_network_pasted_into_an_empty_project_costs_the_same(supply):
    pasted = copying.paste(SupplyProject(), copying.excerpt(supply, everything(supply)))
    assert pasted.warnings == []
    assert waterapp.simulate(pasted.project).mean_cost == waterapp.simulate(supply).mean_cost


def test_a_duplicate_shares_series_and_has_its_own_rule_and_variables(supply):
    twice = copying.paste(supply, copying.excerpt(supply, everything(supply))).project
    rule = twice.find(Ref("link", "Pump2")).rule
    assert (list(rule.weights), rule.level.variable) == (["Lake2"], "s2")
    assert list(twice.series) == ["river"]
    assert waterapp.simulate(twice).mean_cost == pytest.approx(
        2 * waterapp.simulate(supply).mean_cost
    )


def test_a_series_of_the_same_name_is_not_overwritten_and_other_units_are_told(supply):
    target = supply.changed(series={"river": (1.0,) * 636}, units=Units(volume="ML"))
    pasted = copying.paste(target, copying.excerpt(supply, [LAKE]))
    assert pasted.project.find(pasted.refs[0]).inflow.series == "river2"
    assert pasted.project.series == {**target.series, "river2": supply.series["river"]}
    assert "were in Mm³/month" in pasted.warnings[0]


def test_a_paste_converts_volumes_and_keeps_series_to_their_dates(supply):
    later = supply.time.changed(start=date(1951, 10, 1), periods=24)
    target = supply.changed(series={"river": (1.0,) * 24}, time=later, units=Units(volume="ML"))
    pasted = pasting.paste(target, copying.excerpt(supply, [LAKE]), 0, 0)
    assert pasted.project.find(pasted.refs[0]).capacity == 200_000
    assert pasted.project.series["river2"] == pytest.approx(
        [1000 * value for value in supply.series["river"][12:36]]
    )
    assert pasted.warnings[-1] == "Converted from Mm³/month to ML/month."


def test_patterns_and_curves_come_along_once(mains):
    piece = copying.excerpt(mains, [Ref("link", "PU1")])
    target = DistributionProject(patterns=[Pattern(id="day", multipliers=(9,))])
    for _ in range(2):
        target = copying.paste(target, piece).project
    assert [(p.id, p.multipliers) for p in target.patterns] == [("day", (9,)), ("day2", (1, 2))]
    assert target.curves == mains.curves
    assert target.nodes[-1].other_demands[0].pattern == "day2"


def test_kinds_do_not_mix(supply, mains):
    with pytest.raises(waterapp.InputError, match="supply network cannot go"):
        copying.paste(mains, copying.excerpt(supply, [LAKE]))


def test_a_split_shares_out_length_and_bends_and_keeps_the_pipe_sized(mains):
    mains = mains.changed(design=Design(pipes=("P1",), groups=[Group(pipes=("P1",))]))
    project, new = drawing.place_on_link(mains, "junction", (150, 100), Ref("link", "P1"))
    assert [(p.length, p.vertices) for p in project.pipes] == [
        (250, ((100, 100),)),
        (250, ((200, 100),)),
    ]
    assert project.find(new).elevation == 10
    assert project.design.pipes == project.design.groups[0].pipes == ("P1", "P2")


def test_splitting_a_pump_does_not_double_its_cost(supply):
    project, _ = drawing.place_on_link(supply, "junction", (300, 0), Ref("link", "Main"))
    assert waterapp.simulate(project).mean_cost == pytest.approx(
        waterapp.simulate(supply).mean_cost
    )
    project, _ = drawing.place_on_link(supply, "junction", (100, 0), PUMP)
    assert (project.links[-1].type, project.links[-1].cost) == ("channel", 0)


def test_a_change_of_type_keeps_what_means_the_same(supply):
    channel = drawing.change_type(supply, {PUMP}, "channel").find(PUMP)
    assert (channel.type, channel.capacity, channel.rule) == ("channel", 7, supply.find(PUMP).rule)


def test_only_variables_that_an_edit_abandons_are_dropped(supply):
    spare = Variable(value=1, min=0, max=2)
    before = supply.changed(variables={**supply.variables, "spare": spare})
    after = rule_edits.without_abandoned_variables(before, edits.remove(before, {PUMP}))
    assert after.variables == {"spare": spare}


def test_a_reserve_made_variable_ranges_over_the_capacity(supply):
    project = rule_edits.make_variables(supply, [LAKE], ("min_volume",))
    assert project.variables["Lake_min_volume"] == Variable(value=0, min=0, max=200)
