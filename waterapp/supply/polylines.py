"""Formulas that are continuous, piecewise linear functions of one reservoir's volume."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.quantity import (
    Formula,
    Greatest,
    Least,
    Product,
    Quotient,
    StorageCurve,
)
from waterapp.project.supply.ranges import LARGEST, combined


class Polyline(NamedTuple):
    """Its corners, over all the volumes that the reservoir can have."""

    reservoir: str
    volumes: Vector
    values: Vector


def polyline_of(formula: Formula, operands: Sequence[Polyline | float]) -> Polyline | None:
    """None if the formula reads two reservoirs, or is curved, or has a step."""
    lines = {at: each for at, each in enumerate(operands) if isinstance(each, Polyline)}
    if len({line.reservoir for line in lines.values()}) != 1:
        return None
    if isinstance(formula, Product) and len(lines) > 1:
        return None
    if isinstance(formula, Quotient | StorageCurve) and list(lines) != [0]:
        return None

    def at(volumes: Vector) -> list[Any]:
        return [
            np.interp(volumes, each.volumes, each.values) if isinstance(each, Polyline) else each
            for each in operands
        ]

    volumes = np.unique(np.concatenate([line.volumes for line in lines.values()]))
    values, gaps = at(volumes), []
    if isinstance(formula, Least | Greatest):
        gaps = [one - other for one, other in itertools.combinations(values, 2)]
    elif isinstance(formula, StorageCurve):
        if (np.diff(values[1::2]) <= 0).any():
            return None
        gaps = [values[0] - knot for knot in values[1::2]]
    zeros = [_zeros(volumes, gap) for gap in gaps if np.ndim(gap)]
    volumes = np.unique(np.concatenate([volumes, *zeros]))
    found = np.broadcast_to(combined(formula, at(volumes)), volumes.shape)
    if np.abs(found).max() >= LARGEST:
        return None
    return Polyline(next(iter(lines.values())).reservoir, volumes, found)


def _zeros(volumes: Vector, gap: Vector) -> Vector:
    """Where a gap, straight between the volumes, changes sign."""
    at = np.flatnonzero(np.sign(gap[:-1]) * np.sign(gap[1:]) < 0)
    return np.asarray(volumes[at] + np.diff(volumes)[at] * gap[at] / (gap[at] - gap[at + 1]))
