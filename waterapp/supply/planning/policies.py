"""Rule curves and drought stages that suit each stage of the system."""

from collections.abc import Sequence

from waterapp.project.supply.elements import Demand, Pump, Reservoir
from waterapp.project.supply.schema import SupplyProject
from waterapp.running.monitor import Monitor, Progress
from waterapp.supply.planning.judge import Bench, rank_of
from waterapp.supply.planning.stages import in_year
from waterapp.supply.planning.works import Built, Schedule
from waterapp.supply.policies.curves import NothingToDesign, design_curves
from waterapp.supply.policies.draft import Draft


def pumps_without_rules(project: SupplyProject) -> list[str]:
    """The works that would seldom run unless told to: one period's LP sees no gain in paying to
    fill a reservoir."""
    lakes = {n.id for n in project.nodes if isinstance(n, Reservoir) and not n.water_values}
    ruled = project.temporary_links()
    return [
        link.id
        for link in project.links
        if isinstance(link, Pump) and link.option and link.to_node in lakes
        if link.id not in ruled and not link.idle_penalty
    ]


def with_first_rules(stage: SupplyProject, pumps: Sequence[str]) -> SupplyProject:
    """Those pumps get a plain first guess at a rule, so that they can show their worth."""
    if not any(link.id in pumps for link in stage.links):
        return stage
    kept = {each.id for each in (*stage.nodes, *stage.links)} - set(pumps)
    return Draft.first(stage, kept).project()


def design_stages(
    bench: Bench, plans: Sequence[Schedule], budget: int, seed: int, jobs: int
) -> list[Built]:
    """Design a policy for each stage of these plans, for the middle of its years in the first plan
    that has it. It is kept only if that plan is the better for it. Returns the stages that changed.
    """
    stages, monitor = bench.stages, bench.monitor
    first_use: dict[Built, tuple[Schedule, range]] = {}
    for plan in plans:
        for built, years in stages.works.stages(plan):
            first_use.setdefault(built, (plan, years))
    changed = []
    for done, (built, (plan, years)) in enumerate(first_use.items()):
        progress = Progress("Designing a policy for each stage", done, len(first_use))
        monitor.report(progress)
        if monitor.stopping:
            break
        standing, usual = stages.standing(built), stages[built].project
        try:
            designed = design_curves(
                in_year(standing, stages.horizon, years[len(years) // 2]), budget=budget,
                seed=seed, jobs=jobs, monitor=_quiet(monitor, progress), rough=True,
            ).project  # fmt: skip
        except NothingToDesign:
            continue
        before = rank_of(bench.paths([plan])[0], stages)
        stages[built] = _at_the_start(designed, standing)
        if rank_of(bench.paths([plan])[0], stages) < before:
            changed.append(built)
        else:
            stages[built] = usual
    return changed


def _quiet(monitor: Monitor, progress: Progress) -> Monitor:
    """Pauses and stops with `monitor`, which is shown only `progress`."""

    def listen(_: Progress) -> None:
        monitor.report(progress)
        inner.stopping = monitor.stopping

    inner = Monitor(listen)
    return inner


def _at_the_start(designed: SupplyProject, standing: SupplyProject) -> SupplyProject:
    """Undoes `in_year`."""
    own = {node.id: node for node in standing.nodes if isinstance(node, Demand)}
    nodes = tuple(
        node.changed(demand=own[node.id].demand) if node.id in own else node
        for node in designed.nodes
    )
    variables = standing.variables | designed.variables
    update = {"nodes": nodes, "uncertainty": standing.uncertainty, "variables": variables}
    return designed.model_copy(update=update)
