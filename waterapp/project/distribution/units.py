"""The units of an EPANET file, and numbers taken to and from them without loss."""

import math
from functools import lru_cache

from waterapp.project.distribution.options import Options
from waterapp.project.network import Unit

FOOT = 0.3048
_GALLON = 3.785411784
_DAY = 86400

_FLOWS = {
    "LPS": Unit("L/s"),
    "LPM": Unit("L/min", 60),
    "MLD": Unit("ML/day", _DAY / 1e6),
    "CMH": Unit("m³/h", 3.6),
    "CMD": Unit("m³/day", _DAY / 1e3),
    "CMS": Unit("m³/s", 1e-3),
    "GPM": Unit("gpm", 60 / _GALLON),
    "CFS": Unit("cfs", 1e-3 / FOOT**3),
    "MGD": Unit("MGD", _DAY / _GALLON / 1e6),
    "IMGD": Unit("Imp MGD", _DAY / 4.54609e6),
    "AFD": Unit("acre-ft/day", _DAY / 1e3 / (43560 * FOOT**3)),
}


def is_customary(options: Options) -> bool:
    return options.flow_units in ("GPM", "CFS", "MGD", "IMGD", "AFD")


@lru_cache(maxsize=16)
def units_of(options: Options) -> dict[str, Unit]:
    """The unit of each dimension. Pressures use EPANET's own rounded constants."""
    customary = is_customary(options)
    psi = 0.4333 / FOOT * (options.specific_gravity if options.specific_gravity > 0 else 1)
    pressures = {"m": 1, "ft": 1 / FOOT, "psi": psi, "kPa": 6.895 * psi, "bar": 0.068948 * psi}
    # Emitters are given in the usual pressure unit, whichever one the file chooses.
    usual = "psi" if customary else "m"
    pressure = usual if options.pressure_units == "auto" else options.pressure_units
    flow = _FLOWS[options.flow_units]
    length = Unit("ft", 1 / FOOT) if customary else Unit("m")
    height = Unit("0.001 ft", 1 / FOOT) if customary else Unit("mm")
    exponent = min(max(options.emitter_exponent, 0), 100)
    return {
        "flow": flow,
        "length": length,
        "diameter": Unit("in", 1 / 25.4) if customary else Unit("mm"),
        "pressure": Unit(pressure, pressures[pressure]),
        "velocity": Unit(f"{length.symbol}/s", length.factor),
        "volume": Unit(f"{length.symbol}³", length.factor**3),
        "power": Unit("hp", 1 / 0.7457) if customary else Unit("kW"),
        "roughness": height if options.headloss == "D-W" else Unit(""),
        "emitter": Unit(
            f"{flow.symbol} at 1 {usual}",
            flow.factor / min(max(pressures[usual], 0.01), 100) ** exponent,
        ),
        "leak_area": Unit(f"mm²/100 {length.symbol}", 1 / length.factor),
        "percent": Unit("%"),
        "time": Unit("h", 1 / 3600),
        "hours": Unit("h"),
    }


def stored(shown: float, factor: float) -> float:
    """A file's number in the project's units, free of binary noise where it had none."""
    if factor == 1:
        return shown
    value = shown / factor
    return float(f"{value:.15g}") if float(f"{shown:.12g}") == shown else value


def written(value: float, factor: float = 1.0) -> str:
    """The shortest number in the file's units that `stored` takes to this value."""
    shown = value * factor
    if factor != 1:
        near = (shown, math.nextafter(shown, math.inf), math.nextafter(shown, -math.inf))
        short = float(f"{shown:.12g}")
        if stored(short, factor) == value:
            shown = short
        elif exact := [number for number in near if stored(number, factor) == value]:
            shown = min(exact, key=lambda number: len(repr(number)))
        else:
            shown = short
    return repr(float(shown)).removesuffix(".0")
