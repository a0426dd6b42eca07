"""Finding a plan: suit the policies, screen the works, improve the dates, and check afresh."""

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
from waterapp.supply.planning.designer import Designer
from waterapp.supply.planning.futures import Futures, Horizon
from waterapp.supply.planning.judge import Bench, Judge
from waterapp.supply.planning.policies import Policies
from waterapp.supply.planning.screening import Screening
from waterapp.supply.planning.simulation import Paths, joined
from waterapp.supply.planning.stages import Stages
from waterapp.supply.planning.triggers import choose_triggers
from waterapp.supply.planning.works import Schedule, Strategy, Works
from waterapp.supply.prepare import SEARCH, VALIDATION, seed_for

# Work is periods times nodes and links. Tuned on the cases of benchmarks/plan.py.
_WORK_A_PLAN, _SEARCH_WORK, _SCREENING_WORK, _WORK_A_POLICY = 1.5e6, 3e8, 1e8, 1.5e7
_FEWEST_FUTURES, _MOST_FUTURES, _RUN_OFF_FACTOR, _FRESH_FACTOR = 20, 200, 4, 5
_PLANS, _PLANS_IF_NOT_RANDOM, _SETS = 250, 4000, 1024
"""The most that are simulated, however small the network."""
_BLOCK, _PERIODS_A_BLOCK = 25, 50_000
_SHORTLIST, _TRIGGERS_A_WORK = 5, 25
_FIRST_DESIGNS, _LATER_DESIGNS, _LAST_DESIGNS, _YEARS_A_POLICY = 2, 4, 12, 50_000
_SHORT_STEPS = 0.65
"""Weeks and days get more time, by this power of their number, since they need as many droughts."""
_SAFETY = 1.0
"""Standard errors by which a plan must clear a target, so that it is likely to hold it on fresh
futures too. Twice as many built far more on the Delaware system, for little less risk."""
_TRIAL_SHARE = 0.25
"""Of the screening's effort, which each form of policy gets to show its worth."""


class Request(NamedTuple):
    futures: int | None = None
    effort: float = 1.0
    forms: tuple[Policies, ...] = ()
    """The forms of policy to try for the stages, beside the project's own rules."""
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
    policies: Policies
    futures: int
    """That the search saw."""
    run_off_futures: int
    """That the best few plans met, the former among them."""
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
        year = project.time.periods_a_year
        self._work = self._horizon.periods * self._size / (year / 12) ** _SHORT_STEPS
        count = int(np.clip(_WORK_A_PLAN // self._work, _FEWEST_FUTURES, _MOST_FUTURES))
        most = _PLANS if self._horizon.random else _PLANS_IF_NOT_RANDOM
        self._plans = self._affordable(_SEARCH_WORK, count if self._horizon.random else 1, most)
        count = (request.futures or count) if self._horizon.random else 1
        self._wider = _RUN_OFF_FACTOR if self._horizon.random and not request.futures else 1
        stages = Stages(self._horizon, self._works)
        monitor.report(Progress("Drawing the futures"))
        blocks = blocks_of(self._horizon, seed_for(SEARCH, seed), 0, count)
        self._bench = Bench(stages, blocks, pool, monitor, _SAFETY / (self._wider * count) ** 0.5)
        budget = min(_WORK_A_POLICY / self._size, _YEARS_A_POLICY * year) * request.effort
        self._designer = Designer(self._bench, max(int(budget), 100 * year), seed, jobs)

    def run(self) -> Found:
        works = self._works
        policies, starts = self._first_policies()
        bench = self._designer.bench_for(policies)
        judge = Judge(bench, self._plans, "Trying plans")
        starts.insert(0, self._screened(bench))
        settled = judge.run(lambda: search.improve(judge, starts))
        exhaustive = search.tried_all(judge)
        if not exhaustive:
            settled &= self._retime(judge, search.shortlist(judge, _SHORTLIST)[1:])
        plans, tried = search.shortlist(judge, _SHORTLIST) or starts[:1], set(judge.known)
        futures = bench.count
        if policies.form != "own" and not self._monitor.stopping:
            most = max(1, int(_LAST_DESIGNS * self._request.effort))
            policies, exhaustive = self._designer.improved(policies, plans, most), False
            bench = self._designer.bench_for(policies)
        if (policies.form != "own" or self._wider > 1) and not self._monitor.stopping:
            judge = self._run_off(bench, plans)
            plans = search.shortlist(judge, _SHORTLIST, dated=plans)
            tried |= set(judge.known)
            futures = judge.bench.count
        strategies: list[Strategy] = [*plans, works.nothing]
        if self._request.triggers and not self._monitor.stopping:
            # These run a year at a time, and so are slower.
            half = replace(bench, blocks=bench.blocks[: -(-len(bench.blocks) // 2)])
            tries = 2 + _TRIGGERS_A_WORK * len(works) * self._request.effort
            chooser = Judge(half, int(tries), "Trying triggers")
            paths = bench.paths([plans[0]], detail=True)[0]
            strategies.append(choose_triggers(chooser, plans[0], paths))
        fresh = self._checked(bench, strategies)
        adaptive = (strategies[-1], fresh[-1]) if len(fresh) > len(plans) + 1 else None
        return Found(
            bench.stages, plans, fresh[: len(plans)], fresh[len(plans)], adaptive, policies,
            bench.count, futures, len(tried), exhaustive, settled,
        )  # fmt: skip

    def _first_policies(self) -> tuple[Policies, list[Schedule]]:
        """Each form is designed for a rough plan, and gets a rough plan of its own. The best is
        designed again for that. Those plans come second."""
        own, designer = Policies("own"), self._designer
        if not self._request.forms:
            return own, []
        trials = [(own, rough := self._screened(self._bench, _TRIAL_SHARE))]
        for form in self._request.forms:
            policies = designer.improved(form, [rough], _FIRST_DESIGNS)
            trials.append((policies, self._screened(designer.bench_for(policies), _TRIAL_SHARE)))
        # Where they tie, a design is the fairer judge of the works that were left out.
        policies, plan = min(reversed(trials), key=lambda each: designer.rank(*each))
        return designer.improved(policies, [plan], _LATER_DESIGNS), [each for _, each in trials]

    def _screened(self, bench: Bench, share: float = 1.0) -> Schedule:
        few = replace(bench, blocks=bench.blocks[: -(-len(bench.blocks) // 4)])
        sets = self._affordable(share * _SCREENING_WORK, few.count, int(share * _SETS))
        return Screening(few, sets).schedule()

    def _affordable(self, work: float, futures: int, most: int) -> int:
        """However large the network, each work gets a few tries."""
        usual = max(min(work / (futures * self._work), most), 8 * len(self._works))
        return max(2, int(usual * self._request.effort))

    def _retime(self, judge: Judge, plans: list[Schedule]) -> bool:
        """The next best plans get their own best dates, and the search goes on if one then wins."""
        best = judge.best
        for plan in plans if not self._monitor.stopping else ():
            judge.grant(self._plans // 5)
            judge.run(partial(search.retimed, judge, plan))
        again = partial(search.descend, judge, [search.shifts])
        judge.grant(self._plans // 4)
        return judge.best == best or judge.run(again)

    def _run_off(self, bench: Bench, plans: list[Schedule]) -> Judge:
        """The best few again, on more futures: a rare drought too many or too few can decide
        between plans that are close."""
        seed, count = seed_for(SEARCH, self._seed), bench.count
        more = blocks_of(self._horizon, seed, count, self._wider * count)
        wide = replace(bench, blocks=[*bench.blocks, *more])
        judge = Judge(wide, len(plans), "Choosing among the best plans")
        judge.run(partial(judge.ranks, plans))
        judge.grant(self._plans // (1 + self._wider))
        judge.run(partial(search.descend, judge, [search.shifts, search.exchanges]))
        return judge

    def _checked(self, bench: Bench, strategies: list[Strategy]) -> list[Paths]:
        """On futures that the search never saw. After a stop, on fewer."""
        if not self._horizon.random:
            return bench.paths(strategies, detail=True)
        count, seed = _FRESH_FACTOR * self._bench.count, seed_for(VALIDATION, self._seed)
        parts: list = []
        step = 4 * _block_size(self._horizon)
        for first in range(0, count, step):
            self._monitor.report(Progress("Checking on fresh futures", first, count))
            if parts and self._monitor.stopping:
                break
            blocks = blocks_of(self._horizon, seed, first, min(first + step, count))
            parts.append(replace(bench, blocks=blocks).paths(strategies, detail=True))
        return [joined(each) for each in zip(*parts, strict=True)]
