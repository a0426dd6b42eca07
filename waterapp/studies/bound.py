"""How far the rules are from what perfect foresight could do over the record."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from waterapp.formats.table import Table
from waterapp.optim.problem import Vector
from waterapp.project.fields import Flag, Part, spec
from waterapp.project.supply.quantity import FromVariable
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Section
from waterapp.results.chart import Chart, Curve
from waterapp.results.measure import Measure, mean_cost
from waterapp.results.result import Answer, Result
from waterapp.running.tasks import task_monitor
from waterapp.studies.optimize.supply import optimised_project, searched_variables
from waterapp.studies.optimize.supply_search import Settings as SearchSettings
from waterapp.studies.study import Context, Study
from waterapp.supply.foresight import foresight
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.prepare import prepared
from waterapp.wording import counted, listed, rounded


class Settings(Part):
    optimize: Flag = spec(
        True,
        "Optimise the rules too",
        "To show the bound beside them as well as the current rules.",
    )
    policy: Literal["own", "curves", "values"] = spec(
        "own", "Policy",
        "What to optimise. own: the project's variables. curves and values: a designed policy.",
    )  # fmt: skip


class Operation(NamedTuple):
    """One way through the record, period by period."""

    name: str
    costs: Vector
    stored: Vector
    """In all the reservoirs, at the end of the period."""
    colour: int

    @property
    def mean_cost(self) -> float:
        return float(self.costs.mean())


@dataclass(frozen=True, eq=False, kw_only=True)
class Bound(Result):
    project: SupplyProject
    foresight: Operation
    current: Operation
    optimized: Operation | None = None
    optimized_project: SupplyProject | None = None
    resized: Operation | None = None
    """Foresight again, where the optimiser changed more than the rules."""

    subject = "Perfect foresight"
    question = "how well it could be run if the future were known"

    def title(self) -> str:
        best = "Most revenue" if self._cost.is_revenue else f"Least {self.terms.cost}"
        return f"{best} with foresight, {self._cost.amount(self.bound)}"

    def answers(self) -> list[Answer]:
        return [Answer("Optimised rules", self.optimized_project)] if self.optimized_project else []

    def pages(self) -> list[Section]:
        *costs, stored = self.charts()
        return [
            Section(self._cost.heading, costs),
            Section("Storage", [stored]),
            *self.table_pages(),
        ]

    @property
    def bound(self) -> float:
        return self.foresight.mean_cost

    @property
    def operations(self) -> list[Operation]:
        return list(filter(None, [self.current, self.optimized, self.foresight, self.resized]))

    courses = operations  # its name in the first release

    @property
    def _cost(self) -> Measure:
        return mean_cost(self.project, self.bound)

    def headline(self) -> str:
        now, earns = self.current.mean_cost, self._cost.is_revenue

        def verb(cost: float) -> str:
            return "earn" if earns and cost < 0 else self.terms.they_cost

        def figure(cost: float) -> str:
            return rounded(abs(cost) if earns else cost)

        words = (
            f"Even with every inflow known, the record {'earns' if earns else self.terms.costs}"
            f" {self._cost.amount(self.bound)}. The current rules {verb(now)} {figure(now)}"
        )
        if self.optimized is None:
            return f"{words}."
        new = self.optimized.mean_cost
        words += f" and optimised rules {f'{verb(new)} ' * (verb(new) != verb(now))}{figure(new)}"
        saving, gap = (
            now - self.optimized.mean_cost,
            now - (self.resized or self.foresight).mean_cost,
        )
        return (
            f"{words}, which closes {saving / gap:.0%} of the gap."
            if 0 < saving <= gap
            else f"{words}."
        )

    def tables(self) -> list[Table]:
        money = self._cost
        rows = [
            [c.name, money.shown(c.mean_cost), c.mean_cost - self.bound] for c in self.operations
        ]
        gap = "Below the bound" if money.is_revenue else "Above the bound"
        return [Table("Over the record", ["Operation", money.label, gap], rows)]

    def charts(self) -> list[Chart]:
        operations, unit, money = self.operations, self.project.unit, self._cost
        noun, sign = money.heading, money.unit.factor
        ends = self.project.time.starts(len(self.current.costs) + 1)[1:]
        bars = [
            Curve(
                "",
                np.array([at]),
                np.array([sign * operation.mean_cost]),
                "bars",
                colour=operation.colour,
            )
            for at, operation in enumerate(operations)
        ]
        spent = [Curve(c.name, ends, sign * c.costs.cumsum(), colour=c.colour) for c in operations]
        stored = [Curve(c.name, ends, c.stored, colour=c.colour) for c in operations]
        names = [operation.name for operation in operations]
        return [
            Chart(f"{noun} over the record", "Operation", self._cost.label, bars, names),
            Chart(
                f"{noun} as it builds up", "", Measure(f"{noun} so far", unit("money")).label, spent
            ),
            Chart("Water in store", "", Measure("All reservoirs", unit("volume")).label, stored),
        ]

    def numbers(self) -> dict[str, Any]:
        new = self.optimized_project
        return {
            "bound": self.bound,
            "current": self.current.mean_cost,
            "optimized": self.optimized and self.optimized.mean_cost,
            "optimized_bound": self.optimized and (self.resized or self.foresight).mean_cost,
            "variables": new and {name: variable.value for name, variable in new.variables.items()},
            "periods": len(self.current.costs),
        }


def bound(project: SupplyProject, settings: Settings, context: Context) -> Bound:
    """Finds the best that could be done on the record if every inflow were known in advance.

    The optimised rules are those that `optimize` gives for the same seed.
    """
    seed, monitor = context.seed, context.monitor
    model, more = prepared(project, monitor), dict[str, Any]()
    with context.tasks(threads=True) as runner:
        ideal, notes, new = foresight(model, monitor), [], None
        search = SearchSettings(policy=settings.policy)
        possible = settings.policy != "own" or searched_variables(project)
        if settings.optimize and possible and not monitor.stopping:
            if context.scheduler is None:
                new = optimised_project(project, search, context)
            else:
                done = runner.run("Optimising", _optimized, [(project, search, seed)])
                new = done.get(0)
    if new is not None:
        more = {
            "optimized": _under_rules(Model(new), "Optimised rules", 0),
            "optimized_project": new,
        }
        if sizes := _changed_outside_rules(project, new):
            again = foresight(Model(new), monitor)
            if not np.isclose(again.mean_cost, ideal.mean_cost, rtol=1e-6, atol=0):
                name = "Foresight, optimised sizes"
                more["resized"] = Operation(name, again.costs, again.volume.sum(axis=1), 4)
                notes.append(f"Optimising changed {listed(sizes)}, and with that the bound.")
    if monitor.stopping:
        notes.append("The study was stopped early. The bound is exact, but better rules may exist.")
    if project.final_volumes():
        notes.append(
            "The bound keeps the final volumes, so rules that miss them can do better."
            if ideal.ends_met
            else "Not even foresight can reach the final volumes, so the bound ignores them."
        )
    notes += ideal.notes
    if ideal.dropped > 0:
        notes.append(
            f"One LP cannot say exactly when a negative inflow finds no water, so foresight escapes"
            f" {rounded(ideal.dropped)} {project.unit('volume').symbol} of such losses. No rule can"
            " beat the bound, but the best that is really possible may be above it."
        )
    return Bound(
        project=project, settings=settings.model_dump(), notes=notes,
        method=f"The bound is one linear programme over {counted(len(ideal.costs), 'period')},"
        " with every link free to start and to run. No rule can do better.",
        foresight=Operation("Perfect foresight", ideal.costs, ideal.volume.sum(axis=1), 2),
        current=_under_rules(model, "Current rules", 5), **more,
    )  # fmt: skip


def _optimized(task: tuple[SupplyProject, SearchSettings, int]) -> SupplyProject:
    project, search, seed = task
    return optimised_project(project, search, Context(seed, 1, monitor=task_monitor()))


def _under_rules(model: Model, name: str, colour: int) -> Operation:
    trace = Trajectories(model).trace(model.inputs.record)
    return Operation(name, trace.costs.sum(axis=1), trace.volume.sum(axis=1), colour)


def _changed_outside_rules(old: SupplyProject, new: SupplyProject) -> list[str]:
    quantities = (use.quantity for use in old.uses() if not use.in_rule)
    names = dict.fromkeys(q.variable for q in quantities if isinstance(q, FromVariable))
    return [f"'{name}'" for name in names if old.variables[name] != new.variables[name]]


STUDY = Study("bound", bound, distributed=True)
