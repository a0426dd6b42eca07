"""An export that means the same in EPANET 2.2 as in 2.3.

EPANET 2.2 reads pressures in psi with US flows, and in m or kPa with metric ones, whatever the file
says. Its metres are of water and not of the liquid, and its emitters follow the pressure unit. It
does not know DISABLED, and of a pump with both a power and a curve it takes the power.
"""

from collections.abc import Iterator
from typing import Any

from waterapp.project.distribution import controls, script
from waterapp.project.distribution.elements import VALVE_SETTINGS, Pump, Valve
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.distribution.units import is_customary, units_of
from waterapp.wording import counted, listed

_LEAST_PRESSURE_SPAN = 0.1


def portable(project: DistributionProject) -> tuple[DistributionProject, list[str]]:
    """The same network in terms that both versions read alike, and what a user should know."""
    project, notes = _in_shared_units(project)
    update: dict[str, Any] = {
        "links": tuple(
            link.changed(power=None) if isinstance(link, Pump) and link.curve else link
            for link in project.links
        )
    }
    if not any(map(script.words_of, project.sections.get("LEAKAGE", ()))):
        # EPANET 2.3 saves this section even when it is empty, and 2.2 refuses its very name.
        update["sections"] = {n: lines for n, lines in project.sections.items() if n != "LEAKAGE"}
    for name, noun in (("controls", "control"), ("rules", "rule")):
        statements = list(script.statements(name.upper(), getattr(project, name)))
        off = [_is_disabled(statement) for statement in statements]
        update[name] = tuple(
            ";" * disabled + line
            for statement, disabled in zip(statements, off, strict=True)
            for line in statement
        )
        if any(off):
            notes.append(
                f"Only EPANET 2.3 knows DISABLED, so the file has {counted(sum(off), noun)} as"
                " comments."
            )
    if features := list(_only_in_23(project)):
        notes.append(f"The file needs EPANET 2.3, and 2.2 will refuse it: {'; '.join(features)}.")
    return project.model_copy(update=update), notes


def _in_shared_units(project: DistributionProject) -> tuple[DistributionProject, list[str]]:
    options, notes = project.options, []
    flow = "LPS" if options.flow_units == "CMS" else options.flow_units
    emitters = any(junction.emitter for junction in project.junctions)
    gravity, pressure = options.specific_gravity, "psi" if is_customary(options) else "m"
    if pressure == "m" and not emitters:
        heavy = gravity != 1 and _has_pressures(project)
        pressure = "kPa" if heavy or options.pressure_units == "kPa" else "m"
    if flow != options.flow_units:
        notes.append("Flows are written in L/s, since only EPANET 2.3 has CMS.")
    if pressure != project.unit("pressure").symbol:
        notes.append(f"Pressures are written in {pressure}, so that EPANET 2.2 reads them rightly.")
        options = options.changed(pressure_units=pressure)
    options = options.changed(flow_units=flow)
    if (required := options.required_pressure) is not None and notes:
        least = _LEAST_PRESSURE_SPAN / units_of(options)["pressure"].factor
        if 0 < required - options.min_pressure < least:
            options = options.changed(required_pressure=None)
    project = project.model_copy(update={"options": options})
    if pressure == "m" and emitters and gravity != 1:
        project = project.changed(options=project.options.changed(specific_gravity=1.0))
        notes.append(
            f"The specific gravity of {gravity:g} is left out, since with it EPANET 2.2 and 2.3"
            " read metric emitters differently. Heads and flows are the same, but not energy."
        )
    return project, notes


def _has_pressures(project: DistributionProject) -> bool:
    """Whether any number in the file is a pressure that bears on the flows."""
    valves = (link for link in project.links if isinstance(link, Valve))
    if project.options.pressure_driven or any(VALVE_SETTINGS[v.kind] == "pressure" for v in valves):
        return True
    elements = project.by_key()
    return any(
        "pressure" in controls.dimensions(name.upper(), line, elements).values()
        for name in ("controls", "rules")
        for line in getattr(project, name)
    )


def _is_disabled(statement: list[str]) -> bool:
    rows = (script.words_of(line.upper()) for line in statement)
    return any(words[-1:] == ["DISABLED"] and words[0] != "RULE" for words in rows)


def _only_in_23(project: DistributionProject) -> Iterator[str]:
    valves = [repr(k.id) for k in project.links if isinstance(k, Valve) and k.kind == "PCV"]
    if valves:
        yield f"positional control valves (PCV) at {listed(valves, most=4)}"
    if leaky := [repr(p.id) for p in project.pipes if p.leak_area or p.leak_expansion]:
        yield f"background leakage ([LEAKAGE]) on {listed(leaky, most=4)}"
    if not project.options.emitter_backflow:
        yield "emitters without backflow (BACKFLOW ALLOWED NO)"
