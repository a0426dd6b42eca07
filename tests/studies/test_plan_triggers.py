"""Works that wait for a sign, in place of a date."""

import numpy as np
import pytest

import waterapp
from tests.studies.plans import START, WORKS, by_hand, drawn_town, enumerated, run, town
from waterapp.supply.planning.works import Sign, Works


def test_a_stated_trigger_keeps_its_sign_and_gets_the_best_value():
    """With nothing random, the best value begins the work on its best date."""
    works = {"Sea": WORKS["Sea"]}
    options = {"Sea": {"trigger": {"measure": "demand", "value": 1.9, "of": ["Town"]}}}
    cost, builds = enumerated(works, 24, 0.015)
    result = waterapp.plan(town(works, years=24, growth=0.015, options=options))
    found = result.to_json()["with_triggers"]
    sign, begun = found["triggers"]["Sea"], builds["Sea"] - START - 5
    assert result.builds == builds and begun > 0
    assert (sign["measure"], sign["of"]) == ("demand", ["Town"])
    assert 1.015 ** (begun - 1) < sign["value"] <= 1.015**begun
    assert found["present_cost"] == pytest.approx(cost)


def test_a_trigger_begins_a_work_at_the_end_of_its_year():
    # Demand is 1.05³ = 1.158 times the first year's in year 3; with two years to build, year 6.
    project = town()
    paths = run(project, (12, Sign("demand", 1.15), 12))
    assert paths.service.tolist() == [[12, 6, 12]]
    assert paths.present(Works(project).discount)[0] == pytest.approx(
        by_hand(WORKS, (12, 6, 12), 12, 0.05)[0]
    )
    first_short = np.flatnonzero(by_hand(WORKS, (12,) * 3, 12, 0.05)[1])[0]
    for sign in (Sign("storage", 0.0), Sign("deficit", 0.0)):
        assert run(project, (sign, 12, 12)).service[0, 0] == first_short + 1


def test_each_future_under_triggers_equals_its_own_dates():
    project = drawn_town(growth=0.02)
    waiting = run(project, (Sign("storage", 0.2), Sign("dry_years", 3), 7), count=6)
    assert len({tuple(row) for row in waiting.service.tolist()}) > 2
    for future, dates in enumerate(waiting.service.tolist()):
        assert run(project, tuple(dates), 6).running[future] == pytest.approx(
            waiting.running[future]
        )


def test_waiting_is_worth_something_when_growth_is_in_doubt():
    project = town({"Sea": (3.0, 0.3, 120, 0)}, years=20, growth=0.01)
    found = waterapp.plan(
        project, rules="fixed", triggers=True, growth_spread=0.02, futures=30
    ).to_json()
    assert found["with_triggers"]["triggers"].keys() == {"Sea"}
    assert found["with_triggers"]["worth_of_waiting_ci95"][0] > 0
