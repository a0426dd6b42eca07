"""The firm yield of a plan's system in each year, to set beside the demand."""

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand
from waterapp.running.monitor import Monitor, Progress
from waterapp.studies.firm_yield.search import Standard, Trial, bisect
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.planning.stages import Stages, in_year
from waterapp.supply.planning.works import Schedule

_TOLERANCE = 2e-3


def yields_by_year(stages: Stages, plan: Schedule, monitor: Monitor) -> Vector:
    """Volume a period, on the record, with no shortage beyond restrictions. NaN where unlimited.

    It is found for the first and the last year of each stage, with a straight line between.
    """
    found = np.full(stages.works.years, np.nan)
    if not any(isinstance(node, Demand) for node in stages.horizon.project.nodes):
        return found
    for built, years in stages.works.stages(plan):
        monitor.report(Progress("Finding the yield of each stage", years[0], len(found)))
        if monitor.stopping:
            break
        ends = sorted({years[0], years[-1]})
        models = (Model(in_year(stages[built].project, stages.horizon, year)) for year in ends)
        found[years] = np.interp(years, ends, [_yield(model) for model in models])
    return found


def _yield(model: Model) -> float:
    record, trajectory = model.inputs.record, Trajectories(model)
    trajectory.advance(record)
    demand = float(trajectory.stack.demands["total_wanted"].sum()) / len(record)
    trial = Trial(model, record, Standard(allow_restrictions=True))
    factor = bisect(trial.meets, 1.0, _TOLERANCE).met
    return factor * demand if np.isfinite(factor) else np.nan
