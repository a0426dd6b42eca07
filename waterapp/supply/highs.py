"""The reference solver: each period's LP through PuLP and HiGHS.

It shares the rules and the bookkeeping with the built-in solver, and nothing of how flows are
found. It is some thousands of times slower, and exists to check the other.
"""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
import pulp

from waterapp.errors import RunError
from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand, Junction, Reservoir
from waterapp.project.supply.quantity import Formula, Quantity
from waterapp.project.supply.ranges import combined
from waterapp.supply.conditions import Conditions
from waterapp.supply.kernel import period
from waterapp.supply.kernel.graph import UNLIMITED
from waterapp.supply.kernel.period import System, Trace
from waterapp.supply.model import Model
from waterapp.supply.period_lp import PeriodLP, Terms
from waterapp.supply.slots import DEMAND_FACTOR, INFLOW_FACTOR, MONTH, PRICE_FACTOR
from waterapp.supply.ties import BANDS

_ROUNDING = 1e-5
"""Of a reduced cost, where the largest cost is near 2²⁷."""


class HighsTrajectory:
    """Stands in for a single built-in trajectory."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.stack: System = period.stacked(model.start, 1)
        self._system = period.first_of(self.stack)

    def advance(self, inputs: Vector) -> Vector:
        return self.trace(inputs).costs.sum(axis=0, keepdims=True)

    def trace(self, inputs: Vector) -> Trace:
        trace = period.empty_trace(self.stack, len(inputs))
        for index, row in enumerate(inputs):
            period.open_period(self._system, row)
            self._solve()
            period.close_period(self._system, trace, index)
        return trace

    def _solve(self) -> None:
        layout, system = self._model.layout, self._system
        # HiGHS's tolerances are absolute, so give it volumes near a thousand in any unit.
        water = np.abs(system.graph.nodes["supply"][1:]).max(initial=0.0) or 1.0
        unit = 2.0 ** (math.frexp(water)[1] - 10)
        layers = period_lps(self._model, system, unit)
        lp, objectives = layers[0], list[Terms]([[], [], [], []])
        for layer, each in enumerate(layers):
            losses, money, shares, routes = objectives
            losses += [(variable, 1.0) for variable in each.dropped.values()]
            for variable, price in each.costs + each.steering:
                money.append((variable, round(price * layout.per_money)))
            ties = self._ties(each, layer)
            shares += ties[0]
            routes += ties[1]
        solution = minimise_in_turn(lp.problem, objectives, whole=not layout.graph.general)

        def put(arcs: Any, ids: list[str], variables: dict[str, Any]) -> None:
            flows = [solution[variables[id].name] if id in variables else 0.0 for id in ids]
            system.graph.arcs["flow"][arcs] = np.array(flows) * unit

        reservoirs, junctions, demands = (
            [node.id for node in layout.elements(kind)] for kind in (Reservoir, Junction, Demand)
        )
        put(system.reservoirs["storage_arc"], reservoirs, lp.volume)
        put(system.reservoirs["spill_arc"], reservoirs, lp.spill)
        put(system.junctions["spill_arc"], junctions, lp.spill)
        put(system.junctions["drop_arc"], junctions, lp.dropped)
        put(system.demands["deficit_arc"], demands, lp.deficit)
        put(system.links["arc"], list(lp.flow), lp.flow)
        put([layout.arcs["unused", id, 0] for id in lp.unused], list(lp.unused), lp.unused)
        system.graph.status["negligible"] = 1e-13 * (water + system.graph.arcs["flow"].sum())

    def _ties(self, lp: PeriodLP, layer: int) -> tuple[Terms, Terms]:
        """The two objectives that waterapp.supply.ties describes."""
        layout, ties = self._model.layout, self._model.layout.ties
        shares: Terms = [(part, ties.unmet_loss(id, layer)) for id, part in lp.dropped.items()]
        shares += [(part, ties.unused(layer)) for part in lp.unused.values()]
        routes: Terms = []

        def in_bands(whole: Any, id: str, lowest: int, rise: int) -> Terms:
            bands = [lp.variable("band", id, whole.upBound / BANDS) for _ in range(BANDS)]
            lp.require(pulp.lpSum(bands) == whole, "bands", id)
            return [(band, lowest + k * rise) for k, band in enumerate(bands)]

        for id, deficit in lp.deficit.items():
            shares += in_bands(deficit, id, ties.deficit(id, layer), ties.deficit_band)
        for node in layout.elements(Reservoir):
            if node.id in lp.volume and node.id not in lp.now.passing_on:
                volume, lowest = lp.volume[node.id], ties.storage(node.id)
                if node.water_values and node.water_values.prices:
                    shares.append((volume, lowest))
                else:
                    shares += in_bands(volume, node.id, lowest, ties.storage_band)
        for node in layout.elements(Reservoir) + layout.elements(Junction):
            if node.id in lp.spill:
                share, route = ties.of_spill(node, layer)
                shares.append((lp.spill[node.id], share))
                routes.append((lp.spill[node.id], route))
        for link in layout.project.links:
            if link.id in lp.flow:
                share, route = ties.of_link(link, layer)
                leak = lp.now.value(link.loss) * ties.lost * layout.ahead.arrives(link, layer)
                shares.append((lp.flow[link.id], share + leak))
                routes.append((lp.flow[link.id], route))
        return shares, routes


def period_lps(model: Model, system: System, unit: float = 1.0) -> list[PeriodLP]:
    """The LP of an open period, and then in the same problem each layer that is planned ahead."""
    layout, project, ahead = model.layout, model.layout.project, model.layout.ahead
    problem, now = pulp.LpProblem("period"), conditions(model, system, unit)
    reservoirs = zip(layout.elements(Reservoir), system.reservoirs["gain"].tolist(), strict=True)
    gains = {reservoir.id: max(gain, 0.0) / unit for reservoir, gain in reservoirs}
    layers: list[PeriodLP] = []
    for layer in range(ahead.last + 1):
        known = {id: slot for id, slot in layout.arrivals.items() if layer <= ahead.horizon[id]}
        now = replace(
            now,
            arrivals={id: float(system.values[slot + layer]) / unit for id, slot in known.items()},
            passing_on={id for id, horizon in ahead.horizon.items() if layer < horizon},
        )
        if layer:
            ordered: dict[str, Any] = defaultdict(float)
            for before, lp in enumerate(layers):
                for id, delay, water in lp.sent:
                    ordered[id] += water if before + delay == layer else 0.0
            absent = {node.ref for node in project.nodes if layer not in ahead.layers(node.id)}
            absent |= {link.ref for link in project.links if layer not in ahead.link_layers(link)}
            now = replace(
                now, volumes=layers[-1].volume, ordered=ordered, absent=absent,
                gains=gains,
                demands={id: later for (id, at), later in ahead.demands.items() if at == layer},
            )  # fmt: skip
        layers.append(PeriodLP(problem, project, now, suffix=f"_ahead{layer}" * bool(layer)))
    return layers


def conditions(model: Model, system: System, volume_unit: float = 1.0) -> Conditions:
    """What a system knows once its period is open."""
    values, slots = system.values.tolist(), model.layout.slots
    reservoirs = zip(
        model.layout.elements(Reservoir), system.reservoirs["volume"].tolist(), strict=True
    )
    links = zip(model.project.links, system.links["on"], strict=True)
    settings = {key: values[setting.slot] for key, setting in model.layout.settings.items()}
    for demand, row in zip(model.layout.elements(Demand), system.demands, strict=True):
        settings[demand.ref, "restriction"] = float(row["withheld"])
    temporary = model.layout.temporary_links
    off = {link.id for link, on in links if link.id in temporary and not on}
    off |= {k.id for k in model.project.links if settings.get((k.ref, "switch")) == 0}

    def value(quantity: Quantity) -> float:
        if isinstance(quantity, float):
            return quantity
        if isinstance(quantity, Formula) and quantity.operands:
            return float(combined(quantity, [value(each) for each in quantity.operands]))
        return float(values[slots.of(quantity)])

    room = {id: values[slot] for id, slot in model.layout.licence_room.items()}
    return Conditions(
        value=value,
        licences={id: x for id, x in room.items() if x != UNLIMITED},
        inflow_factor=values[INFLOW_FACTOR],
        demand_factor=values[DEMAND_FACTOR],
        price_factor=values[PRICE_FACTOR],
        volumes={reservoir.id: volume / volume_unit for reservoir, volume in reservoirs},
        off=off,
        volume_unit=volume_unit,
        month=int(values[slots.of(MONTH)]) - 1 if MONTH in slots.timed else None,
        settings={key: None if x == UNLIMITED else x for key, x in settings.items()},
    )


def minimise_in_turn(
    problem: pulp.LpProblem, objectives: list[Terms], whole: bool = True
) -> dict[str, float]:
    """Minimise each objective among the optima of those before it.

    A variable whose reduced cost is not zero has the same value in every optimum, so it is fixed
    there. Those of a network with `whole` costs are whole too, which makes this exact. With gains
    they are not, and 0 is told to within rounding.
    """
    # PuLP hands the model to HiGHS and finds a feasible flow; the rest reuses that basis.
    known = {variable.name: variable for terms in objectives for variable, _ in terms}
    problem.setObjective(pulp.lpSum(known.values()))
    # No `threads` option: HiGHS refuses to run with another number than its first use had.
    problem.solve(pulp.HiGHS(msg=False, presolve="off"))
    highs, names = problem.solverModel, [variable.name for variable in problem.variables()]
    columns = np.arange(len(names), dtype=np.int32)
    for terms in filter(None, objectives):
        sums: dict[str, Any] = defaultdict(int)
        for variable, coefficient in terms:
            sums[variable.name] += int(coefficient) if whole else coefficient
        common = (math.gcd(*sums.values()) or 1) if whole else 1
        costs = np.array([sums[name] / common for name in names], dtype=float)
        size = math.frexp(np.abs(costs).max())[1]
        step = 2.0 ** -max(0, size - 30) if whole else 2.0 ** (27 - size)
        highs.changeColsCost(len(names), columns, costs * step)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            highs.clearSolver()  # with prices far apart, it can lose its way from the last basis
            highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise RunError(f"HiGHS could not solve a period: {highs.getModelStatus().name}.")
        solution = highs.getSolution()
        values = np.array(solution.col_value)
        settled = columns[np.abs(solution.col_dual) > (step / 2 if whole else _ROUNDING)]
        highs.changeColsBounds(settled.size, settled, values[settled], values[settled])
    return dict(zip(names, values.tolist(), strict=True))
