"""The exact gradient against finite differences, and the policy that it trains."""

import numpy as np
import pytest
from numpy.random import SeedSequence
from pytest import approx

import waterapp
from tests.supply.networks import (
    case,
    lake,
    link,
    network,
    node,
    random_network,
    town,
    with_water_values,
)
from waterapp.errors import InputError
from waterapp.project import edits
from waterapp.project.network import Ref
from waterapp.project.supply.checks import problems
from waterapp.project.supply.elements import Reservoir
from waterapp.project.supply.quantity import Sum
from waterapp.running.monitor import Monitor
from waterapp.supply.gradient import TapedTrajectory
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.objective import LongRunCost
from waterapp.supply.policies.values import design_values
from waterapp.supply.policies.values_cost import level_slots
from waterapp.supply.policies.values_curves import LevelCurves, usable


def smooth_network(seed):
    project = with_water_values(random_network(seed, periods=40), seed)
    bare = {"pump": {"start_cost": 0.0}}
    return project.changed(
        links=[k.changed(rule=None, **bare.get(k.type, {})) for k in project.links]
    )


def with_gains(project):
    """Evaporation by area, head, losses, returns and squared costs, which the tape all follows."""
    size = max(map(abs, project.series[project.nodes[2].inflow.series]))
    shape = [[0, 10, 0], [size, 30, size], [9 * size, 50, 3 * size]]
    at_nodes = {
        "reservoir": {"shape": shape, "net_evaporation": 60},
        "demand": {"return_share": 0.3, "return_to": "R0", "squared_deficit_cost": 0.1 / size},
    }
    links = [k.changed(loss=0.07 * (at % 3)) for at, k in enumerate(project.links)]
    powered = [k.type == "turbine" and k.from_node[0] == "R" for k in links]
    return project.changed(
        nodes=[each.changed(**at_nodes.get(each.type, {})) for each in project.nodes],
        links=[
            k.changed(energy_price=0.01) if p else k for k, p in zip(links, powered, strict=True)
        ],
    )


def total_cost(model, slots=(), change=0.0):
    copies = Trajectories(model)
    copies.stack.values[0, slots] += change
    return copies.advance(model.inputs.record).sum()


@pytest.mark.parametrize("seed", range(30))
def test_the_gradient_by_levels_agrees_with_finite_differences(seed):
    model = Model(with_gains(smooth_network(seed)) if seed % 2 else smooth_network(seed))
    cost, slopes = TapedTrajectory(model).advance(model.inputs.record, ends=True)
    slots = level_slots(model, [r.id for r in model.layout.elements(Reservoir) if r.water_values])
    direction = np.random.default_rng(seed).normal(size=slots.shape)
    above, below = (total_cost(model, slots, step * direction) for step in (1e-7, -1e-7))
    exact = (slopes.levels[slots] * direction).sum()
    assert exact == approx((above - below) / 2e-7, rel=1e-5, abs=1e-7 * abs(cost))


@pytest.mark.parametrize("seed", range(6))
def test_the_gradient_by_capacities_agrees_with_finite_differences(seed):
    rng, project = np.random.default_rng(seed), smooth_network(seed)
    project = with_gains(project) if seed % 2 else project
    step = 1e-7 * max(abs(each) for each in project.series["s0"] + (1,))
    limited = [
        k for k in (*project.nodes, *project.links) if getattr(k, "capacity", None) is not None
    ]
    # Round capacities tie with each other, and the cost has a corner there.
    extras = {each.ref: 1e5 * step * rng.uniform(1, 2) for each in limited}
    moves = {each.ref: rng.normal() for each in limited}

    def moved(by):
        sums = {k.ref: Sum(sum=(k.capacity, extras[k.ref] + by * moves[k.ref])) for k in limited}
        return Model(
            edits.replace(project, {k.ref: k.changed(capacity=sums[k.ref]) for k in limited})
        )

    model = moved(0)
    cost, slopes = TapedTrajectory(model, links=True).advance(model.inputs.record, ends=True)
    elements = [*model.layout.elements(Reservoir), *project.links]
    exact = np.append(slopes.reservoirs, slopes.links) @ [moves.get(k.ref, 0) for k in elements]
    change = total_cost(moved(step)) - total_cost(moved(-step))
    assert exact * 2 * step == approx(change, rel=1e-4, abs=1e-13 * abs(cost))


@pytest.mark.parametrize("seed", range(4))
def test_the_gradient_follows_releases_that_are_formulas_of_storage(seed):
    outlets = {"curve": [[0, 1], [30, 7], [100, 40]], "of": "Lake"}
    above = {"quotient": [{"sum": [{"volume": "Lake"}, {"inflow": "Lake"}, -45]}, 3]}
    river = {"min_flow": above, "min_flow_penalty": 9, "capacity": {"product": [outlets, 0.4]}}
    flows = {"q": np.random.default_rng(seed).exponential(12, 200).tolist()}
    project = network(
        lake(inflow={"series": "q"}), town(deficit_cost=1, squared_deficit_cost=0.3),
        node("Sea", "outlet"), link("Lake", "Town", capacity=outlets), link("Lake", "Sea", **river),
        periods=200, series=flows,
    )  # fmt: skip
    values = {"prices": [6, 3, 1.5], "levels": [[0.13] * 12, [0.31] * 12, [0.47] * 12]}
    model = Model(edits.update(project, Ref("node", "Lake"), water_values=values))
    slopes = TapedTrajectory(model).advance(model.inputs.record, ends=True)[1]
    slots = level_slots(model, ["Lake"])
    above, below = (total_cost(model, slots, step) for step in (1e-8, -1e-8))
    assert 0 != slopes.levels[slots].sum() == approx((above - below) / 2e-8, rel=1e-4)


def test_slopes_pass_through_levels_that_are_held_and_that_cross():
    curves, rng = LevelCurves(["A", "B"], [4, 2, 1, 0.5, 0.1]), np.random.default_rng(0)
    point, move = curves.start + 0.3 * rng.normal(size=(2, *curves.start.shape))
    weights = rng.normal(size=(2, 12, 5))
    above, below = ((usable(curves.raw(point + by * move)) * weights).sum() for by in (1e-7, -1e-7))
    assert (curves.slopes(curves.raw(point), weights) * move).sum() == approx(
        (above - below) / 2e-7
    )


def long_run(project, years=4000):
    run = LongRunCost(Model(project), [], project.targets).begin(1, SeedSequence(99))
    return run(np.empty((1, 0)), 12 * years)[0]


def test_water_values_cost_far_less_than_the_best_thresholds():
    best = {"q1": 0.54, "q2": 0.12, "q3": 0.22, "q4": 0.2, "q5": 0.14, "q6": 0.28, "q7": 0.42}
    project, seen, names = case("island-8").with_values(best), [], []
    designed = design_values(
        project, budget=300_000, monitor=Monitor(seen.append), plot=names.extend
    )
    assert long_run(designed.project)[0] < 0.45 * long_run(project)[0]
    assert not any(link.rule for link in designed.project.links) and not designed.project.variables
    assert not problems(designed.project) and designed.spent <= 300_000
    assert {len(each.x) for each in seen if each.x is not None} == {len(names)} == {8}
    assert min(designed.capacity_values[Ref("node", id)] for id in ("R2", "R4", "R6")) > 0


@pytest.mark.parametrize("start_cost", [0, 1e-9])
def test_capacity_is_worth_the_deficit_that_it_saves(start_cost):
    # Of 200 that come in January, 60 can be kept; the pump meets 8 of a demand of 10.
    project = network(
        lake(capacity=60, inflow={"monthly": [200] + [0] * 11}), town(),
        link("Lake", "Town", "pump", capacity=8, cost=1, start_cost=start_cost), periods=12,
    )  # fmt: skip
    designed = design_values(project, budget=200_000)
    assert ("finite differences" in " ".join(designed.notes)) == bool(start_cost)
    assert designed.capacity_values[Ref("node", "Lake")] == approx(3 / 12, rel=0.02)
    assert designed.capacity_values[Ref("link", "Lake>Town")] == approx(3 / 12, rel=0.02)


def test_a_service_target_holds_or_is_named():
    project = waterapp.load("projects/drought-stages.json").changed(rules=(), variables={})

    def designed(most):
        target = {"measure": "share_of_periods_short", "node": "Farms", "max": most}
        return design_values(project.changed(targets=[target]), budget=600_000)

    assert long_run(designed(0.06).project)[1] <= 0.002
    assert any("No water values were found" in note for note in designed(0.0).notes)


def test_kept_rules_stay_and_the_answer_does_not_depend_on_the_cores():
    project = case("island-8")
    one, two = (design_values(project, budget=60_000, keep=["P1"], jobs=jobs) for jobs in (1, 2))
    assert one == two
    assert [link.id for link in one.project.links if link.rule] == ["P1"]
    with pytest.raises(InputError, match="no reservoir"):
        design_values(project, keep=[node.id for node in project.nodes])
