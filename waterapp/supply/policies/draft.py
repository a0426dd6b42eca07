"""A policy of rule curves while it is being designed: its form, its numbers, and its project."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.network import Ref
from waterapp.project.supply.elements import (
    Demand,
    Donor,
    Pump,
    Reservoir,
    Stage,
    SupplyLink,
    ThresholdRule,
    Turbine,
)
from waterapp.project.supply.options import without_options
from waterapp.project.supply.priorities import priced
from waterapp.project.supply.quantity import FromVariable, Monthly, Quantity, harmonic
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject, Variable
from waterapp.supply.policies.storage import Ids, StorageMap

Role = Literal["start", "stop", "margin", "reserve", "stage", "cut", "deep stage", "deep cut"]
TERMS = 5
"""A curve is a Fourier series: a constant and two harmonics."""

CUTS: dict[Role, Role] = {"stage": "cut", "deep stage": "deep cut"}
"""The cut of each stage. A first stage with none cuts the planned share."""

_WAVES = np.array([[harmonic(term, month) for term in range(TERMS)] for month in range(12)])
_FIRST: dict[Role, float] = {
    "start": 0.5, "stop": 0.7, "margin": 0.05, "reserve": 0.05,
    "stage": 0.3, "cut": 0.15, "deep stage": 0.1, "deep cut": 0.75,
}  # fmt: skip
_DEADBAND = 0.03
"""At steps shorter than a month, storage must recover by this share before a decision is undone."""
_COARSEST_CUT = 0.05
_DEARER = 1.25
"""A demand is cut beyond its planned share only for one whose deficit costs this much more."""


class Key(NamedTuple):
    """One curve of a policy."""

    ref: Ref
    role: Role

    @property
    def name(self) -> str:
        return f"{self.ref.id} {self.role}"


@dataclass(frozen=True, eq=False)
class Draft:
    """An element with no curve left has no rule, unless it was temporary: then it is always on."""

    base: SupplyProject
    """The project with no water values, and its own rules."""
    curves: Mapping[Key, Vector]
    watched: Mapping[Ref, Ids]
    """For each link and demand that the policy governs."""
    donors: Mapping[Ref, Ids]
    choices: Mapping[Ref, list[Ids]]
    """Other storage that a link might watch."""
    grain: float = 0.001
    """What levels are rounded to."""

    @classmethod
    def first(cls, project: SupplyProject, kept: Collection[str] = ()) -> Self:
        """Every curve that might help, flat and at a plain first guess."""
        whole, project = project, priced(without_options(project))
        storage, roles = StorageMap(project), dict[Ref, list[Role]]()
        watched, donors, choices = {}, {}, {}
        for link in project.links:
            around, ref = storage.of(link), link.ref
            own = tuple(link.rule.weights) if link.rule else ()
            relieved = around.relieved or tuple(id for id in own if id not in around.donors)
            if link.id not in kept and (
                found := _link_roles(project, link, relieved, around.donors)
            ):
                roles[ref], watched[ref], donors[ref] = found, relieved, around.donors
                others = (around.nearest, own) if relieved else ()
                choices[ref] = [ids for ids in others if ids and set(ids) != set(relieved)]
        for node in project.nodes:
            if isinstance(node, Demand) and node.id not in kept and storage.serving(node.id):
                roles[node.ref] = _demand_roles(project, node, storage.rivals(node))
                watched[node.ref] = storage.serving(node.id)
        curves = {
            Key(ref, role): np.eye(TERMS)[0] * _FIRST[role] for ref in roles for role in roles[ref]
        }
        nodes = tuple(
            node.changed(water_values=None)
            if isinstance(node, Reservoir) and node.water_values and node.id not in kept
            else node
            for node in whole.nodes
        )
        return cls(whole.model_copy(update={"nodes": nodes}), curves, watched, donors, choices)

    def with_curves(self, changes: Mapping[Key, Vector | None]) -> Self:
        """None takes a curve away."""
        merged = {**self.curves, **changes}
        return replace(self, curves={key: c for key, c in merged.items() if c is not None})

    def project(self) -> SupplyProject:
        """With ordinary rules, in plain rounded numbers."""

        def quantity(key: Key, above: float) -> Quantity:
            months = self._months(key)
            grain = min(5 * self.grain, _COARSEST_CUT) if key.role in CUTS.values() else self.grain
            months = np.clip(np.rint(months / grain) * grain, -1 if key.role == "margin" else 0, 1)
            values = (np.minimum(months + above, 1).round(6) + 0.0).tolist()
            return values[0] if len(set(values)) == 1 else Monthly(monthly=tuple(values))

        return self._written(quantity)

    def template(self, free: list[tuple[Key, int]]) -> tuple[SupplyProject, list[str]]:
        """The project with a variable for each of these terms, and the names of the variables."""
        names = {each: f"\0{at}" for at, each in enumerate(free)}

        def quantity(key: Key, above: float) -> Quantity:
            terms: list[Any] = [
                FromVariable(variable=names[key, term]) if (key, term) in names else value
                for term, value in enumerate(self.curves[key].tolist())
            ]
            while len(terms) > 1 and terms[-1] == 0:
                terms.pop()
            if len(terms) == 1 and not above:
                return terms[0]
            return Monthly(monthly=(above,) * 12, shift=tuple(terms))

        variables = {
            name: Variable(value=float(self.curves[key][term]), min=-1, max=1)
            for (key, term), name in names.items()
        }
        project = self._written(quantity)
        update = {"variables": project.variables | variables}
        return project.model_copy(update=update), list(variables)

    def _months(self, key: Key) -> Vector:
        months = _WAVES @ self.curves[key]
        if key.role == "stop":
            return np.maximum(months, self._months(Key(key.ref, "start")))
        return months

    def _written(self, quantity: Callable[[Key, float], Quantity]) -> SupplyProject:
        def curve(ref: Ref, role: Role, above: float = 0.0) -> Quantity | None:
            return quantity(Key(ref, role), above) if (ref, role) in self.curves else None

        def recovery(ref: Ref, role: Role) -> Quantity | None:
            return None if self.base.time.step == "month" else curve(ref, role, _DEADBAND)

        def ruled(link: SupplyLink) -> SupplyLink:
            ref = link.ref
            start, margin, reserve = (curve(ref, r) for r in ("start", "margin", "reserve"))
            guarded = margin is not None or reserve is not None
            if start is None and not guarded and not link.rule:
                return link
            watches = start is not None or margin is not None or not guarded
            watched = (self.watched[ref] or self.donors[ref]) if watches else ()
            rule = ThresholdRule(
                weights=dict.fromkeys(watched, 1.0),
                level=1.0 if start is None else start,
                off_level=curve(ref, "stop") or recovery(ref, "start"),
                donor=Donor(reservoirs=self.donors[ref], margin=margin, min_level=reserve)
                if guarded
                else None,
            )
            return link.model_copy(update={"rule": rule})

        def staged(demand: Any) -> Demand:
            ref = demand.ref
            cuts: dict[Role, Any] = {
                "stage": curve(ref, "cut")
                if (ref, "cut") in self.curves
                else demand.planned_deficit_share,
                "deep stage": curve(ref, "deep cut"),
            }
            stages = tuple(
                Stage(
                    reservoirs=self.watched[ref], level=at, off_level=recovery(ref, role), cut=cut
                )
                for role, cut in cuts.items()
                if (at := curve(ref, role)) is not None
            )
            return demand.model_copy(update={"stages": stages})

        links = tuple(ruled(k) if k.ref in self.watched else k for k in self.base.links)
        nodes = tuple(staged(n) if n.ref in self.watched else n for n in self.base.nodes)
        return self.base.model_copy(update={"links": links, "nodes": nodes})


def _link_roles(project: SupplyProject, link: SupplyLink, relieved: Ids, donors: Ids) -> list[Role]:
    if not link.rule:
        if link.capacity is None or link.min_flow:
            return []
        if isinstance(link, Turbine) and link.revenue and donors:
            return ["reserve"]
        if not (isinstance(link, Pump) and relieved):
            return []
    roles: list[Role] = ["start"] if relieved else []
    if relieved and extremes(project, getattr(link, "start_cost", None))[1] > 0:
        roles.append("stop")
    if relieved and donors:
        roles.append("margin")
    return [*roles, "reserve"] if donors else roles


def _demand_roles(project: SupplyProject, demand: Demand, rivals: list[Demand]) -> list[Role]:
    if demand.squared_deficit_cost or demand.deficit_tiers:
        return ["stage", "cut", "deep stage", "deep cut"]
    cheapest, dearest = extremes(project, demand.deficit_cost)
    share = extremes(project, demand.planned_deficit_share)
    planned = share[1] > 0 and extremes(project, demand.planned_deficit_cost)[0] < dearest
    protected = {target.node for target in project.targets}
    yields = _DEARER * cheapest < dearest or any(
        rival.id in protected
        or rival.squared_deficit_cost
        or rival.deficit_tiers
        or extremes(project, rival.deficit_cost)[1] > _DEARER * cheapest
        for rival in rivals
    )
    roles: list[Role] = ["stage"] if planned else []
    return [*roles, "deep stage", "deep cut"] if yields and share[0] < 1 else roles
