"""The built-in solver against HiGHS, published figures and the water balance."""

import json

import numpy as np
import pytest
from pytest import approx

import waterapp
from tests.outside import outside
from tests.supply.networks import (
    CASES,
    case,
    random_network,
    with_curves,
    with_river_parts,
    with_water_values,
)
from waterapp.project.supply.ranges import over_time
from waterapp.supply import accounts
from waterapp.supply.foresight import foresight
from waterapp.supply.kernel.period import first_of
from waterapp.supply.model import Model, Trajectories

EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("solver", ["builtin", "highs"])
@pytest.mark.parametrize("name", EXPECTED)
def test_the_reference_cases(name, solver):
    project = (
        waterapp.load(outside("cases/california.json")) if name == "california" else case(name)
    )
    result = waterapp.simulate(project, solver=solver)
    assert result.mean_cost == approx(EXPECTED[name]["record_mean_cost"], abs=1e-6)
    assert result.final_volumes == approx(EXPECTED[name]["final_volumes"], abs=1e-6)


def imbalances(project, trace):
    """What each node gained and cannot account for, by period; and each node's loss."""
    periods = project.time.periods
    lakes, junctions, towns = (
        [node for node in project.nodes if node.type == type]
        for type in ("reservoir", "junction", "demand")
    )
    gain = {node.id: np.zeros(periods) for node in project.nodes}
    loss = {}
    for link, flow in zip(project.links, trace.flow.T, strict=True):
        assert (
            flow <= over_time(project, 1e300 if link.capacity is None else link.capacity, periods)
        ).all()
        gain[link.from_node] -= flow
        gain[link.to_node] += flow
    for node, spill in zip(lakes + junctions, trace.spill.T, strict=True):
        gain[node.id] -= spill
        if node.spill_to:
            gain[node.spill_to] += spill
    for lake, volume in zip(lakes, trace.volume.T, strict=True):
        kept = (1 - lake.evaporation) * np.append(lake.initial_volume, volume[:-1])
        gain[lake.id] += np.maximum(kept + over_time(project, lake.inflow, periods), 0) - volume
    for junction in junctions:
        inflow = over_time(project, junction.inflow, periods)
        gain[junction.id] += inflow
        loss[junction.id] = np.maximum(-inflow, 0)
    for town, deficit in zip(towns, trace.deficit.T, strict=True):
        gain[town.id] += deficit - over_time(project, town.demand, periods)
    return {node.id: gain[node.id] for node in lakes + junctions + towns}, loss


@pytest.mark.parametrize("seed", [*range(60), 293, 641])
def test_both_solvers_agree_on_random_networks_and_conserve_water(seed):
    project = random_network(seed)
    if seed % 3:
        project = (with_curves, with_water_values)[seed % 3 - 1](project, seed)
    ours, theirs = (waterapp.simulate(project, solver=name).trace for name in ("builtin", "highs"))
    rounding = 1e-9 * max(ours.volume.max(), ours.flow.max(), ours.spill.max(), ours.demand.max())
    for name in ("volume", "spill", "deficit", "flow"):
        assert getattr(ours, name) == approx(getattr(theirs, name), abs=rounding), name
    assert (ours.on == theirs.on).all()
    gains, losses = imbalances(project, ours)
    for id, gain in gains.items():
        assert (gain <= rounding).all() and (gain >= -losses.get(id, 0) - rounding).all(), id


def unaccounted(project):
    """All that came into a river system, less all that left it or is still in it."""
    model = Model(project)
    run = Trajectories(model)
    trace, periods = run.trace(model.inputs.record), project.time.periods
    flow = dict(zip([link.id for link in project.links], trace.flow.T, strict=True))
    each, system = accounts.by_period(model, trace), first_of(run.stack)
    holders = [n for type in ("reservoir", "junction") for n in project.nodes if n.type == type]
    water = sum(over_time(project, node.inflow, periods).sum() for node in holders)
    water += sum(getattr(node, "initial_volume", 0) for node in holders) - trace.volume[-1].sum()
    water += sum(table["total_dropped"].sum() for table in (system.reservoirs, system.junctions))
    water -= sum(s.sum() for n, s in zip(holders, trace.spill.T, strict=True) if not n.spill_to)
    water -= sum(
        x.sum() for part in (each.delivered, each.evaporation, each.unused) for x in part.values()
    )
    for link in project.links:
        lost = flow[link.id] * over_time(project, link.loss, periods)
        water += flow[link.id].sum() if link.from_node == "Wells" else 0
        water -= lost[-1] if link.loss_to else lost.sum()
        water -= (flow[link.id] - lost)[periods - getattr(link, "delay", 0) :].sum()
    for town in (node for node in project.nodes if getattr(node, "return_to", None)):
        back = each.delivered[town.id] * over_time(project, town.return_share, periods)
        water += back[: periods - town.return_delay].sum()
    return water


@pytest.mark.parametrize("seed", range(36))
def test_both_solvers_agree_on_random_river_systems_which_conserve_water(seed):
    project = with_river_parts(random_network(seed, periods=6), seed)
    if seed % 3:
        project = (with_curves, with_water_values)[seed % 3 - 1](project, seed)
    ours, theirs = (waterapp.simulate(project, solver=name) for name in ("builtin", "highs"))
    rounding = 1e-8 * max(ours.trace.volume.max(), ours.trace.flow.max(), ours.trace.spill.max())
    for name in ("volume", "spill", "deficit", "flow"):
        assert getattr(ours.trace, name) == approx(getattr(theirs.trace, name), abs=rounding), name
    assert unaccounted(project) == approx(0, abs=rounding)
    assert (
        foresight(Model(project)).mean_cost <= ours.mean_cost + 1e-8 * abs(ours.trace.costs).sum()
    )


@pytest.mark.parametrize("seed", range(1270, 1290))
def test_flows_do_not_depend_on_the_solver_s_history(seed):
    model = Model(random_network(seed, periods=100))
    warm, cold, flows = Trajectories(model).trace(model.inputs.record), Trajectories(model), []
    for row in model.inputs.record:
        cold.stack.graph.status["has_tree"] = False
        flows.append(cold.trace(row[np.newaxis]).flow[0])
    assert np.array(flows) == approx(warm.flow, abs=1e-9 * max(warm.flow.max(), warm.volume.max()))
