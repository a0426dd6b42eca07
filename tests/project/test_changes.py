import json
from pathlib import Path

import pytest

import waterapp
from waterapp import load
from waterapp.bundled import bundled
from waterapp.editing.rename import with_uses_renamed
from waterapp.project import edits
from waterapp.project.batch import Axis, Batch, Change, Job
from waterapp.project.change_words import in_words, owners, places
from waterapp.project.changes import applied, changes_between, found_at, with_batch_names
from waterapp.project.files import dumps, loads
from waterapp.project.json_text import plain
from waterapp.project.network import Ref

CASES = Path(__file__).parents[1] / "cases"
LAKE, PUMP = Ref("node", "Lake"), Ref("link", "Pump")
DROUGHT = {
    "id": "Drought",
    "if": {"type": "share", "of": ["Lake"], "is": "<", "value": 0.2},
    "then": [{"type": "restrict", "of": ["Town"], "by": 0.1}],
}
SUPPLY = {
    "format": "waterapp", "version": 1, "kind": "supply",
    "time": {"step": "month", "start": "2000-01-01", "periods": 2},
    "variables": {"level": {"value": 0.5, "min": 0, "max": 1}},
    "series": {"river": [1, 2]},
    "nodes": [
        {"id": "Lake", "type": "reservoir", "capacity": 100, "initial_volume": 50,
         "inflow": {"series": "river"}},
        {"id": "Well", "type": "source"},
        {"id": "Town", "type": "demand", "demand": 10, "deficit_cost": 4},
        {"id": "Farms", "type": "demand", "demand": {"monthly": [2] * 12}, "deficit_cost": 1},
    ],
    "links": [
        {"id": "Pump", "type": "pump", "from": "Well", "to": "Lake", "capacity": 5,
         "rule": {"weights": {"Lake": 1}, "level": {"variable": "level"}}},
    ],
    "rules": [DROUGHT],
}  # fmt: skip


@pytest.fixture
def project():
    return loads(json.dumps(SUPPLY))


def change(*path, **how):
    return Change(path=path, **how)


def test_a_change_reaches_any_depth_by_ids_and_the_files_own_keys(project):
    assert applied(project, change("nodes", "Lake", "capacity", value=70)).nodes[0].capacity == 70
    assert applied(project, change("links", "Pump", "to", value="Town")).links[0].to_node == "Town"
    weighed = applied(project, change("links", "Pump", "rule", "weights", "Lake", value=2))
    assert weighed.links[0].rule.weights == {"Lake": 2}
    restricted = applied(project, change("rules", "Drought", "then", 0, "by", value=0.3))
    assert restricted.rules[0].actions[0].by == 0.3


def test_rules_are_switched_replaced_added_and_removed(project):
    def rules(*path, **how):
        return applied(project, change("rules", *path, **how)).rules

    assert not rules("Drought", "enabled", value=False)[0].enabled
    assert [rule.delay for rule in rules("Drought", value=DROUGHT | {"delay": 2})] == [2]
    assert [rule.id for rule in rules("B", value=DROUGHT | {"id": "B"})] == ["Drought", "B"]
    assert rules("Drought") == rules(value=[]) == ()
    assert applied(project, change("links", "Pump", "rule")).links[0].rule is None


def test_a_factor_multiplies_each_form_of_quantity_on_every_element_that_has_the_field(project):
    lake, _, town, farms = applied(project, change("nodes", "*", "demand", times=1.1)).nodes
    assert (town.demand, farms.demand.monthly, lake) == (11, (2.2,) * 12, project.nodes[0])
    drier = applied(project, change("nodes", "Lake", "inflow", times=0.5))
    assert drier.nodes[0].inflow.scale == 0.5


def test_an_optional_part_that_is_absent_starts_from_its_defaults():
    network = load(CASES / "base-network.inp")
    design = applied(network, change("design", "pressure", "min", value=25)).design
    assert (design.pressure.min, design.pipes) == (25, "all")


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        (change("nodes", "Lak", "capacity", value=1), r"no node 'Lak' \(did you mean 'Lake'"),
        (change("nodes", "Lake", "capacty", value=1), r"no field 'capacty' \(did you mean"),
        (change("nodes", "Lake", "initial_volume", value="big"), "must be a number"),
        (change("nodes", "*", "colour", value=1), "no node has 'colour'"),
        (change("links", "Pump", "rule", "level", times=2), "the variable 'level'"),
        (change("variables", "levl", "value", value=1), "no variable 'levl'"),
        (change("kind", value="distribution"), "cannot change 'kind'"),
        (change("nodes", "Lake", "id", value="Town"), "two nodes have the id"),
        (change("name", "x", "y", value=1), "no entry 'x'"),
        (change("nodes", 9, "capacity", value=1), "no node '9'"),
    ],
)
def test_a_change_that_cannot_be_made_says_why(project, wrong, cause):
    assert in_words(project, wrong)
    with pytest.raises(waterapp.InputError, match=cause):
        applied(project, wrong)


@pytest.mark.parametrize(
    ("batch", "message"),
    [
        ('{"jobs": [{"name": "A", "chnges": []}]}', r"batch.jobs\[0\]: unknown key 'chnges'"),
        ('{"grid": [{"path": ["name"], "values": [NaN]}]}', "finite"),
        ('{"grid": [{"path": ["name"]}]}', "one of 'values' and 'times'"),
        ('{"jobs": [{"name": "A", "changes": [{"path": []}]}]}', "at least 1"),
    ],
)
def test_a_malformed_batch_is_refused_by_place(batch, message):
    with pytest.raises(waterapp.InputError, match=message):
        loads(json.dumps(SUPPLY)[:-1] + f', "batch": {batch}}}')


def test_the_changes_between_two_projects_are_narrow_and_make_one_of_the_other(project):
    variant = edits.update(project, LAKE, capacity=80.0).with_values({"level": 0.25})
    variant = edits.remove(variant, {Ref("node", "Farms")})
    spare = project.new_element("channel", "Main", from_node="Lake", to_node="Town")
    variant = edits.add(variant, spare)
    changes = changes_between(project, variant)
    assert {in_words(project, each) for each in changes} == {
        "Capacity of Lake = 80 Mm³", "level = 0.25", "Node Farms: removed", "Link Main: added",
    }  # fmt: skip
    for each in changes:
        project = applied(project, each)
    assert project == variant


def test_any_example_can_be_made_of_any_other_of_its_kind():
    examples = [waterapp.load(path) for path in sorted(bundled("projects").glob("*.json"))]
    for kind in ("supply", "distribution"):
        alike = [each.model_copy(update={"batch": None}) for each in examples if each.kind == kind]
        for project, wanted in zip(alike, [*alike[1:], alike[0]], strict=True):
            for each in changes_between(project, wanted):
                project = applied(project, each)
            assert dumps(project) == dumps(wanted)


def test_every_place_on_offer_takes_its_own_value_back(project):
    for base in (project, load(CASES / "every-element.inp")):
        paths = [path for owner in owners(base) if "*" not in owner for path in places(base, owner)]
        assert len(paths) > 40
        for path in paths:
            assert applied(base, change(*path, value=plain(found_at(base, path)))) == base


def test_renaming_an_element_reaches_paths_and_values_and_survives_saving(project):
    rule = {"weights": {"Lake": 3}, "level": 0.1}
    changes = [
        change("nodes", "Lake", "capacity", value=70),
        change("links", "Pump", "rule", value=rule),
        change("links", "Pump", "rule", "weights", "Lake", times=2),
        change("rules", "B", value=DROUGHT | {"id": "B"}),
        change("name", value="Lake"),
    ]
    grid = [Axis(path=("links", "Pump", "to"), values=("Lake", "Town"))]
    project = project.changed(batch=Batch(jobs=[Job(name="A", changes=changes)], grid=grid))
    renamed = loads(dumps(edits.rename(edits.rename(project, LAKE, "Loch"), PUMP, "P")))

    assert renamed.batch.grid == (Axis(path=("links", "P", "to"), values=("Loch", "Town")),)
    for each in renamed.batch.jobs[0].changes:
        renamed = applied(renamed, each)
    assert renamed.nodes[0].capacity == 70
    assert renamed.links[0].rule.weights == {"Loch": 6}
    assert renamed.rules[1].condition.of == ("Loch",)
    assert renamed.name == "Lake"


def test_renaming_a_variable_a_series_or_a_rule_reaches_the_batch(project):
    def batch(level, river, rule):
        changes = [
            change("variables", level, "value", value=0.2),
            change("links", "Pump", "rule", "level", value={"variable": level}),
            change("nodes", "Lake", "inflow", "series", value=river),
            change("series", river, times=0.5),
            change("rules", rule, value=DROUGHT | {"id": rule}),
            change("name", value="river"),
        ]
        grid = [
            Axis(path=("nodes", "Town", "demand"), values=(3, {"series": river, "scale": 2})),
            Axis(path=("rules", rule, "enabled"), values=(True, False)),
            Axis(path=("series", river), times=(1, 2)),
        ]
        return Batch(jobs=[Job(name="A", changes=changes)], grid=grid)

    project = project.changed(batch=batch("level", "river", "Drought"))
    project = with_uses_renamed(project, "variable", {"level": "trigger"})
    project = with_uses_renamed(project, "series", {"river": "brook"})
    project = with_batch_names(project, "rules", {"Drought": "Ban"})
    assert project.batch == batch("trigger", "brook", "Ban")


def test_deleting_an_element_warns_of_the_jobs_that_change_it(project):
    job = Job(name="A", changes=[change("links", "Pump", "capacity", value=9)])
    project = project.changed(batch=Batch(jobs=[job]))
    assert "The batch's job 'A'" in edits.dependents(project, {Ref("node", "Well")})
