"""Yield, against the sequent-peak method, replays and hand calculations."""

import json

import numpy as np
import pytest

import waterapp
from tests.command import command
from tests.studies.test_outlook import A_YEAR, basin
from tests.supply.networks import lake, link, network, node, threshold, town


def one_lake(river, capacity=100, step="month", demand=10, pipe=None, **more):
    return network(
        lake(capacity=capacity, volume=capacity, inflow={"series": "river"}), town(demand=demand),
        link("Lake", "Town", id="Main", capacity=pipe),
        periods=len(river), step=step, series={"river": list(river)}, **more,
    )  # fmt: skip


def sequent_peak(river, draft):
    """The storage needed: the deepest running deficit."""
    surplus = np.cumsum(np.append(0, np.asarray(river) - draft))
    return (np.maximum.accumulate(surplus) - surplus).max()


def times(project, factor):
    nodes = [
        n.changed(demand=n.demand * factor) if n.type == "demand" else n for n in project.nodes
    ]
    return project.changed(nodes=nodes)


@pytest.mark.parametrize("step", A_YEAR)
def test_the_yield_of_one_reservoir_needs_just_its_capacity_by_sequent_peak(step):
    river, demand = basin(step).series["river"], 120 / A_YEAR[step]
    found = waterapp.firm_yield(one_lake(river, step=step, demand=demand), records=0)
    assert sequent_peak(river, found.factor * demand) == pytest.approx(100, rel=1e-4)
    for capacity, factor in zip(
        found.curves.capacities, found.curves.factors[found.standard], strict=True
    ):
        needs = [sequent_peak(river, factor * demand * more) for more in (1, 1.0011)]
        assert needs[0] <= capacity + 1e-6 and capacity < needs[1]


@pytest.mark.parametrize("policy", ["curves", "values"])
@pytest.mark.parametrize("step", A_YEAR)
@pytest.mark.parametrize("reliability", [1, 0.9])
def test_a_replay_is_that_reliable_at_the_yield_and_not_above(step, policy, reliability):
    project = basin(step, policy, years=6)
    factor = waterapp.firm_yield(project, reliability=reliability, records=0).factor
    at, above = (
        waterapp.simulate(times(project, factor * x)).demands["Town"] for x in (1 - 1e-9, 1.001)
    )
    assert at.reliability >= reliability > above.reliability


def test_the_critical_drought_is_named():
    # 100 in store and 2 a month must last the five months from April.
    found = waterapp.firm_yield(one_lake([90] * 3 + [2] * 5 + [90] * 4))
    assert found.factor == pytest.approx(2.2, rel=1e-5)
    assert found.to_json()["critical_drought"] == {
        "from": "2001-04-01", "failure": "2001-08-01", "refilled": "2001-10-01", "demand": "Town",
        "binds": ["Lake is empty"],
    }  # fmt: skip
    assert not found.notes


def test_a_main_that_binds_is_named():
    found = waterapp.firm_yield(one_lake([90] * 12, pipe=15))
    assert found.factor == pytest.approx(1.5, rel=1e-5)
    assert (
        "not storage that binds" in found.headline()
        and "Main can carry no more" in found.headline()
    )


def test_a_yield_that_lives_on_the_initial_volume_says_so():
    found = waterapp.firm_yield(one_lake([5] * 10))
    assert found.factor == pytest.approx(1.5, rel=1e-5)
    assert "initial volumes" in found.notes[0] and "not replaced" in found.notes[1]


def test_restrictions_count_as_deficits_unless_they_are_allowed():
    stages = [{"reservoirs": ["Lake"], "level": 0.5, "cut": 0.5}]
    project = network(lake(volume=100), town(stages=stages), link("Lake", "Town"), periods=3)
    strict = waterapp.firm_yield(project)
    assert strict.factor == pytest.approx(2.5, rel=1e-5)  # two months leave just over 50
    assert strict.drought.binds == ("storage falls to the level of drought stage 1",)
    # At 50 a month the cut comes a month sooner than at 49, and 50 + 25 + 25 is just enough.
    allowing = waterapp.firm_yield(project, allow_restrictions=True)
    assert allowing.factor == pytest.approx(4, rel=1e-5)


def test_a_larger_demand_that_starts_a_pump_in_time_is_found():
    # Without the pump 100 lasts two months at 50. From 55 it starts for the second, and adds 20.
    project = network(
        lake(volume=100), town(), node("Wells", "source"), link("Lake", "Town"),
        link("Wells", "Lake", "pump", capacity=20, rule=threshold(0.45)), periods=2,
    )  # fmt: skip
    found = waterapp.firm_yield(project)
    assert found.factor == pytest.approx(6, rel=1e-5) and "luck" in found.notes[0]


def test_a_service_target_can_be_the_standard():
    targets = [{"measure": "mean_deficit", "node": "Town", "max": 2}]
    found = waterapp.firm_yield(one_lake([5] * 10, targets=targets), targets=True)
    assert found.factor == pytest.approx(1.7, rel=1e-5)


def test_no_limit_and_no_supply_are_said():
    wells = network(node("Wells", "source"), town(), link("Wells", "Town"))
    endless = waterapp.firm_yield(wells)
    assert endless.to_json()["factor"] is None and "Nothing limits" in endless.describe()
    dry = waterapp.firm_yield(network(lake(volume=0), town(), link("Lake", "Town")))
    assert dry.factor == 0 and "however small" in dry.describe()
    with pytest.raises(waterapp.InputError, match="no demand"):
        waterapp.firm_yield(network(lake()))


def test_synthetic_records_give_an_interval_whatever_the_cores(tmp_path, capsys):
    waterapp.save(one_lake(basin(years=30).series["river"]), path := tmp_path / "lake.json")
    flags = ("yield", path, "--records", 30, "--json")
    one = json.loads(command(capsys, *flags, "--jobs", 1, "--keep")[1])
    two = json.loads(command(capsys, *flags, "--jobs", 2, "--report", tmp_path / "yield.html")[1])
    sample = one["synthetic"]
    assert sample == two["synthetic"] and sample["records"] == 30
    assert (
        sample["p5"] < sample["p50_ci95"][0] < sample["p50"] < sample["p50_ci95"][1] < sample["p95"]
    )
    assert sample["p5"] < one["factor"] < sample["p95"]
