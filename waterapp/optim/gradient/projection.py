"""Projection onto the unit cube cut by half-spaces, which may also be soft."""

import numpy as np

from waterapp.optim.problem import Vector

_SWEEPS = 200
_CLOSE_ENOUGH = 1e-11


def project(
    point: Vector,
    rows: Vector,
    limits: Vector,
    metric: Vector | None = None,
    ceilings: Vector | None = None,
    softness: Vector | None = None,
) -> Vector:
    """The y in the unit cube, with rows·y <= limits, that minimises Σ (y - point)² / metric.

    A row with a finite ceiling C is instead the linear penalty C·violation, and one with a
    softness 1/C is the quadratic penalty C·violation²/2. Found by ascent on one multiplier at a
    time (Hildreth's method).
    """
    if not len(rows):
        return np.minimum(np.maximum(point, 0.0), 1.0)
    pushes = rows if metric is None else rows * metric
    multipliers, unclipped = np.zeros(len(rows)), point.copy()
    for _ in range(_SWEEPS):
        moved = 0.0
        for index, (row, push) in enumerate(zip(rows, pushes, strict=True)):
            free = unclipped + multipliers[index] * push
            soft = 0.0 if softness is None else softness[index]
            new = _multiplier(free, row, push, limits[index], soft)
            new = new if ceilings is None else min(new, ceilings[index])
            moved = max(moved, abs(new - multipliers[index]) * np.abs(push).max())
            multipliers[index], unclipped = new, free - new * push
        if moved < _CLOSE_ENOUGH or len(rows) == 1:
            break
    return np.clip(unclipped, 0, 1)


def _multiplier(point: Vector, row: Vector, push: Vector, limit: float, soft: float) -> float:
    """The least m >= 0 with row·clip(point - m·push) - limit <= soft·m, or the nearest to that.

    The left side is piecewise linear in m, with a knot wherever a component meets a bound.
    """
    moving = push != 0
    if row @ np.clip(point, 0, 1) <= limit or not moving.any():
        return 0.0
    meetings = (point[moving] - [[0.0], [1.0]]) / push[moving]
    knots = np.unique(np.append(meetings[meetings > 0], 0.0))
    excess = np.clip(point - knots[:, np.newaxis] * push, 0, 1) @ row - limit - soft * knots
    if excess[-1] > 0:
        return float(knots[-1])
    after = int(np.argmax(excess <= 0))
    share = excess[after - 1] / (excess[after - 1] - excess[after])
    return float(knots[after - 1] + share * (knots[after] - knots[after - 1]))
