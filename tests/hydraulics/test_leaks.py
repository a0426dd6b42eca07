import math

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.networks import BASE, CASES, EVERYTHING, ONE_PIPE, hazen_williams, network
from waterapp.hydraulics.assessor import Assessor
from waterapp.hydraulics.friction import head_losses
from waterapp.hydraulics.leaks import LeakyNetwork, Scenario, draw
from waterapp.hydraulics.sizing import Sizing
from waterapp.project.distribution.design import Uncertainty

CHANCE = {"demand_cv": 1 / 3, "leaks": {}}
DESIGN = {"diameters": {"min": 19.05, "max": 762}, "uncertainty": CHANCE}


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("units", ["LPS", "GPM"])
def test_a_leak_takes_what_a_hand_calculation_says(units):
    project = network(ONE_PIPE, **DESIGN, service_pressure={"required": 48})
    project = project.changed(options=project.options.changed(flow_units=units, accuracy=1e-5))

    def delivered(hole):
        def surplus(flow):
            head = 48 * (flow / 50) ** 2 + hazen_williams(flow, 300, 500)
            leak = 1000 * 0.75 * hole * math.sqrt(2 * 9.81 * max(head - 25, 0))
            return 50 - hazen_williams(flow + leak, 300, 500) - head

        return brentq(surplus, 1, 60)

    short = [50 - delivered(hole) for hole in (0, math.pi / 4 * 0.09**2)]
    expected = (short[0] * (86400 - 5000) + short[1] * 5000) / 1000
    scenario = Scenario(np.ones(1), [0], start=4000, end=9000)
    unmet = LeakyNetwork(Sizing(project)).unmet(np.array([300.0]), scenario)
    assert unmet == pytest.approx(expected, rel=0.005)


def test_unmet_demand_agrees_with_wntr():
    wntr = pytest.importorskip("wntr")
    sizing = Sizing(network(BASE, **DESIGN))
    theirs = wntr.network.WaterNetworkModel(str(CASES / "base-network.inp"))
    theirs.options.time.report_timestep = "ALL"
    for id, inches in (("P2", 14), ("P5", 12), ("P8", 10)):
        theirs = wntr.morph.split_pipe(theirs, id, f"{id}b", f"{id}m")
        area = math.pi / 4 * (0.3 * inches * 0.0254) ** 2
        theirs.get_node(f"{id}m").add_leak(theirs, area, 0.75, 2 * 3600, 12 * 3600)
    delivered = wntr.sim.WNTRSimulator(theirs).run_sim().node["demand"]
    times = delivered.index.to_numpy()
    short = sum(
        [theirs.get_node(j.id).demand_timeseries_list.at(t) for t in times] - delivered[j.id].values
        for j in sizing.project.junctions
    )
    scenario = Scenario(np.ones(11), [1, 4, 7], 2 * 3600, 12 * 3600)
    ours = LeakyNetwork(sizing).unmet(sizing.existing, scenario)
    assert ours > 100
    assert ours == pytest.approx(short[:-1] @ np.diff(times), rel=0.01)


@pytest.mark.parametrize("level", [0.501, 0.502, 0.503, 0.504, 0.505])
def test_an_empty_tank_gives_no_more_than_it_held(level):
    text = ONE_PIPE.replace("R 50", f"[TANKS]\nR 50 {level} 0 5 10") + "[TIMES]\nDuration 2"
    project = network(text, diameters=DESIGN["diameters"])
    held = math.pi * 5**2 * level
    assert Assessor(project).unmet(np.array([300.0]), 0) == pytest.approx(360 - held, abs=0.2)


def test_scenarios_follow_the_thesis():
    one = Uncertainty(demand_cv=1 / 3, leaks={"max_count": 1})
    drawn = [draw(one, 2, np.array([100.0, 0, 300]), seed) for seed in range(4000)]
    leaking = [scenario for scenario in drawn if scenario.pipes]
    shares = np.bincount([scenario.pipes[0] for scenario in leaking]) / len(drawn)
    assert shares == pytest.approx([3 / 8, 0, 1 / 8], abs=0.02)
    assert np.mean([s.start for s in leaking]) == pytest.approx(3.5 * 3600, rel=0.03)
    assert np.mean([s.end - s.start for s in leaking]) == pytest.approx(4 * 3600, rel=0.06)
    factors = np.array([scenario.factors for scenario in drawn])
    assert (factors.min(), factors.std()) == pytest.approx((0, 1 / 3), abs=0.01)


def test_common_random_numbers_survive_a_change_of_diameters():
    diameters, chance = np.linspace(100, 500, 11), Uncertainty(**CHANCE)
    nearby = diameters * np.resize([1.02, 0.98], 11)
    pairs = [[draw(chance, 5, d, seed) for d in (diameters, nearby)] for seed in range(300)]
    assert all(a[2:] == b[2:] and (a.factors == b.factors).all() for a, b in pairs)
    assert np.mean([set(a.pipes) == set(b.pipes) for a, b in pairs]) > 0.9


def test_the_existing_base_network_scores_as_published():
    project = network(BASE, **DESIGN)
    assessor, existing = Assessor(project), Sizing(project).existing
    unmet = np.mean([assessor.unmet(existing, seed) for seed in range(2000)])
    assert 0.8 * unmet / 3600 + 0.2 * existing.sum() / 1000 == pytest.approx(0.846, abs=0.015)


def test_a_result_does_not_depend_on_earlier_runs():
    loadings = [{"fire_flow": 5, "junctions": ["Dock", "Low"]}]
    project = network(EVERYTHING, **DESIGN, pressure={"min": 5}, loadings=loadings)
    used, fresh, existing = Assessor(project), Assessor(project), Sizing(project).existing
    for seed in range(5):
        used.unmet(existing / (seed + 1.3), seed)
        used.observe(existing / (seed + 1.3))
    for seed in range(5):
        assert used.unmet(existing / 2, seed) == Assessor(project).unmet(existing / 2, seed)
    np.testing.assert_array_equal(used.observe(existing)[0], fresh.observe(existing)[0])


def test_a_design_that_does_not_balance_has_no_score():
    project = network(BASE.replace("[OPTIONS]", "[OPTIONS]\nTrials 1"), **DESIGN)
    assert Assessor(project).observe(Sizing(project).existing) is None


@pytest.mark.parametrize(("formula", "roughness"), [("H-W", 100), ("D-W", 0.5), ("C-M", 0.012)])
def test_friction_agrees_with_epanet(formula, roughness):
    text = ONE_PIPE.replace("300 100", f"200 {roughness} 4").replace("LPS", f"LPS\nHeadl {formula}")
    project, size = network(text, **DESIGN), np.array([200.0])
    loss = head_losses(project.options, project.pipes, np.array([50.0]), size)
    assert 50 - Assessor(project).observe(size).readings[:1] == pytest.approx(loss, rel=0.005)
