"""The flow that is available for a fire at each hydrant."""

import numpy as np

from waterapp.errors import InputError
from waterapp.formats.inp.settings import clock
from waterapp.hydraulics.cases import peak_time
from waterapp.hydraulics.fire_flow import MOST_FLOW, FireNetwork, Hydrant
from waterapp.optim.problem import Vector
from waterapp.project.distribution.checks import problems
from waterapp.project.distribution.design import Design, DiameterRange
from waterapp.project.distribution.design_cases import Loading
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.fields import Flag, Name, Number, Part, spec
from waterapp.project.problems import refuse_errors
from waterapp.results.measure import amount
from waterapp.running.monitor import Progress
from waterapp.running.processes import Pool
from waterapp.running.tasks import STOPPED
from waterapp.running.workers import core_count
from waterapp.studies.fireflow.result import FireFlows
from waterapp.studies.study import Context, Study
from waterapp.wording import counted, did_you_mean, listed

_HYDRANTS_A_CALL, _LEAST_WORK_A_CORE = 20, 400_000
"""Work is hydrants times nodes. That much takes about as long as two workers take to start."""


class Settings(Part):
    min_pressure: Number = spec(
        14.0, "Minimum pressure",
        "At the hydrant and at every junction with demand. Its flag takes m.", unit="pressure",
    )  # fmt: skip
    junctions: tuple[Name, ...] = spec(
        (), "Hydrants", "If empty: every junction with demand.", refers_to="node", flag="--junction"
    )
    required: Number | None = spec(
        None, "Required flow",
        "Hydrants that give less are marked. Its flag takes L/s. If empty: the design's least fire"
        " flow.",
        unit="flow", low=0,
    )  # fmt: skip
    ignore_low: Flag = spec(
        False, "Ignore low junctions",
        "Junctions that are under the minimum with no fire then limit no other hydrant.",
    )  # fmt: skip
    peak_factor: Number = spec(
        1.0, "Peak factor", "Multiplies every demand.", low=0, high=1e3, group="State"
    )
    case: str | None = spec(
        None, "Loading case",
        "The name of one in the design, whose time, demands, levels and closed links are taken.",
        group="State",
    )  # fmt: skip


def fireflow(project: DistributionProject, settings: Settings, context: Context) -> FireFlows:
    """Finds the most that each hydrant can give at the time of highest demand, while it and
    every junction with demand keep the minimum pressure."""
    # An unfinished design is no obstacle.
    refuse_errors(problem for problem in problems(project) if problem.field != "design")
    ids, loading = _hydrants(project, settings), _loading(project, settings)
    minima, monitor = _minima(project, settings, loading), context.monitor
    time = peak_time(project) if loading.at_time is None else round(loading.at_time)
    given = {each.junction: each.demand > 0 for each in loading.demands}
    served = np.array([given.get(each.id, each.has_demand) for each in project.junctions])
    found: list[Hydrant] = []

    def report() -> None:
        monitor.report(Progress("Opening each hydrant", len(found), len(ids)))

    jobs = min(
        context.jobs or core_count(), 1 + len(ids) * len(project.nodes) // _LEAST_WORK_A_CORE
    )
    report()
    with Pool(FireNetwork, (project, loading), jobs, report) as pool:
        [moment] = pool.map("moment", [(time,)])
        [static] = pool.map("static", [(moment,)])
        if static is None:
            raise InputError(f"The network does not balance at {clock(time)} h, even with no fire.")
        low = served & (static < minima)
        watched = served & ~low if settings.ignore_low else served
        calls = [
            (moment, ids[at : at + _HYDRANTS_A_CALL], minima, watched)
            for at in range(0, len(ids), _HYDRANTS_A_CALL)
        ]
        for at in range(0, len(calls), 2 * jobs):
            for part in pool.map("hydrants", calls[at : at + 2 * jobs]):
                found += part
            report()
            if monitor.stopping:
                break

    junctions = project.junctions
    already = {junctions[at].id: float(static[at]) for at in np.flatnonzero(low)}
    required = settings.required
    if required is None and project.design:
        fires = [each.fire_flow for each in project.design.loadings if each.junctions]
        required = min(filter(None, fires), default=None)
    state = "" if loading.at_time is not None else ", the time of highest demand"
    state = f"at {clock(time)} h{state}" if project.times.duration else "under its usual demand"
    state += f", in the case '{settings.case}'" * bool(settings.case)
    state += f", with demands times {loading.peak_factor:g}" * (loading.peak_factor != 1)
    return FireFlows(
        project=project, hydrants=found, min_pressure=settings.min_pressure, required=required,
        low=already, ignore_low=settings.ignore_low, time=time,
        settings=settings.model_dump(mode="json") | {"required": required},
        notes=[STOPPED] * (len(found) < len(ids)) + _notes(project, found, already),
        method=f"One hydrant at a time, on top of its own demand, with the network {state}.",
    )  # fmt: skip


def _hydrants(project: DistributionProject, settings: Settings) -> list[str]:
    known = {junction.id: junction.has_demand for junction in project.junctions}
    for id in (id for id in settings.junctions if id not in known):
        raise InputError(f"There is no junction '{id}'{did_you_mean(id, known)}.")
    ids = list(dict.fromkeys(settings.junctions)) or [id for id in known if known[id]]
    if not ids:
        raise InputError("No junction has a demand. Name the junctions that have hydrants.")
    return ids


def _loading(project: DistributionProject, settings: Settings) -> Loading:
    cases = {each.name: each for each in project.design.loadings} if project.design else {}
    if settings.case and settings.case not in cases:
        hint = did_you_mean(settings.case, cases)
        raise InputError(f"The design has no loading case '{settings.case}'{hint}.")
    loading = cases[settings.case] if settings.case else Loading()
    if settings.case:
        alone = Design(diameters=DiameterRange(), loadings=(loading,))
        refuse_errors(problems(project.model_copy(update={"design": alone})))
    return loading.changed(peak_factor=loading.peak_factor * settings.peak_factor)


def _minima(project: DistributionProject, settings: Settings, loading: Loading) -> Vector:
    """A junction's own minimum holds where it is lower, and one that the case gives it always."""
    limits = project.design.junction_pressures if project.design else ()
    own = {x.junction: min(x.min, settings.min_pressure) for x in limits if x.min is not None}
    own |= {each.junction: each.min for each in loading.junction_pressures}
    return np.array([own.get(each.id, settings.min_pressure) for each in project.junctions])


def _notes(project: DistributionProject, found: list[Hydrant], low: dict[str, float]) -> list[str]:
    notes, unit = [], project.unit("pressure")
    if low:
        named = listed(f"{id} ({amount(low[id], unit)})" for id in sorted(low, key=low.__getitem__))
        notes.append(f"Under the minimum with no fire: {named}.")
    free = [each for each in found if each.limited_by is None]
    if ids := [each.id for each in free if each.flow < MOST_FLOW]:
        notes.append(
            f"At {counted(len(ids), 'hydrant')} the network does not balance with more flow, so"
            f" more may be available: {listed(ids)}."
        )
    if ids := [each.id for each in free if each.flow >= MOST_FLOW]:
        most = amount(MOST_FLOW, project.unit("flow"))
        notes.append(f"Nothing in the model limits {listed(ids)}: the search ended at {most}.")
    return notes


STUDY = Study("fireflow", distribution=fireflow)
