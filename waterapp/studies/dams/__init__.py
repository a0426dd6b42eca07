"""Sharing a demand between dams by trapezoid supply curves, simulated from event to event."""

import numpy as np

from waterapp.formats.table import Table as Table
from waterapp.project.fields import Flag, Name, Part, Whole, spec
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.chart import Chart as Chart
from waterapp.results.chart import Curve as Curve
from waterapp.results.result import Result as Result
from waterapp.studies.dams.alternatives import designed, replayed, scored
from waterapp.studies.dams.result import Replay, Sharing
from waterapp.studies.simulate.supply_result import SupplySimulation
from waterapp.studies.study import Context, Study
from waterapp.supply.dams.as_rules import as_rules
from waterapp.supply.dams.basin import Basin
from waterapp.supply.dams.curves import SupplyCurves as SupplyCurves
from waterapp.supply.dams.curves import best_plan
from waterapp.supply.dams.sharing import DamBalance as DamBalance
from waterapp.supply.prepare import SEARCH, prepared, seed_for
from waterapp.wording import counted as counted
from waterapp.wording import listed
from waterapp.wording import rounded as rounded


class Settings(Part):
    iterations: Whole = spec(5000, "Iterations", "Each simulates the record once.", low=1)
    lead: Name | None = spec(
        None, "Lead dam",
        "It supplies what the others' curves leave. If empty: the one that supplies most cheaply.",
        refers_to="node",
    )  # fmt: skip
    compare: Flag = spec(
        False, "Compare with designed policies",
        "Also tune your own rules, and design rule curves and water values, to set beside them.",
    )  # fmt: skip


def dams(project: SupplyProject, settings: Settings, context: Context) -> Sharing:
    """One dam leads, and each of the others supplies a seasonal curve shaped as a trapezoid. This
    finds the curves that cost least over the record with no dam running dry, to take the place of
    the project's rules for those dams.

    Each iteration needs the last, so the search uses one core.
    """
    seed, monitor = context.seed, context.monitor
    prepared(project, monitor)
    today = replayed(project)
    evaporation = {ref.id: lost for ref, lost in today.by_period["evaporation"].items()}
    whole = {id: np.resize(lost, project.time.periods) for id, lost in evaporation.items()}
    basin = Basin(project, settings.lead, whole)
    rng = np.random.default_rng(seed_for(SEARCH, seed))
    plan, done = best_plan(basin, settings.iterations, rng, monitor)
    notes = []
    if left_out := basin.left_out():
        notes.append(f"This model of dams leaves out {listed(left_out, most=12)}.")
    if evaporates := any(np.any(whole.get(dam.id, 0.0)) for dam in basin.dams):
        notes.append("Each dam is taken to lose as much to evaporation as under today's rules.")
    if done < settings.iterations:
        notes.append("The search was stopped early, so better curves may exist.")
    if basin.other_demands:
        notes.append(
            f"Only the supply to {listed(basin.pool)} is shared. What these dams give to other"
            " demands is taken from their intake, and the rest of the network is left out."
        )
    ruled = as_rules(project, basin, plan.outcome)
    run = replayed(ruled)
    alternatives = [scored("today", project, today), scored("dams", ruled, run)]
    if settings.compare:
        more, remarks = designed(project, basin, context)
        alternatives, notes = alternatives + more, notes + remarks
    return Sharing(
        project=project,
        basin=basin,
        plan=plan,
        settings={"iterations": done, "lead": basin.lead, "compare": settings.compare},
        notes=notes,
        ruled=ruled,
        replay=_replay(basin, run, evaporates),
        alternatives=alternatives,
    )


def _replay(basin: Basin, run: SupplySimulation, evaporates: bool) -> Replay:
    """The ordinary simulator's account of the links that the curves' own cost counts."""
    traced, periods = len(run.trace.flow), run.periods
    flows = {
        link.id: run.trace.flow[:, at]
        if traced == periods
        else np.full(periods, run.links[link.id].mean_flow)
        for at, link in enumerate(run.project.links)
    }
    deficit = sum(run.demands[id].mean_deficit for id in basin.pool)
    return Replay(basin.cost_of(flows), deficit, evaporates)


def _about(project: SupplyProject) -> str:
    """Raises InputError, with the reason, for a project that does not suit the study."""
    basin = Basin(project)
    followers, pool = listed(basin.followers), listed(basin.pool)
    who = (
        f"{basin.lead} supplies {pool}, and {followers} can send it water"
        if basin.fed
        else f"{listed([basin.lead, *basin.followers])} share the supply to {pool}"
    )
    words = f"This project suits it: {who}.\n\n{STUDY.explanation('supply')}"
    left_out = basin.left_out()
    return words + (f" It leaves out {listed(left_out, most=12)}." if left_out else "")


STUDY: Study = Study("dams", dams, needs=("soundness",), about=_about)
