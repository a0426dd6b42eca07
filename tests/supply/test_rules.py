"""If–then rules in the kernel, against cases worked by hand and against HiGHS."""

import numpy as np
import pytest

from tests.supply.networks import case, lake, link, network, node, threshold, town
from tests.supply.rulebook import (
    act,
    flag,
    group,
    period,
    random_ruled_network,
    reading,
    rule,
    season,
    with_rules,
)
from waterapp import simulate
from waterapp.project.files import dumps, loads
from waterapp.supply.kernel.outcomes import ACTED, FIRED

MAIN = "Lake>Town"


def draining(*rules, periods=5, main=None, **more):
    """Left alone, the lake opens its periods with 50, 40, 30, 20 and 10."""
    elements = lake(), town(), link("Lake", "Town", **main or {})
    return network(*elements, periods=periods, rules=rules, **more)


def fired(project, bit=FIRED):
    """The periods, from 1, in which the last rule fired."""
    outcomes = simulate(project).trace.rules[:, -1].astype(int)
    return (np.flatnonzero(outcomes & bit) + 1).tolist()


def holds(condition, **more):
    return fired(draining(rule("Watch", condition, flag("seen", 1)), **more))


def flows(project, column=0):
    both = [simulate(project, solver=name).trace.flow[:, column] for name in ("builtin", "highs")]
    assert both[0] == pytest.approx(both[1])
    return pytest.approx(both[0].tolist())


@pytest.mark.parametrize(
    ("operator", "expected"),
    [
        ("<", [4, 5]),
        ("<=", [3, 4, 5]),
        (">", [1, 2]),
        (">=", [1, 2, 3]),
        ("=", [3]),
        ("!=", [1, 2, 4, 5]),
    ],
)
def test_each_comparison(operator, expected):
    assert holds(reading("volume", "Lake", operator, 30)) == expected
    assert holds(reading("share", "Lake", operator, 0.1 + 0.2)) == expected


def test_and_or_and_not():
    low, high = reading("volume", "Lake", "<", 45), reading("volume", "Lake", ">", 25)
    assert holds(group("and", low, high)) == [2, 3]
    assert holds(group("not", low)) == [1]
    assert holds(group("or", group("not", low), group("not", high))) == [1, 4, 5]
    assert holds(group("not", period("=", 2), group("and", low, period(">", 3)))) == [1, 3]
    assert holds(group("and")) == [1, 2, 3, 4, 5]


def test_flows_and_deficits_are_those_of_the_period_before():
    assert holds(reading("flow", MAIN, ">", 0), periods=8) == [2, 3, 4, 5, 6]
    assert holds(reading("deficit", "Town", "=", 10), periods=8) == [7, 8]


def test_inflow_is_that_of_the_opening_period_after_scaling():
    project = network(
        lake(inflow={"series": "river"}), town(), link("Lake", "Town"),
        periods=4, series={"river": [2, 8, 4, 10]}, uncertainty={"inflow_scale": 0.5},
        rules=[rule("Wet", reading("inflow", "Lake", ">", 3), flag("wet", 1))],
    )  # fmt: skip
    assert fired(project) == [2, 4]


def test_readings_add_up_and_compare_with_one_another():
    def on_two_lakes(condition):
        elements = lake(), lake("Tarn", 300, 90), town(), link("Lake", "Town")
        return fired(network(*elements, periods=5, rules=[rule("R", condition, flag("f", 1))]))

    assert on_two_lakes(reading("share", "Lake+Tarn", "=", 120 / 400)) == [3]
    assert on_two_lakes(reading("volume", "Lake+Tarn", "<", 125)) == [3, 4, 5]
    assert on_two_lakes(reading("share", "Lake", "<", 0, against=["Tarn"])) == [4, 5]
    assert on_two_lakes(reading("share", "Lake", "<=", 0.1, against=["Tarn"])) == [2, 3, 4, 5]


def test_seasons_recur_and_pass_through_the_new_year():
    assert holds(season(3, 4), periods=16) == [3, 4, 15, 16]
    assert holds(season(12, 1), periods=14) == [1, 12, 13]
    assert holds(season(52, 2, "week"), step="week", periods=54) == [1, 2, 52, 53, 54]
    # Day 60 is 1 March in a leap year too.
    assert holds(season(60, 60, "day"), step="day", start="2004-02-27", periods=6) == [4]


def test_dates_can_be_variables_and_hold_in_drawn_years():
    project = draining(
        rule("R", season({"variable": "from"}, 3), flag("f", 1)),
        start="2001-10-01", variables={"from": {"value": 2, "min": 1, "max": 12}},
    )  # fmt: skip
    for first, expected in ((2, [5, 6, 17, 18]), (12, [3, 4, 5, 6, 15, 16, 17, 18])):
        outcomes = simulate(project, periods=24, variables={"from": first}).trace.rules[:, 0]
        assert (np.flatnonzero(outcomes) + 1).tolist() == expected


def test_a_delayed_rule_acts_later_whatever_happens_and_cannot_fire_meanwhile():
    always = draining(rule("R", period(">", 0), flag("f", 1), delay=2), periods=8)
    assert (fired(always), fired(always, ACTED)) == ([1, 4, 7], [3, 6])
    once = draining(rule("R", period("=", 2), act("capacity", MAIN, 4), delay=2))
    assert flows(once) == [10, 10, 10, 4, 4]


def test_a_flag_is_seen_at_once_by_later_rules_and_next_period_by_earlier_ones():
    sets = rule("Set", period("=", 2), flag("dry", 1))
    reads = rule("Read", flag("dry"), act("capacity", MAIN, 1))
    assert flows(draining(sets, reads)) == [10, 1, 1, 1, 1]
    assert flows(draining(reads, sets)) == [10, 10, 1, 1, 1]


def test_of_two_rules_in_conflict_the_later_prevails():
    early = rule("Early", period(">=", 2), act("capacity", MAIN, 6))
    late = rule("Late", period("=", 3), act("capacity", MAIN, 2))
    assert flows(draining(early, late)) == [10, 6, 2, 6, 6]
    assert flows(draining(late, early)) == [10, 6, 6, 6, 6]
    assert flows(draining(early, late | {"enabled": False})) == [10, 6, 6, 6, 6]


def test_a_setting_follows_its_quantity_until_it_is_put_back():
    by_month = {"monthly": list(range(1, 13))}
    project = draining(
        rule("Set", period("=", 2), act("capacity", MAIN, by_month)),
        rule("Lift", period("=", 5), act("capacity", MAIN)),
    )
    assert flows(project) == [10, 2, 3, 4, 10]


def test_a_link_begins_off_only_if_some_rule_switches_it_on():
    assert flows(draining(rule("R", period("=", 3), act("switch", MAIN, "on")))) == [
        0,
        0,
        10,
        10,
        10,
    ]
    shut = rule(
        "R", season(2, 3), act("switch", MAIN, "off"), otherwise=[act("switch", MAIN, "normal")]
    )
    assert flows(draining(shut)) == [10, 0, 0, 10, 10]


def test_a_switch_overrides_a_threshold_rule_until_it_is_handed_back():
    force = rule(
        "R", period("=", 2), act("switch", MAIN, "on"), otherwise=[act("switch", MAIN, "normal")]
    )
    assert flows(draining(force, main={"rule": threshold(0.3)})) == [0, 10, 0, 0, 0]
    assert flows(draining(force, main={"rule": threshold(0.4)})) == [0, 10, 10, 10, 10]


def test_a_release_target_is_met_while_water_lasts_and_then_paid_for():
    project = network(
        lake(), node("Sea", "outlet"), link("Lake", "Sea", id="Gate"), periods=4,
        rules=[rule("R", period("=", 2), act("release", "Gate", 20, penalty=3))],
    )  # fmt: skip
    assert flows(project) == [0, 20, 20, 10]
    assert simulate(project).mean_cost == pytest.approx(10 * 3 / 4)


def test_a_release_target_holds_back_a_turbine():
    turbine = link("Lake", "Sea", "turbine", "T", capacity=15, revenue=1, min_flow_penalty=1)
    target = rule("R", period("=", 2), act("release", "T", 5), otherwise=[act("release", "T")])
    project = network(lake(), node("Sea", "outlet"), turbine, periods=3, rules=[target])
    assert flows(project) == [15, 5, 15]


def test_a_restriction_is_a_deficit_priced_like_any_other():
    project = network(
        lake(), town(planned_deficit_share=0.2, planned_deficit_cost=1), link("Lake", "Town"),
        periods=4,
        rules=[
            rule("Light", period("=", 2), act("restrict", "Town", 0.1)),
            rule("Hard", period("=", 3), act("restrict", "Town", 0.5)),
            rule("Lift", period("=", 4), act("restrict", "Town", 0)),
        ],
    )  # fmt: skip
    assert flows(project) == [10, 9, 5, 10]
    assert simulate(project).trace.costs.sum(axis=1) == pytest.approx([0, 1, 2 + 3 * 4, 0])


@pytest.mark.parametrize("off_level", [None, 0.9])
@pytest.mark.parametrize("name", ["single-reservoir", "island-8"])
def test_a_threshold_rule_written_as_if_then_gives_the_same_run(name, off_level):
    project, rules, links = case(name), [], []
    for each in project.links:
        if each.rule:
            [watched], level = each.rule.weights, each.rule.level.model_dump()
            on, off = (act("switch", each.id, to) for to in ("on", "off"))
            full = reading("share", watched, *((">=", off_level) if off_level else (">", level)))
            rules.append(rule(f"Stop {each.id}", full, off))
            rules.append(rule(f"Start {each.id}", reading("share", watched, "<=", level), on))
            each = each.changed(rule=each.rule.changed(off_level=off_level))
            each = each.changed(idle_penalty=None, start_cost=1.0)
        links.append(each)
    by_threshold = project.changed(links=tuple(links))
    by_rules = with_rules(project.changed(links=tuple(k.changed(rule=None) for k in links)), *rules)
    one, other = (simulate(p, periods=3000, seed=3).trace for p in (by_threshold, by_rules))
    assert 0 < one.on.mean() < 1
    for part in ("costs", "volume", "flow", "on"):
        assert np.array_equal(getattr(one, part), getattr(other, part))


@pytest.mark.parametrize("seed", range(25))
def test_both_solvers_agree_under_random_rules(seed):
    project = random_ruled_network(seed)
    assert loads(dumps(project)) == project
    ours, theirs = (simulate(project, solver=name).trace for name in ("builtin", "highs"))
    assert np.array_equal(ours.rules, theirs.rules)
    size = max(ours.volume.max(), ours.flow.max(), ours.demand.max())
    for part in ("volume", "flow", "deficit", "spill"):
        assert getattr(ours, part) == pytest.approx(getattr(theirs, part), abs=1e-9 * size)
