"""New rules, curves left to the optimiser, and curves that are moved."""

import numpy as np
import pytest

import waterapp
from tests.project.three_lakes import CURVE, ruled, three_lakes
from waterapp.editing.rename import users_of, with_uses_renamed
from waterapp.project import edits, rule_edits
from waterapp.project.network import Ref
from waterapp.project.supply.checks import problems
from waterapp.project.supply.quantity import FromSeries, FromVariable, Monthly
from waterapp.project.supply.triggers import shares, triggers, with_shares

PUMP, CITY, A, LEVEL = Ref("link", "Pump"), Ref("node", "City"), Ref("node", "A"), ("rule", "level")


def levels(project, at=0):
    return shares(project, triggers(project)[at])


def test_new_rules_watch_all_the_storage_that_serves_the_demand():
    project = rule_edits.add_rules(three_lakes(), [PUMP])
    project = rule_edits.add_stages(rule_edits.add_donors(project, [PUMP]), [CITY])
    rule = project.find(PUMP).rule
    assert list(rule.weights) == ["A", "B", "C"] and rule.donor.reservoirs == ("Far",)
    first, second = rule_edits.add_stages(project, [CITY]).find(CITY).stages
    assert first.reservoirs == second.reservoirs == ("A", "B", "C")
    assert (first.level, first.cut, second.level, second.cut) == (0.3, 0.1, 0.2, 0.2)


@pytest.mark.parametrize(("freedom", "count"), [(None, 5), ("height", 1), ("months", 12)])
def test_a_curve_left_to_the_optimiser_starts_as_it_was(freedom, count):
    project = rule_edits.make_variables(ruled(), [PUMP], LEVEL, freedom)
    assert len(project.used_variables()) == count and not problems(project)
    assert tuple(levels(project)) == CURVE
    assert waterapp.simulate(project).mean_cost == waterapp.simulate(ruled()).mean_cost
    assert rule_edits.fix_variables(project, [PUMP], LEVEL).links == ruled().links


def test_a_series_left_to_the_optimiser_is_scaled_and_not_flattened():
    before = edits.update(three_lakes(series={"q": [1, 3] * 12}), A, inflow=FromSeries(series="q"))
    project = rule_edits.make_variables(before, [A], ("inflow",))
    assert waterapp.simulate(project).final_volumes == waterapp.simulate(before).final_volumes
    assert rule_edits.fix_variables(project, [A], ("inflow",)).nodes == before.nodes


@pytest.mark.parametrize("freedom", ["smooth", "months"])
def test_a_moved_curve_keeps_its_variables(freedom):
    project = rule_edits.make_variables(ruled(), [PUMP], LEVEL, freedom)
    project = project.with_values(dict.fromkeys(project.variables, 0.05))
    wanted = levels(project)
    wanted[3] = 0.9
    moved = with_shares(project, triggers(project)[0], wanted)
    assert levels(moved) == pytest.approx(wanted)
    assert moved.used_variables() == project.used_variables()


def test_one_variable_follows_a_whole_move_and_lets_a_single_month_go():
    project = rule_edits.make_variables(ruled(0.5), [PUMP], LEVEL)
    [trigger], variable = triggers(project), FromVariable(variable="Pump_level")
    raised = with_shares(project, trigger, np.full(12, 0.6))
    assert raised.find(PUMP).rule.level == variable and levels(raised)[0] == 0.6
    bent = with_shares(project, trigger, np.array([0.8] + [0.5] * 11))
    assert bent.find(PUMP).rule.level == Monthly(monthly=(0.8, *[variable] * 11))


def test_a_volume_is_moved_as_a_share_of_capacity():
    project = edits.update(three_lakes(), Ref("node", "B"), flood_volume=45)
    assert levels(project)[0] == 0.75
    moved = with_shares(project, triggers(project)[0], np.full(12, 0.5))
    assert moved.find(Ref("node", "B")).flood_volume == 30


def test_a_water_value_pushes_the_others_ahead_of_it():
    project = three_lakes()
    project = edits.update(project, A, water_values=rule_edits.starting_water_values(project))
    moved = with_shares(project, triggers(project)[0], np.array([0.6] + [0.25] * 11))
    assert [row[:2] for row in moved.find(A).water_values.levels] == [
        (0.6, 0.25), (0.6, 0.5), (0.75, 0.75),
    ]  # fmt: skip


def test_a_new_name_reaches_profiles_stages_and_formulas():
    x = {"variable": "x"}
    stage = {"reservoirs": ["A"], "level": {"product": [{"series": "s"}, x]}, "cut": x}
    project = ruled(
        {"monthly": [x] * 12, "shift": [x]}, stages=[stage], series={"s": [1] * 24},
        variables={"x": {"value": 0.2, "min": 0, "max": 1}},
    )  # fmt: skip
    assert users_of(project, "variable")["x"] == [
        "Demand 'City' (stages 1 level)", "Demand 'City' (stages 1 cut)",
        "Pump 'Pump' (rule level)",
    ]  # fmt: skip
    renamed = with_uses_renamed(project, "variable", {"x": "y"})
    assert list(users_of(renamed, "variable")) == ["y"]
    assert list(users_of(with_uses_renamed(project, "series", {"s": "t"}), "series")) == ["t"]
    assert levels(with_uses_renamed(project, "variable", {"x": None}))[0] == 0.4
