"""The [OPTIONS] and [TIMES] sections, in both directions."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args

from waterapp.formats.inp.lines import Line
from waterapp.formats.inp.reading import Draft, InpParser, keyword
from waterapp.project.distribution.controls import hours
from waterapp.project.distribution.options import FlowUnits, Options, Times
from waterapp.project.distribution.script import CARRIED_SETTINGS
from waterapp.project.distribution.units import units_of, written
from waterapp.project.fields import specs

# For each field: how it is written, then the beginnings of the words by which it is known.
_OPTIONS = {
    "flow_units": ("Units", "UNIT"),
    "pressure_exponent": ("Pressure Exponent", "PRESSURE EXP"),
    "pressure_units": ("Pressure", "PRESSURE"),
    "headloss": ("Headloss", "HEADL"),
    "specific_gravity": ("Specific Gravity", "SPEC *"),
    "viscosity": ("Viscosity", "VISC"),
    "trials": ("Trials", "TRIAL"),
    "accuracy": ("Accuracy", "ACCU"),
    "check_frequency": ("CHECKFREQ", "CHECKFREQ"),
    "max_check": ("MAXCHECK", "MAXCHECK"),
    "damp_limit": ("DAMPLIMIT", "DAMPLIMIT"),
    "head_error": ("HEADERROR", "HEADERROR"),
    "flow_change": ("FLOWCHANGE", "FLOWCHANGE"),
    "unbalanced": ("Unbalanced", "UNBA"),
    "default_pattern": ("Pattern", "PATT"),
    "pressure_driven": ("Demand Model", "DEMAND MODEL"),
    "demand_multiplier": ("Demand Multiplier", "DEMAND *"),
    "emitter_backflow": ("Backflow Allowed", "BACK *", "EMIT BACK"),
    "emitter_exponent": ("Emitter Exponent", "EMIT *"),
    "min_pressure": ("Minimum Pressure", "MINI *"),
    "required_pressure": ("Required Pressure", "REQ *"),
}
_CHOICES: dict[str, dict[str, Any]] = {
    "flow_units": {name: name for name in get_args(FlowUnits)} | {"SI": "LPS"},
    "pressure_units": {"PSI": "psi", "KPA": "kPa", "METERS": "m", "BAR": "bar", "FEET": "ft"}
    | {"METRE": "m"},
    "headloss": {"H-W": "H-W", "D-W": "D-W", "C-M": "C-M"},
    "unbalanced": {"STOP": "stop", "CONTINUE": "continue", "CONT": "continue"},
    "pressure_driven": {"DDA": False, "PDA": True},
    "emitter_backflow": {"YES": True, "NO": False},
}
_TIMES = {
    "duration": ("Duration", "DURA"),
    "hydraulic_step": ("Hydraulic Timestep", "HYDR"),
    "pattern_step": ("Pattern Timestep", "PATT TIME"),
    "pattern_start": ("Pattern Start", "PATT STAR"),
    "report_step": ("Report Timestep", "REPO TIME"),
    "report_start": ("Report Start", "REPO STAR"),
    "rule_step": ("Rule Timestep", "RULE"),
    "start_clock": ("Start ClockTime", "STAR"),
}


def read_options(reading: InpParser) -> Draft:
    draft: Draft = {"flow_units": "GPM", "default_pattern": "1"}
    given = [
        entry for entry in _entries(reading, "OPTIONS", _OPTIONS) if entry[0].words[entry[2] :]
    ]
    # Numbers with a unit wait until the units are known.
    with_units = [entry for entry in given if specs(Options)[entry[1]].unit]
    for line, field, at in given:
        if not specs(Options)[field].unit:
            _read_option(reading, draft, line, field, at)
    reading.units = units_of(Options(**draft))
    for line, field, at in with_units:
        reading.take(line, at, "options", draft, field, specs(Options)[field].unit)
    return draft


def _read_option(reading: InpParser, draft: Draft, line: Line, field: str, at: int) -> None:
    word, about = line.words[at], specs(Options)[field]
    if field == "default_pattern":
        draft[field] = word or None
    elif field not in _CHOICES:
        reading.take(line, at, "options", draft, field, stand_in=about.default)
        if isinstance(about.default, int):
            draft[field] = int(min(draft[field], 2**30))
    elif (choice := keyword(word, _CHOICES[field])) is None:
        known = ", ".join(_CHOICES[field])
        reading.refuse("OPTIONS", line, f"'{word}' is not one of {known}; set it in the options")
    else:
        draft[field] = choice
        if choice == "continue":
            extra = reading.value("".join(line.words[2:3])) or 0
            draft["extra_trials"] = int(min(extra, 2**30))


def read_times(reading: InpParser) -> Draft:
    draft: Draft = {}
    for line, field, _ in _entries(reading, "TIMES", _TIMES):
        time = hours(line.words[-1:])
        if time is None:
            time = hours(line.words[-2:])
        if time is None:
            cause = f"'{' '.join(line.words)}' does not end in a time such as 1:30 or 90 MIN"
            reading.fault(line, "times", draft, field, cause)
        else:
            draft[field] = float(int(3600 * time + 0.5))
    return draft


def _entries(
    reading: InpParser, section: str, fields: Mapping[str, tuple[str, ...]]
) -> Iterator[tuple[Line, str, int]]:
    """Each line that sets a field: the line, the field, and where its value begins."""
    keys = [(field, key.split()) for field, (_, *keys) in fields.items() for key in keys]
    for line in reading.data(section):
        words = [word.upper() for word in line.words]
        if words[0].startswith(CARRIED_SETTINGS[section]):
            reading.kept[section].append(line.text)
            continue
        for field, key in keys:
            pairs = zip([*words, ""], key, strict=False)
            if all(start == "*" or word.startswith(start) for word, start in pairs):
                reading.first_lines[section.lower(), field] = line.number
                yield line, field, len(key)
                break
        else:
            reading.refuse(section, line, "EPANET has no such setting")


def option_lines(options: Options, default_pattern: str | None) -> Iterator[str]:
    """Only what differs from EPANET's defaults is written, so that older versions can read it."""
    units = units_of(options)
    for field, (name, *_) in _OPTIONS.items():
        about = specs(Options)[field]
        value = default_pattern if field == "default_pattern" else getattr(options, field)
        if value == about.default and field not in ("flow_units", "headloss"):
            continue
        if field in _CHOICES:
            text = next(word for word, choice in _CHOICES[field].items() if choice == value)
            text += f" {options.extra_trials}" if value == "continue" else ""
        elif isinstance(value, float):
            text = written(value, units[about.unit].factor if about.unit else 1)
        else:
            text = str(value)
        yield f" {name:<20} {text}"


def time_lines(times: Times) -> Iterator[str]:
    for field, (name, *_) in _TIMES.items():
        seconds = round(getattr(times, field))
        if seconds or field != "rule_step":
            yield f" {name:<20} {clock(seconds)}"


def clock(seconds: float) -> str:
    """26:30, or 26:30:15."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")
