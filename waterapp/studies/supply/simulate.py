"""Running a supply network under its present rules."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from waterapp.errors import InputError
from waterapp.optim.monitor import Monitor, Progress
from waterapp.optim.problem import Vector, child_seed
from waterapp.optim.statistics import margin
from waterapp.project.supply.elements import Reservoir
from waterapp.project.supply.schema import SupplyProject
from waterapp.studies.supply.prepare import RUNS, SIMULATION, prepared, seed_for
from waterapp.studies.supply.simulation import PERCENTILES, Simulation
from waterapp.supply import measures
from waterapp.supply.horizon import FinalVolumes
from waterapp.supply.kernel.costs import COST_KINDS
from waterapp.supply.kernel.period import System, Trace, first_of
from waterapp.supply.model import Model, Trajectories
from waterapp.wording import rounded

_KEPT_DRAWN_PERIODS = 6000
_PERIODS_A_CALL = {"builtin": 6000, "highs": 4}
_BATCHES, _SHORTEST_BATCH_YEARS = 32, 20
_MOST_BAND_VALUES = 50_000_000


def simulate(
    project: SupplyProject,
    *,
    periods: int | None = None,
    solver: str = "builtin",
    variables: Mapping[str, float] | None = None,
    runs: int = 0,
    seed: int = 0,
    monitor: Monitor | None = None,
) -> Simulation:
    """Replay the record, or draw `periods` periods in constant memory. Stopping keeps the part."""
    if solver not in _PERIODS_A_CALL:
        raise InputError(f"solver: must be 'builtin' or 'highs', not {solver!r}.")
    if periods is not None and periods < 1:
        raise InputError(f"periods: must be at least 1, not {periods}.")
    monitor = monitor or Monitor()
    model = prepared(project.with_values(variables or {}), monitor)
    trajectory = _trajectory(model, solver)
    stream = model.inputs.stream(seed_for(SIMULATION, seed)) if periods else None
    total = int(periods or project.time.periods)
    kept = min(total, _KEPT_DRAWN_PERIODS) if stream else total
    batch = -(-total // _BATCHES)

    costs, batch_costs = np.zeros(len(COST_KINDS)), np.zeros(_BATCHES)
    traces, done = [], 0
    while done < total and not (done and monitor.stopping):
        monitor.report(Progress("Simulating", done, total))
        count = min(_PERIODS_A_CALL[solver], batch - done % batch, total - done)
        if done < kept:
            count = min(count, kept - done)
        inputs = stream.take(count) if stream else model.inputs.record[done : done + count]
        if done < kept:
            traces.append(trajectory.trace(inputs))
            spent = traces[-1].costs.sum(axis=0)
        else:
            spent = trajectory.advance(inputs)[0]
        costs += spent
        batch_costs[done // batch] += spent.sum()
        done += count

    system = first_of(trajectory.stack)
    warnings = (model.inputs.notes if stream or runs else []) + measures.oddities(model, system)
    if done < total:
        warnings.append(f"The run was stopped after {done:,} of {total:,} periods.")
    elif not stream:
        warnings += _missed_final_volumes(model, system)
    drawn = stream is not None and model.inputs.random
    long_enough = batch >= _SHORTEST_BATCH_YEARS * model.inputs.year and done >= 2 * batch
    lakes = [lake.id for lake in model.layout.elements(Reservoir)]
    rules = [rule.id for rule in project.rules]
    return Simulation(
        project=model.project,
        inflows=model.inputs.method if stream else "record",
        seed=seed,
        periods=done,
        mean_cost=float(costs.sum() / done),
        margin=margin(batch_costs[: done // batch] / batch) if drawn and long_enough else None,
        costs=dict(zip(COST_KINDS, (costs / done).tolist(), strict=True)),
        final_volumes=dict(zip(lakes, system.reservoirs["volume"].tolist(), strict=True)),
        demands=measures.services(model, system, done),
        links=measures.link_uses(model, system, done),
        reservoirs=measures.storages(model, system, done),
        times_fired=dict(zip(rules, system.book.rules["times_fired"].tolist(), strict=True)),
        warnings=warnings,
        trace=Trace(*map(np.concatenate, zip(*traces, strict=True))),
        bands=_bands(model, min(done, kept), runs, seed, monitor),
    )


def _missed_final_volumes(model: Model, system: System) -> list[str]:
    unit, ends = model.project.unit("volume").symbol, FinalVolumes(model)
    return [
        f"Reservoir '{id}' ends {rounded(lack)} {unit} below its final volume."
        for id, lack in zip(ends.ids, ends.lacking(system).tolist(), strict=True)
        if lack > 0
    ]


def _trajectory(model: Model, solver: str) -> Any:
    if solver == "builtin":
        return Trajectories(model)
    from waterapp.supply.highs import HighsTrajectory

    return HighsTrajectory(model)


def _bands(model: Model, periods: int, runs: int, seed: int, monitor: Monitor) -> Vector | None:
    """Percentiles of each reservoir's volume in each period, over runs from the same start."""
    lakes = model.start.reservoirs.size
    runs = min(runs, _MOST_BAND_VALUES // max(1, periods * lakes))
    if runs < 2 or not lakes or not model.inputs.random:
        return None
    volumes = np.empty((runs, periods, lakes), dtype=np.float32)
    for run in range(runs):
        monitor.report(Progress("Simulating random runs", run, runs))
        if monitor.stopping:
            return None
        inputs = model.inputs.stream(child_seed(seed_for(RUNS, seed), run)).take(periods)
        volumes[run] = Trajectories(model).trace(inputs).volume
    return np.percentile(volumes, PERCENTILES, axis=0).astype(float)
