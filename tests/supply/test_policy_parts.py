"""Profiles with variables, donors, drought stages and water values, worked by hand."""

import numpy as np
import pytest
from pytest import approx

import waterapp
from tests.supply.networks import lake, link, network, node, threshold, town
from waterapp.project import copying, edits
from waterapp.project.network import Ref
from waterapp.project.supply.checks import problems
from waterapp.supply.model import Model, Trajectories

both = pytest.mark.parametrize("solver", ["builtin", "highs"])


def variable(value, low=-20, high=20):
    return {"value": value, "min": low, "max": high}


def stage(level, cut, **more):
    return {"reservoirs": ["Lake"], "level": level, "cut": cut} | more


@both
def test_a_profile_follows_its_variables_and_its_shift_within_the_field_s_range(solver):
    demand = {"monthly": [{"variable": "jan"}, *[2] * 11], "shift": [1, {"variable": "cos"}, 0]}
    project = network(
        lake(capacity=1000, volume=1000), town(demand=demand), link("Lake", "Town"),
        periods=12, variables={"jan": variable(5, 0), "cos": variable(4)},
    )  # fmt: skip
    wanted = np.array([5, *[2] * 11]) + 1 + 4 * np.cos(np.arange(12) * np.pi / 6)
    assert wanted.min() < 0
    assert waterapp.simulate(project, solver=solver).trace.flow[:, 0] == approx(wanted.clip(0))
    assert project.used_variables() == ["jan", "cos"]


def test_each_trajectory_has_its_own_profile():
    demand = {"monthly": [3] * 12, "shift": [{"variable": "more"}]}
    elements = lake(), town(demand=demand), link("Lake", "Town", cost=1)
    model = Model(network(*elements, periods=2, variables={"more": variable(0)}))
    copies = Trajectories(model, 2)
    copies.variables[:, 0] = 1, 2
    assert copies.advance(model.inputs.record).sum(axis=1) == approx([8, 10])


def transfer(**donor):
    rule = threshold(0.9) | {"donor": {"reservoirs": ["Donor"]} | donor}
    pump = link("Donor", "Lake", "pump", capacity=10, rule=rule)
    return network(lake(volume=20), lake("Donor", volume=80), pump, periods=5)


@both
@pytest.mark.parametrize(
    ("donor", "periods_on"), [({"margin": 0.2}, 3), ({"margin": 0.21}, 2), ({"min_level": 0.5}, 4)]
)
def test_a_link_spares_its_donor(solver, donor, periods_on):
    on = waterapp.simulate(transfer(**donor), solver=solver).trace.on[:, 0]
    assert on.tolist() == [1] * periods_on + [0] * (5 - periods_on)


@both
def test_the_deepest_stage_applies_until_storage_recovers(solver):
    stages = [stage(0.4, 0.2, off_level=0.6), stage(0.25, 0.5)]
    project = network(
        lake(inflow={"series": "q"}), town(stages=stages), link("Lake", "Town"),
        periods=7, series={"q": [0, 0, 0, 36, 18, 0, 0]},
    )  # fmt: skip
    result = waterapp.simulate(project, solver=solver)
    assert result.trace.volume[:, 0] == approx([40, 32, 24, 55, 65, 55, 45])
    assert result.trace.stage[:, 0].tolist() == [0, 1, 1, 2, 1, 0, 0]
    assert result.mean_cost == approx(4 * (2 + 2 + 5 + 2) / 7)


@both
def test_water_values_hold_water_back_and_cost_nothing(solver):
    values = {"prices": [5, 2], "levels": [[0.1] * 12, [0.45, 0.3, *[0] * 10]]}
    demand = town(planned_deficit_share=0.3, planned_deficit_cost=1)
    project = network(lake(water_values=values), demand, link("Lake", "Town"), periods=5)
    result = waterapp.simulate(project, solver=solver)
    # Water worth 2 is kept from the planned share alone, and water worth 5 from all of it.
    assert result.trace.volume[:, 0] == approx([43, 33, 23, 13, 10])
    assert result.trace.costs.sum(axis=1) == approx([3, 0, 0, 0, 3 + 4 * 4])


def test_donors_and_stages_follow_a_reservoir_that_is_renamed_copied_or_deleted():
    project = transfer(margin={"monthly": [0] * 12, "shift": [{"variable": "m"}]})
    staged = network(town(stages=[stage(0.3, 0.1, reservoirs=["Lake", "Donor"])])).nodes
    project = edits.add(project, *staged).changed(variables={"m": variable(0)})
    renamed = edits.rename(project, Ref("node", "Donor"), "Upper")
    assert renamed.links[0].rule.donor.reservoirs == ("Upper",)
    assert renamed.nodes[2].stages[0].reservoirs == ("Lake", "Upper")

    piece = copying.excerpt(project, [each.ref for each in project.nodes])
    pasted = copying.paste(project, piece).project
    assert pasted.nodes[-1].stages[0].reservoirs == ("Lake2", "Donor2")
    assert pasted.links[-1].rule.donor.margin.shift[0].variable == "m2"

    assert "The drought stages of Demand 'Town'" in project.mentions({Ref("node", "Donor")})
    left = edits.remove(project, {Ref("node", "Donor")})
    assert left.nodes[-1].stages[0].reservoirs == ("Lake",)


@pytest.mark.parametrize(
    ("at_lake", "at_town", "words"),
    [
        ({}, {"stages": [stage(0.3, 0.1, reservoirs=["Lak"])]}, "stage 1 watches 'Lak', not a"),
        ({}, {"stages": [stage(0.3, 10)]}, "the cut of stage 1 must be at most 1"),
        ({}, {"stages": [stage(30, 0.1)]}, "a level of stage 1 is above 1"),
        ({}, {"demand": {"monthly": [{"variable": "x"}] * 12}}, "names the variable 'x'"),
        ({"water_values": {"prices": [1, 2], "levels": [[0] * 12] * 2}}, {}, "2 follows 1"),
        ({"water_values": {"prices": [1], "levels": []}}, {}, "1 price, but 0 rows"),
        ({"inflow": {"sum": [1, {"inflow": "Lake"}]}}, {}, "its inflow depends on itself"),
        ({}, {"demand": {"curve": [[0, 1]], "of": "Sea"}}, "'Sea', which is not a reservoir"),
    ],
)
def test_a_slip_is_named(at_lake, at_town, words):
    elements = lake(**at_lake), town(**at_town), node("Sea", "outlet"), link("Lake", "Town")
    assert any(words in problem.message for problem in problems(network(*elements)))
