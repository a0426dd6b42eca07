"""The least cost of the record to an operator who knows every inflow: one LP over all periods.

Every link is free to run and starts cost nothing, so no rule can do better.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import highspy
import numpy as np
import pulp

from waterapp.errors import RunError
from waterapp.optim.problem import Vector
from waterapp.project.supply.actions import SetFlag
from waterapp.project.supply.elements import Demand, Reservoir
from waterapp.project.supply.limits import Licence
from waterapp.project.supply.quantity import FromVariable, Quantity, within
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.timeline import Timeline
from waterapp.running.monitor import Monitor, Progress
from waterapp.supply.conditions import Conditions
from waterapp.supply.kernel.costs import CAPACITY
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.period_lp import PeriodLP
from waterapp.supply.relaxing import Foreseen, Record
from waterapp.supply.slots import DEMAND_FACTOR, INFLOW_FACTOR, PRICE_FACTOR
from waterapp.wording import listed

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
    notes: tuple[str, ...] = ()
    """What else it had to relax, in sentences."""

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
    project = model.layout.project
    periods: list[PeriodLP] = []
    known, arrivals = Record(project), defaultdict[int, dict[str, Any]](dict)
    for index, inputs in enumerate(record):
        monitor.report(Progress("Writing the linear programme", index, len(record)))
        now = _conditions(known, index, inputs, volumes, unit)
        now = replace(now, settings=_easiest_settings(project, now), arrivals=arrivals[index])
        periods.append(lp := PeriodLP(problem, project, now, suffix=f"_{index}"))
        _limit_dropped_losses(lp, model)
        for id, delay, water in lp.sent + lp.coming_back:
            arrivals[index + delay][id] = arrivals[index + delay].get(id, 0.0) + water
        volumes = lp.volume
    for link in project.links:
        if link.licence:
            _keep_licence(link.licence, link.id, periods, project.time)

    # HiGHS's tolerances are absolute, so give it prices near one in any currency.
    terms = [term for period in periods for term in period.costs]
    prices = sorted({abs(price) for _, price in terms if price}) or [1.0]
    typical = math.sqrt(prices[0] * prices[-1])
    problem.setObjective(pulp.lpSum(variable * (price / typical) for variable, price in terms))
    for id, quantity in model.layout.project.final_volumes().items():
        volumes[id].lowBound = min(now.least(quantity) / unit, volumes[id].upBound)
    if not (ends_met := _solve(problem, monitor)):
        for volume in volumes.values():
            volume.lowBound = 0
        if not _solve(problem, monitor):
            raise RunError("HiGHS found no way through the record, although there is one.")

    costs = [sum(price * _value(variable) for variable, price in lp.costs) for lp in periods]
    kept = [[_value(variable) for variable in lp.volume.values()] for lp in periods]
    standing = Trajectories(model).trace(record).costs[:, CAPACITY]
    dropped = sum(
        min(
            _value(variable), max(-lp.now.least(known.inflows[id]) * lp.now.inflow_factor, 0) / unit
        )
        for lp in periods
        for id, variable in lp.dropped.items()
    )
    return Foresight(
        np.array(costs) * unit + standing, np.array(kept) * unit, dropped * unit, ends_met,
        tuple(_relaxations(model, known)),
    )  # fmt: skip


def _conditions(
    known: Record, index: int, inputs: Vector, volumes: dict[str, Any], unit: float
) -> Foreseen:
    def value(quantity: Quantity) -> float:
        return quantity if isinstance(quantity, float) else known.values(quantity)[index]

    inflow, demand, price = (float(inputs[k]) for k in (INFLOW_FACTOR, DEMAND_FACTOR, PRICE_FACTOR))
    return Foreseen(value, inflow, demand, price, volumes, volume_unit=unit, record=known)


def _relaxations(model: Model, known: Record) -> Iterator[str]:
    project = model.project
    curved = [
        f"the {use.field.title.lower()} of '{use.element.id}'"
        for use in project.uses()
        if not (use.inner or use.in_rule) and known.varies(use.quantity)
    ]
    curved += [f"the area of '{n.id}'" for n in project.nodes if getattr(n, "net_evaporation", 0)]
    if curved:
        yield (
            f"One LP cannot follow a curve of storage, so foresight may bend"
            f" {listed(dict.fromkeys(curved), most=5)} in its favour. The bound holds, but may be"
            " out of any operator's reach."
        )
    by_level = zip(project.links, model.start.links["water_level"], strict=True)
    if turbines := [repr(link.id) for link, slot in by_level if slot]:
        yield (
            f"Foresight is paid for the energy of {listed(turbines, most=5)} at the highest head,"
            " whatever the level. The bound holds, but may be out of any operator's reach."
        )
    if any(getattr(node, "squared_deficit_cost", 0) for node in project.nodes):
        yield "A squared deficit cost is taken along its tangents, which lie just below it."


def _keep_licence(licence: Licence, id: str, periods: list[PeriodLP], time: Timeline) -> None:
    """A volume that changes counts at its largest, over each stretch that it limits."""
    days, (first, last) = time.times_of_year("day"), licence.season
    in_season = (days - first) % 365 <= (last - first) % 365
    taken = [pulp.lpSum(lp.flow[each] for each in (id, *licence.links)) for lp in periods]
    volumes = [lp.now.most(licence.volume) / lp.now.volume_unit for lp in periods]
    for index in np.flatnonzero(~in_season).tolist() if licence.out_of_season == "closed" else ():
        periods[index].require(taken[index] == 0, "season", id)
    if window := licence.window:
        held: Any = 0.0
        for index, lp in enumerate(periods):
            change = taken[index] - (taken[index - window] if index >= window else 0.0)
            most = max(volumes[max(index - window + 1, 0) : index + 1])
            before, held = held, lp.variable("window", id, most)
            lp.require(held == before + change, "window", id)
        return
    passed = (np.array(licence.reset_days)[:, np.newaxis] - days[:-1] - 1) % 365 < np.diff(
        days
    ) % 365
    for stretch in np.split(np.arange(len(periods)), np.flatnonzero(passed.any(axis=0)) + 1):
        if counted := stretch[in_season[stretch]].tolist():
            total, most = pulp.lpSum(taken[i] for i in counted), max(volumes[i] for i in counted)
            periods[counted[0]].require(total <= most, "licence", id)


def _easiest_settings(project: SupplyProject, now: Conditions) -> dict[Any, float | None]:
    """Where if–then rules change a link: the most room and the least duty that they give."""
    links, easiest = {link.ref: link for link in project.links}, dict[Any, float | None]()
    actions = (action for rule in project.rules if rule.enabled for action in rule.all_actions)
    for action in actions:
        for name, quantity in () if isinstance(action, SetFlag) else action.settings().items():
            if name not in _EASIER or quantity is None:
                continue
            free = any(isinstance(each, FromVariable) for each in within(quantity))
            values = (
                [max(end, 0.0) for end in extremes(project, quantity)]
                if free
                else now.span(quantity)
            )
            for ref in action.refs():
                own = easiest.get((ref, name), now.setting(links[ref], name))
                easiest[ref, name] = None if own is None else _EASIER[name](*now.span(own), *values)
    return easiest


def _limit_dropped_losses(lp: PeriodLP, model: Model) -> None:
    """An empty reservoir escapes a negative inflow, and a full one does not.

    No LP can say that exactly. The straight line between the two is the most that it can say
    while every way of running the reservoir stays allowed.
    """
    for reservoir in model.layout.elements(Reservoir):
        if reservoir.id in lp.dropped:
            dropped, start = lp.dropped[reservoir.id], lp.now.volumes[reservoir.id]
            loss, full = dropped.upBound, getattr(start, "upBound", 0.0)
            slope = min(1 - lp.now.most(reservoir.evaporation), loss / full) if full else 0.0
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
