import numpy as np
import pytest

from waterapp.optim import minimize
from waterapp.optim.gradient.constraints import ExactConstraints

TREATMENTS = ["sqp", "projection", "penalty"]
CENTRE = np.array([1.0, 2.0, 7.0])


def solve(scale=1.0, noise=1.0, seed=0, budget=3000, **arguments):
    def cost(x, rng):
        return scale * (((x - CENTRE) ** 2).sum() + noise * rng.normal())

    usual = {"method": "spsa", "gains": "spall", "check_share": 0, "budget": budget, "seed": seed}
    return minimize(cost, [0, 0, 0], [(-5, 5)] * 3, **usual | arguments)


@pytest.mark.parametrize("gains", ["automatic", "spall"])
@pytest.mark.parametrize("treatment", TREATMENTS)
def test_each_treatment_holds_a_constraint_on_a_mean(treatment, gains):
    def ball(x, rng):
        return x @ x - 9 + 0.3 * rng.normal()

    result = solve(treatment=treatment, gains=gains, constraints=[ball], budget=9000)
    assert result.x == pytest.approx(3 * CENTRE / np.linalg.norm(CENTRE), abs=0.25)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
@pytest.mark.parametrize("treatment", TREATMENTS)
def test_gains_need_no_tuning_and_bounds_hold(scale, treatment):
    result = solve(scale, treatment=treatment)
    assert result.x == pytest.approx([1, 2, 5], abs=0.15)
    assert result.spent <= 3000


@pytest.mark.parametrize("treatment", TREATMENTS)
def test_a_curved_constraint_is_met_at_the_nearest_point(treatment):
    ball = ExactConstraints(lambda points: (points**2).sum(axis=1, keepdims=True) - 9)
    result = solve(treatment=treatment, exact_constraints=ball, budget=6000)
    assert result.x == pytest.approx(3 * CENTRE / np.linalg.norm(CENTRE), abs=0.2)
    assert result.x @ result.x <= 9
    assert result.spent <= 6000


@pytest.mark.parametrize("beyond", [1e6, np.nan])
def test_a_wall_that_no_slope_foretells_is_not_crossed(beyond):
    wall = ExactConstraints(lambda points: np.where(points[:, 2:] > 3, beyond, -1.0))
    assert 2.5 < solve(exact_constraints=wall).x[2] <= 3


def test_common_random_numbers_cancel_the_noise():
    def error(common):
        tuning = {"common_random_numbers": common, "averaging": 2}
        answers = [solve(noise=50, seed=seed, budget=1000, **tuning).x for seed in range(3)]
        return np.abs(np.subtract(answers, [1, 2, 5])).mean()

    assert error(True) < error(False) / 3


def test_a_known_term_is_added():
    assert solve(known=lambda x: 6 * x).x == pytest.approx([-2, -1, 4], abs=0.15)
