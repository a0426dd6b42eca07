"""Sizes whose best value lies at a corner of the cost, each known by hand."""

import pytest
from pytest import approx

import waterapp
from tests.supply.networks import link, network, node


def pond(need=40.0, most=100, main=None, variables=None, **more):
    """It fills in January, and the farm wants all its water in July."""
    return network(
        node("Pond", "reservoir", capacity={"variable": "size"}, initial_volume=0,
             inflow={"monthly": [120] + [0] * 11}, capacity_cost=0.01),
        node("Farm", "demand", demand={"monthly": [0] * 6 + [need] + [0] * 5}, deficit_cost=100),
        link("Pond", "Farm", **main or {}),
        variables={"size": {"value": 60, "min": 0, "max": most}} | (variables or {}), **more,
    )  # fmt: skip


@pytest.mark.parametrize(
    ("need", "most", "more"),
    [
        (40, 100, {}),
        (100 / 3, 100, {}),
        (40, 5000, {}),
        (40, 100, {"uncertainty": {"price_cv": 0.2}}),
        (40, 100, {"targets": [{"measure": "mean_deficit", "max": 0}]}),
    ],
)
def test_a_pond_is_just_large_enough(need, most, more):
    result = waterapp.optimize(pond(need, most, **more), budget=400_000)
    assert need <= result.variables["size"] <= 1.01 * need
    assert result.validation.after == approx(0.01 * need, rel=0.01)
    assert result.spent <= 400_000


def test_a_pond_and_its_main_are_sized_together():
    main = {"capacity": {"variable": "bore"}, "capacity_cost": 0.02}
    project = pond(main=main, variables={"bore": {"value": 70, "min": 0, "max": 200}})
    found = waterapp.optimize(project, budget=600_000).variables
    assert found == approx({"size": 40, "bore": 40}, rel=0.01)
