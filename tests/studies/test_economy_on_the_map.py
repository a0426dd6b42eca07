"""Producers who belong to demands and turbines, against hand calculations and plain replays."""

import numpy as np
import pytest
from pytest import approx

import waterapp
from tests.project.test_edits_keep_meaning import converted
from tests.supply.networks import lake, link, network, node, random_network, town
from waterapp import economy
from waterapp.optim import Monitor
from waterapp.project import edits
from waterapp.project.economy_edits import with_producer
from waterapp.project.network import Ref
from waterapp.project.supply.economy_checks import economy_problems
from waterapp.supply.economy.on_map import OnMap
from waterapp.supply.prepare import prepared

QUICK = {"budget": 2000, "vary_uncertainty": False}
GWH = 0.9 * 9806.65 * 100 * 1e6 / 3.6e12
"""From a million m³ that falls 100 m."""
UPPER = {"id": "U", "demand": "Upper", "market": "A", "capacity": 48, "unit_cost": 2}
UPPER |= {"expansion": 24, "investment": 300}
LOWER = {"id": "L", "demand": "Lower", "market": "B", "capacity": 60, "unit_cost": 1}
LOWER |= {"expansion": 0, "investment": 1}
POWER = {"id": "P", "turbine": "Plant", "market": "E", "expansion": 0, "investment": 1}


def market(id, level, slope, **more):
    return {"id": id, "level": level, "slope": slope, "volatility": 0} | more


def river(upper=None, lower=None, producers=(UPPER, LOWER), others=(), plan=None, **more):
    """120 a year pass two farms that need 48 and 60, and the upper one is served first."""
    markets = [market("A", 10, 0.05), market("B", 6, 0.02)]
    own = {"years": 2, "interest": 0.1, "markets": markets, "producers": producers} | (plan or {})
    return network(
        node("Weir", "junction", inflow=10), node("Bridge", "junction"),
        town("Upper", 4, 2) | (upper or {}), town("Lower", 5, 1) | (lower or {}),
        link("Weir", "Upper"), link("Weir", "Bridge"), link("Bridge", "Lower"), *others,
        periods=12, economy=own, **more,
    )  # fmt: skip


def dam(capacity=200, company=None, years=20, **prices):
    """10 a month flow in, and the turbine passes up to 40 on to a farm that needs nothing."""
    plan = {"years": years, "interest": 0, "producers": [POWER | (company or {})]}
    return network(
        lake(capacity=capacity, volume=0, inflow=10), node("Sea", "outlet"),
        link("Lake", "Sea", "turbine", "Plant", capacity=40, head=100),
        periods=12, economy=plan | {"markets": [market("E", 0.1, 1e-9) | prices]},
    )  # fmt: skip


def world_of(project):
    prepared(project, Monitor())
    return OnMap.of(project, np.random.SeedSequence(0))


def books_of(project, threshold=np.inf):
    world = world_of(project)
    thresholds = np.full(len(project.economy.producers), threshold)
    return world.books(thresholds, world.draw(np.random.default_rng(0), 1))


def test_an_upstream_expansion_shorts_the_downstream_farm_in_two_years_worked_by_hand():
    # Year 1: U sells 48 at 10 - 2.4, for 5.6 × 48 = 268.8; L sells 60 at 4.8, for 3.8 × 60 = 228.
    # With 72, U would make 4.4 × 72 = 316.8. That is 16% on 300, and it pays 10%, so it builds.
    # Year 2: U takes 72, and leaves 48. L sells them at 5.04, for 4.04 × 48 = 193.92.
    result = economy(river(), **QUICK)
    found = result.to_json()
    assert found["equilibrium"] and found["thresholds"]["U"] < 0.16
    assert found["first_expansion"] == {"U": 2, "L": None}
    assert found["by_year"]["delivered"] == {"Upper": approx([48, 72]), "Lower": approx([60, 48])}
    assert found["by_year"]["profit"] == {"U": approx([268.8, 286.8]), "L": approx([228, 193.92])}
    # The buyers' surplus is slope × output² / 2.
    changes = {"U": 18, "L": -34.08, "A buyers": 129.6 - 57.6, "B buyers": 23.04 - 36}
    changes["All together"] = sum(changes.values())
    assert {g["id"]: 1.1 * g["change"] for g in found["gains"]} == approx(changes)
    assert result.outcomes.effects.tolist() == [approx([12, -6]), approx([0, 0])]
    assert "Lower: 80% of its need is met in the last year, against 100%" in result.headline()
    assert "no expansion is worth its cost to L" in result.evidence()


@pytest.mark.parametrize(("threshold", "built"), [(0.159, 1), (0.161, 0)])
def test_the_forecast_return_is_the_one_worked_by_hand(threshold, built):
    assert books_of(river(), threshold).built[0, 1, 0] == built


@pytest.mark.parametrize("first", [{"deficit_cost": 3}, {"priority": 1, "deficit_cost": 0}])
def test_the_network_s_own_priorities_decide_who_goes_short(first):
    # U would now get only 60, and make 5 × 60 = 300: a return of 10.4%.
    project = river(lower=first)
    assert books_of(project, 0.105).built[0, 1, 0] == 0
    assert books_of(project, 0.103).received[0, 1] == approx([60, 60])


def test_a_water_use_sizes_what_is_added_and_lets_a_newcomer_start_from_nothing():
    thrifty = books_of(river(producers=[UPPER | {"water_use": 0.25}]), 0)
    assert thrifty.wanted[0, :, 0] == approx([48, 54])
    new = UPPER | {"capacity": 0, "water_use": 2}
    assert books_of(river({"demand": 0}, producers=[new]), 0).wanted[0, :, 0] == approx([0, 48])


def test_a_town_grows_beside_the_producers_and_its_shortage_counts_against_welfare():
    project = river(lower={"growth": 0.5, "deficit_cost": 1.5}, producers=[UPPER])
    books = books_of(project)
    assert books.wanted[0, :, 1] == approx([60, 90])
    assert books.network_cost[0] == approx([0, 1.5 * 18])


def test_a_producer_s_own_deficit_is_not_counted_twice():
    tiered = {"deficit_tiers": [{"above": 0.1, "cost": 1.5}], "demand": {"monthly": [9, 7] * 6}}
    books = books_of(river(lower=tiered))
    assert books.received[0, 0] == approx([48, 72]) and books.network_cost == approx(0)


def test_a_leading_authority_sets_the_network_s_variables_for_the_most_welfare():
    # Of 60 a year, U's last unit is worth 8 - 0.05·u and L's 5 - 0.02·(60 - u). U's is the
    # greater up to all its 48, so U should come first, which the given cost of 0.5 does not do.
    fixed, variables = UPPER | {"expansion": 0}, {"Rank": {"value": 0.5, "min": 0, "max": 2}}
    project = river(
        {"deficit_cost": {"variable": "Rank"}}, producers=[fixed, LOWER], variables=variables,
        plan={"authority_leads": True},
    )  # fmt: skip
    result = economy(edits.update(project, Ref("node", "Weir"), inflow=5.0), **QUICK)
    assert result.holds and result.project.variables["Rank"].value > 1
    assert result.to_json()["by_year"]["delivered"]["Upper"] == approx([48, 48])


def test_a_turbine_passes_its_water_on_and_sells_the_energy():
    project = network(
        node("Weir", "junction", inflow=10), town("Lower", 10, 1),
        link("Weir", "Lower", "turbine", "Plant", capacity=10, head=100), periods=12,
        economy={"markets": [market("E", 0.1, 0.001), market("B", 6, 0.02)],
                 "producers": [POWER, LOWER]},
    )  # fmt: skip
    books, made = books_of(project), 120 * GWH
    assert books.received[0, 0] == approx([120, 120])
    assert books.profit[0, 0] == approx([(0.1 - 0.001 * made) * made, 228])
    assert books.network_cost == approx(0, abs=1e-12)


def test_an_expansion_in_megawatts_enlarges_the_turbine():
    flow_a_megawatt = 8766 / 12 / (1000 * GWH)
    project = edits.update(dam(0, {"expansion": 1}, years=2), Ref("link", "Plant"), capacity=4.0)
    assert world_of(project).industry.capacity == approx([4 / flow_a_megawatt])
    assert books_of(project, 0).received[0, :, 0] == approx([48, 12 * (4 + flow_a_megawatt)])


def test_a_company_stores_water_for_the_dear_months():
    # The price level is 0.2 in three months and 0.067 in the rest. The turbine can pass all the
    # year's water in those three, for twice what it earns by running as the river does.
    season = {"monthly": [1] * 9 + [3] * 3}
    assert books_of(dam(0, season=season)).profit.mean() == approx(0.1 * 120 * GWH, rel=1e-5)
    stored = books_of(dam(season=season))
    assert stored.profit.mean() == approx(0.2 * 120 * GWH, rel=0.05)
    assert stored.generation[0, 0, 9:].sum() > 0.95 * stored.generation.sum()


def test_renewables_lower_the_price_and_push_hydropower_into_the_dark_months():
    # 100 GWh of sun in six months take 0.04 off the price in those months, and 0.02 off the year's.
    sun = {"renewables": 100, "renewables_season": {"monthly": [1] * 6 + [0] * 6}, "slope": 0.0002}
    made = 120 * GWH
    running = books_of(dam(0, renewables_growth=0.5, years=2, **sun))
    assert running.price[0, :, 0] == approx(np.array([0.08, 0.07]) - 0.0002 * made)
    assert running.profit[0, 0, 0] == approx((0.08 - 0.0002 * made) * made)
    stored = books_of(dam(**sun))
    assert stored.profit.mean() == approx((0.1 - 0.0002 * made) * made, rel=0.05)


def test_the_years_equal_a_plain_simulation_with_the_demand_that_was_built():
    rng = np.random.default_rng(3)
    project = network(
        lake(inflow={"series": "q"}, evaporation=0.01), town("Upper", 4, 2), town("Lower", 5, 1),
        link("Lake", "Upper", loss=0.1), link("Lake", "Lower", delay=1), periods=72,
        series={"q": (25 * rng.random(72)).round(2).tolist()},
        uncertainty={"inflows": "historical"},
        economy={"years": 6, "markets": [market("A", 10, 0.02)], "producers": [UPPER]},
    )  # fmt: skip
    books = books_of(project, 0.1)
    built = books.built[0, :, 0]
    assert built[-1] >= 2 and books.supplied().min() < 0.9
    grown = project.changed(series=project.series | {"d": np.repeat(4 + 2 * built, 12).tolist()})
    grown = edits.update(grown, Ref("node", "Upper"), demand={"series": "d"})
    trace = waterapp.simulate(grown).trace
    assert books.received[0] == approx((trace.demand - trace.deficit).reshape(6, 12, 2).sum(axis=1))


@pytest.mark.parametrize("seed", range(6))
def test_rows_that_share_a_trajectory_get_what_each_would_alone(seed):
    project = random_network(seed, periods=24)
    for demand in [each.ref for each in project.nodes if each.type == "demand"][:2]:
        project = with_producer(project, demand)
    world = world_of(project.changed(economy=project.economy.changed(years=8)))
    rng = np.random.default_rng(seed)
    thresholds = rng.choice([0, 0.03, 0.06, 0.08, 1], (30, world.industry.market.size))
    futures, policies, none = (
        world.draw(rng, 3),
        np.tile(world.policy, (30, 1)),
        world.empty_books(0),
    )
    together = world.run(thresholds, policies, futures, none)
    alone = [world.run(row[np.newaxis], policies[:1], futures, none) for row in thresholds]
    assert (together == np.hstack(alone)).all()


def led_river():
    """With prices that move, and an authority that chooses the upper canal's capacity."""
    project = river(
        producers=[UPPER, LOWER | {"expansion": 10, "investment": 300}],
        plan={"years": 15, "authority_leads": True}, uncertainty={"demand_cv": 0.1},
        variables={"Most": {"value": 6, "min": 2, "max": 10, "step": 1}},
    )  # fmt: skip
    markets = [each.changed(volatility=0.1) for each in project.economy.markets]
    project = project.changed(economy=project.economy.changed(markets=markets))
    return edits.update(project, Ref("link", "Weir>Upper"), capacity={"variable": "Most"})


def test_the_answer_is_the_same_on_any_number_of_cores():
    one, two = (economy(led_river(), jobs=jobs, **QUICK).to_json() for jobs in (1, 2))
    assert one == two and one["variables"]["Most"] in range(2, 11)


def test_a_stop_while_the_authority_chooses_is_not_called_an_equilibrium():
    monitor = Monitor(lambda progress: "Trying values" in progress.stage and monitor.stop())
    result = economy(led_river(), monitor=monitor, jobs=1)
    assert not result.holds and result.headline().startswith("The search was stopped")


def test_other_units_change_no_profit():
    assert books_of(converted(river(), "ML"), 0).profit == approx(books_of(river(), 0).profit)


def test_a_producer_follows_a_rename_and_outlasts_its_element():
    renamed = edits.rename(dam(), Ref("link", "Plant"), "Hall")
    assert renamed.economy.producers[0].turbine == "Hall"
    assert "The economy" in edits.dependents(renamed, {Ref("link", "Hall")})
    with pytest.raises(waterapp.InputError, match="'P' owns 'Hall', which is not a turbine"):
        economy(edits.remove(renamed, {Ref("link", "Hall")}))


@pytest.mark.parametrize(
    ("project", "words"),
    [
        (river(producers=[UPPER | {"demand": "Uper"}]), "did you mean 'Upper'"),
        (river(producers=[UPPER | {"demand": None}]), "either a demand or a turbine"),
        (river(producers=[UPPER | {"capacity": 0}]), "'U' needs a water_use"),
        (river(plan={"demand": "Upper"}), "on the map, and yet the economy has a pool"),
        (river(plan={"authority_leads": True}), "nothing to choose"),
        (dam(season={"series": "x"}), "season of 'E' must be twelve numbers"),
        (dam(company={"water_use": 1}), "passes its water on"),
        (edits.update(dam(), Ref("link", "Plant"), head=None), "has no head"),
        (edits.update(dam(), Ref("link", "Plant"), capacity=None), "needs a capacity"),
    ],
)
def test_a_fault_names_its_place_and_cause(project, words):
    assert words in next(economy_problems(project)).message
