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
    """From its giver, at its request."""
    unmet: float
    """What it was to supply and could not."""
    lacking: float
    """Of its final volume."""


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
    for dam in basin.dams:
        if dam.supply:
            wanted = left if dam.id == basin.lead else np.minimum(curves[dam.id], left)
            supplies[dam.id] = np.minimum(wanted, dam.supply.capacity)
            left = left - supplies[dam.id]

    # Requests pass along the dams in order, and answers come back.
    nets = {dam.id: dam.intake - supplies[dam.id] for dam in basin.dams}
    requests = dict.fromkeys(nets, nothing)
    for dam in basin.dams:
        if dam.giver:
            requests[dam.id] = _request(dam, nets[dam.id])
            nets[dam.id] = nets[dam.id] + requests[dam.id]
            nets[dam.giver] = nets[dam.giver] - requests[dam.id]
    balances, cost = {}, 0.0
    for dam in reversed(basin.dams):
        trajectory = _run(dam, nets[dam.id])
        short = trajectory.short
        for asker in (other.id for other in basin.dams if other.giver == dam.id and short.any()):
            refused = np.minimum(requests[asker], short)
            requests[asker], short = requests[asker] - refused, short - refused
            nets[asker] = nets[asker] - refused
        balance = _balance(dam, trajectory, supplies[dam.id], short, requests[dam.id])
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
    dam: Dam, trajectory: Trajectory, supply: Vector, short: Vector, received: Vector
) -> DamBalance:
    unmet = np.minimum(short, supply)
    owed = float(np.minimum(short, supply + dam.elsewhere).sum())
    turbined = np.zeros(supply.size)
    if dam.turbine:
        turbined = np.minimum(trajectory.overflow, dam.turbine.capacity) * (dam.turbine.price < 0)
    lacking = dam.final - trajectory.final_volume
    lacking = lacking if lacking > _ROUNDING * dam.highest else 0.0
    return DamBalance(trajectory, supply - unmet, turbined, received, owed, lacking)


def _cost(dam: Dam, balance: DamBalance) -> float:
    flows = (
        (dam.supply, balance.supplied),
        (dam.turbine, balance.turbined),
        (dam.transfer, balance.received),
    )
    return sum(float(route.price @ flow) for route, flow in flows if route)
