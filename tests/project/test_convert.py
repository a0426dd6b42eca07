import pytest

import waterapp
from waterapp.bundled import bundled
from waterapp.editing.convert import with_numbers_converted
from waterapp.editing.rename import users_of, with_uses_renamed


@pytest.mark.parametrize("example", ["sardinia", "drought-stages"])
def test_another_unit_of_volume_costs_the_same(example):
    project = waterapp.load(bundled("projects") / f"{example}.json")
    relabelled = project.changed(units=project.units.changed(volume="acre-ft"))
    converted = with_numbers_converted(relabelled, project.units.volume, project.time.step)
    cost = waterapp.simulate(project).mean_cost
    assert waterapp.simulate(converted).mean_cost == pytest.approx(cost, rel=1e-6)


def test_a_new_name_reaches_into_rules():
    project = waterapp.load(bundled("projects") / "drought-stages.json")
    before = users_of(project, "variable")
    renamed = with_uses_renamed(project, "variable", {name: f"{name}!" for name in before})
    assert users_of(renamed, "variable") == {f"{name}!": uses for name, uses in before.items()}
    assert any(use.startswith("Rule") for uses in before.values() for use in uses)
