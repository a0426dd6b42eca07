"""What the foresight bound knows of a quantity that depends on storage.

The volumes are variables of its LP, and a curve of one is not linear. So the quantity may take any
value in a convex set that holds all its true ones, which leaves every real way of operating open.
"""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pulp

from waterapp.project.supply.quantity import (
    Formula,
    Greatest,
    InflowOf,
    Least,
    LicenceLeft,
    Product,
    Quantity,
    Quotient,
    StorageCurve,
    Sum,
    VolumeOf,
)
from waterapp.project.supply.ranges import LARGEST, Span, combined, combined_span, over_time
from waterapp.project.supply.schema import SupplyProject
from waterapp.supply.conditions import Conditions
from waterapp.supply.period_lp import PeriodLP
from waterapp.supply.polylines import Polyline, polyline_of


class Record:
    """The values over the record of the quantities that do not depend on storage."""

    def __init__(self, project: SupplyProject) -> None:
        self.licences = {link.id: link.licence.volume for link in project.links if link.licence}
        self.inflows = {node.id: getattr(node, "inflow", 0.0) for node in project.nodes}
        self.values = cache(lambda q: over_time(project, q, project.time.periods).tolist())
        self.varies = cache(self._varies)

    def _varies(self, quantity: Quantity) -> bool:
        if isinstance(quantity, InflowOf):
            return self.varies(self.inflows[quantity.inflow])
        operands = quantity.operands if isinstance(quantity, Formula) else ()
        return isinstance(quantity, VolumeOf | LicenceLeft) or any(map(self.varies, operands))


@dataclass(frozen=True, kw_only=True)
class Foreseen(Conditions):
    record: Record
    _spans: dict[Any, Span] = field(default_factory=dict, init=False)
    _amounts: dict[Any, Any] = field(default_factory=dict, init=False)
    _lines: dict[Any, Polyline | float | None] = field(default_factory=dict, init=False)

    def span(self, quantity: Quantity) -> Span:
        if not isinstance(quantity, Formula) or not self.record.varies(quantity):
            return super().span(quantity)
        if quantity not in self._spans:
            self._spans[quantity] = self._span(quantity)
        return self._spans[quantity]

    def amount(self, lp: PeriodLP, quantity: Quantity) -> Any:
        least, most = self.span(quantity)
        if least == most:
            return least / self.volume_unit
        if quantity not in self._amounts:
            self._amounts[quantity] = self._amount(lp, quantity)
        return self._amounts[quantity]

    def square_pieces(self, count: int) -> list[tuple[float, float]]:
        """Tangents, which lie below the square."""
        widths = [0.5, *[1.0] * (count - 1), 0.5]
        return [(width / count, 2 * piece / count) for piece, width in enumerate(widths)]

    def _span(self, formula: Formula) -> Span:
        if isinstance(formula, VolumeOf):
            start = self.volumes[formula.volume]
            low, high = (start, start) if isinstance(start, float) else (0.0, start.upBound)
            return low * self.volume_unit, high * self.volume_unit
        if isinstance(formula, LicenceLeft):
            return 0.0, self.most(self.record.licences[formula.licence_left])
        if isinstance(formula, InflowOf):
            low, high = self.span(self.record.inflows[formula.inflow])
            return low * self.inflow_factor, high * self.inflow_factor
        if isinstance(line := self._line(formula), Polyline):
            return float(line.values.min()), float(line.values.max())
        if isinstance(formula, StorageCurve) and (corners := self._corners(formula)):
            return min(y for _, y in corners), max(y for _, y in corners)
        return combined_span(formula, [self.span(each) for each in formula.operands])

    def _line(self, quantity: Any) -> Polyline | float | None:
        """A quantity as a number, or as a function of one volume, if it is either."""
        if not isinstance(quantity, Formula) or not self.record.varies(quantity):
            return self.least(quantity)
        if isinstance(quantity, VolumeOf | LicenceLeft | InflowOf):
            low, high = self.span(quantity)
            if isinstance(quantity, VolumeOf) and low < high:
                return Polyline(quantity.volume, np.array([low, high]), np.array([low, high]))
            return low if low == high else None
        if quantity not in self._lines:
            operands = [self._line(each) for each in quantity.operands]
            known = [each for each in operands if each is not None]
            whole = len(known) == len(operands)
            self._lines[quantity] = polyline_of(quantity, known) if whole else None
        return self._lines[quantity]

    def _corners(self, curve: StorageCurve) -> list[tuple[float, float]]:
        """Of the part that can be reached. None if its points depend on storage too."""
        (first, last), *spans = (self.span(each) for each in curve.operands)
        if any(low != high for low, high in spans):
            return []
        numbers = [low for low, _ in spans]
        points = zip(itertools.accumulate(numbers[::2], max), numbers[1::2], strict=True)
        ends = [(x, float(combined(curve, [x, *numbers]))) for x in (first, last)]
        return ends + [(x, y) for x, y in points if first < x <= last]

    def _amount(self, lp: PeriodLP, formula: Any) -> Any:
        if isinstance(formula, VolumeOf):
            return self.volumes[formula.volume]
        if isinstance(formula, InflowOf):
            return self.amount(lp, self.record.inflows[formula.inflow]) * self.inflow_factor
        # Taken whole, a function of one volume is relaxed no more than it must be.
        if isinstance(line := self._line(formula), Polyline):
            corners = list(zip(line.volumes.tolist(), line.values.tolist(), strict=True))
            return self._in_hull(lp, self.volumes[line.reservoir], corners)
        if isinstance(formula, Sum):
            return pulp.lpSum(self.amount(lp, each) for each in formula.operands)
        if isinstance(formula, Least | Greatest):
            return self._extreme(lp, formula)
        spans = {at: self.span(each) for at, each in enumerate(formula.operands)}
        varying = [at for at, (low, high) in spans.items() if low != high]
        if (isinstance(formula, Product) and len(varying) == 1) or (
            isinstance(formula, Quotient) and varying == [0]
        ):
            factor = combined(formula, [1.0 if at in varying else spans[at][0] for at in spans])
            return self.amount(lp, formula.operands[varying[0]]) * float(factor)
        if isinstance(formula, StorageCurve) and max(map(abs, spans[0])) < LARGEST:  # noqa: SIM102
            if corners := self._corners(formula):
                return self._in_hull(lp, self.amount(lp, formula.operands[0]), corners)
        return self._within(lp, self.span(formula))

    def _in_hull(self, lp: PeriodLP, at: Any, corners: list[tuple[float, float]]) -> Any:
        """Any mixture of a curve's corners that lies above or below the place where it is read."""
        weights: Mapping[Any, Any] = {corner: lp.variable("corner", "") for corner in corners}
        lp.require(pulp.lpSum(weights.values()) == 1, "corners", "")
        x, y = (
            pulp.lpSum(w * (p[k] / self.volume_unit) for p, w in weights.items()) for k in (0, 1)
        )
        lp.require(x == at, "curve", "")
        return y

    def _extreme(self, lp: PeriodLP, formula: Least | Greatest) -> Any:
        """A least is no more than any of its operands, and a greatest no less."""
        sign, (least, most) = 1 if isinstance(formula, Least) else -1, self.span(formula)
        rivals = [
            each
            for each in formula.operands
            if (self.least(each) < most if sign > 0 else self.most(each) > least)
        ]
        if len(rivals) == 1 and self.span(rivals[0]) == (least, most):
            return self.amount(lp, rivals[0])
        value = self._within(lp, (least, most))
        for each in rivals:
            lp.require(sign * value <= sign * self.amount(lp, each), "extreme", "")
        return value

    def _within(self, lp: PeriodLP, span: Span) -> Any:
        value = lp.variable("relaxed", "")
        value.lowBound, value.upBound = (
            end / self.volume_unit if abs(end) < LARGEST else None for end in span
        )
        return value
