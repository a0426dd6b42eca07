"""Before a search: how the network does today, and which limits no choice of sizes can meet."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from waterapp.hydraulics.limits import Limits
from waterapp.hydraulics.readings import Layout, Observation, Situation
from waterapp.hydraulics.sizing import Sizing
from waterapp.optim.problem import Vector
from waterapp.running.processes import Pool

_AIMED_PROBES, _AIMED_JUNCTIONS, _AIMED_ROUNDS = 3, 40, 6


class Survey(NamedTuple):
    limits: Limits
    today: Observation | None
    """None if a pipe is yet to be sized, or the network does not balance."""
    probes: list[Vector]
    """Generous designs, of which each is the first to meet some limit that is missed today."""
    steps: int
    """Of a run."""


def situation_of(layout: Layout, observed: Observation, at: int) -> Situation:
    """In which a reading was taken."""
    assert observed.history
    if at < layout.cases.start:
        return Situation(observed.history.moments[int(observed.history.steps[at])])
    case = layout.states[(at - layout.cases.start) // layout.junctions]
    return Situation(observed.history.case_moments[case.loading], case)


def survey(sizing: Sizing, pool: Pool) -> Survey:
    limits = Limits(sizing)
    sized = sizing.design.catalogue or sizing.design.diameters
    table, _ = (
        sizing.options(np.geomspace(*sizing.span, 12)) if sized else (sizing.existing[None], 0)
    )
    buildable = sizing.is_buildable(sizing.existing)
    [today] = pool.map("observe", [(sizing.existing, True)]) if buildable else [None]
    if today is None:
        # With nothing to compare with, the largest sizes show what can be asked.
        [largest] = pool.map("observe", [(table[-1], False)])
        if largest:
            limits.excuse_suctions(largest.readings)
            limits.sustain(largest.readings)
        return Survey(limits, None, [table[-1]], largest.steps if largest else 1)
    limits.excuse_suctions(today.readings)
    probes, tried = [], [today.readings]
    missed = limits.missed_by_all(tried)
    for design in _probes(sizing, table, limits, today, tried, pool):
        if not missed.any():
            break
        if observed := pool.map("observe", [(design, False)])[0]:
            tried.append(observed.readings)
            before, missed = missed, limits.missed_by_all(tried)
            probes += [design] * int(np.count_nonzero(missed) < np.count_nonzero(before))
    limits.ease(today.readings, tried)
    limits.sustain(today.readings)
    return Survey(limits, today, probes, today.steps)


def _probes(
    sizing: Sizing, table: Vector, limits: Limits, today: Observation, tried: list[Vector],
    pool: Pool,
) -> Iterator[Vector]:  # fmt: skip
    """Designs that might meet a limit that none in `tried` meets. That list grows meanwhile.

    The largest sizes are not the best for every junction, since they also carry water away from
    it. So for the nearest misses, only the pipes that bring it water are enlarged.
    """
    yield table[-1]
    if (
        not np.array_equal(table[0], sizing.existing)
        and limits.missed_by_all(tried)[limits.layout.highest].any()
    ):
        yield table[0]
    missed = np.where(limits.scales < 0, limits.missed_by_all(tried), 0)
    nearest = np.flatnonzero(missed)[np.argsort(missed[missed > 0], kind="stable")]
    left = _AIMED_PROBES
    for at in nearest[:_AIMED_JUNCTIONS].tolist():
        if not left or not limits.missed_by_all(tried)[at]:
            continue
        situation, id = situation_of(limits.layout, today, at), limits.junction_of(at)
        design = sizing.existing.copy()
        for _ in range(_AIMED_ROUNDS):
            [found] = pool.map("influence", [(design, situation, [id])])
            if found is None or found.gains.sum() < 1e-3:
                break
            feeding = np.isin(sizing.variable_of, sizing.variable_of[found.pipes])
            design[feeding] = table[-1, feeding]
        [pressures] = pool.map("steady", [(design, situation)])
        place = [junction.id for junction in sizing.project.junctions].index(id or "")
        if pressures is not None and pressures[place] >= limits.bounds[at]:
            left -= 1
            yield design
