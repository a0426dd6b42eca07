"""Sizing as a catalogue search: its costs, its simulations and the starts that hydraulics gives."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator

from waterapp.hydraulics.fixed_flows import FlowProgramme, TreeSearch
from waterapp.hydraulics.trials import Trials
from waterapp.optim.discrete.catalogue import PATIENCE, search
from waterapp.optim.discrete.catalogue_cache import Assessment, CatalogueCache, Choice
from waterapp.optim.problem import Vector

_BATCH_SECONDS = 0.3
_TREES = 3


class Discrete:
    """`table` and `counts` are the options of each variable, as `Sizing.options` gives them.

    If only some variables are `free`, the others stay as they are in the first start.
    """

    def __init__(
        self, trials: Trials, table: Vector, counts: Choice, free: Sequence[int] | None = None
    ) -> None:
        self._trials, self._sizing = trials, trials.sizing
        self._table, self._counts = table, counts
        self._costs = self._sizing.option_costs(table)
        self._means = np.array([self._sizing.per_variable(row) for row in table])
        self._free = slice(None) if free is None else np.array(sorted(free))
        self._fixed = counts - 1

    def searched(
        self, starts: Sequence[Vector], budget: int, scenarios: int, rng: Generator, *,
        explore: bool = False, patience: int = PATIENCE,
    ) -> Vector:  # fmt: skip
        """The best design found. If nothing can be afforded, that is the first start.

        Unmet demand is the mean over one fixed set of scenarios, and with none is left out. With
        `explore`, the search also starts from the largest sizes and from the flows.
        """
        trials = self._trials
        seeds = rng.integers(2**63, size=scenarios).tolist()
        each = trials.cost_of_limits + scenarios
        seconds = trials.check_effort + scenarios * trials.scenario_effort
        self._fixed, free = self._nearest(starts[0]), self._free
        cache = CatalogueCache(
            self._costs[:, free], self._counts[free], lambda some: self._assessed(some, seeds),
            assessments=max(budget - explore, 0) // each, carry_on=self._carry_on,
            batch=int(np.clip(_BATCH_SECONDS / seconds, 2, 256)),
        )  # fmt: skip
        given = [self._nearest(start)[free] for start in starts]
        cache.best = given[0]

        def suggestions() -> Iterator[Choice]:
            cache.ranks([*given, cache.counts - 1] if explore else given)
            yield from self._from_flows(cache, rng) if explore else given[-1:]
            yield cache.best

        if not trials.monitor.stopping or explore:
            search(cache, suggestions(), rng, patience)
        return self._design(cache.best)

    def _design(self, choice: Choice) -> Vector:
        options = self._whole(choice)[self._sizing.variable_of]
        return self._table[options, np.arange(len(options))]

    def _whole(self, choice: Choice) -> Choice:
        whole = self._fixed.copy()
        whole[self._free] = choice
        return whole

    def _nearest(self, design: Vector) -> Choice:
        return np.abs(self._means - self._sizing.per_variable(design)).argmin(axis=0)

    def _assessed(self, choices: Sequence[Choice], seeds: list[int]) -> list[Assessment | None]:
        designs = [self._design(choice) for choice in choices]
        extras = np.zeros(len(designs))
        if seeds:
            unmet = self._trials.unmet([d for d in designs for _ in seeds], seeds * len(designs))
            extras = self._sizing.weights.unmet_volume * unmet.reshape(len(designs), -1).mean(
                axis=1
            )
        trials, weight = self._trials, self._sizing.weights.pipe_cost
        return [
            seen and Assessment(
                float(extra) + weight * trials.energy_cost(seen.energy),
                trials.excesses_of(design, seen),
            )
            for design, extra, seen in zip(designs, extras, trials.observed(designs), strict=True)
        ]  # fmt: skip

    def _carry_on(self, cache: CatalogueCache) -> bool:
        columns, (excess, cost) = np.arange(len(self._counts)), cache.best_rank
        latest, best = (self._means[self._whole(x), columns] for x in (cache.latest, cache.best))
        self._trials.report(latest, best, None if excess else cost)
        return not self._trials.monitor.stopping

    def _from_flows(self, cache: CatalogueCache, rng: Generator) -> Iterator[Choice]:
        state = self._trials.peak_state(self._design(cache.best))
        if state is None:
            return
        limits = self._trials.limits
        programme = FlowProgramme(
            self._sizing, self._table, self._costs, self._counts, state,
            limits.bounds[limits.layout.lowest],
        )  # fmt: skip
        as_they_flow = programme.solve(state.flow)[1]
        cache.ranks([as_they_flow])
        # The programmes are not counted in the budget, but are kept in proportion to it.
        size = self._costs.size + 10 * len(state.flow)
        solves = min(300, cache.evaluations_left // 150, int(2e10 / size**2))
        trees = TreeSearch(programme, state.flow, rng)
        for _ in range(_TREES if solves else 0):
            yield trees.best(solves, cache.check_in)
        yield as_they_flow
