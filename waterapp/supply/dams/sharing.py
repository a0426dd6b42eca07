"""The dams of a basin run together: who supplies what, and who asks whom for water."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.supply.dams.basin import Basin, Dam
from waterapp.supply.dams.dam import Trajectory, run_dam

_ROUNDING = 1e-9


class DamBalance(NamedTuple):
    """One dam over the record, with a volume for each period."""

    trajectory: Trajectory
    supplied: Vector
    turbined: Vector
    received: Vector
    """From its giver, at its request, or from the dams that feed it."""
    unmet: float
    """What it was to supply and could not."""
    lacking: float
    """Of its final volume."""
    net: Vector
    """All that it takes in, less all that it is to give."""


class BasinOutcome(NamedTuple):
    balances: dict[str, DamBalance]
    cost: float

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better. No gain makes up for running dry or ending low."""
        return sum(each.unmet + each.lacking for each in self.balances.values()), self.cost


def run_basin(basin: Basin, curves: Mapping[str, Vector]) -> BasinOutcome:
    """Each follower supplies its curve, cut to fit the demand, and the lead supplies the rest."""
    left, nothing = basin.demand, np.zeros(basin.demand.size)
    supplies = {dam.id: nothing for dam in basin.dams}
    nets = {dam.id: dam.intake for dam in basin.dams}
    for dam in basin.dams:
        if not dam.supply:
            continue
        if dam.feeds:
            supplies[dam.id] = np.minimum(curves[dam.id], dam.supply.capacity)
        else:
            wanted = left if dam.id == basin.lead else np.minimum(curves[dam.id], left)
            supplies[dam.id] = np.minimum(wanted, dam.supply.capacity)
            left = left - supplies[dam.id]
        nets[dam.id] = nets[dam.id] - supplies[dam.id] * dam.supply.draw

    # Requests pass along the dams in order, and answers come back.
    requests = dict.fromkeys(nets, nothing)
    for dam in basin.dams:
        if dam.giver and dam.transfer:
            requests[dam.id] = _request(dam, nets[dam.id])
            nets[dam.id] = nets[dam.id] + requests[dam.id]
            nets[dam.giver] = nets[dam.giver] - requests[dam.id] * dam.transfer.draw
    balances, cost = {}, 0.0
    for dam in basin.dams if basin.fed else reversed(basin.dams):
        trajectory = _run(dam, nets[dam.id])
        short = trajectory.short
        for asker in basin.dams:
            if asker.giver == dam.id and asker.transfer and short.any():
                refused = np.minimum(requests[asker.id], short / asker.transfer.draw)
                short = short - refused * asker.transfer.draw
                requests[asker.id] = requests[asker.id] - refused
                nets[asker.id] = nets[asker.id] - refused
        balance = _balance(dam, trajectory, nets[dam.id], supplies[dam.id], short, requests[dam.id])
        if dam.feeds:
            sent = balance.supplied + (trajectory.overflow - balance.turbined) * dam.spills_to_lead
            nets[basin.lead] = nets[basin.lead] + sent
            requests[basin.lead] = requests[basin.lead] + sent
        if dam.id == basin.lead and left.sum() > _ROUNDING * basin.demand.sum():
            balance = balance._replace(unmet=balance.unmet + float(left.sum()))
        balances[dam.id] = balance
        cost += _cost(dam, balance)
    return BasinOutcome(balances, cost)


def _run(dam: Dam, net: Vector) -> Trajectory:
    return run_dam(dam.volume, dam.lowest, dam.highest, net)


def _request(dam: Dam, net: Vector) -> Vector:
    """What a dam asks for: enough not to run dry, and as late as can be, its final volume."""
    assert dam.transfer
    capacity, trajectory = dam.transfer.capacity, _run(dam, net)
    request = np.minimum(trajectory.short, capacity)
    if (lacking := dam.final - trajectory.final_volume) > 0:
        spare = np.minimum(capacity - request, lacking)[::-1]
        request += np.diff(np.minimum(spare.cumsum(), lacking), prepend=0.0)[::-1]
    return request


def _balance(
    dam: Dam, trajectory: Trajectory, net: Vector, supply: Vector, short: Vector, received: Vector
) -> DamBalance:
    draw = dam.supply.draw if dam.supply else 1.0
    unmet = np.minimum(short / draw, supply)
    owed = float((unmet + np.minimum(short - unmet * draw, dam.elsewhere)).sum())
    turbined = np.zeros(supply.size)
    if route := dam.turbine:
        turbined = np.minimum(trajectory.overflow / route.draw, route.capacity) * (route.price < 0)
    lacking = dam.final - trajectory.final_volume
    lacking = lacking if lacking > _ROUNDING * dam.highest else 0.0
    return DamBalance(trajectory, supply - unmet, turbined, received, owed, lacking, net)


def _cost(dam: Dam, balance: DamBalance) -> float:
    flows = (
        (dam.supply, balance.supplied),
        (dam.turbine, balance.turbined),
        (dam.transfer, balance.received),
    )
    return sum(float(route.price @ flow) for route, flow in flows if route)
