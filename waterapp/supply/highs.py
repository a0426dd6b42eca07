"""The reference solver: each period's LP through PuLP and HiGHS.

It shares the rules and the bookkeeping with the built-in solver, and nothing of how flows are
found. It is some thousands of times slower, and exists to check the other.
"""

import math
from collections import Counter
from typing import Any

import highspy
import numpy as np
import pulp

from waterapp.errors import RunError
from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand, Junction, Reservoir
from waterapp.supply.kernel import period
from waterapp.supply.kernel.graph import UNLIMITED
from waterapp.supply.kernel.period import System, Trace
from waterapp.supply.model import Model
from waterapp.supply.period_lp import Conditions, PeriodLP, Terms
from waterapp.supply.slots import DEMAND_FACTOR, INFLOW_FACTOR, MONTH, PRICE_FACTOR
from waterapp.supply.ties import BANDS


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
        now = conditions(self._model, system, unit)
        lp = PeriodLP(pulp.LpProblem("period"), layout.project, now)
        money: Terms = [(variable, round(price * layout.per_money)) for variable, price in lp.costs]
        money += [(variable, round(price * layout.per_money)) for variable, price in lp.steering]
        losses = [(variable, 1.0) for variable in lp.dropped.values()]
        solution = minimise_in_turn(lp.problem, [losses, money, *self._tie_breaks(lp)])

        def put(table: Any, arc: str, ids: list[str], variables: dict[str, Any]) -> None:
            flows = [solution[variables[id].name] if id in variables else 0.0 for id in ids]
            system.graph.arcs["flow"][table[arc]] = np.array(flows) * unit

        reservoirs, junctions, demands = (
            [node.id for node in layout.elements(kind)] for kind in (Reservoir, Junction, Demand)
        )
        put(system.reservoirs, "storage_arc", reservoirs, lp.volume)
        put(system.reservoirs, "spill_arc", reservoirs, lp.spill)
        put(system.junctions, "spill_arc", junctions, lp.spill)
        put(system.junctions, "drop_arc", junctions, lp.dropped)
        put(system.demands, "deficit_arc", demands, lp.deficit)
        put(system.links, "arc", list(lp.flow), lp.flow)
        system.graph.status["negligible"] = 1e-13 * (water + system.graph.arcs["flow"].sum())

    def _tie_breaks(self, lp: PeriodLP) -> tuple[Terms, Terms]:
        """The two objectives that waterapp.supply.ties describes."""
        layout, ties = self._model.layout, self._model.layout.ties
        shares: Terms = [(part, ties.unmet_loss(id)) for id, part in lp.dropped.items()]
        routes: Terms = []
        valued = {
            r.id for r in layout.elements(Reservoir) if r.water_values and r.water_values.prices
        }
        shares += [(lp.volume[id], ties.storage(id)) for id in valued]
        for wholes, lowest, rise in (
            (
                {id: v for id, v in lp.volume.items() if id not in valued},
                ties.storage,
                ties.storage_band,
            ),
            (lp.deficit, ties.deficit, ties.deficit_band),
        ):
            for id, whole in wholes.items():
                bands = [lp.variable("band", id, whole.upBound / BANDS) for _ in range(BANDS)]
                lp.require(pulp.lpSum(bands) == whole, "bands", id)
                shares += [(band, lowest(id) + k * rise) for k, band in enumerate(bands)]
        for node in layout.elements(Reservoir) + layout.elements(Junction):
            leaves = node.spill_to is None or node.spill_to in layout.outlets
            shares.append((lp.spill[node.id], ties.lost if leaves else ties.spill))
            if node.spill_to is not None:
                routes.append((lp.spill[node.id], ties.spill_route(node.id)))
        for link in layout.project.links:
            if link.to_node in layout.outlets:
                shares.append((lp.flow[link.id], ties.outlet))
            if link.id in layout.running_pumps:
                shares.append((lp.flow[link.id], ties.running))
            routes.append((lp.flow[link.id], ties.link_route(link.id)))
        return shares, routes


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
    return Conditions(
        value=lambda quantity: values[slots.of(quantity)],
        inflow_factor=values[INFLOW_FACTOR],
        demand_factor=values[DEMAND_FACTOR],
        price_factor=values[PRICE_FACTOR],
        volumes={reservoir.id: volume / volume_unit for reservoir, volume in reservoirs},
        off=off,
        volume_unit=volume_unit,
        month=int(values[slots.of(MONTH)]) - 1 if MONTH in slots.timed else None,
        settings={key: None if x == UNLIMITED else x for key, x in settings.items()},
    )


def minimise_in_turn(problem: pulp.LpProblem, objectives: list[Terms]) -> dict[str, float]:
    """Minimise each objective among the optima of those before it. Coefficients are integers.

    A variable whose reduced cost is not zero has the same value in every optimum, so it is fixed
    there. The reduced costs of a network with integer costs are integers, which makes this exact.
    """
    # PuLP hands the model to HiGHS and finds a feasible flow; the rest reuses that basis.
    known = {variable.name: variable for terms in objectives for variable, _ in terms}
    problem.setObjective(pulp.lpSum(known.values()))
    # No `threads` option: HiGHS refuses to run with another number than its first use had.
    problem.solve(pulp.HiGHS(msg=False, presolve="off"))
    highs, names = problem.solverModel, [variable.name for variable in problem.variables()]
    columns = np.arange(len(names), dtype=np.int32)
    for terms in filter(None, objectives):
        sums: Counter[str] = Counter()
        for variable, coefficient in terms:
            sums[variable.name] += int(coefficient)
        common = math.gcd(*sums.values()) or 1
        costs = np.array([sums[name] // common for name in names], dtype=float)
        step = 2.0 ** -max(0, math.frexp(np.abs(costs).max())[1] - 30)
        highs.changeColsCost(len(names), columns, costs * step)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            highs.clearSolver()  # with prices far apart, it can lose its way from the last basis
            highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise RunError(f"HiGHS could not solve a period: {highs.getModelStatus().name}.")
        solution = highs.getSolution()
        values = np.array(solution.col_value)
        settled = columns[np.abs(solution.col_dual) > step / 2]
        highs.changeColsBounds(settled.size, settled, values[settled], values[settled])
    return dict(zip(names, values.tolist(), strict=True))
