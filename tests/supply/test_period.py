"""Periods that can be worked by hand, on both solvers."""

from functools import partial

import pytest
from pytest import approx

import waterapp
from tests.supply.networks import lake, link, network, node, threshold, town


@pytest.fixture(params=["builtin", "highs"])
def run(request):
    def simulate(*elements, **more):
        return waterapp.simulate(network(*elements, **more), solver=request.param)

    return simulate


def test_a_lake_evaporates_takes_its_inflow_and_serves_its_town(run):
    result = run(lake(evaporation=0.1, inflow=3), town(), link("Lake", "Town", cost=0.5))
    assert result.final_volumes == approx({"Lake": 0.9 * 50 + 3 - 10})
    assert result.mean_cost == approx(5)


def test_a_deficit_is_planned_up_to_its_share_and_unplanned_beyond(run):
    short = town(planned_deficit_share=0.2, planned_deficit_cost=1)
    result = run(lake(volume=3), short, link("Lake", "Town"))
    assert result.costs["planned_deficit"] == approx(2 * 1)
    assert result.costs["deficit"] == approx(5 * 4)


def test_the_reserve_outranks_a_planned_deficit_but_not_an_unplanned_one(run):
    reserve = lake(volume=20, min_volume=20, min_volume_penalty=2)
    short = town(planned_deficit_share=0.2, planned_deficit_cost=1)
    result = run(reserve, short, link("Lake", "Town"))
    assert result.final_volumes == approx({"Lake": 12})
    assert result.mean_cost == approx(2 * 1 + 8 * 2)


def test_spill_passes_to_the_next_reservoir_and_is_paid_for(run):
    upper = lake("Upper", volume=90, inflow=40, spill_to="Lower", spill_cost=0.1)
    result = run(upper, lake("Lower", capacity=20, volume=0))
    assert result.final_volumes == approx({"Upper": 100, "Lower": 20})
    assert result.trace.spill[0] == approx([30, 10])
    assert result.mean_cost == approx(3)


def test_flood_space_is_emptied_as_far_as_is_worth_it(run):
    full = lake(volume=100, flood_volume=70, flood_penalty=1, spill_cost=5)
    result = run(full, node("Sea", "outlet"), link("Lake", "Sea", capacity=20))
    assert result.final_volumes == approx({"Lake": 80})
    assert result.mean_cost == approx(10)


def test_a_minimum_flow_yields_to_a_dearer_deficit(run):
    river = link("Lake", "Sea", min_flow=5, min_flow_penalty=2)
    result = run(lake(volume=12), town(), node("Sea", "outlet"), river, link("Lake", "Town"))
    assert result.trace.flow[0] == approx([2, 10])
    assert result.mean_cost == approx(3 * 2)


@pytest.mark.parametrize(("worth", "turbined"), [(0.1, 30), (0.3, 0)])
def test_the_value_of_stored_water_steers_a_turbine_and_costs_nothing(run, worth, turbined):
    turbine = link("Lake", "Sea", "turbine", capacity=30, revenue=0.25, cost=0.05)
    result = run(lake(storage_value=worth), node("Sea", "outlet"), turbine)
    assert result.final_volumes == approx({"Lake": 50 - turbined})
    assert result.mean_cost == approx(-0.2 * turbined)


def test_an_s_S_pump_runs_from_s_until_S_and_pays_for_each_start(run):
    pump = link("Wells", "Lake", "pump", capacity=25, cost=0.1, start_cost=7)
    pump["rule"] = threshold(0.3, 0.6)
    elements = lake(volume=40), node("Wells", "source"), town(), pump, link("Lake", "Town")
    result = run(*elements, periods=7)
    assert result.trace.volume[:, 0] == approx([30, 45, 60, 50, 40, 30, 45])
    assert result.links["Wells>Lake"].starts == 2
    assert result.mean_cost == approx((3 * 2.5 + 2 * 7) / 7)


@pytest.mark.parametrize(("level", "flow"), [(0.36, 5), (0.35, 0)])
def test_a_rule_weighs_its_reservoirs(run, level, flow):
    # (3·20 + 1·120) / (3·100 + 1·200) = 0.36
    pump = link("Wells", "A", "pump", capacity=5, cost=1, rule=threshold(level, A=3, B=1))
    result = run(lake("A", 100, 20), lake("B", 200, 120), node("Wells", "source"), pump)
    assert result.trace.flow[0] == approx([flow])


def test_a_pump_with_no_rule_runs_only_when_needed(run):
    pump = link("Wells", "Town", "pump", capacity=20, cost=1, start_cost=3)
    elements = lake(volume=15), node("Wells", "source"), town(), link("Lake", "Town"), pump
    result = run(*elements, periods=3)
    assert result.trace.flow[:, 1] == approx([0, 5, 10])
    assert result.costs["starts"] == approx(3 / 3)


def test_capacity_is_paid_for_every_period(run):
    main = link("Lake", "Town", capacity=12, capacity_cost=0.5)
    assert run(lake(capacity_cost=0.01), town(), main, periods=2).mean_cost == approx(6 + 1)


def test_a_loss_takes_what_a_lake_holds_and_is_reported_once(run):
    result = run(lake(volume=5, inflow=-8), town(), link("Lake", "Town"), periods=3)
    assert result.final_volumes == {"Lake": 0}
    [warning] = result.warnings
    assert "'Lake'" in warning and "3 periods" in warning and "19 Mm³" in warning


def test_a_junction_s_loss_has_first_call_on_the_water(run):
    elements = lake(volume=10), node("Marsh", "junction", inflow=-7), town(deficit_cost=1e6)
    result = run(*elements, link("Lake", "Marsh", cost=2), link("Lake", "Town"), periods=2)
    assert result.trace.flow.tolist() == [approx([7, 3]), approx([0, 0])]
    assert "'Marsh': in 1 period" in result.warnings[0]


@pytest.mark.parametrize("price", [1e-6, 1, 1e6])
def test_equal_reservoirs_are_drawn_down_to_equal_shares(run, price):
    main = partial(link, cost=0.01 * price)
    lakes = lake("Big", 900, 900), lake("Small", 300, 300)
    served = town(demand=37, deficit_cost=price)
    result = run(*lakes, served, main("Big", "Town"), main("Small", "Town"), periods=32)
    shares = result.trace.volume / [900, 300]
    assert abs(shares[:, 0] - shares[:, 1]).max() <= 0.125 + 1e-9
    assert result.demands["Town"].reliability == 1


def test_equal_demands_are_shorted_by_equal_shares(run):
    towns = town("A", 80), town("B", 20)
    result = run(lake(volume=50), *towns, link("Lake", "A"), link("Lake", "B"))
    assert result.trace.deficit[0] == approx([40, 10])


def test_water_is_kept_rather_than_spilled_or_let_go(run):
    upper = lake("Upper", volume=90, spill_to="Lower")
    result = run(upper, lake("Lower", volume=0), node("Sea", "outlet"), link("Upper", "Sea"))
    assert result.final_volumes == {"Upper": 90, "Lower": 0}


def test_the_smallest_real_cost_outweighs_every_tie_break(run):
    lakes = lake("Full", 100, 100), lake("Low", 100, 10)
    mains = link("Full", "Town", cost=1e-4), link("Low", "Town")
    assert run(*lakes, town(deficit_cost=1e6), *mains).final_volumes == {"Full": 100, "Low": 0}


@pytest.mark.parametrize(
    ("step", "start", "wanted"),
    [
        ("month", "2000-12-01", [12, 1, 2]),
        ("week", "2001-01-18", [1, 1, 2]),
        ("day", "2000-02-28", [2, 2, 3]),
    ],
)
def test_a_monthly_value_is_that_of_the_month_in_which_a_period_starts(run, step, start, wanted):
    served = town(demand={"monthly": list(range(1, 13))})
    result = run(lake(), served, link("Lake", "Town"), step=step, start=start, periods=3)
    assert result.trace.demand[:, 0] == approx(wanted)


def test_reliability_resilience_and_vulnerability(run):
    river = node("River", "junction", inflow={"series": "flow"})
    flows = {"flow": [10, 8, 4, 10, 10, 9, 10, 10]}
    service = run(river, town(), link("River", "Town"), periods=8, series=flows).demands["Town"]
    assert service.reliability == approx(5 / 8)
    assert service.resilience == approx(2 / 3)
    assert service.vulnerability == approx((0.6 + 0.1) / 2)
    assert service.supplied == approx(71 / 80)
