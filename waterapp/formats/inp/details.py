"""Reading the sections that add to nodes and links already defined."""

from collections.abc import Iterator

from waterapp.formats.inp.lines import Line
from waterapp.formats.inp.network import take_setting
from waterapp.formats.inp.reading import Draft, InpParser, keyword, not_a_number


def read_details(reading: InpParser, options: Draft) -> None:
    _demands(reading, options)
    for line, junction in _owned(reading, "EMITTERS", "node", "junction"):
        reading.take(line, 1, "node", junction, "emitter", "emitter")
        reading.field_lines["node", junction["id"], "emitter"] = line.number
    for line, pipe in _owned(reading, "LEAKAGE", "link", "pipe"):
        reading.take(line, 1, "link", pipe, "leak_area", "leak_area")
        reading.take(line, 2, "link", pipe, "leak_expansion", "leak_area")
    _statuses(reading)
    _tags(reading)
    for point, node in _points(reading, "COORDINATES", "node"):
        node["x"], node["y"] = point
    for point, link in _points(reading, "VERTICES", "link"):
        link.setdefault("vertices", []).append(point)


def _owned(reading: InpParser, section: str, about: str, type: str) -> Iterator[tuple[Line, Draft]]:
    """Each line with the element that it names. EPANET passes over those of other types."""
    for line in reading.data(section):
        draft = reading.drafts[about].get(line.words[0])
        if draft is None:
            reading.refuse(section, line, f"there is no {about} '{line.words[0]}'")
        elif draft["type"] == type:
            yield line, draft
        else:
            reading.pass_over(section, line)


def _demands(reading: InpParser, options: Draft) -> None:
    """A junction's first line here takes the place of the demand on its own line."""
    lines = reading.sections.get("DEMANDS", [])
    for line in [line for line in lines if line.words and line.words[0].upper() == "MULTIPLY"]:
        if line.words[0] not in reading.drafts["node"]:  # as written before EPANET 2.3
            reading.take(line, 1, "options", options, "demand_multiplier", stand_in=1.0)
            lines.remove(line)
    replaced = set()
    for line, junction in _owned(reading, "DEMANDS", "node", "junction"):
        word = "".join(line.words[1:2])
        demand = {"pattern": "".join(line.words[2:3]) or None, "category": line.comment}
        if demand["pattern"] and demand["pattern"] not in reading.drafts["pattern"]:
            field = "other_demands" if junction["id"] in replaced else "pattern"
            reading.field_lines["node", junction["id"], field] = line.number
        if junction["id"] not in replaced:
            replaced.add(junction["id"])
            junction.update(demand)
            reading.take(line, 1, "node", junction, "demand", "flow")
            continue
        if (flow := reading.value(word, "flow")) is None:
            reading.fault(line, "node", junction, "other_demands", not_a_number(word, "a demand"))
        junction.setdefault("other_demands", []).append(demand | {"demand": flow or 0.0})


def _statuses(reading: InpParser) -> None:
    links = reading.drafts["link"]
    for line in reading.data("STATUS"):
        *ids, word = line.words
        status = keyword(word, {"OPEN": "open", "CLOSED": "closed", "ACTIVE": "active"})
        setting = reading.value(word)
        if not ids or (status is None and (setting is None or setting < 0)):
            reading.refuse("STATUS", line, "the line must end in OPEN, CLOSED or a setting")
        elif len(ids) > 1:
            for id in filter(lambda id: _in_range(id, ids[0], ids[1]), links):
                _set_status(reading, line, links[id], status)
        elif ids[0] not in links:
            reading.refuse("STATUS", line, f"there is no link '{ids[0]}'")
        elif links[ids[0]].get("status") == "check_valve":
            reading.refuse("STATUS", line, "a pipe with a check valve takes no status")
        else:
            _set_status(reading, line, links[ids[0]], status)


def _in_range(id: str, first: str, last: str) -> bool:
    def whole(word: str) -> bool:
        return word.isascii() and word.isdigit() and len(word) < 19

    if whole(first) and whole(last):
        return whole(id) and int(first) <= int(id) <= int(last)
    return first <= id <= last


def _set_status(reading: InpParser, line: Line, link: Draft, status: str | None) -> None:
    """Give a link the status that the line names, or if that is None its number."""
    last = len(line.words) - 1
    if link["type"] == "valve":
        link["status"] = status or "active"
        if status is None and link["kind"] != "GPV":
            take_setting(reading, line, last, link)
    elif link["type"] == "pump" and status is None:
        reading.take(line, last, "link", link, "speed")
        link["status"] = "open" if link["speed"] else "closed"
    elif status in ("open", "closed") and link.get("status") != "check_valve":
        link["status"] = status
        if link["type"] == "pump" and status == "open":
            link["speed"] = 1.0


def _tags(reading: InpParser) -> None:
    for line in reading.data("TAGS"):
        about = keyword(line.words[0], {"NODE": "node", "LINK": "link"})
        if about and len(line.words) > 2 and line.words[1] in reading.drafts[about]:
            reading.drafts[about][line.words[1]]["tag"] = " ".join(line.words[2:])
        else:
            reading.pass_over("TAGS", line)


def _points(
    reading: InpParser, section: str, about: str
) -> Iterator[tuple[tuple[float, float], Draft]]:
    drafts = reading.drafts[about]
    for line in reading.data(section):
        id, x_word, y_word, *_ = *line.words, "", ""
        x, y = reading.value(x_word), reading.value(y_word)
        if x is None or y is None or id not in drafts:
            reading.pass_over(section, line)
        else:
            yield (x, y), drafts[id]
