"""Supply curves written into a project as if–then rules that recur every year."""

import math
from typing import Any

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.edits import free_name
from waterapp.project.network import Ref
from waterapp.project.supply.actions import Restrict, SetFlag
from waterapp.project.supply.elements import Demand
from waterapp.project.supply.ranges import over_time
from waterapp.project.supply.rules import Rule
from waterapp.project.supply.schema import SupplyProject
from waterapp.supply.dams.basin import Basin, Dam
from waterapp.supply.dams.sharing import BasinOutcome, DamBalance

_ALL_YEAR = {"type": "season", "unit": "month", "first": 1, "last": 12}


def as_rules(basin: Basin, outcome: BasinOutcome) -> SupplyProject:
    """Each follower's supply and each transfer is a release target, and a turbine runs from a
    full dam. Every one is the mean for its time of year, so it needs no forecast.

    The project's own rules for those links, and for the lead's, are put out of force.
    """
    writer = _Writer(basin)
    for dam in basin.dams:
        balance = outcome.balances[dam.id]
        if dam.supply and dam.id != basin.lead:
            writer.release(f"{dam.id} supply curve", dam.supply.first, balance.supplied)
        if dam.transfer:
            writer.release(f"Transfer to {dam.id}", dam.transfer.first, balance.received)
        if dam.turbine:
            writer.turbine(dam, balance)
    return writer.project()


class _Writer:
    def __init__(self, basin: Basin) -> None:
        self._project, self._rules = basin.project, list[Rule]()
        self._series = dict(basin.project.series)
        routes = [r for dam in basin.dams for r in (dam.supply, dam.turbine, dam.transfer) if r]
        self._links = set(basin.links)
        # Enough to outweigh any saving from leaving a curve.
        self._penalty = 3 * max(float(np.abs(route.price).max()) for route in routes) or 1e-3

    def release(self, name: str, links: tuple[str, ...], flows: Vector) -> None:
        """A dam that reaches its pool by several links is given a share of the curve on each."""
        ends = {link.id: link.to_node for link in self._project.links}
        wanted = [self._mean_demand(ends[id]) for id in links]
        shares = (
            np.divide(wanted, sum(wanted)) if all(wanted) else np.full(len(links), 1 / len(links))
        )
        actions = [
            {"type": "release", "of": [id], "penalty": self._penalty}
            | {"to": self._yearly(name if len(links) == 1 else f"{name}, {id}", share * flows)}
            for id, share in zip(links, shares, strict=True)
        ]
        self._add(name, _ALL_YEAR, actions)

    def turbine(self, dam: Dam, balance: DamBalance) -> None:
        assert dam.turbine
        phases, name = balance.trajectory.phases, f"{dam.id} overflow"
        volumes = np.interp(
            np.flatnonzero(balance.turbined > 0),
            [0.0, *(phase.end for phase in phases)],
            [dam.volume, *(phase.volume for phase in phases)],
        )
        lowest = math.floor(100 * volumes.min(initial=dam.highest) / dam.highest - 0.5) / 100
        action = {"type": "capacity", "of": dam.turbine.first}
        self._add(
            name,
            {"type": "share", "of": [dam.id], "is": ">=", "value": max(lowest, 0.0)},
            [action | {"to": self._yearly(name, balance.turbined)}],
            [action | {"to": 0.0}],
        )

    def project(self) -> SupplyProject:
        def sets_a_link(rule: Rule) -> bool:
            actions = (
                each for each in rule.all_actions if not isinstance(each, Restrict | SetFlag)
            )
            return any(self._links.intersection(action.of) for action in actions)

        old = self._project
        kept = [rule.changed(enabled=False) if sets_a_link(rule) else rule for rule in old.rules]
        links = tuple(
            k.changed(rule=None) if k.id in self._links and k.rule else k for k in old.links
        )
        return old.changed(rules=(*kept, *self._rules), series=self._series, links=links)

    def _mean_demand(self, id: str) -> float:
        node = self._project.find(Ref("node", id))
        if not isinstance(node, Demand):
            return 0.0
        return float(over_time(self._project, node.demand, self._project.time.periods).mean())

    def _add(self, name: str, condition: Any, then: Any, otherwise: Any = ()) -> None:
        id = free_name(name, {rule.id for rule in (*self._project.rules, *self._rules)})
        rule = {"id": id, "if": condition, "then": then, "else": otherwise}
        self._rules.append(Rule.model_validate(rule))

    def _yearly(self, name: str, flows: Vector) -> dict[str, Any]:
        """A monthly profile, or at a shorter step a series that is the same in every year."""
        time = self._project.time
        places = time.times_of_year(time.step) - 1
        means = np.bincount(places, flows, 12) / np.maximum(np.bincount(places, minlength=12), 1)
        tidy = np.array([float(f"{mean:.6g}") for mean in means.clip(0)])
        if time.step == "month":
            return {"monthly": tidy.tolist()}
        name = free_name(name, self._series.keys())
        self._series[name] = tuple(tidy[places].tolist())
        return {"series": name}
