"""Reading the sections that define nodes and links."""

from collections.abc import Callable

from waterapp.formats.inp.lines import Line, beyond_epanet
from waterapp.formats.inp.reading import Draft, InpParser, Note, keyword
from waterapp.project.distribution.controls import number
from waterapp.project.distribution.elements import VALVE_SETTINGS, Valve
from waterapp.project.distribution.schema import USUAL_ROUGHNESS
from waterapp.project.fields import specs

_PIPE_STATUSES = {"OPEN": "open", "CLOSED": "closed", "CV": "check_valve"}
_PUMP_FIELDS = {"HEAD": "curve", "POWER": "power", "SPEE": "speed", "PATT": "pattern"}


def read_elements(reading: InpParser, options: Draft) -> None:
    """Nodes, then links, each in the order of the file: EPANET's results depend on it."""
    for about, readers in (("node", _NODES), ("link", _LINKS)):
        lines = [(line, name) for name in readers for line in reading.sections.get(name, ())]
        lines.sort(key=lambda entry: entry[0].number)
        begun: set[str] = set()
        headings: dict[str, list[str]] = {name: [] for name in readers}
        for line, section in lines:
            if not line.words:
                (headings if section in begun else reading.kept)[section].append(line.text)
            elif about == "link" and not (len(line.words) > 2 and all(line.words[1:3])):
                reading.refuse(section, line, "a link needs an id and two nodes")
            else:
                draft = reading.add(about, line, {"comment": line.comment})
                if headings[section]:
                    draft["heading"] = "\n".join(text.lstrip()[1:] for text in headings[section])
                    headings[section].clear()
                if about == "link":
                    _ends(reading, line, draft)
                readers[section](reading, line, draft, options)
                if cause := beyond_epanet(line):
                    reading.fault(line, about, draft, "comment", cause, warning=True)
                begun.add(section)
        for section, left_over in headings.items():
            reading.kept[section] += left_over


def _ends(reading: InpParser, line: Line, link: Draft) -> None:
    nodes = reading.drafts["node"]
    link["from"], link["to"] = ends = line.words[1:3]
    for id in ends:
        if id not in nodes:
            nodes[id] = {"id": id, "type": "junction"}
            message = (
                f"Link '{link['id']}' ends at node '{id}', which the file does not define. A"
                " junction stands in for it: give that an elevation, or delete it."
            )
            reading.notes.append(Note(line.number, message, "node", nodes[id], "elevation"))


def _junction(reading: InpParser, line: Line, node: Draft, options: Draft) -> None:
    node["type"] = "junction"
    count = len(line.words)
    if count > 1:
        reading.take(line, 1, "node", node, "elevation", "length")
    if count > 2:
        reading.take(line, 2, "node", node, "demand", "flow")
    if count > 3:
        node["pattern"] = line.words[3] or None


def _storage(reading: InpParser, line: Line, node: Draft, options: Draft) -> None:
    """EPANET tells a reservoir from a tank by the length of its line, not by its section."""
    words = line.words
    if len(words) <= 3:
        node["type"] = "reservoir"
        reading.take(line, 1, "node", node, "head", "length")
        node["pattern"] = "".join(words[2:]) or None
        return
    node["type"] = "tank"
    for at, field in enumerate(("elevation", "initial_level", "min_level", "max_level"), 1):
        reading.take(line, at, "node", node, field, "length")
    reading.take(line, 5, "node", node, "diameter", "length")
    if len(words) > 6:
        reading.take(line, 6, "node", node, "min_volume", "volume")
    if len(words) > 7 and words[7][:1] not in ("", "*"):
        node["volume_curve"] = words[7]
    if len(words) > 8:
        overflow = keyword(words[8], {"YES": True, "NO": False})
        node["overflow"] = bool(overflow)
        if overflow is None:
            cause = f"overflow must be YES or NO, not '{words[8]}'"
            reading.fault(line, "node", node, "overflow", cause)


def _pipe(reading: InpParser, line: Line, pipe: Draft, options: Draft) -> None:
    pipe["type"] = "pipe"
    words = line.words
    if len(words) < 6:
        words = _with_defaults(reading, line, pipe, options)
        line = line._replace(words=words)
    reading.take(line, 3, "link", pipe, "length", "length")
    reading.take(line, 4, "link", pipe, "diameter", "diameter")
    reading.take(line, 5, "link", pipe, "roughness", "roughness")
    if len(words) == 7 and (status := keyword(words[6], _PIPE_STATUSES)):
        pipe["status"] = status
    elif len(words) > 6:
        reading.take(line, 6, "link", pipe, "minor_loss")
    if len(words) > 7:
        status = _PIPE_STATUSES.get(words[7].upper()) or keyword(words[7], _PIPE_STATUSES)
        pipe["status"] = status or "open"
        if status is None:
            cause = f"the status must be OPEN, CLOSED or CV, not '{words[7]}'"
            reading.fault(line, "link", pipe, "status", cause)


def _with_defaults(reading: InpParser, line: Line, pipe: Draft, options: Draft) -> list[str]:
    """EPANET 2.3 fills a short line in silence, by the options that it has met so far."""

    def met(option: str) -> bool:
        return reading.first_lines.get(("options", option), line.number) < line.number

    formula = options.get("headloss", "H-W") if met("headloss") else "H-W"
    metric = met("flow_units") and reading.units["length"].factor == 1
    roughness = {"D-W": 0.0005, "C-M": 0.01}.get(formula, USUAL_ROUGHNESS["H-W"])
    defaults = [*(("100", "254") if metric else ("330", "10")), f"{roughness:g}"]
    given = len(line.words) - 3
    field = ("length", "diameter", "roughness")[given]
    cause = f"the line ends before the {field}, so EPANET's defaults are used from there on"
    reading.fault(line, "link", pipe, field, cause, warning=True)
    return line.words + defaults[given:]


def _pump(reading: InpParser, line: Line, pump: Draft, options: Draft) -> None:
    pump["type"] = "pump"
    words = line.words
    if len(words) > 3 and number(words[3]) is not None:
        _early_pump(reading, line, pump)
        return
    for at in range(3, len(words) - 1, 2):
        field = keyword(words[at], _PUMP_FIELDS)
        if field is None:
            cause = f"'{words[at]}' is not HEAD, POWER, SPEED or PATTERN"
            reading.fault(line, "link", pump, "curve", cause)
        elif field in ("curve", "pattern"):
            pump[field] = words[at + 1] or None
        else:
            reading.take(line, at + 1, "link", pump, field, "power" if field == "power" else None)


def _early_pump(reading: InpParser, line: Line, pump: Draft) -> None:
    """EPANET 1 gives a power, or a head and its flow, or a shut-off head and two such pairs."""
    numbers = [number(word) for word in line.words[3:]]
    if len(numbers) == 1:
        reading.take(line, 3, "link", pump, "power", "power")
    elif None in numbers or len(numbers) in (3, 4):
        reading.fault(line, "link", pump, "curve", "its numbers are neither a power nor a curve")
    else:
        order = [(1, 0)] if len(numbers) == 2 else [(-1, 0), (2, 1), (4, 3)]
        numbers.append(0.0)
        curves, id = reading.drafts["curve"], pump["id"]
        while id in curves:
            id += "~"
        curves[id] = {"id": id, "points": [(numbers[flow], numbers[head]) for flow, head in order]}
        pump["curve"] = id


def _valve(reading: InpParser, line: Line, valve: Draft, options: Draft) -> None:
    valve["type"] = "valve"
    words = [*line.words, "", ""]
    reading.take(line, 3, "link", valve, "diameter", "diameter")
    kind = keyword(words[4], {kind: kind for kind in VALVE_SETTINGS})
    valve["kind"] = kind or "TCV"
    if kind is None:
        cause = f"the kind must be one of {', '.join(VALVE_SETTINGS)}, not '{words[4]}'"
        reading.fault(line, "link", valve, "kind", cause)
    elif kind == "GPV":
        valve["curve"] = words[5] or None
    elif words[5]:
        take_setting(reading, line, 5, valve)
    if len(line.words) > 6:
        reading.take(line, 6, "link", valve, "minor_loss")
    if len(line.words) > 7 and kind == "PCV":
        valve["curve"] = words[7] or None


def take_setting(reading: InpParser, line: Line, at: int, valve: Draft) -> None:
    field = VALVE_SETTINGS[valve["kind"]]
    reading.take(line, at, "link", valve, field, specs(Valve)[field].unit)


_Reader = Callable[[InpParser, Line, Draft, Draft], None]
_NODES: dict[str, _Reader] = {"JUNCTIONS": _junction, "RESERVOIRS": _storage, "TANKS": _storage}
_LINKS: dict[str, _Reader] = {"PIPES": _pipe, "PUMPS": _pump, "VALVES": _valve}
