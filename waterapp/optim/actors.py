"""The actors of a game, and the iterate that each has while it is searched."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from waterapp.optim.gradient.descent import Descent
from waterapp.optim.gradient.differences import CentralDifferences, Estimator, GivenGradient
from waterapp.optim.model import FiniteHorizon, Model, Static, SteadyState
from waterapp.optim.problem import Box, Vector

Cost = Callable[[list[Vector], Generator], float]


@dataclass(frozen=True)
class Actor:
    """Minimises E[cost(xs, rng)] over its own vector; `xs` holds every actor's, in order.

    A leader knows that the others will reply to its choice. Each constraint g means
    E[g(xs, rng)] <= 0. `gradient(xs, rng)` observes the gradient of the cost over the actor's own
    vector, with a further row for each constraint.

    The cost may be a SteadyState or a FiniteHorizon, whose step gets `xs`. It then brings its own
    constraints and gradient. Any other Model gets all the vectors joined into one point.
    """

    cost: Cost | Model
    x0: ArrayLike
    bounds: Sequence[tuple[float, float]]
    leader: bool = False
    constraints: Sequence[Cost] = ()
    gradient: Callable[[list[Vector], Generator], ArrayLike] | None = None


class Player:
    """One actor's iterate, within the joint point of all."""

    def __init__(
        self, index: int, actor: Actor, part: slice, joint: Vector, model: Model, own_gradient: bool
    ) -> None:
        self.index, self.part = index, part
        self._model, box = model, Box(actor.bounds)
        self.estimator: Estimator = CentralDifferences(box, centred=model.constrained)
        if own_gradient:
            self.estimator = GivenGradient(box)
        self.descent = Descent(joint[part], (np.empty((0, joint[part].size)), np.empty(0)))

    def probes(self, joint: Vector, spread: float) -> Vector:
        points = np.tile(joint, (self.estimator.copies, 1))
        points[:, self.part] = self.estimator.probes(self.descent.point, spread)
        return points

    def update(self, rows: Vector, block: int, step: float) -> None:
        if not isinstance(self.estimator, GivenGradient):
            rows = rows[:, : self._model.functions(rows.shape[1], self.descent.point.size)]
        self.descent.update(*self.estimator.read(rows), block, step)


def placed(joint: Vector, players: Sequence[Player], averaged: bool = False) -> Vector:
    point = joint.copy()
    for player in players:
        point[player.part] = player.descent.final() if averaged else player.descent.point
    return point


def model_of(index: int, actor: Actor, parts: list[slice]) -> Model:
    """Of the joint point of all actors."""
    if isinstance(actor.cost, Model):
        if actor.constraints or actor.gradient:
            raise ValueError(f"actor {index}: a model returns its own constraints and gradient")
        stepped = actor.cost if isinstance(actor.cost, SteadyState | FiniteHorizon) else None
        return stepped.through(partial(_split, parts)) if stepped else actor.cost
    cost, *limits = (partial(_observe, f, parts) for f in (actor.cost, *actor.constraints))
    return Static(
        cost, limits, partial(_observe, actor.gradient, parts) if actor.gradient else None
    )


def _split(parts: list[slice], x: Vector) -> list[Vector]:
    return [x[part] for part in parts]


def _observe(function: Any, parts: list[slice], x: Vector, rng: Generator) -> Any:
    return function(_split(parts, x), rng)
