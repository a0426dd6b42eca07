"""Rules that cannot act, loops that need no water, ties, and records too long to keep."""

import pytest

import waterapp
from tests.supply.networks import case, lake, link, network, threshold, town
from tests.supply.rulebook import (
    act,
    flag,
    group,
    period,
    random_ruled_network,
    reading,
    rule,
    season,
)
from waterapp.studies.simulate import supply as simulation
from waterapp.supply import inputs

CUT, LIFT = act("restrict", "Town", 0.2), act("restrict", "Town", 0)
LOW = reading("share", "Lake", "<", 0.3)


def messages(project):
    return [problem.message for problem in waterapp.check(project)]


def ruled(*rules, step="month", **main):
    pipe = link("Lake", "Town", id="Main", capacity=20, **main)
    return network(lake(inflow=9), town(), pipe, rules=rules, step=step)


def test_a_season_between_two_steps():
    assert messages(case("season-between-steps")) == [
        "Rule 'mid-april': it can never fire, since no month starts within its dates."
    ]
    [some] = messages(ruled(rule("R", season(100, 102, "day"), CUT, otherwise=[LIFT]), step="week"))
    assert "in some years no week starts" in some


@pytest.mark.parametrize(
    ("condition", "never"),
    [
        (reading("share", "Lake", "<", 0), True),
        (reading("share", "Lake", "<=", 0), False),
        (reading("volume", "Lake", ">", 100), True),
        (reading("volume", "Lake", ">=", 100), False),
        (reading("flow", "Main", ">", 25), True),
        (reading("deficit", "Town", "<", 0), True),
        (period("=", 2.5), True),
        (flag("dry") | {"value": 2}, True),
        (flag("dry"), False),
        (group("and", season(1, 3), season(6, 8)), True),
        (group("and", season(11, 3), season(2, 8)), False),
        (group("and", LOW, reading("share", "Lake", ">", 0.5)), True),
        (group("and", LOW, reading("share", "Lake", ">", 0.2)), False),
        (group("or", LOW, period("<", 1)), False),
        (group("not", season(1, 6), season(7, 12)), True),
    ],
)
def test_conditions_that_cannot_hold(condition, never):
    rules = rule("Dry", LOW, flag("dry", 1)), rule("R", condition, CUT, otherwise=[LIFT])
    assert ["can never fire" in text for text in messages(ruled(*rules))] == [True] * never


@pytest.mark.parametrize("seed", range(40))
def test_no_rule_fires_that_is_said_never_to(seed):
    project = random_ruled_network(seed)
    said, fired = " ".join(messages(project)), waterapp.simulate(project, periods=60).times_fired
    assert not [id for id in fired if fired[id] and f"Rule '{id}': it can never" in said]


def test_what_nothing_lifts():
    off, normal = act("switch", "Main", "off"), act("switch", "Main", "normal")
    cut, shut = messages(ruled(rule("R", LOW, CUT, off)))
    assert "nothing ever lifts its restriction of 'Town'" in cut and "'Main' off" in shut
    assert messages(ruled(rule("R", LOW, CUT, off), rule("S", season(1, 1), LIFT, normal))) == []
    assert messages(ruled(rule("For good", period(">=", 60), off))) == []
    unheeded = rule("S", season(1, 1), LIFT, enabled=False)
    assert len(messages(ruled(rule("R", LOW, CUT), unheeded))) == 1


def test_a_stop_level_below_the_start_level():
    assert "stop level" in messages(ruled(rule=threshold(0.5, 0.3)))[0]
    assert "stop level" in messages(ruled(rule=threshold({"monthly": [0.2] * 11 + [0.4]}, 0.3)))[0]
    assert messages(ruled(rule=threshold(0.3, 0.5))) == []


def test_loops_that_need_no_water():
    [message] = messages(case("dry-loop"))
    assert "Up → Low → Up" in message and "minimum of 'river'" in message

    def scheme(cost):
        down = link("Up", "Low", "turbine", capacity=5, revenue=2)
        return network(
            lake("Up", volume=0), lake("Low", volume=0), down, link("Low", "Up", cost=cost)
        )

    assert waterapp.simulate(scheme(1)).mean_cost == -5
    assert "earns more than it costs" in messages(scheme(1))[0]
    assert messages(scheme(3)) == []


def test_equal_towns_are_told_that_their_order_decided():
    project = case("equal-towns")
    [note] = waterapp.simulate(project).warnings
    assert "'A', 'B' and 'C', so the order of elements decided" in note
    narrow = project.changed(
        links=[link.changed(capacity=8 + i) for i, link in enumerate(project.links)]
    )
    assert waterapp.simulate(narrow).warnings == []


def test_a_record_too_long_to_keep_is_summed_or_refused_in_words(monkeypatch):
    elements = lake(inflow={"monthly": list(range(12))}), town(), link("Lake", "Town")
    project = network(*elements, step="day", periods=20_000)
    whole = waterapp.simulate(project)
    for module in (simulation, inputs):
        monkeypatch.setattr(module, "MOST_VALUES", 50_000)
    summed = waterapp.simulate(project)
    assert (summed.mean_cost, summed.periods) == (pytest.approx(whole.mean_cost), 20_000)
    assert len(summed.trace.costs) == 6000 and "first 6,000" in summed.warnings[0]
    with pytest.raises(waterapp.InputError, match="Shorten it to 12,500 periods"):
        waterapp.bound(project)
