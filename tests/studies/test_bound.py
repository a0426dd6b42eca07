import json

import highspy
import pytest

import waterapp
from tests.outside import outside
from tests.supply.networks import (
    CASES,
    case,
    lake,
    link,
    network,
    node,
    random_network,
    threshold,
    town,
)
from waterapp.optim import Cancelled, Monitor
from waterapp.studies.export import export_period

EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))


def least(project):
    return waterapp.bound(project, optimize=False).bound


def wells(volume=10, **pump):
    """Three dry months, a demand of 10 in each, and a pump that gives 6 a month at 1 a unit."""
    pump = link("Wells", "Lake", "pump", "Pump", **{"capacity": 6, "cost": 1} | pump)
    return lake(volume=volume), town(), node("Wells", "source"), link("Lake", "Town"), pump


@pytest.mark.parametrize("name", ["single-reservoir", "island-8"])
def test_the_bound_is_the_reference_value(name):
    result = waterapp.bound(case(name), optimize=False)
    assert result.bound == pytest.approx(EXPECTED[name]["foresight_bound"], abs=1e-6)
    assert result.current.mean_cost == pytest.approx(EXPECTED[name]["record_mean_cost"])


def test_the_bound_of_a_real_record():
    project = waterapp.load(outside("cases/california.json"))
    assert least(project) == pytest.approx(6.2658947, abs=1e-6)


def test_foresight_pumps_ahead_whatever_the_rule_and_pays_for_no_start():
    # 30 wanted, 10 in store, 18 pumped at 1, and 2 short at 4.
    project = network(*wells(rule=threshold(0), start_cost=50), periods=3)
    assert least(project) == pytest.approx((18 + 8) / 3)


def test_capacity_is_paid_for():
    assert least(network(*wells(capacity_cost=0.5), periods=3)) == pytest.approx(26 / 3 + 3)


def test_a_capacity_that_a_rule_can_raise_counts_as_raised():
    rule = {
        "id": "Boost",
        "if": {"type": "volume", "of": ["Lake"], "is": "<", "value": 0},
        "then": [{"type": "capacity", "of": ["Pump"], "to": 9}],
    }
    assert least(network(*wells(), periods=3, rules=[rule])) == pytest.approx(20 / 3)


@pytest.mark.parametrize(("final", "cost", "words"), [(5, 46, "keeps"), (90, 26, "ignores")])
def test_final_volumes_are_kept_if_they_can_be(final, cost, words):
    first, *others = wells()
    project = network(first | {"final_volume": final}, *others, periods=3)
    result = waterapp.bound(project, optimize=False)
    assert result.bound == pytest.approx(cost / 3)
    assert words in " ".join(result.notes)


@pytest.mark.parametrize(("volume", "price"), [(1e9, 1e-9), (1e-5, 1e8)])
def test_the_bound_does_not_depend_on_the_units(volume, price):
    project = network(
        lake(capacity=100 * volume, volume=10 * volume),
        town(demand=10 * volume, deficit_cost=4 * price),
        node("Wells", "source"), link("Lake", "Town"),
        link("Wells", "Lake", "pump", capacity=6 * volume, cost=price), periods=3,
    )  # fmt: skip
    assert least(project) == pytest.approx(26 / 3 * volume * price)


@pytest.mark.parametrize("seed", range(40))
def test_no_rule_beats_the_bound(seed):
    result = waterapp.bound(random_network(seed), optimize=False)
    assert result.bound <= result.current.mean_cost + 1e-7 * abs(result.current.costs).max() + 1e-9


def test_optimised_rules_stand_between_the_current_ones_and_the_bound():
    numbers = waterapp.bound(case("single-reservoir"), jobs=1).to_json()
    assert numbers["bound"] < numbers["optimized"] < 0.7 * numbers["current"]
    again = waterapp.simulate(case("single-reservoir"), variables=numbers["variables"])
    assert numbers["optimized"] == pytest.approx(again.mean_cost)


def test_it_can_be_cancelled_inside_the_solver():
    solving = []

    def listen(progress):
        solving.extend([1] * progress.stage.startswith("Solving"))
        if len(solving) == 2:
            monitor.cancel()

    monitor = Monitor(listen)
    with pytest.raises(Cancelled):
        waterapp.bound(case("single-reservoir"), optimize=False, monitor=monitor)
    assert len(solving) == 2


@pytest.mark.parametrize(("period", "objective"), [(1, 0), (2, 4 * 8), (3, -6 + 4 * 4)])
def test_an_exported_period_is_solved_alike_by_a_solver_that_reads_the_file(
    tmp_path, period, objective
):
    # The lake opens with 12, 2 and 0, and only an empty lake starts the pump, which then nets -1.
    elements = wells(volume=12, rule=threshold(0), idle_penalty=2)
    project = network(*elements, periods=3, name="Île\nEnd")
    export_period(project, tmp_path / "period.lp", period)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(str(tmp_path / "period.lp")) == highspy.HighsStatus.kOk
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(objective)


def test_a_period_beyond_the_record_is_refused(tmp_path):
    with pytest.raises(waterapp.InputError, match="between 1 and 3"):
        export_period(network(*wells(), periods=3), tmp_path / "period.lp", 4)


def test_a_release_rule_made_of_several_parts_binds_foresight_too():
    """Half of all above 40 must go. So 20 comes in, 60 − 10 is left, and then 50 − 5 for 55."""
    over = {"product": [{"sum": [{"volume": "Lake"}, -40]}, 0.5]}
    flood = {"least": [over, {"curve": [[0, 0], [10, 80], [100, 90]], "of": "Lake"}]}
    project = network(
        lake(volume=40, inflow={"series": "q"}), town(demand={"series": "d"}, deficit_cost=1),
        node("Sea", "outlet"), link("Lake", "Town"),
        link("Lake", "Sea", min_flow=flood, min_flow_penalty=100),
        periods=3, series={"q": [20, 0, 0], "d": [0, 0, 55]},
    )  # fmt: skip
    assert waterapp.bound(project).bound == pytest.approx(10 / 3)
