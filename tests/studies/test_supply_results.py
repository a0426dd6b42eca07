"""What a simulation tells a planner, against hand calculations."""

import json

import numpy as np
import pytest

import waterapp
from tests.command import command
from tests.supply.networks import lake, link, network, node, random_network, town, with_river_parts
from waterapp.project.network import Ref
from waterapp.results.kept.snapshot import Snapshot


def table(result, title):
    """Its rows by their first cell, and each row's cells by their column."""
    [found] = [each for each in result.tables() if each.title == title]
    assert all(len(row) == len(found.header) for row in found.rows)
    return {row[0]: dict(zip(found.header, row, strict=True)) for row in found.rows}


def valley(**more):
    """The town wants 10 and the river 2. The lake ends the months at 20, 8, 0, 0, 20 and 20."""
    return network(
        lake(capacity=20, volume=20, inflow={"series": "river"}, spill_to="Sea"), town(),
        node("Sea", "outlet"), link("Lake", "Town"),
        link("Lake", "Sea", id="River", min_flow=2, min_flow_penalty=1),
        periods=6, series={"river": [18, 0, 0, 3, 50, 12]}, **more,
    )  # fmt: skip


def works():
    """A lake of 2 km² at 100 m, a turbine, a leaky canal, a return flow and licensed wells."""
    return network(
        lake(volume=50, shape=[[0, 100, 2], [100, 120, 2]], net_evaporation=500),
        node("Weir", "junction"), node("Wells", "source"), node("Sea", "outlet"),
        town(return_share=0.5, return_to="Sea", return_delay=1),
        link("Lake", "Weir", "turbine", "Turbine", capacity=10, tailwater=90),
        link("Weir", "Town", id="Canal", loss=0.2),
        link("Wells", "Town", "pump", "Pump", cost=1, licence={"volume": 3}),
        periods=2,
    )  # fmt: skip


def test_the_headline_is_about_water_and_then_money():
    assert waterapp.simulate(valley()).headline() == (
        "Town is short in 33.3% of months. The worst drought, from March 2001 to April 2001, leaves"
        " 9 Mm³ undelivered. Lake runs empty. The minimum flow of River is missed in 33.3% of"
        " months. Mean cost 6.667 MEUR/month, over 6 months of the record."
    )


def test_lowest_storage_time_empty_and_minimum_flows():
    result = waterapp.simulate(valley())
    reservoir, river = table(result, "Reservoirs")["Lake"], table(result, "Minimum flows")["River"]
    assert (reservoir["Lowest (Mm³)"], reservoir["Time empty"]) == (0, pytest.approx(2 / 6))
    assert list(river.values()) == ["River", 2, pytest.approx(4 / 6), pytest.approx(4 / 6)]
    drought = table(result, "Worst droughts")["March 2001"]
    assert list(drought.values())[1:] == [2, 9, pytest.approx(0.7), 0, "Town"]


def test_the_balance_shows_the_surplus_that_leaves_by_the_river():
    rows = table(waterapp.simulate(valley()), "Water balance")
    volumes = {
        name: 6 * (row["In (Mm³/month)"] or row["Out (Mm³/month)"]) for name, row in rows.items()
    }
    assert volumes == pytest.approx(
        {
            "Natural inflow": 83, "Delivered to Town": 51, "Minimum flow to Sea": 8,
            "Surplus to Sea": 24, "Total": 83,
        }
    )  # fmt: skip


def test_totals_cover_the_periods_beyond_the_trace():
    project = network(lake(capacity=7000, volume=7000), town(demand=1), link("Lake", "Town"))
    result = waterapp.simulate(project, periods=10_000)
    assert result.to_json()["reservoirs"]["Lake"]["share_empty"] == pytest.approx(0.3001)
    assert "short in 30% of months" in result.headline() and "Lake runs empty" in result.headline()


def test_time_under_a_restriction_outlasts_the_firing_of_its_rule():
    def at(period, share):
        condition = {"type": "period", "is": "=", "value": period}
        return {
            "id": f"r{period}",
            "if": condition,
            "then": [{"type": "restrict", "of": ["Town"], "by": share}],
        }

    stages = [{"reservoirs": ["Lake"], "level": 0.3, "cut": 0.5}]
    project = network(
        lake(volume=100), town(), town("Farm", 10, stages=stages), link("Lake", "Town"),
        link("Lake", "Farm"), periods=5, rules=[at(2, 0.1), at(4, 0.3)],
    )  # fmt: skip
    [found] = [each for each in waterapp.simulate(project).tables() if each.title == "Restrictions"]
    # The lake starts the months at 100, 80, 61, 42 and 25.
    assert [row[:3] for row in found.rows] == [
        ["Town", "Cut by 10%", 0.4], ["Town", "Cut by 30%", 0.4], ["Town", "Any", 0.8],
        ["Farm", "Stage 1, cut 50%", 0.2],
    ]  # fmt: skip


def test_a_duration_curve_ranks_the_values():
    charts = {chart.title: chart for chart in waterapp.simulate(valley()).charts()}
    [curve] = charts["Storage duration"].curves
    assert curve.y.tolist() == [20, 20, 20, 8, 0, 0]
    assert curve.x == pytest.approx(100 * np.arange(1, 7) / 7)


def test_deliveries_and_energy_from_the_command_line(tmp_path, capsys):
    waterapp.save(works(), tmp_path / "works.json")
    flags = ("--json", "--keep", "-o", tmp_path / "out")
    found = json.loads(command(capsys, "simulate", tmp_path / "works.json", *flags)[1])
    # The canal brings 8 a month and the wells 2, and then 1. The heads are 20 m and 17.8 m.
    assert found["delivered"] == pytest.approx({"Town": 9.5, "Sea": 2.5})
    assert found["energy"] == pytest.approx({"Turbine": 0.9 * 9806.65 * 10e6 * 18.9 / 3.6e9})
    assert {kind: volume for kind, volume in found["balance"].items() if volume} == pytest.approx(
        {
            "sources": 1.5, "returns": 4.75, "from_storage": 11, "delivered": 9.5, "outflow": 2.5,
            "evaporation": 1, "losses": 2, "in_transit": 2.25, "in": 17.25, "out": 17.25,
        }
    )  # fmt: skip
    assert "107.8" in (tmp_path / "out" / "levels.csv").read_text(encoding="utf-8")


def test_levels_losses_and_licences_stand_in_the_tables_under_new_names_too():
    result = waterapp.simulate(works()).renamed(Ref("link", "Pump"), "Bore")
    result = result.renamed(Ref("node", "Town"), "City")
    assert table(result, "Reservoirs")["Lake"]["Lowest level (m)"] == pytest.approx(105.6)
    assert table(result, "Links")["Canal"]["Lost (Mm³/month)"] == pytest.approx(2)
    assert list(table(result, "Licences")["Bore"].values()) == ["Bore", 3, 3, 0.5]
    assert table(result, "Demands")["City"]["Returned (Mm³/month)"] == pytest.approx(4.75)
    assert "Delivered to City" in table(result, "Water balance")


@pytest.mark.parametrize("seed", range(25))
def test_the_balance_of_any_network_closes(seed):
    project = with_river_parts(random_network(seed), seed)
    result = waterapp.simulate(project)
    balance = result.to_json()["balance"]
    assert balance["in"] == pytest.approx(
        balance["out"], abs=1e-9 * sum(map(abs, balance.values()))
    )
    assert "Not accounted for" not in result.describe()


def test_with_priorities_nothing_is_said_of_money():
    demands = [
        node(id, "demand", demand=10, priority=rank) for id, rank in (("Town", 1), ("Farm", 2))
    ]
    project = network(
        lake(volume=35), *demands, link("Lake", "Town"), link("Lake", "Farm"), periods=2
    )
    result = Snapshot.of(waterapp.simulate(project))
    assert result.headline().endswith("Mean deficit 2.5 Mm³/month, over 2 months of the record.")
    summary, titles = (
        result.summary(),
        [each.title for each in (*result.charts(), *result.time_tables())],
    )
    shown = f"{result.describe()} {summary.finding} {summary.meaning} {summary.figures} {titles}"
    assert "MEUR" not in shown and "cost" not in shown.lower()


def test_an_outlook_starts_from_what_is_left_of_a_licence():
    def pumped(start):
        return waterapp.outlook(
            project, start=start, periods=2, licence_used={"Pump": 2.5}
        ).usual.carried["Pump"]

    project = works().changed(time=works().time.changed(periods=24))
    assert pumped("2030-06-01") == pytest.approx(0.5)
    assert pumped("2030-12-01") == pytest.approx(0.5 + 2)  # it is whole again in January


def test_a_yield_names_the_licence_that_binds():
    project = network(
        node("Wells", "source"),
        town(),
        link("Wells", "Town", id="Bore", licence={"volume": 60}),
        periods=12,
    )
    found = waterapp.firm_yield(project)
    assert found.factor == pytest.approx(0.5, rel=1e-5)
    assert found.drought.binds == ("the licence of Bore allows no more",)


def test_works_that_are_only_planned_are_left_out():
    planned = lake("New", option={"capital_cost": 1})
    project = network(planned, lake(), town(), link("Lake", "Town"), link("New", "Town"), periods=2)
    assert waterapp.firm_yield(project).factor == pytest.approx(2.5, rel=1e-5)
    assert list(waterapp.outlook(project, start="2030-01-01", periods=1).storage) == ["Lake"]


def test_flows_are_shown_in_the_rate_that_the_project_uses():
    units = {"volume": "ML", "rate": "ML/day"}
    project = network(
        lake(volume=70), town(demand=14), link("Lake", "Town"), periods=2, step="week", units=units
    )
    result = waterapp.simulate(project)
    assert table(result, "Demands")["Town"]["Delivered (ML/day)"] == pytest.approx(2)
    assert result.to_json()["delivered"] == {"Town": 14}
    found = waterapp.firm_yield(project)
    assert "supply 5 ML/day" in found.headline()
    assert table(found, "Yields")["100% reliable"]["Yield (ML/day)"] == pytest.approx(5, rel=1e-5)


def test_other_studies_of_priorities_speak_of_a_weighted_deficit():
    project = network(
        lake(volume=10, inflow=6), node("Town", "demand", demand=10, priority=1),
        node("Wells", "source"), link("Lake", "Town"),
        link("Wells", "Lake", "pump", capacity={"variable": "size"}),
        periods=12, variables={"size": {"value": 1, "min": 0, "max": 3}},
    )  # fmt: skip
    best = waterapp.optimize(project, budget=20_000, jobs=1)
    for words in (
        best.headline(),
        best.summary().finding,
        waterapp.compare(project, best, jobs=1).headline(),
    ):
        assert "weighted deficit" in words and "cost" not in words
