"""For each work of a design, the limit that would be missed without it."""

import numpy as np

from waterapp.hydraulics.readings import Observation, Situation
from waterapp.hydraulics.survey import situation_of
from waterapp.hydraulics.trials import Trials
from waterapp.hydraulics.works import PLACEHOLDER
from waterapp.optim.discrete.catalogue_cache import TOLERANCE
from waterapp.optim.problem import Vector
from waterapp.running.monitor import Progress

_SECONDS = 20
"""As `Trials` reckons them. A tenth of that after a stop."""
_MOST_STATES = 30


def reasons(trials: Trials, design: Vector, observed: Observation) -> dict[int, str]:
    """By the place of the pipe. A work is undone; a pipe that is new is made one size smaller.

    Where full runs for all would take too long, the states that bind today are tried first.
    """
    sizing, limits = trials.sizing, trials.limits
    lesser = _lesser(trials, design)
    seconds = _SECONDS / (10 if trials.monitor.stopping else 1)
    already = np.maximum(limits.over(observed.readings), 0) + TOLERANCE
    in_states = len(lesser) * trials.check_effort > seconds
    states, found = _binding(trials, observed) if in_states else {}, {}
    for done, (variable, diameters) in enumerate(lesser.items()):
        if trials.report_is_due:
            trials.announce(Progress("Finding what needs each work", done, len(lesser)))
        other = np.where(sizing.variable_of == variable, diameters, design)
        readings = observed.readings.copy()
        for situation, part in states.items() if seconds > 0 else ():
            seconds -= trials.steady_effort
            if (pressures := trials.steady([other], situation)[0]) is not None:
                readings[part] = np.minimum(readings[part], pressures[: limits.layout.junctions])
        if not (limits.over(readings) > already).any():
            if seconds < trials.check_effort:
                continue
            seconds -= trials.check_effort
            if (run := trials.observed([other])[0]) is None:
                found[variable] = "the network does not balance"
                continue
            readings = run.readings
        over = limits.over(readings)
        worse = [at for at in limits.missed(readings) if over[at] > already[at]]
        found[variable] = limits.in_words(worse[0], readings[worse[0]]) if worse else ""
    return {at: found[x] for at, x in enumerate(sizing.variable_of.tolist()) if x in found}


def _lesser(trials: Trials, design: Vector) -> dict[int, Vector]:
    """For each variable that changes, a design from which to take its pipes' lesser diameters."""
    sizing = trials.sizing
    if not sizing.design.catalogue:
        return {}
    table, _ = sizing.options(sizing.sizes)
    means = np.array([sizing.per_variable(row) for row in table])
    options = np.abs(means - sizing.per_variable(design)).argmin(axis=0)
    new = sizing.per_variable(sizing.existing < PLACEHOLDER) > 0
    found = {}
    for variable in np.flatnonzero(sizing.per_variable(design != sizing.existing)).tolist():
        if sizing.keeps and not new[variable]:
            found[variable] = sizing.existing
        elif options[variable]:
            found[variable] = table[options[variable] - 1]
    return found


def _binding(trials: Trials, observed: Observation) -> dict[Situation, slice]:
    """The states in which limits that are missed today are nearest, with their readings."""
    limits, layout, today = trials.limits, trials.limits.layout, trials.survey.today
    over, states = limits.over(observed.readings), dict[Situation, slice]()
    for at in sorted(limits.missed(today.readings) if today else [], key=lambda at: -over[at]):
        if len(states) < _MOST_STATES and (at < layout.lowest.stop or at >= layout.cases.start):
            case = (at - layout.cases.start) // layout.junctions
            part = layout.lowest if case < 0 else layout.of_case(case)
            states[situation_of(layout, observed, at)] = part
    return states
