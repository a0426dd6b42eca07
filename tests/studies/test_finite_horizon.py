"""Optimising over the record's span, and the searches for discrete variables."""

import itertools
import json

import numpy as np
import pytest

import waterapp
from benchmarks import corsica_cases
from tests.outside import outside
from tests.supply.networks import case, lake, link, network, node
from tests.supply.rulebook import act, group, rule
from waterapp.bundled import bundled
from waterapp.cli import main
from waterapp.optim import Monitor
from waterapp.supply.foresight import foresight
from waterapp.supply.horizon import HorizonCost
from waterapp.supply.model import Model

METHODS = ["select", "dichotomy"]


def turbine(step=1, inflow=2, periods=10, **more):
    """From 50, with 2 a period coming in, 4 a period can be turbined to end at 30."""
    return network(
        lake(final_volume=30, inflow=inflow), node("Sea", "outlet"),
        link("Lake", "Sea", "turbine", "T", capacity=20, revenue=1), periods=periods,
        variables={"flow": {"value": 9, "min": 0, "max": 20, "step": step}},
        rules=[rule("Set", group("and"), act("capacity", "T", {"variable": "flow"}))], **more,
    )  # fmt: skip


def exhaustive(project):
    axes = [np.arange(v.min, v.max + v.step / 2, v.step) for v in project.variables.values()]
    points = np.array(list(itertools.product(*axes)))
    cost = HorizonCost(Model(project), list(project.variables), project.targets)
    scores = cost.begin(len(points), None)(points, project.time.periods)
    return scores[(scores[:, 1:] <= 0).all(axis=1), 0].min(), len(points)


@pytest.mark.parametrize("step", [1, None])
@pytest.mark.parametrize("method", [None, "dichotomy"])
def test_a_final_volume_binds_although_the_starting_rules_earn_more(method, step):
    result = waterapp.optimize(turbine(step), method=method)
    assert result.variables == {"flow": 4}
    assert (result.validation.before, result.validation.after) == (-7, -4)
    assert result.headline().startswith("The new rules meet the targets")
    assert result.to_json()["final_volumes"] == {"Lake": {"margin": 0, "holds": True}}


def test_a_simulation_says_when_a_final_volume_is_missed():
    assert waterapp.simulate(turbine()).warnings == [
        "Reservoir 'Lake' ends 30 Mm³ below its final volume."
    ]
    assert waterapp.simulate(turbine(), variables={"flow": 4}).warnings == []


def test_a_final_volume_out_of_reach_is_reported_and_approached():
    result = waterapp.optimize(turbine(inflow=-3))
    assert result.variables == {"flow": 0}
    assert "miss a target: the final volume of Lake" in result.headline()


def test_foresight_keeps_the_final_volume():
    assert foresight(Model(turbine())).mean_cost == pytest.approx(-4)


def test_the_long_run_can_be_asked_for_instead():
    result = waterapp.optimize(turbine(), horizon="long-run", method="select")
    assert result.validation.after == pytest.approx(-2, rel=0.02)
    assert "The long run has no end, so the final volumes played no part." in result.notes
    with pytest.raises(waterapp.InputError, match="cannot plan for the record's span"):
        waterapp.optimize(turbine(), method="sqg-classic")


def test_with_random_inflows_the_final_volume_is_met_on_average_on_any_number_of_cores():
    # Over three years, 50 + 36·(2 - flow) is at least 30 for a flow of up to 2.56.
    project = turbine(
        step=0.4, inflow={"series": "river"}, periods=36,
        series={"river": [1.8] * 12 + [2.0] * 12 + [2.2] * 12},
        uncertainty={"inflows": "resample_years"},
    )  # fmt: skip
    one, two = (waterapp.optimize(project, budget=100_000, jobs=jobs) for jobs in (1, 2))
    assert one.variables == {"flow": 2.4}
    assert one.to_json() == two.to_json() and one.validation.ci95


@pytest.mark.parametrize("method", METHODS)
def test_the_budget_is_kept_and_a_stop_keeps_the_best_so_far(method):
    project = corsica_cases.invented()
    assert waterapp.optimize(project, method=method, budget=52 * 100).spent <= 52 * 100
    with pytest.raises(waterapp.InputError, match="one step takes 52 periods"):
        waterapp.optimize(project, method=method, budget=51)
    monitor = Monitor(lambda progress: progress.spent > 52 * 100 and monitor.stop())
    stopped = waterapp.optimize(project, method=method, monitor=monitor)
    assert stopped.stopped_by == "user" and stopped.spent < 52 * 500
    assert stopped.validation.after <= stopped.validation.before


@pytest.mark.parametrize("series", ["invented", "weekly"])
def test_both_searches_come_within_one_percent_of_exhaustive_search(series):
    folder = [outside("data/inflows")] if series == "weekly" else []
    project = getattr(corsica_cases, series)(*folder)
    least, simulations = exhaustive(project)
    assert foresight(Model(project)).mean_cost <= least
    for method in METHODS:
        result = waterapp.optimize(project, method=method)
        run = waterapp.simulate(result.project)
        assert run.mean_cost == pytest.approx(least, rel=0.01)
        assert not run.warnings and not run.trace.deficit.any()
        assert result.spent < 52 * simulations / 10


@pytest.mark.parametrize("method", METHODS)
def test_in_the_long_run_they_come_near_the_cost_that_sqg_finds(method):
    project = case("single-reservoir")
    best = waterapp.optimize(project, budget=1_000_000).validation.after
    stepped = {name: variable.changed(step=0.05) for name, variable in project.variables.items()}
    found = waterapp.optimize(project.changed(variables=stepped), method=method, budget=4_000_000)
    assert found.validation.after < 1.05 * best


def test_the_triggers_of_the_drought_example_are_optimised_into_stages():
    project = waterapp.load(bundled("projects") / "drought-stages.json")
    result = waterapp.optimize(project, budget=1_500_000)
    first, second, third = result.variables.values()
    assert first > second > third and result.validation.significant


def test_the_command_line_reaches_all_three_approaches(capsys, tmp_path):
    def run(command, *flags):
        with pytest.raises(SystemExit, match=r"^0$"):
            main([command, str(bundled("projects") / "corsica.json"), "--json", *flags])
        return json.loads(capsys.readouterr().out)

    ranked, halved = run("optimize"), run("optimize", "--method", "dichotomy")
    assert (ranked["settings"]["method"], ranked["settings"]["horizon"]) == ("select", "record")
    assert ranked["validation"]["ci95"] is None
    assert halved["validation"]["after"] < 0 < halved["validation"]["before"]
    shared = run("dams", "--iterations", "400", "-o", str(tmp_path))
    assert shared["feasible"] and shared["mean_cost"] < 0
    assert (tmp_path / "flows.csv").exists()
    assert run("simulate")["rules"]["Season"] == {
        "times_fired": 19,
        "spells": [["2001-05-21", "2001-09-24"]],
    }
