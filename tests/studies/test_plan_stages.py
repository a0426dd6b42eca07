"""The stages of a plan: what is carried from one to the next, and the rules that each runs by."""

import numpy as np
import pytest

import waterapp
from tests.studies.plans import INFLOW, drawn_town, made, run
from tests.supply.networks import with_curves, with_river_parts
from tests.supply.rulebook import random_ruled_network
from waterapp.bundled import bundled
from waterapp.project.supply.options import without_options
from waterapp.running.monitor import Monitor
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.planning.futures import Horizon
from waterapp.supply.planning.policies import Policies
from waterapp.supply.planning.stages import Stages
from waterapp.supply.planning.works import Works


def remembering():
    """Water on its way, a licence, stages, a deadband and a delayed rule all span the new year."""
    rule = {"type": "threshold", "weights": {"Lake": 1}, "level": 0.3, "off_level": 0.95}
    return made(
        nodes=[
            {"id": "Lake", "type": "reservoir", "capacity": 40, "initial_volume": 30,
             "inflow": {"monthly": INFLOW}},
            {"id": "Town", "type": "demand", "demand": 7, "deficit_cost": 4,
             "stages": [{"reservoirs": ["Lake"], "level": 0.1, "off_level": 0.5, "cut": 0.1}]},
            {"id": "Outside", "type": "source"},
        ],
        links=[
            {"id": "Main", "type": "channel", "from": "Lake", "to": "Town", "delay": 2},
            {"id": "Pump", "type": "pump", "from": "Outside", "to": "Lake", "capacity": 1,
             "cost": 0.1, "start_cost": 3, "rule": rule,
             "licence": {"volume": 8, "reset_month": 6}},
        ],
        rules=[{"id": "Cut", "if": {"type": "period", "is": "=", "value": 23}, "delay": 3,
                "then": [{"type": "restrict", "of": ["Town"], "by": 0.15}]},
               {"id": "Lift", "if": {"type": "period", "is": "=", "value": 55},
                "then": [{"type": "restrict", "of": ["Town"], "by": 0}]}],
    )  # fmt: skip


@pytest.mark.parametrize("name", ["remembering", "drought-stages", "sardinia"])
def test_a_work_that_does_nothing_changes_nothing(name):
    """So all that the system remembers is carried from stage to stage."""
    plain = (
        remembering()
        if name == "remembering"
        else waterapp.load(bundled("projects") / f"{name}.json")
    )
    plain = plain.changed(uncertainty={"inflows": "historical"})
    idle = [
        {"id": f"Idle {n}", "type": "reservoir", "capacity": 1 + n / 7, "initial_volume": 0,
         "option": {"capital_cost": 0}}
        for n in range(7)
    ]  # fmt: skip
    first = plain.time.start.year + (plain.time.start.month > 1)
    project = plain.changed(nodes=[*idle, *plain.nodes], plan={"start": first, "years": 8})
    staged, whole = run(project, tuple(range(1, 8))), run(project, (8,) * 7)
    assert staged.running == pytest.approx(whole.running)
    assert whole.running.sum() > 0
    if plain.time.start.month == 1:
        model = Model(without_options(project))
        inputs = model.inputs.stream(np.random.SeedSequence(0)).take(96)
        assert staged.running.sum() == pytest.approx(Trajectories(model).advance(inputs).sum())


@pytest.mark.parametrize("seed", range(8))
def test_stages_make_one_unbroken_run_of_a_random_network(seed):
    plain = with_river_parts(with_curves(random_ruled_network(seed, periods=48), seed), seed)
    plain = plain.changed(uncertainty={"inflows": "historical"})
    idle = [
        {"id": f"Idle {n}", "type": "pump", "from": "Wells", "to": "R0", "capacity": 0, "cost": n,
         "option": {"capital_cost": 0}}
        for n in range(3)
    ]  # fmt: skip
    staged = run(
        plain.changed(links=[*idle, *plain.links], plan={"start": 2001, "years": 4}), (1, 2, 3)
    )
    model = Model(plain)
    costs = Trajectories(model).trace(model.inputs.record).costs
    assert staged.running[0] == pytest.approx(costs.reshape(4, -1).sum(axis=1))


def test_designed_rules_let_a_pump_fill_a_reservoir_ahead_of_a_drought():
    project = drawn_town(works={"Wells": (1.0, 0.1, 5, 0)}, years=8, growth=0.02)
    project = project.changed(links=[project.links[0], project.links[1].changed(to_node="Lake")])
    fixed = waterapp.plan(project, rules="fixed", futures=20, effort=0.1)
    designed = waterapp.plan(project, futures=20, effort=0.1)
    assert any("may be undervalued" in note for note in fixed.notes)
    assert designed.present_cost < 0.9 * fixed.present_cost
    assert designed.to_json()["policy"] != fixed.to_json()["policy"] == "own"


def test_a_work_that_pays_only_under_a_good_rule_is_built_and_the_user_s_rules_stay():
    """The wells give a fifth of the demand. Started when the lake is empty they are too late."""
    stages = [{"reservoirs": ["Lake"], "level": 0.05, "cut": 0.02}]
    works = {"Wells": (1.0, 0.1, 14, 0)}
    project = drawn_town(works=works, years=12, growth=0.01, demand={"stages": stages})
    assert waterapp.plan(project, rules="fixed", futures=40, effort=0.1).builds == {"Wells": None}
    result = waterapp.plan(project, futures=40, effort=0.1)
    assert result.builds["Wells"] and result.nothing.extra.mean > result.nothing.extra.margin
    last = result.stages[result.builds["Wells"]]
    assert last.links[-1].rule and last.nodes[1].stages == project.nodes[1].stages


@pytest.mark.parametrize("form", ["curves", "values"])
def test_a_stage_borrows_the_policy_of_the_nearest_that_has_one(form):
    dam = {
        "id": "Dam",
        "type": "reservoir",
        "capacity": 9,
        "initial_volume": 0,
        "option": {"capital_cost": 1},
    }
    project = drawn_town(demand={"planned_deficit_share": 0.2, "planned_deficit_cost": 1})
    main = {"id": "Dam main", "type": "channel", "from": "Dam", "to": "Town"}
    project = project.changed(nodes=[*project.nodes, dam], links=[*project.links, main])
    stages, policies = Stages(Horizon(project), Works(project)), Policies(form)
    for built in map(frozenset, ([], [1, 2])):
        design = policies.design(stages.standing(built), 3000, 0, 1, Monitor())
        policies = policies.with_design(built, design)
    every = frozenset(range(4))
    stage = policies(every, stages.standing(every))
    assert waterapp.simulate(stage)
    if form == "values":
        assert {n.water_values for n in stage.nodes[::3]} == {design.nodes[0].water_values}
    else:
        assert stage.links[1].rule.level == design.links[1].rule.level
        assert stage.nodes[1].stages[0].level == design.nodes[1].stages[0].level
        assert stage.nodes[1].stages[0].reservoirs == ("Lake", "Dam")


@pytest.mark.parametrize("rules", ["automatic", "designed"])
def test_under_priorities_a_designed_pump_runs_no_more_than_the_target_needs(rules):
    """The weights would have it run all the time, at 1.2 a year."""
    stages = [{"reservoirs": ["Lake"], "level": 0.05, "cut": 0.02}]
    project = drawn_town(
        works={"Wells": (1.0, 0.1, 1, 0)}, years=6, growth=0.02,
        demand={"priority": 1, "deficit_cost": 0, "stages": stages},
        targets=[{"measure": "share_of_periods_short", "node": "Town", "max": 0.03}],
    )  # fmt: skip
    result = waterapp.plan(project, rules=rules, futures=50, effort=0.02)
    assert result.builds["Wells"] and not result.years_missed(result.best, clearly=True)
    assert 0 < result.best.spent[1].max() < 0.5
    assert "With no works a service target is first missed" in result.headline()
