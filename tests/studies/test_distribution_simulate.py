import json

import numpy as np
import pytest

from tests.networks import CASES, EVERYTHING, ONE_PIPE, epanet_heads, hazen_williams, network
from waterapp import InputError, simulate


def test_one_pipe_loses_what_hazen_and_williams_say():
    result = simulate(network(ONE_PIPE, pipes=["not yet chosen"]))
    pressure = pytest.approx(50 - hazen_williams(50, 300), abs=0.002)
    assert result.to_json()["pressure"] == {"J": {"min": pressure, "max": pressure}}
    assert result.velocity[0, 0] == pytest.approx(0.05 / (np.pi * 0.15**2), rel=1e-4)
    assert result.delivered[0] == pytest.approx([50, -50])
    assert "junction 'J'" in result.describe()
    assert result.time_tables()[0].header == ["Time (h)", "J (m)", "R (m)"]


def test_a_constant_power_pump_in_an_si_file_lifts_the_right_head():
    text = "[JUNCTIONS]\nJ 0 10\n[RESERVOIRS]\nR 0\n[PUMPS]\nU R J POWER 4.52\n[OPTIONS]\nUnits LPS"
    assert simulate(network(text)).head[0, 0] == pytest.approx(46.1, abs=0.05)


def test_results_follow_the_projects_order_and_are_in_si():
    project = network(EVERYTHING)
    result = simulate(project.changed(nodes=project.nodes[::-1], links=project.links[::-1]))
    assert result.times.tolist() == list(range(0, 86401, 3600))
    expected = epanet_heads(CASES / "every-element.inp")[[0, -1], ::-1] * 0.3048
    np.testing.assert_allclose(result.head[[0, -1]], expected, atol=0.01)
    closed = [
        link.id for link, s in zip(project.links[::-1], result.status[0], strict=True) if not s
    ]
    assert closed == ["Spare", "Cross"]
    assert len(result.tables()[0].rows) == len(project.nodes)


def test_warnings_name_the_element_and_the_time():
    text = ONE_PIPE + "[CONTROLS]\nLINK P CLOSED AT TIME 2\n[TIMES]\nDuration 3"
    warnings = " ".join(simulate(network(text)).warnings)
    assert "Junction 'J' is cut off from every source at 2 times from 2:00 h to 3:00 h" in warnings
    assert "Closed link 'P'" in warnings
    assert "lowest at junction 'J'" in warnings


def test_a_run_that_does_not_balance_says_so():
    result = simulate(network(EVERYTHING.replace("[OPTIONS]", "[OPTIONS]\nTrials 1")))
    assert not result.balanced
    assert "does not balance at 0:00 h, and the run stops" in result.warnings[0]
    json.dumps(result.to_json(), allow_nan=False)


def test_a_project_cannot_make_epanet_write_files(tmp_path):
    target = tmp_path / "written"
    simulate(network(f"{ONE_PIPE}[OPTIONS]\nHydraulics SAVE {target}\n[REPORT]\nFile {target}"))
    assert not target.exists()


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ("[PIPES]\nQ R J 1 wide 100", "Line 13"),
        ("[TIMES]\nDuration 9000\nReport Timestep 1 SEC", "too many"),
        ("[OPTIONS]\nRQTOL 5", "EPANET refuses the network:\n.*RQTOL"),
    ],
)
def test_what_cannot_run_is_refused_in_words(extra, words):
    with pytest.raises(InputError, match=f"(?s){words}"):
        simulate(network(ONE_PIPE + extra))
