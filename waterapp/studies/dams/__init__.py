"""Sharing a demand between dams by trapezoid supply curves, simulated from event to event."""

import numpy as np

from waterapp.formats.table import Table as Table
from waterapp.project.fields import Name, Part, Whole, spec
from waterapp.project.problems import refuse_errors
from waterapp.project.supply.checks import problems
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.chart import Chart as Chart
from waterapp.results.chart import Curve as Curve
from waterapp.results.result import Result as Result
from waterapp.studies.dams.result import Replay, Sharing
from waterapp.studies.simulate import supply as simulation
from waterapp.studies.study import Context, Study
from waterapp.supply.dams.as_rules import as_rules
from waterapp.supply.dams.basin import Basin
from waterapp.supply.dams.curves import SupplyCurves as SupplyCurves
from waterapp.supply.dams.curves import best_plan
from waterapp.supply.dams.sharing import DamBalance as DamBalance
from waterapp.supply.prepare import SEARCH, seed_for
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


def dams(project: SupplyProject, settings: Settings, context: Context) -> Sharing:
    """For dams that serve the same consumers. Each but the lead supplies a seasonal curve shaped
    as a trapezoid; this finds the curves that cost least over the record with no dam running dry.
    The project's rules play no part.

    Each iteration needs the last, so it uses one core.
    """
    seed, monitor = context.seed, context.monitor
    refuse_errors(problems(project))
    basin = Basin(project, settings.lead)
    rng = np.random.default_rng(seed_for(SEARCH, seed))
    plan, done = best_plan(basin, settings.iterations, rng, monitor)
    notes = []
    if left_out := basin.left_out():
        notes.append(f"This model of dams leaves out {listed(left_out, most=12)}.")
    if done < settings.iterations:
        notes.append("The search was stopped early, so better curves may exist.")
    if basin.other_demands:
        notes.append(
            f"Only the supply to {listed(basin.pool)} is shared. What these dams give to other"
            " demands is taken from their intake, and the rest of the network is left out."
        )
    ruled = as_rules(basin, plan.outcome)
    used = {"iterations": done, "lead": basin.lead}
    return Sharing(
        project=project,
        basin=basin,
        plan=plan,
        settings=used,
        notes=notes,
        ruled=ruled,
        replay=_replay(basin, ruled),
    )


def _replay(basin: Basin, ruled: SupplyProject) -> Replay:
    """The ordinary simulator's account of the links that the curves' own cost counts."""
    run = simulation.simulate(ruled, simulation.Settings(), Context())
    cost = sum(basin.mean_price(id) * run.links[id].mean_flow for id in basin.links)
    return Replay(cost, sum(run.demands[id].mean_deficit for id in basin.pool))


def _about(project: SupplyProject) -> str:
    """Raises InputError, with the reason, for a project that does not suit the study."""
    basin = Basin(project)
    words = (
        f"This project suits it: {listed([basin.lead, *basin.followers])} share the supply to"
        f" {listed(basin.pool)}.\n\n{STUDY.explanation('supply')}"
    )
    left_out = basin.left_out()
    return words + (f" It leaves out {listed(left_out, most=12)}." if left_out else "")


STUDY: Study = Study("dams", dams, needs=("soundness",), about=_about)
