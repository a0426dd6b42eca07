"""Designing policies for the stages that some plans pass through."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from waterapp.optim.discrete.cache import Rank
from waterapp.running.monitor import Monitor, Progress
from waterapp.supply.planning.judge import Bench
from waterapp.supply.planning.policies import Policies
from waterapp.supply.planning.stages import Stages, in_year
from waterapp.supply.planning.works import Built, Schedule

_ODDS = (1 / 16, 1 / 4, 4)
"""A design weighs shortage by its price or its priority. A plan with targets wants only to hold
them, so the design is also tried more thrifty and more cautious."""


@dataclass(frozen=True)
class Designer:
    bench: Bench
    budget: int
    """Periods to simulate for each stage."""
    seed: int
    jobs: int

    def bench_for(self, policies: Policies) -> Bench:
        stages = self.bench.stages
        return replace(self.bench, stages=Stages(stages.horizon, stages.works, policies))

    def rank(self, policies: Policies, plan: Schedule) -> Rank:
        bench = self.bench_for(policies)
        return bench.rank(bench.paths([plan])[0])

    def improved(self, policies: Policies, plans: Sequence[Schedule], most: int) -> Policies:
        """With designs for up to `most` of their stages: the first plan's first, and the longest.

        Each is kept only if its plan is the better for it.
        """
        stages, monitor = self.bench.stages, self.bench.monitor
        targets = stages.horizon.project.targets
        first_use: dict[Built, tuple[Schedule, range]] = {}
        for plan in plans if policies.form != "own" else ():
            for built, years in sorted(stages.works.stages(plan), key=lambda each: -len(each[1])):
                first_use.setdefault(built, (plan, years))
        chosen = list(first_use.items())[:most]
        for done, (built, (plan, years)) in enumerate(chosen):
            progress = Progress("Designing a policy for each stage", done, len(chosen))
            monitor.report(progress)
            if monitor.stopping:
                break
            # A target must hold in every year, and the last is as a rule the hardest.
            year = years[-1] if targets else years[len(years) // 2]
            design = policies.design(
                in_year(stages.in_waiting(built), stages.horizon, year), self.budget, self.seed,
                self.jobs, _quiet(monitor, progress),
            )  # fmt: skip
            if design:
                # Either way it is settled, so that no later design changes what it borrows.
                offers = [policies(built, stages.standing(built)), design]
                offers += [policies.safer(design, odds) for odds in _ODDS if targets]
                tried = (policies.with_design(built, offer) for offer in offers)
                policies = min(tried, key=partial(self.rank, plan=plan))
        return policies


def _quiet(monitor: Monitor, progress: Progress) -> Monitor:
    """Pauses and stops with `monitor`, which is shown only `progress`."""

    def listen(_: Progress) -> None:
        monitor.report(progress)
        inner.stopping = monitor.stopping

    inner = Monitor(listen)
    return inner
