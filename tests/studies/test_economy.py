"""A water economy whose producers share a pool, against hand calculations."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import waterapp
from tests.supply.networks import link, network, node, town
from waterapp import economy
from waterapp.bundled import bundled
from waterapp.optim import Monitor
from waterapp.project import edits
from waterapp.project.network import Ref
from waterapp.supply.economy.market import industry_of
from waterapp.supply.economy.pool import Pool

RELEASED = Path(__file__).parents[1] / "released" / "project-1" / "water-economy.json"
FIRM = {
    "market": "M",
    "capacity": 10,
    "water_use": 1,
    "unit_cost": 1,
    "expansion": 1,
    "investment": 10,
}


def valley(*producers, water=1000, market=None, **more):
    markets = [{"id": "M", "level": 10, "slope": 1, "volatility": 0} | (market or {})]
    firms = [FIRM | {"id": f"F{n}"} | each for n, each in enumerate(producers)]
    plan = {"demand": "Town", "markets": markets, "producers": firms} | more
    return network(
        node("Wells", "source"), town(demand=water / 12), link("Wells", "Town"), economy=plan
    )


def books_of(project, water, thresholds):
    plan = project.economy
    pool = Pool(project, industry_of(plan), np.full((1, plan.years), float(water)), float(water))
    return pool.books(np.array(thresholds, float), pool.draw(np.random.default_rng(0), 1))


@pytest.mark.parametrize(
    ("water", "priorities", "outputs"),
    [(100, [1, 1], [3, 3]), (4, [1, 1], [2, 2]), (4, [1, 1 / 3], [3, 1]), (11, [1, 0.1], [4, 1])],
)
def test_water_is_rationed_by_priority_and_the_market_clears_as_cournot_said(
    water, priorities, outputs
):
    firms = ({"priority": each} for each in priorities)
    books = books_of(valley(*firms), water, [1, 1])
    assert books.output[0, 0] == approx(outputs)
    assert books.profit[0, 0] == approx((10 - sum(outputs) - 1) * np.array(outputs))
    assert books.surplus[0, 0] == approx(sum(outputs) ** 2 / 2)


def test_a_producer_expands_while_its_forecast_return_passes_its_threshold():
    # Profit is (9 - q)·q, so each further unit adds 6, 4, 2: returns of 60%, 40% and 20%.
    books = books_of(valley({"capacity": 1}, interest=0.1, years=4), 100, [0.3])
    assert books.built.ravel().tolist() == [0, 1, 2, 2]
    assert books.profit.ravel() == approx([8, 14 - 1, 18 - 2, 18 - 2])


def test_a_monopolist_waits_for_a_higher_return_the_less_certain_prices_are():
    firm = {"capacity": 0, "expansion": 1, "investment": 150, "water_use": 0}
    market = {"growth": 0.02, "volatility": 0.08, "slope": 4}
    result = economy(valley(firm, market=market, years=40), budget=6000)
    certain, usual, wild = (result.by_uncertainty[level][0] for level in (0, 1, 2))
    # With no doubt, theory says to invest once next year's return covers the interest of 6%.
    assert certain == approx(0.06, abs=0.006)
    assert certain < usual < wild and wild > 0.07
    _, profits, _ = result.sample_average
    jumps = np.abs(np.diff(profits))
    assert (jumps == 0).any() and jumps.max() > 0, "the sample average is a staircase"
    assert result.found.gains[0] < 0.005 * abs(result.found.costs[0])


def test_a_leading_authority_gives_scarce_water_to_the_better_use():
    fixed = {"capacity": 2, "expansion": 0}
    project = valley(fixed, fixed | {"water_use": 10}, water=4, years=2, authority_leads=True)
    thrifty, thirsty = economy(project, budget=6000, vary_uncertainty=False).producers
    # The thrifty firm needs 2 of the 4 units, and gets them all once its priority is 10 to 1.
    assert thrifty.priority == 1 and thirsty.priority <= 0.11


def test_the_economy_follows_a_rename_and_names_its_faults():
    project = waterapp.load(RELEASED)
    assert edits.rename(project, Ref("node", "Producers"), "Valley").economy.demand == "Valley"
    with pytest.raises(waterapp.InputError, match=r"'F0' sells in 'N', which is not a market"):
        economy(valley({"market": "N"}))


def test_a_lone_investor_comes_within_a_tenth_of_the_real_options_threshold():
    # r = 6%, g = 1% and σ = 10%: β = 2.955, so 1.511 × 0.05 / 1.01 × exp(-0.058) = 7.06%.
    result = economy(waterapp.load(bundled("projects") / "lone-investor.json"), budget=6000)
    theory = result.real_options()
    assert theory[1] == approx(0.0706, abs=1e-4)
    for level in (1, 1.5, 2):
        assert result.by_uncertainty[level][0] == approx(theory[level], rel=0.1)


def test_a_threshold_on_a_plateau_is_left_for_the_better_one():
    # Returns are 60%, 40%, 20% and then none, so above 60% nothing moves the threshold.
    result = economy(valley({"capacity": 1, "threshold": 1}), budget=3000, vary_uncertainty=False)
    assert result.producers[0].threshold < 0.2 and result.to_json()["equilibrium"]


def test_a_stopped_search_is_not_called_an_equilibrium():
    monitor = Monitor(lambda progress: progress.x is not None and monitor.stop())
    result = economy(valley({"capacity": 1}), monitor=monitor)
    assert not result.to_json()["equilibrium"] and "not in equilibrium" in result.title()


def test_the_released_example_has_the_equilibrium_that_it_had():
    # Version 1 found thresholds of 10.4, 5.3 and 10.3%, with the upper farms served first.
    result = economy(waterapp.load(RELEASED), budget=8000, vary_uncertainty=False)
    assert [each.threshold for each in result.producers] == approx([0.104, 0.053, 0.103], abs=0.025)
    assert [each.priority == 1 for each in result.producers] == [False, True, False]
