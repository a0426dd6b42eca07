from pathlib import Path

import pytest

import waterapp
from waterapp.studies.recast import with_numbers_converted


@pytest.mark.parametrize("volume", ["m3", "acre-ft"])
def test_another_unit_of_volume_costs_the_same(volume):
    project = waterapp.load(Path(__file__).parents[1] / "cases" / "island-8.json")
    relabelled = project.changed(units=project.units.changed(volume=volume))
    converted = with_numbers_converted(relabelled, project.units.volume, project.time.step)
    cost = waterapp.simulate(project).mean_cost
    assert waterapp.simulate(converted).mean_cost == pytest.approx(cost, rel=1e-6)
