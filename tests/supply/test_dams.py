"""Event-driven dams, against hand calculations and the period-by-period simulator."""

import re

import numpy as np
import pytest

import waterapp
from tests.supply.networks import lake, link, network, node, town
from waterapp import InputError, dams, simulate
from waterapp.bundled import bundled
from waterapp.formats.rules import sentences
from waterapp.results.report.operator_sheet import operator_pages
from waterapp.supply.dams.as_rules import as_rules
from waterapp.supply.dams.basin import Basin
from waterapp.supply.dams.curves import STRATEGIES, Trapezoid
from waterapp.supply.dams.dam import run_dam
from waterapp.supply.dams.sharing import run_basin


def two_dams(upper=(), lower=(), demand=10, periods=4, transfer=100, **more):
    return network(
        lake("Low", **{"volume": 15} | dict(lower)), lake("High", **dict(upper)),
        town(demand=demand), node("Works", "junction"), node("Sea", "outlet"),
        link("High", "Works"), link("Low", "Works", "pump", cost=1), link("Works", "Town"),
        link("High", "Sea", "turbine", capacity=8, revenue=2),
        link("High", "Low", capacity=transfer), periods=periods, **more,
    )  # fmt: skip


def test_a_dam_passes_through_its_four_states_at_the_moments_worked_by_hand():
    trajectory = run_dam(5.0, 1.0, 10.0, np.array([2.0, 4, 4, -3, 0, -8, -1, 2]))
    assert [(p.state, p.start, p.end, p.volume) for p in trajectory.phases] == [
        ("filling", 0, 1.75, 10),
        ("overflowing", 1.75, 3, 10),
        ("release", 3, 5.75, 1),
        ("drought", 5.75, 7, 1),
        ("filling", 7, 8, 3),
    ]
    assert trajectory.overflow.tolist() == [0, 1, 4, 0, 0, 0, 0, 0]
    assert trajectory.short.tolist() == [0, 0, 0, 0, 0, 2, 1, 0]
    assert trajectory.dry_season() == (3, 7)


@pytest.mark.parametrize("seed", range(10))
def test_events_give_what_the_simulator_gives_period_by_period(seed):
    rng = np.random.default_rng(seed)
    intake, supply = rng.integers(0, 25, (2, 60)).astype(float)
    start = float(rng.choice([0, 17, 30]))
    project = network(
        lake(capacity=30, volume=start, inflow={"series": "in"}), town(demand={"series": "out"}),
        link("Lake", "Town"), periods=60, series={"in": intake.tolist(), "out": supply.tolist()},
    )  # fmt: skip
    trajectory, trace = run_dam(start, 0.0, 30.0, intake - supply), simulate(project).trace
    assert trajectory.overflow == pytest.approx(trace.spill[:, 0])
    assert trajectory.short == pytest.approx(trace.deficit[:, 0])
    assert trajectory.final_volume == pytest.approx(trace.volume[-1, 0])


def test_the_lead_supplies_what_a_curve_leaves_and_turbines_its_overflow():
    basin = Basin(two_dams({"volume": 100, "inflow": 15}, {"volume": 50}))
    outcome = run_basin(basin, {"Low": np.array([0.0, 2, 4, 30])})
    assert (basin.lead, basin.followers) == ("High", ["Low"])
    assert outcome.balances["High"].supplied.tolist() == [10, 8, 6, 0]
    assert outcome.balances["High"].turbined.tolist() == [5, 7, 8, 8]
    assert outcome.rank == (0, 16 * 1 - 28 * 2)


def test_a_dam_asks_for_what_keeps_it_from_drought_and_then_for_its_final_volume():
    basin = Basin(two_dams(lower={"final_volume": 3}, transfer=11))
    outcome = run_basin(basin, {"Low": np.full(4, 10.0)})
    assert outcome.balances["Low"].received.tolist() == [0, 6, 11, 11]
    assert outcome.balances["High"].trajectory.final_volume == 50 - 28
    assert outcome.rank[0] == 0


def test_a_request_is_refused_once_the_giver_is_empty():
    balances = run_basin(Basin(two_dams({"volume": 12})), {"Low": np.full(4, 10.0)}).balances
    assert balances["Low"].received.tolist() == [0, 5, 7, 0]
    assert (balances["Low"].unmet, balances["High"].unmet) == (13, 0)
    assert balances["Low"].trajectory.phases[-1].state == "drought"


def test_a_trapezoid_wraps_round_the_year_and_each_strategy_changes_one_thing():
    curve = Trapezoid(height=8, middle=0.0, base=0.2, ramp=0.1)
    assert curve.at(np.array([0.05, 0.15, 0.5, 0.875])) == pytest.approx([8, 4, 0, 6])
    moved = [curve.moved(strategy, 0.1, peak=10)[:3] for strategy in STRATEGIES]
    expected = [(9, 0, 0.2), (7, 0, 0.2), (8, 0.9, 0.2), (8, 0.1, 0.2), (8, 0, 0.3), (8, 0, 0.1)]
    assert np.array(moved) == pytest.approx(np.array(expected))


def test_the_search_pumps_little_more_than_the_lead_cannot_supply():
    summer = {"monthly": [2, 2, 2, 2, 2, 20, 20, 20, 20, 2, 2, 2]}
    project = two_dams({"volume": 70, "final_volume": 10}, {"volume": 100}, summer, periods=12)
    result = dams(project, iterations=600, seed=1)
    assert result.to_json()["feasible"]
    assert result.totals("Low")["supplied"] == pytest.approx(96 - 60, rel=0.005)
    assert dams(project, iterations=600, seed=1).to_json() == result.to_json()


def test_it_says_when_no_curve_is_enough_and_what_it_leaves_out():
    result = dams(two_dams({"flood_volume": 90}, demand=100), iterations=50)
    assert result.headline().startswith("No curves were found that meet every need")
    assert result.notes == ["This model of dams leaves out flood space."]


def test_three_dams_each_but_the_lead_follow_a_curve():
    ids = "A", "B", "C"
    mains = [link(id, "Town", cost=cost) for id, cost in zip(ids, (3, 0, 1), strict=True)]
    project = network(*(lake(id) for id in ids), town(), *mains, periods=12)
    result = dams(project, iterations=1500)
    supplied = [result.totals(id)["supplied"] for id in ids]
    assert supplied == pytest.approx([20, 50, 50], abs=1)


def test_a_network_of_another_shape_is_refused_with_the_reason():
    with pytest.raises(InputError, match="at least two reservoirs"):
        dams(network(lake(), town(), link("Lake", "Town")))
    apart = lake(), lake("Tarn"), town(), town("Farm"), link("Lake", "Town"), link("Tarn", "Farm")
    with pytest.raises(InputError, match="No demand here has that"):
        dams(network(*apart))
    with pytest.raises(InputError, match=r"lead: 'Hihg' is not .* 'High'"):
        dams(two_dams(), lead="Hihg")


def test_the_curves_apply_as_rules_that_replay_to_the_same_revenue():
    result = dams(waterapp.load(bundled("projects") / "corsica.json"), iterations=800)
    [answer] = result.answers()
    assert not [each for each in waterapp.check(answer.project) if each.severity == "error"]
    replay = waterapp.simulate(answer.project)
    assert replay.mean_cost == pytest.approx(result.mean_cost, rel=0.02)
    assert replay.demands["Consumers"].mean_deficit == pytest.approx(0, abs=1)
    assert result.mean_cost < 0 and "net revenue of" in result.headline()


def test_the_shared_part_of_a_larger_network_is_found():
    # Cheap holds 50 and must give 24 of it to its own farm. So Dear gives 120 - 26 to the town.
    nodes = lake("Cheap"), lake("Dear", initial_volume=100), lake("Far"), town(), town("Port")
    links = link("Cheap", "Town"), link("Dear", "Town", cost=1), link("Far", "Port")
    project = network(*nodes, town("Farm", demand=2), *links, link("Cheap", "Farm"), periods=12)
    result = dams(project, iterations=1500)
    assert result.basin.pool == ["Town"] and list(result.balances) == ["Cheap", "Dear"]
    assert result.totals("Dear")["supplied"] == pytest.approx(94, abs=1)
    assert result.replay.cost == pytest.approx(result.mean_cost, rel=0.02)


def test_losses_evaporation_and_minimum_flows_come_out_of_a_dam():
    # The town's 10 take 12.5 from High, which also owes 2 to the river and loses 1 to the air.
    nodes = lake("High"), lake("Low"), town(), node("Sea", "outlet")
    links = link("High", "Town", loss=0.2, cost=1), link("Low", "Town", cost=5)
    river = link("High", "Sea", min_flow=2, min_flow_penalty=1)
    basin = Basin(network(*nodes, *links, river, periods=2), evaporation={"High": np.ones(2)})
    outcome = run_basin(basin, {"Low": np.zeros(2)})
    assert outcome.balances["High"].trajectory.final_volume == 50 - 2 * (12.5 + 2 + 1)
    assert outcome.rank == (0, 25)


def test_a_dam_that_reaches_the_town_only_through_another_sends_it_a_curve():
    # Near holds 50 of the 120 that the town takes, so 70 must be pumped.
    nodes = lake("Near"), lake("Far", volume=100), town()
    links = link("Far", "Near", "pump", cost=1, capacity=20), link("Near", "Town")
    result = dams(network(*nodes, *links, periods=12), iterations=800)
    assert (result.basin.lead, result.basin.followers) == ("Near", ["Far"])
    assert result.totals("Far")["supplied"] == pytest.approx(70, abs=1)
    assert result.replay.cost == pytest.approx(result.mean_cost, rel=0.02)


def test_the_rules_turbine_each_year_s_own_overflow():
    floods = {"in": [40.0] * 3 + [10.0] * 9 + [10.0] * 6 + [14.0] * 6}
    project = two_dams({"volume": 90, "inflow": {"series": "in"}}, periods=24, series=floods)
    result = dams(project, iterations=200)
    assert result.totals("High")["turbined"] >= 3 * 8 + 6 * 4
    assert result.replay.cost == pytest.approx(result.mean_cost, rel=0.001)


def test_a_follower_gives_more_than_its_curve_once_the_lead_is_empty():
    nodes = lake("Cheap", volume=20), lake("Dear", volume=100), town()
    project = network(*nodes, link("Cheap", "Town"), link("Dear", "Town", cost=1), periods=4)
    basin = Basin(project)
    ruled = as_rules(project, basin, run_basin(basin, {"Dear": np.zeros(4)}))
    assert simulate(ruled).trace.flow.tolist() == [[10, 0], [10, 0], [0, 10], [0, 10]]


def test_a_work_that_is_not_built_shares_nothing():
    with pytest.raises(InputError, match="No demand here has that"):
        dams(waterapp.load(bundled("projects") / "growing-city.json"))


def test_the_curves_stand_beside_designed_policies_in_revenue():
    project = two_dams({"volume": 100, "inflow": 15}, periods=12)
    result = dams(project, iterations=100, compare=True)
    table = result.tables()[0]
    assert table.header[1].startswith("Mean net revenue")
    names = [row[0] for row in table.rows]
    assert names == ["Today's rules", "Supply curves", "Rule curves", "Water values"]
    for answer, row in zip(result.answers(), table.rows[1:], strict=True):
        assert simulate(answer.project).mean_cost == pytest.approx(-row[1])


def test_gains_are_called_revenue_and_a_policy_can_follow_the_curves():
    corsica = waterapp.load(bundled("projects") / "corsica.json")
    ruled = dams(corsica, iterations=300).ruled
    assert "the inflow to Ospedale − the series 'Ospedale to keep'" in sentences(ruled)[-1]
    assert "Mean net revenue" in simulate(ruled).headline()
    assert "the mean net revenue rises by" in waterapp.compare(corsica, ruled, years=4).headline()
    assert "the record earns 3,823 EUR/week" in waterapp.bound(ruled, optimize=False).headline()
    designed = waterapp.optimize(ruled, policy="curves", budget=20_000)
    assert not re.search(r"[ (]-\d", designed.headline())


def test_the_operator_s_sheet_gives_a_weekly_curve_s_numbers():
    result = dams(waterapp.load(bundled("projects") / "corsica.json"), iterations=100)
    page = next(each for each in operator_pages(result.ruled) if each.title == "Pump 'Pump'")
    [table] = page.sections[-1].blocks
    assert [row[-1] for row in table.rows] == pytest.approx(result.balances["Figari"].supplied)
