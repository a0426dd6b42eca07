import json

import numpy as np
import pytest

import waterapp
from tests.supply.networks import CASES, case, lake, link, network, node, town
from waterapp.formats.inp import read_inp
from waterapp.optim import Monitor
from waterapp.project.distribution.design import Design

LAKE = case("single-reservoir")


def stopping_after(tasks):
    monitor = Monitor(lambda progress: progress.spent >= tasks and monitor.stop())
    return monitor


def test_each_cost_of_a_sweep_is_that_of_a_simulation():
    result = waterapp.sweep(LAKE, variable="S", points=5, horizons=[100, 7000], seed=2).to_json()
    assert result["values"] == {"S": [0, 0.25, 0.5, 0.75, 1]}
    for horizon, periods in zip(result["horizons"], (None, 100, 7000), strict=True):
        run = waterapp.simulate(LAKE, variables={"S": 0.75}, periods=periods, seed=2)
        assert horizon["costs"][3] == pytest.approx(run.mean_cost)


def test_the_record_is_jagged_and_a_long_run_is_smooth():
    record, long = waterapp.sweep(LAKE, low=0.1, high=0.4, points=31, horizons=[63_600]).horizons
    assert np.abs(np.diff(record.costs, 2)).mean() > 4 * np.abs(np.diff(long.costs, 2)).mean()
    assert np.isfinite(long.margins).all() and np.isnan(record.margins).all()


def test_a_map_has_the_first_variable_along_its_rows():
    result = waterapp.sweep(LAKE, variable="s", second="S", points=3, horizons=[1200])
    run = waterapp.simulate(LAKE, variables={"s": 0.0, "S": 0.5})
    assert result.to_json()["horizons"][0]["costs"][0][1] == pytest.approx(run.mean_cost)
    assert result.surfaces()[-1].values[1, 0] == pytest.approx(run.mean_cost)


def test_a_stopped_sweep_is_coarser_and_holds_no_nan():
    result = waterapp.sweep(LAKE, horizons=[1200], jobs=1, monitor=stopping_after(1))
    numbers = json.loads(json.dumps(result.to_json(), allow_nan=False))
    done = [at for at, cost in enumerate(numbers["horizons"][1]["costs"]) if cost is not None]
    assert len(done) < 20 and done[0] == 0 and done[-1] > 90
    assert result.charts() and "stopped early" in result.notes[0]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"variable": "q"}, "no variable 'q'"),
        ({"variable": "s", "second": "s"}, "two different"),
        ({"low": 0.8, "high": 0.2}, "must rise"),
        ({"high": 2}, "between its minimum and maximum"),
        ({"horizons": [0]}, "at least 1"),
    ],
)
def test_a_bad_sweep_is_refused(settings, words):
    with pytest.raises(waterapp.InputError, match=words):
        waterapp.sweep(LAKE, **settings)


def test_pairing_tells_close_rules_apart_and_finds_nothing_between_equal_ones():
    one, other = LAKE.with_values({"s": 0.3}), LAKE.with_values({"s": 0.31})
    first, near, same = waterapp.compare(one, other, one, years=12_000).to_json()["projects"]
    low, high = near["difference"]["cost"]["ci95"]
    assert 0 < low < near["cost"] - first["cost"] < high
    assert high - low < np.ptp(first["cost_ci95"]) / 3
    assert same["difference"]["cost"] == {
        "mean": 0, "ci95": [0, 0], "p_value": 1, "significant": False,
    }  # fmt: skip
    assert first["name"] != same["name"]


def test_intervals_hold_the_long_run_cost_about_as_often_as_they_claim():
    results = (waterapp.compare(LAKE, LAKE, years=480, seed=seed, jobs=1) for seed in range(20))
    intervals = [result.to_json()["projects"][0]["cost_ci95"] for result in results]
    assert sum(low < 0.636 < high for low, high in intervals) >= 16


def test_volumes_in_other_units_are_converted_and_other_currencies_refused():
    def short_of(volume, unit, currency="EUR"):
        pump = link("Wells", "Town", capacity=0.6 * volume)
        units = {"volume": unit, "currency": currency}
        return network(node("Wells", "source"), town(demand=volume), pump, units=units)

    projects = waterapp.compare(short_of(10, "Mm3"), short_of(20_000, "ML")).to_json()["projects"]
    assert [each["deficit"] for each in projects] == pytest.approx([4, 8])
    with pytest.raises(waterapp.InputError, match="currency"):
        waterapp.compare(short_of(10, "Mm3"), short_of(10, "Mm3", "USD"))
    with pytest.raises(waterapp.InputError, match="kind"):
        waterapp.compare(LAKE, read_inp(CASES / "base-network.inp"))


def test_an_epanet_file_meets_the_leaks_of_the_project_beside_it():
    plain = read_inp(CASES / "base-network.inp")
    design = Design(diameters={}, uncertainty={"leaks": {}})
    leaky = plain.model_copy(update={"design": design})
    first, second = waterapp.compare(leaky, plain, scenarios=30).to_json()["projects"]
    assert second["unmet_volume"] == first["unmet_volume"] > 0
    assert second["difference"]["unmet_volume"]["ci95"] == [0, 0]


def river_and_wells(**more):
    """A river of 10 and a pump of 2, at 1 a unit, for a demand of 10."""
    return network(
        node("River", "junction", inflow=10), node("Wells", "source"), town(),
        link("River", "Town", id="Canal"),
        link("Wells", "Town", "pump", "Pump", capacity=2, cost=1, capacity_cost=0.5), **more,
    )  # fmt: skip


def test_stress_by_hand():
    target = {"measure": "mean_deficit", "max": 1.5}
    project = river_and_wells(targets=[target])
    numbers = waterapp.stress(project, inflows=[0.7], demands=[1.2]).to_json()
    cases = {(case["inflow"], case["demand"]): case for case in numbers["grid"]}
    costs = {(1, 1): 1, (1, 1.2): 1 + 2, (0.7, 1): 1 + 2 + 4, (0.7, 1.2): 1 + 2 + 12}
    assert {key: case["cost"] for key, case in cases.items()} == pytest.approx(costs)
    assert cases[0.7, 1.2]["unmet_share"] == pytest.approx(3 / 12)
    assert [key for key, case in cases.items() if case["missed_targets"]] == [(0.7, 1.2)]
    added = [(outage["link"], outage["added_cost"]) for outage in numbers["outages"]]
    assert added == [("Canal", pytest.approx(2 + 32)), ("Pump", 0)]


def test_no_rule_brings_back_a_link_that_is_out():
    rule = {
        "id": "Boost",
        "if": {"type": "volume", "of": ["Lake"], "is": "<", "value": 1000},
        "then": [{"type": "capacity", "of": ["Main"], "to": 20}],
    }
    main = link("Lake", "Town", id="Main", capacity=5)
    project = network(lake(inflow=10), town(), main, rules=[rule])
    assert waterapp.stress(project, inflows=[], demands=[]).outages[0].loss.mean == 40


def test_a_drier_case_costs_what_a_drier_project_does():
    drier = LAKE.changed(uncertainty=LAKE.uncertainty.changed(inflow_scale=0.6))
    stressed = waterapp.stress(LAKE, inflows=[0.6], demands=[], links=["Pump"], years=480)
    compared = waterapp.compare(LAKE, drier, years=480).to_json()["projects"]
    assert [case.cost.mean for case in stressed.grid] == pytest.approx(
        [p["cost"] for p in compared]
    )


def test_a_stopped_stress_test_has_every_case_on_fewer_years():
    result = waterapp.stress(LAKE, years=480, jobs=1, monitor=stopping_after(1))
    assert len(result.grid) == 20 and "same 80 resampled years" in result.evidence()


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"inflows": [80]}, "Write 80% as 0.8"), ({"links": ["pump"]}, "'Pump'")],
)
def test_a_bad_stress_test_is_refused(settings, words):
    with pytest.raises(waterapp.InputError, match=words):
        waterapp.stress(LAKE, **settings)


def test_pipes_are_ranked_by_the_demand_that_they_cut_off(tmp_path):
    # A main, two pipes side by side, and a branch whose check valve and control change nothing.
    (tmp_path / "net.inp").write_text("""
        [JUNCTIONS]
        A 0 1
        B 0 2
        C 0 4
        D 0 8
        [RESERVOIRS]
        R 60
        [PIPES]
        Main R A 100 300 130
        Left A B 100 300 130
        Right A B 100 300 130
        Valved B C 100 300 130 0 CV
        Switched B D 100 300 130
        [CONTROLS]
        LINK Switched OPEN AT TIME 2
        [TIMES]
        Duration 10:00
        [OPTIONS]
        Units LPS
    """)
    outages = waterapp.stress(read_inp(tmp_path / "net.inp")).to_json()["outages"]
    litres_a_second = {"Main": 15, "Switched": 8, "Valved": 4, "Left": 0, "Right": 0}
    assert [outage["link"] for outage in outages] == list(litres_a_second)
    lost = [outage["lost_volume"] for outage in outages]
    assert lost == pytest.approx([36 * flow for flow in litres_a_second.values()], rel=1e-3)
