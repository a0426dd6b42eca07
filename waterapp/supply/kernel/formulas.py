"""Formulas, and profiles with variables: steps that each fill one slot as a period opens."""

from typing import Any, NamedTuple

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply import quantity as forms
from waterapp.project.supply.elements import Reservoir
from waterapp.project.supply.ranges import LARGEST, licence_volume
from waterapp.supply.kernel.compiling import INDEX, Record, Table, inner, record, table
from waterapp.supply.kernel.layout import Layout
from waterapp.supply.slots import INFLOW_FACTOR, MONTH

PROFILE, VOLUME, CURVE, SUM, PRODUCT, QUOTIENT, LEAST, GREATEST, LEFT = range(9)
BY_STORAGE = 2
_KINDS: dict[type, int] = {
    forms.StorageCurve: CURVE, forms.Sum: SUM, forms.Product: PRODUCT,
    forms.Quotient: QUOTIENT, forms.Least: LEAST, forms.Greatest: GREATEST,
}  # fmt: skip
_HARMONICS = np.array(
    [[forms.harmonic(term, month) for term in range(forms.MOST_SHIFT_TERMS)] for month in range(12)]
)

# A step's operands are the slots listed from `first` to `end`, which earlier steps have filled.
# `source` is the row of the reservoir for a VOLUME. A PROFILE's operands are the month, its twelve
# entries and its shift, and it keeps its twelve values in the slots from `source` on.
# The slot after a step's own has a curve's slope, and the next the step's slope by storage.
STEP = record(kind=INDEX, slot=INDEX, first=INDEX, end=INDEX, source=INDEX)


class Program(NamedTuple):
    steps: Table
    operands: Table
    slopes: Table
    """For each operand, the slot of its slope by storage."""


def lay_out(layout: Layout) -> Program:
    """Last of all, when every other part has asked for the slots that it reads."""
    slots = layout.slots
    nodes: dict[str, Any] = {node.id: node for node in layout.project.nodes}
    reservoirs = {node.id: row for row, node in enumerate(layout.elements(Reservoir))}
    steps: dict[int, dict[str, int]] = {}
    operands: list[int] = []

    def slot_of(quantity: Any) -> int:
        slot, source = slots.of(quantity), 0
        if slot in steps or not slots.is_derived(quantity):
            return slot
        if isinstance(quantity, forms.Monthly):
            kind, source = PROFILE, slots.row([0.0] * 12)
            month = getattr(quantity, "month", MONTH)
            reads = [slots.of(each) for each in (month, *quantity.monthly, *quantity.shift)]
        elif isinstance(quantity, forms.VolumeOf):
            kind, source, reads = VOLUME, reservoirs[quantity.volume], []
        elif isinstance(quantity, forms.LicenceLeft):
            whole = slot_of(licence_volume(layout.project, quantity))
            kind, reads = LEFT, [whole, layout.licence_use[quantity.licence_left]]
        elif isinstance(quantity, forms.InflowOf):
            kind, reads = PRODUCT, [slot_of(nodes[quantity.inflow].inflow), INFLOW_FACTOR]
        else:
            kind, reads = _KINDS[type(quantity)], [slot_of(each) for each in quantity.operands]
        steps[slot] = {"kind": kind, "slot": slot, "source": source, "first": len(operands)}
        operands.extend(reads)
        steps[slot]["end"] = len(operands)
        return slot

    for quantity in list(slots.derived):
        slot_of(quantity)
    slopes = [slot + BY_STORAGE if slot in steps else slots.of(0.0) for slot in operands]
    return Program(
        table(STEP, list(steps.values())), np.array(operands, INDEX), np.array(slopes, INDEX)
    )


@inner
def work_out(program: Program, values: Vector, reservoirs: Table, reshape: bool) -> None:
    operands = program.operands
    for index in range(program.steps.size):
        step = program.steps[INDEX(index)]
        if step.kind == PROFILE:
            if reshape:
                _fill_profile(step, operands, values)
            value = values[INDEX(step.source + INDEX(values[operands[step.first]]) - 1)]
        elif step.kind == VOLUME:
            value = reservoirs[step.source].volume
        elif step.kind == CURVE:
            value, values[step.slot + 1] = _on_curve(step, operands, values)
        else:
            value = values[operands[step.first]]
            for at in range(step.first + 1, step.end):
                value = _combined(step.kind, value, values[operands[INDEX(at)]])
        values[step.slot] = value


@inner
def differentiate(program: Program, values: Vector) -> None:
    """Each step's slope for a unit more in every reservoir. The points of curves stay put."""
    operands, slopes = program.operands, program.slopes
    for step in program.steps:
        slope = 1.0 if step.kind == VOLUME else 0.0
        if step.kind == CURVE:
            slope = values[step.slot + 1] * values[slopes[step.first]]
        elif SUM <= step.kind <= GREATEST:
            left, slope = values[operands[step.first]], values[slopes[step.first]]
            for at in range(step.first + 1, step.end):
                right, other = values[operands[at]], values[slopes[at]]
                value = _combined(step.kind, left, right)
                if step.kind == SUM:
                    slope += other
                elif step.kind == PRODUCT:
                    slope = slope * right + left * other
                elif step.kind == QUOTIENT:
                    slope = (slope - value * other) / right if right != 0 else 0.0
                elif value != left:
                    slope = other
                left = value
        values[step.slot + BY_STORAGE] = slope


@inner
def _combined(kind: int, left: float, right: float) -> float:
    if kind == LEAST:
        return min(left, right)
    if kind == GREATEST:
        return max(left, right)
    if kind == LEFT:
        return max(left - right, 0.0)
    if kind == SUM:
        value = left + right
    elif kind == PRODUCT:
        value = left * right
    else:
        value = left / right if right != 0 else 0.0
    return min(max(value, -LARGEST), LARGEST)


@inner
def _fill_profile(step: Record, operands: Table, values: Vector) -> None:
    shift = step.first + 13
    for month in range(12):
        value = values[operands[step.first + 1 + month]]
        for term in range(step.end - shift):
            value += values[operands[shift + term]] * _HARMONICS[month, term]
        values[step.source + month] = value


@inner
def _on_curve(step: Record, operands: Table, values: Vector) -> tuple[float, float]:
    """A curve's value and its slope."""
    at = values[operands[step.first]]
    left, before = values[operands[step.first + 1]], values[operands[step.first + 2]]
    if at < left:
        return before, 0.0
    for index in range(step.first + 3, step.end, 2):
        right, after = max(left, values[operands[index]]), values[operands[index + 1]]
        if at < right:
            slope = (after - before) / (right - left)
            return before + slope * (at - left), slope
        left, before = right, after
    return before, 0.0
