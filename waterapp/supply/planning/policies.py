"""An operating policy for every stage of the system, though only some stages can be designed for.

A stage that has no design of its own borrows from the designed stage most like it. Good plans keep
supply in step with demand, so their stages are under much the same strain, and want much the same
policy.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from waterapp.project import edits
from waterapp.project.network import Element
from waterapp.project.rule_edits import without_abandoned_variables
from waterapp.project.supply.elements import Demand, Pump, Reservoir, SupplyLink
from waterapp.project.supply.options import options_of, without_options
from waterapp.project.supply.schema import SupplyProject
from waterapp.running.monitor import Monitor
from waterapp.supply.planning.works import Built
from waterapp.supply.policies.curves import NothingToDesign, design_curves
from waterapp.supply.policies.draft import Draft
from waterapp.supply.policies.scope import scope_of
from waterapp.supply.policies.shifts import with_starts_raised, with_zones_raised
from waterapp.supply.policies.storage import StorageMap
from waterapp.supply.policies.values import NothingToValue, design_values, first_values

Form = Literal["own", "curves", "values"]
_VALUES_SHARE = 0.5
"""Of the periods that curves get. Values need fewer, since their gradient is exact."""


def pumps_without_rules(project: SupplyProject) -> list[str]:
    """The works that would run too late unless told to: one period's LP sees no gain in paying to
    fill a reservoir, or to spare it."""
    whole = without_options(project, [each.id for each in options_of(project)])
    lakes = {n.id for n in whole.nodes if isinstance(n, Reservoir) and not n.water_values}
    ruled, storage = project.temporary_links(), StorageMap(whole)
    return [
        link.id
        for link in project.links
        if isinstance(link, Pump) and link.option and link.capacity is not None
        if link.id not in ruled and not link.idle_penalty and lakes & set(storage.of(link).relieved)
    ]


def has_own_rules(project: SupplyProject) -> bool:
    nodes: Sequence[Any] = project.nodes
    steered = (getattr(n, name, None) for n in nodes for name in ("stages", "water_values"))
    return bool(any(steered) or project.temporary_links() or any(r.enabled for r in project.rules))


@dataclass(frozen=True, eq=False)
class Policies:
    """Those of one form. It is called with a stage under the project's own rules."""

    form: Form
    only: Collection[str] | None = None
    """With these, curves are for no other element."""
    designs: Mapping[Built, SupplyProject] = field(default_factory=dict)

    def __call__(self, built: Built, stage: SupplyProject) -> SupplyProject:
        if self.form == "own":
            return stage
        try:
            first = self._first_guess(stage)
        except NothingToValue:
            return stage
        # Of two that are as near, the later was designed for a better plan.
        nearest = sorted(self.designs, key=lambda other: -len(other ^ built))[::-1]
        lenders = [self.designs[other] for other in nearest]
        lent = (
            self._values(first, lenders) if self.form == "values" else self._curves(first, lenders)
        )
        return without_abandoned_variables(stage, edits.replace(first, {e.ref: e for e in lent}))

    def with_design(self, built: Built, design: SupplyProject) -> Self:
        others = {other: each for other, each in self.designs.items() if other != built}
        return replace(self, designs=others | {built: design})

    def design(
        self, stage: SupplyProject, budget: int, seed: int, jobs: int, monitor: Monitor
    ) -> SupplyProject | None:
        """For the long run of an ordinary project. None if there is nothing to design."""
        how: dict[str, Any] = {"seed": seed, "jobs": jobs, "monitor": monitor}
        try:
            if self.form == "values":
                found = design_values(stage, budget=int(_VALUES_SHARE * budget), **how).project
            else:
                keep = self._kept(stage)
                found = design_curves(stage, budget=budget, keep=keep, rough=True, **how).project
        except (NothingToDesign, NothingToValue):
            return None
        return without_options(found)

    def safer(self, design: SupplyProject, odds: float) -> SupplyProject:
        """It pumps sooner, or with odds below 1 later."""
        return (with_zones_raised if self.form == "values" else with_starts_raised)(design, odds)

    def _kept(self, stage: SupplyProject) -> set[str]:
        if self.only is None:
            return set()
        return {each.id for each in (*stage.nodes, *stage.links, *stage.rules)} - set(self.only)

    def _first_guess(self, stage: SupplyProject) -> SupplyProject:
        if self.form == "values":
            return first_values(stage)
        scope = scope_of(stage, self._kept(stage))
        return Draft.first(scope.project, scope.kept).project()

    def _values(self, first: SupplyProject, lenders: list[SupplyProject]) -> Iterator[Element]:
        """A reservoir that no lender has is run as the first that one has."""
        known = [n for each in lenders for n in _reservoirs(each) if n.water_values]
        for lake in _reservoirs(first):
            if lake.water_values and known:
                lender = next((each for each in known if each.id == lake.id), known[0])
                yield lake.model_copy(update={"water_values": lender.water_values})

    def _curves(self, first: SupplyProject, lenders: list[SupplyProject]) -> Iterator[Element]:
        """Where the reservoirs differ, the levels are lent and watch this stage's storage."""
        lakes, kept = {n.id for n in _reservoirs(first)}, self._kept(first)
        alike = [{n.id for n in _reservoirs(each)} == lakes for each in lenders]
        own: Any
        for own in (*first.links, *(n for n in first.nodes if isinstance(n, Demand))):
            name = "stages" if isinstance(own, Demand) else "rule"
            offers = ((each.find(own.ref), same) for each, same in zip(lenders, alike, strict=True))
            for lent, same in offers if getattr(own, name) and own.id not in kept else ():
                if policy := getattr(lent, name, None):
                    yield own.model_copy(update={name: policy if same else _watching(policy, own)})
                    break


def _reservoirs(project: SupplyProject) -> list[Reservoir]:
    return [node for node in project.nodes if isinstance(node, Reservoir)]


def _watching(policy: Any, own: Demand | SupplyLink) -> Any:
    """Drought stages or a rule, set to watch what the element's first guess does."""
    if isinstance(own, Demand):
        return tuple(stage.changed(reservoirs=own.stages[0].reservoirs) for stage in policy)
    assert own.rule
    donor = own.rule.donor
    if donor and policy.donor:
        donor = policy.donor.changed(reservoirs=donor.reservoirs)
    return policy.changed(weights=own.rule.weights, donor=donor)
