"""What acts on an element goes with its copy."""

from pathlib import Path

import pytest

import waterapp
from waterapp.formats.inp.read import parse_inp
from waterapp.formats.inp.write import inp_text
from waterapp.project import copying
from waterapp.project.check import check
from waterapp.project.distribution.design import Design
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.files import dumps, loads
from waterapp.project.network import Ref
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.targets import Target

MAINS = b"""
[JUNCTIONS]
J1 0 10
J2 0 10
[RESERVOIRS]
R1 0
[TANKS]
T1 100 10 0 20 50
[PIPES]
P1 J1 T1 1000 12 100
P2 J1 J2 1000 12 100
[PUMPS]
PU1 R1 J1 POWER 10
[PATTERNS]
tariff 1 2
[CONTROLS]
LINK PU1 OPEN IF NODE T1 BELOW 10
LINK P2 CLOSED AT TIME 3
[RULES]
RULE 1
IF TANK T1 LEVEL ABOVE 15
THEN PUMP PU1 STATUS IS CLOSED
RULE 2
IF SYSTEM TIME >= 5
THEN PUMP PU1 STATUS IS OPEN
AND PIPE P2 STATUS IS OPEN
[ENERGY]
GLOBAL PRICE 0.1
PUMP PU1 PATTERN tariff
[OPTIONS]
UNITS GPM
"""
PUMP, TANK = Ref("link", "PU1"), Ref("node", "T1")


@pytest.fixture
def staged():
    project = waterapp.load(Path(__file__).parents[2] / "projects" / "drought-stages.json")
    return project.changed(targets=[Target(measure="mean_deficit", node="City", max=1)])


def copied(project, refs=None):
    refs = refs or [element.ref for element in (*project.nodes, *project.links)]
    return loads(dumps(copying.excerpt(project, refs)))


def test_a_duplicated_system_runs_by_its_own_rules_and_flags(staged):
    twice = copying.paste(staged, copied(staged)).project
    assert [target.node for target in twice.targets] == ["City", "City2"]
    never = dict.fromkeys(staged.variables, 0)
    assert waterapp.simulate(twice.with_values(never)).mean_cost == pytest.approx(
        waterapp.simulate(staged).mean_cost + waterapp.simulate(staged.with_values(never)).mean_cost
    )


def test_a_copied_demand_is_restricted_like_its_original_and_no_other_is(staged):
    pasted = copying.paste(staged, copied(staged, [Ref("node", "City")]))
    assert pasted.warnings == []
    assert pasted.project.rules[:5] == staged.rules
    acted_on = {ref.id for r in pasted.project.rules[5:] for a in r.all_actions for ref in a.refs()}
    assert acted_on == {"City2"}
    # Stage 1 leaves the city alone, but sets the flag that the later stages read.
    assert len(pasted.project.rules) == 10


def test_a_rule_that_reads_what_was_left_behind_says_so(staged):
    pasted = copying.paste(SupplyProject(), copied(staged, [Ref("node", "City")]))
    assert "'Lower lake' and 'Upper lake', which this project lacks" in pasted.warnings[0]
    assert copied(staged, [Ref("node", "Upper lake")]).rules == ()


def test_a_duplicated_pump_has_its_controls_its_rule_and_its_tariff():
    mains = parse_inp(MAINS)
    twice = copying.paste(mains, copied(mains, [PUMP])).project
    assert twice.controls == (*mains.controls, "LINK PU2 OPEN IF NODE T1 BELOW 10")
    assert twice.rules[len(mains.rules) :] == (
        "RULE 3", "IF TANK T1 LEVEL ABOVE 15", "THEN PUMP PU2 STATUS IS CLOSED",
    )  # fmt: skip
    assert twice.sections["ENERGY"] == (*mains.sections["ENERGY"], "PUMP PU2 PATTERN tariff")
    assert parse_inp(inp_text(twice).encode()).controls == twice.controls


def test_a_control_pasted_into_a_metric_network_keeps_its_level():
    metric = parse_inp(b"[JUNCTIONS]\nA 0 1\n[OPTIONS]\nUNITS LPS\n")
    pasted = copying.paste(metric, copied(parse_inp(MAINS), [PUMP, TANK])).project
    assert pasted.controls == ("LINK PU1 OPEN IF NODE T1 BELOW 3.048",)
    assert "IF TANK T1 LEVEL ABOVE 4.572" in pasted.rules
    assert [pattern.id for pattern in pasted.patterns] == ["tariff"]


def test_copies_are_sized_and_limited_like_their_originals():
    design = Design(
        pipes=("P2",),
        diameters={},
        groups=[{"pipes": ("P2",)}],
        junction_pressures=[{"junction": "J2", "min": 20}],
        loadings=[{"name": "Fire", "fire_flow": 5, "junctions": ("J2",)}],
    )
    mains = parse_inp(MAINS).changed(design=design)
    twice = copying.paste(mains, copied(mains)).project
    assert twice.design.pipes == ("P2", "P4")
    assert [group.pipes for group in twice.design.groups] == [("P2",), ("P4",)]
    assert [limits.junction for limits in twice.design.junction_pressures] == ["J2", "J4"]
    assert twice.design.loadings[0].junctions == ("J2", "J4")
    assert [problem for problem in check(twice) if not problem.warning] == []
    assert copying.paste(DistributionProject(), copied(mains)).project.design == design


@pytest.fixture
def town():
    return waterapp.load(Path(__file__).parents[2] / "projects" / "growing-town.json")


@pytest.mark.parametrize("sized", ["all", ("P2", "P3")])
def test_a_part_of_a_network_makes_a_sound_project(town, sized):
    town = town.changed(design=town.design.changed(pipes=sized))
    pasted = copying.paste(DistributionProject(), copied(town, [Ref("link", "P1")]))
    assert check(pasted.project) == pasted.warnings == []
    assert pasted.project.patterns == town.patterns


def test_a_change_of_default_pattern_is_told(town):
    [warning] = copying.paste(parse_inp(MAINS).changed(times=town.times), copied(town)).warnings
    assert "followed 'Day'" in warning
    twice = copying.paste(town, copied(town))
    assert twice.warnings == []
    assert [group.name for group in twice.project.design.groups] == ["High Street", "High Street2"]
