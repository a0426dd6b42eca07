import itertools
import json

import numpy as np
import pytest

import waterapp
from tests.supply.networks import CASES, case, lake, link, network, node, threshold, town
from waterapp import load
from waterapp.optim import Monitor
from waterapp.project.distribution.design import Design
from waterapp.studies.frontier import distribution as of_pipes
from waterapp.supply.model import Model
from waterapp.supply.objective import LongRunCost

SIZE = {"variable": "size"}


def assert_efficient(points):
    for cheaper, safer in itertools.pairwise(points):
        assert cheaper["cost"] < safer["cost"] and cheaper["risk"] > safer["risk"]


def pump_to_size(demand=10, most=10, capacity_cost=1, **more):
    """Each unit of pump costs 1 a month, and meets a unit of demand."""
    return network(
        node("Wells", "source"), town(demand=demand),
        link("Wells", "Town", "pump", capacity=SIZE, capacity_cost=capacity_cost),
        variables={"size": {"value": 1, "min": 0, "max": most}}, **{"periods": 12} | more,
    )  # fmt: skip


def test_the_default_frontier_of_one_reservoir():
    project = case("single-reservoir")
    result = waterapp.frontier(project, jobs=1)
    points = result.to_json()["points"]
    assert len(points) >= 6 and points[0]["risk"] > 0.05 and points[-1]["risk"] < 0.001
    assert_efficient(points)
    assert result.has_trade_off
    for point in points:
        assert point["cost_ci95"][0] < point["cost"] < point["cost_ci95"][1]
        assert point["total"] == pytest.approx(point["cost"] + 4 * point["risk"])
    assert result.current.total.mean == pytest.approx(0.636, rel=0.01)

    best_known = json.loads((CASES / "expected.json").read_text())["single-reservoir"]["best_known"]
    rules = np.array([list(each.values()) for each in (result.best.values, best_known)])
    run = LongRunCost(Model(project), ["s", "S"]).begin(2, np.random.SeedSequence(99))
    ours, theirs = run(rules, 600_000)[:, 0]
    assert ours <= 1.03 * theirs
    assert result.best.project == project.with_values(result.best.values)


def test_a_straight_frontier_is_covered_evenly_from_end_to_end():
    points = waterapp.frontier(pump_to_size(), jobs=1, points=6, budget=2400).to_json()["points"]
    sizes = [point["variables"]["size"] for point in points]
    assert len(sizes) == 6 and (sizes[0], sizes[-1]) == (0, 10) and np.diff(sizes).max() < 3
    for point, size in zip(points, sizes, strict=True):
        assert (point["cost"], point["risk"]) == pytest.approx((size, 10 - size))
        assert point["cost_ci95"] is None


def test_cvar_is_the_mean_deficit_of_the_worst_years():
    yearly = [4, 6, 8, 10]
    project = pump_to_size(
        {"series": "demand"}, periods=48, series={"demand": np.repeat(yearly, 12).tolist()},
        uncertainty={"inflows": "historical"},
    )  # fmt: skip
    result = waterapp.frontier(project, jobs=1, risk="cvar", worst_share=0.5, budget=2400)
    assert len(result.points) > 5
    for point in result.points:
        worst = np.maximum(np.array([8, 10]) - point.values["size"], 0)
        assert point.risk.mean == pytest.approx(worst.mean())


def test_flood_risk_is_traded_against_a_larger_outlet():
    flood = {"flood_volume": 20, "flood_penalty": 0.5, "spill_cost": 99}
    project = network(
        lake(capacity=30, volume=20, inflow={"monthly": [10] + [0] * 11}, **flood),
        node("Sea", "outlet"), link("Lake", "Sea", capacity=SIZE, capacity_cost=1),
        variables={"size": {"value": 5, "min": 2, "max": 10, "step": 2}}, periods=12,
    )  # fmt: skip
    result = waterapp.frontier(project, jobs=1, risk="flood", budget=2400)
    # With an outlet of 4, the flood of 10 leaves 6 and then 2 in the flood space.
    above = {2: 8 + 6 + 4 + 2, 4: 6 + 2, 6: 4, 8: 2, 10: 0}
    assert {p.values["size"]: 12 * p.risk.mean for p in result.points} == pytest.approx(above)
    assert [point.cost.mean for point in result.points] == pytest.approx(list(above))


@pytest.mark.parametrize(
    ("project", "words"),
    [
        (pump_to_size(capacity_cost=0), "no trade-off: the cheapest"),
        (pump_to_size(demand=1000), "next to no trade-off"),
    ],
)
def test_it_says_when_there_is_nothing_to_trade(project, words):
    result = waterapp.frontier(project, jobs=1, budget=2400)
    assert words in result.headline() and not result.to_json()["trade_off"]


def test_it_says_when_the_least_total_cost_lies_off_the_frontier():
    # Whatever goes to the farms is lost to the town, so 10 are always short.
    project = network(
        node("River", "junction", inflow=10), town(deficit_cost=1),
        town("Farms", deficit_cost=9), link("River", "Town"),
        link("River", "Farms", capacity=SIZE, cost=0.1),
        variables={"size": {"value": 0, "min": 0, "max": 10}}, periods=12,
    )  # fmt: skip
    result = waterapp.frontier(project, jobs=1, budget=2400)
    assert [point.total.mean for point in result.points] == [90]
    assert "least total cost, 11 MEUR/month, are not on this frontier" in result.notes[0]


def test_a_stop_keeps_the_points_found_so_far():
    monitor = Monitor(lambda progress: progress.stage.startswith("Search") and monitor.stop())
    result = waterapp.frontier(case("single-reservoir"), jobs=1, monitor=monitor)
    assert "stopped early" in result.notes[0]
    assert_efficient(result.to_json()["points"])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"risk": "flood"}, "no reservoir has a flood volume"),
        ({"points": 2}, "at least 3"),
        ({"budget": 5}, "one step takes 48"),
        ({"point": 5}, "did you mean 'points'"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(waterapp.InputError, match=words):
        waterapp.frontier(case("single-reservoir"), **settings)


def test_a_project_with_no_variable_is_told_what_to_do():
    project = network(lake(), town(), link("Lake", "Town", rule=threshold(0.5)))
    with pytest.raises(waterapp.InputError, match="make its level a variable"):
        waterapp.frontier(project, policy="own")


def test_pipes_are_priced_against_unmet_demand_within_the_limits(monkeypatch):
    monkeypatch.setattr(of_pipes, "_PILOT_SCENARIOS", 20)
    monkeypatch.setattr(of_pipes, "_FRESH_SCENARIOS", 40)
    prices = {150: 40, 200: 60, 300: 100, 450: 180}
    design = Design(
        pipes=("P1", "P2", "P7"), pressure={"min": 5}, service_pressure={"required": 40},
        catalogue=[{"diameter": size, "cost": cost} for size, cost in prices.items()],
        uncertainty={"demand_cv": 0.3},
    )  # fmt: skip
    project = load(CASES / "base-network.inp").model_copy(update={"design": design})
    result = waterapp.frontier(project, jobs=1, points=4, budget=100)
    points = result.to_json()["points"]
    assert len(points) >= 3
    assert_efficient(points)
    lengths = {pipe.id: pipe.length for pipe in project.pipes}
    for point in points:
        price = sum(prices[size] * lengths[id] for id, size in point["diameters"].items())
        assert point["cost"] == pytest.approx(price)
    cheapest = result.points[0].project
    pressures = waterapp.simulate(cheapest).to_json()["pressure"]
    assert min(pressures[j.id]["min"] for j in cheapest.junctions if j.has_demand) >= 5 - 1e-3
