"""Finding a plan: screen the works, improve the dates, suit the policies, and check afresh."""

from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from waterapp.project.supply.schema import SupplyProject
from waterapp.running.monitor import Monitor, Progress
from waterapp.running.workers import core_count
from waterapp.supply.planning import search
from waterapp.supply.planning.futures import Futures, Horizon
from waterapp.supply.planning.judge import Bench, Judge
from waterapp.supply.planning.policies import design_stages, pumps_without_rules, with_first_rules
from waterapp.supply.planning.screening import Screening
from waterapp.supply.planning.simulation import Paths, joined
from waterapp.supply.planning.stages import Stages
from waterapp.supply.planning.triggers import choose_triggers
from waterapp.supply.planning.works import Built, Schedule, Strategy, Works
from waterapp.supply.prepare import SEARCH, VALIDATION, seed_for

# Work is periods times nodes and links. Tuned on the cases of benchmarks/plan.py.
_WORK_A_PLAN, _SEARCH_WORK, _SCREENING_WORK, _WORK_A_POLICY = 1.5e6, 3e8, 1e8, 1.5e7
_FEWEST_FUTURES, _MOST_FUTURES, _FRESH_FACTOR = 20, 200, 5
_PLANS, _PLANS_IF_NOT_RANDOM, _SETS = 250, 4000, 1024
"""The most that are simulated, however small the network."""
_BLOCK, _PERIODS_A_BLOCK = 25, 50_000
_SHORTLIST, _MOST_DESIGNED, _TRIGGERS_A_WORK = 5, 10, 25


class Request(NamedTuple):
    futures: int | None = None
    effort: float = 1.0
    design: bool = False
    """Whether each stage gets a policy of its own."""
    triggers: bool = False
    growth_spread: float = 0.0


@dataclass(frozen=True, eq=False)
class Found:
    stages: Stages
    plans: list[Schedule]
    """The best first, as the search ranked them."""
    paths: list[Paths]
    """Of each, on the fresh futures."""
    nothing: Paths
    """Of building nothing."""
    adaptive: tuple[Strategy, Paths] | None
    designed: list[Built]
    futures: int
    """That the search saw."""
    tried: int
    exhaustive: bool
    settled: bool
    """Whether the search came to its own end, and not to that of its effort."""


def blocks_of(horizon: Horizon, seed: SeedSequence, first: int, end: int) -> list[Futures]:
    size = _block_size(horizon)
    return [
        Futures(horizon, seed, range(at, min(at + size, end))) for at in range(first, end, size)
    ]


def _block_size(horizon: Horizon) -> int:
    return max(1, min(_BLOCK, _PERIODS_A_BLOCK // horizon.periods))


def find_plan(
    project: SupplyProject, request: Request, seed: int, jobs: int | None, monitor: Monitor
) -> Found:
    """For a project that has passed its checks, and has a plan and options."""
    jobs = jobs or core_count()
    with ThreadPoolExecutor(jobs) as pool:
        return _Planner(project, request, seed, jobs, pool if jobs > 1 else None, monitor).run()


class _Planner:
    def __init__(
        self, project: SupplyProject, request: Request, seed: int, jobs: int,
        pool: Executor | None, monitor: Monitor,
    ) -> None:  # fmt: skip
        self._request, self._seed, self._jobs, self._monitor = request, seed, jobs, monitor
        self._horizon, self._works = Horizon(project, request.growth_spread), Works(project)
        self._size = len(project.nodes) + len(project.links)
        self._work = self._horizon.periods * self._size
        count = int(np.clip(_WORK_A_PLAN // self._work, _FEWEST_FUTURES, _MOST_FUTURES))
        most = _PLANS if self._horizon.random else _PLANS_IF_NOT_RANDOM
        self._plans = self._affordable(_SEARCH_WORK, count if self._horizon.random else 1, most)
        count = (request.futures or count) if self._horizon.random else 1
        pumps = pumps_without_rules(project) if request.design else []
        stages = Stages(self._horizon, self._works, partial(with_first_rules, pumps=pumps))
        monitor.report(Progress("Drawing the futures"))
        blocks = blocks_of(self._horizon, seed_for(SEARCH, seed), 0, count)
        self._bench = Bench(stages, blocks, pool, monitor)

    def run(self) -> Found:
        bench, works = self._bench, self._works
        few = replace(bench, blocks=bench.blocks[: -(-len(bench.blocks) // 4)])
        start = Screening(few, self._affordable(_SCREENING_WORK, few.count, _SETS)).schedule()
        judge = Judge(bench, self._plans, "Trying plans")
        settled = judge.run(lambda: search.improve(judge, start))
        tried, exhaustive = len(judge.known), search.tried_all(judge)
        if not exhaustive:
            settled &= self._retime(judge, search.shortlist(judge, _SHORTLIST)[1:])
        plans = search.shortlist(judge, _SHORTLIST) or [start]
        designed: list[Built] = []
        if self._request.design and not self._monitor.stopping:
            plans, designed = self._with_policies(plans)
        strategies: list[Strategy] = [*plans, works.nothing]
        if self._request.triggers and not self._monitor.stopping:
            # These run a year at a time, and so are slower.
            half = replace(bench, blocks=bench.blocks[: -(-len(bench.blocks) // 2)])
            tries = 2 + _TRIGGERS_A_WORK * len(works) * self._request.effort
            chooser = Judge(half, int(tries), "Trying triggers")
            paths = bench.paths([plans[0]], detail=True)[0]
            strategies.append(choose_triggers(chooser, plans[0], paths))
        fresh = self._checked(strategies)
        adaptive = (strategies[-1], fresh[-1]) if len(fresh) > len(plans) + 1 else None
        return Found(
            bench.stages, plans, fresh[: len(plans)], fresh[len(plans)], adaptive, designed,
            bench.count, max(tried, len(judge.known)), exhaustive and not designed, settled,
        )  # fmt: skip

    def _affordable(self, work: float, futures: int, most: int) -> int:
        """However large the network, each work gets a few tries."""
        usual = max(min(work / (futures * self._work), most), 8 * len(self._works))
        return max(2, int(usual * self._request.effort))

    def _retime(self, judge: Judge, plans: list[Schedule]) -> bool:
        """The next best plans get their own best dates, and the search goes on if one then wins."""
        best = judge.best
        judge.grant(self._plans // 4)
        for plan in plans if not self._monitor.stopping else ():
            judge.run(partial(search.retimed, judge, plan))
        again = partial(search.descend, judge, [search.shifts])
        judge.grant(self._plans // 4)
        return judge.best == best or judge.run(again)

    def _with_policies(self, plans: list[Schedule]) -> tuple[list[Schedule], list[Built]]:
        """Plans are compared only if all their stages have had the same care."""
        works, kept, cared = self._works, list[Schedule](), {frozenset[int]()}
        for plan in plans:
            more = cared | {built for built, _ in works.stages(plan)}
            if not kept or len(more) <= _MOST_DESIGNED * self._request.effort:
                kept, cared = [*kept, plan], more
        budget = max(1000, int(_WORK_A_POLICY * self._request.effort / self._size))
        everything = [*kept, works.nothing]
        designed = design_stages(self._bench, everything, budget, self._seed, self._jobs)
        if not designed:
            return plans, []
        judge = Judge(self._bench, len(everything), "Trying dates again")
        judge.run(partial(judge.ranks, everything))
        for plan in kept:
            if not self._monitor.stopping:
                judge.grant(self._plans // 3)
                judge.run(partial(search.retimed, judge, plan, cared))
        return search.shortlist(judge, _SHORTLIST) or kept, designed

    def _checked(self, strategies: list[Strategy]) -> list[Paths]:
        """On futures that the search never saw. After a stop, on fewer."""
        if not self._horizon.random:
            return self._bench.paths(strategies, detail=True)
        count, seed = _FRESH_FACTOR * self._bench.count, seed_for(VALIDATION, self._seed)
        parts: list = []
        step = 4 * _block_size(self._horizon)
        for first in range(0, count, step):
            self._monitor.report(Progress("Checking on fresh futures", first, count))
            if parts and self._monitor.stopping:
                break
            blocks = blocks_of(self._horizon, seed, first, min(first + step, count))
            parts.append(replace(self._bench, blocks=blocks).paths(strategies, detail=True))
        return [joined(each) for each in zip(*parts, strict=True)]
