"""Where a system stands today, and what might be done about it now."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from waterapp.errors import InputError
from waterapp.formats.table import percent
from waterapp.optim.problem import Vector
from waterapp.project.supply.actions import Action, Restrict, SetRelease, Switch
from waterapp.project.supply.conditions import PeriodNumber
from waterapp.project.supply.elements import Demand, Reservoir, SupplyLink
from waterapp.project.supply.priorities import priced
from waterapp.project.supply.quantity import FromVariable, Greatest, Quantity
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.rules import Rule
from waterapp.project.supply.schema import SupplyProject, Variable
from waterapp.supply.kernel.period import Trace
from waterapp.supply.model import Model, Trajectories
from waterapp.wording import counted, did_you_mean, listed, rounded

_JUST_OVER = 1e-6
_CUT = "\0cut "
"""Before a demand's id, it names the variable that holds the cut which a what-if makes."""


class Position(NamedTuple):
    volumes: Mapping[str, float]
    running: Sequence[str]
    """Links that are on. It matters between the levels at which a rule starts and stops."""
    stages: Mapping[str, int]
    licences: Mapping[str, float]
    """What has been used of each."""
    cuts_end: int | None = None
    """After so many periods, the cuts of `with_actions` are lifted."""

    def project_at(self, project: SupplyProject) -> SupplyProject:
        """With these initial volumes. Raises InputError if the position does not fit it."""
        reservoirs = {node.id: node for node in project.nodes if isinstance(node, Reservoir)}
        demands = {node.id: node for node in project.nodes if isinstance(node, Demand)}
        _require("volume", "reservoir", self.volumes, reservoirs)
        ruled = [link.id for link in project.links if link.rule]
        _require("running", "link with a threshold rule", self.running, ruled)
        _require("stage", "demand", self.stages, demands)
        licensed = [link.id for link in project.links if link.licence]
        _require("licence_used", "link with a licence", self.licences, licensed)
        for id in (id for id, used in self.licences.items() if used < 0):
            raise InputError(f"licence_used: that of '{id}' cannot be negative.")
        for id, volume in self.volumes.items():
            most = extremes(project, reservoirs[id].capacity)[1]
            if not 0 <= volume <= most:
                raise InputError(
                    f"volume: '{id}' holds from 0 to {rounded(most, 6)}"
                    f" {project.unit('volume').symbol}, not {rounded(volume, 6)}."
                )
        for id, stage in self.stages.items():
            if not 0 <= stage <= len(demands[id].stages):
                has = counted(len(demands[id].stages), "drought stage")
                raise InputError(f"stage: '{id}' has {has}, so it cannot be under stage {stage}.")
        nodes = tuple(
            node.changed(initial_volume=self.volumes[node.id]) if node.id in self.volumes else node
            for node in project.nodes
        )
        return project.model_copy(update={"nodes": nodes})

    def run(self, model: Model, inputs: Vector) -> Trace:
        """From here, with a model that was made from `project_at`."""
        trajectory = Trajectories(model)
        stack = trajectory.stack
        for row, link in enumerate(model.project.links if self.running else ()):
            stack.links["on"][0, row] = link.id in self.running
        for row, demand in enumerate(model.layout.elements(Demand) if self.stages else ()):
            if stage := self.stages.get(demand.id):
                first, cuts = (
                    int(stack.demands["first_stage"][0, row]),
                    cuts_of(model.project, demand),
                )
                # The milder stages were passed on the way, and are not yet lifted.
                stack.triggers.stages["on"][0, first : first + len(cuts)] = cuts <= cuts[stage - 1]
        for row, id in enumerate(model.layout.licence_use):
            if used := self.licences.get(id):
                licence, values = stack.limits.licences[0, row], stack.values[0]
                values[licence["used"]] = used
                licence["last_day"] = inputs[0, licence["day"]]  # so no reset seems overdue
                if window := licence["window"]:  # taken evenly, for want of knowing when
                    values[licence["ring"] : licence["ring"] + window] = used / window
        if self.cuts_end is None:
            return trajectory.trace(inputs)
        held = trajectory.trace(inputs[: self.cuts_end])
        trajectory.variables[0, [name.startswith(_CUT) for name in model.project.variables]] = 0
        later = trajectory.trace(inputs[self.cuts_end :])
        return Trace(*map(np.concatenate, zip(held, later, strict=True)))

    def notes(self, model: Model, inputs: Vector) -> list[str]:
        """What was left unsaid and bears on the answer. `inputs` are those of any trace."""
        project, notes = model.project, []
        unsaid = [r.id for r in model.layout.elements(Reservoir) if r.id not in self.volumes]
        if unsaid:
            notes.append(f"No storage was given for {listed(unsaid)}: the initial volume is used.")
        demands = model.layout.elements(Demand)
        everything = Position(
            self.volumes,
            [link.id for link in project.links if link.rule],
            {d.id: 1 + int(cuts_of(project, d).argmax()) for d in demands if d.stages}
            | dict(self.stages),
            self.licences,
        )
        now, most = (each.run(model, inputs[:1]) for each in (self, everything))
        links = [
            k.id for at, k in enumerate(project.links) if k.rule and most.on[0, at] > now.on[0, at]
        ]
        staged = [d.id for at, d in enumerate(demands) if most.stage[0, at] != now.stage[0, at]]
        if links:
            notes.append(
                f"Storage lies between the levels that start and stop {listed(links)}, taken to be"
                " off. If on, say so under Running now (--running)."
            )
        if staged:
            notes.append(
                f"Storage lies between the levels that start and lift a drought stage of"
                f" {listed(staged)}, taken not to be in force. If it is, give the stage (--stage)."
            )
        if whole := [id for id in model.layout.licence_use if id not in self.licences]:
            notes.append(f"No use was given of the licence of {listed(whole)}: it starts whole.")
        if model.start.transit.queues.size:
            notes.append(
                "Nothing is on its way at the start, in delayed links, seepage or returns."
            )
        if any(rule.enabled for rule in project.rules):
            notes.append("If–then rules start afresh: what they did before today is not known.")
        return notes


def cuts_of(project: SupplyProject, demand: Demand) -> Vector:
    """The most that each of its drought stages cuts, by which they are put in order."""
    return np.array([extremes(project, stage.cut)[1] for stage in demand.stages])


def standby(project: SupplyProject) -> list[str]:
    """The links whose running is news: pumps, links with rules, and those from sources."""
    temporary = project.temporary_links()
    sources = {node.id for node in project.nodes if node.type == "source"}
    return [
        link.id
        for link in project.links
        if link.type == "pump" or link.id in temporary or link.from_node in sources
    ]


def startable(project: SupplyProject) -> list[str]:
    limited = {link.id for link in project.links if link.capacity is not None}
    return [id for id in standby(project) if id in limited | project.temporary_links()]


def with_actions(
    project: SupplyProject, switch_on: Sequence[str], restrict: Mapping[str, float],
    hold: int | None,
) -> tuple[SupplyProject, str]:  # fmt: skip
    """The project with if–then rules that act at once and for `hold` periods, and that in words.

    A cut is the least that is withheld: the project's own rules may still cut deeper. It is lifted
    by `Position.cuts_end`.
    """
    links = {link.id: link for link in project.links}
    _require("switch_on", "link", switch_on, links)
    _require("restrict", "demand", restrict, [n.id for n in project.nodes if n.type == "demand"])
    actions: list[Action] = [each for id in switch_on for each in _starting(project, links[id])]
    words = [f"{id} starts now" for id in switch_on]
    for id, share in restrict.items():
        if not 0 <= share <= 1:
            raise InputError(f"restrict: the cut in '{id}' is a share from 0 to 1, not {share:g}.")
        words.append(f"{id} is cut by {percent(share)} now")
    taken = {rule.id for rule in project.rules}
    ids = (id for number in count() if (id := f"What if {number}") not in taken)

    def rule(operator: Any, period: int, does: Iterable[Action]) -> Rule:
        when = PeriodNumber(operator=operator, value=float(period))
        return Rule(id=next(ids), condition=when, actions=tuple(does))

    def floored(does: Iterable[Action]) -> tuple[Action, ...]:
        return tuple(part for action in does for part in _no_less(action, restrict))

    # The later of two rules prevails. So a start comes after the project's own rules, and its
    # undoing before them.
    rules = [r.changed(actions=floored(r.actions), otherwise=floored(r.otherwise))
             for r in project.rules]  # fmt: skip
    if restrict:
        rules.insert(0, rule("=", 1, floored([Restrict(of=tuple(restrict), by=0.0)])))
    if actions and hold is None:
        rules.append(rule(">=", 1, actions))
    elif actions and hold:
        rules = [rule("=", hold + 1, map(_undone, actions)), *rules, rule("<=", hold, actions)]
    cuts = {_CUT + id: Variable(value=share, min=0, max=1) for id, share in restrict.items()}
    update = {"rules": tuple(rules), "variables": project.variables | cuts}
    span = f", for {counted(hold, project.time.step)}" if hold else ""
    return project.model_copy(update=update), listed(words) + span


def _no_less(action: Action, cut: Collection[str]) -> list[Action]:
    """A restriction of any of these demands is at least their what-if's cut."""
    if not isinstance(action, Restrict):
        return [action]

    def least(id: str) -> Quantity:
        return Greatest(greatest=(action.by, FromVariable(variable=_CUT + id)))

    return [action.changed(of=(id,), by=least(id) if id in cut else action.by) for id in action.of]


def _starting(project: SupplyProject, link: SupplyLink) -> list[Action]:
    """A link with a rule is switched on. One that is left to each period's costs is told to run
    full, at a penalty that outweighs the worth of stored water but not a shortage."""
    reservoirs = [node for node in project.nodes if isinstance(node, Reservoir)]
    prices = [
        price for each in reservoirs if each.water_values for price in each.water_values.prices
    ]
    temporary = link.id in project.temporary_links()
    actions: list[Action] = [Switch(of=(link.id,), to="on")] if temporary else []
    if temporary and (not prices or link.capacity is None):
        return actions
    if link.capacity is None:
        raise InputError(
            f"switch_on: '{link.id}' has neither a rule nor a capacity, so it cannot be started."
        )
    kept = max((extremes(project, each.storage_value)[1] for each in reservoirs), default=0.0)
    demands = [node for node in priced(project).nodes if isinstance(node, Demand)]
    shortages = [cost for node in demands if (cost := extremes(project, node.deficit_cost)[0])]
    worth = min([kept + max(prices, default=0.0), *(0.99 * cost for cost in shortages)])
    penalty = (max(extremes(project, link.cost)[1], 0.0) + worth) * (1 + _JUST_OVER)
    penalty = max(penalty, _JUST_OVER * max(shortages, default=1.0))
    penalty = max(penalty, extremes(project, link.min_flow_penalty)[1])
    return [*actions, SetRelease(of=(link.id,), to=link.capacity, penalty=penalty)]


def _undone(action: Action) -> Action:
    return action.changed(to="normal") if isinstance(action, Switch) else action.changed(to=None)


def _require(setting: str, what: str, ids: Iterable[str], known: Collection[str]) -> None:
    for id in ids:
        if id not in known:
            raise InputError(
                f"{setting}: there is no {what} called '{id}'{did_you_mean(id, known)}."
            )
