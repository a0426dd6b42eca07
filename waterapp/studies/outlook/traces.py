"""What is asked of each trace of an outlook, and the answers over all of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from waterapp.formats.table import percent
from waterapp.optim.problem import Vector
from waterapp.project.network import Ref
from waterapp.project.supply.elements import Demand, Reservoir
from waterapp.project.supply.profiles import monthly_values
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.triggers import Trigger, shares, triggers, weighted_capacity
from waterapp.running.monitor import Monitor, Progress
from waterapp.studies.outlook.position import Position, cuts_of, standby
from waterapp.supply.ensemble import Ensemble
from waterapp.supply.kernel.costs import REVENUE, STARTS, TRANSFER
from waterapp.supply.kernel.period import Trace
from waterapp.supply.low_water import beyond_restrictions, planned_shares
from waterapp.supply.model import Model
from waterapp.wording import listed

PERCENTILES = (0, 10, 25, 50, 75, 90, 100)
DRY, LOWER, MEDIAN, UPPER, WET = range(1, 6)
"""Places in PERCENTILES."""
SYSTEM = "All reservoirs"
_ROUNDING = 1e-9
_MOST_VALUE_LINES = 3

Kind = Literal["deficit", "failure", "stage", "restricted", "runs", "empty"]


class Event(NamedTuple):
    kind: Kind
    id: str | None
    """Of its element. None is any of them."""
    label: str
    column: int = 0
    """Of its element, among those of its sort."""
    stages: tuple[int, ...] = ()
    """Its drought stage, and then those that cut as deep."""


class Store(NamedTuple):
    """A reservoir, or a weighted sum of several: all of them, or those that a rule watches."""

    name: str
    weights: Vector
    """For each reservoir of the project."""
    lines: list[tuple[str, Vector]]
    """Its triggers, with their volumes in each period."""
    capacity: Vector
    """In each period; NaN where that depends on more than the month."""
    lifts: list[tuple[str, Vector]]
    """As `lines`, for the levels at which a stage is lifted or a pump stops."""


@dataclass(frozen=True, eq=False)
class Answers:
    count: int
    fans: Vector
    """Stores × PERCENTILES × (today, and the end of each period)."""
    driest: Vector
    """Stores × the same times, in the trace whose total storage falls lowest."""
    driest_trace: int
    first: NDArray[np.intp]
    """Traces × events: the period in which each first happens, or else the number of periods."""
    lowest: Vector
    """The least total storage in each trace."""
    deficit: Vector
    """The total in each trace."""
    running_cost: Vector
    """Of moving water and starting pumps, less revenue, in each trace."""
    carried: dict[str, float]
    """By each link over the whole outlook, on average."""

    def overall(self) -> Vector:
        """The share of traces in which each event happens at all."""
        return (self.first < self.fans.shape[2] - 1).mean(axis=0)

    def chances(self) -> Vector:
        """Periods × events: the share of traces in which each has happened by then."""
        periods = np.arange(self.fans.shape[2] - 1)
        ordered = np.sort(self.first, axis=0).T
        return np.array([np.searchsorted(e, periods, side="right") for e in ordered]).T / self.count


class Questions:
    """The events to count and the storage to follow. A what-if is asked the same."""

    def __init__(self, project: SupplyProject, dates: NDArray[np.datetime64]) -> None:
        reservoirs = [node for node in project.nodes if isinstance(node, Reservoir)]
        self.reservoirs = [reservoir.id for reservoir in reservoirs]
        self.today = np.array([reservoir.initial_volume for reservoir in reservoirs])
        months = dates[:-1].astype("M8[M]").astype(int) % 12
        self._planned = planned_shares(project)[months]
        self.stores = _stores(project, self.reservoirs, months)
        """Each reservoir in order, then all together if there are several, then other sums."""
        self.events = list(_events(project))
        self._dregs = _ROUNDING * np.array([extremes(project, r.capacity)[1] for r in reservoirs])

    @property
    def system(self) -> int:
        """The place of the total storage among the stores, if there are any."""
        return len(self.reservoirs) if len(self.reservoirs) > 1 else 0

    def first_periods(self, trace: Trace) -> NDArray[np.intp]:
        """For each event, of traces that stand one after another along a first axis."""
        by_element = {
            "deficit": trace.deficit > 0,
            "failure": beyond_restrictions(trace, self._planned),
            "restricted": trace.withheld > 0,
            "runs": trace.on > 0,
            "empty": trace.volume <= self._dregs,
        }

        def test(event: Event) -> NDArray[np.bool_]:
            if event.kind == "stage":
                return np.isin(trace.stage[..., event.column], event.stages)
            each = by_element[event.kind]
            return np.asarray(each.any(axis=2)) if event.id is None else each[..., event.column]

        happens = np.stack([test(event) for event in self.events], axis=2)
        return np.where(happens.any(axis=1), happens.argmax(axis=1), happens.shape[1])


def run_traces(
    model: Model, position: Position, ensemble: Ensemble, questions: Questions, monitor: Monitor
) -> Answers:
    """After a stop, of the traces that were done."""
    volumes, first, deficit, cost, flows = [], [], [], [], []
    for trace in _in_batches(model, position, ensemble, monitor):
        volumes.append(trace.volume)
        first.append(questions.first_periods(trace))
        deficit.append(trace.deficit.sum(axis=(1, 2)))
        cost.append(trace.costs[:, :, [TRANSFER, STARTS, REVENUE]].sum(axis=(1, 2)))
        flows.append(trace.flow.sum(axis=1))
    ends = np.concatenate(volumes)
    count, periods, _ = ends.shape
    lowest = ends.sum(axis=2).min(axis=1)
    deficits = np.concatenate(deficit)
    driest = np.lexsort((-deficits, lowest))[0]
    fans = np.empty((len(questions.stores), len(PERCENTILES), periods + 1))
    paths = np.empty((len(questions.stores), periods + 1))
    for at, store in enumerate(questions.stores):
        held = np.flatnonzero(store.weights)
        stored = (ends[:, :, held] * store.weights[held]).sum(axis=2)
        fans[at, :, 0] = paths[at, 0] = (questions.today * store.weights).sum()
        fans[at, :, 1:], paths[at, 1:] = np.percentile(stored, PERCENTILES, axis=0), stored[driest]
    means = np.concatenate(flows).mean(axis=0).tolist()
    carried = dict(zip((link.id for link in model.project.links), means, strict=True))
    return Answers(
        count, fans, paths, int(driest), np.concatenate(first), lowest, deficits,
        np.concatenate(cost), carried,
    )  # fmt: skip


def _in_batches(
    model: Model, position: Position, ensemble: Ensemble, monitor: Monitor
) -> Iterator[Trace]:
    """Traces stacked along a first axis, a few megabytes at a time."""
    batch: list[Trace] = []
    for done, inputs in enumerate(ensemble.traces(), start=1):
        monitor.report(Progress("Running the traces", done, len(ensemble.names)))
        batch.append(position.run(model, inputs))
        last = monitor.stopping or done == len(ensemble.names)
        if last or len(batch) * sum(part.size for part in batch[0]) > 1_000_000:
            yield Trace(*map(np.stack, zip(*batch, strict=True)))
            batch = []
        if last:
            return


def _events(project: SupplyProject) -> Iterator[Event]:
    """The first two are about all the demands."""
    actions = (each for rule in project.rules if rule.enabled for each in rule.all_actions)
    by_rule = {ref.id for each in actions if each.type == "restrict" for ref in each.refs()}
    yield Event("deficit", None, "Any deficit")
    yield Event("failure", None, "Any shortage beyond restrictions")
    for at, demand in enumerate(node for node in project.nodes if isinstance(node, Demand)):
        id, cuts = demand.id, cuts_of(project, demand)
        yield Event("deficit", id, f"{id}: any deficit", at)
        for index in np.argsort(cuts, kind="stable").tolist():
            worse = [n for n, cut in enumerate(cuts, 1) if cut >= cuts[index] and n != index + 1]
            label = f"{id}: stage {index + 1} ({percent(cuts[index])} cut)"
            yield Event("stage", id, label + " or worse" * bool(worse), at, (index + 1, *worse))
        if id in by_rule:
            yield Event("restricted", id, f"{id}: restricted", at)
        if id in by_rule or demand.stages or demand.planned_deficit_share:
            yield Event("failure", id, f"{id}: short beyond restrictions", at)
    watched = set(standby(project))
    for at, link in enumerate(project.links):
        if link.id in watched:
            yield Event("runs", link.id, f"{link.id}: runs", at)
    for at, node in enumerate(node for node in project.nodes if isinstance(node, Reservoir)):
        yield Event("empty", node.id, f"{node.id}: empty", at)


def _stores(project: SupplyProject, ids: list[str], months: NDArray[np.intp]) -> list[Store]:
    stores: dict[tuple[float, ...], Store] = {}

    def store(name: str, weights: Mapping[str, float]) -> Store:
        row = tuple(weights.get(id, 0.0) for id in ids)
        if row not in stores:
            stores[row] = Store(
                name, np.array(row), [], weighted_capacity(project, weights)[months], []
            )
        return stores[row]

    for id in ids:
        store(id, {id: 1.0})
    if ids:
        store(SYSTEM, dict.fromkeys(ids, 1.0))
    for trigger in _telling(project, triggers(project)):
        monthly = {id: monthly_values(project, each) for id, each in trigger.weights.items()}
        levels = shares(project, trigger)[months]
        if not (np.isfinite(levels).all() and all(np.ptp(each) == 0 for each in monthly.values())):
            continue  # it follows a series, so it differs from trace to trace
        if largest := max(each[0] for each in monthly.values()):
            weights = {id: float(each[0] / largest) for id, each in monthly.items() if each[0]}
            weighted = ", weighted" * (min(weights.values()) < 1)
            watched = store(listed(weights, most=4) + weighted, weights)
            label = f"Worth {trigger.label}" if trigger.role == "value" else trigger.label
            lines = watched.lifts if trigger.role == "off" else watched.lines
            lines.append((label, levels.clip(0, 1) * watched.capacity))
    return list(stores.values())


def _telling(project: SupplyProject, every: list[Trigger]) -> list[Trigger]:
    """Of water values, only those at which a pump or a planned cut becomes the cheaper way."""
    costs = [link.cost for link in project.links] + [
        node.planned_deficit_cost
        for node in project.nodes
        if isinstance(node, Demand) and node.planned_deficit_share
    ]
    marks = sorted({extremes(project, cost)[1] for cost in costs} - {0.0}, reverse=True)
    kept: set[tuple[Ref, object]] = set()
    for node in project.nodes:
        if isinstance(node, Reservoir) and node.water_values:
            prices = np.array(node.water_values.prices)
            rows = dict.fromkeys(int((prices > mark).sum()) - 1 for mark in marks)
            kept |= {(node.ref, row) for row in [r for r in rows if r >= 0][:_MOST_VALUE_LINES]}
    return [e for e in every if e.role != "value" or (e.owners[0], e.path[-1]) in kept]
