"""How a distribution network is solved, and for how long. The defaults are EPANET's."""

from typing import Any, Literal

from waterapp.project.fields import Flag, Name, Number, Part, Whole, spec

FlowUnits = Literal["LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "GPM", "CFS", "MGD", "IMGD", "AFD"]


def _solver(default: float, title: str, help: str, **details: str) -> Any:
    return spec(default, title, help, low=0, group="Solver", **details)


class Options(Part):
    flow_units: FlowUnits = spec(
        "LPS", "Flow units",
        "For the window and for .inp files. GPM, CFS, MGD, IMGD and AFD bring feet and inches.",
        group="Units",
    )  # fmt: skip
    pressure_units: Literal["auto", "m", "psi", "kPa", "bar", "ft"] = spec(
        "auto", "Pressure units", "Auto is m with metric flows, and psi with others.", group="Units"
    )
    headloss: Literal["H-W", "D-W", "C-M"] = spec(
        "H-W", "Head loss formula",
        "Hazen-Williams, Darcy-Weisbach or Chezy-Manning. Roughness is not converted.",
        group="Hydraulics",
    )  # fmt: skip
    specific_gravity: Number = spec(1.0, "Specific gravity", low=0, group="Hydraulics")
    viscosity: Number = spec(
        1.0, "Viscosity", "Relative to water at 20 °C.", low=0, group="Hydraulics"
    )
    emitter_exponent: Number = spec(0.5, "Emitter exponent", low=0, group="Hydraulics")
    emitter_backflow: Flag = spec(
        True, "Emitter backflow", "Whether negative pressure draws water in.", group="Hydraulics"
    )
    default_pattern: Name | None = spec(
        None, "Default pattern", "For demands that name none.", refers_to="pattern", group="Demand"
    )
    demand_multiplier: Number = spec(1.0, "Demand multiplier", low=0, group="Demand")
    pressure_driven: Flag = spec(
        False, "Pressure-driven", "Whether low pressure cuts what is delivered.", group="Demand"
    )
    min_pressure: Number = spec(
        0.0, "Minimum pressure", "Nothing is delivered below it.",
        unit="pressure", low=0, group="Demand",
    )  # fmt: skip
    required_pressure: Number | None = spec(
        None, "Required pressure",
        "The whole demand is delivered above it. If empty: just above the minimum.",
        unit="pressure", low=0, group="Demand",
    )  # fmt: skip
    pressure_exponent: Number = spec(0.5, "Pressure exponent", low=0, group="Demand")
    trials: Whole = spec(200, "Trials", "The most for one balance.", low=1, group="Solver")
    accuracy: Number = _solver(0.001, "Accuracy", "The relative change of flows that ends them.")
    unbalanced: Literal["stop", "continue"] = spec("stop", "If unbalanced", group="Solver")
    extra_trials: Whole = _solver(0, "Extra trials", "Before continuing, with statuses held.")
    head_error: Number = _solver(0.0, "Largest head error", "0 sets no limit.", unit="length")
    flow_change: Number = _solver(0.0, "Largest flow change", "0 sets no limit.", unit="flow")
    check_frequency: Whole = spec(
        2, "Status check interval", "In trials.", low=1, group="Solver"
    )  # fmt: skip
    max_check: Whole = spec(10, "Last status check", "In trials.", low=1, group="Solver")
    damp_limit: Number = _solver(0.0, "Damping limit", "The accuracy at which damping begins.")


def _time(default: float, title: str, help: str = "") -> Any:
    return spec(default, title, help, unit="time", low=0, high=2e9)


class Times(Part):
    """In seconds."""

    duration: Number = _time(0.0, "Duration", "0 solves one steady state.")
    hydraulic_step: Number = _time(3600.0, "Hydraulic step")
    pattern_step: Number = _time(3600.0, "Pattern step")
    pattern_start: Number = _time(0.0, "Pattern start", "How far into the patterns a run begins.")
    report_step: Number = _time(3600.0, "Report step")
    report_start: Number = _time(0.0, "Report start")
    rule_step: Number = _time(0.0, "Rule step", "0 is a tenth of the hydraulic step.")
    start_clock: Number = _time(0.0, "Time of day at the start")
