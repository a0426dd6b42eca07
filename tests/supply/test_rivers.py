"""Each part of a real river system, worked by hand and run on both solvers."""

import numpy as np
import pytest
from pytest import approx

import waterapp
from tests.supply.networks import lake, link, network, node, town
from waterapp.project import edits
from waterapp.project.network import Ref
from waterapp.project.supply.checks import problems
from waterapp.project.supply.options import without_options
from waterapp.supply import accounts
from waterapp.supply.foresight import foresight
from waterapp.supply.highs import HighsTrajectory
from waterapp.supply.kernel.period import first_of
from waterapp.supply.model import Model, Trajectories

SHAPE = [[0, 100, 0], [100, 120, 10]]
WELLS, SEA = node("Wells", "source"), node("Sea", "outlet")


class Run:
    """The record on both solvers, which must agree, and cost no less than the bound."""

    def __init__(self, *elements, **more):
        project = network(*elements, **more)
        assert not [each for each in problems(project) if each.severity == "error"]
        model = Model(project)
        ours = Trajectories(model)
        trace, theirs = (each.trace(model.inputs.record) for each in (ours, HighsTrajectory(model)))
        assert trace.flow == approx(theirs.flow) and trace.costs == approx(theirs.costs)
        self.flow = dict(zip([k.id for k in model.project.links], trace.flow.T, strict=True))
        self.volume, self.cost = trace.volume.T, trace.costs.sum(axis=1)
        self.each = accounts.by_period(model, trace)
        self.mean = accounts.means(model, first_of(ours.stack), len(self.cost))
        for id, delivered in self.each.delivered.items():
            assert self.mean.delivered[id] == approx(delivered.mean())
        self.bound = foresight(model)
        assert self.bound.mean_cost <= self.cost.mean() + 1e-9


def main(**more):
    return link("Lake", "Town", id="Main", **more)


def test_a_release_follows_a_curve_of_the_starting_volume():
    curve = {"curve": [[30, 2], [{"variable": "knee"}, 10]], "of": "Lake"}
    knee = {"knee": {"value": 46, "min": 30, "max": 90}}
    run = Run(lake(), town(), main(capacity=curve), periods=6, variables=knee)
    assert run.flow["Main"] == approx([10, 7, 3.5, 2, 2, 2])
    assert "curve of storage" in run.bound.notes[0]


def test_a_formula_is_held_within_its_field_s_range():
    above = {"sum": [{"volume": "Lake"}, {"inflow": "Lake"}, -56]}
    release = {"least": [{"quotient": [above, 2]}, {"greatest": [1, {"product": [2, 2]}]}]}
    inflow = {"series": "q"}
    run = Run(
        lake(inflow=inflow), town(), main(capacity=release), periods=3, series={"q": [0, 10, 20]}
    )
    assert run.flow["Main"] == approx([0, 2, 4])


@pytest.mark.parametrize(
    ("unit", "size"), [("Mm3", 1), ("MG", 1e6 / 3785.411784), ("TAF", 0.810713194)]
)
def test_evaporation_and_rain_fall_on_the_starting_area(unit, size):
    shape = [[volume * size, level, area] for volume, level, area in SHAPE]
    reservoir = lake("Lake", 100 * size, 50 * size, shape=shape, net_evaporation={"series": "mm"})
    run = Run(reservoir, periods=3, series={"mm": [200, -100, 1e5]}, units={"volume": unit})
    assert run.volume[0] / size == approx([49, 49.49, 0])
    assert run.each.evaporation["Lake"] / size == approx([1, -0.49, 49.49])
    assert run.each.level["Lake"] == approx([109.8, 109.898, 100])


def test_energy_follows_the_head():
    turbine = link("Lake", "Sea", "turbine", "T", capacity=10, tailwater=60, energy_price=2)
    run = Run(lake(shape=SHAPE), SEA, turbine, periods=2)
    energy = 9806.65 * 0.9 * np.array([50, 48]) * 10e6 / 3.6e9
    assert run.each.energy["T"] == approx(energy) and run.cost == approx(-2 * energy)
    assert run.mean.energy["T"] == approx(energy.mean()) and run.mean.delivered["Sea"] == 10


def test_a_loss_counts_what_enters_and_seeps_on_a_period_later():
    canal = main(loss=0.2, loss_to="Aquifer", cost=1, capacity={"series": "c"})
    run = Run(lake(), lake("Aquifer", volume=0), town(), canal, periods=2, series={"c": [20, 10]})
    assert run.flow["Main"] == approx([12.5, 10]) and run.each.delivered["Town"] == approx([10, 8])
    assert run.volume[1] == approx([0, 2.5]) and run.cost == approx([12.5, 10 + 2 * 4])


def test_no_water_is_lost_only_to_even_out_two_lakes():
    run = Run(lake(volume=100), lake("Low", volume=0), link("Lake", "Low", id="Canal", loss=0.01))
    assert run.flow["Canal"] == 0


@pytest.mark.parametrize(("delay", "farms"), [(0, [6, 6, 6]), (2, [0, 0, 6])])
def test_a_return_flow_serves_the_next_user(delay, farms):
    city = town(return_share=0.6, return_to="River", return_delay=delay)
    below = node("River", "junction"), town("Farms", 8, 1), link("River", "Farms")
    assert Run(lake(), city, main(), *below, periods=3).each.delivered["Farms"] == approx(farms)


def test_a_return_flow_round_a_loop_is_used_again():
    run = Run(lake(volume=3), town(return_share=0.5, return_to="Lake"), main())
    assert run.each.delivered["Town"] == approx([6]) and run.bound.mean_cost == approx(16)


@pytest.mark.parametrize("wanted", [{"monthly": [5, 6, 7, 8, 9, 3, *[3] * 6]}, {"series": "d"}])
def test_water_is_sent_in_time_for_the_demand_that_it_will_meet(wanted):
    series = {"d": [5, 6, 7, 8, 9, 3]}
    run = Run(lake(), town(demand=wanted), main(delay=2, cost=0.1), periods=6, series=series)
    assert run.flow["Main"] == approx([7, 8, 9, 3, 3, 3])
    assert run.each.delivered["Town"] == approx([0, 0, 7, 8, 9, 3])
    assert not run.each.unused["Town"].any()


def test_a_far_town_keeps_its_place_before_a_near_one_through_two_delays():
    river = link("Lake", "Weir", delay=1), node("Weir", "junction", inflow=4)
    near = town("Farms", 10, 1), link("Lake", "Farms")
    run = Run(
        lake(volume=0, inflow=9), town(), *river, link("Weir", "Town", delay=2), *near, periods=5
    )
    assert run.each.delivered["Town"] == approx([0, 0, 4, 10, 10])
    assert run.each.delivered["Farms"] == approx([3] * 5)


def test_a_lake_at_the_far_end_is_not_sent_more_than_it_can_hold():
    upper = lake("Upper", 1000, 1000), link("Upper", "Lake", delay=3)
    run = Run(lake(capacity=20, volume=20), town(), main(), *upper, periods=12)
    assert run.each.delivered["Town"][3:] == approx(10)
    on_its_way = run.flow["Upper>Lake"][-3:].sum()
    assert run.volume[:, -1].sum() + on_its_way + run.each.delivered["Town"].sum() == approx(1020)


def test_without_a_look_ahead_only_a_minimum_flow_is_sent():
    blind = main(delay=1, look_ahead=False, min_flow=12, min_flow_penalty=1)
    run = Run(lake(), town(), blind, periods=2)
    assert run.each.delivered["Town"] == approx([0, 10]) and run.each.unused["Town"] == approx(
        [0, 2]
    )


@pytest.mark.parametrize(
    ("terms", "taken"),
    [
        ({"reset_month": 5}, [10, 10, 5, 0, 10, 10, 5]),
        ({"months": 3}, [10, 10, 5, 10, 10, 5, 10]),
        ({"window": 4}, [10, 10, 5, 0, 10, 10, 5]),
        ({"window": 3}, [10, 10, 5, 10, 10, 5, 10]),
        ({"reset_month": 2, "end_month": 5}, [0, 10, 10, 5, 0, 0, 0]),
        ({"reset_month": 2, "end_month": 5, "out_of_season": "free"}, [10, 10, 10, 5, 0, 10, 10]),
    ],
)
def test_a_licence_runs_out_until_it_is_renewed(terms, taken):
    pump = link("Wells", "Town", id="Main", licence={"volume": 25} | terms)
    run = Run(WELLS, town(), pump, periods=7)
    assert run.flow["Main"] == approx(taken) and run.bound.mean_cost == approx(run.cost.mean())


def test_a_shared_licence_resets_on_its_day_and_can_be_read():
    half = {"quotient": [{"licence_left": "A"}, 2]}
    licence = {"volume": 16, "reset_month": 3, "reset_day": 2, "links": ["B"]}
    links = (
        link("Wells", "Town", id="A", licence=licence, capacity=half),
        link("Wells", "Town", id="B", cost=1),
    )
    run = Run(WELLS, town(), *links, periods=4, step="day", start="2004-02-28")
    assert run.flow["A"] == approx([8, 3, 0, 8]) and run.flow["B"] == approx([2, 3, 0, 2])
    assert run.each.licence_used["A"] == approx([10, 16, 16, 10])


def test_a_yield_limits_all_of_a_source_s_links():
    links = link("Wells", "Town"), link("Wells", "Farms")
    run = Run(WELLS | {"max_yield": 14}, town(), town("Farms", 10, 1), *links)
    assert run.mean.delivered == approx({"Town": 10, "Farms": 4})


def test_a_split_and_a_shared_limit_hold():
    split = link("Lake", "Sea", id="Bypass", split={"link": "Main", "ratio": 0.5})
    limit = {"links": ["Bypass"], "max_flow": 12}
    run = Run(lake(), town(), SEA, main(shared_limit=limit), split)
    assert run.mean.delivered == approx({"Town": 8, "Sea": 4})


def test_deeper_tiers_cost_more_and_so_are_served_first():
    tiers = [{"above": 0.2, "cost": 3}, {"above": 0.7, "cost": 9}]
    users = town(deficit_cost=1, deficit_tiers=tiers), town("Farms", 10, 2), link("Lake", "Farms")
    run = Run(lake(volume=12), main(), *users, periods=2)
    assert run.each.delivered["Town"] == approx([8, 0])
    assert run.cost == approx([2 * 1 + 6 * 2, 2 * 1 + 5 * 3 + 3 * 9 + 10 * 2])


def test_squared_costs_share_a_shortage_and_are_counted_exactly():
    users = [{"id": id, "type": "demand", "demand": 16, "squared_deficit_cost": cost}
             for id, cost in (("Town", 3), ("Farms", 1))]  # fmt: skip
    run = Run(lake(volume=24), *users, main(), link("Lake", "Farms"))
    assert run.mean.delivered == approx({"Town": 14, "Farms": 10})
    assert run.cost == approx(3 * 2**2 + 6**2) and run.bound.mean_cost == approx(48, rel=0.01)


def test_ranks_are_served_in_turn_whatever_the_prices():
    users = [{"id": id, "type": "demand", "demand": 10, "priority": rank}
             for id, rank in (("Town", 1), ("Farms", 7))]  # fmt: skip
    river = link("Lake", "Sea", min_flow=5, min_flow_priority=2)
    elements = lake(volume=30), SEA, *users, main(cost=500), link("Lake", "Farms"), river
    run = Run(*elements, periods=2)
    assert [list(each) for each in run.each.delivered.values()] == [[10, 5], [10, 0], [5, 0]]
    assert network(*elements).unit("cost").symbol == "weighted Mm³/month"


def test_options_do_not_exist_until_they_are_built():
    dam = lake("Dam", option={"capital_cost": 9})
    pipe = link("Dam", "Town", id="Pipe", option={"capital_cost": 1, "needs": ["Dam"]})
    elements = lake(volume=0), town(), main(), dam, pipe
    assert Run(*elements).cost == approx(40)
    project = edits.rename(network(*elements), Ref("node", "Dam"), "High dam")
    assert project.links[1].option.needs == ("High dam",)
    assert [k.id for k in without_options(project, ["High dam", "Pipe"]).links] == ["Main", "Pipe"]


def test_links_that_share_a_limit_follow_a_rename_and_a_deletion():
    shared = main(licence={"volume": 1, "links": ["B"]}, capacity={"licence_left": "Main"})
    project = network(lake(), town(), shared, link("Lake", "Town", id="B"))
    for old, new in (("B", "C"), ("Main", "A")):
        project = edits.rename(project, Ref("link", old), new)
    assert (project.links[0].licence.links, project.links[0].capacity.licence_left) == (("C",), "A")
    assert edits.remove(project, {Ref("link", "C")}).links[0].licence.links == ()


@pytest.mark.parametrize(
    ("at_lake", "at_town", "at_main", "words"),
    [
        ({"net_evaporation": 80}, {}, {}, "needs a shape with areas"),
        ({"shape": [[0, 1, 1], [0, 2, 2]]}, {}, {}, "a volume in row 2, 0, that is not above"),
        ({"shape": [[0, 1, 1], [9, 2, 2]]}, {}, {}, "its shape ends at 9, below its capacity"),
        ({}, {"return_share": 0.5, "return_to": "Lak"}, {}, "'Lak', is not a node"),
        ({}, {"return_share": 0.5, "return_to": "Town"}, {}, "return it to a junction"),
        ({}, {"priority": 1}, {}, "so its deficit_cost is not used"),
        ({}, {}, {"loss": 20}, "loss must be at most 1"),
        ({}, {}, {"delay": -1}, "delay cannot be negative"),
        ({}, {}, {"licence": {"volume": 1, "reset_month": 13}}, "reset_month must be at most 12"),
        ({}, {}, {"licence": {"volume": {"licence_left": "Main"}}}, "depends on itself"),
        ({}, {}, {"split": {"link": "Main", "ratio": 1}}, "names the link itself"),
        ({}, {}, {"cost": {"quotient": [1, {"volume": "Lake"}]}}, "can grow without limit"),
        ({}, {}, {"type": "turbine", "capacity": 1, "energy_price": 1}, "it needs a head"),
        ({}, {}, {"option": {"capital_cost": 1, "needs": ["X"]}}, "'X', which is not an option"),
        ({"option": {"capital_cost": 1}}, {"demand": {"volume": "Lake"}}, {}, "until an option is"),
    ],
)
def test_a_slip_is_named(at_lake, at_town, at_main, words):
    project = network(lake(**at_lake), town(**at_town), main() | at_main)
    assert any(words in problem.message for problem in problems(project))


def test_spill_that_gets_past_a_release_limit_is_pointed_out():
    def notes(**more):
        elements = lake(spill_to="Weir", **more), node("Weir", "junction"), town()
        links = link("Lake", "Weir", capacity=4), link("Weir", "Town")
        return waterapp.simulate(network(*elements, *links, periods=2)).notes

    assert "spilled 12 Mm³ to 'Weir' while it was not full, in 2 periods" in notes()[0]
    assert notes(spill_cost=5) == notes(volume=100, inflow=30) == []


def test_an_optimised_policy_that_spills_past_a_release_limit_says_so():
    elements = lake(spill_to="Weir", inflow=8), node("Weir", "junction"), town()
    links = link("Lake", "Weir", capacity={"variable": "x"}), link("Weir", "Town")
    project = network(
        *elements, *links, periods=12, variables={"x": {"value": 2, "min": 1, "max": 4}}
    )
    assert any("while it was not full" in n for n in waterapp.optimize(project, budget=2000).notes)
