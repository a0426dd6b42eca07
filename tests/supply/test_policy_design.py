"""Working out a policy's form from the network, and designing its curves."""

import numpy as np
import pytest

from tests.supply.networks import case, link, network, node, threshold
from waterapp import InputError, check, load
from waterapp.bundled import bundled
from waterapp.formats.rules import rules_table, sentences
from waterapp.project import edits
from waterapp.running.monitor import Monitor
from waterapp.supply.model import Model
from waterapp.supply.objective import LongRunCost
from waterapp.supply.policies.curves import design_curves
from waterapp.supply.policies.draft import Draft
from waterapp.supply.policies.scope import scope_of
from waterapp.supply.policies.storage import StorageMap


def lake(id, **more):
    return node(id, "reservoir", **{"capacity": 100, "initial_volume": 50, "inflow": 5} | more)


def town(id, **more):
    return node(id, "demand", **{"demand": 5, "deficit_cost": 4} | more)


def pump(id, start, end, **more):
    return {"id": id, "type": "pump", "from": start, "to": end, "capacity": 3, "cost": 0.1} | more


def long_run(project, years=10_000):
    run = LongRunCost(Model(project), [], project.targets).begin(1, np.random.SeedSequence(77))
    return run(np.empty((1, 0)), years * project.time.periods_a_year)[0]


@pytest.fixture
def valley():
    """Upper feeds Lower, and that a city. Far's only way to its own town is a pump."""
    return network(
        lake("Upper"), lake("Lower"), lake("Far"), node("Works", "junction"),
        node("Wells", "source"), town("City"), town("Village"),
        link("Upper", "Lower"), link("Lower", "Works"), link("Works", "City"),
        pump("Lift", "Far", "Village"), pump("Transfer", "Far", "Lower"),
        pump("Standby", "Wells", "Works"), pump("Back", "Lower", "Upper"),
    )  # fmt: skip


def test_storage_is_followed_through_junctions_and_cascades(valley):
    storage = StorageMap(valley)
    assert storage.serving("City") == ("Upper", "Lower")
    assert storage.serving("Village") == ("Far",)
    found = {each.id: storage.of(each) for each in valley.links if each.type == "pump"}
    assert found["Transfer"] == (("Far",), ("Upper", "Lower"), ("Lower",))
    assert found["Standby"] == ((), ("Upper", "Lower"), ("Lower",))
    assert found["Back"] == (("Lower",), ("Upper",), ("Upper",))


def test_a_pump_that_is_a_town_s_only_supply_gets_no_rule(valley):
    ruled = {each.id for each in Draft.first(valley).project().links if each.rule}
    assert ruled == {"Transfer", "Standby", "Back"}


def test_only_a_cheaper_demand_is_cut_beyond_its_planned_share():
    project = Draft.first(
        scope_of(load(bundled("projects") / "drought-stages.json")).project
    ).project()
    cuts = {n.id: [stage.cut for stage in n.stages] for n in project.nodes if n.type == "demand"}
    assert cuts == {"City": [0.2], "Farms": [0.5, 0.75]}
    assert project.rules == ()


def test_a_kept_rule_keeps_those_that_it_depends_on_and_a_closure_always_stays():
    project = load(bundled("projects") / "drought-stages.json")
    assert scope_of(project, ["Stage 1"]).project.rules == project.rules
    closure = {
        "id": "Repairs", "if": {"type": "season", "first": 2, "last": 2},
        "then": [{"type": "switch", "of": ["Canal"], "to": "off"}],
    }  # fmt: skip
    scope = scope_of(project.changed(rules=[*project.rules, closure]))
    assert [rule.id for rule in scope.project.rules] == ["Repairs"]
    with pytest.raises(InputError, match="did you mean 'Farms'"):
        scope_of(project, ["Farm"])


@pytest.mark.parametrize(
    ("name", "best", "budget", "share"),
    [
        ("single-reservoir", [0.19, 0.63], 3_000_000, 0.96),
        ("island-8", [0.54, 0.12, 0.22, 0.2, 0.14, 0.28, 0.42], 1_500_000, 0.42),
    ],
)
def test_curves_beat_the_best_flat_thresholds(name, best, budget, share):
    project = case(name)
    designed = design_curves(project, budget=budget)
    flat = project.with_values(dict(zip(project.variables, best, strict=True)))
    assert long_run(designed.project)[0] < share * long_run(flat)[0]
    assert designed.spent <= budget
    assert designed.project.variables == {} and check(designed.project) == []
    bare = [
        [each.model_copy(update={"rule": None, "stages": ()}) for each in p.nodes + p.links]
        for p in (project, designed.project)
    ]
    assert bare[0] == bare[1], "nothing but the rules changed"


def test_the_design_depends_on_neither_the_currency_nor_the_cores():
    project = dearer = case("single-reservoir")
    for use in project.uses():
        if use.field.unit in ("price", "money") and use.quantity:
            dearer = edits.update(dearer, use.element.ref, **{use.field.name: use.quantity * 1e4})
    one, two = design_curves(project, budget=200_000, jobs=1), design_curves(dearer, budget=200_000)
    assert sentences(one.project) == sentences(two.project)


def test_what_saves_nothing_is_dropped():
    # The lake never runs low, so no stage and no pumping can pay.
    project = network(
        lake("Lake", inflow=9), node("Wells", "source"),
        town("Town", planned_deficit_share=0.2, planned_deficit_cost=1),
        link("Lake", "Town"), pump("Standby", "Wells", "Lake"),
    )  # fmt: skip
    assert design_curves(project, budget=100_000).project == project


def test_a_kept_rule_stays_and_a_target_holds():
    target = {"measure": "share_of_periods_short", "node": "Town", "max": 0.002}
    project = case("single-reservoir")
    kept = design_curves(project, budget=100_000, keep=["Pump"]).project
    assert (kept.links, kept.variables) == (project.links, project.variables)
    free = design_curves(project, budget=2_000_000).project.changed(targets=[target])
    assert long_run(free)[1] > 0, "the target binds"
    held = design_curves(project.changed(targets=[target]), budget=2_000_000).project
    assert long_run(held)[1] <= 0


def test_a_stop_gives_the_rules_so_far():
    monitor = Monitor(lambda progress: progress.spent > 100_000 and monitor.stop())
    designed = design_curves(case("single-reservoir"), monitor=monitor)
    assert designed.stopped_by == "user" and designed.spent < 110_000
    assert long_run(designed.project, 2000)[0] < long_run(case("single-reservoir"), 2000)[0]


def test_donors_stages_and_curves_are_worded():
    curve = {"monthly": [0.2, 0.2, 0.3, 0.4, 0.5] + [0.1] * 7}
    donor = {"reservoirs": ["B"], "margin": 0.05, "min_level": 0.25}
    stage = {"reservoirs": ["A", "B"], "level": 0.3, "off_level": 0.4, "cut": 0.15}
    project = network(
        lake("A"), lake("B"), town("Town", stages=[stage]), link("A", "Town"),
        pump("P", "B", "A", rule=threshold(curve, A=1) | {"donor": donor}),
    )  # fmt: skip
    assert sentences(project) == [
        "Run P when A holds less than the month's share of capacity (Jan–Feb 20%, Mar 30%, Apr 40%,"
        " May 50%, Jun–Dec 10%), but only while B is at least 5 percentage points fuller than A"
        " and B holds at least 25 Mm³, 25% of capacity.",
        "Cut the supply to Town by 15% when A and B together hold no more than 60 Mm³, 30% of"
        " capacity, and lift the cut above 80 Mm³, 40% of capacity.",
    ]
    table = rules_table(project)
    rows = [dict(zip(table.header, row, strict=True)) for row in table.rows]
    assert [row["On volume (Mm³)"] for row in rows] == [20, 30, 40, 50, 10, 60]
    assert (rows[0]["Donors at least (Mm³)"], rows[-1]["Cut (share)"]) == (25, 0.15)


def test_under_a_squared_cost_a_shortage_is_spread_evenly():
    # 60 arrives each January for a demand of 120 a year. Halving every month costs 5² = 25, and
    # serving it all until the lake is dry costs 10² for half the year, or 50.
    project = network(
        lake("Lake", inflow={"monthly": [60] + [0] * 11}, initial_volume=0),
        town("Town", demand=10, deficit_cost=0, squared_deficit_cost=1), link("Lake", "Town"),
    )  # fmt: skip
    assert long_run(design_curves(project, budget=300_000).project, 50)[0] < 26.5


def test_ranks_and_unbuilt_works_are_read_and_left_as_they_are():
    project = network(
        lake("Lake"), node("Wells", "source"), town("City", priority=1), town("Farms", priority=2),
        link("Lake", "City"), link("Lake", "Farms"),
        pump("Planned", "Wells", "Lake", option={"capital_cost": 10}),
    )  # fmt: skip
    designed = Draft.first(project).project()
    assert designed.links == project.links
    assert [(n.priority, len(n.stages)) for n in designed.nodes[2:]] == [(1, 0), (2, 1)]
