"""The least cost of the record to an operator who knows every inflow: one LP over all periods.

Every link is free to run and starts cost nothing, so no rule can do better.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np
import pulp

from waterapp.errors import RunError
from waterapp.optim.monitor import Monitor, Progress
from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand, Reservoir
from waterapp.project.supply.quantity import Quantity
from waterapp.project.supply.ranges import extremes
from waterapp.supply.kernel.costs import CAPACITY
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.period_lp import Conditions, PeriodLP
from waterapp.supply.slots import DEMAND_FACTOR, INFLOW_FACTOR, PRICE_FACTOR

_ITERATIONS_A_REPORT = 200


class Foresight(NamedTuple):
    """One of the cheapest ways through the record, with a row for each period."""

    costs: Vector
    volume: Vector
    """Of each reservoir, at the end of the period."""
    dropped: float
    """The volume of negative inflows that it escapes, in all."""

    @property
    def mean_cost(self) -> float:
        return float(self.costs.mean())


def foresight(model: Model, monitor: Monitor | None = None) -> Foresight:
    """Variables outside the rules, such as a capacity, keep their values. It cannot be stopped."""
    monitor = monitor or Monitor()
    problem, unit, record = pulp.LpProblem("foresight"), _volume_unit(model), model.inputs.record
    volumes: dict[str, Any] = {
        lake.id: lake.initial_volume / unit for lake in model.layout.elements(Reservoir)
    }
    periods = []
    for index, inputs in enumerate(record):
        monitor.report(Progress("Writing the linear programme", index, len(record)))
        now = _conditions(model, inputs, volumes, unit)
        periods.append(PeriodLP(problem, model.project, now, suffix=f"_{index}"))
        _limit_dropped_losses(periods[-1], model)
        volumes = periods[-1].volume

    # HiGHS's tolerances are absolute, so give it prices near one in any currency.
    terms = [term for period in periods for term in period.costs]
    prices = sorted({abs(price) for _, price in terms if price}) or [1.0]
    typical = math.sqrt(prices[0] * prices[-1])
    problem.setObjective(pulp.lpSum(variable * (price / typical) for variable, price in terms))
    _solve(problem, lambda: monitor.report(Progress("Solving the linear programme")))

    costs = [sum(price * _value(variable) for variable, price in lp.costs) for lp in periods]
    kept = [[_value(variable) for variable in lp.volume.values()] for lp in periods]
    standing = Trajectories(model).trace(record).costs[:, CAPACITY]
    dropped = sum(_value(variable) for lp in periods for variable in lp.dropped.values())
    return Foresight(np.array(costs) * unit + standing, np.array(kept) * unit, dropped * unit)


def _conditions(model: Model, inputs: Vector, volumes: dict[str, Any], unit: float) -> Conditions:
    slots = model.layout.slots
    values = [*inputs.tolist(), *model.start.values[inputs.size :].tolist()]

    def value(quantity: Quantity) -> float:
        return quantity if isinstance(quantity, float) else values[slots.of(quantity)]

    factors = (values[slot] for slot in (INFLOW_FACTOR, DEMAND_FACTOR, PRICE_FACTOR))
    inflow_factor, demand_factor, price_factor = factors
    return Conditions(value, inflow_factor, demand_factor, price_factor, volumes, volume_unit=unit)


def _limit_dropped_losses(lp: PeriodLP, model: Model) -> None:
    """An empty reservoir escapes a negative inflow, and a full one does not.

    No LP can say that exactly. The straight line between the two is the most that it can say
    while every way of running the reservoir stays allowed.
    """
    for lake in model.layout.elements(Reservoir):
        if lake.id in lp.dropped:
            dropped, start = lp.dropped[lake.id], lp.now.volumes[lake.id]
            loss, full = dropped.upBound, start.upBound
            slope = min(1 - lp.now.value(lake.evaporation), loss / full) if full else 0.0
            lp.require(dropped + slope * start <= loss, "loss", lake.id)


def _volume_unit(model: Model) -> float:
    """A power of two in which the largest reservoir or demand is near a thousand."""
    sizes = [lake.capacity for lake in model.layout.elements(Reservoir)]
    sizes += [town.demand for town in model.layout.elements(Demand)]
    largest = max((extremes(model.project, size)[1] for size in sizes), default=0.0)
    return 2.0 ** (math.frexp(largest or 1.0)[1] - 10)


def _value(variable: Any) -> float:
    return variable.varValue or 0.0


def _solve(problem: pulp.LpProblem, report: Callable[[], None]) -> None:
    """`report` is called now and then, and may raise."""
    raised: list[BaseException] = []
    calls = 0

    def between_iterations(_kind: Any, _text: str, _state: Any, reply: Any, _data: Any) -> None:
        nonlocal calls
        calls += 1
        try:
            if calls % _ITERATIONS_A_REPORT == 0:
                report()
        except BaseException as error:  # it cannot pass through HiGHS
            raised.append(error)
            reply.user_interrupt = True

    report()
    solver = pulp.HiGHS(
        msg=False,
        threads=1,
        callbackTuple=(between_iterations, None),
        callbacksToActivate=[highspy.cb.HighsCallbackType.kCallbackSimplexInterrupt],
    )
    try:
        problem.solve(solver)
    finally:
        if raised:
            raise raised[0]
    status = problem.solverModel.getModelStatus()
    if status != highspy.HighsModelStatus.kOptimal:
        raise RunError(f"HiGHS could not find the foresight bound: {status.name}.")
