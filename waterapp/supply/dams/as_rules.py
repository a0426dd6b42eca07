"""Supply curves written into a project as if–then rules that recur every year."""

from typing import Any

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.edits import free_name
from waterapp.project.rule_edits import without_abandoned_variables
from waterapp.project.supply.actions import Restrict, SetFlag
from waterapp.project.supply.elements import SupplyLink
from waterapp.project.supply.ranges import over_time
from waterapp.project.supply.rules import Rule
from waterapp.project.supply.schema import SupplyProject
from waterapp.supply.dams.basin import Basin, Dam, Route
from waterapp.supply.dams.sharing import BasinOutcome, DamBalance

_ALL_YEAR = {"type": "season", "unit": "month", "first": 1, "last": 12}


def as_rules(project: SupplyProject, basin: Basin, outcome: BasinOutcome) -> SupplyProject:
    """Each follower's supply and each transfer is a release target: the mean for its time of
    year, so that it needs no forecast. A turbine takes what its dam has no room for.

    The curves are lifted while the lead is empty, or a follower would hold water back from
    consumers who have none.
    """
    writer = _Writer(without_own_rules(project, basin), basin)
    lead = next(dam for dam in basin.dams if dam.id == basin.lead)
    has_water = {"type": "volume", "of": [lead.id], "is": ">", "value": lead.lowest}
    for dam in basin.dams:
        balance = outcome.balances[dam.id]
        if dam.supply and dam is not lead:
            writer.release(f"{dam.id} supply curve", dam.supply, balance.supplied, has_water)
        if dam.transfer:
            writer.release(f"Transfer to {dam.id}", dam.transfer, balance.received)
        if dam.turbine:
            writer.turbine(dam, balance)
    return without_abandoned_variables(project, writer.project())


def without_own_rules(project: SupplyProject, basin: Basin) -> SupplyProject:
    """The project with its rules for the links on the dams' routes put out of force."""
    ids = set(basin.links)

    def sets_a_link(rule: Rule) -> bool:
        actions = (each for each in rule.all_actions if not isinstance(each, Restrict | SetFlag))
        return any(ids.intersection(action.of) for action in actions)

    def freed(link: SupplyLink) -> SupplyLink:
        """An idle penalty would keep a pump that has no rule running at all times."""
        idle = {"idle_penalty": None} if link.type == "pump" else {}
        return link.changed(rule=None, **idle)

    return project.changed(
        rules=tuple(r.changed(enabled=False) if sets_a_link(r) else r for r in project.rules),
        links=tuple(freed(link) if link.id in ids else link for link in project.links),
    )


class _Writer:
    def __init__(self, project: SupplyProject, basin: Basin) -> None:
        self._project, self._rules = project, list[Rule]()
        self._series = dict(project.series)
        routes = [r for dam in basin.dams for r in (dam.supply, dam.turbine, dam.transfer) if r]
        # Enough to outweigh any saving from leaving a curve.
        self._penalty = 3 * max(float(np.abs(route.price).max()) for route in routes) or 1e-3

    def release(self, name: str, route: Route, flows: Vector, condition: Any = None) -> None:
        """A dam that reaches its pool by several links is given a share of the curve on each."""
        several = len(route.first) > 1
        actions = [
            {"type": "release", "of": [id], "penalty": self._penalty}
            | {"to": self._yearly(f"{name}, {id}" if several else name, share * flows)}
            for id, share in route.first.items()
        ]
        lifted = [{"type": "release", "of": list(route.first)}] if condition else []
        self._add(name, condition or _ALL_YEAR, actions, lifted)

    def turbine(self, dam: Dam, balance: DamBalance) -> None:
        """It may take the volume and the inflow, less what the dam is to keep: enough to be full
        once it has given all else. So may any turbine below it, which would otherwise draw water
        over the spillway."""
        assert dam.turbine
        project, route = self._project, dam.turbine
        [inflow] = (getattr(node, "inflow", 0.0) for node in project.nodes if node.id == dam.id)
        natural = over_time(project, inflow, balance.net.size) * project.uncertainty.inflow_scale
        kept = self._yearly(f"{dam.id} to keep", dam.highest + natural - balance.net)
        terms = [{"volume": dam.id}, {"inflow": dam.id}, {"product": [-1.0, kept]}]
        spare: Any = {"greatest": [0.0, {"sum": terms}]}
        links = [link for link in project.links if link.id in route.links]
        if floors := [link.min_flow for link in links if link.min_flow]:
            spare = {"sum": [spare, floors[0]]}
        actions = [
            {"type": "capacity", "of": [link.id]}
            | {"to": spare if link.capacity is None else {"least": [link.capacity, spare]}}
            for link in links
            if link.id in route.first or link.type == "turbine"
        ]
        self._add(f"{dam.id} overflow", _ALL_YEAR, actions)

    def project(self) -> SupplyProject:
        old = self._project
        return old.changed(rules=(*old.rules, *self._rules), series=self._series)

    def _add(self, name: str, condition: Any, then: Any, otherwise: Any = ()) -> None:
        id = free_name(name, {rule.id for rule in (*self._project.rules, *self._rules)})
        rule = {"id": id, "if": condition, "then": then, "else": otherwise}
        self._rules.append(Rule.model_validate(rule))

    def _yearly(self, name: str, flows: Vector) -> Any:
        """A number, a monthly profile, or at a shorter step a series that recurs every year."""
        time = self._project.time
        places = time.times_of_year(time.step) - 1
        counts = np.bincount(places, minlength=12)
        means = np.bincount(places, flows, 12) / np.maximum(counts, 1)
        means[counts == 0] = flows.mean()  # the months that a short record lacks
        tidy = np.array([float(f"{mean:.8g}") for mean in means.round(12) + 0.0])
        if np.ptp(tidy[places]) == 0:
            return float(tidy[places[0]])
        if time.step == "month":
            return {"monthly": tidy.tolist()}
        name = free_name(name, self._series.keys())
        self._series[name] = tuple(tidy[places].tolist())
        return {"series": name}
