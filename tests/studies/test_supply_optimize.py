"""Optimising operating rules, against the best known ones and against sweeps."""

import numpy as np
import pytest
from pytest import approx

import waterapp
from tests.supply.networks import case, lake, link, network, node, threshold, town
from waterapp.optim import Cancelled, Monitor
from waterapp.project import edits
from waterapp.project.network import Ref
from waterapp.project.supply.schema import Variable
from waterapp.supply.evaluate import score
from waterapp.supply.model import Model
from waterapp.supply.objective import LongRunCost

BEST = {"single-reservoir": [0.19, 0.63], "island-8": [0.54, 0.12, 0.22, 0.2, 0.14, 0.28, 0.42]}


def long_run(project, points, years=20_000):
    """A row for each point: its cost, then each target's excess."""
    objective = LongRunCost(Model(project), list(project.variables), project.targets)
    return objective.begin(len(points), np.random.SeedSequence(77))(np.array(points), 12 * years)


def excess(name, result):
    best, found = long_run(case(name), [BEST[name], list(result.variables.values())])[:, 0]
    return found / best - 1


@pytest.mark.parametrize("name", BEST)
def test_default_settings_come_within_one_percent_of_the_best_known(name):
    result = waterapp.optimize(case(name), seed=1)
    assert excess(name, result) < 0.01
    assert result.spent <= 10_000_000
    low, high = result.validation.ci95
    assert 0 < low < result.validation.before - result.validation.after < high
    assert result.margins[1] <= 0.05 * result.validation.after
    assert ["another form" in note for note in result.notes] == [True] * (name == "island-8")


@pytest.mark.parametrize(
    ("settings", "within"),
    [
        ({"method": "spsa"}, 0.03),
        ({"method": "trpds"}, 0.05),
        ({"method": "sqg-classic", "rho": 2e-4, "budget": 90_000}, 0.15),
    ],
)
def test_the_other_methods_find_good_rules(settings, within):
    result = waterapp.optimize(case("single-reservoir"), **{"budget": 1_500_000} | settings)
    assert excess("single-reservoir", result) < within


def test_the_answer_depends_on_neither_the_currency_nor_the_number_of_cores():
    project = dearer = case("island-8")
    for use in project.uses():
        if use.field.unit == "price":
            dearer = edits.update(dearer, use.element.ref, **{use.field.name: use.quantity * 1e4})
    one, two = (waterapp.optimize(project, budget=200_000, jobs=jobs) for jobs in (1, 2))
    assert one.to_json() == two.to_json()
    assert one.spent <= 200_000
    assert waterapp.optimize(dearer, budget=200_000).variables == approx(one.variables, abs=2e-3)


def test_it_says_when_the_gain_is_not_significant():
    best = case("single-reservoir").with_values({"s": 0.185, "S": 0.64})
    result = waterapp.optimize(best, budget=100_000)
    assert not result.validation.significant
    assert "not significant" in result.headline()


def test_it_says_when_a_variable_has_no_effect_or_sits_on_its_bound():
    project = case("single-reservoir")
    project = edits.update(project, Ref("link", "Main"), capacity={"variable": "wide"})
    changes = {"s": Variable(value=0.7, min=0.4, max=1), "wide": Variable(value=50, min=20, max=90)}
    result = waterapp.optimize(
        project.changed(variables=project.variables | changes), budget=400_000
    )
    assert result.variables["wide"] == 50
    assert any("No effect" in note and "'wide'" in note for note in result.notes)
    assert "'s' sits on its lower bound, 0.4." in result.notes


def test_a_weight_is_optimised():
    # The pond stays full, so the pump starts at 0.3·(200 + 100·h) - 100·h. The best is near 38.
    project = case("single-reservoir")
    project = edits.add(project, project.new_element("reservoir", "Pond"))
    rule = threshold(0.3, 0.7, Lake=1, Pond={"variable": "h"})
    project = edits.update(project, Ref("link", "Pump"), rule=rule)
    result = waterapp.optimize(project.changed(variables={"h": Variable(value=1, min=0, max=1)}))
    assert 60 - 70 * result.variables["h"] == approx(38, abs=3)


def test_a_discrete_level_ends_on_its_best_step():
    project = case("single-reservoir")
    stepped = project.variables | {"s": Variable(value=0.7, min=0, max=1, step=0.1)}
    assert waterapp.optimize(project.changed(variables=stepped)).variables["s"] == 0.2


def test_a_capacity_is_sized_like_a_newsvendor_s_order():
    # Demand is lognormal. Capacity costs 1 and saves 4, so it should suffice 3 years in 4.
    main = link("Wells", "Town", capacity={"variable": "size"}, capacity_cost=1)
    project = network(
        node("Wells", "source"), town(), main, uncertainty={"demand_cv": 0.3},
        variables={"size": {"value": 2, "min": 0, "max": 30}},
    )  # fmt: skip
    spread = np.sqrt(np.log(1 + 0.3**2))
    quantile = 10 * np.exp(0.6745 * spread - spread**2 / 2)
    assert waterapp.optimize(project).variables["size"] == approx(quantile, rel=0.02)


def test_a_service_target_holds_and_beats_every_common_threshold():
    target = {"measure": "share_of_periods_short", "node": "R2 users", "max": 0.012}
    project = case("island-8").changed(targets=[target])
    result = waterapp.optimize(project, budget=4_000_000)
    common = [[level] * 7 for level in np.linspace(0.1, 1, 10)]
    found, best_known, *others = long_run(
        project, [list(result.variables.values()), BEST["island-8"], *common]
    )
    assert best_known[1] > 0, "the target binds"
    assert result.targets[0].holds and found[1] <= 0
    assert found[0] < min(cost for cost, over in others if over <= 0)


def test_where_nothing_is_random_there_is_no_interval():
    result = waterapp.optimize(
        case("single-reservoir").changed(uncertainty={"inflows": "historical"}), budget=200_000
    )
    assert result.validation.ci95 is None and result.validation.p_value is None
    assert result.validation.after < result.validation.before


def test_intervals_allow_for_autocorrelation():
    # Costs with a memory of ten years: treating months as independent would cover about 1 in 10.
    model, covered = Model(case("single-reservoir")), 0
    for seed in range(60):
        rng = np.random.default_rng(seed)

        def advance(periods, rng=rng):
            return np.array(
                [[10 + np.repeat(rng.normal(size=periods // 120 + 1), 120)[:periods].mean()]]
            )

        costs = score(model, advance, Monitor())[0][:, 0, 0]
        covered += abs(costs.mean() - 10) <= waterapp.optim.statistics.margin(costs)
    assert covered >= 53


def test_scoring_goes_on_until_it_is_clear_whether_a_target_holds():
    model, rng = Model(case("single-reservoir")), np.random.default_rng(1)

    def scored(excess):
        def advance(periods):
            return np.array([[10, excess + rng.normal() / periods**0.5]])

        batches, periods = score(model, advance, Monitor())
        return batches[:, 0, 1].mean(), periods

    assert scored(-0.1)[1] == 240_000
    # This is half a standard error of so short a run, which would get 3 signs in 10 wrong.
    assert sum(scored(-0.001)[0] < 0 for _ in range(30)) >= 29


def test_stopping_keeps_the_answer_and_cancelling_does_not():
    monitor = Monitor(lambda progress: progress.spent > 300_000 and monitor.stop())
    result = waterapp.optimize(case("single-reservoir"), monitor=monitor)
    assert result.stopped_by == "user" and result.spent < 305_000
    assert result.validation.significant
    monitor = Monitor(lambda progress: monitor.cancel())
    with pytest.raises(Cancelled):
        waterapp.optimize(case("single-reservoir"), monitor=monitor)


def test_a_stop_is_heard_while_the_start_is_being_chosen():
    monitor = Monitor(lambda progress: progress.spent and monitor.stop())
    result = waterapp.optimize(case("single-reservoir"), monitor=monitor)
    assert result.stopped_by == "user" and result.spent < 25_000
    assert result.validation.significant


def test_a_project_with_no_variable_is_told_what_to_do():
    with pytest.raises(waterapp.InputError, match="make its level a variable"):
        waterapp.optimize(network(lake(), town(), link("Lake", "Town")))
