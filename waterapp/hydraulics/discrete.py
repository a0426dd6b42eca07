"""Sizing as a catalogue search: its costs, its simulations and the starts that hydraulics gives."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator

from waterapp.hydraulics.fixed_flows import FlowProgramme, TreeSearch
from waterapp.hydraulics.trials import Trials
from waterapp.optim.discrete.catalogue import search
from waterapp.optim.discrete.catalogue_cache import Assessment, CatalogueCache, Choice
from waterapp.optim.problem import Vector

_BATCH_SECONDS = 0.3
_TREES = 3


class Discrete:
    """`table` and `counts` are the options of each variable, as `Sizing.options` gives them."""

    def __init__(self, trials: Trials, table: Vector, counts: Choice) -> None:
        self._trials, self._sizing = trials, trials.sizing
        self._table, self._counts = table, counts
        self._costs = np.array([self._sizing.variable_costs(row) for row in table])
        self._means = np.array([self._sizing.per_variable(row) for row in table])

    def searched(
        self, starts: Sequence[Vector], budget: int, scenarios: int, rng: Generator, *,
        explore: bool = False,
    ) -> Vector:  # fmt: skip
        """The best design found. If nothing can be afforded, that is the first start.

        Unmet demand is the mean over one fixed set of scenarios, and with none is left out. With
        `explore`, the search also starts from the largest sizes and from the flows.
        """
        trials = self._trials
        seeds = rng.integers(2**63, size=scenarios).tolist()
        each = trials.cost_of_limits + scenarios
        seconds = trials.cost_of_limits * trials.effort + scenarios * trials.scenario_effort
        cache = CatalogueCache(
            self._costs, self._counts, lambda choices: self._assessed(choices, seeds),
            assessments=max(budget - explore, 0) // each, carry_on=self._carry_on,
            batch=int(np.clip(_BATCH_SECONDS / seconds, 2, 256)),
        )  # fmt: skip
        given = [self._nearest(start) for start in starts]
        cache.best = given[0]

        def suggestions() -> Iterator[Choice]:
            cache.ranks([*given, self._counts - 1] if explore else given)
            yield from self._from_flows(cache, rng) if explore else given[-1:]
            yield cache.best

        if not trials.monitor.stopping or explore:
            search(cache, suggestions(), rng)
        return self._design(cache.best)

    def _design(self, choice: Choice) -> Vector:
        return self._table[choice[self._sizing.variable_of], np.arange(len(self._sizing.pipes))]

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
        return [
            None if excesses is None else Assessment(float(extra), excesses)
            for extra, excesses in zip(extras, self._trials.excesses(designs), strict=True)
        ]

    def _carry_on(self, cache: CatalogueCache) -> bool:
        columns, (excess, cost) = np.arange(len(self._counts)), cache.best_rank
        latest, best = self._means[cache.latest, columns], self._means[cache.best, columns]
        self._trials.report(latest, best, None if excess else cost)
        return not self._trials.monitor.stopping

    def _from_flows(self, cache: CatalogueCache, rng: Generator) -> Iterator[Choice]:
        state = self._trials.peak_state(self._design(cache.best))
        if state is None:
            return
        programme = FlowProgramme(self._sizing, self._table, self._costs, self._counts, state)
        as_they_flow = programme.solve(state.flow)[1]
        cache.ranks([as_they_flow])
        # The programmes are not counted in the budget, but are kept in proportion to it.
        size = self._costs.size + 10 * len(state.flow)
        solves = min(300, cache.evaluations_left // 150, int(2e10 / size**2))
        trees = TreeSearch(programme, state.flow, rng)
        for _ in range(_TREES if solves else 0):
            yield trees.best(solves, cache.check_in)
        yield as_they_flow
