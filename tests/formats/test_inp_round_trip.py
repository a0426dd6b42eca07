import re
from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.networks import EVERYTHING, ONE_PIPE, epanet_heads, network
from tests.outside import outside
from waterapp import InputError, check, load, save
from waterapp.formats.inp import read_inp, write_inp
from waterapp.formats.inp.write import inp_text
from waterapp.project import edits
from waterapp.project.distribution.options import FlowUnits, Options
from waterapp.project.distribution.units import stored, units_of, written
from waterapp.project.network import Ref


@pytest.fixture
def heads(tmp_path):
    """EPANET's heads for a file's text, or for a project as it is exported."""

    def of(source):
        path = tmp_path / "réseau nord.inp"
        if isinstance(source, str):
            path.write_text(source, encoding="utf-8")
        else:
            write_inp(source, path)
        found = epanet_heads(path)
        assert found is not None
        return found

    return of


def test_numbers_are_kept_in_si():
    project = network(EVERYTHING)
    hill, west = project.find(Ref("link", "Hill")), project.find(Ref("node", "West"))
    assert (hill.length, hill.diameter, hill.tag, hill.comment) == (548.64, 254, "Iron", "relined")
    assert [part.category for part in west.demands] == ["Homes", "Bakery"]
    assert west.demand == pytest.approx(20 * 3.785411784 / 60)
    assert project.find(Ref("link", "Reducer")).pressure == pytest.approx(31.65, abs=0.01)
    assert [c.kind for c in project.curves] == ["pump", "volume", "headloss", "valve", "efficiency"]
    assert (project.times.hydraulic_step, project.times.start_clock) == (1800, 6 * 3600)
    assert check(project) == []


@pytest.mark.parametrize("units", get_args(FlowUnits))
@pytest.mark.parametrize(("formula", "pressure"), [("H-W", "PSI"), ("D-W", "KPA"), ("C-M", "BAR")])
def test_heads_are_the_same_to_the_last_bit(heads, units, formula, pressure):
    text = EVERYTHING.replace("Units GPM", f"Units {units}\nPressure {pressure}")
    text = re.sub(r"(\d  )1[0-3]0(?=  0|\n)", r"\g<1>0.011", text) if formula == "C-M" else text
    text = text.replace("H-W", formula).replace("Duration 24:00", "Duration 1:00")
    np.testing.assert_array_equal(heads(inp_text(network(text))), heads(text))


def test_every_outside_file_opens_and_keeps_its_heads(tmp_path):
    paths = [path for path in outside("data/inp").iterdir() if path.suffix.lower() == ".inp"]
    assert paths
    # The three largest take most of the time, and differ only in size.
    for path in sorted(paths, key=lambda path: path.stat().st_size)[:-3]:
        project = read_inp(path)
        assert not [problem for problem in check(project) if problem.severity == "error"], path
        save(project, tmp_path / "project.json")
        write_inp(load(tmp_path / "project.json"), tmp_path / "out.inp")
        before, after = epanet_heads(path), epanet_heads(tmp_path / "out.inp")
        assert after is not None, path
        if before is not None:
            np.testing.assert_array_equal(after, before, err_msg=path.name)


def test_what_is_not_modelled_is_carried_through():
    text = inp_text(network(EVERYTHING))
    kept = ["Wall Hill -0.1", "Quality Trace River", "Quality Timestep 0:05", "Tower FIFO"]
    kept += [";Households", ";pump outlet", '"Water tower"', "PRIORITY 2", ";The old town\n Mid"]
    assert [line for line in kept if line not in text] == []
    assert inp_text(network(text)) == text


def test_links_keep_their_order_when_pumps_come_first():
    project = network("[PUMPS]\nU R J POWER 5\n" + ONE_PIPE)
    assert [link.id for link in network(inp_text(project)).links] == ["U", "P"]


def test_other_programs_sections_are_kept_where_epanet_does_not_look(heads):
    project = network("[GIS LAYERS]\nroads.shp\n" + ONE_PIPE)
    np.testing.assert_array_equal(heads(project), heads(ONE_PIPE))
    assert network(inp_text(project)).sections["GIS LAYERS"] == ("roads.shp",)


def test_ids_with_spaces_reach_epanet(heads):
    project = network(EVERYTHING).with_table_renamed("pattern", "Tide", "Spring tide")
    project = project.with_table_renamed("curve", "Thrift", "New motor")
    project = edits.rename(project, Ref("node", "Tower"), "Château d'eau de la colline")
    project = edits.rename(project, Ref("link", "Main"), "Pump no 1")
    np.testing.assert_array_equal(heads(project), heads(EVERYTHING))


def test_changing_units_keeps_the_network_and_its_controls(heads):
    project = network(EVERYTHING.replace("POWER 15", "HEAD Lift"))
    metric = project.changed(options=project.options.changed(flow_units="LPS"))
    assert metric.controls[0].split()[-1] == "5.4864"
    assert float(metric.rules[2].split()[-1]) == pytest.approx(42.2, abs=0.05)
    np.testing.assert_allclose(heads(metric), heads(project) * 0.3048, atol=0.02)


def test_text_cannot_become_data(heads):
    project = network(ONE_PIPE).changed(description="[PIPES]\nQ R J 1 999 100\n" + "x " * 900)
    comment = "\nQ R J 1 999 100 " + "é" * 1500
    project = edits.update(project, Ref("link", "P"), comment=comment, tag='a;"b\nc')
    np.testing.assert_array_equal(heads(project), heads(ONE_PIPE))


def test_an_id_that_epanet_cannot_take_stops_the_export(tmp_path):
    project = edits.update(network(ONE_PIPE), Ref("link", "P"), id="a;b")
    with pytest.raises(InputError, match="link 'a;b'"):
        write_inp(project, tmp_path / "out.inp")


def test_a_pattern_called_1_is_the_default_only_if_it_was(heads):
    project = network(ONE_PIPE + "[PATTERNS]\n1 2\n")
    assert project.options.default_pattern == "1"
    without = project.changed(options=project.options.changed(default_pattern=None))
    np.testing.assert_array_equal(heads(without), heads(ONE_PIPE))


@given(st.integers(-(10**12) + 1, 10**12 - 1), st.integers(-15, 3))
def test_twelve_digits_survive_every_unit(digits, exponent):
    number = float(f"{digits}e{exponent}")
    for flow_units in get_args(FlowUnits):
        for unit in units_of(Options(flow_units=flow_units)).values():
            assert float(written(stored(number, unit.factor), unit.factor)) == number
