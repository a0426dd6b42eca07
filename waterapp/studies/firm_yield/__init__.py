"""Yield: the most that a system can supply."""

import math
from functools import partial

import numpy as np
from numpy.random import SeedSequence

from waterapp.errors import InputError
from waterapp.optim.problem import Vector, child_seed
from waterapp.project.fields import Flag, Name, Number, Part, Whole, spec
from waterapp.project.supply.elements import Demand, Reservoir
from waterapp.project.supply.options import without_options
from waterapp.project.supply.quantity import Product, Quantity
from waterapp.project.supply.ranges import extremes, over_time
from waterapp.project.supply.schema import SupplyProject
from waterapp.running.monitor import Progress
from waterapp.running.tasks import STOPPED, TaskRunner
from waterapp.studies.firm_yield.critical import critical_drought, replay
from waterapp.studies.firm_yield.result import Yield, YieldCurves
from waterapp.studies.firm_yield.search import (
    Bracket,
    Standard,
    Trial,
    bisect,
    first_failure,
    highest,
)
from waterapp.studies.study import Context, Study
from waterapp.supply.ensemble import drawing
from waterapp.supply.model import Model
from waterapp.supply.prepare import RUNS, prepared, seed_for
from waterapp.wording import did_you_mean, rounded

_FINE, _COARSE = 1e-6, 1e-3
"""Tolerances: for the yield itself, and for those that are only plotted or set beside it."""
_UNUSUAL = 0.05
_RELIABILITIES = (1.0, 0.99, 0.95, 0.9)
_SIZES = (0.0, 0.125, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0)
_FEWEST_RECORDS, _MOST_RECORDS, _WORK_FOR_RECORDS = 20, 200, 5e6
"""Work is records times periods times nodes. Each record is run about a dozen times."""


class Settings(Part):
    reliability: Number = spec(
        1.0, "Reliability", "The share of periods that must have no deficit anywhere.",
        unit="share", low=0, high=1,
    )  # fmt: skip
    allow_restrictions: Flag = spec(
        False, "Allow restrictions",
        "Drought stages, restrictions by rules and planned deficits then do not count as deficits.",
    )  # fmt: skip
    targets: Flag = spec(
        False, "Hold the targets", "Keep the project's service targets, in place of a reliability."
    )
    reservoir: Name | None = spec(
        None, "Vary the size of",
        "A reservoir for which to draw yield against capacity. If empty: the only one, if so.",
        refers_to="node",
    )  # fmt: skip
    records: Whole | None = spec(
        None, "Synthetic records",
        "Each as long as the real one. If empty: from 20 to 200, by the size of the project.",
        low=0, high=10_000,
    )  # fmt: skip


def firm_yield(project: SupplyProject, settings: Settings, context: Context) -> Yield:
    """Finds the most by which all demands can be multiplied under the project's rules, on the
    record and on synthetic records. It names the critical drought, and what binds in it.
    """
    monitor = context.monitor
    model = prepared(drawing(project), monitor)
    project = without_options(project)
    standard, varied = _standard(project, settings), _varied(project, settings.reservoir)
    record = model.inputs.record
    trial = Trial(model, record, standard)
    demanded = replay(trial, 1.0)[1].mean(axis=0)
    if not demanded.any():
        raise InputError("The project has no demand to multiply.")

    def meets(factor: float) -> bool:
        monitor.report(Progress("Finding the yield on the record"))
        return trial.meets(factor)

    notes: list[str] = []
    found = bisect(meets, 1.0, _FINE)
    if _has_rules(project):
        found = highest(meets, found, _FINE)
        if lower := first_failure(meets, found, _COARSE):
            notes.append(
                f"The yield owes something to luck. A smaller demand, {rounded(lower)} times the"
                " present one, fails, because the rules then act at other times. Count on less"
                " than that."
            )
    finite = math.isfinite(found.met)
    drought = critical_drought(trial, found.missed) if finite else None
    if drought and drought.reservoirs and found.met:
        if drought.start == 0:
            notes.append(
                "The critical drought begins with the record, so the yield depends on the initial"
                " volumes."
            )
        if drought.refilled is None:
            notes.append(
                "Storage does not recover before the record ends, so the yield draws on water that"
                " is not replaced. A longer record may give less."
            )

    others, curves, drawn = {standard: found.met}, None, np.empty(0)
    with context.tasks(threads=True) as runner:
        if finite:
            others |= _other_standards(trial, found, runner)
        if finite and model.inputs.random and settings.records != 0:
            drawn = _on_drawn_records(trial, found, settings.records, context.seed, runner)
            notes += [note for note in model.inputs.notes if not note.startswith("The series")]
        if finite and varied:
            if varied.shape:
                notes.append(f"Beyond its table, '{varied.id}' keeps its last area and level.")
            curves = _curves(project, varied, standard, found, runner)
    if drawn.size >= _FEWEST_RECORDS and (drawn <= found.met).mean() < _UNUSUAL:
        notes.append(
            "Hardly any synthetic record is as harsh as the real one. Either its drought was"
            " rare, or the synthetic droughts are too mild: do not count on their yields."
        )
    if model.inputs.trending:
        notes.append("A series has a trend, so each drought meets the level of its own time.")
    ids = [demand.id for demand in model.layout.elements(Demand)]
    return Yield(
        project=project, settings=settings.model_dump(exclude_defaults=True),
        notes=notes + [STOPPED] * monitor.stopping, standard=standard, factor=found.met,
        demands=dict(zip(ids, demanded.tolist(), strict=True)), drought=drought, others=others,
        synthetic=drawn, curves=curves,
        volumes=replay(trial, found.met)[0] if finite else None,
    )  # fmt: skip


def _standard(project: SupplyProject, settings: Settings) -> Standard:
    if not settings.targets:
        if not settings.reliability:
            raise InputError("reliability: must be above 0, or any demand would do.")
        return Standard(settings.reliability, settings.allow_restrictions)
    if settings.reliability != 1 or settings.allow_restrictions:
        raise InputError("targets: they take the place of a reliability and of allow_restrictions.")
    # More demand only eases a target on spill or flood space.
    targets = tuple(target for target in project.targets if "demand" in target.node_types)
    if not targets:
        raise InputError("targets: the project has no service target on a deficit.")
    return Standard(targets=targets)


def _varied(project: SupplyProject, id: str | None) -> Reservoir | None:
    reservoirs = {node.id: node for node in project.nodes if isinstance(node, Reservoir)}
    if id is None:
        return next(iter(reservoirs.values())) if len(reservoirs) == 1 else None
    if id not in reservoirs:
        raise InputError(f"reservoir: there is no reservoir '{id}'{did_you_mean(id, reservoirs)}.")
    return reservoirs[id]


def _has_rules(project: SupplyProject) -> bool:
    """Whether anything jumps when storage crosses a level."""
    staged = any(isinstance(node, Demand) and node.stages for node in project.nodes)
    return bool(staged or project.rules or project.temporary_links())


def _can_restrict(project: SupplyProject) -> bool:
    actions = (each for rule in project.rules if rule.enabled for each in rule.all_actions)
    return any(each.type == "restrict" for each in actions) or any(
        node.stages or extremes(project, node.planned_deficit_share)[1] > 0
        for node in project.nodes
        if isinstance(node, Demand)
    )


def _roughly(found: Bracket, trial: Trial) -> float:
    return bisect(trial.meets, found.met or 1.0, _COARSE).met


def _other_standards(trial: Trial, found: Bracket, runner: TaskRunner) -> dict[Standard, float]:
    """The yields that a planner would set beside the one asked for."""
    allowing = (False, True) if _can_restrict(trial.model.project) else (False,)
    standards = [Standard(share, allow) for allow in allowing for share in _RELIABILITIES]
    standards = [each for each in standards if each != trial.standard]
    trials = [Trial(trial.model, trial.inputs, each) for each in standards]
    done = runner.run("Trying other reliabilities", partial(_roughly, found), trials)
    return {standards[at]: factor for at, factor in done.items()}


def _on_drawn_records(
    trial: Trial, found: Bracket, count: int | None, seed: int, runner: TaskRunner
) -> Vector:
    model, periods = trial.model, len(trial.inputs)
    if count is None:
        affordable = int(_WORK_FOR_RECORDS / (periods * len(model.project.nodes)))
        count = min(max(affordable, _FEWEST_RECORDS), _MOST_RECORDS)

    def on(record: SeedSequence) -> float:
        inputs = model.inputs.stream(record, on_record=True).take(periods)
        return _roughly(found, Trial(model, inputs, trial.standard))

    seeds = [child_seed(seed_for(RUNS, seed), at) for at in range(count)]
    return np.array(list(runner.run("Finding it on synthetic records", on, seeds).values()))


def _curves(
    project: SupplyProject, reservoir: Reservoir, standard: Standard, found: Bracket,
    runner: TaskRunner,
) -> YieldCurves | None:  # fmt: skip
    usual = (Standard(share, standard.allow_restrictions) for share in _RELIABILITIES)
    standards = list(dict.fromkeys([standard, *usual]))
    on_record = project.uncertainty.changed(inflows="historical")

    def at(size: float) -> list[float]:
        nodes = tuple(_resized(reservoir, size) if n is reservoir else n for n in project.nodes)
        model = Model(project.model_copy(update={"nodes": nodes, "uncertainty": on_record}))
        return [_roughly(found, Trial(model, model.inputs.record, each)) for each in standards]

    capacity = float(over_time(project, reservoir.capacity, project.time.periods).mean())
    done = runner.run("Trying other capacities", at, _SIZES) if capacity else {}
    if not done:
        return None
    capacities = capacity * np.array(_SIZES)[list(done)]
    factors = dict(zip(standards, np.array(list(done.values())).T, strict=True))
    return YieldCurves(reservoir.id, capacity, capacities, factors)


def _resized(reservoir: Reservoir, size: float) -> Reservoir:
    """With its capacity, and its initial, minimum and flood volumes, all in proportion."""

    def scaled(volume: Quantity) -> Quantity:
        return volume * size if isinstance(volume, float) else Product(product=(volume, size))

    names = ("capacity", "initial_volume", "min_volume", "flood_volume")
    volumes = {name: getattr(reservoir, name) for name in names}
    return reservoir.changed(**{n: scaled(v) for n, v in volumes.items() if v is not None})


STUDY = Study("yield", supply=firm_yield, needs=("soundness",))
