"""Equilibria of firms that face the price 10 - Q and a unit cost of 1."""

import numpy as np
import pytest
from pytest import approx

from waterapp.optim import Actor, ModelError, equilibrium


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
    assert max(result.gains) < 0.03 * scale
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
