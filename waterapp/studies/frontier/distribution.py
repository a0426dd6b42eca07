"""The frontier of a distribution network: the price of the pipes against unmet demand."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from waterapp.formats.table import Table
from waterapp.hydraulics.assessor import Assessor
from waterapp.hydraulics.methods import METHODS
from waterapp.hydraulics.sampling import (
    Sample,
    sampled,
    scenario_seeds,
    scenarios_in_words,
)
from waterapp.hydraulics.sizing import Sizing
from waterapp.hydraulics.trials import Trials
from waterapp.optim.problem import Vector
from waterapp.optim.statistics import Estimate
from waterapp.project.distribution.design import Objective
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.fields import Part, Whole, spec
from waterapp.project.network import Unit
from waterapp.results.blocks import Block
from waterapp.results.layers import MapLayer
from waterapp.results.measure import Measure
from waterapp.running.monitor import Monitor
from waterapp.running.processes import Pool
from waterapp.running.tasks import TaskRunner, task_monitor
from waterapp.running.workers import check_in
from waterapp.studies.frontier.pareto import Scored, Tradeoff, WeightedSearch
from waterapp.studies.frontier.result import POINTS, Frontier, frontier_fields
from waterapp.studies.optimize.distribution import searched_variables
from waterapp.studies.optimize.distribution_tables import schedule
from waterapp.studies.optimize.pipe_changes import SizedPipe, changed_pipes, pipe_works, sized_pipes
from waterapp.studies.study import Context

# Seconds are as `Trials` reckons them.
_SEARCH_SECONDS, _LEAST_BUDGET, _MOST_BUDGET = 8, 300, 8000
_PILOT_SCENARIOS, _PILOT_SECONDS = 300, 0.3
_FRESH_SCENARIOS, _FRESH_SECONDS = 2000, 1.5
_INITIAL = 6
_PILOT, _SEARCHES, _FRESH = range(3)


class Settings(Part):
    points: Whole = POINTS
    budget: Whole | None = spec(
        None, "Effort of each search",
        "Hydraulic simulations. If empty: up to 8,000, and fewer for a large network.", low=1,
    )  # fmt: skip


def frontier(project: DistributionProject, settings: Settings, context: Context) -> Frontier:
    """Finds designs from the cheapest to the one that leaves least demand unmet."""
    searched_variables(project)  # refuses a project that cannot be sized
    designs = Designs(project, settings.budget, context.seed)
    with context.tasks() as runner:
        found = frontier_fields(designs, settings.points, runner)
    sizing = designs.sizing
    if not sizing.design.catalogue:
        found["notes"].append("With no catalogue, the sum of diameters stands in for the price.")
    elif sizing.price(sizing.existing) is None:
        found["notes"].append(
            "Some existing pipes are of no listed size, so their prices are interpolated."
        )
    if not sizing.has_scenarios:
        found["notes"].append(
            "Demand goes unmet only where pressure is low. Add leaks or varying demand to the"
            " design to see what it costs to withstand them."
        )
    method = f"Every point was scored on {scenarios_in_words(designs.scenarios)}"
    method += ", drawn afresh after the searches." if sizing.has_scenarios else "."
    used = settings.model_dump() | {"budget": designs.budget}
    return Frontier(**found, settings=used, method=method)


class Designs(Tradeoff):
    """A design holds the diameter of each sized pipe, in mm."""

    key, things = "diameters", "designs"

    def __init__(self, project: DistributionProject, budget: int | None, seed: int) -> None:
        self.project, self._seed = project, seed
        self.sizing = sizing = Sizing(project)
        self.current = sizing.existing.astype(float)
        self.cost = Measure("Price of the pipes", project.unit("money"))
        if not sizing.design.catalogue:
            self.cost = Measure("Sum of diameters", Unit("m"))
        self.risk = Measure("Unmet demand", project.unit("volume"))
        self.total = Measure("Objective", Unit(""))
        trials = Trials(sizing, Pool(Assessor, (), 1), 0, Monitor())
        usual = np.clip(_SEARCH_SECONDS / trials.scenario_effort, _LEAST_BUDGET, _MOST_BUDGET)
        self.budget = budget or max(int(round(usual, -2)), 30 * trials.cost_of_limits)
        self.scenarios = 0
        """How many the last scoring had."""

    def initial_designs(self) -> list[Vector]:
        """Every pipe of one size, from the smallest to the largest."""
        sizes = np.geomspace(*self.sizing.span, _INITIAL)
        return [self._nearest(np.full(self.current.size, size)) for size in sizes]

    def search(self, search: WeightedSearch) -> Vector:
        design = self.sizing.design
        start = self.project
        if search.price is not None:
            cost = "pipe_cost" if design.catalogue else "diameter_sum"
            objective = Objective(**{cost: 1.0, "unmet_volume": search.price})
            start = start.model_copy(update={"design": design.changed(objective=objective)})
        sizing = Sizing(start)
        rng = np.random.default_rng(SeedSequence(self._seed, spawn_key=(_SEARCHES, search.number)))
        with Pool(Assessor, (start,), 1, check_in) as pool:
            trials = Trials(sizing, pool, self.budget, task_monitor())
            trials.start = sizing.existing if design.keep_existing else search.start
            method = "spsa" if sizing.is_random and not sizing.keeps else "search"
            return METHODS[method](trials, {}, rng)

    def between(self, one: Vector, other: Vector, share: float) -> Vector:
        return self._nearest(one + share * (other - one))

    def score(
        self, designs: Sequence[Vector], runner: TaskRunner, *, fresh: bool
    ) -> list[Scored | None]:
        use, most, seconds, stage = (
            (_FRESH, _FRESH_SCENARIOS, _FRESH_SECONDS, "Checking on fresh scenarios")
            if fresh
            else (_PILOT, _PILOT_SCENARIOS, _PILOT_SECONDS, "Scoring designs")
        )
        seed = SeedSequence(self._seed, spawn_key=(use,))
        seeds = scenario_seeds(self.sizing, seed, most, seconds)
        samples = sampled([(self.sizing, designs)], seeds, runner, stage)
        self.scenarios = max((len(sample.unmet) for sample in samples if sample), default=0)
        pairs = zip(designs, samples, strict=True)
        return [self._scored(design, sample) if sample else None for design, sample in pairs]

    def _scored(self, design: Vector, sample: Sample) -> Scored:
        sizing = self.sizing
        cost = sizing.pipe_prices(design).sum() if sizing.design.catalogue else design.sum() / 1000
        total = sizing.pipe_costs(design).sum() + sizing.weights.unmet_volume * sample.unmet
        allowed = sample.meets_limits and sizing.allows(design)
        unmet = Estimate.of(sample.unmet)
        return Scored(design, Estimate(float(cost)), unmet, Estimate.of(total), allowed)

    def values(self, design: Vector) -> dict[str, float]:
        return {pipe.id: pipe.new for pipe in sized_pipes(self.sizing, design)}

    def applied(self, design: Vector) -> DistributionProject:
        return self.sizing.applied(design)

    def details(self, project: Any, values: dict[str, float], name: str) -> tuple[Table, MapLayer]:
        ids = self._ids_in(project)
        old, unit = self.values(self.current), project.unit("diameter")
        pipes = [SizedPipe(ids[id], 0.0, old[id], new, None) for id, new in values.items()]
        header = ["Pipe", f"Current ({unit.symbol})", f"{name} ({unit.symbol})"]
        rows = [[pipe.id, pipe.old * unit.factor, pipe.new * unit.factor] for pipe in pipes]
        return Table("Diameters", header, rows), changed_pipes(project, pipes)

    def works(self, project: Any, design: Vector) -> tuple[Block, MapLayer] | None:
        if not self.sizing.keeps:
            return None
        ids = self._ids_in(project)
        pipes = [x._replace(id=ids[x.id]) for x in sized_pipes(self.sizing, design)]
        works = [x._replace(id=ids[x.id]) for x in pipe_works(self.sizing, design, {})]
        shown: list[Block] = [*schedule(project, works), "No pipe changes."]
        return shown[0], changed_pipes(project, pipes, works)

    def _ids_in(self, project: DistributionProject) -> dict[str, str]:
        """A pipe may have been renamed since the run. Duplicates come after the other links."""
        return {old.id: new.id for old, new in zip(self.project.links, project.links, strict=False)}

    def _nearest(self, diameters: Vector) -> Vector:
        """The nearest design that may be built."""
        sizing = self.sizing
        wanted = sizing.per_variable(diameters)
        if not sizing.design.catalogue:
            return sizing.floored(sizing.tidied(wanted)[sizing.variable_of])
        table, _ = sizing.options(sizing.sizes)
        means = np.array([sizing.per_variable(row) for row in table])
        choice = np.abs(means - wanted).argmin(axis=0)
        return table[choice[sizing.variable_of], np.arange(diameters.size)]
