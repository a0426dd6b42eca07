"""A network that cannot run gets a message that names the element and the cause."""

import pytest

import waterapp
from tests.supply.networks import lake, link, network, node, threshold, town
from waterapp.bundled import bundled

MAIN = link("Lake", "Town")
WELLS = node("Wells", "source")


@pytest.mark.parametrize(
    ("elements", "more", "words"),
    [
        ([lake(), town(), link("Town", "Lake")], {}, ["Demand 'Town'", "unreachable"]),
        (
            [lake(inflow={"series": "rivr"})],
            {"series": {"river": [1]}},
            ["'Lake'", "'rivr'", "'river'?"],
        ),
        (
            [lake(inflow={"series": "river"})],
            {"series": {"river": [1, 2]}},
            ["'river'", "2 values"],
        ),
        ([lake(volume=120)], {}, ["Reservoir 'Lake'", "120", "above its capacity"]),
        ([lake(evaporation=2)], {}, ["'Lake'", "evaporation must be at most 1"]),
        (
            [lake(), town(demand={"series": "d"}), MAIN],
            {"series": {"d": [-1]}},
            ["'Town'", "2001-01-01"],
        ),
        ([lake(), town(), link("Lake", "Twon")], {}, ["'Twon'", "'Town'?"]),
        ([lake(), WELLS, link("Lake", "Wells")], {}, ["'Lake>Wells'", "only gives"]),
        (
            [lake(), WELLS, link("Wells", "Lake", "pump", rule=threshold(0.5))],
            {},
            ["needs a capacity"],
        ),
        ([lake(), town(), link("Lake", "Town", "turbine", revenue=1)], {}, ["needs a capacity"]),
        (
            [lake(), town(), MAIN | {"rule": threshold(0.5, Town=1)}],
            {},
            ["'Town', not a reservoir"],
        ),
        ([lake(), town(), MAIN | {"rule": threshold({"variable": "q"})}], {}, ["variable 'q'"]),
        ([lake("A", spill_to="B"), lake("B", spill_to="A")], {}, ["A → B → A"]),
        ([lake()], {"variables": {"q": {"value": 2, "min": 0, "max": 1}}}, ["'q'", "outside"]),
        (
            [lake()],
            {"targets": [{"measure": "mean_deficit", "node": "Lake", "max": 1}]},
            ["not a demand"],
        ),
        ([], {}, ["empty"]),
    ],
)
def test_a_run_is_refused_with_the_place_and_the_cause(elements, more, words):
    with pytest.raises(waterapp.InputError) as refusal:
        waterapp.simulate(network(*elements, **more))
    assert [word for word in words if word not in str(refusal.value)] == []


def test_a_yearly_demand_given_for_a_month_is_only_a_warning():
    [problem] = waterapp.check(network(lake(inflow=10), town(demand=120), MAIN))
    assert (problem.severity, problem.element.id, problem.field) == ("warning", "Town", "demand")


@pytest.mark.parametrize("path", sorted(bundled("projects").glob("*.json")), ids=lambda p: p.stem)
def test_every_example_is_sound(path):
    assert [p.message for p in waterapp.check(waterapp.load(path)) if p.severity == "error"] == []
