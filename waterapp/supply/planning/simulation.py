"""Running a strategy through futures, year by year and stage by stage."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waterapp.errors import RunError
from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand
from waterapp.project.supply.schema import SupplyProject
from waterapp.running.workers import check_in
from waterapp.supply.kernel import basis, period
from waterapp.supply.kernel.costs import COST_KINDS, WEIGHTS
from waterapp.supply.kernel.period import Trace
from waterapp.supply.low_water import beyond_restrictions
from waterapp.supply.measures import Meter
from waterapp.supply.planning.futures import Futures
from waterapp.supply.planning.stages import Stages, SystemStage
from waterapp.supply.planning.works import Built, Sign, Strategy

_ROUNDING = 1e-9


class Paths(NamedTuple):
    """Each array has a row for each future. Most then have a column for each year."""

    service: Vector
    """The year in which each work entered service, or else the plan's length."""
    capital: Vector
    running: Vector
    """All other costs. Neither is discounted."""
    targets: Vector
    """× targets: the measure of each, as a mean over the year's periods."""
    wanted: Vector
    deficit: Vector
    failed: Vector
    """1 where some demand was short by more than its restrictions and its planned deficit.
    The last three need `detail`."""

    def present(self, discount: Vector) -> Vector:
        return ((self.capital + self.running) * discount).sum(axis=1)


def joined(parts: Sequence[Paths]) -> Paths:
    return Paths(*map(np.concatenate, zip(*parts, strict=True)))


def simulate(stages: Stages, strategy: Strategy, futures: Futures, detail: bool = False) -> Paths:
    return _Simulation(stages, strategy, futures, detail).run()


def _needs_meter(project: SupplyProject) -> bool:
    """A meter is read year by year, which is slower than to work a measure out from the trace."""
    traced = ["share_of_periods_short", "mean_deficit"]
    shares = [node.planned_deficit_share for node in project.nodes if isinstance(node, Demand)]
    traced += ["mean_unplanned_deficit"] * all(isinstance(share, float) for share in shares)
    return any(target.measure not in traced for target in project.targets)


class _Copies:
    """One stage, with a trajectory for each future. Those at another stage stand idle."""

    def __init__(self, stage: SystemStage, count: int, metered: bool) -> None:
        self.stage, model = stage, stage.model
        self.stack = stage.stack(count)
        self.basis = basis.working_copy(model.basis)
        self.meter = Meter(model, stage.project.targets, self.stack) if metered else None

    def trace(self, inputs: Vector, rows: list[int]) -> Trace:
        """Rows × periods × elements."""
        model, periods = self.stage.model, inputs.shape[1]
        flat = period.empty_trace(model.start, len(rows) * periods)
        whole = Trace(*(part.reshape(len(rows), periods, part.shape[1]) for part in flat))
        for row, parts in zip(rows, zip(*whole, strict=True), strict=True):
            trace, tape = Trace(*parts), model.no_tape
            if not period.advance(self.stack, row, row + 1, inputs[row], trace, tape, self.basis):
                raise RunError("The built-in solver could not solve a period of the plan.")
        return whole


class _Simulation:
    def __init__(self, stages: Stages, strategy: Strategy, futures: Futures, detail: bool) -> None:
        self._stages, self._futures, self._detail = stages, futures, detail
        self._works, self._horizon = stages.works, stages.horizon
        project, years, count = self._horizon.project, self._works.years, futures.count
        self._signs = {at: when for at, when in enumerate(strategy) if isinstance(when, Sign)}
        dates = [years if isinstance(when, Sign) else when for when in strategy]
        self._ready = np.tile(np.array(dates, dtype=np.intp), (count, 1))
        """The year in which each work would serve, if all that it needs did."""
        self._demands = [node.id for node in project.nodes if isinstance(node, Demand)]
        self._first_demand = np.zeros((count, len(self._demands)))
        dry = any(sign.measure == "dry_years" for sign in self._signs.values())
        self._dry_runs = futures.dry_runs() if dry else np.empty(0)
        weights = WEIGHTS if self._horizon.ranked else ()
        self._money = [k for k in range(len(COST_KINDS)) if k not in weights]
        self._metered = _needs_meter(project)
        self._yearly = bool(self._signs) or self._metered
        capital, running, wanted, deficit, failed = np.zeros((5, count, years))
        targets = np.zeros((count, years, len(project.targets)))
        self._paths = Paths(np.empty(0), capital, running, targets, wanted, deficit, failed)

    def run(self) -> Paths:
        works, count, year = self._works, self._futures.count, 0
        copies: dict[Built, _Copies] = {}
        groups: dict[Built, list[int]] = {}
        while year < works.years:
            check_in()
            service, before, groups = self._service(), groups, {}
            for row, serving in enumerate((service <= year).tolist()):
                built = frozenset(at for at, serves in enumerate(serving) if serves)
                groups.setdefault(built, []).append(row)
            end = (
                year + 1 if self._yearly else int(service[service > year].min(initial=works.years))
            )
            for built, rows in groups.items():
                if built not in copies:
                    copies[built] = _Copies(self._stages[built], count, self._metered)
                for was, earlier in before.items():
                    if was != built and (moving := sorted(set(rows) & set(earlier))):
                        old, new = copies[was], copies[built]
                        first = int(self._horizon.firsts[year])
                        old.stage.state.hand_over(
                            old.stack, new.stage.state, new.stack, np.array(moving), first
                        )
                self._advance(copies[built], rows, year, end)
            year = end
        service = self._service()
        paid = (service[:, :, np.newaxis] == np.arange(works.years)) * works.capital[:, np.newaxis]
        return self._paths._replace(service=service, capital=paid.sum(axis=1))

    def _service(self) -> np.ndarray:
        service = self._ready.copy()
        for at, needs in enumerate(self._works.needs):
            if needs:
                service[:, at] = self._ready[:, [at, *needs]].max(axis=1)
        return service

    def _advance(self, copies: _Copies, rows: list[int], year: int, end: int) -> None:
        firsts, paths = self._horizon.firsts, self._paths
        timed = copies.stage.model.layout.slots.timed
        trace = copies.trace(self._futures.inputs(timed, firsts[year], firsts[end]), rows)

        def by_year(values: Vector) -> Vector:
            return np.add.reduceat(values, firsts[year:end] - firsts[year], axis=1)

        planned = copies.stage.planned[self._horizon.months[firsts[year] : firsts[end]]]
        paths.running[rows, year:end] = by_year(trace.costs)[:, :, self._money].sum(axis=2)
        if copies.meter:
            paths.targets[rows, year] = copies.meter.read()[rows] / self._horizon.lengths[year]
        for at, target in enumerate(() if copies.meter else copies.stage.project.targets):
            amounts = trace.deficit
            if target.measure == "mean_unplanned_deficit":
                amounts = (amounts - planned * trace.demand).clip(0)
            elif target.measure == "share_of_periods_short":
                amounts = np.sign(amounts)
            own = [target.node in (id, None) for id in self._demands]
            totals = by_year(amounts[:, :, own].sum(axis=2))
            paths.targets[rows, year:end, at] = totals / self._horizon.lengths[year:end]
        if self._detail:
            paths.wanted[rows, year:end] = by_year(trace.demand.sum(axis=2))
            paths.deficit[rows, year:end] = by_year(trace.deficit.sum(axis=2))
            beyond = beyond_restrictions(trace, planned)
            paths.failed[rows, year:end] = by_year(beyond.sum(axis=2)) > 0
        if self._signs and not year:
            self._first_demand[rows] = trace.demand.mean(axis=1)
        for at, sign in self._signs.items():
            begun = np.array(rows)[self._shows(sign, copies.stage, trace, rows, year)]
            due = year + 1 + self._works.lead[at]
            self._ready[begun, at] = np.minimum(self._ready[begun, at], due)

    def _shows(
        self, sign: Sign, stage: SystemStage, trace: Trace, rows: list[int], year: int
    ) -> np.ndarray:
        """In each of these futures, by the end of a year."""
        if sign.measure == "dry_years":
            return self._dry_runs[rows, year] >= sign.value
        ids = stage.reservoirs if sign.measure == "storage" else self._demands
        read = [at for at, id in enumerate(ids) if id in sign.of or not sign.of]
        if sign.measure == "storage":
            lowest = trace.volume[:, :, read].sum(axis=2).min(axis=1)
            return (lowest <= (sign.value + _ROUNDING) * stage.capacities[read].sum()) & bool(read)
        wanted = trace.demand[:, :, read].sum(axis=2).mean(axis=1)
        if sign.measure == "demand":
            return wanted >= (sign.value - _ROUNDING) * self._first_demand[rows][:, read].sum(
                axis=1
            )
        deficit = trace.deficit[:, :, read].sum(axis=2).mean(axis=1)
        return (deficit > 0) & (deficit >= (sign.value - _ROUNDING) * wanted)
