"""Legends, head loss, service pressures and profiles of a simulated distribution network."""

import json

import numpy as np
import pytest
from pytest import approx

import waterapp
from tests.command import command
from tests.gui.user import link, node
from tests.networks import hazen_williams, network
from waterapp.results.kept.archive import packed, unpacked
from waterapp.results.kept.snapshot import Snapshot
from waterapp.results.layers import LINK_RAMP, NODE_RAMP, Classes

HILL = """[JUNCTIONS]
Suction 49 0
A 20 30
B 40 20 Day
[RESERVOIRS]
R 50
[PIPES]
In R Suction 10 300 100
AB A B 2000 200 100
Shut R B 100 200 100 0 Closed
[PUMPS]
Pump Suction A HEAD Curve
[CURVES]
Curve 50 25
[PATTERNS]
Day 1 1.5 0.5
[TIMES]
Duration 2
[OPTIONS]
Units LPS
"""


@pytest.fixture(scope="module")
def run():
    return waterapp.simulate(network(HILL, pressure={"min": 25}))


def layer(result, name):
    return next(each for each in result.layers() if each.name == name)


def test_headline_pressures_are_those_of_customers(run):
    assert run.pressure[:, 0].max() < 1 < run.pressure[:, 2].min()
    assert "junction 'B' at 1:00 h" in run.headline() and "Suction" not in run.describe()
    assert run.charts()[0].curves[-1].y == approx(run.pressure[:, 2])


def test_head_loss_is_for_a_kilometre_and_a_closed_pipe_has_none(run):
    losses = dict(layer(run, "Pressure and head loss").colourings[1].values.items(1))
    assert losses[link("AB")] == approx(hazen_williams(30, 200), rel=1e-3)
    assert losses[link("Shut")] == 0 and link("Pump") not in losses


def test_the_limit_parts_the_colours_and_is_named(run):
    shown = layer(run, "Lowest pressure over the run").overlay()
    meanings = dict(shown.legends[0].entries)
    assert meanings[shown.colours[node("B")]] == "under 25 (below the limit)"
    assert "limit" not in meanings[shown.colours[node("A")]]


def test_classes_are_round_and_keep_their_limit_when_edited():
    classes = Classes.stepped("P", np.linspace(5, 97, 50), NODE_RAMP, least=15)
    assert classes.edges == [15, 30, 40, 60, 80]
    edited = classes.with_edges([0, 10, *range(20, 90, 10)])
    assert edited.edges[:4] == [0, 10, 15, 20]
    assert ["limit" in text for text in edited.labels[:4]] == [True, True, True, False]
    assert len(set(edited.colours)) == len(edited.labels) == len(edited.edges) + 1
    speeds = Classes.geometric("V", np.linspace(0, 3, 50), LINK_RAMP, most=1.5)
    assert speeds.edges == [0.2, 0.5, 1, 1.5]
    assert speeds.labels[-1] == "1.5 and over (above the limit)"


@pytest.mark.parametrize("values", [[], [0, 0], [np.nan], [-1e9, 3], [7, 7], [1e-9, 2e-9]])
def test_any_values_have_classes(values):
    values = np.array(values, dtype=float)
    for classes in (
        Classes.stepped("", values, NODE_RAMP),
        Classes.stepped("", values, NODE_RAMP, least=0),
        Classes.geometric("", np.abs(values), LINK_RAMP),
    ):
        assert np.all(np.diff(classes.edges) > 0)
        assert len(set(classes.colours)) == len(classes.edges) + 1 > 1


def test_a_profile_goes_round_a_closed_pipe_at_the_hour_of_lowest_pressure():
    result = waterapp.profile(network(HILL, pressure={"min": 25}), start="R", end="B")
    found = result.to_json()
    assert (found["links"], found["hour"]) == (["In", "Pump", "AB"], 1)
    assert (found["distance"], found["ground"]) == ([0, 10, 10, 2010], [50, 49, 20, 40])
    lift = 25 * (4 - (60 / 50) ** 2) / 3  # EPANET's curve through one point
    assert found["head"][2] - found["head"][1] == approx(lift, rel=1e-3)
    assert found["head"][2] - found["head"][3] == approx(hazen_williams(30, 200, 2000), rel=1e-3)
    assert unpacked(packed(Snapshot.of(result))).charts()[0].curves[-1].y.tolist() == [45, 65]


def test_a_profile_from_the_command_line(tmp_path, capsys):
    (path := tmp_path / "hill.inp").write_text(HILL)
    start = ["profile", str(path), "--from", "B", "--to"]
    more = ["--via", "A", "--hour", "2", "--json", "--report", str(tmp_path / "profile.html")]
    found = json.loads(command(capsys, *start, "R", *more)[1])
    assert (found["nodes"], found["hour"]) == (["B", "A", "Suction", "R"], 2)
    assert "Profile from B to R" in (tmp_path / "profile.html").read_text("utf-8")
    for words, message in (
        (["Suctoin"], "did you mean 'Suction'"),
        (["B"], "two different nodes"),
        (["R", "--hour", "3"], "the run ends at 2:00 h"),
    ):
        status, _, said = command(capsys, *start, *words)
        assert status == 2 and message in said


def test_pumping_energy_is_lift_times_flow_over_efficiency():
    result = waterapp.simulate(network(HILL + "[ENERGY]\nGlobal Efficiency 80\nGlobal Price 0.2\n"))
    kw = [9.81 * flow / 1000 * 25 * (4 - (flow / 50) ** 2) / 3 / 0.8 for flow in (50, 60)]
    found = result.to_json()["pumping"]
    assert (found["kwh"], found["cost"]) == approx((12 * sum(kw), 2.4 * sum(kw)), rel=2e-3)
    assert result.tables()[-1].rows[0][:3] == ["Pump", 1, approx(max(kw), rel=2e-3)]
    assert "Pumping takes 372 kWh a day" in result.headline()
