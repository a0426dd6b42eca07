"""Continuous methods against closed forms under noise."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

from waterapp.optim import FiniteHorizon, Model, ModelError, Monitor, SteadyState, minimize

METHODS = ["sqg", "spsa", "trpds"]
SQUARE = [(-5, 5)] * 2


def bowl(x, rng):
    return float(((x - [2, 3] - 0.5 * rng.normal(size=2)) ** 2).sum())


def at_most_two(x, rng):
    return x.sum() - 2 + 0.2 * rng.normal()


@pytest.mark.parametrize("scale", [1, 1e4])
@pytest.mark.parametrize("method", METHODS)
def test_a_newsvendor_orders_the_critical_quantile(method, scale):
    def cost(x, rng):
        return scale * (x[0] - 4 * min(x[0], rng.normal(100, 20)))

    assert minimize(cost, [10], [(0, 300)], method=method, seed=1).x == approx([113.49], rel=0.03)


@pytest.mark.parametrize(
    "options", [{}, {"penalty": "quadratic"}, {"method": "spsa"}, {"method": "trpds"}], ids=str
)
@pytest.mark.parametrize("scale", [1, 1e4])
def test_a_binding_constraint_on_an_expectation(scale, options):
    def cost(x, rng):
        return scale * float(((x - [3, 4] - 0.3 * rng.normal(size=2)) ** 2).sum())

    def limit(x, rng):
        return x.sum() - 4 + 0.2 * rng.normal()

    result = minimize(cost, [-4, 0], SQUARE, constraints=[limit], seed=1, **options)
    assert result.x == approx([1.5, 2.5], rel=0.03)
    assert result.constraints[0].holds
    assert result.fun == approx(scale * (2 * 1.5**2 + 2 * 0.3**2), rel=0.05)


def test_a_given_quadratic_penalty_leaves_the_violation_that_theory_says():
    # (x - 3)² + C·(x - 1)²/2 is least at x = (6 + C) / (2 + C).
    options = {
        "constraints": [lambda x, rng: x[0] - 1],
        "penalty": "quadratic",
        "penalty_weight": 2,
    }
    for method in (
        {"method": "sqg"},
        {"method": "sqg-classic", "rho": 2e-4, "delta": 1e-3, "theta": 0.02},
    ):
        result = minimize(
            lambda x, rng: (x[0] - 3) ** 2, [0], [(0, 4)], budget=4000, **options, **method
        )
        assert result.x == approx([2], rel=0.01)
        assert not result.constraints[0].holds


def test_a_chance_constraint_is_found_from_where_it_shows_no_slope():
    def too_often(x, rng):
        return float(rng.normal(10, 2) > x[0]) - 0.1

    result = minimize(lambda x, rng: x[0], [1], [(0, 30)], constraints=[too_often])
    assert result.x == approx([10 + 2 * 1.2816], rel=0.03)


def test_an_impossible_constraint_is_reported():
    result = minimize(bowl, [0, 0], SQUARE, constraints=[lambda x, rng: 6 - x[0]], budget=3000)
    assert result.x[0] == approx(5, abs=0.01) and not result.constraints[0].holds


def test_linear_constraints_are_met_exactly():
    result = minimize(
        bowl, [5, 5], SQUARE, linear_constraints=([[1, 1], [-1, 0]], [2, -1]), budget=4000
    )
    assert result.x == approx([1, 1], abs=0.01)
    assert result.x.sum() <= 2 + 1e-9 and result.x[0] >= 1 - 1e-9


def test_the_user_s_gradient_takes_the_place_of_differences():
    def slopes(x, rng):
        return [2 * (x - [2, 3] - 0.5 * rng.normal(size=2)), [1, 1]]

    result = minimize(bowl, [0, 0], SQUARE, constraints=[at_most_two], gradient=slopes, budget=5000)
    assert result.x == approx([0.5, 1.5], abs=0.03)


def test_discrete_variables_end_on_their_best_step():
    assert minimize(bowl, [-5, -5], SQUARE, steps=[1, 2.5], budget=3000).x.tolist() == [2, 2.5]


def lagging(x, level, rng):
    """The level settles at 2·x, and should be 3. A single step would say that x should be 6."""
    level = 0.75 * level + 0.5 * x[0] + 0.1 * rng.normal()
    return (level - 3) ** 2, level


def test_a_steady_state_is_optimised_while_it_runs():
    assert minimize(SteadyState(lagging, 0.0), [5], [(0, 8)], budget=8000).x == approx(
        [1.5], rel=0.03
    )


class Chain(Model):
    """Six levels that lag behind their variables, and should each be 0.1 above the one before."""

    memory = 5

    def __init__(self):
        self.copies = []

    def begin(self, copies, seed, workers=None):
        self.copies.append(copies)
        rng, levels = np.random.default_rng(seed), np.zeros((copies, 6))

        def run(points, steps):
            costs = np.zeros(copies)
            for _ in range(steps):
                levels[:] += (points - levels) / 2
                rises = np.diff(levels, prepend=0.1)
                costs += ((rises - 0.1 - 0.02 * rng.normal(size=6)) ** 2).sum(axis=1)
            return costs[:, np.newaxis] / steps

        return run


@pytest.mark.parametrize(("budget", "copies"), [(30_000, [7]), (50_000, [7, 12])])
def test_many_coupled_variables_share_a_copy_until_precision_counts(budget, copies):
    model = Chain()
    result = minimize(model, [0.9] * 6, [(0, 1)] * 6, budget=budget, check_share=0)
    assert result.x == approx([0.2, 0.3, 0.4, 0.5, 0.6, 0.7], abs=0.01)
    assert model.copies == copies and result.spent <= budget


def test_a_finite_horizon_weighs_the_transient():
    # The levels are 0.5·x and 0.875·x, so least squares gives 3·1.375 / (0.5² + 0.875²).
    result = minimize(FiniteHorizon(lagging, 0.0, 2), [1], [(0, 8)], budget=1500)
    assert result.x == approx([4.0615], rel=0.03)


def test_the_published_scheme_step_by_step():
    seen = []
    monitor = Monitor(lambda progress: seen.append((progress.x[0], progress.answer[0])))
    settings = {"rho": 0.1, "gamma": 0.5, "theta": 0.5, "delta": 0.1, "check_share": 0}
    minimize(
        lambda x, rng: x[0] ** 2,
        [0.5],
        [(0, 1)],
        method="sqg-classic",
        budget=4,
        monitor=monitor,
        **settings,
    )
    # ξ = (0.36 - 0.25) / 0.1 = 1.1; then u = (0.20105, 0.30005), so ξ = 0.99.
    assert seen == [approx((0.39, 0.445)), approx((0.291, 0.368))]


@pytest.mark.parametrize("method", [*METHODS, "sqg-classic"])
def test_every_method_keeps_to_its_budget_its_seed_and_its_monitor(method):
    calls = []

    def counted(x, rng):
        calls.append(x)
        return bowl(x, rng)

    result = minimize(counted, [0, 0], SQUARE, method=method, budget=700, seed=4)
    assert result.spent == len(calls) <= 700
    assert np.abs(calls).max() <= 5
    with ThreadPoolExecutor(2) as executor:
        again = minimize(bowl, [0, 0], SQUARE, method=method, budget=700, seed=4, executor=executor)
    assert (again.x == result.x).all()
    monitor = Monitor(lambda progress: monitor.stop())
    stopped = minimize(bowl, [0, 0], SQUARE, method=method, budget=700, monitor=monitor)
    assert stopped.stopped_by == "user" and stopped.spent < 150


def test_a_lambda_runs_in_other_processes_with_the_same_answer():
    results = [
        minimize(lambda x, rng: (x[0] - rng.normal()) ** 2, [1], [(-2, 2)], budget=200, jobs=n)
        for n in (1, 2)
    ]
    assert results[0].x == results[1].x


def test_it_stops_when_more_work_would_change_nothing():
    result = minimize(bowl, [0, 0], SQUARE, budget=10_000_000, check_share=0, tolerance=0.01)
    assert result.stopped_by == "tolerance" and result.spent < 30_000


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("failure", "words"), [(lambda: 1 / 0, "ZeroDivisionError"), (lambda: np.nan, "nan")]
)
def test_a_failing_model_is_reported_with_its_point(method, failure, words):
    with pytest.raises(ModelError, match=words) as error:
        minimize(lambda x, rng: failure() if x[0] > 1 else -x[0], [0], [(0, 2)], method=method)
    assert error.value.x[0] > 1 and str(error.value.x) in str(error.value)


def test_scouting_leaves_the_wrong_valley():
    def valleys(x, rng):
        return min(1 + 50 * (x[0] - 0.1) ** 2, 0.2 + 400 * (x[0] - 0.9) ** 2) + 0.1 * rng.normal()

    local, scouting = (
        minimize(valleys, [0.1], [(0, 1)], budget=6000, scout_share=share) for share in (0, 0.5)
    )
    assert local.x == approx([0.1], abs=0.01)
    assert scouting.fun < 0.5 and scouting.spent <= 6000


class Stages(Model):
    """The second variable acts only above the first, and does harm before it does good."""

    def begin(self, copies, seed, workers):
        rng = np.random.default_rng(seed)

        def run(points, steps):
            first, lead = points[:, 0], np.maximum(points[:, 1] - points[:, 0], 0)
            gain = 0.3 * np.exp(-(((lead - 0.6) / 0.1) ** 2)) - 0.1 * np.minimum(lead, 0.1)
            return 1 + 4 * (first - 0.25 + 0.05 * rng.normal() / steps**0.5) ** 2 - gain

        return run


def over_stages(share=1e-6, **settings):  # too small a share to scout for a start
    return minimize(
        Stages(), [0.25, 0], [(0, 1)] * 2, budget=100_000, scout_share=share, **settings
    )


def test_a_search_finds_its_way_off_a_plateau():
    assert over_stages(share=0).fun > 1
    result = over_stages()
    assert result.x == approx([0.25, 0.85], abs=0.03) and result.spent <= 100_000


def test_a_stop_during_the_second_start_keeps_the_first_answer():
    seen = []
    over_stages(monitor=Monitor(seen.append))
    leap = next(at for at, each in enumerate(seen) if each.x[1] > 0.7)

    def stopped(spent):
        monitor = Monitor(lambda now: now.spent >= spent and monitor.stop())
        return over_stages(monitor=monitor)

    for at in (leap - 5, leap - 1, leap + 5):
        result = stopped(seen[at].spent)
        assert result.stopped_by == "user" and result.x == approx(seen[leap - 1].answer)
