"""The supply curves beside other ways to run the same network, each replayed on the record."""

from typing import Literal, NamedTuple

from waterapp.errors import InputError
from waterapp.project.supply.ranges import over_time
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.convergence import SearchAxes
from waterapp.studies.optimize.supply import optimised_project, searched_variables
from waterapp.studies.optimize.supply_search import Settings as SearchSettings
from waterapp.studies.simulate import supply as simulation
from waterapp.studies.simulate.supply_result import SupplySimulation
from waterapp.studies.study import Context
from waterapp.supply.dams.as_rules import without_own_rules
from waterapp.supply.dams.basin import Basin

NAMES = {
    "today": "Today's rules", "dams": "Supply curves", "own": "Own rules, tuned",
    "curves": "Rule curves", "values": "Water values",
}  # fmt: skip
_ROUNDING = 1e-6
_DESIGNED: tuple[Literal["own", "curves", "values"], ...] = ("own", "curves", "values")


class Alternative(NamedTuple):
    """A policy on the record, in the whole network. Costs and flows are means a period."""

    policy: str
    project: SupplyProject
    cost: float
    deficit: float
    turbined: float
    pumped: float
    final_storage: float
    ends_low: list[str]
    """The reservoirs that end below their final volumes."""

    @property
    def name(self) -> str:
        return NAMES[self.policy]


def replayed(project: SupplyProject) -> SupplySimulation:
    return simulation.simulate(project, simulation.Settings(), Context())


def scored(policy: str, project: SupplyProject, run: SupplySimulation) -> Alternative:
    def carried(kind: str) -> float:
        return sum(run.links[k.id].mean_flow for k in run.project.links if k.type == kind)

    ends = run.final_volumes
    ends_low = [
        id
        for id, least in run.project.final_volumes().items()
        if ends[id] < over_time(run.project, least, run.periods)[-1] * (1 - _ROUNDING)
    ]
    deficit = sum(each.mean_deficit for each in run.demands.values())
    flows = deficit, carried("turbine"), carried("pump")
    return Alternative(policy, project, run.mean_cost, *flows, sum(ends.values()), ends_low)


def designed(
    project: SupplyProject, basin: Basin, context: Context
) -> tuple[list[Alternative], list[str]]:
    """What `optimize` gives by each policy, and notes. Like the supply curves, rule curves and
    water values take the place of the project's rules for the dams' links."""
    found, notes, bare = [], [], without_own_rules(project, basin)
    for policy in _DESIGNED:
        if context.monitor.stopping or (policy == "own" and not searched_variables(project)):
            continue
        start = project if policy == "own" else bare
        try:
            best = optimised_project(start, SearchSettings(policy=policy), context)
        except InputError as error:
            notes.append(f"{NAMES[policy]} could not be set beside them: {error}")
        else:
            found.append(scored(policy, best, replayed(best)))
    context.plot_search(SearchAxes((), "", "", ""))  # those searches are not this study's to plot
    if project.final_volumes():
        notes.append(
            "Rule curves and water values are designed for the long run, and ignore final volumes."
            " Where they miss one, part of what they gain on the record is stored water spent."
        )
    return found, notes
