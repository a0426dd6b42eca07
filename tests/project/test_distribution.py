import pytest

from tests.networks import EVERYTHING, ONE_PIPE, PRICES, network
from waterapp import check
from waterapp.project import edits
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.network import Ref

DESIGN = {
    "pipes": ["Hill", "Back"],
    "groups": [{"pipes": ["Hill", "Back"]}],
    "catalogue": PRICES,
    "junction_pressures": [{"junction": "High", "min": 20}],
    "loadings": [{"fire_flow": 10, "junctions": ["High", "Mid"]}],
}
PROJECT = network(EVERYTHING, **DESIGN)


def messages(project):
    return "\n".join(problem.message for problem in check(project))


def test_renaming_reaches_every_mention():
    project = PROJECT
    for element in (*PROJECT.nodes, *PROJECT.links):
        project = edits.rename(project, element.ref, f"new {element.id}")
    for kind, tables in (("pattern", PROJECT.patterns), ("curve", PROJECT.curves)):
        for table in tables:
            project = project.with_table_renamed(kind, table.id, f"{table.id}2")
    assert check(project) == []
    assert project.controls[0] == ' LINK "new Main" CLOSED IF NODE "new Tower" ABOVE 18'
    assert project.sections["REACTIONS"][1] == ' Wall "new Hill" -0.1'
    assert project.design.loadings[0].junctions == ("new High", "new Mid")


def test_a_node_and_a_link_may_share_an_id():
    project = edits.rename(PROJECT, Ref("link", "Main"), "Tower")
    project = edits.rename(project, Ref("node", "Tower"), "T")
    assert project.controls[0].split() == [
        "LINK",
        "Tower",
        "CLOSED",
        "IF",
        "NODE",
        "T",
        "ABOVE",
        "18",
    ]


def test_deleting_takes_whole_rules_and_says_so_first():
    gone = {Ref("node", "High")}
    assert "The rule 'RULE Reserve'" in edits.dependents(PROJECT, gone)
    project = edits.remove(PROJECT, gone)
    assert (project.rules, project.controls) == ((), PROJECT.controls)
    assert project.sections["REPORT"][0].split() == ["Nodes", "Mid"]
    assert (project.design.pipes, project.design.junction_pressures) == (("Back",), ())
    assert "High" not in messages(project)


@pytest.mark.parametrize("units", ["LPS", "GPM"])
def test_new_elements_have_no_problems(units):
    project = DistributionProject(options={"flow_units": units})
    nodes = [
        project.new_element(type, type, x=0, y=0) for type in ("reservoir", "junction", "tank")
    ]
    links = [
        project.new_element(type, type, from_node=start, to_node="junction")
        for type, start in (("pipe", "tank"), ("pump", "reservoir"), ("valve", "tank"))
    ]
    assert check(edits.add(project, *nodes, *links)) == []
    assert links[0].diameter * project.unit("diameter").factor == pytest.approx(
        {"LPS": 200, "GPM": 8}[units]
    )


@pytest.mark.parametrize(
    ("kind", "id", "values", "words"),
    [
        ("link", "Hill", {"diameter": 0}, "diameter must be above 0"),
        ("link", "Hill", {"diameter": 0.3}, "unusual; check its unit"),
        ("link", "Hill", {"roughness": 0.1}, "meant for the H-W formula"),
        ("link", "Hill", {"to_node": "Mid"}, "same node"),
        ("link", "Hill", {"to_node": "Moon"}, "no node 'Moon'"),
        ("link", "Main", {"curve": None}, "head curve or a power"),
        ("link", "Main", {"curve": "Loss"}, "must fall"),
        ("link", "Meter", {"curve": "None"}, "no curve 'None'"),
        ("link", "Reducer", {"from_node": "Tower"}, "cannot join a reservoir or a tank"),
        ("link", "Limiter", {"from_node": "East"}, "cannot both regulate at node 'East'"),
        ("node", "Tower", {"initial_level": 99}, "between the minimum and the maximum"),
        ("node", "Tower", {"max_level": 99}, "does not cover"),
    ],
)
def test_a_faulty_element_is_named(kind, id, values, words):
    found = check(edits.update(network(EVERYTHING), Ref(kind, id), **values))
    assert [p.element for p in found if words in p.message] == [Ref(kind, id)]


def test_parts_without_a_source_are_found():
    cut = edits.remove(PROJECT, {Ref("link", "Back"), Ref("link", "Cross")})
    assert "'West' and 2 other junctions are cut off" in messages(cut)
    assert "no source" in messages(edits.remove(network(ONE_PIPE), {Ref("node", "R")}))
    assert "longer than 31" in messages(edits.rename(PROJECT, Ref("node", "Mid"), "é" * 16))


@pytest.mark.parametrize(
    ("field", "text", "words"),
    [
        ("controls", "LINK Main OPEN", "a control reads"),
        ("controls", "LINK Rising CLOSED AT TIME 1", "check valve"),
        ("controls", "LINK Main OPEN AT TIME noon", "not a time"),
        ("controls", "LINK Main OPEN IF NODE Tower NEAR 3", "ABOVE or BELOW"),
        ("rules", "RULE 1\nTHEN PUMP Main STATUS IS OPEN", "IF must come here"),
        ("rules", "RULE 1\nIF TANK Tower LEVEL > 3", "no THEN"),
        ("rules", "RULE 1\nIF TANK Tower FLOW > 3\nTHEN PUMP Main STATUS IS OPEN", "'FLOW'"),
        ("rules", "RULE 1\nIF SYSTEM TIME > 3\nTHEN PUMP Mian STATUS IS OPEN", "no link 'Mian'"),
    ],
)
def test_controls_and_rules_are_checked(field, text, words):
    assert words in messages(PROJECT.changed(**{field: text.split("\n")}))


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"catalogue": []}, "give a 'catalogue'"),
        ({"catalogue": PRICES * 2}, "more than once"),
        ({"diameters": {"min": 1, "max": 2}}, "no size within"),
        ({"pipes": ["Hill", "Back", "Main"]}, "no pipe 'Main'"),
        ({"pipes": ["Hill"]}, "unlike 'Back'"),
        ({"pressure": {"min": 30, "max": 20}}, "above the maximum"),
        ({"loadings": [{"fire_flow": 5}]}, "both a fire flow and junctions"),
        ({"uncertainty": {"leaks": {"max_count": -1}}}, "cannot be negative"),
    ],
)
def test_the_design_is_checked(values, words):
    assert words in messages(PROJECT.changed(design=DESIGN | values))
