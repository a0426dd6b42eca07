import numpy as np
import pytest

from waterapp.optim.problem import Box
from waterapp.optim.spsa import Tuning, spsa
from waterapp.optim.spsa_constraints import Constraints

TREATMENTS = ["sqp", "projection", "penalty"]
CENTRE = np.array([1.0, 2.0, 7.0])


def solve(scale=1.0, noise=1.0, seed=0, budget=3000, **arguments):
    def observe(points, seeds):
        errors = np.array([np.random.default_rng(each).normal() for each in seeds])
        return scale * (((points - CENTRE) ** 2).sum(axis=1) + noise * errors)

    box, rng = Box([(-5, 5)] * 3), np.random.default_rng(seed)
    return spsa(observe, [0, 0, 0], box, budget=budget, rng=rng, **arguments)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
@pytest.mark.parametrize("treatment", TREATMENTS)
def test_gains_need_no_tuning_and_bounds_hold(scale, treatment):
    result = solve(scale, tuning=Tuning(treatment))
    assert result.x == pytest.approx([1, 2, 5], abs=0.15)
    assert result.spent <= 3000


@pytest.mark.parametrize("treatment", TREATMENTS)
def test_a_curved_constraint_is_met_at_the_nearest_point(treatment):
    ball = Constraints(lambda points: (points**2).sum(axis=1, keepdims=True) - 9)
    result = solve(tuning=Tuning(treatment), constraints=ball, budget=6000)
    assert result.x == pytest.approx(3 * CENTRE / np.linalg.norm(CENTRE), abs=0.2)
    assert result.x @ result.x <= 9
    assert result.spent <= 6000


@pytest.mark.parametrize("beyond", [1e6, np.nan])
def test_a_wall_that_no_slope_foretells_is_not_crossed(beyond):
    wall = Constraints(lambda points: np.where(points[:, 2:] > 3, beyond, -1.0))
    assert 2.5 < solve(constraints=wall).x[2] <= 3


def test_common_random_numbers_cancel_the_noise():
    def error(common):
        tuning = Tuning(common_random_numbers=common, averaging=2)
        answers = [solve(noise=50, seed=seed, budget=1000, tuning=tuning).x for seed in range(3)]
        return np.abs(np.subtract(answers, [1, 2, 5])).mean()

    assert error(True) < error(False) / 3


def test_a_known_term_is_added():
    assert solve(known=lambda x: 6 * x).x == pytest.approx([-2, -1, 4], abs=0.15)
