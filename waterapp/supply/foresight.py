"""The least cost of the record to an operator who knows every inflow: one LP over all periods.

Every link is free to run and starts cost nothing, so no rule can do better.
"""

import math
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import highspy
import numpy as np
import pulp

from waterapp.errors import RunError
from waterapp.optim.problem import Vector
from waterapp.project.supply.actions import SetFlag
from waterapp.project.supply.elements import Demand, Reservoir
from waterapp.project.supply.quantity import FromVariable, Quantity, within
from waterapp.project.supply.ranges import extremes, over_time
from waterapp.project.supply.schema import SupplyProject
from waterapp.running.monitor import Monitor, Progress
from waterapp.supply.kernel.costs import CAPACITY
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.period_lp import Conditions, PeriodLP
from waterapp.supply.slots import DEMAND_FACTOR, INFLOW_FACTOR, PRICE_FACTOR

_EASIER = {"capacity": max, "min_flow": min, "min_flow_penalty": min}


class Foresight(NamedTuple):
    """One of the cheapest ways through the record, with a row for each period."""

    costs: Vector
    volume: Vector
    """Of each reservoir, at the end of the period."""
    dropped: float
    """The volume of negative inflows that it escapes, in all."""
    ends_met: bool
    """False if the final volumes are out of reach. It then ignores them."""

    @property
    def mean_cost(self) -> float:
        return float(self.costs.mean())


def foresight(model: Model, monitor: Monitor | None = None) -> Foresight:
    """Variables outside the rules, such as a capacity, keep their values. It cannot be stopped."""
    monitor = monitor or Monitor()
    problem, unit, record = pulp.LpProblem("foresight"), _volume_unit(model), model.inputs.record
    volumes: dict[str, Any] = {
        reservoir.id: reservoir.initial_volume / unit
        for reservoir in model.layout.elements(Reservoir)
    }
    periods = []
    on_record = cache(partial(over_time, model.layout.project, periods=len(record)))

    def value(index: int, quantity: Quantity) -> float:
        return quantity if isinstance(quantity, float) else float(on_record(quantity)[index])

    for index, inputs in enumerate(record):
        monitor.report(Progress("Writing the linear programme", index, len(record)))
        now = _conditions(model, inputs, partial(value, index), volumes, unit)
        periods.append(PeriodLP(problem, model.layout.project, now, suffix=f"_{index}"))
        _limit_dropped_losses(periods[-1], model)
        volumes = periods[-1].volume

    # HiGHS's tolerances are absolute, so give it prices near one in any currency.
    terms = [term for period in periods for term in period.costs]
    prices = sorted({abs(price) for _, price in terms if price}) or [1.0]
    typical = math.sqrt(prices[0] * prices[-1])
    problem.setObjective(pulp.lpSum(variable * (price / typical) for variable, price in terms))
    for id, quantity in model.layout.project.final_volumes().items():
        volumes[id].lowBound = min(now.volume(quantity), volumes[id].upBound)
    if not (ends_met := _solve(problem, monitor)):
        for volume in volumes.values():
            volume.lowBound = 0
        if not _solve(problem, monitor):
            raise RunError("HiGHS found no way through the record, although there is one.")

    costs = [sum(price * _value(variable) for variable, price in lp.costs) for lp in periods]
    kept = [[_value(variable) for variable in lp.volume.values()] for lp in periods]
    standing = Trajectories(model).trace(record).costs[:, CAPACITY]
    dropped = sum(_value(variable) for lp in periods for variable in lp.dropped.values())
    return Foresight(
        np.array(costs) * unit + standing, np.array(kept) * unit, dropped * unit, ends_met
    )


def _conditions(
    model: Model, inputs: Vector, value: Any, volumes: dict[str, Any], unit: float
) -> Conditions:
    factors = (float(inputs[slot]) for slot in (INFLOW_FACTOR, DEMAND_FACTOR, PRICE_FACTOR))
    inflow_factor, demand_factor, price_factor = factors
    now = Conditions(value, inflow_factor, demand_factor, price_factor, volumes, volume_unit=unit)
    return replace(now, settings=_easiest_settings(model.layout.project, now))


def _easiest_settings(project: SupplyProject, now: Conditions) -> dict[Any, float | None]:
    """Where if–then rules change a link: the most room and the least duty that they give."""
    links, easiest = {link.ref: link for link in project.links}, dict[Any, float | None]()
    actions = (action for rule in project.rules if rule.enabled for action in rule.all_actions)
    for action in actions:
        for name, quantity in () if isinstance(action, SetFlag) else action.settings().items():
            if name not in _EASIER or quantity is None:
                continue
            free = any(isinstance(each, FromVariable) for each in within(quantity))
            values = extremes(project, quantity) if free else [now.value(quantity)]
            for ref in action.refs():
                own = easiest.get((ref, name), now.setting(links[ref], name))
                easiest[ref, name] = None if own is None else _EASIER[name](own, *values)
    return easiest


def _limit_dropped_losses(lp: PeriodLP, model: Model) -> None:
    """An empty reservoir escapes a negative inflow, and a full one does not.

    No LP can say that exactly. The straight line between the two is the most that it can say
    while every way of running the reservoir stays allowed.
    """
    for reservoir in model.layout.elements(Reservoir):
        if reservoir.id in lp.dropped:
            dropped, start = lp.dropped[reservoir.id], lp.now.volumes[reservoir.id]
            loss, full = dropped.upBound, start.upBound
            slope = min(1 - lp.now.value(reservoir.evaporation), loss / full) if full else 0.0
            lp.require(dropped + slope * start <= loss, "loss", reservoir.id)


def _volume_unit(model: Model) -> float:
    """A power of two in which the largest reservoir or demand is near a thousand."""
    sizes = [reservoir.capacity for reservoir in model.layout.elements(Reservoir)]
    sizes += [demand.demand for demand in model.layout.elements(Demand)]
    largest = max((extremes(model.project, size)[1] for size in sizes), default=0.0)
    return 2.0 ** (math.frexp(largest or 1.0)[1] - 10)


def _value(variable: Any) -> float:
    return variable.varValue or 0.0


def _solve(problem: pulp.LpProblem, monitor: Monitor) -> bool:
    """False if there is no feasible flow."""
    report = partial(monitor.report, Progress("Solving the linear programme"))
    raised: list[BaseException] = []

    def between_iterations(_kind: Any, _text: str, _state: Any, reply: Any, _data: Any) -> None:
        try:
            report()
        except BaseException as error:  # it cannot pass through HiGHS
            raised.append(error)
            reply.user_interrupt = True

    report()
    solver = pulp.HiGHS(
        msg=False,
        callbackTuple=(between_iterations, None),
        callbacksToActivate=[highspy.cb.HighsCallbackType.kCallbackSimplexInterrupt],
    )
    try:
        problem.solve(solver)
    finally:
        if raised:
            raise raised[0]
    status = problem.solverModel.getModelStatus()
    if status.name not in ("kOptimal", "kModelEmpty", "kInfeasible", "kUnboundedOrInfeasible"):
        raise RunError(f"HiGHS could not find the foresight bound: {status.name}.")
    return "Infeasible" not in status.name
