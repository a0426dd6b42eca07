"""Fire flows, against hand calculations and a bisection on EPANET."""

import json
import shutil
from contextlib import chdir

import epanet
import numpy as np
import pytest
from epanet_plus import EpanetConstants as EN
from pytest import approx
from scipy.optimize import brentq

import waterapp
from tests.command import command
from tests.gui.user import node
from tests.networks import ONE_PIPE, hazen_williams, network
from tests.outside import outside
from waterapp.hydraulics.fire_flow import MOST_FLOW, Trial, bracket
from waterapp.results.kept.archive import packed, unpacked
from waterapp.results.kept.snapshot import Snapshot

HILL = ONE_PIPE.replace("J 0 50", "J 0 50\nHill 25 0.001").replace(
    "[OPTIONS]", "Up J Hill 100 100 100\n[OPTIONS]"
)
TOWN = """[JUNCTIONS]
A 10 8 Day
B 22 6 Day
C 30 4 Day
D 0 3 Day
E 2 0
[RESERVOIRS]
R 10
[TANKS]
T 55 3 0 6 14
[PIPES]
AB A B 600 200 110
BC B C 500 200 100
CA C A 900 100 90
CT C T 400 250 120
ED E D 300 100 100
[PUMPS]
Pump R A HEAD Curve
[VALVES]
V A E 150 PRV 30
[CURVES]
Curve 50 60
[PATTERNS]
Day 0.4 0.4 0.5 0.6 1 1.8 1
[CONTROLS]
LINK Pump CLOSED IF NODE T ABOVE 5
LINK Pump OPEN IF NODE T BELOW 1
[TIMES]
Duration 6
[OPTIONS]
Units LPS
"""


def by_bisection(path, id, peak, least):
    """In the file's units. EPANET runs the file up to the peak, and then the hydrant is opened."""

    def holds(flow):
        epanet.EN_setbasedemand(handle, index, category, 0)
        epanet.EN_initH(handle, 10)
        while epanet.EN_runH(handle)[1] < peak:
            epanet.EN_nextH(handle)
        epanet.EN_setbasedemand(handle, index, category, flow)
        epanet.EN_runH(handle)
        return np.array(epanet.EN_getnodevalues(handle, EN.EN_PRESSURE)[1])[served].min() >= least

    with chdir(path.parent):
        handle = epanet.EN_createproject()[1]
        epanet.EN_open(handle, path.name, "in.rpt", "")
        index = epanet.EN_getnodeindex(handle, id)[1]
        served = np.array(epanet.EN_getnodevalues(handle, EN.EN_BASEDEMAND)[1]) > 0
        served[index - 1] = True
        epanet.EN_addpattern(handle, "Fire")
        epanet.EN_adddemand(handle, index, 0, "Fire", "")
        category = epanet.EN_getnumdemands(handle, index)[1]
        epanet.EN_openH(handle)
        low, high = 0.0, 2.0**16
        for _ in range(26):
            low, high = (
                ((low + high) / 2, high) if holds((low + high) / 2) else (low, (low + high) / 2)
            )
        epanet.EN_closeH(handle)
        epanet.EN_close(handle)
    return low


def flow_that_loses(head):
    """Beyond the junction's own 50 L/s."""
    return brentq(lambda flow: hazen_williams(flow, 300) - head, 0, 1e4) - 50


def test_flows_agree_with_a_bisection_while_the_pump_is_off(tmp_path):
    (path := tmp_path / "town.inp").write_text(TOWN)
    project = waterapp.load(path)
    assert waterapp.simulate(project).status[[0, 5], 5].tolist() == [1, 0]
    result = waterapp.fireflow(project, junctions=list("ABCDE"))
    assert result.available == approx(
        {id: by_bisection(path, id, 18000, 14) for id in "ABCDE"}, 0.01
    )
    assert min(result.available.values()) > 5


def test_flows_of_a_real_network_agree_with_a_bisection(tmp_path):
    path = shutil.copy(outside("data/inp/WNTR__coastal_ky4.inp"), tmp_path / "ky4.inp")
    project, ids = waterapp.load(path), ["J-10", "J-100", "J-300", "J-500", "J-700"]
    result, psi = waterapp.fireflow(project, junctions=ids), project.unit("pressure").factor
    for id, flow in result.available.items():
        theirs = by_bisection(path, id, result.time, 14 * psi)
        assert flow * project.unit("flow").factor == approx(theirs, rel=0.01)


def test_a_higher_junction_limits_a_hydrant_and_the_map_says_so():
    result = waterapp.fireflow(network(HILL), required=40)
    assert result.available["J"] == approx(flow_that_loses(50 - 25 - 14), rel=0.003)
    assert result.limited_by == {"J": "Hill", "Hill": "Hill"} and result.short == ["Hill"]
    kept = unpacked(packed(Snapshot.of(result)))
    flows, limiting = (layer.overlay() for layer in kept.layers())
    assert flows.notes[node("J")].endswith("L/s\nlimited by Hill")
    assert "below the limit" in dict(flows.legends[0].entries)[flows.colours[node("Hill")]]
    assert list(limiting.colours) == [node("Hill")]
    assert result.renamed(node("Hill"), "Top").limited_by == {"J": "Top", "Top": "Top"}


def test_a_junction_that_is_already_low_leaves_nothing_unless_it_is_excused():
    blocked = waterapp.fireflow(network(HILL), min_pressure=30)
    assert blocked.available == {"J": 0, "Hill": 0} and "under 30 m at Hill" in blocked.headline()
    ignored = waterapp.fireflow(network(HILL), min_pressure=30, ignore_low=True)
    assert ignored.available == approx({"J": flow_that_loses(20), "Hill": 0}, rel=0.003)
    eased = network(HILL, junction_pressures=[{"junction": "Hill", "min": 10}])
    assert waterapp.fireflow(eased, min_pressure=30).available["J"] == approx(
        flow_that_loses(15), rel=0.003
    )


def test_the_state_can_be_that_of_a_loading_case():
    project = network(ONE_PIPE, loadings=[{"name": "Summer", "peak_factor": 2}])
    result = waterapp.fireflow(project, case="Summer", peak_factor=1.5)
    assert result.available["J"] == approx(flow_that_loses(36) - 100, rel=0.003)


@pytest.mark.parametrize("root", [0.02, 59.9, 60, 4321])
@pytest.mark.parametrize(
    "margin",
    [
        lambda share: np.array([1 - share**0.5]),
        lambda share: np.array([5.0, 1 - share**6]),
        lambda share: np.array([1.0 if share <= 1 else -1e6]),
        lambda share: np.array([2 - share]) if share <= 1 else None,
    ],
)
def test_the_search_closes_on_curves_jumps_and_failures(margin, root):
    tried = []
    low, high = bracket(lambda q: tried.append(q) or margin(q / root), Trial(0, margin(0)))
    assert low.flow <= root <= high.flow <= max(low.flow * 1.003, low.flow + 1e-3)
    assert len(tried) < 40


def test_the_search_ends_where_nothing_limits_the_flow():
    assert bracket(lambda _: np.ones(1), Trial(0, np.ones(1)))[0].flow == MOST_FLOW


def test_the_command(tmp_path, capsys):
    (path := tmp_path / "hill.inp").write_text(HILL)
    flags = ["--min-pressure", 20, "--junction", "J", "--json", "--report", tmp_path / "fire.html"]
    status, out, _ = command(capsys, "fireflow", path, *flags)
    assert status == 0 and json.loads(out)["available"] == approx({"J": flow_that_loses(5)}, 0.003)
    assert "Least fire flow" in (tmp_path / "fire.html").read_text("utf-8")
    status, _, said = command(capsys, "fireflow", path, "--junction", "R")
    assert status == 2 and "There is no junction 'R'" in said
