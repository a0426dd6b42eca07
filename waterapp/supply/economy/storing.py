"""The water values by which a power company keeps water for the dearer months.

Four terms give them all. In month m, against a price of r times the mean, the company keeps the
share  level + cosine·cos(2πm/12) + sine·sin(2πm/12) - fall·(r - 1)  of its reservoir.

Under an authority's rules its profit has several peaks, so the terms are found by the
cross-entropy method, and not by a gradient.
"""

from typing import TYPE_CHECKING

import numpy as np

from waterapp.optim.problem import Vector, child_seed, latin_hypercube
from waterapp.running.workers import check_in
from waterapp.supply.economy.coupling import LADDER, Store

if TYPE_CHECKING:
    from waterapp.supply.economy.on_map import OnMap

_LOW, _HIGH = np.array([0.0, -0.6, -0.6, 0.0]), np.array([1.3, 0.6, 0.6, 2.0])
_FIRST_POINTS, _POINTS, _ELITE, _GENERATIONS = 60, 20, 6, 6
_WIDENING = 1.3
"""Of the elite's spread, which would otherwise close before it had arrived."""
_PERIODS_A_SAMPLE = 1200
_SIZES = (0, 2)
"""The company's own expansions that the values must suit."""
_ANGLES = 2 * np.pi * np.arange(12)[:, np.newaxis] / 12


def with_water_valued(world: "OnMap", store: Store) -> Vector:
    """The world's settings, with the values that give the reservoir's owner the most profit."""
    rng, steady = np.random.default_rng(child_seed(world.seed, 1)), world.with_volatility_times(0)
    points = _LOW + (_HIGH - _LOW) * latin_hypercube(_FIRST_POINTS, _LOW.size, rng)
    for _ in range(_GENERATIONS):
        elite = points[np.argsort(-_profits(steady, store, points, rng), kind="stable")[:_ELITE]]
        drawn = rng.normal(elite.mean(axis=0), _WIDENING * elite.std(axis=0), (_POINTS, _LOW.size))
        points = np.vstack([elite, drawn[_ELITE:].clip(_LOW, _HIGH)])
    finalists = np.vstack([np.zeros(_LOW.size), elite.mean(axis=0), elite])  # the first stores none
    best = np.sum([_profits(steady, store, finalists, rng) for _ in range(3)], axis=0).argmax()
    return np.asarray(_settings(world, store, finalists)[best])


def _settings(world: "OnMap", store: Store, points: Vector) -> Vector:
    level, cosine, sine, fall = points.T[:, :, np.newaxis, np.newaxis]
    levels = level + cosine * np.cos(_ANGLES) + sine * np.sin(_ANGLES) - fall * (LADDER - 1)
    settings = np.tile(world.settings, (len(points), 1))
    settings[:, store.prices] = LADDER * world.expected.steering[store.owner] * store.energy
    settings[:, store.levels] = levels.clip(0, 1).reshape(len(points), -1)
    return settings


def _profits(world: "OnMap", store: Store, points: Vector, rng: np.random.Generator) -> Vector:
    """On futures that are new, and common to all the points."""
    check_in()
    own = np.arange(world.industry.market.size) == store.owner
    never, settings = np.full((len(points), own.size), np.inf), _settings(world, store, points)
    count = max(1, _PERIODS_A_SAMPLE // world.hydrology.shape[1]) if world.random else 1
    values = [
        world.starting_with(own * float(built)).run_with(
            never, settings, world.draw(rng, count), world.empty_books(0)
        )
        for built in _SIZES
    ]
    return np.asarray(np.mean(values, axis=(0, 1))[:, store.owner])
