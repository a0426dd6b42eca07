"""Splitting, changing a type, and changing units or the step, simulated before and after."""

from typing import get_args

import numpy as np
import pytest
from pytest import approx

import waterapp
from tests.networks import CASES, EVERYTHING, epanet_heads, network
from tests.supply import networks as supply
from tests.supply.networks import lake, link, node, town
from tests.supply.rulebook import act, period, random_ruled_network, rule
from waterapp.editing.convert import at_step, step_notes, with_numbers_converted, with_timeline
from waterapp.editing.paste import paste
from waterapp.formats.inp.write import inp_text
from waterapp.project import drawing, edits
from waterapp.project.changes import applied
from waterapp.project.distribution.options import FlowUnits
from waterapp.project.network import Ref
from waterapp.project.retyping import type_notes
from waterapp.project.splitting import split_notes
from waterapp.project.supply.ranges import over_time
from waterapp.project.supply.schema import CUBIC_METRES


@pytest.fixture
def heads(tmp_path):
    """In metres, by node, at each step that EPANET takes."""

    def of(project):
        (tmp_path / "net.inp").write_text(inp_text(project), encoding="utf-8")
        found = epanet_heads(tmp_path / "net.inp") / project.unit("length").factor
        kinds = list(dict.fromkeys(["junction", *(node.type for node in project.nodes)]))
        ordered = sorted(project.nodes, key=lambda node: kinds.index(node.type))
        return {node.id: column for node, column in zip(ordered, found.T, strict=True)}

    return of


def options(project, **values):
    return project.changed(options=project.options.changed(**values))


def halved(project, ref):
    start, end = (project.find(Ref("node", id)) for id in ends(project.find(ref)))
    middle = (start.x + end.x) / 2, (start.y + end.y) / 2
    return drawing.place_on_link(project, "junction", middle, ref)[0]


def ends(link):
    return link.from_node, link.to_node


def converted(project, volume=None, step=None):
    """As Project Settings does it."""
    new = project.changed(units=project.units.changed(volume=volume or project.units.volume))
    new = with_timeline(new, at_step(new.time, step))[0] if step else new
    return with_numbers_converted(new, project.units.volume, project.time.step)


def job(project, at):
    for change in project.batch.jobs[at].changes:
        project = applied(project, change)
    return project


@pytest.mark.parametrize("seed", range(16))
def test_splits_and_new_units_leave_the_heads(heads, seed):
    rng, project = np.random.default_rng(seed), network(EVERYTHING)
    # Leaks are drawn at a pipe's ends, so a split moves them, and says so.
    links = [k.changed(leak_area=0.0, leak_expansion=0.0) for k in project.pipes]
    project = edits.replace(project, {link.ref: link for link in links})
    edited = halved(project, project.links[seed % len(project.links)].ref)
    pressure = str(rng.choice(["auto", "m", "kPa", "bar"]))
    edited = options(
        edited, flow_units=str(rng.choice(get_args(FlowUnits))), pressure_units=pressure
    )
    edited = halved(edited, edited.links[rng.integers(len(edited.links))].ref)
    assert not [problem for problem in waterapp.check(edited) if problem.severity == "error"]
    before, after = heads(project), heads(edited)
    for id, head in before.items():
        assert after[id][[0, -1]] == approx(head[[0, -1]], abs=0.02), id


def test_a_control_opens_the_whole_of_a_split_pipe(heads):
    project = halved(waterapp.load(CASES / "split-closed.inp"), Ref("link", "Bypass"))
    assert heads(project)["C"][-1] - 8 == approx(48.95, abs=0.01)
    assert project.sections["REACTIONS"] == ("WALL Bypass -0.7", "WALL P4 -0.7")


def test_a_batch_changes_both_parts_of_a_split_pipe_or_says_that_it_cannot(heads):
    changes = [
        {"path": ["links", "P2", "diameter"], "value": 150},
        {"path": ["links", "P2", "length"], "value": 2000},
    ]
    grid = [{"path": ["links", "P2", "roughness"], "values": [90]}]
    project = waterapp.load(CASES / "split-closed.inp")
    project = project.changed(batch={"jobs": [{"name": "a", "changes": changes}], "grid": grid})
    edited = halved(project, Ref("link", "P2"))
    assert heads(job(edited, 0))["C"] == approx(heads(job(project, 0))["C"], abs=1e-3)
    assert split_notes(project, edited) == [
        "The batch's grid now changes only the first part of Pipe 'P2'."
    ]


def test_a_new_type_keeps_levels_and_status(heads):
    project, hill, pipe = (
        waterapp.load(CASES / "change-type.inp"),
        Ref("node", "Hill"),
        Ref("link", "P3"),
    )
    tank = drawing.change_type(project, {hill}, "tank")
    assert tank.find(hill).elevation == 250
    assert "initial level (3 m)" in type_notes(project, tank, {hill})[0]
    assert drawing.change_type(tank, {hill}, "reservoir").find(hill).head == 253
    assert drawing.change_type(tank, {hill}, "junction") == project
    fed = drawing.change_type(project, {Ref("node", "R")}, "tank")
    assert heads(fed)["B"] == approx(heads(project)["B"])
    closed = edits.update(project, pipe, status="closed")
    valve = drawing.change_type(closed, {pipe}, "valve")
    assert valve.find(pipe).status == "closed"
    assert "no longer has its length (500 m)" in type_notes(closed, valve, {pipe})[0]


def test_a_viscosity_in_square_feet_a_second_survives_metric_units(heads):
    project = options(waterapp.load(CASES / "viscosity.inp"), flow_units="LPS")
    assert heads(project)["C"][0] - 25 * 0.3048 == approx(33.93, abs=0.01)


def test_new_units_reach_wall_reactions_and_the_controls_of_a_batch():
    change = {"path": ["controls"], "value": ["LINK P1 CLOSED IF NODE R ABOVE 3.048"]}
    project = waterapp.load(CASES / "split-closed.inp")
    project = project.changed(batch={"jobs": [{"name": "a", "changes": [change]}]})
    project = options(project, flow_units="GPM")
    assert job(project, 0).controls == ("LINK P1 CLOSED IF NODE R ABOVE 10",)
    assert float(project.sections["REACTIONS"][0].split()[-1]) == approx(-0.7 / 0.3048)


@pytest.mark.parametrize(
    ("line", "values"),
    [("EXPONENT 0.9", {"emitter_exponent": 0.5}), ("GRAVITY 1.1", {"specific_gravity": 1.3})],
)
def test_another_exponent_or_liquid_is_what_editing_the_file_would_give(line, values):
    more = "[VALVES]\nV B C 4 PRV 40\n[CONTROLS]\nLINK V 30 IF NODE A BELOW 20\n[END]"
    text = (CASES / "emitter.inp").read_text().replace("[END]", more)
    by_hand = network(text.replace(line, f"{line.split()[0]} {next(iter(values.values()))}"))
    edited = options(network(text), **values)
    assert edited == by_hand
    assert edited.junctions[2].emitter * edited.unit("emitter").factor == approx(2.5)


@pytest.mark.parametrize("seed", range(30))
def test_splits_and_new_units_leave_a_supply_network_s_results(seed):
    rng, project = np.random.default_rng(seed), random_ruled_network(seed)
    before = waterapp.simulate(project)
    for edited in (
        halved(project, project.links[rng.integers(len(project.links))].ref),
        converted(project, str(rng.choice(["ML", "acre-ft"]))),
    ):
        assert waterapp.simulate(edited).mean_cost == approx(before.mean_cost, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_new_units_leave_a_river_system_s_results(seed):
    project = supply.with_river_parts(supply.random_network(seed), seed)
    edited = converted(project, ["ML", "acre-ft", "MG", "TAF", "m3"][seed % 5])
    size = CUBIC_METRES[project.units.volume] / CUBIC_METRES[edited.units.volume]
    before, after = (waterapp.simulate(each).trace for each in (project, edited))
    assert after.costs.sum() == approx(before.costs.sum(), rel=1e-6, abs=1e-6)
    assert after.volume / size == approx(before.volume, abs=1e-6 * (1 + before.volume.max()))


def river_system(delay):
    shape, licence = [[0, 100, 1], [100, 140, 9]], {"volume": 4, "window": 14}
    return supply.network(
        lake(inflow=0.3, shape=shape, net_evaporation={"series": "mm"}),
        node("Wells", "source", max_yield=0.02),
        node("Weir", "junction"),
        town(
            demand=0.5, squared_deficit_cost=40, deficit_tiers=[{"above": 0.2, "cost": 9}],
            return_share=0.2, return_to="Lake", return_delay=delay,
        ),
        link("Lake", "Weir", "turbine", "T", capacity=0.3, energy_price=1e-4, tailwater=90),
        link("Weir", "Town", id="Canal", loss=0.1, delay=delay, licence=licence),
        link("Wells", "Town", id="Main"),
        step="day", periods=364, series={"mm": [2 + day % 7 for day in range(364)]},
    )  # fmt: skip


def test_another_step_leaves_a_river_system_s_results():
    daily = river_system(delay=7)
    weekly = converted(daily, "TAF", "week")
    before, after = waterapp.simulate(daily), waterapp.simulate(weekly)
    assert after.mean_cost / 7 == approx(before.mean_cost, rel=0.03)
    assert after.final_volumes["Lake"] * 1.23348 == approx(before.final_volumes["Lake"], rel=0.01)
    assert weekly.series["mm"] == approx([35] * 52)
    assert [note for note in step_notes(daily, weekly) if "Rounding" in note] == []


def test_another_step_says_which_times_it_rounds():
    daily = river_system(delay=2)
    monthly = converted(daily, step="month")
    assert monthly.links[1].licence.window == 1
    assert step_notes(daily, monthly)[0] == (
        "Rounding to whole periods changes the return delay of Demand 'Town' from 2 days to 0"
        " months, the travel time of Channel 'Canal' from 2 days to 0 months and the licence window"
        " of Channel 'Canal' from 14 days to 1 month."
    )


def test_a_split_turbine_does_not_earn_on_water_that_nobody_takes():
    turbine = link("Lake", "Town", "turbine", "T", capacity=30, revenue=1)
    project = supply.network(lake(), town(x=10), turbine)
    edited = halved(project, Ref("link", "T"))
    assert waterapp.simulate(edited).mean_cost == waterapp.simulate(project).mean_cost == -10
    assert "spill cost" in split_notes(project, edited)[0]


@pytest.mark.parametrize("type", ["pump", "turbine"])
def test_a_channel_of_another_type_carries_the_same(type):
    project = supply.network(lake(), town(demand=40), link("Lake", "Town", id="L"))
    edited = drawing.change_type(project, {Ref("link", "L")}, type)
    assert waterapp.simulate(edited).mean_cost == 0


@pytest.mark.parametrize(("volume", "step"), [("ML", None), (None, "day"), ("m3", "week")])
def test_a_batch_follows_the_units_and_the_step(volume, step):
    project = converted(supply.case("batch-units"), volume, step)
    result = waterapp.simulate(job(project, 1))
    if step is None:
        assert (result.mean_cost, result.demands["Town"].reliability) == approx((83.33, 0.25), 1e-3)
    assert result.mean_cost * project.time.mean_year / 12 == approx(83.33, rel=0.02)


def test_every_kind_of_batch_value_is_converted():
    changes = [
        {"path": ["nodes", "*", "demand"], "value": {"variable": "need"}},
        {"path": ["variables", "need", "value"], "value": 12},
        {"path": ["series", "q"], "value": [6] * 24},
        {"path": ["nodes", "Lake", "capacity"], "times": 2},
        {"path": ["nodes", "Farm"], "value": town("Farm", 1, 7)},
        {"path": ["links", "F"], "value": link("Lake", "Farm", id="F")},
    ]
    grid = [{"path": ["nodes", "Town", "deficit_cost"], "values": [2, 8]}]
    project = supply.network(
        lake(inflow={"series": "q"}), town(), link("Lake", "Town"), periods=24,
        series={"q": [9] * 24}, variables={"need": {"value": 5, "min": 0, "max": 20}},
        batch={"periods": 120, "jobs": [{"name": "a", "changes": changes}], "grid": grid},
    )  # fmt: skip
    edited = converted(project, "ML", "day")
    total = waterapp.simulate(job(project, 0)).mean_cost * 24
    assert waterapp.simulate(job(edited, 0)).mean_cost * 730 == approx(total, rel=0.02)
    assert (edited.batch.periods, edited.batch.grid[0].values) == (3652, (0.002, 0.008))


def test_profiles_formulas_and_water_values_are_converted():
    demand = {"monthly": [{"variable": "january"}] + [8] * 11, "shift": [1, {"variable": "c"}]}
    capacity = {"least": [{"product": [1.5, {"inflow": "Lake"}]}, {"sum": [{"inflow": "Lake"}, 4]}]}
    values = {"prices": [5], "levels": [[0.45] * 12]}
    project = supply.network(
        lake(inflow=5, evaporation=0.02, water_values=values), town(demand=demand),
        link("Lake", "Town", capacity=capacity), periods=120,
        variables={name: {"value": 2, "min": 0, "max": 3} for name in ("january", "c")},
    )  # fmt: skip
    cost = waterapp.simulate(project).mean_cost
    assert waterapp.simulate(converted(project, "ML")).mean_cost == approx(cost)
    daily = waterapp.simulate(converted(project, "ML", "day"))
    assert daily.mean_cost * daily.periods == approx(cost * 120, rel=0.02)


def test_a_formula_of_a_volume_is_converted():
    capacity = {
        "sum": [{"product": [0.1, {"volume": "Lake"}]}, {"curve": [[20, 0], [80, 4]], "of": "Lake"}]
    }
    project = supply.network(
        lake(), town(), link("Lake", "Town", capacity=capacity), step="day", periods=7
    )
    weekly = converted(project, "ML", "week")
    assert over_time(weekly, weekly.links[0].capacity, 1) == approx(7000 * (5 + 2))


def test_evaporation_compounds_and_period_numbers_keep_their_dates():
    rules = [rule("From April", period(">=", 91), act("restrict", "Town", 0.5))]
    elements = lake(evaporation=0.05), town(demand=0), link("Lake", "Town")
    project = converted(
        supply.network(*elements, step="day", periods=365, rules=rules), step="month"
    )
    assert project.nodes[0].evaporation == approx(1 - 0.95 ** (365.25 / 12))
    assert project.rules[0].condition.value == 4


def test_the_economy_s_water_is_converted():
    producer = {
        "id": "F",
        "market": "M",
        "capacity": 3,
        "water_use": 2,
        "expansion": 1,
        "investment": 1,
    }
    economy = {"demand": "Town", "producers": [producer]}
    [farm] = converted(supply.network(town(), economy=economy), "ML").economy.producers
    assert (farm.water_use, farm.capacity) == (2000, 3)


def test_a_paste_from_other_dates_still_takes_the_step():
    river = node("River", "junction", inflow={"series": "q"})
    piece = supply.network(river, town("Farm", 1), step="day", periods=70, series={"q": [1] * 70})
    pasted = paste(supply.network(lake(), step="week", start="2020-01-01"), piece, 0, 0).project
    assert (pasted.nodes[-1].demand, pasted.series["q"]) == (7, (7,) * 10)
