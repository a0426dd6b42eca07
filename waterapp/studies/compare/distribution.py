"""Distribution projects side by side, under the same leaks and demands."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from waterapp.errors import InputError
from waterapp.hydraulics.sampling import (
    sampled,
    scenario_seeds,
    scenarios_in_words,
    with_design,
)
from waterapp.hydraulics.sizing import Sizing
from waterapp.project.distribution.checks import problems
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.fields import Part, Whole, spec
from waterapp.project.network import Unit
from waterapp.project.problems import refuse_errors
from waterapp.results.measure import Measure
from waterapp.running.tasks import STOPPED
from waterapp.studies.compare.alternatives import alternatives, require_alike
from waterapp.studies.compare.result import Alternative, Comparisons
from waterapp.studies.study import Context
from waterapp.wording import listed

_SCENARIOS, _SECONDS = 2000, 4
_OWN_NUMBERS = 3


class Settings(Part):
    scenarios: Whole | None = spec(
        None, "Scenarios", "For each project. If empty: 2,000, or fewer for a large network.",
        low=2, high=1e7,
    )  # fmt: skip


def compare(first: DistributionProject, settings: Settings, context: Context) -> Comparisons:
    """Runs projects on the same leaks and demands, and pairs each with the first.

    A project with no design, such as an EPANET file, borrows that of another.
    """
    (projects, names), seed, monitor = alternatives(first, context), context.seed, context.monitor
    sizings = [Sizing(_designed(project, projects)) for project in projects]
    most, seconds = (settings.scenarios, 1e9) if settings.scenarios else (_SCENARIOS, _SECONDS)
    own = SeedSequence(seed, spawn_key=(_OWN_NUMBERS,))
    random = [sizing for sizing in sizings if sizing.has_scenarios] or sizings
    seeds = min((scenario_seeds(sizing, own, most, seconds) for sizing in random), key=len)
    with context.tasks(threads=True) as runner:
        groups = [(sizing, [sizing.existing]) for sizing in sizings]
        found = sampled(groups, seeds, runner, "Simulating each project")

    entries, notes = [], [STOPPED] * monitor.stopping
    for name, project, sizing, sample in zip(names, projects, sizings, found, strict=True):
        if sample is None:
            raise InputError(f"'{name}' does not balance. Simulate it to see where and when.")
        values = {
            "unmet_volume": sample.unmet,
            "price": sizing.price(sizing.existing),
            "diameter_sum": sizing.existing.sum() / 1000,
            "lowest_pressure": sample.lowest_pressure,
        }
        samples = {key: np.atleast_1d(value) for key, value in values.items() if value is not None}
        entries.append(Alternative(name, project, samples))
        if not sample.meets_limits:
            notes.append(f"'{name}' does not meet the limits of its design.")
    measures = {
        "unmet_volume": Measure("Unmet demand", first.unit("volume")),
        "price": Measure("Price of the pipes", sizings[0].project.unit("money")),
        "diameter_sum": Measure("Sum of diameters", Unit("m")),
        "lowest_pressure": Measure("Lowest pressure", first.unit("pressure")),
    }
    measures = {key: m for key, m in measures.items() if all(key in e.samples for e in entries)}
    if "price" in measures:
        require_alike(names, [sizing.design.currency for sizing in sizings], "currency")
    if apart := [
        f"'{n}'" for n, s in zip(names, sizings, strict=True) if _draws(s) != _draws(sizings[0])
    ]:
        notes.append(
            f"The pipes, junctions or uncertainty of {listed(apart)} are not those of"
            f" '{names[0]}', so the scenarios differ too. The intervals hold, but are wider for it."
        )
    count = max(len(entry.samples["unmet_volume"]) for entry in entries)
    return Comparisons(
        project=first, settings={"scenarios": count}, notes=notes,
        method=f"Each was scored on {scenarios_in_words(count)}.", entries=entries,
        measures=measures,
        leading=["unmet_volume", "price" if "price" in measures else "diameter_sum"],
    )  # fmt: skip


def _designed(
    project: DistributionProject, others: Sequence[DistributionProject]
) -> DistributionProject:
    refuse_errors(problems(project))
    if not project.pipes:
        raise InputError(f"'{project.name}' has no pipes.")
    for other in () if project.design else others:
        borrowed = project.model_copy(update={"design": other.design})
        if other.design and all(problem.severity != "error" for problem in problems(borrowed)):
            return borrowed
    return with_design(project)


def _draws(sizing: Sizing) -> tuple[Any, ...]:
    """What decides which scenario a seed gives."""
    if not sizing.has_scenarios:
        return ()
    junctions, pipes = sizing.project.junctions, sizing.project.pipes
    return sizing.design.uncertainty, [each.id for each in junctions], [each.id for each in pipes]
