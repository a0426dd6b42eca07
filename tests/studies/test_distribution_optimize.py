import csv
import json
from contextlib import chdir
from itertools import product

import numpy as np
import pytest

from tests.networks import BASE, ONE_PIPE, PRICES, hazen_williams, network
from waterapp import InputError, check, load, optimize, simulate
from waterapp.bundled import bundled
from waterapp.hydraulics import scoring
from waterapp.hydraulics.assessor import Assessor
from waterapp.running import processes as workers
from waterapp.running.monitor import Cancelled, Monitor
from waterapp.studies.export import export
from waterapp.studies.optimize import distribution as study

SERIES = ONE_PIPE.replace("J 0 50", "J 0 20\nK 5 30").replace("[OPT", "Q J K 600 150 100\n[OPT")
SERIES += "K 2 0\n"
LEAKS = {
    "diameters": {"min": 19.05, "max": 762},
    "objective": {"unmet_volume": 0.8 / 3600, "diameter_sum": 0.2},
    "uncertainty": {"demand_cv": 0.3333, "leaks": {}},
}


class InProcess:
    """Stands in for the pool of workers, which take a second to start."""

    def __init__(self, factory, arguments, *_):
        self.held = factory(*arguments)

    def map(self, method, calls):
        return [getattr(self.held, method)(*call) for call in calls]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass


@pytest.fixture(autouse=True)
def quick(monkeypatch, tmp_path):
    monkeypatch.setattr(scoring, "_MOST", 400)
    monkeypatch.setattr(study, "Pool", InProcess)
    with chdir(tmp_path):
        yield


def cheapest(meets):
    """The least price of SERIES, by trying every pair of sizes by hand."""
    sizes = [row["diameter"] for row in PRICES]
    return min((500 * p + 300 * q, p, q) for p, q in product(sizes, sizes) if meets(p, q))


def pressures(p, q, factor=1, fire=0):
    at_j = 50 - hazen_williams(50 * factor + fire, p)
    return at_j, at_j - 5 - hazen_williams(30 * factor + fire, q, 600)


@pytest.mark.parametrize(
    ("extra", "meets"),
    [
        ({}, lambda p, q: True),
        ({"max_velocity": 0.9}, lambda p, q: p >= 266 and q >= 207),
        ({"groups": [{"pipes": ["P", "Q"]}]}, lambda p, q: p == q),
        ({"diameters": {"min": 250, "max": 300}}, lambda p, q: min(p, q) >= 250),
        (
            {"junction_pressures": [{"junction": "J", "min": 48}]},
            lambda p, q: pressures(p, q)[0] >= 48,
        ),
        (
            {"loadings": [{"peak_factor": 2, "min_pressure": 15}]},
            lambda p, q: min(pressures(p, q, 2)) >= 15,
        ),
        (
            {"loadings": [{"fire_flow": 60, "junctions": ["J", "K"], "min_pressure": 14}]},
            lambda p, q: min(pressures(p, q, fire=60)) >= 14,
        ),
    ],
)
def test_the_least_cost_is_that_of_trying_every_size(extra, meets):
    result = optimize(network(SERIES, catalogue=PRICES, pressure={"min": 20}, **extra))
    expected = cheapest(lambda p, q: min(pressures(p, q)) >= 20 and meets(p, q))
    assert (result.validation.after, *result.diameters.values()) == expected
    assert (result.validation.before, result.validation.ci95) == (195_000, None)


@pytest.mark.parametrize("method", ["search", "spsa", "sqg", "trpds"])
def test_a_continuous_diameter_lands_on_the_limit(method):
    project = network(ONE_PIPE, diameters={"min": 50, "max": 900}, pressure={"min": 30})
    result = optimize(project, method=method, budget=2000)
    assert hazen_williams(50, result.diameters["P"]) == pytest.approx(20, rel=0.01)
    assert result.new.lowest.pressure >= 30


def test_an_existing_pipe_is_kept_for_nothing():
    text = SERIES.replace("1000 300", "1000 287").replace("600 150", "600 90")
    result = optimize(network(text, catalogue=PRICES, pressure={"min": 20}, keep_existing=True))
    assert [(pipe.new, pipe.price) for pipe in result.pipes] == [(287, 0), (150, 45_000)]
    assert "junction 'K'" in result.notes[0]


def test_a_pipe_that_is_not_built_is_exported_closed(tmp_path):
    text = ONE_PIPE.replace("[OPT", "Twin R J 1000 0.0001 100\n[OPT")
    catalogue = [{"diameter": 0, "cost": 0}, *PRICES]
    result = optimize(network(text, pipes=["Twin"], catalogue=catalogue, pressure={"min": 40}))
    assert (result.diameters, result.validation.before) == ({"Twin": 0}, None)
    export(result.project, tmp_path / "sizes.csv")
    rows = list(csv.reader((tmp_path / "sizes.csv").read_text("utf-8-sig").splitlines()))
    assert [(row[0], row[-1]) for row in rows[1:]] == [("P", "open"), ("Twin", "closed")]
    design = result.project.design.changed(pressure={"min": 48.5})
    assert optimize(result.project.changed(design=design)).project.links[1].status == "open"


def test_where_no_design_will_do_the_junction_and_the_shortfall_are_named():
    short = 50 - pressures(400, 400)[1]
    with pytest.raises(InputError, match=f"junction 'K' is {short:.2f} m below its minimum"):
        optimize(network(SERIES, catalogue=PRICES, pressure={"min": 50}))
    with pytest.raises(InputError, match="above the budget"):
        optimize(network(SERIES, catalogue=PRICES, pressure={"min": 20}, max_cost=140_000))


def test_without_a_design_the_message_says_what_to_add():
    with pytest.raises(InputError, match=r'"design": .*"catalogue"'):
        optimize(network(ONE_PIPE))


def test_the_thesis_problem_is_solved_in_4000_simulations():
    project = network(BASE, **LEAKS)
    links = [link.changed(diameter=381) if link.type == "pipe" else link for link in project.links]
    result = optimize(project.changed(links=links), budget=4000, seed=1)
    assessor, design = Assessor(project), result.new.diameters
    unmet = np.mean([assessor.unmet(design, seed) for seed in range(1500)])
    assert 0.8 * unmet / 3600 + 0.2 * design.sum() / 1000 <= 0.49
    assert result.spent <= 4000
    assert result.validation.significant and result.unmet.p_value < 0.001
    short = (result.new.demanded - result.new.delivered) @ np.diff(result.new.times) / 1000
    assert short == pytest.approx(result.new.mean_unmet)
    assert "Unmet demand falls" in result.describe()
    json.dumps(result.to_json(), allow_nan=False)


def test_a_catalogue_under_leaks_gives_listed_sizes_that_meet_the_limits():
    project = network(BASE, **LEAKS, catalogue=PRICES, pressure={"min": 20})
    result = optimize(project, budget=1500)
    assert set(result.diameters.values()) <= {row["diameter"] for row in PRICES}
    assert result.spent <= 1500
    assert result.validation.significant
    lowest = simulate(result.project).to_json()["pressure"]
    assert all(lowest[j.id]["min"] >= 20 for j in project.junctions if j.has_demand)


@pytest.mark.parametrize("budget", [1, 2, 7, 40])
@pytest.mark.parametrize("extra", [{}, {"catalogue": PRICES}])
def test_a_tiny_budget_is_kept_to(budget, extra):
    project = network(SERIES, **LEAKS, **extra, pressure={"min": 10})
    result = optimize(project, budget=budget)
    assert result.spent <= budget
    assert result.new.meets_limits


def test_stopping_keeps_the_best_so_far_and_cancelling_abandons_it():
    project = network(BASE, **LEAKS, pressure={"min": 20})
    monitor = Monitor(lambda progress: progress.x is not None and monitor.stop())
    result = optimize(project, monitor=monitor)
    assert (result.stopped_by, result.new.meets_limits) == ("user", True)
    assert result.spent < 1000
    monitor = Monitor(lambda progress: progress.x is not None and monitor.cancel())
    with pytest.raises(Cancelled):
        optimize(project, monitor=monitor)


def test_the_answer_does_not_depend_on_the_number_of_workers(monkeypatch):
    monkeypatch.setattr(study, "Pool", workers.Pool)
    monkeypatch.setattr(workers, "_WORTH_SHARING", 1e-9)
    project = network(BASE, **LEAKS, pressure={"min": 20})
    one, two = (optimize(project, budget=400, seed=3, jobs=jobs).to_json() for jobs in (1, 2))
    assert one == two


@pytest.mark.parametrize("name", ["base-network-leaks", "net2-leaks", "growing-town"])
def test_the_examples_improve(monkeypatch, name):
    monkeypatch.setattr(scoring, "_MOST", 40)
    project = load(bundled("projects") / f"{name}.json")
    assert check(project) == []
    result = optimize(project, budget=800)
    assert result.new.meets_limits
    assert result.validation.significant or not result.old.meets_limits
