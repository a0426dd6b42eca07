"""Every part of a river system at once, under each policy."""

import numpy as np
import pytest

import waterapp
from tests.supply.networks import lake, link, network, node, threshold, town
from waterapp.bundled import bundled

_WET = np.array([2.1, 2.1, 1.8, 1.1, 0.6, 0.2, 0.1, 0.1, 0.2, 0.5, 1.3, 1.9])
_STAGE = {"reservoirs": ["Lake"], "level": {"variable": "stage"}, "cut": 0.2}
RIVER = network(
    lake(
        capacity=110, volume=70, inflow={"series": "q"}, net_evaporation=60,
        shape=[[0, 100, 0], [30, 120, 3], [110, 140, 9]],
    ),
    town(
        "City", 5, 6, planned_deficit_share=0.2, planned_deficit_cost=0.6, stages=[_STAGE],
        deficit_tiers=[{"above": 0.5, "cost": 12}], return_share=0.2, return_to="Weir",
    ),
    town("Farm", {"monthly": [1, 1, 3, 5, 8, 9, 9, 9, 6, 3, 1, 1]}, 0.5, squared_deficit_cost=0.1),
    node("Weir", "junction"), node("Wells", "source", max_yield=1.8), node("Sea", "outlet"),
    link(
        "Lake", "Weir", "turbine", capacity={"curve": [[0, 6], [60, 18]], "of": "Lake"},
        cost=0.25, tailwater=90, energy_price=2e-3,
    ),
    link("Weir", "City", delay=1, shared_limit={"links": ["Weir>Farm"], "max_flow": 16}),
    link("Weir", "Farm", loss=0.1, loss_to="Lake"),
    link("Weir", "Sea", split={"link": "Weir>Farm", "ratio": 0.1}),
    link(
        "Wells", "Lake", "pump", capacity=2, cost=0.3, licence={"volume": 18, "reset_month": 4},
        rule=threshold({"variable": "pump"}),
    ),
    periods=72, uncertainty={"inflows": "historical"},
    series={"q": np.outer([12, 5, 6, 13, 8, 11], _WET).ravel().tolist()},
    variables={name: {"value": 0.05, "min": 0, "max": 1} for name in ("stage", "pump")},
)  # fmt: skip


@pytest.mark.parametrize("policy", ["own", "curves", "values"])
def test_a_policy_gains_keeps_the_licence_and_stays_above_the_bound(policy):
    best = waterapp.optimize(RIVER, policy=policy, budget=40_000, jobs=1).project
    run, bound = waterapp.simulate(best), waterapp.bound(RIVER, optimize=False)
    assert bound.bound < run.mean_cost < 0.95 * bound.current.mean_cost
    assert run.trace.flow[3:63, -1].reshape(5, 12).sum(axis=1).max() <= 18 + 1e-9


def test_the_cascade_fills_in_the_thaw_and_gets_water_values_by_default():
    project = waterapp.load(bundled("projects") / "hydropower.json")
    high_dam = waterapp.simulate(project).trace.volume[:, 0].reshape(-1, 12)
    assert high_dam.min() > 45 and high_dam[:, 8].min() > 3 * high_dam[:, 3].max()
    on_record = project.changed(uncertainty={"inflows": "historical"})
    assert waterapp.optimize(on_record, budget=5000, jobs=1).settings["policy"] == "values"
