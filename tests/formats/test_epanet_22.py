"""Exports mean the same in EPANET 2.2, and the checks refuse what EPANET refuses."""

import pytest
from pytest import approx

from tests.epanet_22 import heads_in_22
from tests.networks import CASES, epanet_heads, network
from waterapp import InputError, check, load, simulate
from waterapp.formats.inp import write_inp
from waterapp.formats.inp.write import inp_text
from waterapp.project import edits
from waterapp.project.network import Ref

ZONE = """[JUNCTIONS]
A 0 0
B 0 10
C 5 3
[RESERVOIRS]
R 100
[TANKS]
T 20 3 0 6 10 0
[PIPES]
P R A 100 300 130
Q B C 500 100 130
S C T 900 50 130
[VALVES]
V A B 300 PRV 30
[CURVES]
c 10 50
[TIMES]
Duration 3
[OPTIONS]
Units LPS
"""
RULE = "[RULES]\nRULE 1\nIF {}\nTHEN {}\n".format
SHUT = "LINK S STATUS IS CLOSED"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.inp"


def shown_in(project, **units):
    return project.changed(options=project.options.changed(**units))


@pytest.mark.parametrize("pressure", ["auto", "m", "psi", "kPa", "bar", "ft"])
@pytest.mark.parametrize(("flow", "metres"), [("LPS", 1), ("CMS", 1), ("GPM", 0.3048)])
def test_a_valve_holds_30_m_whatever_is_shown(out, flow, metres, pressure):
    write_inp(shown_in(load(CASES / "prv.inp"), flow_units=flow, pressure_units=pressure), out)
    assert epanet_heads(out)[0, 1] * metres == approx(30)
    assert heads_in_22(out)[0, 1] * metres == approx(30)


@pytest.mark.parametrize("gravity", [1, 1.2])
@pytest.mark.parametrize(("flow", "pressure"), [("LPS", "m"), ("CMH", "kPa"), ("MGD", "bar")])
@pytest.mark.parametrize(
    "more",
    [
        "[EMITTERS]\nC 1",
        "Demand Model PDA\nMinimum Pressure 20\nRequired Pressure 50",
        "[CONTROLS]\nLINK V 40 IF NODE A ABOVE 90\nLINK Q CLOSED IF NODE T ABOVE 1 DISABLED",
        RULE("JUNCTION C PRESSURE > 20", "VALVE V SETTING IS 45"),
        RULE("SYSTEM TIME > 1", SHUT) + "DISABLED",
        "[PUMPS]\nU R C POWER 5 HEAD c\n[LEAKAGE]\n;Pipe Area",
    ],
)
def test_both_versions_give_the_heads_that_we_do(out, more, flow, pressure, gravity):
    project = network(f"{ZONE}Specific Gravity {gravity}\n{more}")
    project = shown_in(project, flow_units=flow, pressure_units=pressure)
    out.write_text(inp_text(project))
    ours = epanet_heads(out)
    write_inp(project, out)
    assert epanet_heads(out) == approx(ours, rel=1e-6)
    assert heads_in_22(out) == approx(ours, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (ZONE.replace("PRV", "PCV"), "(PCV) at 'V'"),
        (ZONE + "[LEAKAGE]\nQ 5 0", "leakage ([LEAKAGE]) on 'Q'"),
        (ZONE + "Backflow Allowed NO", "BACKFLOW"),
    ],
)
def test_what_only_23_has_is_named(out, text, named):
    [note] = write_inp(network(text), out)
    assert named in note and "needs EPANET 2.3" in note
    assert heads_in_22(out) is None
    assert write_inp(network(ZONE), out) == []


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (RULE("JUNCTION A FILLTIME > 3", SHUT), "only a tank"),
        (RULE("TANK A DRAINTIME > 3", SHUT), "only a tank"),
        (RULE("TANK T FILLTIME > 3", SHUT), None),
        (RULE("SYSTEM TIME > 1", "VALVE V SETTING IS -1"), "negative"),
        (RULE("SYSTEM TIME > 1", SHUT).replace("RULE 1", "RULE a b"), "one word"),
        ("[CONTROLS]\nLINK Q -1 AT TIME 2", "negative"),
        ("[CONTROLS]\nLINK V -1 AT TIME 2", None),
        ("[CURVES]\nd 0 50\nd 10 49\nd 10.1 0\n[PUMPS]\nU R C HEAD d", "cannot fit"),
    ],
)
def test_check_refuses_what_epanet_refuses(out, more, cause):
    out.write_text(ZONE + more)
    errors = [problem.message for problem in check(load(out)) if problem.severity == "error"]
    assert (epanet_heads(out) is None) == bool(errors) == bool(cause)
    assert all(cause in error for error in errors)


def test_a_tank_s_volume_must_rise_with_its_level():
    [problem] = check(load(CASES / "tank-falling-curve.inp"))
    assert problem.severity == "error" and "must rise" in problem.message


def test_an_id_is_measured_as_it_will_be_exported(out):
    project = edits.rename(network(ZONE).changed(encoding="cp1252"), Ref("link", "Q"), "é" * 20)
    assert check(project) == []
    project = edits.update(project, Ref("node", "A"), comment="Łódź")
    assert "40 in UTF-8" in check(project)[0].message
    with pytest.raises(InputError, match="31 bytes"):
        write_inp(project, out)


@pytest.mark.parametrize(("count", "value"), [(168, "1 "), (30, "1." + "0" * 40 + " ")])
def test_a_pattern_that_epanet_would_cut_is_kept_with_a_warning(out, count, value):
    times = f"[TIMES]\nPattern Start {count - 1}\n"
    project = network(f"{ZONE}Pattern Week\n[PATTERNS]\nWeek {value * (count - 1)} 2\n{times}")
    [problem] = check(project)
    assert problem.severity == "warning" and "Pattern 'Week'" in problem.message
    assert project.patterns[0].multipliers == (1,) * (count - 1) + (2,)
    assert simulate(project)
    write_inp(project, out)
    assert load(out).patterns == project.patterns and check(load(out)) == []
    assert check(network(ZONE + "[PATTERNS]\nDay" + " 1" * 39)) == []
