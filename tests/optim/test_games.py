"""Equilibria of firms that face the price 10 - Q and a unit cost of 1."""

import numpy as np
import pytest
from pytest import approx

from waterapp.optim import Actor, FiniteHorizon, ModelError, SteadyState, equilibrium


def firm(index, scale=1.0, calls=None, **more):
    def cost(xs, rng):
        if calls is not None:
            calls.append(index)
        return -scale * xs[index][0] * (10 + rng.normal() - sum(x[0] for x in xs) - 1)

    return Actor(cost, [1.0], [(0, 10)], **more)


@pytest.mark.parametrize(
    ("leaders", "scale", "outputs"),
    [(0, 1, [3, 3]), (1, 1, [4.5, 2.25]), (1, 1e4, [4.5, 2.25]), (2, 1, [3, 3, 1.5])],
)
def test_cournot_stackelberg_and_two_leaders(leaders, scale, outputs):
    calls = []
    firms = [firm(index, scale, calls, leader=index < leaders) for index in range(len(outputs))]
    result = equilibrium(firms, budget=60_000, seed=1)
    assert np.ravel(result.x) == approx(outputs, rel=0.03)
    assert max(result.gains) < 0.03 * scale and result.holds()
    assert result.spent == len(calls) <= 60_000


def test_an_actor_keeps_to_its_constraint():
    quota = [lambda xs, rng: xs[0][0] - 2 + 0.1 * rng.normal()]
    result = equilibrium([firm(0, constraints=quota), firm(1)], budget=30_000)
    assert np.ravel(result.x) == approx([2, 3.5], rel=0.03)


def test_the_gain_by_deviating_shows_a_point_that_is_no_equilibrium():
    # One wants to match the other, who wants to keep away: there is no pure equilibrium.
    seeker = Actor(lambda xs, rng: (xs[0][0] - xs[1][0]) ** 2, [0.2], [(0, 1)])
    hider = Actor(lambda xs, rng: -((xs[0][0] - xs[1][0]) ** 2), [0.7], [(0, 1)])
    assert max(equilibrium([seeker, hider], budget=4000).gains) > 0.01


def test_a_failing_actor_is_named():
    broken = Actor(lambda xs, rng: float("nan"), [1.0], [(0, 10)])
    with pytest.raises(ModelError, match=r"Actor 1: At x = \["):
        equilibrium([firm(0), broken])


def sticky_price(index, gradient=False):
    """The price closes half its gap to 100 - Q in each step, and a unit costs 10.

    In the steady state that is the market above, ten times as large.
    """

    def step(xs, state, rng):
        price, slope = state
        price += (100 - xs[0][0] - xs[1][0] - price) / 2 + rng.normal()
        slope += (-1 - slope) / 2  # of the price, over either firm's output
        cost = -xs[index][0] * (price - 10)
        return (cost, 10 - price - xs[index][0] * slope) if gradient else cost, (price, slope)

    return step


@pytest.mark.parametrize("gradient", [False, True])
@pytest.mark.parametrize(("leader", "outputs"), [(False, [30, 30]), (True, [45, 22.5])])
def test_a_game_with_a_state_reaches_its_steady_equilibrium(leader, outputs, gradient):
    models = [SteadyState(sticky_price(i, gradient), (0.0, 0.0), gradient=gradient) for i in (0, 1)]
    actors = [Actor(models[0], [5.0], [(0, 80)], leader), Actor(models[1], [5.0], [(0, 80)])]
    result = equilibrium(actors, budget=40_000 if leader else 12_000, seed=1)
    assert np.ravel(result.x) == approx(outputs, rel=0.03)
    assert result.holds()


def test_a_game_over_a_finite_horizon():
    # From a price of 0, the two steps average 5/8 of 100 - Q. So 5/8 (100 - 3q) = 10.
    models = [FiniteHorizon(sticky_price(i), (0.0, 0.0), 2) for i in (0, 1)]
    result = equilibrium([Actor(each, [5.0], [(0, 80)]) for each in models], budget=8000)
    assert np.ravel(result.x) == approx([28, 28], rel=0.03)


def test_actors_with_their_own_gradients():
    def slope(index):
        return lambda xs, rng: [xs[index][0] + xs[0][0] + xs[1][0] - 9 - rng.normal()]

    result = equilibrium([firm(i, gradient=slope(i)) for i in (0, 1)], budget=6000)
    assert np.ravel(result.x) == approx([3, 3], rel=0.03)


def test_a_deeper_dip_far_away_is_found_by_the_check():
    def cost(xs, rng):
        return min((xs[0][0] - 1) ** 2, 4 * (xs[0][0] - 9) ** 2 - 2) + 5

    result = equilibrium([Actor(cost, [1.0], [(0, 10)])], budget=4000)
    assert result.x[0] == approx([1], abs=0.1) and not result.holds()
    assert result.gains[0] == approx(2, abs=0.05) and result.deviations[0] == approx([9], abs=0.1)


def test_a_narrow_dip_beside_a_plateau_is_found_by_the_check():
    def cost(xs, rng):
        x = xs[0][0]
        return 60 + rng.normal() + (5 if x < 0.055 else -1 if x < 0.065 else 0)

    result = equilibrium([Actor(cost, [0.9], [(0, 1)])], budget=12_000)
    assert 0.055 <= result.deviations[0][0] < 0.065 or 0.055 <= result.x[0][0] < 0.065
