"""Running a supply network under its present rules."""

from typing import Any, Literal

import numpy as np

from waterapp.optim.problem import Vector, child_seed
from waterapp.project.fields import Number, Part, Whole, spec
from waterapp.project.network import Ref
from waterapp.project.supply.elements import Reservoir
from waterapp.project.supply.schema import SupplyProject
from waterapp.running.monitor import Monitor, Progress
from waterapp.studies.simulate.supply_result import METERED, PERCENTILES, SupplySimulation
from waterapp.studies.simulate.supply_ties import order_notes
from waterapp.studies.study import Context
from waterapp.supply import accounts, low_water, measures
from waterapp.supply.balance import water_balance
from waterapp.supply.evaluate import BatchMeans
from waterapp.supply.horizon import FinalVolumes
from waterapp.supply.inputs import MOST_VALUES
from waterapp.supply.kernel.costs import COST_KINDS
from waterapp.supply.kernel.period import System, Trace, empty_trace, first_of
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.prepare import RUNS, SIMULATION, prepared, seed_for
from waterapp.supply.spills import early_spills
from waterapp.wording import rounded

_KEPT_DRAWN_PERIODS = 6000
_PERIODS_A_HIGHS_CALL = 4
_MOST_BAND_VALUES = 50_000_000


class Settings(Part):
    periods: Whole | None = spec(
        None, "Periods",
        "Draw so many, as the project's uncertainty says. If empty: replay the record.", low=1,
    )  # fmt: skip
    solver: Literal["builtin", "highs"] = spec(
        "builtin", "Solver", "highs is thousands of times slower, and is there to check the other."
    )
    runs: Whole = spec(0, "Random runs", "Also give percentiles of storage over so many.", low=0)
    variables: dict[str, Number] = spec(
        {}, "Variables", "A value to use in place of the project's.", flag="--set"
    )


def simulate(project: SupplyProject, settings: Settings, context: Context) -> SupplySimulation:
    """Replays the record, or draws periods. The plots show the first few thousand of those.

    Memory does not grow with the periods drawn, and a record too long to keep is only summed.
    Stopping keeps the part that was done.
    """
    periods, solver, runs = settings.periods, settings.solver, settings.runs
    seed, monitor = context.seed, context.monitor
    model = prepared(project.with_values(settings.variables), monitor)
    trajectory = _trajectory(model, solver)
    stream = model.inputs.stream(seed_for(SIMULATION, seed)) if periods else None
    total = int(periods or project.time.periods)
    width = sum(part.shape[1] for part in empty_trace(model.start, 0))
    too_long = total * width > MOST_VALUES
    kept = min(total, _KEPT_DRAWN_PERIODS) if stream or too_long else total
    costs, batches = np.zeros(len(COST_KINDS)), BatchMeans.over(model, total)
    traces, done = [], 0
    a_call = model.inputs.periods_a_block if solver == "builtin" else _PERIODS_A_HIGHS_CALL
    while done < total and not (done and monitor.stopping):
        monitor.report(Progress("Simulating", done, total))
        count = min(a_call, stream.at_hand() if stream else total, batches.room, total - done)
        if done < kept:
            count = min(count, kept - done)
        inputs = stream.take(count) if stream else model.inputs.recorded(done, count)
        if done < kept:
            traces.append(trajectory.trace(inputs))
            spent = traces[-1].costs.sum(axis=0)
        else:
            spent = trajectory.advance(inputs)[0]
        costs += spent
        batches.add(spent.sum(keepdims=True), count)
        done += count

    system = first_of(trajectory.stack)
    warnings = (model.inputs.notes if stream or runs else []) + measures.run_warnings(model, system)
    trace = Trace(*map(np.concatenate, zip(*traces, strict=True)))

    def same_inputs(other: Model, count: int) -> Vector:
        if stream:
            return other.inputs.stream(seed_for(SIMULATION, seed)).take(count)
        return other.inputs.recorded(0, count)

    warnings += order_notes(model, trace, same_inputs)
    warnings += early_spills(model, trace)
    if done > kept and not stream:
        warnings.append(
            f"The record is too long to keep every period. Totals are for all {done:,}, but plots"
            f" and tables over time hold the first {kept:,}."
        )
    if done < total:
        warnings.append(f"The run was stopped after {done:,} of {total:,} periods.")
    elif not stream:
        warnings += _missed_final_volumes(model, system)
    reservoirs = [reservoir.id for reservoir in model.layout.elements(Reservoir)]
    rules = [rule.id for rule in model.project.rules]
    means, metered = accounts.means(model, system, done), accounts.by_period(model, trace)
    return SupplySimulation(
        project=model.project,
        inflows=model.inputs.method if stream else "record",
        settings=settings.model_dump(exclude_defaults=True),
        periods=done,
        mean_cost=float(costs.sum() / done),
        margin=batches.estimates()[0].margin if stream else None,
        costs=dict(zip(COST_KINDS, (costs / done).tolist(), strict=True)),
        final_volumes=dict(zip(reservoirs, system.reservoirs["volume"].tolist(), strict=True)),
        demands=measures.services(model, system, done),
        links=measures.link_uses(model, system, done),
        reservoirs=measures.storages(model, system, done),
        times_fired=dict(zip(rules, system.book.rules["times_fired"].tolist(), strict=True)),
        low_storages=low_water.low_storages(model, system, done),
        minimum_flows=low_water.compliances(model, system, done),
        delivered=means.delivered,
        energy=means.energy,
        evaporation=means.evaporation,
        losses=means.loss,
        returned=means.returned,
        balance=water_balance(model, system, means, done),
        by_period={
            key: {Ref(kind, id): values for id, values in getattr(metered, key).items()}
            for key, (_, kind, _) in METERED.items()
        },
        notes=warnings,
        trace=trace,
        bands=_bands(model, min(done, kept), runs, seed, monitor, on_record=not stream),
        repeated=bool(stream) and model.inputs.repeats_as_it_stands,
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


def _bands(
    model: Model, periods: int, runs: int, seed: int, monitor: Monitor, *, on_record: bool
) -> Vector | None:
    """Percentiles of each reservoir's volume in each period, over runs from the same start."""
    reservoirs = model.start.reservoirs.size
    runs = min(runs, _MOST_BAND_VALUES // max(1, periods * reservoirs))
    if runs < 2 or not reservoirs or not model.inputs.random:
        return None
    volumes = np.empty((runs, periods, reservoirs), dtype=np.float32)
    for run in range(runs):
        monitor.report(Progress("Simulating random runs", run, runs))
        if monitor.stopping:
            return None
        stream = model.inputs.stream(child_seed(seed_for(RUNS, seed), run), on_record=on_record)
        volumes[run] = Trajectories(model).trace(stream.take(periods)).volume
    return np.percentile(volumes, PERCENTILES, axis=0).astype(float)
